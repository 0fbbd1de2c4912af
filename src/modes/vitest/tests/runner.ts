// The static functions of `TestRunner`, on which libraries such as `@fast-check/vitest` build their own `test`.

import { currentVitestFile, notSupportedByUs, vitestSession } from '../session.ts';
import { addVitestTask, vitestTaskCollector } from './declare.ts';
import { callWithVitestContext } from './run-test.ts';
import type { VitestHook, VitestSuite } from './tasks.ts';

function callableVitestHook({ call }: VitestHook): () => unknown {
  return () => callWithVitestContext(currentVitestFile().test!, call, []);
}

export function vitestTestRunner(): object {
  const refuse = (what: string): never => {
    throw notSupportedByUs(what);
  };
  const functions = Object.assign(class {}, {
    createTaskCollector: vitestTaskCollector,
    getCurrentSuite: () => ({ name: currentVitestFile().collecting?.name, task: addVitestTask }),
    getCurrentTest: () => vitestSession.file?.test,
    getSuiteHooks: ({ hooks: { beforeEach = [], afterEach = [] } }: VitestSuite) => ({
      beforeEach: beforeEach.map(callableVitestHook),
      afterEach: afterEach.map(callableVitestHook),
    }),
  });
  return new Proxy(functions, {
    get: (target, name) =>
      name in target || typeof name === 'symbol' ? Reflect.get(target, name) : () => refuse(`TestRunner.${name}()`),
    construct: () => refuse('a runner of your own'),
  });
}
