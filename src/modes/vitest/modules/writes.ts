// Rewrites the project's code to report which shared objects it changes, so that each change ends with the test file.
//
// `HTMLElement.prototype.focus = f` becomes `changing(HTMLElement.prototype).focus = f`. Comparing the objects before
// and after a file would not do: that would also undo what a dependency did as it loaded, and it loads only once.

import { exposeCallback } from '../../../host/callbacks.ts';
import type { SourceEdit } from '../../../syntax/edits.ts';
import { findBinding, type Parser, rootOfMembers, type Syntax, withoutCasts } from '../../../syntax/syntax.ts';
import type { ModuleFacts } from '../../../transform/modules/shape.ts';
import { restorePropertiesAfter } from '../leftovers.ts';
import { type VitestFile, vitestSession } from '../session.ts';
import type { VitestCallback } from '../tests/tasks.ts';

const LISTENER_REMOVERS: Record<string, string> = { addEventListener: 'removeEventListener', on: 'off', once: 'off' };

const changedByVitestFiles = new WeakMap<VitestFile, Map<unknown, Set<PropertyKey>>>();

function noteChangedProperty(holder: object, key: PropertyKey): void {
  const { file } = vitestSession;
  if (!file?.settings.isolate || Object(holder) !== holder) return;
  const changed = changedByVitestFiles.get(file) ?? new Map<unknown, Set<PropertyKey>>();
  const keys = changed.get(holder) ?? new Set();
  if (!keys.has(key)) restorePropertiesAfter(file, holder, [key]);
  changedByVitestFiles.set(file, changed.set(holder, keys.add(key)));
}

/** Stands for `holder` in one assignment, whose key may be computed. */
function changingForVitestFile(holder: Record<PropertyKey, unknown>): object {
  const set = (_: object, key: PropertyKey, value: unknown): boolean => {
    noteChangedProperty(holder, key);
    holder[key] = value;
    return true;
  };
  return new Proxy({}, { get: (_, key) => holder[key], set });
}

/** A new property is made configurable, or it would be there for good, and the next file could not define it. */
function undoableProperty(holder: object, key: PropertyKey, property: PropertyDescriptor): PropertyDescriptor {
  const isLocked = Object.getOwnPropertyDescriptor(holder, key)?.configurable === false;
  noteChangedProperty(holder, key);
  return isLocked ? property : { ...property, configurable: true };
}

/** By name, what stands for each built-in function that changes its first argument. */
const CHANGING_CALLS: Record<string, (holder: object, ...rest: never[]) => unknown> = {
  'Object.defineProperty': (holder, key, property) =>
    Object.defineProperty(holder, key, undoableProperty(holder, key, property)),
  'Reflect.defineProperty': (holder, key, property) =>
    Reflect.defineProperty(holder, key, undoableProperty(holder, key, property)),
  'Object.defineProperties'(holder, properties: PropertyDescriptorMap) {
    for (const key of Reflect.ownKeys(properties))
      Object.defineProperty(holder, key, undoableProperty(holder, key, properties[key]!));
    return holder;
  },
  'Object.assign'(holder, ...sources: object[]) {
    Object.assign(changingForVitestFile(holder as never), ...sources);
    return holder;
  },
};

function listeningForVitestFile(
  holder: Record<string, VitestCallback> | undefined,
  method: string,
): object | undefined {
  const listen = (...args: unknown[]): unknown => {
    const remove = holder![LISTENER_REMOVERS[method]!];
    if (vitestSession.file?.settings.isolate && remove) vitestSession.file.undos.push(() => remove.apply(holder, args));
    return holder![method]!(...args);
  };
  return holder?.[method] ? { [method]: listen } : holder;
}

/** Returns the expressions by which compiled code reaches the helpers above. */
export function exposeVitestWrites(): Record<'changing' | 'calls' | 'listening', string> {
  return {
    changing: exposeCallback('vitest changing', changingForVitestFile).expression,
    calls: exposeCallback('vitest calls', (name: string) => CHANGING_CALLS[name]).expression,
    listening: exposeCallback('vitest listening', listeningForVitestFile).expression,
  };
}

/**
 * The edits for writes to objects that outlive a file: those reached from a global or an imported package, directly or
 * through a constant.
 */
export function sharedWriteEdits(p: Parser, code: string, { shape, imports }: ModuleFacts): SourceEdit[] {
  const { changing, calls, listening } = exposeVitestWrites();
  const fromPackages = imports.filter((_, index) => /^(?:@?\w)/.test(shape.requests[shape.imports[index]![1]]![0]));
  const isShared = (node: Syntax): boolean => {
    const { kind, text, scope, start } = rootOfMembers(node);
    const binding = kind === 'name' && findBinding(scope, text);
    if (binding === undefined) return !/^(?:module|exports|arguments|import|this|super|undefined)$/.test(text);
    if (!binding) return false;
    if (binding.scope === p.scope && fromPackages.some(({ inner }) => inner === text)) return true;
    return !!binding.value && !binding.reassigned && binding.value.end <= start && isShared(binding.value);
  };
  const wrapHolder = (helper: string, { left }: Syntax, more = ''): SourceEdit[] => [
    { start: left!.start, end: left!.start, text: `${helper}(` },
    { start: left!.end, end: left!.end, text: `${more})` },
  ];
  const isPlainMember = ({ kind, text, left, end }: Syntax): boolean =>
    kind === 'member' && text[0] !== '#' && isShared(left!) && !code.slice(left!.start, end).includes('?.');
  // Writes to the global object and to `env` need no edit, since `--fresh` restores those.
  const isRestored = (holder: Syntax) => /^(?:window|globalThis|global|self|env)$/.test(withoutCasts(holder).text);
  const writes = p.writes.map(withoutCasts).filter((target) => isPlainMember(target) && !isRestored(target.left!));
  const called = p.calls.flatMap(({ left: callee, items = [] }): SourceEdit[] => {
    const holder = callee!.kind === 'member' && isPlainMember(callee!) ? withoutCasts(callee!.left!).text : '';
    const name = `${holder}.${callee!.text}`;
    if (Object.hasOwn(CHANGING_CALLS, name) && items[0] && isShared(items[0])) {
      const breaks = code.slice(callee!.start, callee!.end).replace(/[^\n]/g, '');
      return [{ start: callee!.start, end: callee!.end, text: `${calls}("${name}")${breaks}` }];
    }
    const listens =
      /^(?:window|document|globalThis|self|process)$/.test(holder) && Object.hasOwn(LISTENER_REMOVERS, callee!.text);
    return listens ? wrapHolder(listening, callee!, `,"${callee!.text}"`) : [];
  });
  return [...writes.flatMap((target) => wrapHolder(changing, target)), ...called];
}
