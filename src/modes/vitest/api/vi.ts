// The object `vi`.

import { clock } from '../../../host/clock.ts';
import { hostProcess } from '../../../host/node.ts';
import { loaderState } from '../../../load/state.ts';
import { isThenable } from '../../../model/thrown.ts';
import { setViteVariable } from '../../vite/variables.ts';
import {
  addVitestMock,
  forgetVitestModules,
  importActualModule,
  importMockedModule,
  removeVitestMock,
  type VitestMockFactory,
} from '../modules/mocks.ts';
import { currentVitestFile, notSupportedByUs, vitestSession } from '../session.ts';
import { vitestCallers } from '../tests/callers.ts';
import type { VitestCallback } from '../tests/tasks.ts';
import { automockOf } from './automock.ts';
import { forAllVitestMocks, forgetVitestSpies, vitestSpyLibrary, vitestSpyOn } from './spies.ts';
import { useRealVitestTimers, vitestTimerCommands, vitestTimerQueries } from './timers.ts';
import { vitestWaitFor, vitestWaitUntil } from './waiting.ts';

/** The value that each global or variable had before its first stub. */
const stubbedGlobals = new Map<PropertyKey, PropertyDescriptor | undefined>();
const stubbedVariables = new Map<string, string | undefined>();

function unstubVitestGlobals(): void {
  for (const [name, was] of stubbedGlobals) {
    if (was) Reflect.defineProperty(globalThis, name, was);
    else Reflect.deleteProperty(globalThis, name);
  }
  stubbedGlobals.clear();
}

function unstubVitestVariables(): void {
  for (const [name, was] of stubbedVariables) setViteVariable(name, was);
  stubbedVariables.clear();
}

/** Before each attempt at a test. */
export function resetMocksAsConfigured(): void {
  const { restoreMocks, mockReset, clearMocks, unstubEnvs, unstubGlobals } = currentVitestFile().settings;
  if (restoreMocks) forAllVitestMocks('restore');
  if (mockReset) forAllVitestMocks('reset');
  if (clearMocks) forAllVitestMocks('clear');
  if (unstubEnvs) unstubVitestVariables();
  if (unstubGlobals) unstubVitestGlobals();
}

/**
 * Called after each file. Restoring a spy on a fake timer puts the fake back, so the clock is removed after the spies.
 */
export function undoAllOfVi(): void {
  forgetVitestSpies();
  useRealVitestTimers();
  unstubVitestGlobals();
  unstubVitestVariables();
}

/** `act` is told which file has called, since the specifier is relative to that. */
function withImporter(
  name: string,
  act: (specifier: string, importer: string, factory: VitestMockFactory) => unknown,
): VitestCallback {
  return function method(specifier, factory) {
    if (typeof specifier !== 'string') throw new TypeError(`vi.${name}() needs a path, not ${typeof specifier}`);
    return act(specifier, vitestCallers(method, 2)[0]?.file ?? currentVitestFile().path, factory as VitestMockFactory);
  };
}

async function untilImportsSettle(): Promise<void> {
  const isLoading = () =>
    [...loaderState().modules.values()].some(({ status, foreign }) => status === 'waiting' || foreign?.loading);
  do await new Promise<void>((resolve) => clock.setTimeout(resolve, 0));
  while (isLoading());
}

function vitestModuleMethods(): object {
  const mockUntilDisposed = (specifier: string, importer: string, factory: VitestMockFactory): object => {
    addVitestMock(specifier, importer, factory);
    return { [Symbol.dispose]: () => removeVitestMock(specifier, importer) };
  };
  return {
    hoisted: (make: VitestCallback) => make(),
    mock: withImporter('mock', addVitestMock),
    doMock: withImporter('doMock', mockUntilDisposed),
    unmock: withImporter('unmock', removeVitestMock),
    doUnmock: withImporter('doUnmock', removeVitestMock),
    importActual: withImporter('importActual', importActualModule),
    importMock: withImporter('importMock', importMockedModule),
    dynamicImportSettled: untilImportsSettle,
  };
}

export function createVi(): object {
  const commands: Record<string, (...args: never[]) => unknown> = {
    ...vitestTimerCommands(),
    clearAllMocks: () => forAllVitestMocks('clear'),
    resetAllMocks: () => forAllVitestMocks('reset'),
    restoreAllMocks: () => forAllVitestMocks('restore'),
    resetModules: forgetVitestModules,
    unstubAllGlobals: unstubVitestGlobals,
    unstubAllEnvs: unstubVitestVariables,
    stubGlobal(name: PropertyKey, value: unknown) {
      if (!stubbedGlobals.has(name)) stubbedGlobals.set(name, Object.getOwnPropertyDescriptor(globalThis, name));
      Object.defineProperty(globalThis, name, { value, writable: true, configurable: true, enumerable: true });
    },
    stubEnv(name: string, value: unknown) {
      if (!stubbedVariables.has(name)) stubbedVariables.set(name, hostProcess!.env[name]);
      setViteVariable(name, value);
    },
  };
  const chained = Object.entries(commands).map(([name, command]) => [
    name,
    (...args: never[]) => {
      const result = command(...args);
      return isThenable(result) ? result.then(() => vi) : vi;
    },
  ]);
  const vi: object = {
    ...Object.fromEntries(chained),
    ...vitestTimerQueries(),
    ...vitestModuleMethods(),
    fn: (implementation?: unknown) => vitestSpyLibrary().fn(implementation),
    spyOn: vitestSpyOn,
    isMockFunction: (value: unknown) => vitestSpyLibrary().isMockFunction(value),
    mocked: (value: unknown) => value,
    mockObject: (value: unknown, options?: { spy?: boolean }) => automockOf(value, !!options?.spy),
    defineHelper: (helper: unknown) => helper,
    waitFor: vitestWaitFor,
    waitUntil: vitestWaitUntil,
    setConfig: (changes: object) => void Object.assign(currentVitestFile().settings, changes),
    resetConfig() {
      currentVitestFile().settings = { ...vitestSession.project!.settings };
    },
    when() {
      throw notSupportedByUs('vi.when()');
    },
  };
  return vi;
}
