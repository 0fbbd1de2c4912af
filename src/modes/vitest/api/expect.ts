// `expect`, put together from the plugins that `@vitest/expect` has for Chai.

import { restorePropertiesAfter } from '../leftovers.ts';
import { loadVitestLibrary } from '../libraries.ts';
import { withRepeatedEffect } from '../modules/dependencies.ts';
import { currentVitestFile, type VitestFile, vitestSession } from '../session.ts';
import type { VitestCallback, VitestTest } from '../tests/tasks.ts';
import { addVitestSerializer, addVitestSnapshotMatchers } from './snapshots.ts';
import { pollVitestAssertion } from './waiting.ts';

export interface ChaiAssertion {
  withContext(flags: object): ChaiAssertion;
}

export interface ChaiLibrary {
  Assertion: { new (): ChaiAssertion; prototype: object };
  expect: ((value: unknown, message?: string) => ChaiAssertion) & { extend(expect: unknown, matchers: object): void };
  assert: { fail(message: string): never };
  should: unknown;
  config: object;
  use(plugin: unknown): void;
  util: {
    flag(assertion: object, name: string, value?: unknown): unknown;
    addMethod(holder: object, name: string, method: unknown): void;
  };
}

interface VitestExpectState {
  assertionCalls: number;
  /** Throws if the test has not made the assertions that it announced. */
  checkCount: ((calls: number) => void) | undefined;
  currentTestName?: string;
  testPath?: string;
}

export interface VitestExpectLibrary {
  chai: ChaiLibrary;
  JestExtend: unknown;
  JestChaiExpect: unknown;
  ChaiStyleAssertions?: unknown;
  JestAsymmetricMatchers: unknown;
  customMatchers: object;
  GLOBAL_EXPECT: symbol;
  JEST_MATCHERS_OBJECT: symbol;
  ASYMMETRIC_MATCHERS_OBJECT: symbol;
  getState(expect: unknown): VitestExpectState;
  setState(state: Partial<VitestExpectState>, expect: unknown): void;
  addCustomEqualityTesters(testers: unknown[]): void;
  equals(a: unknown, b: unknown, testers: unknown[]): boolean;
  iterableEquality: unknown;
  subsetEquality: unknown;
}

export type VitestExpect = ((value: unknown, message?: string) => ChaiAssertion) & { getState(): VitestExpectState };

let expectLibrary: VitestExpectLibrary | undefined;
/** What the library keeps in globals, which `--fresh` takes away after each file. */
let expectLibraryGlobals: PropertyDescriptorMap = {};
let vitestAssertionCount = 0;

export function vitestExpectLibrary(): VitestExpectLibrary {
  if (expectLibrary) return expectLibrary;
  const loaded = loadVitestLibrary<VitestExpectLibrary>('@vitest/expect');
  const chai = loadVitestLibrary<ChaiLibrary>('chai');
  expectLibrary = { ...loaded, chai };
  const { JestExtend, JestChaiExpect, ChaiStyleAssertions, JestAsymmetricMatchers } = loaded;
  for (const plugin of [JestExtend, JestChaiExpect, ChaiStyleAssertions, JestAsymmetricMatchers])
    if (plugin) chai.use(plugin);
  addVitestSnapshotMatchers(expectLibrary);
  const symbols = Object.values(loaded).filter((value) => typeof value === 'symbol' && value in globalThis) as symbol[];
  expectLibraryGlobals = Object.fromEntries(
    symbols.map((key) => [key, Object.getOwnPropertyDescriptor(globalThis, key)!]),
  );
  return expectLibrary;
}

function fromVitestGlobal<Value = object>(key: symbol): Value {
  return (globalThis as unknown as Record<symbol, Value>)[key]!;
}

/** The error is made at once, so that its stack points at the call of `expect.assertions` or its like. */
function announceAssertions(state: VitestExpectState, fault: (calls: number) => string | false): void {
  const error = new Error();
  state.checkCount = (calls) => {
    const message = fault(calls);
    if (message) throw Object.assign(error, { message });
  };
}

const noAssertionFault = (calls: number): string | false =>
  calls === 0 && 'expected any number of assertion, but got none';

