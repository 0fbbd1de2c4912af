// Promises that know whether they were awaited.

import { type Origin, placeOf } from './places.ts';
import { recordFault } from './record.ts';
import type { Pass, Promised } from './state.ts';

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
export function mustAwait<T>(pass: Pass, what: string, origin: Origin, work: Promise<T>): Promise<T> {
  watchedPromiseClass ??= makeWatchedPromiseClass();
  const watched: WatchedPromise<T> = new watchedPromiseClass<T>((resolve, reject) => work.then(resolve, reject));
  const settle = (): void => {
    promised.settled = true;
    // Drop the finished entry, so that a loop of awaited assertions takes constant memory.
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
