// Options that mean nothing without another, or beside another. To ignore one would pass for having obeyed it.

import { usageError } from '../errors.ts';
import { initialValue, type Options, optionAdditions, optionField, optionRows } from './table.ts';

/** Those of `names` that are not at their defaults, each with its value. Spaces part the names. */
function givenOptions(options: Options, names: string): [name: string, value: unknown][] {
  return names.split(' ').flatMap((name): [string, unknown][] => {
    const value = options[optionField(name) as keyof Options];
    return `${value}` === `${initialValue(optionRows().find(([long]) => long === name)!)}` ? [] : [[name, value]];
  });
}

/** The options in one of the lists of `OptionAdditions` that have been given. */
export function givenOfKind(options: Options, kind: 'commandOnly' | 'repeated'): [name: string, value: unknown][] {
  return optionAdditions().flatMap(({ [kind]: names }) => (names ? givenOptions(options, names) : []));
}

export function checkOptionCombinations(options: Options): void {
  const firstGiven = (names: string): string | undefined => givenOptions(options, names)[0]?.[0];
  const additions = optionAdditions();
  for (const [names, needed] of additions.flatMap(({ needs = [] }) => needs)) {
    const name = firstGiven(names);
    if (name && !firstGiven(needed)) throw usageError(`--${name} needs --${needed.replace(' ', ' or --')}`);
  }
  for (const [name, others] of additions.flatMap(({ clashes = [] }) => clashes)) {
    const other = firstGiven(name) && firstGiven(others);
    if (other) throw usageError(`--${name} cannot be combined with --${other}`);
  }
}
