// The command under `--watch`. Every run is a new process, so nothing that a test does can outlast it.

import type { Invocation } from '../../api/extension.ts';
import { clock } from '../../host/clock.ts';
import { hostProcess } from '../../host/node.ts';
import { writeStandard } from '../../host/output.ts';
import { printableLine } from '../../host/printable.ts';
import { SIGNAL_EXIT_CODES } from '../../host/runtime.ts';
import { shownFile } from '../../model/places.ts';
import type { Options } from '../../options/table.ts';
import { type ChildLink, requireChildProcesses, startChild } from '../../process/child.ts';
import { FolderWatcher } from './folders.ts';
import { type WatchedOutcome, WatchedProject } from './project.ts';

/** More runs than this, each because of what changed during the last, are the tests' own doing. */
const MAX_CHAINED_RUNS = 5;

function watchNotice(text: string): void {
  writeStandard(2, `[doctest] ${text}\n`);
}

function namedFiles(files: string[]): string {
  const names = files.slice(0, 3).map((file) => printableLine(shownFile(file)));
  return names.join(', ') + (files.length > 3 ? ` and ${files.length - 3} more` : '');
}

interface HostInput {
  isTTY?: boolean;
  on(event: 'data' | 'error', listener: (data: unknown) => void): unknown;
}

class WatchSession {
  private readonly options: Options;
  private readonly project: WatchedProject;
  private readonly watcher: FolderWatcher;
  private readonly input = (hostProcess as unknown as { stdin: HostInput }).stdin;
  private child: ChildLink | undefined;
  private wake = (): void => {};
  private wantsAll = false;
  private exitCode: number | undefined;

  constructor({ options, paths }: Invocation) {
    this.options = options;
    this.project = new WatchedProject(paths, hostProcess!.cwd());
    this.watcher = new FolderWatcher(
      (path) => this.project.cares(path),
      () => this.wake(),
    );
    for (const [signal, code] of Object.entries(SIGNAL_EXIT_CODES))
      hostProcess!.on(signal, () => this.quit(code, signal));
    if (!this.input.isTTY) return;
    this.input.on('error', () => {});
    this.input.on('data', (line) => {
      if (`${line}`.trim() === 'q') return this.quit(0, 'SIGINT');
      this.wantsAll = true;
      this.child?.kill('SIGINT');
      this.wake();
    });
  }

  async serve(): Promise<number> {
    const { project } = this;
    if ((await this.run(project.tests)) === 2) return 2;
    let chained = 0;
    let announced = false;
    while (this.exitCode === undefined) {
      const { changed, affected } = project.scan();
      const unheard = this.watcher.follow(project.folders);
      if (this.wantsAll || (affected.length > 0 && chained++ < MAX_CHAINED_RUNS)) {
        const files = this.wantsAll ? project.tests : affected;
        const why = this.wantsAll || changed.length === 0 ? '' : `changed: ${namedFiles(changed)}; `;
        writeStandard(2, '\n');
        watchNotice(`${why}running ${files.length} of ${project.tests.length} files`);
        await this.run(files);
        announced = false;
      } else if (!unheard || affected.length > 0) {
        if (affected.length > 0) watchNotice(`not run again, for the tests keep changing ${namedFiles(changed)}`);
        else if (changed.length > 0) watchNotice(`changed: ${namedFiles(changed)}; no test to run for it`);
        if (!announced || changed.length > 0) this.announce();
        announced = true;
        chained = 0;
        await new Promise<void>((resolve) => {
          this.wake = resolve;
        });
      }
    }
    return this.exitCode;
  }

  private announce(): void {
    const { failing } = this.project;
    if (failing.size > 0) watchNotice(`failing: ${namedFiles([...failing].sort())}`);
    watchNotice(`watching for changes${this.input.isTTY ? '; Enter runs everything, q and Enter quits' : ''}`);
  }

  /** A second signal does not wait for the report. */
  private quit(code: number, signal: string): void {
    this.child?.kill(this.exitCode === undefined ? signal : 'SIGKILL');
    this.exitCode = code;
    this.wake();
  }

  private async run(tests: string[]): Promise<number | undefined> {
    const { project } = this;
    this.wantsAll = false;
    const files = project.filesFor(tests);
    // The filters may match nothing in the few files that a change affects.
    const passWithNoTests = this.options.passWithNoTests || tests.length < project.tests.length;
    const start = clock.epoch();
    let told: [WatchedOutcome, number] | undefined;
    const cause = await new Promise<string>((ended) => {
      const message = (heard: typeof told): void => {
        told = heard;
      };
      this.child = startChild('watched', { message, ended }, 1);
      this.child.send({ options: { ...this.options, passWithNoTests }, files });
    });
    this.child = undefined;
    // A run that was interrupted has not seen all the imports.
    project.noteRun(files, told && told[1] < 128 ? told[0] : undefined, start, clock.epoch());
    if (cause === 'exited with code 2') return 2;
    if (!told && this.exitCode === undefined) watchNotice(`the run did not finish: its process ${cause || 'exited'}`);
    return told?.[1];
  }
}

export function watchCommand(invocation: Invocation): Promise<number> {
  requireChildProcesses('--watch');
  return new WatchSession(invocation).serve();
}
