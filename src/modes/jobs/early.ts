// Under `--isolate` and `--fresh`, runs a file's cases while it is loaded, so that it need not load a second time.
//
// Their logs are kept until the selection has been made, and go into the report like any others.

import type { Run } from '../../model/state.ts';
import { EntryLog } from '../../process/log.ts';
import type { DeclaredCase, WorkerReply } from '../../process/protocol.ts';
import { remoteCase, runRemoteCases } from '../../process/remote.ts';
import type { WorkerSeat } from '../../process/seat.ts';
import { caseFilter, needsWholeList } from '../../run/select.ts';

export class EarlyRuns {
  /** The log of each case that ran early, by its key. */
  readonly logs = new Map<string, EntryLog>();
  /** The cases that were declared by tests that ran early. */
  readonly late: DeclaredCase[] = [];
  private readonly run: Run;
  private readonly listed: Set<string>;
  private readonly taken: Set<string>;
  isAllowed: boolean;

  constructor(run: Run, files: string[], hasTeam: boolean, taken: Set<string>) {
    this.taken = taken;
    const { options } = run;
    this.run = run;
    this.listed = new Set(files);
    this.isAllowed =
      (options.isolate || options.fresh) && !hasTeam && options.abortAfter === 0 && !needsWholeList(options, files);
  }

  /**
   * Whether a file that has declared `cases` may run early. `only` and reporters concern all files, so they end early
   * runs.
   */
  allows(cases: DeclaredCase[], reply: WorkerReply | undefined): boolean {
    if (reply?.reporterModules.length || cases.some(({ only }) => only)) this.isAllowed = false;
    return this.isAllowed && reply !== undefined && !reply.failedSetUp;
  }

  /**
   * An inline test is left to its own file, if that is in the run. `settle` waits for what the tests have left running.
   */
  async runFile(
    seat: WorkerSeat,
    file: string,
    cases: DeclaredCase[],
    fileFailed: boolean,
    settle: () => unknown,
  ): Promise<void> {
    const { run, logs, listed } = this;
    let batch = cases;
    do {
      const own = batch
        .filter(({ key, module }) => !logs.has(key) && !this.taken.has(key) && (module === file || !listed.has(module)))
        .map((declared) => remoteCase(declared, file, fileFailed, new EntryLog()))
        .filter(caseFilter(run.options));
      for (const { key, log } of own) logs.set(key, log);
      await runRemoteCases(run, seat, own, run.options.success);
      await settle();
      batch = seat.declared.splice(0);
      this.late.push(...batch);
    } while (batch.length > 0 && !run.stopped);
  }
}
