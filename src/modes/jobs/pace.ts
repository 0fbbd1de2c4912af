// Decides when a run of independent files, which starts in one process, hands the rest of them to workers.

import { clock } from '../../host/clock.ts';
import { builtin, isBeingDebugged } from '../../host/node.ts';
import { machineCores } from '../../host/runtime.ts';
import type { FileSharing } from '../../model/hooks.ts';

/** How long a worker takes to start, apart from loading its first file. */
const WORKER_START_MS = 150;
/** Workers must be expected to bring the rest of the run down to this share of its time. */
const WORTHWHILE_SHARE = 0.7;
/** A process uses more than one core, since the engine compiles and collects garbage in threads of its own. */
const CORES_PER_PROCESS = 1.3;
/** Tests that wait need no core. But they often measure time, and fail on a machine that is too busy. */
const MAX_WORKERS_PER_CORE = 2;
/** Each further worker must bring the time down to this share of the time without it. */
const FURTHER_WORKER_SHARE = 0.9;

/** In milliseconds. */
interface RunTime {
  busy: number;
  idle: number;
}

function timeOfProcess(): RunTime {
  const { idleTime } = builtin<{ performance: { nodeTiming: { idleTime?: number } } }>('perf_hooks').performance
    .nodeTiming;
  return { busy: clock.now() - (idleTime ?? 0), idle: idleTime ?? 0 };
}

/**
 * How many workers should take `left` files, or 0 if this process would be about as quick. `perFile` is the time that
 * one file takes, and `warmUp` what each process must first spend on loading dependencies.
 */
function payingWorkers(left: number, perFile: RunTime, warmUp: number, cores: number, most?: number): number {
  const timeWith = (workers: number): number => {
    const work = workers * (WORKER_START_MS + warmUp) + left * perFile.busy;
    return work / Math.min(workers, Math.max(cores / CORES_PER_PROCESS, 1)) + Math.ceil(left / workers) * perFile.idle;
  };
  let [best, least] = [0, WORTHWHILE_SHARE * left * (perFile.busy + perFile.idle)];
  for (let workers = 2; workers <= Math.min(left, most ?? cores * MAX_WORKERS_PER_CORE); workers++) {
    if (timeWith(workers) < least) [best, least] = [workers, FURTHER_WORKER_SHARE * timeWith(workers)];
  }
  return best;
}

/**
 * Call the returned function after each file, with the number of files left. It says how many workers should take them.
 */
export function watchPace({ maxWorkers }: FileSharing): (left: number) => number {
  if (maxWorkers === 1 || isBeingDebugged()) return () => 0;
  const began = timeOfProcess();
  let first: RunTime | undefined;
  let done = 0;
  return (left) => {
    const now = timeOfProcess();
    first ??= now;
    // The first file's busy time includes loading the dependencies, so only its idle time says anything about the
    // others.
    const [warmUp, busy, idle] = [first.busy - began.busy, now.busy - first.busy, now.idle - began.idle];
    const perFile = { busy: done && busy / done, idle: idle / ++done };
    // Start no workers until the files have taken as long as starting one would, or a bad guess could slow a quick run.
    return busy + idle > WORKER_START_MS + warmUp
      ? payingWorkers(left, perFile, warmUp, machineCores(), maxWorkers)
      : 0;
  };
}
