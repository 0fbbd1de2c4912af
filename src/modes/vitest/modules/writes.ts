// Has the project's code say which shared objects it changes, so that the change can end with the test file.
//
// `HTMLElement.prototype.focus = f` becomes `changed(HTMLElement.prototype, "focus").focus = f`. To compare the objects
// before and after a file would also undo what a dependency did as it loaded, and it loads only once.

import { exposeCallback } from '../../../host/callbacks.ts';
import type { SourceEdit } from '../../../syntax/edits.ts';
import { findBinding, type Parser, rootOfMembers, type Syntax, withoutCasts } from '../../../syntax/syntax.ts';
import type { ModuleFacts } from '../../../transform/modules/shape.ts';
import { restorePropertiesAfter } from '../leftovers.ts';
import { type VitestFile, vitestSession } from '../session.ts';
import type { VitestCallback } from '../tests/tasks.ts';

const LISTENER_REMOVERS: Record<string, string> = { addEventListener: 'removeEventListener', on: 'off', once: 'off' };

const changedByVitestFiles = new WeakMap<VitestFile, Map<unknown, Set<PropertyKey>>>();

function noteChangedProperty(holder: object, key: PropertyKey): object {
  const { file } = vitestSession;
  if (!file?.settings.isolate || Object(holder) !== holder) return holder;
  const changed = changedByVitestFiles.get(file) ?? new Map<unknown, Set<PropertyKey>>();
  const keys = changed.get(holder) ?? new Set();
  if (!keys.has(key)) restorePropertiesAfter(file, holder, [key]);
  changedByVitestFiles.set(file, changed.set(holder, keys.add(key)));
  return holder;
}

/** A new property is made configurable, or it would be there for good, and the next file could not define it. */
function defineForVitestFile(holder: object, key: PropertyKey, property: PropertyDescriptor): object {
  const isLocked = Object.getOwnPropertyDescriptor(holder, key)?.configurable === false;
  return Object.defineProperty(
    noteChangedProperty(holder, key),
    key,
    isLocked ? property : { ...property, configurable: true },
  );
}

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

/** Returns the expressions by which compiled code reaches these. */
export function exposeVitestWrites(): Record<'changed' | 'define' | 'listening', string> {
  return {
    changed: exposeCallback('vitest changed', noteChangedProperty).expression,
    define: exposeCallback('vitest define', defineForVitestFile).expression,
    listening: exposeCallback('vitest listening', listeningForVitestFile).expression,
  };
}

/** The objects that outlive a file are those reached from a global, or from an import of a package. */
export function sharedWriteEdits(p: Parser, code: string, { shape, imports }: ModuleFacts): SourceEdit[] {
  const { changed, define, listening } = exposeVitestWrites();
  const fromPackages = imports.filter((_, index) => /^(?:@?\w)/.test(shape.requests[shape.imports[index]![1]]![0]));
  const isShared = (node: Syntax): boolean => {
    const { kind, text, scope } = rootOfMembers(node);
    const binding = kind === 'name' && findBinding(scope, text);
    if (binding === undefined) return !/^(?:module|exports|arguments|import|this|super)$/.test(text);
    return binding && binding.scope === p.scope && fromPackages.some(({ inner }) => inner === text);
  };
  const wrapHolder = (helper: string, { left, text }: Syntax): SourceEdit[] => [
    { start: left!.start, end: left!.start, text: `${helper}(` },
    { start: left!.end, end: left!.end, text: `,${JSON.stringify(text)})` },
  ];
  const isPlainMember = ({ kind, text, left, end }: Syntax): boolean =>
    kind === 'member' && /^\w+$/.test(text) && isShared(left!) && !code.slice(left!.start, end).includes('?.');
  // `--fresh` puts these back by itself.
  const isRestored = ({ left }: Syntax) => /^(?:window|globalThis|global|self|env)$/.test(withoutCasts(left!).text);
  const writes = p.writes.map(withoutCasts).filter((target) => isPlainMember(target) && !isRestored(target));
  const calls = p.calls.flatMap(({ left: callee, items = [] }): SourceEdit[] => {
    const holder = callee!.kind === 'member' && isPlainMember(callee!) ? withoutCasts(callee!.left!).text : '';
    if (holder === 'Object' && callee!.text === 'defineProperty' && items[0] && isShared(items[0])) {
      const breaks = code.slice(callee!.start, callee!.end).replace(/[^\n]/g, '');
      return [{ start: callee!.start, end: callee!.end, text: define + breaks }];
    }
    const listens =
      /^(?:window|document|globalThis|self|process)$/.test(holder) && Object.hasOwn(LISTENER_REMOVERS, callee!.text);
    return listens ? wrapHolder(listening, callee!) : [];
  });
  return [...writes.flatMap((target) => wrapHolder(changed, target)), ...calls];
}
