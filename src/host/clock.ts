// Time and timers, taken at import so that fake timers do not reach the runner.

import { hostProcess, hostRuntime } from './node.ts';

export interface HostTimer {
  unref?(): void;
  isBackground?: boolean;
}

export interface HostClock {
  /** Milliseconds from an arbitrary start, with fractions. */
  now(): number;
  /** Milliseconds since 1970. */
  epoch(): number;
  date(): Date;
  setTimeout(callback: () => void, delay: number): HostTimer;
  /** A timer that neither holds the process open nor counts as work that a test may be waiting for. */
  setBackground(callback: () => void, delay: number): HostTimer;
  clearTimeout(timer: HostTimer | undefined): void;
  /** Calls back on the next turn of the event loop. */
  nextTurn(callback: () => void): void;
}

function captureClock(): HostClock {
  const real = globalThis as unknown as Pick<HostClock, 'setTimeout' | 'clearTimeout'> & {
    setImmediate?: (callback: () => void) => void;
    performance: { now(): number };
  };
  const { setTimeout, clearTimeout, setImmediate } = real;
  const [RealDate, epoch] = [Date, Date.now];
  // Node loads a module on the first use of `performance`, while `uptime` is as precise and costs nothing. But Deno's
  // `uptime` reads the global `performance`, which a test can fake.
  const uptime = hostRuntime() === 'deno' ? undefined : hostProcess?.uptime.bind(hostProcess);
  return {
    now: uptime ? () => uptime() * 1000 : real.performance.now.bind(real.performance),
    epoch,
    date: () => new RealDate(epoch()),
    setTimeout: (callback, delay) => setTimeout(callback, delay),
    setBackground(callback, delay) {
      const timer = setTimeout(callback, delay);
      if (timer.unref) timer.isBackground = true;
      timer.unref?.();
      return timer;
    },
    clearTimeout: (timer) => clearTimeout(timer),
    nextTurn: (callback) => void (setImmediate ? setImmediate(callback) : setTimeout(callback, 0)),
  };
}

export const clock: HostClock = /* @__PURE__ */ captureClock();
