// The fake timers of `vi`, on `@sinonjs/fake-timers`.

import { clock } from '../../../host/clock.ts';
import { builtin } from '../../../host/node.ts';
import { neededPeer } from '../../../load/peers.ts';
import { currentVitestFile } from '../session.ts';

interface SinonClock extends Record<string, unknown> {
  now: number;
  tick(ms: number): void;
  next(): void;
  nextAsync(): Promise<void>;
  reset(): void;
  countTimers(): number;
  setSystemTime(time: number): void;
  setTickMode(mode: object): void;
  uninstall(): void;
}

interface SinonTimers {
  withGlobal(global: object): { timers: object; install(options: object): SinonClock };
}

/** `setSystemTime` alone fakes the date and no timer. */
let vitestClock: { fake: SinonClock; fakesTimers: boolean } | undefined;

export function useRealVitestTimers(): void {
  vitestClock?.fake.uninstall();
  vitestClock = undefined;
}

function installVitestClock(options: Record<string, unknown>, fakesTimers: boolean): void {
  const { pool = 'forks' } = currentVitestFile().settings;
  if (/forks/i.test(pool) && (options['toFake'] as string[] | undefined)?.includes('nextTick')) {
    throw new Error("Vitest fakes nextTick only with pool: 'threads'");
  }
  const now = Date.now();
  useRealVitestTimers();
  const library = neededPeer(
    '@sinonjs/fake-timers',
    'vi.useFakeTimers()',
    currentVitestFile().path,
  ).load<SinonTimers>();
  const { timers, install } = library.withGlobal(globalThis);
  const { toNotFake = [], ...rest } = options as { toNotFake?: string[]; toFake?: string[] };
  const toFake =
    rest.toFake ?? Object.keys(timers).filter((name) => !['nextTick', 'queueMicrotask', ...toNotFake].includes(name));
  // The library also fakes `node:timers`. Vitest leaves that real, and React's `act` relies on it.
  const modules = ['timers', 'timers/promises'].map((name) => builtin<Record<string, unknown>>(name));
  const real = modules.flatMap((module) => toFake.map((name) => [module, name, module[name]] as const));
  vitestClock = { fake: install({ now, ...rest, toFake, ignoreMissingTimers: true }), fakesTimers };
  for (const [module, name, value] of real) if (module[name] !== value) module[name] = value;
}

function fakeVitestTimers(): SinonClock {
  if (vitestClock?.fakesTimers) return vitestClock.fake;
  throw new Error('timers are not mocked: call vi.useFakeTimers() first');
}

export function advanceFakeTimersIfAny(ms: number): void {
  if (vitestClock?.fakesTimers) vitestClock.fake.tick(ms);
}

function setVitestSystemTime(time: number | string | Date | { epochMilliseconds: number } = clock.epoch()): void {
  const now =
    typeof time === 'object' && 'epochMilliseconds' in time ? time.epochMilliseconds : new Date(time).getTime();
  if (vitestClock) vitestClock.fake.setSystemTime(now);
  else installVitestClock({ now, toFake: ['Date'] }, false);
}

/** The methods of `vi` that only pass a call on to the clock. */
const SINON_METHODS = {
  advanceTimersByTime: 'tick',
  advanceTimersByTimeAsync: 'tickAsync',
  advanceTimersToNextFrame: 'runToFrame',
  runAllTicks: 'runMicrotasks',
  runAllTimers: 'runAll',
  runAllTimersAsync: 'runAllAsync',
  runOnlyPendingTimers: 'runToLast',
  runOnlyPendingTimersAsync: 'runToLastAsync',
};

/** Each of these returns `vi`, or a promise of it. */
export function vitestTimerCommands(): Record<string, (...args: never[]) => unknown> {
  const passedOn = Object.entries(SINON_METHODS).map(([name, method]) => {
    const call = (ms?: number): unknown => (fakeVitestTimers()[method] as (ms?: number) => unknown)(ms);
    return [name, name.endsWith('Async') ? async (ms?: number) => call(ms) : call];
  });
  return {
    ...Object.fromEntries(passedOn),
    useFakeTimers: (options?: object) =>
      installVitestClock({ ...currentVitestFile().settings.fakeTimers, ...options }, true),
    useRealTimers: useRealVitestTimers,
    setSystemTime: setVitestSystemTime,
    clearAllTimers: () => vitestClock?.fakesTimers && vitestClock.fake.reset(),
    setTimerTickMode: (mode: string, delta?: number) =>
      fakeVitestTimers().setTickMode({ mode: mode === 'nextTimerAsync' ? 'nextAsync' : mode, delta }),
    // The tick of 0 ms runs the other timers that are due at the same time.
    advanceTimersToNextTimer() {
      fakeVitestTimers().next();
      advanceFakeTimersIfAny(0);
    },
    async advanceTimersToNextTimerAsync() {
      await fakeVitestTimers().nextAsync();
      advanceFakeTimersIfAny(0);
    },
  };
}

export function vitestTimerQueries(): object {
  return {
    isFakeTimers: () => vitestClock?.fakesTimers ?? false,
    getTimerCount: () => fakeVitestTimers().countTimers(),
    getMockedSystemTime: () => (vitestClock ? new Date(vitestClock.fake.now) : null),
    getRealSystemTime: clock.epoch,
  };
}
