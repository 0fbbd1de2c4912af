// Loads test files through the module runner.

import { builtin, hostProcess } from '../host/node.ts';
import { positions } from '../model/places.ts';
import { registry } from '../model/registry.ts';
import type { Options } from '../options/table.ts';
import { shared } from '../shared.ts';
import { openModuleCache } from './cache.ts';
import { originalPosition } from './compile/script.ts';
import { notePristineGlobals, restoreProcess } from './globals.ts';
import type { LoaderOptions, WorkerStart } from './inherited.ts';
import { extraConditions } from './resolve/paths.ts';
import { isEvaluatedHere } from './resolve/rules.ts';
import { testFileRules } from './rules.ts';
import { withAdvice } from './runner/advice.ts';
import { evaluateModule } from './runner/evaluate.ts';
import { findModule } from './runner/records.ts';
import { type CommonJsLoader, hookRequire } from './runner/require.ts';
import { notePreloadedModules } from './runner/sharing.ts';
import { IN_NODE_MODULES } from './source.ts';
import { loaderState, moduleBeingEvaluated } from './state.ts';

export interface Loader {
  /** Evaluates a file. Where one does not compile, the error has `place: { file, line }`. */
  load(file: string): Promise<unknown>;
  /** Forgets the project's modules, and puts the globals and the environment back as they were at the first call. */
  reset(): void;
  /** Writes the cache. */
  close(): void;
}

function forgetModules(loaded: string[]): void {
  const { modules, compiled, awaiting, scopes, cache } = loaderState();
  cache?.flush();
  awaiting.clear();
  scopes.clear();
  loaderState().environment = undefined;
  for (const [key, { foreign }] of modules) if (!foreign || foreign.isOwn) modules.delete(key);
  // Drop the compiled test files, which take most of the memory. Keep the few that another file imports.
  for (const file of loaded.splice(0)) if (!loaderState().importers.has(file)) compiled.delete(file);
  const required = builtin<CommonJsLoader>('module')._cache;
  for (const file of Object.keys(required)) {
    if ((file.endsWith('.json') && !IN_NODE_MODULES.test(file)) || isEvaluatedHere(file)) delete required[file];
  }
}

function createLoader({ cwd, noCache, conditions = [] }: LoaderOptions): Loader {
  const state = loaderState();
  state.cwd = cwd;
  state.cache = noCache ? undefined : openModuleCache(cwd);
  extraConditions().splice(0, Number.POSITIVE_INFINITY, ...conditions);
  positions().original = originalPosition;
  registry.evaluating = moduleBeingEvaluated;
  shared('hooked', () => {
    notePristineGlobals();
    notePreloadedModules();
    hookRequire();
    return true;
  });
  const loaded: string[] = [];
  const evaluate = (file: string): Promise<void> => evaluateModule(findModule(file));
  return {
    async load(file) {
      try {
        loaded.push(file);
        await testFileRules().load(file, evaluate);
      } catch (error) {
        throw withAdvice(error);
      }
    },
    reset() {
      if (testFileRules().close()) return;
      restoreProcess();
      forgetModules(loaded);
    },
    close: () => state.cache?.flush(),
  };
}

/** The loader of the command, and of each of its workers. */
export function commandLoader({ noCache, conditions }: Options): Loader {
  hostProcess!.env['NODE_ENV'] ??= 'test';
  return createLoader({ cwd: hostProcess!.cwd(), noCache, conditions });
}

/** For a worker thread that a test started on a TypeScript file. */
export function loadInWorker(options: WorkerStart): void {
  const loader = createLoader(options);
  hostProcess!.on('exit', loader.close);
  options.load = loader.load;
}
