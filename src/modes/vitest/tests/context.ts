// The object that a Vitest test and its hooks are handed.

import { createVitestExpect } from '../api/expect.ts';
import { currentVitestFile } from '../session.ts';
import type { VitestCallback, VitestTest } from './tasks.ts';

/** Unwinds a test that has called `skip()`. */
export class VitestSkip extends Error {}

export function addTestListener(
  list: 'onFinished' | 'onFailed',
  call: VitestCallback,
  test = currentVitestFile().test,
): void {
  if (!test) throw new Error(`onTest${list.slice(2)}() can only be called inside a test`);
  test[list] = [...(test[list] ?? []), call];
}

function skipVitestTest(test: VitestTest, condition: unknown, note: unknown): void {
  if (condition === false) return;
  test.result!.note = String((typeof condition === 'string' ? condition : note) ?? '');
  throw new VitestSkip('the test is skipped');
}

let vitestContextPrototype: object | undefined;

/** The fields `expect` and `signal` are made on demand, since few tests use them and each is costly. */
function lazyContextFields(): object {
  const fields: ThisType<{ task: VitestTest }> = {
    get expect() {
      this.task.expect ??= createVitestExpect(this.task);
      return this.task.expect;
    },
    get signal() {
      this.task.aborter ??= new (globalThis as unknown as { AbortController: new () => never }).AbortController();
      return this.task.aborter.signal;
    },
  };
  return Object.setPrototypeOf(fields, Function.prototype);
}

/** The context is a function, so that a test which calls it as a `done` callback is told what is wrong. */
export function vitestContextOf(test: VitestTest): Record<string, unknown> {
  if (test.context) return test.context;
  const done = (): never => {
    throw new Error('there is no done() callback: return a promise');
  };
  vitestContextPrototype ??= lazyContextFields();
  test.context = Object.assign(Object.setPrototypeOf(done, vitestContextPrototype), {
    task: test,
    skip: (condition: unknown, note: unknown) => skipVitestTest(test, condition, note),
    annotate: async (message: string, type: unknown) => ({ message, type: typeof type === 'string' ? type : 'notice' }),
    onTestFinished: (call: VitestCallback) => addTestListener('onFinished', call, test),
    onTestFailed: (call: VitestCallback) => addTestListener('onFailed', call, test),
  });
  return test.context!;
}
