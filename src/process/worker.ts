// A worker process: loads the files and runs the cases that its parent names, and forwards all that happens.

import { installedHooks } from '../api/extension.ts';
import type { Emit } from '../events.ts';
import { outputFs } from '../host/captured.ts';
import { clock } from '../host/clock.ts';
import { hostProcess } from '../host/node.ts';
import { outputBytes } from '../host/output.ts';
import { interceptPrinting } from '../host/printing.ts';
import { commandLoader } from '../load/loader.ts';
import { isShortOfAbortLimit } from '../model/counts.ts';
import type { ExtensionChannel } from '../model/hooks.ts';
import { type Job, type Jobs, untimedJob } from '../model/jobs.ts';
import { slot } from '../model/site.ts';
import type { Run } from '../model/state.ts';
import { reporterModules } from '../reporters/registry.ts';
import { reportIncidents, runCases } from '../run/cases.ts';
import { resourcesSince } from '../run/guards/pending.ts';
import { awaitStragglers } from '../run/guards/stragglers.ts';
import { jobWrapperOf } from '../run/hooks.ts';
import { CaseKeys, type KeyedCase } from '../run/keys.ts';
import { executeRun } from '../run/run.ts';
import type { PlannedCase } from '../run/select.ts';
import { loadFile, loadSetUp, startAfresh } from '../run/source.ts';
import { openParentChannel } from './child.ts';
import type { DeclaredCase, WorkerCommand, WorkerMessage, WorkerReply, WorkerSetup } from './protocol.ts';

class WorkerProcess {
  readonly parent = openParentChannel();
  readonly setup = this.parent.hear<WorkerSetup>();
  /** This is read at once, or else an extension that calls `ask` in `beforeRun` would get it as its answer. */
  private firstCommand: WorkerCommand | undefined = this.parent.hear();
  readonly loader = commandLoader(this.setup.options);
  muted = false;
  run: Run | undefined;
  private readonly keys = new CaseKeys();
  private readonly cases = new Map<string, PlannedCase>();
  /** Whether a set-up file failed, once they have loaded. */
  private failedSetUp: boolean | undefined;
  /** The deadline that the parent knows of. */
  private deadline = Number.NaN;

  tell(message: WorkerMessage): void {
    this.parent.tell(message);
  }

  channelOf(name: string): ExtensionChannel {
    const send = (message: unknown): void => this.tell(['extension', name, message]);
    const ask = <Answer>(message: unknown): Answer => {
      send(message);
      return this.parent.hear();
    };
    return { isWorker: true, rank: this.setup.rank, send, ask };
  }

  readonly emit: Emit = (name, ...args) => {
    const { run } = this;
    if (!run || name === 'testRunStart') return;
    if (name === 'testRunEnd') {
      this.tell(['over', run.stats.warnings, run.stats.notes ?? []]);
    } else if (name !== 'testCaseSkipped' || !run.stopped) {
      // A stopped worker does not report the cases that it skips. The parent runs them elsewhere, or reports them as
      // skipped.
      const goesOn = isShortOfAbortLimit(run);
      this.tell(goesOn ? ['event', name, args, run.pass?.owner.passed ?? 0] : ['event', name, args]);
    }
  };

  *serve(run: Run): Jobs {
    let reply: WorkerReply | undefined;
    while (!run.stopped) {
      let command = ['end'] as WorkerCommand;
      yield untimedJob(() => {
        if (reply) this.tell(['reply', reply]);
        command = this.firstCommand ?? this.parent.hear();
        this.firstCommand = undefined;
      });
      this.deadline = Number.NaN;
      let failed = false;
      if (command[0] === 'end') return;
      if (command[0] === 'load') failed = yield* this.supervise(this.load(run, command[1], command[2]));
      else if (command[0] === 'drain') yield* this.supervise(awaitStragglers(run, []));
      else {
        slot.verbose = command[2];
        const cases = command[1].map((key) => ({ ...this.cases.get(key)!, selected: true }));
        yield* this.supervise(runCases(run, cases));
      }
      reportIncidents(run);
      // Reset the count of `--abort-after`. The parent counts in the order of the report, where this worker's next file
      // may come before these failures.
      if (!run.signal && run.stats.errors.length === 0) Object.assign(run, { stopped: false, failures: 0 });
      reply = this.reply(run, failed);
    }
  }

  private *load(run: Run, file: string, how: string): Jobs<boolean> {
    if (run.options.fresh) {
      this.cases.clear();
      this.failedSetUp = undefined;
      yield* startAfresh(run, this.loader, this.keys);
    }
    this.muted = how !== 'first';
    this.failedSetUp ??= yield* loadSetUp(run, this.loader);
    const failed = this.failedSetUp || (yield* loadFile(run, file, this.loader, how === 'quietly'));
    this.muted = false;
    return failed;
  }

  /** Tells the parent how long each job has, so that the parent can kill a job that this process cannot stop. */
  private *supervise<Result>(jobs: Jobs<Result>): Jobs<Result> {
    const aroundJob = jobWrapperOf(this.run!);
    for (let step = jobs.next(); ; ) {
      if (step.done) return step.value;
      const job = step.value as Job;
      // In a team, send every deadline: the last job may have waited for other ranks, which stops the parent's timer.
      if (aroundJob || !(Math.abs(job.deadline - this.deadline) < 500)) {
        this.deadline = job.deadline;
        this.tell(['due', Number.isFinite(job.deadline) ? job.deadline - clock.now() : null]);
      }
      step = jobs.next(aroundJob ? yield* aroundJob(job) : yield job);
    }
  }

  private declaredCase(keyed: KeyedCase): DeclaredCase {
    const { key, module, info, path, test } = keyed;
    this.cases.set(key, keyed);
    return { key, module, info, path, only: test.decorators.only ?? false, size: test.size };
  }

  private reply(run: Run, failed: boolean): WorkerReply {
    return {
      cases: this.keys.take().map((keyed) => this.declaredCase(keyed)),
      reporterModules: reporterModules().splice(0),
      failed,
      failedSetUp: this.failedSetUp ?? false,
      holdsResources: resourcesSince([]).some((name) => !/Req|Immediate/.test(name)),
      subcaseMatched: run.subcaseMatched,
    };
  }
}

export async function workerCommand(): Promise<number> {
  // On Bun and Deno, capture the functions of `fs` now, before a test can replace them.
  outputFs();
  const worker = new WorkerProcess();
  const { options } = worker.setup;
  hostProcess!.on('SIGHUP', () => worker.tell(['stopping']));
  interceptPrinting((fd, bytes) => {
    if (!worker.muted) worker.tell(['print', fd, outputBytes(bytes).toString('latin1')]);
  }, true);
  const noQuery = { count: false, listTestCases: false, listTestSuites: false, listReporters: false };
  try {
    return await executeRun({
      options: { ...options, ...noQuery, passWithNoTests: true, noExitcode: true },
      isCommand: true,
      hooks: installedHooks(),
      channelOf: (name) => worker.channelOf(name),
      // The parent asks a worker to stop with these signals. Any other signal kills it, and fails the running test.
      signals: ['SIGHUP', 'SIGINT'],
      openReporters: () => ({ emit: worker.emit, isImmediate: true, verbose: false, close: () => [] }),
      source: {
        // biome-ignore lint/correctness/useYield: the parent names the files, one at a time
        *load(run) {
          worker.run = run;
          return [];
        },
        run: (run) => worker.serve(run),
        isRemote: true,
      },
    });
  } finally {
    worker.loader.close();
  }
}
