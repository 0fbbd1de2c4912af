// Finds the files that hold tests.

import { usageError } from '../../errors.ts';
import { complain } from '../../host/complain.ts';
import { realPathOf, statIfPresent } from '../../host/files.ts';
import { comparablePath, hostPath, isNamedAsTest, withForwardSlashes } from '../../host/node.ts';
import { printableLine } from '../../host/printable.ts';
import { holdsOnlyOwnCode } from '../../host/self.ts';
import { documentSlot } from '../../model/hooks.ts';
import { findCacheFolder, type ModuleCache, openModuleCache } from '../cache.ts';
import { compilerSettingsFor } from '../project/tsconfig.ts';
import { resolverRules } from '../resolve/rules.ts';
import { testFileRules } from '../rules.ts';
import { NOT_PLAIN_JAVASCRIPT, SOURCE_FILE } from '../source.ts';
import { globPattern } from '../walk/glob.ts';
import { folderHolds, type TreeEntry, walkProject } from '../walk/walk.ts';
import { isCompiledFrom, kindOfSource, NEEDS_OWN_COMPILER, type SourceKind } from './kind.ts';
import { indirectKinds, notImportedBy, type SourceTexts, textIfAny } from './kits.ts';

const OUTPUT_FOLDER = /^(?:dist|build|out|coverage)$/;
const DECLARATION_FILE = /\.d\.(?:[^.]+\.ts|[cm]?ts)(?<!\.(?:test|spec)\.ts)$/;
/** What Emacs and macOS leave beside a file. */
const STRAY_FILE = /^\.[#_]/;

interface ListedFile {
  /** The paths by which the search came to the file. If any of them is named as a test, the file counts as one. */
  names: string[];
  /** The file was named directly, and is loaded whatever it holds. */
  isNamed: boolean;
  /** It lies in a folder that looks like build output. */
  isOutput: boolean;
}

interface FileSearch {
  cwd: string;
  /** By real path. */
  files: Map<string, ListedFile>;
  /** Whether files that are no source code are listed too. */
  listsAll?: boolean;
  usesCache?: boolean;
}

function isSourceName(name: string): boolean {
  return (SOURCE_FILE.test(name) || NEEDS_OWN_COMPILER.test(name)) && !DECLARATION_FILE.test(name);
}

function listFile({ files }: FileSearch, real: string, path: string, isNamed: boolean, isOutput: boolean): void {
  const known = files.get(real) ?? { names: [], isNamed, isOutput };
  files.set(real, {
    names: [...known.names, path],
    isNamed: known.isNamed || isNamed,
    isOutput: known.isOutput && isOutput,
  });
}

function configuredOutputFolder(folder: string): string | undefined {
  try {
    return compilerSettingsFor(folder).outDir;
  } catch {
    // A broken tsconfig.json is reported by the files that need it.
    return undefined;
  }
}

/** The folder's name if it looks like build output, and otherwise ''. */
function outputNameOf({ name, real, parent }: TreeEntry, cwd: string): string {
  if (!parent) return '';
  const isByName = OUTPUT_FOLDER.test(name) && (parent.real === cwd || folderHolds(parent, 'package.json'));
  return isByName || (folderHolds(parent, 'tsconfig.json') && real === configuredOutputFolder(parent.real)) ? name : '';
}

/** Returns whether any file was `wanted`. */
function searchFolder(search: FileSearch, root: string, wanted: (file: string) => boolean): boolean {
  const isListed = (name: string) => !STRAY_FILE.test(name) && (search.listsAll || isSourceName(name));
  const outputs = new Map<TreeEntry | undefined, string>();
  let matched = false;
  walkProject(root, search.cwd, isListed, (entry) => {
    const { name, path, real, kind, parent } = entry;
    const output = outputs.get(parent);
    if (kind?.isDirectory()) outputs.set(entry, output || outputNameOf(entry, search.cwd));
    else if (wanted(path)) {
      matched = true;
      // Compilers write JavaScript, so TypeScript in a folder called build is someone's source.
      const isOutput = output === 'dist' || (!!output && !NOT_PLAIN_JAVASCRIPT.test(name));
      if (!holdsOnlyOwnCode(path)) listFile(search, real, path, false, isOutput);
    }
    return true;
  });
  return matched;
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
  const pattern = globPattern(comparablePath(names.slice(first).filter(Boolean).join('/')));
  const matches = (file: string) =>
    isAtOrUnder(file, root) && pattern.test(comparablePath(withForwardSlashes(path.relative(root, file))));
  return { root, matches };
}

export function isAtOrUnder(file: string, folder: string): boolean {
  return file === folder || file.startsWith(folder.endsWith(hostPath().sep) ? folder : folder + hostPath().sep);
}

/** Returns a predicate for the files that a file, a folder or a glob names. */
export function pathTest(given: string, cwd: string): (file: string) => boolean {
  const path = hostPath().resolve(cwd, given);
  const real = statIfPresent(path) && realPathOf(path);
  return real ? (file) => isAtOrUnder(file, real) : (readGlob(given, cwd)?.matches ?? (() => false));
}

function searchPaths(search: FileSearch, paths: string[], mayBeMissing: boolean): FileSearch {
  const { cwd, files } = search;
  const included = paths.filter((given) => given[0] !== '!');
  for (const given of included.length ? included : ['.']) {
    const path = hostPath().resolve(cwd, given);
    const kind = statIfPresent(path);
    const glob = kind ? undefined : readGlob(given, cwd);
    if (kind?.isDirectory()) searchFolder(search, realPathOf(path), () => true);
    else if (kind) listFile(search, realPathOf(path), path, true, false);
    else if (!(glob && searchFolder(search, glob.root, glob.matches)) && !mayBeMissing) {
      throw usageError(/[*?[{]/.test(given) ? `no source file matches ${given}` : `no such file or folder: ${given}`);
    }
  }
  if (paths.includes('!')) throw usageError('a ! needs a file, folder or glob right after it');
  for (const given of paths.filter((given) => given[0] === '!')) {
    const matches = pathTest(given.slice(1), cwd);
    for (const file of files.keys()) if (matches(file)) files.delete(file);
  }
  return search;
}

/** Opens the cache only if it exists. A fresh checkout is often run only once, so the search does not create one. */
function existingCache(cwd: string): ModuleCache | undefined {
  return statIfPresent(findCacheFolder(cwd) ?? '') && openModuleCache(cwd);
}

/** The kind of each source file. */
function judgeFiles({ cwd, files, usesCache }: FileSearch): Map<string, SourceKind> {
  const texts: SourceTexts = new Map();
  const kinds = new Map<string, SourceKind>();
  for (const [file, { names, isNamed }] of files) {
    if (!isNamed && !names.some(isSourceName)) continue;
    const source = isNamed ? undefined : textIfAny(file);
    // A file that cannot be read is kept. Loading it will fail, and say why.
    const each =
      source === undefined ? ['tests' as const] : names.map((name) => kindOfSource(name, file, source, false));
    kinds.set(file, each.includes('tests') ? 'tests' : each[0]!);
    if (source !== undefined && !NEEDS_OWN_COMPILER.test(file)) texts.set(file, source);
  }
  const others = [...texts.keys()].filter((file) => kinds.get(file) !== 'tests');
  if (others.length === 0) return kinds;
  for (const [file, kind] of indirectKinds(others, texts, usesCache ? existingCache(cwd) : undefined)) {
    if (kind === 'tests' || kinds.get(file) === 'plain') kinds.set(file, kind);
  }
  return kinds;
}

/** The warnings given so far, so that `--watch`, which searches after every change, does not repeat them. */
const searchWarnings = /* @__PURE__ */ new Set<string>();

/** Names the first few files. Takes `cwd` as an argument, since `process.cwd()` throws while the folder is deleted. */
export function namedFiles(cwd: string, files: string[], most = 3): string {
  const names = files.slice(0, most).map((file) => withForwardSlashes(hostPath().relative(cwd, file)) || '.');
  return printableLine(names.join(', ')) + (files.length > most ? ` and ${files.length - most} more` : '');
}

function warnOfPassedOver(files: string[], cwd: string, why: string, most: number): void {
  if (!files.length) return;
  const warning = `passed over ${namedFiles(cwd, files.sort(), most)} as ${why}`;
  if (!searchWarnings.has(warning)) complain(warning, 'WARNING');
  searchWarnings.add(warning);
}

/** The test files in build output whose source is not found. The user is warned of these; the rest are mere copies. */
function orphansAmong(outputs: string[], sources: string[]): string[] {
  const stem = (file: string) => hostPath().basename(file).replace(SOURCE_FILE, '');
  const namesakes = new Map(outputs.map((file): [string, string[]] => [stem(file), []]));
  for (const file of outputs.length > 0 ? sources : []) namesakes.get(stem(file))?.push(file);
  const textsOf = (files: string[]) => files.map((file) => textIfAny(file) ?? '');
  return outputs.filter((file) => !isCompiledFrom(textIfAny(file) ?? '', file, textsOf(namesakes.get(stem(file))!)));
}

/** The files to load. Warns of those that seem to have tests, but that it would be unsafe or impossible to load. */
function chooseTestFiles(search: FileSearch, paths: string[], cwd: string): string[] {
  const kinds = [...judgeFiles(search)];
  const ofKind = (wanted: SourceKind, isOutput = false): string[] =>
    kinds.flatMap(([file, kind]) => (kind === wanted && search.files.get(file)!.isOutput === isOutput ? file : []));
  const warn = (files: string[], why: string, most = 10): void => warnOfPassedOver(files, search.cwd, why, most);
  const canLoad = (file: string): boolean =>
    !NEEDS_OWN_COMPILER.test(file) || search.files.get(file)!.isNamed || resolverRules().evaluates(file);
  const tests = ofKind('tests');
  const found = tests.filter(canLoad).sort();
  const unloadable = tests.filter((file) => !canLoad(file));
  const built = ofKind('tests', true).filter((file) => !NEEDS_OWN_COMPILER.test(file));
  const [callers, unresolved] = [notImportedBy(found, ofKind('caller')), notImportedBy(found, ofKind('unresolved'))];
  const pages = unloadable.filter((file) => file.endsWith('.astro'));
  const components = unloadable.filter((file) => !pages.includes(file));
  const advice = "to run them, add import 'inline-doctest' or name the file *.test.*";
  warn(orphansAmong(built, found), 'build output; name the folder to run it', 1);
  warn(callers, `not importing doctest, though calling a helper that declares tests; ${advice}`);
  warn(unresolved, `taking testCase from a module that cannot be found or followed; ${advice}`);
  warn(components, 'needing a compiler; run their tests with --vite');
  warn(pages, 'needing a compiler; move their tests to a module');
  const { choose } = testFileRules();
  if (choose) return choose(found, paths, cwd);
  const remedy = "--vitest runs Vitest's, and an argument such as '!**/*.spec.*' leaves files out";
  warn(ofKind('foreign'), `written for another runner; ${remedy}`, 1);
  return found;
}

/** The text of every source file that a search for tests would read, but for other runners' tests, by its real path. */
export function findSourceFiles(paths: string[], cwd: string): SourceTexts {
  const { files } = searchPaths({ cwd: realPathOf(cwd), files: new Map() }, paths, false);
  const texts: SourceTexts = new Map();
  for (const [file, { names, isNamed, isOutput }] of files) {
    if (isOutput || (!isNamed && file.endsWith('.astro'))) continue;
    const source = textIfAny(file);
    if (source === undefined) throw usageError(`cannot read ${hostPath().relative(cwd, file)}`);
    const isForeign =
      !isNamed && isNamedAsTest(names[0]!) && kindOfSource(names[0]!, file, source, false) === 'foreign';
    if (!isForeign) texts.set(file, source);
  }
  return texts;
}

/** The real paths of the files to load for the given files, folders and globs, less those after a `!`, sorted. */
export function findTestFiles(paths: string[], cwd: string, mayBeMissing = false, usesCache = false): string[] {
  const { documents } = documentSlot;
  const search = searchPaths(
    { cwd: realPathOf(cwd), files: new Map(), listsAll: !!documents, usesCache },
    paths,
    mayBeMissing,
  );
  const tests = chooseTestFiles(search, paths, cwd);
  if (!documents) return tests;
  const loaded = new Set(tests);
  const withExamples = [...search.files].filter(([file, { isOutput }]) => !isOutput && documents.holds(file));
  documents.only = withExamples.map(([file]) => file).filter((file) => !loaded.has(file));
  return [...tests, ...documents.only].sort();
}
