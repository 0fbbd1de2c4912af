// The command under `--watch`. Every run is a new process, so nothing that a test does can outlast it.

import type { Invocation } from '../../api/extension.ts';
import { isSettingsFile } from '../../features/reads/graph.ts';
import { clock, type HostTimer } from '../../host/clock.ts';
import { statIfPresent } from '../../host/files.ts';
import { hostProcess } from '../../host/node.ts';
import { clearStatusLine, isTerminal, writeStandard } from '../../host/output.ts';
import { printableLine } from '../../host/printable.ts';
import { SIGNAL_EXIT_CODES } from '../../host/runtime.ts';
import { namedFiles } from '../../load/search/find.ts';
import { documentSlot } from '../../model/hooks.ts';
import type { Options } from '../../options/table.ts';
import { requireChildProcesses } from '../../process/child.ts';
import { paintFor } from '../../reporters/console.ts';
import { consoleNotice } from '../../reporters/queries.ts';
import type { Paint } from '../../reporters/text.ts';
import { SeenSubcases } from './filter.ts';
import { FolderWatcher } from './folders.ts';
import { keyHelp, type WatchAction, WatchKeys } from './keys.ts';
import { mayStartEarly, WatchedProcess } from './process.ts';
import { type ProjectChange, WatchedProject } from './project.ts';
import { enterFolder, type WatchedWait } from './run.ts';

/** After this many runs in a row, each with a change at the same point, the tests are taken to be making the change. */
const MAX_CHAINED_RUNS = 5;
/** A save does not interrupt a run that is younger than this, for most runs end by themselves. */
const SHORT_RUN_MS = 500;

class WatchSession {
  private readonly invocation: Invocation;
  private readonly project: WatchedProject;
  private readonly watcher: FolderWatcher;
  private readonly keys: WatchKeys;
  private readonly paint: Paint;
  private readonly clearsScreen = isTerminal(1) && isTerminal(2) && hostProcess!.env['TERM'] !== 'dumb';
  private running: WatchedProcess | undefined;
  /** The process for the next run, which is started early. */
  private waiting: WatchedProcess | undefined;
  /** The folder of esbuild, once a run has needed it. */
  private esbuild: string | undefined;
  private interruption: HostTimer | undefined;
  private wake = (): void => {};
  private asked: 'all' | 'failed' | 'update' | undefined;
  private nameFilter = '';
  private readonly subcases = new SeenSubcases();
  /** The latest run: when it began, whether it was an update or was interrupted, and how far into it a file changed. */
  private last = { start: 0, isUpdate: false, wasInterrupted: false, changedAfter: -1 };
  /** How many runs in a row have seen a file change, and how many milliseconds into the latest run that was. */
  private chain = { length: 0, changedAfter: 0 };
  private exitCode: number | undefined;

  constructor(invocation: Invocation) {
    this.invocation = invocation;
    const { options } = invocation;
    const terminal = isTerminal(2) ? 2 : undefined;
    this.paint = paintFor({ options, terminal });
    this.project = new WatchedProject(invocation, hostProcess!.cwd());
    this.watcher = new FolderWatcher(
      (path) => this.project.cares(path),
      () => (this.running ? this.hearDuringRun() : this.wake()),
    );
    for (const [signal, code] of Object.entries(SIGNAL_EXIT_CODES))
      hostProcess!.on(signal, () => this.quit(code, signal));
    this.keys = new WatchKeys({
      act: (action) => this.act(action),
      filter: (text) => {
        if (text === undefined) return this.wake();
        this.nameFilter = text;
        this.act('all');
      },
      interrupt: () => this.quit(SIGNAL_EXIT_CODES['SIGINT']!, 'SIGINT'),
    });
  }

  async serve(): Promise<number> {
    try {
      this.watcher.follow(this.project.folders);
      if ((await this.run(this.invocation.files ?? this.project.tests)) === 'exited with code 2') return 2;
      while (this.exitCode === undefined) await this.awaitReason();
      return this.exitCode;
    } finally {
      this.dropWaiting();
      this.keys.close();
      clearStatusLine();
    }
  }

  /** Waits until a change or a key calls for a run, and makes that run. */
  private async awaitReason(): Promise<unknown> {
    const { project, watcher } = this;
    let isAnnounced = false;
    while (this.exitCode === undefined) {
      if (!this.keys.typed) {
        const change = project.scan(watcher.takeHeard());
        const { changed, affected } = change;
        const unheard = watcher.follow(project.folders);
        const isDue = affected.length > 0 || changed.length > 0 || this.last.wasInterrupted;
        const files = isDue ? [...new Set([...affected, ...project.results.unsettled])] : [];
        const isEndless = !isAnnounced && files.length > 0 && this.extendChain() > MAX_CHAINED_RUNS;
        if (this.asked || (files.length > 0 && !isEndless)) return this.runAgain(files, change, !isAnnounced);
        if (isEndless) this.notice(`not run again, for the tests keep changing ${this.named(changed)}`);
        else if (changed.length > 0) this.notice(`changed: ${this.named(changed)}; no test to run for it`);
        if (changed.length > 0 && !isEndless) this.showVerdict();
        if (changed.length > 0) isAnnounced = false;
        this.last.wasInterrupted = false;
        if (unheard) continue;
        if (!isAnnounced)
          this.notice(`watching for changes${this.keys.isListening ? '; h shows the keys, q quits' : ''}`);
        isAnnounced = true;
        this.chain.length = 0;
      }
      this.keys.showPrompt();
      // A process cannot finish starting in a folder that has been deleted.
      if (!statIfPresent(project.cwd)) this.dropWaiting();
      else if (this.waiting?.hasEnded !== false && mayStartEarly())
        this.waiting = this.startProcess({ esbuild: this.esbuild });
      await new Promise<void>((resolve) => {
        this.wake = resolve;
      });
    }
    return undefined;
  }