/** Without a `test`, the `expect` serves whichever test is running. */
export function createVitestExpect(test?: VitestTest): VitestExpect {
  const library = vitestExpectLibrary();
  const { chai } = library;
  const expect = (value: unknown, message?: string): ChaiAssertion => {
    state.assertionCalls++;
    vitestAssertionCount++;
    const assertion = chai.expect(value, message);
    chai.util.flag(assertion, 'vitest-test', test ?? vitestSession.file?.test);
    return assertion;
  };
  library.setState(
    { assertionCalls: 0, currentTestName: test?.fullTestName ?? '', testPath: vitestSession.file?.path ?? '' },
    expect,
  );
  const state = library.getState(expect);
  const repeated = (act: (given: never) => void): VitestCallback =>
    function effect(given) {
      withRepeatedEffect(effect, () => act(given as never));
    };
  return Object.assign(expect, chai.expect, fromVitestGlobal(library.ASYMMETRIC_MATCHERS_OBJECT), {
    assert: chai.assert,
    getState: () => state,
    setState: (changes: object) => void Object.assign(state, changes),
    extend: repeated((matchers) => chai.expect.extend(expect, matchers)),
    addEqualityTesters: repeated(library.addCustomEqualityTesters),
    addSnapshotSerializer: repeated(addVitestSerializer),
    soft: (value: unknown, message?: string) => expect(value, message).withContext({ soft: true }),
    poll: (read: VitestCallback, options: { message?: string } = {}) =>
      pollVitestAssertion(expect(null, options.message), read, options),
    unreachable: (message?: string) => chai.assert.fail(`expected${message ? ` "${message}" ` : ' '}not to be reached`),
    assertions: (wanted: number) =>
      announceAssertions(
        state,
        (calls) => calls !== wanted && `expected number of assertions to be ${wanted}, but got ${calls}`,
      ),
    hasAssertions() {
      if (!state.checkCount) announceAssertions(state, noAssertionFault);
    },
  });
}

export function createGlobalVitestExpect(): VitestExpect {
  const expect = createVitestExpect();
  vitestExpectLibrary().chai.expect.extend(expect, vitestExpectLibrary().customMatchers);
  return expect;
}

/** Makes `expect` ready for a file. The matchers and testers that the file adds are removed when it ends. */
export function lendVitestExpect(file: VitestFile, expect: VitestExpect): void {
  const { chai, GLOBAL_EXPECT, JEST_MATCHERS_OBJECT, ASYMMETRIC_MATCHERS_OBJECT } = vitestExpectLibrary();
  for (const key of Reflect.ownKeys(expectLibraryGlobals))
    Reflect.defineProperty(globalThis, key, expectLibraryGlobals[key]!);
  Object.defineProperty(globalThis, GLOBAL_EXPECT, { value: expect, writable: true, configurable: true });
  const { matchers, customEqualityTesters } = fromVitestGlobal<{ matchers: object; customEqualityTesters: unknown[] }>(
    JEST_MATCHERS_OBJECT,
  );
  const holders = [
    chai.Assertion.prototype,
    chai.config,
    expect,
    matchers,
    fromVitestGlobal(ASYMMETRIC_MATCHERS_OBJECT),
  ];
  for (const holder of file.settings.isolate ? holders : []) restorePropertiesAfter(file, holder);
  if (file.settings.isolate) file.undos.push(() => customEqualityTesters.splice(0));
  Object.assign(chai.config, file.settings.chaiConfig);
  expect.getState().testPath = file.path;
}

export function countedVitestAssertions(): number {
  return vitestAssertionCount;
}

export function beginVitestAssertions(test: VitestTest): void {
  for (const expect of [vitestSession.api!.expect, test.expect]) {
    if (expect)
      Object.assign(expect.getState(), {
        assertionCalls: 0,
        checkCount: undefined,
        currentTestName: test.fullTestName,
      });
  }
}

export function requireExpectedAssertions(test: VitestTest): void {
  const { assertionCalls, checkCount } = (test.expect ?? vitestSession.api!.expect).getState();
  checkCount?.(assertionCalls);
  const fault = currentVitestFile().settings.expect?.requireAssertions && noAssertionFault(assertionCalls);
  if (fault) throw new Error(fault);
}
