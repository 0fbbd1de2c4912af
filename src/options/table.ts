// Every option: its names, the value that it takes, its default and its line of help.

import { installedExtensions } from '../installed.ts';

/** The settings of a run: a field for each long option name. Plain data that survives JSON. */
export interface Options {
  help: boolean;
  version: boolean;
  count: boolean;
  listTestCases: boolean;
  listTestSuites: boolean;
  listReporters: boolean;
  testCase: string[];
  testCaseExclude: string[];
  sourceFile: string[];
  sourceFileExclude: string[];
  testSuite: string[];
  testSuiteExclude: string[];
  subcase: string[];
  subcaseExclude: string[];
  subcaseFilterLevels: number;
  caseSensitive: boolean;
  noSkip: boolean;
  first: number;
  last: number;
  /** `index` counts from 1. */
  shard: { index: number; count: number } | undefined;
  passWithNoTests: boolean;
  /** The revision to compare with. */
  changed: string | undefined;
  /** From paths such as `cart.ts:12`, with the files' real paths. */
  lines?: { places: [file: string, line: number][]; hasOtherPaths: boolean } | undefined;
  /** From the key `t` of `--watch`. `avoided` has, for each case that runs only for some of its subcases, the paths of the others. */
  nameFilter?: { pattern: string; avoided: Record<string, string[]> } | undefined;
  orderBy: 'file' | 'suite' | 'name' | 'rand';
  /** A run in random order picks one where none is given. */
  randSeed: number | undefined;
  abortAfter: number;
  /** Milliseconds; 0 is no limit, and `undefined` the default one. */
  timeout: number | undefined;
  jobs: number;
  isolate: boolean;
  fresh: boolean;
  vite: boolean;
  vitest: boolean;
  project: string[];
  examples: boolean;
  setup: string[];
  conditions: string[];
  watch: boolean;
  strict: boolean;
  update: boolean;
  environment: 'node' | 'jsdom' | 'happy-dom';
  noCache: boolean;
  noThrow: boolean;
  noBreaks: boolean;
  noRun: boolean;
  exit: boolean;
  noExitcode: boolean;
  /** Each is `name` or `name:path`. None means `console`. */
  reporters: string[];
  out: string | undefined;
  success: boolean;
  duration: boolean;
  minimal: boolean;
  quiet: boolean;
  noIntro: boolean;
  noVersion: boolean;
  noColors: boolean;
  forceColors: boolean;
  gnuFileLine: boolean;
  noPathFilenames: boolean;
  stripFilePrefixes: string[];
  noLineNumbers: boolean;
  bench: boolean;
  benchSave: string | undefined;
  benchBaseline: string | undefined;
  /** Percent. */
  benchThreshold: number;
  benchFormat: 'console' | 'text' | 'lisp' | 'json';
  benchValues: string[];
  coverage: boolean;
  coverageFiles: string[];
  coverageReporters: string[];
  coverageDir: string | undefined;
  /** Percent. */
  coverageLines: number | undefined;
  coverageFunctions: number | undefined;
  coverageBranches: number | undefined;
  ranks: number;
  rankLogs: string | undefined;
  revisions: string[];
  revisionSetup: string | undefined;
  strip: boolean;
  inPlace: boolean;
  stripTo: string | undefined;
  /** The real paths of `setup`. */
  setupFiles: string[];
  /** The files of the run that are in it only for their examples, and so are not loaded as modules. */
  documents?: string[] | undefined;
  /** The defaults that package.json gives. */
  configured?: Partial<Options>;
  /** The fields that the command line or package.json has set, even if to their usual values. */
  given?: string[];
  /** The program's name, for reports. */
  binary: string;
  /** The words that start this run again. */
  command: string[];
  /** What options must begin with, after the dashes, in a program that turned the unprefixed forms off. */
  requiredPrefix: string;
}

/**
 * `value` is both the placeholder in the help and the rule for parsing; `a|b` lists the choices. Without an `initial`
 * value a `bool` is false, a list is empty and the rest are undefined.
 */
export type OptionRow = readonly [
  name: string,
  shortNames: string,
  value:
    | 'bool'
    | 'filters'
    | 'list'
    | 'int'
    | 'count'
    | 'ms'
    | 'percent'
    | 'i/n'
    | 'path'
    | 'command'
    | 'revision'
    | `${string}|${string}`,
  help: string,
  initial?: string | number | boolean,
];

