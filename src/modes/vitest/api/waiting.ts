// `expect.poll`, `vi.waitFor` and `vi.waitUntil`, which retry until a condition holds. They wait in real time.

import { clock, type HostTimer } from '../../../host/clock.ts';
import { isThenable } from '../../../model/thrown.ts';
import { currentVitestFile, vitestSession } from '../session.ts';
import { addTestListener } from '../tests/context.ts';
import type { VitestCallback } from '../tests/tasks.ts';
import { type ChaiAssertion, vitestExpectLibrary } from './expect.ts';
import { advanceFakeTimersIfAny } from './timers.ts';

interface VitestWait {
  interval?: number;
  timeout?: number;
}

const DEFAULT_INTERVAL_MS = 50;
const UNPOLLED_MATCHER =
  /^(?:matchSnapshot|to(?:Match|ThrowErrorMatching)(?:Inline)?Snapshot|[Tt]hrow|throws|toThrow(?:Error)?)$/;

/** `attempt` gives nothing if it is to be tried again. No new attempt begins while the last one is pending. */
function keepTrying(
  attempt: () => unknown,
  { interval = DEFAULT_INTERVAL_MS, timeout = 1000 }: VitestWait,
  late: () => unknown,
): Promise<unknown> {
  let timers: HostTimer[] = [];
  let isOver = false;
  const settled = new Promise<unknown>((resolve, reject) => {
    const judge = (outcome: unknown): void => {
      if (outcome) resolve((outcome as { value: unknown }).value);
      else if (!isOver) timers = [timers[0]!, clock.setTimeout(tryOnce, interval)];
    };
    const tryOnce = (): void => {
      try {
        const outcome = attempt();
        if (isThenable(outcome)) outcome.then(judge, reject);
        else judge(outcome);
      } catch (thrown) {
        reject(thrown);
      }
    };
    timers = [clock.setTimeout(() => reject(late()), timeout)];
    tryOnce();
  });
  const stop = (): void => {
    isOver = true;
    timers.forEach(clock.clearTimeout);
  };
  // A wait that nothing awaits must not fail the next file. Vitest would have ended the file's process.
  vitestSession.file?.undos.push(stop);
  return settled.finally(stop);
}

/** Tries until `call` no longer throws. After the time limit, rejects with what it threw last. */
function untilItReturns(call: () => unknown, wait: VitestWait, late: Error): Promise<unknown> {
  let last: unknown = late;
  const note = (thrown: unknown): void => {
    last = thrown;
  };
  const attempt = (): unknown => {
    try {
      const value = call();
      return isThenable(value) ? value.then((settled) => ({ value: settled }), note) : { value };
    } catch (thrown) {
      return note(thrown);
    }
  };
  return keepTrying(attempt, wait, () => last);
}

/** Moves the fake clock on by one interval, as Vitest does before each attempt, and makes the call. */
function afterFakeInterval(call: () => unknown, { interval = DEFAULT_INTERVAL_MS }: VitestWait): unknown {
  advanceFakeTimersIfAny(interval);
  return call();
}

export function vitestWaitFor(call: VitestCallback, given: number | VitestWait = {}): Promise<unknown> {
  const wait = typeof given === 'number' ? { timeout: given } : given;
  return untilItReturns(() => afterFakeInterval(call, wait), wait, new Error('Timed out in waitFor!'));
}

export function vitestWaitUntil(call: VitestCallback, given: number | VitestWait = {}): Promise<unknown> {
  const wait = typeof given === 'number' ? { timeout: given } : given;
  const late = new Error('Timed out in waitUntil!');
  const ifTruthy = (value: unknown): unknown => (isThenable(value) ? value.then(ifTruthy) : value && { value });
  const attempt = () => ifTruthy(afterFakeInterval(call, wait));
  return keepTrying(attempt, wait, () => late);
}

/**
 * A promise that fails its test if nothing asks for its result. Before version 5, Vitest itself awaits an assertion
 * that has `begun`, so that is no failure.
 */
export function mustBeAwaited(what: string, start: () => Promise<unknown>, begun?: Promise<unknown>): object {
  let started: Promise<unknown> | undefined;
  const forgotten = new Error(`${what} was not awaited`);
  begun?.catch(() => {});
  addTestListener('onFinished', () => {
    if (started) return undefined;
    if (begun && vitestSession.version < 5) return begun;
    throw forgotten;
  });
  const method =
    (name: 'then' | 'catch' | 'finally') =>
    (...args: unknown[]) => {
      started ??= start();
      return (started[name] as VitestCallback)(...args);
    };
  return Object.fromEntries((['then', 'catch', 'finally'] as const).map((name) => [name, method(name)]));
}

/** Each matcher of `assertion` is tried on what `read` gives, until it holds. */
export function pollVitestAssertion(assertion: ChaiAssertion, read: VitestCallback, options: object): object {
  const { chai } = vitestExpectLibrary();
  const wait: VitestWait = { ...currentVitestFile().settings.expect?.poll, ...options };
  if (!chai.util.flag(assertion, 'vitest-test')) throw new Error('expect.poll() must be called inside a test');
  chai.util.flag(assertion, 'poll', true);
  const polling: object = new Proxy(assertion, {
    get(target, name, receiver) {
      const matcher: unknown = Reflect.get(target, name, receiver);
      if (typeof matcher !== 'function') return matcher instanceof chai.Assertion ? polling : matcher;
      if (name === 'assert') return matcher;
      if (UNPOLLED_MATCHER.test(String(name))) {
        throw new SyntaxError(`expect.poll() does not go with .${String(name)}(): use vi.waitFor()`);
      }
      return (...args: unknown[]) => {
        const late = new Error("expect.poll() function didn't resolve in time");
        let tries = 0;
        const attempt = async (): Promise<unknown> => {
          if (tries++ > 0) advanceFakeTimersIfAny(wait.interval ?? DEFAULT_INTERVAL_MS);
          chai.util.flag(assertion, 'object', await read({}));
          await matcher.apply(assertion, args);
          return undefined;
        };
        return mustBeAwaited(`expect.poll().${String(name)}()`, () => untilItReturns(attempt, wait, late));
      };
    },
  });
  return polling;
}
