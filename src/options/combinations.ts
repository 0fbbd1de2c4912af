// Refuses an option that lacks one it needs, or clashes with another. Ignoring it would look like having obeyed it.

import { usageError } from '../errors.ts';
import { initialValue, type Options, optionAdditions, optionField, optionRows } from './table.ts';

/**
 * The options among `names`, a list with spaces, whose values differ from `defaults`, or else from the table's
 * defaults.
 */
function givenOptions(
  options: Options,
  names: string,
  defaults: Partial<Options> = {},
): [name: string, value: unknown][] {
  return names.split(' ').flatMap((name): [string, unknown][] => {
    const field = optionField(name) as keyof Options;
    const value = options[field];
    return `${value}` === `${defaults[field] ?? initialOf(name)}` ? [] : [[name, value]];
  });
}

function initialOf(name: string): unknown {
  return initialValue(optionRows().find(([long]) => long === name)!);
}

type OptionKind = 'commandOnly' | 'repeated' | 'rewrites' | 'reloads' | 'notForScript' | 'neverDefault' | 'pathLists';

export function isOfKind(name: string, kind: OptionKind): boolean {
  return optionAdditions().some(({ [kind]: names }) => names?.split(' ').includes(name));
}

/** The options that the user has given, among those that some `OptionAdditions` lists under `kind`. */
export function givenOfKind(options: Options, kind: OptionKind): [name: string, value: unknown][] {
  return optionAdditions().flatMap(({ [kind]: names }) =>
    names ? givenOptions(options, names, options.configured) : [],
  );
}

/** The first option of a kind that is set, on the command line or by a default from package.json. */
export function firstSetOfKind(options: Options, kind: OptionKind): string | undefined {
  return givenOfKind({ ...options, configured: {} }, kind)[0]?.[0];
}

/**
 * Throws for options that do not go together. A default from package.json is no error where it has no use, and is
 * dropped if it clashes with a typed option.
 */
export function checkOptionCombinations(options: Options): void {
  const isAnySet = optionRows().some(
    (row) => `${options[optionField(row[0]) as keyof Options]}` !== `${initialValue(row)}`,
  );
  if (!isAnySet) return;
  const firstSet = (names: string): string | undefined => givenOptions(options, names)[0]?.[0];
  const firstGiven = (names: string): string | undefined =>
    givenOptions(options, names, options.configured).find(([name]) => firstSet(name))?.[0];
  const additions = optionAdditions();
  for (const [left, right] of additions.flatMap(({ clashes = [] }) => clashes)) {
    const yielding = firstGiven(left) ? right : firstGiven(right) ? left : undefined;
    for (const name of yielding?.split(' ') ?? []) {
      if (!firstGiven(name)) Object.assign(options, { [optionField(name)]: initialOf(name) });
    }
    const other = firstSet(left) && firstSet(right);
    if (other) throw usageError(`--${left} cannot be combined with --${other}`);
  }
  for (const [names, needed] of additions.flatMap(({ needs = [] }) => needs)) {
    const name = firstGiven(names);
    if (name && !firstSet(needed)) throw usageError(`--${name} needs --${needed.replace(' ', ' or --')}`);
  }
  for (const [name, taken] of additions.flatMap(({ takesOnly }) => (takesOnly ? [takesOnly] : []))) {
    const others = optionRows().flatMap(([long]) => (long === name || taken.split(' ').includes(long) ? [] : long));
    const unused = firstSet(name) && firstGiven(others.join(' '));
    if (unused) throw usageError(`--${name} cannot be combined with --${unused}`);
    // Any other option that is still set is a default from package.json. Reset it.
    if (firstSet(name)) for (const other of others) Object.assign(options, { [optionField(other)]: initialOf(other) });
  }
}
