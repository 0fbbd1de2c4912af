// Has the driver make each call of a Vitest test or hook, with its own time limit, and reports what went wrong.

import { builtin } from '../../../host/node.ts';
import type { JobOutcome, Jobs } from '../../../model/jobs.ts';
import { recordThrown } from '../../../model/record.ts';
import { type Pass, type PassStorage, runner } from '../../../model/state.ts';
import { abortError, peekProperty } from '../../../model/thrown.ts';
import { recordOutcome, timeLimit } from '../../../run/pass.ts';
import { currentVitestFile } from '../session.ts';
import type { VitestHook, VitestHookName, VitestSuite } from './tasks.ts';

type WithinContext = (call: () => unknown) => unknown;

/**
 * How many promise ticks to wait after a step. Vitest awaits many promises between two steps, and tests rely on their
 * own pending promises settling meanwhile.
 */
const TICKS_AFTER_STEP = 12;

/** In Vitest an uncaught error fails the run and not a test. So this storage traces no callback back to its test. */
const UNTRACED: PassStorage = { getStore: () => undefined, run: (_pass, call) => call(), disable() {} };

/** The async contexts in which `aroundEach` and `aroundAll` have called their first argument, the innermost last. */
const aroundContexts: WithinContext[] = [];

/** Returns what `call` resolves with, and throws what it throws. */
export function* vitestStep(pass: Pass, what: string, call: () => unknown, timeout = Infinity): Jobs<unknown> {
  let value: unknown;
  const within = aroundContexts.at(-1);
  const awaited = async (): Promise<void> => {
    value = await (within ? within(call) : call());
    for (let tick = 0; tick < TICKS_AFTER_STEP; tick++) await undefined;
  };
  const limit = timeLimit(pass.run, Number.isFinite(timeout) ? (pass.run.options.timeout ?? timeout) : 0);
  const { storage } = runner;
  runner.storage = UNTRACED;
  const outcome: JobOutcome = yield { pass, call: awaited, deadline: limit.deadline, stoppable: false };
  runner.storage = storage;
  if (outcome.kind === 'returned') return value;
  if (outcome.kind === 'threw') throw outcome.thrown;
  if (outcome.kind === 'cut' || outcome.kind === 'interrupted') {
    recordOutcome(pass, outcome, limit, what);
    throw abortError();
  }
  const setting = what === 'the test' ? 'testTimeout' : 'hookTimeout';
  const error = new Error(
    outcome.kind === 'stalled'
      ? `${what} awaits a promise that can never settle: no timer, socket or other work holds the process open`
      : `${what} timed out after ${limit.ms} ms; its last argument or ${setting} gives it longer`,
  );
  currentVitestFile().test?.aborter?.abort(error);
  throw error;
}

/** Clean-up hooks run last first, unless `sequence.hooks` says otherwise. */
export function inCleanUpOrder<Item>(items: Item[]): Item[] {
  return (currentVitestFile().settings.sequence?.hooks ?? 'stack') === 'stack' ? [...items].reverse() : items;
}

export function hooksInOrder(suite: VitestSuite, name: VitestHookName): VitestHook[] {
  const hooks = suite.hooks[name] ?? [];
  return name.startsWith('after') ? inCleanUpOrder(hooks) : hooks;
}

/**
 * Runs a hook such as `aroundEach` until it calls the function that it is given. Returns a function that finishes the
 * hook.
 */
export function* enterAroundHook(
  pass: Pass,
  name: VitestHookName,
  timeout: number,
  start: (proceed: () => Promise<void>) => Promise<unknown>,
): Jobs<(leaving: Pass) => Jobs<unknown>> {
  let resume: (() => void) | undefined;
  let ended: Promise<unknown>;
  const enter = () =>
    new Promise<WithinContext>((resolve, reject) => {
      ended = start(async () => {
        if (resume) throw new Error(`${name}() has called its first argument more than once`);
        resolve(
          builtin<{ AsyncLocalStorage: { snapshot(): WithinContext } }>('async_hooks').AsyncLocalStorage.snapshot(),
        );
        await new Promise<void>((done) => {
          resume = done;
        });
      });
      ended.then(() => reject(new Error(`${name}() has not called its first argument`)), reject);
    });
  aroundContexts.push((yield* vitestStep(pass, `${name}()`, enter, timeout)) as WithinContext);
  return (leaving) => {
    aroundContexts.pop();
    resume!();
    return vitestStep(leaving, `${name}()`, () => ended, timeout);
  };
}

/** The frames of Vitest's libraries say nothing about the test. */
function dropLibraryFrames(error: unknown): void {
  const stack = peekProperty(error, 'stack');
  if (typeof stack !== 'string' || typeof error !== 'object') return;
  Reflect.set(error!, 'stack', stack.replace(/\n +at .*node_modules[\\/](?:@vitest|chai)[\\/].*/g, ''));
}

export function reportVitestError(pass: Pass, error: unknown): void {
  for (const part of [error, peekProperty(error, 'cause')]) dropLibraryFrames(part);
  const isOfMatcher =
    peekProperty(error, '__vitest_error_context__') &&
    Reflect.deleteProperty(error as object, '__vitest_error_context__');
  if (isOfMatcher || peekProperty(error, 'name') === 'AssertionError') {
    pass.tally.failed++;
    pass.tally.passed = Math.max(pass.tally.passed - 1, 0);
  }
  recordThrown(pass, error);
}
