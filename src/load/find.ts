// Finds the files that hold tests.

import { usageError } from '../errors.ts';
import { complain } from '../host/complain.ts';
import { readSourceText, realPathOf, statIfPresent } from '../host/files.ts';
import { type HostFileKind, hostFs, hostPath, withForwardSlashes } from '../host/node.ts';
import { holdsOnlyOwnCode } from '../host/self.ts';
import { mayReachApi } from '../transform/hints.ts';
import { callersOfHelpers, type SourceTexts } from './callers.ts';
import { globPattern } from './glob.ts';
import { inspectorFor } from './identify.ts';
import { type IgnoreScope, ignoreScopeIn, inheritedIgnoreScope, unlessIgnored } from './ignore.ts';
import { kindOfSource } from './kind.ts';
import { NOT_PLAIN_JAVASCRIPT, SOURCE_FILE } from './source.ts';
import { loaderState } from './state.ts';
import { compilerSettingsFor } from './tsconfig.ts';

export const FOREIGN_FOLDER = /^(?:node_modules|\.(?:git|hg|svn|cache|next|nuxt|output|svelte-kit|turbo|vercel|yarn))$/;
const OUTPUT_FOLDER = /^(?:dist|build|out|coverage)$/;
/** Declarations, and what Emacs and macOS leave beside a file. */
const NOT_A_MODULE = /\.d\.(?:[^.]+\.ts|[cm]?ts)(?<!\.(?:test|spec)\.ts)$|^\.[#_]/;
/** Components, which hold source code that only their own compiler can load. */
const NEEDS_OWN_COMPILER = /\.(?:vue|svelte|astro)$/;

interface FileSearch {
  cwd: string;
  found: Set<string>;
  /** Of the sources that were read, whether they hold tests or not. */
  texts: SourceTexts;
  /** Components that import doctest. */
  components: Set<string>;
  /** Test files in folders that look like build output. */
  inOutput: Set<string>;
  /** Test files that are written for another runner. */
  foreign: Set<string>;
  /** Files that take `testCase` from a module that cannot be found. */
  unresolved: Set<string>;
  /** Whether a source file is among those that were asked for. */
  wanted(file: string): boolean;
  /** Real paths, so that a loop of links ends. */
  visited: Set<string>;
}

/** `target` is the real path of `file`. */
function sortFile(search: FileSearch, file: string, target: string, isSource: boolean): void {
  if (holdsOnlyOwnCode(file)) return;
  let source: string | undefined;
  try {
    source = readSourceText(file);
  } catch {
    // Loading it will fail, and say why.
  }
  if (NEEDS_OWN_COMPILER.test(file)) {
    if (isSource && mayReachApi(source ?? '', inspectorFor(target))) search.components.add(target);
    return;
  }
  const kind = source === undefined ? 'tests' : kindOfSource(file, target, source);
  if (kind === 'tests') (isSource ? search.found : search.inOutput).add(target);
  else if (kind !== 'plain' && isSource) search[kind].add(target);
  if (source && isSource && kind !== 'foreign') search.texts.set(target, source);
}

function configuredOutputFolder(folder: string): string | undefined {
  try {
    return compilerSettingsFor(folder).outDir;
  } catch {
    // A broken tsconfig.json is reported by the files that need it.
    return undefined;
  }
}

function listFolder(folder: string): (HostFileKind & { name: string })[] {
  try {
    return hostFs().readdirSync(folder, { withFileTypes: true });
  } catch (error) {
    complain(`cannot search ${folder}: ${(error as Error).message}`, 'WARNING');
    return [];
  }
}

/** `output` is the name of the enclosing folder that looks like build output, if there is one. */
function searchFolder(search: FileSearch, folder: string, real: string, inherited: IgnoreScope, output: string): void {
  if (search.visited.has(real)) return;
  search.visited.add(real);
  const { sep } = hostPath();
  const within = (parent: string, name: string) => (parent.endsWith(sep) ? parent + name : parent + sep + name);
  const entries = listFolder(folder);
  const has = (name: string) => entries.some((entry) => entry.name === name);
  const scope = ignoreScopeIn(folder, inherited, has);
  const isPackage = real === search.cwd || has('package.json');
  const outDir = has('tsconfig.json') ? configuredOutputFolder(real) : undefined;
  const links = entries.filter((entry) => entry.isSymbolicLink());
  // Links come last, so that a folder is judged under its own name where it has one.
  for (const entry of [...entries.filter((entry) => !entry.isSymbolicLink()), ...links]) {
    const { name } = entry;
    if (FOREIGN_FOLDER.test(name)) continue;
    const path = within(folder, name);
    const kind = entry.isSymbolicLink() ? statIfPresent(path) : entry;
    const isFolder = !!kind?.isDirectory();
    const isCode = (SOURCE_FILE.test(name) || NEEDS_OWN_COMPILER.test(name)) && !NOT_A_MODULE.test(name);
    if (!isFolder && (!isCode || kind?.isFile() === false)) continue;
    const inner = unlessIgnored(scope, path, isFolder);
    if (!inner) continue;
    const target = kind && kind !== entry ? realPathOf(path) : within(real, name);
    if (isFolder) {
      const isOutput = target === outDir || (isPackage && OUTPUT_FOLDER.test(name));
      searchFolder(search, path, target, inner, output || (isOutput ? name : ''));
    } else if (search.wanted(path)) {
      // Compilers write JavaScript, so TypeScript in a folder called build is someone's source.
      sortFile(search, path, target, !output || (output !== 'dist' && NOT_PLAIN_JAVASCRIPT.test(name)));
    }
  }
}

function searchFrom(search: FileSearch, folder: string): void {
  searchFolder(search, folder, folder, inheritedIgnoreScope(folder, search.cwd), '');
}

/** The folder where a glob starts, and its test for a file. */
function readGlob(glob: string, cwd: string): { root: string; matches(file: string): boolean } | undefined {
  const path = hostPath();
  const names = withForwardSlashes(glob).split('/');
  const exists = (count: number) => statIfPresent(path.resolve(cwd, `${names.slice(0, count).join('/')}/`));
  // A folder that exists is meant as it is spelled, even if it is called [id].
  const first = names.findIndex((name, index) => /[*?[{]/.test(name) && !exists(index + 1));
  const base = path.resolve(cwd, first > 0 ? `${names.slice(0, first).join('/')}/` : '.');
  if (first < 0 || !statIfPresent(base)?.isDirectory()) return undefined;
  const root = realPathOf(base);
  const pattern = globPattern(names.slice(first).filter(Boolean).join('/'));
  const matches = (file: string) =>
    isAtOrUnder(file, root) && pattern.test(withForwardSlashes(path.relative(root, file)));
  return { root, matches };
}

export function isAtOrUnder(file: string, folder: string): boolean {
  return file === folder || file.startsWith(folder.endsWith(hostPath().sep) ? folder : folder + hostPath().sep);
}

/** Returns whether the glob names any source file. */
function searchGlob(search: FileSearch, given: string): boolean {
  const glob = readGlob(given, search.cwd);
  let matched = false;
  const wanted = (file: string) => {
    const matches = glob!.matches(file);
    matched ||= matches;
    return matches;
  };
  if (glob) searchFrom({ ...search, wanted, visited: new Set() }, glob.root);
  return matched;
}

/** Tests for the files that a file, a folder or a glob names. */
export function pathTest(given: string, cwd: string): (file: string) => boolean {
  const path = hostPath().resolve(cwd, given);
  const real = statIfPresent(path) && realPathOf(path);
  return real ? (file) => isAtOrUnder(file, real) : (readGlob(given, cwd)?.matches ?? (() => false));
}

function excludeFiles(
  { cwd, found, inOutput, foreign, unresolved, components, texts }: FileSearch,
  given: string,
): void {
  const matches = pathTest(given, cwd);
  for (const files of [found, inOutput, foreign, unresolved, components, texts]) {
    for (const file of files.keys()) if (matches(file)) files.delete(file);
  }
}

/** `--watch` searches after every change. */
const searchWarnings = /* @__PURE__ */ new Set<string>();

function warnOfPassedOver(files: string[], cwd: string, why: string, most = 1): void {
  if (!files.length) return;
  const others = files.length > most ? ` and ${files.length - most} more` : '';
  const named = files
    .sort()
    .slice(0, most)
    .map((file) => hostPath().relative(cwd, file));
  const warning = `passed over ${named.join(', ')}${others} as ${why}`;
  if (!searchWarnings.has(warning)) complain(warning, 'WARNING');
  searchWarnings.add(warning);
}

/** A test in build output is a copy of one in the sources. Where there is no such source, the user should know. */
function warnOfOrphans({ cwd, found, inOutput }: FileSearch): void {
  if (!inOutput.size) return;
  const path = hostPath();
  const stem = (file: string) => path.basename(file).replace(SOURCE_FILE, '');
  const sources = new Set([...found].map(stem));
  const orphans = [...inOutput].filter((file) => !sources.has(stem(file)));
  warnOfPassedOver(orphans, cwd, 'build output; name the folder to run it');
}

/** Files that seem to have tests, but that it would be unsafe or impossible to load. */
function warnOfDoubtful({ cwd, found, texts, components, unresolved }: FileSearch): void {
  const [loaded, passedOver]: [SourceTexts, SourceTexts] = [new Map(), new Map()];
  for (const [file, source] of texts) (found.has(file) ? loaded : passedOver).set(file, source);
  const advice = "to run them, add import 'inline-doctest' or name the file *.test.*";
  const callers = callersOfHelpers(loaded, passedOver);
  warnOfPassedOver(callers, cwd, `not importing doctest, though calling a helper that declares tests; ${advice}`, 10);
  const unfollowed = [...unresolved].filter((file) => !found.has(file));
  warnOfPassedOver(unfollowed, cwd, `taking testCase from a module that cannot be found; ${advice}`, 10);
  const unloadable = [...components].filter((file) => !found.has(file));
  warnOfPassedOver(unloadable, cwd, 'needing a compiler; move the tests to a module, or run them through Vite', 10);
}

function searchPaths(paths: string[], cwd: string, mayBeMissing: boolean): FileSearch {
  const search: FileSearch = {
    cwd: realPathOf(cwd),
    found: new Set(),
    texts: new Map(),
    components: new Set(),
    inOutput: new Set(),
    foreign: new Set(),
    unresolved: new Set(),
    wanted: () => true,
    visited: new Set(),
  };
  const included = paths.filter((given) => given[0] !== '!');
  for (const given of included.length ? included : ['.']) {
    const path = hostPath().resolve(cwd, given);
    const kind = statIfPresent(path);
    if (kind?.isDirectory()) searchFrom({ ...search, visited: new Set() }, realPathOf(path));
    else if (kind) search.found.add(realPathOf(path));
    else if (!searchGlob(search, given) && !mayBeMissing) {
      throw usageError(/[*?[{]/.test(given) ? `no source file matches ${given}` : `no such file or folder: ${given}`);
    }
  }
  if (paths.includes('!')) throw usageError('a ! needs a file, folder or glob right after it');
  for (const given of paths) if (given[0] === '!') excludeFiles(search, given.slice(1));
  return search;
}

/** The text of every source file that a search for tests would read, by its real path. */
export function findSourceFiles(paths: string[], cwd: string): SourceTexts {
  const { found, texts } = searchPaths(paths, cwd, false);
  for (const file of found) if (!texts.has(file) && statIfPresent(file)) texts.set(file, readSourceText(file));
  return texts;
}

/** The real paths of the files to load for the given files, folders and globs, less those after a `!`, sorted. */
export function findTestFiles(paths: string[], cwd: string, mayBeMissing = false): string[] {
  const search = searchPaths(paths, cwd, mayBeMissing);
  warnOfOrphans(search);
  warnOfDoubtful(search);
  const { dialect } = loaderState();
  if (dialect) return dialect.files([...search.found].sort(), paths, cwd);
  const foreign = [...search.foreign].filter((file) => !search.found.has(file));
  warnOfPassedOver(
    foreign,
    search.cwd,
    "written for another runner; --vitest runs Vitest's, and an argument such as '!**/*.spec.*' leaves files out",
  );
  return [...search.found].sort();
}
