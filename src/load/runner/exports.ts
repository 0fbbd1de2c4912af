// Follows an imported name to the module that declares it, and builds namespaces.

import { exportTableOf } from '../../transform/modules/shape.ts';
import { loaderState } from '../state.ts';
import { foreignNames, holderOf } from './foreign.ts';
import type { ModuleRecord } from './records.ts';
import { linkerRules } from './rules.ts';

/** The name `*` is the module's namespace. `isLenient` is that of the chain's last importer. See `importsLeniently`. */
export interface ExportTarget {
  record: ModuleRecord;
  name: string;
  isLenient: boolean;
}

/** A namespace is a module's, or is a view of what a `require` gave. */
export type NamespaceOwner = { record: ModuleRecord; isLenient: boolean } | { required: object };

/** `later` means that the name may come from a dependency that has not loaded yet. */
type ExportLookup = ExportTarget | 'ambiguous' | 'later' | undefined;

/** Two names of one variable are one export. */
function isSameTarget(a: ExportTarget, b: ExportTarget): boolean {
  if (a.record.foreign && b.record.foreign) return a.record === b.record || Object.is(readerOf(a)(), readerOf(b)());
  const variable = ({ record, name }: ExportTarget) => {
    const { shape } = record.source!.compiled;
    return shape.exports[exportTableOf(shape).own.get(name) ?? -1]?.[2] ?? name;
  };
  return a.record === b.record && variable(a) === variable(b);
}

/**
 * Whether the export is one that a stand-in lacks. A stand-in answers to any name, but a module that really has it
 * wins.
 */
function isAbsentExport(found: ExportLookup): boolean {
  const foreign = typeof found === 'object' && found.name !== '*' && found.record.foreign;
  return !!foreign && !!foreign.absent && holderOf(foreign, found.name, found.isLenient) === foreign.absent;
}

/**
 * For each name, the `export *` statements of a barrel that bring it. `open` has those whose names are not known yet.
 */
export interface StarIndex {
  byName: Map<string, number[]>;
  open: number[];
}

const STARS_WORTH_AN_INDEX = 8;

function hasKnownNames({ source, dependencies }: ModuleRecord, seen: Set<unknown>): boolean {
  if (!source || seen.has(source)) return !!source;
  seen.add(source);
  return source.compiled.shape.stars.every((star) => hasKnownNames(dependencies[star]!, seen));
}

/**
 * The `export *` statements that may bring `name`. A large barrel gets an index, without which building its namespace
 * would take quadratic time.
 */
function starsWith({ source, dependencies }: ModuleRecord, name: string): number[] {
  const { stars } = source!.compiled.shape;
  if (stars.length < STARS_WORTH_AN_INDEX) return stars;
  if (!source!.starIndex) {
    const index: StarIndex = { byName: new Map(), open: [] };
    for (const star of stars) {
      if (!hasKnownNames(dependencies[star]!, new Set())) index.open.push(star);
      else {
        for (const known of exportedNames(dependencies[star]!, false))
          index.byName.set(known, [...(index.byName.get(known) ?? []), star]);
      }
    }
    source!.starIndex = index;
  }
  const { byName, open } = source!.starIndex;
  return [...(byName.get(name) ?? []), ...open].sort((a, b) => a - b);
}

export function findExport(record: ModuleRecord, name: string, isLenient: boolean, seen?: Set<string>): ExportLookup {
  const { source, foreign, dependencies } = record;
  const target = { record, name, isLenient };
  if (name === '*') return target;
  if (!source) return !foreign!.namespace || foreign!.loading ? 'later' : holderOf(foreign!, name, isLenient) && target;
  const { shape } = source.compiled;
  const { own, passedOn } = exportTableOf(shape);
  if (own.has(name)) return target;
  const step = `${name}\0${record.key}`;
  if (seen?.has(step)) return undefined;
  const path = (seen ?? new Set<string>()).add(step);
  const [, outer, request] = passedOn.get(name) ?? [];
  if (outer !== undefined) return findExport(dependencies[request!]!, outer, source.isLenient, path);
  let found: ExportLookup;
  let absent: ExportLookup;
  for (const star of name === 'default' ? [] : starsWith(record, name)) {
    const next = findExport(dependencies[star]!, name, source.isLenient, path);
    if (isAbsentExport(next)) {
      absent = next;
      continue;
    }
    if (next === 'ambiguous' || (typeof next === 'object' && typeof found === 'object' && !isSameTarget(found, next)))
      return 'ambiguous';
    if (typeof found !== 'object') found = next ?? found;
  }
  return found ?? absent;
}

