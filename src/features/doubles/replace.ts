// Replaces a property, or a module's export, until the pass ends.

import { isInsidePass } from '../../api/caller.ts';
import { defer } from '../../api/steps.ts';
import { hostProcess } from '../../host/node.ts';
import { findExport } from '../../load/runner/exports.ts';
import { loaderState } from '../../load/state.ts';
import { peekProperty } from '../../model/thrown.ts';
import { stringify } from '../../values/stringify.ts';
import { replaceExport, runnerAdvice } from './modules.ts';
import { replaceProperty, type Undo } from './property.ts';

/** Also replaces the property on the exports object, which `require` and default imports hold directly. */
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

/** The replacements that are in force, oldest first. */
const activeReplacements: Replacement[] = [];

/**
 * Each undo restores the value that its replacement found. So later replacements of that key are undone first, then
 * redone.
 */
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

/** Also returns a function that undoes the replacement sooner. `what` names the public function, for errors. */
export function replaceUntilPassEnds(what: string, object: object, key: PropertyKey, value: unknown): Undo {
  const undo = replaceMember(what, object, key, value);
  if (!undo) {
    const advice = runnerAdvice();
    const forExports = advice ? `. If it is a module's export, ${advice}` : '';
    throw new TypeError(`${what} cannot replace ${String(key)}: it is read-only${forExports}`);
  }
  const replacement = { object, key, undo };
  // Not `push`, which may be the very method that has just been replaced.
  activeReplacements[activeReplacements.length] = replacement;
  const withdraw = (): void => withdrawReplacement(what, replacement);
  // Use `defer` to keep the order with the user's own clean-up, which may undo an earlier change to the same property.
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
