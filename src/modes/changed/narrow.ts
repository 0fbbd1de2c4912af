// Asks git what has changed, and keeps the test files that depend on it.

import type { Invocation } from '../../api/extension.ts';
import { usageError } from '../../errors.ts';
import { ImportGraph, SETTINGS_FILE, setUpFilesOf } from '../../features/imports/graph.ts';
import { realPathOf, statIfPresent } from '../../host/files.ts';
import { hostPath, hostProcess } from '../../host/node.ts';
import { writeStandard } from '../../host/output.ts';
import { printableLine } from '../../host/printable.ts';
import { configurationFiles } from '../../load/configuration.ts';
import { findTestFiles } from '../../load/find.ts';
import { IN_NODE_MODULES } from '../../load/source.ts';
import { settingsOf } from '../../load/tsconfig.ts';
import { askGit, commitOf, repositoryRoot, tryGit } from '../../process/git.ts';

/** What differs, committed or not, from the point where the current branch left `revision`. */
function filesChangedSince(revision: string, cwd: string): string[] {
  const root = repositoryRoot(cwd, '--changed');
  const commit = commitOf(root, revision);
  if (!commit && revision !== 'HEAD') {
    throw usageError(`--changed: git knows no commit called ${JSON.stringify(revision)}`);
  }
  // A shallow clone may not reach that point, and a new repository has no commit at all.
  const base = commit && (tryGit(root, ['merge-base', commit, 'HEAD']).stdout.trim() || commit);
  const tracked = base ? ['diff', '--name-only', '--no-renames', '-z', base, '--'] : ['ls-files', '-z'];
  const listed = askGit(root, ...tracked) + askGit(root, 'ls-files', '--others', '--exclude-standard', '-z');
  return listed
    .split('\0')
    .filter(Boolean)
    .map((name) => hostPath().resolve(root, name))
    .filter((path) => !IN_NODE_MODULES.test(path))
    .map((path) => (statIfPresent(path) ? realPathOf(path) : path));
}

/** A tsconfig.json may extend a file of any name, so we read those of the tests to learn which. */
function changesSettings(changed: string[], tests: string[]): boolean {
  try {
    for (const file of tests) settingsOf(file);
  } catch {
    // The run reports the file that is broken.
    return true;
  }
  return changed.some((file) => SETTINGS_FILE.test(file) || configurationFiles.has(file));
}

export function narrowToChanged({ options, paths }: Invocation): Invocation {
  const cwd = hostProcess!.cwd();
  const misplaced = paths.find((path) => !statIfPresent(path) && commitOf(cwd, path));
  if (misplaced) throw usageError(`a revision follows an equals sign: --changed=${misplaced}`);
  const setUp = setUpFilesOf(options);
  const tests = findTestFiles(paths, cwd).filter((file) => !setUp.includes(file));
  const changed = filesChangedSince(options.changed!, cwd);
  const graph = new ImportGraph();
  const affected = new Set(graph.dependents([...tests, ...setUp], changed));
  const concernsAll = setUp.some((file) => affected.has(file)) || changesSettings(changed, tests);
  const files = tests.filter((file) => concernsAll || affected.has(file) || graph.registersReporter(file));
  if (!options.quiet && !options.minimal) {
    const count = `${changed.length} ${changed.length === 1 ? 'file has' : 'files have'}`;
    const outcome = `running ${files.length} of ${tests.length} test files`;
    writeStandard(2, `[doctest] ${count} changed since ${printableLine(options.changed!)}; ${outcome}\n`);
  }
  // That a change reaches no test is no failure. That the project has none still is.
  const passWithNoTests = options.passWithNoTests || files.length < tests.length;
  return { options: options.watch ? options : { ...options, passWithNoTests }, paths, files };
}
