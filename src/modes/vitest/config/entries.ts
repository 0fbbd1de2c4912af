// Which files are Vitest's, and in which projects each runs.
//
// A file may be in several projects. The run then lists it once for each, from the second on as `file?project`.

import { readIfAllowed } from '../../../host/entry.ts';
import { readSourceText, realPathOf, statIfPresent } from '../../../host/files.ts';
import { hostPath } from '../../../host/node.ts';
import { pathTest } from '../../../load/search/find.ts';
import { kindOfSource } from '../../../load/search/kind.ts';
import { loaderState } from '../../../load/state.ts';
import { vitestSession } from '../session.ts';
import { expandVitestGlobs } from './globs.ts';
import type { VitestProject } from './settings.ts';

export interface VitestEntry {
  file: string;
  project: VitestProject;
}

let knownVitestEntries: Map<string, VitestEntry> | undefined;
let hasChosenVitestFiles = false;

function filesOfVitestProject({ root, settings }: VitestProject): string[] {
  if (settings.typecheck?.enabled && settings.typecheck.only) return [];
  const folder = hostPath().resolve(root, settings.dir ?? '.');
  const sources = expandVitestGlobs(settings.includeSource ?? [], settings.exclude, folder);
  const withTests = sources.filter((file) => readSourceText(file).includes('import.meta.vitest'));
  return [...new Set([...expandVitestGlobs(settings.include, settings.exclude, folder), ...withTests].map(realPathOf))];
}

function listVitestEntries(): Map<string, VitestEntry> {
  const entries = new Map<string, VitestEntry>();
  for (const project of vitestSession.projects) {
    for (const file of filesOfVitestProject(project)) {
      entries.set(entries.has(file) ? `${file}?${project.name}` : file, { file, project });
    }
  }
  return entries;
}

/**
 * A file that no project includes was named on the command line, or holds inline tests. It gets the nearest project.
 */
export function vitestEntryOf(name: string): VitestEntry & { isIncluded: boolean } {
  knownVitestEntries ??= listVitestEntries();
  const entry = knownVitestEntries.get(name);
  if (entry) return { ...entry, isIncluded: true };
  const depthOf = ({ root }: VitestProject): number => (name.startsWith(root + hostPath().sep) ? root.length : 0);
  const isFit = ({ isChosen, settings }: VitestProject): number =>
    Number(isChosen) * (settings.browser?.enabled ? 1 : 2);
  const project = [...vitestSession.projects].sort((a, b) => depthOf(b) - depthOf(a) || isFit(b) - isFit(a))[0]!;
  return { file: name, project, isIncluded: false };
}

/**
 * The command that runs a failure again may name a file as `file?project`. Its `--test-suite` then selects the project.
 */
export function withoutVitestProject(path: string): string {
  const project = vitestSession.projects.find(({ name }) => name && path.endsWith(`?${name}`));
  return project ? path.slice(0, -project.name.length - 1) : path;
}

/** Returns a predicate for the files that the paths of a command line ask for. With no paths, every file passes. */
function askedFilesTest(paths: string[], cwd: string): (file: string) => boolean {
  const wanted = paths.filter((given) => given[0] !== '!').map((given) => pathTest(given, cwd));
  const unwanted = paths.filter((given) => given[0] === '!').map((given) => pathTest(given.slice(1), cwd));
  return (file) => (wanted.length === 0 || wanted.some((test) => test(file))) && !unwanted.some((test) => test(file));
}

/** The entries of the chosen projects that the command line's paths ask for, each with its name in the run. */
export function vitestEntriesAmong(paths: string[], cwd = loaderState().cwd): [string, VitestEntry][] {
  const isAsked = askedFilesTest(paths, realPathOf(cwd));
  knownVitestEntries ??= listVitestEntries();
  return [...knownVitestEntries].filter(([, { file, project }]) => project.isChosen && isAsked(file));
}

/**
 * The files to run. Of those that the usual search has `found`, one that is merely named like a test is dropped unless
 * Vitest's `include` matches it.
 */
export function chooseVitestFiles(found: string[], paths: string[], cwd: string): string[] {
  const named = paths.map((given) => hostPath().resolve(realPathOf(cwd), given));
  // Under `--watch`, files come and go between two searches.
  if (hasChosenVitestFiles) knownVitestEntries = undefined;
  hasChosenVitestFiles = true;
  const asked = vitestEntriesAmong(paths, cwd);
  // A file that cannot be read is kept, and fails as it loads. A broken link is dropped.
  const hasOurTests = (file: string): boolean => {
    const source = readIfAllowed(file, () => readSourceText(file));
    return source === undefined ? !!statIfPresent(file) : kindOfSource('', file, source) === 'tests';
  };
  const others = found
    .filter((file) => !knownVitestEntries!.has(file) && (named.includes(file) || hasOurTests(file)))
    .filter((file) => vitestEntryOf(file).project.isChosen);
  for (const project of vitestSession.projects) project.isUsed = asked.some(([, entry]) => entry.project === project);
  return [...others, ...asked.map(([name]) => name)];
}
