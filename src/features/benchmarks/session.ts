// Runs the cases that are benchmarks, and collects, judges, shows and saves their results.

import type { ExecutePlan } from '../../api/extension.ts';
import { usageError } from '../../errors.ts';
import { type AssertEvent, type Emit, listeningWith, type Reporter, type RunStats } from '../../events.ts';
import { hostPath, hostProcess } from '../../host/node.ts';
import type { HooksFactory, RunPlan } from '../../model/hooks.ts';
import { addRunWarning, recordLogged } from '../../model/record.ts';
import { type Pass, runner } from '../../model/state.ts';
import { queryOf } from '../../options/query.ts';
import type { Options } from '../../options/table.ts';
import { chooseReporters, type ReporterKind } from '../../reporters/choose.ts';
import { paintFor, runFailed } from '../../reporters/console.ts';
import { type ReporterEntry, registeredReporters } from '../../reporters/registry.ts';
import { type BaselineEntry, describeMachine, readBaseline, saveBaseline } from './baseline.ts';
import { benchmarkSlot } from './declare.ts';
import { chosenValues, formatBenchmarks, identityLabel, readableChange, readableTime } from './format.ts';
import { type BenchmarkExecution, executionKey, percentSlower } from './statistics.ts';

const MOST_REPORTS_OF_A_LINE = 10;

/** Limits what is logged, since a body that is called a million times would log as often. */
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
export async function collectBenchmarks(
  plan: RunPlan,
  execute: ExecutePlan,
  record: (execution: BenchmarkExecution, pass: Pass) => void,
  listener: Reporter = {},
): Promise<number> {
  const { storage } = runner;
  // `AsyncLocalStorage` makes each `await` several times slower. Without it, all code counts as the running pass's.
  const getStore = (): Pass | undefined => (runner.run?.pass?.kind === 'load' ? undefined : runner.run?.pass);
  runner.storage = { isGuess: true, getStore, run: (_pass, call) => call(), disable() {} };
  benchmarkSlot().record = record;
  try {
    const benchmarks: HooksFactory = () => ({ aroundEmit: (emit) => withoutRepeats(listeningWith(listener)(emit)) });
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
      testRunEnd: () => setup.write(formatBenchmarks('', executions, output, paintFor(setup))),
    }),
  };
  registeredReporters('reporters').set('bench', results as ReporterEntry);
  const { reporters } = options;
  if (queryOf(options) || reporters.some((request) => /^bench(:|$)/i.test(request))) return options;
  return { ...options, reporters: reporters.length > 0 ? [...reporters, 'bench:-'] : ['console:-', 'bench'] };
}

/** Checks the options and files first, so that wrong usage is refused before any benchmark has run. */
export function prepareBaselines(options: Options, folder: string): Map<string, BaselineEntry> | undefined {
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
    const cause = runFailed(stats) ? 'failed' : 'measured nothing';
    stats.warnings.push(`nothing is saved to ${benchSave}: the run ${cause}`);
    return;
  }
  try {
    saveBaseline(benchSave, folder, executions);
  } catch (error) {
    stats.errors.push((error as Error).message);
  }
}

/** What `--bench` does, for the command and for a `Context`. `execute` claims the output for the options that it gets. */
export async function benchmarkSession(plan: RunPlan, execute: ExecutePlan): Promise<number> {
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
  const listener: Reporter = {
    testCaseEnd(result) {
      result.executions = executions.slice(reported).map(({ percentile: _, ...rest }) => rest);
      reported = executions.length;
    },
    testRunEnd: (stats) => concludeBenchmarks(options, folder, executions, stats as Required<RunStats>),
  };
  try {
    return await collectBenchmarks({ ...plan, options }, execute, record, listener);
  } finally {
    registeredReporters('reporters').delete('bench');
  }
}
