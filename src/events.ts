// What a run tells its reporters. Every event is plain data that survives JSON, so it can cross between processes.

/** In events `file` is relative to the folder where the run began, with forward slashes. */
export interface Place {
  file: string;
  line: number;
}

export interface TestCaseInfo extends Place {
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

/** Where decorators allow failures, only the end of the case tells whether they count. */
export function allowsFailures({ mayFail, shouldFail, expectedFailures }: TestCaseInfo): boolean {
  return mayFail || shouldFail || expectedFailures > 0;
}

export interface SubcaseInfo extends Place {
  name: string;
}

export type AssertLevel = 'WARN' | 'CHECK' | 'REQUIRE';

/** What assertions, messages and exceptions have in common. */
export interface LoggedEvent extends Place {
  /** The lines of `info`, `capture` and `generate` that were in force. */
  context: string[];
  /** For a failure within a helper function: where that was called, then where its caller was, and so on. */
  callers?: Place[];
  /** The process it came from, in a test across ranks. */
  rank?: number;
}

/** An expression within a failed assertion, and its value. */
export interface WhereLine {
  expression: string;
  value: string;
  /** Set on the element that decided an `every` or a `some`. */
  index?: number;
  /** Set on an object that a later call, `await` or assignment in the assertion may have changed. */
  afterCall?: true;
}

export function whereText({ expression, value, index, afterCall }: WhereLine): string {
  return `${expression}${afterCall ? ' (after the call)' : ''} = ${value}${index === undefined ? '' : ', which decided it'}`;
}

export interface AssertEvent extends LoggedEvent {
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
  /** Where those values came from, outer expressions first. */
  where?: WhereLine[];
  /** What an exception form caught, the class that it expected, and the text that it expected. */
  exception?: string;
  expectedException?: string;
  expectedText?: string;
  /** Lines that each start with `- ` (left only), `+ ` (right only) or two spaces; `path` is the first difference. */
  diff?: { path: string; lines: string[] };
  /** Explanations and hints, each of one or more lines. */
  notes: string[];
}

export interface MessageEvent extends LoggedEvent {
  /** `WARN` is a plain message, `CHECK` comes from `failCheck` and `REQUIRE` from `fail`. */
  level: AssertLevel;
  text: string;
}

/** `lines[index]` is the event's line, and `column` counts from 1 within that text. Long lines are cut. */
export interface SourceExcerpt {
  lines: string[];
  index: number;
  column: number;
}

export interface ExceptionEvent extends LoggedEvent {
  message: string;
  /** For an error, the name of its class, and its own properties with their values as text. */
  className?: string;
  properties?: { name: string; value: string }[];
  source?: SourceExcerpt;
  /** The user's frames as `at name (file:line:column)`, then each `caused by: …` with frames of its own. */
  stack: string[];
  /** False where a test threw. True for the runner's own finding: a timeout, a forgotten `await`, a broken file. */
  crash: boolean;
  /** For the error of another assertion library, with `actual` on the left and `expected` on the right. */
  diff?: AssertEvent['diff'];
}

export interface AssertionCounts {
  total: number;
  passed: number;
  failed: number;
}

export interface TestCaseResult {
  /** `skipped` where every path called `skip()`. A case that failed as its decorators allow has `passed`. */
  status: 'passed' | 'failed' | 'skipped';
  assertions: AssertionCounts;
  /** How many of the assertions that held were made in hooks, such as `beforeEach`, if any. */
  passedInHooks?: number;
  /** Milliseconds. */
  duration: number;
  /** How decorators changed the verdict, as a sentence. */
  verdict?: string;
  /** Where `skip()` was called: in which reported pass, from 0, and within which subcases. */
  skips: { pass: number; path: string[]; reason: string }[];
  /** Under `--bench`, the figures of each size that was measured. Times are nanoseconds. */
  executions?: { size: number | null; median: number; [figure: string]: unknown }[];
}

export interface RunStats {
  /** `total` leaves out the skipped. */
  testCases: { total: number; passed: number; failed: number; skipped: number };
  assertions: AssertionCounts;
  /** Why the run fails though no case may have: nothing was selected, a signal came, `only` is left in under CI. */
  errors?: string[];
  warnings?: string[];
  /** What the summary says beside the totals, such as how many examples did not run. Notes fail nothing. */
  notes?: string[];
  /** A verdict on more than this run will follow, so a terminal is shown no totals that might contradict it. */
  isPart?: boolean;
}

/** The totals of a run in progress. */
export type GrowingStats = RunStats & { errors: string[]; warnings: string[] };

export interface RunStart {
  /** How many cases were selected, where that is known beforehand. */
  selected?: number;
}

export interface QueryEvent {
  query: 'help' | 'version' | 'count' | 'list-test-cases' | 'list-test-suites' | 'list-reporters';
  /** The cases that pass the filters, in order. */
  testCases: TestCaseInfo[];
}

/**
 * A query gets `reportQuery` alone. A run gets `testRunStart`; for each case either `testCaseSkipped`, or
 * `testCaseStart` to `testCaseEnd` with `testCaseReenter` between passes and balanced subcase events; `testRunEnd`.
 */
export interface Reporter {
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
export type Emit = <Name extends keyof Reporter>(name: Name, ...args: Parameters<NonNullable<Reporter[Name]>>) => void;

export interface OpenReporters {
  /** Synchronous, and never throws. */
  emit: Emit;
  /** Set where `emit` looks at the state of the run, and so must get each event as it happens. */
  isImmediate?: boolean;
  /** Whether anyone wants to hear of the assertions that hold. */
  verbose: boolean;
  /** The promises that reporters' methods have returned, and that the end of the run waits for. */
  unfinished?: Set<Promise<unknown>>;
  /** Ends the reports, and gives the reason for each that could not be written whole. */
  close(): string[];
}

export type ReporterFault = (reporterName: string, thrown: unknown) => void;

/** An `Emit` for one reporter. */
export function emitTo(reporter: Reporter): Emit {
  return (name, ...args) => (reporter[name] as ((...args: unknown[]) => void) | undefined)?.(...args);
}

/** An extension's `aroundEmit` that shows each event to `listener`, and then passes it on. */
export function listeningWith(listener: Reporter): (emit: Emit) => Emit {
  const tell = emitTo(listener);
  return (emit) =>
    (name, ...args) => {
      tell(name, ...args);
      emit(name, ...args);
    };
}
