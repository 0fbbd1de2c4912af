// A whole run: load, select, run, wait for stragglers, and give the exit code.

import { slot } from '../assert/recorder.ts';
import type { Place, QueryEvent } from '../events.ts';
import { clock } from '../host/clock.ts';
import { hostProcess } from '../host/node.ts';
import type { Options } from '../options/table.ts';
import { openReporters } from '../reporters/open.ts';
import { reportIncidents, runCases, warnOfIdleHooks } from './cases.ts';
import { Driver, type Jobs } from './driver.ts';
import { awaitReporters, closeReports, endWithoutRunner, type Reporting } from './ending.ts';
import { type Guards, guardRun, SIGNAL_EXIT_CODES } from './guards.ts';
import { Outbox } from './outbox.ts';
import { recordOutcome, timeLimit } from './pass.ts';
import { activeResources, resourcesSince } from './pending.ts';
import { shownFile } from './places.ts';
import { addRunWarning, plainCaseInfo, recordStray } from './record.ts';
import { registry } from './registry.ts';
import { caseFilter, type PlannedCase, planCases, type Selection, selectCases } from './select.ts';
import { drainThreads, hasFailure, newCaseRun, newPass, type Run, runner } from './state.ts';
import { peekProperty } from './thrown.ts';

const STRAGGLER_WAIT_MS = 1000;

export interface RunRequest {
  options: Options;
  /** Whether the process is the run's own, and not a program's. */
  isCommand: boolean;
  /** The kind of case to run; ordinary tests have none. */
  kind?: string;
  /** Stands between the run and its reporters, or in their place. */
  openReporters?: typeof openReporters;
  /** The files that the command is to load first, and how. A `Context` has none. */
  load?: { files: string[]; load(file: string): Promise<unknown> };
  /** Takes the place of loading `load` and running what is registered. */
  source?: CaseSource;
  /** The signals that end the run in good order, if not both of SIGINT and SIGTERM. */
  signals?: string[];
}

/** Where the cases of a run come from, and how they are run. */
export interface CaseSource {
  /** Before the reporters open. */
  load(run: Run): Jobs<PlannedCase[]>;
  /** Between the start and the end of the report. */
  run(run: Run, selection: Selection): Jobs;
}

export function queryOf(options: Options): QueryEvent['query'] | undefined {
  if (options.help) return 'help';
  if (options.version) return 'version';
  if (options.listReporters) return 'list-reporters';
  if (options.count) return 'count';
  if (options.listTestCases) return 'list-test-cases';
  return options.listTestSuites ? 'list-test-suites' : undefined;
}

export function* loadFile(run: Run, file: string, load: (file: string) => Promise<unknown>): Jobs {
  const shown = shownFile(file);
  const info = { ...plainCaseInfo(shown, { file: shown, line: 1 }), entry: shown, incident: 'load' as const };
  const pass = newPass(run, 'load', newCaseRun(info));
  const limit = timeLimit(run);
  // The limit is for tests: a short one must not fail a file for being compiled.
  limit.deadline += limit.explicit ? 5000 : 0;
  registry.entry = file;
  const outcome = yield { pass, call: () => load(file), deadline: limit.deadline, stoppable: false };
  registry.entry = undefined;
  const place = outcome.kind === 'threw' ? (peekProperty(outcome.thrown, 'place') as Place | undefined) : undefined;
  if (typeof place?.file === 'string') Object.assign(info, { file: shownFile(place.file), line: place.line });
  recordOutcome(pass, outcome, limit, 'the file');
  if (hasFailure(pass.owner)) run.incidents.set(pass, pass.owner);
}

/**
 * Gives late failures a chance to arrive. The command waits for the event loop to run dry. A program that embeds a
 * `Context` has work of its own, so there we watch only what the tests have added.
 */
export function* awaitStragglers(run: Run, before: string[]): Jobs {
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

/** Whether to run a case that was declared after the selection was made. */
export function selectsLateCase(late: PlannedCase, { focused }: Selection, options: Options): boolean {
  return focused.length === 0 && caseFilter(options)(late);
}

function registeredCases({ load, kind }: RunRequest): CaseSource {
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

function* runSelection(run: Run, request: RunRequest, source: CaseSource, selection: Selection, guards: Guards): Jobs {
  run.emit('testRunStart', { selected: selection.cases.filter(({ selected }) => selected).length });
  if (!request.source) guards.beginTests();
  reportIncidents(run);
  yield* source.run(run, selection);
  reportIncidents(run);
  checkSelection(run, selection, request);
  warnOfIdleHooks(run);
  if (run.signal) run.stats.errors.push(`the run was interrupted by ${run.signal}`);
  run.emit('testRunEnd', run.stats);
}

function* runRequest(run: Run, request: RunRequest, reporting: Reporting, guards: () => Guards): Jobs {
  const { options } = run;
  const source = request.source ?? registeredCases(request);
  if (request.source) guards().beginTests();
  const selection = selectCases(yield* source.load(run), options);
  // Only now, because a loaded file may have registered a reporter.
  const reporters = (request.openReporters ?? openReporters)(options, (name, thrown) =>
    recordStray(run, `reporter "${name}"`, thrown),
  );
  reporting.outbox.send = reporters.emit;
  reporting.close = reporters.close;
  // What stands in for the reporters may look at the run, so it gets each event as it happens.
  run.emit = request.openReporters ? reporters.emit : reporting.outbox.emit;
  slot.verbose = reporters.verbose;
  try {
    const query = queryOf(options);
    if (query) {
      const testCases = selection.cases.filter(({ selected }) => selected).map(({ info }) => info);
      run.emit('reportQuery', { query, testCases });
    } else yield* runSelection(run, request, source, selection, guards());
    yield* awaitReporters(run);
  } finally {
    closeReports(run, reporting);
  }
}

/** Resolves with the exit code. Rejects with a usage error. */
export async function executeRun(request: RunRequest): Promise<number> {
  const { options } = request;
  if (options.orderBy === 'rand') options.randSeed ??= Math.floor(Math.random() * 2 ** 31);
  const run: Run = {
    options,
    cwd: hostProcess?.cwd() ?? '',
    isCommand: request.isCommand,
    emit: () => {},
    stats: {
      testCases: { total: 0, passed: 0, failed: 0, skipped: 0 },
      assertions: { total: 0, passed: 0, failed: 0 },
      errors: [],
      warnings: [],
    },
    pass: undefined,
    incidents: new Map(),
    failures: 0,
    subcaseMatched: false,
    stopped: false,
    signal: undefined,
    handedOver: undefined,
    threads: [],
    cutShort: () => driver.giveUp({ kind: 'cut' }),
  };
  const reporting = { outbox: new Outbox(), close: (): string[] => [] };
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
