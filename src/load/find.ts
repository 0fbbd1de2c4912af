// Finds the files that hold tests.

import { usageError } from '../errors.ts';
import { complain } from '../host/complain.ts';
import { type HostFileKind, hostFs, hostPath } from '../host/node.ts';
import { importsDoctest } from '../transform/specifiers.ts';
import {
  globPattern,
  type IgnoreRule,
  inheritedIgnoreRules,
  isIgnoredPath,
  readIgnoreRules,
  withForwardSlashes,
} from './glob.ts';
import { NOT_PLAIN_JAVASCRIPT, readSourceText, realPathOf, SOURCE_FILE, statIfPresent } from './source.ts';
import { compilerSettingsFor } from './tsconfig.ts';

export const FOREIGN_FOLDER = /^(?:node_modules|\.(?:git|hg|svn|cache|next|nuxt|output|svelte-kit|turbo|vercel|yarn))$/;
const OUTPUT_FOLDER = /^(?:dist|build|out|coverage)$/;
/** Declarations, and what Emacs and macOS leave beside a file. */
const NOT_A_MODULE = /\.d\.(?:[^.]+\.ts|[cm]?ts)(?<!\.(?:test|spec)\.ts)$|^\.[#_]/;
const NAMED_AS_TEST = /\.(?:test|spec)\.[^\\/]+$/;
const PLUGIN_IMPORT =
  /\{(?:\s*(?:esbuildPlugin|rollupPlugin|transform)(?:(?:\s+as\s|\s*:)\s*[\w$]+)?\s*,?)+\s*\}\s*(?:from|=\s*require\s*\()\s*['"][^'"]*['"]/g;

interface FileSearch {
  cwd: string;
  found: Set<string>;
  /** Test files in folders that look like build output. */
  inOutput: Set<string>;
  /** Whether a source file is among those that were asked for. */
  wanted(file: string): boolean;
  /** Real paths, so that a loop of links ends. */
  visited: Set<string>;
}

function mayHoldTests(file: string): boolean {
  if (NAMED_AS_TEST.test(file)) return true;
  let source: string;
  try {
    source = readSourceText(file);
  } catch {
    // Loading it will fail, and say why.
    return true;
  }
  // A build script imports only a plugin, and loading it would start a build.
  return (
    source.includes('doctest') &&
    importsDoctest(source.replace(PLUGIN_IMPORT, (text) => text.replaceAll('doctest', '')))
  );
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
function searchFolder(search: FileSearch, folder: string, real: string, inherited: IgnoreRule[], output: string): void {
  if (search.visited.has(real)) return;
  search.visited.add(real);
  const { sep } = hostPath();
  const within = (parent: string, name: string) => (parent.endsWith(sep) ? parent + name : parent + sep + name);
  const entries = listFolder(folder);
  const has = (name: string) => entries.some((entry) => entry.name === name);
  const rules = has('.gitignore') ? [...inherited, ...readIgnoreRules(folder, '.gitignore')] : inherited;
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
    if (!isFolder && (!SOURCE_FILE.test(name) || NOT_A_MODULE.test(name) || kind?.isFile() === false)) continue;
    if (isIgnoredPath(rules, path, isFolder)) continue;
    const target = kind && kind !== entry ? realPathOf(path) : within(real, name);
    if (isFolder) {
      const isOutput = target === outDir || (isPackage && OUTPUT_FOLDER.test(name));
      searchFolder(search, path, target, rules, output || (isOutput ? name : ''));
    } else if (search.wanted(path) && mayHoldTests(path)) {
      // Compilers write JavaScript, so TypeScript in a folder called build is someone's source.
      const isSource = !output || (output !== 'dist' && NOT_PLAIN_JAVASCRIPT.test(name));
      (isSource ? search.found : search.inOutput).add(target);
    }
  }
}

function searchFrom(search: FileSearch, folder: string): void {
  searchFolder(search, folder, folder, inheritedIgnoreRules(folder, search.cwd), '');
}

/** Returns whether the glob names any source file. */
function searchGlob(search: FileSearch, glob: string): boolean {
  const path = hostPath();
  const names = withForwardSlashes(glob).split('/');
  const exists = (count: number) => statIfPresent(path.resolve(search.cwd, `${names.slice(0, count).join('/')}/`));
  // A folder that exists is meant as it is spelled, even if it is called [id].
  const first = names.findIndex((name, index) => /[*?[{]/.test(name) && !exists(index + 1));
  const base = path.resolve(search.cwd, first > 0 ? `${names.slice(0, first).join('/')}/` : '.');
  if (first < 0 || !statIfPresent(base)?.isDirectory()) return false;
  const root = realPathOf(base);
  const pattern = globPattern(names.slice(first).filter(Boolean).join('/'));
  let matched = false;
  const wanted = (file: string) => {
    const matches = pattern.test(withForwardSlashes(path.relative(root, file)));
    matched ||= matches;
    return matches;
  };
  searchFrom({ ...search, wanted, visited: new Set() }, root);
  return matched;
}

/** A test in build output is a copy of one in the sources. Where there is no such source, the user should know. */
function warnOfOrphans({ cwd, found, inOutput }: FileSearch): void {
  if (!inOutput.size) return;
  const path = hostPath();
  const stem = (file: string) => path.basename(file).replace(SOURCE_FILE, '');
  const sources = new Set([...found].map(stem));
  const orphans = [...inOutput].filter((file) => !sources.has(stem(file))).sort();
  if (!orphans.length) return;
  const others = orphans.length > 1 ? ` and ${orphans.length - 1} more` : '';
  complain(
    `passed over ${path.relative(cwd, orphans[0]!)}${others} as build output; name the folder to run it`,
    'WARNING',
  );
}

/** The real paths of the files to load for the given files, folders and globs, sorted. */
export function findTestFiles(paths: string[], cwd: string): string[] {
  const search: FileSearch = {
    cwd: realPathOf(cwd),
    found: new Set(),
    inOutput: new Set(),
    wanted: () => true,
    visited: new Set(),
  };
  for (const given of paths.length ? paths : ['.']) {
    const path = hostPath().resolve(cwd, given);
    const kind = statIfPresent(path);
    if (kind?.isDirectory()) searchFrom({ ...search, visited: new Set() }, realPathOf(path));
    else if (kind) search.found.add(realPathOf(path));
    else if (!/[*?[{]/.test(given)) throw usageError(`no such file or folder: ${given}`);
    else if (!searchGlob(search, given)) throw usageError(`no source file matches ${given}`);
  }
  warnOfOrphans(search);
  return [...search.found].sort();
}
