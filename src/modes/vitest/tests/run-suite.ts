// Runs what stands before and after the tests of a Vitest suite or file.

import { clock } from '../../../host/clock.ts';
import type { Jobs } from '../../../model/jobs.ts';
import type { Pass } from '../../../model/state.ts';
import { finishVitestSnapshots, openVitestSnapshots } from '../api/snapshots.ts';
import { cancelVitestTimers } from '../leftovers.ts';
import { currentVitestFile, vitestSession } from '../session.ts';
import { fixtureStoreOfFile, fixturesWithin, provideFixtures } from './fixtures.ts';
import { enterAroundHook, hooksInOrder, inCleanUpOrder, reportVitestError, vitestStep } from './steps.ts';
import type { VitestCallback, VitestHook, VitestSuite } from './tasks.ts';

type VitestSuiteSteps = (pass: Pass) => Jobs<unknown>;

async function callSuiteHook(
  { call, fixtures }: VitestHook,
  suite: VitestSuite,
  ...items: unknown[]
): Promise<unknown> {
  if (vitestSession.version < 4) return call(suite);
  const context = {};
  if (fixtures) await provideFixtures(fixturesWithin(fixtures, suite), [call, items.length], context, suite);
  return call(...items, context, suite);
}

function* reportingErrors(pass: Pass, steps: Jobs<unknown>): Jobs {
  try {
    yield* steps;
  } catch (thrown) {
    reportVitestError(pass, thrown);
  }
}

/** `end` must run even if `begin` has failed. */
export function stepsAroundSuite(suite: VitestSuite): [begin: (pass: Pass) => Jobs, end: (pass: Pass) => Jobs] {
  const isFile = suite === suite.file;
  const cleanUps: VitestHook[] = [];
  /** The last runs first. */
  const endings: VitestSuiteSteps[] = [];

  function* cleanUp(pass: Pass): Jobs {
    for (const hook of hooksInOrder(suite, 'afterAll')) {
      yield* vitestStep(pass, 'afterAll()', () => callSuiteHook(hook, suite), hook.timeout);
    }
    for (const { call, timeout } of inCleanUpOrder(cleanUps))
      yield* vitestStep(pass, "beforeAll()'s clean-up", call, timeout);
  }

  function* endFile(pass: Pass): Jobs {
    const { hookTimeout } = currentVitestFile().settings;
    for (const tearDown of fixtureStoreOfFile(suite).tearDowns.splice(0).reverse()) {
      yield* reportingErrors(pass, vitestStep(pass, 'a fixture', tearDown, hookTimeout));
    }
    // Wait one turn, so that pending work, such as React's next render, still finds the file's DOM.
    const nextTurn = () => new Promise<void>((resolve) => clock.nextTurn(resolve));
    yield* vitestStep(pass, 'the end of the file', nextTurn);
    if (currentVitestFile().settings.isolate) cancelVitestTimers();
    yield* vitestStep(pass, 'saving the snapshots', finishVitestSnapshots);
  }

  function* begin(pass: Pass): Jobs {
    if (isFile) {
      yield* vitestStep(pass, 'reading the snapshots', openVitestSnapshots);
      endings.push(endFile);
    }
    for (const hook of hooksInOrder(suite, 'aroundAll')) {
      endings.push(
        yield* enterAroundHook(pass, 'aroundAll', hook.timeout, (proceed) => callSuiteHook(hook, suite, proceed)),
      );
    }
    endings.push(cleanUp);
    for (const hook of hooksInOrder(suite, 'beforeAll')) {
      const result = yield* vitestStep(pass, 'beforeAll()', () => callSuiteHook(hook, suite), hook.timeout);
      if (typeof result === 'function') cleanUps.push({ ...hook, call: result as VitestCallback });
    }
  }

  function* end(pass: Pass): Jobs {
    for (const ending of endings.splice(0).reverse()) yield* reportingErrors(pass, ending(pass));
    cleanUps.length = 0;
  }

  return [(pass) => reportingErrors(pass, begin(pass)), end];
}
