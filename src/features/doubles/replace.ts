// Replaces a property, or a module's export, until the pass ends.

import { isInsidePass } from '../../api/caller.ts';
import { defer } from '../../api/steps.ts';
import { syncBuiltinExports } from '../../host/builtins.ts';
import { builtin, hostProcess, unreplacedBuiltins } from '../../host/node.ts';
import { findExport } from '../../load/runner/exports.ts';
import { loaderState } from '../../load/state.ts';
import { peekProperty } from '../../model/thrown.ts';
import { prototypesOf } from '../../values/classes.ts';
import { stringify } from '../../values/stringify.ts';
import { replaceExport, runnerAdvice } from './modules.ts';

type Undo = () => void;

/** A test that replaces `readFileSync` must not change what the loader reads. */
function keepOwnBuiltins(object: object): void {
  for (const name of hostProcess ? (['fs', 'path'] as const) : []) {
    if (object === builtin(name)) unreplacedBuiltins[name] ??= { ...object } as never;
  }
}

/** The environment takes only assignments, and would turn `undefined` into text. */
function replaceVariable(env: Record<string, string | undefined>, name: string, value: unknown): Undo {
  const set = (text: unknown): void => {
    if (text === undefined) delete env[name];
    else env[name] = String(text);
  };
  const before = Object.hasOwn(env, name) ? env[name] : undefined;
  set(value);
  return () => set(before);
}

/** To define a property on a `Storage` would store an item. So its class gives the new method, to this storage alone. */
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
    // Some proxies, such as happy-dom's forms, accept a method and then do not let go of it.
    const isStuck = inherited !== undefined && inherited !== value && peekProperty(object, key) === value;
    demandRestored(key, isStuck ? Reflect.defineProperty(object, key, { value: inherited }) : isDeleted);
  };
}

function demandRestored(key: PropertyKey, isRestored: boolean): void {
  if (!isRestored) throw new TypeError(`${String(key)} cannot be put back: its object has been frozen or sealed`);
}

/** Gives nothing if the property is read-only. */
function replaceProperty(object: object, key: PropertyKey, value: unknown): Undo | undefined {
  if (object === hostProcess?.env) return replaceVariable(hostProcess.env, String(key), value);
  keepOwnBuiltins(object);
  const isStorageMethod =
    peekProperty(object, Symbol.toStringTag) === 'Storage' &&
    key in Object(Object.getPrototypeOf(object)) &&
    !Object.hasOwn(object, key);
  const replaceIt = () => (isStorageMethod ? replaceStorageMethod : replaceOwnProperty)(object, key, value);
  let undo = replaceIt();
  const read = undo && peekProperty(object, key);
  if (undo && !Object.is(read, value)) {
    // A setter or a proxy may convert the value, or drop it without a word. It has dropped it if undoing changes nothing.
    undo();
    undo = Object.is(peekProperty(object, key), read) ? undefined : replaceIt();
  }
  syncBuiltinExports();
  return (
    undo &&
    (() => {
      undo();
      syncBuiltinExports();
    })
  );
}

/** For `require` and default imports, which hold the object itself. */
function replaceIfExported(exports: unknown, key: PropertyKey, value: unknown): Undo | undefined {
  const isOpen = key !== 'default' && Object.getOwnPropertyDescriptor(Object(exports), key)?.configurable;
  return isOpen ? replaceProperty(exports as object, key, value) : undefined;
}

function replaceMember(what: string, object: object, key: PropertyKey, value: unknown): Undo | undefined {
  const owner = hostProcess && loaderState().namespaces.get(object);
  if (!owner) return replaceProperty(object, key, value);
  const target = 'record' in owner && findExport(owner.record, String(key), owner.isLenient);
  if (!(key in object) || target === undefined || typeof target === 'string') {
    throw new TypeError(`${what} cannot replace ${String(key)}: the module has no such export`);
  }
  if (!target) {
    const { required } = owner as { required: object };
    return replaceIfExported(required, key, value) ?? replaceProperty(object, key, value);
  }
  const { file, foreign } = target.record;
  const exports = file.startsWith('node:') ? foreign!.namespace!['default'] : foreign?.commonJs;
  const undoExport = replaceExport(target, value);
  const undoProperty = replaceIfExported(exports, target.name, value);
  return () => {
    undoExport();
    undoProperty?.();
  };
}

interface Replacement {
  object: object;
  key: PropertyKey;
  undo: Undo;
}

/** Those that are in force, oldest first. */
const activeReplacements: Replacement[] = [];

/** Each undo puts back what its replacement found. So later ones of that name are undone first, and then made again. */
function withdrawReplacement(what: string, withdrawn: Replacement): void {
  const index = activeReplacements.indexOf(withdrawn);
  if (index < 0) return;
  activeReplacements.splice(index, 1);
  const later = activeReplacements.slice(index).filter(({ key }) => key === withdrawn.key);
  const values: unknown[] = [];
  for (const { object, key, undo } of [...later].reverse()) {
    values.push(peekProperty(object, key));
    undo();
  }
  withdrawn.undo();
  for (const again of later) again.undo = replaceMember(what, again.object, again.key, values.pop()) ?? (() => {});
}

/** Returns a function that undoes it sooner. `what` is the public function, for errors. */
export function replaceUntilPassEnds(what: string, object: object, key: PropertyKey, value: unknown): Undo {
  const undo = replaceMember(what, object, key, value);
  if (!undo) {
    const advice = runnerAdvice();
    const forExports = advice ? `. If it is a module's export, ${advice}` : '';
    throw new TypeError(`${what} cannot replace ${String(key)}: it is read-only${forExports}`);
  }
  const replacement = { object, key, undo };
  activeReplacements[activeReplacements.length] = replacement;
  const withdraw = (): void => withdrawReplacement(what, replacement);
  // In turn with the user's own clean-up, which may undo an earlier change to the same property.
  if (isInsidePass()) defer(withdraw);
  return withdraw;
}

/** `export const limit = 10` has the type `10`, and yet any number may take its place. A union stays as it is. */
type WidenedLiteral<Value, Whole = Value> = Value extends string | number | boolean | bigint
  ? [Whole] extends [Value]
    ? ReturnType<Value['valueOf']>
    : Value
  : Value;

/** Adds a global until the pass ends. */
export function replace<Key extends string | symbol>(
  object: typeof globalThis,
  key: Key extends keyof typeof globalThis ? never : Key,
  value: unknown,
): void;
/** Sets a property until the pass ends: a module's export, an environment variable, a global. */
export function replace<T extends object, Key extends keyof T>(
  object: T,
  key: Key,
  value: WidenedLiteral<T[Key]>,
): void;
export function replace(object: object, key: PropertyKey, value: unknown): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    if (!isInsidePass()) throw new Error('replace() belongs inside a test case or a hook, whose end undoes it');
    if (Object(object) !== object) throw new TypeError(`replace() needs an object, not ${stringify(object)}`);
    replaceUntilPassEnds('replace()', object, key, value);
  }
}
