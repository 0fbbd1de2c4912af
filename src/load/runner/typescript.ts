// What a module needs that runs as `tsc` would emit it for CommonJS.

import { systemErrorCode } from '../../host/output.ts';
import type { ModuleShape } from '../../transform/modules/shape.ts';
import type { HostRequire } from '../configuration.ts';
import { settingsOf } from '../tsconfig.ts';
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
  /** Once the body has run, an export that cannot change becomes a plain property, which any library can stub. */
  settle(): void;
}

const importedStars = /* @__PURE__ */ new WeakMap<object, object>();

function asNamespace(module: Exported): unknown {
  if (Object(module) !== module) return { default: module };
  if (module['__esModule']) return module;
  if (!importedStars.has(module)) {
    const names = Object.getOwnPropertyNames(module).map((name) => [
      name,
      { enumerable: true, get: () => module[name] },
    ]);
    importedStars.set(
      module,
      Object.defineProperties({}, { ...Object.fromEntries(names), default: { enumerable: true, value: module } }),
    );
  }
  return importedStars.get(module);
}

export function typeScriptHelpers(
  module: CommonJsModule,
  require: HostRequire,
  file: string,
  shape: ModuleShape,
): TypeScriptHelpers {
  const exports = module.exports as Exported;
  const define = (name: string, get: () => unknown, enumerable = true): void => {
    const set = (value: unknown): unknown => Object.defineProperty(exports, name, { value, writable: true });
    Object.defineProperty(exports, name, { get, set, enumerable, configurable: true });
  };
  const take: TypeScriptHelpers['take'] = (from, name, request) => {
    const isModule =
      from?.['__esModule'] || (from as { [Symbol.toStringTag]?: string })?.[Symbol.toStringTag] === 'Module';
    if (name === '*') return isModule || settingsOf(file).esModuleInterop === false ? from : asNamespace(from);
    if (name === 'default' && !isModule) return from;
    if (name in Object(from)) return from[name];
    const [specifier, , line] = shape.requests[request]!;
    throw missingExportError(file, line, specifier, name);
  };
  return {
    take,
    declare(getters) {
      Object.defineProperty(exports, '__esModule', { value: true });
      shape.exports.forEach(([name], index) => {
        // In a cycle, an export that has no value yet is `undefined`.
        define(name, () => {
          try {
            return getters[index]!();
          } catch {
            return undefined;
          }
        });
      });
    },
    load(request) {
      const [specifier, , line] = shape.requests[request]!;
      let from: Exported;
      try {
        from = require(specifier) as Exported;
      } catch (error) {
        throw systemErrorCode(error) === 'MODULE_NOT_FOUND' ? withPlace(error, file, line) : error;
      }
      for (const [name, outer, at] of shape.reexports) {
        // A name that is not there may be a type.
        if (at === request)
          define(name, () => take(from, outer, request), /^(?:\*|default)$/.test(outer) || outer in Object(from));
      }
      for (const name of shape.stars.includes(request) ? Object.keys(from) : []) {
        if (name !== 'default' && !Object.hasOwn(exports, name)) define(name, () => from[name]);
      }
      return from;
    },
    settle() {
      for (const [name, changes] of module.exports === exports ? shape.exports : []) {
        if (!changes && Object.hasOwn(exports, name))
          Reflect.defineProperty(exports, name, { value: exports[name], writable: true });
      }
    },
  };
}
