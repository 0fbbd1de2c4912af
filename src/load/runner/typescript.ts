// The helpers for a module that runs in the form that `tsc` would emit for CommonJS.

import { systemErrorCode } from '../../host/output.ts';
import { shared } from '../../shared.ts';
import type { CompiledModule } from '../compile/script.ts';
import type { HostRequire } from '../project/configuration.ts';
import { settingsOf } from '../project/tsconfig.ts';
import { loaderState } from '../state.ts';
import { undefinedUntilSet, withFastGetters } from './exports.ts';
import { isNamespaceObject } from './foreign.ts';
import { missingExportError } from './link.ts';
import { withPlace } from './records.ts';
import type { CommonJsModule } from './require.ts';

type Exported = Record<string, unknown>;

interface TypeScriptHelpers {
  /** Defines the module's own exports, before its body runs. */
  declare(getters: (() => unknown)[]): void;
  /** Requires a module, and passes on what is exported from it. */
  load(request: number): unknown;
  take(module: Exported, name: string, request: number): unknown;
  /** What `import()` gives under `"module": "commonjs"`. */
  requireForImport(specifier: string): unknown;
  /** Once the body has run, an export that cannot change becomes a plain property, which any library can stub. */
  settle(): void;
}

function exportViews(): WeakMap<object, Exported> {
  return shared('exportViews', () => new WeakMap());
}

/** An object that forwards the properties of `module`, made once per module. A test can always replace them there. */
function viewOfExports(module: Exported, more: PropertyDescriptorMap): Exported {
  if (!exportViews().has(module)) {
    const names = Object.getOwnPropertyNames(module).map((name) => {
      const set = (value: unknown): unknown => Object.assign(module, { [name]: value });
      return [name, { enumerable: true, configurable: true, get: () => module[name], set }];
    });
    const view = withFastGetters(Object.defineProperties({}, { ...Object.fromEntries(names), ...more }));
    exportViews().set(module, view);
    loaderState().namespaces.set(view, { required: module });
  }
  return exportViews().get(module)!;
}

function isRequiredModule(from: Exported): boolean {
  return !!from?.['__esModule'] || isNamespaceObject(from);
}

/** Gives a view in place of exports that cannot be redefined: those of an ES module, or a compiler's getters. */
function withOpenExports(from: Exported): Exported {
  if (typeof from !== 'object' || !isRequiredModule(from) || loaderState().namespaces.has(from)) return from;
  const isLocked = (name: string): boolean => !Object.getOwnPropertyDescriptor(from, name)!.configurable;
  const needsView =
    exportViews().has(from) || Object.keys(from).some((name) => name !== '__esModule' && isLocked(name));
  return needsView ? viewOfExports(from, { __esModule: { value: true } }) : from;
}

function asNamespace(module: Exported): unknown {
  if (Object(module) !== module) return { default: module };
  return viewOfExports(module, { default: { enumerable: true, value: module } });
}

/** The exports of the project's modules that have run to their end, and hold every name that they ever will. */
const completeExports = /* @__PURE__ */ new WeakSet<object>();
/**
 * The exports that may still lack names, because of a cycle or an `export *` from one. A missing name is `undefined`.
 */
const partialExports = /* @__PURE__ */ new WeakSet<object>();

export function typeScriptHelpers(
  module: CommonJsModule,
  require: HostRequire,
  file: string,
  { shape, elided }: CompiledModule,
): TypeScriptHelpers {
  const exports = module.exports as Exported;
  let isPartial = false;
  const define = (name: string, get: () => unknown, enumerable = true): void => {
    const set = (value: unknown): unknown => Object.defineProperty(exports, name, { value, writable: true });
    Object.defineProperty(exports, name, { get, set, enumerable, configurable: true });
  };
  const take: TypeScriptHelpers['take'] = (from, name, request) => {
    const { esModuleInterop, isEmittedByTsc } = settingsOf(file);
    const isModule = isRequiredModule(from);
    if (name === '*') return isModule || esModuleInterop === false ? from : asNamespace(from);
    if (name === 'default' && !isModule && !(isEmittedByTsc && esModuleInterop === false)) return from;
    // A package's types need not match its code, and a program may test for an export. `tsc` allows that.
    const mayLack = partialExports.has(from) || (isEmittedByTsc && !completeExports.has(from));
    if (mayLack || name in Object(from)) return from[name];
    const [specifier, , line] = shape.requests[request]!;
    throw missingExportError(file, line, specifier, name);
  };
  return {
    take,
    requireForImport: (specifier) => take(withOpenExports(require(specifier) as Exported), '*', -1),
    declare(getters) {
      partialExports.add(exports);
      Object.defineProperty(exports, '__esModule', { value: true });
      for (const [index, [name]] of shape.exports.entries()) define(name, undefinedUntilSet(getters[index]!));
      for (const [name, , request] of shape.reexports) if (!elided?.has(request)) define(name, () => undefined);
    },
    load(request) {
      if (elided?.has(request)) return undefined;
      const [specifier, , line] = shape.requests[request]!;
      let from: Exported;
      try {
        from = withOpenExports(require(specifier) as Exported);
      } catch (error) {
        throw systemErrorCode(error) === 'MODULE_NOT_FOUND' ? withPlace(error, file, line) : error;
      }
      for (const [name, outer, at] of shape.reexports) {
        if (at !== request) continue;
        // A name that is not there may be a type.
        const isValue = /^(?:\*|default)$/.test(outer) || outer in Object(from) || partialExports.has(from);
        define(name, () => take(from, outer, request), isValue);
      }
      if (!shape.stars.includes(request)) return from;
      isPartial ||= partialExports.has(from);
      for (const name of Object.keys(Object(from))) {
        if (name !== 'default' && !Object.hasOwn(exports, name)) define(name, () => from[name]);
      }
      return from;
    },
    settle() {
      if (!isPartial && partialExports.delete(exports)) completeExports.add(exports);
      for (const [name, changes] of module.exports === exports ? shape.exports : []) {
        if (!changes && Object.hasOwn(exports, name))
          Reflect.defineProperty(exports, name, { value: exports[name], writable: true });
      }
    },
  };
}
