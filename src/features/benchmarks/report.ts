// `runBenchmarks`, and the report that it gives to a program.

import { emitTo, type OpenReporters, type Place, type Reporter } from '../../events.ts';
import { callingPass, runner } from '../../model/state.ts';
import { defaultOptions } from '../../options/table.ts';
import { eventDetails, eventHeadline, isFailingEvent, type ReportedEvent } from '../../reporters/describe.ts';
import { standardDestination } from '../../reporters/destinations.ts';
import { paintNothing } from '../../reporters/text.ts';
import { executeRun } from '../../run/run.ts';
import { type BenchmarkOutput, formatBenchmarks } from './format.ts';
import { collectBenchmarks } from './session.ts';
import { type BenchmarkExecution, executionKey } from './statistics.ts';

/** One benchmark. Iterating over it gives its executions. */
export interface BenchmarkTest extends Place, Iterable<BenchmarkExecution> {
  name: string;
  suite: string;
  executions(): BenchmarkExecution[];
  reverseExecutions(): BenchmarkExecution[];
}

/** The results of a run. Iterating over it gives its benchmarks, in the order in which they ran. */
export interface BenchmarkReport extends Iterable<BenchmarkTest> {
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
  const reporters: OpenReporters = { emit: emitTo(listener), verbose: false, close: () => [] };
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
  // The `doctest` command is only loading this file, and its own options decide what runs. So measure nothing here.
  if (runner.run?.isCommand) return newBenchmarkReport(suite ?? '', []);
  const previous = runner.lastRun;
  const result = Promise.resolve(previous).then(() => measureSuite(suite));
  const turn: Promise<void> = result.then(endTurn, endTurn);
  // Restore `lastRun`, since an entry script that is a test file runs its tests only if no run has come before.
  function endTurn(): void {
    if (runner.lastRun === turn) runner.lastRun = previous;
  }
  runner.lastRun = turn;
  return newBenchmarkReport(suite ?? '', await result);
}

/** Runs the registered benchmarks, or those of one suite and the suites within it. Rejects if one of them fails. */
export function runBenchmarks(selection?: { suite?: string | undefined }): Promise<BenchmarkReport> {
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
