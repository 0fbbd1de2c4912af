// Notes in one process which module reads which file, and joins that with what the loader knows of imports.
//
// A read counts for the test file that is running, and for each module on the stack: a module may keep what it has read,
// and hand it to the next test file that imports it.

import { currentCallSites } from '../../host/modules.ts';
import { builtin, hostProcess, unreplacedBuiltins } from '../../host/node.ts';
import { runtimeTraits, startingFlags } from '../../host/runtime.ts';
import { holdsOnlyOwnCode } from '../../host/self.ts';
import { pathOfModule } from '../../host/urls.ts';
import type { CommonJsLoader } from '../../load/runner/require.ts';
import { IN_NODE_MODULES } from '../../load/source.ts';
import { type LoadObserver, loaderState } from '../../load/state.ts';
import { reporterModules } from '../../reporters/registry.ts';
import { type FileAccess, hearGlobalCalls, hearImportedCalls, hearRequire } from './calls.ts';
import { EVERY_TEST, type InputGraph, isPathInput, listingOf, UNSEEN_INPUT } from './graph.ts';
import { ProjectPaths } from './paths.ts';

/** Built-in modules that open files without `fs`. */
const READS_UNSEEN = /^(?:node:sqlite|(?:node:)?wasi|bun:(?:sqlite|ffi))$/;
/** The command and the tests may use different copies of doctest. */
const IN_OWN_PACKAGE = /[\\/]inline-doctest[\\/]dist[\\/]/;
const PACKAGE_FOLDER = /^.*[\\/]node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+[\\/]/s;

/** A file of a package stands in the graph as its package.json. */
function inputOfModule(file: string): string {
  const folder = file.includes('node_modules') && PACKAGE_FOLDER.exec(file)?.[0];
  return folder ? `${folder}package.json` : file;
}

function countGlobals(): number {
  return Object.getOwnPropertyNames(globalThis).length + Object.keys(hostProcess!.env ?? {}).length;
}

export class InputObserver implements LoadObserver {
  /** The file that is loading, or whose cases are running. */
  private current: string | undefined;
  /** Whether a test file sees the globals that the previous file has left. */
  private readonly sharesGlobals: boolean;
  /** What has been read since `current` was set, and how many globals and variables there were at the first read. */
  private turn: { inputs: Set<string>; globals: number } | undefined;
  private readonly project: ProjectPaths;
  private readonly tests = new Set<string>();
  private readonly users = new Map<string, Set<string>>();
  /**
   * What packages have read. It is kept apart, since only at the end is it known which packages the project imports.
   */
  private readonly readsOfPackages = new Map<string, [input: string, manifest: string, isUnasked: boolean]>();
  private readonly written = new Set<string>();
  private readonly preloaded: string[];
  private isLoading = false;
  private isListening = true;
  private hearsImportedCalls = false;

  constructor(cwd: string, sharesGlobals: boolean) {
    this.sharesGlobals = sharesGlobals;
    this.project = new ProjectPaths(cwd);
    const state = loaderState();
    state.observer = this;
    this.preloaded = [...state.native, ...Object.keys(builtin<CommonJsLoader>('module')._cache)].filter(
      (file) => !IN_NODE_MODULES.test(file),
    );
    hearGlobalCalls(this.hear, (name) => this.meetBuiltin(name));
    // Code that loaded before doctest may already hold the built-in modules.
    if (startingFlags().trim() || state.modesOf.size > 0) this.beforeNativeCode();
  }

  aroundLoading<Result>(work: () => Result): Result {
    const { isLoading } = this;
    this.isLoading = true;
    try {
      return work();
    } finally {
      this.isLoading = isLoading;
    }
  }

  onEntry(file: string): void {
    if (!IN_NODE_MODULES.test(file)) this.note(file, this.current ?? EVERY_TEST);
  }

  beforeNativeCode(): void {
    if (this.hearsImportedCalls) return;
    this.hearsImportedCalls = true;
    hearImportedCalls(this.hear);
    hearRequire(
      (name) => this.meetBuiltin(name),
      (file, parent) => this.noteRequired(file, parent),
    );
  }

  /**
   * Moves on to `file`. If the previous file read something and then added a global, as `globalThis.x ??= read()` does,
   * all tests may depend on what it read.
   */
  turnTo(file: string | undefined): void {
    const { turn } = this;
    if (turn && countGlobals() > turn.globals) for (const input of turn.inputs) this.noteCommon(input);
    this.turn = undefined;
    this.current = file;
  }

  /**
   * Called for each file that the run loads. All tests depend on a set-up file, and on whatever loaded before the first
   * file.
   */
  addFile(file: string, isSetUp: boolean): void {
    const { importers, modesOf } = loaderState();
    if (this.tests.size === 0) for (const early of [...importers.keys(), ...modesOf.keys()]) this.noteCommon(early);
    if (isSetUp) this.noteCommon(file);
    else this.tests.add(file);
  }

