// Gives each module of a graph its function and its imports.

import { recorder } from '../../model/recorder.ts';
import type { ImportModes } from '../../transform/modules/emit.ts';
import type { ModuleShape } from '../../transform/modules/shape.ts';
import { watchGlobals } from '../globals.ts';
import { errorInFile } from '../source.ts';
import { type ExportTarget, findExport, isConstantExport, readerOf } from './exports.ts';
import { holderOf } from './foreign.ts';
import { type ModuleRecord, nothingRecord } from './records.ts';
import { linkerRules } from './rules.ts';
import { moduleSelf } from './self.ts';
import { shareWithDependencies } from './sharing.ts';

export interface GraphOrder {
  /** Each module after those that it imports, as far as cycles allow. */
  records: ModuleRecord[];
  /** The order in which the walk first reached each module. */
  reached: Map<ModuleRecord, number>;
}

/** Walks the modules that are `pending` as the standard does, and sets the `root` of each. */
export function orderGraph(start: ModuleRecord, isPending: (record: ModuleRecord) => boolean): GraphOrder {
  const order: GraphOrder = { records: [], reached: new Map() };
  const open: ModuleRecord[] = [];
  const closed = new Set<ModuleRecord>();
  /** Returns the lowest `turn` among the open modules that `record` leads to, as in Tarjan's search for cycles. */
  const visit = (record: ModuleRecord): number => {
    if (closed.has(record) || !isPending(record)) return Number.POSITIVE_INFINITY;
    if (order.reached.has(record)) return order.reached.get(record)!;
    const turn = order.reached.size;
    order.reached.set(record, turn);
    const depth = open.push(record) - 1;
    const earliest = record.dependencies.reduce((least, dependency) => Math.min(least, visit(dependency)), turn);
    order.records.push(record);
    for (const member of earliest === turn ? open.splice(depth) : []) {
      member.root = record;
      closed.add(member);
    }
    return earliest;
  };
  visit(start);
  return order;
}

export function missingExportError(
  file: string,
  line: number,
  specifier: string,
  name: string,
  isAmbiguous = false,
): Error {
  const fault = isAmbiguous ? 'has more than one `export *` with' : 'does not provide an export named';
  return errorInFile(`The requested module '${specifier}' ${fault} '${name}'`, file, line);
}

function requireExport(record: ModuleRecord, imported: ModuleShape['imports'][0]): ExportTarget | 'later' {
  const [name, request, line, mayBeType] = imported;
  const { compiled, isLenient } = record.source!;
  const target =
    findExport(record.dependencies[request]!, name, isLenient) ??
    (mayBeType ? { record: nothingRecord({}), name, isLenient } : linkerRules().missingExport);
  if (target && target !== 'ambiguous') return target;
  throw missingExportError(record.file, line, compiled.shape.requests[request]![0], name, target === 'ambiguous');
}

/** JavaScript has no types, so every name that it re-exports must exist. */
function requireReexports(record: ModuleRecord): void {
  const { compiled, isTyped } = record.source!;
  for (const [, ...imported] of isTyped ? [] : compiled.shape.reexports) requireExport(record, imported);
}

/** Chooses each import's mode. In a cycle all are getters, since its code may run before an import has a value. */
function importModes(record: ModuleRecord, isInCycle: boolean): ImportModes {
  const { compiled, isLenient } = record.source!;
  const modes = compiled.shape.imports.map((imported) => {
    const [name, request] = imported;
    const target = requireExport(record, imported);
    const dependency = record.dependencies[request]!;
    const { foreign } = dependency;
    if (foreign && !isLenient && name !== 'default') foreign.needsLexing = true;
    if (isInCycle || (target === linkerRules().missingExport && foreign)) return 'g';
    if (foreign) return isConstantExport({ record: dependency, name, isLenient }) ? 'v' : 'p';
    // A dependency's export always gets a getter, whether or not it has loaded yet, so that every run compiles alike.
    const isSettled =
      target !== 'later' && isConstantExport(target) && (target.record.source || target.record.foreign!.isConstant);
    return isSettled && target.record.status !== 'running' ? 'v' : 'g';
  });
  return modes.join('');
}

/**
 * `isEarly` means before the module's own turn. A name from a dependency that has not loaded is looked up on each read.
 */
export function bindImports(record: ModuleRecord, isEarly: boolean): void {
  const { compiled, modes, setImports, isLenient } = record.source!;
  const values = compiled.shape.imports.map((imported, index) => {
    const [name] = imported;
    const target = requireExport(record, imported);
    if (target === 'later') {
      return () => {
        const now = requireExport(record, imported);
        if (now === 'later') throw new ReferenceError(`Cannot access '${name}' before initialization`);
        return readerOf(now)();
      };
    }
    const { foreign, replaced } = target.record;
    if (modes[index] === 'p')
      return replaced?.has(name) ? { [name]: replaced.get(name) } : holderOf(foreign!, name, isLenient);
    return modes[index] === 'g' ? readerOf(target) : readerOf(target)();
  });
  if (!isEarly) requireReexports(record);
  setImports!(values);
  record.source!.bound = isEarly ? 'early' : 'fully';
}

function instantiate(record: ModuleRecord): void {
  const source = record.source!;
  if (source.compiled.shape.mayEvaluateText) shareWithDependencies();
  if (source.compiled.shape.reachesGlobals) watchGlobals();
  const self = moduleSelf(record.file, record.key, record.scope);
  self.linked = ([setImports, ...getters]) => Object.assign(source, { setImports, getters });
  source.body = source.compiled.functionFor(source.modes)(self, recorder) as Generator<unknown>;
  source.body.next();
}

/** Throws for a name that no module exports, before any module of the graph has run. */
export function linkGraph(start: ModuleRecord): ModuleRecord[] {
  const { records } = orderGraph(start, ({ status }) => status === 'found');
  const sources = records.filter(({ source }) => source);
  const inCycles = sources.filter((record) =>
    record.dependencies.some(({ root, status }) => root === record.root || status === 'running'),
  );
  const cyclic = new Set(inCycles);
  for (const record of sources) {
    record.source!.modes = importModes(record, cyclic.has(record));
    requireReexports(record);
  }
  sources.forEach(instantiate);
  for (const { source } of inCycles) source!.getters = source!.getters!.map(linkerRules().getterInCycle);
  for (const record of inCycles) bindImports(record, true);
  for (const record of records) record.status = 'linked';
  return records;
}