  /**
   * Whether this run's change came at about the same point as the last one's. That is so for a test that writes a
   * module, but not for a person who saves one.
   */
  private continuesChain(): boolean {
    const { changedAfter } = this.chain;
    return Math.abs(this.last.changedAfter - changedAfter) < SHORT_RUN_MS + changedAfter / 4;
  }

  private extendChain(): number {
    this.chain = { length: this.continuesChain() ? this.chain.length + 1 : 1, changedAfter: this.last.changedAfter };
    return this.chain.length;
  }

  private hearDuringRun(): void {
    const { last, running } = this;
    if (last.isUpdate || last.changedAfter >= 0 || !this.project.isOutdatedBy(this.watcher.heard)) return;
    last.changedAfter = clock.epoch() - last.start;
    if (this.chain.length >= MAX_CHAINED_RUNS && this.continuesChain()) return;
    this.interruption = clock.setTimeout(() => running!.interrupt(), Math.max(SHORT_RUN_MS - last.changedAfter, 0));
  }

  private act(action: WatchAction): void {
    if (action === 'quit') this.quit(0, 'SIGINT');
    else if (action === 'help') this.notice(...keyHelp(this.paint));
    else if (/failed|update/.test(action) && this.project.results.failing().length === 0)
      this.notice('nothing has failed');
    else {
      if (action !== 'filter') this.asked = action;
      this.running?.interrupt();
      this.wake();
    }
  }

  /** A second signal kills the run without waiting for its report. */
  private quit(code: number, signal: string): void {
    this.running?.kill(this.exitCode === undefined ? signal : 'SIGKILL');
    this.exitCode = code;
    this.wake();
  }

  private named(files: string[]): string {
    return namedFiles(this.project.cwd, files);
  }

  private notice(...lines: string[]): void {
    writeStandard(2, lines.map((line) => consoleNotice(line, this.paint)).join(''));
  }

  private showVerdict(): void {
    const filter = printableLine(this.nameFilter);
    if (filter) this.notice(`only the cases and subcases with "${filter}" in their names; t changes that`);
    this.notice(...this.project.results.verdict(this.project.cwd, this.paint, this.invocation.options.passWithNoTests));
  }

  private runAgain(due: string[], { changed, unknown }: ProjectChange, followsRun: boolean): Promise<string> {
    const { asked, project } = this;
    this.asked = undefined;
    if (asked) this.chain.length = 0;
    // The runtime remembers each package.json that it has read, and the waiting process may have loaded a package.
    if (changed.some(isSettingsFile)) this.dropWaiting();
    const { tests, results } = project;
    const files =
      asked === 'all' ? tests : asked ? [...new Set([...due, ...results.failing(), ...results.unsettled])] : due;
    // Writing snapshots causes another run. Do not clear the screen for it, so that the report of what was written
    // stays.
    const clears = this.clearsScreen && !(followsRun && this.last.isUpdate);
    writeStandard(2, clears ? '\x1b[H\x1b[2J' : '\n');
    const why =
      asked === 'update' ? 'updating snapshots; ' : changed.length > 0 ? `changed: ${this.named(changed)}; ` : '';
    const because = unknown.length > 0 ? `, because nothing is known to depend on ${this.named(unknown)}` : '';
    this.notice(`${why}running ${files.length} of ${tests.length} files${because}`);
    return this.run(files, { noIntro: true, ...(asked === 'update' && { update: true }) });
  }

  private dropWaiting(): void {
    this.waiting?.kill('SIGKILL');
    this.waiting = undefined;
  }

  private startProcess(wait?: WatchedWait['wait']): WatchedProcess {
    enterFolder(this.project.cwd);
    return new WatchedProcess(wait);
  }

  /** Resolves with how its process ended. `later` is what every run but the first changes in the options. */
  private async run(tests: string[], later?: Partial<Options>): Promise<string> {
    // The waiting process was started in this process's folder. If that folder has been replaced, it may fail to start.
    if (statIfPresent('.')?.ino !== statIfPresent(this.project.cwd)?.ino) this.dropWaiting();
    const { project, nameFilter, waiting } = this;
    const { options } = this.invocation;
    const changes = { ...later, lines: options.lines, documents: documentSlot.documents?.only };
    if (nameFilter) {
      changes.nameFilter = this.subcases.filterFor(nameFilter, options.caseSensitive);
      changes.testCase = [];
    }
    // The filters may match nothing in the few files that a change affects.
    if (tests.length < project.tests.length) changes.passWithNoTests = true;
    const files = project.filesFor(tests);
    const running = waiting?.hasEnded === false ? waiting : this.startProcess();
    [this.running, this.waiting] = [running, undefined];
    const last = { start: clock.epoch(), isUpdate: 'update' in changes, wasInterrupted: false, changedAfter: -1 };
    this.last = last;
    const cause = await running.run({ options: later ? undefined : options, changes, files, cwd: project.cwd });
    clock.clearTimeout(this.interruption);
    this.running = undefined;
    const { outcome } = running;
    this.esbuild = outcome?.esbuild ?? this.esbuild;
    this.subcases.add(outcome?.subcases ?? []);
    last.wasInterrupted = running.wasInterrupted && !outcome;
    project.noteRun(files, outcome, last.start, clock.epoch());
    if (last.wasInterrupted || (cause === 'exited with code 2' && !later)) return cause;
    if (!outcome) this.notice(`the run did not finish: its process ${cause || 'exited'}`);
    this.showVerdict();
    return cause;
  }
}

export function watchCommand(invocation: Invocation): Promise<number> {
  requireChildProcesses('--watch');
  return new WatchSession(invocation).serve();
}
