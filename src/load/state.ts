// The loader's state, which all copies of doctest in the process share.

import { currentCallSites } from '../host/modules.ts';
import { hostPath } from '../host/node.ts';
import { pathOfModule } from '../host/urls.ts';
import type { EvaluatingModule } from '../model/owner.ts';
import { shared } from '../shared.ts';
import type { ImportModes } from '../transform/modules/emit.ts';
import type { ModuleCache } from './cache.ts';
import type { CompiledModule, CompiledScript } from './compile/script.ts';
import { packageOf } from './project/packages.ts';
import type { NamespaceOwner } from './runner/exports.ts';
import type { ModuleScope } from './runner/scopes.ts';

/** Follows what the loader does, so that `--changed` and `--watch` know what each test depends on. */
export interface LoadObserver {
  /** Runs the loader's own resolving, reading and compiling, so that those reads are not taken for a test's. */
  aroundLoading<Result>(work: () => Result): Result;
  /** A module is asked for by something other than a static import, as a test file or a set-up file is. */
  onEntry(file: string): void;
  /** Code is about to get a built-in module, a dependency or `require`. */
  beforeNativeCode(): void;
}

export interface LoaderState extends ModuleScope {
  cwd: string;
  cache: ModuleCache | undefined;
  /** The scopes beside the main one that are in use. */
  scopes: Set<ModuleScope>;
  /** What is behind each object that an `import * as` has been given. */
  namespaces: WeakMap<object, NamespaceOwner>;
  /** Kept when `modules` is emptied, so that a new instance is not compiled again. */
  compiled: Map<string, CompiledModule>;
  /** The modules that `generated.ts` has made, by their keys. */
  generated: Map<string, CompiledModule>;
  /** For each generated module, by its name in stack frames, a function that maps a position back to the source. */
  generatedScripts: Map<string, (line: number, column: number) => { line: number; column: number } | undefined>;
  /** For each file that ran as compiled here, how it got its imports. */
  modesOf: Map<string, ImportModes>;
  /** For each module, the files that import it. The importer `''` stands for every file. */
  importers: Map<string, Set<string>>;
  /** For each source that is loaded in place of its package's build, that file of the build. */
  buildOf: Map<string, string>;
  /** Files of the project that the runtime has loaded, or must load, by itself. */
  native: Set<string>;
  /** The modules whose top levels are on the stack, the innermost last. */
  evaluating: EvaluatingModule[];
  /** The modules that have begun, and are waiting at a top-level `await`. */
  awaiting: Set<EvaluatingModule>;
  /**
   * Called for all code that is compiled. While it is set the cache is off, since V8 counts no coverage in cached
   * bytecode.
   */
  onCompiled?: (script: CompiledScript) => void;
  observer?: LoadObserver | undefined;
  /** `import.meta.env`, once a module has asked for it. */
  environment?: object | undefined;
}

function emptyLoaderState(): LoaderState {
  return {
    cwd: '',
    cache: undefined,
    modules: new Map(),
    standIns: new Map(),
    scopes: new Set(),
    namespaces: new WeakMap(),
    compiled: new Map(),
    generated: new Map(),
    generatedScripts: new Map(),
    modesOf: new Map(),
    importers: new Map(),
    buildOf: new Map(),
    native: new Set(),
    evaluating: [],
    awaiting: new Set(),
  };
}

let knownLoaderState: LoaderState | undefined;

export function loaderState(): LoaderState {
  if (knownLoaderState) return knownLoaderState;
  // A copy of an earlier release may have made the state, without the fields that have been added since.
  const state = shared('modules', emptyLoaderState);
  knownLoaderState = Object.assign(state, { ...emptyLoaderState(), ...state });
  return knownLoaderState;
}

/** For work that probes for files or compiles, and runs none of the user's code. */
export function asLoader<Result>(work: () => Result): Result {
  const { observer } = loaderState();
  return observer ? observer.aroundLoading(work) : work();
}

export function noteImport(file: string, importer: string): void {
  const { importers } = loaderState();
  importers.set(file, (importers.get(file) ?? new Set<string>()).add(importer));
}

/**
 * Whether the file is an entry of doctest's package. Its path cannot tell, since the package may be linked from outside
 * any `node_modules`.
 */
export function isInOwnPackage(file: string): boolean {
  return (
    /[\\/]dist[\\/](?:doctest|pieces[\\/]index)\.[cm]js$/.test(file) &&
    packageOf(hostPath().dirname(file))?.name === 'inline-doctest'
  );
}

/** Runs the top level of `module`, so that what it declares is known to be its own. */
export function whileEvaluating<Result>(module: EvaluatingModule, evaluate: () => Result): Result {
  const { evaluating } = loaderState();
  const depth = evaluating.length;
  evaluating.push(module);
  try {
    return evaluate();
  } finally {
    evaluating.length = depth;
  }
}

export function moduleBeingEvaluated(): EvaluatingModule | undefined {
  const { evaluating, awaiting } = loaderState();
  return evaluating.length > 0 || awaiting.size === 0 ? evaluating.at(-1) : awaitingModuleOnStack(awaiting);
}

/** After a top-level `await` the runner is not on the stack, but the module is. */
function awaitingModuleOnStack(awaiting: Set<EvaluatingModule>): EvaluatingModule | undefined {
  const outermostFirst = currentCallSites()
    .reverse()
    .map((site) => pathOfModule(site.getFileName() ?? ''));
  return outermostFirst.flatMap((file) => [...awaiting].find((module) => module.file === file) ?? [])[0];
}
