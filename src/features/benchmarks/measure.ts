// Times a function: warm-up, batches sized to the clock, and results kept alive.

import { clock } from '../../host/clock.ts';
import { isThenable } from '../../model/thrown.ts';

const SHORTEST_BATCH_MS = 0.25;
const FEWEST_SAMPLES = 5;
/** How often the event loop gets a turn, between batches, to deliver signals and timers. */
const BATCH_TURN_MS = 50;

export interface Measurement {
  /** Nanoseconds for one call: the mean of each batch. */
  times: number[];
  iterations: number;
  /** Nanoseconds. */
  total: number;
}

export interface MeasuredWork {
  call(input: unknown): unknown;
  input: unknown;
  /** Milliseconds of sampling. The warm-up adds a fifth to that. */
  time: number;
  /** A batch ends at once when `failed` changes, so that one fault is not reported a million times. */
  tally: { failed: number };
  isWanted(): boolean;
}

type BatchLoop = (work: MeasuredWork, count: number, kept: unknown[]) => unknown;

let batchLoopsMade = 0;

/**
 * Engines optimise a loop for the functions that it has called, so a shared loop would favour the first benchmark. Each
 * benchmark gets its own, compiled from a unique text. The input is read from an array, so that the engine cannot fold
 * it as a constant.
 */
function newBatchLoop(awaits: boolean): BatchLoop {
  const source = `return ${awaits ? 'async ' : ''}({ call, input, tally }, count, kept) => {
    const inputs = [input, input], { failed } = tally;
    for (let i = 0; i < count && tally.failed === failed; i++) kept[i & 1] = ${awaits ? 'await ' : ''}call(inputs[i & 1]);
  } // ${batchLoopsMade++}\n//# sourceURL=evalmachine.benchmark`;
  try {
    return new Function(source)() as BatchLoop;
  } catch {
    // A content security policy forbids compiling text.
    return async ({ call, input, tally }, count, kept) => {
      const { failed } = tally;
      for (let i = 0; i < count && tally.failed === failed; i++) kept[i & 1] = awaits ? await call(input) : call(input);
    };
  }
}

/** The resolution of the clock, in milliseconds. A browser's may be as coarse as 1. */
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

/** Gives `undefined` if `isWanted` turns false. If a call returns a promise, measuring starts again with `awaits`. */
export async function measureWork(work: MeasuredWork, awaits = false): Promise<Measurement | undefined> {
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
    // A batch that was too short for the clock to measure is not a sample.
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
