// Asks git what has changed, and leaves out the test files that earlier runs have shown not to depend on it.

import type { Invocation } from '../../api/extension.ts';
import { usageError } from '../../errors.ts';
import { dependantsIn, FAILED_INPUT, isSettingsFile, listingOf, UNSEEN_INPUT } from '../../features/reads/graph.ts';
import { type CheckedGraph, dividesCases, storedGraphs } from '../../features/reads/store.ts';
import { exclusionTest, testFilesOf } from '../../features/reads/tests.ts';
import { statIfPresent } from '../../host/files.ts';
import { hostPath, hostProcess } from '../../host/node.ts';
import { writeStandard } from '../../host/output.ts';
import { printableLine } from '../../host/printable.ts';
import { namedFiles } from '../../load/search/find.ts';
import { askGit, commitOf, repositoryRoot, tryGit } from '../../process/git.ts';

/**
 * Why a test file runs although it is not known to depend on a change. Each text is printed before the files' names.
 */
const OTHER_REASONS = {
  unrecorded: 'no record of an earlier run',
  outdated: 'something that they use has changed since their last run',
  failed: 'failed in their last run',
  unseen: 'may read any file, through a process, a thread or native code',
};

type RunReason = 'depends' | keyof typeof OTHER_REASONS;

/** What differs, committed or not, from the point where the current branch left `revision`. */
function filesChangedSince(revision: string, cwd: string): string[] {
  const root = repositoryRoot(cwd, '--changed');
  const commit = commitOf(root, revision);
  if (!commit && revision !== 'HEAD') {
    throw usageError(`--changed: git knows no commit called ${JSON.stringify(revision)}`);
  }
  // A shallow clone may not reach the merge base, and a new repository has no commit at all.
  const base = commit && (tryGit(root, ['merge-base', commit, 'HEAD']).stdout.trim() || commit);
  const diff = ['diff', '--name-only', '--no-renames', '--ignore-submodules=none', '-z', base!, '--'];
  const others = ['ls-files', '--others', '--exclude-standard', '--exclude=node_modules', '-z'];
  const listed = askGit(root, ...(base ? diff : ['ls-files', '-z'])) + askGit(root, ...others);
  return listed
    .split('\0')
    .filter(Boolean)
    .map((name) => hostPath().resolve(root, name));
}

/** The changed files that no graph knows. A new file in a folder that a test has listed counts as known. */
function unknownChanges(changed: string[], tests: string[], graphs: CheckedGraph[]): string[] {
  const known = new Set([...tests, ...graphs.flatMap(({ graph }) => graph.users.map(([input]) => input))]);
  const outdated = new Set(graphs.flatMap((checked) => checked.outdated));
  // A folder among the changes is a submodule, and git does not say which of its files are meant.
  const isKnown = (path: string): boolean =>
    !statIfPresent(path)?.isDirectory() && (known.has(path) || outdated.has(listingOf(hostPath().dirname(path))));
  return changed.filter((path) => !isKnown(path));
}

function whyAllMustRun(
  { options, paths }: Invocation,
  changed: string[],
  tests: string[],
  graphs: CheckedGraph[],
): string | undefined {
  const named = (files: string[]) => namedFiles(hostProcess!.cwd(), files);
  // Two machines with different records would shard different lists, and neither might run some case.
  if (dividesCases(options)) return 'every part of a divided run must start from the same files';
  const hasThreshold = options.coverageLines || options.coverageFunctions || options.coverageBranches;
  if (options.coverage && hasThreshold) return 'a threshold for coverage is about all the tests';
  if (options.noCache) return '--no-cache leaves no record of what they depend on';
  if (graphs.length === 0) return 'no earlier run with these options has recorded what they depend on';
  const settings = changed.filter(isSettingsFile);
  if (settings.length > 0) return `all depend on ${named(settings)}`;
  const isExcluded = exclusionTest(paths, hostProcess!.cwd());
  const unknown = unknownChanges(changed, tests, graphs).filter((path) => !isExcluded(path));
  return unknown.length > 0 ? `nothing is known to depend on ${named(unknown)}` : undefined;
}

/**
 * Why each test file must run. A file gets no reason if it has passed before, and nothing that it uses has changed
 * since.
 */
function reasonsToRun(changed: string[], tests: string[], graphs: CheckedGraph[]): Map<string, RunReason | undefined> {
  const judged = graphs.map(({ graph, current }) => ({
    all: new Set(graph.tests),
    current,
    depends: dependantsIn(graph, changed),
    failed: dependantsIn(graph, [FAILED_INPUT]),
    unseen: dependantsIn(graph, [UNSEEN_INPUT]),
  }));
  const reasonFor = (test: string): RunReason | undefined => {
    // The newest graph may be out of date and an older one not, as after an edit that has been undone.
    const graph = judged.find(({ current }) => current.has(test)) ?? judged.find(({ all }) => all.has(test));
    if (graph ? graph.depends.has(test) : changed.includes(test)) return 'depends';
    if (!graph?.current.has(test)) return graph ? 'outdated' : 'unrecorded';
    return (['failed', 'unseen'] as const).find((reason) => graph[reason].has(test));
  };
  return new Map(tests.map((test) => [test, reasonFor(test)]));
}

export function narrowToChanged(given: Invocation): Invocation {
  const { options, paths } = given;
  const cwd = hostProcess!.cwd();
  const misplaced = paths.find((path) => !statIfPresent(path) && commitOf(cwd, path));
  if (misplaced) throw usageError(`a revision follows an equals sign: --changed=${misplaced}`);
  const tests = testFilesOf(given, cwd);
  const changed = filesChangedSince(options.changed!, cwd);
  const graphs = storedGraphs(options, cwd);
  const isUntouched = changed.length === 0 && graphs.length === 0;
  const why = isUntouched ? undefined : whyAllMustRun(given, changed, tests, graphs);
  const reasons = reasonsToRun(changed, why || isUntouched ? [] : tests, graphs);
  const chosen = tests.filter((test) => why ?? reasons.get(test));
  if (!options.quiet && !options.minimal) {
    const count = `${changed.length} ${changed.length === 1 ? 'file has' : 'files have'}`;
    const outcome = `running ${chosen.length} of ${tests.length} test files${why ? `, because ${why}` : ''}`;
    const lines = [`${count} changed since ${printableLine(options.changed!)}; ${outcome}`];
    for (const [reason, text] of Object.entries(OTHER_REASONS)) {
      const files = chosen.filter((test) => reasons.get(test) === reason);
      if (files.length > 0) lines.push(`  ${text}: ${namedFiles(cwd, files)}`);
    }
    writeStandard(2, lines.map((line) => `[doctest] ${line}\n`).join(''));
  }
  const reporters = why ? [] : graphs.flatMap(({ graph }) => graph.reporterModules.filter(statIfPresent));
  // It is no failure if a change reaches no test. It still is one if the project has no tests at all.
  const passWithNoTests = options.passWithNoTests || chosen.length < tests.length;
  const files = [...new Set([...chosen, ...reporters])].sort();
  return { options: options.watch ? options : { ...options, passWithNoTests }, paths, files };
}
