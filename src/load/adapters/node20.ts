// Module hooks in the main thread for versions of Node before `module.registerHooks`.
//
// The public way there, `module.register`, starts a thread and asks it about every module, which takes longer than most
// test runs. Those versions no longer change, so their loader is reached through an in-process inspector session.

import { complain } from '../../host/complain.ts';
import { builtin, hostPath } from '../../host/node.ts';
import { assetAsModule } from '../assets.ts';
import { compileModule, loaderState, noteImport } from '../modules.ts';
import { IN_NODE_MODULES } from '../source.ts';
import { compileEagerly, isTestModule } from './eager.ts';
import {
  type HookContext,
  type HookResolution,
  isCompiledHere,
  resolveAfterFailure,
  resolveHook,
  resolveInProject,
  sourceForUrl,
} from './hooks.ts';

interface InspectorSession {
  connect(): void;
  disconnect(): void;
  post(method: string, parameters: object, callback: (error: unknown, result: unknown) => void): void;
}

interface RemoteProperty {
  name: string;
  value: { objectId: string };
}

type InternalLoad = (url: string, context: HookContext) => unknown;

interface InternalLoader {
  defaultResolve(specifier: string, parentURL: string | undefined, attributes: unknown): HookResolution;
  load: InternalLoad;
}

interface InternalModule {
  createCachedData(): Uint8Array;
}

/** The variables that `module.register` closes over. */
interface LoaderScope {
  getOrInitializeCascadedLoader(): InternalLoader;
  ModuleWrap: new (
    url: string,
    context: undefined,
    code: string,
    line: 0,
    column: 0,
    bytecode: Uint8Array,
  ) => InternalModule;
  require(name: 'internal/modules/esm/resolve'): unknown;
  require(name: 'internal/modules/esm/load'): { defaultLoadSync: InternalLoad };
  require(name: 'internal/modules/esm/utils'): {
    compileSourceTextModule?(url: string, code: string, loader: unknown): InternalModule;
  };
}

export interface CommonJsModule {
  filename: string | null;
  children: CommonJsModule[];
  _compile(code: string, file: string, format?: string): void;
}

export interface CommonJsLoader {
  _cache: Record<string, CommonJsModule>;
  _extensions: Record<string, (module: CommonJsModule, file: string) => void>;
  _resolveFilename(specifier: string, parent: CommonJsModule | undefined, ...rest: unknown[]): string;
}

function readLoaderScope(): LoaderScope {
  const session = new (builtin<{ Session: new () => InspectorSession }>('inspector').Session)();
  const post = <T>(method: string, parameters: object) => {
    let answer: unknown;
    // A session in the same thread answers at once.
    session.post(`Runtime.${method}`, parameters, (_error, result) => {
      answer = result;
    });
    return answer as T;
  };
  const propertiesOf = ({ objectId }: RemoteProperty['value']) =>
    post<Record<'result' | 'internalProperties', RemoteProperty[]>>('getProperties', { objectId, ownProperties: true });
  const key = Symbol.for('doctest.scope');
  const slot = "globalThis[Symbol.for('doctest.scope')]";
  const holder = globalThis as { [key]?: unknown };
  session.connect();
  try {
    holder[key] = builtin<{ register: unknown }>('module').register;
    const register = post<{ result: RemoteProperty['value'] }>('evaluate', { expression: slot }).result;
    const scopes = propertiesOf(register).internalProperties.find(({ name }) => name === '[[Scopes]]')!;
    const { objectId } = propertiesOf(scopes.value).result[0]!.value;
    post('callFunctionOn', { objectId, functionDeclaration: `function () { ${slot} = this.object; }` });
    return holder[key] as LoaderScope;
  } finally {
    delete holder[key];
    session.disconnect();
  }
}

