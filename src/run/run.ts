// A whole run: load, select, run, wait for stragglers, and give the exit code.

import type { OpenReporters, ReporterFault } from '../events.ts';
import { hostProcess } from '../host/node.ts';
import { isInCi, SIGNAL_EXIT_CODES } from '../host/runtime.ts';
import { emptyStats } from '../model/counts.ts';
import type { ExtensionChannel, RunPlan } from '../model/hooks.ts';
import type { Jobs } from '../model/jobs.ts';
import { addRunNote, recordStray } from '../model/record.ts';
import { slot } from '../model/site.ts';
import { type Run, runner } from '../model/state.ts';
import { queryOf } from '../options/query.ts';
import type { Options } from '../options/table.ts';
import { reportIncidents, warnOfIdleHooks } from './cases.ts';
import { Driver } from './driver.ts';
import { awaitReporters, closeReports, endWithoutRunner, type Reporting } from './ending.ts';
import { type Guards, guardRun } from './guards/process.ts';
import { callHooks, startHooks, throughHooks } from './hooks.ts';
import { Outbox } from './outbox.ts';
import { type Selection, selectCases } from './select.ts';
import { type CaseSource, registeredCases, type TestFiles } from './source.ts';

export interface RunRequest extends RunPlan {
  /** True if the run owns the process, and false if a program has started it through a `Context`. */
  isCommand: boolean;
  /** Called once the files have loaded, because one of them may register a reporter. */
  openReporters(options: Options, onFault: ReporterFault): OpenReporters;
  /** In a worker, the channel of each extension to the main process. */
  channelOf?: (name: string) => ExtensionChannel;
  /** The test files and their loader. A run that a `Context` starts has none. */
  load?: TestFiles;
  /** By default the run loads the files of `load`, and runs what they register. */
  source?: CaseSource;
  /** The signals that stop the run cleanly. The default is SIGINT and SIGTERM. */
  signals?: string[];
}

function checkSelection(run: Run, { total, matched, focused, unmatched }: Selection, request: RunRequest): void {
  const { options, stats } = run;
  if (focused.length > 0) {
    run.isFocused = true;
    const places = focused.map(({ info }) => `${info.file}:${info.line}`);
    const only = `"only" leaves the other tests out (${places.slice(0, 3).join(', ')})`;
    if (!isInCi()) stats.warnings.push(only);
    else stats.errors.push(`${only}, and CI is set`);
  }
  if (options.passWithNoTests || run.stopped) return;
  if (matched > 0) for (const pattern of unmatched) addRunNote(run, `no test case matches ${JSON.stringify(pattern)}`);
  const remedy = '--pass-with-no-tests allows this';
  if (request.load?.files.length === 0) {
    stats.errors.push(`no test file was found: none imports doctest, or is named *.test.* or *.spec.*; ${remedy}`);
  } else if (matched === 0 && stats.testCases.total === 0) {
    const noun = request.kind ?? 'test case';
    const cause =
      [`no ${noun} is registered`, `the only ${noun} was not selected`][total] ??
      `none of the ${total} ${noun}s was selected`;
    stats.errors.push(`${cause}; ${remedy}`);
  } else if (options.subcase.length > 0 && !run.subcaseMatched && !options.shard && stats.testCases.failed === 0) {
    stats.errors.push(`no subcase matched --subcase=${options.subcase.join(',')}; ${remedy}`);
  }
}

function* runSelection(run: Run, request: RunRequest, source: CaseSource, selection: Selection, guards: Guards): Jobs {
  run.emit(
    'testRunStart',
    source.isPartial ? {} : { selected: selection.cases.filter(({ selected }) => selected).length },
  );
  if (!source.isRemote) guards.beginTests();
  reportIncidents(run);
  yield* source.run(run, selection);
  yield* callHooks(run, 'afterRun');
  reportIncidents(run);
  checkSelection(run, selection, request);
  warnOfIdleHooks(run);
  guards.endTests();
  if (run.signal) run.stats.errors.push(`the run was interrupted by ${run.signal}`);
  run.emit('testRunEnd', run.stats);
}

function* runRequest(run: Run, request: RunRequest, reporting: Reporting, guards: () => Guards): Jobs {
  const { options } = run;
  const source = request.source ?? registeredCases(request.load, request.kind);
  if (source.isRemote) guards().beginTests();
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
export async function executeRun(request: RunRequest): Promise<number> {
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
