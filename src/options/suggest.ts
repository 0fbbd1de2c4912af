// Finds the option that a mistyped or foreign one was probably meant to be.

import { optionRows } from './table.ts';

/** What the options of Jest, Vitest, Mocha and node:test are called here, without dashes or capitals. */
const FOREIGN_OPTIONS: Record<string, string> = {
  t: 'test-case',
  g: 'test-case',
  grep: 'test-case',
  filter: 'test-case',
  testnamepattern: 'test-case',
  bail: 'abort-after',
  onlychanged: 'changed',
  changedsince: 'changed',
  w: 'watch',
  watchall: 'watch',
  j: 'jobs',
  parallel: 'jobs',
  maxworkers: 'jobs',
  testtimeout: 'timeout',
  outputfile: 'out',
  seed: 'rand-seed',
  silent: 'quiet',
  verbose: 'success',
  color: 'force-colors',
  list: 'list-test-cases',
};

function editDistance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let i = 0; i < from.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < to.length; j++) {
      next.push(Math.min(next[j]! + 1, row[j + 1]! + 1, row[j]! + (from[i] === to[j] ? 0 : 1)));
    }
    row = next;
  }
  return row[to.length]!;
}

function bareSpelling(name: string): string {
  return name.replace(/[-_]/g, '').toLowerCase();
}

/** The name among `names` that `typed` is most likely a typo of, if any. */
export function nearestName(typed: string, names: readonly string[]): string | undefined {
  const bare = bareSpelling(typed.slice(0, 64));
  let nearest: string | undefined;
  let least = bare.length < 3 ? 1 : bare.length < 5 ? 2 : 3;
  for (const name of names) {
    const distance = editDistance(bare, bareSpelling(name));
    if (distance < least) [nearest, least] = [name, distance];
  }
  return nearest;
}

/** How to write the option nearest to `argument`. */
export function suggestOption(argument: string): string | undefined {
  const typed = argument.replace(/^-+(dt-)?|=.*/gs, '');
  const bare = bareSpelling(typed);
  const names = optionRows().map(([name]) => name);
  const name = Object.hasOwn(FOREIGN_OPTIONS, bare) ? FOREIGN_OPTIONS[bare] : nearestName(typed, names);
  const kind = optionRows().find(([long]) => long === name)?.[2];
  return name && (kind === 'bool' ? `--${name}` : `--${name}=<${kind}>`);
}
