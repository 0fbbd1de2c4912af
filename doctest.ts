// inline-doctest 0.1.0: the C++ framework doctest, for TypeScript.
// MIT licence. Copyright (c) 2026 The inline-doctest authors. Assembled from the parts below: edit those.
//
//   shared.ts           State that all copies of this module in one process have in common.
//   assert/recorder.ts  Where the transform meets the runtime: transformed calls leave their place and operands here for the callee.
//   errors.ts           The error for wrong usage, which ends a run with exit code 2 and no stack.
//   events.ts           What a run tells its reporters.
//   host/node.ts        The runtime's process and built-in modules, reached lazily and typed only as far as they are used.
//   host/clock.ts       Time and timers, taken at import so that fake timers do not reach the runner.
//   version.ts          The version.
//   index.ts            The public names.

/// <reference lib="es2022" />
/// <reference lib="esnext.disposable" />

/** Defined as `true` by a production build. Each public function spells its guard out, so that bundlers can fold it. */
declare const DISABLE: boolean | undefined;

// ---- shared.ts ------------------------------------------------------------------------------------------------------
// State that all copies of this module in one process have in common.

const SHARED_KEY = /* @__PURE__ */ Symbol.for('doctest.shared');

/**
 * The process-wide value under `name`, made on first use. Copies have classes of their own, so what is kept here is
 * plain data and functions, never told apart by `instanceof`.
 */
function shared<T>(name: string, create: () => T): T {
  const holder = globalThis as { [SHARED_KEY]?: Record<string, unknown> };
  if (!holder[SHARED_KEY]) Object.defineProperty(holder, SHARED_KEY, { value: {} });
  const values = holder[SHARED_KEY]!;
  values[name] ??= create();
  return values[name] as T;
}

// ---- assert/recorder.ts ---------------------------------------------------------------------------------------------
// Where the transform meets the runtime: transformed calls leave their place and operands here for the callee.

type ComparisonOperator = '===' | '!==' | '==' | '!=' | '<' | '<=' | '>' | '>=' | 'instanceof' | 'in';

/** An evaluated expression. `right` of `&&` and `||` is missing where it was short-circuited. */
type Recording =
  | { kind: 'value'; value: unknown }
  | { kind: 'binary'; value: boolean; left: unknown; operator: ComparisonOperator; right: unknown }
  | { kind: '!'; value: boolean; operand: Recording }
  | { kind: '&&' | '||'; value: unknown; left: Recording; right?: Recording };

interface CallSite {
  /** A function, because a hoisted declaration is all that is sure to exist in a module within an import cycle. */
  file: () => string;
  line: number;
  text: string | undefined;
  recording: Recording | undefined;
}

interface RecorderSlot {
  /** Set after the last argument of a call is evaluated, and taken by the callee before any other code can run. */
  site: CallSite | undefined;
  /** Whether some reporter wants to hear of the assertions that hold. */
  verbose: boolean;
}

const slot: RecorderSlot = /* @__PURE__ */ shared('slot', () => ({ site: undefined, verbose: false }));

function takeSite(): CallSite | undefined {
  const { site } = slot;
  slot.site = undefined;
  return site;
}

function applyOperator(left: unknown, operator: ComparisonOperator, right: unknown): boolean {
  switch (operator) {
    case '===':
      return left === right;
    case '!==':
      return left !== right;
    case '==':
      // biome-ignore lint/suspicious/noDoubleEquals: the user's operator
      return left == right;
    case '!=':
      // biome-ignore lint/suspicious/noDoubleEquals: the user's operator
      return left != right;
    case '<':
      return (left as number) < (right as number);
    case '<=':
      return (left as number) <= (right as number);
    case '>':
      return (left as number) > (right as number);
    case '>=':
      return (left as number) >= (right as number);
    case 'instanceof':
      return left instanceof (right as new () => unknown);
    case 'in':
      return (left as string) in (right as object);
  }
}

let shortCircuited: Recording | undefined;

function recordLogical(kind: '&&' | '||', left: Recording): ((right: Recording) => Recording) | undefined {
  if (kind === '&&' ? left.value : !left.value) return (right) => ({ kind, value: right.value, left, right });
  shortCircuited = { kind, value: left.value, left };
  return undefined;
}