const CORE_OPTION_GROUPS: Record<string, readonly OptionRow[]> = {
  'Queries (print, and run no test)': [
    ['help', '? h', 'bool', 'print this help'],
    ['version', 'v', 'bool', 'print the version'],
    ['count', 'c', 'bool', 'count the selected test cases'],
    ['list-test-cases', 'ltc', 'bool', 'list the selected test cases'],
    ['list-test-suites', 'lts', 'bool', 'list the suites of the selected test cases'],
    ['list-reporters', 'lr', 'bool', 'list the reporters and listeners'],
  ],
  Selection: [
    ['test-case', 'tc', 'filters', 'run the test cases with these names'],
    ['test-case-exclude', 'tce', 'filters', 'leave out the test cases with these names'],
    ['source-file', 'sf', 'filters', 'run the test cases in these files'],
    ['source-file-exclude', 'sfe', 'filters', 'leave out the test cases in these files'],
    ['test-suite', 'ts', 'filters', 'run the test cases in these suites'],
    ['test-suite-exclude', 'tse', 'filters', 'leave out the test cases in these suites'],
    ['subcase', 'sc', 'filters', 'enter the subcases with these names'],
    ['subcase-exclude', 'sce', 'filters', 'leave out the subcases with these names'],
    ['subcase-filter-levels', 'scfl', 'int', 'filter only this many levels of subcases', 2147483647],
    ['case-sensitive', 'cs', 'bool', 'tell upper from lower case in filters'],
    ['no-skip', 'ns', 'bool', 'also run the test cases marked skip'],
    ['first', 'f', 'int', 'begin at this selected case, counting from 1', 0],
    ['last', 'l', 'int', 'end with this selected case', 4294967295],
    ['shard', '', 'i/n', 'run part i of n'],
    ['pass-with-no-tests', '', 'bool', 'succeed when nothing is selected'],
  ],
  Running: [
    ['order-by', 'ob', 'file|suite|name|rand', 'the order of the test cases', 'file'],
    ['rand-seed', 'rs', 'int', 'the seed of a random order'],
    ['abort-after', 'aa', 'int', 'stop after this many failed assertions', 0],
    ['timeout', '', 'ms', 'time limit of a test case (30000; 0 is none)'],
    ['setup', '', 'list', 'load these files first; their hooks apply to all'],
    ['conditions', '', 'list', 'export conditions to resolve imports with'],
    ['no-cache', '', 'bool', 'neither read nor write compiled files'],
    ['no-throw', 'nt', 'bool', 'skip the assertions about exceptions'],
    ['no-breaks', 'nb', 'bool', 'do not stop in a debugger on a failure'],
    ['no-run', 'nr', 'bool', 'run no test'],
    ['exit', 'e', 'bool', 'make Context.shouldExit() true'],
    ['no-exitcode', 'ne', 'bool', 'exit with 0 even when tests fail'],
  ],
  Output: [
    ['reporters', 'r', 'list', 'name or name:path of each reporter (console)'],
    ['out', 'o', 'path', 'write the report to this file'],
    ['success', 's', 'bool', 'also report the assertions that hold'],
    ['duration', 'd', 'bool', 'report the time of each test case'],
    ['minimal', 'm', 'bool', 'print failures only'],
    ['quiet', 'q', 'bool', 'print no report'],
    ['no-intro', 'ni', 'bool', 'leave out the opening lines'],
    ['no-version', 'nv', 'bool', 'leave out the version'],
    ['no-colors', 'nc', 'bool', 'never use colours'],
    ['force-colors', 'fc', 'bool', 'use colours even without a terminal'],
    ['gnu-file-line', 'gfl', 'bool', 'file:7: when on (default), file(7): when off', true],
    ['no-path-filenames', 'npf', 'bool', 'print file names without their folders'],
    ['strip-file-prefixes', 'sfp', 'list', 'drop these beginnings from file names'],
    ['no-line-numbers', 'nln', 'bool', 'print 0 for every line number'],
  ],
};

/**
 * What an extension adds to the table. A string of option names has spaces between them. The extension's fields go into
 * `Options` above: that is a public type, and the single file has no modules that could extend it.
 */
export interface OptionAdditions {
  /** The rows, by their heading in the help. */
  rows?: Record<string, readonly OptionRow[]>;
  /** Each option on the left needs one of those on the right. */
  needs?: readonly (readonly [string, string])[];
  /** The option on the left goes with none of those on the right. */
  clashes?: readonly (readonly [string, string])[];
  /** Options that start processes or load files, which a `Context` cannot do. */
  commandOnly?: string;
  /** With these options, a test file that was started as a script hands over to the command, which loads it again. */
  reloads?: string;
  /** Options that a test file refuses when it is started as a script. */
  notForScript?: string;
  /** Options that are repeated in the command line which runs a failure again. */
  repeated?: string;
  /**
   * Options that rewrite the user's files. Beside one, an unknown option is an error, since it may be `--dry-run` or a
   * mistyped filter.
   */
  rewrites?: string;
  /** Options that package.json cannot give, since a plain `doctest` would then no longer test the project. */
  neverDefault?: string;
  /** Lists of paths or globs, each perhaps after a `!`. In package.json they are relative to that file. */
  pathLists?: string;
  /** The option on the left refuses every option but those on the right. */
  takesOnly?: readonly [string, string];
}

export function optionAdditions(): OptionAdditions[] {
  const core: OptionAdditions = {
    rows: CORE_OPTION_GROUPS,
    commandOnly: 'setup conditions',
    repeated: 'timeout setup conditions',
    neverDefault: 'help version count list-test-cases list-test-suites list-reporters no-run',
    pathLists: 'setup',
  };
  return [core, ...installedExtensions<{ options?: OptionAdditions }>().flatMap(({ options }) => options ?? [])];
}

export function optionGroups(): Record<string, OptionRow[]> {
  const groups: Record<string, OptionRow[]> = {};
  for (const { rows = {} } of optionAdditions()) {
    for (const heading in rows) groups[heading] = [...(groups[heading] ?? []), ...rows[heading]!];
  }
  return groups;
}

let allOptionRows: OptionRow[] | undefined;

export function optionRows(): OptionRow[] {
  allOptionRows ??= Object.values(optionGroups()).flat();
  return allOptionRows;
}

export function optionField(name: string): string {
  return name.replace(/-./g, (pair) => pair[1]!.toUpperCase());
}

export function isListOption([, , value]: OptionRow): boolean {
  return value === 'filters' || value === 'list';
}

export function initialValue(row: OptionRow): unknown {
  const [, , value, , initial] = row;
  return initial ?? (isListOption(row) ? [] : value === 'bool' ? false : undefined);
}

export function defaultOptions(): Options {
  const options: Record<string, unknown> = { binary: 'doctest', command: [], requiredPrefix: '', setupFiles: [] };
  for (const row of optionRows()) options[optionField(row[0])] = initialValue(row);
  return options as unknown as Options;
}
