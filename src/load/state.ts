// What the loader knows, for all copies of this module in the process.

import { currentCallSites } from '../host/modules.ts';
import { hostPath } from '../host/node.ts';
import { holdsOnlyOwnCode } from '../host/self.ts';
import { pathOfModule } from '../host/urls.ts';
import type { EvaluatingModule } from '../model/owner.ts';
import { shared } from '../shared.ts';
import type { ImportModes } from '../transform/modules/emit.ts';
import type { ModuleCache } from './compile/cache.ts';
import type { CompiledModule, CompiledScript } from './compile/script.ts';
import type { LoaderDialect } from './dialect.ts';
import { packageOf } from './packages.ts';
import type { NamespaceOwner } from './runner/exports.ts';
import type { ModuleScope } from './runner/scopes.ts';
import { IN_NODE_MODULES, NOT_PLAIN_JAVASCRIPT, SOURCE_FILE } from './source.ts';

export interface LoaderState extends ModuleScope {
  cwd: string;
  cache: ModuleCache | undefined;
  /** The scopes beside the main one that are in use. */
  scopes: Set<ModuleScope>;
  /** What is behind each object that an `import * as` has been given. */
  namespaces: WeakMap<object, NamespaceOwner>;
  /** Kept when `modules` is emptied, so that a new instance is not compiled again. */
  compiled: Map<string, CompiledModule>;
  /** For each file that ran as compiled here, how it got its imports. */
  modesOf: Map<string, ImportModes>;
  /** For each file of the project, the files that import it. */
  importers: Map<string, Set<string>>;
  /** Files of the project that the runtime has loaded, or must load, by itself. */
  native: Set<string>;
  /** The modules whose top levels are on the stack, the innermost last. */
  evaluating: EvaluatingModule[];
  /** Those that have begun and are waiting at a top-level `await`. */
  awaiting: Set<EvaluatingModule>;
  /** Hears of all code that is compiled. While it is set the cache is not used, for V8 counts nothing in stored bytecode. */
  onCompiled?: (script: CompiledScript) => void;
  dialect?: LoaderDialect;
  /** `import.meta.env`, once a module has asked for it. */
  environment?: object | undefined;
}

export function loaderState(): LoaderState {
  return shared('modules', () => ({
    cwd: '',
    cache: undefined,
    modules: new Map(),
    standIns: new Map(),
    scopes: new Set(),
    namespaces: new WeakMap(),
    compiled: new Map(),
    modesOf: new Map(),
    importers: new Map(),
    native: new Set(),
    evaluating: [],
    awaiting: new Set(),
  }));
}

export function noteImport(file: string, importer: string): void {
  const { importers } = loaderState();
  importers.set(file, (importers.get(file) ?? new Set<string>()).add(importer));
}

/** Whether a file is ours to evaluate: all of the project's, and of its dependencies what Node would refuse. */
export function isEvaluatedHere(file: string | undefined): file is string {
  if (!file) return false;
  const isSource = (IN_NODE_MODULES.test(file) ? NOT_PLAIN_JAVASCRIPT : SOURCE_FILE).test(file);
  if (!isSource && !loaderState().dialect?.evaluates(file)) return false;
  return !loaderState().native.has(file) && !holdsOnlyOwnCode(file) && !isInOwnPackage(file);
}

/** The package may be linked from a folder that is in no `node_modules`. */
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
