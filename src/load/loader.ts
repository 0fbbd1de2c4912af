// Loads test files, on whichever runtime this is.

import { importUrl } from '../host/import.ts';
import { builtin, hostPath, hostProcess } from '../host/node.ts';
import { urlOfModule } from '../host/urls.ts';
import { positions } from '../model/places.ts';
import { compilesByItself, installModuleHooks, isOnNode, needsRequire } from './adapters/adapter.ts';
import { prepareOnBun } from './adapters/bun.ts';
import { compileEagerly, expectTestFiles } from './adapters/eager.ts';
import { explainLoadFailure } from './adapters/failure.ts';
import type { CommonJsLoader } from './adapters/node20.ts';
import { openModuleCache } from './cache.ts';
import { compileAhead } from './compile.ts';
import { requireFrom } from './configuration.ts';
import type { LoaderOptions } from './inherited.ts';
import { loaderState, needsInlineMaps, noteImport, originalPosition } from './modules.ts';
import { IN_NODE_MODULES } from './source.ts';

export interface Loader {
  /** Does beforehand what is quicker for many files at once. A file's faults are left for `load`. */
  prepare(files: string[]): void | Promise<void>;
  /** For a process that will load all of `files`, and has no cache of them. */
  compileAhead(files: string[]): void | Promise<void>;
  /** Imports a file. Where one does not compile, the error has `place: { file, line }`. */
  load(file: string): Promise<unknown>;
  /** Writes the cache. */
  close(): void;
}

/** For each file of the project that was imported, the files that import it. */
export function moduleImporters(): Map<string, Set<string>> {
  // `require` resolves a name once for a whole folder, so the hooks do not hear of every importer.
  for (const [importer, module] of Object.entries(builtin<CommonJsLoader>('module')._cache)) {
    for (const { filename } of module?.children ?? []) {
      if (filename && !IN_NODE_MODULES.test(filename)) noteImport(filename, importer);
    }
  }
  return loaderState().importers;
}

export function createLoader(options: LoaderOptions): Loader {
  const state = loaderState();
  const isBun = compilesByItself();
  positions().original = originalPosition;
  state.cwd = options.cwd;
  state.cache = options.noCache || isBun ? undefined : openModuleCache(options.cwd);
  // Bytecode from a cache is not counted for coverage.
  if (state.cache?.keepsBytecode && !needsInlineMaps()) {
    builtin<{ enableCompileCache?(folder: string): void }>('module').enableCompileCache?.(state.cache.folder);
  }
  if (!state.isHooked && !isBun) installModuleHooks();
  state.isHooked = true;
  return {
    prepare(files) {
      if (isBun) prepareOnBun(files);
      expectTestFiles(files.length);
    },
    compileAhead(files) {
      const isCold = isOnNode() && !state.cache?.keepsBytecode && !needsInlineMaps();
      return isCold ? compileAhead(files, options.cwd) : undefined;
    },
    async load(file) {
      try {
        if (isBun) prepareOnBun([file]);
        return needsRequire(file) ? requireFrom(hostPath().dirname(file))(file) : await importUrl(urlOfModule(file));
      } catch (error) {
        throw explainLoadFailure(error, file);
      } finally {
        compileEagerly(false);
      }
    },
    close: () => state.cache?.flush(),
  };
}

/** For a worker thread that a test started on a TypeScript file. */
export function loadInWorker(options: LoaderOptions): void {
  hostProcess!.on('exit', createLoader(options).close);
}
