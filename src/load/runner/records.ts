// The modules of a graph: finds each, and what it imports.

import { hostPath } from '../../host/node.ts';
import { ownFile } from '../../host/self.ts';
import { fileOfModule } from '../../host/urls.ts';
import type { EvaluatingModule } from '../../model/owner.ts';
import type { ImportModes } from '../../transform/modules/emit.ts';
import { resolvesMorePackages } from '../adapters/engine.ts';
import { type CompiledModule, compileModule } from '../compile/script.ts';
import { codedError, declaredFormat } from '../packages.ts';
import { isPathSpecifier, resolveImport } from '../resolve.ts';
import { IN_NODE_MODULES, NOT_PLAIN_JAVASCRIPT, TYPESCRIPT_FILE } from '../source.ts';
import { asLoader, isEvaluatedHere, loaderState, noteImport } from '../state.ts';
import { settingsNumber, settingsOf } from '../tsconfig.ts';
import { importsAsNodeDoes } from '../typescript.ts';
import { withElision } from './elision.ts';
import type { WaitingState } from './evaluate.ts';
import type { StarIndex } from './exports.ts';
import { type ForeignModule, foreignModule, ownCommonJs } from './foreign.ts';
import type { ModuleScope } from './scopes.ts';
import { importedStandIn } from './scopes.ts';

/** Where evaluation stands. `waiting` is a module that has a top-level `await`, or waits for one that has. */
type ModuleStatus = 'found' | 'linked' | 'running' | 'waiting' | 'done';

export interface ModuleRecord extends EvaluatingModule {
  scope: ModuleScope;
  status: ModuleStatus;
  failure: { thrown: unknown } | undefined;
  dependencies: ModuleRecord[];
  /** The first module of its cycle to be reached, or itself. */
  root: ModuleRecord | undefined;
  /** An ES module of the project has this, */
  source?: SourceModule;
  /** and any other module this. */
  foreign?: ForeignModule;
  /** What a test has put in place of its exports. */
  replaced: Map<string, unknown> | undefined;
  namespace?: object;
  /** What TypeScript gets, if it is CommonJS. */
  lenientNamespace?: object;
}

export interface SourceModule {
  compiled: CompiledModule;
  /** It may name types in its exports. */
  isTyped: boolean;
  /** See `importsLeniently`. */
  isLenient: boolean;
  modes: ImportModes;
  body?: Generator<unknown> | AsyncGenerator<unknown>;
  setImports?(values: unknown[]): void;
  getters?: (() => unknown)[];
  /** Whether `setImports` has been called before its own turn, or in it. */
  bound?: 'early' | 'fully';
  waiting?: WaitingState;
  starIndex?: StarIndex;
}

/** Static imports are resolved once for all instances of a module. */
const resolvedRequests = /* @__PURE__ */ new WeakMap<CompiledModule, string[]>();
/** A package is the same for a whole folder, whereas a file may come and go while tests run. */
const resolvedPackages = /* @__PURE__ */ new Map<string, string>();

/** A path with any query, or else a specifier for the runtime to judge. Throws for a file that is not there. */
export function resolveKey(specifier: string, importer: string): string {
  return asLoader(() => findKey(specifier, importer));
}

function findKey(specifier: string, importer: string): string {
  const chosen = loaderState().dialect?.resolve(specifier, importer);
  if (chosen) return chosen;
  const isUrl = specifier.startsWith('file:');
  if (!isUrl && /^[a-z][\w+.-]+:/i.test(specifier)) return specifier;
  const isPath = isUrl || isPathSpecifier(specifier);
  const known = isPath
    ? ''
    : `${hostPath().dirname(importer)}\0${settingsNumber(importer)}\0${NOT_PLAIN_JAVASCRIPT.test(importer)}\0${specifier}`;
  let key = resolvedPackages.get(known);
  if (key) return key;
  // An import is a URL, but TypeScript and bundlers take `%` and `#` for parts of a name.
  const query = /(?<=.)[?#].*/s.exec(specifier)?.[0] ?? '';
  const name = specifier.slice(0, specifier.length - query.length);
  key = isUrl ? undefined : resolveImport(specifier, importer, 'import');
  if (!key) {
    const path = isUrl ? fileOfModule(name)! : name.replace(/(?:%[\da-f]{2})+/gi, decodeURIComponent);
    const file = path === specifier ? undefined : resolveImport(path, importer, 'import');
    key = file && (query ? `${file}\0${query}` : file);
  }
  key ??= specifier === 'inline-doctest' ? ownFile() : isPath || !resolvesMorePackages() ? undefined : specifier;
  if (!key) {
    throw codedError(
      'ERR_MODULE_NOT_FOUND',
      `Cannot find ${isPath ? 'module' : 'package'} '${specifier}' imported from ${importer}`,
    );
  }
  if (known) resolvedPackages.set(known, key);
  return key;
}

/** Gives nothing for a file that is left to the runtime. */
function compileUnlessNative(file: string, needsTypes = false): CompiledModule | undefined {
  try {
    return asLoader(() => compileModule(file, needsTypes));
  } catch (error) {
    if (!(error as { isForRuntime?: boolean }).isForRuntime) throw error;
    loaderState().native.add(file);
    return undefined;
  }
}

/** The module as its own text has it, before the modules that it imports are looked at. */
export function moduleAsWritten(file: string): CompiledModule | undefined {
  const { compiled } = loaderState();
  const module = compiled.get(file) ?? compileUnlessNative(file);
  if (module) compiled.set(file, module);
  return module;
}

const elidedModules = /* @__PURE__ */ new WeakMap<CompiledModule, CompiledModule>();

/** A file that is imported with a query is read anew, for a test may have changed it. */
export function compiledModuleOf(file: string, isShared = true): CompiledModule | undefined {
  const module = isShared ? moduleAsWritten(file) : compileUnlessNative(file);
  if (!module?.shape.possibleConstEnums) return module;
  if (!elidedModules.has(module)) {
    elidedModules.set(
      module,
      asLoader(() => withElision(file, module, () => compileModule(file, true))),
    );
  }
  return elidedModules.get(module);
}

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

/** Whether `file` takes from CommonJS as a bundler does: any name, and the default export of a compiled ES module. */
export function importsLeniently(file: string): boolean {
  if (loaderState().dialect) return true;
  return TYPESCRIPT_FILE.test(file) && !importsAsNodeDoes(settingsOf(file), declaredFormat(file) === 'module');
}

/** A module with no exports. With `absent` as an empty object, every name that is imported from it is `undefined`. */
export function nothingRecord(absent?: Record<string, unknown>): ModuleRecord {
  const foreign = { isOwn: true, isConstant: true, load: () => undefined, namespace: {}, ...(absent && { absent }) };
  return { ...emptyRecord('', loaderState()), foreign };
}

function sourceModule(compiled: CompiledModule, file: string): SourceModule {
  // In a package of CommonJS, TypeScript that must be an ES module, as for a top-level `await`, is not for Node to link.
  const isLenient = importsLeniently(file) || (TYPESCRIPT_FILE.test(file) && !declaredFormat(file));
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

/** The record for `key`, with all that it imports. If any of them cannot be had, none is kept. */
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

/** Resolves, and notes the import for `--watch`. */
export function notedKey(specifier: string, importer: string): string {
  const key = resolveKey(specifier, importer);
  noteImport(key.split('\0')[0]!, importer);
  return key;
}
