// Notes in one process which module reads which file, and joins that with what the loader knows of imports.
//
// A read counts for the test file that is running, and for each module on the stack: a module may keep what it has read,
// and hand it to the next test file that imports it.

import { readIfAllowed } from '../../host/entry.ts';
import { statIfPresent } from '../../host/files.ts';
import { currentCallSites } from '../../host/modules.ts';
import { builtin, comparablePath, hostFs, hostPath, hostProcess, unreplacedBuiltins } from '../../host/node.ts';
import { startingFlags } from '../../host/runtime.ts';
import { holdsOnlyOwnCode } from '../../host/self.ts';
import { pathOfModule } from '../../host/urls.ts';
import { configurationFiles } from '../../load/configuration.ts';
import type { CommonJsLoader, CommonJsModule } from '../../load/runner/require.ts';
import { IN_NODE_MODULES } from '../../load/source.ts';
import { type LoadObserver, loaderState } from '../../load/state.ts';
import { reporterModules } from '../../reporters/registry.ts';
import { type FileAccess, hearGlobalCalls, hearImportedCalls } from './calls.ts';
import { EVERY_TEST, type InputGraph, isPathInput, listingOf, SETTINGS_NAMES, UNSEEN_INPUT } from './graph.ts';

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

/** The outermost folder with a repository or a package. What tests read outside it is not the project's. */
function outermostProjectFolder(cwd: string): string {
  let root = cwd;
  for (let folder = cwd, last = ''; folder !== last; last = folder, folder = hostPath().dirname(folder)) {
    if (['.git', 'package.json'].some((name) => hostFs().existsSync(listingOf(folder) + name))) root = folder;
  }
  return root;
}

/** Gives none for what is no folder, or cannot be read. */
function namesInFolder(folder: string): string[] {
  try {
    return (hostFs() as unknown as { readdirSync(folder: string): string[] }).readdirSync(folder);
  } catch {
    return [];
  }
}

function countGlobals(): number {
  return Object.getOwnPropertyNames(globalThis).length + Object.keys(hostProcess!.env ?? {}).length;
}

export class InputObserver implements LoadObserver {
  /** The file that is loading, or whose cases are running. */
  private current: string | undefined;
  /** Whether a test file finds the globals that the one before has left. */
  private readonly sharesGlobals: boolean;
  /** What has been read since `current` was set, and how many globals and variables there were at the first read. */
  private turn: { inputs: Set<string>; globals: number } | undefined;
  private readonly cwd: string;
  private readonly root: string;
  private readonly tests = new Set<string>();
  private readonly users = new Map<string, Set<string>>();
  /** What packages have read, for only at the end is it known which of them the project imports. */
  private readonly readsOfPackages = new Map<string, [input: string, manifest: string, isUnasked: boolean]>();
  private readonly storedNames = new Map<string, string>();
  private readonly written = new Set<string>();
  private readonly preloaded: string[];
  private isLoading = false;
  private isListening = true;
  private hearsImportedCalls = false;
  // A test may spy on these, or replace them.
  private readonly resolve = hostPath().resolve;
  private readonly nativeRealPath = hostFs().realpathSync.native;
  private readonly currentFolder = hostProcess!.cwd.bind(hostProcess);

  constructor(cwd: string, sharesGlobals: boolean) {
    this.sharesGlobals = sharesGlobals;
    this.cwd = cwd;
    this.root = listingOf(outermostProjectFolder(cwd));
    const state = loaderState();
    state.observer = this;
    this.preloaded = [...state.native, ...Object.keys(builtin<CommonJsLoader>('module')._cache)].filter(
      (file) => !IN_NODE_MODULES.test(file),
    );
    hearGlobalCalls(this.hear);
    hostProcess!.getBuiltinModule = new Proxy(hostProcess!.getBuiltinModule, {
      apply: (real, self, args) => {
        this.meetBuiltin(args[0]);
        return Reflect.apply(real, self, args);
      },
    });
    // What has loaded before us may hold the built-in modules already.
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
    this.hearRequire();
  }

  /** A file that has read something and then added a global may have left it there for all, as `globalThis.x ??=` does. */
  turnTo(file: string | undefined): void {
    const { turn } = this;
    if (turn && countGlobals() > turn.globals) for (const input of turn.inputs) this.noteCommon(input);
    this.turn = undefined;
    this.current = file;
  }

