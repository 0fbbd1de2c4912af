// What `--watch` knows of a project: its files, which of them have changed, and which tests that affects.

import type { Invocation } from '../../api/extension.ts';
import {
  dependantsIn,
  type InputGraph,
  isListing,
  isPathInput,
  isSettingsFile,
  listingOf,
  UNSEEN_INPUT,
  writtenInputs,
} from '../../features/reads/graph.ts';
import { contentStampOf, datedStampOf, hasChangedSince } from '../../features/reads/stamps.ts';
import { storedGraphs } from '../../features/reads/store.ts';
import { exclusionTest, testFilesOf } from '../../features/reads/tests.ts';
import { clock } from '../../host/clock.ts';
import { realPathOf, statIfPresent } from '../../host/files.ts';
import { hostPath } from '../../host/node.ts';
import { IN_NODE_MODULES, SOURCE_FILE } from '../../load/source.ts';
import { type TreeVisitor, walkProject } from '../../load/walk/walk.ts';
import { documentSlot } from '../../model/hooks.ts';
import { ProjectResults } from './results.ts';
import type { WatchedOutcome } from './run.ts';

/** Files that editors and file managers keep beside a file. They are ignored unless a test reads them. */
const EDITOR_FILE = /(?:^|[\\/])(?:\.#[^\\/]*|#[^\\/]*#|\.DS_Store|4913)$|(?:~|\.sw[a-px]|\.kate-swp|___jb_\w+___)$/;
/** The verdict is printed after a run has ended, and `tee` may copy it to a file of the project. */
const LATE_OUTPUT_MS = 1000;

export interface ProjectChange {
  changed: string[];
  /** The changed files that nothing is known to depend on, and that therefore make all tests run. */
  unknown: string[];
  /** The test files to run. */
  affected: string[];
}

export class WatchedProject {
  tests: string[] = [];
  readonly cwd: string;
  readonly results = new ProjectResults();
  /** Where a change may come from, as of the last scan. */
  folders = new Set<string>();
  /** The folders in which a new file counts as a change, though no test has looked for it. */
  private searched = new Set<string>();
  private readonly invocation: Invocation;
  /** For each test file, the graph of its latest run. A file without a graph is affected by any change. */
  private readonly graphs = new Map<string, InputGraph>();
  /** The inputs of those graphs. */
  private inputs = new Set<string>();
  private stamps = new Map<string, string>();
  /** The content stamps of the files that have changed before. */
  private readonly contents = new Map<string, string>();
  /** What tests have written themselves. */
  private written = new Set<string>();
  /** Other files that changed during a run, and never at another time: reports, logs, what child processes write. */
  private readonly outputs = new Set<string>();
  private lastRunEnd = 0;
  /** The next scan is the first since a run ended, so the changes that it finds may be that run's own. */
  private followsRun = false;
  /**
   * A save starts its run at once, without a search for added or removed test files. This is set until that search is
   * made.
   */
  private owesSearch = false;

  constructor(invocation: Invocation, cwd: string) {
    this.invocation = invocation;
    this.cwd = realPathOf(cwd);
    this.findTests(false);
    // Under `--changed` the first run leaves files out.
    for (const { graph, current } of invocation.files ? storedGraphs(invocation.options, cwd).reverse() : []) {
      for (const test of current) this.graphs.set(test, graph);
    }
    this.gatherInputs();
    for (const file of this.listFiles()) this.stamps.set(file, datedStampOf(file));
  }

  /** Whether an event about `path` is worth a scan. */
  cares(path: string): boolean {
    const folder = hostPath().dirname(path);
    if (this.stamps.has(path) || this.folders.has(path) || this.inputs.has(listingOf(folder))) return true;
    return this.searched.has(folder) && !EDITOR_FILE.test(path);
  }

  /** What to load so that `tests` run as they would in a whole run. */
  filesFor(tests: string[]): string[] {
    const reporters =
      tests.length < this.tests.length ? this.latestGraphs().flatMap((graph) => graph.reporterModules) : [];
    return [...new Set([...tests, ...reporters.filter(statIfPresent)])].sort();
  }

  noteRun(files: string[], outcome: WatchedOutcome | undefined, start: number, end: number): void {
    this.lastRunEnd = end;
    this.followsRun = true;
    this.results.noteRun(files, outcome);
    if (!outcome) return;
    for (const file of files) this.graphs.set(file, outcome.graph);
    this.gatherInputs();
    this.written = new Set([
      ...[...this.written].filter((file) => this.stamps.get(file)),
      ...writtenInputs(outcome.graph),
    ]);
    // Stamp the inputs that this run has shown for the first time, unless they have been written since it began.
    for (const input of this.inputs) {
      if (!this.stamps.has(input) && !hasChangedSince(input, start)) this.stamps.set(input, datedStampOf(input));
    }
  }

  /**
   * Whether a change to one of `heard` is worth interrupting a run for. New files and data are not: tests write those.
   */
  isOutdatedBy(heard: Set<string>): boolean {
    const isSaved = (file: string): boolean =>
      !!this.stamps.get(file) && this.stamps.get(file) !== datedStampOf(file) && !this.hasKnownContent(file);
    const changed = [...heard].filter((file) => (SOURCE_FILE.test(file) || isSettingsFile(file)) && isSaved(file));
    const isUsed = (file: string): boolean => this.inputs.has(file) || !this.written.has(file);
    return changed.some(isUsed) && this.affectedBy(changed).length > 0;
  }

  /** What has changed since the last scan. After a plain save it looks only at `heard`, and searches no folder. */
  scan(heard: Set<string>): ProjectChange {
    const { stamps: before, followsRun } = this;
    const isPlainSave = !followsRun && [...heard].every((file) => this.isPlainSave(file));
    const listed = isPlainSave ? heard : new Set([...before.keys(), ...this.listFiles()]);
    this.stamps = new Map(isPlainSave ? before : []);
    for (const file of listed) {
      const stamp = datedStampOf(file);
      if (stamp || this.inputs.has(file)) this.stamps.set(file, stamp);
    }
    const touched = [...listed].filter((file) => (before.get(file) ?? '') !== (this.stamps.get(file) ?? ''));
    let changed = touched.filter((file) => !this.isOutput(file, !before.get(file))).sort();
    for (const file of touched) this.contents.set(file, contentStampOf(file));
    this.followsRun = false;

    const earlier = new Set(this.tests);
    const needsSearch = !isPlainSave && (changed.length > 0 || this.owesSearch);
    const added = needsSearch ? this.findTests(true) : [];
    this.owesSearch = !needsSearch && (changed.length > 0 || this.owesSearch);
    const isExcluded = exclusionTest(this.invocation.paths, this.cwd);
    const isKnown = (file: string): boolean =>
      isExcluded(file) ||
      earlier.has(file) ||
      added.includes(file) ||
      changed.includes(listingOf(hostPath().dirname(file))) ||
      (this.inputs.has(file) && this.dependants([file]).length > 0);
    const unknown = changed.filter((file) => !isKnown(file) && !isSettingsFile(file));
    // A change during a run may be the run's own output. So it does not make all tests run, but only those with unseen
    // reads.
    const runsAll = unknown.length > 0 && !followsRun;
    const due = new Set([...added, ...(runsAll ? this.tests : this.affectedBy(changed))]);
    if (due.size === 0) changed = changed.filter((file) => !unknown.includes(file));
    const files = changed.filter((file) => !isListing(file));
    return {
      changed: files.length > 0 ? files : changed,
      unknown: runsAll ? unknown : [],
      affected: this.tests.filter((file) => due.has(file)),
    };
  }

  /** Whether a run itself has touched `file`. Running again for such a change would never end. */
  private isOutput(file: string, isNew: boolean): boolean {
    const { followsRun, inputs, outputs, written } = this;
    const isData = !SOURCE_FILE.test(file) && !isSettingsFile(file);
    // Right after a run, ignore a file whose content is unchanged, since a test that generates a module writes it every
    // time. At other times, a person who saves a file unchanged does want a run.
    if (followsRun && this.hasKnownContent(file)) return true;
    if (written.has(file) && (inputs.has(file) ? followsRun && isData : followsRun || isData)) return true;
    if (inputs.has(file) || !isData || documentSlot.documents?.holds(file)) return false;
    const wasOutput = outputs.has(file);
    if (followsRun) outputs.add(file);
    else if (clock.epoch() > this.lastRunEnd + LATE_OUTPUT_MS) outputs.delete(file);
    return outputs.has(file) && (wasOutput || isNew);
  }

  private latestGraphs(): InputGraph[] {
    return [...new Set(this.graphs.values())];
  }

  private gatherInputs(): void {
    const inputs = this.latestGraphs().flatMap(({ users }) => users.map(([input]) => input));
    this.inputs = new Set(inputs.filter((input) => isPathInput(input) && !IN_NODE_MODULES.test(input)));
  }

  private affectedBy(changed: string[]): string[] {
    if (changed.length === 0) return [];
    if (changed.some(isSettingsFile)) return this.tests;
    const reached = new Set([...changed, ...this.dependants([...changed, UNSEEN_INPUT])]);
    return this.tests.filter((test) => reached.has(test) || !this.graphs.has(test));
  }

  /** The tests that depend on `inputs`. For each test, only the graph of its latest run counts. */
  private dependants(inputs: string[]): string[] {
    return this.latestGraphs().flatMap((graph) =>
      [...dependantsIn(graph, inputs)].filter((test) => this.graphs.get(test) === graph),
    );
  }

  private isPlainSave(file: string): boolean {
    return this.inputs.has(file) && !isSettingsFile(file) && !!this.stamps.get(file) && !!statIfPresent(file)?.isFile();
  }

  private hasKnownContent(file: string): boolean {
    return this.contents.has(file) && this.contents.get(file) === contentStampOf(file);
  }

  /** Returns the files that are new as tests. With `mayBeMissing`, a path of the command line may have gone for now. */
  private findTests(mayBeMissing: boolean): string[] {
    // A document that gains its first `testCase` is new as a test too.
    const roleOf = (file: string): string => `${documentSlot.documents?.only.includes(file)} ${file}`;
    const earlier = new Set(this.tests.map(roleOf));
    this.tests = statIfPresent(this.cwd) ? testFilesOf(this.invocation, this.cwd, mayBeMissing) : [];
    this.results.keepTo(this.tests);
    const tests = new Set(this.tests);
    for (const file of this.graphs.keys()) if (!tests.has(file)) this.graphs.delete(file);
    return this.tests.filter((file) => !earlier.has(roleOf(file)));
  }

  private listFiles(): Set<string> {
    const { dirname, resolve } = hostPath();
    const files = new Set([...this.tests, ...this.inputs]);
    const searched = new Set<string>();
    const visit: TreeVisitor = ({ path, real, kind, isLink }) => {
      if (kind?.isDirectory()) return !searched.has(real) && !!searched.add(real);
      files.add(isLink ? path : real);
      return false;
    };
    const named = this.invocation.paths.map((given) => resolve(this.cwd, given));
    for (const root of [this.cwd, ...named.filter((given) => statIfPresent(given)?.isDirectory()).map(realPathOf)]) {
      walkProject(root, this.cwd, (name) => !EDITOR_FILE.test(name), visit);
    }
    const around = [...files].map((file) => (isListing(file) ? resolve(file) : dirname(file)));
    // Watch the parents too, since only a parent can tell that a deleted folder has come back.
    const folders = new Set([...searched, ...around]);
    for (const folder of folders) folders.add(dirname(folder));
    [this.searched, this.folders] = [searched, folders];
    return files;
  }
}
