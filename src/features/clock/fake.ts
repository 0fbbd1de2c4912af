// `fakeClock`, which installs `@sinonjs/fake-timers` until the pass ends.

import { defer } from '../../api/steps.ts';
import { syncBuiltinExports } from '../../host/builtins.ts';
import { clock } from '../../host/clock.ts';
import { neededPeer } from '../../load/peers.ts';
import { callingPass } from '../../model/state.ts';
import { stringify } from '../../values/stringify.ts';

/** Durations are milliseconds, or text such as `'01:30'`. The async methods let promises settle between timers. */
export interface FakeClock {
  /** Milliseconds since 1970. */
  readonly now: number;
  /** Moves time on, and calls the timers that come due. */
  tick(duration: number | string): number;
  tickAsync(duration: number | string): Promise<number>;
  /** Moves on to the next timer, and calls it. */
  next(): number;
  nextAsync(): Promise<number>;
  /** Calls timers until there is none, and throws after 1,000. */
  runAll(): number;
  runAllAsync(): Promise<number>;
  /** Moves on to the last of the timers that are set now. */
  runToLast(): number;
  runToLastAsync(): Promise<number>;
  /** Changes the date, and calls no timer. */
  setSystemTime(now: number | Date): void;
  countTimers(): number;
}

export interface FakeClockOptions {
  /** The time to start at, if not the present. */
  now?: number | Date | undefined;
}

interface FakeTimersApi {
  withGlobal(global: object): {
    timers: object;
    install(options: object): FakeClock & { uninstall(): void };
  };
}

/** These functions are not faked: they wait for no time, and React's `act` and the runtime's own `fetch` rely on them. */
const NEVER_FAKED = /^(?:nextTick|queueMicrotask|setImmediate|clearImmediate)$/;

/**
 * A `Date` that follows the fake clock. The library's own makes dates of a subclass, which would equal no ordinary
 * date.
 */
function dateFollowing(fake: FakeClock, RealDate: DateConstructor): DateConstructor {
  const statics: Record<PropertyKey, unknown> = { __proto__: null, now: () => fake.now, isFake: true };
  return new Proxy(RealDate, {
    apply: () => new RealDate(fake.now).toString(),
    construct: (_, args, newTarget) => Reflect.construct(RealDate, args.length > 0 ? args : [fake.now], newTarget),
    get: (_, key) => (key in statics ? statics[key] : Reflect.get(RealDate, key)),
    getOwnPropertyDescriptor: (_, key) => Reflect.getOwnPropertyDescriptor(key === 'now' ? statics : RealDate, key),
    // A spy on `Date.now` is put on `statics`, so that it goes away with the fake clock.
    defineProperty: (_, key, descriptor) => Reflect.defineProperty(key === 'now' ? statics : RealDate, key, descriptor),
  });
}

/** Testing Library's `waitFor` and `findBy…` wait for a timer, and move a fake clock only through this global. */
function serveTestingLibrary(fake: FakeClock): void {
  if (!('document' in globalThis) || 'jest' in globalThis) return;
  Object.assign(globalThis, { jest: { advanceTimersByTime: fake.tick } });
  defer(() => Reflect.deleteProperty(globalThis, 'jest'));
}

function startOfFakeClock(options: FakeClockOptions = {}): number {
  const isOptions =
    Object(options) === options && !('getTime' in options) && Object.keys(options).every((key) => key === 'now');
  if (!isOptions) throw new TypeError(`fakeClock() takes { now }, not ${stringify(options)}`);
  const { now = clock.epoch() } = options;
  const start = typeof now === 'number' ? now : (now as Date | null)?.getTime?.();
  if (!Number.isFinite(start))
    throw new TypeError(`now must be a Date or milliseconds since 1970, not ${stringify(now)}`);
  return start!;
}

function installFakeClock(options: FakeClockOptions | undefined): FakeClock {
  const pass = callingPass();
  if (pass?.status !== 'running')
    throw new Error('fakeClock() belongs inside a test case or a hook, whose end undoes it');
  const now = startOfFakeClock(options);
  const RealDate = Date;
  if ((RealDate as { isFake?: boolean }).isFake) {
    throw new Error('the clock is fake already: to change its date, call setSystemTime on it');
  }
  const library = neededPeer('@sinonjs/fake-timers', 'fakeClock()', pass.owner.info.file).load<FakeTimersApi>();
  // The list of timers is made anew each time, since a DOM may have added some.
  const { timers, install } = library.withGlobal(globalThis);
  const toFake = Object.keys(timers).filter((name) => !NEVER_FAKED.test(name));
  const fake = install({ now, toFake, shouldClearNativeTimers: true });
  const LibraryDate = Date;
  globalThis.Date = dateFollowing(fake, RealDate);
  syncBuiltinExports();
  defer(() => {
    // Version 13 of the library deletes a `Date` that is not its own.
    globalThis.Date = LibraryDate;
    fake.uninstall();
    syncBuiltinExports();
  });
  serveTestingLibrary(fake);
  // Mention the waiting timers in a failure. A test that awaits one and never moves the clock would otherwise be told
  // only that its promise cannot settle.
  pass.context.push({ depth: 0, lines: () => waitingTimersNote(fake) });
  return fake;
}

function waitingTimersNote(fake: FakeClock): string[] {
  const count = fake.countTimers();
  return count > 0 ? [`${count === 1 ? '1 timer is' : `${count} timers are`} waiting for the fake clock to tick`] : [];
}

/** Fakes timers and `Date` until the pass ends. It needs the package `@sinonjs/fake-timers`. */
export function fakeClock(options?: FakeClockOptions): FakeClock {
  if (typeof DISABLE === 'undefined' || !DISABLE) return installFakeClock(options);
  return undefined as never;
}
