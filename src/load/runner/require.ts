// Hooks `require`, so that it resolves as TypeScript does and evaluates the project's files through the runner.
//
// CommonJS stays in the runtime's own cache, where the tools that replace or reload a module expect it.

import { builtin, hostPath } from '../../host/node.ts';
import { holdsOnlyOwnCode, ownExportsFor, ownFile } from '../../host/self.ts';
import { recorder } from '../../model/recorder.ts';
import { requiredExtensions } from '../adapters/engine.ts';
import { compiledModuleOf } from '../compile/modules.ts';
import type { CompiledModule } from '../compile/script.ts';
import { followDependency, watchGlobals } from '../globals.ts';
import type { HostRequire } from '../project/configuration.ts';
import { settingsOf } from '../project/tsconfig.ts';
import { isServerOnlyInNext } from '../resolve/next.ts';
import { isPathSpecifier, resolveImport } from '../resolve/paths.ts';
import { isEvaluatedHere } from '../resolve/rules.ts';
import { NOT_PLAIN_JAVASCRIPT, TYPESCRIPT_FILE } from '../source.ts';
import { asLoader, isInOwnPackage, loaderState, noteImport, whileEvaluating } from '../state.ts';
import { assetValue, isAsset } from './assets.ts';
import { evaluateNow } from './evaluate.ts';
import { namespaceOf, withFastGetters } from './exports.ts';
import { findModule, type ModuleRecord } from './records.ts';
import { type ModuleScope, standInFor } from './scopes.ts';
import { moduleSelf } from './self.ts';
import { shareWithDependencies } from './sharing.ts';
import { typeScriptHelpers } from './typescript.ts';

export interface CommonJsModule {
  exports: unknown;
  filename: string | null;
  children: CommonJsModule[];
  require?(specifier: string): unknown;
  _compile(code: string, file: string): unknown;
}

export interface CommonJsLoader {
  Module: new (id: string) => CommonJsModule;
  createRequire(file: string): HostRequire;
  _cache: Record<string, CommonJsModule>;
  _extensions: Record<string, (module: CommonJsModule, file: string) => void>;
  _resolveFilename(specifier: string, parent: CommonJsModule | undefined, ...rest: unknown[]): string;
}

/**
 * The `require` of a file. It goes through `parent` where the runtime allows, so that loaded modules get that parent.
 */
export function requireInScope(file: string, scope: ModuleScope, parent?: CommonJsModule): HostRequire {
  loaderState().observer?.beforeNativeCode();
  const made = builtin<CommonJsLoader>('module').createRequire(file);
  const require = (specifier: string): unknown => {
    const standIn = standInFor(specifier, file, scope);
    if (standIn) {
      evaluateNow(standIn);
      return standIn.foreign!.commonJs;
    }
    const found = scope.required ? made.resolve(specifier) : '';
    const record = hostPath().isAbsolute(found) ? findModule(found, '', scope) : undefined;
    if (!record?.isExtra) return parent?.require ? parent.require(specifier) : made(specifier);
    if (record.source) return requireModule(record);
    if (isEvaluatedHere(record.file)) return extraCommonJs(record.file, scope);
    evaluateNow(record);
    return record.foreign!.namespace!['default'];
  };
  // Bun's `require` inherits some of its members.
  return Object.setPrototypeOf(Object.assign(require, made), made);
}

function evaluateCommonJs(module: CommonJsModule, file: string, compiled: CompiledModule, scope: ModuleScope): void {
  const require = requireInScope(file, scope, scope.required ? undefined : module);
  if (scope.required) module.require = require;
  if (compiled.shape.mayEvaluateText) shareWithDependencies();
  // Outside strict mode, the `this` of any function may be the global object.
  watchGlobals();
  const emitted = typeScriptHelpers(module, require, file, compiled);
  const settings = TYPESCRIPT_FILE.test(file) ? settingsOf(file) : {};
  const importsByRequire = settings.isEmittedByTsc && /^commonjs$/i.test(settings.module ?? '');
  const self = Object.assign(
    moduleSelf(file, file, scope, importsByRequire ? emitted.requireForImport : undefined),
    emitted,
  );
  const { exports } = module;
  const parameters = [exports, require, module, file, hostPath().dirname(file), self, recorder];
  const evaluating = { file, key: file, isExtra: scope.required !== undefined };
  whileEvaluating(evaluating, () => compiled.functionFor('').apply(exports, parameters));
  emitted.settle();
}

