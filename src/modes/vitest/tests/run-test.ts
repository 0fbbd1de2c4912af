// Runs one Vitest test: its hooks in Vitest's order, its fixtures, and its retries and repeats.

import { clock } from '../../../host/clock.ts';
import type { Jobs } from '../../../model/jobs.ts';
import type { Pass } from '../../../model/state.ts';
import { peekProperty } from '../../../model/thrown.ts';
import { beginVitestAssertions, countedVitestAssertions, requireExpectedAssertions } from '../api/expect.ts';
import { restartVitestSnapshots } from '../api/snapshots.ts';
import { resetMocksAsConfigured } from '../api/vi.ts';
import { currentVitestFile, vitestSession } from '../session.ts';
import { VitestSkip, vitestContextOf } from './context.ts';
import { fixturesWithin, provideFixtures } from './fixtures.ts';
import { enterAroundHook, hooksInOrder, inCleanUpOrder, reportVitestError, vitestStep } from './steps.ts';
import { suitesAround, type VitestCallback, type VitestHook, type VitestTest } from './tasks.ts';

/** Calls `call` with `items` and the context, once the fixtures that it names are there. */
export function callWithVitestContext(
  test: VitestTest,
  call: VitestCallback,
  items: unknown[],
  withContext = true,
): unknown {
  const context = vitestContextOf(test);
  const start = () => (withContext ? call(...items, context) : call(...items));
  if (!test.fixtures) return start();
  const table = fixturesWithin(test.fixtures, test.parent);
  return provideFixtures(table, [withContext && call, items.length], context, test.parent, test.store).then(start);
}

export function failVitestTest({ result }: VitestTest, thrown: unknown): void {
  if (thrown instanceof VitestSkip) return;
  result!.state = 'fail';
  result!.errors = [...(result!.errors ?? []), thrown];
}

/** An error in `steps` fails the test, but ends only those steps. */
function* failingTheTest(test: VitestTest, steps: Jobs<unknown>): Jobs {
  try {
    yield* steps;
  } catch (thrown) {
    failVitestTest(test, thrown);
  }
}

async function callVitestBody(test: VitestTest): Promise<void> {
  await callWithVitestContext(test, test.body!, test.items, !test.each);
  // An assertion with `resolves` or `rejects` counts even if the test has not awaited it.
  for (const settled of test.promises ? await Promise.allSettled(test.promises) : []) {
    if (settled.status === 'rejected') throw settled.reason;
  }
}

function* setUpAndCall(pass: Pass, test: VitestTest, cleanUps: VitestHook[]): Jobs {
  resetMocksAsConfigured();
  beginVitestAssertions(test);
  restartVitestSnapshots(test);
  for (const hook of suitesAround(test).flatMap((suite) => hooksInOrder(suite, 'beforeEach'))) {
    const result = yield* vitestStep(
      pass,
      'beforeEach()',
      () => callWithVitestContext(test, hook.call, []),
      hook.timeout,
    );
    if (typeof result === 'function') cleanUps.push({ ...hook, call: result as VitestCallback });
  }
  yield* vitestStep(pass, 'the test', () => callVitestBody(test), test.timeout);
  requireExpectedAssertions(test);
}

function* cleanUpAfterTest(pass: Pass, test: VitestTest, cleanUps: VitestHook[]): Jobs {
  for (const suite of suitesAround(test).reverse()) {
    for (const { call, timeout } of hooksInOrder(suite, 'afterEach')) {
      yield* vitestStep(pass, 'afterEach()', () => callWithVitestContext(test, call, []), timeout);
    }
  }
  for (const { call, timeout } of inCleanUpOrder(cleanUps))
    yield* vitestStep(pass, "beforeEach()'s clean-up", call, timeout);
}

/** Makes each of `calls`, last first, even if an earlier one fails. */
function* callEachForTest(pass: Pass, test: VitestTest, what: string, calls: VitestCallback[] = []): Jobs {
  const { hookTimeout } = currentVitestFile().settings;
  for (const call of [...calls].reverse()) {
    yield* failingTheTest(
      test,
      vitestStep(pass, what, () => call(vitestContextOf(test)), hookTimeout),
    );
  }
}

