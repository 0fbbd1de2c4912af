// The suites and tests that a Vitest file declares. Vitest's libraries and `context.task` read some of their fields.

import type { VitestExpect } from '../api/expect.ts';
import type { VitestRetry } from '../config/settings.ts';
import type { VitestFixtureStore, VitestFixtures } from './fixtures.ts';

export type VitestCallback = (...args: unknown[]) => unknown;

/** From the object before the body, from the suites around, and from a chain such as `test.skip`. */
export interface VitestOptions {
  skip?: boolean;
  only?: boolean;
  todo?: boolean;
  fails?: boolean;
  concurrent?: boolean;
  timeout?: number;
  retry?: VitestRetry;
  repeats?: number;
  tags?: string | string[];
  meta?: object;
}

export type VitestHookName = `${'before' | 'after' | 'around'}${'All' | 'Each'}`;

export interface VitestHook {
  call: VitestCallback;
  timeout: number;
  /** The fixtures of the `test` whose method declared the hook. */
  fixtures: VitestFixtures | undefined;
}

interface VitestTaskFields {
  id: string;
  name: string;
  /** With the names of its suites, as snapshots are keyed. */
  fullTestName: string;
  fullName: string;
  mode: 'run' | 'skip' | 'only' | 'todo';
  meta: object;
  options: VitestOptions;
  /** The line in the test file, even if a helper in another file declared the task. */
  line: number;
  /** As in Vitest, a task at the top level has no `suite`. It has the file for its `parent`. */
  suite: VitestSuite | undefined;
  parent: VitestSuite | undefined;
  file: VitestSuite;
}

export interface VitestSuite extends VitestTaskFields {
  type: 'suite';
  filepath: string;
  tasks: (VitestSuite | VitestTest)[];
  hooks: Partial<Record<VitestHookName, VitestHook[]>>;
  body: VitestCallback | undefined;
}

export interface VitestResult {
  state: 'run' | 'pass' | 'fail' | 'skip';
  errors?: unknown[] | undefined;
  retryCount?: number;
  repeatCount?: number;
  /** Why it called `skip()`. */
  note?: string | undefined;
}

export interface VitestTest extends VitestTaskFields {
  type: 'test';
  parent: VitestSuite;
  timeout: number;
  body: VitestCallback | undefined;
  /** For `test.for`, which hands its item over before the context. */
  items: unknown[];
  /** Set for `test.each`, whose body gets no context. */
  each: boolean;
  fixtures: VitestFixtures | undefined;
  store?: VitestFixtureStore;
  result?: VitestResult;
  context?: Record<string, unknown>;
  /** The `expect` of the test's context, once it has been asked for. */
  expect?: VitestExpect;
  aborter?: { signal: object; abort(reason: unknown): void } | undefined;
  /** The assertions with `resolves` or `rejects` that have not settled. */
  promises?: Promise<unknown>[];
  onFinished?: VitestCallback[] | undefined;
  onFailed?: VitestCallback[] | undefined;
}

export function fileSuite(filepath: string, name: string): VitestSuite {
  const names = { id: 'file', name, fullName: name, fullTestName: '' };
  const fields = { type: 'suite', mode: 'run', meta: {}, options: {}, line: 1, tasks: [], hooks: {}, filepath };
  const root = { ...names, ...fields } as unknown as VitestSuite;
  root.file = root;
  return root;
}

/** The outermost first, which is the file. */
export function suitesAround({ parent }: VitestTest | VitestSuite): VitestSuite[] {
  return parent ? [...suitesAround(parent), parent] : [];
}

export function testsWithin({ tasks }: VitestSuite): VitestTest[] {
  return tasks.flatMap((task) => (task.type === 'test' ? [task] : testsWithin(task)));
}
