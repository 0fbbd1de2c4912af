// What `import … from 'vitest'` gives.

import { findModule } from '../../../load/runner/records.ts';
import { importModule } from '../../../load/runner/self.ts';
import { fileOfVitestSetting } from '../file.ts';
import { withRepeatedEffect } from '../modules/dependencies.ts';
import { notSupportedByUs, type VitestApi, type VitestFile, vitestSession } from '../session.ts';
import { addTestListener } from '../tests/context.ts';
import { VITEST_HOOK_NAMES, vitestDescribe, vitestHookDeclarer, vitestTest } from '../tests/declare.ts';
import { injectVitestValue } from '../tests/fixtures.ts';
import { vitestTestRunner } from '../tests/runner.ts';
import type { VitestCallback } from '../tests/tasks.ts';
import { createGlobalVitestExpect, createVitestExpect, lendVitestExpect, vitestExpectLibrary } from './expect.ts';
import { addVitestSerializer } from './snapshots.ts';
import { createVi, undoAllOfVi } from './vi.ts';

const NOT_AMONG_GLOBALS = ['createExpect', 'inject', 'should', 'TestRunner'];
const UNSUPPORTED_VITEST_EXPORTS = ['bench', 'recordArtifact', 'Snapshots', 'BenchmarkRunner', 'EvaluatedModules'];

/** A stand-in for `expectTypeOf`, on which any chain of properties and calls does nothing. */
function idleTypeAssertion(): unknown {
  const chain: unknown = new Proxy(() => {}, {
    get: (_, name) => (name === 'then' ? undefined : chain),
    apply: () => chain,
  });
  return chain;
}

function refusingExport(name: string): unknown {
  const refuse = (): never => {
    throw notSupportedByUs(name);
  };
  return new Proxy(class {}, { get: refuse, apply: refuse, construct: refuse });
}

/**
 * Chai takes a plugin only once, but what a plugin adds is removed after each file. So give Chai a new wrapper each
 * time.
 */
function useChaiPlugin(plugin: VitestCallback): unknown {
  withRepeatedEffect(useChaiPlugin, () => vitestExpectLibrary().chai.use((...args: unknown[]) => plugin(...args)));
  return vitestSession.api!.chai;
}

function vitestExports(): VitestApi {
  if (vitestSession.api) return vitestSession.api;
  const { chai } = vitestExpectLibrary();
  const [describe, test, vi] = [vitestDescribe(), vitestTest(), createVi()];
  vitestSession.api = {
    ...Object.fromEntries(UNSUPPORTED_VITEST_EXPORTS.map((name) => [name, refusingExport(name)])),
    ...Object.fromEntries(VITEST_HOOK_NAMES.map((name) => [name, vitestHookDeclarer(name)])),
    describe,
    suite: describe,
    test,
    it: test,
    onTestFinished: (call: VitestCallback) => addTestListener('onFinished', call),
    onTestFailed: (call: VitestCallback) => addTestListener('onFailed', call),
    expect: createGlobalVitestExpect(),
    createExpect: createVitestExpect,
    chai: { ...chai, use: useChaiPlugin },
    assert: chai.assert,
    should: chai.should,
    expectTypeOf: idleTypeAssertion(),
    assertType() {},
    vi,
    vitest: vi,
    inject: injectVitestValue,
    TestRunner: vitestTestRunner(),
  };
  return vitestSession.api;
}

let fileWithVitestApi: VitestFile | undefined;

/** Prepares Vitest's functions for the current file. All that the file does through them is undone when it is over. */
export function lendVitestApi(): VitestApi {
  const api = vitestExports();
  const { file } = vitestSession;
  if (!file || file === fileWithVitestApi) return api;
  fileWithVitestApi = file;
  lendVitestExpect(file, api.expect);
  file.undos.push(undoAllOfVi);
  return api;
}

/** Sets up the globals and the snapshot serializers for a file that the configuration includes. */
export async function startVitestApi(file: VitestFile): Promise<void> {
  const api = lendVitestApi();
  const { globals, snapshotSerializers = [] } = file.settings;
  const hidden = [...NOT_AMONG_GLOBALS, ...UNSUPPORTED_VITEST_EXPORTS];
  if (globals)
    Object.assign(globalThis, Object.fromEntries(Object.entries(api).filter(([name]) => !hidden.includes(name))));
  for (const name of snapshotSerializers) {
    const key = fileOfVitestSetting(name, vitestSession.project!);
    addVitestSerializer(((await importModule(findModule(key), key)) as { default: unknown }).default);
  }
}