/** `around` are the `aroundEach` hooks that have not been entered yet. */
function* attemptWithin(pass: Pass, test: VitestTest, around: VitestHook[]): Jobs {
  const [hook, ...inner] = around;
  if (hook) {
    const start = async (proceed: unknown) => callWithVitestContext(test, hook.call, [proceed]);
    const leave = yield* enterAroundHook(pass, 'aroundEach', hook.timeout, start);
    yield* failingTheTest(test, attemptWithin(pass, test, inner));
    yield* leave(pass);
    return;
  }
  const cleanUps: VitestHook[] = [];
  const { tearDowns } = test.store!;
  const ofOuterHooks = tearDowns.length;
  yield* failingTheTest(test, setUpAndCall(pass, test, cleanUps));
  yield* failingTheTest(test, cleanUpAfterTest(pass, test, cleanUps));
  if (tearDowns.length > 0) yield* callEachForTest(pass, test, 'a fixture', tearDowns.splice(ofOuterHooks));
  if (test.onFinished) yield* callEachForTest(pass, test, 'onTestFinished()', test.onFinished);
  if (test.result!.state === 'fail') yield* callEachForTest(pass, test, 'onTestFailed()', test.onFailed);
}

/** Makes one attempt at the test, and returns its errors. */
function* attemptVitestTest(pass: Pass, test: VitestTest): Jobs<unknown[]> {
  const result = test.result!;
  result.state = 'run';
  test.store = { values: new Map(), tearDowns: [] };
  test.onFinished = test.onFailed = test.aborter = result.errors = undefined;
  const around = suitesAround(test).flatMap((suite) => hooksInOrder(suite, 'aroundEach'));
  yield* failingTheTest(test, attemptWithin(pass, test, around));
  if (around.length > 0) yield* callEachForTest(pass, test, 'a fixture', test.store.tearDowns);
  return result.errors ?? [];
}

function judgedAsExpectedToFail({ options }: VitestTest, errors: unknown[]): unknown[] {
  if (!options.fails) return errors;
  return errors.length > 0 ? [] : [new Error('the test is marked to fail, but it passed')];
}

function* attemptWithRetries(pass: Pass, test: VitestTest): Jobs<unknown[]> {
  const retry = test.options.retry ?? currentVitestFile().settings.retry ?? 0;
  const { count = 0, delay = 0, condition = () => true } = typeof retry === 'number' ? { count: retry } : retry;
  // From version 5 on, a test that is meant to fail is tried until it does.
  const judgesEach = vitestSession.version >= 5;
  for (let retried = 0; ; retried++) {
    test.result!.retryCount = retried;
    const thrown = yield* attemptVitestTest(pass, test);
    const errors = judgesEach ? judgedAsExpectedToFail(test, thrown) : thrown;
    const last = errors.at(-1);
    const isOver = errors.length === 0 || retried >= count || test.result!.note !== undefined || pass.run.stopped;
    if (
      isOver ||
      !(typeof condition === 'function' ? condition(last) : condition.test(`${peekProperty(last, 'message')}`))
    ) {
      return judgesEach ? errors : judgedAsExpectedToFail(test, errors);
    }
    if (delay > 0)
      yield* vitestStep(pass, 'the test', () => new Promise<void>((done) => clock.setTimeout(done, delay)));
  }
}

export function* runVitestTest(pass: Pass, test: VitestTest): Jobs {
  const file = currentVitestFile();
  const result = { state: 'run' } as NonNullable<VitestTest['result']>;
  const repeats = test.options.repeats ?? file.settings.repeats ?? 0;
  const errors: unknown[] = [];
  test.result = result;
  if (!test.body) result.note = 'it has no body';
  file.test = test;
  const before = countedVitestAssertions();
  for (let repeat = 0; repeat <= repeats && result.note === undefined && !pass.run.signal; repeat++) {
    result.repeatCount = repeat;
    errors.push(...(yield* attemptWithRetries(pass, test)));
  }
  file.test = undefined;
  pass.tally.passed += countedVitestAssertions() - before;
  result.state = result.note !== undefined ? 'skip' : errors.length > 0 ? 'fail' : 'pass';
  if (result.note !== undefined) pass.tally.skips.push({ pass: 0, path: [], reason: result.note });
  else for (const error of errors) reportVitestError(pass, error);
}
