// The modules of a graph: finds each, and what it imports.

import { hostPath } from '../../host/node.ts';
import type { EvaluatingModule } from '../../model/owner.ts';
import type { ImportModes } from '../../transform/modules/emit.ts';
import { compiledModuleOf } from '../compile/modules.ts';
import type { CompiledModule } from '../compile/script.ts';
import { declaredFormat } from '../project/packages.ts';
import { notedKey } from '../resolve/keys.ts';
import { isEvaluatedHere } from '../resolve/rules.ts';
import { IN_NODE_MODULES, TYPESCRIPT_FILE } from '../source.ts';
import { loaderState } from '../state.ts';
import type { WaitingState } from './evaluate.ts';
import type { StarIndex } from './exports.ts';
import { type ForeignModule, foreignModule, ownCommonJs } from './foreign.ts';
import { linkerRules } from './rules.ts';
import { importedStandIn, type ModuleScope } from './scopes.ts';

/** Where evaluation stands. `waiting` is a module that has a top-level `await`, or waits for one that has. */
type ModuleStatus = 'found' | 'linked' | 'running' | 'waiting' | 'done';

export interface ModuleRecord extends EvaluatingModule {
  scope: ModuleScope;
  status: ModuleStatus;
  failure: { thrown: unknown } | undefined;
  dependencies: ModuleRecord[];
  /** The first module of its cycle to be reached, or itself. */
  root: ModuleRecord | undefined;
  /** Set for an ES module of the project. */
  source?: SourceModule;
  /** Set for any other module. */
  foreign?: ForeignModule;
  /** What a test has put in place of its exports. */
  replaced: Map<string, unknown> | undefined;
  namespace?: object;
  /** For CommonJS, the namespace that a lenient importer gets. See `importsLeniently`. */
  lenientNamespace?: object;
}

export interface SourceModule {
  compiled: CompiledModule;
  /** The module's exports may name types. */
  isTyped: boolean;
  /** See `importsLeniently`. */
  isLenient: boolean;
  modes: ImportModes;
  body?: Generator<unknown> | AsyncGenerator<unknown>;
  setImports?(values: unknown[]): void;
  getters?: (() => unknown)[];
  /** Whether `setImports` has been called before the module's own turn (`early`), or in that turn (`fully`). */
  bound?: 'early' | 'fully';
  waiting?: WaitingState;
  starIndex?: StarIndex;
}

/** Static imports are resolved once for all instances of a module. */
const resolvedRequests = /* @__PURE__ */ new WeakMap<CompiledModule, string[]>();
export function emptyRecord(key: string, scope: ModuleScope): ModuleRecord {
  const file = key.split('\0')[0]!;
  const isExtra = scope.required !== undefined;
  return {
    key,
    file,
    scope,
    isExtra,
    status: 'found',
    failure: undefined,
    dependencies: [],
    root: undefined,
    replaced: undefined,
  };
}

/** A module with no exports. With `absent` as an empty object, every name that is imported from it is `undefined`. */
export function nothingRecord(absent?: Record<string, unknown>): ModuleRecord {
  const foreign = { isOwn: true, isConstant: true, load: () => undefined, namespace: {}, ...(absent && { absent }) };
  return { ...emptyRecord('', loaderState()), foreign };
}

function sourceModule(compiled: CompiledModule, file: string): SourceModule {
  // TypeScript in a CommonJS package may have to run as an ES module, as for a top-level `await`. It then imports
  // leniently, and not by Node's rules.
  const isLenient = linkerRules().importsLeniently(file) || (TYPESCRIPT_FILE.test(file) && !declaredFormat(file));
  return { compiled, isTyped: isLenient || TYPESCRIPT_FILE.test(file), isLenient, modes: '' };
}

function newRecord(key: string, type: string, scope: ModuleScope): ModuleRecord {
  const [file = '', query = ''] = key.split('\0');
  const record = emptyRecord(key, scope);
  const generated = loaderState().generated.get(key);
  if (generated) return { ...record, source: { compiled: generated, isTyped: true, isLenient: true, modes: '' } };
  const isOwn = hostPath().isAbsolute(file) && !type && isEvaluatedHere(file);
  const compiled = isOwn ? compiledModuleOf(file, !query) : undefined;
  if (compiled?.shape.format === 'module') record.source = sourceModule(compiled, file);
  else record.foreign = compiled ? ownCommonJs(file, scope) : foreignModule(file, query, type);
  return record;
}

export function withPlace(error: unknown, file: string, line: number): unknown {
  if (!(error instanceof Error) || 'place' in error) return error;
  return Object.defineProperty(error, 'place', { value: { file, line }, configurable: true });
}

/**
 * The record for `key`, with all that it imports. If any of those cannot be found or compiled, no new record is kept.
 */
export function findModule(
  key: string,
  type = '',
  scope: ModuleScope = loaderState(),
  added: string[] = [],
): ModuleRecord {
  const { modules } = scope;
  if (added.length === 0) loaderState().observer?.onEntry(key.split('\0')[0]!);
  const name = type && type !== 'json' ? `${key}\0\0${type}` : key;
  const known = modules.get(name);
  if (known) return known;
  const record = newRecord(key, type, scope);
  if (record.isExtra && (record.foreign?.isOwn === false || IN_NODE_MODULES.test(key))) return findModule(key, type);
  modules.set(name, record);
  const isFirst = added.push(name) === 1;
  const { file, source } = record;
  if (!source) return record;
  const keys = resolvedRequests.get(source.compiled) ?? [];
  resolvedRequests.set(source.compiled, keys);
  source.compiled.shape.requests.forEach(([specifier, type, line], index) => {
    try {
      const standIn = source.compiled.elided?.has(index) ? nothingRecord() : importedStandIn(specifier, file, scope);
      if (!standIn) keys[index] ??= notedKey(specifier, file);
      record.dependencies.push(standIn ?? findModule(keys[index]!, type, scope, added));
    } catch (error) {
      if (isFirst) for (const name of added) modules.delete(name);
      throw withPlace(error, file, line);
    }
  });
  return record;
}
