// What `--watch` knows of a project: its files, which of them have changed, and which tests that affects.

import { realPathOf, statIfPresent } from '../../host/files.ts';
import { type HostFileKind, hostFs, hostPath } from '../../host/node.ts';
import { FOREIGN_FOLDER, findTestFiles } from '../../load/find.ts';
import { type IgnoreScope, ignoreScopeIn, inheritedIgnoreScope, unlessIgnored } from '../../load/ignore.ts';
import { SOURCE_FILE } from '../../load/source.ts';
import type { ImportList } from './run.ts';

/** These decide how every file is found, resolved or compiled. */
const SETTINGS_FILE = /[\\/](?:package(?:-lock)?\.json|[jt]sconfig[^\\/]*\.json|deno\.jsonc?|\.gitignore)$/;

/** What a run tells the watcher. */
export interface WatchedOutcome {
  imports: ImportList;
  /** The files with a failure. */
  failing: string[];
  /** The modules that register reporters or listeners. */
  reporterModules: string[];
}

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

export class WatchedProject {
  tests: string[];
  readonly failing = new Set<string>();
  /** Where a change may come from, as of the last scan. */
  folders = new Set<string>();
  private readonly paths: string[];
  private readonly cwd: string;
  private readonly importers = new Map<string, Set<string>>();
  /** Test files whose run did not live to say what they import. */
  private readonly uncharted = new Set<string>();
  private readonly reporterModules = new Set<string>();
  private stamps = new Map<string, string>();
  /** Of the files that have changed before. */
  private readonly texts = new Map<string, string | undefined>();
  private lastRun = { start: 0, end: 0 };

  constructor(paths: string[], cwd: string) {
    this.paths = paths;
    this.cwd = realPathOf(cwd);
    this.tests = findTestFiles(paths, cwd);
    for (const file of this.listFiles()) this.stamps.set(file, this.stampOf(file));
  }

  /** Whether an event about `path` is worth a scan. Reports, caches and editors' swap files are not. */
  cares(path: string): boolean {
    if (SOURCE_FILE.test(path) || SETTINGS_FILE.test(path) || this.importers.has(path)) return true;
    return this.folders.has(path) || (statIfPresent(path)?.isDirectory() ?? false);
  }

  /** What to load so that `tests` run as they would in a whole run. */
  filesFor(tests: string[]): string[] {
    return [...new Set([...tests, ...[...this.reporterModules].filter(statIfPresent)])].sort();
  }

  noteRun(files: string[], outcome: WatchedOutcome | undefined, start: number, end: number): void {
    this.lastRun = { start, end };
    for (const file of files) {
      this.failing.delete(file);
      this.reporterModules.delete(file);
      if (outcome) this.uncharted.delete(file);
      else this.uncharted.add(file);
    }
    for (const file of outcome?.failing ?? []) this.failing.add(hostPath().resolve(this.cwd, file));
    for (const file of outcome?.reporterModules ?? []) this.reporterModules.add(file);
    for (const [file, importers] of outcome?.imports ?? []) {
      this.importers.set(file, new Set([...(this.importers.get(file) ?? []), ...importers]));
      // A file that only the run has shown us was as it is now, unless it has been written since the run began.
      if (!this.stamps.has(file) && (statIfPresent(file)?.mtimeMs ?? 0) < start) {
        this.stamps.set(file, this.stampOf(file));
      }
    }
  }

  /** What has changed since the last scan. */
  scan(): ProjectChange {
    const before = this.stamps;
    this.stamps = new Map([...this.listFiles()].map((file) => [file, this.stampOf(file)]));
    const touched = [...new Set([...before.keys(), ...this.stamps.keys()])].filter(
      (file) => (before.get(file) ?? '') !== (this.stamps.get(file) ?? ''),
    );
    const changed = touched.filter((file) => !this.wasOnlyRewritten(file)).sort();
    if (changed.length === 0) return { changed, affected: [] };

    const known = new Set(this.tests);
    this.findTests();
    const reached = new Set(changed);
    for (const file of reached) for (const importer of this.importers.get(file) ?? []) reached.add(importer);
    // Its next run tells what it imports now.
    for (const importers of this.importers.values()) for (const file of changed) importers.delete(file);
    const all = changed.some((file) => SETTINGS_FILE.test(file));
    // A new file may be the one that a failing test could not import.
    const created = changed.some((file) => !before.get(file) && !this.tests.includes(file));
    const mayBeMended = (file: string): boolean => this.uncharted.has(file) || (created && this.failing.has(file));
    const affected = this.tests.filter((file) => all || reached.has(file) || !known.has(file) || mayBeMended(file));
    return { changed: changed.filter((file) => this.isOfNote(file, known)), affected };
  }

  private isOfNote(file: string, formerTests: Set<string>): boolean {
    return formerTests.has(file) || this.importers.has(file) || this.tests.includes(file) || SETTINGS_FILE.test(file);
  }

  /** A test that generates a module writes it in every run. A person who saves a file unchanged does want a run. */
  private wasOnlyRewritten(file: string): boolean {
    const text = unlessUnreadable(() => hostFs().readFileSync(file, 'latin1'));
    const same = text !== undefined && text === this.texts.get(file);
    this.texts.set(file, text);
    return same && (statIfPresent(file)?.mtimeMs ?? 0) <= this.lastRun.end;
  }

  private findTests(): void {
    // A path that was there at the start may come back.
    this.tests = findTestFiles(this.paths, this.cwd, true);
    for (const file of this.failing) if (!this.tests.includes(file)) this.failing.delete(file);
  }

  /** Empty for a file that is not there. */
  private stampOf(file: string): string {
    const stats = statIfPresent(file) as { size: number; mtimeMs: number; ino?: number } | undefined;
    return stats ? `${stats.size} ${stats.mtimeMs} ${stats.ino}` : '';
  }

  private listFiles(): Set<string> {
    const path = hostPath();
    const files = new Set([...this.tests, ...this.importers.keys()]);
    const folders = new Set<string>();
    const walk = (folder: string, inherited: IgnoreScope): void => {
      if (folders.has(folder)) return;
      folders.add(folder);
      const entries = unlessUnreadable(() => hostFs().readdirSync(folder, { withFileTypes: true }));
      const scope = ignoreScopeIn(folder, inherited, (name) => !!entries?.some((entry) => entry.name === name));
      for (const entry of entries ?? ([] as (HostFileKind & { name: string })[])) {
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
    for (const file of files) folders.add(path.dirname(file));
    this.folders = folders;
    return files;
  }
}
