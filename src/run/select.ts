// Which cases run, and in what order.

import type { TestCaseInfo } from '../events.ts';
import { readIfAllowed } from '../host/entry.ts';
import { readSourceText } from '../host/files.ts';
import { hostPath, hostProcess, withForwardSlashes } from '../host/node.ts';
import { stackText } from '../host/stack.ts';
import { wrapperCaller } from '../model/callers.ts';
import { resolveOrigin, shownFile, userFrames } from '../model/places.ts';
import type { RegisteredCase } from '../model/registry.ts';
import { runner } from '../model/state.ts';
import { nameMatches } from '../options/filters.ts';
import { queryOf } from '../options/query.ts';
import type { Options } from '../options/table.ts';

export interface PlannedCase {
  test: RegisteredCase;
  info: TestCaseInfo;
  /** The full path of the file that calls `testCase`. With a wrapper, `info.file` is the wrapper's caller instead. */
  path: string;
  selected: boolean;
}

export interface Selection {
  /** Every case, in order. */
  cases: PlannedCase[];
  /** The number of cases. Under `--fresh` it grows with each file, while `cases` holds only the first file's cases. */
  total: number;
  /** How many are selected before `--shard` takes its part. */
  matched: number;
  /** The cases whose `only` has left the others out. */
  focused: PlannedCase[];
  /** The patterns of `--test-case` that no case has matched so far. */
  unmatched: string[];
}

function planCase(test: RegisteredCase): PlannedCase {
  const { decorators } = test;
  const declared = resolveOrigin(test.origin);
  const place = wrapperCaller(test.origin) ?? declared;
  const info: TestCaseInfo = {
    name: test.name,
    file: place ? shownFile(place.file) : '(unknown)',
    line: place?.line ?? 0,
    suite: decorators.testSuite ?? '',
    description: decorators.description ?? '',
    skip: decorators.skip ?? false,
    mayFail: decorators.mayFail ?? false,
    shouldFail: decorators.shouldFail ?? false,
    expectedFailures: decorators.expectedFailures ?? 0,
    timeout: decorators.timeout ?? 0,
    noBreaks: decorators.noBreaks ?? false,
    noOutput: decorators.noOutput ?? false,
  };
  if (test.entry !== undefined) info.entry = test.entry === place?.file ? info.file : shownFile(test.entry);
  return { test, info, path: declared?.file ?? '', selected: false };
}

/**
 * The folder of the installed package that a file is in. A dot folder such as `node_modules/.tests` is not a package.
 */
function installedPackageOf(file: string): string | undefined {
  if (!file.includes('node_modules')) return undefined;
  return /^(?:.*\/)?node_modules\/(?:@[^/]+\/)?[^.@/][^/]*\/(?!(?:.*\/)?node_modules\/)/.exec(shownFile(file))?.[0];
}

/**
 * Whether the case is a dependency's own test, which must not run. It is the user's test after all if the user's code
 * called the helper that declared it, or if the run was started on a file of that package.
 */
function belongsToDependency({ test, info }: PlannedCase, named: string[]): boolean {
  const owner = installedPackageOf(test.helped ?? info.file);
  if (!owner) return false;
  const started = [...named, test.entry ?? hostProcess?.argv[1] ?? ''];
  if (started.some((file) => installedPackageOf(file) === owner)) return false;
  return 'line' in test.origin || userFrames(stackText(test.origin)).every(({ file }) => installedPackageOf(file));
}

function filtersAllow(wanted: string[], unwanted: string[], names: string[], caseSensitive: boolean): boolean {
  const matches = (patterns: string[]): boolean => names.some((name) => nameMatches(name, patterns, caseSensitive));
  return (wanted.length === 0 || matches(wanted)) && !matches(unwanted);
}

/** Whether a case passes the filters of `options`. */
export function caseFilter(options: Options): (planned: PlannedCase) => boolean {
  // Match absolute paths only if a pattern is absolute. Else `*test*` would match every file of a project in /test/.
  const byPath = [...options.sourceFile, ...options.sourceFileExclude].some((pattern) => /^(\/|\w:)/.test(pattern));
  const slashed = (paths: string[]): string[] => (hostProcess ? paths.map(withForwardSlashes) : paths);
  const filesOf = ({ info, path }: PlannedCase): string[] => {
    const shown = [info.file, shownFile(path)];
    const placed = hostProcess ? hostPath().resolve(runner.run?.cwd ?? '', info.file) : path;
    return [...shown, ...(byPath ? slashed([path, placed]) : shown.map((file) => `./${file}`))];
  };
  const filters: [wanted: string[], unwanted: string[], namesOf: (planned: PlannedCase) => string[]][] = [
    [options.testCase, options.testCaseExclude, ({ info }) => [info.name]],
    [options.testSuite, options.testSuiteExclude, ({ info }) => [info.suite]],
    [slashed(options.sourceFile), slashed(options.sourceFileExclude), filesOf],
  ];
  const given = filters.filter(([wanted, unwanted]) => wanted.length + unwanted.length > 0);
  const choosers = [...(runner.run?.hooks.values() ?? [])].filter(({ selects }) => selects);
  if (given.length + choosers.length === 0) return ({ info }) => !info.skip || options.noSkip;
  return (planned) =>
    choosers.every((hooks) => hooks.selects!(planned.info)) &&
    (!planned.info.skip || options.noSkip) &&
    given.every(([wanted, unwanted, namesOf]) =>
      filtersAllow(wanted, unwanted, namesOf(planned), options.caseSensitive),
    );
}

