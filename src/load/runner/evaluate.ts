// Runs the modules of a graph in the order that the standard gives, also with top-level `await`.

import { codedError } from '../project/packages.ts';
import { loaderState, whileEvaluating } from '../state.ts';
import { bindImports, linkGraph, orderGraph } from './link.ts';
import type { ModuleRecord } from './records.ts';

export interface WaitingState {
  /** How many of its imports the module still waits for. */
  pending: number;
  /** Modules that become ready together run in the order in which they began to wait. */
  turn: number;
  dependents: ModuleRecord[];
  listeners: (() => void)[];
}

let waitingTurns = 0;

function runModuleBody(record: ModuleRecord): unknown {
  bindImports(record, false);
  return whileEvaluating(record, () => record.source!.body!.next());
}

function finishModule(record: ModuleRecord, failure?: ModuleRecord['failure']): void {
  record.status = 'done';
  record.failure = failure;
  loaderState().awaiting.delete(record);
  for (const listener of record.source?.waiting?.listeners.splice(0) ?? []) listener();
}

function failWaiting(record: ModuleRecord, thrown: unknown): void {
  if (record.status === 'done') return;
  finishModule(record, { thrown });
  for (const dependent of record.source!.waiting!.dependents) failWaiting(dependent, thrown);
}

/**
 * Collects the dependents that no longer wait for anything. For each that has no `await` itself, collects its
 * dependents too.
 */
function gatherReady(record: ModuleRecord, ready: ModuleRecord[]): void {
  for (const dependent of record.source!.waiting!.dependents) {
    if (dependent.root!.failure || dependent.failure || --dependent.source!.waiting!.pending > 0) continue;
    ready.push(dependent);
    if (!dependent.source!.compiled.shape.awaits) gatherReady(dependent, ready);
  }
}

function runWaiting(record: ModuleRecord): void {
  try {
    if (!record.source!.compiled.shape.awaits) {
      runModuleBody(record);
      finishModule(record);
      return;
    }
    loaderState().awaiting.add(record);
    const resume = (): void => {
      if (record.status === 'done') return;
      finishModule(record);
      const ready: ModuleRecord[] = [];
      gatherReady(record, ready);
      ready.sort((a, b) => a.source!.waiting!.turn - b.source!.waiting!.turn);
      for (const next of ready) if (next.status !== 'done') runWaiting(next);
    };
    (runModuleBody(record) as Promise<unknown>).then(resume, (thrown: unknown) => failWaiting(record, thrown));
  } catch (thrown) {
    failWaiting(record, thrown);
  }
}

/** Runs a module whose turn has come, or has it wait for those of its imports that are still waiting. */
function startModule(record: ModuleRecord): void {
  const source = record.source!;
  const awaited: ModuleRecord[] = [];
  for (const dependency of record.dependencies) {
    // A cycle is done only when its first module is.
    const needed = dependency.root === record.root ? dependency : dependency.root!;
    const failure = dependency.failure ?? needed.failure;
    if (failure) throw failure.thrown;
    if (needed.status === 'waiting') awaited.push(needed);
  }
  if (awaited.length === 0 && !source.compiled.shape.awaits) {
    record.status = 'running';
    runModuleBody(record);
    finishModule(record);
    return;
  }
  record.status = 'waiting';
  source.waiting = { ...source.waiting, pending: awaited.length, turn: waitingTurns++, dependents: [], listeners: [] };
  for (const needed of awaited) needed.source!.waiting!.dependents.push(record);
  if (awaited.length === 0) runWaiting(record);
}

/** Yields the promise of each dependency that the runtime loads, and otherwise never lets other code run in between. */
function* evaluateGraph(start: ModuleRecord, mustWait: boolean): Generator<Promise<void>, void> {
  const { records, reached } = orderGraph(start, ({ status, failure }) => status === 'linked' || failure !== undefined);
  for (const [position, record] of records.entries()) {
    try {
      if (record.failure) throw record.failure.thrown;
      // Another import may have run it while this one waited.
      if (record.status !== 'linked') continue;
      const { foreign } = record;
      if (!foreign) startModule(record);
      else {
        const loading = (mustWait && foreign.loading) || foreign.load(mustWait);
        foreign.loading = loading;
        if (loading) yield loading;
        foreign.loading = undefined;
        finishModule(record);
      }
    } catch (thrown) {
      // The module fails, and so do its importers on the way here and the rest of their cycles.
      const positions = new Map(records.map((other, at) => [other, at]));
      const isBegun = (other: ModuleRecord, at: number) => at <= position || reached.get(other)! < reached.get(record)!;
      for (const [at, other] of records.entries()) {
        if (isBegun(other, at) && positions.get(other.root!)! >= position)
          finishModule(other, other.failure ?? { thrown });
      }
      throw thrown;
    }
  }
}

/** Resolves once the module and all that it imports have run. */
export async function evaluateModule(record: ModuleRecord): Promise<void> {
  if (record.failure) throw record.failure.thrown;
  // After linking, wait a tick: an async module's generator can resume synchronously only once its first `yield` has
  // settled.
  linkGraph(record);
  await undefined;
  const steps = evaluateGraph(record, true);
  for (let step = steps.next(); !step.done; ) {
    const rejection = await (step.value as Promise<void>).then(undefined, (thrown: unknown) => ({ thrown }));
    step = rejection ? steps.throw(rejection.thrown) : steps.next();
  }
  const root = record.root!;
  if (root.status === 'waiting') await new Promise<void>((resolve) => root.source!.waiting!.listeners.push(resolve));
  const failure = root.failure ?? (record.failure as ModuleRecord['failure']);
  if (failure) throw failure.thrown;
}

/** For `require`, which cannot wait. */
export function evaluateNow(record: ModuleRecord): void {
  linkGraph(record);
  const { records } = orderGraph(record, ({ status }) => status === 'linked');
  const unfinished = [record, ...records.flatMap(({ dependencies }) => dependencies)];
  const awaiting = unfinished.find(
    ({ source, status }) => status === 'waiting' || (status === 'linked' && source?.compiled.shape.awaits),
  );
  if (awaiting) {
    throw codedError(
      'ERR_REQUIRE_ASYNC_MODULE',
      `require() cannot load ${record.file}, for ${awaiting.file} has a top-level await: use import()`,
    );
  }
  evaluateGraph(record, false).next();
}