  /** Takes each file that the run loads. All tests depend on a set-up file, and on what loaded before any file did. */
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
      // A package that the project does not import works for some other, and so perhaps for any test.
      if (this.users.has(manifest) || (isUnasked && input !== UNSEEN_INPUT)) this.note(input, manifest);
    }
    // The runtime has loaded these by itself, with whatever they import.
    for (const file of native) if (!this.preloaded.includes(file)) this.note(UNSEEN_INPUT, file);
    for (const file of [...this.preloaded, ...this.settings()]) this.noteCommon(file);
    for (const test of this.tests) this.usersOf(test);
    return {
      tests: [...this.tests],
      users: [...this.users].map(([input, users]) => [input, [...users]]),
      reporterModules: [...reporterModules()],
      written: [...this.written],
    };
  }

  /** Those that are there, and those that the loader would have read before we began to listen. */
  private settings(): string[] {
    const { dirname } = hostPath();
    const folders = new Set([...loaderState().modesOf.keys()].map(dirname));
    const sought: string[] = [];
    for (const folder of folders) {
      if (!this.isInProject(folder)) continue;
      folders.add(dirname(folder));
      sought.push(`${listingOf(folder)}package.json`, `${listingOf(folder)}tsconfig.json`);
    }
    const present = [...new Set([listingOf(this.cwd), this.root])].flatMap((folder) =>
      namesInFolder(folder)
        .filter((name) => SETTINGS_NAMES.includes(name))
        .map((name) => folder + name),
    );
    return [...configurationFiles, ...present, ...sought];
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

  private isInProject(path: string): boolean {
    const folder = listingOf(path);
    return folder.startsWith(this.root) && !IN_NODE_MODULES.test(folder);
  }

  /** Gives nothing for a descriptor, or for a path outside the project. */
  private projectPathOf(given: unknown): string | undefined {
    try {
      const isName = typeof given === 'string' || given instanceof Uint8Array;
      const name = isName ? `${given}` : (given as { href?: string } | undefined)?.href;
      const path = name && (isName ? name : pathOfModule(name));
      const full = path && (path.startsWith(this.root) ? this.resolve(path) : this.resolve(this.currentFolder(), path));
      const stored = full && this.inStoredCase(full);
      return stored && this.isInProject(stored) ? stored : undefined;
    } catch {
      // The call itself has failed for such a path.
      return undefined;
    }
  }

  /** On Windows and macOS a test may spell a path in another letter case than git and the loader do. */
  private inStoredCase(path: string): string {
    const cut = path.lastIndexOf(hostPath().sep);
    if (comparablePath('A') === 'A' || this.isLoading) return path;
    // What is left is a drive, or nothing.
    if (cut < 0) return path.toUpperCase();
    if (!this.storedNames.has(path)) {
      const name = path.slice(cut);
      const stored = readIfAllowed(path, () => this.nativeRealPath(path))?.slice(-name.length) ?? name;
      const isSame = comparablePath(stored) === comparablePath(name);
      this.storedNames.set(path, this.inStoredCase(path.slice(0, cut)) + (isSame ? stored : name));
    }
    return this.storedNames.get(path)!;
  }

  private readonly hear = (given: unknown, access: FileAccess, result?: unknown, host?: object): void => {
    if (!this.isListening) return;
    if (this.isLoading) {
      // The loader has looked for a file in vain. If one appears there, an import may mean that instead.
      const missing = access === 'read' && !result && result !== '' && this.projectPathOf(given);
      if (missing) this.note(missing, EVERY_TEST);
      return;
    }
    const path = access === 'unseen' ? UNSEEN_INPUT : this.projectPathOf(given);
    if (!path) return;
    if (access === 'write') this.written.add(path);
    else if (access === 'share') this.noteCommon(path);
    else if (access === 'list') this.noteForCallers([listingOf(path)]);
    else if (access === 'walk' || access === 'copy') this.noteForCallers(this.inputsUnder(path, access === 'copy'));
    else this.noteForCallers([path], host !== undefined && host === unreplacedBuiltins.fs);
  };

  private inputsUnder(path: string, withFiles: boolean): string[] {
    if (!statIfPresent(path)?.isDirectory()) return [path];
    try {
      const entries = hostFs().readdirSync(path, { withFileTypes: true });
      const inner = entries.flatMap((entry) => {
        const child = listingOf(path) + entry.name;
        if (!entry.isDirectory()) return withFiles ? child : [];
        return entry.name === '.git' || !this.isInProject(child) ? [] : this.inputsUnder(child, withFiles);
      });
      return [listingOf(path), ...inner];
    } catch {
      return [listingOf(path)];
    }
  }

  /** What doctest reads on a package's behalf, as a snapshot for Vitest's `expect`, `isOwnRead`: no other test gets it. */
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
    // doctest has threads and workers of its own, and reads files between the tests.
    if (modules.size === 0 && (this.current === undefined || (inputs[0] === UNSEEN_INPUT && !manifest))) return;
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

  /** `require` resolves a name once for a whole folder, so the loader does not hear of every module that asks for it. */
  private hearRequire(): void {
    const { prototype } = builtin<CommonJsLoader>('module').Module as unknown as {
      prototype: Required<CommonJsModule>;
    };
    prototype.require = new Proxy(prototype.require, {
      apply: (real, parent: CommonJsModule | undefined, args) => {
        this.meetBuiltin(args[0]);
        const before = parent?.children?.length;
        const exports: unknown = Reflect.apply(real, parent, args);
        const added = parent?.filename && parent.children?.length !== before ? parent.children.slice(before) : [];
        for (const { filename } of added) if (filename) this.noteRequired(filename, parent!.filename!);
        return exports;
      },
    });
  }

  private noteRequired(file: string, parent: string): void {
    if (IN_NODE_MODULES.test(file) && IN_NODE_MODULES.test(parent)) return;
    // `createRequire` takes any path, also one that is no module's.
    if (loaderState().modesOf.has(parent) || IN_NODE_MODULES.test(parent))
      this.note(inputOfModule(file), inputOfModule(parent));
    else if (this.isListening && !this.isLoading) this.noteForCallers([inputOfModule(file)]);
    // Node looks for these first, and not through `fs`.
    const stem = file.replace(/(?:[\\/]index)?\.\w+$/, '');
    if (this.isInProject(file)) for (const earlier of [`${stem}.js`, `${stem}.json`]) this.note(earlier, file);
  }
}
