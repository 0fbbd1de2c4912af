// What `--watch` knows of a project: its files, which of them have changed, and which tests that affects.

import { ImportGraph, SETTINGS_FILE } from '../../features/imports/graph.ts';
import { realPathOf, statIfPresent } from '../../host/files.ts';
import { type HostFileKind, hostFs, hostPath } from '../../host/node.ts';
import { configurationFiles } from '../../load/configuration.ts';
import { FOREIGN_FOLDER, findTestFiles, isAtOrUnder } from '../../load/find.ts';
import { type IgnoreScope, ignoreScopeIn, inheritedIgnoreScope, unlessIgnored } from '../../load/ignore.ts';
import { IN_NODE_MODULES, SOURCE_FILE } from '../../load/source.ts';
import { ProjectResults } from './results.ts';
import type { WatchedOutcome } from './run.ts';

export interface ProjectChange {
  changed: string[];
  /** The test files to run for it. */
  affected: string[];
}

function unlessUnreadable<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch {
    // It went away just now, and its folder's watcher is about to say so.
    return undefined;
  }
}

function textIfReadable(file: string): string | undefined {
  return unlessUnreadable(() => hostFs().readFileSync(file, 'latin1'));
}

/** Empty for a file that is not there. */
function watchStampOf(file: string): string {
  const stats = statIfPresent(file) as { size: number; mtimeMs: number; ino?: number } | undefined;
  return stats ? `${stats.size} ${stats.mtimeMs} ${stats.ino}` : '';
}

export class WatchedProject {
  tests: string[] = [];
  readonly cwd: string;
  readonly results = new ProjectResults();
  /** Where a change may come from, as of the last scan. */
  folders = new Set<string>();
  /** Those of them in which a new test may appear. */
  private searched = new Set<string>();
  private readonly paths: string[];
  private readonly importers = new Map<string, Set<string>>();
  /** The test files whose latest run has told what they import. For the others we read the source. */
  private readonly charted = new Set<string>();
  /** Settings and set-up files, on which every test depends. */
  private readonly common: Set<string>;
  private readonly reporterModules = new Set<string>();
  private stamps = new Map<string, string>();
  /** Of the files that have changed before. */
  private readonly texts = new Map<string, string | undefined>();
  private lastRunEnd = 0;
  /** A run may have shown us files in folders that we do not follow yet. */
  private needsListing = false;

  constructor(paths: string[], cwd: string, setUp: string[]) {
    this.paths = paths;
    this.common = new Set([...setUp, ...configurationFiles]);
    this.cwd = realPathOf(cwd);
    this.findTests(false);
    for (const file of this.listFiles()) this.stamps.set(file, watchStampOf(file));
  }

  /** Whether an event about `path` is worth a scan. Reports, caches and editors' swap files are not. */
  cares(path: string): boolean {
    if (this.stamps.has(path) || this.folders.has(path) || SETTINGS_FILE.test(path)) return true;
    if (!this.searched.has(hostPath().dirname(path))) return false;
    return SOURCE_FILE.test(path) || (statIfPresent(path)?.isDirectory() ?? false);
  }

  /** What to load so that `tests` run as they would in a whole run. */
  filesFor(tests: string[]): string[] {
    return [...new Set([...tests, ...[...this.reporterModules].filter(statIfPresent)])].sort();
  }

  noteRun(files: string[], outcome: WatchedOutcome | undefined, start: number, end: number): void {
    this.lastRunEnd = end;
    this.needsListing = true;
    this.results.noteRun(files, outcome);
    for (const file of files) {
      if (outcome) this.reporterModules.delete(file);
      if (outcome && !outcome.isPartial) this.charted.add(file);
      else this.charted.delete(file);
    }
    if (!outcome) return;
    for (const file of outcome.reporterModules) this.reporterModules.add(file);
    for (const file of outcome.settings) if (!IN_NODE_MODULES.test(file)) this.common.add(file);
    for (const [file, importers] of outcome.imports) {
      this.importers.set(file, new Set([...(this.importers.get(file) ?? []), ...importers]));
    }
    // A file that only the run has shown us was as it is now, unless it has been written since the run began.
    for (const file of [...this.common, ...this.importers.keys()]) {
      if (!this.stamps.has(file) && (statIfPresent(file)?.mtimeMs ?? 0) < start)
        this.stamps.set(file, watchStampOf(file));
    }
  }

  /** Whether a change to one of `heard` calls for another run. New files do not count, for tests make such. */
  isOutdatedBy(heard: Set<string>): boolean {
    const changed = [...heard].filter(
      (file) => this.stamps.get(file) && this.stamps.get(file) !== watchStampOf(file) && !this.hasKnownText(file),
    );
    return changed.length > 0 && this.affectedBy(changed).length > 0;
  }