function byText(key: (planned: PlannedCase) => string): (a: PlannedCase, b: PlannedCase) => number {
  return (a, b) => {
    const [first, second] = [key(a), key(b)];
    return first < second ? -1 : first > second ? 1 : 0;
  };
}

function shuffleCases(cases: PlannedCase[], seed: number): void {
  let state = seed;
  for (let last = cases.length - 1; last > 0; last--) {
    state = (state + 0x9e3779b9) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x45d9f3b);
    const other = (Math.imul(mixed ^ (mixed >>> 16), 0x45d9f3b) >>> 8) % (last + 1);
    [cases[last], cases[other]] = [cases[other]!, cases[last]!];
  }
}

/** `named` are the files that the command was given. */
export function planCases(tests: RegisteredCase[], kind: string | undefined, named: string[] = []): PlannedCase[] {
  return tests
    .filter((test) => test.kind === kind)
    .map(planCase)
    .filter((planned) => !belongsToDependency(planned, named));
}

function unmatchedBy(cases: PlannedCase[], patterns: string[], { caseSensitive }: Options): string[] {
  return patterns.filter((pattern) => !cases.some(({ info }) => nameMatches(info.name, [pattern], caseSensitive)));
}

/** Filters, then `only`, then the order, then `--first` and `--last`, then the shard. */
export function selectCases(planned: PlannedCase[], options: Options): Selection {
  // The order goes by the file that calls `testCase`, so that a wrapper changes neither ranges nor shards.
  const byFile = byText(({ path, info }) => (path ? shownFile(path) : info.file));
  const inFileOrder = planned.slice().sort((a, b) => (a.path && a.path === b.path ? 0 : byFile(a, b)));
  const cases = [...inFileOrder];
  if (options.orderBy === 'rand') shuffleCases(cases, options.randSeed ?? 0);
  if (options.orderBy === 'suite' || options.orderBy === 'name') cases.sort(byText(({ info }) => info.suite));
  if (options.orderBy === 'name') cases.sort(byText(({ info }) => info.name));

  const passing = cases.filter(caseFilter(options));
  const focused = passing.filter(({ test }) => test.decorators.only);
  const ranged = (focused.length > 0 ? focused : passing).slice(Math.max(options.first - 1, 0), options.last);
  for (let index = 0; index < ranged.length; index++) ranged[index]!.selected = true;

  if (options.shard) {
    // Each shard takes consecutive cases in file order. So the split does not depend on a shard's random seed, and few
    // hooks run in more than one shard.
    const { index, count } = options.shard;
    inFileOrder
      .filter(({ selected }) => selected)
      .forEach((chosen, position) => {
        chosen.selected = Math.floor((position * count) / ranged.length) === index - 1;
      });
  }
  return {
    cases,
    total: cases.length,
    matched: ranged.length,
    focused,
    unmatched: unmatchedBy(cases, options.testCase, options),
  };
}

/** Adds cases to the selection of a run that loads its files one by one. `only` leaves out the others from here on. */
export function selectMoreCases(cases: PlannedCase[], selection: Selection, options: Options): void {
  const passing = cases.filter(caseFilter(options));
  selection.focused.push(...passing.filter(({ test }) => test.decorators.only));
  const chosen = passing.filter(({ test }) => test.decorators.only || selection.focused.length === 0);
  for (const planned of chosen) planned.selected = true;
  selection.unmatched = unmatchedBy(cases, selection.unmatched, options);
  selection.total += cases.length;
  selection.matched += chosen.length;
}

/** Whether to run a case that was declared after the selection was made. */
export function selectsLateCase(late: PlannedCase, { focused }: Selection, options: Options): boolean {
  return focused.length === 0 && caseFilter(options)(late);
}

/**
 * Whether no case may run until all files have loaded. It searches each file's text for `only` and for reporters, which
 * is a guess. A false match only makes all files load first. An `only` that it misses is noticed when its file has
 * loaded, and applies from there on.
 */
export function needsWholeList(options: Options, files: string[]): boolean {
  const { first, last, shard, orderBy } = options;
  if (queryOf(options) || first > 1 || last < 2 ** 32 - 1 || shard || orderBy !== 'file') return true;
  const concernsOthers = /[{,]\s*['"]?only['"]?\s*[:,}]|register(?:Reporter|Listener)/;
  return files.some((file) => {
    const source = readIfAllowed(file, () => readSourceText(file)) ?? '';
    // Vitest's `only` affects just its own file.
    return concernsOthers.test(source) && (source.includes('doctest') || !/from\s*['"]vitest['"]/.test(source));
  });
}
