// Has each process of a run observe its tests, and puts their graphs together in the main one.

import type { Emit, TestCaseInfo, TestCaseResult } from '../../events.ts';
import { clock } from '../../host/clock.ts';
import { hostPath } from '../../host/node.ts';
import type { ExtensionChannel, ExtensionHooks } from '../../model/hooks.ts';
import { registry } from '../../model/registry.ts';
import type { Run } from '../../model/state.ts';
import { ENVIRONMENT_INPUT, EVERY_TEST, FAILED_INPUT, type InputGraph } from './graph.ts';
import { InputObserver } from './observer.ts';
import { noteEnvironment } from './stamps.ts';
import { isWorthStoring, storeGraph } from './store.ts';

/** The clock that dates files may lag behind ours. */
const FILE_CLOCK_LAG_MS = 10;

function mergedGraph(graphs: InputGraph[], marks: Map<string, Set<string>>): InputGraph {
  const users = new Map([...marks].map(([mark, files]) => [mark, [...files]]));
  if (graphs.length === 1) return { ...graphs[0]!, users: [...graphs[0]!.users, ...users] };
  for (const [input, more] of graphs.flatMap((graph) => graph.users)) {
    users.set(input, users.has(input) ? [...new Set([...users.get(input)!, ...more])] : more);
  }
  const all = (field: Exclude<keyof InputGraph, 'users'>) =>
    [...new Set(graphs.flatMap((graph) => graph[field]))].sort();
  return { tests: all('tests'), users: [...users], reporterModules: all('reporterModules'), written: all('written') };
}

/** `take` gets the graph, and whether the graph is complete. It is not if the run was cut short or lost a worker. */
export function inputHooks(
  run: Run,
  channel: ExtensionChannel,
  take?: (graph: InputGraph, isWhole: boolean) => void,
): ExtensionHooks | undefined {
  const { options, cwd } = run;
  // Record nothing if cases exist already: a test file that is the entry script has loaded, and not through the loader.
  if (!options.watch && (registry.cases.length > 0 || !isWorthStoring(options))) return undefined;
  const start = clock.epoch() - FILE_CLOCK_LAG_MS;
  noteEnvironment();
  const observer = new InputObserver(cwd, !options.fresh && !options.isolate);
  // The DOM's package does not load through the runner, so start listening now.
  if (options.environment !== 'node') observer.beforeNativeCode();
  const graphs: InputGraph[] = [];
  /** The users of `FAILED_INPUT` and `ENVIRONMENT_INPUT`. */
  const marks = new Map<string, Set<string>>();
  const mark = (input: string, file: string) => marks.set(input, (marks.get(input) ?? new Set<string>()).add(file));
  let workers = 0;
  let isOver = false;
  let testCase: TestCaseInfo;

  const markCase = (input: string, { file, entry = file }: TestCaseInfo): void => {
    for (const shown of [file, entry]) mark(input, hostPath().resolve(cwd, shown));
  };
  const finish = (): void => {
    const isWhole = isOver && graphs.length === workers && !run.stopped && !run.signal && !run.isFocused;
    if (run.stats.errors.length > 0) mark(FAILED_INPUT, EVERY_TEST);
    const graph = mergedGraph([...graphs, observer.finish()], marks);
    take?.(graph, isWhole);
    if (isWhole && isWorthStoring(options)) storeGraph(graph, options, cwd, start);
  };
  const inWorker =
    (emit: Emit): Emit =>
    (name, ...args) => {
      if (name === 'testRunEnd' && isOver) channel.send(observer.finish());
      emit(name, ...args);
    };
  const inMain =
    (emit: Emit): Emit =>
    (name, ...args) => {
      const detail: unknown = args[0];
      if (name === 'testCaseStart') testCase = detail as TestCaseInfo;
      else if (name === 'testCaseEnd') {
        const { status, skips } = detail as TestCaseResult;
        if (status === 'failed') markCase(FAILED_INPUT, testCase);
        if (skips.length > 0) markCase(ENVIRONMENT_INPUT, testCase);
      } else if (name === 'testCaseSkipped' && ((detail as TestCaseInfo).skip || (args as unknown[])[1])) {
        markCase(ENVIRONMENT_INPUT, detail as TestCaseInfo);
      }
      emit(name, ...args);
      if (name === 'testRunEnd') finish();
    };
  return {
    beforeRun: () => channel.isWorker && channel.send('started'),
    onFile: (file) => observer.turnTo(file),
    beforeFile: (file) => observer.addFile(file, options.setupFiles.includes(file)),
    afterRun() {
      observer.turnTo(undefined);
      isOver = true;
    },
    aroundEmit: channel.isWorker ? inWorker : inMain,
    receive(message: InputGraph | 'started') {
      if (message === 'started') workers++;
      else graphs.push(message);
    },
  };
}