/** What transformed code calls. It is no part of the API. */
const recorder = {
  /** Wraps the last argument of any call: `subcase('a', at(body, file, 7))`. */
  at<T>(last: T, file: () => string, line: number, text?: string): T {
    if (typeof DISABLE === 'undefined' || !DISABLE) slot.site = { file, line, text, recording: undefined };
    return last;
  },

  /** The only argument of plain `check`, `warn` or `requires`, when it is one comparison. Free of cost if it holds. */
  compare(
    left: unknown,
    operator: ComparisonOperator,
    right: unknown,
    file: () => string,
    line: number,
    text: string,
  ): boolean {
    const value = applyOperator(left, operator, right);
    if ((typeof DISABLE === 'undefined' || !DISABLE) && (!value || slot.verbose)) {
      slot.site = { file, line, text, recording: { kind: 'binary', value, left, operator, right } };
    }
    return value;
  },

  /** All the arguments of any other decomposed call: `check(...tree(file, 7, '!a', not(value(a)), message))`. */
  tree(file: () => string, line: number, text: string, recording: Recording, ...rest: unknown[]): unknown[] {
    if (typeof DISABLE === 'undefined' || !DISABLE) slot.site = { file, line, text, recording };
    return [recording.value, ...rest];
  },

  value: (value: unknown): Recording => ({ kind: 'value', value }),

  binary(left: unknown, operator: ComparisonOperator, right: unknown): Recording {
    return { kind: 'binary', value: applyOperator(left, operator, right), left, operator, right };
  },

  not: (operand: Recording): Recording => ({ kind: '!', value: !operand.value, operand }),

  /** `a && b` is `(and(A)?.(B) ?? held())`: it short-circuits with no closure, so `await` and `yield` keep working. */
  and: (left: Recording): ((right: Recording) => Recording) | undefined => recordLogical('&&', left),
  or: (left: Recording): ((right: Recording) => Recording) | undefined => recordLogical('||', left),
  held: (): Recording => shortCircuited!,
};

// ---- errors.ts ------------------------------------------------------------------------------------------------------
// The error for wrong usage, which ends a run with exit code 2 and no stack.

function usageError(message: string): Error {
  return Object.assign(new Error(message), { name: 'UsageError' });
}

function isUsageError(error: unknown): error is Error {
  return error instanceof Error && error.name === 'UsageError';
}

// ---- events.ts ------------------------------------------------------------------------------------------------------
// What a run tells its reporters. Every event is plain data that survives JSON, so it can cross between processes.

/** In events `file` is relative to the folder where the run began, with forward slashes. */
interface Place {
  file: string;
  line: number;
}

interface TestCaseInfo extends Place {
  name: string;
  /** Empty outside any suite. */
  suite: string;
  description: string;
  skip: boolean;
  mayFail: boolean;
  shouldFail: boolean;
  expectedFailures: number;
  /** Milliseconds; 0 where the case sets none. */
  timeout: number;
  noBreaks: boolean;
  noOutput: boolean;
  /** The file that the command was loading when the case registered, and so the one to name to run it again. */
  entry?: string;
  /**
   * Set on a failure that no running case owns: a file that did not load, something that arrived after its test had
   * ended, a broken hook or reporter. It is reported and counted as a failed case of its own.
   */
  incident?: 'load' | 'late' | 'run';
}

interface SubcaseInfo extends Place {
  name: string;
}

type AssertLevel = 'WARN' | 'CHECK' | 'REQUIRE';

/** What assertions, messages and exceptions have in common. */
interface LoggedEvent extends Place {
  /** The lines of `info`, `capture` and `generate` that were in force. */
  context: string[];
  /** The process it came from, in a test across ranks. */
  rank?: number;
}

interface AssertEvent extends LoggedEvent {
  level: AssertLevel;
  /** The level with the form: `CHECK`, `REQUIRE_FALSE`, `WARN_THROWS_WITH_AS`. */
  type: string;
  /** Whether it did not hold. A `WARN` that did not hold fails nothing. */
  failed: boolean;
  /** The source text of the arguments, the message left out; empty where it cannot be had. May span lines. */
  expression: string;
  /** The words that follow `TYPE( expression )`: `is NOT correct!`, `did NOT throw at all!`. */
  outcome: string;
  /** The expression with values in place of operands. The exception forms have none. */
  values?: string;
  /** What an exception form caught, the class that it expected, and the text that it expected. */
  exception?: string;
  expectedException?: string;
  expectedText?: string;
  /** Lines that each start with `- ` (left only), `+ ` (right only) or two spaces; `path` is the first difference. */
  diff?: { path: string; lines: string[] };
  /** Explanations and hints, each of one or more lines. */
  notes: string[];
}