/** What `module.enableCompileCache` does in later versions, for test files. */
function hookCompilation(scope: LoaderScope): void {
  const utilities = scope.require('internal/modules/esm/utils');
  const compile = utilities.compileSourceTextModule;
  if (!compile || !scope.ModuleWrap) return;
  const compileOrRestore = (url: string, code: string, loader: unknown): InternalModule => {
    const { cache } = loaderState();
    // A restored module has no way back to the loader, which `import()` and `import.meta` need.
    if (!cache?.keepsBytecode || /\bimport\s*[.(/]|\b(?:eval|Function)\b/.test(code)) return compile(url, code, loader);
    try {
      const bytecode = cache.get(url, [code]);
      if (bytecode) return new scope.ModuleWrap(url, undefined, code, 0, 0, bytecode);
    } catch {
      // It was made under other flags of V8.
    }
    const module = compile(url, code, loader);
    cache.set(url, [code], module.createCachedData());
    return module;
  };
  utilities.compileSourceTextModule = (url, code, loader) => {
    if (!isTestModule(url, code)) return compile(url, code, loader);
    compileEagerly(true);
    try {
      return compileOrRestore(url, code, loader);
    } finally {
      compileEagerly(false);
    }
  };
}

function hookImports(): void {
  const scope = readLoaderScope();
  const loader = scope.getOrInitializeCascadedLoader();
  const defaultResolve = loader.defaultResolve.bind(loader);
  const serve =
    (next: InternalLoad): InternalLoad =>
    (url, context) => {
      const served = sourceForUrl(url, context);
      if (!served) return next(url, context);
      // Without a source, CommonJS goes to the real `require`, which is hooked too.
      return { format: served.format, source: served.format === 'module' ? served.source : null, responseURL: url };
    };
  loader.defaultResolve = (specifier, parentURL, attributes) =>
    resolveHook(specifier, { parentURL }, () => defaultResolve(specifier, parentURL, attributes));
  loader.load = serve(loader.load.bind(loader));
  // These two import each other, and work only if this one comes first.
  scope.require('internal/modules/esm/resolve');
  const forRequire = scope.require('internal/modules/esm/load');
  forRequire.defaultLoadSync = serve(forRequire.defaultLoadSync);
  hookCompilation(scope);
}

/** Also for later versions, where `require.resolve` and the `require` of imported CommonJS pass the hooks by. */
export function hookRequireResolution(): void {
  const loader = builtin<CommonJsLoader>('module');
  const resolveFilename = loader._resolveFilename.bind(loader);
  loader._resolveFilename = (specifier, parent, ...rest) => {
    const importer = parent?.filename ?? undefined;
    if (!isCompiledHere(importer)) return resolveFilename(specifier, parent, ...rest);
    const isPath = specifier[0] === '.' || hostPath().isAbsolute(specifier);
    let file: string;
    try {
      file = (!isPath && resolveInProject(specifier, importer)) || resolveFilename(specifier, parent, ...rest);
    } catch (error) {
      file = resolveInProject(specifier, importer) ?? resolveAfterFailure(error, specifier, importer);
    }
    if (hostPath().isAbsolute(file) && !IN_NODE_MODULES.test(file)) noteImport(file, importer);
    return file;
  };
}

function hookRequire(): void {
  const extensions = builtin<CommonJsLoader>('module')._extensions;
  const next = extensions['.js']!;
  // Node gives a file of any unknown extension to this one.
  extensions['.js'] = (module, file) => {
    const asset = assetAsModule(file, loaderState().cwd, 'module.exports = ');
    if (asset) return module._compile(asset, file);
    if (!isCompiledHere(file)) return next(module, file);
    const { code, format } = compileModule(file);
    module._compile(code, file, format);
  };
}

export function hookOlderNode(): void {
  hookRequire();
  try {
    hookImports();
  } catch (error) {
    const loss = 'imported files cannot be TypeScript, and their assertions are not decomposed';
    complain(
      `this Node keeps its module loader out of reach (${error}), so ${loss}. Use Node 22.15 or later`,
      'WARNING',
    );
  }
}
