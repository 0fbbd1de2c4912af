// Replaces a property, or a module's export, until the pass ends.

import { isInsidePass } from '../../api/caller.ts';
import { defer } from '../../api/steps.ts';
import { syncBuiltinExports } from '../../host/builtins.ts';
import { builtin, hostProcess, unreplacedBuiltins } from '../../host/node.ts';
import { findExport } from '../../load/runner/exports.ts';
import { loaderState } from '../../load/state.ts';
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

/** Gives nothing if the property is read-only. */
function replaceProperty(object: object, key: PropertyKey, value: unknown): Undo | undefined {
  if (object === hostProcess?.env) return replaceVariable(hostProcess.env, String(key), value);
  keepOwnBuiltins(object);
  const before = Object.getOwnPropertyDescriptor(object, key);
  const isLockedSetter = before?.set && !before.configurable;
  const last = isLockedSetter && Reflect.get(object, key);
  const added = { value, writable: true, configurable: true, enumerable: before?.enumerable ?? !(key in object) };
  const replacement = before && 'value' in before ? { value } : added;
  if (!(isLockedSetter ? Reflect.set(object, key, value) : Reflect.defineProperty(object, key, replacement))) {
    return undefined;
  }
  syncBuiltinExports();
  return () => {
    const restored = isLockedSetter
      ? Reflect.set(object, key, last)
      : before
        ? Reflect.defineProperty(object, key, before)
        : Reflect.deleteProperty(object, key);
    if (!restored) throw new TypeError(`${String(key)} cannot be put back: its object has been frozen or sealed`);
    syncBuiltinExports();
  };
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

/** Returns a function that undoes it sooner. `what` is the public function, for errors. */
export function replaceUntilPassEnds(what: string, object: object, key: PropertyKey, value: unknown): Undo {
  const undo = replaceMember(what, object, key, value);
  if (!undo) {
    const advice = runnerAdvice();
    const forExports = advice ? `. If it is a module's export, ${advice}` : '';
    throw new TypeError(`${what} cannot replace ${String(key)}: it is read-only${forExports}`);
  }
  // In turn with the user's own clean-up, which may undo an earlier change to the same property.
  if (isInsidePass()) defer(undo);
  return undo;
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