interface MessageEvent extends LoggedEvent {
  /** `WARN` is a plain message, `CHECK` comes from `failCheck` and `REQUIRE` from `fail`. */
  level: AssertLevel;
  text: string;
}

interface ExceptionEvent extends LoggedEvent {
  message: string;
  /** The user's frames as `at name (file:line:column)`, then each `caused by: …` with frames of its own. */
  stack: string[];
  /** False for something thrown. True for the runner's own finding: a timeout, `process.exit`, a forgotten `await`. */
  crash: boolean;
}

interface AssertionCounts {
  total: number;
  passed: number;
  failed: number;
}

interface TestCaseResult {
  /** `skipped` where every path called `skip()`. A case that failed as its decorators allow has `passed`. */
  status: 'passed' | 'failed' | 'skipped';
  assertions: AssertionCounts;
  /** Milliseconds. */
  duration: number;
  /** How decorators changed the verdict, as a sentence. */
  verdict?: string;
  /** The paths of subcase names that `skip()` ended; `[]` is the case itself. */
  skips: { path: string[]; reason: string }[];
}

interface RunStats {
  /** `total` leaves out the skipped. */
  testCases: { total: number; passed: number; failed: number; skipped: number };
  assertions: AssertionCounts;
  /** Why the run fails though no case may have: nothing was selected, a signal came, `only` is left in under CI. */
  errors?: string[];
  warnings?: string[];
}

interface RunStart {
  /** How many cases were selected, where that is known beforehand. */
  selected?: number;
}

interface QueryEvent {
  query: 'help' | 'version' | 'count' | 'list-test-cases' | 'list-test-suites' | 'list-reporters';
  /** The cases that pass the filters, in order. */
  testCases: TestCaseInfo[];
}

/**
 * A query gets `reportQuery` alone. A run gets `testRunStart`; for each case either `testCaseSkipped`, or
 * `testCaseStart` to `testCaseEnd` with `testCaseReenter` between passes and balanced subcase events; `testRunEnd`.
 */
interface Reporter {
  reportQuery?(query: QueryEvent): void;
  testRunStart?(start: RunStart): void;
  testRunEnd?(stats: RunStats): void;
  testCaseStart?(testCase: TestCaseInfo): void;
  testCaseReenter?(testCase: TestCaseInfo): void;
  testCaseEnd?(result: TestCaseResult): void;
  testCaseException?(exception: ExceptionEvent): void;
  /** For each case that does not run. Without a `reason` or `testCase.skip`, a filter or a range left it out. */
  testCaseSkipped?(testCase: TestCaseInfo, reason?: string): void;
  subcaseStart?(subcase: SubcaseInfo): void;
  subcaseEnd?(): void;
  logAssert?(assertion: AssertEvent): void;
  logMessage?(message: MessageEvent): void;
}

/** Sends one event to every reporter. */
type Emit = <Name extends keyof Reporter>(name: Name, ...args: Parameters<NonNullable<Reporter[Name]>>) => void;

// ---- host/node.ts ---------------------------------------------------------------------------------------------------
// The runtime's process and built-in modules, reached lazily and typed only as far as they are used.

interface HostStream {
  isTTY?: boolean;
  columns?: number;
  write(chunk: string | Uint8Array, ...rest: unknown[]): boolean;
  on(event: string, listener: (...args: never[]) => void): unknown;
}

interface HostProcess {
  argv: string[];
  execArgv: string[];
  execPath: string;
  env: Record<string, string | undefined>;
  exitCode: number | string | undefined;
  pid: number;
  platform: string;
  versions: Record<string, string | undefined>;
  stdout: HostStream;
  stderr: HostStream;
  cwd(): string;
  exit(code?: unknown): never;
  kill(pid: number, signal?: string | number): void;
  uptime(): number;
  on(event: string, listener: (...args: never[]) => void): unknown;
  off(event: string, listener: (...args: never[]) => void): unknown;
  getActiveResourcesInfo?(): string[];
  getBuiltinModule(name: string): unknown;
}

interface HostFileKind {
  isFile(): boolean;
  isDirectory(): boolean;
  isSymbolicLink(): boolean;
}

interface HostStats extends HostFileKind {
  size: number;
  mtimeMs: number;
  isCharacterDevice(): boolean;
}

