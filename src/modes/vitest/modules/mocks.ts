// `vi.mock` and its like: the stand-ins that imports get, made by a factory, from `__mocks__`, or automatically.

import { statIfPresent } from '../../../host/files.ts';
import { builtin, hostPath } from '../../../host/node.ts';
import { notedKey } from '../../../load/resolve/keys.ts';
import { completeModulePath, isPathSpecifier } from '../../../load/resolve/paths.ts';
import type { ForeignModule } from '../../../load/runner/foreign.ts';
import { emptyRecord, findModule, type ModuleRecord } from '../../../load/runner/records.ts';
import { importModule } from '../../../load/runner/self.ts';
import { IN_NODE_MODULES } from '../../../load/source.ts';
import { loaderState } from '../../../load/state.ts';
import { automockOf } from '../api/automock.ts';
import { currentVitestFile, vitestSession } from '../session.ts';

type MockedExports = Record<PropertyKey, unknown>;
export type VitestMockFactory = ((importOriginal: () => Promise<object>) => unknown) | { spy?: boolean } | undefined;

/** Gives the module that an import gets. */
export type VitestMock = () => ModuleRecord;

interface MakingStorage {
  getStore(): string[] | undefined;
  run<Result>(keys: string[], call: () => Result): Result;
  disable(): void;
}

/**
 * The keys of the mocks whose factories are running. A factory's imports of them get the real modules, or it would wait
 * for itself.
 */
let mocksInTheMaking: MakingStorage | undefined;

function whileMakingMock<Result>(key: string, make: () => Result): Result {
  if (!mocksInTheMaking) {
    const storage = new (builtin<{ AsyncLocalStorage: new () => MakingStorage }>('async_hooks').AsyncLocalStorage)();
    mocksInTheMaking = storage;
    currentVitestFile().undos.push(() => {
      storage.disable();
      mocksInTheMaking = undefined;
    });
  }
  return mocksInTheMaking.run([...(mocksInTheMaking.getStore() ?? []), key], make);
}

/** A module that does not exist can have a factory all the same. */
function keyOfMocked(specifier: string, importer: string): string {
  try {
    return notedKey(specifier, importer);
  } catch {
    return isPathSpecifier(specifier) ? hostPath().resolve(hostPath().dirname(importer), specifier) : specifier;
  }
}

export function mockedRecordFor(specifier: string, importer: string): ModuleRecord | undefined {
  const mocks = vitestSession.file?.mocks;
  if (!mocks?.size) return undefined;
  const key = keyOfMocked(specifier, importer);
  return mocksInTheMaking?.getStore()?.includes(key) ? undefined : mocks.get(key)?.();
}

/** The modules that `start` imports and that have not run, because they wait for a mock that is being made. */
function waitingForMock(start: ModuleRecord): ModuleRecord[] {
  const isPending = ({ status }: ModuleRecord) => status === 'found' || status === 'linked';
  // A Set is its own work list: iteration reaches what is added on the way.
  const reached = new Set([start]);
  for (const { dependencies } of reached) for (const next of dependencies.filter(isPending)) reached.add(next);
  const making = mocksInTheMaking?.getStore() ?? [];
  const waiting = new Set([...reached].filter(({ key, foreign }) => foreign?.absent && making.includes(key)));
  for (const awaited of waiting) {
    for (const record of reached)
      if (record.status === 'linked' && record.dependencies.includes(awaited)) waiting.add(record);
  }
  return [...waiting].filter(({ source }) => source);
}

export async function importActualModule(specifier: string, importer: string): Promise<object> {
  const key = notedKey(specifier, importer);
  const record = whileMakingMock(key, () => findModule(key));
  // The real module may import one that is importing the mock. That is a cycle, so neither can wait for the other.
  const inCycle = waitingForMock(record);
  for (const member of inCycle) member.status = 'running';
  try {
    return await importModule(record, importer);
  } finally {
    for (const member of inCycle) member.status = 'linked';
  }
}

/** To read an export that the factory has left out is an error. */
function strictMockExports(specifier: string, exports: unknown): MockedExports {
  if (typeof exports !== 'object' || exports === null || Array.isArray(exports)) {
    throw new TypeError(
      `the factory of vi.mock('${specifier}') must return an object of exports, such as { default: … }`,
    );
  }
  return new Proxy(exports as MockedExports, {
    get(target, name) {
      if (name in target || typeof name === 'symbol' || name === 'then') return target[name];
      throw new Error(
        `No "${name}" export is defined on the "${specifier}" mock: return it from the factory of vi.mock`,
      );
    },
  });
}

/** Every import reads `exports` afresh, so that a spy on one of them is seen everywhere. */
function mockRecord(key: string, make: () => Promise<MockedExports>): ModuleRecord {
  const record = emptyRecord(key, loaderState());
  let made: Promise<void> | undefined;
  const foreign: ForeignModule = {
    isOwn: true,
    isConstant: false,
    absent: {},
    load() {
      made ??= whileMakingMock(key, make).then((exports) => {
        record.namespace = foreign.namespace = exports;
        foreign.absent = Object.create(exports);
      });
      return made;
    },
  };
  record.foreign = foreign;
  return record;
}

/**
 * The file in `__mocks__`. That folder is beside a file of the project, and for a package it is in the project's root.
 */
function fileInMocksFolder(specifier: string, key: string): string | undefined {
  const path = hostPath();
  if (path.isAbsolute(key) && !IN_NODE_MODULES.test(key)) {
    const beside = path.join(path.dirname(key), '__mocks__', path.basename(key));
    return statIfPresent(beside) && completeModulePath(beside);
  }
  return completeModulePath(path.join(vitestSession.project!.root, '__mocks__', specifier.replace(/^node:/, '')));
}

function newVitestMock(specifier: string, importer: string, factory: VitestMockFactory): VitestMock {
  const key = keyOfMocked(specifier, importer);
  const importOriginal = () => importActualModule(specifier, importer);
  const keepsCode = typeof factory === 'object' && factory?.spy === true;
  const written = typeof factory === 'function' || keepsCode ? undefined : fileInMocksFolder(specifier, key);
  if (written) return () => whileMakingMock(key, () => findModule(written));
  const record = mockRecord(key, async () =>
    typeof factory === 'function'
      ? strictMockExports(specifier, await factory(importOriginal))
      : (automockOf(await importOriginal(), keepsCode) as MockedExports),
  );
  return () => record;
}

export function addVitestMock(specifier: string, importer: string, factory: VitestMockFactory): void {
  currentVitestFile().mocks.set(keyOfMocked(specifier, importer), newVitestMock(specifier, importer, factory));
}

export function removeVitestMock(specifier: string, importer: string): void {
  currentVitestFile().mocks.delete(keyOfMocked(specifier, importer));
}

export function importMockedModule(specifier: string, importer: string): Promise<object> {
  const record = mockedRecordFor(specifier, importer) ?? newVitestMock(specifier, importer, undefined)();
  return importModule(record, importer);
}

/** The next import of one of the project's modules evaluates it anew. Dependencies and mocks stay. */
export function forgetVitestModules(): void {
  const { modules } = loaderState();
  const required = builtin<{ _cache: Record<string, unknown> }>('module')._cache;
  for (const [key, { foreign, file }] of modules) {
    if (foreign?.isOwn === false || file === vitestSession.file?.path) continue;
    modules.delete(key);
    if (foreign) delete required[file];
  }
}