  /** Ends the observing. */
  finish(): InputGraph {
    this.isListening = false;
    const { importers, native } = loaderState();
    for (const [key, files] of importers) {
      if (key.startsWith('node:') && !READS_UNSEEN.test(key)) continue;
      const input = READS_UNSEEN.test(key) ? UNSEEN_INPUT : inputOfModule(key);
      for (const file of files) this.note(input, inputOfModule(file));
    }
    for (const [input, manifest, isUnasked] of this.readsOfPackages.values()) {
      // A package that the project does not import was loaded by another package, and so may be working for any test.
      if (this.users.has(manifest) || (isUnasked && input !== UNSEEN_INPUT)) this.note(input, manifest);
    }
    // The runtime has loaded these files by itself, so their imports are unknown.
    for (const file of native) if (!this.preloaded.includes(file)) this.note(UNSEEN_INPUT, file);
    for (const file of [...this.preloaded, ...this.project.settings()]) this.noteCommon(file);
    for (const test of this.tests) this.usersOf(test);
    return {
      tests: [...this.tests],
      users: [...this.users].map(([input, users]) => [input, [...users]]),
      reporterModules: [...reporterModules()],
      written: [...this.written],
    };
  }

  private usersOf(input: string): Set<string> {
    if (!this.users.has(input)) this.users.set(input, new Set());
    return this.users.get(input)!;
  }

  private note(input: string, user: string): void {
    if (input !== user) this.usersOf(input).add(user);
  }

  private noteCommon(file: string): void {
    if (isPathInput(file) && !IN_NODE_MODULES.test(file)) this.note(file, EVERY_TEST);
  }

  private readonly hear = (given: unknown, access: FileAccess, result?: unknown, host?: object): void => {
    if (!this.isListening) return;
    if (this.isLoading) {
      // The loader has looked for a file that is missing. If that file appears, an import may resolve to it instead.
      const missing = access === 'read' && !result && result !== '' && this.project.pathOf(given, false);
      if (missing) this.note(missing, EVERY_TEST);
      return;
    }
    const path = access === 'unseen' ? UNSEEN_INPUT : this.project.pathOf(given);
    if (!path) return;
    if (access === 'write') this.written.add(path);
    else if (access === 'share') this.noteCommon(path);
    else if (access === 'list') this.noteForCallers([listingOf(path)]);
    else if (access === 'walk' || access === 'copy')
      this.noteForCallers(this.project.inputsUnder(path, access === 'copy'));
    else this.noteForCallers([path], host !== undefined && host === unreplacedBuiltins.fs);
  };

  /**
   * With `isOwnRead`, doctest itself reads for a package, as it reads a snapshot for Vitest's `expect`. The package
   * does not keep what was read, so the input is not noted for it.
   */
  private noteForCallers(inputs: string[], isOwnRead = false): void {
    const modules = new Set<string>();
    /** The package that the innermost module has called. */
    let manifest: string | undefined;
    for (const site of currentCallSites()) {
      const name = site.getFileName();
      const file = name && (isPathInput(name) || name.startsWith('file:')) ? pathOfModule(name) : undefined;
      if (!file || holdsOnlyOwnCode(file) || IN_OWN_PACKAGE.test(file)) continue;
      if (!IN_NODE_MODULES.test(file)) modules.add(file);
      else if (modules.size === 0 && !isOwnRead) manifest = inputOfModule(file);
    }
    // Ignore doctest's own reads between tests, and its watchdog thread. Bun drops the frame of a tail call.
    const isWatchdog = inputs[0] === UNSEEN_INPUT && !manifest && runtimeTraits().stopsLoops;
    if (modules.size === 0 && (this.current === undefined || isWatchdog)) return;
    if (this.sharesGlobals) this.turn ??= { inputs: new Set(), globals: countGlobals() };
    for (const input of inputs) {
      this.turn?.inputs.add(input);
      for (const user of modules) this.note(input, user);
      this.note(input, this.current ?? EVERY_TEST);
      const isUnasked = modules.size === 0;
      if (manifest) this.readsOfPackages.set(`${input}\0${manifest}\0${isUnasked}`, [input, manifest, isUnasked]);
    }
  }

  private meetBuiltin(name: unknown): void {
    this.beforeNativeCode();
    if (typeof name === 'string' && READS_UNSEEN.test(name)) this.hear(undefined, 'unseen');
  }

  private noteRequired(file: string, parent: string): void {
    if (IN_NODE_MODULES.test(file) && IN_NODE_MODULES.test(parent)) return;
    // `parent` may not be a module at all, since `createRequire` takes any path. The callers on the stack then count
    // instead.
    if (loaderState().modesOf.has(parent) || IN_NODE_MODULES.test(parent))
      this.note(inputOfModule(file), inputOfModule(parent));
    else if (this.isListening && !this.isLoading) this.noteForCallers([inputOfModule(file)]);
    // Node looks for these files first, and not through `fs`, so a new one could change what is required.
    const stem = file.replace(/(?:[\\/]index)?\.\w+$/, '');
    if (this.project.holds(file)) for (const earlier of [`${stem}.js`, `${stem}.json`]) this.note(earlier, file);
  }
}
