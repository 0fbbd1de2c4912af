// Loads test files, on whichever runtime this is.

import { builtin, hostPath, hostRuntime } from '../host/node.ts';
import { prepareOnBun } from './bun.ts';
import { openModuleCache } from './cache.ts';
import { declaredFormat } from './compile.ts';
import { explainLoadFailure } from './failure.ts';
import { isCompiledHere, loadHook, resolveHook, urlOfModule } from './hooks.ts';
import { compileModule, loaderState, noteImport } from './modules.ts';
import { type CommonJsLoader, hookOlderNode, hookRequireResolution } from './node20.ts';
import { IN_NODE_MODULES } from './source.ts';
import { requireFrom } from './tsconfig.ts';

export interface Loader {
  /** Does beforehand what is quicker for many files at once. A file's faults are left for `load`. */
  prepare(files: string[]): void | Promise<void>;
  /** Imports a file. Where one does not compile, the error has `place: { file, line }`. */
  load(file: string): Promise<unknown>;
  /** For each file of the project that was imported, the files that import it. */
  importers(): Map<string, Set<string>>;
  /** Writes the cache. */
  close(): void;
}

export function importUrl(url: string): Promise<unknown> {
  return import(/* @vite-ignore */ /* webpackIgnore: true */ url);
}

function installModuleHooks(): void {
  const { registerHooks } = builtin<{ registerHooks?(hooks: object): void }>('module');
  if (hostRuntime() === 'node') hookRequireResolution();
  if (registerHooks) registerHooks({ resolve: resolveHook, load: loadHook });
  else if (hostRuntime() === 'node') hookOlderNode();
}

function startLoading(file: string): unknown {
  if (hostRuntime() === 'bun') prepareOnBun([file]);
  else if (isCompiledHere(file) && declaredFormat(file) !== 'module' && compileModule(file).format === 'commonjs') {
    return requireFrom(hostPath().dirname(file))(file);
  }
  return importUrl(urlOfModule(file));
}

/** `require` resolves a name once for a whole folder, so the hooks do not hear of every importer. */
function noteRequiredModules(): void {
  for (const [importer, module] of Object.entries(builtin<CommonJsLoader>('module')._cache)) {
    for (const { filename } of module?.children ?? []) {
      if (filename && !IN_NODE_MODULES.test(filename)) noteImport(filename, importer);
    }
  }
}

export function createLoader(options: { cwd: string; noCache?: boolean | undefined }): Loader {
  const state = loaderState();
  const isBun = hostRuntime() === 'bun';
  state.cwd = options.cwd;
  state.cache = options.noCache || isBun ? undefined : openModuleCache(options.cwd);
  if (!state.isHooked && !isBun) installModuleHooks();
  state.isHooked = true;
  return {
    prepare(files) {
      if (isBun) prepareOnBun(files);
    },
    async load(file) {
      try {
        return await startLoading(file);
      } catch (error) {
        throw explainLoadFailure(error);
      }
    },
    importers() {
      noteRequiredModules();
      return state.importers;
    },
    close: () => state.cache?.flush(),
  };
}
