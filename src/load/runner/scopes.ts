// Scopes, each with its own instances of the project's modules, and the stand-ins that their imports get.

import { resolveKey } from '../resolve/keys.ts';
import { type ForeignModule, namespaceOfValue } from './foreign.ts';
import { emptyRecord, type ModuleRecord } from './records.ts';
import type { CommonJsModule } from './require.ts';
import { linkerRules } from './rules.ts';

/** The loader's own state is the main scope. Dependencies are always in that one. */
export interface ModuleScope {
  /** By their paths, with any query. */
  modules: Map<string, ModuleRecord>;
  /**
   * What an import or a `require` gets in place of a module, keyed by the result of `resolveKey` or by the specifier.
   */
  standIns: Map<string, ModuleRecord>;
  /** The scope's instances of CommonJS. The main scope has no such map, since it uses the runtime's cache. */
  required?: Map<string, CommonJsModule>;
}

/** `exports` is read as CommonJS is: without a `default`, the whole of it is the default export. */
export function standInRecord(specifier: string, exports: object, scope: ModuleScope): ModuleRecord {
  const refuse = (_: object, name: string): never => {
    throw new ReferenceError(`the stand-in for '${specifier}' has no export '${name}'`);
  };
  const isModule = typeof exports === 'object' && 'default' in exports;
  const foreign: ForeignModule = {
    isOwn: true,
    isConstant: false,
    load: () => undefined,
    namespace: isModule ? { ...exports } : namespaceOfValue(exports),
    commonJs: isModule ? Object.defineProperty({ ...exports }, '__esModule', { value: true }) : exports,
    absent: new Proxy({}, { get: refuse }),
  };
  return { ...emptyRecord(specifier, scope), foreign };
}

export function importedStandIn(specifier: string, importer: string, scope: ModuleScope): ModuleRecord | undefined {
  return standInFor(specifier, importer, scope) ?? linkerRules().standIn(specifier, importer);
}

export function standInFor(specifier: string, importer: string, { standIns }: ModuleScope): ModuleRecord | undefined {
  if (standIns.size === 0) return undefined;
  try {
    return standIns.get(resolveKey(specifier, importer)) ?? standIns.get(specifier);
  } catch {
    return standIns.get(specifier);
  }
}
