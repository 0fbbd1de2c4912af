// Says where stripping changed a value, or had to leave something of the tests in.

import {
  type Binding,
  findBinding,
  type Parser,
  rootOfMembers,
  type Syntax,
  withoutCasts,
} from '../../syntax/syntax.ts';
import { wrappedByInterop } from '../compiled.ts';
import { apiEntry } from '../names.ts';
import type { OriginFinder } from '../origins.ts';
import { registersTest } from './effects.ts';
import { filledReference, withCallbacksInPlace } from './fixtures.ts';
import type { SourceZone } from './liveness.ts';
import { steeringWarnings } from './steering.ts';

export interface StrippingWarning {
  offset: number;
  message: string;
}

export interface StrippedFile {
  p: Parser;
  originOf: OriginFinder;
  /** The outermost zones that are cut out, in source order. */
  gone: SourceZone[];
  /** The references outside those zones. */
  staying: Syntax[];
}

const UNFOLLOWED_IMPORT =
  'tests that reach doctest this way are not stripped: use import, or a const with require(…) or await import(…)';

/** Warns of doctest being loaded in ways that stripping does not follow: `module.require(…)`, `createRequire(…)(…)`. */
function otherRequireWarnings({ p, originOf, gone }: StrippedFile): StrippingWarning[] {
  return p.calls.flatMap((call) => {
    const left = withoutCasts(call.left!);
    const callee = left.kind === 'call' ? left.left! : left;
    if (!/require$/i.test(callee.text) || originOf(call)) return [];
    const isOurs = originOf({ ...call, left: { ...left, kind: 'name', text: 'require' } });
    const stays = isOurs && !gone.some(({ start, end }) => start <= call.start && call.start < end);
    return stays ? { offset: call.start, message: UNFOLLOWED_IMPORT } : [];
  });
}

function changedValueWarnings({ p, originOf, gone }: StrippedFile): StrippingWarning[] {
  const madeFalse = new Set(gone.filter(({ text }) => text === 'false').map(({ start }) => start));
  return p.calls.flatMap(({ start, left }) => {
    const path = madeFalse.has(start) ? originOf(left!)?.path : undefined;
    if (!path || !apiEntry(path)?.form) return [];
    return { offset: start, message: `the value of ${path}(…) is used here; with tests disabled it is false` };
  });
}

function loadingCallOf(whole: Syntax): Syntax {
  const node = withoutCasts(whole);
  return node.kind === 'await' ? node.left! : (wrappedByInterop(node) ?? node);
}

/** The names and the calls of `require` and `import` that stay, and through which a test might be registered. */
function stayingApiWarnings({ p, originOf, staying }: StrippedFile): StrippingWarning[] {
  const names = new Set(staying.filter(({ kind }) => kind === 'name'));
  const followed = new Set<Syntax>();
  for (const { value, reassigned, exported } of p.bindings) {
    if (value && !reassigned && !exported) followed.add(loadingCallOf(value));
  }
  // A pattern with a default, a rest or a nested pattern takes names that are not followed.
  for (const { role, declares } of p.sections!) {
    if (role !== 'item' || declares.every(({ value }) => value)) continue;
    for (const { value } of declares) if (value) followed.delete(loadingCallOf(value));
  }
  const loads = p.calls.filter(({ left }) => names.has(left!) && /^(?:require|import)$/.test(left!.text));
  const property = /[\s)]*\??\.\s*([\w$]+)/y;
  return [...names, ...loads].flatMap((node) => {
    const isPromise = node.left?.text === 'import';
    const path = originOf(isPromise ? { ...node, kind: 'await', left: node } : node)?.path;
    if (path === undefined || (!path && followed.has(node))) return [];
    property.lastIndex = node.end;
    const name = path || (property.exec(p.source)?.[1] ?? '');
    const role = apiEntry(name)?.role;
    if (role === 'pure' || role === 'kept' || (path && !role)) return [];
    const message =
      role && !(isPromise && name === 'then')
        ? `${path ? node.text : name} is used as a value here, so it stays in the build as an inert stand-in`
        : UNFOLLOWED_IMPORT;
    return { offset: node.start, message };
  });
}

function referencesWithin(zone: SourceZone): Syntax[] {
  return [...zone.references, ...zone.children.flatMap(referencesWithin)];
}

/**
 * Warns of a declaration that only tests use but that has to stay, such as a fixture read from a file. It would run in
 * production too. A value that only assertions use counts as the program's own.
 */
function strandedWarnings({ p, originOf, gone, staying }: StrippedFile): StrippingWarning[] {
  // `settled` holds the names that need no warning. A statement such as `rows.push(row)` does not count as a use.
  const fillings = new Set(withCallbacksInPlace(p.effects).map(filledReference));
  const settled = new Set<Binding | undefined>(
    staying.filter((use) => !fillings.has(use)).map(({ scope, text }) => findBinding(scope, text)),
  );
  const cut = new Set(gone.map(({ section }) => section));
  // A list of which every item is unused stays whole, for the sake of its initialiser.
  const lists = new Set(gone.map(({ section }) => section?.siblings));
  const whole = new Set([...lists].filter((list) => list?.every((item) => cut.has(item))));
  for (const { section, declares } of gone) {
    if (!whole.has(section?.siblings)) for (const name of declares) settled.add(name);
  }
  for (const { role, declares } of p.sections!) {
    if (role === 'item' && declares.some((name) => settled.has(name))) for (const name of declares) settled.add(name);
  }
  const registering = p.calls.filter((call) => registersTest(originOf, call));
  const registrations = new Set(registering.map(({ left }) => rootOfMembers(left!).start));
  return gone.flatMap((zone) => {
    const references = referencesWithin(zone);
    const isTest = references.some(({ start }) => registrations.has(start));
    return references.flatMap(({ kind, scope, text, start }) => {
      const name = kind === 'name' ? findBinding(scope, text) : undefined;
      if (!name || settled.has(name) || name.exported || name.scope.start >= zone.start) return [];
      if (!isTest && (zone.declares.length === 0 || name.scope.parent)) return [];
      settled.add(name);
      const message = `only tests use ${text}, but making it may have effects, so it stays in the build`;
      return { offset: start, message };
    });
  });
}

export function strippingWarnings(file: StrippedFile): StrippingWarning[] {
  const { p, originOf } = file;
  const reexports = p.modules.filter((module) => module.at < 0 && originOf(module));
  const message =
    'this re-export stays, so a program that loads this file loads doctest: let only tests import the file';
  return [
    ...changedValueWarnings(file),
    ...steeringWarnings(file),
    ...stayingApiWarnings(file),
    ...otherRequireWarnings(file),
    ...strandedWarnings(file),
    ...reexports.map(({ start }) => ({ offset: start, message })),
  ].sort((a, b) => a.offset - b.offset);
}
