// Replaces one property of an object, however that object keeps it.

import { syncBuiltinExports } from '../../host/builtins.ts';
import { builtin, hostProcess, unreplacedBuiltins } from '../../host/node.ts';
import { peekProperty } from '../../model/thrown.ts';
import { prototypesOf } from '../../values/classes.ts';

export type Undo = () => void;

/** Copies `fs` or `path` before a test changes it, so that replacing `readFileSync` does not affect the loader. */
function keepOwnBuiltins(object: object): void {
  for (const name of hostProcess ? (['fs', 'path'] as const) : []) {
    if (object === builtin(name)) unreplacedBuiltins[name] ??= { ...object } as never;
  }
}

/** `process.env` takes only assignments, and would turn `undefined` into text. */
function replaceVariable(env: Record<string, string | undefined>, name: string, value: unknown): Undo {
  const set = (text: unknown): void => {
    if (text === undefined) delete env[name];
    else env[name] = String(text);
  };
  const before = Object.hasOwn(env, name) ? env[name] : undefined;
  set(value);
  return () => set(before);
}

/**
 * Defining a property on a `Storage` would store an item. So a getter on its class gives this one storage the new
 * method.
 */
function replaceStorageMethod(storage: object, key: PropertyKey, value: unknown): Undo | undefined {
  const prototype = prototypesOf(storage).find((holder) => Object.hasOwn(holder, key))!;
  const before = Object.getOwnPropertyDescriptor(prototype, key)!;
  function get(this: object): unknown {
    return this === storage ? value : before.get ? before.get.call(this) : before.value;
  }
  if (!Reflect.defineProperty(prototype, key, { get })) return undefined;
  return () => void Reflect.defineProperty(prototype, key, before);
}

function replaceOwnProperty(object: object, key: PropertyKey, value: unknown): Undo | undefined {
  const before = Object.getOwnPropertyDescriptor(object, key);
  if (before?.set && !before.configurable) {
    const last: unknown = Reflect.get(object, key);
    return Reflect.set(object, key, value) ? () => demandRestored(key, Reflect.set(object, key, last)) : undefined;
  }
  const inherited = before || typeof value !== 'function' ? undefined : peekProperty(object, key);
  const added = { value, writable: true, configurable: true, enumerable: before?.enumerable ?? !(key in object) };
  if (!Reflect.defineProperty(object, key, before && 'value' in before ? { value } : added)) return undefined;
  if (before) return () => demandRestored(key, Reflect.defineProperty(object, key, before));
  return () => {
    const isDeleted = Reflect.deleteProperty(object, key);
    // Some proxies, such as happy-dom's forms, accept a method but then ignore its deletion.
    const isStuck = inherited !== undefined && inherited !== value && peekProperty(object, key) === value;
    demandRestored(key, isStuck ? Reflect.defineProperty(object, key, { value: inherited }) : isDeleted);
  };
}

function demandRestored(key: PropertyKey, isRestored: boolean): void {
  if (!isRestored) throw new TypeError(`${String(key)} cannot be put back: its object has been frozen or sealed`);
}

/** Gives nothing if the property is read-only. */
export function replaceProperty(object: object, key: PropertyKey, value: unknown): Undo | undefined {
  if (object === hostProcess?.env) return replaceVariable(hostProcess.env, String(key), value);
  keepOwnBuiltins(object);
  const isStorageMethod =
    peekProperty(object, Symbol.toStringTag) === 'Storage' &&
    key in Object(Object.getPrototypeOf(object)) &&
    !Object.hasOwn(object, key);
  const replaceIt = () => (isStorageMethod ? replaceStorageMethod : replaceOwnProperty)(object, key, value);
  let undo = replaceIt();
  const read = undo && typeof value === 'function' ? peekProperty(object, key) : value;
  if (undo && !Object.is(read, value)) {
    // A setter or a proxy may wrap the function, or silently drop it. If undoing changes nothing, it was dropped.
    undo();
    undo = Object.is(peekProperty(object, key), read) ? undefined : replaceIt();
  }
  syncBuiltinExports();
  if (!undo) return undefined;
  return () => {
    undo();
    syncBuiltinExports();
  };
}