/** The exports of a CommonJS file of the project, in a scope other than the main one. */
export function extraCommonJs(file: string, scope: ModuleScope): unknown {
  const required = scope.required!;
  if (required.has(file)) return required.get(file)!.exports;
  const module = Object.assign(new (builtin<CommonJsLoader>('module').Module)(file), { filename: file });
  required.set(file, module);
  try {
    evaluateCommonJs(module, file, compiledModuleOf(file)!, scope);
  } catch (error) {
    required.delete(file);
    throw error;
  }
  return module.exports;
}

/**
 * What `require` gives for an ES module. As in Node, one with a default export gets `__esModule`, so that compiled code
 * does not wrap it again.
 */
function requireModule(record: ModuleRecord): unknown {
  if (record.failure) throw record.failure.thrown;
  if (record.status !== 'running') evaluateNow(record);
  const namespace = namespaceOf(record, false) as Record<string, unknown>;
  if ('module.exports' in namespace) return namespace['module.exports'];
  if (!('default' in namespace) || '__esModule' in namespace) return namespace;
  const marked = Object.create(null, { ...Object.getOwnPropertyDescriptors(namespace), __esModule: { value: true } });
  loaderState().namespaces.set(marked, { record, isLenient: false });
  return withFastGetters(marked);
}

function hookExtension(
  extensions: CommonJsLoader['_extensions'],
  extension: string,
  fallback: CommonJsLoader['_extensions'][string],
): void {
  const next = extensions[extension] ?? fallback;
  extensions[extension] = (module, file) => {
    const compiled = isEvaluatedHere(file) ? compiledModuleOf(file) : undefined;
    if (compiled?.shape.format === 'commonjs') {
      // A test may take the file out of `require.cache`, change it, and load it again.
      if (loaderState().modesOf.has(file)) loaderState().compiled.delete(file);
      evaluateCommonJs(module, file, compiledModuleOf(file)!, loaderState());
    } else if (compiled) module.exports = requireModule(findModule(file));
    else if (isAsset(file)) module.exports = assetValue(file);
    else if (isServerOnlyInNext(file)) module.exports = {};
    else {
      const own = isInOwnPackage(file) || holdsOnlyOwnCode(file) ? ownExportsFor(file) : void shareWithDependencies();
      if (own) module.exports = own;
      else {
        const keepGlobals = followDependency();
        try {
          whileEvaluating({ file, key: file }, () => next(module, file));
        } finally {
          keepGlobals();
        }
      }
    }
  };
}

/**
 * Unless `tsc` compiles it, a TypeScript file may also require a package that offers only `import`, as under a bundler.
 */
function resolveForRequire(specifier: string, importer: string): string | undefined {
  const mayImport = NOT_PLAIN_JAVASCRIPT.test(importer) && !settingsOf(importer).isEmittedByTsc;
  for (const how of mayImport ? (['require', 'import'] as const) : (['require'] as const)) {
    try {
      return resolveImport(specifier, importer, how);
    } catch {
      // Leave the error to the runtime, which resolves the specifier next.
    }
  }
  return undefined;
}

export function hookRequire(): void {
  const loader = builtin<CommonJsLoader>('module');
  // If Node had to detect the format of doctest as the entry script, it has cached it with no exports. Fill them in.
  const self = loader._cache[ownFile()];
  if (self) self.exports = ownExportsFor(ownFile()) ?? self.exports;
  const fallback = loader._extensions['.js']!;
  for (const extension of requiredExtensions()) hookExtension(loader._extensions, extension, fallback);
  const resolveFilename = loader._resolveFilename.bind(loader);
  const resolve: CommonJsLoader['_resolveFilename'] = (specifier, parent, ...rest) => {
    const importer = parent?.filename ?? undefined;
    const native = (): string => resolveFilename(specifier, parent, ...rest);
    if (!isEvaluatedHere(importer) || (rest[1] as { paths?: unknown } | undefined)?.paths) return native();
    // In JavaScript, `require` has rules of its own for paths, and they come first.
    let file =
      isPathSpecifier(specifier) && !NOT_PLAIN_JAVASCRIPT.test(importer)
        ? undefined
        : resolveForRequire(specifier, importer);
    try {
      if (!file || !hostPath().isAbsolute(file)) file = native();
    } catch (error) {
      file = resolveForRequire(specifier, importer) ?? (specifier === 'inline-doctest' ? ownFile() : undefined);
      if (!file) throw error;
    }
    noteImport(file, importer);
    return file;
  };
  loader._resolveFilename = (...request) => asLoader(() => resolve(...request));
}
