// inline-doctest 0.1.0: the C++ framework doctest, for TypeScript.
// MIT licence. Copyright (c) 2026 The inline-doctest authors. Assembled from the parts below: edit those.
//
//   shared.ts                          State that all copies of this module in one process have in common.
//   model/site.ts                      What a transformed call leaves for the function that it calls: its place, its text and its operands.
//   events.ts                          What a run tells its reporters.
//   host/node.ts                       The runtime's process and built-in modules, reached lazily and typed only as far as they are used.
//   host/stack.ts                      Reading the call stack, whatever the program has done to `Error`.
//   values/align.ts                    Lines two sequences up, so that a diff shows an insertion as one.
//   values/registry.ts                 What users register to compare and print their own types.
//   values/classes.ts                  What kind of class an object has, and whether that class hides its state.
//   values/contents.ts                 What can be seen inside an object.
//   values/unordered.ts                Pairs the members of two sets or maps without trying each against each.
//   values/equal.ts                    Deep strict equality.
//   values/layout.ts                   The parts of an object as reports show them, and the escaping of text.
//   values/stringify.ts                Values as one bounded line of text, and users' exception translators.
//   values/matchers.ts                 Matchers, which stand for a range of values at any depth of a comparison.
//   values/diff-rows.ts                Sets the parts of two unequal objects side by side.
//   values/diff-sheet.ts               The lines of a diff, and the diff of two texts.
//   values/diff.ts                     Explains why two values are not equal.
//   host/entry.ts                      What the runtime was started for: which script, and under which test runner of its own.
//   host/marks.ts                      Knows the text of this module, as a single file, by its first and last lines.
//   host/self.ts                       Which file this module is in, and whether it has that file to itself.
//   installed.ts                       The list of extensions, for the layers below them.
//   options/table.ts                   Every option: its names, the value that it takes, its default and its line of help.
//   model/jobs.ts                      Jobs: the calls that the runner asks its driver to make, and how each can end.
//   host/files.ts                      Reading and writing files, however they were saved.
//   host/urls.ts                       Converts between the paths of modules and their URLs.
//   host/modules.ts                    Finds on the stack the module whose top level is running.
//   model/owner.ts                     Finds the module whose top level is running, and so the file that a helper declares cases and hooks for.
//   model/counts.ts                    Counts the results of a run, and its failures toward `--abort-after`.
//   model/record.ts                    Puts what happens in a pass on record: counts it, and tells the reporters under the right case.
//   model/registry.ts                  The test cases, suites and hooks that modules have declared.
//   model/traversal.ts                 Which subcases and generated values each pass takes.
//   model/hooks.ts                     The points at which a run calls an extension, and the channel from its workers to the main process.
//   model/state.ts                     The shapes of a run in progress, and how a call finds the pass that it belongs to.
//   model/places.ts                    Where in the user's source a call or a stack frame is.
//   model/thrown.ts                    Putting whatever was thrown into words, and the exception that ends a pass on purpose.
//   syntax/edits.ts                    Applies edits to source text, and maps the result back to it.
//   syntax/syntax.ts                   What the parser keeps of a source file.
//   syntax/scanner.ts                  Reads tokens, one at a time.
//   syntax/types.ts                    Passes over TypeScript's types, and notes the names that they use.
//   syntax/functions.ts                Reads functions, classes and object literals.
//   syntax/jsx.ts                      Passes over JSX, whose text and attribute strings are no code.
//   syntax/expressions.ts              Reads expressions.
//   syntax/declarations.ts             Reads declarations, imports and exports.
//   syntax/statements.ts               Reads statements.
//   syntax/parse.ts                    Parses a whole file of JavaScript, TypeScript, JSX or TSX.
//   syntax/arguments.ts                Finds the text of the arguments of the call at a position.
//   api/assert/thread.ts               Sends assertions and messages from a worker thread to the test that started it.
//   api/assert/verdict.ts              Sends the verdict of an assertion where it belongs: to a pass, to another thread, or to the assert handler.
//   api/assert/explain.ts              Shows the values in a decomposed expression, and says what may have gone wrong.
//   model/promised.ts                  Promises that know whether they were awaited.
//   api/assert/throws.ts               The assertions about exceptions.
//   api/assert/levels.ts               `warn`, `check` and `requires`: three levels with the same forms.
//   host/dispose.ts                    Makes an object work with `using`.
//   api/assert/logging.ts              Context for later failures, messages, and failing outright.
//   api/steps.ts                       What a running test may call besides subcases and assertions: `generate`, `defer` and `skip`.
//   api/caller.ts                      What the public functions of an extension can learn about the test that is calling them.
//   api/declare.ts                     The functions that declare test cases, suites and hooks.
//   transform/names.ts                 The public names, and what the transform does with a call to each.
//   api/extension.ts                   The one interface through which a feature or a mode plugs in.
//   options/filters.ts                 Wildcard filters: `*` is any run of characters, and `?` is any one.
//   api/subcase.ts                     Subcases, and their behaviour-driven spellings.
//   errors.ts                          The error for wrong usage, which ends a run with exit code 2 and no stack.
//   host/captured.ts                   What output goes through, taken before a test can replace it.
//   host/output.ts                     Synchronous writing to standard output, standard error and files, whatever tests have replaced.
//   host/printable.ts                  Users' text made safe to print.
//   host/complain.ts                   Lines for the person at the terminal that belong in no report.
//   options/combinations.ts            Options that mean nothing without another, or beside another.
//   options/parse.ts                   Reads options from a command line or from a program's calls.
//   options/query.ts                   The options that ask a question instead of running tests.
//   host/printing.ts                   Takes over what user code prints during a run.
//   options/suggest.ts                 Finds the option that a mistyped or foreign one was probably meant to be.
//   reporters/text.ts                  Places, times and colours, as the reports write them.
//   reporters/describe.ts              The words for an assertion, a message or an exception, which all the reports share.
//   host/clock.ts                      Time and timers, taken at import so that fake timers do not reach the runner.
//   reporters/progress.ts              The line on a terminal that shows how far a long run has come.
//   options/help.ts                    The text of --help.
//   version.ts                         The version.
//   reporters/registry.ts              The reporters and listeners that users register.
//   reporters/queries.ts               The console's answers to --help, --version, --count and the lists.
//   reporters/rerun.ts                 The command line that runs one failure again.
//   reporters/console.ts               The report for people.
//   reporters/outcomes.ts              Gathers the events of a test case until its verdict is known, for the formats that must state that first.
//   reporters/github.ts                Annotations for GitHub Actions.
//   reporters/json.ts                  The events themselves, as one JSON object a line.
//   reporters/xml.ts                   The original's own XML report, written as the run goes.
//   reporters/junit.ts                 JUnit XML as CI servers read it: one `testcase` for each leaf path.
//   reporters/tap.ts                   TAP version 14: one test point for each test case, with its details as YAML.
//   reporters/choose.ts                Which reporters the options ask for, and where each one writes.
//   reporters/destinations.ts          Where a report goes: a standard stream, a file, or a browser's console.
//   reporters/guard.ts                 Keeps other output from passing for a command of GitHub Actions.
//   reporters/claim.ts                 Makes the output ready for the reports before any user code runs.
//   reporters/open.ts                  Starts the listeners and reporters of a run, and hands each event to all of them.
//   host/runtime.ts                    What differs between Node, Bun and Deno, for the layers that must not ask which one this is.
//   run/hooks.ts                       Starts the extensions of a run, and calls their hooks.
//   run/pass.ts                        One pass through a body: the body itself, what it forgot to await, and what it deferred.
//   run/select.ts                      Which cases run, and in what order.
//   run/cases.ts                       Runs test cases one after another, with their hooks, and judges them.
//   host/callbacks.ts                  Makes a function reachable from source text, which is all that `vm` and the inspector take.
//   run/guards/stoppable.ts            Calls synchronous code so that a time limit or Ctrl-C can terminate it, on Node.
//   run/outbox.ts                      Events on their way to the reporters.
//   run/driver.ts                      Calls the user's code for the runner, and comes back whatever that code does.
//   run/ending.ts                      Brings the reports of a run to their end.
//   run/guards/pending.ts              What work the event loop still has.
//   run/guards/threads.ts              Lets the worker threads that a test starts find that test, and collects what they have asserted.
//   run/guards/watchdog.ts             A thread that notices when the event loop has stopped turning.
//   run/guards/process.ts              Stands between the tests and the process: exits, signals, and errors that nobody caught.
//   run/guards/stragglers.ts           Waits a moment after the last test, for failures that come late.
//   run/source.ts                      Where the cases of a run come from: test files, and what has been registered.
//   run/run.ts                         A whole run: load, select, run, wait for stragglers, and give the exit code.
//   cli/context.ts                     `Context`: running the registered tests from a program of one's own.
//   cli/exit.ts                        Ends the process with the exit code of the command.
//   features/benchmarks/measure.ts     Times a function: warm-up, batches sized to the clock, and results kept alive.
//   features/benchmarks/statistics.ts  The figures of one execution of a benchmark.
//   features/benchmarks/baseline.ts    The file of saved results that later runs compare themselves with.
//   features/benchmarks/declare.ts     `benchmark`: a case of its own kind, with one pass for each size.
//   features/benchmarks/format.ts      The results of benchmarks as a table, as tab-separated text, as Lisp or as JSON.
//   features/benchmarks/session.ts     A run of benchmarks: the core's run of their kind, with the results collected, judged, shown and saved.
//   features/benchmarks/extension.ts   How benchmarks plug in.
//   features/doubles/extension.ts      How test doubles plug in.
//   modes/ranks/communicator.ts        What the ranks of a test use to talk to each other.
//   modes/ranks/declare.ts             `mpiTestCase`: a test case that runs in several processes at once.
//   process/protocol.ts                What a worker process and its parent say to each other.
//   process/log.ts                     Keeps what a worker has reported about a case until its turn in the report comes.
//   modes/ranks/meeting.ts             The parent's part in one case across ranks: it carries letters, keeps the passes in step, and ends hopeless waits.
//   modes/ranks/member.ts              A worker that is one rank of a team.
//   modes/ranks/extension.ts           How tests across ranks plug in.
//   modes/revisions/git.ts             Asks git which revisions are meant, and for a temporary worktree of each.
//   load/source.ts                     Which names count as source files, and errors that point into one.
//   modes/revisions/packages.ts        Lends the working tree's installed packages to a worktree.
//   modes/revisions/arguments.ts       What the run of each revision is told: the user's options, with output paths of its own.
//   modes/revisions/events.ts          Reads back the events of a revision's run.
//   process/spawn.ts                   Starts and ends processes, and reads lines from them.
//   modes/revisions/run.ts             Runs one revision in a process of its own, and reads back its events.
//   modes/revisions/table.ts           The table of test by revision.
//   modes/revisions/command.ts         The command under `--revisions`.
//   modes/revisions/extension.ts       How runs across revisions plug in.
//   process/role.ts                    Tells whether this process is a child that doctest has started, and for what.
//   process/child.ts                   Starts this module again as a child process, and talks with it.
//   modes/watch/folders.ts             Wakes `--watch` when something happens in a folder.
//   transform/specifiers.ts            Tells an import of this module from any other.
//   load/glob.ts                       Glob patterns and .gitignore rules, as regular expressions over paths with forward slashes.
//   load/tsconfig.ts                   What tsconfig.json and package.json say about the files of a folder.
//   load/find.ts                       Finds the files that hold tests.
//   host/import.ts                     Imports a module through the runtime's own loader.
//   transform/origins.ts               Follows a name back to the export of this module that it stands for.
//   transform/decompose.ts             Rewrites calls so that they hand their place, their text and their operands to the recorder.
//   transform/strip/components.ts      Reads the scripts of a Vue or Svelte component as one module.
//   transform/strip/effects.ts         Judges what running a stretch of code would do: nothing, only testing, or something that the program needs.
//   transform/strip/layout.ts          Cuts pieces out as a person would: with their lines and comments, and leaving the code around them valid.
//   transform/strip/liveness.ts        Finds the declarations that tests used and nothing else does.
//   transform/strip/warnings.ts        Says where stripping changed a value, or had to leave something of the tests in.
//   transform/strip/strip.ts           Removes tests and assertions from a file, with the imports and helpers that only they used.
//   transform/transform.ts             The transform, which stands in for the C++ preprocessor: it decomposes assertions, or strips tests.
//   load/assets.ts                     Stand-ins for what a bundler gives a module: stylesheets, images and Vite's environment.
//   load/erase.ts                      Erases types with the runtime's own stripper, which keeps every position.
//   load/esbuild.ts                    Compiles with the project's esbuild what the runtime cannot.
//   load/identify.ts                   Looks into the file behind an import, to tell whether it is this module.
//   load/maps.ts                       Code that carries its source map.
//   load/compile.ts                    Turns a source file into the JavaScript that runs: decomposed, without types, in a known module format.
//   host/trust.ts                      Whether what a folder holds can have been put there only by this user.
//   load/cache.ts                      Keeps compiled modules between runs.
//   load/inherited.ts                  What a worker thread is told about the loader of the thread that started it.
//   load/resolve.ts                    Finds the file that an import means, by TypeScript's rules: no extension, `.js` for `.ts`, folders, `paths`.
//   load/workers.ts                    Lets tests start worker threads on TypeScript files.
//   load/modules.ts                    The modules that this process has compiled, and the way back from their positions to the user's source.
//   load/adapters/eager.ts             Has V8 compile a test file in one go.
//   load/adapters/hooks.ts             The module hooks for Node and Deno: one resolves as TypeScript does, the other serves compiled code.
//   load/adapters/node20.ts            Module hooks in the main thread for versions of Node before `module.registerHooks`.
//   load/adapters/bun.ts               Decomposition on Bun, which resolves and compiles by itself.
//   load/adapters/adapter.ts           Loads a file in the way that this runtime needs.
//   load/adapters/failure.ts           Says where and why a file does not load, which each runtime tells in its own way.
//   load/loader.ts                     Loads test files, on whichever runtime this is.
//   modes/watch/run.ts                 One run of `--watch`, in the process that the watcher has started for it.
//   modes/watch/project.ts             What `--watch` knows of a project: its files, which of them have changed, and which tests that affects.
//   modes/watch/command.ts             The command under `--watch`.
//   modes/watch/extension.ts           How `--watch` plugs in.
//   cli/extensions.ts                  The features and modes that plug in.
//   process/seat.ts                    The parent's side of a worker: a seat that gets a new process whenever the last one has died.
//   process/remote.ts                  Runs cases in a worker's seat, starting a new process whenever one has died.
//   modes/jobs/merge.ts                Makes one report of what the workers forward, in the order of a run in one process.
//   modes/jobs/pool.ts                 `--jobs` and `--isolate`: first workers load the files and say what they declare, then they run what is selected.
//   modes/jobs/command.ts              The command under `--jobs` and `--isolate`.
//   modes/ranks/combine.ts             Makes one case of what its ranks have reported: each subcase once, and each failure marked with its rank.
//   modes/ranks/logs.ts                `--rank-logs`: a console report for each rank, written as things happen.
//   modes/ranks/team.ts                Runs the cases across ranks, after the ordinary ones: each rank is a worker, and all of them take each case together.
//   cli/files.ts                       Loads files and runs their tests in this process, or in as many as the options ask for.
//   modes/ranks/launcher.ts            Recognises the processes of `mpiexec` or `srun`.
//   modes/ranks/note.ts                Carries a note from rank 0 to the other processes of a launch, which tells them where to connect.
//   modes/ranks/connect.ts             Connects the processes of a launch to rank 0.
//   process/worker.ts                  A worker process: loads the files and runs the cases that its parent names, and forwards all that happens.
//   cli/main.ts                        The `doctest` command.
//   cli/script.ts                      Runs the tests of an entry script that is named as a test file, once it has been evaluated.
//   cli/start.ts                       The two ways in which tests start without a `Context`: this file is the entry script, or a test file is.
//   features/benchmarks/report.ts      `runBenchmarks`, and the report that it gives to a program.
//   features/doubles/basics.ts         What stubs and mocks have in common: their types, their lifetime, and how they compare and show arguments.
//   features/doubles/reports.ts        The six reports of mocks, and the reporter that turns them into test failures.
//   features/doubles/expectation.ts    What a mock expects: a call's arguments, count, action and place in sequences.
//   features/doubles/history.ts        Expectations about the calls that a stub has recorded.
//   features/doubles/mock.ts           Mocks: functions whose calls must be expected beforehand.
//   features/doubles/stub.ts           Stubs and spies: functions that record their calls.
//   model/recorder.ts                  Where the transform meets the runtime: what transformed code calls to record a place and operands.
//   tools/plugins.ts                   The transform as a plugin for esbuild and Bun, and for Rollup, Rolldown and Vite.
//   tools/transform.ts                 The transform as a public function.
//   index.ts                           The public names.

/// <reference lib="es2022" />
/// <reference lib="esnext.disposable" preserve="true" />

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

/** Source text for the value under `name`. */
function sharedExpression(name: string): string {
  return `globalThis[Symbol.for(${JSON.stringify(SHARED_KEY.description)})][${JSON.stringify(name)}]`;
}

// ---- model/site.ts --------------------------------------------------------------------------------------------------
// What a transformed call leaves for the function that it calls: its place, its text and its operands.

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

/** Where decorators allow failures, only the end of the case tells whether they count. */
function allowsFailures({ mayFail, shouldFail, expectedFailures }: TestCaseInfo): boolean {
  return mayFail || shouldFail || expectedFailures > 0;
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
  /** False where a test threw. True for the runner's own finding: a timeout, a forgotten `await`, a broken file. */
  crash: boolean;
  /** For the error of another assertion library, with `actual` on the left and `expected` on the right. */
  diff?: AssertEvent['diff'];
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
  /** Where `skip()` was called: in which reported pass, from 0, and within which subcases. */
  skips: { pass: number; path: string[]; reason: string }[];
  /** Under `--bench`, the figures of each size that was measured. Times are nanoseconds. */
  executions?: { size: number | null; median: number; [figure: string]: unknown }[];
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

interface OpenReporters {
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

type ReporterFault = (reporterName: string, thrown: unknown) => void;

/** An `Emit` for one reporter. */
function emitTo(reporter: Reporter): Emit {
  return (name, ...args) => (reporter[name] as ((...args: unknown[]) => void) | undefined)?.(...args);
}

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
  readSync(fd: number, into: Uint8Array, offset?: number, length?: number, position?: number): number;
  readdirSync(path: string, options: { withFileTypes: true }): (HostFileKind & { name: string })[];
  realpathSync: ((path: string) => string) & { native(path: string): string };
  renameSync(from: string, to: string): void;
  rmSync(path: string, options?: { recursive?: boolean; force?: boolean }): void;
  statSync(path: string, options: { throwIfNoEntry: false }): HostStats | undefined;
  writeFileSync(path: string, data: string | Uint8Array, options?: { mode: number }): void;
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

let debuggerExpected: boolean | undefined;

/** By how the process was started: asking the inspector would cost every run its start-up. */
function isBeingDebugged(): boolean {
  debuggerExpected ??=
    hostProcess !== undefined &&
    (/--inspect/.test(`${hostProcess.execArgv} ${hostProcess.env['NODE_OPTIONS']}`) ||
      hostProcess.env['VSCODE_INSPECTOR_OPTIONS'] !== undefined);
  return debuggerExpected;
}

function withForwardSlashes(path: string): string {
  return hostPath().sep === '/' ? path : path.replaceAll('\\', '/');
}

// ---- host/stack.ts --------------------------------------------------------------------------------------------------
// Reading the call stack, whatever the program has done to `Error`.

interface StackFrame {
  name: string;
  file: string;
  line: number;
  column: number;
}

interface StackHolder {
  stack?: unknown;
}

interface StackControls {
  captureStackTrace?(holder: object, below?: unknown): void;
  prepareStackTrace?: unknown;
  stackTraceLimit?: number | undefined;
}

function stackControls(): StackControls {
  return Error as StackControls;
}

function currentStackFormatter(): unknown {
  return stackControls().prepareStackTrace;
}

const formatterAtImport: unknown = /* @__PURE__ */ currentStackFormatter();

/** The frame that called `callee`. V8 formats it only when it is read, which is most of the cost. */
function captureCaller(callee: unknown): StackHolder {
  const controls = stackControls();
  const holder = {};
  const limit = controls.stackTraceLimit;
  // `Reflect.set` does not throw where `Error` is frozen. The spare frames are for callers like `Array.forEach`.
  Reflect.set(controls, 'stackTraceLimit', 3);
  controls.captureStackTrace?.(holder, callee);
  Reflect.set(controls, 'stackTraceLimit', limit);
  return holder;
}

function stackText(holder: StackHolder): string {
  const controls = stackControls();
  const formatter = controls.prepareStackTrace;
  if (formatter !== formatterAtImport) Reflect.set(controls, 'prepareStackTrace', formatterAtImport);
  try {
    const { stack } = holder;
    return typeof stack === 'string' ? stack : '';
  } catch {
    return '';
  } finally {
    if (formatter !== formatterAtImport) Reflect.set(controls, 'prepareStackTrace', formatter);
  }
}

function frameFile(location: string): string {
  if (!hostProcess || !location.startsWith('file://')) return location;
  try {
    // Deno decodes the URLs in a stack.
    return hostUrl().fileURLToPath(hostRuntime() === 'deno' ? location.replace(/[%#]/g, encodeURIComponent) : location);
  } catch {
    return location;
  }
}

/** Reads `at name (file:1:2)` and `at file:1:2`, and `name@file:1:2` as Firefox and Safari write it. */
function parseStack(text: string): StackFrame[] {
  const frames: StackFrame[] = [];
  for (const row of text.split('\n')) {
    const end = /:(\d+):(\d+)(\)?)$/.exec(row);
    if (!end) continue;
    const head = row.slice(0, end.index).trimStart();
    const parts = end[3]
      ? /^at (.*?) \((.*)$/.exec(head)
      : (/^at (?:async )?()(.*)$/.exec(head) ?? /^([^\s@]*)@(.*)$/.exec(head));
    if (!parts || parts[2]!.startsWith('eval at ')) continue;
    frames.push({ name: parts[1]!, file: frameFile(parts[2]!), line: Number(end[1]), column: Number(end[2]) });
  }
  return frames;
}

// ---- values/align.ts ------------------------------------------------------------------------------------------------
// Lines two sequences up, so that a diff shows an insertion as one.

/** A stretch where the two differ: `[leftStart, leftEnd)` stands against `[rightStart, rightEnd)`. */
interface Hunk {
  leftStart: number;
  leftEnd: number;
  rightStart: number;
  rightEnd: number;
}

type SameAt = (left: number, right: number) => boolean;

const MAX_ALIGNED_EDITS = 300;
const MAX_ALIGNED_PROBES = 2_000_000;
/** More than a diff has lines for. */
const MAX_HUNKS = 200;

/** Myers's greedy search for the fewest insertions and removals; `undefined` where that is too much work. */
function fewestEdits(range: Hunk, same: SameAt): Hunk[] | undefined {
  type Trail = { left: number; right: number; edit?: Hunk; before?: Trail };
  let probes = 0;
  let reach: (Trail | undefined)[] = [];
  for (let edits = 0; edits <= MAX_ALIGNED_EDITS && probes < MAX_ALIGNED_PROBES; edits++) {
    const next: typeof reach = [];
    for (let removals = 0; removals <= edits; removals++) {
      const [adding, removing] = [reach[removals], reach[removals - 1]];
      const canAdd = adding && adding.right < range.rightEnd;
      const removes = removing && removing.left < range.leftEnd && (!canAdd || removing.left >= adding.left);
      const before = removes ? removing : canAdd ? adding : undefined;
      let trail: Trail | undefined = { left: range.leftStart, right: range.rightStart };
      if (before) {
        const [left, right] = removes ? [before.left + 1, before.right] : [before.left, before.right + 1];
        trail = {
          left,
          right,
          before,
          edit: { leftStart: before.left, leftEnd: left, rightStart: before.right, rightEnd: right },
        };
      } else if (edits > 0) continue;
      while (trail.left < range.leftEnd && trail.right < range.rightEnd && ++probes < MAX_ALIGNED_PROBES) {
        if (!same(trail.left, trail.right)) break;
        trail.left++;
        trail.right++;
      }
      next[removals] = trail;
      if (trail.left < range.leftEnd || trail.right < range.rightEnd) continue;
      const found: Hunk[] = [];
      for (; trail?.edit; trail = trail.before) found.push(trail.edit);
      return found.reverse();
    }
    reach = next;
  }
  return undefined;
}

function editsByPosition(range: Hunk, same: SameAt): Hunk[] {
  const found: Hunk[] = [];
  let { leftStart: left, rightStart: right } = range;
  for (; left < range.leftEnd && right < range.rightEnd && found.length < MAX_HUNKS; left++, right++) {
    if (!same(left, right)) found.push({ leftStart: left, leftEnd: left + 1, rightStart: right, rightEnd: right + 1 });
  }
  if (left < range.leftEnd || right < range.rightEnd) found.push({ ...range, leftStart: left, rightStart: right });
  return found;
}

function alignSequences(leftLength: number, rightLength: number, same: SameAt): Hunk[] {
  let start = 0;
  let [leftEnd, rightEnd] = [leftLength, rightLength];
  while (start < leftEnd && start < rightEnd && same(start, start)) start++;
  while (start < leftEnd && start < rightEnd && same(leftEnd - 1, rightEnd - 1)) {
    leftEnd--;
    rightEnd--;
  }
  const range = { leftStart: start, leftEnd, rightStart: start, rightEnd };
  const hunks: Hunk[] = [];
  for (const edit of fewestEdits(range, same) ?? editsByPosition(range, same)) {
    const last = hunks.at(-1);
    if (last?.leftEnd !== edit.leftStart || last.rightEnd !== edit.rightStart) hunks.push(edit);
    else Object.assign(last, { leftEnd: edit.leftEnd, rightEnd: edit.rightEnd });
  }
  return hunks;
}

// ---- values/registry.ts ---------------------------------------------------------------------------------------------
// What users register to compare and print their own types.

/** A class, also an abstract one or one whose constructor is private. */
type ClassOf<T> = { prototype: T; name: string };

interface MatcherRule {
  test(value: unknown): boolean;
  describe(): string;
  /** The number that an `approx` stands for. */
  near?: number;
  /** The properties that a `contains` asks for. */
  subset?: object;
}

interface ValueRegistry {
  /** Membership is the brand: a proxy can neither fake it nor throw when asked. */
  matchers: WeakMap<object, MatcherRule>;
  /** These two are keyed by prototype. */
  comparers: Map<unknown, (a: unknown, b: unknown) => unknown>;
  stringifiers: Map<unknown, (value: unknown) => unknown>;
  translators: ((thrown: unknown) => unknown)[];
  faults: Set<string>;
}

let knownValueRegistry: ValueRegistry | undefined;

function valueRegistry(): ValueRegistry {
  knownValueRegistry ??= shared<ValueRegistry>('values', () => ({
    matchers: new WeakMap(),
    comparers: new Map(),
    stringifiers: new Map(),
    translators: [],
    faults: new Set(),
  }));
  return knownValueRegistry;
}

function matcherRuleOf(value: unknown): MatcherRule | undefined {
  return valueRegistry().matchers.get(value as object);
}

function isMatcher(value: unknown): boolean {
  return matcherRuleOf(value) !== undefined;
}

function demandFunction(value: unknown, role: string): void {
  if (typeof value !== 'function') throw new TypeError(`${role} must be a function, not ${typeof value}`);
}

/** A promise is truthy whatever it comes to, so an async callback would agree with everything. */
function verdictOf(result: unknown, role: string): boolean {
  if (typeof (result as PromiseLike<unknown> | undefined)?.then !== 'function') return Boolean(result);
  throw new TypeError(`${role} returned a promise, but it must give its answer at once`);
}

function registeredPrototype(type: ClassOf<unknown>, callback: unknown, caller: string): unknown {
  if (typeof type !== 'function' || !(type as ClassOf<unknown>).prototype) {
    throw new TypeError(`the first argument of ${caller} must be a class`);
  }
  demandFunction(callback, `the second argument of ${caller}`);
  return (type as ClassOf<unknown>).prototype;
}

/** Decides the equality of two instances of `type` or its subclasses, at any depth. */
function registerComparer<T>(type: ClassOf<T>, equal: (a: T, b: T) => boolean): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    const prototype = registeredPrototype(type, equal, 'registerComparer');
    if (prototype === Object.prototype || prototype === Array.prototype) {
      throw new TypeError(`registerComparer cannot replace the equality of every ${type.name}: name a subclass`);
    }
    valueRegistry().comparers.set(prototype, equal as (a: unknown, b: unknown) => boolean);
  }
}

/** Decides how reports print instances of `type` and its subclasses. */
function registerStringifier<T>(type: ClassOf<T>, print: (value: T) => string): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    const prototype = registeredPrototype(type, print, 'registerStringifier');
    valueRegistry().stringifiers.set(prototype, print as (value: unknown) => string);
  }
}

/** Turns something thrown into text. Translators are tried in order until one returns a string. */
function registerExceptionTranslator(translate: (thrown: unknown) => string | undefined): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    demandFunction(translate, 'the argument of registerExceptionTranslator');
    valueRegistry().translators.push(translate);
  }
}

// ---- values/classes.ts ----------------------------------------------------------------------------------------------
// What kind of class an object has, and whether that class hides its state.

type Fields = Record<PropertyKey, unknown>;

interface ClassTraits {
  name: string;
  /** The nearest built-in class whose content can be read, or `Object`. */
  base: string;
  /** The prototypes below any built-in, nearest first. */
  custom: object[];
  /** Whether the runtime supplies the class itself, so that its name identifies it across realms. */
  native: boolean;
  /** Whether the state cannot be read, so that only identity is left. */
  opaque: boolean;
  /** For a class with private fields, the members through which it shows them. */
  exposed: PropertyKey[];
}

/** A proxy can make up prototypes without end. */
const MAX_PROTOTYPES = 200;

const READABLE_CLASS =
  /^(?:Array|TypedArray|(?:Shared)?ArrayBuffer|DataView|Set|Map|Date|RegExp|Error|Number|String|Boolean|BigInt|Symbol)$/;
/** Runtimes write some of these in JavaScript, and keep their own bookkeeping under symbol keys. */
const READABLE_PLATFORM_CLASS =
  /^(?:URL|URLSearchParams|Headers|FormData|DOMException|KeyObject|Intl\.Locale|Temporal\.\w+)$/;
/** Private fields as tsc, esbuild, Babel and SWC lower them, and as a minifier then leaves them. */
const LOWERED_PRIVATE_FIELD =
  /(?<!Reflect|\b_)\.set\(this,|\.get\(this\)|__privateAdd\d*\(this, (?![\w$]*_instances\d*\))|(?:PrivateFieldInitSpec|private_field_init)\d*\(this,|(?<![.\w$])[\w$]{1,3}\(this,[\w$]{1,3}[,)]/;

function isObjectValue(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null;
}

function prototypesOf(value: object): object[] {
  const chain: object[] = [];
  for (let at = Object.getPrototypeOf(value); at && chain.length < MAX_PROTOTYPES; at = Object.getPrototypeOf(at)) {
    chain.push(at);
  }
  return chain;
}

function ownValueOf(holder: object, key: PropertyKey): unknown {
  return Object.getOwnPropertyDescriptor(holder, key)?.value;
}

function functionSource(value: unknown): string {
  return typeof value === 'function' ? Function.prototype.toString.call(value) : '';
}

function isNativeFunction(value: unknown): boolean {
  const native = /^\s*function [^{]*\{\s*\[native code\]\s*\}\s*$/.test(functionSource(value));
  return native && !String((value as Fields)['name']).startsWith('bound ');
}

/** A field that is never read holds nothing that matters, so uses are enough to find, and no parser is needed. */
function hasPrivateFields(source: string): boolean {
  const namesIn = (pattern: RegExp) => Array.from(source.matchAll(pattern), (match) => match[1] ?? match[2]);
  const stateless = new Set(namesIn(/\bstatic\s*#([^\s=;(}]+)|(?<!\.)#([^\s=;(}#]+)\s*\(/g));
  if (namesIn(/\.#([\w$\\\x80-\uffff]+)/g).some((name) => !stateless.has(name))) return true;
  // Minified, Babel's check that a class is called with `new` looks like a lowered field.
  const ownName = /^function ([\w$]+)/.exec(source)?.[1];
  return LOWERED_PRIVATE_FIELD.test(source.replace(`(this,${ownName})`, ''));
}

/** The name of the built-in class that `prototype` belongs to; `undefined` for a user's. */
function builtinNameOf(prototype: object): string | undefined {
  const type = ownValueOf(prototype, 'constructor');
  const ownTag = ownValueOf(prototype, Symbol.toStringTag);
  const tag = typeof ownTag === 'string' ? ownTag : undefined;
  if (typeof type !== 'function' || type.prototype !== prototype) {
    // Iterators, generators and some native handles have no constructor of their own.
    const native = Reflect.ownKeys(prototype).some(
      (key) => key !== 'constructor' && isNativeFunction(ownValueOf(prototype, key)),
    );
    return native || /Iterator$/.test(tag ?? '') ? (tag ?? 'Iterator') : undefined;
  }
  // The tag adds a namespace, as in `Intl.Locale`; but Bun tags its `Buffer` as `Uint8Array`.
  if (isNativeFunction(type)) return tag?.endsWith(type.name) ? tag : type.name;
  if (!Object.hasOwn(prototype, Symbol.toStringTag)) return undefined;
  const name = tag ?? type.name;
  return READABLE_PLATFORM_CLASS.test(name) || (globalThis as Fields)[name] === type ? name : undefined;
}

function gettersOf(prototype: object): PropertyKey[] {
  return Object.getOwnPropertyNames(prototype).filter((key) => Object.getOwnPropertyDescriptor(prototype, key)?.get);
}

/** `undefined` where some class has private fields and shows nothing. A getter cannot show those of a subclass. */
function exposedMembers(custom: object[]): PropertyKey[] | undefined {
  const has = (key: PropertyKey) => custom.some((prototype) => typeof ownValueOf(prototype, key) === 'function');
  const members = new Set<PropertyKey>();
  if (has('toJSON')) members.add('toJSON');
  // To walk an iterator would use it up.
  if (has(Symbol.iterator) && !has('next')) members.add(Symbol.iterator);
  let hides = false;
  for (const prototype of custom) {
    for (const key of gettersOf(prototype)) members.add(key);
    if (!hasPrivateFields(functionSource(ownValueOf(prototype, 'constructor')))) continue;
    if (members.size === 0) return undefined;
    hides = true;
  }
  return hides ? [...members] : [];
}

function studyClass(chain: object[]): ClassTraits {
  const names = chain.map(builtinNameOf);
  const builtins = names.filter((name) => name !== undefined);
  const base = builtins.find((name) => READABLE_CLASS.test(name) || READABLE_PLATFORM_CLASS.test(name)) ?? 'Object';
  const nearest = builtins[0] ?? 'Object';
  const type = chain.map((prototype) => ownValueOf(prototype, 'constructor')).find((it) => typeof it === 'function');
  const name = names[0] ?? (type ? String(type.name) || '(anonymous)' : '[null prototype]');
  // Node writes these subclasses of built-ins in JavaScript.
  const own = base === 'KeyObject' || (base === 'TypedArray' && name === 'Buffer');
  const custom = own ? [] : chain.slice(0, builtins.length ? names.indexOf(nearest) : chain.length);
  const exposed = exposedMembers(custom);
  const readable = nearest === base || base === 'Error' || base === 'TypedArray' || own;
  return { name, base, custom, native: names[0] !== undefined, opaque: !readable || !exposed, exposed: exposed ?? [] };
}

let studiedClasses: WeakMap<object, ClassTraits> | undefined;

function traitsOf(value: object): ClassTraits {
  studiedClasses ??= new WeakMap();
  const key = Object.getPrototypeOf(value) ?? studiedClasses;
  let traits = studiedClasses.get(key);
  if (!traits) {
    traits = studyClass(prototypesOf(value));
    studiedClasses.set(key, traits);
  }
  return traits;
}

function haveSameClass(a: object, b: object): boolean {
  if (Object.getPrototypeOf(a) === Object.getPrototypeOf(b)) return true;
  const left = traitsOf(a);
  const right = traitsOf(b);
  return left.native && right.native && left.name === right.name;
}

/** The comparer of the nearest class that both belong to. */
function comparerFor(a: object, b: object): ((a: unknown, b: unknown) => unknown) | undefined {
  const { comparers } = valueRegistry();
  if (comparers.size === 0) return undefined;
  const others = prototypesOf(b);
  return comparers.get(prototypesOf(a).find((prototype) => comparers.has(prototype) && others.includes(prototype)));
}

// ---- values/contents.ts ---------------------------------------------------------------------------------------------
// What can be seen inside an object. Equality, printing and diffs all look through this.

const MAX_EXPOSED_ITEMS = 1_000_000;

function enumerableSymbols(value: object): symbol[] {
  return Object.getOwnPropertySymbols(value).filter((key) => isEnumerableIn(value, key));
}

function isEnumerableIn(value: object, key: PropertyKey): boolean {
  return Object.prototype.propertyIsEnumerable.call(value, key);
}

/** Listing the keys of a typed array makes a string of every index. */
const MAX_KEYED_ELEMENTS = 100_000;

/** The own enumerable keys that count. Those of an array include its indices; those of other sequences do not. */
function comparedKeys(value: object, { base }: ClassTraits): PropertyKey[] {
  if (READABLE_PLATFORM_CLASS.test(base)) return Object.keys(value);
  const indices = base === 'TypedArray' || base === 'String' ? (value as unknown[]).length : 0;
  return [...(indices > MAX_KEYED_ELEMENTS ? [] : Object.keys(value).slice(indices)), ...enumerableSymbols(value)];
}

function firstItems<T>(items: Iterable<T>, limit: number): T[] {
  const taken: T[] = [];
  for (const item of items) if (taken.push(item) >= limit) break;
  return taken;
}

interface Contents {
  /** State that is not in enumerable properties, by name. */
  inner: Fields;
  /** The elements of a typed array, or the bytes of a buffer. */
  elements?: ArrayLike<unknown>;
}

function errorState(error: Fields): Fields {
  const state: Fields = { name: error['name'], message: error['message'] };
  for (const key of ['cause', 'errors', 'error', 'suppressed']) {
    if (Object.hasOwn(error, key) && !isEnumerableIn(error, key)) state[key] = error[key];
  }
  return state;
}

/** Throws for an object that has the prototype of a built-in and is none. */
function builtinContents(value: object, base: string): Contents {
  switch (base) {
    case 'Object':
    case 'Array':
      return { inner: {} };
    case 'Set':
    case 'Map':
      return { inner: { size: (value as Set<unknown>).size } };
    case 'TypedArray':
      return { inner: { length: (value as Uint8Array).length }, elements: value as Uint8Array };
    case 'ArrayBuffer':
    case 'SharedArrayBuffer':
      return { inner: {}, elements: (value as ArrayBuffer).byteLength ? new Uint8Array(value as ArrayBuffer) : [] };
    case 'DataView': {
      const { buffer, byteOffset, byteLength } = value as DataView;
      return { inner: {}, elements: new Uint8Array(buffer, byteOffset, byteLength) };
    }
    case 'RegExp': {
      const { source, flags, lastIndex } = value as RegExp;
      return { inner: { value: `/${source}/${flags}`, lastIndex } };
    }
    case 'Date':
    case 'Number':
    case 'String':
    case 'Boolean':
    case 'BigInt':
    case 'Symbol':
      return { inner: { value: prototypesOf(value).at(-2)!.valueOf.call(value) } };
    case 'URLSearchParams':
    case 'Headers':
    case 'FormData':
      return { inner: { entries: [...(value as Iterable<unknown>)] } };
    case 'KeyObject':
      return { inner: { key: (value as { export(options: object): unknown }).export({ format: 'jwk' }) } };
    default:
      return { inner: { value: String(value) } };
  }
}

/** A getter such as `negated`, which makes a new instance of its own class each time, would unfold for ever. */
function makesSibling(value: Fields, key: PropertyKey, result: unknown): boolean {
  return (
    isObjectValue(result) && Object.getPrototypeOf(result) === Object.getPrototypeOf(value) && result !== value[key]
  );
}

/** `undefined` where the object cannot be seen into. What a user's getter throws is passed on. */
function contentsOf(value: Fields, traits: ClassTraits, maxItems = MAX_EXPOSED_ITEMS): Contents | undefined {
  if (traits.opaque) return undefined;
  let contents: Contents;
  if (traits.base === 'Error' || traits.base === 'DOMException') contents = { inner: errorState(value) };
  else {
    try {
      contents = builtinContents(value, traits.base);
    } catch {
      return undefined;
    }
  }
  let shown = traits.exposed.length === 0;
  for (const key of traits.exposed) {
    if (key === Symbol.iterator) {
      const items = firstItems(value as unknown as Iterable<unknown>, maxItems);
      if (items.length === MAX_EXPOSED_ITEMS) return undefined;
      contents.inner['[...]'] = items;
    } else if (key === 'toJSON') contents.inner['toJSON()'] = (value[key] as () => unknown)();
    else {
      const result = value[key];
      if (makesSibling(value, key, result)) continue;
      contents.inner[key] = result;
    }
    shown = true;
  }
  return shown ? contents : undefined;
}

// ---- values/unordered.ts --------------------------------------------------------------------------------------------
// Pairs the members of two sets or maps without trying each against each.

interface Fingerprints {
  /** A number for each primitive, and for each thing that compares by identity. */
  ids: Map<unknown, number>;
  byDepth: Map<object, number>[];
}

const FINGERPRINT_DEPTH = 6;
const FINGERPRINT_ELEMENTS = 256;

function newFingerprints(): Fingerprints {
  return { ids: new Map(), byDepth: [] };
}

/** Keeps `NaN`, which is how a matcher makes itself known to all that contain it. */
function mixFingerprints(a: number, b: number): number {
  if (Number.isNaN(a + b)) return Number.NaN;
  const mixed = Math.imul(a ^ Math.imul(b + 1, 0x9e3779b1), 0x85ebca6b);
  return mixed ^ (mixed >>> 15);
}

function identityNumber(value: unknown, { ids }: Fingerprints): number {
  if (!ids.has(value)) ids.set(value, ids.size);
  return ids.get(value)!;
}

function objectFingerprint(value: Fields, known: Fingerprints, depth: number): number {
  if (comparerFor(value, value)) return -1;
  const traits = traitsOf(value);
  const contents = contentsOf(value, traits);
  if (!contents) return identityNumber(value, known);
  // A sum, because order does not count.
  let sum = 0;
  const add = (key: unknown, member: unknown) => {
    sum += mixFingerprints(fingerprintOf(key, known, depth + 1), fingerprintOf(member, known, depth + 1));
  };
  const { inner, elements } = contents;
  for (const key of Object.keys(inner)) add(key, inner[key]);
  if (elements) for (let at = Math.min(elements.length, FINGERPRINT_ELEMENTS); at-- > 0; ) add(at, elements[at]);
  else for (const key of Object.keys(value)) add(key, value[key]);
  if (traits.base === 'Set') for (const member of value as unknown as Set<unknown>) add(0, member);
  if (traits.base === 'Map') for (const [key, member] of value as unknown as Map<unknown, unknown>) add(key, member);
  return mixFingerprints(sum, 0);
}

/** The same number for equal values; `NaN` for one with a matcher in it, which might equal anything. */
function fingerprintOf(value: unknown, known: Fingerprints, depth = 0): number {
  if (depth > FINGERPRINT_DEPTH) return 0;
  if (!isObjectValue(value)) return identityNumber(value, known);
  if (isMatcher(value)) return Number.NaN;
  known.byDepth[depth] ??= new Map();
  const cache = known.byDepth[depth];
  if (!cache.has(value)) cache.set(value, objectFingerprint(value, known, depth));
  return cache.get(value)!;
}

interface PairingJudge {
  fingerprint(value: unknown): number;
  /** Compares two that have no other possible partner. */
  must(a: unknown, b: unknown): boolean;
  may(a: unknown, b: unknown): boolean;
  isLoose(): boolean;
}

/** Indices by fingerprint, last first: members usually come in the same order, and are then taken from the end. */
function groupByFingerprint(prints: number[]): Map<number, number[]> {
  const groups = new Map<number, number[]>();
  for (let index = prints.length; index-- > 0; ) {
    const group = groups.get(prints[index]!);
    if (group) group.push(index);
    else groups.set(prints[index]!, [index]);
  }
  return groups;
}

/** Removes and returns the last index that fits. */
function takeFitting(group: number[] | undefined, fits: (index: number) => boolean): number | undefined {
  for (let at = group?.length ?? 0; at-- > 0; ) if (fits(group![at]!)) return group!.splice(at, 1)[0];
  return undefined;
}

/** Finds `start` a partner by moving others to their second choices: a breadth-first augmenting path. */
function makeRoomFor(start: number, owners: number[], fits: (left: number, right: number) => boolean): boolean {
  type Move = { left: number; right: number; after: Move | undefined };
  const queue: { left: number; displacedBy: Move | undefined }[] = [{ left: start, displacedBy: undefined }];
  const reached = new Set<number>();
  for (const { left, displacedBy } of queue) {
    for (let right = 0; right < owners.length; right++) {
      if (reached.has(right) || !fits(left, right)) continue;
      reached.add(right);
      let move: Move | undefined = { left, right, after: displacedBy };
      if (owners[right]! >= 0) queue.push({ left: owners[right]!, displacedBy: move });
      else {
        for (; move; move = move.after) owners[move.right] = move.left;
        return true;
      }
    }
  }
  return false;
}

/** Whether each of `left` can have an equal partner of its own in `right`, which is as long. */
function pairUp(left: unknown[], right: unknown[], judge: PairingJudge): boolean {
  const leftPrints = left.map(judge.fingerprint);
  const rightPrints = right.map(judge.fingerprint);
  const wild = leftPrints.includes(Number.NaN) || rightPrints.includes(Number.NaN);
  const groups = groupByFingerprint(rightPrints);
  const everyone = wild ? right.map((_, index) => right.length - 1 - index) : [];
  const alone = new Set(wild ? [] : rightPrints.filter((print) => groups.get(print)!.length === 1));
  const owners = right.map(() => -1);
  // With NaN on either side the difference is NaN too, and the pair is worth a trial.
  const fits = (a: number, b: number) => !(leftPrints[a]! - rightPrints[b]!) && judge.may(left[a], right[b]);
  const unpaired: number[] = [];
  for (const [index, print] of leftPrints.entries()) {
    const isFree = (other: number) => owners[other]! < 0 && fits(index, other);
    const partner = alone.has(print)
      ? takeFitting(groups.get(print), (other) => judge.must(left[index], right[other]))
      : (takeFitting(groups.get(print), isFree) ??
        takeFitting(Number.isNaN(print) ? everyone : groups.get(Number.NaN), isFree));
    if (partner !== undefined) owners[partner] = index;
    else if (alone.has(print) || !(wild || judge.isLoose())) return false;
    else unpaired.push(index);
  }
  return unpaired.every((index) => makeRoomFor(index, owners, fits));
}

// ---- values/equal.ts ------------------------------------------------------------------------------------------------
// Deep strict equality.

/** One call of `deepEqual`. Small values, which are most, never pay for `memory`. */
interface Comparison {
  steps: number;
  /** Whether a matcher or a comparer has had a say, so that equality need no longer be transitive. */
  loose: boolean;
  memory: ComparisonMemory | undefined;
}

interface ComparisonMemory {
  /** Pairs taken as equal, because they were or are being compared. This ends cycles. */
  first: Map<object, object>;
  further: Map<object, Set<object>>;
  /** The pairs assumed during trials, flat, so that a trial that fails can take them back. */
  assumed: object[];
  trials: number;
  /** Pairs put off to spare the stack, flat. */
  postponed: object[];
  fingerprints: Fingerprints;
}

const MAX_EQUAL_RECURSION = 48;
/** Past this many objects, shared parts may be multiplying the work. */
const STEPS_WITHOUT_MEMORY = 200_000;
const MAX_EQUAL_STEPS = 5_000_000;

function memoryOf(run: Comparison): ComparisonMemory {
  run.memory ??= {
    first: new Map(),
    further: new Map(),
    assumed: [],
    trials: 0,
    postponed: [],
    fingerprints: newFingerprints(),
  };
  return run.memory;
}

/** Whether the pair needs no look now: it has had one, or will get one later. */
function isAccountedFor(a: object, b: object, depth: number, run: Comparison): boolean {
  const { first, further, assumed, trials, postponed } = memoryOf(run);
  const partner = first.get(a);
  if (partner === b || (partner && further.get(a)?.has(b))) return true;
  if (run.steps > MAX_EQUAL_STEPS) {
    throw new RangeError('too many objects to compare: if getters make new ones without end, use registerComparer');
  }
  if (depth > MAX_EQUAL_RECURSION) return postponed.push(a, b) > 0;
  if (partner) further.set(a, (further.get(a) ?? new Set<object>()).add(b));
  else first.set(a, b);
  if (trials > 0) assumed.push(a, b);
  return false;
}

function equalPostponed(run: Comparison, floor: number): boolean {
  const { postponed } = run.memory!;
  while (postponed.length > floor) {
    const b = postponed.pop();
    if (!equalValues(postponed.pop(), b, 0, run)) return false;
  }
  return true;
}

/** A comparison that may fail without failing the whole. */
function equalOnTrial(a: unknown, b: unknown, run: Comparison): boolean {
  const memory = memoryOf(run);
  const { first, further, assumed, postponed } = memory;
  const { steps } = run;
  const assumedBefore = assumed.length;
  const floor = postponed.length;
  memory.trials++;
  const equal = equalValues(a, b, 0, run) && equalPostponed(run, floor);
  memory.trials--;
  if (equal) return true;
  run.steps = steps;
  postponed.length = floor;
  while (assumed.length > assumedBefore) {
    const right = assumed.pop()!;
    const left = assumed.pop()!;
    if (!further.get(left)?.delete(right)) first.delete(left);
  }
  return false;
}

/** `undefined` where neither is a matcher. */
function matcherVerdict(a: unknown, b: unknown, run: Comparison): boolean | undefined {
  const right = matcherRuleOf(b);
  const left = matcherRuleOf(a);
  if (!left && !right) return undefined;
  run.loose = true;
  return right?.test(a) || left?.test(b) || false;
}

function equalAtKeys(
  a: Fields,
  b: Fields,
  left: PropertyKey[],
  right: PropertyKey[],
  depth: number,
  run: Comparison,
): boolean {
  if (left.length !== right.length) return false;
  for (let index = 0; index < left.length; index++) {
    const key = left[index]!;
    if (key !== right[index] && !isEnumerableIn(b, key)) return false;
    if (!equalValues(a[key], b[key], depth, run)) return false;
  }
  return true;
}

function equalSymbols(a: Fields, b: Fields, depth: number, run: Comparison): boolean {
  if (Object.getOwnPropertySymbols(a).length === 0 && Object.getOwnPropertySymbols(b).length === 0) return true;
  return equalAtKeys(a, b, enumerableSymbols(a), enumerableSymbols(b), depth, run);
}

function haveSameTag(a: object, b: object): boolean {
  return Object.prototype.toString.call(a) === Object.prototype.toString.call(b);
}

function equalRecords(a: Fields, b: Fields, depth: number, run: Comparison): boolean {
  const keys = Object.keys(b);
  // `Math` and `arguments` have the prototype of a plain object.
  if ((keys.length === 0 || keys[0] === '0') && !haveSameTag(a, b)) return false;
  let done = 0;
  // Engines read `a[key]` faster in `for…in` than in any other loop. It serves while the keys come in one order.
  for (const key in a) {
    // biome-ignore lint/suspicious/noPrototypeBuiltins: V8 makes this spelling free here, and not `Object.hasOwn`
    if (key !== keys[done] || !Object.prototype.hasOwnProperty.call(a, key)) {
      if (!equalAtKeys(a, b, Object.keys(a).slice(done), keys.slice(done), depth, run)) return false;
      done = keys.length;
      break;
    }
    const left = a[key];
    const right = b[key];
    if ((left !== right || left === 0) && !equalValues(left, right, depth, run)) return false;
    done++;
  }
  return done === keys.length && equalSymbols(a, b, depth, run);
}

function equalArrays(a: Fields & unknown[], b: Fields & unknown[], depth: number, run: Comparison): boolean {
  const { length } = a;
  if (length !== b.length) return false;
  let index = 0;
  for (; index < length; index++) {
    const left = a[index];
    const right = b[index];
    // After a hole, go by keys: a sparse array may be billions long.
    if ((left === undefined && !(index in a)) || (right === undefined && !(index in b))) break;
    if ((left !== right || left === 0) && !equalValues(left, right, depth, run)) return false;
  }
  // Counting values spares making a string of every index.
  const plain = index === length && Object.values(a).length === length && Object.values(b).length === length;
  if (!plain && !equalAtKeys(a, b, Object.keys(a).slice(index), Object.keys(b).slice(index), depth, run)) return false;
  return equalSymbols(a, b, depth, run);
}

function equalElements(a: ArrayLike<unknown>, b: ArrayLike<unknown>): boolean {
  if (a.length !== b.length) return false;
  for (let index = 0; index < a.length; index++) if (!Object.is(a[index], b[index])) return false;
  return true;
}

function equalInAnyOrder(left: unknown[], right: unknown[], depth: number, run: Comparison): boolean {
  if (left.length !== right.length) return false;
  if (left.length <= 1) return equalValues(left[0], right[0], depth, run);
  const { fingerprints } = memoryOf(run);
  return pairUp(left, right, {
    fingerprint: (value) => fingerprintOf(value, fingerprints),
    must: (a, b) => equalValues(a, b, depth, run),
    may: (a, b) => equalOnTrial(a, b, run),
    isLoose: () => run.loose,
  });
}

function equalSets(a: Set<unknown>, b: Set<unknown>, depth: number, run: Comparison): boolean {
  const only = (own: Set<unknown>, other: Set<unknown>) => [...own].filter((member) => !other.has(member));
  return equalInAnyOrder(only(a, b), only(b, a), depth, run);
}

function equalMaps(a: Map<unknown, unknown>, b: Map<unknown, unknown>, depth: number, run: Comparison): boolean {
  // An object key may have to pair with its twin rather than with itself.
  const isCommon = (key: unknown) => !isObjectValue(key) && a.has(key) && b.has(key);
  const left: unknown[] = [];
  for (const entry of a) {
    if (!isCommon(entry[0])) left.push(entry);
    else if (!equalValues(entry[1], b.get(entry[0]), depth, run)) return false;
  }
  const right = left.length > 0 ? [...b].filter(([key]) => !isCommon(key)) : [];
  return equalInAnyOrder(left, right, depth, run);
}

function equalInstances(a: Fields, b: Fields, depth: number, run: Comparison): boolean {
  const matched = matcherVerdict(a, b, run);
  if (matched !== undefined) return matched;
  const comparer = comparerFor(a, b);
  if (comparer) {
    run.loose = true;
    return verdictOf(comparer(a, b), 'a comparer');
  }
  if (!haveSameClass(a, b) || Array.isArray(a) !== Array.isArray(b)) return false;
  const traits = traitsOf(a);
  if (traits.base !== 'Object' || traits.opaque || traits.exposed.length > 0) {
    // What getters return may be new, and is then kept alive here.
    run.steps += traits.exposed.length * 4;
    const left = contentsOf(a, traits);
    const right = contentsOf(b, traitsOf(b));
    if (!left || !right || !equalElements(left.elements ?? [], right.elements ?? [])) return false;
    if (!equalAtKeys(left.inner, right.inner, Object.keys(left.inner), Object.keys(right.inner), depth, run))
      return false;
  }
  if (Array.isArray(a)) return equalArrays(a, b as typeof a, depth, run);
  if (traits.base === 'Object') return equalRecords(a, b, depth, run);
  if (traits.base === 'Set' && !equalSets(a as never, b as never, depth, run)) return false;
  if (traits.base === 'Map' && !equalMaps(a as never, b as never, depth, run)) return false;
  return equalAtKeys(a, b, comparedKeys(a, traits), comparedKeys(b, traits), depth, run);
}

function equalValues(a: unknown, b: unknown, depth: number, run: Comparison): boolean {
  if (a === b) return a !== 0 || Object.is(a, b);
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) {
    return Object.is(a, b) || matcherVerdict(a, b, run) === true;
  }
  const careful = ++run.steps > STEPS_WITHOUT_MEMORY || depth > MAX_EQUAL_RECURSION || run.memory !== undefined;
  if (careful && isAccountedFor(a, b, depth, run)) return true;
  const prototype = Object.getPrototypeOf(b);
  if (prototype === Object.prototype) {
    if (Object.getPrototypeOf(a) === prototype) return equalRecords(a as Fields, b as Fields, depth + 1, run);
  } else if (prototype === Array.prototype && Object.getPrototypeOf(a) === prototype) {
    if (Array.isArray(a) && Array.isArray(b)) return equalArrays(a as never, b as never, depth + 1, run);
  }
  return equalInstances(a as Fields, b as Fields, depth + 1, run);
}

/** What a user's comparer, predicate or getter throws is passed on. */
function deepEqual(a: unknown, b: unknown): boolean {
  const run: Comparison = { steps: 0, loose: false, memory: undefined };
  return equalValues(a, b, 0, run) && (run.memory === undefined || equalPostponed(run, 0));
}

// ---- values/layout.ts -----------------------------------------------------------------------------------------------
// The parts of an object as reports show them, and the escaping of text.

interface Layout {
  /** What stands before the brackets: `Map(2)`, `Point`, `Date(…)`; empty for a plain object or array. */
  head: string;
  kind: 'record' | 'list' | 'set' | 'map';
  /** Elements, members or `[key, value]` entries; there may be fewer here than `size`. */
  items: ArrayLike<unknown>;
  size: number;
  /** Each property with the object to read it from, since reading may throw. */
  fields: Map<PropertyKey, Fields>;
  /** Whether the head says it all, so that empty brackets are left out. */
  atom: boolean;
  opaque: boolean;
}

/** Controls, characters that show as nothing or as a plain space or that reorder text, and lone surrogates. */
const UNPRINTABLE =
  /[\0-\x1f\x7f-\xa0\xad\u061c\u2000-\u200f\u2028-\u202f\u205f-\u206f\u3000\ufeff\ufffe\uffff\ud800-\udfff]/gu;

function escapeUnprintable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => {
    const short = 'nrt'['\n\r\t'.indexOf(character)];
    const code = character.charCodeAt(0).toString(16);
    return short ? `\\${short}` : code.length > 2 ? `\\u${code.padStart(4, '0')}` : `\\x${code.padStart(2, '0')}`;
  });
}

/** The start of `text`, without half of a surrogate pair at the end. */
function textStart(text: string, length: number): string {
  return text.slice(0, text.codePointAt(length - 1)! > 0xffff ? length - 1 : length);
}

function clipValueText(text: string, width: number): string {
  return text.length > width ? `${textStart(text, width)}…` : text;
}

function quoteValueText(text: string, width: number): string {
  const shown = text.length > width ? textStart(text, width) : text;
  const quoted = `"${escapeUnprintable(shown.replace(/["\\]/g, '\\$&'))}"`;
  return shown === text ? quoted : `${quoted}… (${text.length} characters)`;
}

function keyLabel(key: PropertyKey): string {
  const text = String(key);
  if (typeof key === 'symbol') return `[${escapeUnprintable(clipValueText(text, 80))}]`;
  return /^(?:[\w$]{1,80}|toJSON\(\)|\[\.\.\.\])$/.test(text) ? text : quoteValueText(text, 80);
}

/** What is worth showing of some things that compare by identity. */
const OPAQUE_FIELDS: Record<string, string[]> = {
  Request: ['method', 'url'],
  Response: ['status', 'url'],
  Blob: ['size', 'type'],
  File: ['name', 'size', 'type'],
  AbortSignal: ['aborted'],
  Event: ['type'],
  CustomEvent: ['type', 'detail'],
};

function headWithValue(object: object, { base, name }: ClassTraits, value: unknown, width: number): string {
  if (base === 'RegExp') return escapeUnprintable(clipValueText(String(value), width));
  if (base !== 'Date') return `${name}(${primitiveText(value, width)})`;
  // The global `Date` may be a fake.
  const { toISOString } = prototypesOf(object).at(-2) as Date;
  return `${name}(${Number.isNaN(value) ? 'invalid' : toISOString.call(object)})`;
}

function primitiveText(value: unknown, width: number): string {
  if (typeof value === 'string') return quoteValueText(value, width);
  if (typeof value !== 'bigint')
    return Object.is(value, -0) ? '-0' : escapeUnprintable(clipValueText(String(value), width));
  // Decimal digits take more than linear time to find.
  const huge = BigInt.asIntN(65_536, value) !== value;
  return `${clipValueText(huge ? value.toString(16).replace(/^-?/, '$&0x') : String(value), width)}n`;
}

/** A head is compared as text, so it takes only what that text shows in full. */
function fitsInHead(value: unknown): boolean {
  return typeof value === 'string' ? value.length <= 80 : typeof value !== 'symbol' && typeof value !== 'object';
}

function isArrayIndex(key: PropertyKey): boolean {
  return typeof key === 'string' && String(Number(key) >>> 0) === key && key !== '4294967295';
}

/** Takes at most `limit` items. Throws what getters and proxies throw. */
function layoutOf(value: Fields, limit: number, width: number): Layout {
  const traits = traitsOf(value);
  const { base, name } = traits;
  const contents = contentsOf(value, traits, limit);
  const tag = name === 'Object' ? Object.prototype.toString.call(value).slice(8, -1) : name;
  const head =
    tag === 'Object' || (tag === 'Array' && Array.isArray(value)) ? '' : escapeUnprintable(clipValueText(tag, 80));
  const fields = new Map<PropertyKey, Fields>();
  const layout: Layout = { head, kind: 'record', items: [], size: 0, fields, atom: false, opaque: !contents };
  const show = (keys: PropertyKey[], holder: Fields) => {
    for (const key of keys) fields.set(key, holder);
  };
  if (!contents) {
    const known = traits.native && Object.hasOwn(OPAQUE_FIELDS, name);
    show(
      known ? OPAQUE_FIELDS[name]! : base === 'Error' ? ['message', ...Object.keys(value)] : Object.keys(value),
      value,
    );
    return layout;
  }
  const { inner, elements } = contents;
  const told: string[] = [];
  if (elements || Array.isArray(value)) {
    layout.kind = 'list';
    layout.items = elements ?? (value as unknown as unknown[]);
    layout.size = layout.items.length;
    told.push('length');
  } else if (base === 'Set' || base === 'Map') {
    layout.kind = base === 'Set' ? 'set' : 'map';
    layout.items = firstItems(value as unknown as Iterable<unknown>, limit);
    layout.size = inner['size'] as number;
    told.push('size');
  } else if (base === 'Error' || base === 'DOMException') {
    if (fitsInHead(inner['message'])) {
      layout.head = `${head}(${primitiveText(inner['message'], width)})`;
      layout.atom = true;
      told.push('message');
    }
    if (inner['name'] === name || inner['name'] === 'Error') told.push('name');
  } else if (base !== 'Object' && 'value' in inner && fitsInHead(inner['value'])) {
    layout.head = headWithValue(value, traits, inner['value'], width);
    layout.atom = true;
    told.push('value', inner['lastIndex'] === 0 ? 'lastIndex' : '');
  }
  if (head && layout.kind !== 'record') layout.head = `${head}(${layout.size})`;
  if (layout.size <= limit) {
    show(
      comparedKeys(value, traits).filter((key) => layout.kind !== 'list' || !isArrayIndex(key)),
      value,
    );
  }
  show(
    Object.keys(inner).filter((key) => !told.includes(key)),
    inner,
  );
  return layout;
}

function bracketsOf({ head, kind }: Layout): [string, string] {
  const start = head && `${head} `;
  return kind === 'list' ? [`${start}[`, ']'] : [`${start}{`, '}'];
}

// ---- values/stringify.ts --------------------------------------------------------------------------------------------
// Values as one bounded line of text, and users' exception translators.

const PRINTED_WIDTH = 500;
const PRINTED_DEPTH = 8;
const PRINTED_ITEMS = 100;
const MAX_VALUE_FAULTS = 10;

/** The objects being printed, outermost first. Stringifiers call `stringify`, so this outlives one call. */
const beingPrinted: object[] = [];
/** Those whose stringifier is running: asked again, they show their structure. */
const beingCustomised: object[] = [];

/** Runs none of the user's stringifiers, which may be what threw. */
function briefThrown(thrown: unknown): string {
  try {
    return escapeUnprintable(clipValueText(String(thrown), 200));
  } catch {
    return 'something unprintable';
  }
}

function recordValueFault(text: string): void {
  const { faults } = valueRegistry();
  if (faults.size < MAX_VALUE_FAULTS) faults.add(text);
}

/** What users' stringifiers and translators threw since the last call. */
function takeValueFaults(): string[] {
  const { faults } = valueRegistry();
  const taken = [...faults];
  if (taken.length > 0) faults.clear();
  return taken;
}

function translateException(thrown: unknown): string | undefined {
  for (const translate of valueRegistry().translators) {
    try {
      const text = translate(thrown);
      if (typeof text === 'string') return text;
    } catch (error) {
      recordValueFault(`an exception translator threw ${briefThrown(error)}`);
    }
  }
  return undefined;
}

/** The methods of built-ins are passed over, so that these print alike on every runtime. */
function customPrinterOf(value: Fields): (() => unknown) | undefined {
  const { stringifiers } = valueRegistry();
  const registered = stringifiers.size > 0 && stringifiers.get(prototypesOf(value).find((it) => stringifiers.has(it)));
  if (registered) return () => registered(value);
  const { custom } = traitsOf(value);
  const method = (key: PropertyKey, holders: object[]) =>
    holders.some((holder) => Object.hasOwn(holder, key)) && typeof value[key] === 'function'
      ? (value[key] as (...args: unknown[]) => unknown).bind(value)
      : undefined;
  const ours = method(Symbol.for('doctest.toString'), [value, ...custom]);
  if (ours) return ours;
  // The fields of a DOM node are those of whatever simulates or renders it.
  if (prototypesOf(value).some((it) => Object.hasOwn(it, 'nodeType')) && typeof value['nodeName'] === 'string') {
    return () => value['outerHTML'] ?? value['nodeValue'] ?? value['nodeName'];
  }
  const inspect = method(Symbol.for('nodejs.util.inspect.custom'), [value, ...custom]);
  if (!inspect) return method('toString', custom);
  return () => inspect(2, { depth: 2, colors: false, stylize: (text: string) => text }, (it: unknown) => stringify(it));
}

/** The text that the user's code gives for `value`, if any. */
function customTextOf(value: Fields, width: number): string | undefined {
  if (beingCustomised.length >= PRINTED_DEPTH || beingCustomised.includes(value)) return undefined;
  const print = customPrinterOf(value);
  if (!print) return undefined;
  beingCustomised.push(value);
  try {
    const result = print();
    return typeof result === 'string' ? escapeUnprintable(clipValueText(result, width)) : printValue(result, width);
  } catch (error) {
    recordValueFault(`the stringifier of ${traitsOf(value).name} threw ${briefThrown(error)}`);
    return undefined;
  } finally {
    beingCustomised.pop();
  }
}

function printProperty(holder: object, key: PropertyKey, width: number): string {
  try {
    return printValue((holder as Fields)[key], width);
  } catch (error) {
    return `<threw ${briefThrown(error)}>`;
  }
}

function printItem({ kind, items }: Layout, index: number, width: number): string {
  if (kind !== 'map') return index in items ? printProperty(items, index, width) : '<empty>';
  const [key, value] = items[index] as unknown[];
  const label = printValue(key, width / 2);
  return `${label} => ${printValue(value, width - label.length)}`;
}

function printLayout(layout: Layout, width: number): string {
  const { size, fields } = layout;
  const total = size + fields.size;
  if (layout.atom && total === 0) return layout.head;
  const [open, close] = bracketsOf(layout);
  const parts: string[] = [];
  let room = beingPrinted.length > PRINTED_DEPTH ? 0 : width - open.length;
  const add = (part: string) => {
    parts.push(part);
    room -= part.length + 2;
  };
  while (room > 0 && parts.length < Math.min(layout.items.length, PRINTED_ITEMS))
    add(printItem(layout, parts.length, room));
  for (const [key, holder] of fields) {
    if (room <= 0 || parts.length < size) break;
    const label = keyLabel(key);
    add(`${label}: ${printProperty(holder, key, room - label.length)}`);
  }
  if (parts.length < total) parts.push(parts.length > 0 ? `… ${total - parts.length} more` : '…');
  else if (layout.opaque) parts.push('<hidden>');
  const padding = layout.kind === 'list' || parts.length === 0 ? '' : ' ';
  return `${open}${padding}${parts.join(', ')}${padding}${close}`;
}

function printFunction(value: Fields): string {
  const kind = /^class\b/.test(Function.prototype.toString.call(value)) ? 'class' : 'Function';
  const name = typeof value['name'] === 'string' && escapeUnprintable(clipValueText(value['name'], 80));
  return `[${kind} ${name || '(anonymous)'}]`;
}

function printObject(value: Fields, width: number): string {
  const rule = matcherRuleOf(value);
  if (rule) return escapeUnprintable(clipValueText(rule.describe(), width + 20));
  const custom = customTextOf(value, width);
  if (custom !== undefined) return custom;
  if (typeof value === 'function') return printFunction(value);
  if (beingPrinted.includes(value)) return '[Circular]';
  beingPrinted.push(value);
  try {
    return printLayout(layoutOf(value, PRINTED_ITEMS + 1, width), width);
  } finally {
    beingPrinted.pop();
  }
}

/** Stops adding parts once about `width` characters are used. Never throws. */
function printValue(value: unknown, width: number): string {
  const room = Math.max(Math.floor(width), 20);
  if (Object(value) !== value) return primitiveText(value, room);
  try {
    return printObject(value as Fields, room);
  } catch (error) {
    const reason = briefThrown(error);
    return /revoked/.test(reason) ? '<revoked proxy>' : `<unreadable object: ${reason}>`;
  }
}

/** A value as reports show it: on one line, and bounded in size. It never throws. */
function stringify(value: unknown): string {
  if (typeof DISABLE === 'undefined' || !DISABLE) return printValue(value, PRINTED_WIDTH);
  return '';
}

// ---- values/matchers.ts ---------------------------------------------------------------------------------------------
// Matchers, which stand for a range of values at any depth of a comparison.

/** Stands for a range of values of type `T` in a comparison. */
interface Matcher<T = unknown> {
  readonly isMatcher: true;
  matches(value: T): boolean;
}

/** Stands for the numbers near one. */
interface Approx extends Matcher<number> {
  /** A copy with another relative tolerance. */
  epsilon(epsilon: number): Approx;
  /** A copy with another scale, which is what gives numbers near zero some tolerance. */
  scale(scale: number): Approx;
}

/** A `T` in which any part, or the whole, may be a matcher. */
type Expected<T> = T | Matcher<T> | ExpectedParts<T>;

type ExpectedParts<T> = T extends (...args: never[]) => unknown
  ? never
  : T extends ReadonlyMap<infer Key, infer Value>
    ? ReadonlyMap<Expected<Key>, Expected<Value>>
    : T extends ReadonlySet<infer Member>
      ? ReadonlySet<Expected<Member>>
      : T extends object
        ? { [Key in keyof T]: Expected<T[Key]> }
        : never;

class ValueMatcher implements Matcher {
  readonly isMatcher = true;

  constructor(rule: MatcherRule) {
    valueRegistry().matchers.set(this, rule);
    // An object is truthy, so `check(contains('a'))` would always hold.
    Object.defineProperty(this, Symbol.for('doctest.judge'), { value: this.valueOf });
  }

  matches(value: unknown): boolean {
    return matcherRuleOf(this)!.test(value);
  }

  toString(): string {
    return matcherRuleOf(this)!.describe();
  }

  /** Operators cannot be overloaded. Left alone, `x != approx(1)` and `!(x < approx(1))` would always hold. */
  valueOf(): never {
    throw new TypeError(`${this} cannot be used alone or with an operator: use check.eq, .ne, .lt, .le, .gt or .ge`);
  }
}

function demandTolerance(value: number, name: string): number {
  if (Number.isFinite(value) && value >= 0) return value;
  throw new RangeError(`the ${name} of approx must be a finite number, zero or more, not ${stringify(value)}`);
}

function makeApprox(near: number, epsilon: number, scale: number): Approx {
  const test = (value: unknown) =>
    typeof value === 'number' && Math.abs(value - near) < epsilon * (scale + Math.max(Math.abs(value), Math.abs(near)));
  return Object.assign(new ValueMatcher({ near, test, describe: () => `Approx( ${stringify(near)} )` }), {
    epsilon: (next: number) => makeApprox(near, demandTolerance(next, 'epsilon'), scale),
    scale: (next: number) => makeApprox(near, epsilon, demandTolerance(next, 'scale')),
  });
}

/** Matches a number `x` when `|x - value| < epsilon * (scale + max(|x|, |value|))`. */
function approx(value: number): Approx {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    if (typeof value !== 'number') throw new TypeError(`approx needs a number, not ${stringify(value)}`);
    return makeApprox(value, 100 * 2 ** -23, 1);
  }
  return { epsilon: approx, scale: approx } as Approx;
}

/** Only a plain object lists properties: a `Date` has none, and would be a subset of everything. */
function isPropertyList(part: unknown): part is Fields {
  if (!isObjectValue(part)) return false;
  const { base, custom, opaque } = traitsOf(part);
  return base === 'Object' && custom.length === 0 && !opaque;
}

function holdsElements(value: object): value is Iterable<unknown> {
  // To search an iterator would use it up.
  return Symbol.iterator in value && !('next' in value);
}

function containsPart(whole: unknown, part: unknown): boolean {
  if (typeof whole === 'string') return typeof part === 'string' && whole.includes(part);
  if (!isObjectValue(whole) || isMatcher(whole)) return false;
  const iterable = holdsElements(whole);
  if (iterable) for (const element of whole) if (deepEqual(element, part)) return true;
  if (!isPropertyList(part)) return false;
  const keys = comparedKeys(part, traitsOf(part));
  if (iterable && (keys.length === 0 || Array.isArray(whole))) return false;
  return keys.every((key) => key in whole && deepEqual(whole[key], part[key]));
}

/** Matches a string with this substring, a collection with this element, or an object with these properties. */
function contains(part: unknown): Matcher {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    return new ValueMatcher({
      test: (whole) => containsPart(whole, part),
      describe: () => `Contains( ${stringify(part)} )`,
      ...(isPropertyList(part) && { subset: part }),
    });
  }
  return undefined as never;
}

/** Matches anything. */
function ignore(): Matcher {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    return new ValueMatcher({ test: () => true, describe: () => 'Ignore()' });
  }
  return undefined as never;
}

/** Matches anything but `null` and `undefined`. */
function notNull(): Matcher {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    return new ValueMatcher({ test: (value) => value !== null && value !== undefined, describe: () => 'NotNull()' });
  }
  return undefined as never;
}

/** Matches what `predicate` accepts. Reports show `description`, or else the predicate's source. */
function satisfies<T>(predicate: (value: T) => unknown, description?: string): Matcher<T> {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    demandFunction(predicate, 'the first argument of satisfies');
    return new ValueMatcher({
      test: (value) => !isMatcher(value) && verdictOf(predicate(value as T), 'the predicate of satisfies'),
      describe: () => `Satisfies( ${description ?? (predicate.name || String(predicate).replace(/\s+/g, ' '))} )`,
    });
  }
  return undefined as never;
}

/** JavaScript would take `null` as 0, and any two plain objects as the same text. */
function hasOrder(value: unknown): boolean {
  if (!isObjectValue(value)) return value !== null && typeof value !== 'function';
  return Symbol.toPrimitive in value || (typeof value.valueOf === 'function' && value.valueOf() !== value);
}

/** What is equal to an `approx` is neither less nor greater than it. */
function compareOrder(a: unknown, operator: '<' | '<=' | '>' | '>=', b: unknown): boolean {
  const left = (matcherRuleOf(a)?.near ?? a) as number;
  const right = (matcherRuleOf(b)?.near ?? b) as number;
  if (!hasOrder(left) || !hasOrder(right)) return false;
  if (matcherRuleOf(a)?.test(right) || matcherRuleOf(b)?.test(left)) return operator.length === 2;
  if (operator === '<') return left < right;
  if (operator === '>') return left > right;
  return operator === '<=' ? left <= right : left >= right;
}

// ---- values/diff-rows.ts --------------------------------------------------------------------------------------------
// Sets the parts of two unequal objects side by side.

/** Stands for a part that one side lacks. */
const ABSENT_PART: unique symbol = /* @__PURE__ */ Symbol('absent');

interface DiffRow {
  left: unknown;
  right: unknown;
  /** What precedes the value on its line, and what the part adds to a path. */
  label(): string;
  step(): string;
}

const MAX_DIFFED_ITEMS = 10_000_000;
const MAX_PAIRING_TRIALS = 200_000;

/** In place of a `contains` of properties: `whole` as it would be if it matched. */
function subsetLayout(whole: Fields, layout: Layout, subset: Fields): Layout {
  const fields = new Map(layout.fields);
  for (const key of comparedKeys(subset, traitsOf(subset))) {
    if (key in whole) layout.fields.set(key, whole);
    fields.set(key, subset);
  }
  return { ...layout, fields };
}

/** `undefined` where the two can only be shown whole. */
function comparableLayouts(a: unknown, b: unknown): [Layout, Layout] | undefined {
  if (!isObjectValue(a) || !isObjectValue(b)) return undefined;
  const layOut = (value: Fields) => layoutOf(value, MAX_DIFFED_ITEMS, 200);
  if (isMatcher(a) || isMatcher(b)) {
    const [whole, matcher] = isMatcher(b) ? [a, b] : [b, a];
    const { subset } = matcherRuleOf(matcher)!;
    if (!subset || isMatcher(whole) || holdsElements(whole)) return undefined;
    const actual = layOut(whole);
    const wanted = subsetLayout(whole, actual, subset as Fields);
    return whole === a ? [actual, wanted] : [wanted, actual];
  }
  if (comparerFor(a, b)) return undefined;
  const [left, right] = [layOut(a), layOut(b)];
  if (left.opaque || right.opaque || left.kind !== right.kind || left.atom !== right.atom) return undefined;
  if (left.size > MAX_DIFFED_ITEMS || right.size > MAX_DIFFED_ITEMS) return undefined;
  return left.atom && left.fields.size + right.fields.size === 0 ? undefined : [left, right];
}

function isSamePart(a: unknown, b: unknown): boolean {
  return a === ABSENT_PART || b === ABSENT_PART ? a === b : deepEqual(a, b);
}

function elementAt({ items }: Layout, index: number): unknown {
  return index in items ? items[index] : ABSENT_PART;
}

function fieldRows(a: Layout, b: Layout): DiffRow[] {
  const read = ({ fields }: Layout, key: PropertyKey) => (fields.has(key) ? fields.get(key)![key] : ABSENT_PART);
  return Array.from(new Set([...a.fields.keys(), ...b.fields.keys()]), (key) => ({
    left: read(a, key),
    right: read(b, key),
    label: () => `${keyLabel(key)}: `,
    step: () =>
      keyLabel(key)
        .replace(/^(?=[A-Za-z_$])/, '.')
        .replace(/^["\d].*/, '[$&]'),
  }));
}

/** The members of two sets, or the entries of two maps paired by key. */
function memberRows(a: Layout, b: Layout): DiffRow[] {
  const isMap = a.kind === 'map';
  const entriesOf = ({ items }: Layout) => Array.from(items, (item) => (isMap ? (item as unknown[]) : [item, item]));
  const right = entriesOf(b);
  const known = newFingerprints();
  const groups = groupByFingerprint(right.map(([key]) => fingerprintOf(key, known)));
  const free = new Set(right.keys());
  const row = (key: unknown, left: unknown, other: unknown): DiffRow => ({
    left,
    right: other,
    label: () => (isMap ? `${printValue(key, 60)} => ` : ''),
    step: () => (isMap ? `.get(${printValue(key, 60)})` : ''),
  });
  let trials = 0;
  const rows = entriesOf(a).map(([key, value]) => {
    const fits = (index: number) => free.has(index) && deepEqual(key, right[index]![0]);
    const print = fingerprintOf(key, known);
    let partner = takeFitting(groups.get(print), fits);
    if (partner === undefined && trials < MAX_PAIRING_TRIALS) {
      const others = Number.isNaN(print) ? [...free].reverse() : groups.get(Number.NaN);
      trials += others?.length ?? 0;
      partner = takeFitting(others, fits);
    }
    if (partner === undefined) return row(key, value, ABSENT_PART);
    free.delete(partner);
    return row(key, value, right[partner]![1]);
  });
  return rows.concat(Array.from(free, (index) => row(right[index]![0], ABSENT_PART, right[index]![1])));
}

interface DiffTrail {
  left: unknown;
  right: unknown;
  depth: number;
  step(): string;
  parent: DiffTrail | undefined;
}

function childRows(a: Layout, b: Layout): DiffRow[] {
  const rows: DiffRow[] = a.kind === 'map' || a.kind === 'set' ? memberRows(a, b) : [];
  for (let index = 0; a.kind === 'list' && index < Math.max(a.size, b.size); index++) {
    const [left, right] = [elementAt(a, index), elementAt(b, index)];
    if (Object.is(left, right)) continue;
    rows.push({ left, right, label: () => '', step: () => `[${index}]` });
    if (!isObjectValue(left) && !isObjectValue(right)) break;
  }
  return rows.concat(fieldRows(a, b));
}

/** Walks to the first difference without recursion, and in one go: it may be thousands of levels down. */
function trailToDifference(a: unknown, b: unknown): DiffTrail | undefined {
  const stack: DiffTrail[] = [{ left: a, right: b, depth: 0, step: () => '', parent: undefined }];
  const seen = new Map<unknown, Set<unknown>>();
  for (let at = stack.pop(); at && seen.size < 1_000_000; at = stack.pop()) {
    const { left, right } = at;
    if (Object.is(left, right) || seen.get(left)?.has(right)) continue;
    const layouts = comparableLayouts(left, right);
    if (!layouts) {
      if (isSamePart(left, right)) continue;
      return at;
    }
    if (layouts[0].head !== layouts[1].head) return at;
    seen.set(left, (seen.get(left) ?? new Set()).add(right));
    for (const row of childRows(...layouts).reverse()) stack.push({ ...row, depth: at.depth + 1, parent: at });
  }
  return undefined;
}

// ---- values/diff-sheet.ts -------------------------------------------------------------------------------------------
// The lines of a diff, and the diff of two texts.

interface DiffSheet {
  lines: string[];
  notes: Set<string>;
  /** Where the first difference is. */
  path: string | undefined;
}

type DiffSign = '-' | '+' | ' ';

const DIFF_WIDTH = 100;
const MAX_DIFF_LINES = 120;
const DIFF_CONTEXT = 3;
/** So that a long removal leaves room for what replaces it. */
const MAX_DIFF_RUN = 30;

function isSheetFull({ lines }: DiffSheet): boolean {
  return lines.length > MAX_DIFF_LINES;
}

function addDiffLine(sheet: DiffSheet, sign: DiffSign, depth: number, text: string): void {
  if (sheet.lines.length < MAX_DIFF_LINES) sheet.lines.push(`${sign} ${'  '.repeat(depth)}${text}`);
  else if (!isSheetFull(sheet)) sheet.lines.push('  … the rest of the diff is left out');
}

/** Shows what is on one side only. */
function addDiffRun(
  sheet: DiffSheet,
  sign: DiffSign,
  depth: number,
  from: number,
  to: number,
  add: (index: number) => void,
): void {
  const end = to - from > MAX_DIFF_RUN + 1 ? from + MAX_DIFF_RUN : to;
  for (let index = from; index < end && !isSheetFull(sheet); index++) add(index);
  if (end < to) addDiffLine(sheet, sign, depth, `… ${to - end} more`);
}

/** Shows each hunk with a little of what is equal around it, and counts the rest. */
function addHunks(
  sheet: DiffSheet,
  depth: number,
  length: number,
  hunks: Hunk[],
  equalText: (left: number) => string,
  addHunk: (hunk: Hunk) => void,
): void {
  const addEqual = (from: number, to: number, lead: number, tail: number) => {
    const hidden = to - from - lead - tail;
    for (let index = from; index < to; index++) {
      if (hidden > 1 && index === from + lead) {
        addDiffLine(sheet, ' ', depth, `… ${hidden} equal`);
        index += hidden - 1;
      } else addDiffLine(sheet, ' ', depth, equalText(index));
    }
  };
  let at = 0;
  for (const hunk of hunks) {
    if (isSheetFull(sheet)) return;
    addEqual(at, hunk.leftStart, hunk === hunks[0] ? 0 : DIFF_CONTEXT, DIFF_CONTEXT);
    addHunk(hunk);
    at = hunk.leftEnd;
  }
  addEqual(at, length, DIFF_CONTEXT, 0);
}

function commonPrefixLength(a: string, b: string): number {
  let index = 0;
  while (index < a.length && a.charCodeAt(index) === b.charCodeAt(index)) index++;
  return index;
}

/** `text`, from a little before where it parts from `other` if that would be out of sight. */
function fromDifference(text: string, other: string): string {
  const index = commonPrefixLength(text, other);
  return index < DIFF_WIDTH - 20 ? text : `…${text.slice(index - 30).replace(/^[\udc00-\udfff]/, '')}`;
}

function quoteAtDifference(text: string, other: string): string {
  return quoteValueText(clipValueText(fromDifference(text, other), DIFF_WIDTH), DIFF_WIDTH + 1);
}

function changedLineText(line: string, other: string): string {
  const shown = clipValueText(fromDifference(line, other), DIFF_WIDTH);
  const onlySpacing = line.replace(/[ \t]/g, '') === other.replace(/[ \t]/g, '');
  const marked = shown.replace(onlySpacing ? / /g : / (?=[ \t\r]*$)/g, '·');
  return escapeUnprintable(marked.replaceAll('\t', '→').replaceAll('\r', '␍'));
}

function noteTextDifference({ notes }: DiffSheet, a: string, b: string): void {
  const alikeAfter = (change: (text: string) => string) => change(a) === change(b);
  if (alikeAfter((text) => text.replaceAll('\r\n', '\n')))
    notes.add('the texts differ only in line ends (CRLF and LF)');
  else if (a === `${b}\n` || b === `${a}\n`)
    notes.add(`only the ${a > b ? 'left' : 'right'} text has the last line break`);
  else if (alikeAfter((text) => text.replace(/\s+/g, ''))) notes.add('the texts differ only in white space');
  else if (alikeAfter((text) => text.normalize())) notes.add('the texts differ only in Unicode normalization');
  else if (!a.includes('\n') && commonPrefixLength(a, b) >= DIFF_WIDTH - 20) {
    notes.add(`the texts first differ at index ${commonPrefixLength(a, b)}`);
  }
}

/** Returns the number of the first line that differs. */
function addTextDiff(sheet: DiffSheet, depth: number, a: string, b: string): number {
  const left = a.split('\n');
  const right = b.split('\n');
  const hunks = alignSequences(left.length, right.length, (x, y) => left[x] === right[y]);
  const equalText = (index: number) =>
    escapeUnprintable(clipValueText(left[index]!, DIFF_WIDTH).replace(/\r$/, '').replaceAll('\t', '→'));
  addHunks(sheet, depth, left.length, hunks, equalText, ({ leftStart, leftEnd, rightStart, rightEnd }) => {
    const shift = rightStart - leftStart;
    addDiffRun(sheet, '-', depth, leftStart, leftEnd, (index) => {
      addDiffLine(
        sheet,
        '-',
        depth,
        changedLineText(left[index]!, index + shift < rightEnd ? right[index + shift]! : ''),
      );
    });
    addDiffRun(sheet, '+', depth, rightStart, rightEnd, (index) => {
      addDiffLine(
        sheet,
        '+',
        depth,
        changedLineText(right[index]!, index - shift < leftEnd ? left[index - shift]! : ''),
      );
    });
  });
  return hunks[0]!.leftStart + 1;
}

// ---- values/diff.ts -------------------------------------------------------------------------------------------------
// Explains why two values are not equal.

interface Difference {
  diff?: { path: string; lines: string[] };
  notes: string[];
}

/** Where in the two values a diff has got to. */
interface DiffSpot {
  sheet: DiffSheet;
  path: string;
  /** The pairs that contain this one. */
  above: [unknown, unknown][];
}

const MAX_DIFF_DEPTH = 12;
/** How many levels are shown above a difference that is deeper than that. */
const DEEP_DIFF_LEVELS = 3;

function partText(value: unknown): string {
  return value === ABSENT_PART ? '<empty>' : printValue(value, DIFF_WIDTH);
}

/** A value that only one side has, over several lines if it is long. */
function addWhole(sheet: DiffSheet, sign: DiffSign, depth: number, label: string, value: unknown, levels = 3): void {
  const text = partText(value);
  const spreads = levels > 0 && text.length > DIFF_WIDTH - 20 && isObjectValue(value) && !isMatcher(value);
  const layout = spreads && customTextOf(value, DIFF_WIDTH) === undefined && layoutOf(value, 100, DIFF_WIDTH);
  if (!layout || layout.atom || layout.opaque || layout.kind === 'map') {
    addDiffLine(sheet, sign, depth, label + text);
    return;
  }
  const [open, close] = bracketsOf(layout);
  const fields = [...layout.fields];
  addDiffLine(sheet, sign, depth, label + open);
  addDiffRun(sheet, sign, depth + 1, 0, layout.size + fields.length, (index) => {
    const field = fields[index - layout.size];
    const part = field ? field[1][field[0]] : elementAt(layout, index);
    addWhole(sheet, sign, depth + 1, field ? `${keyLabel(field[0])}: ` : '', part, levels - 1);
  });
  addDiffLine(sheet, sign, depth, close);
}

/** Why two things differ, where their text may not show it. */
function hiddenReason(a: unknown, b: unknown): string | undefined {
  if (isMatcher(a) || isMatcher(b)) return undefined;
  const alike = partText(a) === partText(b);
  if (!isObjectValue(a) || !isObjectValue(b)) {
    if (!alike) return undefined;
    const byIdentity = typeof a === typeof b && (typeof a === 'function' || typeof a === 'symbol');
    return byIdentity
      ? `two different ${typeof a}s print alike: they are compared by identity`
      : 'two different values print alike';
  }
  const traits = traitsOf(a);
  const { name } = traits;
  if (comparerFor(a, b)) return `the comparer registered for ${name} found a difference`;
  if (!haveSameClass(a, b)) {
    return name === traitsOf(b).name
      ? `the prototypes differ, though both print as ${name}`
      : alike
        ? `the classes differ: ${name} and ${traitsOf(b).name}`
        : undefined;
  }
  if (!contentsOf(a, traits) || !contentsOf(b, traits)) {
    return `${name} hides its state, so it is compared by identity: to compare by content, use registerComparer(${name}, (a, b) => …)`;
  }
  return alike ? 'two different values print alike' : undefined;
}

function addLeaves({ sheet, path, above }: DiffSpot, label: string, a: unknown, b: unknown): void {
  const depth = above.length;
  if (typeof a === 'string' && typeof b === 'string') {
    noteTextDifference(sheet, a, b);
    if (a.includes('\n') && b.includes('\n')) {
      if (depth > 0) addDiffLine(sheet, ' ', depth, `${label}"""`);
      const line = addTextDiff(sheet, depth && depth + 1, a, b);
      if (depth > 0) addDiffLine(sheet, ' ', depth, '"""');
      sheet.path ??= `${path && `${path}, `}line ${line}`;
    } else {
      addDiffLine(sheet, '-', depth, label + quoteAtDifference(a, b));
      addDiffLine(sheet, '+', depth, label + quoteAtDifference(b, a));
    }
  } else {
    if (a !== ABSENT_PART) addWhole(sheet, '-', depth, label, a);
    if (b !== ABSENT_PART) addWhole(sheet, '+', depth, label, b);
    const reason = hiddenReason(a, b);
    if (reason) sheet.notes.add(reason);
  }
  sheet.path ??= path;
}

function addRows(spot: DiffSpot, rows: DiffRow[]): void {
  const hunks: Hunk[] = [];
  for (const [index, { left, right }] of rows.entries()) {
    if (!isSamePart(left, right))
      hunks.push({ leftStart: index, leftEnd: index + 1, rightStart: index, rightEnd: index + 1 });
  }
  const changed = hunks.map(({ leftStart }) => rows[leftStart]!);
  const oneSided = (side: 'left' | 'right') =>
    changed
      .slice(0, 100)
      .filter((row) => row[side] === ABSENT_PART)
      .map((row) => row.label() || partText(side === 'left' ? row.right : row.left));
  const added = oneSided('left');
  if (oneSided('right').some((text) => added.includes(text))) {
    spot.sheet.notes.add('two different keys or members print alike');
  }
  const equalText = (index: number) => rows[index]!.label() + equalPartText(rows[index]!.left, rows[index]!.right);
  addHunks(spot.sheet, spot.above.length, rows.length, hunks, equalText, ({ leftStart }) => {
    const { left, right, label, step } = rows[leftStart]!;
    addUnequal({ ...spot, path: spot.path + step() }, label(), left, right);
  });
}

/** The value rather than the matcher that it met. */
function equalPartText(a: unknown, b: unknown): string {
  return partText(isMatcher(a) ? b : a);
}

function addElements(spot: DiffSpot, a: Layout, b: Layout): void {
  const { sheet } = spot;
  const depth = spot.above.length;
  const hunks = alignSequences(a.size, b.size, (left, right) => isSamePart(elementAt(a, left), elementAt(b, right)));
  addHunks(
    sheet,
    depth,
    a.size,
    hunks,
    (index) => partText(elementAt(a, index)),
    (hunk) => {
      let { leftStart: left, rightStart: right } = hunk;
      // Objects and texts that stand against each other are most likely one thing, changed.
      const isCompound = (value: unknown) =>
        isObjectValue(value) || typeof value === 'function' || (typeof value === 'string' && value.length > 40);
      for (; left < hunk.leftEnd && right < hunk.rightEnd && !isSheetFull(sheet); left++, right++) {
        const [x, y] = [elementAt(a, left), elementAt(b, right)];
        const last = left + 1 === hunk.leftEnd && right + 1 === hunk.rightEnd && x !== ABSENT_PART && y !== ABSENT_PART;
        if (!last && !(isCompound(x) && isCompound(y))) break;
        if (isSamePart(x, y)) addDiffLine(sheet, ' ', depth, equalPartText(x, y));
        else addUnequal({ ...spot, path: `${spot.path}[${left}]` }, '', x, y);
      }
      sheet.path ??= `${spot.path}[${left}]`;
      addDiffRun(sheet, '-', depth, left, hunk.leftEnd, (index) =>
        addWhole(sheet, '-', depth, '', elementAt(a, index)),
      );
      addDiffRun(sheet, '+', depth, right, hunk.rightEnd, (index) =>
        addWhole(sheet, '+', depth, '', elementAt(b, index)),
      );
    },
  );
}

/** Whether the user's own text for the two tells them apart. */
function differInCustomText(a: Fields, b: Fields): boolean {
  if (isMatcher(a) || isMatcher(b)) return false;
  const [left, right] = [customTextOf(a, DIFF_WIDTH), customTextOf(b, DIFF_WIDTH)];
  return left !== undefined && right !== undefined && left !== right;
}

function addUnequal(spot: DiffSpot, label: string, a: unknown, b: unknown): void {
  const { sheet, above } = spot;
  const depth = above.length;
  if (above.some(([left, right]) => left === a && right === b)) {
    addDiffLine(sheet, ' ', depth, `${label}[Circular]`);
    return;
  }
  const layouts = depth <= MAX_DIFF_DEPTH && comparableLayouts(a, b);
  if (!layouts || (depth > 0 && differInCustomText(a as Fields, b as Fields))) {
    addLeaves(spot, label, a, b);
    return;
  }
  const [left, right] = layouts;
  const [open, close] = bracketsOf(left);
  const sameClass = isMatcher(a) || isMatcher(b) || haveSameClass(a as Fields, b as Fields);
  if (sameClass && left.head === right.head) addDiffLine(sheet, ' ', depth, label + open);
  else {
    addDiffLine(sheet, '-', depth, label + open);
    addDiffLine(sheet, '+', depth, label + bracketsOf(right)[0]);
    if (!sameClass || left.kind === 'record') sheet.path ??= spot.path;
    if (!sameClass && left.head === right.head) sheet.notes.add(hiddenReason(a, b)!);
  }
  const inside: DiffSpot = { ...spot, above: [...above, [a, b]] };
  if (left.kind === 'list') addElements(inside, left, right);
  else if (left.kind !== 'record') addRows(inside, memberRows(left, right));
  addRows(inside, fieldRows(left, right));
  addDiffLine(sheet, ' ', depth, close);
}

function pathOfTrail(end: DiffTrail): string {
  const steps: string[] = [];
  for (let at: DiffTrail | undefined = end; at?.parent; at = at.parent) steps.push(at.step());
  steps.reverse();
  if (steps.length > 30) steps.splice(10, steps.length - 20, ` … ${steps.length - 20} more … `);
  return steps.join('');
}

/** For two values that `deepEqual` found unequal. Short plain values get no diff. Never throws. */
function explainDifference(a: unknown, b: unknown): Difference {
  const sheet: DiffSheet = { lines: [], notes: new Set(), path: undefined };
  try {
    let start = trailToDifference(a, b);
    if (start && start.depth > MAX_DIFF_DEPTH) {
      for (let level = 0; level < DEEP_DIFF_LEVELS; level++) start = start.parent!;
      sheet.notes.add(`the diff starts ${start.depth} levels down`);
      addUnequal({ sheet, path: pathOfTrail(start), above: [] }, '', start.left, start.right);
    } else addUnequal({ sheet, path: '', above: [] }, '', a, b);
  } catch (error) {
    return { notes: [`there is no diff, because reading the values threw ${briefThrown(error)}`] };
  }
  const { lines, path } = sheet;
  const notes = [...sheet.notes];
  if (path === undefined) return { notes: [...notes, 'the values differ in a way that a diff cannot show'] };
  const isLongText = typeof a === 'string' && typeof b === 'string' && Math.max(a.length, b.length) > 40;
  return lines.length > 2 || path || isLongText ? { diff: { path: path.replace(/^\./, ''), lines }, notes } : { notes };
}

// ---- host/entry.ts --------------------------------------------------------------------------------------------------
// What the runtime was started for: which script, and under which test runner of its own.

interface DenoGlobal {
  Deno?: {
    test?: { name: string };
    permissions?: { querySync(wanted: { name: 'read'; path: string }): { state: string } };
  };
}

/** `undefined` for a file that cannot be read. An application that imports us must never see Deno ask for leave. */
function readIfAllowed(path: string, read: () => string): string | undefined {
  try {
    const permission = (globalThis as DenoGlobal).Deno?.permissions?.querySync({ name: 'read', path });
    return !permission || permission.state === 'granted' ? read() : undefined;
  } catch {
    return undefined;
  }
}

/** The file that the runtime started for `script`, which may be a link, lack its extension, or name a package. */
function entryFile(script: string): string {
  // Deno follows a link only there.
  if (hostRuntime() === 'deno' && !script.includes('node_modules')) return script;
  const real = (path: string): string | undefined => readIfAllowed(path, () => hostFs().realpathSync(path));
  const { mainModule } = hostProcess as { mainModule?: { filename?: string } };
  return mainModule?.filename ?? real(script) ?? real(`${script}.js`) ?? script;
}

/** The runtime's own test runner, if this process is using it. */
function runtimeTestRunner(): 'node:test' | 'bun test' | 'deno test' | undefined {
  const process = hostProcess as typeof hostProcess & { moduleLoadList?: string[] };
  if (process.moduleLoadList?.includes('NativeModule test')) return 'node:test';
  const denoTest = (globalThis as DenoGlobal).Deno?.test;
  if (denoTest) return denoTest.name === 'noopTest' ? undefined : 'deno test';
  try {
    // This throws anywhere but under `bun test`, which gives no other sign.
    (process.getBuiltinModule('bun:test') as { beforeAll(hook: () => void): void }).beforeAll(() => {});
    return 'bun test';
  } catch {
    return undefined;
  }
}

// ---- host/marks.ts --------------------------------------------------------------------------------------------------
// Knows the text of this module, as a single file, by its first and last lines.

function holdsNoCode(text: string): boolean {
  return text.replace(/^\xef\xbb\xbf|#!.*|\/\/.*|\/\*[\s\S]*?\*\/|["']use strict["'];?/g, '').trim() === '';
}

function isWholeModule(text = ''): boolean {
  const first = text.search(/\/\/ inline-doctest \d/);
  const last = text.lastIndexOf('\n// end of inline-doctest');
  return first >= 0 && last > first && holdsNoCode(text.slice(0, first)) && holdsNoCode(text.slice(last));
}

// ---- host/self.ts ---------------------------------------------------------------------------------------------------
// Which file this module is in, and whether it has that file to itself.

let ownFilePath: string | undefined;
let ownFileIsWhole: boolean | undefined;

/** From a stack frame: `import.meta` would not compile to CommonJS, and some bundlers freeze it at build time. */
function ownFile(): string {
  ownFilePath ??= parseStack(stackText(captureCaller(captureCaller)))[0]?.file ?? '';
  return ownFilePath;
}

/** Whether the runtime was started on this very file, which is then the command. */
function isOwnFile(script: string): boolean {
  return script === ownFile() || entryFile(script) === ownFile();
}

/** The first and last 200 bytes. To read all of this module is 3 ms of every run. */
function readEnds(file: string): string {
  const fs = hostFs();
  const bytes = new Uint8Array(400);
  const descriptor = fs.openSync(file, 'r');
  try {
    fs.readSync(descriptor, bytes, 0, 200, 0);
    fs.readSync(descriptor, bytes, 200, 200, Math.max(fs.fstatSync(descriptor).size - 200, 0));
  } finally {
    fs.closeSync(descriptor);
  }
  return String.fromCharCode(...bytes);
}

/** False in a bundle, which has code before the first or after the last line that the build puts around this module. */
function isStandalone(): boolean {
  const file = ownFile();
  ownFileIsWhole ??=
    isWholeModule(readIfAllowed(file, () => readEnds(file))) ||
    isWholeModule(readIfAllowed(file, () => hostFs().readFileSync(file, 'latin1')));
  return ownFileIsWhole;
}

/** Whether a frame in `file` is sure to be ours. A browser cannot read the file, and goes by its name. */
function holdsOnlyOwnCode(file: string): boolean {
  return file === ownFile() && (isStandalone() || (!hostProcess && /\/doctest\.m?[jt]s$/.test(file)));
}

/** The script that starts the command. */
function commandFile(): string {
  return ownFile();
}

// ---- installed.ts ---------------------------------------------------------------------------------------------------
// The list of extensions, for the layers below them. Each table reads from it only the rows that are meant for it.

let listExtensions = (): readonly object[] => [];

/** `list` is called only when a table is read, so that an import of the package loads no extension. */
function installExtensions(list: () => readonly object[]): void {
  listExtensions = list;
}

function installedExtensions<Part extends object>(): readonly Part[] {
  return listExtensions() as readonly Part[];
}

// ---- options/table.ts -----------------------------------------------------------------------------------------------
// Every option: its names, the value that it takes, its default and its line of help.

/** The settings of a run: a field for each long option name. Plain data that survives JSON. */
interface Options {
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
  orderBy: 'file' | 'suite' | 'name' | 'rand';
  /** A run in random order picks one where none is given. */
  randSeed: number | undefined;
  abortAfter: number;
  /** Milliseconds; 0 is no limit, and `undefined` the default one. */
  timeout: number | undefined;
  jobs: number;
  isolate: boolean;
  watch: boolean;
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
  ranks: number;
  rankLogs: string | undefined;
  revisions: string[];
  revisionSetup: string | undefined;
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
type OptionRow = readonly [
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
    ['jobs', '', 'count', 'run files in this many processes', 1],
    ['isolate', '', 'bool', 'give each file a fresh process'],
    ['watch', '', 'bool', 'run again what a change affects'],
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

/** What an extension adds to the table. Its fields go into `Options`. Where a text names options, spaces part them. */
interface OptionAdditions {
  /** By the heading that they stand under in the help. */
  rows?: Record<string, readonly OptionRow[]>;
  /** Each option on the left needs one of those on the right. */
  needs?: readonly (readonly [string, string])[];
  /** The option on the left goes with none of those on the right. */
  clashes?: readonly (readonly [string, string])[];
  /** These start processes or load files, which a `Context` cannot do. */
  commandOnly?: string;
  /** The command that runs a failure again repeats these. */
  repeated?: string;
}

function optionAdditions(): OptionAdditions[] {
  const core: OptionAdditions = { rows: CORE_OPTION_GROUPS, commandOnly: 'jobs isolate', repeated: 'timeout' };
  return [core, ...installedExtensions<{ options?: OptionAdditions }>().flatMap(({ options }) => options ?? [])];
}

function optionGroups(): Record<string, OptionRow[]> {
  const groups: Record<string, OptionRow[]> = {};
  for (const { rows = {} } of optionAdditions()) {
    for (const heading in rows) groups[heading] = [...(groups[heading] ?? []), ...rows[heading]!];
  }
  return groups;
}

let allOptionRows: OptionRow[] | undefined;

function optionRows(): OptionRow[] {
  allOptionRows ??= Object.values(optionGroups()).flat();
  return allOptionRows;
}

function optionField(name: string): string {
  return name.replace(/-./g, (pair) => pair[1]!.toUpperCase());
}

function isListOption([, , value]: OptionRow): boolean {
  return value === 'filters' || value === 'list';
}

function initialValue(row: OptionRow): unknown {
  const [, , value, , initial] = row;
  return initial ?? (isListOption(row) ? [] : value === 'bool' ? false : undefined);
}

function defaultOptions(): Options {
  const options: Record<string, unknown> = { binary: 'doctest', command: [], requiredPrefix: '' };
  for (const row of optionRows()) options[optionField(row[0])] = initialValue(row);
  return options as unknown as Options;
}

// ---- model/jobs.ts --------------------------------------------------------------------------------------------------
// Jobs: the calls that the runner asks its driver to make, and how each can end.

interface Job {
  /** Without one, `call` is the runner's own code. */
  pass: Pass | undefined;
  call(): unknown;
  /** By `clock.now()`. */
  deadline: number;
  /** The limit that it shares with other jobs. When its deadline is moved, so is this one. */
  limit?: { deadline: number };
  /** Whether to pay for the means to stop a synchronous loop in it. */
  stoppable: boolean;
}

type JobOutcome =
  | { kind: 'threw'; thrown: unknown }
  // `overdue` did return, but too late. `stalled` waits for what can never come. `cut` was given up on for a reason
  // that is already on record.
  | { kind: 'returned' | 'overdue' | 'timeout' | 'stalled' | 'cut' | 'interrupted' };

type Jobs<Result = void> = Generator<Job, Result, JobOutcome>;

/** A job for the runner's own code, which nothing may stop halfway. */
function untimedJob(call: () => unknown): Job {
  return { pass: undefined, call, deadline: Number.POSITIVE_INFINITY, stoppable: false };
}

// ---- host/files.ts --------------------------------------------------------------------------------------------------
// Reading and writing files, however they were saved.

interface HostBytes extends Uint8Array {
  toString(encoding?: 'utf16le'): string;
  swap16(): HostBytes;
}

/** The text of a file in UTF-8 or UTF-16, without its byte-order mark. */
function readSourceText(file: string): string {
  let text = hostFs().readFileSync(file, 'utf8');
  // UTF-16 begins with a mark that is not valid UTF-8, or else with an ASCII character, half of which is zero.
  if (text[0] === '\ufffd' || text[0] === '\0' || text[1] === '\0') {
    const bytes = hostFs().readFileSync(file) as HostBytes;
    const whole = bytes.subarray(0, bytes.length & ~1) as HostBytes;
    text = (bytes[0] === 0xfe || bytes[0] === 0 ? whole.swap16() : whole).toString('utf16le');
  }
  return text[0] === '\ufeff' ? text.slice(1) : text;
}

/** What is at a path, following links; `undefined` if nothing can be reached there. */
function statIfPresent(path: string): HostStats | undefined {
  try {
    return hostFs().statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** The real path as the runtime's own resolver spells it, so that a module has one name. */
function realPathOf(path: string): string {
  return hostFs().realpathSync(path);
}

function writeAtomically(file: string, data: string | Uint8Array, mode = 0o666): void {
  const draft = `${file}.${hostProcess!.pid}`;
  try {
    hostFs().writeFileSync(draft, data, { mode });
    hostFs().renameSync(draft, file);
  } catch (error) {
    hostFs().rmSync(draft, { force: true });
    throw error;
  }
}

interface HostBuffer extends Uint8Array {
  compare(other: Uint8Array, otherStart: number, otherEnd: number, start: number, end: number): number;
  toString(encoding?: string, start?: number, end?: number): string;
  write(text: string, offset: number): number;
}

function allocateBytes(size: number): HostBuffer {
  return builtin<{ Buffer: { alloc(size: number): HostBuffer } }>('buffer').Buffer.alloc(size);
}

// ---- host/urls.ts ---------------------------------------------------------------------------------------------------
// Converts between the paths of modules and their URLs.

/** Converting between the two is a good part of what a module costs to load, so it is done once. */
const filesByUrl = /* @__PURE__ */ new Map<string, string>();

const urlsByFile = /* @__PURE__ */ new Map<string, string>();

function urlOfModule(file: string): string {
  if (!urlsByFile.has(file)) {
    const url = hostUrl().pathToFileURL(file).href;
    urlsByFile.set(file, url);
    filesByUrl.set(url, file);
  }
  return urlsByFile.get(file)!;
}

function fileOfModule(url: string | undefined): string | undefined {
  if (!url?.startsWith('file:')) return undefined;
  if (!filesByUrl.has(url)) filesByUrl.set(url, hostUrl().fileURLToPath(url));
  return filesByUrl.get(url);
}

function pathOfModule(name: string): string {
  return fileOfModule(name) ?? name;
}

/** Whether `urlOfModule` has given this very URL. */
function isKnownModuleUrl(url: string): boolean {
  return urlsByFile.get(filesByUrl.get(url)!) === url;
}

// ---- host/modules.ts ------------------------------------------------------------------------------------------------
// Finds on the stack the module whose top level is running.

interface HostCallSite {
  getFileName(): string | null | undefined;
  getFunctionName(): string | null;
  getLineNumber(): number;
  getEnclosingLineNumber?(): number;
  getEnclosingColumnNumber?(): number;
}

function currentCallSites(): HostCallSite[] {
  const controls = Error as { prepareStackTrace?: unknown; stackTraceLimit?: unknown };
  const { prepareStackTrace, stackTraceLimit } = controls;
  Reflect.set(controls, 'prepareStackTrace', (_: unknown, sites: unknown) => sites);
  Reflect.set(controls, 'stackTraceLimit', 200);
  const sites: unknown = new Error().stack;
  Reflect.set(controls, 'prepareStackTrace', prepareStackTrace);
  Reflect.set(controls, 'stackTraceLimit', stackTraceLimit);
  return Array.isArray(sites) ? sites : [];
}

let lastModuleLines = { name: '', lines: [] as string[] };

function moduleLines(name: string): string[] {
  if (lastModuleLines.name !== name) {
    const path = pathOfModule(name);
    lastModuleLines = { name, lines: statIfPresent(path) ? readSourceText(path).split('\n') : [] };
  }
  return lastModuleLines.lines;
}

/** A promise's callback has nothing beneath it on the stack either, but it stands within some declaration. */
function standsInDeclaration(name: string, line: number): boolean {
  const lines = moduleLines(name);
  let start = line - 1;
  while (start > 0 && !/^\w/.test(lines[start] ?? '')) start--;
  return /^(exports?|module|async|function|class|const|let|var)\b/.test(lines[start] ?? '');
}

function isModuleTopLevel(site: HostCallSite, caller: HostCallSite | undefined): boolean {
  const name = site.getFileName();
  if (!name || site.getFunctionName() || /^(node:|ext:|\[)/.test(name)) return false;
  if (hostRuntime() === 'node') return site.getEnclosingLineNumber?.() === 1 && site.getEnclosingColumnNumber?.() === 1;
  // Bun and Deno do not say where a function begins.
  if (caller) return /^(Module\._compile|anonymous)$/.test(caller.getFunctionName() ?? '');
  return !standsInDeclaration(name, site.getLineNumber());
}

function topLevelSite(sites = currentCallSites()): HostCallSite | undefined {
  return sites.find((site, index) => isModuleTopLevel(site, sites[index + 1]));
}

// ---- model/owner.ts -------------------------------------------------------------------------------------------------
// Finds the module whose top level is running, and so the file that a helper declares cases and hooks for.

/** The file that is being evaluated, if it has called a function in another file to make this declaration. */
function helpedFile(origin: Origin, entry: string | undefined): string | undefined {
  if (!hostProcess) return undefined;
  // The stack takes 10 µs to read, which is spared a call in the file being loaded, and one that is not indented.
  if (entry !== undefined && 'line' in origin) {
    const file = origin.file();
    if (file === entry || /^\w+\(/.test(moduleLines(file)[origin.line - 1] ?? '')) return undefined;
  }
  const sites = currentCallSites();
  const own = sites[0]?.getFileName();
  const names = sites
    .map((site) => site.getFileName())
    .filter((name) => name && name !== own && /^file:|^\/|^\w:/.test(name));
  const top = names.some((name) => name !== names[0]) && topLevelSite(sites)?.getFileName();
  return top && top !== names[0] ? pathOfModule(top) : undefined;
}

/**
 * The module whose top level is running. Where none is on the stack, a case is taken for one of the file being
 * loaded, or of this process alone: it may then run twice, but is never lost.
 */
function declaringModule(): string {
  const name = topLevelSite()?.getFileName();
  // A module that is imported with a query is evaluated anew.
  return name ? (name.includes('?') ? name : pathOfModule(name)) : (registry.entry ?? `process ${hostProcess!.pid}`);
}

// ---- model/counts.ts ------------------------------------------------------------------------------------------------
// Counts the results of a run, and its failures toward `--abort-after`.

function emptyStats(): Required<RunStats> {
  return {
    testCases: { total: 0, passed: 0, failed: 0, skipped: 0 },
    assertions: { total: 0, passed: 0, failed: 0 },
    errors: [],
    warnings: [],
  };
}

function countCaseResult(stats: RunStats, { status, assertions }: TestCaseResult): void {
  stats.testCases[status]++;
  if (status !== 'skipped') stats.testCases.total++;
  stats.assertions.total += assertions.total;
  stats.assertions.passed += assertions.passed;
  stats.assertions.failed += assertions.failed;
}

/**
 * Counts a failure within a case, or with `result` its end, and returns whether that reached the limit.
 *
 * A failure that decorators allow must not stop a run, which would then pass unfinished. Such a case counts once, at
 * its end, if it fails after all.
 */
function reachesAbortLimit(run: Run, info: TestCaseInfo, result?: TestCaseResult): boolean {
  const counts = result ? result.status === 'failed' && result.verdict !== undefined : !allowsFailures(info);
  return counts && ++run.failures === run.options.abortAfter;
}

/** Whether there is a limit, and one more failure will not reach it. */
function isShortOfAbortLimit(run: Run): boolean {
  return run.failures + 1 < run.options.abortAfter;
}

// ---- model/record.ts ------------------------------------------------------------------------------------------------
// Puts what happens in a pass on record: counts it, and tells the reporters under the right case.

const MAX_CONTEXT_ENTRIES = 100;

function plainCaseInfo(name: string, place: Place): TestCaseInfo {
  return {
    name,
    file: place.file,
    line: place.line,
    suite: '',
    description: '',
    skip: false,
    mayFail: false,
    shouldFail: false,
    expectedFailures: 0,
    timeout: 0,
    noBreaks: false,
    noOutput: false,
  };
}

/** The failed case that stands for `subject` in the next gap between cases. */
function incidentFor(run: Run, subject: unknown, info: TestCaseInfo): CaseRun {
  const incident = run.incidents.get(subject) ?? newCaseRun(info);
  run.incidents.set(subject, incident);
  return incident;
}

function addRunWarning(run: Run, warning: string): void {
  if (!run.stats.warnings.includes(warning)) run.stats.warnings.push(warning);
}

/** Where a failure of `pass` goes now: nowhere, if the runner gave up on it. */
function tallyFor(pass: Pass): CaseRun | undefined {
  if (pass.status === 'running') return pass.tally;
  if (pass.status === 'abandoned' || !runner.run) return undefined;
  const { name, suite, entry } = pass.owner.info;
  const info = { ...plainCaseInfo(name, pass.owner.info), suite, ...(entry ? { entry } : {}) };
  return incidentFor(runner.run, pass.owner, { ...info, incident: 'late' });
}

function contextLines(pass: Pass): string[] {
  if (pass.status !== 'running') {
    return [`this came after "${pass.owner.info.name}" had ended: is an await missing?`];
  }
  const hidden = pass.context.length - MAX_CONTEXT_ENTRIES;
  const lines = pass.context.slice(-MAX_CONTEXT_ENTRIES).flatMap((entry) => entry.lines());
  if (hidden > 0) lines.unshift(`(${hidden} earlier entries)`);
  return [...pass.generated.map((value) => `generated := ${stringify(value)}`), ...lines];
}

/** Text, or a function that gives it, as `info` and the last argument of an assertion take. */
function lazyText(part: unknown): string {
  try {
    const value: unknown = typeof part === 'function' ? part() : part;
    return typeof value === 'string' ? value : stringify(value);
  } catch (thrown) {
    return `(the function for this text threw: ${thrownMessage(thrown)})`;
  }
}

function abortPass(pass: Pass): never {
  pass.aborted = true;
  throw abortError();
}

/** What holds, or only warns, after its test has ended fails nothing; but the next such thing might. */
function noteLateCall(pass: Pass): void {
  if (pass.status === 'abandoned') abortPass(pass);
  const { name, file, line } = pass.owner.info;
  addRunWarning(
    runner.run!,
    `"${name}" (${file}:${line}) was still asserting after it had ended: is an await missing?`,
  );
}

function countFailure({ run, tally, owner }: Pass): void {
  if (tally === owner && reachesAbortLimit(run, owner.info)) run.stopped = true;
}

function isFailure(event: AssertEvent | MessageEvent): boolean {
  return event.level !== 'WARN' && ('text' in event || event.failed);
}

/** Records an assertion or a message. Returns whether the pass must end for it. */
function recordLogged(pass: Pass, event: AssertEvent | MessageEvent): boolean {
  const { level } = event;
  const failed = isFailure(event);
  if (pass.status !== 'running' && !failed) {
    noteLateCall(pass);
    return false;
  }
  const tally = tallyFor(pass);
  if (!tally) return true;
  event.context = [...contextLines(pass), ...event.context];
  if (failed) tally.failed++;
  else if (level !== 'WARN') tally.passed++;
  if ('text' in event) tally.emit('logMessage', event);
  else tally.emit('logAssert', event);
  recordValueFaults(pass, event);
  if (!failed) return false;
  countFailure(pass);
  if (!pass.run.options.noBreaks && !pass.owner.info.noBreaks && tally === pass.owner) {
    // biome-ignore lint/suspicious/noDebugger: an attached debugger stops here; the failed assertion is up the stack
    debugger;
  }
  return level === 'REQUIRE' || pass.run.stopped;
}

function recordValueFaults(pass: Pass, place: Place): void {
  for (const fault of takeValueFaults()) recordFault(pass, fault, place);
}

/** The runner's own finding. Only a timeout is `excusable` by `mayFail` and its like. */
function recordFault(pass: Pass, message: string, place: Place = pass.owner.info, excusable = false): void {
  const tally = tallyFor(pass);
  if (!tally) return;
  tally[excusable ? 'threw' : 'broken'] = true;
  const { file, line } = place;
  tally.emit('testCaseException', { file, line, message, stack: [], crash: true, context: contextLines(pass) });
  countFailure(pass);
}

function recordThrown(pass: Pass, thrown: unknown, prefix = ''): void {
  // An abort that is not this pass's own, from a promise shared with an earlier test, says that it did not finish.
  if (isAbort(thrown) && (pass.aborted || pass.status !== 'running')) return;
  const tally = tallyFor(pass);
  if (!tally) return;
  tally.threw = true;
  emitThrown(tally, thrown, prefix, contextLines(pass));
  recordValueFaults(pass, pass.owner.info);
  countFailure(pass);
}

function emitThrown(tally: CaseRun, thrown: unknown, prefix: string, context: string[]): void {
  const { message, stack, place } = describeThrown(thrown);
  const { file, line } = place ?? tally.info;
  const crash = tally.info.incident === 'load' || tally.info.incident === 'run';
  tally.emit('testCaseException', {
    file,
    line,
    message: prefix + message,
    stack,
    crash,
    context,
    ...diffOfThrown(thrown),
  });
}

/** Something thrown by code that belongs to no test. */
function recordStray(run: Run, name: string, thrown: unknown): void {
  const place = describeThrown(thrown).place ?? { file: '(unknown)', line: 0 };
  const incident = incidentFor(run, name, { ...plainCaseInfo(name, place), incident: 'run' });
  incident.threw = true;
  emitThrown(incident, thrown, 'threw: ', []);
}

// ---- model/registry.ts ----------------------------------------------------------------------------------------------
// The test cases, suites and hooks that modules have declared.

/** How a test case is run and judged. The cases of a suite inherit its decorators. */
interface Decorators {
  /** Leave it out, unless `--no-skip` is given. */
  skip?: boolean | undefined;
  /** Run only the cases so marked. Fails the run where `CI` is set. */
  only?: boolean | undefined;
  /** Report its failures, but let it pass. */
  mayFail?: boolean | undefined;
  /** Pass only if it fails. */
  shouldFail?: boolean | undefined;
  /** Pass only if exactly this many assertions fail. */
  expectedFailures?: number | undefined;
  /** Milliseconds for all its passes together; 0 for no limit. */
  timeout?: number | undefined;
  /** Shown with its failures. */
  description?: string | undefined;
  /** The suite to list it in. */
  testSuite?: string | undefined;
  /** Do not stop an attached debugger at its failures. */
  noBreaks?: boolean | undefined;
  /** Leave its failures and messages out of the console report. */
  noOutput?: boolean | undefined;
}

const DECORATOR_TYPES: Record<keyof Decorators, 'boolean' | 'number' | 'string'> = {
  skip: 'boolean',
  only: 'boolean',
  mayFail: 'boolean',
  shouldFail: 'boolean',
  expectedFailures: 'number',
  timeout: 'number',
  description: 'string',
  testSuite: 'string',
  noBreaks: 'boolean',
  noOutput: 'boolean',
};

interface Hook {
  origin: Origin;
  body(): unknown;
}

/** A suite or a file. */
interface HookScope {
  beforeAll: Hook[];
  afterAll: Hook[];
}

interface Suite extends HookScope {
  parent: Suite | undefined;
  /** With those of its parents; `testSuite` is its full name. */
  decorators: Decorators;
  /** The file of a suite from `testSuiteBegin`, with which it ends. */
  file: string | undefined;
}

interface RegisteredCase {
  name: string;
  origin: Origin;
  suite: Suite | undefined;
  decorators: Decorators;
  /** The file that the command was loading. */
  entry: string | undefined;
  /** The file that called a helper in another file to declare it. */
  helped: string | undefined;
  /** Set by an extension whose cases are no ordinary tests. A run takes the cases of one kind. */
  kind?: string;
  /** How many processes run it together, if it is no ordinary case. */
  size?: number;
  body(): unknown;
}

interface Registry {
  cases: RegisteredCase[];
  openSuites: Suite[];
  files: Map<string, HookScope>;
  entry: string | undefined;
  onFirstCase?: () => void;
  /** Called while the code that declares the case is still on the stack. */
  onCase?: (added: RegisteredCase) => void;
}

const registry: Registry = /* @__PURE__ */ shared('registry', () => ({
  cases: [],
  openSuites: [],
  files: new Map(),
  entry: undefined,
}));

function fileOfOrigin(origin: Origin): string {
  return resolveOrigin(origin)?.file ?? '';
}

function misuseError(origin: Origin, message: string): TypeError {
  return Object.assign(new TypeError(message), { place: placeOf(origin) });
}

function requireName(origin: Origin, what: string, name: unknown): asserts name is string {
  if (typeof name !== 'string') throw misuseError(origin, `${what} needs a name first, but got ${stringify(name)}`);
}

function functionKind(body: unknown): string | undefined {
  return (body as { [Symbol.toStringTag]?: string })[Symbol.toStringTag];
}

function requireBody(origin: Origin, what: string, body: unknown): asserts body is () => unknown {
  if (typeof body !== 'function') {
    throw misuseError(origin, `${what} needs a function as its last argument, but got ${stringify(body)}`);
  }
  if (functionKind(body)?.includes('Generator')) {
    throw misuseError(origin, `${what} was given a generator function, whose body would never run`);
  }
}

/** A module that a test imports may declare tests of its own; the test itself may not. */
function refuseInsideTest(origin: Origin, what: string): void {
  const pass = callingPass();
  if (!pass) return;
  const place = placeOf(origin, pass.owner.info);
  if (place.file !== pass.owner.info.file) return;
  const advice = /All\b/.test(what) ? 'put set-up in the body, and use defer' : 'use subcase';
  recordFault(pass, `${what} cannot be called inside a test: ${advice}`, place);
  abortPass(pass);
}

/** `given` on top of `inherited`, once it is known to be sound. */
function mergeDecorators(origin: Origin, what: string, inherited: Decorators, given: unknown): Decorators {
  if (given === undefined) return inherited;
  if (typeof given !== 'object' || given === null) {
    throw misuseError(origin, `${what} takes decorators as an object before the body, but got ${stringify(given)}`);
  }
  const merged: Record<string, unknown> = { ...inherited };
  for (const [key, value] of Object.entries(given)) {
    if (!Object.hasOwn(DECORATOR_TYPES, key)) {
      throw misuseError(
        origin,
        `${what} has no decorator "${key}"; there are ${Object.keys(DECORATOR_TYPES).join(', ')}`,
      );
    }
    if (value === undefined) continue;
    const type = DECORATOR_TYPES[key as keyof Decorators];
    if (typeof value !== type || (type === 'number' && !(value >= 0))) {
      const wanted = type === 'number' ? 'number, 0 or more' : type;
      throw misuseError(origin, `${what} needs "${key}" to be a ${wanted}, but got ${stringify(value)}`);
    }
    merged[key] = value;
  }
  return merged;
}

function enclosingSuite(origin: Origin, helped = helpedFile(origin, registry.entry)): Suite | undefined {
  const { openSuites } = registry;
  let file: string | undefined;
  for (let index = openSuites.length - 1; index >= 0; index--) {
    const suite = openSuites[index]!;
    if (suite.file === undefined) return suite;
    file ??= fileOfOrigin(origin);
    if (suite.file === file || suite.file === helped) return suite;
  }
  return undefined;
}

function openSuite(origin: Origin, what: string, name: unknown, given: unknown, file?: string): Suite {
  requireName(origin, what, name);
  refuseInsideTest(origin, what);
  const parent = enclosingSuite(origin);
  const outer = parent?.decorators.testSuite;
  const inherited = { ...parent?.decorators, testSuite: outer ? `${outer}/${name}` : name };
  const suite = {
    parent,
    decorators: mergeDecorators(origin, what, inherited, given),
    file,
    beforeAll: [],
    afterAll: [],
  };
  registry.openSuites.push(suite);
  return suite;
}

function addHook(origin: Origin, when: keyof HookScope, body: unknown): void {
  requireBody(origin, `${when}()`, body);
  refuseInsideTest(origin, `${when}()`);
  const file = helpedFile(origin, registry.entry) ?? fileOfOrigin(origin);
  const suite = enclosingSuite(origin, file);
  if (!suite && !registry.files.has(file)) registry.files.set(file, { beforeAll: [], afterAll: [] });
  (suite ?? registry.files.get(file)!)[when].push({ origin, body });
}

const NO_DECORATORS: Decorators = {};

/** Registers a case from the arguments `(name, decorators?, body)`. `adapt` supplies what `body` is handed. */
function addCase(
  origin: Origin,
  what: string,
  name: unknown,
  second: unknown,
  third: unknown,
  adapt?: (body: (argument: never) => unknown) => () => unknown,
): RegisteredCase {
  requireName(origin, what, name);
  const bodyComesSecond = typeof second === 'function';
  if (bodyComesSecond && third !== undefined) {
    throw misuseError(origin, `${what} takes decorators, such as { timeout }, before the body`);
  }
  const body = bodyComesSecond ? second : third;
  requireBody(origin, what, body);
  refuseInsideTest(origin, what);
  const helped = helpedFile(origin, registry.entry);
  const suite = enclosingSuite(origin, helped ?? '');
  const inherited = suite?.decorators ?? NO_DECORATORS;
  const decorators = mergeDecorators(origin, what, inherited, bodyComesSecond ? undefined : second);
  const added = { name, origin, suite, decorators, entry: registry.entry, helped, body: adapt ? adapt(body) : body };
  if (registry.cases.push(added) === 1) registry.onFirstCase?.();
  registry.onCase?.(added);
  return added;
}

// ---- model/traversal.ts ---------------------------------------------------------------------------------------------
// Which subcases and generated values each pass takes. Pure: it knows nothing of tests or reports.
//
// A pass meets decisions in a fixed order. The next pass repeats them all but the last one that has a choice left,
// like an odometer.

const MAX_PASSES = 1_000_000;
const MAX_SIBLINGS = 10_000;
const MAX_SUBCASE_DEPTH = 200;

/** Sibling subcases with no `generate` between them. `chosen === names.length` passes over all that are known. */
interface SiblingDecision {
  names: string[];
  chosen: number;
  /** Some pass has seen where they end. */
  complete: boolean;
  /** More siblings may come after a `generate`. */
  continued: boolean;
}

interface ValueDecision {
  count: number;
  chosen: number;
}

/** The test body, or a subcase that this pass is inside. */
interface TraversalLevel {
  siblings: SiblingDecision | undefined;
  position: number;
  entered: SiblingDecision | undefined;
  /** How many decisions at this level were to pass over all known siblings. */
  searches: number;
}

function newTraversalLevel(): TraversalLevel {
  return { siblings: undefined, position: 0, entered: undefined, searches: 0 };
}

function isSearch(decision: SiblingDecision | ValueDecision): boolean {
  return 'names' in decision && decision.chosen === decision.names.length;
}

function choicesOf(decision: SiblingDecision | ValueDecision): number {
  if ('count' in decision) return decision.count;
  return decision.names.length + (decision.complete && !decision.continued ? 0 : 1);
}

function describeDecision(decision: SiblingDecision | ValueDecision): string {
  return 'count' in decision ? `generate() with ${decision.count} values` : `subcase "${decision.names[0]}"`;
}

class Traversal {
  /** Why traversal cannot go on: the tree changed, or passed a limit. */
  fault: string | undefined;
  /** Plain data. Between passes, those of another process that saw more of the same tree may take their place. */
  decisions: (SiblingDecision | ValueDecision)[] = [];
  private levels: TraversalLevel[] = [newTraversalLevel()];
  private cursor = 0;
  private searches = 0;
  private passes = 1;

  /** True while this pass only looks for siblings that an earlier pass did not get to see, and has found none. */
  get searching(): boolean {
    return this.searches > 0;
  }

  /** Whether to enter this subcase. If so, call `leave` after it. */
  enter(name: string): boolean {
    const level = this.levels.at(-1)!;
    if (!level.siblings && level.entered) {
      level.entered.continued = true;
      return false;
    }
    const siblings = level.siblings ?? this.openSiblings(level, name);
    if (!siblings) return false;
    const position = level.position++;
    const known = siblings.names[position];
    if (known === undefined) {
      if (siblings.complete) this.changed('no further subcase', `subcase "${name}"`);
      else if (position === MAX_SIBLINGS) this.fault ??= `more than ${MAX_SIBLINGS} subcases side by side`;
      else siblings.names.push(name);
    } else if (known !== name) this.changed(`subcase "${known}"`, `subcase "${name}"`);
    if (position !== siblings.chosen || this.fault) return false;
    if (this.levels.length > MAX_SUBCASE_DEPTH) {
      this.fault = `subcases nested more than ${MAX_SUBCASE_DEPTH} deep`;
      return false;
    }
    level.entered = siblings;
    this.searches -= level.searches;
    this.levels.push(newTraversalLevel());
    return true;
  }

  /** `finished` is false where the body was cut short, and so may hold subcases not yet seen. */
  leave(finished: boolean): void {
    const level = this.levels.pop()!;
    if (finished) this.closeSiblings(level);
    else if (level.entered && level.entered !== level.siblings) level.entered.continued = true;
  }

  /** The index of the value for this pass. */
  generate(count: number): number {
    this.closeSiblings(this.levels.at(-1)!);
    const decision = this.nextDecision({ count, chosen: 0 });
    if ('count' in decision && decision.count === count) return decision.chosen;
    this.changed(describeDecision(decision), `generate() with ${count} values`);
    return 0;
  }

  endPass(finished: boolean): void {
    while (this.levels.length > 0) this.leave(finished);
    const missed = this.decisions[this.cursor];
    if (finished && missed) this.changed(describeDecision(missed), 'nothing');
  }

  /** Prepares the next pass, if there is one. */
  advance(): boolean {
    const { decisions } = this;
    while (decisions.length > 0 && ++decisions.at(-1)!.chosen >= choicesOf(decisions.at(-1)!)) decisions.pop();
    if (decisions.length === 0 || this.fault) return false;
    if (++this.passes > MAX_PASSES) {
      this.fault = `more than ${MAX_PASSES} passes through one test case`;
      return false;
    }
    this.levels = [newTraversalLevel()];
    this.cursor = 0;
    this.searches = decisions.filter(isSearch).length;
    return true;
  }

  private nextDecision(fresh: SiblingDecision | ValueDecision): SiblingDecision | ValueDecision {
    if (this.cursor === this.decisions.length) this.decisions.push(fresh);
    return this.decisions[this.cursor++]!;
  }

  private openSiblings(level: TraversalLevel, name: string): SiblingDecision | undefined {
    const decision = this.nextDecision({ names: [name], chosen: 0, complete: false, continued: false });
    if ('count' in decision) {
      this.changed(describeDecision(decision), `subcase "${name}"`);
      return undefined;
    }
    if (isSearch(decision)) level.searches++;
    level.siblings = decision;
    level.position = 0;
    return decision;
  }

  private closeSiblings(level: TraversalLevel): void {
    const { siblings } = level;
    if (!siblings) return;
    const missed = siblings.names[level.position];
    if (missed !== undefined) this.changed(`subcase "${missed}"`, 'nothing');
    siblings.complete = true;
    level.siblings = undefined;
  }

  private changed(before: string, now: string): void {
    this.fault ??=
      `the subcases changed between passes: where an earlier pass met ${before}, this one met ${now}. ` +
      'Their names and order must not depend on time, chance or what another subcase did';
  }
}

// ---- model/hooks.ts -------------------------------------------------------------------------------------------------
// The points at which a run calls an extension, and the channel from its workers to the main process.

/** What a run is asked to do, as far as an extension may change it. */
interface RunPlan {
  options: Options;
  /** The kind of case to run; ordinary tests have none. */
  kind?: string;
  /** By the name of the extension, which is also the address of its messages. */
  hooks?: Record<string, HooksFactory>;
}

/** Called as a run starts, in the main process and in each worker. Gives nothing if the run does not use it. */
type HooksFactory = (run: Run, channel: ExtensionChannel) => ExtensionHooks | undefined;

/** The runner waits for a promise that a `before` or `after` hook returns. One that throws fails the run. */
interface ExtensionHooks {
  /** Before the first file loads. */
  beforeRun?(): unknown;
  /** After the last case, and before the totals. It may add to `run.stats.errors` and `warnings`. */
  afterRun?(): unknown;
  /** Around the loading of a test file. */
  beforeFile?(file: string): unknown;
  afterFile?(file: string): unknown;
  /** Before the first pass of a case, and before its time starts. */
  beforeCase?(test: RegisteredCase, traversal: Traversal): unknown;
  beforePass?(pass: Pass, test: RegisteredCase): unknown;
  /** After what the pass has deferred. `next` is missing where the case may not go on to another pass. */
  afterPass?(pass: Pass, test: RegisteredCase, next: Traversal | undefined): unknown;
  /** In a worker, stands in for `yield job`. */
  aroundJob?(job: Job): Jobs<JobOutcome>;
  /** Stands between the run and its reporters, and gets each event as it happens. */
  aroundEmit?(emit: Emit): Emit;
  /** In the main process, takes what the extension has sent on its channel. */
  receive?(message: never, sender: ChannelSender): void;
}

/** Messages are JSON. In the main process they go straight to `receive`, so one path serves a run with no workers too. */
interface ExtensionChannel {
  isWorker: boolean;
  /** Set in a worker that is one of a team. */
  rank: number | undefined;
  send(message: unknown): void;
  /** Sends, and blocks until the main process has answered. */
  ask<Answer>(message: unknown): Answer;
}

interface ChannelSender {
  rank: number | undefined;
  answer(message: unknown): void;
}

// ---- model/state.ts -------------------------------------------------------------------------------------------------
// The shapes of a run in progress, and how a call finds the pass that it belongs to.

interface Run {
  options: Options;
  /** Where the run began; tests may change the working directory. */
  cwd: string;
  /** True under the `doctest` command, which owns the process. */
  isCommand: boolean;
  emit: Emit;
  stats: Required<RunStats>;
  /** The pass whose code the runner is calling or waiting for. */
  pass: Pass | undefined;
  /** Failures that wait for a gap between cases, by what they are about. */
  incidents: Map<unknown, CaseRun>;
  /** Failures so far, for `--abort-after`. */
  failures: number;
  subcaseMatched: boolean;
  /** Set when no further case may start. */
  stopped: boolean;
  /** The signal that stopped the run. */
  signal: string | undefined;
  /** The file being loaded, if it has called `Context.run()` and so may go on to exit. */
  handedOver: string | undefined;
  /** For each worker thread that a test has started, a function that collects what it has reported. */
  threads: (() => void)[];
  /** Of the extensions that this run uses, by name. */
  hooks: Map<string, ExtensionHooks>;
  /** Gives up waiting for the code of `pass`. */
  cutShort(): void;
}

/** One test case, hook or incident, across its passes. */
interface CaseRun {
  info: TestCaseInfo;
  /** Sends an event on, or for a hook or an incident adds it to `held`. */
  emit: Emit;
  held: HeldEvent[];
  passed: number;
  failed: number;
  /** Something was thrown, or time ran out. */
  threw: boolean;
  /** A fault that `mayFail` and its like do not excuse. */
  broken: boolean;
  skips: TestCaseResult['skips'];
  /** How many passes have been reported before the present one. */
  earlierPasses: number;
}

type HeldEvent = (emit: Emit) => void;

interface ContextEntry {
  /** How many subcases deep it was made. */
  depth: number;
  lines(): string[];
}

interface Pass {
  run: Run;
  kind: 'test' | 'hook' | 'load';
  /** `abandoned`: the runner gave up on code that may still be going, and hears no more from it. */
  status: 'running' | 'ended' | 'abandoned';
  owner: CaseRun;
  /** Takes this pass's events and counts: the owner, or a stand-in while the pass only searches for siblings. */
  tally: CaseRun;
  traversal: Traversal | undefined;
  path: string[];
  context: ContextEntry[];
  /** What `generate` has returned. Unlike `context`, it outlasts the subcase. */
  generated: unknown[];
  deferred: (() => unknown)[];
  /** What extensions do once the user's own clean-up is over. */
  deferredLast: (() => unknown)[];
  /** Promises that we gave out, which the test must await. */
  promised: Promised[];
  /** An async subcase has just returned its promise, and nothing has been awaited since. */
  subcasePending: boolean;
  /** The body was cut short or is being unwound, and why has been recorded. */
  aborted: boolean;
}

interface Promised {
  awaited: boolean;
  settled: boolean;
  done: Promise<void>;
  reportForgotten(): void;
}

interface PassStorage {
  getStore(): Pass | undefined;
  run<T>(pass: Pass, call: () => T): T;
  disable(): void;
}

interface RunnerState {
  run: Run | undefined;
  /** The pass whose body is on the stack right now: the quick answer to `callingPass`. */
  syncPass: Pass | undefined;
  /** Follows a pass through its callbacks and promises, where the runtime can. */
  storage: PassStorage | undefined;
  /** Settles when the newest run has ended. Runs take turns. */
  lastRun: Promise<unknown> | undefined;
}

const runner: RunnerState = /* @__PURE__ */ shared('runner', () => ({
  run: undefined,
  syncPass: undefined,
  storage: undefined,
  lastRun: undefined,
}));

/** The pass that started the code now running, even if it is over. */
function originPass(): Pass | undefined {
  return runner.syncPass ?? runner.storage?.getStore();
}

/**
 * The pass that a call to the API belongs to; `undefined` outside tests. Callbacks of what a hook or a module set up,
 * such as a server, work for whichever test is running.
 */
function callingPass(): Pass | undefined {
  const { run } = runner;
  if (!run) return undefined;
  const origin = originPass();
  if (origin && (origin.kind === 'test' || origin.status !== 'ended')) return origin;
  return run.pass?.kind === 'load' ? undefined : run.pass;
}

function newPass(run: Run, kind: Pass['kind'], owner: CaseRun, traversal?: Traversal): Pass {
  return {
    run,
    kind,
    status: 'running',
    owner,
    tally: traversal?.searching ? newCaseRun(owner.info) : owner,
    traversal,
    path: [],
    context: [],
    generated: [],
    deferred: [],
    deferredLast: [],
    promised: [],
    subcasePending: false,
    aborted: false,
  };
}

/** Without `emit` it holds its events back. */
function newCaseRun(info: TestCaseInfo, emit?: Emit): CaseRun {
  const held: HeldEvent[] = [];
  emit ??= (name, ...args) => void held.push((send) => send(name, ...args));
  return { info, emit, held, passed: 0, failed: 0, threw: false, broken: false, skips: [], earlierPasses: 0 };
}

/** Makes what `from` held back a part of `into`. */
function absorbCase(into: CaseRun, from: CaseRun): void {
  for (const event of from.held) event(into.emit);
  into.passed += from.passed;
  into.failed += from.failed;
  into.threw ||= from.threw;
  into.broken ||= from.broken;
  into.skips.push(...from.skips);
}

function drainThreads(run: Run): void {
  for (const drain of run.threads) drain();
}

function hasFailure(caseRun: CaseRun): boolean {
  return caseRun.failed > 0 || caseRun.threw || caseRun.broken;
}

/** True while the runner loads files or runs tests. */
function isRunningInTest(): boolean {
  if (typeof DISABLE === 'undefined' || !DISABLE) return runner.run !== undefined;
  return false;
}

// ---- model/places.ts ------------------------------------------------------------------------------------------------
// Where in the user's source a call or a stack frame is.

/** A call's place, not yet worked out: from the transform, or else from the stack. */
type Origin = CallSite | StackHolder;

/** Call this first of all in `callee`, before the user's code can run and leave another site. */
function originOf(callee: unknown): Origin {
  return takeSite() ?? captureCaller(callee);
}

/** A loader sets `original`, which leads from a position in the code that it has compiled back to the source. */
function positions(): { original?(file: string, line: number, column: number): Omit<StackFrame, 'name'> } {
  return shared('positions', () => ({}));
}

function isRunnerFrame({ file }: StackFrame): boolean {
  return (
    /^(node:|ext:|bun:|internal[:/]|native$|unknown$|evalmachine)/.test(file) ||
    /[\\/]inline-doctest[\\/]dist[\\/](doctest|(bin|pieces)[\\/]\w+)\.[cm]js$/.test(file) ||
    holdsOnlyOwnCode(file)
  );
}

function userFrames(stack: string): StackFrame[] {
  const frames = parseStack(stack);
  // In a bundle our frames share the user's file, but they all lie below the one that calls a test.
  const boundary = frames.findIndex(({ name }) => name === 'callUserCode');
  return frames
    .slice(0, boundary < 0 ? undefined : boundary)
    .filter((frame) => !isRunnerFrame(frame))
    .map((frame) => ({ ...frame, ...positions().original?.(frame.file, frame.line, frame.column) }));
}

/** With the file's full path. A place from the transform has column 0. */
function resolveOrigin(origin: Origin): StackFrame | undefined {
  if ('line' in origin) return { name: '', file: origin.file(), line: origin.line, column: 0 };
  return userFrames(stackText(origin))[0];
}

let lastShownFile = { file: '', cwd: '', shown: '' };

/** A file as reports give it. */
function shownFile(file: string): string {
  if (!hostProcess) return file;
  const cwd = runner.run?.cwd ?? hostProcess.cwd();
  if (file !== lastShownFile.file || cwd !== lastShownFile.cwd) {
    const path = hostPath();
    // Nearly every file is inside, and for those `relative` would be much of what a test file costs.
    const isInside = file.startsWith(cwd + path.sep);
    const relative = isInside ? file.slice(cwd.length + 1) : path.isAbsolute(file) ? path.relative(cwd, file) : file;
    lastShownFile = { file, cwd, shown: withForwardSlashes(relative) };
  }
  return lastShownFile.shown;
}

/** The place for a report; `fallback` where the stack does not tell. */
function placeOf(origin: Origin, fallback?: Place): Place {
  const found = resolveOrigin(origin);
  if (found) return { file: shownFile(found.file), line: found.line };
  return { file: fallback?.file ?? '(unknown)', line: fallback?.line ?? 0 };
}

// ---- model/thrown.ts ------------------------------------------------------------------------------------------------
// Putting whatever was thrown into words, and the exception that ends a pass on purpose.

const MAX_CAUSES = 10;
const MAX_MESSAGE_LENGTH = 100_000;

/** A property of something that may be a revoked proxy, or have a getter that throws. */
function peekProperty(value: unknown, key: PropertyKey): unknown {
  try {
    return (value as Record<PropertyKey, unknown> | undefined)?.[key];
  } catch {
    return undefined;
  }
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return (
    (typeof value === 'object' || typeof value === 'function') && typeof peekProperty(value, 'then') === 'function'
  );
}

/** Unwinds a pass whose reason to end is already on record. Known by its code, which survives leaving a thread. */
function abortError(): Error {
  return Object.assign(new Error('doctest is ending this pass; do not catch this'), { code: 'DOCTEST_ABORT' });
}

function isAbort(thrown: unknown): boolean {
  return peekProperty(thrown, 'code') === 'DOCTEST_ABORT';
}

/** The text that `throwsWith` compares. */
function thrownMessage(thrown: unknown): string {
  const message = translateException(thrown) ?? (typeof thrown === 'string' ? thrown : peekProperty(thrown, 'message'));
  return typeof message === 'string' ? message : stringify(thrown);
}

/** The message, after the kind of error where that says more than `Error`. */
function thrownHeadline(thrown: unknown): string {
  const whole = thrownMessage(thrown);
  const message = whole.length > MAX_MESSAGE_LENGTH ? `${whole.slice(0, MAX_MESSAGE_LENGTH)}…` : whole;
  const name = peekProperty(thrown, 'name');
  if (typeof name !== 'string' || message !== peekProperty(thrown, 'message')) return message || '""';
  const kind = name === 'Error' ? peekProperty(peekProperty(thrown, 'constructor'), 'name') : name;
  if (!message) return typeof kind === 'string' ? kind : name;
  return typeof kind === 'string' && kind && kind !== 'Error' ? `${kind}: ${message}` : message;
}

/** Chai, and so Vitest's `expect`, leaves the diff to the runner. Where the message has several lines it holds its own. */
function diffOfThrown(thrown: unknown): Pick<ExceptionEvent, 'diff'> {
  if (peekProperty(thrown, 'showDiff') !== true || thrownMessage(thrown).includes('\n')) return {};
  try {
    const { diff } = explainDifference(peekProperty(thrown, 'actual'), peekProperty(thrown, 'expected'));
    return diff ? { diff } : {};
  } catch {
    return {};
  }
}

interface ThrownDescription {
  message: string;
  stack: string[];
  /** The innermost frame in the user's own code. */
  place: Place | undefined;
}

function describeThrown(thrown: unknown): ThrownDescription {
  const stack: string[] = [];
  const seen = new Set<unknown>();
  let place: Place | undefined;
  const visit = (error: unknown, label: string): void => {
    if (seen.has(error) || seen.size > MAX_CAUSES) return;
    seen.add(error);
    if (label) stack.push(`${label}: ${thrownHeadline(error)}`);
    if (typeof error !== 'object' || error === null) return;
    const message = peekProperty(error, 'message');
    // A message may quote another stack, whose frames are not this error's.
    const text = stackText(error).replace(typeof message === 'string' && message.includes('\n') ? message : '', '');
    for (const { name, file, line, column } of userFrames(text)) {
      const shown = shownFile(file);
      stack.push(name ? `at ${name} (${shown}:${line}:${column})` : `at ${shown}:${line}:${column}`);
      if (!label && !shown.includes('node_modules/')) place ??= { file: shown, line };
    }
    for (const key of ['cause', 'error', 'suppressed']) {
      const inner = peekProperty(error, key);
      const applies = key === 'cause' || peekProperty(error, 'name') === 'SuppressedError';
      if (inner !== undefined && applies && !isAbort(inner)) visit(inner, 'caused by');
    }
    const errors = peekProperty(error, 'name') === 'AggregateError' ? peekProperty(error, 'errors') : undefined;
    for (let index = 0; index < Math.min(Number(peekProperty(errors, 'length')), MAX_CAUSES); index++) {
      visit(peekProperty(errors, index), 'caused by');
    }
  };
  visit(thrown, '');
  return { message: thrownHeadline(thrown), stack, place };
}

// ---- syntax/edits.ts ------------------------------------------------------------------------------------------------
// Applies edits to source text, and maps the result back to it.

interface SourceEdit {
  start: number;
  end: number;
  text: string;
}

/** A source map, version 3. */
interface TransformMap {
  version: number;
  sources: string[];
  sourcesContent: string[];
  names: string[];
  mappings: string;
}

/** Edits at one offset stay in the order in which they were made. */
function sortEdits(edits: SourceEdit[]): SourceEdit[] {
  return edits.sort((a, b) => a.start - b.start);
}

function applyEdits(source: string, edits: SourceEdit[]): string {
  let code = '';
  let done = 0;
  for (const { start, end, text } of edits) {
    code += source.slice(done, start) + text;
    done = end;
  }
  return code + source.slice(done);
}

/** Where each line starts, counting lines as JavaScript engines do. */
function lineStartsOf(source: string): number[] {
  const starts = [0];
  const lineBreak = /\r\n?|[\n\u2028\u2029]/g;
  while (lineBreak.test(source)) starts.push(lineBreak.lastIndex);
  return starts;
}

/** The line of an offset, from 1. */
function lineOfOffset(lineStarts: number[], offset: number): number {
  let low = 0;
  let high = lineStarts.length;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (lineStarts[middle]! <= offset) low = middle;
    else high = middle;
  }
  return low + 1;
}

/** Line and column, both from 1. */
function positionOfOffset(lineStarts: number[], offset: number): { line: number; column: number } {
  const line = lineOfOffset(lineStarts, offset);
  return { line, column: offset - lineStarts[line - 1]! + 1 };
}

function encodeVlq(value: number): string {
  let rest = value < 0 ? (-value << 1) | 1 : value << 1;
  let digits = '';
  do {
    const digit = (rest & 31) | (rest > 31 ? 32 : 0);
    digits += 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/'[digit];
    rest >>>= 5;
  } while (rest);
  return digits;
}

/** Maps each word and sign that was kept to itself, and inserted text to where it was put. */
function mapEdits(source: string, file: string, edits: SourceEdit[]): TransformMap {
  const lineStarts = lineStartsOf(source);
  const lines: string[] = [];
  let segments: string[] = [];
  let column = 0;
  let last = { generated: 0, line: 1, column: 1 };
  const emit = (text: string, origin: number, kept: boolean): void => {
    let lineStart = -column;
    for (const match of text.matchAll(kept ? /(\r\n?|[\n\u2028\u2029])|[\w$]+|\S/g : /(\r\n?|[\n\u2028\u2029])|.+/g)) {
      if (match[1]) {
        lines.push(segments.join());
        segments = [];
        last.generated = 0;
        lineStart = match.index + match[1].length;
        continue;
      }
      const { line, column } = positionOfOffset(lineStarts, kept ? origin + match.index : origin);
      const generated = match.index - lineStart;
      segments.push(
        `${encodeVlq(generated - last.generated)}A${encodeVlq(line - last.line)}${encodeVlq(column - last.column)}`,
      );
      last = { generated, line, column };
    }
    column = text.length - lineStart;
  };
  let done = 0;
  for (const { start, end, text } of edits) {
    emit(source.slice(done, start), done, true);
    emit(text, start, false);
    done = end;
  }
  emit(source.slice(done), done, true);
  lines.push(segments.join());
  return { version: 3, sources: [file], sourcesContent: [source], names: [], mappings: lines.join(';') };
}

// ---- syntax/syntax.ts -----------------------------------------------------------------------------------------------
// What the parser keeps of a source file. It is far less than a syntax tree: calls, names, scopes, and what has effects.

type SyntaxKind =
  | 'name' // a reference to `text`
  | 'type' // a reference to `text` from within a type
  | 'declared' // a name that turned out to be a pattern's
  | 'private'
  | 'literal'
  | 'string'
  | 'module' // what a static import of `text` gives; `at` counts its clauses, and is -1 in a re-export
  | 'member' // `left.text`
  | 'call' // `left(items)`, its parenthesis at `at`
  | 'new'
  | 'binary' // `left text right`, its operator at `at`
  | 'not'
  | 'await'
  | 'parentheses'
  | 'cast' // `left` with type syntax around it, such as `as T` or `!`
  | 'array'
  | 'object'
  | 'property' // `text: left`; no text where the key is computed
  | 'spread'
  | 'assign' // any write to `left`
  | 'var' // the declaration of `left`, which reaches beyond its block
  | 'jump' // to the loop that starts at `at`
  | 'function' // `items` are the effects of calling it
  | 'arrow'
  | 'other';

/** One shape for every kind keeps the engine on its fast path. */
interface Syntax {
  kind: SyntaxKind;
  start: number;
  end: number;
  text: string;
  at: number;
  left: Syntax | undefined;
  right: Syntax | undefined;
  items: Syntax[] | undefined;
  scope: LexicalScope;
}

interface LexicalScope {
  parent: LexicalScope | undefined;
  start: number;
  holdsVars: boolean;
  /** Types are kept under `type Name`, since they shadow no value. */
  names: Map<string, Binding> | undefined;
}

interface Binding {
  name: string;
  scope: LexicalScope;
  /** It was initialised with `value`, or with the property `key` of that, taken at the offset `at`. */
  value: Syntax | undefined;
  key: string | undefined;
  at: number;
  reassigned: boolean;
  exported: boolean;
}

/** Something that can be cut out whole: a statement, an `else` clause, or an item of a declaration's list. */
interface SourcePiece {
  start: number;
  end: number;
  /** `body` is a statement that the grammar needs something in place of. */
  role: 'statement' | 'body' | 'item';
  /** Where the token before it ends, and whether that ended a statement without a semicolon. */
  before: number;
  afterOpenEnd: boolean;
  /** Where the token after it starts. */
  next: number;
  declares: Binding[];
  effects: Syntax[];
  /** The list that an item is in. */
  siblings: SourcePiece[] | undefined;
  /** All of an expression statement. */
  expression: Syntax | undefined;
  /** What must hold for it to do anything. */
  condition: Syntax | undefined;
}

interface Parser {
  source: string;
  typescript: boolean;
  jsx: boolean;
  /** Punctuation or a keyword as written; `name`, `string` or `number`; empty at the end. */
  token: string;
  /** The text of a name or keyword, else empty. */
  word: string;
  start: number;
  end: number;
  lastEnd: number;
  afterNewline: boolean;
  /** Where the latest statement without a semicolon ended. */
  openEnd: number;
  /** How much more text may be read. Reading ahead and going back uses it up too, which keeps time linear. */
  fuel: number;
  depth: number;
  loopStart: number;
  scope: LexicalScope;
  /** Of the function being read, each after those within it. */
  effects: Syntax[];
  calls: Syntax[];
  references: Syntax[];
  writes: Syntax[];
  bindings: Binding[];
  /** Static imports and re-exports, other than of types. */
  modules: Syntax[];
  /** Gathered only for stripping. */
  pieces: SourcePiece[] | undefined;
}

/** A node that ends with the token just read. */
function syntaxFrom(p: Parser, kind: SyntaxKind, start: number, left?: Syntax, text = ''): Syntax {
  return { kind, start, end: p.lastEnd, text, at: -1, left, right: undefined, items: undefined, scope: p.scope };
}

function effectFrom(p: Parser, kind: SyntaxKind, start: number, left?: Syntax): Syntax {
  const node = syntaxFrom(p, kind, start, left);
  p.effects.push(node);
  return node;
}

function referenceFrom(p: Parser, kind: 'name' | 'type', start: number, name: string): Syntax {
  const node = syntaxFrom(p, kind, start, undefined, name);
  p.references.push(node);
  return node;
}

/** Returns the scope to go back to. */
function enterScope(p: Parser, start: number, holdsVars = false): LexicalScope {
  const parent = p.scope;
  p.scope = { parent, start, holdsVars, names: undefined };
  return parent;
}

function declareName(p: Parser, scope: LexicalScope, name: string, value?: Syntax): Binding {
  scope.names ??= new Map();
  let binding = scope.names.get(name);
  if (binding) binding.reassigned = true;
  else {
    binding = { name, scope, value, key: undefined, at: -1, reassigned: false, exported: false };
    scope.names.set(name, binding);
  }
  p.bindings.push(binding);
  return binding;
}

/** Patterns are read as expressions, since `(a, { b })` is not known to be one until the `=>`. */
function namesInPattern(pattern: Syntax, found: Syntax[] = []): Syntax[] {
  const { kind } = pattern;
  if (kind === 'name' || kind === 'declared') found.push(pattern);
  else if (kind === 'array' || kind === 'object') for (const item of pattern.items!) namesInPattern(item, found);
  else if (pattern.left && /^(?:property|spread|assign|parentheses|cast)$/.test(kind)) {
    namesInPattern(pattern.left, found);
  }
  return found;
}

function declarePattern(p: Parser, scope: LexicalScope, pattern: Syntax): Binding[] {
  return namesInPattern(pattern).map((name) => {
    name.kind = 'declared';
    return declareName(p, scope, name.text);
  });
}

function findBinding(from: LexicalScope, name: string): Binding | undefined {
  for (let scope: LexicalScope | undefined = from; scope; scope = scope.parent) {
    const binding = scope.names?.get(name);
    if (binding) return binding;
  }
  return undefined;
}

function withoutParentheses(node: Syntax): Syntax {
  let inner = node;
  while (inner.kind === 'parentheses') inner = inner.left!;
  return inner;
}

function withoutCasts(node: Syntax): Syntax {
  let inner = node;
  while (inner.kind === 'parentheses' || inner.kind === 'cast') inner = inner.left!;
  return inner;
}

function addPiece(p: Parser, role: SourcePiece['role'], start: number): SourcePiece {
  const piece: SourcePiece = {
    start,
    end: p.lastEnd,
    role,
    before: p.lastEnd,
    afterOpenEnd: p.openEnd === p.lastEnd,
    next: p.start,
    declares: [],
    effects: [],
    siblings: undefined,
    expression: undefined,
    condition: undefined,
  };
  p.pieces?.push(piece);
  return piece;
}

/** Adds the item just read to a list of declarators, specifiers or properties. */
function addListItem(p: Parser, siblings: SourcePiece[], start: number, declares: Binding[]): SourcePiece {
  const piece = addPiece(p, 'item', start);
  piece.declares = declares;
  piece.siblings = siblings;
  siblings.push(piece);
  return piece;
}

// ---- syntax/scanner.ts ----------------------------------------------------------------------------------------------
// Reads tokens, one at a time. Only the parser knows where a regular expression, template text or JSX text begins.

const MAX_SOURCE_NESTING = 500;

const RESERVED_WORDS =
  'break case catch class const continue debugger default delete do else enum export extends finally for function if ' +
  'in instanceof new return switch throw try typeof var void while with';
const CONTEXTUAL_WORDS =
  'abstract accessor as asserts async await declare from get global implements import infer interface is keyof let ' +
  'module namespace of out override private protected public readonly satisfies set static type unique using yield';
const OPERATOR_TOKEN = /\.\.\.|\?\.(?!\d)|=>|[=!]==?|\+\+|--|(?:\*\*|<<|&&|\|\||\?\?|[-+*/%&|^<])=?|[.?=!]/y;
const NUMBER_TOKEN = /0[box]\w+|0\d+(?=\.[a-z])|[\d_]*\.?[\d_]*(?:e[+-]?[\d_]+)?n?/iy;
const WORD_REST = /[\p{ID_Continue}$\u200c\u200d]+|\\u(?:\{\w+\}|\w{4})/uy;
const SHEBANG_LINE = /\ufeff?#!.*/y;
const LINE_REST = /.*/y;

/** What the parser throws. It is no Error, because a stack for each wrong guess would be slow. */
interface ParseFault {
  offset: number;
  reason: string;
}

type TokenAhead = Pick<Parser, 'token' | 'word' | 'afterNewline'>;

let knownTokens: Map<string, string> | undefined;
let reservedTokens: Set<string> | undefined;

/** Engines keep one copy of each property name, and compare such strings by address. */
function internToken(text: string): string {
  const [token = ''] = Object.keys({ [text]: 0 });
  knownTokens!.set(token, token);
  return token;
}

function prepareScanner(): void {
  if (knownTokens) return;
  knownTokens = new Map();
  `${RESERVED_WORDS} ${CONTEXTUAL_WORDS}`.split(' ').forEach(internToken);
  reservedTokens = new Set(RESERVED_WORDS.split(' '));
}

function takeOperator(p: Parser): void {
  const text = p.source.slice(p.start, p.end);
  p.token = knownTokens!.get(text) ?? internToken(text);
}

function isReservedWord(token: string): boolean {
  return reservedTokens!.has(token);
}

function failParse(p: Parser, reason?: string): never {
  const found = p.token ? `'${p.source.slice(p.start, Math.min(p.end, p.start + 30))}'` : 'end of file';
  throw { offset: p.start, reason: reason ?? `unexpected ${found}` } satisfies ParseFault;
}

/** Counts one level of nesting; the caller takes it off `p.depth` again. */
function descend(p: Parser): void {
  if (++p.depth > MAX_SOURCE_NESTING) failParse(p, `it nests deeper than the limit of ${MAX_SOURCE_NESTING} levels`);
}

function isLineBreak(code: number): boolean {
  return code === 10 || code === 13 || code === 0x2028 || code === 0x2029;
}

/** Where a sticky pattern ends if it matches at `at`, else `at`. */
function endOfMatch(pattern: RegExp, source: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(source) ? pattern.lastIndex : at;
}

/** Passes white space and comments, and sets `p.start` and `p.afterNewline`. */
function skipTrivia(p: Parser): void {
  const { source } = p;
  let at = p.end;
  p.afterNewline = false;
  while (at < source.length) {
    const code = source.charCodeAt(at);
    if (code === 32) at++;
    else if (code > 32 && code < 128 && code !== 47) break;
    else if (isLineBreak(code)) {
      p.afterNewline = true;
      at++;
    } else if (code !== 47) {
      if (!/\s/.test(source[at]!)) break;
      at++;
    } else if (source[at + 1] === '/') at = endOfMatch(LINE_REST, source, at);
    else if (source[at + 1] === '*') {
      const close = source.indexOf('*/', at + 2);
      p.start = at;
      if (close < 0) failParse(p, 'a comment is never closed');
      if (endOfMatch(LINE_REST, source.slice(at, close), 0) < close - at) p.afterNewline = true;
      at = close + 2;
    } else break;
  }
  p.start = at;
}

function scanWord(p: Parser, from: number): void {
  const { source } = p;
  let at = from;
  while (at < source.length) {
    const code = source.charCodeAt(at);
    const letter = code | 32;
    if ((letter >= 97 && letter <= 122) || (code >= 48 && code <= 57) || code === 95 || code === 36) at++;
    else {
      const end = code > 127 || code === 92 ? endOfMatch(WORD_REST, source, at) : at;
      if (end === at) break;
      at = end;
    }
  }
  if (at === from) failParse(p, `unexpected character ${JSON.stringify(source[p.start])}`);
  p.end = at;
  p.word = source.slice(p.start, at);
  p.token = knownTokens!.get(p.word) ?? 'name';
}

function scanString(p: Parser, quote: number): void {
  const { source } = p;
  for (let at = p.start + 1; at < source.length; at++) {
    const code = source.charCodeAt(at);
    if (code === quote) {
      p.end = at + 1;
      p.token = 'string';
      return;
    }
    if (code === 92) at += source.startsWith('\r\n', at + 1) ? 2 : 1;
    else if (code === 10 || code === 13) break;
  }
  failParse(p, 'a string is never closed');
}

function scanNumber(p: Parser): void {
  p.end = endOfMatch(NUMBER_TOKEN, p.source, p.start);
  p.token = 'number';
}

/** A `>` always comes alone, as it may close type arguments or a tag; `widenGreaterThan` joins it to what follows. */
function nextToken(p: Parser): void {
  p.fuel -= p.end - p.lastEnd + 1;
  p.lastEnd = p.end;
  if (p.fuel < 0) failParse(p, 'it takes too much reading ahead');
  skipTrivia(p);
  const { source, start } = p;
  p.word = '';
  if (start >= source.length) {
    p.token = '';
    p.end = start;
    return;
  }
  const code = source.charCodeAt(start);
  const letter = code | 32;
  if (letter >= 97 && letter <= 122) scanWord(p, start);
  else if (standsAlone(code, source, start)) {
    p.token = source[start]!;
    p.end = start + 1;
  } else if (code === 34 || code === 39) scanString(p, code);
  else if (isDigitCode(code) || (code === 46 && isDigitCode(source.charCodeAt(start + 1)))) scanNumber(p);
  else {
    p.end = endOfMatch(OPERATOR_TOKEN, source, start);
    if (p.end > start) takeOperator(p);
    else scanWord(p, code === 35 ? start + 1 : start);
  }
}

function isDigitCode(code: number): boolean {
  return code >= 48 && code <= 57;
}

function standsAlone(code: number, source: string, at: number): boolean {
  // ( ) , : ; { } [ ] > @ ` ~ and the dot before a name
  if (code === 40 || code === 41 || code === 44 || code === 58 || code === 59) return true;
  if (code === 46) return source.charCodeAt(at + 1) > 57;
  if (code === 123 || code === 125 || code === 91 || code === 93) return true;
  return code === 62 || code === 64 || code === 96 || code === 126;
}

function widenGreaterThan(p: Parser): void {
  p.end = endOfMatch(/>{1,3}=?/y, p.source, p.start);
  takeOperator(p);
}

function eatToken(p: Parser, token: string): boolean {
  if (p.token !== token) return false;
  nextToken(p);
  return true;
}

function expectToken(p: Parser, token: string): void {
  if (p.token !== token) failParse(p);
  nextToken(p);
}

function takeWord(p: Parser): string {
  const { word } = p;
  if (!word) failParse(p);
  nextToken(p);
  return word;
}

/** The token that is `count` tokens on. */
function peekToken(p: Parser, count = 1): TokenAhead {
  const { token, word, start, end, lastEnd, afterNewline } = p;
  for (let step = 0; step < count; step++) nextToken(p);
  const ahead = { token: p.token, word: p.word, afterNewline: p.afterNewline };
  Object.assign(p, { token, word, start, end, lastEnd, afterNewline });
  return ahead;
}

/** Runs `read`, and goes back to where it began if that fails or gives nothing. */
function attemptParse<T>(p: Parser, read: () => T): T | undefined {
  const saved = { ...p };
  const lists = [p.effects, p.calls, p.references, p.writes, p.bindings, p.modules, p.pieces ?? []];
  const lengths = lists.map((list) => list.length);
  try {
    const result = read();
    if (result) return result;
  } catch (thrown) {
    if (thrown instanceof Error || p.fuel < 0) throw thrown;
  }
  Object.assign(p, saved, { fuel: p.fuel });
  lists.forEach((list, index) => {
    list.length = lengths[index]!;
  });
  return undefined;
}

/** Reads on from the current `/`. */
function skipRegExp(p: Parser): void {
  const { source } = p;
  let inClass = false;
  for (let at = p.start + 1; at < source.length && !isLineBreak(source.charCodeAt(at)); at++) {
    const character = source[at];
    if (character === '\\') at++;
    else if (character === '[' || character === ']') inClass = character === '[';
    else if (character === '/' && !inClass) {
      p.end = endOfMatch(/\w*/y, source, at + 1);
      nextToken(p);
      return;
    }
  }
  failParse(p, 'a regular expression is never closed');
}

/** Reads on from the current backtick. */
function skipTemplate(p: Parser, readPart: (p: Parser) => unknown): void {
  const { source } = p;
  for (let at = p.end; at < source.length; at++) {
    const code = source.charCodeAt(at);
    if (code === 92) at++;
    else if (code === 96) {
      p.end = at + 1;
      nextToken(p);
      return;
    } else if (code === 36 && source[at + 1] === '{') {
      p.end = at + 2;
      nextToken(p);
      readPart(p);
      if (p.token !== '}') failParse(p);
      at = p.start;
    }
  }
  failParse(p, 'a template is never closed');
}

function startsExpression({ token, word }: TokenAhead): boolean {
  if (!word) return /^(?:string|number|[([{`!~@<]|\+\+?|--?|\/=?)$/.test(token);
  return !isReservedWord(token) || /^(?:class|delete|function|new|typeof|void)$/.test(token);
}

function endStatement(p: Parser): void {
  if (eatToken(p, ';')) return;
  if (!p.afterNewline && p.token !== '}' && p.token !== '') failParse(p);
  p.openEnd = p.lastEnd;
}

// ---- syntax/types.ts ------------------------------------------------------------------------------------------------
// Passes over TypeScript's types, and notes the names that they use.

function skipType(p: Parser): void {
  descend(p);
  let conditions = 0;
  for (;;) {
    if (p.token === '|' || p.token === '&') nextToken(p);
    if (skipTypeOperand(p) === 'continues') continue;
    while (p.token === '[' && !p.afterNewline) skipTypeList(p, ']');
    if (p.token === '|' || p.token === '&') continue;
    if ((p.token === 'extends' || p.token === 'is') && !p.afterNewline) {
      if (p.token === 'extends') conditions++;
      nextToken(p);
    } else if (conditions > 0 && eatToken(p, '?')) {
      skipType(p);
      expectToken(p, ':');
      conditions--;
    } else break;
  }
  p.depth--;
}

function skipAnnotation(p: Parser): void {
  if (p.typescript && eatToken(p, ':')) skipType(p);
}

/** `continues` after a prefix such as `keyof` or `(a: A) =>`, which a type must follow. */
function skipTypeOperand(p: Parser): 'continues' | 'whole' {
  switch (p.token) {
    case '<':
      skipTypeArguments(p);
      return 'continues';
    case '(':
      return skipTypeList(p, ')') && eatToken(p, '=>') ? 'continues' : 'whole';
    case '-':
    case 'new':
      nextToken(p);
      return 'continues';
    case '[':
      skipTypeList(p, ']');
      break;
    case '{':
      skipTypeMembers(p);
      break;
    case '`':
      skipTemplate(p, skipType);
      break;
    case 'string':
    case 'number':
    case 'void':
    case 'const':
      nextToken(p);
      break;
    default:
      return skipNamedType(p);
  }
  return 'whole';
}

function skipNamedType(p: Parser): 'continues' | 'whole' {
  const { start, token } = p;
  if (token !== 'name' && token !== 'typeof' && isReservedWord(token)) failParse(p);
  const name = takeWord(p);
  if (token !== 'name' && /^(?:typeof|keyof|readonly|unique|infer|asserts|abstract)$/.test(token)) {
    const operand = p.word ? p.token !== 'extends' && p.token !== 'in' : /^(?:[([{`]|string)$/.test(p.token);
    if (operand) return 'continues';
  }
  if (token === 'import') skipTypeList(p, ')');
  // A name before a colon labels a parameter or an element, except in `A extends B ? C : D`.
  else if (p.token !== ':' || /\?\s*$/.test(p.source.slice(Math.max(0, start - 40), start))) {
    referenceFrom(p, 'type', start, name);
  }
  while (eatToken(p, '.')) takeWord(p);
  if (!p.afterNewline) skipTypeArguments(p);
  return 'whole';
}

/** Parameters, a tuple, an index, or a type in parentheses. Returns whether it could be parameters. */
function skipTypeList(p: Parser, close: string): boolean {
  nextToken(p);
  const first = p.token;
  let parameters = first === close;
  while (p.token !== close) {
    parameters = eatToken(p, '...') || parameters;
    const { start, end, token } = p;
    skipType(p);
    parameters ||= token === '{' || token === '[' || (p.lastEnd === end && !/["'\d]/.test(p.source[start]!));
    if (close === ']' && eatToken(p, 'in')) skipType(p);
    if (close === ']' && eatToken(p, 'as')) skipType(p);
    eatToken(p, '?');
    parameters ||= p.token === ':';
    skipAnnotation(p);
    if (!eatToken(p, ',')) break;
  }
  expectToken(p, close);
  return parameters;
}

function skipTypeMembers(p: Parser): void {
  expectToken(p, '{');
  while (!eatToken(p, '}')) {
    if (p.token === '[') skipTypeList(p, ']');
    else if (p.token === '(') skipTypeList(p, ')');
    else if (p.token === '<') skipTypeArguments(p);
    else if (eatToken(p, ':')) skipType(p);
    else if (p.word || /^(?:string|number|[-+?;,]|\.\.\.)$/.test(p.token)) nextToken(p);
    else failParse(p);
  }
}

/** Type arguments or parameters, if there are any. It stops on the `>`. */
function skipToClosingAngle(p: Parser): void {
  p.end = p.start + 1;
  nextToken(p);
  while (p.token !== '>') {
    while (/^(?:const|in|out)$/.test(p.token) && peekToken(p).word) nextToken(p);
    skipType(p);
    if (eatToken(p, '=')) skipType(p);
    if (!eatToken(p, ',')) break;
  }
  if (p.token !== '>') failParse(p);
}

function skipTypeArguments(p: Parser): void {
  if (!p.typescript || (p.token !== '<' && p.token !== '<<')) return;
  skipToClosingAngle(p);
  nextToken(p);
}

/** Tells `f<T>(x)` from `a < b > c` by what follows the `>`, as TypeScript does. */
function skipTypeArgumentsInExpression(p: Parser): boolean {
  // Most comparisons show themselves within two tokens, and are spared the cost of a failed attempt.
  if (/^< *[\w.]+ *(?:[;)?+*/]|- |&&|\|\|)/.test(p.source.slice(p.start, p.start + 60))) return false;
  const skipped = attemptParse(p, () => {
    skipToClosingAngle(p);
    if (p.source[p.end] === '=' || p.source[p.end] === '>') return false;
    nextToken(p);
    if (p.token === '(' || p.token === '`') return true;
    if (p.token === '+' || p.token === '-' || p.token === '<' || p.token === '>') return false;
    return p.afterNewline || p.token === 'as' || p.token === 'satisfies' || p.token === '/' || !startsExpression(p);
  });
  return skipped === true;
}

// ---- syntax/functions.ts --------------------------------------------------------------------------------------------
// Reads functions, classes and object literals.

const MEMBER_MODIFIER =
  /^(?:get|set|async|static|accessor|public|private|protected|readonly|override|abstract|declare)$/;

function parseDecorators(p: Parser): void {
  while (eatToken(p, '@')) {
    descend(p);
    effectFrom(p, 'other', parseChain(p, IN_DECORATOR).start);
    p.depth--;
  }
}

/** Parameters, or an expression in parentheses. */
function parseParameters(p: Parser, ofMethod: boolean): Syntax[] {
  const items: Syntax[] = [];
  expectToken(p, '(');
  while (p.token !== ')') {
    if (ofMethod) {
      parseDecorators(p);
      while (p.token !== 'name' && MEMBER_MODIFIER.test(p.token) && peekToken(p).word) nextToken(p);
    }
    items.push(parseElement(p));
    skipAnnotation(p);
    if (eatToken(p, '=')) parseAssignment(p, 0);
    if (!eatToken(p, ',')) break;
  }
  expectToken(p, ')');
  return items;
}

/** The effects since `mark` happen when the function is called, not where it stands. */
function closeFunction(p: Parser, kind: 'function' | 'arrow', start: number, mark: number): Syntax {
  const node = syntaxFrom(p, kind, start);
  node.items = p.effects.splice(mark);
  return node;
}

function parseArrowBody(p: Parser, parameters: Syntax[], flags: number): void {
  for (const parameter of parameters) declarePattern(p, p.scope, parameter);
  expectToken(p, '=>');
  if (p.token === '{') parseBlock(p, true);
  else parseAssignment(p, flags);
}

function parseShortArrow(p: Parser, start: number, parameter: string, flags: number): Syntax {
  const mark = p.effects.length;
  const outer = enterScope(p, start);
  declareName(p, p.scope, parameter);
  parseArrowBody(p, [], flags);
  p.scope = outer;
  return closeFunction(p, 'arrow', start, mark);
}

/** In `a ? (b) : c => d` the colon is the conditional's, unless another one follows the function. */
function parseTypedArrow(p: Parser, parameters: Syntax[], flags: number): boolean {
  const skipReturnType = (): boolean => {
    skipAnnotation(p);
    return p.token === '=>';
  };
  const endsBeforeColon = (): boolean => {
    if (!skipReturnType()) return false;
    parseArrowBody(p, [], flags);
    return p.token === ':';
  };
  if (!attemptParse(p, flags & BEFORE_COLON ? endsBeforeColon : skipReturnType)) return false;
  if (p.token === '=>') parseArrowBody(p, [], flags);
  for (const parameter of parameters) declarePattern(p, p.scope, parameter);
  return true;
}

/** An arrow function, or an expression in parentheses. */
function parseParenthesized(p: Parser, start: number, flags: number): Syntax {
  const mark = p.effects.length;
  const outer = enterScope(p, start);
  const items = parseParameters(p, false);
  let arrow = p.token === '=>';
  if (arrow) parseArrowBody(p, items, flags);
  else arrow = p.token === ':' && p.typescript && parseTypedArrow(p, items, flags);
  p.scope = outer;
  if (arrow) return closeFunction(p, 'arrow', start, mark);
  return items.length === 1 ? syntaxFrom(p, 'parentheses', start, items[0]) : syntaxFrom(p, 'other', start);
}

/** From the type parameters on. An overload or an abstract method has no body. */
function parseSignatureAndBody(p: Parser, start: number): Syntax {
  const mark = p.effects.length;
  const outer = enterScope(p, start);
  skipTypeArguments(p);
  for (const parameter of parseParameters(p, true)) declarePattern(p, p.scope, parameter);
  skipAnnotation(p);
  if (p.token === '{' || !p.typescript) parseBlock(p, true);
  else endStatement(p);
  p.scope = outer;
  return closeFunction(p, 'function', start, mark);
}

function parseFunction(p: Parser, start: number, declaration: boolean): Syntax {
  expectToken(p, 'function');
  eatToken(p, '*');
  const outer = declaration ? p.scope : enterScope(p, start);
  const binding = p.word ? declareName(p, p.scope, takeWord(p)) : undefined;
  const node = parseSignatureAndBody(p, start);
  if (binding) binding.value = node;
  p.scope = outer;
  return node;
}

function startsMemberKey({ token, word }: Parser): boolean {
  return word !== '' || token === '[' || token === '*' || token === 'string' || token === 'number';
}

/** Reads modifiers and a key. Returns the key's text, or nothing where it is computed. */
function parseMemberKey(p: Parser, modifiers?: string[]): string {
  for (;;) {
    eatToken(p, '*');
    const { token, word, start, end } = p;
    if (!startsMemberKey(p)) failParse(p);
    nextToken(p);
    if (token === '[') {
      parseAssignment(p, 0);
      skipAnnotation(p);
      expectToken(p, ']');
      return '';
    }
    if (token === 'string') return p.source.slice(start + 1, end - 1);
    if (token === 'name' || !startsMemberKey(p) || !MEMBER_MODIFIER.test(token)) return word;
    if (p.afterNewline && token !== 'static' && token !== 'get' && token !== 'set') return word;
    modifiers?.push(token);
  }
}

function parseProperty(p: Parser): Syntax {
  const { start } = p;
  if (eatToken(p, '...')) return syntaxFrom(p, 'spread', start, parseAssignment(p, 0));
  const key = parseMemberKey(p);
  let value: Syntax;
  if (eatToken(p, ':')) value = parseAssignment(p, 0);
  else if (p.token === '(' || p.token === '<') value = parseSignatureAndBody(p, start);
  else {
    value = referenceFrom(p, 'name', start, key);
    if (eatToken(p, '=')) {
      parseAssignment(p, 0);
      value = writeTo(p, value, start);
    }
  }
  return syntaxFrom(p, 'property', start, value, key);
}

function parseObject(p: Parser): Syntax {
  const { start } = p;
  const items: Syntax[] = [];
  nextToken(p);
  while (p.token !== '}') {
    items.push(parseProperty(p));
    if (!eatToken(p, ',')) break;
  }
  expectToken(p, '}');
  const object = syntaxFrom(p, 'object', start);
  object.items = items;
  return object;
}

function parseClassMember(p: Parser): void {
  parseDecorators(p);
  const { start } = p;
  const modifiers: string[] = [];
  const key = parseMemberKey(p, modifiers);
  if (p.typescript && (p.token === '?' || p.token === '!')) nextToken(p);
  if (key === 'static' && p.token === '{') parseBlock(p, true);
  else if (p.token === '(' || p.token === '<') {
    // A parameter's decorator runs with the class, not with the method.
    const { items } = parseSignatureAndBody(p, start);
    if (items!.some((effect) => p.source[effect.start - 1] === '@')) effectFrom(p, 'other', start);
  } else {
    skipAnnotation(p);
    const mark = p.effects.length;
    if (eatToken(p, '=')) parseAssignment(p, 0);
    if (!modifiers.includes('static')) p.effects.length = mark;
    endStatement(p);
  }
}

function parseClass(p: Parser, declaration: boolean): void {
  descend(p);
  const outer = declaration ? p.scope : enterScope(p, p.start);
  eatToken(p, 'abstract');
  expectToken(p, 'class');
  if (p.word && p.token !== 'extends' && p.token !== 'implements') declareName(p, p.scope, takeWord(p));
  skipTypeArguments(p);
  if (eatToken(p, 'extends')) parseChain(p, 0);
  skipTypeArguments(p);
  if (eatToken(p, 'implements')) {
    do skipType(p);
    while (eatToken(p, ','));
  }
  expectToken(p, '{');
  while (!eatToken(p, '}')) if (!eatToken(p, ';')) parseClassMember(p);
  p.scope = outer;
  p.depth--;
}

// ---- syntax/jsx.ts --------------------------------------------------------------------------------------------------
// Passes over JSX, whose text and attribute strings are no code.

/** Stands among the references for whatever names the compiled element will call. */
const JSX_FACTORY = '<>';

/** In TSX, `<T,>` and `<T extends U>` open a generic arrow function. */
function startsJsx(p: Parser): boolean {
  if (!p.jsx || !p.typescript) return p.jsx;
  const name = peekToken(p);
  if (!name.word) return true;
  const after = name.token === 'const' ? 3 : 2;
  const { token } = peekToken(p, after);
  if (token === 'extends') return /^[=>/]$/.test(peekToken(p, after + 1).token);
  return token !== ',' && token !== '=';
}

function skipJsxName(p: Parser): string {
  if (!p.word) failParse(p);
  p.end = endOfMatch(/[-:\p{ID_Continue}$]*/uy, p.source, p.end);
  const name = p.source.slice(p.start, p.end);
  nextToken(p);
  return name;
}

/** From a `{` to its `}`, on which it stops. */
function skipJsxExpression(p: Parser): void {
  nextToken(p);
  eatToken(p, '...');
  if (p.token !== '}') parseSequence(p, 0);
  if (p.token !== '}') failParse(p);
}

function skipJsxAttribute(p: Parser): void {
  if (p.token !== '{') {
    skipJsxName(p);
    if (p.source[p.start] !== '=') return;
    p.end = p.start + 1;
    skipTrivia(p);
  }
  const opener = p.source[p.start];
  p.end = p.start + 1;
  if (opener === '{') skipJsxExpression(p);
  else if (opener === '<') skipJsxElement(p);
  else if (opener === '"' || opener === "'") {
    p.end = p.source.indexOf(opener, p.end) + 1;
    if (!p.end) failParse(p, 'a string is never closed');
  } else failParse(p);
  nextToken(p);
}

function skipJsxChildren(p: Parser): void {
  for (;;) {
    const at = endOfMatch(/[^<{]*/y, p.source, p.end);
    if (at === p.source.length) failParse(p, 'a JSX element is never closed');
    p.end = at + 1;
    if (p.source[at] === '{') skipJsxExpression(p);
    else {
      skipTrivia(p);
      if (p.source[p.start] === '/') break;
      skipJsxElement(p);
    }
  }
  p.end = p.start + 1;
  nextToken(p);
  if (p.word) skipJsxName(p);
  while (eatToken(p, '.')) takeWord(p);
}

/** From a `<` to the element's last `>`, on which it stops. */
function skipJsxElement(p: Parser): void {
  descend(p);
  nextToken(p);
  const { start } = p;
  referenceFrom(p, 'name', start, JSX_FACTORY);
  if (p.token !== '>') {
    const name = skipJsxName(p);
    if (p.token === '.' || !/^[a-z]/.test(name)) referenceFrom(p, 'name', start, name);
    while (eatToken(p, '.')) takeWord(p);
    skipTypeArguments(p);
  }
  while (p.token !== '>' && p.token !== '/') skipJsxAttribute(p);
  if (p.token === '>') skipJsxChildren(p);
  else expectToken(p, '/');
  if (p.token !== '>') failParse(p);
  p.depth--;
}

// ---- syntax/expressions.ts ------------------------------------------------------------------------------------------
// Reads expressions.

// Flags for where an expression stands, which decide where it ends.
const IN_FOR_HEAD = 1;
const BEFORE_COLON = 2;
const IN_DECORATOR = 4;
const AFTER_NEW = 8;

// Only the order against comparisons and logical operators matters here, so arithmetic shares one level.
const RELATIONAL_LEVEL = 5;

function precedenceOf(token: string): number {
  switch (token) {
    case '??':
    case '||':
      return 1;
    case '&&':
      return 2;
    case '|':
    case '^':
    case '&':
      return 3;
    case '===':
    case '!==':
    case '==':
    case '!=':
      return 4;
    case '<':
    case '<=':
    case '>':
    case '>=':
    case 'instanceof':
    case 'in':
      return RELATIONAL_LEVEL;
    default:
      return /^(?:[-+/%]|\*\*?|<<|>>>?)$/.test(token) ? 6 : 0;
  }
}

function endsExpression(token: string): boolean {
  return token === ',' || token === ')' || token === ';' || token === '}' || token === ']' || token === ':';
}

function parseSequence(p: Parser, flags: number): Syntax {
  const first = parseAssignment(p, flags);
  if (p.token !== ',') return first;
  while (eatToken(p, ',')) parseAssignment(p, flags);
  return syntaxFrom(p, 'other', first.start);
}

function writeTo(p: Parser, target: Syntax, start: number): Syntax {
  p.writes.push(target);
  return effectFrom(p, 'assign', start, target);
}

function parseAssignment(p: Parser, flags: number): Syntax {
  descend(p);
  let node = (p.token === 'yield' && parseYield(p, flags)) || parseBinary(p, 0, flags);
  if (!endsExpression(p.token) && node.kind !== 'arrow') {
    if (eatToken(p, '?')) node = parseBranches(p, node, flags);
    else if (p.token.endsWith('=')) {
      nextToken(p);
      parseAssignment(p, flags);
      node = writeTo(p, node, node.start);
    }
  }
  p.depth--;
  return node;
}

function parseBranches(p: Parser, condition: Syntax, flags: number): Syntax {
  // The `?` of an optional parameter, which is read as an expression.
  if (p.typescript && (endsExpression(p.token) || p.token === '=')) return condition;
  parseAssignment(p, BEFORE_COLON);
  expectToken(p, ':');
  parseAssignment(p, flags);
  return syntaxFrom(p, 'other', condition.start);
}

/** Gives nothing where `yield` is an old script's variable. */
function parseYield(p: Parser, flags: number): Syntax | undefined {
  const { start } = p;
  const ahead = peekToken(p);
  const bare = ahead.afterNewline || endsExpression(ahead.token);
  if (!bare && ahead.token !== '*' && !startsExpression(ahead)) return undefined;
  nextToken(p);
  if (!bare) {
    eatToken(p, '*');
    parseAssignment(p, flags);
  }
  return effectFrom(p, 'other', start);
}

function parseBinary(p: Parser, above: number, flags: number): Syntax {
  let left = parseUnary(p, flags);
  while (!endsExpression(p.token) && left.kind !== 'arrow') {
    if (p.token === '>') widenGreaterThan(p);
    const { token, start } = p;
    if ((token === 'as' || token === 'satisfies') && p.typescript && !p.afterNewline) {
      if (above >= RELATIONAL_LEVEL) break;
      nextToken(p);
      skipType(p);
      left = syntaxFrom(p, 'cast', left.start, left);
      continue;
    }
    const level = token === 'in' && flags & IN_FOR_HEAD ? 0 : precedenceOf(token);
    if (level <= above) break;
    nextToken(p);
    const right = parseBinary(p, level, flags);
    left = syntaxFrom(p, 'binary', left.start, left, token);
    left.at = start;
    left.right = right;
  }
  return left;
}

function startsPrefix(p: Parser): boolean {
  const { token } = p;
  if (token === 'name' || token === 'number' || token === 'string' || token === '(' || token === '{') return false;
  if (token === 'await') return startsExpression(peekToken(p));
  if (token === '<') return p.typescript && !startsJsx(p);
  return /^(?:[!~]|\+\+?|--?|typeof|void|delete)$/.test(token);
}

function parseUnary(p: Parser, flags: number): Syntax {
  const { token, start } = p;
  if (!startsPrefix(p)) {
    const node = parseChain(p, flags);
    if ((p.token !== '++' && p.token !== '--') || p.afterNewline) return node;
    nextToken(p);
    return writeTo(p, node, start);
  }
  descend(p);
  if (token === '<') skipTypeArguments(p);
  else nextToken(p);
  const operand = parseUnary(p, flags);
  p.depth--;
  if (token === '<' && operand.kind === 'arrow') return Object.assign(operand, { start });
  if (token === '++' || token === '--' || token === 'delete') return writeTo(p, operand, start);
  if (token === 'await') return effectFrom(p, 'await', start, operand);
  return syntaxFrom(p, token === '!' ? 'not' : token === '<' ? 'cast' : 'other', start, operand);
}

function parseElement(p: Parser): Syntax {
  const { start } = p;
  if (!eatToken(p, '...')) return parseAssignment(p, 0);
  const operand = parseAssignment(p, 0);
  // Spreading may use up an iterator.
  return effectFrom(p, 'spread', start, operand);
}

function parseElements(p: Parser, close: string): Syntax[] {
  const items: Syntax[] = [];
  nextToken(p);
  while (p.token !== close) {
    if (p.token !== ',' || close !== ']') items.push(parseElement(p));
    if (!eatToken(p, ',')) break;
  }
  expectToken(p, close);
  return items;
}

function parseCall(p: Parser, kind: 'call' | 'new', start: number, callee: Syntax): Syntax {
  const at = p.start;
  const items = p.token === '(' ? parseElements(p, ')') : [];
  const call = effectFrom(p, kind, start, callee);
  call.at = at;
  call.items = items;
  if (kind === 'call') p.calls.push(call);
  return call;
}

function parseTemplatePart(p: Parser): void {
  parseSequence(p, 0);
}

/** An operand with the property reads and calls that follow it. */
function parseChain(p: Parser, flags: number): Syntax {
  let node = parseOperand(p, flags & (IN_FOR_HEAD | BEFORE_COLON));
  const { start } = node;
  while (node.kind !== 'arrow') {
    const { token } = p;
    if (token === '.' || token === '?.') {
      nextToken(p);
      if (token === '.' || p.word) node = syntaxFrom(p, 'member', start, node, takeWord(p));
    } else if (token === '(' && !(flags & AFTER_NEW)) node = parseCall(p, 'call', start, node);
    else if (endsExpression(token)) break;
    else if (token === '[' && !(flags & IN_DECORATOR)) {
      nextToken(p);
      const key = parseSequence(p, 0);
      expectToken(p, ']');
      node = syntaxFrom(p, 'member', start, node, key.kind === 'string' ? stringContent(p.source, key) : '[]');
    } else if (token === '`') {
      skipTemplate(p, parseTemplatePart);
      node = effectFrom(p, 'other', start);
    } else if (!p.typescript) break;
    else if (token === '!' && !p.afterNewline) nextToken(p);
    else if ((token !== '<' && token !== '<<') || !skipTypeArgumentsInExpression(p)) break;
  }
  // A `!` or type arguments at the end belong to the operand.
  return node.end === p.lastEnd ? node : syntaxFrom(p, 'cast', start, node);
}

function stringContent(source: string, literal: Syntax): string {
  return source.slice(literal.start + 1, literal.end - 1);
}

function parseOperand(p: Parser, flags: number): Syntax {
  const { token, start } = p;
  switch (token) {
    case 'name':
      return parseName(p, flags);
    case 'string':
    case 'number':
      nextToken(p);
      return syntaxFrom(p, token === 'string' ? token : 'literal', start);
    case '(':
      return parseParenthesized(p, start, flags);
    case '{':
      return parseObject(p);
    case '[': {
      const items = parseElements(p, ']');
      const array = syntaxFrom(p, 'array', start);
      array.items = items;
      return array;
    }
    case '`':
      skipTemplate(p, parseTemplatePart);
      return syntaxFrom(p, 'literal', start);
    case '/':
    case '/=':
      skipRegExp(p);
      return syntaxFrom(p, 'literal', start);
    case '<':
      if (!p.jsx) failParse(p);
      skipJsxElement(p);
      nextToken(p);
      return syntaxFrom(p, 'other', start);
    case 'function':
      return parseFunction(p, start, false);
    case '@':
    case 'class':
      parseDecorators(p);
      parseClass(p, false);
      return syntaxFrom(p, 'other', start);
    case 'new':
      return parseNew(p);
    case 'async':
      return parseAsync(p, flags) ?? parseName(p, flags);
    default:
      return isReservedWord(token) ? failParse(p) : parseName(p, flags);
  }
}

function parseName(p: Parser, flags: number): Syntax {
  const { start } = p;
  const name = takeWord(p);
  if (p.token === '=>') return parseShortArrow(p, start, name, flags);
  return name[0] === '#' ? syntaxFrom(p, 'private', start) : referenceFrom(p, 'name', start, name);
}

function parseNew(p: Parser): Syntax {
  const { start } = p;
  nextToken(p);
  if (p.token === '.') return syntaxFrom(p, 'other', start);
  descend(p);
  const callee = parseChain(p, AFTER_NEW);
  p.depth--;
  return parseCall(p, 'new', start, callee);
}

/** Gives nothing where `async` is a plain name. */
function parseAsync(p: Parser, flags: number): Syntax | undefined {
  const { start } = p;
  const ahead = peekToken(p);
  if (ahead.afterNewline) return undefined;
  if (ahead.token === 'function') {
    nextToken(p);
    return parseFunction(p, start, false);
  }
  if (ahead.word && peekToken(p, 2).token === '=>') {
    nextToken(p);
    return parseShortArrow(p, start, takeWord(p), flags);
  }
  if (ahead.token !== '(' && !(ahead.token === '<' && p.typescript)) return undefined;
  const reachParenthesis = (): boolean => {
    nextToken(p);
    skipTypeArguments(p);
    return p.token === '(';
  };
  if (!(ahead.token === '(' ? reachParenthesis() : attemptParse(p, reachParenthesis))) return undefined;
  const callee = referenceFrom(p, 'name', start, 'async');
  const node = parseParenthesized(p, start, flags);
  if (node.kind === 'arrow') callee.kind = 'declared';
  return node.kind === 'arrow' ? node : effectFrom(p, 'other', start);
}

// ---- syntax/declarations.ts -----------------------------------------------------------------------------------------
// Reads declarations, imports and exports.

function isFollowedByName(p: Parser, count: number): boolean {
  const ahead = peekToken(p, count);
  return ahead.word !== '' && !ahead.afterNewline && !isReservedWord(ahead.token);
}

function startsVariables(p: Parser): boolean {
  const { token } = p;
  if (token === 'const' || token === 'var') return true;
  if (token === 'using') return isFollowedByName(p, 1) && peekToken(p).token !== 'of';
  if (token !== 'let' && token !== 'await') return false;
  const ahead = peekToken(p);
  if (token === 'await') return ahead.token === 'using' && isFollowedByName(p, 2);
  return ahead.word ? !isReservedWord(ahead.token) : ahead.token === '[' || ahead.token === '{';
}

/** Notes what each name of `const { a, b: c } = value` stands for. */
function bindProperties(p: Parser, pattern: Syntax, value: Syntax | undefined, listed: boolean): void {
  const siblings: SourcePiece[] = [];
  const plain = pattern.items!.every(
    ({ kind, text, left }) => kind === 'property' && text && left!.kind === 'declared',
  );
  for (const { kind, start, end, text, left } of pattern.items!) {
    if (kind !== 'property' || !text || left!.kind !== 'declared') continue;
    const binding = Object.assign(findBinding(p.scope, left!.text)!, { value, key: text, at: start });
    if (plain && listed) addListItem(p, siblings, start, [binding]).end = end;
  }
}

function parseVariables(p: Parser, flags: number): void {
  eatToken(p, 'await');
  const keyword = takeWord(p);
  let { scope } = p;
  while (keyword === 'var' && !scope.holdsVars) scope = scope.parent!;
  const listed = p.pieces !== undefined && !(flags & IN_FOR_HEAD);
  const siblings: SourcePiece[] = [];
  do {
    const mark = p.effects.length;
    const pattern = parseOperand(p, 0);
    const declares = declarePattern(p, scope, pattern);
    if (p.typescript && !p.afterNewline) eatToken(p, '!');
    skipAnnotation(p);
    // Disposal and iteration are effects. They count as the initialiser's, so `using _ = info(…)` is a test's alone.
    const implied = keyword === 'using' || pattern.kind === 'array';
    const value = eatToken(p, '=') ? parseAssignment(p, flags) : undefined;
    if (implied && value) effectFrom(p, 'await', value.start, value);
    if (pattern.kind === 'object') bindProperties(p, pattern, value, listed);
    else if (pattern.kind === 'declared') declares[0]!.value = value;
    if (keyword === 'var') for (const name of namesInPattern(pattern)) effectFrom(p, 'var', name.start, name);
    if (listed) addListItem(p, siblings, pattern.start, declares).effects = p.effects.slice(mark);
  } while (eatToken(p, ','));
}

/** Returns false, having read nothing, where no declaration begins. */
function parseDeclaration(p: Parser): boolean {
  const { token, start } = p;
  if (token === 'function') parseFunction(p, start, true);
  else if (token === 'class') parseClass(p, true);
  else if (token === 'export') parseExport(p);
  else if (token === '@') {
    parseDecorators(p);
    if (p.token === 'export') parseExport(p);
    else parseClass(p, true);
  } else if (token === 'import') {
    const ahead = peekToken(p).token;
    if (ahead === '(' || ahead === '.') return false;
    parseImport(p);
  } else if (token === 'async') {
    const ahead = peekToken(p);
    if (ahead.token !== 'function' || ahead.afterNewline) return false;
    nextToken(p);
    parseFunction(p, start, true);
  } else if (token === 'const' && p.typescript && endOfMatch(/\s+enum\s/y, p.source, p.end) > p.end) {
    nextToken(p);
    parseEnum(p);
  } else if (startsVariables(p)) {
    parseVariables(p, 0);
    endStatement(p);
  } else return p.typescript && parseTypeDeclaration(p);
  return true;
}

function parseEnum(p: Parser): void {
  nextToken(p);
  declareName(p, p.scope, takeWord(p));
  expectToken(p, '{');
  while (p.token !== '}') {
    takeExportName(p);
    if (eatToken(p, '=')) parseAssignment(p, 0);
    if (!eatToken(p, ',')) break;
  }
  expectToken(p, '}');
}

function parseNamespace(p: Parser): void {
  if (!eatToken(p, 'global')) {
    nextToken(p);
    // It may merge with a function or a class, which must then stay.
    if (!eatToken(p, 'string')) declareName(p, p.scope, takeWord(p)).exported = true;
    while (eatToken(p, '.')) takeWord(p);
  }
  if (p.token === '{') parseBlock(p, true);
  else endStatement(p);
}

function parseTypeDeclaration(p: Parser): boolean {
  const { token } = p;
  if (!/^(?:type|interface|enum|namespace|module|global|abstract|declare)$/.test(token)) return false;
  const ahead = peekToken(p);
  if (ahead.afterNewline || ahead.token === 'in' || ahead.token === 'instanceof') return false;
  if (token === 'global' ? ahead.token !== '{' : !ahead.word && ahead.token !== 'string') return false;
  if (ahead.token === 'as' && !/^[=<{]$/.test(peekToken(p, 2).token)) return false;
  if (token === 'enum') parseEnum(p);
  else if (token === 'abstract') parseClass(p, true);
  else if (token === 'declare') {
    // What is only declared does not exist, and so shadows nothing.
    const outer = enterScope(p, p.start, true);
    descend(p);
    nextToken(p);
    if (!parseDeclaration(p)) failParse(p);
    p.depth--;
    p.scope = outer;
  } else if (token === 'type' || token === 'interface') {
    nextToken(p);
    declareName(p, p.scope, `type ${takeWord(p)}`);
    skipTypeArguments(p);
    while (eatToken(p, token === 'type' ? '=' : 'extends') || eatToken(p, ',')) skipType(p);
    if (token === 'type') endStatement(p);
    else skipTypeMembers(p);
  } else parseNamespace(p);
  return true;
}

function takeExportName(p: Parser): string {
  const { start, end } = p;
  return eatToken(p, 'string') ? p.source.slice(start + 1, end - 1) : takeWord(p);
}

/** Reads `{ a, type b as c }`. */
function parseSpecifiers(p: Parser, visit: (start: number, name: string, alias: string, type: boolean) => void): void {
  expectToken(p, '{');
  while (p.token !== '}') {
    const { start } = p;
    const words: string[] = [];
    do words.push(takeExportName(p));
    while (p.token !== ',' && p.token !== '}');
    const type = words.length % 2 === 0;
    visit(start, words[type ? 1 : 0]!, words.at(-1)!, type);
    eatToken(p, ',');
  }
  nextToken(p);
}

/** Reads the specifier and its attributes into `module`. */
function parseModuleSource(p: Parser, module: Syntax, typesOnly: boolean): void {
  module.text = p.source.slice(p.start + 1, p.end - 1);
  expectToken(p, 'string');
  if (!typesOnly) p.modules.push(module);
  if (p.token === 'with' ? peekToken(p).token === '{' : p.word === 'assert' && !p.afterNewline) {
    nextToken(p);
    parseOperand(p, 0);
  }
}

function parseImport(p: Parser): void {
  const module = syntaxFrom(p, 'module', p.start);
  nextToken(p);
  let typesOnly = false;
  if (/^(?:type|defer|source)$/.test(p.word)) {
    const ahead = peekToken(p);
    const isName = ahead.token === 'from' ? peekToken(p, 2).token === 'string' : /^[,=]$/.test(ahead.token);
    if (!isName) typesOnly = takeWord(p) === 'type';
  }
  // The two scripts of a Vue component may import the same name.
  const bind = (name: string, type: boolean): Binding =>
    type
      ? declareName(p, p.scope, `type ${name}`)
      : Object.assign(declareName(p, p.scope, name, module), { reassigned: false });
  const clauses: SourcePiece[] = [];
  if (p.token !== 'string') {
    do {
      const { start } = p;
      const mark = p.bindings.length;
      const specifiers: SourcePiece[] = [];
      if (p.token === '{') {
        parseSpecifiers(p, (at, key, alias, type) => {
          addListItem(p, specifiers, at, [Object.assign(bind(alias, type || typesOnly), { key, at })]);
        });
      } else {
        if (eatToken(p, '*')) expectToken(p, 'as');
        bind(takeWord(p), typesOnly);
      }
      addListItem(p, clauses, start, p.bindings.slice(mark));
    } while (eatToken(p, ','));
    if (eatToken(p, '=')) {
      p.bindings.at(-1)!.value = parseAssignment(p, 0);
      endStatement(p);
      return;
    }
    expectToken(p, 'from');
  }
  parseModuleSource(p, module, typesOnly);
  module.at = clauses.length;
  endStatement(p);
}

function parseExportList(p: Parser): void {
  const module = syntaxFrom(p, 'module', p.start);
  const typesOnly = eatToken(p, 'type');
  const mark = p.references.length;
  if (!eatToken(p, '*'))
    parseSpecifiers(p, (start, name) => {
      referenceFrom(p, 'name', start, name);
      referenceFrom(p, 'type', start, name);
    });
  else if (eatToken(p, 'as')) takeExportName(p);
  if (p.token === 'from' && peekToken(p).token === 'string') {
    nextToken(p);
    p.references.length = mark;
    parseModuleSource(p, module, typesOnly);
  }
  endStatement(p);
}

function parseExport(p: Parser): void {
  const mark = p.bindings.length;
  const { scope, start } = p;
  descend(p);
  nextToken(p);
  const list = (p.token === 'type' ? peekToken(p) : p).token;
  if (list === '{' || list === '*') parseExportList(p);
  else if (eatToken(p, 'as')) {
    expectToken(p, 'namespace');
    takeWord(p);
    endStatement(p);
  } else {
    const isValue = eatToken(p, 'default') || eatToken(p, '=');
    if (!parseDeclaration(p)) {
      if (!isValue) failParse(p);
      parseAssignment(p, 0);
      endStatement(p);
    }
  }
  for (const binding of p.bindings.slice(mark)) binding.exported ||= binding.scope === scope;
  effectFrom(p, 'other', start);
  p.depth--;
}

// ---- syntax/statements.ts -------------------------------------------------------------------------------------------
// Reads statements.

function parseBlock(p: Parser, holdsVars: boolean): void {
  const outer = enterScope(p, p.start, holdsVars);
  expectToken(p, '{');
  while (p.token !== '}') parseStatement(p, 'statement');
  p.scope = outer;
  nextToken(p);
}

function closePiece(p: Parser, piece: SourcePiece, mark: number): void {
  piece.end = p.lastEnd;
  piece.next = p.start;
  piece.effects = p.effects.slice(mark);
}

function parseStatement(p: Parser, role: 'statement' | 'body', condition?: Syntax): void {
  descend(p);
  const piece = p.pieces && addPiece(p, role, p.start);
  const effects = p.effects.length;
  const bindings = p.bindings.length;
  const { scope } = p;
  if (piece) piece.condition = condition;
  if (p.token === 'name') parseExpressionStatement(p, piece);
  else if (parseDeclaration(p)) {
    if (piece) piece.declares = p.bindings.slice(bindings).filter((name) => name.scope.start <= scope.start);
    // Such as `export {}`: it declares nothing by which to judge it.
    if (piece?.declares.length === 0) effectFrom(p, 'other', piece.start);
  } else if (!parseControl(p, piece)) parseExpressionStatement(p, piece);
  if (piece) closePiece(p, piece, effects);
  p.depth--;
}

function parseExpressionStatement(p: Parser, piece: SourcePiece | undefined): void {
  const expression = parseSequence(p, 0);
  if (expression.kind === 'name' && eatToken(p, ':')) {
    expression.kind = 'declared';
    parseStatement(p, 'body');
    return;
  }
  // A property that is read and not used is read for the sake of its getter.
  if (expression.kind === 'member') p.effects.push(expression);
  if (piece) piece.expression = expression;
  endStatement(p);
}

function parseCondition(p: Parser): Syntax {
  nextToken(p);
  expectToken(p, '(');
  const condition = parseSequence(p, 0);
  expectToken(p, ')');
  return condition;
}

function parseControl(p: Parser, piece: SourcePiece | undefined): boolean {
  switch (p.token) {
    case ';':
      nextToken(p);
      break;
    case '{':
      parseBlock(p, false);
      break;
    case 'if':
      parseIf(p, piece);
      break;
    case 'for':
    case 'while':
    case 'do':
    case 'with':
      parseLoop(p);
      break;
    case 'switch':
      parseSwitch(p);
      break;
    case 'try':
      parseTry(p);
      break;
    case 'return':
    case 'throw':
    case 'break':
    case 'continue':
    case 'debugger':
      parseJump(p);
      break;
    default:
      return false;
  }
  return true;
}

function parseIf(p: Parser, piece: SourcePiece | undefined): void {
  const condition = parseCondition(p);
  parseStatement(p, 'body', condition);
  if (p.token !== 'else') {
    if (piece) piece.condition ??= condition;
    return;
  }
  const opposite = syntaxFrom(p, 'not', condition.start, condition);
  const clause = p.pieces && addPiece(p, 'statement', p.start);
  const mark = p.effects.length;
  nextToken(p);
  // A chain of `else if` reads as flat, so it counts for less than other nesting.
  const discount = p.word === 'if' ? 0.75 : 0;
  p.depth -= discount;
  parseStatement(p, 'body', opposite);
  p.depth += discount;
  if (!clause) return;
  closePiece(p, clause, mark);
  // Without this clause, an `else` that follows would change its `if`.
  if (p.word === 'else') clause.effects = [syntaxFrom(p, 'other', clause.start)];
  else clause.condition = opposite;
}

function parseForHead(p: Parser): void {
  nextToken(p);
  if (eatToken(p, 'await')) effectFrom(p, 'other', p.start);
  expectToken(p, '(');
  let target: Syntax | undefined;
  if (startsVariables(p)) parseVariables(p, IN_FOR_HEAD);
  else if (p.token !== ';') target = parseSequence(p, IN_FOR_HEAD);
  if (eatToken(p, 'of') || eatToken(p, 'in')) {
    if (target) writeTo(p, target, target.start);
  } else {
    expectToken(p, ';');
    if (p.token !== ';') parseSequence(p, 0);
    expectToken(p, ';');
  }
  if (p.token !== ')') parseSequence(p, 0);
  expectToken(p, ')');
}

function parseLoop(p: Parser): void {
  const { token, start, loopStart } = p;
  const outer = enterScope(p, start);
  if (token !== 'with') p.loopStart = start;
  if (token === 'for') parseForHead(p);
  else if (token === 'do') nextToken(p);
  else parseCondition(p);
  parseStatement(p, 'body');
  if (token === 'do') {
    parseCondition(p);
    eatToken(p, ';');
  }
  p.scope = outer;
  p.loopStart = loopStart;
}

function parseSwitch(p: Parser): void {
  parseCondition(p);
  const outer = enterScope(p, p.start);
  expectToken(p, '{');
  while (p.token !== '}') {
    if (eatToken(p, 'case')) parseSequence(p, BEFORE_COLON);
    else if (!eatToken(p, 'default')) {
      parseStatement(p, 'statement');
      continue;
    }
    expectToken(p, ':');
  }
  p.scope = outer;
  nextToken(p);
}

function parseTry(p: Parser): void {
  nextToken(p);
  parseBlock(p, false);
  if (eatToken(p, 'catch')) {
    const outer = enterScope(p, p.start);
    if (eatToken(p, '(')) {
      declarePattern(p, p.scope, parseOperand(p, 0));
      skipAnnotation(p);
      expectToken(p, ')');
    }
    parseBlock(p, false);
    p.scope = outer;
  }
  if (eatToken(p, 'finally')) parseBlock(p, false);
}

function parseJump(p: Parser): void {
  const { token, start } = p;
  const inLoop = token === 'break' || token === 'continue';
  nextToken(p);
  const bare = p.afterNewline || p.token === ';' || p.token === '}' || p.token === '';
  if (!bare && inLoop) nextToken(p);
  else if (!bare) parseSequence(p, 0);
  effectFrom(p, 'jump', start).at = bare && inLoop ? p.loopStart : -1;
  endStatement(p);
}

// ---- syntax/parse.ts ------------------------------------------------------------------------------------------------
// Parses a whole file of JavaScript, TypeScript, JSX or TSX.

const MAX_SOURCE_LENGTH = 10_000_000;

function startParser(source: string, dialect: string, forStripping: boolean): Parser {
  const p: Parser = {
    source,
    typescript: dialect !== 'js',
    jsx: dialect !== 'ts',
    token: '',
    word: '',
    start: 0,
    end: endOfMatch(SHEBANG_LINE, source, 0),
    lastEnd: 0,
    afterNewline: false,
    openEnd: -1,
    fuel: 16 * source.length + 2_000_000,
    depth: 0,
    loopStart: -1,
    scope: { parent: undefined, start: -1, holdsVars: true, names: undefined },
    effects: [],
    calls: [],
    references: [],
    writes: [],
    bindings: [],
    modules: [],
    pieces: forStripping ? [] : undefined,
  };
  prepareScanner();
  nextToken(p);
  return p;
}

function parseDialect(source: string, dialect: string, forStripping: boolean): Parser | ParseFault {
  try {
    const p = startParser(source, dialect, forStripping);
    while (p.token) parseStatement(p, 'statement');
    for (const target of p.writes) {
      for (const { scope, text } of namesInPattern(target)) {
        const binding = findBinding(scope, text);
        if (binding) binding.reassigned = true;
      }
    }
    return p;
  } catch (thrown) {
    // The nesting limit fits a fresh stack, but the caller may have used much of it.
    if (thrown instanceof RangeError) return { offset: 0, reason: 'it nests too deeply' };
    if (thrown instanceof Error) throw thrown;
    return thrown as ParseFault;
  }
}

/** The extension decides the language, also before a bundler's `?query`. Without a known one, each is tried. */
function dialectsOf(file: string): string[] {
  const extension = (/\.[cm]?([jt]sx?)$/i.exec(file) ?? /\.[cm]?([jt]sx?)[?#]/i.exec(file))?.[1]?.toLowerCase();
  if (!extension) return ['ts', 'tsx', 'js'];
  return [extension[0] === 'j' ? 'js' : extension];
}

function parseSource(source: string, file: string, forStripping: boolean): Parser | ParseFault {
  if (source.length > MAX_SOURCE_LENGTH) {
    return { offset: 0, reason: `it is longer than the limit of ${MAX_SOURCE_LENGTH} characters` };
  }
  let furthest: ParseFault | undefined;
  for (const dialect of dialectsOf(file)) {
    const result = parseDialect(source, dialect, forStripping);
    if (!('reason' in result)) return result;
    if (!furthest || result.offset > furthest.offset) furthest = result;
  }
  return furthest!;
}

// ---- syntax/arguments.ts --------------------------------------------------------------------------------------------
// Finds the text of the arguments of the call at a position.

let lastSearched: { source: string; file: string; calls: Syntax[]; lineStarts: number[] } | undefined;

/**
 * The arguments of the call that a stack frame points at; line and column count from 1. Engines point at different
 * parts of the callee, or at its parenthesis.
 */
function argumentTextsAt(source: string, file: string, line: number, column: number): string[] | undefined {
  if (lastSearched?.source !== source || lastSearched.file !== file) {
    const p = parseSource(source, file, false);
    lastSearched = { source, file, calls: 'reason' in p ? [] : p.calls, lineStarts: lineStartsOf(source) };
  }
  const offset = (lastSearched.lineStarts[line - 1] ?? Number.NaN) + column - 1;
  // Inner calls come first.
  const call = lastSearched.calls.find(({ start, at }) => start <= offset && offset <= at);
  return call?.items?.map(({ start, end }) => source.slice(start, end).replace(/\r\n?/g, '\n'));
}

// ---- api/assert/thread.ts -------------------------------------------------------------------------------------------
// Sends assertions and messages from a worker thread to the test that started it.
//
// They travel through shared memory, which the runner can read at once when a subcase or a pass ends. A message port
// would deliver them at some later turn of the event loop.

const THREAD_KEY = 'doctest.thread';

// A mailbox is three counters, then events: each its length and then its JSON, a character to a cell.
const PASSED_CELL = 0;
const OVERFLOW_CELL = 1;
const END_CELL = 2;
const FIRST_EVENT_CELL = 3;
const MAILBOX_CELLS = 0x200000;

interface HostThreads {
  isMainThread: boolean;
  setEnvironmentData(key: string, value: unknown): void;
  getEnvironmentData(key: string): { link?: ThreadLink } | undefined;
}

/** What a thread inherits. */
interface ThreadLink {
  mailbox: Int32Array;
  verbose: boolean;
  noThrow: boolean;
}

let inheritedLink: ThreadLink | null | undefined;

/** In a thread that a test started, the way back to that test. */
function linkToTest(): ThreadLink | undefined {
  if (inheritedLink === undefined) {
    const threads = hostProcess && builtin<HostThreads>('worker_threads');
    inheritedLink = (threads && !threads.isMainThread && threads.getEnvironmentData(THREAD_KEY)?.link) || null;
  }
  return inheritedLink ?? undefined;
}

function countInThread({ mailbox }: ThreadLink): void {
  Atomics.add(mailbox, PASSED_CELL, 1);
}

function sendFromThread(link: ThreadLink, event: AssertEvent | MessageEvent): void {
  const { mailbox } = link;
  const json = JSON.stringify(event);
  for (;;) {
    const start = Atomics.load(mailbox, END_CELL);
    const end = start + 1 + json.length;
    if (end > MAILBOX_CELLS) break;
    // The threads that this one starts write here too.
    if (Atomics.compareExchange(mailbox, END_CELL, start, end) !== start) continue;
    for (let index = 0; index < json.length; index++) mailbox[start + 1 + index] = json.charCodeAt(index);
    Atomics.store(mailbox, start, json.length);
    return;
  }
  if (isFailure(event)) Atomics.add(mailbox, OVERFLOW_CELL, 1);
  else if (event.level !== 'WARN') countInThread(link);
}

// ---- api/assert/verdict.ts ------------------------------------------------------------------------------------------
// Sends the verdict of an assertion where it belongs: to a pass, to another thread, or to the assert handler.

/** Text, or a function that gives it, called only if it is to be shown. */
type Message = string | (() => unknown);

/** What a form has to say about an assertion that is to be reported. */
type Findings = Partial<
  Pick<AssertEvent, 'outcome' | 'values' | 'exception' | 'expectedException' | 'expectedText' | 'diff' | 'notes'>
>;

interface AssertionCall {
  level: AssertLevel;
  type: string;
  /** How many arguments come before the message. */
  arity: number;
  origin: Origin;
  message: Message | undefined;
}

type AssertHandler = (assertion: AssertEvent) => void;

function assertHandlerSlot(): { handler?: AssertHandler | undefined } {
  return shared('assertHandler', () => ({}));
}

/** Sets what a failed assertion outside any test calls instead of throwing. `undefined` takes it away. */
function setAssertHandler(handler: AssertHandler | undefined): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    if (handler !== undefined && typeof handler !== 'function')
      throw new TypeError('setAssertHandler() needs a function');
    assertHandlerSlot().handler = handler;
  }
}

/** Counts an assertion that held, if that is all there is to do. Otherwise it must go to `reportAssertion`. */
function countedQuietly(level: AssertLevel): boolean {
  const pass = callingPass();
  if (pass) {
    if (pass.status !== 'running') noteLateCall(pass);
    else if (slot.verbose) return false;
    else if (level !== 'WARN') pass.tally.passed++;
  } else {
    const link = linkToTest();
    if (link?.verbose) return false;
    if (link && level !== 'WARN') countInThread(link);
  }
  slot.site = undefined;
  return true;
}

let lastSourceTexts: { key: string; texts: string[] | undefined } | undefined;

/** From the transform, or else from the source file. */
function expressionOf({ origin, arity }: AssertionCall): string {
  if ('line' in origin) return origin.text ?? '';
  const frame = resolveOrigin(origin);
  if (!frame || !hostProcess) return '';
  const { file, line, column } = frame;
  const key = `${file}:${line}:${column}`;
  if (lastSourceTexts?.key !== key) {
    const readable = hostFs().existsSync(file);
    lastSourceTexts = { key, texts: readable ? argumentTextsAt(readSourceText(file), file, line, column) : undefined };
  }
  return lastSourceTexts.texts?.slice(0, arity).join(', ') ?? '';
}

function describeOutsideTest(event: AssertEvent | MessageEvent): string {
  const place = `${event.file}:${event.line}`;
  if ('text' in event) return `${place}: ${event.text}`;
  const { type, expression, outcome, values, notes, context } = event;
  const details = [...(values ? [`values: ${type}( ${values} )`] : []), ...notes, ...context];
  return [`${place}: ${type}( ${expression} ) ${outcome}`, ...details].join('\n  ');
}

function deliverOutsideTest(event: AssertEvent | MessageEvent): void {
  const failed = 'text' in event || event.failed;
  const link = linkToTest();
  if (link) {
    sendFromThread(link, event);
    if (failed && event.level === 'REQUIRE') throw abortError();
    return;
  }
  if (!failed) return;
  const { handler } = assertHandlerSlot();
  if (event.level === 'WARN') {
    (globalThis as unknown as { console: { warn(text: string): void } }).console.warn(describeOutsideTest(event));
  } else if (!handler) throw Object.assign(new Error(describeOutsideTest(event)), { name: 'AssertionError' });
  else if ('text' in event) {
    const type = event.level === 'REQUIRE' ? 'FAIL' : 'FAIL_CHECK';
    handler({ ...event, type, failed, expression: '', outcome: event.text, notes: [] });
  } else handler(event);
}

function deliverEvent(pass: Pass | undefined, event: AssertEvent | MessageEvent): void {
  if (!pass) deliverOutsideTest(event);
  else if (recordLogged(pass, event)) abortPass(pass);
}

function reportAssertion(call: AssertionCall, held: boolean, findings: Findings, pass = callingPass()): boolean {
  const { level, type, origin, message } = call;
  deliverEvent(pass, {
    level,
    type,
    failed: !held,
    expression: expressionOf(call),
    outcome: held ? 'is correct!' : 'is NOT correct!',
    notes: [],
    ...findings,
    ...placeOf(origin, pass?.owner.info),
    context: message === undefined ? [] : [lazyText(message)],
  });
  return held;
}

// ---- api/assert/explain.ts ------------------------------------------------------------------------------------------
// Shows the values in a decomposed expression, and says what may have gone wrong.

const AWAIT_HINT = 'this is a promise, not its value: put await before it';

function showOperand(recording: Recording, parent: Recording['kind']): string {
  const { kind } = recording;
  const bare = kind === 'value' || kind === '!' || (parent !== '!' && (kind === 'binary' || kind === parent));
  return bare ? showRecording(recording) : `(${showRecording(recording)})`;
}

function showRecording(recording: Recording): string {
  switch (recording.kind) {
    case 'value':
      return stringify(recording.value);
    case 'binary':
      // Padded to two columns, as the original does.
      return `${stringify(recording.left)} ${recording.operator.padEnd(2)} ${stringify(recording.right)}`;
    case '!':
      return `!${showOperand(recording.operand, '!')}`;
    default: {
      const { kind, left, right } = recording;
      return `${showOperand(left, kind)} ${kind} ${right ? showOperand(right, kind) : '(not evaluated)'}`;
    }
  }
}

/** The last operand to be evaluated, which settled the result. */
function decidingOperand(recording: Recording): Recording {
  if (recording.kind === '!') return decidingOperand(recording.operand);
  if (recording.kind === 'value' || recording.kind === 'binary') return recording;
  return decidingOperand(recording.right ?? recording.left);
}

function explainComparison({ left, operator, right, value }: Recording & { kind: 'binary' }): Findings {
  if (isThenable(left) !== isThenable(right)) return { notes: [`one side: ${AWAIT_HINT}`] };
  if (isMatcher(left) || isMatcher(right)) {
    return { notes: [`${operator} knows nothing of matchers: use check.eq, or check.lt and its like`] };
  }
  if (value || (operator !== '===' && operator !== '==')) return {};
  if (Number.isNaN(left) && Number.isNaN(right)) return { notes: ['NaN is never === NaN: use check.eq'] };
  if (!isObjectValue(left) || !isObjectValue(right)) return explainDifference(left, right);
  if (deepEqual(left, right))
    return { notes: [`these have equal contents, but ${operator} compares identity: use check.eq`] };
  const { notes, ...difference } = explainDifference(left, right);
  return { ...difference, notes: [...notes, `${operator} compares identity; check.eq compares contents`] };
}

function explainRecording(recording: Recording, held: boolean): Findings {
  const values = showRecording(recording);
  const decider = decidingOperand(recording);
  if (held) return { values };
  if (decider.kind !== 'binary') return isThenable(decider.value) ? { values, notes: [AWAIT_HINT] } : { values };
  try {
    return { values, ...explainComparison(decider) };
  } catch {
    // A getter threw while we looked for a hint. The user's expression never called it, so it must change nothing.
    return { values };
  }
}

// ---- model/promised.ts ----------------------------------------------------------------------------------------------
// Promises that know whether they were awaited.

interface WatchedPromise<T> extends Promise<T> {
  onAwait?(): void;
}

let watchedPromiseClass: PromiseConstructor | undefined;

/** `await` skips the `then` of a native promise, but calls that of a subclass. */
function makeWatchedPromiseClass(): PromiseConstructor {
  return class<T> extends Promise<T> {
    // biome-ignore lint/suspicious/noThenProperty: it is a promise
    override then<A = T, B = never>(
      fulfilled?: ((value: T) => A | PromiseLike<A>) | null,
      rejected?: ((reason: unknown) => B | PromiseLike<B>) | null,
    ): Promise<A | B> {
      (this as WatchedPromise<T>).onAwait?.();
      return super.then(fulfilled, rejected);
    }
  };
}

/** Hands `work` to the test. If the pass ends without having awaited it, that is a failure at `origin`. */
function mustAwait<T>(pass: Pass, what: string, origin: Origin, work: Promise<T>): Promise<T> {
  watchedPromiseClass ??= makeWatchedPromiseClass();
  const watched: WatchedPromise<T> = new watchedPromiseClass<T>((resolve, reject) => work.then(resolve, reject));
  const settle = (): void => {
    promised.settled = true;
    // Forget it, so that a loop of awaited assertions takes constant memory.
    if (promised.awaited && pass.promised.at(-1) === promised) pass.promised.pop();
  };
  const promised: Promised = {
    awaited: false,
    settled: false,
    done: watched.then(settle, settle),
    reportForgotten: () =>
      recordFault(pass, `${what} is async, but was not awaited: put await before it`, placeOf(origin, pass.owner.info)),
  };
  watched.onAwait = () => {
    promised.awaited = true;
  };
  pass.promised.push(promised);
  return watched;
}

// ---- api/assert/throws.ts -------------------------------------------------------------------------------------------
// The assertions about exceptions.

interface ThrowExpectation {
  throws: boolean;
  /** Present or absent: one that is present but `undefined` is the user's mistake. */
  text?: unknown;
  Class?: unknown;
}

function misuseOfThrows(subject: unknown, expected: ThrowExpectation): string | undefined {
  const { text, Class } = expected;
  if (typeof subject !== 'function' && !isThenable(subject)) {
    return `it needs a function or a promise, but got ${stringify(subject)}: put () => before the code`;
  }
  if ('Class' in expected && typeof Class !== 'function') return `it needs a class, but got ${stringify(Class)}`;
  if ('text' in expected && typeof text !== 'string' && !(text instanceof RegExp) && !isMatcher(text)) {
    return `it needs text, a RegExp or a matcher, but got ${stringify(text)}`;
  }
  return undefined;
}

function isExpected(thrown: unknown, expected: ThrowExpectation): boolean {
  const { text, Class } = expected;
  try {
    if (Class && !(thrown instanceof (Class as new () => unknown))) return false;
  } catch {
    return false;
  }
  if (text === undefined) return true;
  // `search` ignores the `lastIndex` of a global RegExp, where `test` would not.
  return text instanceof RegExp ? thrownMessage(thrown).search(text) >= 0 : deepEqual(thrownMessage(thrown), text);
}

function describeThrow(caught: unknown[], expected: ThrowExpectation, held: boolean): Findings {
  const { throws, text, Class } = expected;
  const findings: Findings = {};
  if (Class) findings.expectedException = (Class as { name: string }).name;
  if (text !== undefined) findings.expectedText = typeof text === 'string' ? text : stringify(text);
  if (caught.length === 0) return { ...findings, outcome: throws ? 'did NOT throw at all!' : "didn't throw!" };
  const { message, stack } = describeThrown(caught[0]);
  const exception = stringify(thrownMessage(caught[0]));
  if (held) return { ...findings, exception, outcome: 'threw as expected!' };
  const outcome = `${throws ? 'threw a DIFFERENT exception' : 'THREW exception'}: ${exception}`;
  const isPlainError = peekProperty(caught[0], 'constructor') === Error;
  const kindMatters = Class !== undefined || !throws;
  return {
    ...findings,
    exception,
    outcome,
    notes: kindMatters ? [[`it threw ${isPlainError ? 'Error: ' : ''}${message}`, ...stack].join('\n')] : [],
  };
}

/** `caught` holds what was thrown, if anything was: `undefined` can be thrown too. */
function judgeThrow(
  call: AssertionCall,
  expected: ThrowExpectation,
  caught: unknown[],
  pass: Pass | undefined,
): boolean {
  // A failed `requires` inside is no exception of the user's.
  if (isAbort(caught[0])) throw caught[0];
  const held = caught.length > 0 ? expected.throws && isExpected(caught[0], expected) : !expected.throws;
  if (held && pass === callingPass() && countedQuietly(call.level)) return true;
  return reportAssertion(call, held, describeThrow(caught, expected, held), pass);
}

function assertThrows(
  call: AssertionCall,
  subject: unknown,
  expected: ThrowExpectation,
): boolean | Promise<boolean> {
  const misuse = misuseOfThrows(subject, expected);
  if (misuse) return reportAssertion(call, false, { outcome: 'is used wrongly!', notes: [misuse] });
  if (runner.run ? runner.run.options.noThrow : linkToTest()?.noThrow) {
    return isThenable(subject) ? Promise.allSettled([subject]).then(() => true) : true;
  }
  const pass = callingPass();
  let result: unknown;
  try {
    result = typeof subject === 'function' ? subject() : subject;
  } catch (thrown) {
    return judgeThrow(call, expected, [thrown], pass);
  }
  if (!isThenable(result)) return judgeThrow(call, expected, [], pass);
  const verdict = Promise.resolve(result).then(
    () => judgeThrow(call, expected, [], pass),
    (thrown: unknown) => judgeThrow(call, expected, [thrown], pass),
  );
  return pass?.status === 'running' ? mustAwait(pass, call.type, call.origin, verdict) : verdict;
}

// ---- api/assert/levels.ts -------------------------------------------------------------------------------------------
// `warn`, `check` and `requires`: three levels with the same forms.

type ExceptionClass = abstract new (...args: never[]) => unknown;

/** The whole message, a pattern to find in it, or a matcher such as `contains('…')`. */
type ExceptionText = string | RegExp | object;

/** With a promise, or a function that gives one, the result is a promise too, to be awaited. */
interface ExceptionForm<Expected extends unknown[]> {
  (subject: () => never, ...expected: [...Expected, message?: Message]): boolean;
  (
    subject: PromiseLike<unknown> | (() => PromiseLike<unknown>),
    ...expected: [...Expected, message?: Message]
  ): Promise<boolean>;
  (subject: () => unknown, ...expected: [...Expected, message?: Message]): boolean;
}

interface AssertionForms {
  /** Holds when `value` is falsy. */
  false(value: unknown, message?: Message): boolean;
  /** Deep strict equality, with matchers at any depth. */
  eq(left: unknown, right: unknown, message?: Message): boolean;
  /** The opposite of `eq`. */
  ne(left: unknown, right: unknown, message?: Message): boolean;
  /** `left < right`; either may be `approx`. */
  lt(left: unknown, right: unknown, message?: Message): boolean;
  /** `left <= right`; either may be `approx`. */
  le(left: unknown, right: unknown, message?: Message): boolean;
  /** `left > right`; either may be `approx`. */
  gt(left: unknown, right: unknown, message?: Message): boolean;
  /** `left >= right`; either may be `approx`. */
  ge(left: unknown, right: unknown, message?: Message): boolean;
  /** Holds when the function throws, or the promise rejects. */
  throws: ExceptionForm<[]>;
  /** Holds when it throws an instance of the class. */
  throwsAs: ExceptionForm<[Class: ExceptionClass]>;
  /** Holds when it throws with that message. */
  throwsWith: ExceptionForm<[text: ExceptionText]>;
  /** Holds when it throws an instance of the class with that message. */
  throwsWithAs: ExceptionForm<[text: ExceptionText, Class: ExceptionClass]>;
  /** Holds when it does not throw. */
  nothrow: ExceptionForm<[]>;
}

interface Check extends AssertionForms {
  (value: unknown, message?: Message): boolean;
}

interface Requires extends AssertionForms {
  (value: unknown, message?: Message): asserts value;
}

/** What the method `Symbol.for('doctest.judge')` returns, on an object that is to be judged and not just be truthy. */
interface Judgement {
  held: boolean;
  /** Called only if the assertion is reported. */
  findings(): Findings;
}

const COMPARISON_FORMS: Record<string, (left: unknown, right: unknown) => boolean> = {
  eq: (left, right) => deepEqual(left, right),
  ne: (left, right) => !deepEqual(left, right),
  lt: (left, right) => compareOrder(left, '<', right),
  le: (left, right) => compareOrder(left, '<=', right),
  gt: (left, right) => compareOrder(left, '>', right),
  ge: (left, right) => compareOrder(left, '>=', right),
};

/** The arguments that each takes between its subject and its message. */
const EXCEPTION_FORMS: Record<string, ('text' | 'Class')[]> = {
  throws: [],
  throwsAs: ['Class'],
  throwsWith: ['text'],
  throwsWithAs: ['text', 'Class'],
  nothrow: [],
};

function formType(level: AssertLevel, form: string): string {
  return `${level}_${form.replace(/[A-Z]/g, '_$&').toUpperCase()}`;
}

/** A promise and a function are always truthy, so an assertion on one could never fail. */
function mistakeIn(value: unknown): string | undefined {
  if (isThenable(value)) return AWAIT_HINT;
  return typeof value === 'function' ? 'this is a function, not its result: call it' : undefined;
}

function truthForm(level: AssertLevel, type: string, wanted: boolean): (value: unknown, message?: Message) => boolean {
  const counts = level === 'WARN' ? 0 : 1;
  const slowly = (value: unknown, message: Message | undefined): boolean => {
    const site = takeSite();
    const judge = peekProperty(value, Symbol.for('doctest.judge'));
    const judgement = typeof judge === 'function' ? (judge.call(value) as Judgement) : undefined;
    const mistake = mistakeIn(value);
    // `check(a === b, c)` with no text for `c` is a comparison that was meant for `check.eq`.
    const strayArgument = message !== undefined && typeof message !== 'string' && typeof message !== 'function';
    const held = !mistake && !strayArgument && (judgement ? judgement.held : Boolean(value)) === wanted;
    if (held && countedQuietly(level)) return true;
    const findings = judgement?.findings() ?? explainRecording(site?.recording ?? { kind: 'value', value }, held);
    if (mistake) findings.notes = [mistake];
    if (strayArgument)
      findings.notes = ['the second argument is a message, and must be text: to compare, use check.eq'];
    return reportAssertion({ level, type, arity: 1, origin: site ?? captureCaller(form), message }, held, findings);
  };
  const form = (value: unknown, message?: Message): boolean => {
    const pass = runner.syncPass;
    if (value !== wanted || pass === undefined || slot.verbose || message !== undefined) {
      // Not a tail call, which JavaScriptCore would make at the cost of the frame that `captureCaller` looks for.
      return slowly(value, message) === true;
    }
    slot.site = undefined;
    pass.tally.passed += counts;
    return true;
  };
  return form;
}

function comparisonForm(level: AssertLevel, name: string): AssertionForms['eq'] {
  const compare = COMPARISON_FORMS[name]!;
  const form = (left: unknown, right: unknown, message?: Message): boolean => {
    const site = takeSite();
    const compared = compare(left, right);
    // A promise differs from everything else, so `ne` would hold for want of an await.
    const unawaited = (!compared || name !== 'eq') && left !== right && (isThenable(left) || isThenable(right));
    const held = compared && !unawaited;
    if (held && countedQuietly(level)) return true;
    const findings: Findings = { values: `${stringify(left)}, ${stringify(right)}` };
    if (unawaited) findings.notes = [`${isThenable(left) && isThenable(right) ? 'each' : 'one'} side: ${AWAIT_HINT}`];
    else if (!held && name === 'eq') Object.assign(findings, explainDifference(left, right));
    const call = { level, type: formType(level, name), arity: 2, origin: site ?? captureCaller(form), message };
    return reportAssertion(call, held, findings);
  };
  return form;
}

function exceptionForm(level: AssertLevel, name: string): (subject: unknown, ...rest: unknown[]) => unknown {
  const keys = EXCEPTION_FORMS[name]!;
  const form = (subject: unknown, ...rest: unknown[]): unknown => {
    const message = rest[keys.length] as Message | undefined;
    const call: AssertionCall = {
      level,
      type: formType(level, name),
      arity: 1 + keys.length,
      origin: originOf(form),
      message,
    };
    const expected: ThrowExpectation = { throws: name !== 'nothrow' };
    keys.forEach((key, index) => {
      expected[key] = rest[index];
    });
    // Elsewhere the second argument says what must be thrown. Here it would be taken for a message, and test nothing.
    const isClass =
      typeof message === 'function' && /^class\b|\[native code\]/.test(`${message}`) && 'prototype' in message;
    if (isClass || (typeof message === 'object' && message !== null)) {
      const notes = ['the last argument is a message: to say what must be thrown, use throwsAs or throwsWith'];
      return reportAssertion({ ...call, message: undefined }, false, { outcome: 'is used wrongly!', notes });
    }
    return assertThrows(call, subject, expected);
  };
  return form;
}

function assertionLevel(level: AssertLevel): Check {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    const forms: Record<string, unknown> = { false: truthForm(level, `${level}_FALSE`, false) };
    for (const name in COMPARISON_FORMS) forms[name] = comparisonForm(level, name);
    for (const name in EXCEPTION_FORMS) forms[name] = exceptionForm(level, name);
    return Object.assign(truthForm(level, level, true), forms) as unknown as Check;
  }
  return new Proxy(Boolean, { get: () => () => false }) as unknown as Check;
}

/** Reports an assertion that does not hold, and fails nothing. Returns whether it held. */
const warn: Check = /* @__PURE__ */ assertionLevel('WARN');

/** Fails the test if the assertion does not hold, and goes on. Returns whether it held. */
const check: Check = /* @__PURE__ */ assertionLevel('CHECK');

/** Fails the test and ends this pass if the assertion does not hold. Narrows types. */
const requires: Requires = /* @__PURE__ */ assertionLevel('REQUIRE') as Requires;

// ---- host/dispose.ts ------------------------------------------------------------------------------------------------
// Makes an object work with `using`.

/** Where the runtime has no such symbol, compilers use the registered one. */
function disposedBy<T extends object>(object: T, dispose: () => void): T & Disposable {
  return Object.assign(object, { [Symbol.dispose ?? Symbol.for('Symbol.dispose')]: dispose }) as T & Disposable;
}

// ---- api/assert/logging.ts ------------------------------------------------------------------------------------------
// Context for later failures, messages, and failing outright.
// biome-ignore-all lint/complexity/noArguments: under DISABLE, esbuild keeps a function that has a rest parameter

function joinParts(parts: unknown[]): string {
  return parts.map(lazyText).join('');
}

function addContext(lines: () => string[]): Disposable {
  const pass = callingPass();
  const entry = { depth: pass?.path.length ?? 0, lines };
  if (pass?.status === 'running') pass.context.push(entry);
  return disposedBy({}, () => {
    const index = pass?.context.lastIndexOf(entry) ?? -1;
    if (index >= 0) pass!.context.splice(index, 1);
  });
}

/**
 * Shows `parts` with any later failure, until the subcase or pass ends or the result is disposed (`using`).
 * Functions among them are called only then.
 */
function info(...parts: unknown[]): Disposable;
function info(): Disposable {
  if (typeof DISABLE === 'undefined' || !DISABLE) return addContext(() => [joinParts([...arguments])]);
  return undefined as never;
}

/** Like `info`, for named values: `capture({ a })` shows `a := 1`. */
function capture(values: object): Disposable {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    const isRecord = typeof values === 'object' && values !== null;
    const entries = Object.entries(isRecord ? values : { value: values });
    return addContext(() => entries.map(([name, value]) => `${name} := ${stringify(value)}`));
  }
  return undefined as never;
}

function logParts(level: AssertLevel, place: Place, parts: unknown[]): void {
  deliverEvent(callingPass(), { level, text: joinParts(parts), ...place, context: [] });
}

function logFromCaller(level: AssertLevel, callee: unknown, parts: unknown[]): void {
  logParts(level, placeOf(originOf(callee), callingPass()?.owner.info), parts);
}

function logAtPlace(level: AssertLevel, file: string, line: number, parts: unknown[]): void {
  logParts(level, { file: shownFile(String(file)), line: Number(line) || 0 }, parts);
}

/** Prints `parts` in the report, and fails nothing. */
function message(...parts: unknown[]): void;
function message(): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) logFromCaller('WARN', message, [...arguments]);
}

/** Fails the test, and goes on. */
function failCheck(...parts: unknown[]): void;
function failCheck(): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) logFromCaller('CHECK', failCheck, [...arguments]);
}

/** Fails the test, and ends this pass. */
function fail(...parts: unknown[]): never;
function fail(): never {
  if (typeof DISABLE === 'undefined' || !DISABLE) logFromCaller('REQUIRE', fail, [...arguments]);
  return undefined as never;
}

/** `message`, reported at the given place. */
function addMessageAt(file: string, line: number, ...parts: unknown[]): void;
function addMessageAt(file: string, line: number): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) logAtPlace('WARN', file, line, [...arguments].slice(2));
}

/** `failCheck`, reported at the given place. */
function addFailCheckAt(file: string, line: number, ...parts: unknown[]): void;
function addFailCheckAt(file: string, line: number): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) logAtPlace('CHECK', file, line, [...arguments].slice(2));
}

/** `fail`, reported at the given place. */
function addFailAt(file: string, line: number, ...parts: unknown[]): never;
function addFailAt(file: string, line: number): never {
  if (typeof DISABLE === 'undefined' || !DISABLE) logAtPlace('REQUIRE', file, line, [...arguments].slice(2));
  return undefined as never;
}

// ---- api/steps.ts ---------------------------------------------------------------------------------------------------
// What a running test may call besides subcases and assertions: `generate`, `defer` and `skip`.

function passFor(what: string, origin: () => Origin): Pass {
  const pass = callingPass();
  if (!pass) throw misuseError(origin(), `${what} can only be called inside a test case`);
  return pass;
}

function refuseAfterEnd(pass: Pass, what: string, origin: () => Origin): void {
  if (pass.status === 'running') return;
  recordFault(pass, `${what} was called after its test had ended`, placeOf(origin(), pass.owner.info));
  abortPass(pass);
}

/** The running pass of a test case, for a call that branches it. */
function passForStep(what: string, origin: () => Origin): Pass {
  const pass = passFor(what, origin);
  refuseAfterEnd(pass, what, origin);
  if (!pass.traversal)
    throw misuseError(origin(), `${what} can only be called in a test's body, not in a hook or defer`);
  return pass;
}

function refuseTraversalFault(pass: Pass, origin: () => Origin): void {
  const { traversal } = pass;
  if (!traversal?.fault) return;
  if (!pass.aborted) recordFault(pass, traversal.fault, placeOf(origin(), pass.owner.info));
  abortPass(pass);
}

/** Returns each of `values` in turn, one to a pass. */
function generate<const Values extends readonly unknown[]>(...values: Values): Values[number] {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    const here = originOf(generate);
    const origin = (): Origin => here;
    const pass = passForStep('generate()', origin);
    if (values.length === 0) throw misuseError(here, 'generate() needs at least one value');
    const value = values[pass.traversal!.generate(values.length)];
    refuseTraversalFault(pass, origin);
    pass.generated.push(value);
    return value;
  }
  return values[0];
}

/** Runs `cleanUp` at the end of this pass, last first, whatever happened. In `beforeAll` it runs after `afterAll`. */
function defer(cleanUp: () => unknown): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    const origin = (): Origin => captureCaller(defer);
    const pass = passFor('defer()', origin);
    if (typeof cleanUp !== 'function') requireBody(origin(), 'defer()', cleanUp);
    if (pass.status === 'running') pass.deferred.push(cleanUp);
    // What a test that has timed out goes on to set up must not be left for the next one.
    else new Promise((resolve) => resolve(cleanUp())).catch((thrown: unknown) => recordThrown(pass, thrown));
  }
}

/** Skips the rest of this path. In `beforeAll` it skips the cases that the hook is for. */
function skip(reason?: string): never {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    const here = originOf(skip);
    const pass = passFor('skip()', () => here);
    refuseAfterEnd(pass, 'skip()', () => here);
    pass.tally.skips.push({ pass: pass.owner.earlierPasses, path: [...pass.path], reason: String(reason ?? '') });
    abortPass(pass);
  }
  return undefined as never;
}

// ---- api/caller.ts --------------------------------------------------------------------------------------------------
// What the public functions of an extension can learn about the test that is calling them.
//
// An object with a method `Symbol.for('doctest.judge')` that returns a `Judgement` is judged by `check` and its like.

/** Notes who is calling `callee` (1 to 2 µs), and returns a function that works the place out (7 µs). */
function lazyCallerPlace(callee: unknown): () => Place {
  const origin = captureCaller(callee);
  const fallback = callingPass()?.owner.info;
  return () => placeOf(origin, fallback);
}

/** Whether the caller is part of a test or a hook, so that `defer` may be called. */
function isInsidePass(): boolean {
  return callingPass() !== undefined;
}

/** Whether the caller's pass was cut short: by a failed `requires`, `skip`, an exception or a timeout. */
function isPassAborted(): boolean {
  return callingPass()?.aborted ?? false;
}

/** Like `defer`, but after all that the user has deferred. Outside a pass it does nothing. */
function whenPassEnds(finish: () => void): void {
  const pass = callingPass();
  if (pass?.status === 'running') pass.deferredLast.push(finish);
  else if (pass) defer(finish);
}

/** Counts an assertion that held, with nothing to report about it. */
function countHeldAssertion(): void {
  if (!countedQuietly('CHECK')) {
    const pass = callingPass();
    if (pass) pass.tally.passed++;
  }
}

// ---- api/declare.ts -------------------------------------------------------------------------------------------------
// The functions that declare test cases, suites and hooks.

/** Registers a test case. Its body is entered afresh for each of its subcases. */
function testCase(name: string, body: () => unknown): void;
function testCase(name: string, decorators: Decorators, body: () => unknown): void;
function testCase(name: string, second: unknown, third?: unknown): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) addCase(originOf(testCase), 'testCase()', name, second, third);
}

/** A test case for `given`, `when` and `then`. */
function scenario(name: string, body: () => unknown): void;
function scenario(name: string, decorators: Decorators, body: () => unknown): void;
function scenario(name: string, second: unknown, third?: unknown): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    addCase(originOf(scenario), 'scenario()', name, second, third).name = `  Scenario: ${name}`;
  }
}

function withFixture(Fixture: new () => object, body: (fixture: never) => unknown): unknown {
  const fixture = new Fixture() as Partial<Disposable & AsyncDisposable>;
  defer(() => (fixture[Symbol.asyncDispose] ?? fixture[Symbol.dispose])?.call(fixture));
  return body(fixture as never);
}

/** A test case that gets a new `Fixture` for every pass, disposed when the pass ends. */
function testCaseFixture<F extends object>(
  Fixture: new () => F,
  name: string,
  body: (fixture: F) => unknown,
): void;
function testCaseFixture<F extends object>(
  Fixture: new () => F,
  name: string,
  decorators: Decorators,
  body: (fixture: F) => unknown,
): void;
function testCaseFixture(Fixture: new () => object, name: string, third: unknown, fourth?: unknown): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    const origin = originOf(testCaseFixture);
    if (typeof Fixture !== 'function') {
      throw misuseError(origin, `testCaseFixture() needs a class first, but got ${stringify(Fixture)}`);
    }
    addCase(origin, 'testCaseFixture()', name, third, fourth, (body) => () => withFixture(Fixture, body));
  }
}

function templateLabel(type: unknown): string {
  if (typeof type === 'string') return type;
  return typeof type === 'function' && type.name ? type.name : stringify(type);
}

function addTemplate(origin: Origin, name: unknown, types: unknown, third: unknown, fourth: unknown): void {
  const what = 'testCaseTemplate()';
  requireName(origin, what, name);
  const entries = Array.isArray(types)
    ? Array.from(types, (type: unknown) => [templateLabel(type), type] as const)
    : Object.entries(typeof types === 'object' ? (types ?? {}) : {});
  if (entries.length === 0) {
    throw misuseError(
      origin,
      `${what} needs an array or a record with at least one entry, but got ${stringify(types)}`,
    );
  }
  for (const [label, type] of entries) {
    addCase(origin, what, `${name}<${label}>`, third, fourth, (body) => () => body(type as never));
  }
}

type TemplateEntry<Types> = Types extends readonly (infer Entry)[] ? Entry : Types[keyof Types];

/** One test case, `name<Label>`, for each entry of an array, or of a record from label to value. */
function testCaseTemplate<Types extends object>(
  name: string,
  types: Types,
  body: (type: TemplateEntry<Types>) => unknown,
): void;
function testCaseTemplate<Types extends object>(
  name: string,
  types: Types,
  decorators: Decorators,
  body: (type: TemplateEntry<Types>) => unknown,
): void;
function testCaseTemplate(name: string, types: object, third: unknown, fourth?: unknown): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) addTemplate(originOf(testCaseTemplate), name, types, third, fourth);
}

function addSuite(origin: Origin, name: unknown, second: unknown, third: unknown): void {
  const body = third ?? second;
  requireBody(origin, 'testSuite()', body);
  const depth = registry.openSuites.length;
  openSuite(origin, 'testSuite()', name, third === undefined ? undefined : second);
  try {
    if (functionKind(body) === 'AsyncFunction' || isThenable(body())) {
      throw misuseError(origin, `the body of testSuite "${name}" must not be async: await above it, or in beforeAll`);
    }
  } finally {
    registry.openSuites.length = depth;
  }
}

/** Groups the cases that `body` declares. They inherit the decorators. */
function testSuite(name: string, body: () => void): void;
function testSuite(name: string, decorators: Decorators, body: () => void): void;
function testSuite(name: string, second: unknown, third?: unknown): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) addSuite(originOf(testSuite), name, second, third);
}

/** Opens a suite that lasts until `testSuiteEnd()` or the end of the file. */
function testSuiteBegin(name: string, decorators?: Decorators): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    const origin = originOf(testSuiteBegin);
    openSuite(origin, 'testSuiteBegin()', name, decorators, fileOfOrigin(origin));
  }
}

/** Closes the suite that `testSuiteBegin` opened. */
function testSuiteEnd(): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    const origin = originOf(testSuiteEnd);
    // A call without arguments has no place from the transform, and in a bundle the stack names another file.
    const suite = enclosingSuite(origin) ?? registry.openSuites.at(-1);
    if (suite?.file === undefined) throw misuseError(origin, 'testSuiteEnd() has no testSuiteBegin() to match');
    registry.openSuites.splice(registry.openSuites.indexOf(suite), 1);
  }
}

/** Runs once before the selected cases of the enclosing suite, or else of the file. */
function beforeAll(body: () => unknown): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) addHook(originOf(beforeAll), 'beforeAll', body);
}

/** Runs once after the selected cases of the enclosing suite, or else of the file. */
function afterAll(body: () => unknown): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) addHook(originOf(afterAll), 'afterAll', body);
}

// ---- transform/names.ts ---------------------------------------------------------------------------------------------
// The public names, and what the transform does with a call to each.

/**
 * - `assertion`: gets its place and text; is stripped.
 * - `placed`: gets its place; is stripped.
 * - `testing`: is stripped.
 * - `double`: gives an object; is stripped, with the calls of that object's methods.
 * - `pure`: goes where only tests used its result.
 * - `kept`: belongs to the program, which gets the stand-in.
 */
type ApiRole = 'assertion' | 'placed' | 'testing' | 'double' | 'pure' | 'kept';

/** Public names by their role, with spaces between them. */
type ApiNames = Partial<Record<ApiRole, string>>;

const CORE_NAMES: ApiNames[] = [
  {
    assertion: 'check warn requires',
    placed: 'testCase scenario testCaseFixture testCaseTemplate testSuite testSuiteBegin beforeAll afterAll',
    testing: 'testSuiteEnd defer addMessageAt addFailCheckAt addFailAt setAssertHandler',
    double: 'info capture',
    pure: 'approx contains ignore notNull satisfies stringify isRunningInTest',
    kept: 'Context transform esbuildPlugin rollupPlugin recorder',
  },
  {
    placed: 'subcase given when then andGiven andWhen andThen generate skip message failCheck fail',
    testing: 'registerComparer registerStringifier registerExceptionTranslator registerReporter registerListener',
  },
];

/** The forms of an assertion, by how many of their arguments come before the message. */
const ASSERTED_ARGUMENTS = ['false throws nothrow', 'eq ne lt le gt ge throwsAs throwsWith', 'throwsWithAs'];

interface ApiEntry {
  role: ApiRole;
  /** For an assertion: its form, empty if plain, and how many arguments it asserts. */
  form: string;
  asserted: number;
}

let apiEntries: Map<string, ApiEntry> | undefined;

function listApiEntries(): Map<string, ApiEntry> {
  const entries = new Map<string, ApiEntry>();
  const added = installedExtensions<{ names?: ApiNames }>().flatMap(({ names }) => names ?? []);
  for (const [role, names] of [...CORE_NAMES, ...added].flatMap(Object.entries) as [ApiRole, string][]) {
    for (const name of names.split(' ')) {
      entries.set(name, { role, form: '', asserted: 1 });
      if (role !== 'assertion') continue;
      ASSERTED_ARGUMENTS.forEach((forms, index) => {
        for (const form of forms.split(' ')) entries.set(`${name}.${form}`, { role, form, asserted: index + 1 });
      });
    }
  }
  return entries;
}

/** `path` is such as `testCase` or `check.eq`. */
function apiEntry(path: string): ApiEntry | undefined {
  apiEntries ??= listApiEntries();
  return apiEntries.get(path);
}

// ---- api/extension.ts -----------------------------------------------------------------------------------------------
// The one interface through which a feature or a mode plugs in.

/** The command line, as read. */
interface Invocation {
  options: Options;
  /** Files, folders and globs, as given. */
  paths: string[];
}

type ExecutePlan = (plan: RunPlan) => Promise<number>;

/** Every run reads these objects, so they hold little but rows. Their code stands in other files, and loads on use. */
interface Extension {
  name: string;
  options?: OptionAdditions;
  /** Its public functions, so that the transform places and strips their calls. */
  names?: ApiNames;
  /** Takes the whole command over, if the options ask for that, and resolves with the exit code. */
  command?(invocation: Invocation): Promise<number> | undefined;
  /** In the main process, before the output is claimed. It may change the plan, and must call `execute`. */
  aroundRun?(plan: RunPlan, execute: ExecutePlan): Promise<number>;
  hooks?: HooksFactory;
}

function installedHooks(): Record<string, HooksFactory> {
  return Object.fromEntries(
    installedExtensions<Extension>().flatMap(({ name, hooks }) => (hooks ? [[name, hooks]] : [])),
  );
}

/** Passes `plan` through every extension on its way to `execute`. Its own hooks take the place of an extension's. */
function withExtensions(plan: RunPlan, execute: ExecutePlan): Promise<number> {
  const outermost = installedExtensions<Extension>().reduceRight<ExecutePlan>(
    (next, { aroundRun }) => (aroundRun ? (changed) => aroundRun(changed, next) : next),
    execute,
  );
  return outermost({ ...plan, hooks: { ...installedHooks(), ...plan.hooks } });
}

// ---- options/filters.ts ---------------------------------------------------------------------------------------------
// Wildcard filters: `*` is any run of characters, and `?` is any one.

/** Folded one by one, because lowering a whole text can change its length, and a letter by its neighbours. */
function filterCharacters(text: string, caseSensitive: boolean): ArrayLike<string> {
  if (!/[^\0-\x7f]/.test(text)) return caseSensitive ? text : text.toLowerCase();
  return Array.from(text, (character) => (caseSensitive ? character : character.toUpperCase().toLowerCase()));
}

/** Only the latest `*` is ever retried, so the work is at most the product of the two lengths. */
function matchesWildcard(text: ArrayLike<string>, pattern: ArrayLike<string>): boolean {
  let inPattern = 0;
  let afterStar = -1;
  let starEnd = 0;
  for (let inText = 0; inText < text.length; ) {
    const wanted = pattern[inPattern++];
    if (wanted === '*') {
      afterStar = inPattern;
      starEnd = inText;
    } else if (wanted === '?' || wanted === text[inText]) inText++;
    else if (afterStar < 0) return false;
    else {
      inPattern = afterStar;
      inText = ++starEnd;
    }
  }
  while (pattern[inPattern] === '*') inPattern++;
  return inPattern === pattern.length;
}

/** Whether any of the patterns matches the whole text; so false where there are none. */
function matchesFilters(text: string, patterns: readonly string[], caseSensitive: boolean): boolean {
  if (patterns.length === 0) return false;
  const characters = filterCharacters(text, caseSensitive);
  return patterns.some((pattern) => matchesWildcard(characters, filterCharacters(pattern, caseSensitive)));
}

/** A filter that matches `name` and can be typed: what cannot be printed becomes `?`. */
function filterForName(name: string): string {
  return name.replace(/[\\,]/g, '\\$&').replace(/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, '?') || '*';
}

/** The names of scenarios and their steps are padded, and match with or without that. */
function nameMatches(name: string, patterns: string[], caseSensitive: boolean): boolean {
  if (patterns.length === 0) return false;
  return (
    matchesFilters(name, patterns, caseSensitive) ||
    (name.startsWith(' ') && matchesFilters(name.trimStart(), patterns, caseSensitive))
  );
}

// ---- api/subcase.ts -------------------------------------------------------------------------------------------------
// Subcases, and their behaviour-driven spellings.

/** A branch of a test. With an async body it returns a promise, which the test must await. */
interface SubcaseFunction {
  (name: string, body: () => PromiseLike<unknown>): Promise<void>;
  (name: string, body: () => unknown): void;
}

function passesSubcaseFilters(pass: Pass, name: string): boolean {
  const { run } = pass;
  const { subcase: wanted, subcaseExclude, subcaseFilterLevels, caseSensitive } = run.options;
  if (pass.path.length >= subcaseFilterLevels) return true;
  if (wanted.length > 0) {
    if (!nameMatches(name, wanted, caseSensitive)) return false;
    run.subcaseMatched = true;
  }
  return !nameMatches(name, subcaseExclude, caseSensitive);
}

/** Also ends those that a timeout left open. */
function leaveSubcase(pass: Pass, finished: boolean): void {
  drainThreads(pass.run);
  pass.traversal!.leave(finished);
  pass.path.pop();
  while ((pass.context.at(-1)?.depth ?? 0) > pass.path.length) pass.context.pop();
  pass.tally.emit('subcaseEnd');
}

function runSubcaseBody(pass: Pass, name: string, origin: Origin, body: () => unknown): Promise<void> | undefined {
  const depth = pass.path.length;
  const leave = (finished: boolean): void => {
    while (pass.status === 'running' && pass.path.length >= depth) leaveSubcase(pass, finished && !pass.aborted);
  };
  // Recorded here, where the path and the context still stand, and where no `catch` of the user's can lose it.
  const fail = (thrown: unknown): never => {
    recordThrown(pass, thrown);
    leave(false);
    abortPass(pass);
  };
  const isAsync = functionKind(body) === 'AsyncFunction';
  if (isAsync) {
    // Queued before the body can queue its own continuation, which may rightly open a nested subcase.
    void Promise.resolve().then(() => {
      pass.subcasePending = false;
    });
  }
  let result: unknown;
  try {
    result = body();
  } catch (thrown) {
    fail(thrown);
  }
  if (!isThenable(result)) return void leave(true);
  if (isAsync) pass.subcasePending = true;
  const work = Promise.resolve(result).then(() => leave(true), fail);
  return mustAwait(pass, `subcase "${name}"`, origin, work);
}

function offerSubcase(callee: unknown, prefix: string, label: string, body: () => unknown): Promise<void> | undefined {
  const site = takeSite();
  // Most calls are passed over, and those need no place.
  const origin = (): Origin => site ?? captureCaller(callee);
  const pass = passForStep('subcase()', origin);
  if (typeof label !== 'string') requireName(origin(), 'subcase()', label);
  if (typeof body !== 'function' || functionKind(body)?.includes('Generator')) requireBody(origin(), 'subcase()', body);
  if (pass.subcasePending) {
    pass.promised.at(-1)?.reportForgotten();
    for (const promised of pass.promised) promised.reportForgotten = () => {};
    abortPass(pass);
  }
  const name = prefix + label;
  const traversal = pass.traversal!;
  if (!passesSubcaseFilters(pass, name) || !traversal.enter(name)) {
    refuseTraversalFault(pass, origin);
    return functionKind(body) === 'AsyncFunction' ? Promise.resolve() : undefined;
  }
  if (pass.tally !== pass.owner && !traversal.searching) {
    absorbCase(pass.owner, pass.tally);
    pass.tally = pass.owner;
  }
  const here = origin();
  pass.path.push(name);
  pass.tally.emit('subcaseStart', { name, ...placeOf(here, pass.owner.info) });
  return runSubcaseBody(pass, name, here, body);
}

/** A branch of a test. Each pass takes one branch at every level, so the code around it runs afresh for each. */
function subcase(name: string, body: () => PromiseLike<unknown>): Promise<void>;
function subcase(name: string, body: () => unknown): void;
function subcase(name: string, body: () => unknown): unknown {
  if (typeof DISABLE === 'undefined' || !DISABLE) return offerSubcase(subcase, '', name, body);
  return undefined;
}

/** A subcase named `Given: …`. */
function given(name: string, body: () => PromiseLike<unknown>): Promise<void>;
function given(name: string, body: () => unknown): void;
function given(name: string, body: () => unknown): unknown {
  if (typeof DISABLE === 'undefined' || !DISABLE) return offerSubcase(given, '   Given: ', name, body);
  return undefined;
}

/** A subcase named `When: …`. */
function when(name: string, body: () => PromiseLike<unknown>): Promise<void>;
function when(name: string, body: () => unknown): void;
function when(name: string, body: () => unknown): unknown {
  if (typeof DISABLE === 'undefined' || !DISABLE) return offerSubcase(when, '    When: ', name, body);
  return undefined;
}

/** A subcase named `And: …`. */
function andGiven(name: string, body: () => PromiseLike<unknown>): Promise<void>;
function andGiven(name: string, body: () => unknown): void;
function andGiven(name: string, body: () => unknown): unknown {
  if (typeof DISABLE === 'undefined' || !DISABLE) return offerSubcase(andGiven, '     And: ', name, body);
  return undefined;
}

/** A subcase named `And: …`. */
function andWhen(name: string, body: () => PromiseLike<unknown>): Promise<void>;
function andWhen(name: string, body: () => unknown): void;
function andWhen(name: string, body: () => unknown): unknown {
  if (typeof DISABLE === 'undefined' || !DISABLE) return offerSubcase(andWhen, '     And: ', name, body);
  return undefined;
}

/** A subcase named `And: …`. */
function andThen(name: string, body: () => PromiseLike<unknown>): Promise<void>;
function andThen(name: string, body: () => unknown): void;
function andThen(name: string, body: () => unknown): unknown {
  if (typeof DISABLE === 'undefined' || !DISABLE) return offerSubcase(andThen, '     And: ', name, body);
  return undefined;
}

/**
 * A module that exports `then` is a thenable, and `await import()` calls it with a function first. It resolves with
 * the module while the export is unset; otherwise the promise would call it again for ever. A namespace made from
 * CommonJS holds copies of the exports, so for that we make one whose `then` can be unset.
 */
function thenOrResolve(this: unknown, name: string | ((module: unknown) => void), body: () => unknown): unknown {
  if (typeof name === 'function') {
    then = undefined as never;
    const isLive = !(this as { then?: unknown }).then;
    name(isLive ? this : Object.defineProperty({ ...(this as object) }, 'then', { get: () => then }));
    then = thenOrResolve as SubcaseFunction;
  } else return offerSubcase(thenOrResolve, '    Then: ', name, body);
  return undefined;
}

/** A subcase named `Then: …`. Under `DISABLE`, where no test runs to call it, it is unset. */
// biome-ignore lint/suspicious/noThenProperty: `thenOrResolve` makes it safe
let then = (typeof DISABLE === 'undefined' || !DISABLE ? thenOrResolve : undefined) as SubcaseFunction;

// ---- errors.ts ------------------------------------------------------------------------------------------------------
// The error for wrong usage, which ends a run with exit code 2 and no stack.

function usageError(message: string): Error {
  return Object.assign(new Error(message), { name: 'UsageError' });
}

function isUsageError(error: unknown): error is Error {
  return error instanceof Error && error.name === 'UsageError';
}

// ---- host/captured.ts -----------------------------------------------------------------------------------------------
// What output goes through, taken before a test can replace it.

interface OutputFs {
  closeSync(fd: number): void;
  fstatSync(fd: number, options?: { bigint: true }): OutputStats;
  realpathSync(path: string): string;
  mkdirSync(path: string, options: { recursive: true }): void;
  openSync(path: string, flags: string): number;
  statSync(path: string, options: { throwIfNoEntry: false }): OutputStats | undefined;
  unlinkSync(path: string): void;
  writeSync(fd: number, data: Uint8Array, offset: number): number;
}

interface OutputStats {
  dev: number | bigint;
  ino: number | bigint;
  rdev: number;
  isFile(): boolean;
  isDirectory(): boolean;
  isCharacterDevice(): boolean;
}

function captureOutputFs(): OutputFs {
  const { closeSync, fstatSync, mkdirSync, openSync, realpathSync, statSync, unlinkSync, writeSync } =
    hostFs() as unknown as OutputFs;
  return { closeSync, fstatSync, mkdirSync, openSync, realpathSync, statSync, unlinkSync, writeSync };
}

/** Node has `fs` loaded already. Bun and Deno would pay for it at import, so there it waits for the first run. */
function captureOutputAtImport(): { fs: OutputFs | undefined; log: ((line: string) => void) | undefined } {
  if (hostProcess) return { fs: hostRuntime() === 'node' ? captureOutputFs() : undefined, log: undefined };
  const { console } = globalThis as { console?: { log(line: string): void } };
  return { fs: undefined, log: console?.log.bind(console) };
}

const capturedOutput = /* @__PURE__ */ captureOutputAtImport();

function outputFs(): OutputFs {
  capturedOutput.fs ??= captureOutputFs();
  return capturedOutput.fs;
}

// ---- host/output.ts -------------------------------------------------------------------------------------------------
// Synchronous writing to standard output, standard error and files, whatever tests have replaced.

interface OutputBytes extends Uint8Array {
  toString(encoding?: string): string;
}

interface DescriptorState {
  /** Why writing has stopped. */
  failure?: unknown;
  /** What was left of a write when a timeout stopped the test that waited for it. The next write begins with it. */
  unwritten?: Uint8Array | undefined;
}

/** What is known of standard output (1) or standard error (2). */
interface StandardChannel extends DescriptorState {
  /** The last byte written did not end a line. */
  midLine: boolean;
  /** A status line is showing, and must go before anything else is written. */
  status: boolean;
  /** Stands in for the descriptor on a Windows console, which takes UTF-8 only through the runtime's stream. */
  sink?: (bytes: Uint8Array) => void;
}

function outputBytes(data: string | Uint8Array, encoding?: string): OutputBytes {
  type From = (data: string | Uint8Array, encoding?: string) => OutputBytes;
  // Taken once, so that a test's spy on it never sees the runner.
  return shared('bufferFrom', () => builtin<{ Buffer: { from: From } }>('buffer').Buffer.from)(data, encoding);
}

function systemErrorCode(error: unknown): string | undefined {
  return (error as { code?: string } | undefined)?.code;
}

/** Writes all of it, waiting for as long as a pipe is full. */
function writeDescriptor(fd: number, bytes: Uint8Array, state: DescriptorState): void {
  const { unwritten } = state;
  state.unwritten = undefined;
  const all = unwritten ? joinBytes(unwritten, bytes) : bytes;
  for (let offset = 0; offset < all.length && !state.failure; ) {
    try {
      offset += outputFs().writeSync(fd, all, offset);
    } catch (error) {
      const code = systemErrorCode(error);
      // Not the descriptor's fault: the caller has run out of stack.
      if (code === undefined && (error as Error).name === 'RangeError') throw error;
      if (code !== 'EAGAIN' && code !== 'EINTR') state.failure = error;
      else {
        state.unwritten = all.subarray(offset);
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
        state.unwritten = undefined;
      }
    }
  }
}

function joinBytes(first: Uint8Array, second: Uint8Array): Uint8Array {
  const joined = new Uint8Array(first.length + second.length);
  joined.set(first);
  joined.set(second, first.length);
  return joined;
}

function standardChannel(fd: 1 | 2): StandardChannel {
  return shared(fd === 1 ? 'stdout' : 'stderr', () => ({ midLine: false, status: false }));
}

function writeChannel(fd: 1 | 2, bytes: Uint8Array): void {
  const channel = standardChannel(fd);
  if (channel.sink) channel.sink(bytes);
  else writeDescriptor(fd, bytes, channel);
}

function clearStatusLine(): void {
  for (const fd of [1, 2] as const) {
    if (standardChannel(fd).status) writeChannel(fd, outputBytes('\r\x1b[K'));
    standardChannel(fd).status = false;
  }
}

/** Shows a line that the next output replaces. Wrapping is off meanwhile, so that it is one row at any width. */
function showStatusLine(fd: 1 | 2, text: string): void {
  if (standardChannel(1).midLine || standardChannel(2).midLine) return;
  writeChannel(fd, outputBytes(`\r\x1b[K\x1b[?7l${text}\x1b[?7h`));
  standardChannel(fd).status = true;
}

/** After a failure the channel goes quiet, and keeps the reason. */
function writeStandard(fd: 1 | 2, data: string | Uint8Array): void {
  if (data.length === 0) return;
  const bytes = typeof data === 'string' ? outputBytes(data) : data;
  clearStatusLine();
  writeChannel(fd, bytes);
  standardChannel(fd).midLine = bytes[bytes.length - 1] !== 10;
}

/** For a browser, whose console ends a line at every call. */
function writeHostConsole(lines: string): void {
  for (const line of lines.split('\n')) capturedOutput.log?.(line);
}

/** Loading `tty` takes milliseconds, and on POSIX the only other character device that output goes to is the null one. */
function isTerminal(fd: 1 | 2): boolean {
  if (!hostProcess) return false;
  if (hostProcess.platform === 'win32') return builtin<{ isatty(fd: number): boolean }>('tty').isatty(fd);
  try {
    const stats = outputFs().fstatSync(fd);
    return (
      stats.isCharacterDevice() && stats.rdev !== outputFs().statSync('/dev/null', { throwIfNoEntry: false })?.rdev
    );
  } catch {
    return false;
  }
}

// ---- host/printable.ts ----------------------------------------------------------------------------------------------
// Users' text made safe to print.

/** Controls but tab and line feed, lone surrogates, what reorders or breaks a line, and what XML forbids. */
const UNSAFE_IN_REPORTS = /[\0-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]/gu;

function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** Spells out, as JavaScript would, each character that could act on a terminal or break a parser. */
function printableText(text: string): string {
  return text.replace(UNSAFE_IN_REPORTS, (found) =>
    found === '\r' ? '\\r' : unicodeEscape(found).replace('u00', 'x'),
  );
}

function printableLine(text: string): string {
  return printableText(text).replaceAll('\n', '\\n');
}

/** Later lines are indented, so that none can pass for a line of the report. */
function hangingText(text: string, indent: number): string {
  return printableText(text.replaceAll('\r\n', '\n')).replaceAll('\n', `\n${' '.repeat(indent)}`);
}

/** JSON on one line, whatever a reader takes to be a line break. */
function printableJson(value: unknown): string {
  return JSON.stringify(value).replace(UNSAFE_IN_REPORTS, unicodeEscape);
}

// ---- host/complain.ts -----------------------------------------------------------------------------------------------
// Lines for the person at the terminal that belong in no report.

function complain(text: string, severity: 'ERROR' | 'WARNING' = 'ERROR'): void {
  const line = `[doctest] ${severity}: ${hangingText(text, 2).replaceAll('\n', '\n[doctest]')}`;
  if (hostProcess) writeStandard(2, `${line}\n`);
  else writeHostConsole(line);
}

// ---- options/combinations.ts ----------------------------------------------------------------------------------------
// Options that mean nothing without another, or beside another. To ignore one would pass for having obeyed it.

/** Those of `names` that are not at their defaults, each with its value. Spaces part the names. */
function givenOptions(options: Options, names: string): [name: string, value: unknown][] {
  return names.split(' ').flatMap((name): [string, unknown][] => {
    const value = options[optionField(name) as keyof Options];
    return `${value}` === `${initialValue(optionRows().find(([long]) => long === name)!)}` ? [] : [[name, value]];
  });
}

/** The options in one of the lists of `OptionAdditions` that have been given. */
function givenOfKind(options: Options, kind: 'commandOnly' | 'repeated'): [name: string, value: unknown][] {
  return optionAdditions().flatMap(({ [kind]: names }) => (names ? givenOptions(options, names) : []));
}

function checkOptionCombinations(options: Options): void {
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

// ---- options/parse.ts -----------------------------------------------------------------------------------------------
// Reads options from a command line or from a program's calls.

type OptionValue = string | number | boolean | readonly string[];

function findOptionRow(name: string): OptionRow | undefined {
  if (!name) return undefined;
  return optionRows().find(([long, shortNames]) => long === name || shortNames.split(' ').includes(name));
}

/** A program may also spell a name with its dashes, or as the field. */
function findOptionRowForCall(name: string): OptionRow | undefined {
  return findOptionRow(name.replace(/^--?/, '').replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`));
}

function badOptionValue([name]: OptionRow, expected: string, text: string): Error {
  return usageError(`--${name} takes ${expected}, not ${JSON.stringify(text)}`);
}

/** Other lists hold paths, so only in filters is `\\` an escape: `\\server\share` must survive. */
function splitOptionList(row: OptionRow, text: string): string[] {
  const items = [''];
  for (const token of text.match(row[2] === 'filters' ? /\\[\\,]|[^\\,]+|./gs : /\\,|[^\\,]+|./gs) ?? []) {
    if (token === ',') items.push('');
    else items[items.length - 1] += token[0] === '\\' ? token.at(-1)! : token;
  }
  const given = items.filter(Boolean);
  if (given.length === 0) throw badOptionValue(row, 'one or more values with commas between them', text);
  return given;
}

function parseWholeOption(row: OptionRow, text: string, least: number, most: number, what = 'a whole number'): number {
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw badOptionValue(row, `${what} from ${least} to ${most}`, text);
}

function parseOptionValue(row: OptionRow, text: string): unknown {
  switch (row[2]) {
    case 'bool':
      if (/^(1|yes|on|true)$/i.test(text)) return true;
      if (/^(0|no|off|false)$/i.test(text)) return false;
      throw badOptionValue(row, '1, yes, on, true, 0, no, off or false', text);
    case 'filters':
    case 'list':
      return splitOptionList(row, text);
    case 'int':
      return parseWholeOption(row, text, 0, 4294967295);
    case 'count':
      return parseWholeOption(row, text, 1, 4294967295);
    case 'ms':
      // A timer set for longer than this fires at once.
      return parseWholeOption(row, text, 0, 2147483647, 'milliseconds');
    case 'percent':
      if (/^\d{1,9}(\.\d+)?%?$/.test(text)) return Number.parseFloat(text);
      throw badOptionValue(row, 'a percentage such as 10 or 2.5', text);
    case 'i/n': {
      const [, index = 0, count = 0] = /^(\d{1,9})\/(\d{1,9})$/.exec(text)?.map(Number) ?? [];
      if (index >= 1 && index <= count) return { index, count };
      throw badOptionValue(row, 'i/n with i from 1 to n, such as 2/4', text);
    }
    case 'path':
    case 'command':
      if (text) return text;
      throw badOptionValue(row, `a ${row[2]}`, text);
    default:
      if (row[2].split('|').includes(text)) return text;
      throw badOptionValue(row, `one of ${row[2].replaceAll('|', ', ')}`, text);
  }
}

function storeOption(options: Options, row: OptionRow, value: OptionValue, append: boolean): void {
  if (value === undefined || value === null) throw usageError(`--${row[0]} needs a value, not ${value}`);
  const fields = options as unknown as Record<string, unknown>;
  const field = optionField(row[0]);
  const parsed = isListOption(row) && Array.isArray(value) ? value.map(String) : parseOptionValue(row, String(value));
  fields[field] = append && isListOption(row) ? (fields[field] as string[]).concat(parsed as string[]) : parsed;
}

/**
 * Sets the options that `argv` names; lists add up, and otherwise the last one wins. `rest` is all that was not ours, in
 * order, with `--` and whatever follows it. `unknown` is those before `--` that look like options.
 */
function applyArguments(
  options: Options,
  argv: readonly string[],
  settings: { prefix?: string | undefined; noUnprefixed?: boolean | undefined } = {},
): { rest: string[]; unknown: string[] } {
  const prefix = (settings.prefix ?? 'dt-').replace(/^-+/, '');
  options.requiredPrefix = settings.noUnprefixed ? prefix : '';
  const rest: string[] = [];
  const unknown: string[] = [];
  for (const [index, argument] of argv.entries()) {
    if (argument === '--') return { rest: rest.concat(argv.slice(index)), unknown };
    const [, dashes, name = '', text] = /^(--?)([^=]+)(?:=(.*))?$/s.exec(argument) ?? [];
    const prefixed = name.startsWith(prefix) ? findOptionRow(name.slice(prefix.length)) : undefined;
    const row = prefixed ?? (settings.noUnprefixed ? undefined : findOptionRow(name));
    if (!row) {
      rest.push(argument);
      if (dashes) unknown.push(argument);
    } else if (text === undefined && row[2] !== 'bool') {
      throw usageError(`${argument} needs a value after an equals sign, with no space: ${argument}=<${row[2]}>`);
    } else storeOption(options, row, text ?? true, true);
  }
  return { rest, unknown };
}

/** Replaces the value, that of a list too. An unknown name is no error, as on a command line. */
function setOptionValue(options: Options, name: string, value: OptionValue): void {
  const row = findOptionRowForCall(name);
  if (row) storeOption(options, row, value, false);
}

function addFilterValue(options: Options, name: string, value: OptionValue): void {
  const row = findOptionRowForCall(name);
  if (row) storeOption(options, row, value, true);
}

function clearFilterValues(options: Options): void {
  for (const row of optionRows()) if (row[2] === 'filters') storeOption(options, row, [], false);
}

// ---- options/query.ts -----------------------------------------------------------------------------------------------
// The options that ask a question instead of running tests.

type Query = 'help' | 'version' | 'count' | 'list-test-cases' | 'list-test-suites' | 'list-reporters';

function queryOf(options: Options): Query | undefined {
  if (options.help) return 'help';
  if (options.version) return 'version';
  if (options.listReporters) return 'list-reporters';
  if (options.count) return 'count';
  if (options.listTestCases) return 'list-test-cases';
  return options.listTestSuites ? 'list-test-suites' : undefined;
}

// ---- host/printing.ts -----------------------------------------------------------------------------------------------
// Takes over what user code prints during a run. It then keeps its order with the report, arrives whole however the
// process ends, and can be sent elsewhere.

type PrintHandler = (fd: 1 | 2, bytes: Uint8Array) => void;

type StreamWrite = (chunk: string | Uint8Array, ...rest: unknown[]) => unknown;
type ConsoleMethods = Record<string, (...args: unknown[]) => void>;

/** Returns the undo, which leaves alone whatever user code has put there since. */
function overrideProperty(target: object, key: string, descriptor: PropertyDescriptor): () => void {
  const before = Object.getOwnPropertyDescriptor(target, key);
  Reflect.defineProperty(target, key, { configurable: true, ...descriptor });
  return () => {
    const now = Object.getOwnPropertyDescriptor(target, key);
    if (now?.value !== descriptor.value || now?.get !== descriptor.get) return;
    if (before) Reflect.defineProperty(target, key, before);
    else Reflect.deleteProperty(target, key);
  };
}

/** Calls back soon, as a stream would. `console.log` passes one callback again and again, so they are counted. */
function writeAcknowledger(): (done: () => void) => void {
  let waiting: { done: () => void; count: number } | undefined;
  return (done) => {
    if (waiting?.done === done) return void waiting.count++;
    const batch = { done, count: 1 };
    void Promise.resolve().then(() => {
      if (waiting === batch) waiting = undefined;
      while (batch.count-- > 0) done();
    });
    waiting = batch;
  };
}

function interceptStream(stream: object, fd: 1 | 2, print: PrintHandler): (() => void)[] {
  const isBun = hostRuntime() === 'bun';
  if (hostProcess?.platform === 'win32' && isTerminal(fd)) {
    const original = (stream as Record<string, StreamWrite>)[isBun ? 'write' : '_write']!;
    standardChannel(fd).sink ??= (bytes) => void original.call(stream, bytes, 'buffer', () => {});
  }
  const overrideWrite = (key: string, acknowledge: (done: () => void) => void): (() => void) => {
    const value: StreamWrite = (chunk, ...rest) => {
      print(fd, outputBytes(chunk, typeof chunk === 'string' && typeof rest[0] === 'string' ? rest[0] : undefined));
      if (typeof rest.at(-1) === 'function') acknowledge(rest.at(-1) as () => void);
      return true;
    };
    return overrideProperty(stream, key, { value: Object.assign(value, { isDoctests: true }), writable: true });
  };
  // A stream that a timeout stops inside its own `write` never writes again, so that is passed by, unless a program
  // has put a spy there. Bun's is the stream's own property to begin with.
  const hasSpy = !isBun && Object.hasOwn(stream, 'write') && !('isDoctests' in (stream as { write: object }).write);
  return [
    ...(hasSpy ? [] : [overrideWrite('write', writeAcknowledger())]),
    overrideWrite('_write', (done) => done()),
    overrideProperty(stream, '_writev', { value: null, writable: true }),
    // Ending the stream would shut down a socket that the report still needs.
    overrideProperty(stream, '_final', { value: (done: () => void) => done(), writable: true }),
  ];
}

/** The console of Bun and Deno writes to the descriptors itself. Where that will not do, Node's takes its place. */
function interceptNativeConsole(replace: boolean): (() => void)[] {
  const { console } = globalThis as unknown as { console: ConsoleMethods };
  type ConsoleModule = { Console: new (stdout: unknown, stderr: unknown) => ConsoleMethods };
  let substitute: ConsoleMethods | undefined;
  const names = 'log info debug warn error trace assert dir dirxml table count countReset time timeLog timeEnd';
  return `${names} group groupCollapsed groupEnd`.split(' ').map((name) => {
    const native = console[name];
    const value = (...args: unknown[]): void => {
      clearStatusLine();
      if (!replace && name === 'log') standardChannel(1).midLine = false;
      if (replace)
        substitute ??= new (builtin<ConsoleModule>('console').Console)(hostProcess!.stdout, hostProcess!.stderr);
      (substitute ? substitute[name] : native)?.apply(substitute ?? console, args);
    };
    return overrideProperty(console, name, { value, writable: true });
  });
}

/**
 * Sends what is written to `process.stdout` and `process.stderr` to `print`, and returns the undo. With `everything`
 * nothing that can be caught may slip past, even at some cost in start-up time.
 */
function interceptPrinting(print: PrintHandler, everything: boolean): () => void {
  if (!hostProcess) return () => {};
  const undos: (() => void)[] = [];
  // Node makes each stream on first use, which takes milliseconds. Without `net` it has none yet for a pipe or terminal.
  const loaded = (hostProcess as { moduleLoadList?: string[] }).moduleLoadList;
  const lazy = !everything && hostProcess.platform !== 'win32' && !loaded?.includes('NativeModule net');
  for (const fd of [1, 2] as const) {
    const name = fd === 1 ? 'stdout' : 'stderr';
    const makeStream = Object.getOwnPropertyDescriptor(hostProcess, name)?.get;
    if (!lazy || !makeStream) {
      undos.push(...interceptStream(hostProcess[name], fd, print));
      continue;
    }
    let stream: object | undefined;
    const get = (): object => {
      if (!stream) {
        const made = makeStream.call(hostProcess) as object;
        undos.push(...interceptStream(made, fd, print));
        stream = made;
      }
      return stream;
    };
    undos.push(overrideProperty(hostProcess, name, { get }));
  }
  if (hostRuntime() !== 'node') undos.push(...interceptNativeConsole(everything));
  return () => {
    for (const undo of undos.splice(0).reverse()) undo();
  };
}

// ---- options/suggest.ts ---------------------------------------------------------------------------------------------
// Finds the option that a mistyped or foreign one was probably meant to be.

/** What the options of Jest, Vitest, Mocha and node:test are called here, without dashes or capitals. */
const FOREIGN_OPTIONS: Record<string, string> = {
  t: 'test-case',
  g: 'test-case',
  grep: 'test-case',
  filter: 'test-case',
  testnamepattern: 'test-case',
  bail: 'abort-after',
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

/** The one of `names` that `typed` is a slip for, if any. */
function nearestName(typed: string, names: readonly string[]): string | undefined {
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
function suggestOption(argument: string): string | undefined {
  const typed = argument.replace(/^-+(dt-)?|=.*/gs, '');
  const bare = bareSpelling(typed);
  const names = optionRows().map(([name]) => name);
  const name = Object.hasOwn(FOREIGN_OPTIONS, bare) ? FOREIGN_OPTIONS[bare] : nearestName(typed, names);
  const kind = optionRows().find(([long]) => long === name)?.[2];
  return name && (kind === 'bool' ? `--${name}` : `--${name}=<${kind}>`);
}

// ---- reporters/text.ts ----------------------------------------------------------------------------------------------
// Places, times and colours, as the reports write them.

function reportedFile(file: string, options: Options): string {
  if (options.noPathFilenames) return file.slice(file.lastIndexOf('/') + 1);
  let longest = 0;
  for (const given of options.stripFilePrefixes) {
    // The original puts colons between the prefixes.
    for (const prefix of given.replaceAll('\\', '/').split(':')) {
      if (file.startsWith(prefix)) longest = Math.max(longest, prefix.length);
    }
  }
  return file.slice(longest);
}

function reportedLine(line: number, options: Options): number {
  return options.noLineNumbers ? 0 : line;
}

function reportedPlace({ file, line }: Place, options: Options): string {
  const name = printableLine(reportedFile(file, options));
  return options.gnuFileLine ? `${name}:${reportedLine(line, options)}:` : `${name}(${reportedLine(line, options)}):`;
}

function reportedFrame(frame: string, options: Options): string {
  const [, start, file, line, column, end] = /^(\s*at (?:[^(]* \()?)(.+):(\d+):(\d+)(\)?)$/.exec(frame) ?? [];
  if (file === undefined) return frame;
  return `${start}${reportedFile(file, options)}:${options.noLineNumbers ? '0:0' : `${line}:${column}`}${end}`;
}

function reportedSeconds(milliseconds: number): string {
  return (milliseconds / 1000).toFixed(6);
}

const COLOUR_CODES = { red: 31, green: 32, yellow: 33, cyan: 36, dim: 2, bold: 1 };

type Paint = (colour: keyof typeof COLOUR_CODES, text: string) => string;

const paintColours: Paint = (colour, text) => `\x1b[${COLOUR_CODES[colour]}m${text}\x1b[0m`;

const paintNothing: Paint = (_colour, text) => text;

// ---- reporters/describe.ts ------------------------------------------------------------------------------------------
// The words for an assertion, a message or an exception, which all the reports share.

type ReportedEvent = AssertEvent | MessageEvent | ExceptionEvent;

type EventSeverity = 'SUCCESS' | 'MESSAGE' | 'WARNING' | 'ERROR' | 'FATAL ERROR';

const LEVEL_SEVERITIES: Record<AssertLevel, EventSeverity> = {
  WARN: 'WARNING',
  CHECK: 'ERROR',
  REQUIRE: 'FATAL ERROR',
};

const LONGEST_VALUES_ABOVE_DIFF = 160;

function eventSeverity(event: ReportedEvent): EventSeverity {
  if ('crash' in event) return event.crash ? 'FATAL ERROR' : 'ERROR';
  if ('text' in event) return event.level === 'WARN' ? 'MESSAGE' : LEVEL_SEVERITIES[event.level];
  return event.failed ? LEVEL_SEVERITIES[event.level] : 'SUCCESS';
}

function isFailingEvent(event: ReportedEvent): boolean {
  return eventSeverity(event).endsWith('ERROR');
}

function rankLabel({ rank }: LoggedEvent): string {
  return rank === undefined ? '' : `On rank [${rank}] : `;
}

/** Assertion libraries colour their messages, and those codes spelled out would bury the words. */
function uncolouredText(text: string): string {
  return text.replace(/\x1b\[[\d;]*m/g, '');
}

/** Source text without the indentation that it had in its file. */
function outdentedExpression(expression: string): string {
  const indents = expression.match(/(?<=\n)[ \t]*(?=\S)/g) ?? [''];
  const least = indents.reduce((shortest, indent) => (indent.length < shortest.length ? indent : shortest));
  return expression.replaceAll(`\n${least}`, '\n');
}

function eventHeadline(event: ReportedEvent, paint: Paint): string {
  if ('crash' in event) {
    return `${event.crash ? '' : 'test case THREW exception: '}${hangingText(uncolouredText(event.message), 4)}`;
  }
  if ('text' in event) return hangingText(event.text, 4);
  const call = paint('cyan', `${event.type}( ${hangingText(outdentedExpression(event.expression) || '...', 4)} )`);
  return `${call} ${hangingText(event.outcome, 4)}`;
}

/** `label` on the first line, and the texts in a column beside it. */
function labelledLines(label: string, texts: string[], paint: Paint): string[] {
  const margin = paint('dim', `${label}:`.padStart(9));
  return texts.map((text, index) => `${index === 0 ? margin : ' '.repeat(9)} ${hangingText(text, 10)}`);
}

function diffLines({ path, lines }: NonNullable<AssertEvent['diff']>, paint: Paint): string[] {
  const key = `${paint('red', '- left')} ${paint('green', '+ right')}`;
  const colourOf = (line: string) => (line[0] === '-' ? 'red' : line[0] === '+' ? 'green' : 'dim');
  return [
    `${key}${path && `, first difference at ${paint('bold', printableLine(path))}`}`,
    ...lines.map((line) => paint(colourOf(line), printableLine(line))),
  ];
}

/** The indented lines that go under the headline. */
function eventDetails(event: ReportedEvent, options: Options, paint: Paint): string[] {
  const logged = labelledLines('logged', event.context, paint);
  if ('text' in event) return logged;
  const diff = (event.diff ? diffLines(event.diff, paint) : []).map(
    (line, index) => `${index === 0 ? paint('dim', '    diff:') : ' '.repeat(9)} ${line}`,
  );
  if ('crash' in event) {
    const frames = event.stack.map((frame) =>
      hangingText(reportedFrame(uncolouredText(frame), options).trimStart(), 4),
    );
    return [
      ...frames.map((frame) => (frame.startsWith('at ') ? paint('dim', `    ${frame}`) : `  ${frame}`)),
      ...logged,
      ...diff,
    ];
  }
  const { type, values } = event;
  const diffSaysIt = event.diff && type.endsWith('_EQ') && (values ?? '').length > LONGEST_VALUES_ABOVE_DIFF;
  return [
    ...labelledLines('values', values === undefined || diffSaysIt ? [] : [`${type}( ${values} )`], paint),
    ...logged,
    ...diff,
    ...event.notes.flatMap((note) => labelledLines('note', [note], paint)),
  ];
}

// ---- host/clock.ts --------------------------------------------------------------------------------------------------
// Time and timers, taken at import so that fake timers do not reach the runner.

interface HostTimer {
  unref?(): void;
  isBackground?: boolean;
}

interface HostClock {
  /** Milliseconds from an arbitrary start, with fractions. */
  now(): number;
  /** Milliseconds since 1970. */
  epoch(): number;
  date(): Date;
  setTimeout(callback: () => void, delay: number): HostTimer;
  /** A timer that neither holds the process open nor counts as work that a test may be waiting for. */
  setBackground(callback: () => void, delay: number): HostTimer;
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
  const [RealDate, epoch] = [Date, Date.now];
  // Node loads a module on the first touch of `performance`; `uptime` is as fine, and free.
  const uptime = hostProcess?.uptime.bind(hostProcess);
  return {
    now: uptime ? () => uptime() * 1000 : real.performance.now.bind(real.performance),
    epoch,
    date: () => new RealDate(epoch()),
    setTimeout: (callback, delay) => setTimeout(callback, delay),
    setBackground(callback, delay) {
      const timer = setTimeout(callback, delay);
      if (timer.unref) timer.isBackground = true;
      timer.unref?.();
      return timer;
    },
    clearTimeout: (timer) => clearTimeout(timer),
    nextTurn: (callback) => void (setImmediate ? setImmediate(callback) : setTimeout(callback, 0)),
  };
}

const clock: HostClock = /* @__PURE__ */ captureClock();

// ---- reporters/progress.ts ------------------------------------------------------------------------------------------
// The line on a terminal that shows how far a long run has come.

const PROGRESS_DELAY = 500;
const PROGRESS_WINDOW = 100;
const PROGRESS_DRAWS_PER_WINDOW = 5;

interface ProgressLine {
  caseStarted(name: string): void;
  caseEnded(failed: boolean): void;
  stop(): void;
}

/** Tests may block for long, so the line is drawn as a case starts. The timer only serves a slow first case. */
function startProgress(fd: 1 | 2, selected: number | undefined): ProgressLine {
  const due = clock.now() + PROGRESS_DELAY;
  let running = '';
  let started = 0;
  let failures = 0;
  let windowEnd = 0;
  let draws = 0;

  function draw(name: string): void {
    const position = selected === undefined ? started : `${started}/${Math.max(started, selected)}`;
    const failed = failures ? ` | ${failures} failed` : '';
    showStatusLine(
      fd,
      `[doctest] running ${position}${failed}${name && ` | ${printableLine(name.trim().slice(0, 200))}`} `,
    );
  }

  const timer = clock.setBackground(() => draw(running), PROGRESS_DELAY);
  return {
    caseStarted(name) {
      running = name;
      started++;
      const now = clock.now();
      if (now < due) return;
      if (now >= windowEnd) [windowEnd, draws] = [now + PROGRESS_WINDOW, 0];
      // The last draw of a busy window has no name, because it stays up while other cases run.
      if (++draws <= PROGRESS_DRAWS_PER_WINDOW) draw(draws < PROGRESS_DRAWS_PER_WINDOW ? name : '');
    },
    caseEnded(failed) {
      if (failed) failures++;
    },
    stop() {
      clock.clearTimeout(timer);
      clearStatusLine();
    },
  };
}

// ---- options/help.ts ------------------------------------------------------------------------------------------------
// The text of --help.

const HELP_COLUMN = 42;

function optionHelpLine([name, shortNames, value, help]: OptionRow, prefix: string): string {
  const shortForms = shortNames.replace(/\S+/g, (short) => `-${prefix}${short}`);
  const forms = `  ${shortForms.padEnd(5 + prefix.length)} --${prefix}${name}${value === 'bool' ? '' : `=<${value}>`}`;
  const column = HELP_COLUMN + 2 * prefix.length;
  return forms.length < column ? forms.padEnd(column) + help : `${forms}\n${' '.repeat(column)}${help}`;
}

function helpText({ binary, requiredPrefix }: Options): string {
  return [
    `Usage: ${binary} ${binary === 'doctest' ? '[paths or globs] ' : ''}[options]`,
    '',
    ...(binary === 'doctest' ? ["A path or glob that begins with ! leaves files out: '!e2e'."] : []),
    'A value follows an equals sign. A flag may take one too: =1/yes/on/true or =0/no/off/false.',
    'Filters are patterns with commas between them: * is any text, ? any character, \\, a comma.',
    ...Object.entries(optionGroups()).flatMap(([title, rows]) => [
      `\n${title}`,
      ...rows.map((row) => optionHelpLine(row, requiredPrefix)),
    ]),
    '',
    'Exit code: 0 passed; 1 failed, or nothing was selected; 2 wrong usage.\n',
  ].join('\n');
}

// ---- version.ts -----------------------------------------------------------------------------------------------------
// The version. The build refuses one that differs from the package's.

const VERSION = '0.1.0';

// ---- reporters/registry.ts ------------------------------------------------------------------------------------------
// The reporters and listeners that users register.

/** What a reporter is made with. `write` goes to its destination, at once and as it is. */
interface ReporterSetup {
  options: Options;
  write(text: string): void;
}

type ReporterFactory = (setup: ReporterSetup) => Reporter;

interface ReporterEntry {
  name: string;
  priority: number;
  factory: ReporterFactory;
}

/** What a built-in reporter is told besides. */
interface BuiltinSetup extends ReporterSetup {
  /** The descriptor that `write` goes to, where that is a terminal. */
  terminal: 1 | 2 | undefined;
  /** Where the run began. */
  folder: string;
  /** For `--list-reporters`. */
  available: { listeners: ReporterEntry[]; reporters: ReporterEntry[] };
}

function registeredReporters(kind: 'reporters' | 'listeners'): Map<string, ReporterEntry> {
  return shared(kind, () => new Map());
}

/** The modules that have registered one under the command. A process that makes a report must load them. */
function reporterModules(): string[] {
  return shared('reporterModules', () => []);
}

function addReporterEntry(kind: 'reporters' | 'listeners', entry: ReporterEntry): void {
  const { name, priority, factory } = entry;
  const call = kind === 'reporters' ? 'registerReporter' : 'registerListener';
  if (typeof name !== 'string' || !name || typeof priority !== 'number' || typeof factory !== 'function') {
    throw new TypeError(`${call} takes a name, a priority (a number) and a function that returns the reporter`);
  }
  if (kind === 'reporters' && name.includes(':')) {
    throw new TypeError(`a reporter cannot be named "${name}": in --reporters a colon begins the path`);
  }
  registeredReporters(kind).set(name, entry);
  if (runner.run?.isCommand) reporterModules().push(pathOfModule(declaringModule()));
}

/** Adds a reporter that `--reporters=name` chooses, in place of any of that name. A lower priority hears events earlier. */
function registerReporter(name: string, priority: number, factory: ReporterFactory): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) addReporterEntry('reporters', { name, priority, factory });
}

/** Adds a reporter that takes part in every run, and hears each event before the chosen reporters do. */
function registerListener(name: string, priority: number, factory: ReporterFactory): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) addReporterEntry('listeners', { name, priority, factory });
}

// ---- reporters/queries.ts -------------------------------------------------------------------------------------------
// The console's answers to --help, --version, --count and the lists.

function consoleRule(paint: Paint): string {
  return `${paint('yellow', '='.repeat(79))}\n`;
}

function consoleNotice(text: string, paint: Paint): string {
  return `${paint('cyan', '[doctest]')} ${text}\n`;
}

function versionNotice(paint: Paint): string {
  return consoleNotice(`doctest version is "${VERSION}"`, paint);
}

function suitesOfCases(testCases: TestCaseInfo[]): string[] {
  return [...new Set(testCases.map(({ suite }) => suite))].filter(Boolean);
}

function consoleAnswer(
  { query, testCases }: QueryEvent,
  { options, available }: BuiltinSetup,
  paint: Paint,
): string {
  const rule = consoleRule(paint);
  const count = rule + consoleNotice(`unskipped test cases passing the current filters: ${testCases.length}`, paint);
  const lines = (names: string[]) => names.map((name) => `${printableLine(name)}\n`).join('');
  const listing = (kind: string, entries: ReporterEntry[]) =>
    consoleNotice(`listing all registered ${kind}`, paint) +
    lines(entries.map(({ name, priority }) => `priority: ${String(priority).padStart(5)} name: ${name}`));
  switch (query) {
    case 'help':
      return (options.noVersion ? '' : versionNotice(paint)) + helpText(options);
    case 'version':
      return versionNotice(paint);
    case 'count':
      return count;
    case 'list-test-cases':
      return (
        consoleNotice('listing all test case names', paint) + rule + lines(testCases.map(({ name }) => name)) + count
      );
    case 'list-test-suites': {
      const suites = suitesOfCases(testCases);
      const total = `test suites with unskipped test cases passing the current filters: ${suites.length}`;
      return (
        consoleNotice('listing all test suites', paint) + rule + lines(suites) + count + consoleNotice(total, paint)
      );
    }
    case 'list-reporters': {
      const { listeners, reporters } = available;
      return (listeners.length > 0 ? listing('listeners', listeners) : '') + listing('reporters', reporters);
    }
  }
}

// ---- reporters/rerun.ts ---------------------------------------------------------------------------------------------
// The command line that runs one failure again.

function quoteForShell(word: string, windows: boolean): string {
  if ((windows ? /^[\w./:\\-]+$/ : /^[\w./:@%+,-]+$/).test(word)) return word;
  return windows ? `"${word.replace(/\\+$/, '$&$&')}"` : `'${word.replaceAll("'", "'\\''")}'`;
}

/** `undefined` where no command would do it. `path` is the names of the subcases. */
function rerunCommand(testCase: TestCaseInfo, path: string[], options: Options): string | undefined {
  const { entry, incident } = testCase;
  if (options.command.length === 0 || incident === 'run') return undefined;
  const windows = hostProcess?.platform === 'win32';
  // No quoting of these means the same to cmd and to PowerShell. A wildcard can stand in for them in a filter only.
  const unquotable = windows ? /["%!$`\u201c-\u201e]/g : /(?!)/g;
  const words = [...options.command, ...(entry ? [entry.replace(/^-/, './-')] : [])];
  if (words.some((word) => printableLine(word) !== word || word.search(unquotable) >= 0)) return undefined;
  const line = words.map((word) => quoteForShell(word, windows));
  const add = (option: string) => line.push(`--${options.requiredPrefix}${option}`);
  const addFilter = (option: string, names: string[]) =>
    add(`${option}=${quoteForShell(names.map(filterForName).join(',').replace(unquotable, '?'), windows)}`);
  if (incident !== 'load') {
    if (testCase.suite) addFilter('test-suite', [testCase.suite]);
    addFilter('test-case', [testCase.name]);
    if (path.length > 0) addFilter('subcase', path);
    if (testCase.skip) add('no-skip');
  }
  for (const [name, value] of givenOfKind(options, 'repeated')) {
    for (const item of [value].flat()) add(item === true ? name : `${name}=${quoteForShell(`${item}`, windows)}`);
  }
  return line.join(' ');
}

// ---- reporters/console.ts -------------------------------------------------------------------------------------------
// The report for people.

/** Flags win over the environment, and that over what the destination is. */
function wantsColours({ options, terminal }: BuiltinSetup): boolean {
  if (options.noColors || options.forceColors) return !options.noColors;
  const { FORCE_COLOR, NO_COLOR, TERM } = hostProcess?.env ?? {};
  if (FORCE_COLOR) return FORCE_COLOR !== '0' && FORCE_COLOR !== 'false';
  return terminal !== undefined && !NO_COLOR && TERM !== 'dumb';
}

function runFailed(stats: RunStats): boolean {
  return stats.testCases.failed > 0 || Boolean(stats.errors?.length);
}

function seedSentence(options: Options): string | undefined {
  if (options.orderBy !== 'rand') return undefined;
  const dashes = `--${options.requiredPrefix}`;
  return `random order; repeat it with ${dashes}order-by=rand ${dashes}rand-seed=${options.randSeed ?? 0}`;
}

function consoleHeading(testCase: TestCaseInfo, path: string[], options: Options, paint: Paint): string {
  const field = (label: string, text: string) => (text ? `${paint('yellow', label)} ${printableLine(text)}\n` : '');
  const name = paint('bold', printableLine(testCase.name));
  if (testCase.incident === 'load') return `${consoleRule(paint)}${paint('yellow', 'FILE:')}  ${name}\n\n`;
  return [
    consoleRule(paint),
    testCase.file && `${reportedPlace(testCase, options)}\n`,
    field('DESCRIPTION:', testCase.description),
    field('TEST SUITE:', testCase.suite),
    testCase.name.startsWith('  Scenario:') ? `${name}\n` : `${paint('yellow', 'TEST CASE:')}  ${name}\n`,
    ...path.map((subcase) => `  ${printableLine(subcase)}\n`),
    '\n',
  ].join('');
}

function consoleEntry(event: ReportedEvent, options: Options, paint: Paint): string {
  const severity = eventSeverity(event);
  const label = paint(isFailingEvent(event) ? 'red' : severity === 'SUCCESS' ? 'green' : 'yellow', `${severity}:`);
  const place = event.file && `${reportedPlace(event, options)} `;
  const headline = `${rankLabel(event)}${place}${label} ${eventHeadline(event, paint)}`;
  return `${[headline, ...eventDetails(event, options, paint)].join('\n')}\n\n`;
}

/** Other runners' filters match a part of the name, so that is the likely reason why this one matched nothing. */
function filterAdvice({ testCases, errors }: RunStats, { testCase, requiredPrefix }: Options): string[] {
  const plain = testCase.find((pattern) => !pattern.includes('*'));
  if (!plain || !errors?.length || testCases.total > 0 || testCases.skipped === 0) return [];
  const filter = quoteForShell(`*${filterForName(plain)}*`, hostProcess?.platform === 'win32');
  return [`a filter matches whole names; for a part, write --${requiredPrefix}test-case=${filter}`];
}

function consoleSummary(stats: RunStats, options: Options, paint: Paint): string {
  const { testCases, assertions } = stats;
  const counts = (row: RunStats['assertions']): string => {
    const cell = (key: keyof typeof row) =>
      `${row[key]}`.padStart(`${Math.max(testCases[key], assertions[key])}`.length);
    const passed = (runFailed(stats) ? paintNothing : paint)('green', `${cell('passed')} passed`);
    return `${cell('total')} | ${passed} | ${(row.failed ? paint : paintNothing)('red', `${cell('failed')} failed`)} |`;
  };
  const lines = [
    ...(stats.warnings ?? []).map((text) => `${paint('yellow', 'WARNING:')} ${hangingText(text, 10)}`),
    ...(stats.errors ?? []).map((text) => `${paint('red', 'ERROR:')} ${hangingText(text, 10)}`),
    ...filterAdvice(stats, options),
    `test cases: ${counts(testCases)} ${(testCases.skipped ? paint : paintNothing)('yellow', `${testCases.skipped} skipped`)}`,
    `assertions: ${counts(assertions)}`,
    `Status: ${runFailed(stats) ? paint('red', 'FAILURE!') : paint('green', 'SUCCESS!')}`,
  ];
  return consoleRule(paint) + lines.map((line) => consoleNotice(line, paint)).join('');
}

function consoleReporter(setup: BuiltinSetup): Reporter {
  const { options, write, terminal } = setup;
  const paint = wantsColours(setup) ? paintColours : paintNothing;
  const seed = seedSentence(options);
  let progress: ProgressLine | undefined;
  let current: TestCaseInfo;
  /** The subcases that this pass has entered; the first `depth` of them are still open. */
  const entered: string[] = [];
  let depth = 0;
  let headingShown = false;
  let passFailed = false;
  let caseHasFailure = false;
  let lastCommand: string | undefined;
  let lastAdvice: string | undefined;
  /** Cases in a row that did not run for one reason get one line, which does not bury the failure that caused it. */
  let heldSkip: { testCase: TestCaseInfo; reason: string; others: number } | undefined;

  function writeUnderHeading(text: string): void {
    write(headingShown ? text : consoleHeading(current, entered.slice(0, depth), options, paint) + text);
    headingShown = true;
  }

  function log(event: ReportedEvent): void {
    const failing = isFailingEvent(event);
    if (current.noOutput || (options.minimal && !failing && !options.success)) return;
    const after =
      entered.length > depth ? `${paint('dim', '   after:')} ${printableLine(entered.join(' / '))}\n\n` : '';
    const entry = consoleEntry(event, options, paint);
    writeUnderHeading(after ? entry.slice(0, -1) + after : entry);
    passFailed ||= failing;
    caseHasFailure ||= failing;
  }

  function writeRerun(path: string[]): void {
    const command = rerunCommand(current, path, options);
    if (command && command !== lastCommand) write(`${paint('dim', `To run this again: ${command}`)}\n\n`);
    lastCommand = command;
  }

  function endPass(): void {
    if (passFailed && !allowsFailures(current)) writeRerun(entered);
    passFailed = false;
    entered.length = depth = 0;
  }

  function writeVerdict({ status, verdict }: TestCaseResult): void {
    const failed = status === 'failed';
    const unexplained = failed && !caseHasFailure;
    const sentence = verdict ?? (unexplained ? 'The test case failed.' : undefined);
    if (sentence && (failed || caseHasFailure || !options.minimal)) {
      if (caseHasFailure) headingShown = true;
      writeUnderHeading(`${paint(failed ? 'red' : 'yellow', hangingText(sentence, 4))}\n\n`);
    }
    if (unexplained || (failed && allowsFailures(current))) writeRerun([]);
  }

  function writeSkip(testCase: TestCaseInfo, path: string[], reason: string, others = 0): void {
    if (options.minimal || testCase.noOutput) return;
    const name = printableLine([testCase.name, ...path].map((part) => part.trim()).join(' / '));
    const more = others ? ` and ${others} more` : '';
    const why = reason && `: ${hangingText(reason, 4)}`;
    write(`${reportedPlace(testCase, options)} ${paint('yellow', 'SKIPPED:')} ${name}${more}${why}\n`);
  }

  function releaseSkip(): void {
    if (heldSkip) writeSkip(heldSkip.testCase, [], heldSkip.reason, heldSkip.others);
    heldSkip = undefined;
  }

  return {
    reportQuery: (query) => write(consoleAnswer(query, setup, paint)),
    testRunStart({ selected }) {
      if (options.minimal) return;
      const hint = consoleNotice(`run with "--${options.requiredPrefix}help" for options`, paint);
      const intro = options.noIntro ? '' : (options.noVersion ? '' : versionNotice(paint)) + hint;
      write(intro + (seed ? consoleNotice(seed, paint) : ''));
      if (terminal && hostProcess?.env['TERM'] !== 'dumb') progress = startProgress(terminal, selected);
    },
    testRunEnd(stats) {
      progress?.stop();
      releaseSkip();
      if (!options.minimal) write(consoleSummary(stats, options, paint));
      else if (runFailed(stats))
        write(consoleSummary(stats, options, paint) + (seed ? consoleNotice(seed, paint) : ''));
    },
    testCaseStart(testCase) {
      releaseSkip();
      current = testCase;
      lastCommand = undefined;
      headingShown = caseHasFailure = false;
      if (!testCase.incident) progress?.caseStarted(testCase.name);
    },
    testCaseReenter() {
      endPass();
      headingShown = false;
    },
    testCaseEnd(result) {
      progress?.caseEnded(result.status === 'failed');
      endPass();
      if (current.noOutput) return;
      writeVerdict(result);
      for (const { path, reason } of result.skips) writeSkip(current, path, reason);
      if (options.duration) write(`${reportedSeconds(result.duration)} s: ${printableLine(current.name)}\n`);
    },
    testCaseSkipped(testCase, reason) {
      if (!reason) return;
      if (reason !== heldSkip?.reason) releaseSkip();
      if (heldSkip) heldSkip.others++;
      else heldSkip = { testCase, reason, others: 0 };
    },
    subcaseStart({ name }) {
      entered.length = depth++;
      entered.push(name);
      headingShown = false;
    },
    subcaseEnd() {
      depth--;
      headingShown = false;
    },
    testCaseException(event) {
      // Without esbuild every file fails in the same words, which are said once.
      const advice = current.incident === 'load' && /Install esbuild/.test(event.message) ? event.message : undefined;
      if (advice && advice === lastAdvice) {
        write(`${printableLine(current.name)}: ${paint('red', 'FATAL ERROR:')} this file needs esbuild too\n`);
        caseHasFailure = true;
      } else log(event);
      lastAdvice = advice;
    },
    logMessage: log,
    logAssert(assertion) {
      if (assertion.failed || options.success) log(assertion);
    },
  };
}

// ---- reporters/outcomes.ts ------------------------------------------------------------------------------------------
// Gathers the events of a test case until its verdict is known, for the formats that must state that first.

/** For failures and for the rest alike, so that a loop of failing checks takes bounded memory. */
const EVENTS_KEPT_PER_PASS = 100;

interface PassOutcome {
  /** The names of the subcases that it entered. */
  path: string[];
  /** What fails the case. Empty where its decorators allowed the failures: those are among the remarks. */
  failures: ReportedEvent[];
  remarks: ReportedEvent[];
  /** How many events there was no room for. */
  omitted: number;
  /** Milliseconds. */
  duration: number;
  /** The reason, where it was skipped. */
  skipped?: string;
}

interface CaseOutcome {
  testCase: TestCaseInfo;
  status: TestCaseResult['status'];
  /** Milliseconds. */
  duration: number;
  verdict: string | undefined;
  /** At least one. In a case that failed, at least one has a failure. */
  passes: PassOutcome[];
}

function plainEventText(event: ReportedEvent, options: Options): string {
  return [eventHeadline(event, paintNothing), ...eventDetails(event, options, paintNothing)].join('\n');
}

function placedEventText(event: ReportedEvent, options: Options): string {
  return `${rankLabel(event)}${event.file && `${reportedPlace(event, options)}\n`}${plainEventText(event, options)}`;
}

function omittedSentence(count: number): string {
  return `${count} more left out; the console, xml and json reports have them all`;
}

function emptyPassOutcome(): PassOutcome {
  return { path: [], failures: [], remarks: [], omitted: 0, duration: 0 };
}

function settleCaseOutcome(testCase: TestCaseInfo, passes: PassOutcome[], result: TestCaseResult): CaseOutcome {
  const { status, duration, verdict } = result;
  for (const { pass, reason } of result.skips) (passes[pass] ?? passes.at(-1)!).skipped = reason;
  // Events from another process come in a burst, so the times seen here only share out the case's own.
  const seen = passes.reduce((sum, pass) => sum + pass.duration, 0);
  for (const pass of passes) {
    pass.duration = duration * (seen > 0 ? pass.duration / seen : 1 / passes.length);
    if (status !== 'failed') pass.remarks.unshift(...pass.failures.splice(0));
    if (status === 'skipped') pass.skipped ??= '';
  }
  if (status !== 'failed' || passes.some((pass) => pass.failures.length > 0)) {
    return { testCase, status, duration, verdict, passes };
  }
  const { file, line } = testCase;
  passes[0]!.failures.push({ file, line, context: [], level: 'CHECK', text: verdict ?? 'The test case failed.' });
  return { testCase, status, duration, verdict: undefined, passes };
}

/** Calls `done` for each case that ran or was marked as skipped; those that a filter left out are not of this run. */
function gatherOutcomes(options: Options, done: (outcome: CaseOutcome) => void): Reporter {
  let current: TestCaseInfo;
  let passes: PassOutcome[] = [];
  let pass = emptyPassOutcome();
  let passBegan = 0;
  let depth = 0;

  function beginPass(): void {
    pass = emptyPassOutcome();
    passes.push(pass);
    passBegan = clock.now();
    depth = 0;
  }

  function log(event: ReportedEvent): void {
    const kept = isFailingEvent(event) ? pass.failures : pass.remarks;
    if (kept.length < EVENTS_KEPT_PER_PASS) kept.push(event);
    else pass.omitted++;
  }

  return {
    testCaseStart(testCase) {
      current = testCase;
      passes = [];
      beginPass();
    },
    testCaseReenter() {
      pass.duration = clock.now() - passBegan;
      beginPass();
    },
    testCaseEnd(result) {
      pass.duration = clock.now() - passBegan;
      done(settleCaseOutcome(current, passes, result));
    },
    testCaseSkipped(testCase, reason) {
      if (reason === undefined && (!testCase.skip || options.noSkip)) return;
      const passes = [{ ...emptyPassOutcome(), skipped: reason ?? '' }];
      done({ testCase, status: 'skipped', duration: 0, verdict: undefined, passes });
    },
    subcaseStart({ name }) {
      pass.path.length = depth++;
      pass.path.push(name);
    },
    subcaseEnd: () => void depth--,
    testCaseException: log,
    logMessage: log,
    logAssert(assertion) {
      if (assertion.failed || options.success) log(assertion);
    },
  };
}

// ---- reporters/github.ts --------------------------------------------------------------------------------------------
// Annotations for GitHub Actions.

function workflowCommand(kind: string, message: string, properties: Record<string, string | number> = {}): string {
  const listed = Object.entries(properties)
    .filter(([, value]) => value)
    .map(([key, value]) => `${key}=${printableLine(`${value}`).replace(/[%:,]/g, encodeURIComponent)}`);
  return `::${kind}${listed.length > 0 ? ' ' : ''}${listed.join(',')}::${printableText(message).replace(/[%\n]/g, encodeURIComponent)}\n`;
}

/** GitHub wants paths from the root of the repository, and the run may have begun in a package below it. */
function workspacePaths(folder: string): (file: string) => string {
  const workspace = hostProcess?.env['GITHUB_WORKSPACE'];
  if (!workspace) return (file) => file;
  const { relative, resolve } = hostPath();
  return (file) => {
    const path = file && withForwardSlashes(relative(workspace, resolve(folder, file)));
    return path.startsWith('../') ? file : path;
  };
}

function githubReporter({ options, write, folder }: BuiltinSetup): Reporter {
  const pathOf = workspacePaths(folder);

  function annotate({ testCase, verdict, passes }: CaseOutcome): void {
    for (const { path, failures, remarks, omitted } of passes) {
      const title = [testCase.suite || [], testCase.name, path]
        .flat()
        .map((name) => name.trim())
        .join(' / ');
      const send = (kind: string, event: ReportedEvent) => {
        const message = `${rankLabel(event)}${plainEventText(event, options)}${verdict ? `\n${verdict}` : ''}`;
        write(workflowCommand(kind, message, { file: pathOf(event.file), line: event.line, title }));
      };
      for (const event of failures) send('error', event);
      for (const event of remarks) if (eventSeverity(event) === 'WARNING') send('warning', event);
      if (omitted && failures.length > 0) write(workflowCommand('notice', omittedSentence(omitted), { title }));
    }
  }

  return {
    ...gatherOutcomes(options, annotate),
    testRunEnd({ testCases, errors = [], warnings = [] }) {
      const seed = seedSentence(options);
      for (const warning of warnings) write(workflowCommand('warning', warning));
      for (const error of errors) write(workflowCommand('error', error));
      if (seed && testCases.failed > 0) write(workflowCommand('notice', seed));
    },
  };
}

// ---- reporters/json.ts ----------------------------------------------------------------------------------------------
// The events themselves, as one JSON object a line.

function jsonReporter({ options, write, available }: BuiltinSetup): Reporter {
  const send = (event: keyof Reporter, fields?: object) => write(`${printableJson({ event, ...fields })}\n`);
  const placed = (data: Place) => ({
    ...data,
    file: reportedFile(data.file, options),
    line: reportedLine(data.line, options),
  });
  return {
    reportQuery: ({ query, testCases }) =>
      send('reportQuery', {
        query,
        ...(query === 'list-reporters' ? available : { testCases: testCases.map(placed) }),
      }),
    testRunStart: (start) =>
      send('testRunStart', { ...start, version: options.noVersion ? undefined : VERSION, randSeed: options.randSeed }),
    testRunEnd: (stats) => send('testRunEnd', stats),
    testCaseStart: (testCase) => send('testCaseStart', placed(testCase)),
    testCaseReenter: (testCase) => send('testCaseReenter', placed(testCase)),
    testCaseEnd: (result) => send('testCaseEnd', result),
    testCaseException: (event) =>
      send('testCaseException', { ...placed(event), stack: event.stack.map((frame) => reportedFrame(frame, options)) }),
    testCaseSkipped: (testCase, reason) => send('testCaseSkipped', { ...placed(testCase), reason }),
    subcaseStart: (subcase) => send('subcaseStart', placed(subcase)),
    subcaseEnd: () => send('subcaseEnd'),
    logMessage: (message) => send('logMessage', placed(message)),
    logAssert(assertion) {
      if (assertion.failed || options.success) send('logAssert', placed(assertion));
    },
  };
}

// ---- reporters/xml.ts -----------------------------------------------------------------------------------------------
// The original's own XML report, written as the run goes.

/** Those that are `undefined` are left out. */
type XmlAttributes = Record<string, string | number | boolean | undefined>;

const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';

function xmlText(text: string): string {
  return printableText(text).replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll(']]>', ']]&gt;');
}

/** A tag up to, but without, its closing bracket. */
function xmlTagStart(name: string, attributes: XmlAttributes): string {
  let tag = `<${name}`;
  for (const [key, value] of Object.entries(attributes)) {
    if (value === undefined) continue;
    tag += ` ${key}="${xmlText(`${value}`).replaceAll('"', '&quot;').replaceAll('\n', '&#10;').replaceAll('\t', '&#9;')}"`;
  }
  return tag;
}

/** A case's events wait for its end, out of the way of a timeout, unless they come to this many characters. */
const XML_HELD_LENGTH = 0x1000000;

interface OpenXmlElement {
  name: string;
  parent: OpenXmlElement | undefined;
  depth: number;
}

/**
 * Writes nested elements. A timeout or a full stack can stop it at any call, so each step makes all its calls before
 * it changes anything, and the document can always be closed.
 */
class XmlWriter {
  private innermost: OpenXmlElement | undefined;
  private text = XML_DECLARATION;
  /** The latest tag, until it is known whether its element is empty. */
  private unclosedTag = '';

  private depth(): number {
    return this.innermost?.depth ?? 0;
  }

  private startTagLine(): string {
    return this.unclosedTag && `${this.unclosedTag}>\n`;
  }

  private advance(lines: string, unclosedTag: string, innermost: OpenXmlElement | undefined): void {
    this.text += lines;
    this.unclosedTag = unclosedTag;
    this.innermost = innermost;
  }

  open(name: string, attributes: XmlAttributes): void {
    const depth = this.depth();
    this.advance(this.startTagLine(), '  '.repeat(depth) + xmlTagStart(name, attributes), {
      name,
      parent: this.innermost,
      depth: depth + 1,
    });
  }

  close(): void {
    const { name, parent, depth } = this.innermost!;
    this.advance(this.unclosedTag ? `${this.unclosedTag}/>\n` : `${'  '.repeat(depth - 1)}</${name}>\n`, '', parent);
  }

  closeDownTo(depth: number): void {
    while (this.depth() > depth) this.close();
  }

  element(name: string, attributes: XmlAttributes, text = ''): void {
    this.open(name, attributes);
    if (text) this.advance(`${this.startTagLine()}${'  '.repeat(this.depth())}${xmlText(text)}\n`, '', this.innermost);
    this.close();
  }

  textElements(name: string, texts: (string | undefined)[]): void {
    for (const text of texts) if (text !== undefined) this.element(name, {}, text);
  }

  /** Hands on the lines that are complete, if they come to at least `least` characters. */
  flush(write: (text: string) => void, least = 0): void {
    const { text } = this;
    if (text.length < least) return;
    this.text = '';
    write(text);
  }
}

function xmlPlace({ file, line }: Place, options: Options): XmlAttributes {
  return { filename: reportedFile(file, options), line: reportedLine(line, options) };
}

function openXmlReport(xml: XmlWriter, options: Options): void {
  xml.open('doctest', { binary: options.binary, version: options.noVersion ? undefined : VERSION });
  xml.element('Options', {
    order_by: options.orderBy,
    rand_seed: options.randSeed ?? 0,
    first: options.first,
    last: options.last,
    abort_after: options.abortAfter,
    subcase_filter_levels: options.subcaseFilterLevels,
    case_sensitive: options.caseSensitive,
    no_throw: options.noThrow,
    no_skip: options.noSkip,
  });
}

function writeXmlAnswer(xml: XmlWriter, { query, testCases }: QueryEvent, { options, available }: BuiltinSetup): void {
  if (query === 'list-reporters') {
    for (const { priority, name } of available.listeners) xml.element('Listener', { priority, name });
    for (const { priority, name } of available.reporters) xml.element('Reporter', { priority, name });
    return;
  }
  for (const testCase of query === 'list-test-cases' ? testCases : []) {
    const { name, suite, skip } = testCase;
    xml.element('TestCase', { name, testsuite: suite || undefined, ...xmlPlace(testCase, options), skipped: skip });
  }
  const suites = query === 'list-test-suites' ? suitesOfCases(testCases) : undefined;
  for (const name of suites ?? []) xml.element('TestSuite', { name });
  xml.element('OverallResultsTestCases', { unskipped: testCases.length });
  if (suites) xml.element('OverallResultsTestSuites', { unskipped: suites.length });
}

function writeXmlAssertion(xml: XmlWriter, event: AssertEvent): void {
  xml.element('Original', {}, event.expression);
  xml.textElements('Exception', [event.exception]);
  xml.textElements('ExpectedException', [event.expectedException]);
  xml.textElements('ExpectedExceptionString', [event.expectedText]);
  xml.textElements('Expanded', [event.values]);
  xml.textElements('Diff', [event.diff && diffLines(event.diff, paintNothing).join('\n')]);
  xml.textElements('Note', event.notes);
}

function xmlReporter(setup: BuiltinSetup): Reporter {
  const { options, write } = setup;
  const xml = new XmlWriter();
  let openSuite: string | undefined;
  /** Inside the report, the suite and the case, and then each open subcase. */
  let eventDepth = 3;

  function openCase(testCase: TestCaseInfo, skipped?: true, reason?: string): void {
    eventDepth = 3;
    xml.closeDownTo(testCase.suite === openSuite ? 2 : 1);
    if (testCase.suite !== openSuite) {
      xml.open('TestSuite', { name: testCase.suite || undefined });
      openSuite = testCase.suite;
    }
    xml.open('TestCase', {
      name: testCase.name,
      ...xmlPlace(testCase, options),
      description: testCase.description || undefined,
      timeout: testCase.timeout / 1000 || undefined,
      may_fail: testCase.mayFail || undefined,
      should_fail: testCase.shouldFail || undefined,
      expected_failures: testCase.expectedFailures || undefined,
      skipped,
      reason,
    });
  }

  function closeEvent({ context }: LoggedEvent): void {
    xml.textElements('Info', context);
    xml.close();
    xml.flush(write, XML_HELD_LENGTH);
  }

  return {
    reportQuery(query) {
      openXmlReport(xml, options);
      writeXmlAnswer(xml, query, setup);
      xml.close();
      xml.flush(write);
    },
    testRunStart: () => openXmlReport(xml, options),
    testRunEnd({ testCases, assertions, errors = [], warnings = [] }) {
      xml.closeDownTo(1);
      xml.textElements('Warning', warnings);
      xml.textElements('Error', errors);
      xml.element('OverallResultsAsserts', { successes: assertions.passed, failures: assertions.failed });
      const { passed, failed, skipped } = testCases;
      xml.element('OverallResultsTestCases', { successes: passed, failures: failed, skipped });
      xml.close();
      xml.flush(write);
    },
    testCaseStart: (testCase) => openCase(testCase),
    testCaseEnd({ status, assertions, duration, verdict, skips }) {
      xml.closeDownTo(3);
      for (const { path, reason } of skips) xml.element('Skipped', { subcase: path.join('/') || undefined }, reason);
      xml.textElements('Verdict', [verdict]);
      xml.element('OverallResultsAsserts', {
        successes: assertions.passed,
        failures: assertions.failed,
        test_case_success: status !== 'failed',
        duration: options.duration ? reportedSeconds(duration) : undefined,
        skipped: status === 'skipped' || undefined,
      });
      xml.close();
      xml.flush(write);
    },
    testCaseSkipped(testCase, reason) {
      openCase(testCase, true, reason);
      xml.close();
    },
    subcaseStart(subcase) {
      xml.closeDownTo(eventDepth++);
      xml.open('SubCase', { name: subcase.name, ...xmlPlace(subcase, options) });
    },
    subcaseEnd() {
      eventDepth = Math.max(eventDepth - 1, 3);
      xml.closeDownTo(eventDepth);
    },
    testCaseException(event) {
      xml.closeDownTo(eventDepth);
      xml.element('Exception', { crash: event.crash, rank: event.rank }, event.message);
      xml.textElements('Stack', [event.stack.map((frame) => reportedFrame(frame, options)).join('\n') || undefined]);
      xml.textElements('Info', event.context);
    },
    logAssert(event) {
      if (!event.failed && !options.success) return;
      xml.closeDownTo(eventDepth);
      xml.open('Expression', {
        success: !event.failed,
        type: event.type,
        ...xmlPlace(event, options),
        rank: event.rank,
      });
      writeXmlAssertion(xml, event);
      closeEvent(event);
    },
    logMessage(event) {
      const type = event.level === 'WARN' ? 'WARNING' : eventSeverity(event);
      xml.closeDownTo(eventDepth);
      xml.open('Message', { type, ...xmlPlace(event, options), rank: event.rank });
      xml.element('Text', {}, event.text);
      closeEvent(event);
    },
  };
}

// ---- reporters/junit.ts ---------------------------------------------------------------------------------------------
// JUnit XML as CI servers read it: one `testcase` for each leaf path.

interface JunitElement {
  name: 'failure' | 'error' | 'skipped' | 'system-out';
  attributes: XmlAttributes;
  texts: string[];
}

function junitElementText({ name, attributes, texts }: JunitElement, indent: string): string {
  const start = indent + xmlTagStart(name, attributes);
  return texts.length > 0 ? `${start}>\n${xmlText(texts.join('\n\n'))}\n\n${indent}</${name}>\n` : `${start}/>\n`;
}

/** Jenkins and GitLab read only the first failure of a `testcase`, so one element holds them all. */
function junitFailure(failures: ReportedEvent[], texts: string[]): JunitElement {
  const thrown = failures.find((event) => 'crash' in event);
  if (thrown) {
    return {
      name: 'error',
      attributes: { message: uncolouredText(thrown.message), type: thrown.crash ? 'crash' : 'exception' },
      texts,
    };
  }
  const first = failures[0]!;
  const attributes =
    'type' in first
      ? { message: first.values ?? eventHeadline(first, paintNothing), type: first.type }
      : { message: eventHeadline(first, paintNothing), type: 'FAIL' };
  return { name: 'failure', attributes, texts };
}

function junitElements(pass: PassOutcome, verdict: string | undefined, options: Options): JunitElement[] {
  const [failures = [], remarks = []] = [pass.failures, pass.remarks].map((events) =>
    events.map((event) => placedEventText(event, options)),
  );
  const explained = failures.length > 0 ? failures : remarks;
  if (pass.omitted) explained.push(omittedSentence(pass.omitted));
  if (verdict && explained.length > 0) explained.push(verdict);
  const elements: JunitElement[] = [];
  if (failures.length > 0) elements.push(junitFailure(pass.failures, failures));
  else if (pass.skipped !== undefined) {
    // Jenkins shows the attribute, and GitLab the text.
    const message = pass.skipped || undefined;
    elements.push({ name: 'skipped', attributes: { message }, texts: message ? [message] : [] });
  }
  if (remarks.length > 0) elements.push({ name: 'system-out', attributes: {}, texts: remarks });
  return elements;
}

function junitReporter({ options, write }: ReporterSetup): Reporter {
  const began = clock.now();
  const timestamp = `${clock.date().toISOString().slice(0, 19)}Z`;
  const counts = { tests: 0, failure: 0, error: 0, skipped: 0, 'system-out': 0 };
  const namesUsed = new Map<string, number>();
  const testcases: string[] = [];

  /** GitLab shows only one of the cases that have the same class and name. */
  function distinctName(classname: string, name: string): string {
    const uses = (namesUsed.get(`${classname}\n${name}`) ?? 0) + 1;
    namesUsed.set(`${classname}\n${name}`, uses);
    return uses === 1 ? name : distinctName(classname, `${name} (${uses})`);
  }

  function addTestcase(file: string, name: string, duration: number, elements: JunitElement[]): void {
    const classname = reportedFile(file, options) || 'doctest';
    const start = xmlTagStart('testcase', {
      classname,
      name: distinctName(classname, name),
      file: file ? classname : undefined,
      time: reportedSeconds(duration),
      status: elements[0]?.name === 'skipped' ? 'notrun' : 'run',
    });
    const inside = elements.map((element) => junitElementText(element, '      ')).join('');
    testcases.push(inside ? `    ${start}>\n${inside}    </testcase>\n` : `    ${start}/>\n`);
    counts.tests++;
    for (const element of elements) counts[element.name]++;
  }

  function addCase({ testCase, verdict, passes }: CaseOutcome): void {
    for (const pass of passes) {
      const name = [testCase.name, ...pass.path].join('/');
      addTestcase(testCase.file, name, pass.duration, junitElements(pass, verdict, options));
    }
  }

  return {
    ...gatherOutcomes(options, addCase),
    testRunEnd({ errors = [], warnings = [] }) {
      for (const message of errors) {
        addTestcase('', 'the run', 0, [{ name: 'error', attributes: { message, type: 'run' }, texts: [message] }]);
      }
      const suite = xmlTagStart('testsuite', {
        name: options.binary,
        errors: counts.error,
        failures: counts.failure,
        skipped: counts.skipped,
        tests: counts.tests,
        time: reportedSeconds(clock.now() - began),
        timestamp,
        doctest_version: options.noVersion ? undefined : VERSION,
      });
      const texts = [seedSentence(options) ?? [], warnings].flat();
      const notes = texts.length > 0 ? junitElementText({ name: 'system-out', attributes: {}, texts }, '    ') : '';
      write(
        `${XML_DECLARATION}<testsuites>\n  ${suite}>\n${testcases.join('')}${notes}  </testsuite>\n</testsuites>\n`,
      );
    },
  };
}

// ---- reporters/tap.ts -----------------------------------------------------------------------------------------------
// TAP version 14: one test point for each test case, with its details as YAML.

/** To node-tap's parser a brace at the end opens a subtest, and TAP has no escape for it. */
function tapText(text: string): string {
  return printableLine(text.trim()).replace(/\{$/, '\\x7b').replace(/[\\#]/g, '\\$&');
}

/** The text is printable already, so a literal block can hold it; the digit fixes the block's indentation. */
function tapEventLines(event: ReportedEvent, path: string[], options: Options): string[] {
  return [
    `  - severity: ${eventSeverity(event).toLowerCase()}`,
    `    at: { file: ${printableJson(reportedFile(event.file, options))}, line: ${reportedLine(event.line, options)} }`,
    ...(path.length > 0 ? [`    subcase: ${printableJson(path)}`] : []),
    ...(event.rank === undefined ? [] : [`    rank: ${event.rank}`]),
    '    message: |2-',
    ...plainEventText(event, options)
      .split('\n')
      .map((line) => `      ${line}`),
  ];
}

function tapDiagnostics({ status, duration, verdict, passes }: CaseOutcome, options: Options): string {
  const section = (key: string, lines: string[]) => (lines.length > 0 ? [`${key}:`, ...lines] : []);
  const events = (kind: 'failures' | 'remarks') =>
    passes.flatMap((pass) => pass[kind].flatMap((event) => tapEventLines(event, pass.path, options)));
  const skips = passes
    .filter(({ skipped }) => skipped !== undefined && status !== 'skipped')
    .map(({ path, skipped }) => `  - { subcase: ${printableJson(path)}, reason: ${printableJson(skipped)} }`);
  const omitted = passes.reduce((sum, pass) => sum + pass.omitted, 0);
  const lines = [
    ...(verdict ? [`verdict: ${printableJson(verdict)}`] : []),
    ...(options.duration ? [`duration_ms: ${duration.toFixed(3)}`] : []),
    ...section('failures', events('failures')),
    ...section('remarks', events('remarks')),
    ...section('skips', skips),
    ...(omitted ? [`omitted: ${printableJson(omittedSentence(omitted))}`] : []),
  ];
  return lines.length > 0 ? `  ---\n  ${lines.join('\n  ')}\n  ...\n` : '';
}

function tapReporter({ options, write }: ReporterSetup): Reporter {
  let points = 0;
  const point = (ok: boolean, name: string) => `${ok ? 'ok' : 'not ok'} ${++points} - ${tapText(name)}`;

  function writeCase(outcome: CaseOutcome): void {
    const { testCase, status, passes } = outcome;
    const name = testCase.suite ? `${testCase.suite}/${testCase.name.trim()}` : testCase.name;
    const directive = status === 'skipped' ? ` # SKIP ${tapText(passes[0]?.skipped ?? '')}`.trimEnd() : '';
    write(`${point(status !== 'failed', name)}${directive}\n${tapDiagnostics(outcome, options)}`);
  }

  return {
    ...gatherOutcomes(options, writeCase),
    testRunStart() {
      const seed = seedSentence(options);
      write(`TAP version 14\n${seed ? `# ${seed}\n` : ''}`);
    },
    testRunEnd({ errors = [], warnings = [] }) {
      for (const warning of warnings) write(`# warning: ${printableLine(warning)}\n`);
      for (const error of errors) write(`${point(false, error)}\n`);
      write(`1..${points}\n`);
    },
  };
}

// ---- reporters/choose.ts --------------------------------------------------------------------------------------------
// Which reporters the options ask for, and where each one writes.

interface ReporterKind extends Omit<ReporterEntry, 'factory'> {
  factory(setup: BuiltinSetup): Reporter;
  /** Set on the built-in ones. A `document` bears no other output beside it; `commands` are lines among other lines. */
  format?: 'text' | 'document' | 'commands';
  answersLists?: true;
}

interface ChosenReporter extends ReporterKind {
  /** A path as given, a standard descriptor, or nowhere. */
  target: string | 1 | 2 | undefined;
}

/** Each factory is named inside a function, so that the package loads only the formats that a run uses. */
const BUILTIN_REPORTERS: ReporterKind[] = [
  { name: 'console', priority: 0, factory: (setup) => consoleReporter(setup), format: 'text', answersLists: true },
  { name: 'github', priority: 0, factory: (setup) => githubReporter(setup), format: 'commands' },
  { name: 'json', priority: 0, factory: (setup) => jsonReporter(setup), format: 'document', answersLists: true },
  { name: 'junit', priority: 0, factory: (setup) => junitReporter(setup), format: 'document' },
  { name: 'tap', priority: 0, factory: (setup) => tapReporter(setup), format: 'document' },
  { name: 'xml', priority: 0, factory: (setup) => xmlReporter(setup), format: 'document', answersLists: true },
];

function byReporterPriority<Entry extends { priority: number }>(entries: Iterable<Entry>): Entry[] {
  return [...entries].sort((a, b) => a.priority - b.priority);
}

function availableReporters(): ReporterKind[] {
  const registered = registeredReporters('reporters');
  return byReporterPriority([...BUILTIN_REPORTERS.filter(({ name }) => !registered.has(name)), ...registered.values()]);
}

function unknownReporterError(name: string): Error {
  const names = availableReporters().map((kind) => kind.name);
  const nearest = nearestName(name, names);
  const hint = nearest ? `did you mean ${nearest}?` : `there are ${names.join(', ')}`;
  return usageError(`--reporters: no reporter is named ${JSON.stringify(name)}; ${hint}`);
}

function reportTarget(path: string | undefined, options: Options): ChosenReporter['target'] {
  const target = path === undefined || path === '-' || path === '/dev/stdout' ? 1 : path === '/dev/stderr' ? 2 : path;
  return options.quiet && typeof target === 'number' ? undefined : target;
}

/** A document keeps standard output to itself: reports for people move to standard error. */
function shareStandardOutput(chosen: ChosenReporter[]): void {
  const [first, second] = chosen.filter(({ target, format }) => target === 1 && format && format !== 'text');
  if (first && second) {
    const advice = `send one to a file, as in --reporters=${first.name},${second.name}:report-file`;
    throw usageError(`the reporters ${first.name} and ${second.name} would both write to standard output; ${advice}`);
  }
  if (first?.format !== 'document') return;
  for (const other of chosen) if (other !== first && other.target === 1) other.target = 2;
}

/** Until the files have `loaded`, a name that is not known may be one that they register. */
function chooseReporters(options: Options, loaded: boolean): ChosenReporter[] {
  const chosen: ChosenReporter[] = [];
  for (const request of options.reporters.length > 0 ? options.reporters : ['console']) {
    const [, pattern = '', path] = /^([^:]*)(?::(.*))?$/s.exec(request)!;
    if (path === '') throw usageError(`--reporters: a path must follow the colon in ${JSON.stringify(request)}`);
    const kinds = availableReporters().filter(({ name }) => matchesFilters(name, [pattern], options.caseSensitive));
    if (kinds.length === 0 && loaded) throw unknownReporterError(pattern);
    if (kinds.length === 0) kinds.push({ name: pattern, priority: 0, factory: () => ({}) });
    const target = reportTarget(path ?? options.out, options);
    for (const kind of kinds) {
      if (!chosen.some((other) => other.name === kind.name && other.target === target))
        chosen.push({ ...kind, target });
    }
  }
  // A format that has no answer to a query stays out of it, and its file keeps the last report.
  const answers = ({ format, answersLists }: ChosenReporter) =>
    !format || format === 'text' || (answersLists && !options.help && !options.version);
  const taking = queryOf(options) ? chosen.filter(answers) : chosen;
  shareStandardOutput(taking);
  return byReporterPriority(taking);
}

// ---- reporters/destinations.ts --------------------------------------------------------------------------------------
// Where a report goes: a standard stream, a file, or a browser's console.

interface ReportDestination {
  write(text: string): void;
  /** Gives the reason, where some of the report was lost. */
  close(): string | undefined;
}

/** A reader that has gone away wants no more, which is no failure. */
function lostOutputMessage(name: string, failure: unknown): string | undefined {
  if (!failure || systemErrorCode(failure) === 'EPIPE' || systemErrorCode(failure) === 'ECONNRESET') return undefined;
  return `cannot write the report to ${name}: ${(failure as Error).message}`;
}

function standardDestination(fd: 1 | 2): ReportDestination {
  if (!hostProcess) return browserDestination();
  let midOwnLine = false;
  return {
    write(text) {
      if (!text) return;
      // A line that a test left open must not swallow the start of ours.
      writeStandard(fd, standardChannel(fd).midLine && !midOwnLine ? `\n${text}` : text);
      midOwnLine = !text.endsWith('\n');
    },
    close: () => lostOutputMessage(fd === 1 ? 'standard output' : 'standard error', standardChannel(fd).failure),
  };
}

function browserDestination(): ReportDestination {
  let openLine = '';
  return {
    write(text) {
      const end = text.lastIndexOf('\n');
      if (end >= 0) writeHostConsole(openLine + text.slice(0, end));
      openLine = (end >= 0 ? '' : openLine) + text.slice(end + 1);
    },
    close: () => void (openLine && writeHostConsole(openLine)),
  };
}

function unwritableReport(path: string, error: unknown): Error {
  return usageError(`cannot write the report to ${path}: ${(error as Error).message}`);
}

function openReportFile(path: string, folder: string, flags: string): number {
  const absolute = hostPath().resolve(folder, path);
  try {
    if (/[\\/]$/.test(path)) throw new Error('that names a folder, not a file');
    const parent = hostPath().dirname(absolute);
    if (!outputFs().statSync(parent, { throwIfNoEntry: false })) outputFs().mkdirSync(parent, { recursive: true });
    return outputFs().openSync(absolute, flags);
  } catch (error) {
    throw unwritableReport(path, error);
  }
}

/** Throws unless each file can be written and is a different one. What is in them stays as it is. */
function checkReportFiles(files: { name: string; path: string }[], folder: string): void {
  if (files.length === 0) return;
  if (!hostProcess) throw usageError(`cannot write the report to ${files[0]!.path}: there are no files here`);
  const fs = outputFs();
  const owners = new Map<string, string>();
  const created: string[] = [];
  try {
    for (const { name, path } of files) {
      const absolute = hostPath().resolve(folder, path);
      const kind = reportFileKind(absolute);
      // To open and close a named pipe would end its reader's input.
      if (kind === 'special') continue;
      const fd = openReportFile(path, folder, 'a');
      if (kind === 'missing') created.push(absolute);
      const { dev, ino } = fs.fstatSync(fd, { bigint: true });
      fs.closeSync(fd);
      const identity = ino ? `${dev}:${ino}` : absolute;
      if (owners.has(identity)) {
        const advice = `give each its own, as in --reporters=${owners.get(identity)},${name}:other-file`;
        throw usageError(`the reporters ${owners.get(identity)} and ${name} would both write to ${path}; ${advice}`);
      }
      owners.set(identity, name);
    }
  } finally {
    for (const path of created) removeProbedFile(path);
  }
}

function reportFileKind(path: string): 'missing' | 'special' | 'ordinary' {
  try {
    const stats = outputFs().statSync(path, { throwIfNoEntry: false });
    return !stats ? 'missing' : stats.isFile() || stats.isDirectory() ? 'ordinary' : 'special';
  } catch {
    // Opening it will tell what is wrong.
    return 'ordinary';
  }
}

/** Through its real path, so that a link to a file yet to be made stays. */
function removeProbedFile(path: string): void {
  try {
    outputFs().unlinkSync(outputFs().realpathSync(path));
  } catch {
    // An empty file is left, which the report replaces.
  }
}

function fileDestination(path: string, folder: string): ReportDestination {
  let fd: number | undefined = openReportFile(path, folder, 'w');
  const state: DescriptorState = {};
  return {
    write(text) {
      if (fd !== undefined) writeDescriptor(fd, outputBytes(text), state);
    },
    close() {
      try {
        if (fd !== undefined) outputFs().closeSync(fd);
      } catch (error) {
        state.failure ??= error;
      }
      fd = undefined;
      return lostOutputMessage(path, state.failure);
    },
  };
}

// ---- reporters/guard.ts ---------------------------------------------------------------------------------------------
// Keeps other output from passing for a command of GitHub Actions.

/**
 * The runner obeys a line that begins with `::` after any blanks, and `##[` anywhere. This makes a filter for one stream
 * that puts a backslash into both, even where they are split between writes. All but visible ASCII counts as blank.
 */
function workflowCommandGuard(): (chunk: string) => string {
  let before = '\n';
  return (chunk) => {
    const text = before + chunk;
    const guarded = text.replace(/([\r\n][^!-~\r\n]*:(?=:)|##(?=\[))/g, '$1\\').slice(before.length);
    before = /[\r\n][^!-~\r\n]*:?$|##?$/.exec(text)?.[0].replace(/^[^!-~]+/, '\n') ?? '';
    return guarded;
  };
}

// ---- reporters/claim.ts ---------------------------------------------------------------------------------------------
// Makes the output ready for the reports before any user code runs.

interface OutputClaim {
  /** Where the run began: paths of reports are relative to it, wherever tests go. */
  folder: string;
  /** The machine format that has standard output. */
  format: ChosenReporter['format'];
}

/** The claims in force, the innermost last. */
function outputClaims(): OutputClaim[] {
  return shared('outputClaims', () => []);
}

function checkChosenFiles(chosen: ChosenReporter[], folder: string): void {
  checkReportFiles(
    chosen.flatMap(({ name, target }) => (typeof target === 'string' ? [{ name, path: target }] : [])),
    folder,
  );
}

/**
 * Checks the destinations, and takes over what user code prints: that goes to standard error if a machine format has
 * standard output. Returns the undo. A process that is about to exit need not call it.
 */
function claimOutput(options: Options): () => void {
  const chosen = chooseReporters(options, false);
  const folder = hostProcess?.cwd() ?? '';
  // Bun and Deno take the functions of `fs` now, before a test can replace them.
  if (hostProcess) outputFs();
  checkChosenFiles(chosen, folder);
  const format = chosen.find(
    (reporter) => reporter.target === 1 && reporter.format && reporter.format !== 'text',
  )?.format;
  const claim = { folder, format };
  const claims = outputClaims();
  const guard = workflowCommandGuard();
  const release = interceptPrinting((fd, bytes) => {
    const guarded = claims.some((held) => held.format === 'commands');
    const text = guarded ? outputBytes(guard(outputBytes(bytes).toString('latin1')), 'latin1') : bytes;
    writeStandard(claims.some((held) => held.format) ? 2 : fd, text);
  }, format !== undefined);
  claims.push(claim);
  return () => {
    if (claims.includes(claim)) claims.splice(claims.indexOf(claim), 1);
    release();
  };
}

// ---- reporters/open.ts ----------------------------------------------------------------------------------------------
// Starts the listeners and reporters of a run, and hands each event to all of them.

interface RunningReporter {
  builtin: boolean;
  methods: Record<string, ((...args: unknown[]) => unknown) | undefined>;
  fault(thrown: unknown): void;
}

function openDestination({ target, format }: ChosenReporter, claim: OutputClaim): ReportDestination {
  if (target === undefined) return { write() {}, close: () => undefined };
  if (typeof target === 'string') return fileDestination(target, claim.folder);
  const destination = standardDestination(target);
  if (format !== 'text' || (claim.format !== 'commands' && !hostProcess?.env['GITHUB_ACTIONS'])) return destination;
  const guard = workflowCommandGuard();
  return { write: (text) => destination.write(guard(text)), close: destination.close };
}

function startReporter(chosen: ChosenReporter, setup: BuiltinSetup, onFault: ReporterFault): RunningReporter {
  // One report of a broken reporter is enough, and the events of that report would break it again.
  let faulted = false;
  const fault = (thrown: unknown): void => {
    if (faulted) return;
    faulted = true;
    onFault(chosen.name, thrown);
  };
  const { options, write } = setup;
  try {
    const made: unknown = chosen.factory(chosen.format ? setup : ({ options, write } as BuiltinSetup));
    if (typeof made !== 'object' || made === null || 'then' in made) {
      Promise.resolve(made).catch(() => {});
      throw new TypeError('its factory must return an object with the methods, and not a promise');
    }
    return { builtin: Boolean(chosen.format), methods: made as RunningReporter['methods'], fault };
  } catch (thrown) {
    fault(thrown);
    return { builtin: false, methods: {}, fault };
  }
}

function tellReporter(
  { methods, fault }: RunningReporter,
  name: keyof Reporter,
  args: unknown[],
  unfinished: Set<Promise<unknown>>,
): void {
  try {
    const returned = methods[name]?.(...args) as PromiseLike<unknown> | undefined;
    if (typeof returned?.then !== 'function') return;
    const work: Promise<unknown> = Promise.resolve(returned)
      .catch(fault)
      .then(() => unfinished.delete(work));
    unfinished.add(work);
  } catch (thrown) {
    fault(thrown);
  }
}

/** Throws a usage error for an unknown reporter or a destination that cannot be written. */
function openReporters(options: Options, onFault: ReporterFault): OpenReporters {
  const chosen = chooseReporters(options, true);
  const release = outputClaims().length > 0 ? undefined : claimOutput(options);
  const claim = outputClaims().at(-1)!;
  const listeners = byReporterPriority(registeredReporters('listeners').values());
  const available = { listeners, reporters: availableReporters() as ReporterEntry[] };
  const destinations: ReportDestination[] = [];

  function start(reporter: ChosenReporter): RunningReporter {
    const destination = openDestination(reporter, claim);
    destinations.push(destination);
    const { target, format } = reporter;
    const terminal = format === 'text' && typeof target === 'number' && isTerminal(target) ? target : undefined;
    const write = (text: string) => destination.write(`${text}`);
    return startReporter(reporter, { options, write, terminal, available, folder: claim.folder }, onFault);
  }

  function close(): string[] {
    clearStatusLine();
    release?.();
    return [...new Set(destinations.splice(0).flatMap((destination) => destination.close() ?? []))];
  }

  try {
    checkChosenFiles(chosen, claim.folder);
    const reporters = chosen.map(start);
    if (queryOf(options) && !reporters.some(({ methods }) => 'reportQuery' in methods)) {
      reporters.push(start({ ...BUILTIN_REPORTERS[0]!, target: reportTarget(undefined, options) }));
    }
    const target = options.quiet ? undefined : claim.format ? 2 : 1;
    const running = [...listeners.map((listener) => start({ ...listener, target })), ...reporters];
    const unfinished = new Set<Promise<unknown>>();
    // Ctrl-C or a time limit can terminate a delivery halfway. The other reporters then get that event before the next.
    let event = { name: 'testRunStart' as keyof Reporter, args: [] as unknown[], told: running.length };
    const deliver = (): void => {
      while (event.told < running.length) tellReporter(running[event.told++]!, event.name, event.args, unfinished);
    };
    return {
      emit(name, ...args) {
        deliver();
        event = { name, args, told: 0 };
        deliver();
      },
      verbose: options.success || running.some(({ builtin, methods }) => !builtin && 'logAssert' in methods),
      unfinished,
      close,
    };
  } catch (error) {
    close();
    throw error;
  }
}

// ---- host/runtime.ts ------------------------------------------------------------------------------------------------
// What differs between Node, Bun and Deno, for the layers that must not ask which one this is.

const SIGNAL_EXIT_CODES: Record<string, number> = { SIGINT: 130, SIGTERM: 143 };

interface RuntimeTraits {
  /** `vm` can terminate synchronous code, and another thread can break into it through the inspector. */
  stopsLoops: boolean;
  /** A listener gets the number of a real signal, and so can tell it from one that `process.emit` has made up. */
  numbersSignals: boolean;
  /** `setTimeout` gives objects of one class, whose `unref` can be followed. */
  hasTimerClass: boolean;
  /** `process.moduleLoadList` names the built-in modules that have loaded. */
  listsBuiltins: boolean;
}

function runtimeTraits(): RuntimeTraits {
  const isNode = hostRuntime() === 'node';
  return { stopsLoops: isNode, numbersSignals: isNode, hasTimerClass: isNode, listsBuiltins: isNode };
}

/** Such as `node 24.1.0`. */
function describeRuntime(): string {
  return `${hostRuntime()} ${hostProcess!.versions[hostRuntime()]}`;
}

/** What goes between the runtime's path and a script, to start a process like this one. */
function runtimeFlags(): string[] {
  return hostRuntime() === 'deno' ? ['run', '-A'] : hostProcess!.execArgv;
}

/** What a person would type to start `script` again. */
function commandWords(script: string): string[] {
  const runtime = hostRuntime();
  if (runtime === 'node' && /node_modules[\\/]\.bin[\\/]doctest$/.test(script)) return ['npx', 'doctest'];
  const relative = hostPath().relative(hostProcess!.cwd(), script);
  return [
    ...(runtime === 'deno' ? ['deno', 'run', '-A'] : [runtime]),
    relative.length < script.length ? relative : script,
  ];
}

// ---- run/hooks.ts ---------------------------------------------------------------------------------------------------
// Starts the extensions of a run, and calls their hooks.

type HookName = Extract<keyof ExtensionHooks, `before${string}` | `after${string}`>;

function localChannel(run: Run, name: string): ExtensionChannel {
  const ask = <Answer>(message: unknown): Answer => {
    let answer: unknown;
    const keep = (given: unknown): void => {
      answer = given;
    };
    run.hooks.get(name)?.receive?.(message as never, { rank: undefined, answer: keep });
    return answer as Answer;
  };
  return { isWorker: false, rank: undefined, send: ask, ask };
}

function startHooks(run: Run, { hooks = {} }: RunPlan, channelOf?: (name: string) => ExtensionChannel): void {
  for (const [name, start] of Object.entries(hooks)) {
    const started = start(run, channelOf ? channelOf(name) : localChannel(run, name));
    if (started) run.hooks.set(name, started);
  }
}

/** The `after` hooks run in the opposite order to the `before` hooks. */
function* callHooks<Name extends HookName>(
  run: Run,
  point: Name,
  ...args: Parameters<NonNullable<ExtensionHooks[Name]>>
): Jobs {
  for (const [name, hooks] of point.startsWith('after') ? [...run.hooks].reverse() : run.hooks) {
    if (!hooks[point]) continue;
    const outcome = yield untimedJob(() => (hooks[point] as (...args: unknown[]) => unknown)(...args));
    if (outcome.kind === 'threw') recordStray(run, name, outcome.thrown);
    if (outcome.kind === 'stalled')
      recordStray(run, name, new Error(`${point} awaits a promise that can never settle`));
  }
}

function throughHooks(run: Run, emit: Emit): Emit {
  return [...run.hooks.values()].reduce((next, hooks) => hooks.aroundEmit?.(next) ?? next, emit);
}

/** Yields `job` through the `aroundJob` of the extension that has one. */
function jobWrapperOf(run: Run): ExtensionHooks['aroundJob'] {
  const hooks = [...run.hooks.values()].find(({ aroundJob }) => aroundJob);
  return hooks?.aroundJob?.bind(hooks);
}

// ---- run/pass.ts ----------------------------------------------------------------------------------------------------
// One pass through a body: the body itself, what it forgot to await, and what it deferred.

const DEFAULT_TIMEOUT_MS = 30_000;
/** How long each piece of clean-up may take once a signal has asked us to stop. */
const SIGNAL_GRACE_MS = 2000;

interface TimeLimit {
  ms: number;
  deadline: number;
  explicit: boolean;
}

/** A limit that starts now. Under a debugger there is none, for time at a breakpoint must not fail a test. */
function timeLimit(run: Run, own?: number): TimeLimit {
  const given = own ?? run.options.timeout;
  const ms = run.signal ? SIGNAL_GRACE_MS : isBeingDebugged() ? 0 : (given ?? DEFAULT_TIMEOUT_MS);
  return { ms, deadline: ms > 0 ? clock.now() + ms : Number.POSITIVE_INFINITY, explicit: given !== undefined };
}

function recordOutcome(pass: Pass, outcome: JobOutcome, limit: TimeLimit, what: string): void {
  switch (outcome.kind) {
    case 'threw':
      if (pass.kind === 'load') recordThrown(pass, outcome.thrown, 'the file did not load: ');
      else recordThrown(pass, outcome.thrown, what === 'the test' ? '' : `in ${what}: `);
      break;
    case 'overdue':
    case 'timeout': {
      const remedy = pass.kind === 'load' ? '--timeout' : 'the timeout decorator or --timeout';
      recordFault(pass, `${what} timed out after ${limit.ms} ms; ${remedy} gives it longer`, undefined, true);
      break;
    }
    case 'stalled':
      recordFault(
        pass,
        `${what} awaits a promise that can never settle: no timer, socket or other work holds the process open`,
      );
      break;
    case 'interrupted':
      recordFault(pass, `${what} was interrupted by ${pass.run.signal}`);
      break;
    default:
  }
}

/** Whether the code behind this outcome has come to an end, and not been given up on. */
function hasEnded({ kind }: JobOutcome): boolean {
  return kind === 'returned' || kind === 'overdue' || kind === 'threw';
}

function* runCode(pass: Pass, call: () => unknown, limit: TimeLimit, what: string): Jobs<JobOutcome> {
  // An async body leaves the stoppable slice at its first await, so each would pay for one of its own.
  const stoppable = !isBeingDebugged() && (limit.explicit || functionKind(call) !== 'AsyncFunction');
  const outcome = yield { pass, call, deadline: limit.deadline, limit, stoppable };
  drainThreads(pass.run);
  recordOutcome(pass, outcome, limit, what);
  return outcome;
}

/** Reports what was not awaited, then waits for it, so that what it asserts counts where it belongs. */
function* awaitForgotten(pass: Pass, limit: TimeLimit, report: boolean): Jobs<boolean> {
  while (pass.promised.length > 0) {
    const forgotten = pass.promised.splice(0).filter(({ awaited, settled }) => !awaited || !settled);
    if (report) for (const promised of forgotten) promised.reportForgotten();
    const pending = forgotten.filter(({ settled }) => !settled).map(({ done }) => done);
    if (pending.length > 0 && !hasEnded(yield* runCode(pass, () => Promise.all(pending), limit, 'the test')))
      return false;
  }
  return true;
}

function nextDeferred(pass: Pass): (() => unknown) | undefined {
  return pass.deferred.pop() ?? pass.deferredLast.pop();
}

function* runDeferred(pass: Pass, ownTimeout: number | undefined): Jobs<boolean> {
  let ended = true;
  for (let next = nextDeferred(pass); next; next = nextDeferred(pass)) {
    const limit = timeLimit(pass.run, ownTimeout);
    const outcome = yield* runCode(pass, next, limit, 'defer()');
    ended = hasEnded(outcome) && (yield* awaitForgotten(pass, limit, outcome.kind === 'returned')) && ended;
  }
  return ended;
}

/** Runs the body, but not yet what it deferred. Returns whether it came to an end. */
function* runBody(pass: Pass, body: () => unknown, limit: TimeLimit, what: string): Jobs<boolean> {
  const outcome = yield* runCode(pass, body, limit, what);
  const returned = outcome.kind === 'returned' || outcome.kind === 'overdue';
  let ended = hasEnded(outcome);
  if (ended && pass.promised.length > 0) ended = yield* awaitForgotten(pass, limit, returned || !pass.aborted);
  pass.promised.length = 0;
  const { traversal } = pass;
  if (traversal) {
    const knownFault = traversal.fault;
    while (pass.path.length > 0) leaveSubcase(pass, false);
    traversal.endPass(returned && ended && !pass.aborted);
    if (traversal.fault && !(knownFault && pass.aborted)) recordFault(pass, traversal.fault);
    pass.traversal = undefined;
  }
  pass.aborted ||= !returned;
  return ended;
}

// ---- run/select.ts --------------------------------------------------------------------------------------------------
// Which cases run, and in what order.

interface PlannedCase {
  test: RegisteredCase;
  info: TestCaseInfo;
  /** The full path of its file. */
  path: string;
  selected: boolean;
}

interface Selection {
  /** Every case, in order. */
  cases: PlannedCase[];
  /** How many are selected before `--shard` takes its part. */
  matched: number;
  /** The cases whose `only` has left the others out. */
  focused: PlannedCase[];
}

function planCase(test: RegisteredCase): PlannedCase {
  const { decorators } = test;
  const place = resolveOrigin(test.origin);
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
  return { test, info, path: place?.file ?? '', selected: false };
}

/** A helper from a package may declare cases for the user; a package's own are not the user's to run. */
function belongsToDependency({ test, info }: PlannedCase): boolean {
  const file = test.helped === undefined ? info.file : shownFile(test.helped);
  return file !== info.entry && /(^|\/)node_modules\//.test(file);
}

function filtersAllow(wanted: string[], unwanted: string[], names: string[], caseSensitive: boolean): boolean {
  const matches = (patterns: string[]): boolean => names.some((name) => nameMatches(name, patterns, caseSensitive));
  return (wanted.length === 0 || matches(wanted)) && !matches(unwanted);
}

/** Whether a case passes the filters of `options`. */
function caseFilter(options: Options): (planned: PlannedCase) => boolean {
  // `*test*` must not match every file of a project that lies in a folder of that name.
  const byPath = [...options.sourceFile, ...options.sourceFileExclude].some((pattern) => /^(\/|\w:)/.test(pattern));
  const filters: [wanted: string[], unwanted: string[], namesOf: (planned: PlannedCase) => string[]][] = [
    [options.testCase, options.testCaseExclude, ({ info }) => [info.name]],
    [options.testSuite, options.testSuiteExclude, ({ info }) => [info.suite]],
    [options.sourceFile, options.sourceFileExclude, ({ info, path }) => [info.file, byPath ? path : `./${info.file}`]],
  ];
  const given = filters.filter(([wanted, unwanted]) => wanted.length + unwanted.length > 0);
  return (planned) =>
    (!planned.info.skip || options.noSkip) &&
    given.every(([wanted, unwanted, namesOf]) =>
      filtersAllow(wanted, unwanted, namesOf(planned), options.caseSensitive),
    );
}

function byText(key: 'file' | 'suite' | 'name'): (a: PlannedCase, b: PlannedCase) => number {
  return (a, b) => (a.info[key] < b.info[key] ? -1 : a.info[key] > b.info[key] ? 1 : 0);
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

function planCases(tests: RegisteredCase[], kind: string | undefined): PlannedCase[] {
  return tests
    .filter((test) => test.kind === kind)
    .map(planCase)
    .filter((planned) => !belongsToDependency(planned));
}

/** Filters, then `only`, then the order, then `--first` and `--last`, then the shard. */
function selectCases(planned: PlannedCase[], options: Options): Selection {
  const inFileOrder = [...planned].sort(byText('file'));
  const cases = [...inFileOrder];
  if (options.orderBy === 'rand') shuffleCases(cases, options.randSeed ?? 0);
  if (options.orderBy === 'suite' || options.orderBy === 'name') cases.sort(byText('suite'));
  if (options.orderBy === 'name') cases.sort(byText('name'));

  const passing = cases.filter(caseFilter(options));
  const focused = passing.filter(({ test }) => test.decorators.only);
  const ranged = (focused.length > 0 ? focused : passing).slice(Math.max(options.first - 1, 0), options.last);
  for (const chosen of ranged) chosen.selected = true;

  if (options.shard) {
    // Runs of neighbours in file order: the same whatever each shard's seed, and few hooks run in more than one.
    const { index, count } = options.shard;
    inFileOrder
      .filter(({ selected }) => selected)
      .forEach((chosen, position) => {
        chosen.selected = Math.floor((position * count) / ranged.length) === index - 1;
      });
  }
  return { cases, matched: ranged.length, focused };
}

/** Whether to run a case that was declared after the selection was made. */
function selectsLateCase(late: PlannedCase, { focused }: Selection, options: Options): boolean {
  return focused.length === 0 && caseFilter(options)(late);
}

// ---- run/cases.ts ---------------------------------------------------------------------------------------------------
// Runs test cases one after another, with their hooks, and judges them.

function judgeCase(caseRun: CaseRun): Pick<TestCaseResult, 'status' | 'verdict'> {
  const { shouldFail, mayFail, expectedFailures } = caseRun.info;
  const failed = hasFailure(caseRun);
  if (caseRun.broken) return { status: 'failed' };
  if (shouldFail) {
    return failed
      ? { status: 'passed', verdict: 'It failed, as shouldFail demands, so it passes.' }
      : { status: 'failed', verdict: 'It is marked shouldFail but did not fail, so it fails.' };
  }
  if (mayFail && failed) return { status: 'passed', verdict: 'It failed, as mayFail allows, so it passes.' };
  if (expectedFailures > 0 && !caseRun.threw) {
    const counts = `Failed assertions: ${caseRun.failed}, with ${expectedFailures} expected`;
    return caseRun.failed === expectedFailures
      ? { status: 'passed', verdict: `${counts}, so it passes.` }
      : { status: 'failed', verdict: `${counts}, so it fails.` };
  }
  return { status: failed ? 'failed' : 'passed' };
}

function endCase(run: Run, caseRun: CaseRun, duration: number, skipped: boolean): void {
  const { passed, failed, skips } = caseRun;
  const judged = skipped && !hasFailure(caseRun) ? { status: 'skipped' as const } : judgeCase(caseRun);
  const result = { ...judged, assertions: { total: passed + failed, passed, failed }, duration, skips };
  countCaseResult(run.stats, result);
  if (reachesAbortLimit(run, caseRun.info, result)) run.stopped = true;
  run.emit('testCaseEnd', result);
}

function reportIncidents(run: Run): void {
  for (const [subject, incident] of run.incidents) {
    run.emit('testCaseStart', incident.info);
    for (const event of incident.held) event(run.emit);
    endCase(run, incident, 0, false);
    // A reporter that fails on its own incident adds to it, which would never end.
    run.incidents.delete(subject);
  }
}

function skipCase(run: Run, info: TestCaseInfo, reason?: string): void {
  run.stats.testCases.skipped++;
  run.emit('testCaseSkipped', info, reason);
}

/** Returns whether every path called `skip()`. */
function* runPasses(run: Run, { test, info }: PlannedCase, caseRun: CaseRun): Jobs<boolean> {
  const traversal = new Traversal();
  const isHooked = run.hooks.size > 0;
  if (isHooked) yield* callHooks(run, 'beforeCase', test, traversal);
  const limit = timeLimit(run, test.decorators.timeout);
  let allSkipped = true;
  for (let first = true; ; first = false) {
    const pass = newPass(run, 'test', caseRun, traversal);
    if (!first) pass.tally.emit('testCaseReenter', info);
    if (isHooked) yield* callHooks(run, 'beforePass', pass, test);
    const skipsBefore = caseRun.skips.length;
    let ended = yield* runBody(pass, test.body, limit, 'the test');
    const outOfTime = limit.ms > 0 && hasFailure(pass.tally) && clock.now() >= limit.deadline - 1;
    if (pass.deferred.length + pass.deferredLast.length > 0) {
      ended = (yield* runDeferred(pass, test.decorators.timeout)) && ended;
    }
    pass.status = ended ? 'ended' : 'abandoned';
    // A search that found nothing says nothing, unless it was stopped short and the case would pass for it.
    const mustTell = pass.tally.broken || outOfTime || (hasFailure(pass.tally) && !hasFailure(caseRun));
    if (pass.tally !== caseRun && mustTell) absorbCase(caseRun, pass.tally);
    if (pass.tally === caseRun && caseRun.skips.length === skipsBefore) allSkipped = false;
    if (pass.tally === caseRun || mustTell) caseRun.earlierPasses++;
    const mustEnd = run.stopped || outOfTime || traversal.fault !== undefined;
    if (isHooked) yield* callHooks(run, 'afterPass', pass, test, mustEnd ? undefined : traversal);
    if (mustEnd) break;
    if (traversal.advance()) continue;
    if (traversal.fault) recordFault(newPass(run, 'test', caseRun), traversal.fault);
    break;
  }
  return allSkipped;
}

/** A suite or a file with hooks, while its cases run. */
interface ActiveScope {
  hooks: HookScope;
  remaining: number;
  begun: boolean;
  /** Why its cases cannot run. */
  obstacle: string | undefined;
  /** The passes of `beforeAll`, whose deferred calls are still to come. */
  setUps: Pass[];
}

/** Outermost first. */
function hookScopesOf({ test, path }: PlannedCase): HookScope[] {
  const scopes: HookScope[] = [];
  for (let { suite } = test; suite; suite = suite.parent) {
    if (suite.beforeAll.length + suite.afterAll.length > 0) scopes.unshift(suite);
  }
  for (const file of [path, test.helped]) {
    const hooks = file !== undefined && registry.files.get(file);
    if (hooks && !scopes.includes(hooks)) scopes.unshift(hooks);
  }
  return scopes;
}

/** A module of common set-up, whose hooks stand at its top level, would otherwise do nothing and say nothing. */
function warnOfIdleHooks(run: Run): void {
  if (registry.files.size === 0) return;
  const served = new Set(registry.cases.flatMap(({ origin, helped }) => [fileOfOrigin(origin), helped]));
  for (const file of registry.files.keys()) {
    if (served.has(file)) continue;
    const advice = 'to share them, export a function that calls them, and call it in each test file';
    addRunWarning(run, `the hooks of ${shownFile(file)} never run, for it declares no test case: ${advice}`);
  }
}

function hookPass(run: Run, name: string, hook: Hook, near: TestCaseInfo): Pass {
  const info = { ...plainCaseInfo(name, placeOf(hook.origin, near)), suite: near.suite, incident: 'run' as const };
  return newPass(run, 'hook', newCaseRun(info));
}

/** A hook that failed is reported on its own; what one that passed has logged goes to `neighbour`. */
function endHook(pass: Pass, ended: boolean, neighbour: CaseRun): void {
  pass.status = ended ? 'ended' : 'abandoned';
  pass.owner.skips = [];
  if (hasFailure(pass.owner)) pass.run.incidents.set(pass, pass.owner);
  else absorbCase(neighbour, pass.owner);
}

function* beginScope(run: Run, scope: ActiveScope, { test, info }: PlannedCase, neighbour: CaseRun): Jobs {
  scope.begun = true;
  for (const hook of scope.hooks.beforeAll) {
    const pass = hookPass(run, 'beforeAll', hook, info);
    const ended = yield* runBody(pass, hook.body, timeLimit(run, test.suite?.decorators.timeout), 'beforeAll()');
    scope.obstacle = hasFailure(pass.owner) ? 'its beforeAll failed' : pass.owner.skips[0]?.reason;
    scope.setUps.push(pass);
    endHook(pass, ended, neighbour);
    if (scope.obstacle !== undefined) return;
  }
}

function* endScope(run: Run, scope: ActiveScope, { test, info }: PlannedCase, neighbour: CaseRun): Jobs {
  scope.begun = false;
  const timeout = test.suite?.decorators.timeout;
  for (const hook of [...scope.hooks.afterAll].reverse()) {
    const pass = hookPass(run, 'afterAll', hook, info);
    const ended = yield* runBody(pass, hook.body, timeLimit(run, timeout), 'afterAll()');
    endHook(pass, (yield* runDeferred(pass, timeout)) && ended, neighbour);
  }
  for (const { owner, deferred, deferredLast } of scope.setUps.splice(0).reverse()) {
    const pass = { ...newPass(run, 'hook', newCaseRun(owner.info)), deferred, deferredLast };
    endHook(pass, yield* runDeferred(pass, timeout), neighbour);
  }
}

function* runCase(run: Run, planned: PlannedCase, scopes: ActiveScope[]): Jobs {
  const { info } = planned;
  const caseRun = newCaseRun(info, run.emit);
  let prelude: CaseRun | undefined;
  let obstacle: string | undefined;
  for (const scope of scopes) {
    prelude ??= newCaseRun(info);
    if (!scope.begun && !run.stopped && obstacle === undefined) yield* beginScope(run, scope, planned, prelude);
    obstacle ??= scope.obstacle;
  }
  if (run.stopped) obstacle = 'the run was stopped';
  if (run.incidents.size > 0) reportIncidents(run);

  let duration = 0;
  let skipped = false;
  if (obstacle === undefined) {
    run.emit('testCaseStart', info);
    if (prelude) absorbCase(caseRun, prelude);
    const start = clock.now();
    skipped = yield* runPasses(run, planned, caseRun);
    duration = clock.now() - start;
  } else skipCase(run, info, obstacle || 'its beforeAll called skip()');
  for (let index = scopes.length - 1; index >= 0; index--) {
    const scope = scopes[index]!;
    if (--scope.remaining > 0 || !scope.begun) continue;
    yield* endScope(run, scope, planned, obstacle === undefined ? caseRun : prelude!);
  }
  if (obstacle === undefined) endCase(run, caseRun, duration, skipped);
}

function* runCases(run: Run, cases: PlannedCase[]): Jobs {
  const active = new Map<HookScope, ActiveScope>();
  const activate = (hooks: HookScope): ActiveScope => {
    const scope = active.get(hooks) ?? { hooks, remaining: 0, begun: false, obstacle: undefined, setUps: [] };
    active.set(hooks, scope);
    scope.remaining++;
    return scope;
  };
  const scopes = cases.map((planned) => (planned.selected ? hookScopesOf(planned).map(activate) : []));
  for (let index = 0; index < cases.length; index++) {
    const planned = cases[index]!;
    if (planned.selected) yield* runCase(run, planned, scopes[index]!);
    else skipCase(run, planned.info);
  }
  reportIncidents(run);
}

// ---- host/callbacks.ts ----------------------------------------------------------------------------------------------
// Makes a function reachable from source text, which is all that `vm` and the inspector take.

interface ExposedCallback {
  /** An expression that gives the function in this thread's global scope, or `undefined` once it is withdrawn. */
  expression: string;
  withdraw(): void;
}

/** A later call with the same `name` takes its place, and gives the same expression. */
function exposeCallback(name: string, callback: (...args: never[]) => unknown): ExposedCallback {
  const key = `callback ${name}`;
  const holder = shared<{ call?: typeof callback | undefined }>(key, () => ({}));
  holder.call = callback;
  return {
    expression: `${sharedExpression(key)}.call`,
    withdraw() {
      holder.call = undefined;
    },
  };
}

// ---- run/guards/stoppable.ts ----------------------------------------------------------------------------------------
// Calls synchronous code so that a time limit or Ctrl-C can terminate it, on Node.

interface HostVm {
  Script: new (code: string) => { runInThisContext(options: object): unknown };
}

interface SignalEmitter {
  listenerCount?: () => number;
  rawListeners(signal: string): unknown[];
  removeAllListeners(signal: string): void;
  addListener(signal: string, listener: unknown): void;
}

let sliceScript: InstanceType<HostVm['Script']> | undefined;

function callInScript(options: object, call: () => void): void {
  const { expression } = exposeCallback('slice', call);
  sliceScript ??= new (builtin<HostVm>('vm').Script)(`${expression}()`);
  sliceScript.runInThisContext({ ...options, displayErrors: false });
}

/** Throws what `vm` throws when it has terminated the call. */
function callStoppably(call: () => void, timeout: number | undefined): void {
  const process = hostProcess as unknown as SignalEmitter;
  // If `vm` saw SIGINT's listeners it would take them away: a test would miss its program's own, and the signal would
  // kill the process until `vm` had started a thread for it.
  process.listenerCount = () => 0;
  try {
    callInScript({ breakOnSigint: true }, () => {
      delete process.listenerCount;
      // In a call of its own, so that the timer's thread is joined while the signal is still handled.
      if (timeout === undefined) call();
      else callInScript({ timeout }, call);
    });
  } finally {
    delete process.listenerCount;
    // `vm` has reset the signal, and only a first listener makes Node handle it again.
    const listeners = process.rawListeners('SIGINT');
    process.removeAllListeners('SIGINT');
    for (const listener of listeners) process.addListener('SIGINT', listener);
  }
}

// ---- run/outbox.ts --------------------------------------------------------------------------------------------------
// Events on their way to the reporters.
//
// A reporter may take any time, as when it writes to a pager. If a time limit or Ctrl-C stopped it while the runner's
// generator was its caller, the generator would be lost. So the driver has events held while that could happen.

class Outbox {
  send: Emit = () => {};
  holding = false;
  /** How many levels are open: 1 for a case, and 1 more for each subcase. */
  depth = 0;
  private readonly held: HeldEvent[] = [];
  private sent = 0;

  readonly emit: Emit = (name, ...args) => {
    if (name === 'testCaseStart' || name === 'subcaseStart') this.depth++;
    else if (name === 'testCaseEnd' || name === 'subcaseEnd') this.depth--;
    if (this.holding) this.held.push((send) => send(name, ...args));
    else {
      this.flush();
      this.send(name, ...args);
    }
  };

  flush(): void {
    if (this.held.length === 0) return;
    while (this.sent < this.held.length) this.held[this.sent++]!(this.send);
    this.held.length = this.sent = 0;
  }
}

// ---- run/driver.ts --------------------------------------------------------------------------------------------------
// Calls the user's code for the runner, and comes back whatever that code does.
//
// The runner is a generator that yields jobs. It is suspended while a job runs, so it survives the job being
// terminated, it costs no promise for a synchronous test, and it can be run to its end from an exit handler.

/** How long synchronous jobs run back to back, before the event loop gets a turn to deliver signals and errors. */
const SLICE_MS = 50;
/** Jobs share a slice only if its timer is too far off to strike while the runner works between them. */
const SHARED_SLICE_MARGIN_MS = 1500;
const MAX_TIMER_MS = 0x7fffffff;
const RETURNED: JobOutcome = { kind: 'returned' };

/** Stacks in reports end at this function's name. */
function callUserCode(job: Job): unknown {
  const { call } = job;
  return call();
}

class Driver {
  /** The job that is running or awaited. */
  job: Job | undefined;
  /** Called before code runs that `vm` could not stop: the job's own, or else only what earlier jobs have left. */
  onExposed: ((job: Job, isOwnCode: boolean) => void) | undefined;
  onSigint: (() => void) | undefined;
  /** Whether `vm` can terminate what is running. */
  inSlice = false;
  private jobs: Jobs;
  private readonly outbox: Outbox;
  private readonly lastResort: () => Jobs;
  private doing: 'job' | 'generator' | undefined;
  /** How the job ended, until the generator is told. */
  private outcome: JobOutcome | undefined;
  private pending: PromiseLike<unknown> | undefined;
  private endWait: ((outcome: JobOutcome) => void) | undefined;
  /** When the job was yielded, or its deadline last moved. */
  private readySince = 0;
  /** The job during which the event loop last ran dry. */
  private spared: Job | undefined;

  /** `lastResort` ends the run in place of `jobs`, should Ctrl-C terminate that generator itself. */
  constructor(jobs: Jobs, outbox: Outbox, lastResort: () => Jobs) {
    this.jobs = jobs;
    this.outbox = outbox;
    this.lastResort = lastResort;
  }

  async drive(): Promise<void> {
    this.resume(RETURNED);
    let lastTurn = clock.now();
    while (this.job) {
      const job = this.prepareJob();
      if (job.stoppable && runtimeTraits().stopsLoops) this.runStoppableSlice(job);
      else {
        if (job.pass) this.onExposed?.(job, true);
        this.callJob(this.prepareJob());
      }
      this.outbox.flush();
      if (this.pending) this.resume(await this.wait(this.job, this.pending));
      else if (this.outcome) this.resume(this.outcome);
      if (this.job && clock.now() - lastTurn >= SLICE_MS) {
        this.onExposed?.(this.job, false);
        // The next job has not begun, so whatever ends the wait now is its outcome.
        const outcome = await new Promise<JobOutcome>((resolve) => {
          this.endWait = resolve;
          clock.nextTurn(() => resolve(RETURNED));
        });
        this.endWait = undefined;
        if (outcome !== RETURNED) this.resume(outcome);
        lastTurn = clock.now();
      }
    }
  }

  /** Stops waiting for the current job. */
  giveUp(outcome: JobOutcome): void {
    this.endWait?.(outcome);
  }

  /** The event loop has run dry. It is given another turn, or Node would exit and not say so a second time. */
  stall(): void {
    // A signal that the test has sent to its own process holds nothing open, and arrives in that turn.
    if (this.spared === this.job) this.giveUp({ kind: 'stalled' });
    this.spared = this.job;
    clock.nextTurn(() => {});
  }

  /** For a process that is about to die: runs the generator to its end without calling any more of the user's code. */
  finishNow(): void {
    runner.syncPass = undefined;
    this.outbox.holding = false;
    while (this.job) this.resume({ kind: 'cut' });
  }

  private resume(outcome: JobOutcome): void {
    this.doing = 'generator';
    this.pending = this.outcome = undefined;
    this.job = this.jobs.next(outcome).value as Job | undefined;
    if (runner.run) runner.run.pass = this.job?.pass;
    this.readySince = clock.now();
    this.doing = undefined;
  }

  /** What reporters and the event loop have taken since the job was yielded is none of its time. */
  private prepareJob(): Job {
    this.outbox.flush();
    const job = this.job!;
    const now = clock.now();
    job.deadline += now - this.readySince;
    if (job.limit) job.limit.deadline += now - this.readySince;
    this.readySince = now;
    return job;
  }

  /** Leaves either `outcome` or `pending`. */
  private callJob(job: Job): void {
    const pass = job.pass?.kind === 'load' ? undefined : job.pass;
    const { storage } = runner;
    runner.syncPass = pass;
    this.doing = 'job';
    try {
      const result = pass && storage ? storage.run(pass, () => callUserCode(job)) : callUserCode(job);
      if (isThenable(result)) this.pending = result;
      else this.outcome = clock.now() > job.deadline ? { kind: 'overdue' } : RETURNED;
    } catch (thrown) {
      this.outcome = { kind: 'threw', thrown };
    }
    runner.syncPass = undefined;
    this.doing = undefined;
  }

  /** Runs `first`, and after it those jobs that `stopAt` suits as well, for as long as all goes quickly and well. */
  private runSlice(first: Job, stopAt: number): void {
    const end = this.readySince + SLICE_MS;
    for (let job = first; ; ) {
      this.callJob(job);
      if (this.outcome !== RETURNED || stopAt < end + SHARED_SLICE_MARGIN_MS || clock.now() > end) return;
      this.outbox.holding = true;
      this.resume(RETURNED);
      this.outbox.holding = false;
      if (!this.job?.stoppable) return;
      job = this.prepareJob();
      if (this.readySince > end || job.deadline > stopAt || job.deadline < stopAt - 2 * SLICE_MS) return;
    }
  }

  /** `vm` starts two threads for each call, so one call covers all the jobs that are due at about the same time. */
  private runStoppableSlice(first: Job): void {
    const stopAt = first.deadline + SLICE_MS;
    const timeout = Math.ceil(Math.max(stopAt - this.readySince, SLICE_MS));
    try {
      this.inSlice = true;
      callStoppably(() => this.runSlice(first, stopAt), timeout <= MAX_TIMER_MS ? timeout : undefined);
      this.inSlice = false;
    } catch (thrown) {
      this.inSlice = false;
      const code = peekProperty(thrown, 'code');
      const interrupted = code === 'ERR_SCRIPT_EXECUTION_INTERRUPTED';
      if (!interrupted && code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw thrown;
      runner.syncPass = undefined;
      this.outbox.holding = false;
      if (interrupted) this.onSigint?.();
      if (this.doing === 'generator') this.jobs = this.lastResort();
      if (this.doing || (interrupted && this.job)) {
        this.pending = undefined;
        this.outcome = { kind: interrupted ? 'interrupted' : 'timeout' };
      }
    }
  }

  private async wait(job: Job, pending: PromiseLike<unknown>): Promise<JobOutcome> {
    let timer: HostTimer | undefined;
    const outcome = await new Promise<JobOutcome>((resolve) => {
      this.endWait = resolve;
      Promise.resolve(pending).then(
        () => resolve(clock.now() > job.deadline ? { kind: 'overdue' } : RETURNED),
        (thrown: unknown) => resolve({ kind: 'threw', thrown }),
      );
      const remaining = job.deadline - clock.now();
      // It must not hold the process open: an event loop that runs dry is how a stalled promise shows.
      if (remaining <= MAX_TIMER_MS)
        timer = clock.setBackground(() => resolve({ kind: 'timeout' }), Math.max(remaining, 0));
      this.onExposed?.(job, job.pass !== undefined);
    });
    this.endWait = undefined;
    clock.clearTimeout(timer);
    return outcome;
  }
}

// ---- run/ending.ts --------------------------------------------------------------------------------------------------
// Brings the reports of a run to their end.

/** The reporters of a run, once they are open. */
interface Reporting {
  outbox: Outbox;
  reporters?: OpenReporters;
}

function closeReports(run: Run, { outbox, reporters }: Reporting): void {
  outbox.flush();
  slot.verbose = false;
  complainOfRest(run, reporters?.close() ?? []);
}

/** Completes the reports without the runner, which was terminated between two tests. */
function* endWithoutRunner(run: Run, reporting: Reporting): Jobs {
  const { outbox } = reporting;
  while (outbox.depth > 1) run.emit('subcaseEnd');
  if (outbox.depth > 0) {
    const assertions = { total: 0, passed: 0, failed: 0 };
    run.emit('testCaseEnd', { status: 'skipped', assertions, duration: 0, skips: [] });
  }
  run.stats.errors.push(`the run was interrupted by ${run.signal ?? 'a time limit'}`);
  run.emit('testRunEnd', run.stats);
  yield* awaitReporters(run, reporting);
  closeReports(run, reporting);
}

function* awaitReporters(run: Run, { reporters }: Reporting): Jobs {
  const unfinished = reporters?.unfinished;
  if (!unfinished?.size) return;
  const call = (): unknown => Promise.all(unfinished);
  const { kind } = yield { pass: undefined, call, deadline: timeLimit(run).deadline, stoppable: false };
  if (kind !== 'returned') recordStray(run, 'a reporter', new Error('the promise that it returned did not settle'));
}

/** What went wrong where no report can hold it: during a query, or at the very end. */
function complainOfRest(run: Run, problems: string[]): void {
  for (const { info, held } of run.incidents.values()) {
    for (const event of held) {
      event((_, ...[detail]) => {
        const { file, line, message } = detail as Place & { message?: string };
        problems.push(`${file}:${line}: ${info.incident === 'load' ? '' : `${info.name}: `}${message ?? 'failed'}`);
      });
    }
  }
  for (const problem of problems) complain(problem);
  run.stats.errors.push(...problems);
}

// ---- run/guards/pending.ts ------------------------------------------------------------------------------------------
// What work the event loop still has.

function activeResources(): string[] {
  return hostProcess?.getActiveResourcesInfo?.() ?? [];
}

/** What is active now and was not among `before`. Standard streams count as active, but hold nothing open. */
function resourcesSince(before: string[]): string[] {
  const now = activeResources().filter((name) => !/^(TTYWrap|PipeWrap)$/.test(name));
  for (const name of before) if (now.includes(name)) now.splice(now.indexOf(name), 1);
  return now;
}

type NodeTimer = HostTimer & { _destroyed?: boolean };

/** An unref'd timer, such as that of `AbortSignal.timeout`, can settle a promise, but Node keeps no list of them. */
function followUnrefTimers(): { anyPending(): boolean; stop(): void } {
  if (!runtimeTraits().hasTimerClass) return { anyPending: () => false, stop() {} };
  const sample = clock.setTimeout(() => {}, 1);
  clock.clearTimeout(sample);
  const prototype = Object.getPrototypeOf(sample) as Required<HostTimer>;
  const { unref } = prototype;
  const timers = new Set<NodeTimer>();
  let pruneAt = 0;
  const anyPending = (): boolean => {
    for (const timer of timers) if (timer._destroyed !== false) timers.delete(timer);
    pruneAt = 2 * timers.size + 100;
    return timers.size > 0;
  };
  prototype.unref = function (this: NodeTimer) {
    if (!this.isBackground && timers.add(this).size > pruneAt) anyPending();
    return unref.call(this);
  };
  return { anyPending, stop: () => void Object.assign(prototype, { unref }) };
}

// ---- run/guards/threads.ts ------------------------------------------------------------------------------------------
// Lets the worker threads that a test starts find that test, and collects what they have asserted.

function openThreadLink(pass: Pass): ThreadLink {
  const { run } = pass;
  const mailbox = new Int32Array(new SharedArrayBuffer(4 * MAILBOX_CELLS));
  mailbox[END_CELL] = FIRST_EVENT_CELL;
  let next = FIRST_EVENT_CELL;
  run.threads.push(() => {
    // A thread that a hook started works for whichever test is running.
    const target = pass.kind === 'hook' && pass.status === 'ended' && run.pass?.kind === 'test' ? run.pass : pass;
    const passed = Atomics.exchange(mailbox, PASSED_CELL, 0);
    if (target.status === 'running') target.tally.passed += passed;
    while (next < MAILBOX_CELLS && Atomics.load(mailbox, next) > 0) {
      const end = next + 1 + mailbox[next]!;
      const json = Array.from(mailbox.subarray(next + 1, end), (code) => String.fromCharCode(code)).join('');
      mailbox.fill(0, next, end);
      next = end;
      if (target.status !== 'abandoned' && recordLogged(target, JSON.parse(json))) target.aborted = true;
    }
    if (Atomics.compareExchange(mailbox, END_CELL, next, FIRST_EVENT_CELL) === next) next = FIRST_EVENT_CELL;
    const lost = Atomics.exchange(mailbox, OVERFLOW_CELL, 0);
    if (lost > 0) recordFault(target, `a worker thread had ${lost} more failures than there was room to show`);
  });
  return { mailbox, verbose: run.options.success, noThrow: run.options.noThrow };
}

/**
 * Calls back as soon as `worker_threads` is loaded, and returns the undo. Loading it would be a twentieth of a short run
 * on Node, which tells of a module that has loaded only by adding its name to a list.
 */
function onceThreadsLoad(callback: () => void): () => void {
  const loaded = (hostProcess as { moduleLoadList?: string[] }).moduleLoadList;
  const name = 'NativeModule worker_threads';
  if (!runtimeTraits().listsBuiltins || !loaded?.includes('NativeModule fs') || loaded.includes(name)) {
    callback();
    return () => {};
  }
  const set = (target: object, key: PropertyKey, value: unknown, list: unknown): boolean => {
    const done = Reflect.set(target, key, value, list);
    if (value === name) callback();
    return done;
  };
  Object.setPrototypeOf(loaded, new Proxy(Array.prototype, { set }));
  return () => void Object.setPrototypeOf(loaded, Array.prototype);
}

/** Lets threads that start during a run find their test. Returns the undo. */
function welcomeThreads(): () => void {
  let threads: HostThreads | undefined;
  const stopWaiting = onceThreadsLoad(() => {
    threads = builtin<HostThreads>('worker_threads');
    threads.setEnvironmentData(THREAD_KEY, {
      // `new Worker` clones this object, and so calls the getter just then, on behalf of the test that is starting it.
      get link(): ThreadLink | undefined {
        const pass = callingPass();
        return pass && openThreadLink(pass);
      },
    });
  });
  return () => {
    stopWaiting();
    threads?.setEnvironmentData(THREAD_KEY, undefined);
  };
}

// ---- run/guards/watchdog.ts -----------------------------------------------------------------------------------------
// A thread that notices when the event loop has stopped turning.
//
// `vm` can stop only the synchronous start of a test. For a loop after an `await`, the one way into the main thread is
// the inspector, which can run code in the middle of any other.

const HEARTBEAT_MS = 250;
/** Slow work that ends by itself gets this long past its deadline, for then the process survives. */
const OVERRUN_MS = 2000;

const WATCHDOG_SOURCE = `
  const { beats, expression } = require('node:worker_threads').workerData;
  let seen = -1;
  setInterval(() => {
    if (seen !== (seen = Atomics.load(beats, 0))) return;
    const session = new (require('node:inspector').Session)();
    session.connectToMainThread();
    session.post('Runtime.evaluate', { expression });
    session.disconnect();
  }, 1000);`;

interface HostWorker {
  unref(): void;
  terminate(): unknown;
  on(event: 'error', listener: () => void): void;
}

/** `hearSignals(false)` gives signals their default effect, since a blocked loop would never deliver them. */
function startWatchdog(driver: Driver, hearSignals: (hear: boolean) => void, onStuck: () => void): () => void {
  const beats = new Int32Array(new SharedArrayBuffer(4));
  let deaf = false;
  let timer: HostTimer | undefined;
  const beat = (): void => {
    Atomics.add(beats, 0, 1);
    if (deaf) hearSignals(true);
    deaf = false;
    timer = clock.setBackground(beat, HEARTBEAT_MS);
  };
  const blocked = exposeCallback('blocked', () => {
    if (clock.now() > (driver.job?.deadline ?? Number.POSITIVE_INFINITY) + OVERRUN_MS) onStuck();
    deaf = true;
    hearSignals(false);
  });
  let worker: HostWorker;
  try {
    const { Worker } = builtin<{ Worker: new (source: string, options: object) => HostWorker }>('worker_threads');
    const isolated = { execArgv: [], env: {}, stdout: true, stderr: true };
    const workerData = { beats, expression: `${blocked.expression}?.()` };
    worker = new Worker(WATCHDOG_SOURCE, { eval: true, workerData, ...isolated });
  } catch {
    // Node's permission model may forbid threads; the run goes on without this guard.
    return blocked.withdraw;
  }
  worker.on('error', () => {});
  worker.unref();
  beat();
  return () => {
    blocked.withdraw();
    clock.clearTimeout(timer);
    worker.terminate();
  };
}

// ---- run/guards/process.ts ------------------------------------------------------------------------------------------
// Stands between the tests and the process: exits, signals, and errors that nobody caught.

interface Guards {
  /** Call once the files have loaded. Until then a signal ends the process, even in an endless loop. */
  beginTests(): void;
  release(): void;
}

type Listeners = Record<string, (...args: never[]) => void>;

/** Adds those that are not there yet. Returns the undo. */
function listenToProcess(listeners: Listeners): () => void {
  const process = hostProcess as HostProcess & { listeners(event: string): unknown[] };
  for (const event in listeners) {
    if (!process.listeners(event).includes(listeners[event])) process.on(event, listeners[event]!);
  }
  return () => {
    for (const [event, listener] of Object.entries(listeners)) hostProcess!.off(event, listener);
  };
}

/** The pass that code belongs to by its origin. Where origins cannot be followed, it is the one that is running. */
function blamedPass(run: Run): Pass | undefined {
  const origin = originPass() ?? (runner.storage ? undefined : run.pass);
  return origin?.kind === 'load' || (origin?.kind === 'hook' && origin.status === 'ended') ? undefined : origin;
}

function onUncaught(run: Run, thrown: unknown, what: string): void {
  const pass = blamedPass(run);
  if (isAbort(thrown)) {
    if (run.pass?.aborted && (!pass || pass === run.pass)) run.cutShort();
  } else if (pass) {
    recordThrown(pass, thrown, `${what}: `);
    if (pass === run.pass && what === 'uncaught') run.cutShort();
  } else recordStray(run, `${what} outside any test`, thrown);
}

/** The pass to hold to account for ending the process, or a stand-in if there is none. */
function exitingPass(run: Run): Pass {
  const pass = blamedPass(run) ?? (run.pass?.kind === 'load' ? run.pass : undefined);
  const info = { ...plainCaseInfo('exit outside any test', { file: '(unknown)', line: 0 }), incident: 'run' as const };
  return pass ?? newPass(run, 'hook', incidentFor(run, 'exit', info));
}

function guardBrowser(run: Run): Guards {
  type Listener = (event: { error?: unknown; reason?: unknown; preventDefault(): void }) => void;
  const page = globalThis as unknown as Partial<
    Record<'addEventListener' | 'removeEventListener', (type: string, listener: Listener) => void>
  >;
  const listener: Listener = (event) => {
    event.preventDefault();
    onUncaught(
      run,
      'reason' in event ? event.reason : event.error,
      'reason' in event ? 'unhandled rejection' : 'uncaught',
    );
  };
  const types = ['error', 'unhandledrejection'];
  for (const type of types) page.addEventListener?.(type, listener);
  return {
    beginTests() {},
    release() {
      for (const type of types) page.removeEventListener?.(type, listener);
    },
  };
}

function guardRun(run: Run, driver: Driver, signals = Object.keys(SIGNAL_EXIT_CODES)): Guards {
  const process = hostProcess;
  if (!process) return guardBrowser(run);
  const realExit = process.exit;

  const exitInstead = (code?: unknown): never => {
    if (runner.run !== run) return realExit.call(process, code) as never;
    const pass = exitingPass(run);
    if (pass.kind !== 'load' || run.handedOver !== pass.owner.info.file) {
      const call = `process.exit(${typeof code === 'number' ? code : ''})`;
      const advice =
        pass.kind === 'load'
          ? 'while the file was loading: guard it with isRunningInTest()'
          : 'before the run was over';
      recordFault(pass, `${call} was called ${advice}`, placeOf(captureCaller(exitInstead), pass.owner.info));
    }
    if (pass === run.pass) abortPass(pass);
    throw abortError();
  };

  /** The process is going and cannot be kept: say why, and complete the reports. */
  const lastWords = (pass: Pass, cause: string): void => {
    process.exitCode = 1;
    if (!driver.job) return;
    run.stopped = true;
    recordFault(pass, cause);
    run.stats.errors.push('the process ended before the run was over');
    driver.finishNow();
  };

  const onSignal = (signal: string, number?: number): void => {
    // A test of a shutdown handler may `process.emit` a signal; a real one comes with its number.
    if (number === undefined && runtimeTraits().numbersSignals) return;
    run.signal ??= signal;
    run.stopped = true;
    // The next one ends the process at once.
    hearSignals(false);
    driver.giveUp({ kind: 'interrupted' });
  };
  const signalListeners: Listeners = Object.fromEntries(
    signals.map((name) => [name, (_: unknown, number?: number) => onSignal(name, number)]),
  );
  const hearSignals = (hear: boolean): void => {
    if (hear && !run.signal) return void listenToProcess(signalListeners);
    // Within a slice `vm` hears SIGINT, even in a loop, and would not once the last listener had gone.
    for (const name of signals) if (name !== 'SIGINT' || !driver.inSlice) process.off(name, signalListeners[name]!);
  };

  let stopWatchdog: (() => void) | undefined;
  const watch = (): void => {
    if (stopWatchdog || !runtimeTraits().stopsLoops || isBeingDebugged()) return;
    stopWatchdog = startWatchdog(driver, hearSignals, () => {
      const origin = blamedPass(run);
      const whose = origin && origin !== run.pass ? `, left behind by "${origin.owner.info.name}",` : '';
      const cause = `it timed out in a synchronous loop${whose} that cannot be stopped from inside the process`;
      lastWords(run.pass ?? exitingPass(run), cause);
      // Node would go on to say that it waits for the debugger, which is only the watchdog.
      process.on('exit', () => hostFs().closeSync(2));
      realExit.call(process, 1);
    });
  };

  process.exit = exitInstead;
  driver.onSigint = () => onSignal('SIGINT', 2);
  driver.onExposed = ({ pass, deadline }, isOwnCode) => {
    // A test may have called `removeAllListeners`.
    listenToProcess(listeners);
    if (stopWatchdog || pass?.kind === 'load') return;
    const watchesLeftovers = run.isCommand && Number.isFinite(deadline);
    // The thread is dear, and most runs of synchronous tests leave nothing that could loop.
    if (isOwnCode || (watchesLeftovers && resourcesSince([]).some((name) => !name.includes('Req')))) watch();
  };
  const unrefTimers = followUnrefTimers();
  /** Keeps the event loop turning for as long as such a timer might wake `pass`. */
  const waitForUnrefTimers = (pass: Pass | undefined): boolean => {
    const waits = pass !== undefined && pass === run.pass && unrefTimers.anyPending();
    if (waits) clock.setTimeout(() => waitForUnrefTimers(pass), 5);
    return waits;
  };
  const listeners: Listeners = {
    uncaughtException: (thrown: unknown) => onUncaught(run, thrown, 'uncaught'),
    unhandledRejection: (thrown: unknown) => onUncaught(run, thrown, 'unhandled rejection'),
    beforeExit: () => waitForUnrefTimers(run.pass) || driver.stall(),
    // Without these two, a test that stalls would end the process in silence.
    removeListener(event: string) {
      if (event !== 'exit' && event !== 'beforeExit') return;
      void Promise.resolve().then(() => runner.run === run && listenToProcess(listeners));
    },
    exit: (code: number) =>
      lastWords(run.pass ?? exitingPass(run), `the process exited with code ${code} before the run was over`),
  };
  const stopListening = listenToProcess(listeners);
  let stopThreads: (() => void) | undefined;
  if (run.isCommand && run.options.timeout) watch();

  return {
    beginTests() {
      runner.storage ??= new (builtin<{ AsyncLocalStorage: new () => PassStorage }>('async_hooks').AsyncLocalStorage)();
      hearSignals(true);
      if (run.options.timeout === 0) watch();
      stopThreads = welcomeThreads();
    },
    release() {
      if (process.exit === exitInstead) process.exit = realExit;
      stopListening();
      unrefTimers.stop();
      hearSignals(false);
      stopWatchdog?.();
      stopThreads?.();
      runner.storage?.disable();
    },
  };
}

// ---- run/guards/stragglers.ts ---------------------------------------------------------------------------------------
// Waits a moment after the last test, for failures that come late.

const STRAGGLER_WAIT_MS = 1000;

/**
 * Gives late failures a chance to arrive. The command waits for the event loop to run dry. A program that embeds a
 * `Context` has work of its own, so there we watch only what the tests have added.
 */
function* awaitStragglers(run: Run, before: string[]): Jobs {
  const deadline = clock.now() + STRAGGLER_WAIT_MS;
  const call = (): Promise<void> =>
    new Promise((resolve) => {
      const poll = (): void => {
        if (resourcesSince(before).length === 0 || clock.now() > deadline) resolve();
        else clock.setTimeout(() => clock.nextTurn(poll), 5);
      };
      // A browser does not tell what is pending, and reports a rejection only some turns later.
      if (!hostProcess) clock.setTimeout(() => clock.nextTurn(poll), 50);
      else if (!run.isCommand) clock.nextTurn(poll);
    });
  const { kind } = yield { pass: undefined, call, deadline, stoppable: false };
  drainThreads(run);
  if (kind !== 'timeout' && kind !== 'overdue') return;
  const names = [...new Set(resourcesSince(before))].join(', ') || 'a worker thread or another handle';
  addRunWarning(
    run,
    `still active 1 s after the last test, and not waited for: ${names}. Close it with defer or afterAll`,
  );
}

// ---- run/source.ts --------------------------------------------------------------------------------------------------
// Where the cases of a run come from: test files, and what has been registered.

/** The files that the command is to load, and how. */
interface TestFiles {
  files: string[];
  load(file: string): Promise<unknown>;
}

/** Where the cases of a run come from, and how they are run. */
interface CaseSource {
  /** Before the reporters open. */
  load(run: Run): Jobs<PlannedCase[]>;
  /** Between the start and the end of the report. */
  run(run: Run, selection: Selection): Jobs;
}

function* loadFile(run: Run, file: string, load: (file: string) => Promise<unknown>): Jobs {
  const shown = shownFile(file);
  const info = { ...plainCaseInfo(shown, { file: shown, line: 1 }), entry: shown, incident: 'load' as const };
  const pass = newPass(run, 'load', newCaseRun(info));
  const limit = timeLimit(run);
  // The limit is for tests: a short one must not fail a file for being compiled.
  limit.deadline += limit.explicit ? 5000 : 0;
  yield* callHooks(run, 'beforeFile', file);
  registry.entry = file;
  const outcome = yield { pass, call: () => load(file), deadline: limit.deadline, stoppable: false };
  registry.entry = undefined;
  const place = outcome.kind === 'threw' ? (peekProperty(outcome.thrown, 'place') as Place | undefined) : undefined;
  if (typeof place?.file === 'string') Object.assign(info, { file: shownFile(place.file), line: place.line });
  recordOutcome(pass, outcome, limit, 'the file');
  if (hasFailure(pass.owner)) run.incidents.set(pass, pass.owner);
  yield* callHooks(run, 'afterFile', file);
}

function registeredCases(load: TestFiles | undefined, kind: string | undefined): CaseSource {
  let known = 0;
  const takeNewCases = (): PlannedCase[] => {
    const added = registry.cases.slice(known);
    known += added.length;
    return planCases(added, kind);
  };
  return {
    *load(run) {
      for (const file of load?.files ?? []) if (!run.stopped) yield* loadFile(run, file, load!.load);
      return takeNewCases();
    },
    *run(run, selection) {
      const before = run.isCommand ? [] : activeResources();
      for (let batch = selection.cases; ; ) {
        yield* runCases(run, batch);
        if (!run.signal) yield* awaitStragglers(run, before);
        // A test or a timer may have imported a module with tests of its own.
        if (known === registry.cases.length) break;
        batch = takeNewCases();
        for (const late of batch) late.selected = selectsLateCase(late, selection, run.options);
        reportIncidents(run);
      }
    },
  };
}

// ---- run/run.ts -----------------------------------------------------------------------------------------------------
// A whole run: load, select, run, wait for stragglers, and give the exit code.

interface RunRequest extends RunPlan {
  /** Whether the process is the run's own, and not a program's. */
  isCommand: boolean;
  /** Called once the files have loaded, because one of them may register a reporter. */
  openReporters(options: Options, onFault: ReporterFault): OpenReporters;
  /** In a worker, the channel of each extension to the main process. */
  channelOf?: (name: string) => ExtensionChannel;
  /** A `Context` has none. */
  load?: TestFiles;
  /** Takes the place of loading `load` and running what is registered. */
  source?: CaseSource;
  /** The signals that end the run in good order, if not both of SIGINT and SIGTERM. */
  signals?: string[];
}

function checkSelection(run: Run, { cases, matched, focused }: Selection, request: RunRequest): void {
  const { options, stats } = run;
  if (focused.length > 0) {
    const places = focused.map(({ info }) => `${info.file}:${info.line}`);
    const only = `"only" leaves the other tests out (${places.slice(0, 3).join(', ')})`;
    if (/^(|0|false)$/i.test(hostProcess?.env['CI'] ?? '')) stats.warnings.push(only);
    else stats.errors.push(`${only}, and CI is set`);
  }
  if (options.passWithNoTests || run.stopped) return;
  const remedy = '--pass-with-no-tests allows this';
  if (request.load?.files.length === 0) {
    stats.errors.push(`no test file was found: none imports doctest, or is named *.test.* or *.spec.*; ${remedy}`);
  } else if (matched === 0 && stats.testCases.total === 0) {
    const noun = request.kind ?? 'test case';
    const cause =
      [`no ${noun} is registered`, `the only ${noun} was not selected`][cases.length] ??
      `none of the ${cases.length} ${noun}s was selected`;
    stats.errors.push(`${cause}; ${remedy}`);
  } else if (options.subcase.length > 0 && !run.subcaseMatched && !options.shard && stats.testCases.failed === 0) {
    stats.errors.push(`no subcase matched --subcase=${options.subcase.join(',')}; ${remedy}`);
  }
}

function* runSelection(run: Run, request: RunRequest, source: CaseSource, selection: Selection, guards: Guards): Jobs {
  run.emit('testRunStart', { selected: selection.cases.filter(({ selected }) => selected).length });
  if (!request.source) guards.beginTests();
  reportIncidents(run);
  yield* source.run(run, selection);
  yield* callHooks(run, 'afterRun');
  reportIncidents(run);
  checkSelection(run, selection, request);
  warnOfIdleHooks(run);
  if (run.signal) run.stats.errors.push(`the run was interrupted by ${run.signal}`);
  run.emit('testRunEnd', run.stats);
}

function* runRequest(run: Run, request: RunRequest, reporting: Reporting, guards: () => Guards): Jobs {
  const { options } = run;
  const source = request.source ?? registeredCases(request.load, request.kind);
  if (request.source) guards().beginTests();
  yield* callHooks(run, 'beforeRun');
  const selection = selectCases(yield* source.load(run), options);
  const reporters = request.openReporters(options, (name, thrown) => recordStray(run, `reporter "${name}"`, thrown));
  reporting.outbox.send = reporters.emit;
  reporting.reporters = reporters;
  run.emit = throughHooks(run, reporters.isImmediate ? reporters.emit : reporting.outbox.emit);
  slot.verbose = reporters.verbose;
  try {
    const query = queryOf(options);
    if (query) {
      const testCases = selection.cases.filter(({ selected }) => selected).map(({ info }) => info);
      run.emit('reportQuery', { query, testCases });
    } else yield* runSelection(run, request, source, selection, guards());
    yield* awaitReporters(run, reporting);
  } finally {
    closeReports(run, reporting);
  }
}

/** Resolves with the exit code. Rejects with a usage error. */
async function executeRun(request: RunRequest): Promise<number> {
  const { options } = request;
  if (options.orderBy === 'rand') options.randSeed ??= Math.floor(Math.random() * 2 ** 31);
  const run: Run = {
    options,
    cwd: hostProcess?.cwd() ?? '',
    isCommand: request.isCommand,
    emit: () => {},
    stats: emptyStats(),
    pass: undefined,
    incidents: new Map(),
    failures: 0,
    subcaseMatched: false,
    stopped: false,
    signal: undefined,
    handedOver: undefined,
    threads: [],
    hooks: new Map(),
    cutShort: () => driver.giveUp({ kind: 'cut' }),
  };
  startHooks(run, request, request.channelOf);
  const reporting: Reporting = { outbox: new Outbox() };
  const jobs = runRequest(run, request, reporting, () => guards);
  const driver = new Driver(jobs, reporting.outbox, () => endWithoutRunner(run, reporting));
  runner.run = run;
  const guards: Guards = guardRun(run, driver, request.signals);
  try {
    await driver.drive();
  } finally {
    runner.run = undefined;
    guards.release();
  }
  if (run.signal) return SIGNAL_EXIT_CODES[run.signal]!;
  return options.noExitcode || run.stats.testCases.failed + run.stats.errors.length === 0 ? 0 : 1;
}

// ---- cli/context.ts -------------------------------------------------------------------------------------------------
// `Context`: running the registered tests from a program of one's own.

interface ContextSettings {
  /** What the prefixed form of an option begins with, after the dashes. `dt-` by default. */
  optionsPrefix?: string;
  /** Leave `--success` and its like to the program, and take only `--dt-success`. */
  noUnprefixedOptions?: boolean;
}

interface ContextState {
  options: Options;
  prefix: string;
  noUnprefixed: boolean;
  rest: string[];
  /** What is wrong with the command line. It is the fault of the program's user, so `run` reports it. */
  misuse: string | undefined;
  /** The run decided that the program should go no further. */
  mustExit: boolean;
}

function newContextState(settings: ContextSettings | undefined): ContextState {
  const prefix = (settings?.optionsPrefix ?? 'dt-').replace(/^-+/, '');
  const noUnprefixed = settings?.noUnprefixedOptions ?? false;
  const script = hostProcess?.argv[1];
  const options = {
    ...defaultOptions(),
    binary: script ? hostPath().basename(script) : 'doctest',
    requiredPrefix: noUnprefixed ? prefix : '',
  };
  return { options, prefix, noUnprefixed, rest: [], misuse: undefined, mustExit: false };
}

function applyToContext(state: ContextState, argv: readonly string[]): void {
  if (!Array.isArray(argv)) throw new TypeError("a Context takes an array of the arguments after the script's name");
  try {
    state.rest = applyArguments(state.options, argv, state).rest;
  } catch (error) {
    if (!isUsageError(error)) throw error;
    state.misuse ??= error.message;
  }
}

async function runInTurn(
  state: ContextState,
  options: Options,
  previous: Promise<unknown> | undefined,
): Promise<number> {
  await previous;
  let release: (() => void) | undefined;
  try {
    checkOptionCombinations(options);
    const code = await withExtensions({ options }, (plan) => {
      release = claimOutput(plan.options);
      return executeRun({ ...plan, isCommand: false, openReporters });
    });
    state.mustExit = code > 128;
    return code;
  } catch (error) {
    if (!isUsageError(error)) throw error;
    return refuseContextRun(state, error.message);
  } finally {
    release?.();
  }
}

function refuseContextRun(state: ContextState, cause: string): number {
  complain(cause);
  state.mustExit = true;
  return 2;
}

async function runContext(state: ContextState, callee: unknown): Promise<number> {
  if (callingPass()) throw new Error('Context.run() cannot be called inside a test: runs do not nest');
  if (runner.run?.isCommand) {
    // The command is about to run these very tests. The program is told to stop, and may exit.
    runner.run.handedOver = placeOf(originOf(callee)).file;
    state.mustExit = true;
    return 0;
  }
  if (state.misuse) return refuseContextRun(state, state.misuse);
  const options = JSON.parse(JSON.stringify(state.options)) as Options;
  if (options.noRun && !queryOf(options)) {
    runner.lastRun ??= Promise.resolve();
    return 0;
  }
  const unavailable = givenOfKind(options, 'commandOnly')[0]?.[0];
  if (unavailable) return refuseContextRun(state, `--${unavailable} works only with the doctest command`);
  const result = runInTurn(state, options, runner.lastRun);
  runner.lastRun = result.catch(() => {});
  return result;
}

/** Runs the registered tests from within a program. A process may run many. */
class Context {
  private state!: ContextState;

  /** `argv` holds the arguments after the script's name. */
  constructor(argv?: readonly string[], settings?: ContextSettings) {
    if (typeof DISABLE === 'undefined' || !DISABLE) this.state = newContextState(settings);
    this.applyCommandLine(argv ?? []);
  }

  /** Sets an option by its name on the command line: `setOption('abort-after', 5)`. Throws for a bad value. */
  setOption(name: string, value: OptionValue): void {
    if (typeof DISABLE === 'undefined' || !DISABLE) setOptionValue(this.state.options, name, value);
  }

  /** Adds to a filter: `addFilter('test-case', 'math*')`. */
  addFilter(name: string, value: OptionValue): void {
    if (typeof DISABLE === 'undefined' || !DISABLE) addFilterValue(this.state.options, name, value);
  }

  /** Empties all filters. */
  clearFilters(): void {
    if (typeof DISABLE === 'undefined' || !DISABLE) clearFilterValues(this.state.options);
  }

  /** Applies arguments on top of what is set already. */
  applyCommandLine(argv: readonly string[]): void {
    if (typeof DISABLE === 'undefined' || !DISABLE) applyToContext(this.state, argv);
    else this.state = argv as never;
  }

  /** Resolves with the exit code. It never exits the process. */
  async run(): Promise<number> {
    if (typeof DISABLE === 'undefined' || !DISABLE) return runContext(this.state, Context.prototype.run);
    return 0;
  }

  /** Whether the program should end after `run`: for a query, `--exit`, wrong usage or a signal. */
  shouldExit(): boolean {
    if (typeof DISABLE === 'undefined' || !DISABLE) {
      const { options, mustExit } = this.state;
      return mustExit || options.exit || queryOf(options) !== undefined;
    }
    return false;
  }

  /** The arguments that were not doctest's. Under `DISABLE` that is all of them. */
  remainingArgs(): string[] {
    if (typeof DISABLE === 'undefined' || !DISABLE) return [...this.state.rest];
    return this.state as never;
  }
}

// ---- cli/exit.ts ----------------------------------------------------------------------------------------------------
// Ends the process with the exit code of the command.

/** Ends the process with the command's exit code, which nothing that the tests left behind can turn into success. */
async function exitWith(command: () => Promise<number>): Promise<never> {
  const process = hostProcess!;
  const exit: typeof process.exit = process.exit.bind(process);
  // For a process that dies before the command has an answer.
  let code = 1;
  process.on('exit', () => {
    if (code !== 0) process.exitCode = code;
  });
  try {
    code = await command();
  } catch (error) {
    complain(isUsageError(error) ? error.message : `${(error as Error | undefined)?.stack ?? error}`);
    code = isUsageError(error) ? 2 : 1;
  }
  process.exit = (asked) => exit(code || asked);
  // Again, to come after the listeners that the tests have added.
  process.on('exit', () => {
    if (code !== 0) process.exitCode = code;
  });
  return exit(code);
}

// ---- features/benchmarks/measure.ts ---------------------------------------------------------------------------------
// Times a function: warm-up, batches sized to the clock, and results kept alive.

const SHORTEST_BATCH_MS = 0.25;
const FEWEST_SAMPLES = 5;
/** How often the event loop gets a turn, between batches, to deliver signals and timers. */
const BATCH_TURN_MS = 50;

interface Measurement {
  /** Nanoseconds for one call: the mean of each batch. */
  times: number[];
  iterations: number;
  /** Nanoseconds. */
  total: number;
}

interface MeasuredWork {
  call(input: unknown): unknown;
  input: unknown;
  /** Milliseconds of sampling. The warm-up takes a fifth as long again. */
  time: number;
  /** A batch ends at once when `failed` changes, so that one fault is not reported a million times. */
  tally: { failed: number };
  isWanted(): boolean;
}

type BatchLoop = (work: MeasuredWork, count: number, kept: unknown[]) => unknown;

let batchLoopsMade = 0;

/**
 * Engines optimise a loop for the functions that it has called, so a shared one would favour the first benchmark. Each
 * gets its own, from a text that no cache has seen. The input comes from an array so that it is no constant to fold.
 */
function newBatchLoop(awaits: boolean): BatchLoop {
  const source = `return ${awaits ? 'async ' : ''}({ call, input, tally }, count, kept) => {
    const inputs = [input, input], { failed } = tally;
    for (let i = 0; i < count && tally.failed === failed; i++) kept[i & 1] = ${awaits ? 'await ' : ''}call(inputs[i & 1]);
  } // ${batchLoopsMade++}\n//# sourceURL=evalmachine.benchmark`;
  try {
    return new Function(source)() as BatchLoop;
  } catch {
    // A content security policy forbids it.
    return async ({ call, input, tally }, count, kept) => {
      const { failed } = tally;
      for (let i = 0; i < count && tally.failed === failed; i++) kept[i & 1] = awaits ? await call(input) : call(input);
    };
  }
}

/** Milliseconds. A browser's clock may tick only once in one. */
function clockTick(): number {
  let smallest = Number.POSITIVE_INFINITY;
  for (let ticks = 0, last = clock.now(); ticks < 5; ) {
    const now = clock.now();
    if (now === last) continue;
    smallest = Math.min(smallest, now - last);
    last = now;
    ticks++;
  }
  return smallest;
}

/** `undefined` where the work ceased to be wanted. It starts again with `awaits` once a call has given a promise. */
async function measureWork(work: MeasuredWork, awaits = false): Promise<Measurement | undefined> {
  const shortest = Math.max(SHORTEST_BATCH_MS, 100 * clockTick());
  const loop = newBatchLoop(awaits);
  const measured: Measurement = { times: [], iterations: 0, total: 0 };
  const kept: unknown[] = [0, 0];
  let count = 1;
  let warmUpLeft = work.time / 5;
  let lastTurn = clock.now();
  while (work.isWanted()) {
    if (measured.total >= work.time * 1e6 && measured.times.length >= FEWEST_SAMPLES) return measured;
    const start = clock.now();
    const pending = loop(work, count, kept);
    if (pending) await pending;
    const end = clock.now();
    if (!awaits && kept.some(isThenable)) {
      await Promise.all(kept);
      return measureWork(work, true);
    }
    if (warmUpLeft > 0) warmUpLeft -= end - start;
    // A batch that the clock could not resolve is no sample.
    else if (end - start >= shortest / 2) {
      measured.times.push(((end - start) * 1e6) / count);
      measured.iterations += count;
      measured.total += (end - start) * 1e6;
    }
    if (end - start < shortest) count *= 2;
    if (end - lastTurn < BATCH_TURN_MS) continue;
    await new Promise<void>((resolve) => clock.nextTurn(resolve));
    lastTurn = clock.now();
  }
  return undefined;
}

// ---- features/benchmarks/statistics.ts ------------------------------------------------------------------------------
// The figures of one execution of a benchmark.

/** What tells one execution from all others, from run to run. */
interface BenchmarkIdentity {
  file: string;
  /** Empty outside any suite. */
  suite: string;
  name: string;
  /** Counts the benchmarks of one name in a file and suite, from 1. */
  occurrence: number;
  /** One of `sizes`, or `null` without them. */
  size: number | null;
}

/** One benchmark at one size. Times are nanoseconds for one call; a sample is the mean of one batch of calls. */
interface BenchmarkExecution extends BenchmarkIdentity, Place {
  iterations: number;
  samples: number;
  /** The time of all the iterations together. */
  total: number;
  mean: number;
  median: number;
  variance: number;
  stddev: number;
  min: number;
  max: number;
  /** The margin of error of the median, in percent of it, at about 95% confidence. */
  margin: number;
  /** The median in the baseline; `null` if it is not there, and absent without a baseline. */
  baseline?: number | null;
  /** The time that `percent` percent of the samples do not exceed. */
  percentile(percent: number): number;
}

function executionKey({ file, suite, name, occurrence, size }: BenchmarkIdentity): string {
  return JSON.stringify([file, suite, name, occurrence, size]);
}

function summariseTimes(subject: BenchmarkIdentity & Place, measured: Measurement): BenchmarkExecution {
  const { iterations, total } = measured;
  const sorted = Float64Array.from(measured.times).sort();
  const last = sorted.length - 1;
  const percentile = (percent: number): number => {
    if (!(percent >= 0 && percent <= 100)) throw new RangeError(`a percentile is from 0 to 100, not ${percent}`);
    const rank = (percent / 100) * last;
    const below = sorted[Math.floor(rank)]!;
    return below + (sorted[Math.ceil(rank)]! - below) * (rank % 1);
  };
  const mean = sorted.reduce((sum, time) => sum + time) / sorted.length;
  const variance = sorted.reduce((sum, time) => sum + (time - mean) ** 2, 0) / last;
  const median = percentile(50);
  // How many samples lie below the true median is binomial, whatever the shape of their distribution.
  const outside = Math.max(0, Math.floor((sorted.length - 1.96 * Math.sqrt(sorted.length)) / 2) - 1);
  const margin = (100 * Math.max(median - sorted[outside]!, sorted[last - outside]! - median)) / median;
  const spread = { variance, stddev: Math.sqrt(variance), min: sorted[0]!, max: sorted[last]!, margin };
  return { ...subject, iterations, samples: sorted.length, total, mean, median, ...spread, percentile };
}

/** By how many percent `now` is slower than `before`. */
function percentSlower(now: number, before: number): number {
  return (100 * (now - before)) / before;
}

// ---- features/benchmarks/baseline.ts --------------------------------------------------------------------------------
// The file of saved results that later runs compare themselves with.

const BASELINE_FORMAT = 'inline-doctest-baseline';
const BASELINE_VERSION = 1;

interface BaselineEntry extends BenchmarkIdentity {
  median: number;
  /** Where it was measured. */
  machine: string;
}

function describeMachine(): string {
  const processor = builtin<{ cpus(): { model: string }[] }>('os').cpus()[0]?.model.trim() ?? 'unknown processor';
  return `${describeRuntime()}, ${hostProcess!.platform}, ${processor}`;
}

function baselineEntries(text: string): Map<string, BaselineEntry> {
  let data: { format?: unknown; version?: number; executions?: unknown } | null;
  try {
    data = JSON.parse(text);
  } catch {
    throw new Error('it is damaged, or no baseline: it is not valid JSON');
  }
  if (data?.format !== BASELINE_FORMAT) throw new Error(`it is no baseline: its "format" is not "${BASELINE_FORMAT}"`);
  const { version, executions } = data;
  if (Number.isInteger(version) && version! > BASELINE_VERSION) {
    throw new Error(
      `it has format version ${version}, and this release knows only ${BASELINE_VERSION}: update doctest`,
    );
  }
  if (version !== BASELINE_VERSION) throw new Error('it is damaged: "version" is missing or wrong');
  if (!Array.isArray(executions)) throw new Error('it is damaged: "executions" is not a list');
  const entries = new Map<string, BaselineEntry>();
  for (const entry of executions as BaselineEntry[]) {
    const which = `execution ${entries.size + 1}`;
    const wrong =
      (['file', 'suite', 'name', 'machine'] as const).find((key) => typeof entry?.[key] !== 'string') ??
      (['occurrence', 'median'] as const).find((key) => !(Number.isFinite(entry[key]) && entry[key] > 0)) ??
      (entry.size === null || Number.isFinite(entry.size) ? undefined : 'size');
    if (wrong) throw new Error(`it is damaged: "${wrong}" of ${which} is missing or wrong`);
    if (entries.has(executionKey(entry))) throw new Error(`it is damaged: ${which} repeats an earlier one`);
    entries.set(executionKey(entry), entry);
  }
  return entries;
}

function readBaseline(path: string): Map<string, BaselineEntry> {
  try {
    if (!statIfPresent(path)) throw new Error('there is no such file; --bench-save makes one');
    return baselineEntries(readSourceText(path));
  } catch (error) {
    throw usageError(`cannot use the baseline ${path}: ${(error as Error).message}`);
  }
}

/** Adds to what the file holds. With nothing to add, it only finds out whether it could. */
function saveBaseline(path: string, folder: string, executions: BenchmarkExecution[]): void {
  try {
    const fs = hostFs();
    const given = hostPath().resolve(folder, path);
    const present = statIfPresent(given);
    if (present?.isFile() === false || /[\\/]$/.test(path)) throw new Error('it is not a file');
    const file = present ? realPathOf(given) : given;
    const entries = present?.size ? baselineEntries(readSourceText(file)) : new Map<string, BaselineEntry>();
    fs.mkdirSync(hostPath().dirname(file), { recursive: true });
    if (executions.length === 0) {
      fs.rmSync(fs.mkdtempSync(`${file}.`), { recursive: true });
      return;
    }
    const machine = describeMachine();
    for (const { line: _line, baseline: _baseline, ...figures } of executions) {
      entries.set(executionKey(figures), { ...figures, machine });
    }
    const data = { format: BASELINE_FORMAT, version: BASELINE_VERSION, executions: [...entries.values()] };
    writeAtomically(file, `${JSON.stringify(data, null, 2)}\n`);
  } catch (error) {
    throw usageError(`cannot save the results to ${path}: ${(error as Error).message}`);
  }
}

// ---- features/benchmarks/declare.ts ---------------------------------------------------------------------------------
// `benchmark`: a case of its own kind, with one pass for each size.

const DEFAULT_BENCHMARK_MS = 500;

/** How a benchmark is measured. It takes the decorators of a test case too. */
interface BenchmarkOptions<Input = unknown> extends Decorators {
  /** One execution for each. */
  sizes?: readonly number[] | undefined;
  /** Runs once before each execution, untimed. What it gives is handed to the body, which otherwise gets the size. */
  setup?: ((size: number) => Input | PromiseLike<Input>) | undefined;
  /** Milliseconds of sampling for each execution; 500 by default. */
  time?: number | undefined;
}

/** How a benchmark reaches the run, which may belong to another copy of this module. */
function benchmarkSlot(): { record?: (execution: BenchmarkExecution, pass: Pass) => void } {
  return shared('benchmark', () => ({}));
}

function occurrenceOf(own: RegisteredCase): number {
  const isNamesake = ({ kind, name, decorators, origin }: RegisteredCase): boolean =>
    kind === own.kind &&
    name === own.name &&
    decorators.testSuite === own.decorators.testSuite &&
    fileOfOrigin(origin) === fileOfOrigin(own.origin);
  return registry.cases.filter(isNamesake).indexOf(own) + 1;
}

async function executeBenchmark(own: RegisteredCase, options: BenchmarkOptions, call: () => unknown): Promise<void> {
  const { sizes, setup, time = DEFAULT_BENCHMARK_MS } = options;
  const pass = callingPass()!;
  const size = sizes?.[pass.traversal!.generate(sizes.length)];
  // A body that is called a million times cannot branch.
  pass.traversal = undefined;
  if (size !== undefined) capture({ size });
  const { tally } = pass;
  const { failed } = tally;
  const hadFailure = hasFailure(tally);
  let input = setup ? setup(size!) : size;
  // Only before the first `await` can the runner stop an endless loop and carry on.
  if (isThenable(input)) input = await input;
  const { length } = pass.context;
  const isWanted = (): boolean => {
    // What the body gives to `info` would pile up from batch to batch.
    pass.context.splice(length);
    return pass.status === 'running' && !pass.aborted && tally.failed === failed && hasFailure(tally) === hadFailure;
  };
  const measured = await measureWork({ call, input, time, tally, isWanted });
  if (!measured) return;
  const { file, line, suite, name } = pass.owner.info;
  const subject = { file, line, suite, name, occurrence: occurrenceOf(own), size: size ?? null };
  benchmarkSlot().record!(summariseTimes(subject, measured), pass);
}

function checkBenchmarkOptions(origin: Origin, options: BenchmarkOptions): void {
  const { sizes, setup, time } = options;
  const known = ['sizes', 'setup', 'time', ...Object.keys(DECORATOR_TYPES)];
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown) throw misuseError(origin, `benchmark() has no option "${unknown}"; there are ${known.join(', ')}`);
  const demand = (name: string, value: unknown, holds: boolean, wanted: string): void => {
    if (value === undefined || holds) return;
    throw misuseError(origin, `benchmark() needs "${name}" to be ${wanted}, but got ${stringify(value)}`);
  };
  const distinct = Array.isArray(sizes) ? new Set(sizes.filter(Number.isFinite)).size : 0;
  demand('sizes', sizes, distinct > 0 && distinct === sizes?.length, 'an array of one or more different numbers');
  demand('setup', setup, typeof setup === 'function', 'a function');
  demand('time', time, Number.isFinite(time) && time! > 0, 'milliseconds, more than 0');
}

function addBenchmark(origin: Origin, name: unknown, second: unknown, third: unknown): void {
  const hasOptions = typeof second === 'object' && second !== null;
  const options: BenchmarkOptions = hasOptions ? { ...second } : {};
  const { sizes, setup: _setup, time, ...decorators } = options;
  checkBenchmarkOptions(origin, options);
  const added: RegisteredCase = addCase(
    origin,
    'benchmark()',
    name,
    hasOptions ? decorators : second,
    third,
    (body) => () => executeBenchmark(added, options, body as () => unknown),
  );
  added.kind = 'benchmark';
  // The default time limit must not cut short what was asked for.
  const planned = (sizes?.length ?? 1) * (time ?? DEFAULT_BENCHMARK_MS);
  if (planned > 10_000) added.decorators = { timeout: Math.ceil(3 * planned), ...added.decorators };
}

/** Registers a benchmark, which `doctest --bench` runs. Return what the body computes, so that it is really computed. */
function benchmark(name: string, body: () => unknown): void;
function benchmark<Input = number>(
  name: string,
  options: BenchmarkOptions<Input>,
  body: (input: Input) => unknown,
): void;
function benchmark(name: string, second: unknown, third?: unknown): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) addBenchmark(originOf(benchmark), name, second, third);
}

// ---- features/benchmarks/format.ts ----------------------------------------------------------------------------------
// The results of benchmarks as a table, as tab-separated text, as Lisp or as JSON.

const BENCHMARK_VALUES = 'iterations samples total mean median variance stddev min max margin';

/** A figure of an execution, or a percentile such as `p99`. */
type BenchmarkValue =
  | 'iterations'
  | 'samples'
  | 'total'
  | 'mean'
  | 'median'
  | 'variance'
  | 'stddev'
  | 'min'
  | 'max'
  | 'margin'
  | `p${number}`;

interface BenchmarkOutput {
  /** `console` by default. */
  format?: 'console' | 'text' | 'lisp' | 'json' | undefined;
  /** By default `median`, `margin`, `mean`, `p99` and `iterations`. */
  values?: readonly BenchmarkValue[] | undefined;
}

function chosenValues(given: readonly string[] | undefined): BenchmarkValue[] {
  for (const value of given ?? []) {
    if (BENCHMARK_VALUES.split(' ').includes(value) || /^p(100|\d\d?(\.\d+)?)$/.test(value)) continue;
    const known = `${BENCHMARK_VALUES.replaceAll(' ', ', ')}, and percentiles such as p99`;
    throw usageError(`a benchmark has no value ${JSON.stringify(value)}; there are ${known}`);
  }
  return [...new Set(given?.length ? given : ['median', 'margin', 'mean', 'p99', 'iterations'])] as BenchmarkValue[];
}

function figureOf(execution: BenchmarkExecution, value: BenchmarkValue): number {
  return value[0] === 'p' ? execution.percentile(Number(value.slice(1))) : execution[value as 'median'];
}

/** Three digits in the unit that suits. `power` is 2 for a variance. */
function readableTime(nanoseconds: number, power = 1): string {
  const units = ['ns', 'µs', 'ms', 's'];
  let amount = Number(nanoseconds.toPrecision(3));
  for (; amount >= 1000 ** power && units.length > 1; amount /= 1000 ** power) units.shift();
  return `${amount.toFixed(amount < 10 ? 2 : amount < 100 ? 1 : 0)} ${units[0]}${power > 1 ? '²' : ''}`;
}

function readableChange(percent: number): string {
  return `${percent < 0 ? '' : '+'}${percent.toFixed(1)}%`;
}

function readableFigure(figure: number, value: BenchmarkValue): string {
  if (value === 'iterations' || value === 'samples') return `${figure}`.replace(/\B(?=(\d{3})+$)/g, ',');
  return value === 'margin' ? `±${figure.toFixed(1)}%` : readableTime(figure, value === 'variance' ? 2 : 1);
}

function identityLabel({ suite, name, occurrence, size }: BenchmarkIdentity): string {
  const label = `${suite && `${suite} / `}${name.trim()}${occurrence > 1 ? ` #${occurrence}` : ''}`;
  return printableLine(size === null ? label : `${label} [${size}]`);
}

/** The first column to the left and the others to the right. A row of one cell is a heading, and sets no width. */
function alignedRows(rows: string[][]): string {
  const widthOf = (cell: string): number => [...cell.replace(/\x1b\[\d+m/g, '')].length;
  const widths: number[] = [];
  for (const row of rows.filter(({ length }) => length > 1)) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, widthOf(cell));
  }
  const padded = (cell: string, column: number): string => {
    const gap = ' '.repeat(Math.max(0, (widths[column] ?? 0) - widthOf(cell)));
    return column === 0 ? cell + gap : gap + cell;
  };
  return rows.map((row) => `${row.map(padded).join('  ').trimEnd()}\n`).join('');
}

function benchmarkTable(executions: BenchmarkExecution[], values: BenchmarkValue[], paint: Paint): string {
  const compared = executions.some(({ baseline }) => baseline !== undefined);
  const rows = [
    ['benchmark', ...values, ...(compared ? ['baseline', 'change'] : [])].map((cell) => paint('dim', cell)),
  ];
  executions.forEach((execution, index) => {
    const { file, median, baseline } = execution;
    if (file !== executions[index - 1]?.file) rows.push([paint('bold', printableLine(file))]);
    rows.push([
      `  ${identityLabel(execution)}`,
      ...values.map((value) => readableFigure(figureOf(execution, value), value)),
      ...(baseline ? [readableTime(baseline), readableChange(percentSlower(median, baseline))] : []),
      ...(baseline === null ? [paint('yellow', 'none')] : []),
    ]);
  });
  return executions.length > 0 ? alignedRows(rows) : '';
}

function lispAtom(value: unknown): string {
  return typeof value === 'string' ? `"${printableLine(value).replace(/["\\]/g, '\\$&')}"` : `${value ?? 'nil'}`;
}

function formatBenchmarks(
  name: string,
  executions: BenchmarkExecution[],
  output: BenchmarkOutput | undefined,
  paint: Paint = paintNothing,
): string {
  const { format = 'console' } = output ?? {};
  const values = chosenValues(output?.values);
  if (format === 'console') return benchmarkTable(executions, values, paint);
  const columns = ['file', 'line', 'suite', 'name', 'occurrence', 'size'] as const;
  const compared = executions.some(({ baseline }) => baseline !== undefined);
  const heading = [...columns, ...values, ...(compared ? ['baseline'] : [])];
  const rows = executions.map((execution) => [
    ...columns.map((column) => execution[column]),
    ...values.map((value) => figureOf(execution, value)),
    ...(compared ? [execution.baseline] : []),
  ]);
  if (format === 'text') {
    const field = (value: unknown): string => printableLine(`${value ?? ''}`).replaceAll('\t', '\\t');
    return [heading, ...rows].map((row) => `${row.map(field).join('\t')}\n`).join('');
  }
  if (format === 'lisp') {
    const lists = rows.map((row) => `\n  (${row.map((value, at) => `:${heading[at]} ${lispAtom(value)}`).join(' ')})`);
    return `(:name ${lispAtom(name)} :executions (${lists.join('')}))\n`;
  }
  if (format !== 'json')
    throw usageError(`the formats are console, text, lisp and json, not ${JSON.stringify(format)}`);
  const records = rows.map((row) => Object.fromEntries(row.map((value, at) => [heading[at], value])));
  return `${printableJson({ name, executions: records })}\n`;
}

// ---- features/benchmarks/session.ts ---------------------------------------------------------------------------------
// A run of benchmarks: the core's run of their kind, with the results collected, judged, shown and saved.

const MOST_REPORTS_OF_A_LINE = 10;

/** A body that is called a million times would log as often. */
function withoutRepeats(emit: Emit): Emit {
  const counts = new Map<string, number>();
  return (name, ...args) => {
    if (name === 'testCaseStart') counts.clear();
    else if (name === 'logAssert' || name === 'logMessage' || name === 'testCaseException') {
      const { file, line, level, failed } = args[0] as AssertEvent;
      const key = `${name} ${level} ${failed} ${line} ${file}`;
      const count = counts.set(key, (counts.get(key) ?? 0) + 1).get(key)!;
      if (count === MOST_REPORTS_OF_A_LINE + 1) {
        addRunWarning(runner.run!, `only the first ${MOST_REPORTS_OF_A_LINE} reports from ${file}:${line} are shown`);
      }
      if (count > MOST_REPORTS_OF_A_LINE) return;
    }
    emit(name, ...args);
  };
}

/** Runs the cases that are benchmarks, and hands each result to `record`. */
async function collectBenchmarks(
  plan: RunPlan,
  execute: ExecutePlan,
  record: (execution: BenchmarkExecution, pass: Pass) => void,
  aroundEmit = (emit: Emit): Emit => emit,
): Promise<number> {
  const { storage } = runner;
  // Following a pass through its promises makes each `await` several times slower, so the running pass takes all blame.
  const getStore = (): Pass | undefined => (runner.run?.pass?.kind === 'load' ? undefined : runner.run?.pass);
  runner.storage = { getStore, run: (_pass, call) => call(), disable() {} };
  benchmarkSlot().record = record;
  try {
    const benchmarks: HooksFactory = () => ({ aroundEmit: (emit) => withoutRepeats(aroundEmit(emit)) });
    return await execute({ ...plan, kind: 'benchmark', hooks: { ...plan.hooks, benchmarks } });
  } finally {
    runner.storage = storage;
  }
}

function compareWithBaseline(execution: BenchmarkExecution, before: BaselineEntry | undefined, pass: Pass): void {
  const { run } = pass;
  const { file, line, median } = execution;
  const { benchBaseline, benchThreshold } = run.options;
  execution.baseline = before?.median ?? null;
  if (!before) {
    addRunWarning(run, `"${identityLabel(execution)}" (${file}:${line}) is not in the baseline ${benchBaseline}`);
    return;
  }
  const machine = describeMachine();
  if (before.machine !== machine) addRunWarning(run, `the baseline is from ${before.machine}, but this is ${machine}`);
  const slower = percentSlower(median, before.median);
  if (slower <= benchThreshold) return;
  const times = `${readableTime(median)} against ${readableTime(before.median)}`;
  const text = `slower than the baseline: ${times} (${readableChange(slower)}; the threshold is ${benchThreshold}%)`;
  recordLogged(pass, { level: 'CHECK', text, file, line, context: [] });
}

/** Makes the results a reporter named `bench`, so that they get a destination by the same rules as any report. */
function withResultsReporter(options: Options, executions: BenchmarkExecution[]): Options {
  const output = { format: options.benchFormat, values: chosenValues(options.benchValues) };
  const results: ReporterKind = {
    name: 'bench',
    priority: -1,
    format: output.format === 'console' ? 'text' : 'document',
    factory: (setup) => ({
      testRunEnd: () =>
        setup.write(formatBenchmarks('', executions, output, wantsColours(setup) ? paintColours : paintNothing)),
    }),
  };
  registeredReporters('reporters').set('bench', results as ReporterEntry);
  const { reporters } = options;
  if (queryOf(options) || reporters.some((request) => /^bench(:|$)/i.test(request))) return options;
  return { ...options, reporters: reporters.length > 0 ? [...reporters, 'bench:-'] : ['console:-', 'bench'] };
}

/** All that can be refused is refused here, before any time is spent. */
function prepareBaselines(options: Options, folder: string): Map<string, BaselineEntry> | undefined {
  const { benchBaseline, benchSave } = options;
  if (queryOf(options) || !(benchBaseline ?? benchSave)) return undefined;
  if (!hostProcess) throw usageError('a baseline is a file, and there are no files here');
  const baselines = [benchBaseline, benchSave].map((path) => path && hostPath().resolve(path));
  for (const { name, target } of chooseReporters(options, false)) {
    if (typeof target !== 'string' || !baselines.includes(hostPath().resolve(target))) continue;
    throw usageError(`the reporter ${name} would write over the baseline ${target}`);
  }
  const baseline = benchBaseline === undefined ? undefined : readBaseline(benchBaseline);
  if (benchSave) saveBaseline(benchSave, folder, []);
  return baseline;
}

function concludeBenchmarks(
  options: Options,
  folder: string,
  executions: BenchmarkExecution[],
  stats: Required<RunStats>,
): void {
  const { benchBaseline, benchSave } = options;
  if (executions.length > 0 && executions.every(({ baseline }) => baseline === null)) {
    stats.errors.push(`nothing was compared: no benchmark of this run is in the baseline ${benchBaseline}`);
  }
  if (!benchSave) return;
  if (runFailed(stats) || executions.length === 0) {
    stats.warnings.push(
      `nothing is saved to ${benchSave}: the run ${runFailed(stats) ? 'failed' : 'measured nothing'}`,
    );
    return;
  }
  try {
    saveBaseline(benchSave, folder, executions);
  } catch (error) {
    stats.errors.push((error as Error).message);
  }
}

/** What `--bench` does, for the command and for a `Context`. `execute` claims the output for the options that it gets. */
async function benchmarkSession(plan: RunPlan, execute: ExecutePlan): Promise<number> {
  const executions: BenchmarkExecution[] = [];
  const options = withResultsReporter(plan.options, executions);
  const folder = hostProcess?.cwd() ?? '';
  const baseline = prepareBaselines(options, folder);
  const record = (execution: BenchmarkExecution, pass: Pass): void => {
    executions.push(execution);
    if (execution.median < 2) {
      const doubt = 'takes about as long as an empty body: does it return what it computes, from an input of setup?';
      addRunWarning(pass.run, `"${identityLabel(execution)}" ${doubt}`);
    }
    if (baseline) compareWithBaseline(execution, baseline.get(executionKey(execution)), pass);
  };
  let reported = 0;
  const aroundEmit =
    (emit: Emit): Emit =>
    (name, ...args) => {
      if (name === 'testCaseEnd') {
        (args[0] as TestCaseResult).executions = executions.slice(reported).map(({ percentile: _, ...rest }) => rest);
        reported = executions.length;
      } else if (name === 'testRunEnd') concludeBenchmarks(options, folder, executions, args[0] as Required<RunStats>);
      emit(name, ...args);
    };
  try {
    return await collectBenchmarks({ ...plan, options }, execute, record, aroundEmit);
  } finally {
    registeredReporters('reporters').delete('bench');
  }
}

// ---- features/benchmarks/extension.ts -------------------------------------------------------------------------------
// How benchmarks plug in.

const benchmarksExtension: Extension = {
  name: 'benchmarks',
  options: {
    rows: {
      'Benchmarks, ranks and revisions': [
        ['bench', '', 'bool', 'run the benchmarks'],
        ['bench-save', '', 'path', 'save the results to this file'],
        ['bench-baseline', '', 'path', 'compare with the results in this file'],
        ['bench-threshold', '', 'percent', 'fail when this much slower than that (10)', 10],
        ['bench-format', '', 'console|text|lisp|json', 'the form of the results', 'console'],
        ['bench-values', '', 'list', 'the statistics to show'],
      ],
    },
    needs: [
      ['bench-save bench-baseline bench-threshold bench-format bench-values', 'bench'],
      ['bench-threshold', 'bench-baseline revisions'],
    ],
    clashes: [['bench', 'jobs isolate watch ranks']],
    repeated: 'bench',
  },
  names: { placed: 'benchmark', kept: 'runBenchmarks' },
  aroundRun: (plan, execute) => (plan.options.bench ? benchmarkSession(plan, execute) : execute(plan)),
};

// ---- features/doubles/extension.ts ----------------------------------------------------------------------------------
// How test doubles plug in.

const doublesExtension: Extension = {
  name: 'doubles',
  names: { double: 'stub spyOn mock sequence', testing: 'setMockReporter' },
};

// ---- modes/ranks/communicator.ts ------------------------------------------------------------------------------------
// What the ranks of a test use to talk to each other.

/** Values travel as structured clones. Messages from one rank to another arrive in the order they were sent. */
interface Communicator {
  /** Does not wait for the receiver. */
  send(to: number, value: unknown): Promise<void>;
  /** The next value that `from` has sent to this rank. */
  receive<Value = unknown>(from: number): Promise<Value>;
  /** Gives every rank the value of `root`. */
  broadcast<Value = unknown>(root: number, value?: Value): Promise<Value>;
  /** Gives `root` the values of all ranks, in their order, and the others `undefined`. */
  gather<Value>(root: number, value: Value): Promise<Value[] | undefined>;
  /** Waits until every rank has called it. */
  barrier(): Promise<void>;
}

/** `call` is the method that must take it, so that a `receive` never gets what was meant for a `gather`. */
type RankLetter = [from: number, call: string, data: string];

interface RankWait {
  from: number;
  call: string;
  resolve(data: string): void;
  reject(error: Error): void;
}

interface HostSerializer {
  serialize(value: unknown): Uint8Array;
  deserialize(bytes: Uint8Array): unknown;
}

/** The letters and waits of one rank in one pass. */
class RankMailbox {
  waits: RankWait[] = [];
  onWait: (() => void) | undefined;
  readonly pass: Pass;
  private readonly letters: RankLetter[] = [];

  constructor(pass: Pass) {
    this.pass = pass;
  }

  deliver(letter: RankLetter): void {
    const index = this.waits.findIndex(({ from, call }) => from === letter[0] && call === letter[1]);
    if (index < 0) this.letters.push(letter);
    else this.waits.splice(index, 1)[0]!.resolve(letter[2]);
  }

  take(from: number, call: string): Promise<string> {
    const index = this.letters.findIndex((letter) => from === letter[0] && call === letter[1]);
    if (index >= 0) return Promise.resolve(this.letters.splice(index, 1)[0]![2]);
    return new Promise((resolve, reject) => {
      this.waits.push({ from, call, resolve, reject });
      this.onWait?.();
    });
  }

  /** Ends the waits for `rank`, or all. Without a `reason` the pass ends quietly, for another rank has reported why. */
  giveUp(rank: number | undefined, reason?: string): void {
    const hopeless = this.waits.filter(({ from }) => rank === undefined || from === rank);
    this.waits = this.waits.filter((wait) => !hopeless.includes(wait));
    if (hopeless.length > 0 && reason === undefined) this.pass.aborted = true;
    for (const { call, reject } of hopeless) {
      reject(reason === undefined ? abortError() : new Error(`comm.${call}() cannot finish: ${reason}`));
    }
  }
}

function createCommunicator(
  rank: number,
  size: number,
  mailbox: RankMailbox,
  post: (to: number, call: string, data: string) => void,
): Communicator {
  const serializer = (): HostSerializer => builtin('v8');
  const others = Array.from({ length: size }, (_, other) => other).filter((other) => other !== rank);
  const give = (receivers: number[], call: string, value?: unknown): void => {
    const data = outputBytes(serializer().serialize(value)).toString('base64');
    for (const to of receivers) post(to, call, data);
  };
  const take = async (from: number, call: string): Promise<unknown> =>
    serializer().deserialize(outputBytes(await mailbox.take(from, call), 'base64'));

  function method(name: string, work: (peer: number, value: unknown) => Promise<unknown>): never {
    const call = (peer: number, value: unknown): Promise<unknown> => {
      const origin = captureCaller(call);
      if (mailbox.pass.status !== 'running') throw new Error(`comm.${name}() was called after its pass had ended`);
      if (name !== 'barrier' && !(Number.isInteger(peer) && peer >= 0 && peer < size)) {
        throw new RangeError(`comm.${name}() needs a rank from 0 to ${size - 1} first, but got ${stringify(peer)}`);
      }
      const done = work(peer, value).catch((error: Error) => {
        // It comes from a timer, but belongs to the line that waits.
        throw Object.assign(error, { stack: stackText(origin) });
      });
      // A send is on its way at once, so nothing is lost if it is not awaited.
      return name === 'send' ? done : mustAwait(mailbox.pass, `comm.${name}()`, origin, done);
    };
    return call as never;
  }

  return {
    send: method('send', async (to, value) => give([to], 'receive', value)),
    receive: method('receive', (from) => take(from, 'receive')),
    broadcast: method('broadcast', async (root, value) => {
      if (rank !== root) return take(root, 'broadcast');
      give(others, 'broadcast', value);
      return value;
    }),
    gather: method('gather', async (root, value) => {
      if (rank !== root) return give([root], 'gather', value);
      const values = await Promise.all(others.map((from) => take(from, 'gather')));
      return [...values.slice(0, root), value, ...values.slice(root)];
    }),
    barrier: method('barrier', async () => {
      give(others, 'barrier');
      await Promise.all(others.map((from) => take(from, 'barrier')));
    }),
  };
}

// ---- modes/ranks/declare.ts -----------------------------------------------------------------------------------------
// `mpiTestCase`: a test case that runs in several processes at once.

/** What the body of an `mpiTestCase` is handed. */
interface RankContext {
  /** Which process this is, from 0. */
  rank: number;
  /** How many processes run the case. */
  size: number;
  comm: Communicator;
}

type RankedBody = (context: RankContext) => unknown;

interface TeamMembership {
  runPass(pass: Pass, size: number, body: RankedBody): unknown;
}

/** Filled in a process that is one of a team. */
function teamSlot(): { member?: TeamMembership } {
  return shared('team', () => ({}));
}

function runAlone(pass: Pass, size: number, body: RankedBody): unknown {
  if (size > 1) {
    const { options, isCommand } = pass.run;
    const remedy = `${isCommand ? '' : 'doctest '}--ranks=${size} or mpiexec -n ${size} runs them`;
    const enough = options.ranks >= size;
    const warning = enough
      ? 'skipped an mpiTestCase that was declared after the tests had begun: name its file'
      : `skipped the tests that need ${size} processes: ${remedy}`;
    addRunWarning(pass.run, warning);
    skip(enough ? 'it was declared too late' : `it needs ${size} processes, and the run has ${options.ranks || 1}`);
  }
  const mailbox = new RankMailbox(pass);
  const comm = createCommunicator(0, 1, mailbox, (_, call, data) => mailbox.deliver([0, call, data]));
  return body({ rank: 0, size, comm });
}

function addRankedCase(origin: Origin, name: unknown, size: number, third: unknown, fourth: unknown): void {
  if (!Number.isInteger(size) || size < 1) {
    throw misuseError(origin, `mpiTestCase() needs the number of processes second, but got ${stringify(size)}`);
  }
  const { member } = teamSlot();
  const test = addCase(origin, 'mpiTestCase()', name, third, fourth, (body) => () => {
    const pass = callingPass()!;
    return member ? member.runPass(pass, size, body as RankedBody) : runAlone(pass, size, body as RankedBody);
  });
  test.size = size;
}

/** A test case that runs in `size` processes at once, under `--ranks` or `mpiexec`. With too few it is skipped. */
function mpiTestCase(name: string, size: number, body: (context: RankContext) => unknown): void;
function mpiTestCase(
  name: string,
  size: number,
  decorators: Decorators,
  body: (context: RankContext) => unknown,
): void;
function mpiTestCase(name: string, size: number, third: unknown, fourth?: unknown): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) addRankedCase(originOf(mpiTestCase), name, size, third, fourth);
}

// ---- process/protocol.ts --------------------------------------------------------------------------------------------
// What a worker process and its parent say to each other.

/** The first message to a worker. */
interface WorkerSetup {
  options: Options;
  /** The files that it is likely to be given. */
  files: string[];
  /** Set where it is one of a team that runs each case together. */
  rank?: number;
}

type WorkerCommand =
  // `again` leaves out what the file prints, and `quietly` its failure too: another process has reported them.
  | ['load', file: string, how: 'first' | 'again' | 'quietly']
  | ['run', keys: string[], verbose: boolean]
  | ['drain']
  | ['end'];

interface DeclaredCase {
  /** The same in every process that declares this very case. */
  key: string;
  /** The module whose evaluation declared it. */
  module: string;
  info: TestCaseInfo;
  path: string;
  only: boolean;
  /** How many processes run it together, if it is no ordinary case. */
  size: number | undefined;
}

interface WorkerReply {
  /** Those declared since the last reply. */
  cases: DeclaredCase[];
  /** The modules that have registered a reporter or a listener since the last reply. */
  reporterModules: string[];
  /** The file did not load. */
  failed: boolean;
  /** It has a server, a timer or the like open, which a second process that loads the same files might clash with. */
  holdsResources: boolean;
  subcaseMatched: boolean;
}

/** `passed` comes with a failure that did not stop the worker: how many assertions of the case had held by then. */
type ForwardedEvent = ['event', name: keyof Reporter, args: unknown[], passed?: number];

/** The bytes are in Latin-1. */
type ForwardedEntry = ForwardedEvent | ['print', fd: 1 | 2, bytes: string];

type WorkerMessage =
  | ForwardedEntry
  // The code that it is about to call has this many milliseconds; `null` is no limit.
  | ['due', ms: number | null]
  | ['reply', WorkerReply]
  // It has heard the signal to stop.
  | ['stopping']
  // Its run is over, whether it was told to end or not.
  | ['over', warnings: string[]]
  // On the channel of an extension.
  | ['extension', name: string, message: unknown];

// ---- process/log.ts -------------------------------------------------------------------------------------------------
// Keeps what a worker has reported about a case until its turn in the report comes.

function loggedEventOf(entry: ForwardedEntry): ReportedEvent | undefined {
  return entry[0] === 'event' && /^log|Exception$/.test(entry[1]) ? (entry[2][0] as ReportedEvent) : undefined;
}

/** Follows a stream of events, so that the case that is open can be brought to an end at any point. */
class OpenCase {
  info: TestCaseInfo | undefined;
  private depth = 0;
  private failed = 0;
  private passed = 0;

  follow(entry: ForwardedEvent): void {
    const [, name, args, passed] = entry;
    if (name === 'testCaseStart') Object.assign(this, { info: args[0], depth: 0, failed: 0, passed: 0 });
    else if (name === 'testCaseEnd') this.info = undefined;
    else if (name === 'subcaseStart') this.depth++;
    else if (name === 'subcaseEnd') this.depth--;
    const logged = loggedEventOf(entry);
    if (!logged || !isFailingEvent(logged)) return;
    if (!('crash' in logged)) this.failed++;
    this.passed = passed ?? this.passed;
  }

  failingEnd(): ForwardedEvent[] {
    const { passed, failed } = this;
    const assertions = { total: passed + failed, passed, failed };
    const result: TestCaseResult = { status: 'failed', assertions, duration: 0, skips: [] };
    const subcaseEnds = Array.from({ length: this.depth }, (): ForwardedEvent => ['event', 'subcaseEnd', []]);
    return [...subcaseEnds, ['event', 'testCaseEnd', [result]]];
  }
}

/** What was forwarded about one case, with the incidents around it; or about no case at all. */
class EntryLog {
  entries: ForwardedEntry[] = [];
  /** Of the case itself. */
  state: 'waiting' | 'running' | 'ended' = 'waiting';
  /** Nothing more will be added. */
  closed = false;
  onChange: ((added?: ForwardedEntry) => void) | undefined;
  private readonly open = new OpenCase();

  add(entry: ForwardedEntry): void {
    this.entries.push(entry);
    if (entry[0] === 'event') {
      const wasOwn = this.open.info && !this.open.info.incident;
      this.open.follow(entry);
      if (this.open.info && !this.open.info.incident) this.state = 'running';
      else if (wasOwn || entry[1] === 'testCaseSkipped') this.state = 'ended';
    }
    this.onChange?.(entry);
  }

  get isInCase(): boolean {
    return this.open.info !== undefined;
  }

  /** Fails the case that is open, or else `info`. */
  fail(info: TestCaseInfo, message: string): void {
    if (!this.open.info) this.add(['event', 'testCaseStart', [info]]);
    const { file, line } = this.open.info!;
    const exception: ExceptionEvent = { file, line, message, stack: [], crash: true, context: [] };
    this.add(['event', 'testCaseException', [exception]]);
    for (const entry of this.open.failingEnd()) this.add(entry);
  }

  close(): void {
    this.closed = true;
    this.onChange?.();
  }
}

function emitForwarded(emit: Emit, [, name, args]: ForwardedEvent): void {
  (emit as (name: string, ...args: unknown[]) => void)(name, ...args);
}

// ---- modes/ranks/meeting.ts -----------------------------------------------------------------------------------------
// The parent's part in one case across ranks: it carries letters, keeps the passes in step, and ends hopeless waits.

/** An idle rank gets an empty answer after this long, so that it hears signals and its own time limit. */
const IDLE_POLL_MS = 100;

type RankDecisions = Traversal['decisions'];

interface PassReport {
  /** By a failure, by `skip`, or because another rank was. */
  cutShort: boolean;
  decisions: RankDecisions;
}

type RankWaits = [from: number, call: string][];

type TeamRequest =
  | ['post', to: number, call: string, data: string]
  // `idle`: nothing but a letter can wake it. Answered with a `PollAnswer`.
  | ['poll', waits: RankWaits, idle: boolean]
  // It is ready for the first pass, or has ended one. Answered, once all are, with the decisions to go on from.
  | ['step', report: PassReport | null];

interface PollAnswer {
  letters: RankLetter[];
  /** The ranks that will send no more in this pass. */
  gone: [rank: number, cutShort: boolean][];
  deadlock: string | undefined;
}

interface Attendee {
  rank: number;
  log: EntryLog;
  answer(message: unknown): void;
  letters: RankLetter[];
  /** The request that it is blocked in. */
  step?: { report: PassReport | null } | undefined;
  poll?: { waits: RankWaits; timer: HostTimer } | undefined;
}

function hasLeft({ log }: Attendee): boolean {
  return log.state === 'ended' || log.closed;
}

/** As opposed to having come to the end of its last pass with nothing to say. */
function leftForCause({ log }: Attendee): boolean {
  const details = log.entries.flatMap((entry) => (entry[0] === 'event' ? entry[2] : []));
  const said = details as Partial<TestCaseResult & ExceptionEvent>[];
  return !said.some(({ status }) => status === 'passed') || said.some(({ crash }) => crash);
}

function continuesDecisions(longer: RankDecisions, shorter: RankDecisions): boolean {
  return shorter.every((decision, index) => {
    const other = longer[index];
    if (other?.chosen !== decision.chosen) return false;
    if ('count' in decision) return 'count' in other && other.count === decision.count;
    return 'names' in other && decision.names.every((name, position) => other.names[position] === name);
  });
}

/**
 * A rank that was cut short has not seen all the subcases on its path, and by itself would take another next pass than
 * the rest. So it goes on from the rank that saw the most of the same tree.
 */
function decisionsToAdopt(own: PassReport | null, reports: PassReport[]): RankDecisions | null {
  if (!own?.cutShort) return null;
  const seen = ({ decisions }: PassReport): number =>
    decisions.reduce(
      (sum, decision) => sum + ('names' in decision ? decision.names.length + +decision.complete : 1),
      0,
    );
  const best = [...reports].sort((a, b) => +a.cutShort - +b.cutShort || seen(b) - seen(a));
  return best.find(({ decisions }) => continuesDecisions(decisions, own.decisions))!.decisions;
}

class Meeting {
  private readonly attendees: Attendee[];

  constructor(logs: EntryLog[], answer: (rank: number, message: unknown) => void) {
    this.attendees = logs.map((log, rank) => ({ rank, log, letters: [], answer: (message) => answer(rank, message) }));
  }

  hear(rank: number, request: TeamRequest): void {
    const attendee = this.attendees[rank]!;
    if (request[0] === 'post') this.attendees[request[1]]!.letters.push([rank, request[2], request[3]]);
    else if (request[0] === 'step') attendee.step = { report: request[1] };
    else if (request[2]) {
      attendee.poll = { waits: request[1], timer: clock.setTimeout(() => this.answerPoll(attendee), IDLE_POLL_MS) };
    } else this.answerPoll(attendee);
    this.review();
  }

  /** Answers whoever can be answered. Call it too when a rank has left. */
  review(): void {
    const present = this.attendees.filter((attendee) => !hasLeft(attendee));
    for (const attendee of this.attendees) if (hasLeft(attendee)) clock.clearTimeout(attendee.poll?.timer);
    for (const attendee of present) {
      const isGone = ([from]: RankWaits[0]): boolean => this.isGone(this.attendees[from]!);
      if (attendee.poll && (attendee.letters.length > 0 || attendee.poll.waits.some(isGone))) this.answerPoll(attendee);
    }
    if (!present.every(({ step, poll }) => step || poll)) return;
    const waiting = present.filter(({ poll }) => poll);
    if (waiting.length > 0) {
      const waits = waiting.map(
        ({ rank, poll }) => `rank ${rank} waits for rank ${poll!.waits[0]![0]} in ${poll!.waits[0]![1]}()`,
      );
      for (const attendee of waiting) this.answerPoll(attendee, `deadlock: ${waits.join(', ')}`);
      return;
    }
    const reports = present.flatMap(({ step }) => step!.report ?? []);
    for (const attendee of present) {
      attendee.answer(decisionsToAdopt(attendee.step!.report, reports));
      // What nobody took must not turn up in the next pass.
      Object.assign(attendee, { step: undefined, letters: [] });
    }
  }

  private isGone(attendee: Attendee): boolean {
    return hasLeft(attendee) || attendee.step !== undefined;
  }

  private answerPoll(attendee: Attendee, deadlock?: string): void {
    clock.clearTimeout(attendee.poll?.timer);
    attendee.poll = undefined;
    const gone = this.attendees
      .filter((other) => this.isGone(other))
      .map((other): [number, boolean] => [other.rank, other.step?.report?.cutShort ?? leftForCause(other)]);
    const answer: PollAnswer = { letters: attendee.letters.splice(0), gone, deadlock };
    attendee.answer(answer);
  }
}

// ---- modes/ranks/member.ts ------------------------------------------------------------------------------------------
// A worker that is one rank of a team.
//
// It asks the parent for its letters, and is never sent any unasked. So no open channel keeps its event loop alive, and
// when that runs dry it knows for certain that only a letter can wake it: that is how a deadlock shows at once.

/** While a server or a timer keeps the event loop going. */
const RANK_POLL_MS = 2;

class TeamMember {
  private readonly rank: number;
  private readonly channel: ExtensionChannel;
  private mailbox: RankMailbox | undefined;
  private timer: HostTimer | undefined;

  constructor(rank: number, channel: ExtensionChannel) {
    this.rank = rank;
    this.channel = channel;
  }

  runPass(pass: Pass, size: number, body: RankedBody): unknown {
    const mailbox = new RankMailbox(pass);
    mailbox.onWait = () => this.pollSoon();
    this.mailbox = mailbox;
    const comm = createCommunicator(this.rank, size, mailbox, (...letter) =>
      this.channel.send(['post', ...letter] satisfies TeamRequest),
    );
    return body({ rank: this.rank, size, comm });
  }

  /** Waits until the other ranks are ready for their first pass too, or have ended this one. */
  keepStep(traversal: Traversal, ended?: Pass): void {
    const report = ended && { cutShort: ended.aborted, decisions: traversal.decisions };
    traversal.decisions = this.ask<RankDecisions | null>(['step', report ?? null]) ?? traversal.decisions;
  }

  /** An event loop that runs dry is no failure while a letter may still come. */
  *runJob(job: Job): Jobs<JobOutcome> {
    let result: unknown;
    let outcome = yield { ...job, call: () => (result = job.call()) };
    while (outcome.kind === 'stalled' && this.poll(true)) {
      if (clock.now() > job.deadline) return { kind: 'timeout' };
      outcome = yield { ...job, call: () => result, stoppable: false };
    }
    return outcome;
  }

  private ask<Answer>(request: TeamRequest): Answer {
    return this.channel.ask(request);
  }

  private pollSoon(): void {
    this.timer ??= clock.setBackground(() => {
      this.timer = undefined;
      if (this.poll(false)) this.pollSoon();
    }, RANK_POLL_MS);
  }

  /** Returns whether there was anything to wait for. */
  private poll(idle: boolean): boolean {
    const { mailbox } = this;
    if (mailbox?.pass.status !== 'running' || mailbox.waits.length === 0) return false;
    const waits = mailbox.waits.map(({ from, call }): [number, string] => [from, call]);
    const { letters, gone, deadlock } = this.ask<PollAnswer>(['poll', waits, idle]);
    for (const letter of letters) mailbox.deliver(letter);
    for (const [rank, cutShort] of gone) {
      mailbox.giveUp(rank, cutShort ? undefined : `rank ${rank} has finished without doing its part`);
    }
    if (deadlock) mailbox.giveUp(undefined, deadlock);
    return true;
  }
}

function joinTeam(rank: number, channel: ExtensionChannel): ExtensionHooks {
  const member = new TeamMember(rank, channel);
  teamSlot().member = { runPass: member.runPass.bind(member) };
  return {
    beforeCase: (test, traversal) => test.size && member.keepStep(traversal),
    afterPass: (pass, test, next) => test.size && next && member.keepStep(next, pass),
    aroundJob: (job) => member.runJob(job),
  };
}

// ---- modes/ranks/extension.ts ---------------------------------------------------------------------------------------
// How tests across ranks plug in.

const ranksExtension: Extension = {
  name: 'ranks',
  options: {
    rows: {
      'Benchmarks, ranks and revisions': [
        ['ranks', '', 'int', 'start this many processes for mpiTestCase', 0],
        ['rank-logs', '', 'path', 'write a log for each rank into this folder'],
      ],
    },
    needs: [['rank-logs', 'ranks']],
    commandOnly: 'ranks',
    repeated: 'ranks',
  },
  names: { placed: 'mpiTestCase' },
  hooks: (_run, channel) => (channel.rank === undefined ? undefined : joinTeam(channel.rank, channel)),
};

// ---- modes/revisions/git.ts -----------------------------------------------------------------------------------------
// Asks git which revisions are meant, and for a temporary worktree of each.

interface Revision {
  scope: 'workingtree' | 'tag' | 'branch' | 'commit';
  name: string;
  /** The working tree has none. */
  commit: string | undefined;
}

interface GitResult {
  status: number | null;
  stdout: string;
  stderr: string;
  error?: Error;
}

/** A git hook runs with variables that would turn git in a worktree on the user's own index. */
function environmentIn(folder: string): Record<string, string | undefined> {
  const inherited = Object.entries(hostProcess!.env);
  const kept = inherited.filter(([name]) => !/^GIT_(DIR|COMMON_DIR|WORK_TREE|INDEX_FILE|PREFIX)$/.test(name));
  return { ...Object.fromEntries(kept), PWD: folder };
}

function tryGit(cwd: string, args: string[]): GitResult {
  const { spawnSync } = builtin<{ spawnSync(file: string, args: string[], options: object): GitResult }>(
    'child_process',
  );
  const withoutHooks = ['-c', 'core.hooksPath=/dev/null', '-c', 'core.fsmonitor='];
  // In a process group of its own, so that Ctrl-C never leaves a worktree half made or half removed.
  const detached = hostProcess!.platform !== 'win32';
  const options = { cwd, env: environmentIn(cwd), encoding: 'utf8', maxBuffer: 2 ** 30, detached };
  const result = spawnSync('git', [...withoutHooks, ...args], options);
  if (result.error) throw usageError(`--revisions needs git, which did not start: ${result.error.message}`);
  return result;
}

function askGit(cwd: string, ...args: string[]): string {
  const { status, stdout, stderr } = tryGit(cwd, args);
  if (status !== 0) throw new Error(`git ${args[0]} failed: ${stderr.trim()}`);
  return stdout.replace(/\n$/, '');
}

function repositoryRoot(cwd: string): string {
  const { status, stdout, stderr } = tryGit(cwd, ['rev-parse', '--show-toplevel']);
  if (status !== 0) throw usageError(`--revisions needs a git repository; git says: ${stderr.trim()}`);
  return realPathOf(stdout.replace(/\n$/, ''));
}

/** In two steps, because a name such as `:/fix` would take a suffix as a part of itself. */
function commitOf(root: string, name: string): string | undefined {
  const objectOf = (text: string): string | undefined => {
    const { status, stdout } = tryGit(root, ['rev-parse', '--verify', '--quiet', text]);
    return status === 0 ? /^([\da-f]+)\n$/.exec(stdout)?.[1] : undefined;
  };
  const object = name.startsWith('-') ? undefined : objectOf(name);
  return object && objectOf(`${object}^{commit}`);
}

function revisionOfRef(root: string, ref: string): Revision[] {
  const commit = commitOf(root, ref);
  const scope = ref.startsWith('refs/tags/') ? 'tag' : 'branch';
  return commit ? [{ scope, name: ref.replace(/^refs\/\w+\//, ''), commit }] : [];
}

function revisionsCalled(root: string, refs: string[], name: string): Revision[] {
  if (name === 'workingtree') return [{ scope: name, name, commit: undefined }];
  if (name === 'tags' || name === 'branches') {
    const ofKind = refs.filter((ref) => ref.startsWith(name === 'tags' ? 'refs/tags/' : 'refs/heads/'));
    return ofKind.flatMap((ref) => revisionOfRef(root, ref));
  }
  const named = refs.filter((ref) => [ref, ref.slice(5), ref.replace(/^refs\/\w+\//, '')].includes(name));
  if (named.length > 1)
    throw usageError(`--revisions: ${JSON.stringify(name)} may mean ${named.join(' or ')}: say which`);
  const commit = commitOf(root, named[0] ?? name);
  if (!commit) throw usageError(`--revisions: git knows no commit called ${JSON.stringify(name)}`);
  return named[0] ? revisionOfRef(root, named[0]) : [{ scope: 'commit', name, commit }];
}

/** In the order given, each once. Tags go by version, and branches by the time of their last commit. */
function resolveRevisions(root: string, names: string[]): Revision[] {
  const listRefs = (...args: string[]): string[] =>
    askGit(root, '-c', 'versionsort.suffix=-', 'for-each-ref', '--format=%(refname)', ...args).split('\n');
  const refs = [
    ...listRefs('--sort=version:refname', 'refs/tags'),
    ...listRefs('--sort=committerdate', 'refs/heads', 'refs/remotes'),
  ];
  const all = names.flatMap((name) => revisionsCalled(root, refs, name));
  const revisions = [...new Map(all.map((revision) => [`${revision.scope} ${revision.name}`, revision])).values()];
  if (revisions.length === 0) throw usageError(`--revisions: the repository has no ${names.join(' or ')}`);
  return revisions;
}

/** A place for a worktree, alone in a temporary folder whose name tells which process owns it. */
function newWorktreePlace(): string {
  const temporary = realPathOf(builtin<{ tmpdir(): string }>('os').tmpdir());
  const { join } = hostPath();
  return join(hostFs().mkdtempSync(join(temporary, `doctest-revision-${hostProcess!.pid}-`)), 'tree');
}

/** Never `git worktree prune`, which would also forget the user's worktrees on a disk that is not mounted. */
function removeWorktree(root: string, tree: string): void {
  try {
    // Unlike git on Windows, this follows no link into the real `node_modules`.
    hostFs().rmSync(hostPath().dirname(tree), { recursive: true, force: true });
  } finally {
    tryGit(root, ['worktree', 'remove', '--force', '--force', tree]);
  }
}

/** Those of runs that were killed outright. */
function abandonedWorktrees(root: string): string[] {
  const listed = askGit(root, 'worktree', 'list', '--porcelain');
  return [...listed.matchAll(/^worktree (.*\/doctest-revision-(\d+)-\w{6}\/tree)$/gm)].flatMap(([, tree, pid]) => {
    try {
      hostProcess!.kill(Number(pid), 0);
    } catch (error) {
      if (systemErrorCode(error) === 'ESRCH') return [tree!];
    }
    return [];
  });
}

// ---- load/source.ts -------------------------------------------------------------------------------------------------
// Which names count as source files, and errors that point into one.

const SOURCE_FILE = /\.(?:[cm]?[jt]s|[jt]sx)$/;
/** TypeScript or JSX. */
const NOT_PLAIN_JAVASCRIPT = /\.(?:[cm]?ts|[jt]sx)$/;
const IN_NODE_MODULES = /[\\/]node_modules[\\/]/;

/** An error in a user's file, which the runner reports at `place`. */
function errorInFile(message: string, file: string, line: number): Error {
  const error = new SyntaxError(message);
  error.stack = `SyntaxError: ${message}`;
  return Object.assign(error, { place: { file, line } });
}

// ---- modes/revisions/packages.ts ------------------------------------------------------------------------------------
// Lends the working tree's installed packages to a worktree.

interface LinkingFs extends HostFs {
  copyFileSync(from: string, to: string): void;
  lstatSync(path: string, options: { throwIfNoEntry: false }): object | undefined;
  readlinkSync(path: string): string;
  symlinkSync(target: string, path: string, type: string): void;
}

interface Checkout {
  /** The top of the user's working tree, and of the worktree. */
  root: string;
  tree: string;
}

/** The path from `root` to `path`, if that leads into it. */
function pathWithin(root: string, path: string): string | undefined {
  const relative = hostPath().relative(root, path);
  return /^\.\.([\\/]|$)/.test(relative) || hostPath().isAbsolute(relative) ? undefined : relative;
}

/** The place in the worktree of something that the project has itself, and has not installed. */
function ownCopyOf({ root, tree }: Checkout, path: string): string | undefined {
  const inside = pathWithin(root, path);
  return inside === undefined || IN_NODE_MODULES.test(`/${inside}`) ? undefined : hostPath().join(tree, inside);
}

function isTaken(path: string): boolean {
  return builtin<LinkingFs>('fs').lstatSync(path, { throwIfNoEntry: false }) !== undefined;
}

/** A build tool may make the folder only for its cache. */
function holdsPackages(folder: string): boolean {
  const entries = statIfPresent(folder) ? hostFs().readdirSync(folder, { withFileTypes: true }) : [];
  return entries.some(({ name }) => !name.startsWith('.'));
}

/** A link for each package. One link to the whole folder would lead workspace packages back to today's sources. */
function linkPackages(checkout: Checkout, from: string, to: string): void {
  if (!statIfPresent(from)?.isDirectory()) return;
  const fs = builtin<LinkingFs>('fs');
  const path = hostPath();
  fs.mkdirSync(to, { recursive: true });
  for (const entry of fs.readdirSync(from, { withFileTypes: true })) {
    const source = path.join(from, entry.name);
    const link = path.join(to, entry.name);
    if (/^(@|\.bin$)/.test(entry.name)) linkPackages(checkout, source, link);
    // The rest of the hidden entries are caches, and the package manager's own.
    else if (entry.name.startsWith('.') || isTaken(link)) continue;
    else if (entry.isFile()) fs.copyFileSync(source, link);
    else {
      const real = statIfPresent(source) ? realPathOf(source) : path.resolve(realPathOf(from), fs.readlinkSync(source));
      fs.symlinkSync((entry.isSymbolicLink() && ownCopyOf(checkout, real)) || real, link, 'junction');
    }
  }
}

/**
 * First the packages go above the worktree, where a set-up command finds them but an install cannot write through the
 * links. Returns what to call after that command: unless it has installed packages, this puts each in its usual place.
 */
function lendPackages(checkout: Checkout, cwd: string): () => void {
  const { root, tree } = checkout;
  const path = hostPath();
  const above = path.resolve(tree, '../node_modules');
  for (let folder = cwd, last = ''; folder !== last; last = folder, folder = path.dirname(folder)) {
    linkPackages(checkout, path.join(folder, 'node_modules'), above);
  }
  const manifests = askGit(tree, 'ls-files', '-z', '*/package.json').split('\0');
  const vacant = [...new Set([path.relative(root, cwd), '', ...manifests.map((file) => path.dirname(file))])]
    .map((folder) => path.join(folder, 'node_modules'))
    .filter((packages) => !isTaken(path.join(tree, packages)));
  return () => {
    if (vacant.some((packages) => holdsPackages(path.join(tree, packages)))) {
      hostFs().rmSync(above, { recursive: true, force: true });
    } else for (const packages of vacant) linkPackages(checkout, path.join(root, packages), path.join(tree, packages));
  };
}

// ---- modes/revisions/arguments.ts -----------------------------------------------------------------------------------
// What the run of each revision is told: the user's options, with output paths of its own.

interface RevisionPlan {
  revision: Revision;
  options: Options;
  /** The files of its reporters. */
  reports: string[];
}

/** One name of a file on any system, and another for every other text. */
function nameInPaths(name: string): string {
  const unsafe = /[^\p{L}\p{N}_.+@-]|^\.|\.$|^(?=(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$))./giu;
  return name.replace(unsafe, (found) =>
    found > '~' ? encodeURIComponent(found) : `%${found.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`,
  );
}

/** Standard output is the table's, and the console's report is made from the events. The rest go to files. */
function reportersToFiles({ reporters, out, bench }: Options): { name: string; path: string }[] {
  const requests = reporters.length > 0 ? reporters : [bench && out ? 'bench' : 'console'];
  return requests.flatMap((request) => {
    const [, name = '', path = out] = /^([^:]*)(?::(.*))?$/s.exec(request)!;
    if (path && !/^(-|\/dev\/std(out|err))$/.test(path)) return [{ name, path }];
    if (name === 'console') return [];
    throw usageError(
      `with --revisions the reporter ${name} needs a file, as in --reporters='${name}:reports/\${name}'`,
    );
  });
}

/** Refuses outputs that would overwrite one another or cannot be written, before any revision runs. */
function planRevisions(revisions: Revision[], given: Options): RevisionPlan[] {
  const reporters = reportersToFiles(given);
  if (
    (given.benchFormat !== 'console' || given.benchValues.length > 0) &&
    !reporters.some(({ name }) => name === 'bench')
  ) {
    throw usageError("with --revisions, --bench-format and --bench-values need a file, as in --out='results/${name}'");
  }
  chosenValues(given.benchValues);
  const owners = new Map<string, Revision>();
  const namesakes = new Map<string, number>();
  return revisions.map((revision) => {
    // Names that differ only in case would be one file on macOS and Windows.
    const folded = `${revision.scope} ${revision.name.normalize().toLowerCase()}`;
    const nth = namesakes.set(folded, (namesakes.get(folded) ?? 0) + 1).get(folded)!;
    const variables = { name: nameInPaths(revision.name) + (nth > 1 ? `~${nth}` : ''), scope: revision.scope };
    const expand = (template: string): string =>
      hostPath().resolve(template.replace(/\$\{(name|scope)\}/g, (_, key: 'name' | 'scope') => variables[key]));
    const claim = (template: string): string => {
      const path = expand(template);
      const owner = owners.get(path.toLowerCase()) ?? revision;
      owners.set(path.toLowerCase(), revision);
      if (owner === revision) return path;
      const both = `the ${owner.scope} ${owner.name} and the ${revision.scope} ${revision.name}`;
      const missing = template.includes('${name}') ? '${scope}' : '${name}';
      throw usageError(`${both} would both write to ${template}: put ${missing} in the path, within single quotes`);
    };
    const files = reporters.map(({ name, path }) => ({ name, path: claim(path) }));
    const options: Options = {
      ...given,
      reporters: files.map(({ name, path }) => `${name}:${path}`),
      benchSave: given.benchSave && claim(given.benchSave),
      rankLogs: given.rankLogs && claim(given.rankLogs),
      benchBaseline: given.benchBaseline && expand(given.benchBaseline),
      benchThreshold: given.benchBaseline ? given.benchThreshold : defaultOptions().benchThreshold,
      out: undefined,
      revisions: [],
      revisionSetup: undefined,
      noExitcode: false,
      quiet: true,
    };
    checkReportFiles(files, '');
    prepareBaselines(options, '');
    return { revision, options, reports: files.map(({ path }) => path) };
  });
}

/** The command line that sets these options. */
function argumentsOfOptions(options: Options): string[] {
  const defaults = defaultOptions();
  return optionRows().flatMap((row) => {
    const [name, , kind] = row;
    const field = optionField(name) as keyof Options;
    if (isListOption(row)) {
      const special = kind === 'filters' ? /[\\,]/g : /,/g;
      return (options[field] as string[]).map((item) => `--${name}=${item.replace(special, '\\$&')}`);
    }
    if (options[field] === defaults[field]) return [];
    return `--${name}=${kind === 'i/n' ? `${options.shard!.index}/${options.shard!.count}` : options[field]}`;
  });
}

/** An absolute path would lead every revision to the working tree's tests. */
function pathsInAnyRevision(paths: string[], root: string, cwd: string): string[] {
  return paths.map((given) => {
    if (/^!./.test(given)) return `!${pathsInAnyRevision([given.slice(1)], root, cwd)[0]}`;
    const resolved = hostPath().resolve(cwd, given);
    const path = pathWithin(root, resolved) === undefined && statIfPresent(resolved) ? realPathOf(resolved) : resolved;
    if (pathWithin(root, path) === undefined)
      throw usageError(`${given} is outside the repository, so it has no revisions`);
    return hostPath().relative(cwd, path) || '.';
  });
}

/** A revision may lack a path, but one that nothing has is a mistake. Each run judges a glob for itself. */
function checkPathsExist(paths: string[], root: string, cwd: string, revisions: Revision[]): void {
  for (const given of paths.filter((path) => !/^!|[*?[{]/.test(path) && !statIfPresent(path))) {
    const fromRoot = hostPath().relative(root, hostPath().resolve(cwd, given));
    const isIn = ({ commit }: Revision) => commit && askGit(root, 'ls-tree', commit, '--', `./${fromRoot}`);
    if (!revisions.some(isIn)) throw usageError(`no such file or folder: ${given}`);
  }
}

// ---- modes/revisions/events.ts --------------------------------------------------------------------------------------
// Reads back the events of a revision's run.
//
// A revision may hold an older copy of this module, and the `json` report is the one format that every release writes.

/** Turns each line into the event that a worker would have forwarded. */
function readRevisionEvents(file: string): ForwardedEvent[] {
  const lines = statIfPresent(file) ? hostFs().readFileSync(file, 'utf8').split('\n') : [];
  // What follows the last line feed is nothing, or a line that a crash cut short.
  return lines.slice(0, -1).map((line) => {
    const { event, reason, ...fields } = JSON.parse(line) as { event: keyof Reporter; reason?: string };
    return ['event', event, [fields, reason]];
  });
}

function replayEvents(events: ForwardedEvent[], reporter: Reporter): void {
  for (const event of events) emitForwarded(emitTo(reporter), event);
}

// ---- process/spawn.ts -----------------------------------------------------------------------------------------------
// Starts and ends processes, and reads lines from them.

interface HostSocket {
  setEncoding(encoding: 'utf8'): unknown;
  on(event: string, listener: (...args: never[]) => void): unknown;
  write(text: string): unknown;
  destroy(): void;
}

interface HostChild {
  pid?: number;
  stdio: (HostSocket | null)[];
  on(event: string, listener: (...args: never[]) => void): unknown;
}

/** Returns a function that takes text in any pieces, and calls `take` for each whole line. */
function lineSplitter(take: (line: string) => void): (text: string) => void {
  let open = '';
  return (text) => {
    const lines = text.split('\n');
    lines[0] = open + lines[0];
    open = lines.pop()!;
    for (const line of lines) take(line);
  };
}

function spawnProcess(command: string, words: string[], options: object): HostChild {
  type Spawner = { spawn(command: string, words: string[], options: object): HostChild };
  // In a group of its own, a child hears Ctrl-C only from us, and can be ended with all that it has started.
  const detached = hostProcess!.platform !== 'win32';
  return builtin<Spawner>('child_process').spawn(command, words, { ...options, detached });
}

/** Not `child.kill`, which Deno lets through only once. */
function signalProcess(pid: number | undefined, signal: string): void {
  try {
    if (pid) hostProcess!.kill(pid, signal);
  } catch {
    // It has ended already.
  }
}

/**
 * Kills the group of `pid` when this process ends, however it ends: a child in an endless loop would never notice.
 * Returns a function that kills the group now. On Windows the runtime ends children with their parent.
 */
function tieGroupToParent(pid: number): () => void {
  if (hostProcess!.platform === 'win32') return () => {};
  const script = 'read line; kill -s KILL -- "-$0"';
  const reaper = spawnProcess('/bin/sh', ['-c', script, `${pid}`], { stdio: ['pipe', 'ignore', 'ignore'] });
  let reaperPid = reaper.pid;
  reaper.on('error', () => {});
  reaper.on('exit', () => {
    reaperPid = undefined;
  });
  return () => {
    signalProcess(-pid, 'SIGKILL');
    signalProcess(reaperPid, 'SIGKILL');
  };
}

/** Returns a function that blocks until a line has come, or throws at the end of the input. */
function blockingLineReader(fd: number): () => string {
  const { readSync } = builtin<{ readSync(fd: number, into: Uint8Array): number }>('fs');
  const { StringDecoder } = builtin<{ StringDecoder: new () => { write(bytes: Uint8Array): string } }>(
    'string_decoder',
  );
  const [buffer, decoder, lines] = [new Uint8Array(65536), new StringDecoder(), [] as string[]];
  const feed = lineSplitter((line) => lines.push(line));
  return () => {
    while (lines.length === 0) {
      try {
        const count = readSync(fd, buffer);
        if (count === 0) throw new Error('the other end has closed the connection');
        feed(decoder.write(buffer.subarray(0, count)));
      } catch (error) {
        if (systemErrorCode(error) !== 'EAGAIN' && systemErrorCode(error) !== 'EINTR') throw error;
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
      }
    }
    return lines.shift()!;
  };
}

// ---- modes/revisions/run.ts -----------------------------------------------------------------------------------------
// Runs one revision in a process of its own, and reads back its events.

const INTERRUPT_GRACE_MS = 5000;

interface RevisionResult {
  /** Those in capitals fail the run. */
  verdict: 'passed' | 'no tests' | 'NO TESTS' | 'FAILED' | 'SLOWER' | 'CRASHED' | 'NOT RUN' | 'STOPPED';
  events: ForwardedEvent[];
  /** What the events do not tell. */
  cause?: string;
}

interface RevisionJob {
  root: string;
  cwd: string;
  paths: string[];
  setUp: string | undefined;
  /** Each kills what a process of this revision has left running. */
  groups: (() => void)[];
  /** The signal that has asked us to stop. */
  signal?: string;
  /** Passes it on to the process that is running. */
  interrupt?: (() => void) | undefined;
}

/** Resolves with the exit code, or else with words for how it ended. Without `args`, `command` is for the shell. */
function runToEnd(job: RevisionJob, cwd: string, command: string, args?: string[]): Promise<number | string> {
  const child = spawnProcess(command, args ?? [], {
    cwd,
    env: environmentIn(cwd),
    stdio: ['ignore', 2, 2],
    shell: !args,
  });
  if (child.pid) job.groups.push(tieGroupToParent(child.pid));
  // To its whole group, where there is such a thing.
  const send = (signal: string): void =>
    signalProcess(hostProcess!.platform === 'win32' ? child.pid : -child.pid!, signal);
  job.interrupt = () => {
    send(job.signal === 'SIGINT' ? 'SIGINT' : 'SIGTERM');
    job.interrupt = () => send('SIGKILL');
    clock.setTimeout(job.interrupt, INTERRUPT_GRACE_MS);
  };
  return new Promise<number | string>((resolve) => {
    child.on('error', (error: Error) => resolve(error.message));
    child.on('exit', (code: number | null, signal: string) => resolve(code ?? signal));
  }).finally(() => {
    job.interrupt = undefined;
  });
}

function endedWith(ending: number | string): string {
  return `ended with ${typeof ending === 'number' ? 'exit code ' : ''}${ending}`;
}

function judgeRevision(events: ForwardedEvent[], ending: number | string, mayBeEmpty: boolean): RevisionResult {
  const stats = events.find(([, name]) => name === 'testRunEnd')?.[2][0] as RunStats | undefined;
  if (!stats || (ending !== 0 && ending !== 1)) {
    const verdict = ending === 2 && events.length === 0 ? 'NOT RUN' : 'CRASHED';
    return { verdict, events, cause: `the run ${endedWith(ending)}${stats ? '' : ' before it was over'}` };
  }
  const failed = ending !== 0 || runFailed(stats);
  if (stats.testCases.total === 0) return { verdict: mayBeEmpty && !failed ? 'no tests' : 'NO TESTS', events };
  return { verdict: failed ? 'FAILED' : 'passed', events };
}

async function runInWorktree(job: RevisionJob, plan: RevisionPlan, place: string): Promise<RevisionResult> {
  const { root } = job;
  const { revision, options } = plan;
  const path = hostPath();
  const nothingThere = (cause: string): RevisionResult => ({
    verdict: options.passWithNoTests ? 'no tests' : 'NO TESTS',
    events: [],
    cause,
  });
  const checkout = { root, tree: revision.commit ? place : root };
  const cwd = path.join(checkout.tree, path.relative(root, job.cwd));
  if (revision.commit) {
    askGit(root, 'worktree', 'add', '--detach', place, revision.commit);
    if (!statIfPresent(cwd)?.isDirectory()) return nothingThere(`it has no folder ${path.relative(root, job.cwd)}`);
    const afterSetUp = lendPackages(checkout, job.cwd);
    const ending = job.setUp ? await runToEnd(job, cwd, job.setUp) : 0;
    if (ending !== 0 || job.signal) throw new Error(`the set-up command ${endedWith(ending)}`);
    afterSetUp();
  }
  const paths = job.paths.filter((given) => /^!|[*?[{]/.test(given) || statIfPresent(path.resolve(cwd, given)));
  const includes = (given: string) => given[0] !== '!';
  if (!paths.some(includes) && job.paths.some(includes)) return nothingThere(`it has no ${job.paths.join(' or ')}`);

  // A revision's own dropped-in copy is the one that its tests were written for.
  const ownCopy = ownCopyOf(checkout, commandFile());
  const script = ownCopy && statIfPresent(ownCopy) ? ownCopy : commandFile();
  // What an environment file sets is inherited, and the file is seldom committed.
  const flags = withoutEnvironmentFiles(runtimeFlags());
  const log = path.resolve(place, '../events');
  const args = argumentsOfOptions({ ...options, reporters: [...options.reporters, `json:${log}`] });
  const ending = await runToEnd(job, cwd, hostProcess!.execPath, [...flags, script, ...args, '--', ...paths]);
  return judgeRevision(readRevisionEvents(log), ending, options.passWithNoTests);
}

function withoutEnvironmentFiles(flags: string[]): string[] {
  return flags.filter((flag, index) => !/^--env-file/.test(flag) && !/^--env-file[^=]*$/.test(flags[index - 1] ?? ''));
}

function discardWorktree(root: string, tree: string): void {
  try {
    removeWorktree(root, tree);
  } catch (error) {
    complain(`cannot remove the worktree ${tree}: ${(error as Error).message}`, 'WARNING');
  }
}

async function runRevision(job: RevisionJob, plan: RevisionPlan): Promise<RevisionResult> {
  let place: string | undefined;
  let result: RevisionResult;
  try {
    // The report of an earlier run must not stand for one that did not get as far.
    for (const report of plan.reports) if (statIfPresent(report)?.isFile()) hostFs().writeFileSync(report, '');
    place = newWorktreePlace();
    result = await runInWorktree(job, plan, place);
  } catch (error) {
    result = { verdict: 'NOT RUN', events: [], cause: (error as Error).message };
  }
  for (const killGroup of job.groups.splice(0)) killGroup();
  if (place) discardWorktree(job.root, place);
  return job.signal ? { verdict: 'STOPPED', events: result.events } : result;
}

// ---- modes/revisions/table.ts ---------------------------------------------------------------------------------------
// The table of test by revision.

/** Beyond this many rows, those of tests that never fail are left out. */
const MOST_REVISION_ROWS = 50;

interface RevisionColumn extends RevisionResult {
  label: string;
}

/** A number is a median. */
type RevisionCell = 'pass' | 'skip' | 'FAIL' | 'CRASH' | number;

interface RevisionRow extends BenchmarkIdentity {
  cells: (RevisionCell | undefined)[];
}

interface CaseInRevision {
  info: TestCaseInfo;
  /** Missing where the process died in it. */
  result?: Pick<TestCaseResult, 'status' | 'executions'>;
  filtered?: boolean;
}

/** In the order of the source, whatever the order of the run, since that is what tells namesakes apart. */
function casesInRevision(events: ForwardedEvent[]): CaseInRevision[] {
  const cases: CaseInRevision[] = [];
  replayEvents(events, {
    testCaseStart: (info) => cases.push({ info }),
    testCaseEnd: (result) => Object.assign(cases.at(-1)!, { result }),
    testCaseSkipped: (info, reason) => cases.push({ info, result: { status: 'skipped' }, filtered: !reason }),
  });
  return cases.sort((a, b) => a.info.line - b.info.line);
}

function isLoadFailure([, name, [info]]: ForwardedEvent): boolean {
  return name === 'testCaseStart' && (info as TestCaseInfo).incident === 'load';
}

function revisionRows(columns: RevisionColumn[]): RevisionRow[] {
  const rows = new Map<string, RevisionRow>();
  const ran = new Set<RevisionRow>();
  columns.forEach(({ events }, column) => {
    const counts = new Map<string, number>();
    for (const { info, result, filtered } of casesInRevision(events)) {
      const { file, suite, incident } = info;
      const name =
        incident === 'load' ? '(loading the file)' : incident === 'late' ? `${info.name} (after its end)` : info.name;
      const namesakes = JSON.stringify([file, suite, name]);
      const occurrence = counts.set(namesakes, (counts.get(namesakes) ?? 0) + 1).get(namesakes)!;
      const put = (size: number | null, cell: RevisionCell): void => {
        const fresh = { file, suite, name, occurrence, size, cells: [] };
        const row: RevisionRow = rows.get(executionKey(fresh)) ?? fresh;
        rows.set(executionKey(fresh), row);
        row.cells[column] = cell;
        if (!filtered) ran.add(row);
      };
      const { status, executions = [] } = result ?? {};
      for (const { size, median } of executions) put(size, median);
      if (status === 'passed' && executions.length > 0) continue;
      put(null, status ? ({ passed: 'pass', failed: 'FAIL', skipped: 'skip' } as const)[status] : 'CRASH');
    }
  });
  // A case that filters or a decorator leave out of every revision is no part of the selection.
  return [...rows.values()]
    .filter((row) => ran.has(row))
    .sort((a, b) => (a.file < b.file ? -1 : a.file > b.file ? 1 : 0));
}

/** A median is compared with the nearest one to its left. One that is too slow fails its column, and adds to `slower`. */
function revisionCells(
  row: RevisionRow,
  columns: RevisionColumn[],
  threshold: number,
  paint: Paint,
  slower: string[],
): string[] {
  let before: { median: number; label: string } | undefined;
  return columns.map((column, index) => {
    const { label, verdict, events } = column;
    const cell = row.cells[index];
    if (typeof cell === 'string') return paint(cell === 'pass' ? 'green' : cell === 'skip' ? 'yellow' : 'red', cell);
    if (cell === undefined) {
      const isWhole = !/CRASHED|NOT RUN|STOPPED/.test(verdict) && !events.some(isLoadFailure);
      return paint('dim', isWhole ? '-' : '?');
    }
    const previous = before;
    before = { median: cell, label };
    if (!previous) return readableTime(cell);
    const change = percentSlower(cell, previous.median);
    const text = `${readableTime(cell)} ${readableChange(change)}`;
    if (change <= threshold) return text;
    slower.push(`"${identityLabel(row)}" got slower from ${previous.label} to ${label}: ${readableChange(change)}`);
    if (verdict === 'passed') column.verdict = 'SLOWER';
    return paint('red', `SLOWER ${text}`);
  });
}

function revisionTable(
  columns: RevisionColumn[],
  options: Options,
  paint: Paint,
): { table: string; slower: string[] } {
  const all = revisionRows(columns);
  const isFolded = all.length > MOST_REVISION_ROWS && !options.success;
  const shown = all.filter(({ cells }) => !isFolded || cells.some((cell) => cell !== 'pass'));
  const slower: string[] = [];
  const lines = [[options.bench ? 'benchmark' : 'test case', ...columns.map(({ label }) => label)]];
  shown.forEach((row, index) => {
    if (row.file !== shown[index - 1]?.file) lines.push([paint('bold', printableLine(row.file))]);
    lines.push([`  ${identityLabel(row)}`, ...revisionCells(row, columns, options.benchThreshold, paint, slower)]);
  });
  if (shown.length < all.length) {
    lines.push([
      paint('dim', `(${all.length - shown.length} test cases pass wherever they ran; --success lists them)`),
    ]);
  }
  lines.push(['whole run', ...columns.map(({ verdict }) => paint(revisionFails(verdict) ? 'red' : 'green', verdict))]);
  return { table: alignedRows(lines), slower };
}

function revisionFails(verdict: RevisionResult['verdict']): boolean {
  return verdict !== 'passed' && verdict !== 'no tests';
}

// ---- modes/revisions/command.ts -------------------------------------------------------------------------------------
// The command under `--revisions`.

const REVISION_SIGNALS: Record<string, number> = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 };

/** The name, unless a tag and a branch share it. */
function revisionLabel({ scope, name }: Revision, all: Revision[]): string {
  return all.filter((other) => other.name === name).length > 1 ? `${scope === 'tag' ? 'tags' : 'heads'}/${name}` : name;
}

/** The console's report is made here and not by the revision's process, so that its commands name the revision. */
function showRevision(
  { events, cause, verdict }: RevisionResult,
  label: string,
  setup: BuiltinSetup,
  paint: Paint,
): void {
  const { command, revisionSetup } = setup.options;
  const again = [
    `--revisions=${label.replaceAll(',', '\\,')}`,
    ...(revisionSetup ? [`--revision-setup=${revisionSetup}`] : []),
  ];
  const options = { ...setup.options, minimal: true, stripFilePrefixes: [], command: [...command, ...again] };
  const notice = (word: string, text: string): void =>
    setup.write(
      consoleNotice(`${paint(word === 'ERROR' ? 'red' : 'yellow', `${word}:`)} ${hangingText(text, 10)}`, paint),
    );
  replayEvents(events, {
    ...consoleReporter({ ...setup, options }),
    testRunEnd({ warnings = [], errors = [] }) {
      for (const warning of warnings) notice('WARNING', warning);
      for (const error of errors) notice('ERROR', error);
    },
  });
  if (cause) notice(revisionFails(verdict) ? 'ERROR' : 'WARNING', cause);
}

function concludeRevisions(columns: RevisionColumn[], { options, write }: BuiltinSetup, paint: Paint): boolean {
  const { table, slower } = revisionTable(columns, options, paint);
  const passed = !columns.some(({ verdict }) => revisionFails(verdict));
  const seed = seedSentence(options);
  const notices = [
    ...(seed ? [seed] : []),
    ...slower.map((sentence) => `${paint('red', 'ERROR:')} ${sentence} (the threshold is ${options.benchThreshold}%)`),
    `Status: ${passed ? paint('green', 'SUCCESS!') : paint('red', 'FAILURE!')}`,
  ].map((notice) => consoleNotice(notice, paint));
  if (!passed || !options.minimal) write(consoleRule(paint) + table + consoleRule(paint) + notices.join(''));
  return passed;
}

async function revisionsCommand(invocation: Invocation): Promise<number> {
  const options: Options = { ...invocation.options };
  if (options.orderBy === 'rand') options.randSeed ??= Math.floor(Math.random() * 2 ** 31);
  const cwd = realPathOf(hostProcess!.cwd());
  const root = repositoryRoot(cwd);
  const revisions = resolveRevisions(root, options.revisions);
  const paths = pathsInAnyRevision(invocation.paths, root, cwd);
  checkPathsExist(paths, root, cwd, revisions);
  const plans = planRevisions(revisions, options);

  const job: RevisionJob = { root, cwd, paths, setUp: options.revisionSetup, groups: [] };
  for (const signal of Object.keys(REVISION_SIGNALS)) {
    hostProcess!.on(signal, () => {
      job.signal ??= signal;
      job.interrupt?.();
    });
  }
  for (const tree of abandonedWorktrees(root)) discardWorktree(root, tree);

  const output = standardDestination(1);
  // Under `--minimal` a heading waits for something to go under it.
  let heading = '';
  const write = (text: string): void => {
    if (!options.quiet) output.write(heading + text);
    heading = '';
  };
  const setup = { options, write, terminal: isTerminal(1) ? 1 : undefined } as BuiltinSetup;
  const paint = wantsColours(setup) ? paintColours : paintNothing;
  const columns: RevisionColumn[] = [];
  for (const [index, plan] of plans.entries()) {
    const { scope, commit } = plan.revision;
    const name = revisionLabel(plan.revision, revisions);
    const label = printableLine(name);
    let result: RevisionResult = { verdict: 'NOT RUN', events: [] };
    if (!job.signal) {
      const what = commit ? `${scope} ${label} (${commit.slice(0, 10)})` : 'the working tree';
      heading = consoleNotice(`revision ${index + 1} of ${plans.length}: ${what}`, paint);
      if (!options.minimal) write('');
      result = await runRevision(job, plan);
      showRevision(result, name, setup, paint);
      heading = '';
    }
    columns.push({ ...result, label });
  }
  const passed = concludeRevisions(columns, setup, paint);
  const lost = output.close();
  if (lost) complain(lost);
  if (job.signal) return REVISION_SIGNALS[job.signal]!;
  return (passed && !lost) || options.noExitcode ? 0 : 1;
}

// ---- modes/revisions/extension.ts -----------------------------------------------------------------------------------
// How runs across revisions plug in.

const revisionsExtension: Extension = {
  name: 'revisions',
  options: {
    rows: {
      'Benchmarks, ranks and revisions': [
        ['revisions', '', 'list', 'git revisions, tags, branches or workingtree'],
        ['revision-setup', '', 'command', 'run this first in each revision'],
      ],
    },
    needs: [['revision-setup', 'revisions']],
    clashes: [['revisions', 'watch count list-test-cases list-test-suites list-reporters']],
    commandOnly: 'revisions',
  },
  command: (invocation) => (invocation.options.revisions.length > 0 ? revisionsCommand(invocation) : undefined),
};

// ---- process/role.ts ------------------------------------------------------------------------------------------------
// Tells whether this process is a child that doctest has started, and for what.

const CHILD_VARIABLE = 'DOCTEST_CHILD';

type ChildRole = 'worker' | 'watched';

/** Why this process was started, if `startChild` did it. A command that a test starts is not taken for such a one. */
function takeChildRole(): ChildRole | undefined {
  const { env } = hostProcess!;
  if (!env[CHILD_VARIABLE]) return undefined;
  const [role, parent] = env[CHILD_VARIABLE].split(' ');
  delete env[CHILD_VARIABLE];
  return Number(parent) === (hostProcess as { ppid?: number }).ppid ? (role as ChildRole) : undefined;
}

// ---- process/child.ts -----------------------------------------------------------------------------------------------
// Starts this module again as a child process, and talks with it.
//
// The two exchange lines of JSON on descriptor 3. The child reads and writes synchronously, so what it said before a
// crash has arrived, and the channel never keeps its event loop alive.

const PARENT_DESCRIPTOR = 3;

interface ChildListener {
  message(message: never): void;
  /** After the last message. `cause` completes "the process …", and is empty for an exit with code 0. */
  ended(cause: string): void;
}

interface ChildLink {
  send(message: unknown): void;
  kill(signal: string): void;
}

/** Where a child's own standard output must go, to stay out of a machine's report. */
function childOutput(): 1 | 2 {
  return outputClaims().some(({ format }) => format) ? 2 : 1;
}

function startChild(role: ChildRole, listener: ChildListener, output = childOutput()): ChildLink {
  const { execPath, argv, env, pid } = hostProcess!;
  const words = [...runtimeFlags(), commandFile(), ...argv.slice(2)];
  const child = spawnProcess(execPath, words, {
    cwd: outputClaims()[0]?.folder,
    env: { ...env, [CHILD_VARIABLE]: `${role} ${pid}` },
    stdio: ['ignore', output, 2, 'pipe'],
  });
  const killGroup = child.pid ? tieGroupToParent(child.pid) : undefined;
  const channel = child.stdio?.[PARENT_DESCRIPTOR];
  let livePid = child.pid;
  const kill = (signal: string): void => signalProcess(livePid, signal);
  let ended = false;
  const end = (cause: string): void => {
    if (ended) return;
    ended = true;
    channel?.destroy();
    listener.ended(cause);
  };
  const hear = (line: string): void => {
    let message: unknown;
    try {
      message = JSON.parse(line);
    } catch {
      // Judged below, with what parses but is not ours.
    }
    if (ended) return;
    if (Array.isArray(message)) listener.message(message as never);
    else {
      kill('SIGKILL');
      end(`wrote to descriptor ${PARENT_DESCRIPTOR}, which is doctest's, and was killed`);
    }
  };
  channel?.setEncoding('utf8');
  channel?.on('data', lineSplitter(hear));
  channel?.on('error', () => {});
  const describe = (code: number | null, signal: string | null): string =>
    signal ? `was killed by ${signal}` : code ? `exited with code ${code}` : '';
  child.on('error', (error: Error) => end(`could not be started: ${error.message}`));
  child.on('exit', (code: number | null, signal: string | null) => {
    livePid = undefined;
    killGroup?.();
    // A process that has left the group may still hold the channel open.
    clock.setBackground(() => clock.nextTurn(() => end(describe(code, signal))), 2000);
  });
  child.on('close', (code: number | null, signal: string | null) => end(describe(code, signal)));
  return {
    send: (message) => void (ended || channel?.write(`${JSON.stringify(message)}\n`)),
    kill,
  };
}

interface ParentChannel {
  tell(message: unknown[]): void;
  /** Blocks until the parent says something. */
  hear<Message>(): Message;
}

/** Call this before a test can replace what it uses. A child whose parent has gone has nothing left to do. */
function openParentChannel(): ParentChannel {
  const { stringify: encode, parse: decode } = JSON;
  const die = hostProcess!.kill.bind(hostProcess, hostProcess!.pid, 'SIGKILL');
  const readLine = blockingLineReader(PARENT_DESCRIPTOR);
  const state: DescriptorState = {};
  return {
    tell(message) {
      writeDescriptor(PARENT_DESCRIPTOR, outputBytes(`${encode(message)}\n`), state);
      if (state.failure) die();
    },
    hear() {
      try {
        return decode(readLine());
      } catch (error) {
        die();
        throw error;
      }
    },
  };
}

/** `what` is the option that asks for child processes. */
function requireChildProcesses(what: string): void {
  if (!isStandalone()) throw usageError(`${what} starts doctest again, which it cannot do from inside a bundle`);
  if (hostProcess!.execArgv.some((word) => /^--inspect(-brk|-wait)?(=|$)/.test(word))) {
    throw usageError(
      `${what} runs the tests in other processes, which --inspect does not reach: leave one of them out`,
    );
  }
}

// ---- modes/watch/folders.ts -----------------------------------------------------------------------------------------
// Wakes `--watch` when something happens in a folder. Editors save by renaming, which a watcher of the file would miss.

/** A save is several events, and a checkout is many. */
const WATCH_QUIET_MS = 60;
const WATCH_POLL_MS = 1000;

interface HostWatcher {
  close(): void;
  on(event: 'error', listener: () => void): unknown;
}

class FolderWatcher {
  private readonly watchers = new Map<string, HostWatcher>();
  private readonly cares: (path: string) => boolean;
  private readonly wake: () => void;
  private timer: HostTimer | undefined;
  private polling = false;

  constructor(cares: (path: string) => boolean, wake: () => void) {
    this.cares = cares;
    this.wake = wake;
  }

  /** Returns whether any of `folders` is new, and so may have changed unheard. */
  follow(folders: Set<string>): boolean {
    for (const folder of this.watchers.keys()) if (!folders.has(folder)) this.drop(folder);
    const before = this.watchers.size;
    for (const folder of folders) if (!this.watchers.has(folder) && !this.polling) this.add(folder);
    if (this.polling) this.wakeIn(WATCH_POLL_MS);
    return this.watchers.size > before;
  }

  private wakeIn(ms: number): void {
    clock.clearTimeout(this.timer);
    this.timer = clock.setTimeout(this.wake, ms);
  }

  private drop(folder: string): void {
    this.watchers.get(folder)?.close();
    this.watchers.delete(folder);
  }

  private add(folder: string): void {
    type Watch = (folder: string, listener: (event: string, name: string | null) => void) => HostWatcher;
    try {
      const watcher = builtin<{ watch: Watch }>('fs').watch(folder, (event, name) => {
        const path = name && hostPath().join(folder, name);
        // A folder that is removed and made again needs a new watcher.
        if (path && event === 'rename') this.drop(path);
        if (!path || this.cares(path)) this.wakeIn(WATCH_QUIET_MS);
      });
      watcher.on('error', () => {
        this.drop(folder);
        this.wakeIn(WATCH_POLL_MS);
      });
      this.watchers.set(folder, watcher);
    } catch (error) {
      if (!statIfPresent(folder)) return;
      this.polling = true;
      complain(`cannot watch ${folder} (${(error as Error).message}); looking for changes every second`, 'WARNING');
    }
  }
}

// ---- transform/specifiers.ts ----------------------------------------------------------------------------------------
// Tells an import of this module from any other.

const BUILD_TOOL_NAME = /^(?:transform|esbuildPlugin|rollupPlugin)$/;
const PACKAGE_SPECIFIER = /^(?:npm:)?inline-doctest(?:@[^/]+)?(?:\/doctest\.ts)?$/;

/** Whether it names the package or a file called doctest. The npm package `doctest` is somebody else's. */
function isDoctestSpecifier(specifier: string): boolean {
  return PACKAGE_SPECIFIER.test(specifier) || /[\\/#]doctest(?:\.[cm]?[jt]s)?(?:\?.*)?$/.test(specifier);
}

/** The specifier in a call of `require` or `import`. */
function specifierInCall(source: string, call: Syntax, callee: 'require' | 'import'): string | undefined {
  if (call.kind !== 'call' || call.left!.kind !== 'name' || call.left!.text !== callee) return undefined;
  const [argument] = call.items!;
  const isTemplate = argument?.kind === 'literal' && /^`[^$]*`$/.test(source.slice(argument.start, argument.end));
  return argument?.kind === 'string' || isTemplate ? stringContent(source, argument) : undefined;
}

/** Whether the text of such an import is there at all, be it in a comment. */
function mentionsDoctestImport(source: string): boolean {
  const ending = /(?:inline-|[\\/#])doctest(?:@[\w.^~-]{1,40}|\.[cm]?[jt]s)?(?:['"?]|`\))/;
  return source.includes('doctest') && ending.test(source);
}

/** Tokens need no parser up to the first `/`, `<` or backtick, and imports mostly come before that. */
function importsDoctestEarly(source: string): boolean {
  try {
    let previous = '';
    for (const p = startParser(source, 'js', false); !/^(?:[/<`]|$)/.test(p.token); nextToken(p)) {
      if (BUILD_TOOL_NAME.test(p.word)) break;
      if (p.token === 'type' && (previous === 'import' || previous === 'export')) break;
      if (p.token === 'string' && previous === 'from' && isDoctestSpecifier(source.slice(p.start + 1, p.end - 1))) {
        return true;
      }
      previous = p.token;
    }
  } catch {
    // The parser decides.
  }
  return false;
}

/** The imports that take nothing but the transform or a plugin. */
function buildToolImports({ bindings }: Parser): Set<Syntax | undefined> {
  const moduleOf = ({ value }: Binding): Syntax | undefined => (value?.kind === 'await' ? value.left : value);
  const modules = new Set(bindings.filter(({ key }) => BUILD_TOOL_NAME.test(key ?? '')).map(moduleOf));
  for (const binding of bindings) {
    if (!BUILD_TOOL_NAME.test(binding.key ?? '') && binding.key !== 'PluginOptions') modules.delete(moduleOf(binding));
  }
  return modules;
}

/**
 * A build script does not count, or looking for tests would run the build. A file that may import it and does not
 * parse counts, so that its error is reported and its tests are not lost.
 */
function importsDoctest(source: string): boolean {
  if (!mentionsDoctestImport(source)) return false;
  if (importsDoctestEarly(source)) return true;
  const p = parseSource(source, '', false);
  if ('reason' in p) return true;
  const buildTools = buildToolImports(p);
  return [...p.modules, ...p.calls].some((node) => {
    const called = specifierInCall(source, node, 'require') ?? specifierInCall(source, node, 'import');
    return isDoctestSpecifier(called ?? node.text) && !buildTools.has(node);
  });
}

/** Whether the text is that of this module, as TypeScript or compiled. */
function isFrameworkSource(source: string): boolean {
  return /Symbol\.for\(["']doctest\.shared["']\)/.test(source) && /\brecorder\b/.test(source);
}

/** Says whether the file that a path leads to is this module, or nothing where there is no file to look into. */
type ModuleInspector = (specifier: string) => boolean | undefined;

/**
 * A user's own module may be called doctest too. The file's content decides; behind an alias or a URL, the names taken
 * from it do. What could be a path into some package must give a name that hardly any other module has.
 */
function isOurModule(specifier: string, inspect: ModuleInspector, namesTaken: () => string[]): boolean {
  if (PACKAGE_SPECIFIER.test(specifier)) return true;
  if (!isDoctestSpecifier(specifier)) return false;
  const isPath = /^(?:[./\\]|file:|[a-z]:[\\/])/i.test(specifier);
  const ours = isPath ? inspect(specifier) : undefined;
  if (ours !== undefined) return ours;
  const names = namesTaken();
  // Types begin with a capital, and need not be marked as types.
  if (!names.every((name) => apiEntry(name) || /^[A-Z]/.test(name))) return false;
  const isLocal = isPath || /^(?:@\/|[~#$]|https?:)/.test(specifier);
  return isLocal || names.some((name) => /^(?:testCase|testSuite|subcase|requires)/.test(name));
}

// ---- load/glob.ts ---------------------------------------------------------------------------------------------------
// Glob patterns and .gitignore rules, as regular expressions over paths with forward slashes.

interface IgnoreRule {
  /** The length of the path of the folder that the rule belongs to, with its last slash. */
  baseLength: number;
  pattern: RegExp;
  negated: boolean;
  foldersOnly: boolean;
}

const GLOB_PIECE = /\\(.)|(?<=^|\/)\*\*(\/|$)|\*+|\[([!^]?)(\]?[^\]/]*)\]|[^\w/]/gsu;

/** The source of a regular expression for `*`, `**`, `?`, `[a-z]` and backslash escapes. */
function globExpression(glob: string): string {
  const literal = (text: string) => text.replace(/[$()*+.?[\\\]^{|}]/, '\\$&');
  return glob.replace(GLOB_PIECE, (piece, escaped?: string, afterStars?: string, not?: string, members?: string) => {
    if (escaped) return literal(escaped);
    if (afterStars !== undefined) return afterStars ? '(?:[^/]+/)*' : '.+';
    if (members !== undefined) return `(?!/)[${not ? '^' : ''}${members.replace(/^\]/, '\\]')}]`;
    return piece[0] === '*' ? '[^/]*' : piece === '?' ? '[^/]' : literal(piece);
  });
}

/** A malformed pattern, such as `[z-a]`, matches nothing, as in git and the shells. */
function wholePathPattern(expression: string): RegExp {
  try {
    return new RegExp(`^(?:${expression})$`, 's');
  } catch {
    return /(?!)/;
  }
}

function expandBraces(glob: string): string[] {
  const found = /\{([^{}]*,[^{}]*)\}/.exec(glob);
  if (!found) return [glob];
  const [before, after] = [glob.slice(0, found.index), glob.slice(found.index + found[0].length)];
  return found[1]!.split(',').flatMap((choice) => expandBraces(before + choice + after));
}

/** Matches the files that a glob of the command line names, and those in the folders that it names. */
function globPattern(glob: string): RegExp {
  return wholePathPattern(`(?:${expandBraces(glob).map(globExpression).join('|')})(?:/.+)?`);
}

/** The rules in a file such as `.gitignore`, which speak of paths under `folder`. */
function readIgnoreRules(folder: string, name: string): IgnoreRule[] {
  const path = hostPath();
  const file = path.join(folder, name);
  if (!statIfPresent(file)?.isFile()) return [];
  const baseLength = path.join(folder, path.sep).length;
  return readSourceText(file)
    .split(/\r?\n/)
    .filter((line) => line.trim() && line[0] !== '#')
    .map((line) => {
      const [, negated, glob, slash] = /^(!?)(.*?)(\/?)(?<!\\) *$/s.exec(line) ?? ['', '', '', ''];
      const anchored = glob!.includes('/') ? glob!.replace(/^\//, '') : `**/${glob}`;
      const pattern = wholePathPattern(globExpression(anchored));
      return { baseLength, pattern, negated: !!negated, foldersOnly: !!slash };
    });
}

/** The last rule that matches decides. */
function isIgnoredPath(rules: IgnoreRule[], path: string, isFolder: boolean): boolean {
  const slashed = withForwardSlashes(path);
  for (let index = rules.length - 1; index >= 0; index--) {
    const { baseLength, pattern, negated, foldersOnly } = rules[index]!;
    if ((isFolder || !foldersOnly) && pattern.test(slashed.slice(baseLength))) return !negated;
  }
  return false;
}

/** The rules that reach `folder` from above: from its repository's root down, or without one from `cwd` down. */
function inheritedIgnoreRules(folder: string, cwd: string): IgnoreRule[] {
  const path = hostPath();
  const chain = [folder];
  while (!statIfPresent(path.join(chain[0]!, '.git'))) {
    const parent = path.dirname(chain[0]!);
    if (parent === chain[0]) {
      chain.splice(0, chain.indexOf(chain.includes(cwd) ? cwd : folder));
      break;
    }
    chain.unshift(parent);
  }
  let rules = readIgnoreRules(chain[0]!, '.git/info/exclude');
  for (let index = 1; index < chain.length; index++) {
    rules.push(...readIgnoreRules(chain[index - 1]!, '.gitignore'));
    // Whoever names an ignored folder wants what is in it.
    if (isIgnoredPath(rules, chain[index]!, true)) rules = [];
  }
  return rules;
}

// ---- load/tsconfig.ts -----------------------------------------------------------------------------------------------
// What tsconfig.json and package.json say about the files of a folder.

/** `compilerOptions`, with absolute paths. */
interface CompilerSettings {
  baseUrl?: string;
  outDir?: string;
  paths?: Record<string, string[]>;
  /** The folder of the file that gave `paths`. */
  pathsFolder?: string;
  target?: string;
  useDefineForClassFields?: boolean;
  verbatimModuleSyntax?: boolean;
  jsx?: string;
  jsxFactory?: string;
}

interface TsconfigFile {
  extends?: string | string[];
  compilerOptions?: CompilerSettings;
  references?: { path: string }[];
}

interface HostRequire {
  (specifier: string): unknown;
  resolve(specifier: string): string;
}

/** `require` as a module in `folder` has it. */
function requireFrom(folder: string): HostRequire {
  return builtin<{ createRequire(file: string): HostRequire }>('module').createRequire(hostPath().join(folder, '_'));
}

/** Reads JSON with comments and trailing commas. */
function readConfiguration<T>(file: string): T {
  const blank = (match: string) => (match[0] === '"' ? match : match.replace(/[^\n]/g, ' '));
  const json = readSourceText(file)
    .replace(/"(?:[^"\\\n]|\\.)*"|\/\/.*|\/\*[\s\S]*?\*\//g, blank)
    .replace(/"(?:[^"\\\n]|\\.)*"|,(?=\s*[\]}])/g, blank);
  try {
    return (JSON.parse(json.trim() ? json : '{}') ?? {}) as T;
  } catch (error) {
    const { message } = error as Error;
    const line = json.slice(0, Number(/position (\d+)/.exec(message)?.[1] ?? 0)).split('\n').length;
    throw errorInFile(`${hostPath().basename(file)} is not valid JSON: ${message}`, file, line);
  }
}

function findExtendedConfig(name: string, file: string): string {
  const folder = hostPath().dirname(file);
  for (const specifier of [name, `${name}.json`, `${name}/tsconfig.json`]) {
    try {
      const found = requireFrom(folder).resolve(specifier);
      if (hostPath().isAbsolute(found) && !/\.[cm]?js$/.test(found)) return found;
    } catch {
      // The next spelling may exist.
    }
  }
  throw errorInFile(`cannot find '${name}', which ${hostPath().basename(file)} extends`, file, 1);
}

/** `chain` holds the files that led here, the project's own first. */
function readCompilerSettings(file: string, chain: string[]): CompilerSettings {
  if (chain.includes(file)) throw errorInFile(`${hostPath().basename(file)} extends itself`, file, 1);
  const path = hostPath();
  const folder = path.dirname(file);
  const config = readConfiguration<TsconfigFile>(file);
  const projectFolder = JSON.stringify(path.dirname(chain[0] ?? file)).slice(1, -1);
  const text = JSON.stringify(config.compilerOptions ?? {}).replaceAll('${configDir}', () => projectFolder);
  const own = JSON.parse(text) as CompilerSettings;
  if (typeof own.baseUrl === 'string') own.baseUrl = path.resolve(folder, own.baseUrl);
  if (own.outDir) own.outDir = path.resolve(folder, own.outDir);
  if (own.paths) own.pathsFolder = folder;
  // A root that only lists its parts, as Vite's templates do, leaves the options to them. The first has the last word.
  const parts = (chain.length ? [] : (config.references ?? []))
    .map((reference) => path.resolve(folder, reference.path))
    .filter((part) => path.dirname(part) === folder && statIfPresent(part)?.isFile())
    .reverse();
  const bases = [config.extends ?? []].flat().map((name) => findExtendedConfig(name, file));
  return Object.assign({}, ...[...parts, ...bases].map((base) => readCompilerSettings(base, [...chain, file])), own);
}

/** What `read` makes of the nearest of the files called `names`, in `folder` or above it. */
function fromNearestFile<T>(known: Map<string, T>, folder: string, names: string[], read: (file?: string) => T): T {
  if (!known.has(folder)) {
    const path = hostPath();
    const parent = path.dirname(folder);
    const file = names.map((name) => path.join(folder, name)).find((file) => statIfPresent(file)?.isFile());
    const isLast = file || parent === folder || path.basename(folder) === 'node_modules';
    known.set(folder, isLast ? read(file) : fromNearestFile(known, parent, names, read));
  }
  return known.get(folder)!;
}

const knownCompilerSettings = /* @__PURE__ */ new Map<string, CompilerSettings>();
const knownPackageTypes = /* @__PURE__ */ new Map<string, boolean>();

function compilerSettingsFor(folder: string): CompilerSettings {
  return fromNearestFile(knownCompilerSettings, folder, ['tsconfig.json', 'jsconfig.json'], (file) =>
    file ? readCompilerSettings(file, []) : {},
  );
}

function isInModulePackage(folder: string): boolean {
  const read = (file?: string) => !!file && readConfiguration<{ type?: string }>(file).type === 'module';
  return fromNearestFile(knownPackageTypes, folder, ['package.json'], read);
}

// ---- load/find.ts ---------------------------------------------------------------------------------------------------
// Finds the files that hold tests.

const FOREIGN_FOLDER = /^(?:node_modules|\.(?:git|hg|svn|cache|next|nuxt|output|svelte-kit|turbo|vercel|yarn))$/;
const OUTPUT_FOLDER = /^(?:dist|build|out|coverage)$/;
/** Declarations, and what Emacs and macOS leave beside a file. */
const NOT_A_MODULE = /\.d\.(?:[^.]+\.ts|[cm]?ts)(?<!\.(?:test|spec)\.ts)$|^\.[#_]/;
const NAMED_AS_TEST = /\.(?:test|spec)\.[^\\/]+$/;
const PLUGIN_IMPORT =
  /\{(?:\s*(?:esbuildPlugin|rollupPlugin|transform)(?:(?:\s+as\s|\s*:)\s*[\w$]+)?\s*,?)+\s*\}\s*(?:from|=\s*require\s*\()\s*['"][^'"]*['"]/g;
const OTHER_RUNNER_IMPORT =
  /(?:^|;)[ \t]*(?:import|const|let|var)\s*(?:(?:test|it|anyTest)\b[\s,]*(?:\{[^{}]*\}\s*)?|\{[^{}]*\b(?:test|it|describe|suite)\b[^{}]*\}\s*)(?:from|=\s*require\s*\()\s*['"](?:vitest|@jest\/globals|(?:node|bun):test|@playwright\/test|ava|uvu)['"]/m;

interface FileSearch {
  cwd: string;
  found: Set<string>;
  /** Test files in folders that look like build output. */
  inOutput: Set<string>;
  /** Test files that are written for another runner. */
  foreign: Set<string>;
  /** Whether a source file is among those that were asked for. */
  wanted(file: string): boolean;
  /** Real paths, so that a loop of links ends. */
  visited: Set<string>;
}

function mayHoldTests(file: string): boolean | 'foreign' {
  if (holdsOnlyOwnCode(file)) return false;
  let source: string;
  try {
    source = readSourceText(file);
  } catch {
    // Loading it will fail, and say why.
    return true;
  }
  if (NAMED_AS_TEST.test(file)) return source.includes('doctest') || !OTHER_RUNNER_IMPORT.test(source) || 'foreign';
  // A build script imports only a plugin, and loading it would start a build.
  return (
    source.includes('doctest') &&
    !isWholeModule(source) &&
    importsDoctest(source.replace(PLUGIN_IMPORT, (text) => text.replaceAll('doctest', '')))
  );
}

function configuredOutputFolder(folder: string): string | undefined {
  try {
    return compilerSettingsFor(folder).outDir;
  } catch {
    // A broken tsconfig.json is reported by the files that need it.
    return undefined;
  }
}

function listFolder(folder: string): (HostFileKind & { name: string })[] {
  try {
    return hostFs().readdirSync(folder, { withFileTypes: true });
  } catch (error) {
    complain(`cannot search ${folder}: ${(error as Error).message}`, 'WARNING');
    return [];
  }
}

/** `output` is the name of the enclosing folder that looks like build output, if there is one. */
function searchFolder(search: FileSearch, folder: string, real: string, inherited: IgnoreRule[], output: string): void {
  if (search.visited.has(real)) return;
  search.visited.add(real);
  const { sep } = hostPath();
  const within = (parent: string, name: string) => (parent.endsWith(sep) ? parent + name : parent + sep + name);
  const entries = listFolder(folder);
  const has = (name: string) => entries.some((entry) => entry.name === name);
  const rules = has('.gitignore') ? [...inherited, ...readIgnoreRules(folder, '.gitignore')] : inherited;
  const isPackage = real === search.cwd || has('package.json');
  const outDir = has('tsconfig.json') ? configuredOutputFolder(real) : undefined;
  const links = entries.filter((entry) => entry.isSymbolicLink());
  // Links come last, so that a folder is judged under its own name where it has one.
  for (const entry of [...entries.filter((entry) => !entry.isSymbolicLink()), ...links]) {
    const { name } = entry;
    if (FOREIGN_FOLDER.test(name)) continue;
    const path = within(folder, name);
    const kind = entry.isSymbolicLink() ? statIfPresent(path) : entry;
    const isFolder = !!kind?.isDirectory();
    if (!isFolder && (!SOURCE_FILE.test(name) || NOT_A_MODULE.test(name) || kind?.isFile() === false)) continue;
    if (isIgnoredPath(rules, path, isFolder)) continue;
    const target = kind && kind !== entry ? realPathOf(path) : within(real, name);
    if (isFolder) {
      const isOutput = target === outDir || (isPackage && OUTPUT_FOLDER.test(name));
      searchFolder(search, path, target, rules, output || (isOutput ? name : ''));
    } else if (search.wanted(path)) {
      const holds = mayHoldTests(path);
      // Compilers write JavaScript, so TypeScript in a folder called build is someone's source.
      const isSource = !output || (output !== 'dist' && NOT_PLAIN_JAVASCRIPT.test(name));
      if (holds === true) (isSource ? search.found : search.inOutput).add(target);
      else if (holds && isSource) search.foreign.add(target);
    }
  }
}

function searchFrom(search: FileSearch, folder: string): void {
  searchFolder(search, folder, folder, inheritedIgnoreRules(folder, search.cwd), '');
}

/** The folder where a glob starts, and its test for a file. */
function readGlob(glob: string, cwd: string): { root: string; matches(file: string): boolean } | undefined {
  const path = hostPath();
  const names = withForwardSlashes(glob).split('/');
  const exists = (count: number) => statIfPresent(path.resolve(cwd, `${names.slice(0, count).join('/')}/`));
  // A folder that exists is meant as it is spelled, even if it is called [id].
  const first = names.findIndex((name, index) => /[*?[{]/.test(name) && !exists(index + 1));
  const base = path.resolve(cwd, first > 0 ? `${names.slice(0, first).join('/')}/` : '.');
  if (first < 0 || !statIfPresent(base)?.isDirectory()) return undefined;
  const root = realPathOf(base);
  const pattern = globPattern(names.slice(first).filter(Boolean).join('/'));
  const matches = (file: string) =>
    isAtOrUnder(file, root) && pattern.test(withForwardSlashes(path.relative(root, file)));
  return { root, matches };
}

function isAtOrUnder(file: string, folder: string): boolean {
  return file === folder || file.startsWith(folder.endsWith(hostPath().sep) ? folder : folder + hostPath().sep);
}

/** Returns whether the glob names any source file. */
function searchGlob(search: FileSearch, given: string): boolean {
  const glob = readGlob(given, search.cwd);
  let matched = false;
  const wanted = (file: string) => {
    const matches = glob!.matches(file);
    matched ||= matches;
    return matches;
  };
  if (glob) searchFrom({ ...search, wanted, visited: new Set() }, glob.root);
  return matched;
}

function excludeFiles({ cwd, found, inOutput, foreign }: FileSearch, given: string): void {
  const path = hostPath().resolve(cwd, given);
  const real = statIfPresent(path) && realPathOf(path);
  const matches = real ? (file: string) => isAtOrUnder(file, real) : readGlob(given, cwd)?.matches;
  for (const files of [found, inOutput, foreign]) for (const file of files) if (matches?.(file)) files.delete(file);
}

/** `--watch` searches after every change. */
const searchWarnings = /* @__PURE__ */ new Set<string>();

function warnOfPassedOver(files: string[], cwd: string, why: string): void {
  if (!files.length) return;
  const others = files.length > 1 ? ` and ${files.length - 1} more` : '';
  const warning = `passed over ${hostPath().relative(cwd, files.sort()[0]!)}${others} as ${why}`;
  if (!searchWarnings.has(warning)) complain(warning, 'WARNING');
  searchWarnings.add(warning);
}

/** A test in build output is a copy of one in the sources. Where there is no such source, the user should know. */
function warnOfOrphans({ cwd, found, inOutput }: FileSearch): void {
  if (!inOutput.size) return;
  const path = hostPath();
  const stem = (file: string) => path.basename(file).replace(SOURCE_FILE, '');
  const sources = new Set([...found].map(stem));
  const orphans = [...inOutput].filter((file) => !sources.has(stem(file)));
  warnOfPassedOver(orphans, cwd, 'build output; name the folder to run it');
}

/** The real paths of the files to load for the given files, folders and globs, less those after a `!`, sorted. */
function findTestFiles(paths: string[], cwd: string, mayBeMissing = false): string[] {
  const search: FileSearch = {
    cwd: realPathOf(cwd),
    found: new Set(),
    inOutput: new Set(),
    foreign: new Set(),
    wanted: () => true,
    visited: new Set(),
  };
  const included = paths.filter((given) => given[0] !== '!');
  for (const given of included.length ? included : ['.']) {
    const path = hostPath().resolve(cwd, given);
    const kind = statIfPresent(path);
    if (kind?.isDirectory()) searchFrom({ ...search, visited: new Set() }, realPathOf(path));
    else if (kind) search.found.add(realPathOf(path));
    else if (!searchGlob(search, given) && !mayBeMissing) {
      throw usageError(/[*?[{]/.test(given) ? `no source file matches ${given}` : `no such file or folder: ${given}`);
    }
  }
  if (paths.includes('!')) throw usageError('a ! needs a file, folder or glob right after it');
  for (const given of paths) if (given[0] === '!') excludeFiles(search, given.slice(1));
  warnOfOrphans(search);
  const foreign = [...search.foreign].filter((file) => !search.found.has(file));
  warnOfPassedOver(
    foreign,
    search.cwd,
    "written for another runner; an argument such as '!**/*.spec.*' leaves files out",
  );
  return [...search.found].sort();
}

// ---- host/import.ts -------------------------------------------------------------------------------------------------
// Imports a module through the runtime's own loader.

function importUrl(url: string): Promise<unknown> {
  return import(/* @vite-ignore */ /* webpackIgnore: true */ url);
}

// ---- transform/origins.ts -------------------------------------------------------------------------------------------
// Follows a name back to the export of this module that it stands for.

interface ApiOrigin {
  /** Such as `check.eq`; empty for the module itself. */
  path: string;
  /** The nearest way to the module's other exports: a namespace, a name taken from one, or a `require` call. */
  through: Binding | Syntax;
}

type OriginFinder = (node: Syntax) => ApiOrigin | undefined;

// No real chain of aliases is longer, and a cycle of them ends here.
const MAX_ALIAS_STEPS = 12;

/** The specifier of the module that an expression gives. */
function specifierOfModule(source: string, whole: Syntax): string | undefined {
  const node = withoutCasts(whole);
  if (node.kind === 'module') return node.text;
  if (node.kind === 'await') return specifierInCall(source, node.left!, 'import');
  return specifierInCall(source, node, 'require');
}

function namesTakenByModule(p: Parser): Map<string, string[]> {
  const taken = new Map<string, string[]>();
  const note = (module: Syntax | undefined, name: string | undefined): void => {
    const value = module?.kind === 'name' ? findBinding(module.scope, module.text) : undefined;
    const whole = value && value.key === undefined ? value.value : module;
    const specifier = whole && name && specifierOfModule(p.source, whole);
    if (specifier && !taken.get(specifier)?.push(name)) taken.set(specifier, [name]);
  };
  for (const { value, key } of p.bindings) note(value, key);
  for (const { left } of p.calls) if (left!.kind === 'member') note(left!.left, left!.text);
  return taken;
}

function originFinder(p: Parser, inspect: ModuleInspector): OriginFinder {
  const judged = new Map<string, boolean>();
  let taken: Map<string, string[]> | undefined;
  const isOurs = (specifier: string): boolean => {
    let ours = judged.get(specifier);
    if (ours === undefined) {
      ours = isOurModule(specifier, inspect, () => {
        taken ??= namesTakenByModule(p);
        return taken.get(specifier) ?? [];
      });
      judged.set(specifier, ours);
    }
    return ours;
  };

  const member = (origin: ApiOrigin | undefined, key: string): ApiOrigin | undefined =>
    origin && { path: origin.path ? `${origin.path}.${key}` : key, through: origin.through };

  const follow = (whole: Syntax, steps: number): ApiOrigin | undefined => {
    const node = withoutCasts(whole);
    if (steps > MAX_ALIAS_STEPS) return undefined;
    if (node.kind === 'member') return member(follow(node.left!, steps + 1), node.text);
    if (node.kind !== 'name') {
      const specifier = specifierOfModule(p.source, node);
      return specifier !== undefined && isOurs(specifier) ? { path: '', through: node } : undefined;
    }
    const binding = findBinding(node.scope, node.text);
    const origin = binding?.value && !binding.reassigned ? follow(binding.value, steps + 1) : undefined;
    if (!binding || !origin) return undefined;
    if (!origin.path) return { path: binding.key ?? '', through: binding };
    return binding.key === undefined ? origin : member(origin, binding.key);
  };
  return (node) => follow(node, 0);
}

// ---- transform/decompose.ts -----------------------------------------------------------------------------------------
// Rewrites calls so that they hand their place, their text and their operands to the recorder.

const MAX_ASSERTION_TEXT = 2000;
// Deeper operands are shown as one value, since engines limit how deeply the emitted calls may nest.
const MAX_DECOMPOSED_DEPTH = 64;

interface Rewrite {
  source: string;
  edits: SourceEdit[];
  /** Names the function that gives the file's name. No name in the source begins with it. */
  prefix: string;
  /** The name under which each import or destructuring has taken the recorder too. */
  recorders: Map<Syntax, string>;
}

function isComparisonSyntax({ kind, text, left }: Syntax): boolean {
  return kind === 'binary' && /^(?:[=!]==?|[<>]=?|instanceof|in)$/.test(text) && left!.kind !== 'private';
}

function isLogicalSyntax({ kind, text }: Syntax): boolean {
  return kind === 'not' || (kind === 'binary' && (text === '&&' || text === '||'));
}

/** A string literal on one line. */
function quoteSource(text: string): string {
  if (!/["\\\0-\x1f\u2028\u2029]/.test(text)) return `"${text}"`;
  const literal = JSON.stringify(text.replace(/\r\n?/g, '\n'));
  return literal.replaceAll('\u2028', '\\u2028').replaceAll('\u2029', '\\u2029');
}

function insertText({ edits }: Rewrite, at: number, text: string, replaced = 0): void {
  edits.push({ start: at, end: at + replaced, text });
}

/** An expression for the recorder that is good wherever the callee is, in a module or a script, cycles or not. */
function reachRecorder(rewrite: Rewrite, { through }: ApiOrigin, call: Syntax): string | undefined {
  if ('kind' in through) {
    const text = rewrite.source.slice(through.start, through.end);
    return through.kind === 'call' && /^.*$/.test(text) ? `${text}.recorder` : undefined;
  }
  if (through.key === undefined) {
    return findBinding(call.scope, through.name) === through ? `${through.name}.recorder` : undefined;
  }
  let name = rewrite.recorders.get(through.value!);
  if (!name) {
    name = `${rewrite.prefix}${rewrite.recorders.size}`;
    rewrite.recorders.set(through.value!, name);
    insertText(rewrite, through.at, `recorder${through.value!.kind === 'module' ? ' as' : ':'} ${name}, `);
  }
  return name;
}

function splitComparison(rewrite: Rewrite, node: Syntax, opening: string, closing: string): void {
  // Bare, the operands of `a < b === c > (d)` would read as the generic call `a<b, "===", c>(d)`.
  const enclose = node.left!.kind !== 'member' && rewrite.source.slice(node.start, node.at).includes('<');
  insertText(rewrite, node.start, enclose ? `${opening}(` : opening);
  insertText(rewrite, node.at, `${enclose ? ')' : ''},"${node.text}",`, node.text.length);
  insertText(rewrite, node.end, closing);
}

function recordOperands(rewrite: Rewrite, recorder: string, whole: Syntax, depth: number): void {
  const node = withoutParentheses(whole);
  if (isComparisonSyntax(node)) splitComparison(rewrite, node, `${recorder}.binary(`, ')');
  else if (!isLogicalSyntax(node) || depth > MAX_DECOMPOSED_DEPTH) {
    insertText(rewrite, whole.start, `${recorder}.value(`);
    insertText(rewrite, whole.end, ')');
  } else if (node.kind === 'not') {
    insertText(rewrite, node.start, `${recorder}.not(`, 1);
    recordOperands(rewrite, recorder, node.left!, depth + 1);
    insertText(rewrite, node.end, ')');
  } else {
    insertText(rewrite, node.start, `${recorder}.${node.text === '&&' ? 'and' : 'or'}(`);
    recordOperands(rewrite, recorder, node.left!, depth + 1);
    insertText(rewrite, node.at, ')?.(', 2);
    recordOperands(rewrite, recorder, node.right!, depth + 1);
    insertText(rewrite, node.end, `)??${recorder}.held()`);
  }
}

function assertedText(source: string, items: Syntax[], count: number): string {
  const text = source.slice(items[0]!.start, items[Math.min(count, items.length) - 1]!.end);
  return text.length > MAX_ASSERTION_TEXT
    ? `${text.slice(0, MAX_ASSERTION_TEXT).replace(/[\ud800-\udbff]$/, '')}…`
    : text;
}

function rewriteCall(rewrite: Rewrite, recorder: string, items: Syntax[], entry: ApiEntry, line: number): void {
  const last = items[items.length - 1]!;
  let site = `${rewrite.prefix},${line}`;
  if (entry.role === 'assertion') {
    site += `,${quoteSource(assertedText(rewrite.source, items, entry.asserted))}`;
    const first = withoutParentheses(items[0]!);
    const comparison = isComparisonSyntax(first);
    if (comparison && !entry.form && items.length === 1) {
      splitComparison(rewrite, first, `${recorder}.compare(`, `,${site})`);
      return;
    }
    if ((comparison || isLogicalSyntax(first)) && (!entry.form || entry.form === 'false')) {
      insertText(rewrite, items[0]!.start, `...${recorder}.tree(${site},`);
      recordOperands(rewrite, recorder, items[0]!, 0);
      insertText(rewrite, last.end, ')');
      return;
    }
  }
  insertText(rewrite, last.start, `${recorder}.at(`);
  insertText(rewrite, last.end, `,${site})`);
}

function unusedPrefix(source: string): string {
  let prefix = '$t';
  for (const [taken] of source.matchAll(/\$t_*/g)) if (taken.length >= prefix.length) prefix = `${taken}_`;
  return prefix;
}

function decompositionEdits(p: Parser, file: string, inspect: ModuleInspector): SourceEdit[] {
  const { source } = p;
  const originOf = originFinder(p, inspect);
  const lineStarts = lineStartsOf(source);
  const rewrite: Rewrite = { source, edits: [], prefix: unusedPrefix(source), recorders: new Map() };
  for (const call of p.calls) {
    const items = call.items!;
    const origin = items.length > 0 ? originOf(call.left!) : undefined;
    if (!origin || items[items.length - 1]!.kind === 'spread') continue;
    // The source has been through here before.
    if (origin.path.startsWith('recorder.')) return [];
    const entry = apiEntry(origin.path);
    if (entry?.role !== 'assertion' && entry?.role !== 'placed') continue;
    const recorder = reachRecorder(rewrite, origin, call);
    if (recorder) rewriteCall(rewrite, recorder, items, entry, lineOfOffset(lineStarts, call.start));
  }
  if (rewrite.edits.length === 0) return [];
  insertText(rewrite, source.length, `\nfunction ${rewrite.prefix}(){return ${quoteSource(file)}}\n`);
  return sortEdits(rewrite.edits);
}

// ---- transform/strip/components.ts ----------------------------------------------------------------------------------
// Reads the scripts of a Vue or Svelte component as one module.

const COMPONENT_FILE = /\.(?:vue|svelte)$/;
const SCRIPT_OR_COMMENT =
  /<!--[\s\S]*?-->|(<script(?=[\s>])(?:"[^"]*"|'[^']*'|[^"'>])*(?<!\/)>)([\s\S]*?)<\/script\s*>/g;
const DATA_SCRIPT = /\stype=(?!["']?(?:module|text\/\w+script))/;
/** Stands where the closing tag was. It ends a comment and a statement, and no cut reaches into it. */
const SCRIPT_END = '\u2028 0';

/** Markup spells `MyButton` as `my-button`, and the store `count` as `$count`. */
function markupSpelling(name: string): string {
  return name.replace(/[-$]/g, '').toLowerCase();
}

/** Offsets stay as they are. Whatever the markup might name counts as exported. Gives nothing if no script has tests. */
function parseComponent(source: string, file: string): Parser | ParseFault | undefined {
  let scripts = '';
  let markup = '';
  for (const { 1: tag, 2: script, index } of source.matchAll(SCRIPT_OR_COMMENT)) {
    if (!tag || DATA_SCRIPT.test(tag)) continue;
    const gap = index + tag.length - scripts.length;
    markup += source.slice(scripts.length, index);
    scripts += `${SCRIPT_END.padEnd(gap - 1)};${script}`;
  }
  if (!mentionsDoctestImport(scripts)) return undefined;
  markup += `${source.slice(scripts.length)} ${scripts.match(/\$[\p{ID_Continue}$]+/gu)}`;
  const p = parseSource(scripts + SCRIPT_END, file, true);
  if ('reason' in p) return p;
  const words = markup.match(/[-\p{ID_Continue}$]+/gu)!.flatMap((word) => [word, ...word.split('-')]);
  const named = new Set(words.map(markupSpelling));
  for (const name of p.scope.names?.values() ?? []) name.exported ||= named.has(markupSpelling(name.name));
  return p;
}

// ---- transform/strip/effects.ts -------------------------------------------------------------------------------------
// Judges what running a stretch of code would do: nothing, only testing, or something that the program needs.

type EffectVerdict = 'nothing' | 'testing' | 'needed';

interface EffectJudge {
  source: string;
  originOf: OriginFinder;
  /** What calling each local function does. */
  functions: Map<Syntax, EffectVerdict>;
  depth: number;
}

const PURE_GLOBAL =
  /^(?:new (?:Date|RegExp|\w*Error|\w*Array)|Object\.(?:keys|values|entries)|Array\.isArray|Math\.\w+|Symbol(?:\.for)?|String|Number|Boolean)$/;
const PURE_GLOBAL_OF_LITERAL = /^(?:new (?:Weak)?(?:Map|Set)|Object\.freeze)$/;
const DISABLE_GUARD = /^typeof DISABLE ===? ["']undefined["'] \|\| !DISABLE$/;
const MAX_HELPER_DEPTH = 32;

/** What a name is sure to stand for; any other expression stands for itself. */
function constantValue(whole: Syntax): Syntax {
  const node = withoutCasts(whole);
  const binding = node.kind === 'name' ? findBinding(node.scope, node.text) : undefined;
  return binding?.value && !binding.reassigned && binding.key === undefined ? withoutCasts(binding.value) : node;
}

function roleOfCall(originOf: OriginFinder, call: Syntax): ApiRole | undefined {
  return call.kind === 'call' ? apiEntry(originOf(call.left!)?.path ?? '')?.role : undefined;
}

/** A call of the testing API, or one on what that gave: `spyOn(a, 'b').setReturn(1)`, `fetchStub.setReturn(1)`. */
function isTestingCall({ originOf }: EffectJudge, call: Syntax): boolean {
  let throughName = false;
  for (let node = call, steps = 0; steps < MAX_HELPER_DEPTH; steps++) {
    const role = roleOfCall(originOf, node);
    if (role) return role === 'double' || (!throughName && role !== 'pure' && role !== 'kept');
    if (node.kind !== 'call' && node.kind !== 'member') break;
    const inner = node.kind === 'member' ? constantValue(node.left!) : withoutCasts(node.left!);
    throughName ||= inner !== withoutCasts(node.left!);
    node = inner;
  }
  return false;
}

function isPureCall({ source, originOf }: EffectJudge, call: Syntax): boolean {
  if (/\/\*\s*[@#]__PURE__\s*\*\/\s*$/.test(source.slice(Math.max(0, call.start - 40), call.start))) return true;
  if (roleOfCall(originOf, call) === 'pure') return true;
  const callee = call.left!;
  const root = callee.kind === 'member' ? callee.left! : callee;
  if (roleOfCall(originOf, root) === 'pure' && callee !== root && /^(?:epsilon|scale)$/.test(callee.text)) return true;
  if (root.kind !== 'name' || findBinding(root.scope, root.text)) return false;
  const name = `${call.kind === 'new' ? 'new ' : ''}${callee === root ? '' : `${root.text}.`}${callee.text}`;
  if (PURE_GLOBAL.test(name)) return true;
  const isLiteral = (item: Syntax): boolean => /^(?:array|object)$/.test(withoutCasts(item).kind);
  return PURE_GLOBAL_OF_LITERAL.test(name) && call.items!.every(isLiteral);
}

/** Whether the call runs a function of this file that does nothing but test, directly or through `forEach` or `map`. */
function callsTestingFunction(judge: EffectJudge, call: Syntax): boolean {
  const callee = call.left!;
  const target = callee.kind === 'member' && /^(?:forEach|map)$/.test(callee.text) ? call.items![0] : callee;
  const body = target && constantValue(target);
  if (body?.kind !== 'function' && body?.kind !== 'arrow') return false;
  if (!judge.functions.has(body) && judge.depth < MAX_HELPER_DEPTH) {
    // Until it is known, which settles recursion.
    judge.functions.set(body, 'needed');
    judge.depth++;
    judge.functions.set(body, judgeEffects(judge, body.items!, body.start, false));
    judge.depth--;
  }
  return judge.functions.get(body) === 'testing';
}

function judgeEffect(judge: EffectJudge, effect: Syntax, from: number, declaration: boolean): EffectVerdict {
  const { source } = judge;
  const operand = effect.left!;
  let harmless = false;
  if (effect.kind === 'call' || effect.kind === 'new') {
    if (effect.kind === 'call' && callsTestingFunction(judge, effect)) return 'testing';
    const imports = specifierInCall(source, effect, 'require') ?? specifierInCall(source, effect, 'import');
    harmless = (declaration && imports !== undefined) || isPureCall(judge, effect);
  } else if (effect.kind === 'await' || effect.kind === 'spread') {
    const tests = operand.kind === 'call' && (isTestingCall(judge, operand) || callsTestingFunction(judge, operand));
    const imports = declaration && specifierOfModule(source, effect) !== undefined;
    harmless = tests || imports || constantValue(operand).kind === 'array';
  } else if (effect.kind === 'assign' || effect.kind === 'var') {
    const isName = operand.kind === 'name' || operand.kind === 'declared';
    const binding = isName ? findBinding(operand.scope, operand.text) : undefined;
    harmless = (effect.kind === 'var' && declaration) || (binding !== undefined && binding.scope.start >= from);
  } else harmless = effect.kind === 'jump' && effect.at >= from;
  return harmless ? 'nothing' : 'needed';
}

/** `from` is where the code starts: its writes to its own variables and its jumps within itself do not count. */
function judgeEffects(judge: EffectJudge, effects: Syntax[], from: number, declaration: boolean): EffectVerdict {
  let verdict: EffectVerdict = 'nothing';
  let testingFrom = Number.POSITIVE_INFINITY;
  // Backwards, a call comes before its arguments, and whatever a test's arguments do goes with the test.
  for (let index = effects.length - 1; index >= 0; index--) {
    const effect = effects[index]!;
    if (effect.start >= testingFrom) continue;
    const testing = effect.kind === 'call' && isTestingCall(judge, effect);
    if (testing) testingFrom = effect.start;
    const single = testing ? 'testing' : judgeEffect(judge, effect, from, declaration);
    if (single === 'needed') return single;
    if (single === 'testing') verdict = single;
  }
  return verdict;
}

/** Whether a condition is false in production: it begins with `isRunningInTest()`, or is the `DISABLE` guard. */
function holdsOnlyInTests({ source, originOf }: EffectJudge, condition: Syntax): boolean {
  let node = withoutCasts(condition);
  for (;;) {
    if (node.kind === 'binary' && node.text === '&&') node = withoutCasts(node.left!);
    else if (node.kind === 'not' && node.left!.kind === 'not') node = withoutCasts(node.left!.left!);
    else break;
  }
  if (node.kind === 'call') return originOf(node.left!)?.path === 'isRunningInTest';
  const isGuard = node.kind === 'binary' && DISABLE_GUARD.test(source.slice(node.start, node.end));
  return isGuard && !findBinding(node.scope, 'DISABLE');
}

// ---- transform/strip/layout.ts --------------------------------------------------------------------------------------
// Cuts pieces out as a person would: with their lines and comments, and leaving the code around them valid.

/** Licences, and directions to compilers. */
const LASTING_COMMENT = /\/\*!|\/\/[!/]|@(?:license|preserve|jsx|ts-nocheck)/;

/** The start of the piece's line or of the comments directly above it; nothing if it does not begin a line. */
function startWithComments(source: string, { before, start }: SourcePiece): number | undefined {
  const opensFile = before === endOfMatch(SHEBANG_LINE, source, 0);
  let from = before === 0 ? 0 : undefined;
  for (const { 0: trivia, index } of source.slice(before, start).matchAll(/\/\*[\s\S]*?\*\/|\/\/.*|\s+/g)) {
    const lastBreak = trivia.lastIndexOf('\n');
    if (trivia[0] === '/') {
      if (opensFile || LASTING_COMMENT.test(trivia)) from = undefined;
    } else if (lastBreak >= 0 && (from === undefined || trivia.indexOf('\n') < lastBreak)) {
      from = before + index + lastBreak + 1;
    }
  }
  return from;
}

function startOfSpace(source: string, end: number, space: string): number {
  let start = end;
  while (start > 0 && space.includes(source[start - 1]!)) start--;
  return start;
}

/** Of the blank lines above and below, one set is left, and none at either end of a block. */
function withBlankLines(source: string, start: number, end: number): [number, number] {
  const textEnd = startOfSpace(source, start, ' \t\r\n');
  const above = textEnd === 0 ? 0 : source.indexOf('\n', textEnd) + 1;
  const textStart = endOfMatch(/\s*/y, source, end);
  const below = Math.max(end, source.lastIndexOf('\n', textStart - 1) + 1);
  if (textStart === source.length || source[textStart] === '}') return [above, below];
  return textEnd === 0 || source[textEnd - 1] === '{' || above < start ? [start, below] : [start, end];
}

function cutRun(source: string, run: SourcePiece[]): SourceEdit[] {
  const first = run[0]!;
  let { end, next } = run.at(-1)!;
  // In code without semicolons, one that begins a line belongs to what follows.
  if (source[end - 1] === ';' && source[startOfSpace(source, end - 1, ' \t') - 1] === '\n') {
    next = end - 1;
    end = startOfSpace(source, next, ' \t\r\n');
  }
  const gaps = run.slice(1).map((piece) => source.slice(piece.before, piece.start));
  const text = gaps.filter((gap) => LASTING_COMMENT.test(gap)).join('');
  const lineStart = startWithComments(source, first);
  const lineEnd = endOfMatch(/[ \t]*(?:\/\/.*)?(?:\r?\n|$)/y, source, end);
  let range: [number, number];
  if (lineEnd === end && end < source.length) range = [first.start, endOfMatch(/[ \t]*/y, source, end)];
  else if (lineStart === undefined) range = [startOfSpace(source, first.start, ' \t'), end];
  else range = withBlankLines(source, lineStart, lineEnd);
  const edits = [{ start: range[0], end: range[1], text }];
  const joins = first.afterOpenEnd && /[-+/<([{`]/.test(source[next] ?? '');
  return joins ? [...edits, { start: next, end: next, text: ';' }] : edits;
}

/** A space if there is a word at `offset`, which must not run into another: `const{a}=b,c=1`, `return(check)(a)`. */
function spacer(source: string, offset: number): string {
  return /\w/.test(source[offset] ?? '') ? ' ' : '';
}

/** An item goes with the comma after it; those at the end of the list go with the comma before. */
function cutItems(source: string, siblings: SourcePiece[], cut: Set<SourcePiece>): SourceEdit[] {
  const lastKept = siblings.reduce((last, item, index) => (cut.has(item) ? last : index), -1);
  // All of a pattern's names are unused, but its initialiser is needed.
  if (lastKept < 0) return [];
  return siblings.flatMap((item, index) => {
    if (!cut.has(item)) return [];
    if (index < lastKept)
      return { start: item.start, end: siblings[index + 1]!.start, text: spacer(source, item.start - 1) };
    return { start: siblings[index - 1]!.end, end: item.end, text: spacer(source, item.end) };
  });
}

/** `pieces` are in source order, and none is within another. */
function cutPieces(source: string, pieces: SourcePiece[]): SourceEdit[] {
  const runs: SourcePiece[][] = [];
  const lists = new Set<SourcePiece[]>();
  const bodies: SourceEdit[] = [];
  for (const piece of pieces) {
    if (piece.siblings) lists.add(piece.siblings);
    else if (piece.role === 'body') bodies.push({ start: piece.start, end: piece.end, text: '{}' });
    else if (runs.at(-1)?.at(-1)?.next === piece.start) runs.at(-1)!.push(piece);
    else runs.push([piece]);
  }
  const cut = new Set(pieces);
  return [
    ...bodies,
    ...runs.flatMap((run) => cutRun(source, run)),
    ...[...lists].flatMap((list) => cutItems(source, list, cut)),
  ];
}

// ---- transform/strip/liveness.ts ------------------------------------------------------------------------------------
// Finds the declarations that tests used and nothing else does.

/** A stretch of source that is cut out, or a pure declaration that may be. Zones nest. */
interface SourceZone {
  start: number;
  end: number;
  piece: SourcePiece | undefined;
  /** A cut's replacement, where it is part of an expression. */
  text: string | undefined;
  /** Empty for a cut. */
  declares: Binding[];
  /** How many of `declares` no test is known to use. A declaration can go only at 0. */
  untested: number;
  /** What lies directly within it. */
  references: Syntax[];
  children: SourceZone[];
  live: boolean;
}

function sourceZone(start: number, end: number, piece?: SourcePiece, text?: string): SourceZone {
  return { start, end, piece, text, declares: [], untested: 0, references: [], children: [], live: false };
}

/** Puts each zone and each reference into the innermost zone around it. */
function nestZones(p: Parser, zones: SourceZone[]): SourceZone {
  const root = sourceZone(0, Number.POSITIVE_INFINITY);
  const open = [root];
  const references = p.references.filter(({ kind }) => kind !== 'declared');
  const inOrder = [...zones, ...references].sort(
    (a, b) => a.start - b.start || Number('kind' in a) - Number('kind' in b) || b.end - a.end,
  );
  for (const item of inOrder) {
    while (open.at(-1)!.end <= item.start) open.pop();
    if ('kind' in item) open.at(-1)!.references.push(item);
    else {
      open.at(-1)!.children.push(item);
      open.push(item);
    }
  }
  return root;
}

function bindingFinder(p: Parser): (reference: Syntax) => Binding[] {
  // The compiler's settings are out of sight, so JSX holds on to every usual factory.
  const pragmas = [...p.source.matchAll(/@jsx(?:Frag)? +([\w$]+)/g)].slice(0, 2).map((match) => match[1]!);
  const factories = ['React', 'h', 'Fragment', 'createElement', ...pragmas];
  return ({ kind, text, scope }) => {
    const find = (name: string): Binding | [] => findBinding(scope, name) ?? [];
    if (text !== JSX_FACTORY) return (kind === 'type' ? [text, `type ${text}`] : [text]).flatMap(find);
    const imported = ['preact', 'jsx', 'm'].flatMap(find).filter(({ value }) => value?.kind === 'module');
    return [...factories.flatMap(find), ...imported];
  };
}

/**
 * Sets `live` on the zones that stay. A declaration stays unless tests lead to it and the rest of the program does not;
 * what nothing uses is the bundler's business. `seeds` count as used by tests.
 */
function markLiveZones(p: Parser, root: SourceZone, zones: SourceZone[], seeds: Binding[]): void {
  const bindingsOf = bindingFinder(p);
  const homes = new Map<Binding, SourceZone[]>();
  for (const zone of zones) {
    zone.untested = zone.declares.length;
    for (const name of zone.declares) if (!homes.get(name)?.push(zone)) homes.set(name, [zone]);
  }

  // A Set is its own work list: iteration reaches what is added on the way.
  const walk = (reached: Set<SourceZone>, first: Binding[], enters: (zone: SourceZone, by?: Binding) => boolean) => {
    const seen = new Set<Binding>();
    const use = (name: Binding): void => {
      if (seen.has(name)) return;
      seen.add(name);
      for (const zone of homes.get(name) ?? []) if (enters(zone, name)) reached.add(zone);
    };
    first.forEach(use);
    for (const zone of reached) {
      for (const reference of zone.references) bindingsOf(reference).forEach(use);
      for (const child of zone.children) if (enters(child)) reached.add(child);
    }
    return reached;
  };

  const cuts = new Set(zones.filter(({ declares }) => declares.length === 0));
  walk(cuts, seeds, (zone, by) => !by || --zone.untested === 0);
  // A direct `eval` can reach any name.
  const evaluates = p.calls.some(({ left }) => left!.kind === 'name' && left!.text === 'eval');
  const seeded = new Set(seeds);
  const kept = p.bindings.filter((name) => name.exported || (evaluates && !seeded.has(name)));
  for (const zone of walk(new Set([root]), kept, (zone, by) => by !== undefined || zone.untested > 0)) zone.live = true;
}

// ---- transform/strip/warnings.ts ------------------------------------------------------------------------------------
// Says where stripping changed a value, or had to leave something of the tests in.

interface StrippingWarning {
  offset: number;
  message: string;
}

const UNFOLLOWED_IMPORT =
  'tests that reach doctest this way are not stripped: use import, or a const with require(…) or await import(…)';

/** Such as `module.require(…)` and `createRequire(…)(…)`. */
function otherRequireWarnings(p: Parser, originOf: OriginFinder, gone: SourceZone[]): StrippingWarning[] {
  return p.calls.flatMap((call) => {
    const left = withoutCasts(call.left!);
    const callee = left.kind === 'call' ? left.left! : left;
    if (!/require$/i.test(callee.text) || originOf(call)) return [];
    const isOurs = originOf({ ...call, left: { ...left, kind: 'name', text: 'require' } });
    const stays = isOurs && !gone.some(({ start, end }) => start <= call.start && call.start < end);
    return stays ? { offset: call.start, message: UNFOLLOWED_IMPORT } : [];
  });
}

function changedValueWarnings(p: Parser, originOf: OriginFinder, gone: SourceZone[]): StrippingWarning[] {
  const madeFalse = new Set(gone.filter(({ text }) => text === 'false').map(({ start }) => start));
  return p.calls.flatMap(({ start, left }) => {
    const path = madeFalse.has(start) ? originOf(left!)?.path : undefined;
    if (!path || !apiEntry(path)?.form) return [];
    return { offset: start, message: `the value of ${path}(…) is used here; with tests disabled it is false` };
  });
}

function withoutAwait(whole: Syntax): Syntax {
  const node = withoutCasts(whole);
  return node.kind === 'await' ? node.left! : node;
}

/** The names and the calls of `require` and `import` that stay, and through which a test might be registered. */
function stayingApiWarnings(p: Parser, originOf: OriginFinder, staying: Syntax[]): StrippingWarning[] {
  const names = new Set(staying.filter(({ kind }) => kind === 'name'));
  const followed = new Set<Syntax>();
  for (const { value, reassigned, exported } of p.bindings) {
    if (value && !reassigned && !exported) followed.add(withoutAwait(value));
  }
  // A pattern with a default, a rest or a nested pattern takes names that are not followed.
  for (const { role, declares } of p.pieces!) {
    if (role !== 'item' || declares.every(({ value }) => value)) continue;
    for (const { value } of declares) if (value) followed.delete(withoutAwait(value));
  }
  const loads = p.calls.filter(({ left }) => names.has(left!) && /^(?:require|import)$/.test(left!.text));
  const property = /[\s)]*\??\.\s*([\w$]+)/y;
  return [...names, ...loads].flatMap((node) => {
    const isPromise = node.left?.text === 'import';
    const path = originOf(isPromise ? { ...node, kind: 'await', left: node } : node)?.path;
    if (path === undefined || (!path && followed.has(node))) return [];
    property.lastIndex = node.end;
    const name = path || (property.exec(p.source)?.[1] ?? '');
    const role = apiEntry(name)?.role;
    if (role === 'pure' || role === 'kept' || (path && !role)) return [];
    const message =
      role && !(isPromise && name === 'then')
        ? `${path ? node.text : name} is used as a value here, so it stays in the build as an inert stand-in`
        : UNFOLLOWED_IMPORT;
    return { offset: node.start, message };
  });
}

function referencesWithin(zone: SourceZone): Syntax[] {
  return [...zone.references, ...zone.children.flatMap(referencesWithin)];
}

/** A fixture that is read from a file would be read in production too. What only assertions use is the program's own. */
function strandedWarnings(
  p: Parser,
  originOf: OriginFinder,
  gone: SourceZone[],
  staying: Syntax[],
): StrippingWarning[] {
  const settled = new Set<Binding | undefined>(staying.map(({ scope, text }) => findBinding(scope, text)));
  const cut = new Set(gone.map(({ piece }) => piece));
  // A list of which every item is unused stays whole, for the sake of its initialiser.
  const lists = new Set(gone.map(({ piece }) => piece?.siblings));
  const whole = new Set([...lists].filter((list) => list?.every((item) => cut.has(item))));
  for (const { piece, declares } of gone) {
    if (!whole.has(piece?.siblings)) for (const name of declares) settled.add(name);
  }
  for (const { role, declares } of p.pieces!) {
    if (role === 'item' && declares.some((name) => settled.has(name))) for (const name of declares) settled.add(name);
  }
  const registers = ({ left }: Syntax) => /^(?:test[CS]|scenario|benchmark|mpi)/.test(originOf(left!)?.path ?? '');
  const registrations = new Set(p.calls.filter(registers).map(({ start }) => start));
  return gone.flatMap((zone) => {
    const references = referencesWithin(zone);
    const isTest = references.some(({ start }) => registrations.has(start));
    return references.flatMap(({ kind, scope, text, start }) => {
      const name = kind === 'name' ? findBinding(scope, text) : undefined;
      if (!name || settled.has(name) || name.exported || name.scope.start >= zone.start) return [];
      if (!isTest && (zone.declares.length === 0 || name.scope.parent)) return [];
      settled.add(name);
      return {
        offset: start,
        message: `only tests use ${text}, but making it may have effects, so it stays in the build`,
      };
    });
  });
}

function strippingWarnings(
  p: Parser,
  originOf: OriginFinder,
  gone: SourceZone[],
  staying: Syntax[],
): StrippingWarning[] {
  const reexports = p.modules.filter((module) => module.at < 0 && originOf(module));
  const message = 'tests that import doctest through this re-export are not stripped';
  return [
    ...changedValueWarnings(p, originOf, gone),
    ...stayingApiWarnings(p, originOf, staying),
    ...otherRequireWarnings(p, originOf, gone),
    ...strandedWarnings(p, originOf, gone, staying),
    ...reexports.map(({ start }) => ({ offset: start, message })),
  ].sort((a, b) => a.offset - b.offset);
}

// ---- transform/strip/strip.ts ---------------------------------------------------------------------------------------
// Removes tests and assertions from a file, with the imports and helpers that only they used.

interface Stripping {
  edits: SourceEdit[];
  warnings: StrippingWarning[];
}

function isTestStatement(judge: EffectJudge, piece: SourcePiece): boolean {
  if (judgeEffects(judge, piece.effects, piece.start, false) === 'testing') return true;
  const guarded = [piece.condition, piece.expression].some((node) => node && holdsOnlyInTests(judge, node));
  return guarded && !piece.effects.some(({ kind }) => kind === 'var');
}

/** The test statements and the pure declarations. `seeds` gains the names that hold a part of this module or a test. */
function zonesOfPieces(p: Parser, judge: EffectJudge, seeds: Binding[]): SourceZone[] {
  const ownImports = new Map(p.modules.filter(judge.originOf).map((module) => [module.start, module]));
  const zones: SourceZone[] = [];
  let cutUntil = 0;
  for (const piece of p.pieces!.sort((a, b) => a.start - b.start)) {
    if (piece.start < cutUntil) continue;
    const { start, end, declares } = piece;
    const ownImport = ownImports.get(start);
    if (declares.length > 0) {
      const verdict = judgeEffects(judge, piece.effects, start, true);
      if (verdict === 'needed') continue;
      zones.push({ ...sourceZone(start, end, piece), declares });
      const holdsTest = verdict === 'testing' && piece.role === 'item';
      for (const name of declares) {
        if (ownImport || holdsTest || (name.value && judge.originOf(name.value))) seeds.push(name);
      }
    } else if (ownImport?.at === 0 || (piece.role !== 'item' && isTestStatement(judge, piece))) {
      zones.push(sourceZone(start, end, piece));
      cutUntil = end;
    }
  }
  return zones;
}

/** What stands in for a call whose value may be used. */
function zonesOfCall(originOf: OriginFinder, call: Syntax): SourceZone[] {
  const path = originOf(call.left!)?.path ?? '';
  const role = apiEntry(path)?.role;
  const replace = (start: number, end: number, text: string): SourceZone => sourceZone(start, end, undefined, text);
  if (path === 'check' || path === 'warn') {
    const [asserted, message] = call.items!;
    const truth = replace(call.start, call.at, findBinding(call.scope, 'Boolean') ? 'globalThis.Boolean' : 'Boolean');
    return message ? [truth, replace(asserted!.end, call.end - 1, '')] : [truth];
  }
  if (role === 'assertion' || path === 'isRunningInTest') return [replace(call.start, call.end, 'false')];
  return role === 'placed' || role === 'testing' ? [replace(call.start, call.end, 'undefined')] : [];
}

/** The outermost zones that do not stay, in source order, and the references outside them. */
function gatherZones(zone: SourceZone, gone: SourceZone[], staying: Syntax[]): void {
  for (const reference of zone.references) staying.push(reference);
  for (const child of zone.children) {
    if (child.live) gatherZones(child, gone, staying);
    else gone.push(child);
  }
}

function stripTests(p: Parser, inspect: ModuleInspector): Stripping {
  const originOf = originFinder(p, inspect);
  const judge: EffectJudge = { source: p.source, originOf, functions: new Map(), depth: 0 };
  const seeds: Binding[] = [];
  const zones = [...zonesOfPieces(p, judge, seeds), ...p.calls.flatMap((call) => zonesOfCall(originOf, call))];
  const root = nestZones(p, zones);
  markLiveZones(p, root, zones, seeds);
  const gone: SourceZone[] = [];
  const staying: Syntax[] = [];
  gatherZones(root, gone, staying);
  const replaced = gone.flatMap(({ start, end, text }) =>
    text === undefined ? [] : { start, end, text: text && spacer(p.source, start - 1) + text + spacer(p.source, end) },
  );
  const pieces = gone.flatMap(({ piece }) => piece ?? []);
  const edits = sortEdits([...cutPieces(p.source, pieces), ...replaced]);
  return { edits, warnings: strippingWarnings(p, originOf, gone, staying) };
}

/** Does for this module's own source what the define would, so that a plugin needs none. */
function disableFramework(p: Parser): Stripping {
  const uses = p.references.filter(({ kind, text }) => kind === 'name' && text === 'DISABLE');
  return { edits: sortEdits(uses.map(({ start, end }) => ({ start, end, text: 'true' }))), warnings: [] };
}

// ---- transform/transform.ts -----------------------------------------------------------------------------------------
// The transform, which stands in for the C++ preprocessor: it decomposes assertions, or strips tests.

interface TransformOptions {
  /** The name that reports give. Its extension decides between JavaScript, TypeScript and TSX. */
  file: string;
  /** Strip the tests instead of decomposing them. */
  disable?: boolean | undefined;
}

interface TransformResult {
  code: string;
  map: TransformMap;
  /** Where stripping changed a value or had to leave something in. Lines and columns count from 1. */
  warnings: { message: string; line: number; column: number }[];
}

function editsToDecompose(source: string, file: string, inspect: ModuleInspector): SourceEdit[] {
  if (!mentionsDoctestImport(source)) return [];
  const p = parseSource(source, file, false);
  return 'reason' in p ? [] : decompositionEdits(p, file, inspect);
}

function decomposeForLoader(source: string, file: string, inspect: ModuleInspector): string | null {
  const edits = editsToDecompose(source, file, inspect);
  return edits.length > 0 ? applyEdits(source, edits) : null;
}

function strippingOf(source: string, file: string, inspect: ModuleInspector): Stripping {
  const framework = isFrameworkSource(source);
  if (!framework && !mentionsDoctestImport(source)) return { edits: [], warnings: [] };
  const isComponent = COMPONENT_FILE.test(file);
  const scripts = isComponent ? parseComponent(source, file) : undefined;
  // A component is a plain module if its compiler has come first.
  const p = scripts ?? parseSource(source, file, !framework);
  if (!('reason' in p)) return framework ? disableFramework(p) : stripTests(p, inspect);
  if (isComponent && !scripts) return { edits: [], warnings: [] };
  const { line, column } = positionOfOffset(lineStartsOf(source), p.offset);
  throw new SyntaxError(`${file}:${line}:${column}: doctest cannot strip the tests from this file: ${p.reason}`);
}

function transformSource(
  source: string,
  options: TransformOptions,
  inspect: ModuleInspector,
): TransformResult | null {
  if (typeof source !== 'string' || typeof options?.file !== 'string') {
    throw new TypeError('transform needs source text and the name of its file: transform(source, { file })');
  }
  const { file, disable } = options;
  const { edits, warnings } = disable
    ? strippingOf(source, file, inspect)
    : { edits: editsToDecompose(source, file, inspect), warnings: [] };
  if (edits.length === 0 && warnings.length === 0) return null;
  const lineStarts = lineStartsOf(source);
  return {
    code: applyEdits(source, edits),
    map: mapEdits(source, file, edits),
    warnings: warnings.map(({ offset, message }) => ({ message, ...positionOfOffset(lineStarts, offset) })),
  };
}

// ---- load/assets.ts -------------------------------------------------------------------------------------------------
// Stand-ins for what a bundler gives a module: stylesheets, images and Vite's environment.

const STYLESHEET_FILE = /(\.module)?\.(?:css|less|s[ac]ss|styl|stylus|pcss|postcss)$/;
const MEDIA_FILE =
  /\.(?:a?png|jpe?g|gif|svg|ico|webp|avif|bmp|woff2?|eot|[ot]tf|mp[34]|m4a|mov|webm|ogg|opus|wav|flac|aac|vtt|pdf)$/i;
const CLASS_NAMES =
  "new Proxy({}, { get: (_, name) => typeof name === 'string' && name !== '__esModule' ? name : undefined })";

/** A module for a stylesheet, an image, a font or a media file. `start` is the way to export its value. */
function assetAsModule(file: string, cwd: string, start: string): string | undefined {
  const stylesheet = STYLESHEET_FILE.exec(file);
  if (!stylesheet && !MEDIA_FILE.test(file)) return undefined;
  // Deno resolves a file that is not there.
  hostFs().realpathSync(file);
  if (stylesheet) return start + (stylesheet[1] ? CLASS_NAMES : "''");
  return start + JSON.stringify(`/${withForwardSlashes(hostPath().relative(cwd, file))}`);
}

/** All modules get the same object, so that a test can change what the module under test reads. */
function withViteEnvironment(code: string): string {
  const values = "{ BASE_URL: '/', ...globalThis.process.env, MODE: 'test', DEV: true, PROD: false }";
  // In two pieces, or a bundler might replace it here.
  return `import.${'meta'}.env ??= globalThis[globalThis.Symbol.for('doctest.env')] ??= ${values}; ${code.replace(/^#!/, '//')}`;
}

// ---- load/erase.ts --------------------------------------------------------------------------------------------------
// Erases types with the runtime's own stripper, which keeps every position.

/** Why the stripper will not do for a file. */
interface ErasureRefusal {
  reason: string;
  line: number;
  /** The file is not TypeScript at all, so no other compiler would help. */
  isInvalid: boolean;
}

function callStripper(strip: (code: string) => string, code: string): string | ErasureRefusal {
  const host = hostProcess as unknown as { emitWarning: unknown };
  const { emitWarning } = host;
  // The first call warns that the function is experimental, which is not the user's concern.
  host.emitWarning = () => {};
  try {
    return strip(code);
  } catch (thrown) {
    const error = thrown as Error & { code?: string };
    const line = Number(/^.*?:(\d+)(?::\d+)?\n/.exec(error.stack ?? '')?.[1] ?? 1);
    return { reason: error.message.split('\n')[0]!, line, isInvalid: error.code === 'ERR_INVALID_TYPESCRIPT_SYNTAX' };
  } finally {
    host.emitWarning = emitWarning;
  }
}

function parsesAsCommonJs(code: string): boolean {
  try {
    const vm = builtin<{ compileFunction(code: string, parameters: string[]): unknown }>('vm');
    vm.compileFunction(code.replace(/^#!/, '//'), ['exports', 'require', 'module', '__filename', '__dirname']);
    return true;
  } catch {
    return false;
  }
}

/** TypeScript drops the imports that no value uses. The stripper keeps them, and one of a type would not link. */
function dropUnusedImports(p: Parser, code: string): string {
  const used = new Set(p.references.map(({ scope, text }) => findBinding(scope, text)));
  const edits: SourceEdit[] = [];
  const blank = (start: number, end: number, first: string) =>
    edits.push({ start, end, text: first + code.slice(start + 1, end).replace(/./g, ' ') });
  for (const module of p.modules) {
    // `at` counts the clauses, and an import for its effects has none.
    if (!code.startsWith('import', module.start) || module.at === 0) continue;
    const statement = p.pieces!.find(({ start }) => start === module.start)!;
    const items = p.pieces!.filter(({ start }) => start > statement.start && start < statement.end);
    const unused = items.filter(({ declares }) => !declares.some((binding) => used.has(binding)));
    if (unused.length === items.length) blank(statement.start, statement.end, ';');
    else {
      for (const { start, end, next } of unused) {
        if (!'{*'.includes(code[start]!)) blank(start, code[next] === ',' ? next + 1 : end, ' ');
      }
    }
  }
  return applyEdits(code, sortEdits(edits));
}

/** Spares most files a parse: a name in lower case that is called or read from is no type. */
function importsOnlyValues(code: string): boolean {
  for (const [, clauses] of code.matchAll(/\bimport\b(?!\s*['"(.])([^;'"]*)/g)) {
    const names = clauses!.replace(/[\w$]*\s+as\s|\bfrom\s*$/g, '').match(/[^\s{},*]+/g) ?? [''];
    if (!names.every((name) => /^[a-z]\w*$/.test(name) && new RegExp(`\\b${name}(?:\\(|\\.\\w)`).test(code)))
      return false;
  }
  return true;
}

/** Looks for what the stripper lets through and the engine cannot run, and drops the imports of types. */
function finishErasing(code: string, settings: CompilerSettings): string | ErasureRefusal {
  // A NUL changes nothing in a comment or a string, and is an error anywhere else.
  const marked = code.replace(/@(?=[\w$(])|\b(?:accessor(?= +[\w$#])|using(?= +[\w$]+ *=))/g, (word) =>
    word === 'using' && parsesAsCommonJs('{ using resource = null; }') ? word : `\0${word.slice(1)}`,
  );
  const keepsImports = settings.verbatimModuleSyntax || importsOnlyValues(code);
  if (marked === code && keepsImports) return code;
  const p = parseSource(marked, 'stripped.js', true);
  if (!('reason' in p)) return keepsImports ? code : dropUnusedImports(p, code);
  if (marked[p.offset] !== '\0') return code;
  const reason = `the runtime cannot run ${code[p.offset] === 'u' ? '`using`' : 'decorators'}`;
  return { reason, line: lineOfOffset(lineStartsOf(code), p.offset), isInvalid: false };
}

/** Whether `eraseTypes` refuses this file, whatever is in it. */
function isBeyondErasing(file: string): boolean {
  return file.endsWith('x') || !('stripTypeScriptTypes' in builtin<object>('module'));
}

function eraseTypes(code: string, file: string, settings: CompilerSettings): string | ErasureRefusal {
  const strip = builtin<{ stripTypeScriptTypes?: (code: string) => string }>('module').stripTypeScriptTypes;
  const refuse = (reason: string) => ({ reason, line: 1, isInvalid: false });
  if (file.endsWith('x')) return refuse('the runtime cannot read JSX');
  if (!strip) return refuse(`Node ${hostProcess!.versions['node']} cannot read TypeScript`);
  const stripped = callStripper(strip, code);
  if (typeof stripped !== 'string') return stripped;
  if (file.endsWith('.cts') && !parsesAsCommonJs(stripped))
    return refuse('the runtime cannot turn `import` into `require`');
  return finishErasing(stripped, settings);
}

// ---- load/esbuild.ts ------------------------------------------------------------------------------------------------
// Compiles with the project's esbuild what the runtime cannot.

interface FoundEsbuild {
  version: string;
  folder: string;
}

interface EsbuildResult {
  code: string;
  map: string;
}

interface EsbuildApi {
  transform(code: string, options: object): Promise<EsbuildResult>;
  transformSync(code: string, options: object): EsbuildResult;
}

interface EsbuildFailure {
  errors?: { text: string; location: { line: number } | null }[];
}

const knownEsbuilds = /* @__PURE__ */ new Map<string, FoundEsbuild | undefined>();

function esbuildSeenFrom(folder: string): FoundEsbuild | undefined {
  if (!knownEsbuilds.has(folder)) {
    try {
      const { version } = requireFrom(folder)('esbuild/package.json') as FoundEsbuild;
      knownEsbuilds.set(folder, { version, folder });
    } catch {
      knownEsbuilds.set(folder, undefined);
    }
  }
  return knownEsbuilds.get(folder);
}

/** The esbuild of the project, of the workspace that `file` is in, or beside this module. It is not started. */
function findEsbuild(file: string, cwd: string): FoundEsbuild | undefined {
  const path = hostPath();
  return esbuildSeenFrom(cwd) ?? esbuildSeenFrom(path.dirname(file)) ?? esbuildSeenFrom(path.dirname(ownFile() || cwd));
}

/** JSX that the project leaves to its bundler must still become calls here. */
function jsxMode(code: string, { jsx = '', jsxFactory }: CompilerSettings): string {
  if (/^react(?:-jsx|-jsxdev)?$/i.test(jsx)) return jsx;
  return jsxFactory || /\bimport\s+(?:\*\s*as\s+)?React\b|@jsx\s/.test(code) ? 'react' : 'react-jsx';
}

function esbuildOptions(code: string, file: string, settings: CompilerSettings, withMap: boolean): object {
  return {
    loader: file.endsWith('x') ? file.slice(-3) : 'ts',
    format: file.endsWith('.cts') || /^export\s*=/m.test(code) ? 'cjs' : undefined,
    platform: 'node',
    target: `node${hostProcess!.versions['node']!.split('-')[0]}`,
    tsconfigRaw: { compilerOptions: { ...settings, jsx: jsxMode(code, settings) } },
    sourcefile: hostPath().basename(file),
    sourcemap: withMap,
    logLevel: 'silent',
  };
}

function esbuildApi({ folder }: FoundEsbuild): EsbuildApi {
  return requireFrom(folder)('esbuild') as EsbuildApi;
}

function compileWithEsbuild(
  esbuild: FoundEsbuild,
  code: string,
  file: string,
  settings: CompilerSettings,
  withMap: boolean,
): EsbuildResult {
  try {
    return esbuildApi(esbuild).transformSync(code, esbuildOptions(code, file, settings, withMap));
  } catch (error) {
    const first = (error as EsbuildFailure).errors?.[0];
    throw first?.location ? errorInFile(first.text, file, first.location.line) : error;
  }
}

/** Without a map. esbuild works in a process of its own meanwhile. */
function compileAsideWithEsbuild(
  esbuild: FoundEsbuild,
  code: string,
  file: string,
  settings: CompilerSettings,
): Promise<EsbuildResult> {
  return esbuildApi(esbuild).transform(code, esbuildOptions(code, file, settings, false));
}

// ---- load/identify.ts -----------------------------------------------------------------------------------------------
// Looks into the file behind an import, to tell whether it is this module.

const inspectedModules = /* @__PURE__ */ new Map<string, { stamp: string; ours: boolean }>();

/** Looks into the file that a path names. Gives nothing where there is none to look into. */
function inspectModuleFile(specifier: string, importer: string): boolean | undefined {
  if (!hostProcess) return undefined;
  const toPath = (name: string): string => (name.startsWith('file:') ? hostUrl().fileURLToPath(name) : name);
  const path = hostPath().resolve(hostPath().dirname(toPath(importer)), toPath(specifier.replace(/\?.*/, '')));
  const stem = path.replace(/\.[cm]?[jt]s$/, '');
  const others = ['.ts', '.mts', '.cts', '.tsx', '.js', '.mjs', '.cjs', '.jsx', '/index.ts', '/index.js'];
  for (const candidate of [path, ...others.map((ending) => stem + ending)]) {
    if (holdsOnlyOwnCode(candidate)) return true;
    const stats = hostFs().statSync(candidate, { throwIfNoEntry: false });
    if (!stats?.isFile()) continue;
    const stamp = `${stats.mtimeMs} ${stats.size}`;
    if (inspectedModules.get(candidate)?.stamp !== stamp) {
      const text = hostFs().readFileSync(candidate, 'latin1');
      const ours = isFrameworkSource(text) || /^export \* from ["']inline-doctest["']/m.test(text);
      inspectedModules.set(candidate, { stamp, ours });
    }
    return inspectedModules.get(candidate)!.ours;
  }
  return undefined;
}

function inspectorFor(importer: string): ModuleInspector {
  return (specifier) => {
    try {
      return inspectModuleFile(specifier, importer);
    } catch {
      // An unreadable file is judged like a missing one.
      return undefined;
    }
  };
}

// ---- load/maps.ts ---------------------------------------------------------------------------------------------------
// Code that carries its source map.

interface MappedCode {
  code: string;
  /** A source map as JSON, if one was asked for and positions have moved. */
  map?: string | undefined;
}

function withInlineMap({ code, map }: MappedCode): string {
  if (!map) return code;
  const bytes = allocateBytes(3 * map.length);
  const base64 = bytes.toString('base64', 0, bytes.write(map, 0));
  // In two pieces, or tools would take this line for the map of this very file.
  return `${code}\n//# source${''}MappingURL=data:application/json;base64,${base64}\n`;
}

// ---- load/compile.ts ------------------------------------------------------------------------------------------------
// Turns a source file into the JavaScript that runs: decomposed, without types, in a known module format.

type ModuleFormat = 'module' | 'commonjs';

function decomposeSource(source: string, file: string, withMap: boolean): MappedCode {
  if (IN_NODE_MODULES.test(file)) return { code: source };
  if (!withMap) return { code: decomposeForLoader(source, file, inspectorFor(file)) ?? source };
  const result = transformSource(source, { file }, inspectorFor(file));
  if (!result) return { code: source };
  return { code: result.code, map: JSON.stringify(result.map) };
}

/** The format, where the file's name or its package settles it. */
function declaredFormat(file: string): ModuleFormat | undefined {
  if (/\.c[jt]s$/.test(file)) return 'commonjs';
  return /\.m[jt]s$/.test(file) || isInModulePackage(hostPath().dirname(file)) ? 'module' : undefined;
}

function detectFormat(file: string, code: string): ModuleFormat {
  return (
    declaredFormat(file) ??
    (/\b(?:import|export|await)\b/.test(code) && !parsesAsCommonJs(code) ? 'module' : 'commonjs')
  );
}

/** Under these options a field without a value does not exist at run time, but erasing its type would leave it there. */
function assignsClassFields({ useDefineForClassFields, target = '' }: CompilerSettings): boolean {
  return !(useDefineForClassFields ?? !/^es(?:\d|201\d|202[01])$/i.test(target));
}

/** The stripper moves nothing, so it is given the shorter text, and the edits for the source fit its result. */
function decomposeErased(stripped: string, source: string, file: string, withMap: boolean): MappedCode {
  if (IN_NODE_MODULES.test(file) || !mentionsDoctestImport(source)) return { code: stripped };
  if (stripped.length !== source.length) return decomposeSource(stripped, file, withMap);
  const p = parseSource(source, file, false);
  const edits = 'reason' in p ? [] : decompositionEdits(p, file, inspectorFor(file));
  return {
    code: applyEdits(stripped, edits),
    map: withMap ? JSON.stringify(mapEdits(source, file, edits)) : undefined,
  };
}

/** For fewer, starting esbuild a second time costs more than is saved. */
const FILES_WORTH_COMPILING_AHEAD = 20;

const compiledAhead = /* @__PURE__ */ new Map<string, { source: string; code: string }>();

/** Gives esbuild, all at once, the files that are sure to need it: to wait for each in turn takes twice as long. */
async function compileAhead(files: string[], cwd: string): Promise<void> {
  const needy = files.filter((file) => NOT_PLAIN_JAVASCRIPT.test(file) && isBeyondErasing(file));
  if (needy.length < FILES_WORTH_COMPILING_AHEAD) return;
  const compile = async (file: string): Promise<void> => {
    const esbuild = findEsbuild(file, cwd);
    if (!esbuild) return;
    const source = readSourceText(file);
    const settings = compilerSettingsFor(hostPath().dirname(file));
    const { code } = await compileAsideWithEsbuild(esbuild, decomposeSource(source, file, false).code, file, settings);
    compiledAhead.set(file, { source, code });
  };
  // A file that fails here fails again as it loads, and is reported then.
  await Promise.allSettled(needy.map(compile));
}

function compileTypeScript(source: string, file: string, cwd: string, withMap: boolean): MappedCode {
  const ahead = compiledAhead.get(file);
  compiledAhead.delete(file);
  if (ahead?.source === source && !withMap) return { code: ahead.code };
  const settings = compilerSettingsFor(hostPath().dirname(file));
  const esbuild = findEsbuild(file, cwd);
  const stripped = eraseTypes(source, file, settings);
  if (typeof stripped === 'string') {
    const differs = assignsClassFields(settings) && /\bclass\b/.test(stripped);
    if (!esbuild || !differs) return decomposeErased(stripped, source, file, withMap);
  } else if (!esbuild) {
    const advice = stripped.isInvalid ? '' : '. Install esbuild to load this file: npm install --save-dev esbuild';
    throw errorInFile(stripped.reason + advice, file, stripped.line);
  }
  return compileWithEsbuild(esbuild, withInlineMap(decomposeSource(source, file, withMap)), file, settings, withMap);
}

/** TypeScript in a CommonJS package is written with `import`, and yet counts on `require` and `__dirname`. */
function withCommonJsNames(code: string, file: string): string {
  const values = {
    require: `globalThis.process.getBuiltinModule('node:module').createRequire(${JSON.stringify(file)})`,
    __dirname: JSON.stringify(hostPath().dirname(file)),
    __filename: JSON.stringify(file),
  };
  const isDeclared = (name: string) =>
    new RegExp(`\\b(?:const|let|var|function|import)\\s+(?:\\{[\\s\\w$,:]*)?\\b${name}\\b`).test(code);
  const missing = Object.entries(values).filter(
    ([name]) => new RegExp(`\\b${name}\\b`).test(code) && !isDeclared(name),
  );
  if (!missing.length || detectFormat(file, code) === 'commonjs') return code;
  return `var ${missing.map(([name, value]) => `${name} = ${value}`)}; ${code.replace(/^#!/, '//')}`;
}

function compileSource(source: string, file: string, cwd: string, withMap: boolean): MappedCode {
  const isTyped = NOT_PLAIN_JAVASCRIPT.test(file);
  const result = isTyped ? compileTypeScript(source, file, cwd, withMap) : decomposeSource(source, file, withMap);
  if (isTyped && !declaredFormat(file)) result.code = withCommonJsNames(result.code, file);
  if (/\bimport\.meta[\s)?]*\.env\b/.test(result.code) && detectFormat(file, result.code) === 'module') {
    result.code = withViteEnvironment(result.code);
  }
  if (!result.map) return result;
  const sources = [hostUrl().pathToFileURL(file).href];
  return { code: result.code, map: JSON.stringify({ ...JSON.parse(result.map), sources, sourcesContent: [source] }) };
}

/** Whether an import such as './doctest.ts' is this module depends on that file, which may also be missing. */
function identitiesOfImports(source: string, file: string): boolean[] {
  return (source.match(/(?<=['"])(?:\.|\/|file:|\w:)[^'"\n]*doctest[^'"\n]*/g) ?? []).flatMap((specifier) =>
    ['testCase', 'other'].map((name) => isOurModule(specifier, inspectorFor(file), () => [name])),
  );
}

/** All that `compileSource` and `detectFormat` depend on, but for the source, this module and the runtime. */
function compilationInputs(source: string, file: string, cwd: string): string {
  const inputs: unknown[] = [file, declaredFormat(file)];
  if (/[\\/]doctest/.test(source)) inputs.push(identitiesOfImports(source, file));
  if (NOT_PLAIN_JAVASCRIPT.test(file)) {
    inputs.push(findEsbuild(file, cwd)?.version, compilerSettingsFor(hostPath().dirname(file)));
  }
  return JSON.stringify(inputs);
}

// ---- host/trust.ts --------------------------------------------------------------------------------------------------
// Whether what a folder holds can have been put there only by this user.

/** It is a folder and no link, it is this user's, and its mode lets no other user write. Windows has no such facts. */
function isOwnFolder(path: string, forbidden = 0o022): boolean {
  type Lstat = (path: string, options: object) => (HostFileKind & { uid: number; mode: number }) | undefined;
  try {
    const stats = builtin<{ lstatSync: Lstat }>('fs').lstatSync(path, { throwIfNoEntry: false });
    const user = (hostProcess as { getuid?(): number }).getuid?.();
    return !!stats?.isDirectory() && (user === undefined || (stats.uid === user && !(stats.mode & forbidden)));
  } catch {
    return false;
  }
}

// ---- load/cache.ts --------------------------------------------------------------------------------------------------
// Keeps compiled modules between runs. An entry holds all that it was made from, so it cannot be stale.

interface ModuleCache {
  folder: string;
  /** Whether an earlier run has used it. Bytecode is dear to store, and a fresh checkout is often run only once. */
  keepsBytecode: boolean;
  /** What was stored under `name` with exactly this key. The bytes are good until the next call. */
  get(name: string, key: string[]): HostBuffer | undefined;
  set(name: string, key: string[], value: string | Uint8Array): void;
  flush(): void;
}

/** In the nearest `node_modules`, or else in a temporary folder that no other user can write to. */
function findCacheFolder(cwd: string): string | undefined {
  const path = hostPath();
  for (let folder = cwd, last = ''; folder !== last; last = folder, folder = path.dirname(folder)) {
    const packages = path.join(folder, 'node_modules');
    if (statIfPresent(packages)) return path.join(packages, '.cache', 'inline-doctest');
  }
  const user = (hostProcess as { getuid?(): number }).getuid?.();
  try {
    const folder = path.join(builtin<{ tmpdir(): string }>('os').tmpdir(), `inline-doctest-${user ?? 'cache'}`);
    hostFs().mkdirSync(folder, { recursive: true, mode: 0o700 });
    return isOwnFolder(folder, 0o077) ? path.join(folder, 'modules') : undefined;
  } catch {
    return undefined;
  }
}

/** Notices damage, at far less cost than loading `node:crypto`. No change to a single word escapes it. */
function checksumOf(words: Int32Array, start: number, end: number): number {
  let sum = end;
  for (let index = start; index < end; index++) sum = Math.imul((sum << 13) ^ (sum >>> 19) ^ words[index]!, 0x2c1b3c6d);
  return sum;
}

/** Two names may give one number. They then only push each other out. */
function entryNumber(name: string): number {
  let number = 0;
  for (let index = 0; index < name.length; index++) number = Math.imul(number ^ name.charCodeAt(index), 0x01000193);
  return number >>> 0;
}

/** Memory that is used again for each entry, since fresh memory costs more than reading a file does. */
interface CacheScratch {
  bytes: HostBuffer;
  words: Int32Array;
}

function cacheScratch(size: number, old?: CacheScratch): CacheScratch {
  if (old && size <= old.bytes.length) return old;
  const bytes = allocateBytes(4 * Math.max(size >> 1, 16384));
  return { bytes, words: new Int32Array(bytes.buffer) };
}

function readInto(bytes: Uint8Array, file: string): number {
  const fs = hostFs();
  const descriptor = fs.openSync(file, 'r');
  try {
    return fs.readSync(descriptor, bytes);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** An entry is a file of whole words: a checksum, where the value ends and where it starts; the key; the value. */
function openModuleCache(cwd: string): ModuleCache | undefined {
  const own = statIfPresent(ownFile()) as (HostStats & { ctimeMs: number }) | undefined;
  const folder = findCacheFolder(cwd);
  if (!own || !folder) return undefined;
  const runtime = hostProcess!.versions['deno'] ?? hostProcess!.versions['node'];
  const compiler = `${runtime} ${own.size} ${own.mtimeMs} ${own.ctimeMs}`;
  const entryOf = (name: string) => folder + hostPath().sep + entryNumber(runtime + name);
  const unwritten = new Map<string, { key: string[]; value: string | Uint8Array }>();
  let wanted = cacheScratch(0);
  let stored = cacheScratch(0);

  /** Lays the key out in `wanted`, with room for `more`, and returns where it ends. */
  const layOut = (key: string[], more: number): number => {
    wanted = cacheScratch(
      key.reduce((size, part) => size + 3 * part.length, 200 + more),
      wanted,
    );
    return key.reduce((end, part) => end + wanted.bytes.write(part, end), 12 + wanted.bytes.write(compiler, 12));
  };

  /** Reads into `stored`, and returns the size, or 0. */
  const read = (file: string): number => {
    try {
      const size = readInto(stored.bytes, file);
      if (size < stored.bytes.length) return size;
      stored = cacheScratch(statIfPresent(file)!.size + 1);
      return readInto(stored.bytes, file);
    } catch {
      return 0;
    }
  };

  const write = (name: string, key: string[], value: string | Uint8Array): void => {
    const start = layOut(key, 3 * value.length);
    const { bytes, words } = wanted;
    if (typeof value !== 'string') bytes.set(value, start);
    const end = start + (typeof value === 'string' ? bytes.write(value, start) : value.length);
    const count = (end + 3) >> 2;
    bytes.fill(0, end, 4 * count);
    words.set([0, end, start]);
    words[0] = checksumOf(words, 1, count);
    writeAtomically(entryOf(name), bytes.subarray(0, 4 * count));
  };

  return {
    folder,
    keepsBytecode: !!statIfPresent(folder),
    get(name, key) {
      const size = read(entryOf(name));
      const { bytes, words } = stored;
      const start = layOut(key, 0);
      const isSame = start <= size && words[2] === start && bytes.compare(wanted.bytes, 12, start, 12, start) === 0;
      const isSound = isSame && words[0] === checksumOf(words, 1, size >> 2);
      return isSound ? (bytes.subarray(start, words[1]) as HostBuffer) : undefined;
    },
    set: (name, key, value) => void unwritten.set(name, { key, value }),
    flush() {
      try {
        if (unwritten.size) hostFs().mkdirSync(folder, { recursive: true });
        for (const [name, { key, value }] of unwritten) write(name, key, value);
      } catch {
        // A read-only folder or a full disk costs only time.
      }
      unwritten.clear();
    },
  };
}

// ---- load/inherited.ts ----------------------------------------------------------------------------------------------
// What a worker thread is told about the loader of the thread that started it.

interface LoaderOptions {
  cwd: string;
  noCache?: boolean | undefined;
}

/** In a worker that starts on a TypeScript file, the options for its loader. */
function workerLoaderOptions(): LoaderOptions | undefined {
  return (globalThis as Record<symbol, LoaderOptions | undefined>)[Symbol.for('doctest.worker')];
}

// ---- load/resolve.ts ------------------------------------------------------------------------------------------------
// Finds the file that an import means, by TypeScript's rules: no extension, `.js` for `.ts`, folders, `paths`.

const IMPLIED_EXTENSIONS = ['.ts', '.tsx', '.js', '.jsx', '.mts', '.mjs', '.cts', '.cjs', '.json'];

/** The real path of the module that `path` stands for. A file of exactly that name comes first. */
function completeModulePath(path: string): string | undefined {
  const typed = path.replace(/\.([cm]?)js(x?)$/, '.$1ts$2');
  const index = hostPath().join(path, 'index');
  const found = [
    path,
    ...(typed === path ? [] : [typed, `${typed}x`, `${path}x`]),
    ...[path, index].flatMap((stem) => IMPLIED_EXTENSIONS.map((extension) => stem + extension)),
  ].find((candidate) => statIfPresent(candidate)?.isFile());
  return found && realPathOf(found);
}

/** An exact pattern wins, and then the one with the longest text before its `*`. */
function aliasTargets(specifier: string, paths: Record<string, string[]>): string[] {
  if (Object.hasOwn(paths, specifier)) return paths[specifier]!;
  let longest = -1;
  let targets: string[] = [];
  for (const [pattern, replacements] of Object.entries(paths)) {
    const [prefix = '', suffix] = pattern.split('*');
    const rest = specifier.slice(prefix.length);
    if (suffix === undefined || prefix.length <= longest) continue;
    if (!specifier.startsWith(prefix) || !rest.endsWith(suffix)) continue;
    longest = prefix.length;
    targets = replacements.map((target) => target.replace('*', () => rest.slice(0, rest.length - suffix.length)));
  }
  return targets;
}

/** The file that `paths` or `baseUrl` give to a bare specifier in a module of `folder`. */
function resolveAlias(specifier: string, folder: string): string | undefined {
  const { baseUrl, paths, pathsFolder } = compilerSettingsFor(folder);
  const targets = [...(paths ? aliasTargets(specifier, paths) : []), ...(baseUrl ? [specifier] : [])];
  for (const target of targets) {
    // The package itself, whose package.json must be followed.
    if (target.endsWith(`node_modules/${specifier}`)) continue;
    const found = completeModulePath(hostPath().resolve(baseUrl ?? pathsFolder!, target));
    // An alias to declarations gives types to a package, whose code is where it always was.
    if (found && !/\.d\.[cm]?ts$/.test(found)) return found;
  }
  return undefined;
}

// ---- load/workers.ts ------------------------------------------------------------------------------------------------
// Lets tests start worker threads on TypeScript files. Hooks belong to one thread, so each worker installs its own.

type HostWorkerClass = new (script: unknown, options?: { eval?: boolean }) => object;

/** A script that imports this module, which sees the options and installs the hooks, and then `file`. */
function workerStartScript(file: string, options: LoaderOptions): unknown {
  const [own, target] = [ownFile(), file].map((path) => JSON.stringify(hostUrl().pathToFileURL(path).href));
  const code = `globalThis[Symbol.for('doctest.worker')] = ${JSON.stringify(options)};
    await import(${own});
    process.argv.splice(1, 0, ${JSON.stringify(file)});
    await import(${target});`;
  const { URL } = builtin<{ URL: new (text: string) => unknown }>('url');
  return new URL(`data:text/javascript,${encodeURIComponent(code)}`);
}

/** Does its work once. */
function hookWorkers(options: LoaderOptions): void {
  shared('workers', () => {
    const threads = builtin<{ Worker: HostWorkerClass }>('worker_threads');
    threads.Worker = new Proxy(threads.Worker, {
      construct(target, [script, settings], derived) {
        const isUrl = typeof script === 'object' && script?.protocol === 'file:';
        const isPath = typeof script === 'string' && !settings?.eval;
        const path = isUrl ? hostUrl().fileURLToPath(script) : isPath ? hostPath().resolve(script) : undefined;
        const file = path && completeModulePath(path);
        const start = file && NOT_PLAIN_JAVASCRIPT.test(file) ? workerStartScript(file, options) : script;
        return Reflect.construct(target, [start, settings], derived);
      },
    });
    builtin<{ syncBuiltinESMExports(): void }>('module').syncBuiltinESMExports();
    return true;
  });
}

// ---- load/modules.ts ------------------------------------------------------------------------------------------------
// The modules that this process has compiled, and the way back from their positions to the user's source.

interface CompiledModule {
  source: string;
  code: string;
  format: ModuleFormat;
}

interface HostSourceMap {
  findEntry(line: number, column: number): { originalLine?: number; originalColumn?: number };
}

interface LoaderState {
  cwd: string;
  cache: ModuleCache | undefined;
  isHooked: boolean;
  /** The files that ran as compiled here. */
  compiled: Set<string>;
  maps: Map<string, HostSourceMap | undefined>;
  importers: Map<string, Set<string>>;
}

function loaderState(): LoaderState {
  return shared('loader', () => ({
    cwd: '',
    cache: undefined,
    isHooked: false,
    compiled: new Set(),
    maps: new Map(),
    importers: new Map(),
  }));
}

function noteImport(file: string, importer: string): void {
  const { importers } = loaderState();
  importers.set(file, (importers.get(file) ?? new Set<string>()).add(importer));
}

let isObserved: boolean | undefined;

/** Whether coverage or a debugger will read source maps. Nothing else needs them before a failure. */
function needsInlineMaps(): boolean {
  isObserved ??= !!hostProcess!.env['NODE_V8_COVERAGE'] || isBeingDebugged();
  return isObserved;
}

/** Characters in an older encoding all turn into one and the same, so that different texts compare equal. */
function warnOfInvalidText(file: string, source: string): void {
  if (builtin<{ isUtf8(bytes: Uint8Array): boolean }>('buffer').isUtf8(hostFs().readFileSync(file))) return;
  const line = source.slice(0, source.indexOf('\ufffd')).split('\n').length;
  complain(`${file}:${line}: this is not UTF-8, and some characters are lost; save the file as UTF-8`, 'WARNING');
}

/** Where no package says what a file is, it is compiled to learn that, and then asked for again to be run. */
let lastCompiled: { key: string[]; module: CompiledModule } | undefined;

function compileModule(file: string): CompiledModule {
  const { cwd, cache, compiled } = loaderState();
  const source = readSourceText(file);
  const withMap = needsInlineMaps();
  const key = [`${withMap}${compilationInputs(source, file, cwd)}`, source];
  if (source.includes('\ufffd') && !compiled.has(file)) warnOfInvalidText(file, source);
  compiled.add(file);
  if (source.includes('worker_threads') && isOnNode()) hookWorkers({ cwd, noCache: !cache });
  if (lastCompiled?.key.every((part, index) => part === key[index])) return lastCompiled.module;
  // The first letter of an entry is that of its format.
  const entry = cache?.get(file, key);
  if (entry) return { source, code: entry.toString('utf8', 1), format: entry[0] === 109 ? 'module' : 'commonjs' };
  const result = compileSource(source, file, cwd, withMap);
  const code = withInlineMap(result);
  const format = detectFormat(file, result.code);
  cache?.set(file, key, format[0] + code);
  lastCompiled = { key, module: { source, code, format } };
  return lastCompiled.module;
}

function sourceMapOf(file: string): HostSourceMap | undefined {
  const { cwd, compiled, maps } = loaderState();
  if (compiled.has(file) && !maps.has(file)) {
    maps.set(file, undefined);
    const source = readSourceText(file);
    // Bun removes types itself, and its frames already allow for that.
    const { map } = compilesByItself() ? decomposeSource(source, file, true) : compileSource(source, file, cwd, true);
    const { SourceMap } = builtin<{ SourceMap: new (map: unknown) => HostSourceMap }>('module');
    if (map) maps.set(file, new SourceMap(JSON.parse(map)));
  }
  return maps.get(file);
}

/** Where a stack frame points in the user's source. Lines and columns count from 1. */
function originalPosition(
  file: string,
  line: number,
  column: number,
): { file: string; line: number; column: number } {
  try {
    const { originalLine, originalColumn = 0 } = sourceMapOf(file)?.findEntry(line - 1, column - 1) ?? {};
    if (originalLine !== undefined) return { file, line: originalLine + 1, column: originalColumn + 1 };
  } catch {
    // This is called to report some other failure, which a position that is slightly off must not hide.
  }
  return { file, line, column };
}

// ---- load/adapters/eager.ts -----------------------------------------------------------------------------------------
// Has V8 compile a test file in one go. By default it skims each function first, and reads it again when it is called.

/** Loading `node:v8` takes 8 ms, which about this many files win back. */
const FILES_WORTH_EAGERNESS = 40;

let isCompilingEagerly = false;
let isEagernessWorthwhile = false;

function expectTestFiles(count: number): void {
  isEagernessWorthwhile = count >= FILES_WORTH_EAGERNESS;
}

/** Whether the transform has left its mark, so that nearly all its functions are tests that will be called. */
function isTestModule(url: string, code: string): boolean {
  return (
    isEagernessWorthwhile &&
    !IN_NODE_MODULES.test(url) &&
    code.startsWith('\nfunction $t', code.lastIndexOf('\nfunction ')) &&
    !needsInlineMaps()
  );
}

/** Switched on as a file with tests is handed over, and off by whatever the loader is asked next. */
function compileEagerly(isOn: boolean): void {
  if (isOn === isCompilingEagerly || hostRuntime() !== 'node') return;
  isCompilingEagerly = isOn;
  builtin<{ setFlagsFromString(flags: string): void }>('v8').setFlagsFromString(isOn ? '--no-lazy' : '--lazy');
}

// ---- load/adapters/hooks.ts -----------------------------------------------------------------------------------------
// The module hooks for Node and Deno: one resolves as TypeScript does, the other serves compiled code.

interface HookContext {
  parentURL?: string | undefined;
  conditions?: Iterable<string>;
  importAttributes?: { type?: string } | undefined;
}

interface HookResolution {
  url: string;
  format?: string | null | undefined;
  shortCircuit?: boolean;
}

interface HookSource {
  format: string;
  source: string | null;
  shortCircuit: true;
}

const LOAD_ADDON = "require('node:module')._extensions['.node'](module, __filename);";

const resolvedPackages = /* @__PURE__ */ new Map<string, HookResolution>();

/** Whether a file is ours to compile: all of the project's, and of its dependencies what Node would refuse. */
function isCompiledHere(file: string | undefined): file is string {
  return !!file && (IN_NODE_MODULES.test(file) ? NOT_PLAIN_JAVASCRIPT : SOURCE_FILE).test(file);
}

function isPathSpecifier(specifier: string): boolean {
  return /^\.\.?(?:\/|$)/.test(specifier) || hostPath().isAbsolute(specifier);
}

/** The file that TypeScript would take `specifier` for, unless it is a package. */
function resolveInProject(specifier: string, importer: string): string | undefined {
  const folder = hostPath().dirname(importer);
  if (isPathSpecifier(specifier)) {
    return completeModulePath(hostPath().resolve(folder, specifier) + (/(?:^|\/)\.{0,2}$/.test(specifier) ? '/' : ''));
  }
  const isBuiltin = builtin<{ isBuiltin(name: string): boolean }>('module').isBuiltin(specifier);
  return isBuiltin || IN_NODE_MODULES.test(importer) ? undefined : resolveAlias(specifier, folder);
}

/** After the runtime has failed: completes the path that it tried, or else adds the import's place to the error. */
function resolveAfterFailure(thrown: unknown, specifier: string, importer: string): string {
  const error = thrown as { url?: string; place?: unknown };
  const tried = fileOfModule(error.url);
  const found = specifier === 'inline-doctest' ? ownFile() : tried && completeModulePath(tried);
  if (found) return found;
  // `createRequire` may be given the name of a file that does not exist.
  const line = (statIfPresent(importer) ? readSourceText(importer) : '')
    .split('\n')
    .findIndex((text) => text.includes(`'${specifier}'`) || text.includes(`"${specifier}"`));
  if (line >= 0)
    Object.defineProperty(error, 'place', { value: { file: importer, line: line + 1 }, configurable: true });
  throw error;
}

function resolveForImporter(specifier: string, importer: string, isRequire: boolean, next: () => HookResolution) {
  const own = () => resolveInProject(specifier, importer);
  // `require` has rules of its own for paths, and they come first.
  const first = isRequire && isPathSpecifier(specifier) && hostRuntime() === 'node' ? undefined : own();
  if (first) return { url: urlOfModule(first) };
  try {
    return next();
  } catch (error) {
    const query = /\?.*/.exec(specifier)?.[0] ?? '';
    return { url: urlOfModule(own() ?? resolveAfterFailure(error, specifier, importer)) + query };
  }
}

function resolveHook(
  specifier: string,
  context: HookContext,
  next: (specifier: string, context: HookContext) => HookResolution,
): HookResolution {
  compileEagerly(false);
  const importer = fileOfModule(context.parentURL);
  if (importer && holdsOnlyOwnCode(importer) && isKnownModuleUrl(specifier)) {
    return { url: specifier, shortCircuit: true };
  }
  if (!isCompiledHere(importer)) return next(specifier, context);
  const isRequire = [...(context.conditions ?? [])].includes('require');
  // A package is the same for a whole folder, whereas a file may come and go while tests run.
  const key = /^[@\w][^:]*$/.test(specifier) ? `${hostPath().dirname(importer)}\0${isRequire}\0${specifier}` : '';
  let found = resolvedPackages.get(key);
  if (!found) {
    const { url, format }: HookResolution = resolveForImporter(specifier, importer, isRequire, () =>
      next(specifier, context),
    );
    found = { url, format, shortCircuit: true };
    if (key) resolvedPackages.set(key, found);
  }
  const file = fileOfModule(found.url);
  if (file && !IN_NODE_MODULES.test(file)) noteImport(file, importer);
  return found;
}

/** JSON imported without an attribute, as TypeScript and bundlers allow: by default, or by the names of its keys. */
function jsonAsModule(file: string): string {
  const text = readSourceText(file);
  let keys: string[];
  try {
    keys = Object.keys(JSON.parse(text) ?? {}).filter((key) => /^[a-z_$][\w$]*$/i.test(key) && key !== 'default');
  } catch (error) {
    throw new SyntaxError(`${file}: ${(error as Error).message}`);
  }
  const named = keys.map((key, index) => `const _${index} = data.${key}; export { _${index} as ${key} };`);
  return `const data = JSON.parse(${JSON.stringify(text)}); export default data; ${named.join('')}`;
}

/** The code for a module, or `undefined` where the runtime should load it as usual. */
function sourceForUrl(url: string, context: HookContext): HookSource | undefined {
  const file = fileOfModule(url);
  if (!file || context.importAttributes?.type) return undefined;
  const isRequire = !context.importAttributes || [...(context.conditions ?? [])].includes('require');
  if (file.endsWith('.json') && !isRequire) return { format: 'module', source: jsonAsModule(file), shortCircuit: true };
  if (isRequire && hostRuntime() === 'deno') {
    // Once there is a hook, Deno would run these as JavaScript.
    if (file.endsWith('.json')) return { format: 'json', source: readSourceText(file), shortCircuit: true };
    if (file.endsWith('.node')) return { format: 'commonjs', source: LOAD_ADDON, shortCircuit: true };
  }
  if (!isCompiledHere(file)) {
    // A query such as `?raw` asks a bundler for something else.
    const start = isRequire ? 'module.exports = ' : 'export default ';
    const source = !url.includes('?') && assetAsModule(file, loaderState().cwd, start);
    return source ? { format: isRequire ? 'commonjs' : 'module', source, shortCircuit: true } : undefined;
  }
  const { source, code, format } = compileModule(file);
  // CommonJS that a hook serves gets a lesser `require` on some versions of Node.
  const isPlain = code === source && format === 'commonjs' && !NOT_PLAIN_JAVASCRIPT.test(file);
  return isPlain && hostRuntime() === 'node' ? undefined : { format, source: code, shortCircuit: true };
}

function loadHook(
  url: string,
  context: HookContext,
  next: (url: string, context: HookContext) => unknown,
): unknown {
  try {
    const served = sourceForUrl(url, context);
    compileEagerly(served?.format === 'module' && isTestModule(url, served.source!));
    return served ?? next(url, context);
  } catch (error) {
    // Deno compiles enums and JSX itself, though then assertions are not decomposed.
    if (hostRuntime() === 'deno') return next(url, context);
    throw error;
  }
}

// ---- load/adapters/node20.ts ----------------------------------------------------------------------------------------
// Module hooks in the main thread for versions of Node before `module.registerHooks`.
//
// The public way there, `module.register`, starts a thread and asks it about every module, which takes longer than most
// test runs. Those versions no longer change, so their loader is reached through an in-process inspector session.

interface InspectorSession {
  connect(): void;
  disconnect(): void;
  post(method: string, parameters: object, callback: (error: unknown, result: unknown) => void): void;
}

interface RemoteProperty {
  name: string;
  value: { objectId: string };
}

type InternalLoad = (url: string, context: HookContext) => unknown;

interface InternalLoader {
  defaultResolve(specifier: string, parentURL: string | undefined, attributes: unknown): HookResolution;
  load: InternalLoad;
}

interface InternalModule {
  createCachedData(): Uint8Array;
}

/** The variables that `module.register` closes over. */
interface LoaderScope {
  getOrInitializeCascadedLoader(): InternalLoader;
  ModuleWrap: new (
    url: string,
    context: undefined,
    code: string,
    line: 0,
    column: 0,
    bytecode: Uint8Array,
  ) => InternalModule;
  require(name: 'internal/modules/esm/resolve'): unknown;
  require(name: 'internal/modules/esm/load'): { defaultLoadSync: InternalLoad };
  require(name: 'internal/modules/esm/utils'): {
    compileSourceTextModule?(url: string, code: string, loader: unknown): InternalModule;
  };
}

interface CommonJsModule {
  filename: string | null;
  children: CommonJsModule[];
  _compile(code: string, file: string, format?: string): void;
}

interface CommonJsLoader {
  _cache: Record<string, CommonJsModule>;
  _extensions: Record<string, (module: CommonJsModule, file: string) => void>;
  _resolveFilename(specifier: string, parent: CommonJsModule | undefined, ...rest: unknown[]): string;
}

function readLoaderScope(): LoaderScope {
  const session = new (builtin<{ Session: new () => InspectorSession }>('inspector').Session)();
  const post = <T>(method: string, parameters: object) => {
    let answer: unknown;
    // A session in the same thread answers at once.
    session.post(`Runtime.${method}`, parameters, (_error, result) => {
      answer = result;
    });
    return answer as T;
  };
  const propertiesOf = ({ objectId }: RemoteProperty['value']) =>
    post<Record<'result' | 'internalProperties', RemoteProperty[]>>('getProperties', { objectId, ownProperties: true });
  const key = Symbol.for('doctest.scope');
  const slot = "globalThis[Symbol.for('doctest.scope')]";
  const holder = globalThis as { [key]?: unknown };
  session.connect();
  try {
    holder[key] = builtin<{ register: unknown }>('module').register;
    const register = post<{ result: RemoteProperty['value'] }>('evaluate', { expression: slot }).result;
    const scopes = propertiesOf(register).internalProperties.find(({ name }) => name === '[[Scopes]]')!;
    const { objectId } = propertiesOf(scopes.value).result[0]!.value;
    post('callFunctionOn', { objectId, functionDeclaration: `function () { ${slot} = this.object; }` });
    return holder[key] as LoaderScope;
  } finally {
    delete holder[key];
    session.disconnect();
  }
}

/** What `module.enableCompileCache` does in later versions, for test files. */
function hookCompilation(scope: LoaderScope): void {
  const utilities = scope.require('internal/modules/esm/utils');
  const compile = utilities.compileSourceTextModule;
  if (!compile || !scope.ModuleWrap) return;
  const compileOrRestore = (url: string, code: string, loader: unknown): InternalModule => {
    const { cache } = loaderState();
    // A restored module has no way back to the loader, which `import()` and `import.meta` need.
    if (!cache?.keepsBytecode || /\bimport\s*[.(/]|\b(?:eval|Function)\b/.test(code)) return compile(url, code, loader);
    try {
      const bytecode = cache.get(url, [code]);
      if (bytecode) return new scope.ModuleWrap(url, undefined, code, 0, 0, bytecode);
    } catch {
      // It was made under other flags of V8.
    }
    const module = compile(url, code, loader);
    cache.set(url, [code], module.createCachedData());
    return module;
  };
  utilities.compileSourceTextModule = (url, code, loader) => {
    if (!isTestModule(url, code)) return compile(url, code, loader);
    compileEagerly(true);
    try {
      return compileOrRestore(url, code, loader);
    } finally {
      compileEagerly(false);
    }
  };
}

function hookImports(): void {
  const scope = readLoaderScope();
  const loader = scope.getOrInitializeCascadedLoader();
  const defaultResolve = loader.defaultResolve.bind(loader);
  const serve =
    (next: InternalLoad): InternalLoad =>
    (url, context) => {
      const served = sourceForUrl(url, context);
      if (!served) return next(url, context);
      // Without a source, CommonJS goes to the real `require`, which is hooked too.
      return { format: served.format, source: served.format === 'module' ? served.source : null, responseURL: url };
    };
  loader.defaultResolve = (specifier, parentURL, attributes) =>
    resolveHook(specifier, { parentURL }, () => defaultResolve(specifier, parentURL, attributes));
  loader.load = serve(loader.load.bind(loader));
  // These two import each other, and work only if this one comes first.
  scope.require('internal/modules/esm/resolve');
  const forRequire = scope.require('internal/modules/esm/load');
  forRequire.defaultLoadSync = serve(forRequire.defaultLoadSync);
  hookCompilation(scope);
}

/** Also for later versions, where `require.resolve` and the `require` of imported CommonJS pass the hooks by. */
function hookRequireResolution(): void {
  const loader = builtin<CommonJsLoader>('module');
  const resolveFilename = loader._resolveFilename.bind(loader);
  loader._resolveFilename = (specifier, parent, ...rest) => {
    const importer = parent?.filename ?? undefined;
    if (!isCompiledHere(importer)) return resolveFilename(specifier, parent, ...rest);
    const isPath = specifier[0] === '.' || hostPath().isAbsolute(specifier);
    let file: string;
    try {
      file = (!isPath && resolveInProject(specifier, importer)) || resolveFilename(specifier, parent, ...rest);
    } catch (error) {
      file = resolveInProject(specifier, importer) ?? resolveAfterFailure(error, specifier, importer);
    }
    if (hostPath().isAbsolute(file) && !IN_NODE_MODULES.test(file)) noteImport(file, importer);
    return file;
  };
}

function hookRequire(): void {
  const extensions = builtin<CommonJsLoader>('module')._extensions;
  const next = extensions['.js']!;
  // Node gives a file of any unknown extension to this one.
  extensions['.js'] = (module, file) => {
    const asset = assetAsModule(file, loaderState().cwd, 'module.exports = ');
    if (asset) return module._compile(asset, file);
    if (!isCompiledHere(file)) return next(module, file);
    const { code, format } = compileModule(file);
    module._compile(code, file, format);
  };
}

function hookOlderNode(): void {
  hookRequire();
  try {
    hookImports();
  } catch (error) {
    const loss = 'imported files cannot be TypeScript, and their assertions are not decomposed';
    complain(
      `this Node keeps its module loader out of reach (${error}), so ${loss}. Use Node 22.15 or later`,
      'WARNING',
    );
  }
}

// ---- load/adapters/bun.ts -------------------------------------------------------------------------------------------
// Decomposition on Bun, which resolves and compiles by itself.

interface BunPluginBuilder {
  onLoad(options: { filter: RegExp }, load: (module: { path: string }) => { contents: string; loader: string }): void;
}

interface BunApi {
  Transpiler: new (options: { loader: string }) => { scanImports(code: string): { path: string; kind: string }[] };
  plugin(plugin: { name: string; setup(builder: BunPluginBuilder): void }): void;
  resolveSync(specifier: string, folder: string): string;
}

const scannedOnBun = /* @__PURE__ */ new Set<string>();
const scriptsOnBun = /* @__PURE__ */ new Map<string, string>();

function isScriptOnBun(file: string): boolean {
  return scriptsOnBun.has(file);
}

function handToBun(file: string, code: string): string {
  loaderState().compiled.add(file);
  return code;
}

function bunApi(): BunApi {
  return (globalThis as unknown as { Bun: BunApi }).Bun;
}

function bunLoaderOf(file: string): string {
  return file.endsWith('.tsx') ? 'tsx' : file.endsWith('ts') ? 'ts' : 'jsx';
}

/** The project's own files that `file` imports, and whether it does so with `import` statements. */
function scanOnBun(file: string, source: string): { files: string[]; isModule: boolean } {
  const imports = new (bunApi().Transpiler)({ loader: bunLoaderOf(file) }).scanImports(source.replace(/^#!/, '//'));
  const files = imports.flatMap(({ path }) => {
    try {
      return [bunApi().resolveSync(path, hostPath().dirname(file))];
    } catch {
      return [];
    }
  });
  return {
    files: files.filter((found) => hostPath().isAbsolute(found) && !IN_NODE_MODULES.test(found)),
    isModule: imports.some(({ kind }) => kind === 'import-statement'),
  };
}

function serveModulesOnBun(modules: Map<string, string>): void {
  const names = [...modules.keys()].map((file) => file.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&'));
  bunApi().plugin({
    name: 'inline-doctest',
    setup: (builder) =>
      builder.onLoad({ filter: new RegExp(`^(?:${names.join('|')})$`) }, ({ path }) => ({
        contents: handToBun(path, modules.get(path)!),
        loader: bunLoaderOf(path),
      })),
  });
}

/** Bun consults `require.extensions` for `require`, though not for `import`. */
function serveScriptOnBun(script: string, code: string): void {
  const extension = hostPath().extname(script);
  const isHooked = [...scriptsOnBun.keys()].some((file) => file.endsWith(extension));
  scriptsOnBun.set(script, code);
  if (isHooked) return;
  const extensions = builtin<CommonJsLoader>('module')._extensions;
  const next = extensions[extension] ?? extensions['.js']!;
  extensions[extension] = (module, file) => {
    const found = scriptsOnBun.get(file);
    return found ? module._compile(handToBun(file, found), file) : next(module, file);
  };
}

/**
 * A plugin cannot decline a file that its filter matches, and what it serves is always an ES module.
 * So the imports are followed beforehand, to name exactly the files that change.
 */
function prepareOnBun(entries: string[]): void {
  const modules = new Map<string, string>();
  const pending = [...entries];
  for (const file of pending) {
    if (scannedOnBun.has(file) || !SOURCE_FILE.test(file) || holdsOnlyOwnCode(file)) continue;
    scannedOnBun.add(file);
    try {
      const source = readSourceText(file);
      if (isWholeModule(source)) continue;
      const { files, isModule } = scanOnBun(file, source);
      for (const imported of files) noteImport(imported, file);
      pending.push(...files);
      const { code } = decomposeSource(source, file, false);
      const isUtf16 = statIfPresent(file)!.size >= source.length * 2;
      if ((code === source && !isUtf16) || (!isModule && NOT_PLAIN_JAVASCRIPT.test(file) && !isUtf16)) continue;
      const isScript = !isModule && !NOT_PLAIN_JAVASCRIPT.test(file) && !/^export\b/m.test(source);
      if (isScript) serveScriptOnBun(file, code);
      else modules.set(file, code);
    } catch {
      // Bun will say what is wrong with the file when it loads.
    }
  }
  if (modules.size) serveModulesOnBun(modules);
}

// ---- load/adapters/adapter.ts ---------------------------------------------------------------------------------------
// Loads a file in the way that this runtime needs.

function installModuleHooks(): void {
  const { registerHooks } = builtin<{ registerHooks?(hooks: object): void }>('module');
  if (hostRuntime() === 'node') hookRequireResolution();
  if (registerHooks) registerHooks({ resolve: resolveHook, load: loadHook });
  else if (hostRuntime() === 'node') hookOlderNode();
}

/** Imported CommonJS gets a lesser `require` on Node 22, no decomposition on Bun, and is taken for a module on Deno. */
function needsRequire(file: string): boolean {
  if (hostRuntime() === 'bun') return isScriptOnBun(file);
  try {
    return isCompiledHere(file) && declaredFormat(file) !== 'module' && compileModule(file).format === 'commonjs';
  } catch {
    // The import fails in the same way, unless the runtime can compile the file itself.
    return false;
  }
}

/** Bun resolves and compiles by itself, and has a cache of its own. */
function compilesByItself(): boolean {
  return hostRuntime() === 'bun';
}

function isOnNode(): boolean {
  return hostRuntime() === 'node';
}

// ---- load/adapters/failure.ts ---------------------------------------------------------------------------------------
// Says where and why a file does not load, which each runtime tells in its own way.

interface BunBuildFailure {
  message: string;
  position?: { file: string; line: number } | null;
  errors?: BunBuildFailure[];
}

/** Node keeps the place of a syntax error hidden, and puts it before the stack when the error leaves a script. */
function stackWithPlace(error: Error): string {
  const { stack = '' } = error;
  try {
    builtin<{ runInNewContext(code: string, context: object): void }>('vm').runInNewContext('throw error', { error });
  } catch {
    // As intended.
  }
  const decorated = error.stack ?? '';
  Reflect.set(error, 'stack', stack);
  return decorated.startsWith('evalmachine') ? stack : decorated;
}

function explainOnBun(thrown: unknown): unknown {
  const failure = thrown as BunBuildFailure | undefined;
  const first = failure?.errors?.[0] ?? failure;
  return first?.position?.file ? errorInFile(first.message, first.position.file, first.position.line) : thrown;
}

/** For what people who come from another runner meet first. */
function adviceOnLoading(message: string, file = ''): string | undefined {
  if (/^(?:describe|suite|it|test|expect|(?:before|after)(?:Each|All)?|jest|vi) is not defined$/.test(message)) {
    return "Import what you use from doctest, or leave out another runner's files with an argument such as '!**/*.spec.*'";
  }
  // Deno and `require` take any file for JavaScript.
  if (message.startsWith('Unknown file extension') || /\.(?![cm]?[jt]sx?$|json$)\w+$/.test(file)) {
    return 'If it needs a bundler, see "Through Vite" in docs/own-main.md of inline-doctest';
  }
  // Types begin with a capital.
  const name = /(?:export named|Named export) '([a-z]\w*)'/i.exec(message)?.[1];
  if (name && /^[a-z]/.test(name) && /module '[^']*\bdoctest(?:\.\w+)?'/.test(message)) {
    return `doctest has no ${name}: see docs/from-jest-and-vitest.md of inline-doctest`;
  }
  return undefined;
}

function errorInCompiledFile(message: string, file: string, line: number, column: number): Error {
  const mayBeType =
    NOT_PLAIN_JAVASCRIPT.test(file) && /export named|Named export/.test(message) && !adviceOnLoading(message);
  const hint = mayBeType ? '. If it is a type, say so: `import type` or `export type`' : '';
  return errorInFile(message + hint, file, originalPosition(file, line, column).line);
}

/** Deno ends the message with the place, except for CommonJS. */
function explainOnDeno(error: Error, entry: string): Error {
  if (!/SyntaxError|Module not found/.test(`${error}`)) return error;
  const message = error.message.replace(/\x1b\[[\d;]*m/g, '');
  const found = /^(?:SyntaxError: )?(.*?)(?:\n[\s\S]*?)?\sat (file:\S+):(\d+):(\d+)\s*$/.exec(message);
  if (found) return errorInCompiledFile(found[1]!, fileOfModule(found[2])!, Number(found[3]), Number(found[4]));
  const source = readSourceText(entry);
  const fault = parseSource(source, entry, false);
  return 'reason' in fault
    ? errorInFile(error.message, entry, lineOfOffset(lineStartsOf(source), fault.offset))
    : error;
}

function explainOnNode(error: Error): Error {
  const found = error.name === 'SyntaxError' && /^(.+):(\d+)\n(?:.*\n([ \t]*)\^)?/.exec(stackWithPlace(error));
  const file = found && (fileOfModule(found[1]) ?? found[1]);
  if (!found || !file || !statIfPresent(file)) return error;
  return errorInCompiledFile(error.message, file, Number(found[2]), (found[3]?.length ?? 0) + 1);
}

function placeLoadFailure(thrown: unknown, entry: string): unknown {
  if (hostRuntime() === 'bun') return explainOnBun(thrown);
  if (!(thrown instanceof Error) || 'place' in thrown) return thrown;
  return hostRuntime() === 'deno' ? explainOnDeno(thrown, entry) : explainOnNode(thrown);
}

const advisedErrors = /* @__PURE__ */ new WeakSet<Error>();

/** The error to report for what the import of `entry` threw. */
function explainLoadFailure(thrown: unknown, entry: string): unknown {
  const error = placeLoadFailure(thrown, entry);
  // A module throws the same error at each file that imports it.
  if (!(error instanceof Error) || advisedErrors.has(error)) return error;
  advisedErrors.add(error);
  const { message, stack } = error;
  const advice = adviceOnLoading(message, (error as { place?: { file: string } }).place?.file);
  if (!advice) return error;
  const advised = `${message.replace(/\.$/, '')}. ${advice}`;
  return Object.assign(error, { message: advised, stack: stack?.replace(message, () => advised) });
}

// ---- load/loader.ts -------------------------------------------------------------------------------------------------
// Loads test files, on whichever runtime this is.

interface Loader {
  /** Does beforehand what is quicker for many files at once. A file's faults are left for `load`. */
  prepare(files: string[]): void | Promise<void>;
  /** For a process that will load all of `files`, and has no cache of them. */
  compileAhead(files: string[]): void | Promise<void>;
  /** Imports a file. Where one does not compile, the error has `place: { file, line }`. */
  load(file: string): Promise<unknown>;
  /** Writes the cache. */
  close(): void;
}

/** For each file of the project that was imported, the files that import it. */
function moduleImporters(): Map<string, Set<string>> {
  // `require` resolves a name once for a whole folder, so the hooks do not hear of every importer.
  for (const [importer, module] of Object.entries(builtin<CommonJsLoader>('module')._cache)) {
    for (const { filename } of module?.children ?? []) {
      if (filename && !IN_NODE_MODULES.test(filename)) noteImport(filename, importer);
    }
  }
  return loaderState().importers;
}

function createLoader(options: LoaderOptions): Loader {
  const state = loaderState();
  const isBun = compilesByItself();
  positions().original = originalPosition;
  state.cwd = options.cwd;
  state.cache = options.noCache || isBun ? undefined : openModuleCache(options.cwd);
  // Bytecode from a cache is not counted for coverage.
  if (state.cache?.keepsBytecode && !needsInlineMaps()) {
    builtin<{ enableCompileCache?(folder: string): void }>('module').enableCompileCache?.(state.cache.folder);
  }
  if (!state.isHooked && !isBun) installModuleHooks();
  state.isHooked = true;
  return {
    prepare(files) {
      if (isBun) prepareOnBun(files);
      expectTestFiles(files.length);
    },
    compileAhead(files) {
      const isCold = isOnNode() && !state.cache?.keepsBytecode && !needsInlineMaps();
      return isCold ? compileAhead(files, options.cwd) : undefined;
    },
    async load(file) {
      try {
        if (isBun) prepareOnBun([file]);
        return needsRequire(file) ? requireFrom(hostPath().dirname(file))(file) : await importUrl(urlOfModule(file));
      } catch (error) {
        throw explainLoadFailure(error, file);
      } finally {
        compileEagerly(false);
      }
    },
    close: () => state.cache?.flush(),
  };
}

/** For a worker thread that a test started on a TypeScript file. */
function loadInWorker(options: LoaderOptions): void {
  hostProcess!.on('exit', createLoader(options).close);
}

// ---- modes/watch/run.ts ---------------------------------------------------------------------------------------------
// One run of `--watch`, in the process that the watcher has started for it.

/** Each file, with the files that import it. */
type ImportList = [file: string, importers: string[]][];

function importList(): ImportList {
  return [...moduleImporters()].map(([file, importers]) => [file, [...importers]]);
}

/** With the last event, which comes even when the process is about to die. */
function importsSender(channel: ExtensionChannel): ExtensionHooks {
  return {
    aroundEmit:
      (emit) =>
      (name, ...args) => {
        if (name === 'testRunEnd') channel.send(importList());
        emit(name, ...args);
      },
  };
}

async function watchedCommand(runFiles: (files: string[], plan: RunPlan) => Promise<number>): Promise<number> {
  const parent = openParentChannel();
  const { options, files } = parent.hear<{ options: Options; files: string[] }>();
  const failing = new Set<string>();
  let current: TestCaseInfo;
  const watch: HooksFactory = () => ({
    aroundEmit:
      (emit) =>
      (name, ...details) => {
        if (name === 'testCaseStart') current = details[0] as TestCaseInfo;
        if (name === 'testCaseEnd' && (details[0] as TestCaseResult).status === 'failed') {
          failing.add(files.map(shownFile).includes(current.file) ? current.file : (current.entry ?? current.file));
        }
        emit(name, ...details);
      },
    receive(imports: ImportList) {
      for (const [file, importers] of imports) for (const importer of importers) noteImport(file, importer);
    },
  });
  const code = await runFiles(files, { options, hooks: { watch } });
  const outcome: WatchedOutcome = { imports: importList(), failing: [...failing], reporterModules: reporterModules() };
  parent.tell([outcome, code]);
  return code;
}

// ---- modes/watch/project.ts -----------------------------------------------------------------------------------------
// What `--watch` knows of a project: its files, which of them have changed, and which tests that affects.

/** These decide how every file is found, resolved or compiled. */
const SETTINGS_FILE = /[\\/](?:package(?:-lock)?\.json|[jt]sconfig[^\\/]*\.json|deno\.jsonc?|\.gitignore)$/;

/** What a run tells the watcher. */
interface WatchedOutcome {
  imports: ImportList;
  /** The files with a failure. */
  failing: string[];
  /** The modules that register reporters or listeners. */
  reporterModules: string[];
}

interface ProjectChange {
  changed: string[];
  /** The test files to run for it. */
  affected: string[];
}

function unlessUnreadable<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch {
    // It went away just now, and its folder's watcher is about to say so.
    return undefined;
  }
}

class WatchedProject {
  tests: string[];
  readonly failing = new Set<string>();
  /** Where a change may come from, as of the last scan. */
  folders = new Set<string>();
  private readonly paths: string[];
  private readonly cwd: string;
  private readonly importers = new Map<string, Set<string>>();
  /** Test files whose run did not live to say what they import. */
  private readonly uncharted = new Set<string>();
  private readonly reporterModules = new Set<string>();
  private stamps = new Map<string, string>();
  /** Of the files that have changed before. */
  private readonly texts = new Map<string, string | undefined>();
  private lastRun = { start: 0, end: 0 };

  constructor(paths: string[], cwd: string) {
    this.paths = paths;
    this.cwd = realPathOf(cwd);
    this.tests = findTestFiles(paths, cwd);
    for (const file of this.listFiles()) this.stamps.set(file, this.stampOf(file));
  }

  /** Whether an event about `path` is worth a scan. Reports, caches and editors' swap files are not. */
  cares(path: string): boolean {
    if (SOURCE_FILE.test(path) || SETTINGS_FILE.test(path) || this.importers.has(path)) return true;
    return this.folders.has(path) || (statIfPresent(path)?.isDirectory() ?? false);
  }

  /** What to load so that `tests` run as they would in a whole run. */
  filesFor(tests: string[]): string[] {
    return [...new Set([...tests, ...[...this.reporterModules].filter(statIfPresent)])].sort();
  }

  noteRun(files: string[], outcome: WatchedOutcome | undefined, start: number, end: number): void {
    this.lastRun = { start, end };
    for (const file of files) {
      this.failing.delete(file);
      this.reporterModules.delete(file);
      if (outcome) this.uncharted.delete(file);
      else this.uncharted.add(file);
    }
    for (const file of outcome?.failing ?? []) this.failing.add(hostPath().resolve(this.cwd, file));
    for (const file of outcome?.reporterModules ?? []) this.reporterModules.add(file);
    for (const [file, importers] of outcome?.imports ?? []) {
      this.importers.set(file, new Set([...(this.importers.get(file) ?? []), ...importers]));
      // A file that only the run has shown us was as it is now, unless it has been written since the run began.
      if (!this.stamps.has(file) && (statIfPresent(file)?.mtimeMs ?? 0) < start) {
        this.stamps.set(file, this.stampOf(file));
      }
    }
  }

  /** What has changed since the last scan. */
  scan(): ProjectChange {
    const before = this.stamps;
    this.stamps = new Map([...this.listFiles()].map((file) => [file, this.stampOf(file)]));
    const touched = [...new Set([...before.keys(), ...this.stamps.keys()])].filter(
      (file) => (before.get(file) ?? '') !== (this.stamps.get(file) ?? ''),
    );
    const changed = touched.filter((file) => !this.wasOnlyRewritten(file)).sort();
    if (changed.length === 0) return { changed, affected: [] };

    const known = new Set(this.tests);
    this.findTests();
    const reached = new Set(changed);
    for (const file of reached) for (const importer of this.importers.get(file) ?? []) reached.add(importer);
    // Its next run tells what it imports now.
    for (const importers of this.importers.values()) for (const file of changed) importers.delete(file);
    const all = changed.some((file) => SETTINGS_FILE.test(file));
    // A new file may be the one that a failing test could not import.
    const created = changed.some((file) => !before.get(file) && !this.tests.includes(file));
    const mayBeMended = (file: string): boolean => this.uncharted.has(file) || (created && this.failing.has(file));
    const affected = this.tests.filter((file) => all || reached.has(file) || !known.has(file) || mayBeMended(file));
    return { changed: changed.filter((file) => this.isOfNote(file, known)), affected };
  }

  private isOfNote(file: string, formerTests: Set<string>): boolean {
    return formerTests.has(file) || this.importers.has(file) || this.tests.includes(file) || SETTINGS_FILE.test(file);
  }

  /** A test that generates a module writes it in every run. A person who saves a file unchanged does want a run. */
  private wasOnlyRewritten(file: string): boolean {
    const text = unlessUnreadable(() => hostFs().readFileSync(file, 'latin1'));
    const same = text !== undefined && text === this.texts.get(file);
    this.texts.set(file, text);
    return same && (statIfPresent(file)?.mtimeMs ?? 0) <= this.lastRun.end;
  }

  private findTests(): void {
    // A path that was there at the start may come back.
    this.tests = findTestFiles(this.paths, this.cwd, true);
    for (const file of this.failing) if (!this.tests.includes(file)) this.failing.delete(file);
  }

  /** Empty for a file that is not there. */
  private stampOf(file: string): string {
    const stats = statIfPresent(file) as { size: number; mtimeMs: number; ino?: number } | undefined;
    return stats ? `${stats.size} ${stats.mtimeMs} ${stats.ino}` : '';
  }

  private listFiles(): Set<string> {
    const path = hostPath();
    const files = new Set([...this.tests, ...this.importers.keys()]);
    const folders = new Set<string>();
    const walk = (folder: string, inherited: IgnoreRule[]): void => {
      if (folders.has(folder)) return;
      folders.add(folder);
      const rules = [...inherited, ...readIgnoreRules(folder, '.gitignore')];
      const entries = unlessUnreadable(() => hostFs().readdirSync(folder, { withFileTypes: true }));
      for (const entry of entries ?? ([] as (HostFileKind & { name: string })[])) {
        const child = path.join(folder, entry.name);
        if (FOREIGN_FOLDER.test(entry.name) || isIgnoredPath(rules, child, entry.isDirectory())) continue;
        if (entry.isDirectory()) walk(child, rules);
        else if (SOURCE_FILE.test(child) || SETTINGS_FILE.test(child)) files.add(child);
      }
    };
    const named = this.paths.map((given) => path.resolve(this.cwd, given));
    const roots = [this.cwd, ...named.filter((given) => statIfPresent(given)?.isDirectory()).map(realPathOf)];
    for (const root of roots) walk(root, inheritedIgnoreRules(root, this.cwd));
    for (const file of files) folders.add(path.dirname(file));
    this.folders = folders;
    return files;
  }
}

// ---- modes/watch/command.ts -----------------------------------------------------------------------------------------
// The command under `--watch`. Every run is a new process, so nothing that a test does can outlast it.

/** More runs than this, each because of what changed during the last, are the tests' own doing. */
const MAX_CHAINED_RUNS = 5;

function watchNotice(text: string): void {
  writeStandard(2, `[doctest] ${text}\n`);
}

function namedFiles(files: string[]): string {
  const names = files.slice(0, 3).map((file) => printableLine(shownFile(file)));
  return names.join(', ') + (files.length > 3 ? ` and ${files.length - 3} more` : '');
}

interface HostInput {
  isTTY?: boolean;
  on(event: 'data' | 'error', listener: (data: unknown) => void): unknown;
}

class WatchSession {
  private readonly options: Options;
  private readonly project: WatchedProject;
  private readonly watcher: FolderWatcher;
  private readonly input = (hostProcess as unknown as { stdin: HostInput }).stdin;
  private child: ChildLink | undefined;
  private wake = (): void => {};
  private wantsAll = false;
  private exitCode: number | undefined;

  constructor({ options, paths }: Invocation) {
    this.options = options;
    this.project = new WatchedProject(paths, hostProcess!.cwd());
    this.watcher = new FolderWatcher(
      (path) => this.project.cares(path),
      () => this.wake(),
    );
    for (const [signal, code] of Object.entries(SIGNAL_EXIT_CODES))
      hostProcess!.on(signal, () => this.quit(code, signal));
    if (!this.input.isTTY) return;
    this.input.on('error', () => {});
    this.input.on('data', (line) => {
      if (`${line}`.trim() === 'q') return this.quit(0, 'SIGINT');
      this.wantsAll = true;
      this.child?.kill('SIGINT');
      this.wake();
    });
  }

  async serve(): Promise<number> {
    const { project } = this;
    if ((await this.run(project.tests)) === 2) return 2;
    let chained = 0;
    let announced = false;
    while (this.exitCode === undefined) {
      const { changed, affected } = project.scan();
      const unheard = this.watcher.follow(project.folders);
      if (this.wantsAll || (affected.length > 0 && chained++ < MAX_CHAINED_RUNS)) {
        const files = this.wantsAll ? project.tests : affected;
        const why = this.wantsAll || changed.length === 0 ? '' : `changed: ${namedFiles(changed)}; `;
        writeStandard(2, '\n');
        watchNotice(`${why}running ${files.length} of ${project.tests.length} files`);
        await this.run(files);
        announced = false;
      } else if (!unheard || affected.length > 0) {
        if (affected.length > 0) watchNotice(`not run again, for the tests keep changing ${namedFiles(changed)}`);
        else if (changed.length > 0) watchNotice(`changed: ${namedFiles(changed)}; no test to run for it`);
        if (!announced || changed.length > 0) this.announce();
        announced = true;
        chained = 0;
        await new Promise<void>((resolve) => {
          this.wake = resolve;
        });
      }
    }
    return this.exitCode;
  }

  private announce(): void {
    const { failing } = this.project;
    if (failing.size > 0) watchNotice(`failing: ${namedFiles([...failing].sort())}`);
    watchNotice(`watching for changes${this.input.isTTY ? '; Enter runs everything, q and Enter quits' : ''}`);
  }

  /** A second signal does not wait for the report. */
  private quit(code: number, signal: string): void {
    this.child?.kill(this.exitCode === undefined ? signal : 'SIGKILL');
    this.exitCode = code;
    this.wake();
  }

  private async run(tests: string[]): Promise<number | undefined> {
    const { project } = this;
    this.wantsAll = false;
    const files = project.filesFor(tests);
    // The filters may match nothing in the few files that a change affects.
    const passWithNoTests = this.options.passWithNoTests || tests.length < project.tests.length;
    const start = clock.epoch();
    let told: [WatchedOutcome, number] | undefined;
    const cause = await new Promise<string>((ended) => {
      const message = (heard: typeof told): void => {
        told = heard;
      };
      this.child = startChild('watched', { message, ended }, 1);
      this.child.send({ options: { ...this.options, passWithNoTests }, files });
    });
    this.child = undefined;
    // A run that was interrupted has not seen all the imports.
    project.noteRun(files, told && told[1] < 128 ? told[0] : undefined, start, clock.epoch());
    if (cause === 'exited with code 2') return 2;
    if (!told && this.exitCode === undefined) watchNotice(`the run did not finish: its process ${cause || 'exited'}`);
    return told?.[1];
  }
}

function watchCommand(invocation: Invocation): Promise<number> {
  requireChildProcesses('--watch');
  return new WatchSession(invocation).serve();
}

// ---- modes/watch/extension.ts ---------------------------------------------------------------------------------------
// How `--watch` plugs in.

const watchExtension: Extension = {
  name: 'watch',
  options: { clashes: [['watch', 'shard first last']], commandOnly: 'watch' },
  command: (invocation) =>
    invocation.options.watch && !queryOf(invocation.options) ? watchCommand(invocation) : undefined,
  hooks: ({ options }, channel) => (options.watch && channel.isWorker ? importsSender(channel) : undefined),
};

// ---- cli/extensions.ts ----------------------------------------------------------------------------------------------
// The features and modes that plug in. Their options appear in the help in this order.

function allExtensions(): Extension[] {
  return [doublesExtension, benchmarksExtension, watchExtension, ranksExtension, revisionsExtension];
}

// ---- process/seat.ts ------------------------------------------------------------------------------------------------
// The parent's side of a worker: a seat that gets a new process whenever the last one has died.

/** How long a worker has to clean up after it was asked to stop. */
const WORKER_STOP_MS = 5000;
const WORKER_HEAR_MS = 1000;
const WORKER_EXIT_MS = 30_000;

type WorkerLauncher = (listener: ChildListener) => ChildLink;

/** The end of a process that was not asked for. */
interface WorkerDeath {
  /** A sentence. */
  cause: string;
  /** It put the cause on record itself. */
  explained: boolean;
}

class WorkerSeat {
  /** The keys of the cases that the present process has declared, and the files that it has loaded. */
  readonly known = new Set<string>();
  /** Declared by this seat's processes, and not yet looked at by whoever makes the plan. */
  readonly declared: DeclaredCase[] = [];
  private readonly run: Run;
  private readonly setup: WorkerSetup;
  private readonly launch: WorkerLauncher;
  private link: ChildLink | undefined;
  private asking: { log: () => EntryLog; settle(reply?: WorkerReply): void } | undefined;
  private timer: HostTimer | undefined;
  private insisting: HostTimer | undefined;
  /** Of the present process. */
  private fate = {
    over: false,
    faulted: false,
    stopping: false,
    killedFor: '',
    cause: undefined as string | undefined,
  };

  constructor(run: Run, setup: WorkerSetup, launch: WorkerLauncher) {
    this.run = run;
    this.setup = setup;
    this.launch = launch;
  }

  /** What the worker forwards meanwhile goes to whichever log `log` gives at that moment. */
  async ask(command: WorkerCommand, log: () => EntryLog): Promise<WorkerReply | WorkerDeath> {
    const link = this.link ?? this.start();
    this.fate.faulted = false;
    if (this.fate.cause === undefined) {
      const reply = await new Promise<WorkerReply | undefined>((settle) => {
        this.asking = { log, settle };
        link.send(command);
      });
      if (reply) return reply;
    }
    this.link = undefined;
    this.known.clear();
    const { over, faulted, killedFor, cause } = this.fate;
    return { cause: killedFor || `its process ${cause || 'exited with code 0'}`, explained: over && faulted };
  }

  /** Asks for what belongs to no case. A death is then a failure of its own. */
  async askAside(command: WorkerCommand, log: EntryLog): Promise<void> {
    if (!this.link) return;
    if (command[0] === 'end') this.killAfter(WORKER_EXIT_MS, 'its process would not exit, and was killed');
    const answer = await this.ask(command, () => log);
    const asAsked = command[0] === 'end' && this.fate.over && !this.fate.cause;
    if (!('cause' in answer) || answer.explained || asAsked || this.run.stopped) return;
    log.fail({ ...plainCaseInfo('worker process', { file: '(unknown)', line: 0 }), incident: 'run' }, answer.cause);
  }

  /** Answers what an extension in the worker has asked. */
  answer(message: unknown): void {
    this.link?.send(message);
  }

  /**
   * Interrupts what it is doing. SIGINT breaks into synchronous code, but into the runner's as readily as a test's, so
   * it is kept for a worker whose event loop does not turn to hear SIGHUP.
   */
  stop(): void {
    if (!this.asking || this.fate.stopping) return;
    this.killAfter(WORKER_STOP_MS, 'the test was interrupted by SIGINT, and its process had to be killed');
    this.fate.stopping = true;
    this.link?.kill('SIGHUP');
    this.insisting = clock.setTimeout(() => this.link?.kill('SIGINT'), WORKER_HEAR_MS);
  }

  kill(): void {
    this.link?.kill('SIGKILL');
  }

  private start(): ChildLink {
    this.fate = { over: false, faulted: false, stopping: false, killedFor: '', cause: undefined };
    this.link = this.launch({
      message: (message: WorkerMessage) => this.hear(message),
      ended: (cause) => {
        this.fate.cause = cause;
        this.settle();
      },
    });
    this.link.send(this.setup);
    return this.link;
  }

  private settle(reply?: WorkerReply): void {
    clock.clearTimeout(this.timer);
    clock.clearTimeout(this.insisting);
    const { asking } = this;
    this.asking = this.timer = undefined;
    asking?.settle(reply);
  }

  private killAfter(ms: number | null, cause: string): void {
    if (this.fate.stopping && this.timer) return;
    clock.clearTimeout(this.timer);
    this.timer = undefined;
    if (ms === null || ms >= 2 ** 31) return;
    const killIfStillDue = (): void => {
      if (this.timer !== timer) return;
      this.fate.killedFor = cause;
      this.kill();
    };
    // If it is this process that was held up, the news that all is well is waiting to be read.
    const timer = clock.setTimeout(() => clock.nextTurn(killIfStillDue), Math.max(ms, 0));
    this.timer = timer;
  }

  private hear(message: WorkerMessage): void {
    if (message[0] === 'due') {
      // On Node the worker's own watchdog goes first, since it can say more.
      const overrun = runtimeTraits().stopsLoops ? 5000 : 2500;
      const cause = 'it timed out in a synchronous loop or call, and its process was killed';
      this.killAfter(message[1] === null ? null : message[1] + overrun, cause);
    } else if (message[0] === 'stopping') clock.clearTimeout(this.insisting);
    else if (message[0] === 'extension') {
      const sender = { rank: this.setup.rank, answer: (answer: unknown) => this.answer(answer) };
      this.run.hooks.get(message[1])?.receive?.(message[2] as never, sender);
    } else if (message[0] === 'reply') {
      const reply = message[1];
      for (const declared of reply.cases) {
        this.known.add(declared.key);
        this.declared.push(declared);
      }
      this.run.subcaseMatched ||= reply.subcaseMatched;
      this.settle(reply);
    } else if (message[0] === 'over') {
      this.fate.over = true;
      for (const warning of message[1]) addRunWarning(this.run, warning);
    } else {
      if (message[1] === 'testCaseException') this.fate.faulted ||= (message[2][0] as { crash: boolean }).crash;
      this.asking?.log().add(message);
    }
  }
}

// ---- process/remote.ts ----------------------------------------------------------------------------------------------
// Runs cases in a worker's seat, starting a new process whenever one has died.

interface RemoteCase extends PlannedCase, Omit<DeclaredCase, 'only'> {
  /** The file to load for it. */
  file: string;
  /** That file failed to load, and that has been reported. */
  fileFailed: boolean;
  log: EntryLog;
}

/** Fails those of `cases` that the seat's process cannot be made to declare. */
async function loadCasesAgain(run: Run, seat: WorkerSeat, cases: RemoteCase[]): Promise<void> {
  const obstacles = new Map<string, string>();
  for (const { key, file, fileFailed, info, log } of cases) {
    if (seat.known.has(key) || run.stopped) continue;
    if (!seat.known.has(file) && !obstacles.has(file)) {
      const answer = await seat.ask(['load', file, fileFailed ? 'quietly' : 'again'], () => log);
      if ('cause' in answer) obstacles.set(file, `while its file was loading again, ${answer.cause}`);
      else seat.known.add(file);
    }
    if (seat.known.has(key) || run.stopped) continue;
    const advice = 'which tests a file declares must not depend on chance, or on what else the process has loaded';
    log.fail(info, obstacles.get(file) ?? `it was not declared when its file loaded in another process: ${advice}`);
  }
}

/** Runs `cases`, whose hooks run once around them all. A death fails one case, and a new process takes the rest. */
async function runRemoteCases(run: Run, seat: WorkerSeat, cases: RemoteCase[], verbose: boolean): Promise<void> {
  const unfinished = (): RemoteCase[] => cases.filter(({ log }) => log.state === 'waiting');
  while (unfinished().length > 0 && !run.stopped) {
    await loadCasesAgain(run, seat, unfinished());
    for (const { log } of cases) if (log.state === 'ended' && !log.closed) log.close();
    const batch = unfinished().filter(({ key }) => seat.known.has(key));
    if (batch.length === 0 || run.stopped) continue;
    let position = 0;
    // What comes between two cases goes with the later one, and what comes after them all with the last.
    const current = (): RemoteCase => batch[position]!;
    const advance = (): EntryLog => {
      if (current().log.state === 'ended' && position < batch.length - 1) batch[position++]!.log.close();
      return current().log;
    };
    const answer = await seat.ask(['run', batch.map(({ key }) => key), verbose], advance);
    // A worker that answers with cases left has reached `--abort-after`.
    if (!('cause' in answer)) break;
    const log = advance();
    const { info } = current();
    if (log.isInCase) log.fail(info, answer.cause);
    else if (run.stopped || (answer.explained && batch[0]!.log.state === 'ended')) continue;
    else if (log.state === 'ended') log.fail({ ...info, incident: 'late' }, `after the test, ${answer.cause}`);
    else log.fail(info, `before the test began, in a beforeAll or in what an earlier test left, ${answer.cause}`);
  }
  for (const { log } of cases) if (!log.closed) log.close();
}

/** Owns the seats of a run, and what they report outside any case. */
interface SeatPool {
  addSeat(run: Run, files: string[], member?: { rank: number; launch: WorkerLauncher }): WorkerSeat;
  /** Waits for late failures, and ends the seat's process. */
  retire(run: Run, seat: WorkerSeat): Promise<void>;
}

/** Runs the cases that need several processes at once. */
interface CaseTeam {
  takes(remote: RemoteCase): boolean;
  run(pool: SeatPool, run: Run, cases: RemoteCase[]): Promise<void>;
}

// ---- modes/jobs/merge.ts --------------------------------------------------------------------------------------------
// Makes one report of what the workers forward, in the order of a run in one process.

/** Through the stream, where the claim on the output decides where it goes. */
function printForwarded(fd: 1 | 2, bytes: string): void {
  hostProcess![fd === 1 ? 'stdout' : 'stderr'].write(outputBytes(bytes, 'latin1'));
}

/** Prints what a log of no case holds, and makes its incidents the run's own. */
function adoptIncidents(run: Run, { entries }: EntryLog): void {
  let incident = newCaseRun(undefined as never);
  for (const entry of entries) {
    if (entry[0] === 'print') printForwarded(entry[1], entry[2]);
    else if (entry[1] === 'testCaseStart') incident = newCaseRun(entry[2][0] as TestCaseInfo);
    else if (entry[1] !== 'testCaseEnd') emitForwarded(incident.emit, entry);
    else {
      const { passed, failed } = (entry[2][0] as TestCaseResult).assertions;
      run.incidents.set(incident, Object.assign(incident, { passed, failed, broken: true }));
      if (incident.info.incident === 'load' && reachesAbortLimit(run, incident.info)) run.stopped = true;
    }
  }
}

class MergedReport {
  private readonly run: Run;
  private readonly cases: RemoteCase[];
  private readonly onAbort: () => void;
  private readonly open = new OpenCase();
  private position = 0;
  /** `--abort-after` was reached. Workers may have gone further, but a run in one process would not have. */
  private aborted: boolean;
  private discarding: boolean;

  constructor(run: Run, cases: RemoteCase[], onAbort: () => void) {
    this.run = run;
    this.cases = cases;
    this.onAbort = onAbort;
    this.aborted = this.discarding = run.stopped;
    for (const { log } of cases) log.onChange = () => this.advance();
  }

  /** Reports as far as the results have come. */
  advance(): void {
    const { run, cases } = this;
    for (; this.position < cases.length; this.position++) {
      const { info, selected, log } = cases[this.position]!;
      if (!selected) skipCase(run, info);
      else if (this.discarding) skipCase(run, info, 'the run was stopped');
      else {
        for (const entry of log.entries.splice(0)) {
          if (this.discarding) break;
          if (entry[0] === 'print') printForwarded(entry[1], entry[2]);
          else this.replay(entry, info);
        }
        if (!log.closed && !this.discarding) return;
        if (log.state === 'waiting') skipCase(run, info, 'the run was stopped');
        if (this.aborted) {
          run.stopped = this.discarding = true;
          this.onAbort();
        }
      }
      if (run.incidents.size > 0) reportIncidents(run);
    }
  }

  private replay(entry: ForwardedEvent, info: TestCaseInfo): void {
    const { run, open } = this;
    const [, name, args, passed] = entry;
    // A second load may have come by another file, or made another name.
    if (/^testCase(Start|Reenter|Skipped)$/.test(name) && !(args[0] as TestCaseInfo).incident) args[0] = info;
    if (name === 'testCaseSkipped') run.stats.testCases.skipped++;
    if (name === 'testCaseEnd') this.count(info, args[0] as TestCaseResult);
    if (name === 'testCaseException' && run.signal) {
      const exception = args[0] as ExceptionEvent;
      exception.message = exception.message.replace(/interrupted by SIG\w+/, `interrupted by ${run.signal}`);
    }
    open.follow(entry);
    emitForwarded(run.emit, entry);
    const logged = loggedEventOf(entry);
    if (!logged || !isFailingEvent(logged)) return;
    if (!reachesAbortLimit(run, open.info!)) return;
    this.aborted = true;
    // The worker did not know of the failures in other processes, and went on.
    if (passed === undefined || open.info!.incident) return;
    for (const closing of open.failingEnd()) this.replay(closing, info);
    this.discarding = true;
  }

  private count(info: TestCaseInfo, result: TestCaseResult): void {
    const { run } = this;
    countCaseResult(run.stats, result);
    if (reachesAbortLimit(run, info, result)) this.aborted = true;
  }
}

// ---- modes/jobs/pool.ts ---------------------------------------------------------------------------------------------
// `--jobs` and `--isolate`: first workers load the files and say what they declare, then they run what is selected.
//
// The selection is made here, from all the cases at once, so it is the one that a single process would make.

/** How many isolated processes may wait for their turn to run. The other files are loaded a second time. */
const MAX_WAITING_PROCESSES = 16;
/** A worker that is out of work loads another's file only in a run that has taken this long. */
const TAKE_OVER_AFTER_MS = 200;

interface SurveyedFile {
  seat: WorkerSeat;
  log: EntryLog;
  cases: DeclaredCase[];
  /** Missing if the process died. */
  reply: WorkerReply | undefined;
}

/** Cases that share their hooks, and so a process. */
interface WorkUnit {
  cases: RemoteCase[];
  home: WorkerSeat;
  /** No other worker may load its file. */
  pinned: boolean;
}

function inLanes(count: number, lane: (index: number) => Promise<void>): Promise<unknown> {
  return Promise.all(Array.from({ length: count }, (_, index) => lane(index)));
}

class WorkerPool implements CaseSource, SeatPool {
  private readonly files: string[];
  private readonly team: CaseTeam | undefined;
  private readonly seats: WorkerSeat[] = [];
  private readonly surveyed = new Map<string, SurveyedFile>();
  private readonly planned = new Map<string, RemoteCase>();
  private readonly late: RemoteCase[] = [];
  /** What workers forward outside any case. */
  private readonly asides: EntryLog[] = [];

  constructor(files: string[], team?: CaseTeam) {
    this.files = files;
    this.team = team;
  }

  *load(run: Run): Jobs<PlannedCase[]> {
    yield* this.await(run, this.survey(run));
    const reporterModules = new Set<string>();
    for (const file of this.files) {
      const surveyed = this.surveyed.get(file);
      if (!surveyed || (run.stopped && !run.signal)) continue;
      adoptIncidents(run, surveyed.log);
      for (const declared of surveyed.cases) this.plan(declared, file);
      for (const module of surveyed.reply?.reporterModules ?? []) reporterModules.add(module);
    }
    for (const module of reporterModules)
      yield* loadForReporters(run, module, this.surveyed.get(module)?.reply?.failed);
    return [...this.planned.values()];
  }

  *run(run: Run, selection: Selection): Jobs {
    const report = (cases: RemoteCase[]): MergedReport => new MergedReport(run, cases, () => this.stop());
    const cases = selection.cases as RemoteCase[];
    report(cases).advance();
    yield* this.await(run, this.runSelected(run, selection));
    for (const { log } of [...cases, ...this.late]) if (!log.closed) log.close();
    // After `--abort-after`, the rest comes of tests that a run in one process would not have reached.
    if (run.stopped && !run.signal) return;
    // Which worker met them, and when, must not show.
    const placeKey = ({ info }: RemoteCase): string => `${info.file}\0${`${info.line}`.padStart(9)}`;
    report(this.late.sort((a, b) => Number(placeKey(a) > placeKey(b)) - Number(placeKey(a) < placeKey(b)))).advance();
    for (const log of this.asides) adoptIncidents(run, log);
  }

  close(): void {
    for (const seat of this.seats) seat.kill();
  }

  addSeat(run: Run, files: string[], member?: { rank: number; launch: WorkerLauncher }): WorkerSeat {
    const { options } = run;
    // A rank cannot tell whether a case has failed, and so must not stop for it.
    const setup = member ? { options: { ...options, abortAfter: 0 }, files, rank: member.rank } : { options, files };
    const seat = new WorkerSeat(run, setup, member?.launch ?? ((listener) => startChild('worker', listener)));
    this.seats.push(seat);
    return seat;
  }

  /** Waits for late failures, runs the cases that were declared late, and ends the process. */
  async retire(run: Run, seat: WorkerSeat, selection?: Selection): Promise<void> {
    const log = new EntryLog();
    this.asides.push(log);
    while (!run.stopped) {
      await seat.askAside(['drain'], log);
      const late = selection ? seat.declared.splice(0).flatMap((declared) => this.plan(declared) ?? []) : [];
      if (late.length === 0) break;
      for (const remote of late) remote.selected = selectsLateCase(remote, selection!, run.options);
      this.late.push(...late);
      const selected = late.filter((remote) => remote.selected);
      await runRemoteCases(run, seat, selected, slot.verbose);
    }
    await seat.askAside(['end'], log);
  }

  private stop(): void {
    for (const seat of this.seats) seat.stop();
  }

  private *await(run: Run, work: Promise<unknown>): Jobs {
    for (;;) {
      const outcome = yield untimedJob(() => work);
      if (outcome.kind === 'threw') throw outcome.thrown;
      if (outcome.kind === 'stalled') run.stats.errors.push('the workers ended before the run was over');
      if (outcome.kind !== 'interrupted') return;
      this.stop();
    }
  }

  /** Returns the case unless it is known already. */
  private plan({ only, ...declared }: DeclaredCase, entry?: string): RemoteCase | undefined {
    if (this.planned.has(declared.key)) return undefined;
    const file = this.surveyed.has(declared.module) ? declared.module : (entry ?? declared.module);
    const fileFailed = this.surveyed.get(file)?.reply?.failed ?? false;
    const test = { decorators: { only } } as RegisteredCase;
    const remote = { ...declared, test, selected: false, file, fileFailed, log: new EntryLog() };
    this.planned.set(declared.key, remote);
    return remote;
  }

  /** A worker takes its files in order, so the first file that imports a module is the first to report its cases. */
  private survey(run: Run): Promise<unknown> {
    const { jobs, isolate } = run.options;
    const lanes = Math.min(jobs, this.files.length);
    let waiting = 0;
    return inLanes(lanes, async (lane) => {
      const files = this.files.filter((_, index) => index % lanes === lane);
      const common = isolate ? undefined : this.addSeat(run, files);
      for (const file of files) {
        if (run.stopped) return;
        const { seat, log, cases, reply } = await this.surveyFile(run, common ?? this.addSeat(run, [file]), file);
        if (!isolate || (!reply?.holdsResources && waiting++ < MAX_WAITING_PROCESSES)) continue;
        // No second process will load a file without cases, so what it has left running gets its chance now.
        if (cases.length === 0) await seat.askAside(['drain'], log);
        cases.push(...seat.declared.splice(0));
        await seat.askAside(['end'], log);
      }
    });
  }

  private async surveyFile(run: Run, seat: WorkerSeat, file: string): Promise<SurveyedFile> {
    const log = new EntryLog();
    const answer = await seat.ask(['load', file, 'first'], () => log);
    const shown = shownFile(file);
    if (!('cause' in answer)) seat.known.add(file);
    else if (log.isInCase || !(answer.explained || run.stopped)) {
      const info = { ...plainCaseInfo(shown, { file: shown, line: 1 }), entry: shown, incident: 'load' as const };
      log.fail(info, `while the file was loading, ${answer.cause}`);
    }
    const surveyed = { seat, log, cases: seat.declared.splice(0), reply: 'cause' in answer ? undefined : answer };
    this.surveyed.set(file, surveyed);
    return surveyed;
  }

  private async runSelected(run: Run, selection: Selection): Promise<void> {
    const { jobs, isolate } = run.options;
    const units = new Map<string, WorkUnit>();
    const together: RemoteCase[] = [];
    for (const remote of selection.cases as RemoteCase[]) {
      if (!remote.selected) continue;
      const name = isolate ? remote.file : remote.module;
      const { seat, reply } = this.surveyed.get(remote.file)!;
      if (this.team?.takes(remote)) together.push(remote);
      else if (units.has(name)) units.get(name)!.cases.push(remote);
      else units.set(name, { cases: [remote], home: seat, pinned: !reply || reply.holdsResources || reply.failed });
    }
    const pending = [...units.values()];
    const seats = [...this.seats];
    if (isolate) {
      await inLanes(Math.min(jobs, pending.length), async () => {
        for (let unit = pending.shift(); unit && !run.stopped; unit = pending.shift()) {
          await runRemoteCases(run, unit.home, unit.cases, slot.verbose);
          await this.retire(run, unit.home, selection);
        }
      });
    }
    while (pending.length > 0 && !run.stopped) await Promise.all(seats.map((seat) => this.work(run, seat, pending)));
    await Promise.all(seats.map((seat) => this.retire(run, seat, selection)));
    if (together.length > 0 && !run.stopped) await this.team!.run(this, run, together);
  }

  private async work(run: Run, seat: WorkerSeat, pending: WorkUnit[]): Promise<void> {
    const takeOverAt = clock.now() + TAKE_OVER_AFTER_MS;
    const hasLoaded = ({ cases }: WorkUnit): boolean => cases.every(({ key }) => seat.known.has(key));
    while (!run.stopped) {
      const own = pending.find((unit) => unit.home === seat || hasLoaded(unit));
      const unit = own ?? pending.find(({ pinned }) => !pinned);
      if (!unit) return;
      if (!own && clock.now() < takeOverAt) {
        await new Promise<void>((resolve) => clock.setTimeout(resolve, 5));
        continue;
      }
      pending.splice(pending.indexOf(unit), 1);
      const { file, log } = unit.cases[0]!;
      if (!own && !seat.known.has(file)) {
        await seat.askAside(['load', file, 'quietly'], log);
        if (hasLoaded(unit)) seat.known.add(file);
      }
      if (own || hasLoaded(unit)) await runRemoteCases(run, seat, unit.cases, slot.verbose);
      else pending.unshift({ ...unit, pinned: true });
    }
  }
}

/** Reporters and listeners must hear the one merged run, so this process too loads a file that registers some. */
function* loadForReporters(run: Run, file: string, failedBefore = false): Jobs {
  const loader = createLoader({ cwd: run.cwd, noCache: run.options.noCache });
  const known = new Set(run.incidents.keys());
  const unmute = interceptPrinting(() => {}, true);
  yield* loadFile(run, file, (path) => loader.load(path));
  unmute();
  if (failedBefore) for (const subject of run.incidents.keys()) if (!known.has(subject)) run.incidents.delete(subject);
}

// ---- modes/jobs/command.ts ------------------------------------------------------------------------------------------
// The command under `--jobs` and `--isolate`.

async function runInWorkers(files: string[], request: RunRequest, team?: CaseTeam): Promise<number> {
  requireChildProcesses(team ? 'a run across ranks' : request.options.isolate ? '--isolate' : '--jobs');
  const source = new WorkerPool(files, team);
  try {
    return await executeRun({ ...request, source });
  } finally {
    source.close();
  }
}

// ---- modes/ranks/combine.ts -----------------------------------------------------------------------------------------
// Makes one case of what its ranks have reported: each subcase once, and each failure marked with its rank.

/** A pass goes down one path of subcases and up again. At each depth it may log on the way down and on the way up. */
interface RankPass {
  path: SubcaseInfo[];
  down: ForwardedEntry[][];
  up: ForwardedEntry[][];
}

interface RankRecord {
  before: ForwardedEntry[];
  passes: RankPass[];
  after: ForwardedEntry[];
  result?: TestCaseResult;
  skipped?: ForwardedEntry;
}

function readRankLog({ entries }: EntryLog, rank: number): RankRecord {
  const record: RankRecord = { before: [], passes: [], after: [] };
  let depth = 0;
  for (const entry of entries) {
    const [name, detail] = entry[0] === 'event' ? [entry[1], entry[2][0]] : [];
    const pass = record.result ? undefined : record.passes.at(-1);
    const logged = loggedEventOf(entry);
    if (logged) logged.rank = rank;
    // One rank's count of what has held is not the case's.
    if (entry[0] === 'event') entry.length = 3;
    if (name === 'testCaseReenter' || (name === 'testCaseStart' && !(detail as TestCaseInfo).incident)) {
      record.passes.push({ path: [], down: [], up: [] });
    } else if (name === 'testCaseSkipped') record.skipped = entry;
    else if (!pass) record[record.result ? 'after' : 'before'].push(entry);
    else if (name === 'testCaseEnd') record.result = detail as TestCaseResult;
    else if (name === 'subcaseStart') pass.path[depth++] = detail as SubcaseInfo;
    else if (name === 'subcaseEnd') depth--;
    else {
      const way = depth < pass.path.length ? pass.up : pass.down;
      way[depth] ??= [];
      way[depth]!.push(entry);
    }
  }
  return record;
}

/** Passes that ran at the same time are told as one, unless their ranks took different subcases. */
function groupRankPasses(records: RankRecord[]): RankPass[][] {
  const agree = (a: RankPass, b: RankPass): boolean =>
    a.path.every(({ name }, depth) => depth >= b.path.length || b.path[depth]!.name === name);
  const groups: RankPass[][] = [];
  for (let turn = 0; records.some(({ passes }) => turn < passes.length); turn++) {
    const atOnce: RankPass[][] = [];
    for (const pass of records.flatMap(({ passes }) => passes[turn] ?? [])) {
      const group = atOnce.find((others) => others.every((other) => agree(pass, other)));
      if (group) group.push(pass);
      else atOnce.push([pass]);
    }
    groups.push(...atOnce);
  }
  return groups;
}

function* entriesOfGroup(group: RankPass[]): Generator<ForwardedEntry> {
  const { path } = group.reduce((deepest, pass) => (pass.path.length > deepest.path.length ? pass : deepest));
  for (let depth = 0; depth <= path.length; depth++) {
    for (const { down } of group) yield* down[depth] ?? [];
    if (depth < path.length) yield ['event', 'subcaseStart', [path[depth]]];
  }
  for (let depth = path.length - 1; depth >= 0; depth--) {
    yield ['event', 'subcaseEnd', []];
    for (const { up } of group) yield* up[depth] ?? [];
  }
}

/** Decorators speak of the case, and so of all its ranks together. */
function judgeRanks(info: TestCaseInfo, records: RankRecord[], groups: RankPass[][]): TestCaseResult {
  const whole = newCaseRun(info);
  const results = records.flatMap(({ result }) => result ?? []);
  for (const { assertions } of results) {
    whole.passed += assertions.passed;
    whole.failed += assertions.failed;
  }
  const entries = groups.flat().flatMap(({ down, up }) => [...down, ...up].flatMap((some) => some ?? []));
  for (const logged of entries.map(loggedEventOf)) {
    if (logged && 'crash' in logged) whole[logged.crash ? 'broken' : 'threw'] = true;
  }
  const { passed, failed, threw, broken } = whole;
  const skipped = records.some(({ result }) => !result || result.status === 'skipped');
  const durations = results.map(({ duration }) => duration).filter(Boolean);
  const skips = new Map<number, TestCaseResult['skips'][0]>();
  for (const { result, passes } of records) {
    for (const skip of result?.skips ?? []) {
      const pass = groups.findIndex((group) => group.includes(passes[skip.pass]!));
      if (!skips.has(pass)) skips.set(pass, { ...skip, pass });
    }
  }
  return {
    ...(skipped && !(failed > 0 || threw || broken) ? { status: 'skipped' } : judgeCase(whole)),
    assertions: { total: passed + failed, passed, failed },
    // The others' include the wait for the last rank to arrive. One that died has none.
    duration: durations.length > 0 ? Math.min(...durations) : 0,
    skips: [...skips.values()].sort((a, b) => a.pass - b.pass),
  };
}

function* combineRanks(info: TestCaseInfo, logs: EntryLog[]): Generator<ForwardedEntry> {
  const records = logs.map(readRankLog);
  for (const { before } of records) yield* before;
  const groups = groupRankPasses(records);
  for (const group of groups) {
    yield ['event', group === groups[0] ? 'testCaseStart' : 'testCaseReenter', [info]];
    yield* entriesOfGroup(group);
  }
  if (groups.length > 0) yield ['event', 'testCaseEnd', [judgeRanks(info, records, groups)]];
  else yield* records.flatMap(({ skipped }) => (skipped ? [skipped] : [])).slice(0, 1);
  for (const { after } of records) yield* after;
}

// ---- modes/ranks/logs.ts --------------------------------------------------------------------------------------------
// `--rank-logs`: a console report for each rank, written as things happen.

interface RankLog {
  add(entry: ForwardedEntry): void;
  /** Gives the reason, where some of it was lost. */
  close(): string | undefined;
}

/** Throws a usage error if the file cannot be written. */
function openRankLog(options: Options, rank: number): RankLog {
  const folder = hostProcess!.cwd();
  const { write, close } = fileDestination(hostPath().join(options.rankLogs!, `doctest_${rank}.log`), folder);
  const reporter = consoleReporter({
    // With durations every case leaves a line, which shows how far the rank came.
    options: { ...options, duration: true, minimal: false, noColors: true },
    write,
    terminal: undefined,
    folder,
    available: { listeners: [], reporters: [] },
  });
  const emit = emitTo(reporter);
  const stats = emptyStats();
  return {
    add(entry) {
      if (entry[0] === 'print') write(outputBytes(entry[2], 'latin1').toString());
      else emitForwarded(emit, entry);
      if (entry[1] === 'testCaseSkipped') stats.testCases.skipped++;
      if (entry[1] === 'testCaseEnd') countCaseResult(stats, entry[2][0] as TestCaseResult);
    },
    close() {
      emit('testRunEnd', stats);
      return close();
    },
  };
}

// ---- modes/ranks/team.ts --------------------------------------------------------------------------------------------
// Runs the cases across ranks, after the ordinary ones: each rank is a worker, and all of them take each case together.

interface RankedCase {
  remote: RemoteCase;
  /** One for each of its ranks. */
  logs: EntryLog[];
  meeting: Meeting;
}

class RankTeam implements CaseTeam {
  private readonly size: number;
  private readonly launchers: WorkerLauncher[];
  private readonly rankLogs: RankLog[];
  /** For each rank, the cases that it has been told to run. */
  private readonly underWay: RankedCase[][] = [];

  /** A rank without one of `launchers` runs on this machine. */
  constructor(options: Options, launchers: WorkerLauncher[] = []) {
    this.size = options.ranks;
    this.launchers = launchers;
    this.rankLogs = Array.from({ length: options.rankLogs ? this.size : 0 }, (_, rank) => openRankLog(options, rank));
  }

  /** The main process's side of the channel. */
  readonly hooks: HooksFactory = () => ({
    receive: (request: TeamRequest, { rank }) =>
      this.underWay[rank!]?.find(({ logs }) => logs[rank!]!.state === 'running')?.meeting.hear(rank!, request),
  });

  takes({ size }: RemoteCase): boolean {
    return size !== undefined && size <= this.size;
  }

  async run(pool: SeatPool, run: Run, cases: RemoteCase[]): Promise<void> {
    const needed = cases.reduce((most, { size }) => Math.max(most, size!), 0);
    const seats = Array.from({ length: needed }, (_, rank) => {
      const launch: WorkerLauncher = this.launchers[rank] ?? ((listener) => startChild('worker', listener));
      return pool.addSeat(run, [], { rank, launch });
    });
    // A file at a time, for its hooks. Every rank takes its cases in this one order, so none waits for another in vain.
    const units = new Map<string, RankedCase[]>();
    for (const remote of cases) {
      const name = run.options.isolate ? remote.file : remote.module;
      if (!units.has(name)) units.set(name, []);
      units.get(name)!.push(this.convene(remote, (rank, message) => seats[rank]!.answer(message)));
    }
    await Promise.all(
      seats.map(async (seat, rank) => {
        for (const unit of units.values()) {
          const own = unit.filter(({ logs }) => rank < logs.length);
          this.underWay[rank] = own;
          const parts = own.map(({ remote, logs }) => ({ ...remote, log: logs[rank]! }));
          await runRemoteCases(run, seat, parts, slot.verbose);
          if (run.options.isolate) await pool.retire(run, seat);
        }
        await pool.retire(run, seat);
      }),
    );
    for (const log of this.rankLogs) run.stats.errors.push(...[log.close() ?? []].flat());
  }

  private convene(remote: RemoteCase, answer: (rank: number, message: unknown) => void): RankedCase {
    const logs = Array.from({ length: remote.size! }, () => new EntryLog());
    const meeting = new Meeting(logs, answer);
    logs.forEach((log, rank) => {
      log.onChange = (added) => {
        if (added) this.rankLogs[rank]?.add(added);
        if (log.state === 'ended' || log.closed) meeting.review();
        if (!logs.every(({ closed }) => closed)) return;
        // In a run that was stopped, one rank may have come to a case that the others never began.
        const begun = logs.every(({ state }) => state !== 'waiting');
        if (begun) for (const entry of combineRanks(remote.info, logs)) remote.log.add(entry);
        remote.log.close();
      };
    });
    return { remote, logs, meeting };
  }
}

// ---- cli/files.ts ---------------------------------------------------------------------------------------------------
// Loads files and runs their tests in this process, or in as many as the options ask for.

async function runFiles(files: string[], request: RunRequest): Promise<number> {
  const loader = createLoader({ cwd: hostProcess!.cwd(), noCache: request.options.noCache });
  try {
    await loader.prepare(files);
    await loader.compileAhead(files);
    return await executeRun({ ...request, load: { files, load: (file) => loader.load(file) } });
  } finally {
    loader.close();
  }
}

function needsWorkers({ jobs, isolate, ranks }: Options): boolean {
  return jobs > 1 || isolate || ranks > 0;
}

/** Without `execute`, runs what the process has registered. The output stays claimed, for the process is about to exit. */
function runAsCommand(
  given: RunPlan,
  execute: (request: RunRequest) => Promise<number> = executeRun,
): Promise<number> {
  return withExtensions(given, (plan) => {
    claimOutput(plan.options);
    return execute({ ...plan, isCommand: true, openReporters });
  });
}

/** Under `mpiexec`, `launchers` are the means to start a worker at each of the other ranks. */
function runTestFiles(find: () => string[], plan: RunPlan, launchers?: WorkerLauncher[]): Promise<number> {
  return runAsCommand(plan, (request) => {
    const { options, hooks } = request;
    const files = find();
    if (!needsWorkers(options) || files.length === 0) return runFiles(files, request);
    if (options.ranks === 0 || queryOf(options)) return runInWorkers(files, request);
    const team = new RankTeam(options, launchers);
    return runInWorkers(files, { ...request, hooks: { ...hooks, ranks: team.hooks } }, team);
  });
}

// ---- modes/ranks/launcher.ts ----------------------------------------------------------------------------------------
// Recognises the processes of `mpiexec` or `srun`.

/** Holds the job that a doctest command above this one has taken, so that a command which a test starts stays out. */
const TAKEN_JOB_VARIABLE = 'DOCTEST_JOB';

interface Launch {
  rank: number;
  size: number;
  spansHosts: boolean;
  /** The same in all its processes and in no others. Empty where only `pmi` can bring them together. */
  job: string;
  /** The descriptor of the launcher's key-value service. */
  pmi: number | undefined;
}

/** `npx` and its like close the descriptor, whose number may then be one of the runtime's own. */
function openPmiDescriptor(fd: number): number | undefined {
  try {
    return builtin<{ fstatSync(fd: number): { isSocket(): boolean } }>('fs').fstatSync(fd).isSocket() ? fd : undefined;
  } catch {
    return undefined;
  }
}

/** MPICH names no job in the environment. On Linux, the process that started this host's ranks will do for a name. */
function hydraProxyJob(): string {
  try {
    for (let pid = hostProcess!.pid; pid > 1; ) {
      const [, name, parent] = /\((.*)\) \S+ (\d+)/s.exec(hostFs().readFileSync(`/proc/${pid}/stat`, 'utf8'))!;
      if (name === 'hydra_pmi_proxy') return `hydra-${pid}`;
      pid = Number(parent);
    }
  } catch {
    // Another system.
  }
  return '';
}

function readLaunch(env: Record<string, string | undefined>): Launch | undefined {
  const launch = (rank: unknown, size: unknown, spansHosts: boolean, job: string, pmi?: number): Launch => ({
    rank: Number(rank),
    size: Number(size),
    spansHosts,
    job,
    pmi,
  });
  const { OMPI_COMM_WORLD_SIZE, PMI_SIZE, PMI_FD, SLURM_STEP_NUM_TASKS, SLURM_STEP_NUM_NODES } = env;
  const slurmStep = `slurm-${env['SLURM_JOB_ID']}.${env['SLURM_STEP_ID']}`;
  if (OMPI_COMM_WORLD_SIZE) {
    const job = env['PMIX_NAMESPACE'] ?? env['OMPI_MCA_ess_base_jobid'];
    const spansHosts = Number(env['OMPI_COMM_WORLD_LOCAL_SIZE']) < Number(OMPI_COMM_WORLD_SIZE);
    return launch(env['OMPI_COMM_WORLD_RANK'], OMPI_COMM_WORLD_SIZE, spansHosts, job ? `ompi-${job}` : '');
  }
  if (PMI_SIZE && PMI_FD && (env['MPI_LOCALNRANKS'] || !SLURM_STEP_NUM_TASKS)) {
    const spansHosts = Number(env['MPI_LOCALNRANKS']) < Number(PMI_SIZE);
    const job = spansHosts ? '' : hydraProxyJob();
    return launch(env['PMI_RANK'], PMI_SIZE, spansHosts, job, openPmiDescriptor(Number(PMI_FD)));
  }
  // A batch script has a rank and a number of tasks too, but only what `srun` starts is in a step.
  if (!SLURM_STEP_NUM_TASKS) return undefined;
  return launch(env['SLURM_PROCID'], SLURM_STEP_NUM_TASKS, Number(SLURM_STEP_NUM_NODES) > 1, slurmStep);
}

/** The launch of several processes that this one is part of, if any. Only the first call can give one. */
function takeLaunch(): Launch | undefined {
  const { env } = hostProcess!;
  const launch = readLaunch(env);
  if (!launch || launch.size === 1 || (launch.job && env[TAKEN_JOB_VARIABLE] === launch.job)) return undefined;
  const { rank, size, job, pmi } = launch;
  if (!(Number.isInteger(rank) && Number.isInteger(size) && rank >= 0 && rank < size)) {
    throw usageError(`the launcher's variables make no sense: they say that this is rank ${rank} of ${size}`);
  }
  if (!job && pmi === undefined) {
    throw usageError('the ranks cannot find each other: give the launcher node_modules/.bin/doctest, not npx or npm');
  }
  env[TAKEN_JOB_VARIABLE] = job;
  delete env['PMI_FD'];
  return launch;
}

// ---- modes/ranks/note.ts --------------------------------------------------------------------------------------------
// Carries a note from rank 0 to the other processes of a launch, which tells them where to connect.

/** Version 1 of the protocol. Rank 0 gives the note, and every rank gets it. */
function shareThroughPmi(fd: number, note?: string): string {
  const readLine = blockingLineReader(fd);
  const ask = (command: string): string => {
    writeDescriptor(fd, outputBytes(`cmd=${command}\n`), {});
    const answer = readLine();
    if (/ rc=(?!0\b)/.test(answer)) throw usageError(`the launcher refused "${command.split(' ')[0]}": ${answer}`);
    return answer;
  };
  ask('init pmi_version=1 pmi_subversion=1');
  const entry = `${/kvsname=\S+/.exec(ask('get_my_kvsname'))?.[0]} key=doctest`;
  if (note) ask(`put ${entry} value=${note}`);
  ask('barrier_in');
  const value = /value=(\S+)/.exec(ask(`get ${entry}`))?.[1] ?? '';
  // Without this, the launcher takes an exit for a crash, and kills the other ranks.
  ask('finalize');
  return value;
}

/** Where the launcher has no service for it. Between hosts, the project's folder is the one that all must share. */
function launchNoteFile({ job, spansHosts }: Launch): string {
  const folder = spansHosts ? hostProcess!.cwd() : builtin<{ tmpdir(): string }>('os').tmpdir();
  return hostPath().join(folder, `.doctest-${job.replace(/[^\w.-]/g, '_')}`);
}

function writeLaunchNote(file: string, note: string): void {
  hostFs().rmSync(file, { force: true });
  type Write = (file: string, text: string, options: object) => void;
  builtin<{ writeFileSync: Write }>('fs').writeFileSync(file, note, { flag: 'wx', mode: 0o600 });
}

/** Only one of this user's own is believed. */
function readLaunchNote(file: string): string {
  const { uid } = builtin<{ lstatSync(file: string): { uid: number } }>('fs').lstatSync(file);
  if (uid !== ((hostProcess as { getuid?(): number }).getuid?.() ?? uid)) throw new Error(`${file} is another user's`);
  return hostFs().readFileSync(file, 'utf8');
}

// ---- modes/ranks/connect.ts -----------------------------------------------------------------------------------------
// Connects the processes of a launch to rank 0.
//
// None of them runs a test itself. Each starts a worker when rank 0 says so and passes its messages on, so a test that
// crashes takes no launched process with it, and the launcher has no cause to end the others before the report.

const RANK_JOIN_MS = 60_000;
/** All that a peer may send before it has proved itself. */
const MAX_GREETING_LENGTH = 300;

interface RankSocket extends HostSocket {
  setNoDelay(on: true): unknown;
  setKeepAlive(on: true, delay: number): unknown;
}

interface HostServer {
  listen(where: { port: 0; host?: string }, listening: () => void): unknown;
  on(event: 'error', listener: (error: Error) => void): unknown;
  address(): { port: number };
  close(): unknown;
}

interface HostNet {
  createServer(accept: (socket: RankSocket) => void): HostServer;
  connect(port: number, host: string): RankSocket;
}

interface HostCrypto {
  randomUUID(): string;
  createHmac(kind: 'sha256', key: string): { update(text: string): { digest(as: 'hex'): string } };
}

type RelayOrder = ['start', output: 1 | 2] | ['send', message: unknown] | ['kill', signal: string];
type RelayNews = ['message', message: never] | ['ended', cause: string];

/** A connection whose other end knows the secret. */
interface RankPeer<Heard> {
  rank: number;
  send(message: RelayOrder | RelayNews): void;
  onMessage?: (message: Heard) => void;
  onClose?: () => void;
  closed: boolean;
}

/**
 * Each end sends its rank and a challenge, and then a signature of both greetings. So the secret never travels, and
 * neither end takes orders or results from a stranger. Resolves with nothing if the other end fails.
 */
function greetPeer<Heard>(socket: RankSocket, rank: number, secret: string): Promise<RankPeer<Heard> | undefined> {
  const crypto = builtin<HostCrypto>('crypto');
  const sign = (text: string): string => crypto.createHmac('sha256', secret).update(text).digest('hex');
  const ours = `${rank} ${crypto.randomUUID()}`;
  let theirs: string | undefined;
  let peer: RankPeer<Heard> | undefined;
  let length = 0;
  return new Promise((resolve) => {
    const feed = lineSplitter((line) => {
      if (peer) peer.onMessage?.(JSON.parse(line));
      else if (theirs === undefined) {
        theirs = line;
        // One end is rank 0 and the other is not, or a stranger could have us sign for each other.
        if (/^(0|[1-9]\d*) /.test(line) && line.startsWith('0 ') !== (rank === 0)) {
          socket.write(`${sign(`${ours}\n${theirs}`)}\n`);
        } else refuse();
      } else if (length <= MAX_GREETING_LENGTH && sign(line) === sign(sign(`${theirs}\n${ours}`))) {
        const send = (message: unknown): void => void socket.write(`${JSON.stringify(message)}\n`);
        peer = { rank: Number.parseInt(theirs, 10), send, closed: false };
        resolve(peer);
      } else refuse();
    });
    const refuse = (): void => {
      length = Number.POSITIVE_INFINITY;
      socket.destroy();
    };
    socket.setEncoding('utf8');
    socket.setNoDelay(true);
    socket.setKeepAlive(true, 10_000);
    socket.on('data', (text: string) => {
      length += text.length;
      if (peer || length <= MAX_GREETING_LENGTH) feed(text);
      else refuse();
    });
    socket.on('error', () => {});
    socket.on('close', () => {
      if (peer) peer.closed = true;
      peer?.onClose?.();
      resolve(undefined);
    });
    socket.write(`${ours}\n`);
  });
}

function launcherThrough(peer: RankPeer<RelayNews>): WorkerLauncher {
  return (listener: ChildListener): ChildLink => {
    const end = (cause: string): void => {
      peer.onClose = peer.onMessage = () => {};
      listener.ended(cause);
    };
    peer.onClose = () => end('was lost with the connection to its rank');
    peer.onMessage = (news) => (news[0] === 'message' ? listener.message(news[1]) : end(news[1]));
    if (peer.closed) clock.nextTurn(peer.onClose);
    peer.send(['start', childOutput()]);
    return { send: (message) => peer.send(['send', message]), kill: (signal) => peer.send(['kill', signal]) };
  };
}

/** For rank 0. Resolves, once all have joined, with the means to start a worker at each of the other ranks. */
async function gatherRanks(launch: Launch): Promise<WorkerLauncher[]> {
  const { size, spansHosts, pmi } = launch;
  const secret = builtin<HostCrypto>('crypto').randomUUID();
  const launchers: WorkerLauncher[] = [];
  const missing = new Set(Array.from({ length: size - 1 }, (_, index) => index + 1));
  const strangers = new Set<RankSocket>();
  let settle = (): void => {};
  const server = builtin<HostNet>('net').createServer(async (socket) => {
    strangers.add(socket);
    const peer = await greetPeer<RelayNews>(socket, 0, secret);
    if (!peer || !missing.delete(peer.rank)) return socket.destroy();
    strangers.delete(socket);
    launchers[peer.rank] = launcherThrough(peer);
    if (missing.size === 0) settle();
  });
  await new Promise<void>((resolve, reject) => {
    server.on('error', (error) => reject(usageError(`rank 0 cannot listen for the others: ${error.message}`)));
    server.listen(spansHosts ? { port: 0 } : { port: 0, host: '127.0.0.1' }, resolve);
  });
  const ownName = (): string =>
    hostProcess!.env['MPIR_CVAR_CH3_INTERFACE_HOSTNAME'] ?? builtin<{ hostname(): string }>('os').hostname();
  const note = `${spansHosts ? ownName() : '127.0.0.1'},${server.address().port},${secret}`;
  if (pmi === undefined) writeLaunchNote(launchNoteFile(launch), note);
  else shareThroughPmi(pmi, note);
  await new Promise<void>((resolve) => {
    settle = resolve;
    clock.setBackground(resolve, RANK_JOIN_MS);
  });
  server.close();
  for (const socket of strangers) socket.destroy();
  if (pmi === undefined) hostFs().rmSync(launchNoteFile(launch), { force: true });
  if (missing.size > 0) throw usageError(`these ranks did not join within a minute: ${[...missing].join(', ')}`);
  return launchers;
}

async function reachRankZero(launch: Launch): Promise<RankPeer<RelayOrder>> {
  const shared = launch.pmi === undefined ? undefined : shareThroughPmi(launch.pmi);
  let obstacle = '';
  // A file may not be there yet, or be left from a job of the same name.
  for (const deadline = clock.now() + RANK_JOIN_MS; clock.now() < deadline; ) {
    try {
      const [host, port, secret] = (shared ?? readLaunchNote(launchNoteFile(launch))).split(',');
      obstacle = `no answer with the run's secret came from ${host}:${port}`;
      const socket = secret ? builtin<HostNet>('net').connect(Number(port), host!) : undefined;
      const timer = clock.setTimeout(() => socket?.destroy(), RANK_JOIN_MS / 4);
      const peer = socket && (await greetPeer<RelayOrder>(socket, launch.rank, secret!));
      clock.clearTimeout(timer);
      if (peer) return peer;
    } catch (error) {
      obstacle = (error as Error).message;
    }
    await new Promise<void>((resolve) => clock.setTimeout(resolve, 25));
  }
  throw usageError(`rank ${launch.rank} cannot reach rank 0: ${obstacle}`);
}

/** For the other ranks. The verdict is rank 0's to give, so these end with 0. */
async function relayCommand(launch: Launch): Promise<number> {
  const peer = await reachRankZero(launch);
  let worker: ChildLink | undefined;
  const listener: ChildListener = {
    message: (message) => peer.send(['message', message]),
    ended: (cause) => peer.send(['ended', cause]),
  };
  peer.onMessage = (order) => {
    if (order[0] === 'start') worker = startChild('worker', listener, order[1]);
    else if (order[0] === 'send') worker?.send(order[1]);
    else worker?.kill(order[1]);
  };
  return new Promise((resolve) => {
    peer.onClose = () => resolve(0);
    // A launcher signals every rank, and rank 0 needs this one until it has finished the report.
    for (const [signal, code] of Object.entries(SIGNAL_EXIT_CODES)) {
      hostProcess!.on(signal, () => clock.setTimeout(() => resolve(code), 10_000));
    }
  });
}

// ---- process/worker.ts ----------------------------------------------------------------------------------------------
// A worker process: loads the files and runs the cases that its parent names, and forwards all that happens.

class WorkerProcess {
  readonly parent = openParentChannel();
  readonly setup = this.parent.hear<WorkerSetup>();
  readonly loader = createLoader({ cwd: hostProcess!.cwd(), noCache: this.setup.options.noCache });
  muted = false;
  private run: Run | undefined;
  private readonly fresh: [test: RegisteredCase, module: string][] = [];
  private readonly cases = new Map<string, PlannedCase>();
  private readonly turns = new Map<string, number>();
  /** The deadline that the parent knows of. */
  private deadline = Number.NaN;

  tell(message: WorkerMessage): void {
    this.parent.tell(message);
  }

  channelOf(name: string): ExtensionChannel {
    const send = (message: unknown): void => this.tell(['extension', name, message]);
    const ask = <Answer>(message: unknown): Answer => {
      send(message);
      return this.parent.hear();
    };
    return { isWorker: true, rank: this.setup.rank, send, ask };
  }

  noteCase(test: RegisteredCase): void {
    this.fresh.push([test, declaringModule()]);
  }

  readonly emit: Emit = (name, ...args) => {
    const { run } = this;
    if (!run) return;
    if (name === 'testRunEnd') {
      this.tell(['over', run.stats.warnings]);
    } else if (name !== 'testCaseSkipped' || !run.stopped) {
      // What a stopped worker leaves out is for the parent to run elsewhere, or to call skipped.
      const goesOn = isShortOfAbortLimit(run);
      this.tell(goesOn ? ['event', name, args, run.pass?.owner.passed ?? 0] : ['event', name, args]);
    }
  };

  *serve(run: Run): Jobs {
    this.run = run;
    let reply: WorkerReply | undefined;
    while (!run.stopped) {
      let command = ['end'] as WorkerCommand;
      yield untimedJob(() => {
        if (reply) this.tell(['reply', reply]);
        command = this.parent.hear();
      });
      this.deadline = Number.NaN;
      let failed = false;
      if (command[0] === 'end') return;
      if (command[0] === 'load') failed = yield* this.load(run, command[1], command[2]);
      else if (command[0] === 'drain') yield* this.supervise(awaitStragglers(run, []));
      else {
        slot.verbose = command[2];
        const cases = command[1].map((key) => ({ ...this.cases.get(key)!, selected: true }));
        yield* this.supervise(runCases(run, cases));
      }
      reportIncidents(run);
      // The parent counts toward `--abort-after` in the order of the report, where the next file may come earlier.
      if (!run.signal && run.stats.errors.length === 0) Object.assign(run, { stopped: false, failures: 0 });
      reply = this.reply(run, failed);
    }
  }

  private *load(run: Run, file: string, how: string): Jobs<boolean> {
    this.muted = how !== 'first';
    yield* this.supervise(loadFile(run, file, (path) => this.loader.load(path)));
    this.muted = false;
    const [failure] = [...run.incidents].find(([, { info }]) => info.incident === 'load') ?? [];
    if (how === 'quietly') run.incidents.delete(failure);
    return failure !== undefined;
  }

  /** Tells the parent how long each job has, so that it can end what cannot be ended from in here. */
  private *supervise(jobs: Jobs): Jobs {
    const aroundJob = jobWrapperOf(this.run!);
    for (let step = jobs.next(); !step.done; ) {
      const job = step.value as Job;
      // In a team the last job may have been a long wait for the others, for which the parent stops its clock.
      if (aroundJob || !(Math.abs(job.deadline - this.deadline) < 500)) {
        this.deadline = job.deadline;
        this.tell(['due', Number.isFinite(job.deadline) ? job.deadline - clock.now() : null]);
      }
      step = jobs.next(aroundJob ? yield* aroundJob(job) : yield job);
    }
  }

  /**
   * A place does not tell one case from another: a helper declares cases at one place for every file that calls it. But a
   * module is evaluated once in a process, so a case is known by that module, its place, and its turn there.
   */
  private declaredCase(planned: PlannedCase, module: string): DeclaredCase {
    const { info, path, test } = planned;
    const place = `${module}\0${path}\0${info.line}`;
    const turn = (this.turns.get(place) ?? 0) + 1;
    this.turns.set(place, turn);
    const key = `${place}\0${turn}`;
    this.cases.set(key, planned);
    return { key, module, info, path, only: test.decorators.only ?? false, size: test.size };
  }

  private reply(run: Run, failed: boolean): WorkerReply {
    return {
      cases: this.fresh
        .splice(0)
        .flatMap(([test, module]) => planCases([test], undefined).map((planned) => this.declaredCase(planned, module))),
      reporterModules: reporterModules().splice(0),
      failed,
      holdsResources: resourcesSince([]).some((name) => !/Req|Immediate/.test(name)),
      subcaseMatched: run.subcaseMatched,
    };
  }
}

async function workerCommand(): Promise<number> {
  // Bun and Deno take the functions of `fs` now, before a test can replace them.
  outputFs();
  const worker = new WorkerProcess();
  const { options, files } = worker.setup;
  hostProcess!.on('SIGHUP', () => worker.tell(['stopping']));
  registry.onCase = (test) => worker.noteCase(test);
  interceptPrinting((fd, bytes) => {
    if (!worker.muted) worker.tell(['print', fd, outputBytes(bytes).toString('latin1')]);
  }, true);
  const noQuery = { count: false, listTestCases: false, listTestSuites: false, listReporters: false };
  try {
    await worker.loader.prepare(files);
    return await executeRun({
      options: { ...options, ...noQuery, passWithNoTests: true, noExitcode: true },
      isCommand: true,
      hooks: installedHooks(),
      channelOf: (name) => worker.channelOf(name),
      // These are how the parent asks it to stop. Any other signal is a death, and fails the test that is running.
      signals: ['SIGHUP', 'SIGINT'],
      openReporters: () => ({ emit: worker.emit, isImmediate: true, verbose: false, close: () => [] }),
      source: {
        // biome-ignore lint/correctness/useYield: the parent names the files, one at a time
        *load() {
          return [];
        },
        run: (run) => worker.serve(run),
      },
    });
  } finally {
    worker.loader.close();
  }
}

// ---- cli/main.ts ----------------------------------------------------------------------------------------------------
// The `doctest` command.

function readInvocation(ranks = 0): Invocation {
  const [, script = '', ...argv] = hostProcess!.argv;
  const options = { ...defaultOptions(), command: commandWords(script), ranks };
  const { rest, unknown } = applyArguments(options, argv, { prefix: 'dt-', noUnprefixed: false });
  for (const argument of unknown) {
    const suggestion = suggestOption(argument);
    const advice = suggestion ? `did you mean ${suggestion}?` : '--help lists the options';
    complain(`ignoring the unknown option ${JSON.stringify(argument)}; ${advice}`, 'WARNING');
  }
  if (!options.help) checkOptionCombinations(options);
  return { options, paths: rest.filter((argument) => argument !== '--' && !unknown.includes(argument)) };
}

async function doctestCommand(): Promise<number> {
  const role = takeChildRole();
  if (role)
    return role === 'worker' ? workerCommand() : watchedCommand((files, plan) => runTestFiles(() => files, plan));
  const launch = takeLaunch();
  return launch ? launchedCommand(launch) : invokedCommand(readInvocation());
}

/** The ranks meet before anything else can go wrong, so that none is left waiting for one that has given up. */
async function launchedCommand(launch: Launch, script?: string): Promise<number> {
  if (launch.rank > 0) return relayCommand(launch);
  const launchers = await gatherRanks(launch);
  const { options, paths } = readInvocation(launch.size);
  const clash = options.watch ? 'watch' : options.revisions.length > 0 ? 'revisions' : undefined;
  if (clash) throw usageError(`--${clash} cannot run under a launcher: give it --ranks=${launch.size} instead`);
  if (options.ranks !== launch.size) {
    throw usageError(`--ranks=${options.ranks} was given, but the launcher has started ${launch.size} processes`);
  }
  return invokedCommand({ options, paths: script ? [script, ...paths] : paths }, launchers);
}

async function invokedCommand(invocation: Invocation, launchers?: WorkerLauncher[]): Promise<number> {
  const { options, paths } = invocation;
  const query = queryOf(options);
  if (query === 'help' || query === 'version') return executeRun({ options, isCommand: true, openReporters });
  if (options.noRun && !query) return 0;
  for (const extension of installedExtensions<Extension>()) {
    const code = extension.command?.(invocation);
    if (code) return code;
  }
  return runTestFiles(() => findTestFiles(paths, hostProcess!.cwd()), { options }, launchers);
}

/** For an entry script that is a test file, and has been evaluated. */
async function entryScriptCommand(): Promise<number> {
  const launch = takeLaunch();
  if (launch) return launchedCommand(launch, hostProcess!.argv[1]);
  const { options, paths } = readInvocation();
  if (paths.length > 0)
    throw usageError(`a test file runs only its own tests: give ${paths[0]} to the doctest command`);
  if (options.revisions.length > 0) throw usageError('--revisions works only with the doctest command');
  if (options.noRun && !queryOf(options)) return 0;
  if (options.watch || needsWorkers(options)) return invokedCommand({ options, paths: [hostProcess!.argv[1]!] });
  return runAsCommand({ options });
}

// ---- cli/script.ts --------------------------------------------------------------------------------------------------
// Runs the tests of an entry script that is named as a test file, once it has been evaluated.

/** Keeps the failure that the script, or another runner, has already put in `process.exitCode`. */
function exitAfterEntryScript(): Promise<never> {
  return exitWith(async () => {
    await new Promise<void>((resolve) => clock.nextTurn(resolve));
    const earlier = Number(hostProcess!.exitCode ?? 0);
    return (await entryScriptCommand()) || earlier;
  });
}

async function runEntryScript(script: string): Promise<void> {
  const process = hostProcess as HostProcess & { mainModule?: unknown };
  // Asked first, because `bun test` answers only while it is loading a file.
  let other = runtimeTestRunner();
  const file = entryFile(script);
  // Importing the entry script again waits for its top-level `await`s, and fails if it does. CommonJS has none.
  if (process.mainModule) await new Promise<void>((resolve) => clock.nextTurn(resolve));
  else await importUrl(hostUrl().pathToFileURL(file).href);
  // The script may run the tests itself.
  if (runner.lastRun || runner.run || linkToTest()) return;
  other ??= runtimeTestRunner();
  if (!other) return exitAfterEntryScript();
  // Another runner's test may import code with inline tests. To run those and exit would cut that runner short.
  if (!registry.cases.some(({ origin }) => fileOfOrigin(origin) === file)) return;
  if (other !== 'node:test')
    throw new Error(`${other} cannot run the test cases of ${script}: use the doctest command`);
  const afterOther = (): void => {
    process.off('beforeExit', afterOther);
    void exitAfterEntryScript();
  };
  process.on('beforeExit', afterOther);
}

// ---- cli/start.ts ---------------------------------------------------------------------------------------------------
// The two ways in which tests start without a `Context`: this file is the entry script, or a test file is.

/** Whoever meant to run tests must not take silence for success. */
function refuseAtExit(process: HostProcess, when: () => boolean, cause: string): void {
  process.on('exit', () => {
    if (!when()) return;
    process.stderr.write(`[doctest] ERROR: no test was run: ${cause}\n`);
    process.exitCode = 2;
  });
}

/** It waits until the rest of this module has been evaluated. */
function startCommand(): void {
  void Promise.resolve().then(() => exitWith(doctestCommand));
}

function startIfEntry(): void {
  const inWorker = workerLoaderOptions();
  if (inWorker) loadInWorker(inWorker);
  const process = hostProcess ?? (globalThis as unknown as { process?: HostProcess }).process;
  const script = process?.argv?.[1];
  if (!process || !script || runner.run) return;
  const isTest = /\.(test|spec)(\.[^\\/]+)?$/.test(script);
  const isNamedDoctest = /[\\/]doctest(\.[cm]?[jt]s)?$/.test(script);
  if (!hostProcess) {
    const wasMeantToRun = (): boolean => !runner.lastRun && (isNamedDoctest || registry.cases.length > 0);
    if (isTest || isNamedDoctest) refuseAtExit(process, wasMeantToRun, 'this needs Node 20.16, or 22.3 or later');
  } else if (isOwnFile(script) && isStandalone()) {
    startCommand();
  } else if (isTest) {
    // After `node --eval` the first argument is no script, and is left as it was typed.
    if (hostPath().isAbsolute(script)) registry.onFirstCase ??= () => void runEntryScript(script);
  } else if (isNamedDoctest && isOwnFile(script)) {
    const cause = `${script} must be readable (deno run -A), and keep its first and last comment lines with no code around them`;
    refuseAtExit(process, () => registry.cases.length === 0 && !runner.lastRun, cause);
  }
}

if (typeof DISABLE === 'undefined' || !DISABLE) {
  installExtensions(() => allExtensions());
  startIfEntry();
}

// ---- features/benchmarks/report.ts ----------------------------------------------------------------------------------
// `runBenchmarks`, and the report that it gives to a program.

/** One benchmark. To iterate over it gives its executions. */
interface BenchmarkTest extends Place, Iterable<BenchmarkExecution> {
  name: string;
  suite: string;
  executions(): BenchmarkExecution[];
  reverseExecutions(): BenchmarkExecution[];
}

/** The results of a run. To iterate over it gives its benchmarks, in the order in which they ran. */
interface BenchmarkReport extends Iterable<BenchmarkTest> {
  /** The suite that was asked for, or empty. */
  name: string;
  /** How many benchmarks ran. */
  size: number;
  empty: boolean;
  tests(): BenchmarkTest[];
  reverseTests(): BenchmarkTest[];
  executions(): BenchmarkExecution[];
  reverseExecutions(): BenchmarkExecution[];
  format(output?: BenchmarkOutput): string;
  /** Writes what `format` gives to standard output. */
  print(output?: BenchmarkOutput): void;
}

function executionViews(all: BenchmarkExecution[]): Pick<BenchmarkTest, 'executions' | 'reverseExecutions'> {
  return { executions: () => [...all], reverseExecutions: () => [...all].reverse() };
}

function newBenchmarkReport(name: string, executions: BenchmarkExecution[]): BenchmarkReport {
  const groups = new Map<string, BenchmarkExecution[]>();
  for (const execution of executions) {
    const key = executionKey({ ...execution, size: null });
    groups.set(key, [...(groups.get(key) ?? []), execution]);
  }
  const tests = [...groups.values()].map((group): BenchmarkTest => {
    const { name, suite, file, line } = group[0]!;
    return { name, suite, file, line, ...executionViews(group), [Symbol.iterator]: () => group.values() };
  });
  return {
    name,
    size: tests.length,
    empty: tests.length === 0,
    [Symbol.iterator]: () => tests.values(),
    tests: () => [...tests],
    reverseTests: () => [...tests].reverse(),
    ...executionViews(executions),
    format: (output) => formatBenchmarks(name, executions, output),
    print: (output) => standardDestination(1).write(formatBenchmarks(name, executions, output)),
  };
}

async function measureSuite(suite: string | undefined): Promise<BenchmarkExecution[]> {
  const testSuite = suite === undefined ? [] : [suite, `${suite}/*`];
  const options = { ...defaultOptions(), testSuite, caseSensitive: true, passWithNoTests: true };
  const executions: BenchmarkExecution[] = [];
  const problems: string[] = [];
  const note = (event: ReportedEvent): void => {
    if (!isFailingEvent(event)) return;
    problems.push(`${event.file}:${event.line}: ${eventHeadline(event, paintNothing)}`);
    problems.push(...eventDetails(event, options, paintNothing));
  };
  const listener: Reporter = {
    logAssert: note,
    logMessage: note,
    testCaseException: note,
    testCaseEnd: ({ verdict }) => verdict && problems.push(verdict),
    testRunEnd: ({ errors = [] }) => problems.push(...errors),
  };
  const reporters: OpenReporters = {
    emit: emitTo(listener),
    verbose: false,
    close: () => [],
  };
  const code = await collectBenchmarks(
    { options },
    (plan) => executeRun({ ...plan, isCommand: false, openReporters: () => reporters }),
    (execution) => executions.push(execution),
  );
  if (code !== 0) throw new Error(['the benchmarks failed', ...problems].join('\n'));
  return executions;
}

async function reportOnSuite(selection: { suite?: string | undefined } = {}): Promise<BenchmarkReport> {
  const { suite } = selection ?? {};
  if (typeof selection !== 'object' || typeof (suite ?? '') !== 'string') {
    throw new TypeError("runBenchmarks() takes nothing, or { suite: 'name' }");
  }
  if (callingPass()) throw new Error('runBenchmarks() cannot be called inside a test: runs do not nest');
  // The command is only loading this file, and runs what it was asked to.
  if (runner.run?.isCommand) return newBenchmarkReport(suite ?? '', []);
  const previous = runner.lastRun;
  const result = Promise.resolve(previous).then(() => measureSuite(suite));
  const turn: Promise<void> = result.then(endTurn, endTurn);
  // An entry script that is a test file runs its tests only if no run has come before.
  function endTurn(): void {
    if (runner.lastRun === turn) runner.lastRun = previous;
  }
  runner.lastRun = turn;
  return newBenchmarkReport(suite ?? '', await result);
}

/** Runs the registered benchmarks, or those of one suite and the suites within it. Rejects if one of them fails. */
function runBenchmarks(selection?: { suite?: string | undefined }): Promise<BenchmarkReport> {
  if (typeof DISABLE === 'undefined' || !DISABLE) return reportOnSuite(selection);
  const none = (): never[] => [];
  return Promise.resolve({
    name: '',
    size: 0,
    empty: true,
    [Symbol.iterator]: () => none().values(),
    tests: none,
    reverseTests: none,
    executions: none,
    reverseExecutions: none,
    format: () => '',
    print() {},
  });
}

// ---- features/doubles/basics.ts -------------------------------------------------------------------------------------
// What stubs and mocks have in common: their types, their lifetime, and how they compare and show arguments.

type Doubled = (...args: never[]) => unknown;
type UntypedFunction = (...args: unknown[]) => unknown;
type ArgumentsOf<F> = F extends (...args: infer Arguments) => unknown ? Arguments : never;
type ResultOf<F> = F extends (...args: never[]) => infer Result ? Result : never;
type ExpectedArguments<Arguments extends unknown[]> = { [Index in keyof Arguments]: Expected<Arguments[Index]> };

/** Under DISABLE: something on which any chain of calls does nothing. */
function inertDouble(): never {
  return new Proxy(inertDouble, { get: () => inertDouble() }) as never;
}

/** While a file loads there is no pass to end, so what is set up would outlive every test, unchecked. */
function refuseWhileLoading(what: string): void {
  if (isRunningInTest() && !isInsidePass()) throw new Error(`${what} belongs inside a test case or beforeAll`);
}

function countedAs(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

function callText(name: string, args: readonly unknown[]): string {
  const shown = args.slice(0, 20).map((argument) => printValue(argument, 80));
  return `${name}(${shown.join(', ')}${args.length > shown.length ? ', …' : ''})`;
}

/** One or more lines for each argument, given which of them matched. */
function argumentLines(actual: readonly unknown[], expected: readonly unknown[], matched: boolean[]): string[] {
  if (actual.length !== expected.length) {
    return [`expected ${countedAs(expected.length, 'argument')}, got ${actual.length}`];
  }
  return matched.slice(0, 20).flatMap((held, index) => {
    const [got, wanted] = [actual[index], expected[index]];
    const label = `argument ${index + 1}`;
    if (held) return [`${label} matches: ${printValue(isMatcher(wanted) ? wanted : got, 80)}`];
    const { diff, notes } = explainDifference(got, wanted);
    const details = [...(diff ? ['- got, + expected', ...diff.lines] : []), ...notes].map((line) => `  ${line}`);
    return [`${label} differs: got ${printValue(got, 80)}, expected ${printValue(wanted, 80)}`, ...details];
  });
}

// ---- features/doubles/reports.ts ------------------------------------------------------------------------------------
// The six reports of mocks, and the reporter that turns them into test failures.

interface CallReport {
  /** The name of the mock. */
  name: string;
  args: unknown[];
  readonly place: Place;
}

interface ExpectationReport extends CallReport {
  min: number;
  max: number;
  /** How many calls it has taken. */
  calls: number;
  /** For each argument of the reported call, whether it matched. Empty where their number is wrong. */
  matched: boolean[];
  /** Why it can take no call now: it is used up, forbids the call, or is out of sequence. */
  obstacle: string | undefined;
}

interface MockReporter {
  /** No expectation has these arguments. If this returns, the mock throws. */
  noMatches(call: CallReport, expectations: ExpectationReport[]): void;
  /** These expectations have the arguments, and none can take the call. If this returns, the mock throws. */
  inapplicableMatches(call: CallReport, expectations: ExpectationReport[]): void;
  fullMatch(call: CallReport, expectation: ExpectationReport): void;
  unfulfilledExpectation(expectation: ExpectationReport): void;
  /** Any other failure, such as a stub that has run out of return values. */
  error(message: string, place: Place): void;
  /** A matcher, comparer or getter threw while the call was compared. The expectation does not match. */
  unhandledException(call: CallReport, expectation: ExpectationReport, thrown: unknown): void;
}

const MAX_SHOWN_EXPECTATIONS = 10;

function expectationText({ name, args, place }: CallReport): string {
  return `${callText(name, args)} at ${place.file}:${place.line}`;
}

function wantedCallsText({ min, max }: ExpectationReport): string {
  if (min === max) return countedAs(min, 'call');
  if (max === Number.POSITIVE_INFINITY) return `at least ${countedAs(min, 'call')}`;
  return min === 0 ? `at most ${countedAs(max, 'call')}` : `${min} to ${max} calls`;
}

function failUnexpectedCall(call: CallReport, expectations: ExpectationReport[], reason: string): void {
  const score = ({ matched, obstacle }: ExpectationReport) => 2 * matched.filter(Boolean).length + (obstacle ? 0 : 1);
  const nearest = [...expectations].sort((a, b) => score(b) - score(a)).slice(0, MAX_SHOWN_EXPECTATIONS);
  const lines = nearest.flatMap((expectation) => {
    const { args, matched, obstacle } = expectation;
    const details = [...argumentLines(call.args, args, matched), ...(obstacle ? [obstacle] : [])];
    return [`  expected ${expectationText(expectation)}`, ...details.map((line) => `    ${line}`)];
  });
  if (nearest.length < expectations.length) lines.push(`  … and ${expectations.length - nearest.length} more`);
  const { file, line } = call.place;
  addFailAt(file, line, [`unexpected call ${callText(call.name, call.args)}: ${reason}`, ...lines].join('\n'));
}

function failingMockReporter(): MockReporter {
  return {
    noMatches(call, expectations) {
      const none = `${call.name} expects no calls; add one with expectCall`;
      failUnexpectedCall(call, expectations, expectations.length > 0 ? 'no expectation has these arguments' : none);
    },
    inapplicableMatches(call, expectations) {
      failUnexpectedCall(call, expectations, 'the arguments match, but no expectation can take it now');
    },
    fullMatch: countHeldAssertion,
    unfulfilledExpectation(expectation) {
      const { name, args, place, calls } = expectation;
      const counts = `expected ${wantedCallsText(expectation)}, got ${calls}`;
      addFailCheckAt(place.file, place.line, `unfulfilled expectation ${callText(name, args)}: ${counts}`);
    },
    error: (text, { file, line }) => addFailAt(file, line, text),
    unhandledException({ name, args, place }, expectation, thrown) {
      const what = `comparing ${callText(name, args)} with ${expectationText(expectation)}`;
      addFailCheckAt(place.file, place.line, `${what} threw ${briefThrown(thrown)}`);
    },
  };
}

function mockReporterSlot(): { reporter: MockReporter } {
  return shared('mockReporter', () => ({ reporter: failingMockReporter() }));
}

function mockReporter(): MockReporter {
  return mockReporterSlot().reporter;
}

/**
 * Replaces the reports that `reporter` has methods for; `undefined` brings back the usual ones.
 * Inside a test it lasts until the pass ends.
 */
function setMockReporter(reporter: Partial<MockReporter> | undefined): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    const next = failingMockReporter();
    const names = Object.keys(next) as (keyof MockReporter)[];
    const replaced = names.filter((name) => reporter?.[name] !== undefined);
    if (reporter !== undefined && replaced.length === 0) {
      throw new TypeError(`setMockReporter() needs an object with some of ${names.join(', ')}`);
    }
    for (const name of replaced) {
      demandFunction(reporter![name], `${name} of a mock reporter`);
      next[name] = (reporter![name] as () => void).bind(reporter);
    }
    const holder = mockReporterSlot();
    const previous = holder.reporter;
    holder.reporter = next;
    whenPassEnds(() => {
      holder.reporter = previous;
    });
  }
}

// ---- features/doubles/expectation.ts --------------------------------------------------------------------------------
// What a mock expects: a call's arguments, count, action and place in sequences.

/** `Value`, where `Result` can be a promise. */
type WhenPromised<Result, Value> = unknown extends Result ? Value : Result extends PromiseLike<unknown> ? Value : never;

/** One call, unless a count says otherwise. It is verified when it is disposed, or when the pass ends. */
interface Expectation<F = UntypedFunction> extends Disposable {
  /** Exactly `min` calls, or from `min` to `max`. */
  times(min: number, max?: number): this;
  atLeast(count: number): this;
  atMost(count: number): this;
  never(): this;
  returns(value: ResultOf<F>): this;
  resolves(value: WhenPromised<ResultOf<F>, Awaited<ResultOf<F>>>): this;
  rejects(reason: WhenPromised<ResultOf<F>, unknown>): this;
  throws(thrown: unknown): this;
  /** Answers the call with `action`. */
  invokes(action: (...args: ArgumentsOf<F>) => ResultOf<F>): this;
  /** Puts it at the end of each sequence. */
  inSequence(...sequences: Sequence[]): this;
}

/** An order of expectations, of any mocks. */
interface Sequence extends Disposable {
  /** Puts `expectation` at the end, and owns it: disposal reports the first of those owned that is unfulfilled. */
  add<E extends Pick<Expectation<never>, 'never'>>(expectation: E): E;
  /** Those given to `add`. */
  expectations(): Disposable[];
}

interface ExpectationState {
  name: string;
  args: unknown[];
  place(): Place;
  min: number;
  max: number;
  calls: number;
  action: UntypedFunction | undefined;
  /** Its position in each of its sequences. */
  turns: Map<SequenceState, number>;
  owner: SequenceState | undefined;
  /** The expectations of its mock that are in force; it leaves them once verified. */
  peers: Set<ExpectationState>;
}

interface SequenceState {
  greedy: boolean;
  entries: ExpectationState[];
  /** The position of the entry that took the last call. Those before it have had their turn. */
  cursor: number;
}

/** What stands behind the objects that users hold. */
function doubleStates(): {
  expectations: WeakMap<object, ExpectationState>;
  sequences: WeakMap<object, SequenceState>;
} {
  return shared('doubles', () => ({ expectations: new WeakMap(), sequences: new WeakMap() }));
}

function isOutstanding(state: ExpectationState): boolean {
  return state.calls < state.min && state.peers.has(state);
}

/** The entry that keeps `state` from its turn: an earlier one that needs calls, or a later one that has had one. */
function sequenceBlocker(state: ExpectationState): { entry: ExpectationState; passed: boolean } | undefined {
  for (const [{ entries, cursor }, turn] of state.turns) {
    if (turn < cursor) return { entry: entries[cursor]!, passed: true };
    for (let at = cursor; at < turn; at++)
      if (isOutstanding(entries[at]!)) return { entry: entries[at]!, passed: false };
  }
  return undefined;
}

function obstacleOf(state: ExpectationState): string | undefined {
  if (state.max === 0) return 'it must never be called';
  if (state.calls >= state.max) return `it is used up, after ${countedAs(state.calls, 'call')}`;
  const blocker = sequenceBlocker(state);
  if (!blocker) return undefined;
  const other = expectationText({ ...blocker.entry, place: blocker.entry.place() });
  return `it is out of sequence: ${blocker.passed ? `the sequence has moved on to ${other}` : `${other} must come first`}`;
}

function reportOnExpectation(state: ExpectationState, matched: boolean[]): ExpectationReport {
  const { name, args, min, max, calls } = state;
  return {
    name,
    args,
    min,
    max,
    calls,
    matched,
    obstacle: obstacleOf(state),
    get place() {
      return state.place();
    },
  };
}

/** Ends these expectations, and reports the first that is unfulfilled: the others may only have been waiting for it. */
function verifyInOrder(states: ExpectationState[]): void {
  const first = states.find(isOutstanding);
  const report = first && !isPassAborted() && reportOnExpectation(first, []);
  for (const state of states) state.peers.delete(state);
  if (report) mockReporter().unfulfilledExpectation(report);
}

function verifySequence(order: SequenceState): void {
  verifyInOrder(order.entries.filter(({ owner }) => owner === order));
}

function verifyExpectation(state: ExpectationState): void {
  if (!state.peers.has(state)) return;
  if (state.owner) verifySequence(state.owner);
  else verifyInOrder([state]);
}

function joinSequence(state: ExpectationState, order: SequenceState | undefined): void {
  if (!order) throw new TypeError('inSequence() needs what sequence() returns');
  if (!state.turns.has(order)) state.turns.set(order, order.entries.push(state) - 1);
}

function expectationControls(state: ExpectationState): Expectation {
  let counted = false;
  const setCount = (min: number, max: number) => {
    if (counted) throw new Error('an expectation takes one count: for a range, use times(min, max)');
    if (
      !Number.isInteger(min) ||
      min < 0 ||
      !(Number.isInteger(max) || max === Number.POSITIVE_INFINITY) ||
      max < min
    ) {
      throw new RangeError(
        `a count of calls needs whole numbers with 0 <= min <= max, not ${stringify(min)} to ${stringify(max)}`,
      );
    }
    counted = true;
    Object.assign(state, { min, max });
    return controls;
  };
  const setAction = (action: UntypedFunction) => {
    demandFunction(action, 'the argument of invokes');
    if (state.action) throw new Error('an expectation takes one action: for another answer, add another expectCall');
    state.action = action;
    return controls;
  };
  const chain: Omit<Expectation, typeof Symbol.dispose> = {
    times: (min, max) => setCount(min, max ?? min),
    atLeast: (count) => setCount(count, Number.POSITIVE_INFINITY),
    atMost: (count) => setCount(0, count),
    never: () => setCount(0, 0),
    returns: (value) => setAction(() => value),
    resolves: (value) => setAction(() => Promise.resolve(value)),
    rejects: (reason) => setAction(() => Promise.reject(reason)),
    throws: (thrown) =>
      setAction(() => {
        throw thrown;
      }),
    invokes: setAction,
    inSequence(...sequences) {
      if (sequences.length === 0) throw new TypeError('inSequence() needs at least one sequence');
      for (const one of sequences) joinSequence(state, doubleStates().sequences.get(one));
      return controls;
    },
  };
  const controls: Expectation = disposedBy(chain, () => verifyExpectation(state));
  doubleStates().expectations.set(controls, state);
  return controls;
}

/** Orders expectations. A call takes the earliest one that it can, or with `greedy` the latest. */
function sequence(options?: { greedy?: boolean }): Sequence {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    const order: SequenceState = { greedy: Boolean(options?.greedy), entries: [], cursor: 0 };
    const owned: Disposable[] = [];
    const add = <E extends object>(expectation: E): E => {
      const state = doubleStates().expectations.get(expectation);
      if (!state) throw new TypeError('add() needs what expectCall() returns');
      if (state.owner) throw new Error('a sequence already owns this expectation: to join another, use inSequence');
      joinSequence(state, order);
      state.owner = order;
      owned.push(expectation as Disposable);
      return expectation;
    };
    const made = disposedBy({ add, expectations: () => [...owned] }, () => verifySequence(order));
    doubleStates().sequences.set(made, order);
    return made;
  }
  return inertDouble();
}

// ---- features/doubles/history.ts ------------------------------------------------------------------------------------
// Expectations about the calls that a stub has recorded.

/** Hand it to `check`, or ask `toBool`. */
interface CallsExpectation<Arguments extends unknown[]> {
  /** Adds a call. Together they must be the most recent ones, in order. */
  with(...args: ExpectedArguments<Arguments>): this;
  /** There must be no earlier calls. */
  exactly(): this;
  toBool(): boolean;
}

const MAX_SHOWN_CALLS = 20;

/** The actual calls on the left, each with the one expected in its place on the right. */
function callTable(name: string, calls: unknown[][], expected: unknown[][], offset: number): string {
  const fits = (index: number) => index < offset || deepEqual(calls[index], expected[index - offset]);
  const total = Math.max(calls.length, offset + expected.length);
  let wrong = offset;
  while (wrong < total && fits(wrong)) wrong++;
  const start = Math.max(0, Math.min(wrong - 3, total - MAX_SHOWN_CALLS));
  const end = Math.min(total, start + MAX_SHOWN_CALLS);
  const cell = (args: unknown[] | undefined) => (args ? callText(name, args) : '(no call)');
  const rows = [['call', 'actual', 'expected']];
  for (let index = start; index < end; index++) {
    const wanted = index < offset ? '' : cell(expected[index - offset]);
    rows.push([`${fits(index) ? ' ' : '!'} ${index}`, cell(calls[index]), wanted]);
  }
  const width = (column: number) => Math.max(...rows.map((row) => row[column]!.length));
  const lines = rows.map(([mark, got, wanted]) =>
    `${mark!.padEnd(width(0))}  ${got!.padEnd(width(1))}  ${wanted}`.trimEnd(),
  );
  if (end - start < total) lines.push(`(${total - end + start} more calls are left out)`);
  const [got, wanted] = [calls[wrong], expected[wrong - offset]];
  if (got && wanted) {
    const matched = got.map((argument, index) => index < wanted.length && deepEqual(argument, wanted[index]));
    lines.push(`in call ${wrong}:`, ...argumentLines(got, wanted, matched).map((line) => `  ${line}`));
  }
  return lines.join('\n');
}

function expectationOfCalls(
  name: string,
  history: () => unknown[][],
  place: () => Place,
): CallsExpectation<unknown[]> {
  const expected: unknown[][] = [];
  let exact = false;
  let judged = false;
  const judge = (): Judgement => {
    judged = true;
    if (expected.length === 0) {
      throw new Error('expectCalls() needs at least one .with(…): to expect no calls, check noCalls()');
    }
    const calls = history();
    const offset = exact ? 0 : Math.max(0, calls.length - expected.length);
    return {
      held:
        calls.length === offset + expected.length && expected.every((args, at) => deepEqual(calls[offset + at], args)),
      findings: () => ({
        values: `${countedAs(calls.length, 'call')}, expected ${exact ? 'exactly' : 'to end with'} ${expected.length}`,
        notes: [callTable(name, calls, expected, offset)],
      }),
    };
  };
  // On a line of its own it looks like an assertion, and could never fail.
  whenPassEnds(() => {
    if (judged || isPassAborted()) return;
    const { file, line } = place();
    addFailCheckAt(file, line, 'this expectCalls() was never judged: put it in a check(…) of its own');
  });
  const expectation = {
    with(...args: unknown[]) {
      expected.push(args);
      return expectation;
    },
    exactly() {
      exact = true;
      return expectation;
    },
    toBool: () => judge().held,
    [Symbol.for('doctest.judge')]: judge,
  };
  return expectation;
}

// ---- features/doubles/mock.ts ---------------------------------------------------------------------------------------
// Mocks: functions whose calls must be expected beforehand.

/** A function of type `F` whose calls must be expected beforehand. */
type Mock<F extends Doubled = UntypedFunction> = F & {
  /** Expects one call with these arguments, compared as by `check.eq`. */
  expectCall(...args: ExpectedArguments<ArgumentsOf<F>>): Expectation<F>;
};

function matchArguments(call: CallReport, state: ExpectationState): boolean[] {
  if (call.args.length !== state.args.length) return [];
  return call.args.map((argument, index) => {
    try {
      return deepEqual(argument, state.args[index]);
    } catch (thrown) {
      mockReporter().unhandledException(call, reportOnExpectation(state, []), thrown);
      return false;
    }
  });
}

/** Whether the sequences that both are in would rather have `challenger`. */
function outranksInSequence(challenger: ExpectationState, holder: ExpectationState): boolean {
  let votes = 0;
  for (const [order, turn] of challenger.turns) {
    votes += Math.sign(turn - (holder.turns.get(order) ?? turn)) * (order.greedy ? 1 : -1);
  }
  return votes > 0;
}

/** The expectation that takes the call. Where there is none, this reports it and throws. */
function chooseExpectation(call: CallReport, states: ExpectationState[]): ExpectationState {
  // Each is compared once at most, since predicates may count their calls.
  const compared = new Map<ExpectationState, boolean[]>();
  const matches = (state: ExpectationState) => {
    if (!compared.has(state)) compared.set(state, matchArguments(call, state));
    return state.args.length === call.args.length && !compared.get(state)!.includes(false);
  };
  let chosen: ExpectationState | undefined;
  let forbidding: ExpectationState | undefined;
  for (const state of [...states].reverse()) {
    if (chosen && !outranksInSequence(state, chosen)) continue;
    // `never()` would be no use if an older, wider expectation could take the call.
    if (state.max === 0 && state.turns.size === 0 && matches(state)) {
      forbidding = state;
      break;
    }
    if (state.calls < state.max && !sequenceBlocker(state) && matches(state)) chosen = state;
  }
  if (chosen) return chosen;
  const blocked = forbidding ? [forbidding] : states.filter(matches);
  const reports = (blocked.length > 0 ? blocked : states).map((state) =>
    reportOnExpectation(state, compared.get(state)!),
  );
  mockReporter()[blocked.length > 0 ? 'inapplicableMatches' : 'noMatches'](call, reports);
  throw new Error(`unexpected call ${callText(call.name, call.args)}`);
}

function makeMock(name: string): Mock {
  const peers = new Set<ExpectationState>();
  function mocked(this: unknown, ...args: unknown[]): unknown {
    const place = lazyCallerPlace(mocked);
    const call: CallReport = {
      name,
      args,
      get place() {
        return place();
      },
    };
    const state = chooseExpectation(call, [...peers]);
    const report = reportOnExpectation(
      state,
      args.map(() => true),
    );
    report.calls = ++state.calls;
    for (const [order, turn] of state.turns) order.cursor = turn;
    mockReporter().fullMatch(call, report);
    return state.action?.apply(this, args);
  }
  function expectCall(...args: unknown[]): Expectation {
    refuseWhileLoading('expectCall()');
    const place = lazyCallerPlace(expectCall);
    const state: ExpectationState = {
      name,
      args,
      place,
      peers,
      min: 1,
      max: 1,
      calls: 0,
      action: undefined,
      turns: new Map(),
      owner: undefined,
    };
    peers.add(state);
    whenPassEnds(() => verifyExpectation(state));
    return expectationControls(state);
  }
  return Object.assign(Object.defineProperty(mocked, 'name', { value: name }), { expectCall });
}

/** A function that fails the test on any call that was not expected with `expectCall`. Reports show `name`. */
function mock<F extends Doubled = UntypedFunction>(name?: string): Mock<F> {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    if (name !== undefined && typeof name !== 'string') {
      throw new TypeError(`mock() takes a name, not ${stringify(name)}: for a function with a body, use stub()`);
    }
    return makeMock(name ?? 'mock') as unknown as Mock<F>;
  }
  return inertDouble();
}

// ---- features/doubles/stub.ts ---------------------------------------------------------------------------------------
// Stubs and spies: functions that record their calls.

interface StubControls<F> {
  /** How many calls there have been. */
  calls(): number;
  noCalls(): boolean;
  /** The arguments of a call, counted from 0. */
  callArguments(index: number): ArgumentsOf<F>;
  /** Returns these in turn, round and round, in place of the implementation. */
  setReturn(...values: ResultOf<F>[]): this;
  /** After `setReturn`: a call past the last value fails the test. */
  noRepeat(): this;
  /** Runs `effect` on every call, before the result is found. */
  addSideEffect(effect: (...args: ArgumentsOf<F>) => unknown): this;
  /** Forgets the calls and the return values. */
  clear(): void;
  clearCalls(): void;
  /** `check(stub.expectCalls().with(1).with(2))` */
  expectCalls(): CallsExpectation<ArgumentsOf<F>>;
  /** Lists the calls. */
  toString(): string;
}

/** A function of type `F` that records its calls. */
type Stub<F extends Doubled = UntypedFunction> = F & StubControls<F>;

/** A stub that stands in for a method. */
type Spy<F extends Doubled = UntypedFunction> = Stub<F> & Disposable & { restore(): void };

interface StubState {
  calls: unknown[][];
  effects: UntypedFunction[];
  returns: { values: unknown[]; used: number; repeat: boolean } | undefined;
}

function stubControls(name: string, state: StubState, self: Stub): StubControls<UntypedFunction> {
  const expectCalls = () => expectationOfCalls(name, () => state.calls, lazyCallerPlace(expectCalls));
  return {
    calls: () => state.calls.length,
    noCalls: () => state.calls.length === 0,
    callArguments(index) {
      if (Number.isInteger(index) && state.calls[index]) return state.calls[index];
      const had = countedAs(state.calls.length, 'call');
      throw new RangeError(`there is no call ${stringify(index)}: ${name} has had ${had}, counted from 0`);
    },
    setReturn(...values) {
      if (values.length === 0) throw new TypeError('setReturn() needs at least one value');
      state.returns = { values, used: 0, repeat: true };
      return self;
    },
    noRepeat() {
      if (!state.returns) throw new Error('noRepeat() comes after setReturn(…)');
      state.returns.repeat = false;
      return self;
    },
    addSideEffect(effect) {
      demandFunction(effect, 'a side effect');
      state.effects.push(effect);
      return self;
    },
    clear() {
      state.calls = [];
      state.returns = undefined;
    },
    clearCalls() {
      state.calls = [];
    },
    expectCalls,
    toString() {
      const lines = state.calls.map((args, index) => `\n  ${index}: ${callText(name, args)}`);
      return `${name}: ${countedAs(lines.length, 'call')}${lines.join('')}`;
    },
  };
}

function makeStub(name: string, implementation: UntypedFunction | undefined): Stub {
  const state: StubState = { calls: [], effects: [], returns: undefined };
  function recording(this: unknown, ...args: unknown[]): unknown {
    // Not `push`, which may be the very method that is spied on.
    state.calls[state.calls.length] = args;
    if (state.effects.length > 0) for (const effect of state.effects) effect.apply(this, args);
    const { returns } = state;
    if (returns) {
      const { values } = returns;
      if (returns.repeat || returns.used < values.length) return values[returns.used++ % values.length];
      const text = `${callText(name, args)} is one call too many: it had ${countedAs(values.length, 'return value')} and noRepeat()`;
      mockReporter().error(text, lazyCallerPlace(recording)());
      throw new Error(text);
    }
    if (!implementation) return undefined;
    if (!new.target) return implementation.apply(this, args);
    return Reflect.construct(implementation, args, new.target === recording ? implementation : new.target);
  }
  // Some callers, Express for one, go by how many parameters a function has.
  Object.defineProperties(recording, { name: { value: name }, length: { value: implementation?.length ?? 0 } });
  return Object.assign(recording, stubControls(name, state, recording as Stub));
}

/** A function that records its calls, and returns what `setReturn` or else `implementation` gives. */
function stub<F extends Doubled = UntypedFunction>(implementation?: F): Stub<F> {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    if (implementation !== undefined) demandFunction(implementation, 'the implementation of a stub');
    return makeStub(
      implementation?.name || 'stub',
      implementation as UntypedFunction | undefined,
    ) as unknown as Stub<F>;
  }
  return inertDouble();
}

function spyOnMethod(object: Record<PropertyKey, unknown>, key: PropertyKey): Spy {
  const name = String(key);
  refuseWhileLoading('spyOn()');
  if (Object(object) !== object) throw new TypeError(`spyOn() needs an object, not ${stringify(object)}`);
  const original = object[key];
  if (typeof original !== 'function') {
    throw new TypeError(`spyOn() needs a method, but ${name} is ${key in object ? stringify(original) : 'missing'}`);
  }
  const before = Object.getOwnPropertyDescriptor(object, key);
  const spy = makeStub(name, original as UntypedFunction);
  // So that static members and `instanceof` still work.
  Object.setPrototypeOf(Object.assign(spy, { prototype: original.prototype }), original);
  const replacement = before && 'value' in before ? { value: spy } : { value: spy, writable: true, configurable: true };
  if (!Reflect.defineProperty(object, key, replacement)) {
    throw new TypeError(
      `spyOn() cannot replace ${name}: it is read-only, as a module's exports are. Pass a stub in instead`,
    );
  }
  const restore = () => {
    const restored = before ? Reflect.defineProperty(object, key, before) : Reflect.deleteProperty(object, key);
    if (!restored) throw new TypeError(`the spy on ${name} cannot be undone: its object has been frozen or sealed`);
  };
  // In turn with the user's own clean-up, which may undo an earlier change to the same property.
  if (isInsidePass()) defer(restore);
  return disposedBy(Object.defineProperty(spy, 'restore', { value: restore }), restore) as Spy;
}

type MethodKeys<T> = { [Key in keyof T]-?: NonNullable<T[Key]> extends Doubled ? Key : never }[keyof T];

/** Replaces a method with a stub that calls through, until the pass ends. */
function spyOn<T extends object, Key extends MethodKeys<T>>(object: T, key: Key): Spy<Extract<T[Key], Doubled>> {
  if (typeof DISABLE === 'undefined' || !DISABLE) return spyOnMethod(object as never, key) as never;
  return inertDouble();
}

// ---- model/recorder.ts ----------------------------------------------------------------------------------------------
// Where the transform meets the runtime: what transformed code calls to record a place and operands.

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
    // Looking for a global that does not exist costs more than all the rest, so it comes last.
    if ((!value || slot.verbose) && (typeof DISABLE === 'undefined' || !DISABLE)) {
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

// ---- tools/plugins.ts -----------------------------------------------------------------------------------------------
// The transform as a plugin for esbuild and Bun, and for Rollup, Rolldown and Vite.

interface PluginOptions {
  /** Strip the tests instead of decomposing them. By default, what the bundler's `DISABLE` define says. */
  disable?: boolean | undefined;
}

// The bundlers' types are described only as far as they are used, so that none of them has to be installed.
interface BundlerSettings {
  define?: Record<string, unknown> | undefined;
}

interface EsbuildSetup {
  initialOptions: BundlerSettings & {
    absWorkingDir?: string;
    sourcemap?: unknown;
    ignoreAnnotations?: boolean;
    stdin?: { contents: unknown; loader?: string; sourcefile?: string; resolveDir?: string };
  };
  /** Bun's settings. */
  config?: BundlerSettings & { ignoreDCEAnnotations?: boolean };
  onStart(start: () => object): void;
  onLoad(filter: { filter: RegExp; namespace: string }, load: (file: { path: string }) => object | undefined): void;
}

interface BufferModule {
  Buffer: { from(bytes: unknown): object };
}

interface EsbuildDoctestPlugin {
  name: string;
  setup(build: unknown): void;
}

interface RollupDoctestPlugin {
  name: string;
  enforce?: 'pre';
  options?(settings: unknown): null;
  configResolved?(settings: unknown): void;
  transform?(
    this: unknown,
    source: string,
    id: string,
  ): { code: string; map: TransformMap; moduleSideEffects?: true } | null;
}

function definesDisable(settings: BundlerSettings | undefined): boolean {
  const value = settings?.define?.['DISABLE'];
  return value !== undefined && !/^(?:false|0|!1|null|undefined|void 0|""|'')$/.test(String(value));
}

/** Names the file from the working folder, so that a bundle does not depend on where it was built. */
function transformForBundler(source: string, path: string, disable: boolean, folder = '.'): TransformResult | null {
  const file = hostProcess ? withForwardSlashes(hostPath().relative(folder, path)) : path;
  return transformSource(source, { file, disable }, inspectorFor(path));
}

function warningsForEsbuild(build: EsbuildSetup, file: string, { warnings }: TransformResult): object[] {
  return warnings.map(({ message, line, column }) => {
    // Bun shows no plugin's warnings.
    if (build.config) hostProcess?.stderr.write(`${file}:${line}:${column}: warning: ${message}\n`);
    return { text: message, location: { file, line, column: column - 1 } };
  });
}

function loadForEsbuild(build: EsbuildSetup, path: string, disable: boolean): object | undefined {
  const source = hostFs().readFileSync(path, 'utf8');
  const result = transformForBundler(source, path, disable, build.initialOptions.absWorkingDir);
  if (!result) return undefined;
  const sources = [encodeURIComponent(hostPath().basename(path))];
  const map = build.initialOptions.sourcemap ? JSON.stringify({ ...result.map, sources }) : undefined;
  const warnings = warningsForEsbuild(build, path, result);
  const contents = withInlineMap({ code: result.code, map });
  // Bun goes by the extension unasked.
  return build.config ? { contents } : { contents, loader: 'default', warnings };
}

function setUpEsbuild(build: EsbuildSetup, options: PluginOptions | undefined): void {
  const disable = options?.disable ?? definesDisable(build.config ?? build.initialOptions);
  // `"sideEffects": false` would drop modules with their tests, and a loader cannot speak for just its own.
  if (!disable && build.config) build.config.ignoreDCEAnnotations ??= true;
  else if (!disable) build.initialOptions.ignoreAnnotations ??= true;
  const { stdin } = build.initialOptions;
  if (stdin) {
    const { contents, loader = 'js', sourcefile = `stdin.${loader}` } = stdin;
    const source =
      typeof contents === 'string' ? contents : String(builtin<BufferModule>('buffer').Buffer.from(contents));
    const path = stdin.resolveDir && hostPath().resolve(stdin.resolveDir, hostPath().basename(sourcefile));
    const result = transformSource(source, { file: sourcefile, disable }, inspectorFor(path ?? sourcefile));
    build.initialOptions.stdin = { ...stdin, contents: result?.code ?? source };
    if (result) build.onStart(() => ({ warnings: warningsForEsbuild(build, sourcefile, result) }));
  }
  build.onLoad({ filter: /\.[cm]?[jt]sx?$/, namespace: 'file' }, ({ path }) => loadForEsbuild(build, path, disable));
}

/** For esbuild and `Bun.build`: decomposes assertions, or with `disable` strips the tests. */
function esbuildPlugin(options?: PluginOptions): EsbuildDoctestPlugin {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    return { name: 'doctest', setup: (build) => setUpEsbuild(build as EsbuildSetup, options) };
  }
  return { name: 'doctest', setup() {} };
}

function createRollupPlugin(options: PluginOptions | undefined): RollupDoctestPlugin {
  let defined = false;
  return {
    name: 'doctest',
    // Ahead of Vite's own compilers, where lines and text are still the author's.
    enforce: 'pre',
    options(settings) {
      defined ||= definesDisable((settings as { transform?: BundlerSettings }).transform);
      return null;
    },
    configResolved(settings) {
      defined = definesDisable(settings as BundlerSettings);
    },
    transform(source, id) {
      const disable = options?.disable ?? defined;
      const context = this as { warn(message: string, at?: { line: number; column: number }): void };
      if (disable && /\.(?:astro|marko)$/.test(id) && mentionsDoctestImport(source)) {
        context.warn('tests in this kind of file are not stripped: move them to a module');
      }
      const isReadable = /\.[cm]?[jt]sx?(?:\?|$)/.test(id) || (disable && COMPONENT_FILE.test(id));
      const result = isReadable && id[0] !== '\0' ? transformForBundler(source, id, disable) : null;
      if (!result) return null;
      for (const { message, line, column } of result.warnings) context.warn(message, { line, column: column - 1 });
      // Registering a test is an effect, whatever the package says of its modules.
      return { code: result.code, map: { ...result.map, sources: [id] }, ...(!disable && { moduleSideEffects: true }) };
    },
  };
}

/** For Rollup, Rolldown and Vite: decomposes assertions, or with `disable` strips the tests. */
function rollupPlugin(options?: PluginOptions): RollupDoctestPlugin {
  if (typeof DISABLE === 'undefined' || !DISABLE) return createRollupPlugin(options);
  return { name: 'doctest' };
}

// ---- tools/transform.ts ---------------------------------------------------------------------------------------------
// The transform as a public function.

/**
 * Decomposes the assertions in a source file, or with `disable` strips its tests. Gives `null` when there is nothing
 * to do. Source that does not parse is left alone, but with `disable` it throws, as its tests would stay.
 */
function transform(source: string, options: TransformOptions): TransformResult | null {
  if (typeof DISABLE === 'undefined' || !DISABLE) return transformSource(source, options, inspectorFor(options?.file));
  return null;
}

// ---- index.ts -------------------------------------------------------------------------------------------------------
// The public names.

export type { Check, Requires };
export { check, requires, warn };
export {
  addFailAt,
  addFailCheckAt,
  addMessageAt,
  capture,
  fail,
  failCheck,
  info,
  message,
};
export { setAssertHandler };
export {
  afterAll,
  beforeAll,
  scenario,
  testCase,
  testCaseFixture,
  testCaseTemplate,
  testSuite,
  testSuiteBegin,
  testSuiteEnd,
};
export { defer, generate, skip };
export { andGiven, andThen, andWhen, given, subcase, then, when };
export type { ContextSettings };
export { Context };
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
export type { BenchmarkOptions };
export { benchmark };
export type { BenchmarkOutput, BenchmarkValue };
export type { BenchmarkReport, BenchmarkTest };
export { runBenchmarks };
export type { BenchmarkExecution };
export type { Expectation, Sequence };
export { sequence };
export type { CallsExpectation };
export type { Mock };
export { mock };
export type { CallReport, ExpectationReport, MockReporter };
export { setMockReporter };
export type { Spy, Stub };
export { spyOn, stub };
export { recorder };
export type { Decorators };
export { isRunningInTest };
export type { Communicator };
export type { RankContext };
export { mpiTestCase };
export type { Options };
export type { ReporterFactory, ReporterSetup };
export { registerListener, registerReporter };
export type { TransformMap };
export type { PluginOptions };
export { esbuildPlugin, rollupPlugin };
export { transform };
export type { TransformOptions, TransformResult };
export type { Approx, Expected, Matcher };
export { approx, contains, ignore, notNull, satisfies };
export { registerComparer, registerExceptionTranslator, registerStringifier };
export { stringify };

// end of inline-doctest
