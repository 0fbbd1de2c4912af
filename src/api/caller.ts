// What the public functions of an extension can learn about the test that is calling them.
//
// An object with a method `Symbol.for('doctest.judge')` that returns a `Judgement` is judged by `check` and its like.

import type { Place } from '../events.ts';
import { captureCaller } from '../host/stack.ts';
import { placeOf } from '../model/places.ts';
import { callingPass } from '../model/state.ts';
import { countedQuietly } from './assert/verdict.ts';
import { defer } from './steps.ts';

/** Notes who is calling `callee` (1 to 2 µs), and returns a function that works the place out (7 µs). */
export function lazyCallerPlace(callee: unknown): () => Place {
  const origin = captureCaller(callee);
  const fallback = callingPass()?.owner.info;
  return () => placeOf(origin, fallback);
}

/** Whether the caller is part of a test or a hook, so that `defer` may be called. */
export function isInsidePass(): boolean {
  return callingPass() !== undefined;
}

/** Whether the caller's pass was cut short: by a failed `requires`, `skip`, an exception or a timeout. */
export function isPassAborted(): boolean {
  return callingPass()?.aborted ?? false;
}

/** Like `defer`, but after all that the user has deferred. Outside a pass it does nothing. */
export function whenPassEnds(finish: () => void): void {
  const pass = callingPass();
  if (pass?.status === 'running') pass.deferredLast.push(finish);
  else if (pass) defer(finish);
}

/** Counts an assertion that held, with nothing to report about it. */
export function countHeldAssertion(): void {
  if (!countedQuietly('CHECK')) {
    const pass = callingPass();
    if (pass) pass.tally.passed++;
  }
}
