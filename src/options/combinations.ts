// Options that mean nothing without another, or beside another. To ignore one would pass for having obeyed it.

import { usageError } from '../errors.ts';
import { defaultOptions, type Options, optionField } from './table.ts';

/** Each option on the left needs one of those on the right. */
const OPTION_NEEDS = [
  ['bench-save bench-baseline bench-threshold bench-format bench-values', 'bench'],
  ['bench-threshold', 'bench-baseline revisions'],
  ['rank-logs', 'ranks'],
  ['revision-setup', 'revisions'],
] as const;

const OPTION_CLASHES = [
  ['bench', 'jobs isolate watch ranks'],
  ['watch', 'shard first last'],
  ['revisions', 'watch count list-test-cases list-test-suites list-reporters'],
] as const;

export function checkOptionCombinations(options: Options): void {
  const defaults = defaultOptions();
  const firstGiven = (names: string): string | undefined =>
    names.split(' ').find((name) => {
      const field = optionField(name) as keyof Options;
      return `${options[field]}` !== `${defaults[field]}`;
    });
  for (const [names, needed] of OPTION_NEEDS) {
    const name = firstGiven(names);
    if (name && !firstGiven(needed)) throw usageError(`--${name} needs --${needed.replace(' ', ' or --')}`);
  }
  for (const [name, others] of OPTION_CLASHES) {
    const other = firstGiven(name) && firstGiven(others);
    if (other) throw usageError(`--${name} cannot be combined with --${other}`);
  }
}
