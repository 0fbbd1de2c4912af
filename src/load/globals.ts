// Puts back the globals, the environment variables and the current folder that a test file has changed.

import { complain } from '../host/complain.ts';
import { hostProcess } from '../host/node.ts';

type GlobalValues = Map<PropertyKey, PropertyDescriptor>;

interface ProcessState {
  globals: GlobalValues;
  env: Map<string, string | undefined>;
}

/** What `restoreProcess` goes back to, under `--fresh`. */
let baseline: (ProcessState & { cwd: string }) | undefined;
let dependencyDepth = 0;

function readGlobals(keys: PropertyKey[] = Reflect.ownKeys(globalThis)): GlobalValues {
  return new Map(keys.map((key) => [key, Object.getOwnPropertyDescriptor(globalThis, key)!]));
}

function readProcessState(): ProcessState {
  return { globals: readGlobals(), env: new Map(Object.entries(hostProcess!.env)) };
}

function isSameProperty(a: PropertyDescriptor | undefined, b: PropertyDescriptor | undefined): boolean {
  return a === b || (!!a && !!b && Object.is(a.value, b.value) && a.get === b.get && a.set === b.set);
}

/** Calls `change` with what `to` has, for each key whose value differs in `from`. */
function forDifferences<Key, Value>(
  from: Map<Key, Value>,
  to: Map<Key, Value>,
  isSame: (a: Value | undefined, b: Value | undefined) => boolean,
  change: (key: Key, value: Value | undefined) => void,
): void {
  for (const key of new Set([...from.keys(), ...to.keys()]))
    if (!isSame(from.get(key), to.get(key))) change(key, to.get(key));
}

/** One that is not configurable can at best get its old value. It then stays, so that the warning comes once. */
function restoreGlobal(key: PropertyKey, was: PropertyDescriptor | undefined): void {
  if (was ? Reflect.defineProperty(globalThis, key, was) : Reflect.deleteProperty(globalThis, key)) return;
  // Node's `fetch` keeps its dispatcher under such a symbol from its first use on.
  if (typeof key === 'symbol') return;
  if (!Reflect.defineProperty(globalThis, key, { value: was?.value })) {
    complain(
      `--fresh cannot put back the global ${key}: define it with configurable: true, or use --isolate`,
      'WARNING',
    );
  }
  baseline!.globals.set(key, Object.getOwnPropertyDescriptor(globalThis, key)!);
}

/** The first call only notes how things stand. */
export function restoreProcess(): void {
  const now = readProcessState();
  if (baseline) hostProcess!.chdir(baseline.cwd);
  baseline ??= { ...now, cwd: hostProcess!.cwd() };
  const { env } = hostProcess!;
  forDifferences(now.globals, baseline.globals, isSameProperty, restoreGlobal);
  forDifferences(now.env, baseline.env, Object.is, (name, was) =>
    was === undefined ? delete env[name] : Reflect.set(env, name, was),
  );
}

/** A dependency loads once, so what it sets as it loads must stay. Call the result when it has loaded. */
export function followDependency(): () => void {
  if (!baseline) return () => {};
  const before = dependencyDepth++ === 0 ? readProcessState() : undefined;
  return () => {
    dependencyDepth = before ? 0 : dependencyDepth - 1;
    if (!before) return;
    const now = readProcessState();
    const { globals, env } = baseline!;
    forDifferences(before.globals, now.globals, isSameProperty, (key, set) =>
      set ? globals.set(key, set) : globals.delete(key),
    );
    forDifferences(before.env, now.env, Object.is, (name, set) => env.set(name, set));
  };
}

/** esbuild refuses to work where a DOM or a sandbox has put classes of its own in these places. */
const COMPILER_GLOBALS = ['Uint8Array', 'TextEncoder', 'TextDecoder', 'Buffer', 'Error', 'Promise', 'JSON'];
let pristine: GlobalValues | undefined;

export function notePristineGlobals(): void {
  pristine ??= readGlobals(COMPILER_GLOBALS);
}

export function withPristineGlobals<Result>(work: () => Result): Result {
  const now = readGlobals(COMPILER_GLOBALS);
  const put = (key: PropertyKey, value: PropertyDescriptor | undefined) =>
    value && Reflect.defineProperty(globalThis, key, value);
  forDifferences(now, pristine ?? now, isSameProperty, put);
  try {
    return work();
  } finally {
    forDifferences(pristine ?? now, now, isSameProperty, put);
  }
}