interface HostFs {
  closeSync(fd: number): void;
  existsSync(path: string): boolean;
  fstatSync(fd: number): HostStats;
  mkdirSync(path: string, options?: { recursive?: boolean; mode?: number }): void;
  mkdtempSync(prefix: string): string;
  openSync(path: string, flags: string): number;
  readFileSync(path: string): Uint8Array;
  readFileSync(path: string, encoding: 'utf8' | 'latin1'): string;
  readdirSync(path: string, options: { withFileTypes: true }): (HostFileKind & { name: string })[];
  realpathSync: ((path: string) => string) & { native(path: string): string };
  renameSync(from: string, to: string): void;
  rmSync(path: string, options?: { recursive?: boolean; force?: boolean }): void;
  statSync(path: string, options: { throwIfNoEntry: false }): HostStats | undefined;
  writeFileSync(path: string, data: string | Uint8Array): void;
  writeSync(fd: number, data: Uint8Array, offset?: number): number;
}

interface HostPath {
  sep: string;
  basename(path: string): string;
  dirname(path: string): string;
  extname(path: string): string;
  isAbsolute(path: string): boolean;
  join(...parts: string[]): string;
  relative(from: string, to: string): string;
  resolve(...parts: string[]): string;
}

interface HostUrl {
  fileURLToPath(url: string): string;
  pathToFileURL(path: string): { href: string };
}

function findHostProcess(): HostProcess | undefined {
  const found = (globalThis as unknown as { process?: HostProcess }).process;
  return typeof found?.getBuiltinModule === 'function' ? found : undefined;
}

/** The process on Node, Bun and Deno; `undefined` in a browser. */
const hostProcess: HostProcess | undefined = /* @__PURE__ */ findHostProcess();

function hostRuntime(): 'node' | 'bun' | 'deno' | 'browser' {
  if (!hostProcess) return 'browser';
  return hostProcess.versions['bun'] ? 'bun' : hostProcess.versions['deno'] ? 'deno' : 'node';
}

/** A built-in module, as the type that the caller needs of it. */
function builtin<T>(name: string): T {
  if (!hostProcess) throw new Error(`doctest needs node:${name} for this: use Node 20.16 or later, Bun or Deno`);
  return hostProcess.getBuiltinModule(`node:${name}`) as T;
}

function hostFs(): HostFs {
  return builtin('fs');
}

function hostPath(): HostPath {
  return builtin('path');
}

function hostUrl(): HostUrl {
  return builtin('url');
}

// ---- host/clock.ts --------------------------------------------------------------------------------------------------
// Time and timers, taken at import so that fake timers do not reach the runner.

interface HostTimer {
  unref?(): void;
}

interface HostClock {
  /** Milliseconds from an arbitrary start, with fractions. */
  now(): number;
  /** Milliseconds since 1970. */
  epoch(): number;
  setTimeout(callback: () => void, delay: number): HostTimer;
  clearTimeout(timer: HostTimer | undefined): void;
  /** Calls back on the next turn of the event loop. */
  nextTurn(callback: () => void): void;
}

function captureClock(): HostClock {
  const real = globalThis as unknown as Pick<HostClock, 'setTimeout' | 'clearTimeout'> & {
    setImmediate?: (callback: () => void) => void;
    performance: { now(): number };
  };
  const { setTimeout, clearTimeout, setImmediate } = real;
  // Node loads a module on the first touch of `performance`; `uptime` is as fine, and free.
  const uptime = hostProcess?.uptime.bind(hostProcess);
  return {
    now: uptime ? () => uptime() * 1000 : real.performance.now.bind(real.performance),
    epoch: Date.now,
    setTimeout: (callback, delay) => setTimeout(callback, delay),
    clearTimeout: (timer) => clearTimeout(timer),
    nextTurn: (callback) => void (setImmediate ? setImmediate(callback) : setTimeout(callback, 0)),
  };
}

const clock: HostClock = /* @__PURE__ */ captureClock();

// ---- version.ts -----------------------------------------------------------------------------------------------------
// The version. The build refuses one that differs from the package's.

const VERSION = '0.1.0';

// ---- index.ts -------------------------------------------------------------------------------------------------------
// The public names.

export { recorder };
export type {
  AssertEvent,
  ExceptionEvent,
  MessageEvent,
  Place,
  QueryEvent,
  Reporter,
  RunStats,
  SubcaseInfo,
  TestCaseInfo,
  TestCaseResult,
};

// end of inline-doctest