/** Whether the export never changes once its module has run. */
export function isConstantExport({ record: { source, foreign }, name }: ExportTarget): boolean {
  if (name === '*') return true;
  if (!source) return foreign!.isConstant || (name === 'default' && !foreign!.absent);
  const { shape } = source.compiled;
  return !shape.exports[exportTableOf(shape).own.get(name)!]![1];
}

function declaredReader({ record, name, isLenient }: ExportTarget): () => unknown {
  const { source, foreign } = record;
  if (name === '*') return () => namespaceOf(record, isLenient);
  if (source) return source.getters![exportTableOf(source.compiled.shape).own.get(name)!]!;
  const holder = holderOf(foreign!, name, isLenient)!;
  return () => holder[name];
}

/** A function that reads the export. It is valid until a test replaces or restores that export. */
export function readerOf(target: ExportTarget): () => unknown {
  const { replaced } = target.record;
  if (!replaced?.has(target.name)) return declaredReader(target);
  const value = replaced.get(target.name);
  return () => value;
}

/** Wraps the getter of an export that may have no value yet, as in a cycle. */
export function undefinedUntilSet(read: () => unknown): () => unknown {
  return () => {
    try {
      return read();
    } catch {
      return undefined;
    }
  };
}

function namespaceGetter(record: ModuleRecord, name: string, read: () => unknown): () => unknown {
  return () => (record.replaced?.has(name) ? record.replaced.get(name) : read());
}

export function exportedNames(record: ModuleRecord, isLenient: boolean, seen = new Set<ModuleRecord>()): string[] {
  const { source, foreign, dependencies } = record;
  if (!source) return foreignNames(foreign!, isLenient);
  if (seen.has(record)) return [];
  seen.add(record);
  const { exports, reexports, stars } = source.compiled.shape;
  const starred = stars.flatMap((star) => exportedNames(dependencies[star]!, source.isLenient, seen));
  return [
    ...new Set([...exports, ...reexports].map(([name]) => name).concat(starred.filter((name) => name !== 'default'))),
  ];
}

/**
 * Makes the getters of `holder` fast. V8 keeps such an object as a dictionary, 30 times slower to read, until it is
 * used as a prototype.
 */
export function withFastGetters<Holder extends object>(holder: Holder): Holder {
  for (const _ in Object.create(holder)) break;
  return holder;
}

/** Builds a read-only namespace. Each export is a getter, since a test may replace even a constant. */
function buildNamespace(record: ModuleRecord, isLenient: boolean): object {
  const namespace = Object.setPrototypeOf({}, null) as object;
  for (const name of linkerRules().orderNames(exportedNames(record, isLenient))) {
    const target = findExport(record, name, isLenient);
    if (target === undefined || target === 'ambiguous' || isAbsentExport(target)) continue;
    const get =
      target === 'later'
        ? () => readerOf(findExport(record, name, isLenient) as ExportTarget)()
        : namespaceGetter(target.record, target.name, declaredReader(target));
    Object.defineProperty(namespace, name, { enumerable: true, get });
  }
  loaderState().namespaces.set(namespace, { record, isLenient });
  Object.defineProperty(namespace, Symbol.toStringTag, { value: 'Module' });
  return withFastGetters(Object.preventExtensions(namespace));
}

export function namespaceOf(record: ModuleRecord, isLenient: boolean): object {
  const { foreign } = record;
  // The namespace is doctest's own, or is missing because the module has not loaded yet.
  if (foreign && (!foreign.namespace || (foreign.isConstant && !foreign.isOwn))) return foreign.namespace!;
  const kind = isLenient && foreign?.commonJs !== undefined ? 'lenientNamespace' : 'namespace';
  record[kind] ??= buildNamespace(record, kind !== 'namespace');
  return record[kind];
}
