// Under `--fresh`, puts back what a test file has changed in the process: globals, variables, comparers and so on.

import { complain } from '../host/complain.ts';
import { hostProcess } from '../host/node.ts';
import { valueRegistry } from '../values/registry.ts';

type Properties = Map<unknown, PropertyDescriptor>;

/** Named values that a file may change. Each is given as the descriptor of a property, whether or not it is one. */
export interface FileState {
  read(): Properties;
  /** Without a `property` it removes the value. */
  write(key: never, property: PropertyDescriptor | undefined): unknown;
}

/** What `restoreProcess` goes back to, in this order. It is empty without `--fresh`. */
const baselines = /* @__PURE__ */ new Map<FileState, Properties>();
let baselineFolder: string | undefined;
let dependencyDepth = 0;

export function valuesAsProperties(entries: Iterable<[unknown, unknown]>): Properties {
  return new Map(Array.from(entries, ([key, value]) => [key, { value }]));
}

function readProperties(holder: object, keys = Reflect.ownKeys(holder)): Properties {
  const properties: Properties = new Map();
  for (const key of keys) {
    const property = Object.getOwnPropertyDescriptor(holder, key);
    if (property) properties.set(key, property);
  }
  return properties;
}

function writeProperty(holder: object, key: PropertyKey, property: PropertyDescriptor | undefined): boolean {
  return property ? Reflect.defineProperty(holder, key, property) : Reflect.deleteProperty(holder, key);
}

/** Calls `change` for each key that differs between `from` and `to`, with the descriptor that `to` has. */
function forDifferences(from: Properties, to: Properties, change: FileState['write']): void {
  for (const key of from.keys()) if (!to.has(key)) change(key as never, undefined);
  for (const [key, wanted] of to) {
    const had = from.get(key);
    const isSame = had && Object.is(had.value, wanted.value) && had.get === wanted.get && had.set === wanted.set;
    if (!isSame) change(key as never, wanted);
  }
}

/**
 * Compares values and not descriptors, since a setter such as that of Bun's `process.argv` leaves its descriptor alone.
 */
export function valuesState(holder: object, keys: string[]): FileState {
  return {
    read: () => valuesAsProperties(keys.map((key) => [key, Reflect.get(holder, key)])),
    write: (key, property) => writeProperty(holder, key, { ...property, writable: true }),
  };
}

function propertiesState(holder: object): FileState {
  return { read: () => readProperties(holder), write: (key, property) => writeProperty(holder, key, property) };
}

function mapState(map: Map<unknown, unknown>): FileState {
  return {
    read: () => valuesAsProperties(map),
    write: (key, property) => (property ? map.set(key, property.value) : map.delete(key)),
  };
}

function listState(list: unknown[]): FileState {
  return {
    read: () => valuesAsProperties(list.map((item) => [item, item])),
    write: (item, property) => (property ? list.push(item) : list.splice(list.indexOf(item), 1)),
  };
}

const GLOBALS_STATE: FileState = {
  read: () => readProperties(globalThis),
  write(key: string | symbol, was) {
    // Node's `fetch` keeps its dispatcher under a symbol that cannot be removed, from its first use on.
    if (writeProperty(globalThis, key, was) || typeof key === 'symbol') return;
    // A global that is not configurable can at best get its old value.
    if (!Reflect.defineProperty(globalThis, key, { value: was?.value })) {
      complain(
        `--fresh cannot put back the global ${key}: define it with configurable: true, or use --isolate`,
        'WARNING',
      );
    }
    // Add the global to the baseline, so that the warning comes only once.
    baselines.get(GLOBALS_STATE)!.set(key, Object.getOwnPropertyDescriptor(globalThis, key)!);
  },
};

function processStates(): FileState[] {
  const process = hostProcess!;
  const { comparers, stringifiers, translators } = valueRegistry();
  return [
    valuesState(process, ['env', 'argv', 'platform', 'arch', 'version', 'cwd', 'exit']),
    {
      read: () => valuesAsProperties(Object.entries(process.env)),
      write: (name, was) => (was ? Reflect.set(process.env, name, was.value) : delete process.env[name]),
    },
    propertiesState((globalThis as unknown as { console: object }).console),
    valuesState(Date, ['now']),
    valuesState(Math, ['random']),
    mapState(comparers),
    mapState(stringifiers),
    listState(translators),
  ];
}

/** Under `--fresh`, notes the present `state`, so that it is restored before each later file. */
export function restoreAfterFiles(state: FileState): void {
  if (baselines.size > 0) baselines.set(state, state.read());
}

let startWatching: (() => void) | undefined;

/** Calls `start` once, before the next code that could change a global. */
export function beforeGlobalsChange(start: () => void): void {
  startWatching = start;
}

/**
 * Call this before any code runs that could change a global. Until then the globals are not read, since reading them makes
 * Node load all that it would otherwise load on first use, such as its `fetch`.
 */
export function watchGlobals(): void {
  startWatching?.();
  startWatching = undefined;
  if (!baselines.has(GLOBALS_STATE)) restoreAfterFiles(GLOBALS_STATE);
}

/** Restores the process to its baselines. The first call only records them. */
export function restoreProcess(): void {
  for (const [state, baseline] of baselines) forDifferences(state.read(), baseline, state.write);
  if (baselineFolder) hostProcess!.chdir(baselineFolder);
  else for (const state of processStates()) baselines.set(state, state.read());
  baselineFolder ??= hostProcess!.cwd();
  // A dependency that failed to load has left the depth above 0.
  dependencyDepth = 0;
}

/**
 * Call this before a dependency loads, and call the result afterwards. What the dependency has set then joins the
 * baselines, since it loads only once and would not set it again.
 */
export function followDependency(): () => void {
  watchGlobals();
  if (baselines.size === 0) return () => {};
  const before =
    dependencyDepth++ === 0 ? Array.from(baselines.keys(), (state) => [state, state.read()] as const) : undefined;
  return () => {
    dependencyDepth = before ? 0 : dependencyDepth - 1;
    for (const [state, was] of before ?? []) {
      const baseline = baselines.get(state)!;
      forDifferences(was, state.read(), (key, set) => (set ? baseline.set(key, set) : baseline.delete(key)));
    }
  };
}

/** esbuild refuses to work if a DOM or a sandbox has replaced these globals. */
const COMPILER_GLOBALS = ['Uint8Array', 'TextEncoder', 'TextDecoder', 'Buffer', 'Error', 'Promise', 'JSON'];
let pristine: Properties | undefined;

export function notePristineGlobals(): void {
  pristine ??= readProperties(globalThis, COMPILER_GLOBALS);
}

export function withPristineGlobals<Result>(work: () => Result): Result {
  const now = readProperties(globalThis, COMPILER_GLOBALS);
  const put = propertiesState(globalThis).write;
  forDifferences(now, pristine ?? now, put);
  try {
    return work();
  } finally {
    forDifferences(pristine ?? now, now, put);
  }
}