  /** What has changed since the last scan. After a plain save it looks only at `heard`, and searches no folder. */
  scan(heard: Set<string>): ProjectChange {
    const before = this.stamps;
    const known = new Set(this.tests);
    const isPlainSave = !this.needsListing && [...heard].every((file) => this.isPlainSave(file, known));
    const listed = isPlainSave ? heard : new Set([...before.keys(), ...this.listFiles()]);
    this.needsListing = false;
    this.stamps = new Map(before);
    for (const file of listed) this.stamps.set(file, watchStampOf(file));
    const touched = [...listed].filter((file) => (before.get(file) ?? '') !== this.stamps.get(file));
    // A test that generates a module writes it in every run. A person who saves a file unchanged does want a run.
    const wasOnlyRewritten = (file: string): boolean =>
      this.hasKnownText(file) && (statIfPresent(file)?.mtimeMs ?? 0) <= this.lastRunEnd;
    const changed = touched.filter((file) => !wasOnlyRewritten(file)).sort();
    for (const file of touched) this.texts.set(file, textIfReadable(file));
    if (changed.length === 0) return { changed, affected: [] };

    if (!isPlainSave) this.findTests(true);
    const tests = new Set(this.tests);
    // A new file may be the one that a failing test could not import.
    const isCreated = changed.some((file) => !before.get(file) && !tests.has(file));
    const due = new Set([...this.affectedBy(changed), ...(isCreated ? this.results.failing() : [])]);
    // Its next run tells what it imports now.
    for (const importers of this.importers.values()) for (const file of changed) importers.delete(file);
    const affected = this.tests.filter((file) => due.has(file) || !known.has(file));
    const isOfNote = (file: string): boolean =>
      known.has(file) || tests.has(file) || this.importers.has(file) || this.concernsAll(file);
    return { changed: changed.some(isOfNote) || affected.length === 0 ? changed.filter(isOfNote) : changed, affected };
  }

  private concernsAll(file: string): boolean {
    return this.common.has(file) || SETTINGS_FILE.test(file);
  }

  private affectedBy(changed: string[]): string[] {
    const reached = new Set(changed);
    for (const file of reached) for (const importer of this.importers.get(file) ?? []) reached.add(importer);
    if ([...reached].some((file) => this.concernsAll(file))) return this.tests;
    const uncharted = this.tests.filter((file) => !this.charted.has(file) && !reached.has(file));
    const read = uncharted.length > 0 && unlessUnreadable(() => new ImportGraph().dependents(uncharted, changed));
    for (const file of read || uncharted) reached.add(file);
    return this.tests.filter((file) => reached.has(file));
  }

  /** The file is still there, and has neither gained its first test nor lost its last. */
  private isPlainSave(file: string, tests: Set<string>): boolean {
    const text = this.stamps.get(file) && !this.concernsAll(file) ? textIfReadable(file) : undefined;
    return text !== undefined && text.includes('doctest') === tests.has(file);
  }

  private hasKnownText(file: string): boolean {
    const text = this.texts.get(file);
    return text !== undefined && text === textIfReadable(file);
  }

  /** A path that was there at the start may go, and come back. */
  private findTests(mayBeMissing: boolean): void {
    const found = statIfPresent(this.cwd) ? findTestFiles(this.paths, this.cwd, mayBeMissing) : [];
    this.tests = found.filter((file) => !this.common.has(file));
    this.results.keepTo(this.tests);
  }

  private listFiles(): Set<string> {
    const path = hostPath();
    const files = new Set([...this.tests, ...this.common, ...this.importers.keys()]);
    const entriesOf = (folder: string): (HostFileKind & { name: string })[] =>
      unlessUnreadable(() => hostFs().readdirSync(folder, { withFileTypes: true })) ?? [];
    const searched = new Set<string>();
    const walk = (folder: string, inherited: IgnoreScope): void => {
      if (searched.has(folder)) return;
      searched.add(folder);
      const entries = entriesOf(folder);
      const scope = ignoreScopeIn(folder, inherited, (name) => entries.some((entry) => entry.name === name));
      for (const entry of entries) {
        const child = path.join(folder, entry.name);
        const inner = !FOREIGN_FOLDER.test(entry.name) && unlessIgnored(scope, child, entry.isDirectory());
        if (!inner) continue;
        if (entry.isDirectory()) walk(child, inner);
        else if (SOURCE_FILE.test(child) || SETTINGS_FILE.test(child)) files.add(child);
      }
    };
    const named = this.paths.map((given) => path.resolve(this.cwd, given));
    const roots = [this.cwd, ...named.filter((given) => statIfPresent(given)?.isDirectory()).map(realPathOf)];
    for (const root of roots) walk(root, inheritedIgnoreScope(root, this.cwd));
    // Only the folder above can tell that a folder has come back. Settings up there apply to the project too.
    const folders = new Set([...searched, ...[...files].map((file) => path.dirname(file))]);
    for (const folder of folders) {
      folders.add(path.dirname(folder));
      if (searched.has(folder) || !isAtOrUnder(this.cwd, folder)) continue;
      for (const { name } of entriesOf(folder)) if (SETTINGS_FILE.test(`/${name}`)) files.add(path.join(folder, name));
    }
    [this.searched, this.folders] = [searched, folders];
    return files;
  }
}
