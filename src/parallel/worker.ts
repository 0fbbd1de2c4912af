// A worker process: loads the files and runs the cases that its parent names, and forwards all that happens.

import { slot } from '../assert/recorder.ts';
import { reportIncidents, runCases } from '../core/cases.ts';
import type { Job, JobOutcome, Jobs } from '../core/driver.ts';
import { resourcesSince } from '../core/pending.ts';
import { type RegisteredCase, registry } from '../core/registry.ts';
import { awaitStragglers, executeRun, loadFile } from '../core/run.ts';
import { type PlannedCase, planCases } from '../core/select.ts';
import type { Run } from '../core/state.ts';
import type { Emit } from '../events.ts';
import { clock } from '../host/clock.ts';
import { hostProcess } from '../host/node.ts';
import { outputBytes, outputFs } from '../host/output.ts';
import { interceptPrinting } from '../host/printing.ts';
import { createLoader, moduleImporters } from '../load/loader.ts';
import { openParentChannel, type ParentChannel } from './child.ts';
import { declaringModule, followReporterModules } from './identity.ts';
import type { DeclaredCase, ImportList, WorkerCommand, WorkerMessage, WorkerReply, WorkerSetup } from './protocol.ts';

/** A job for the runner's own code, which nothing may stop halfway. */
export function untimedJob(call: () => unknown): Job {
  return { pass: undefined, call, deadline: Number.POSITIVE_INFINITY, stoppable: false };
}

/** Makes this worker one of a team. Returns the function that runs each job of its cases. */
export type JoinTeam = (rank: number, parent: ParentChannel) => (job: Job) => Jobs<JobOutcome>;

export function importList(): ImportList {
  return [...moduleImporters()].map(([file, importers]) => [file, [...importers]]);
}

class WorkerProcess {
  readonly parent = openParentChannel();
  readonly setup = this.parent.hear<WorkerSetup>();
  readonly loader = createLoader({ cwd: hostProcess!.cwd(), noCache: this.setup.options.noCache });
  runJob: ((job: Job) => Jobs<JobOutcome>) | undefined;
  muted = false;
  private run: Run | undefined;
  private readonly fresh: [test: RegisteredCase, module: string][] = [];
  private readonly reporterModules = followReporterModules();
  private readonly cases = new Map<string, PlannedCase>();
  private readonly turns = new Map<string, number>();
  /** The deadline that the parent knows of. */
  private deadline = Number.NaN;

  tell(message: WorkerMessage): void {
    this.parent.tell(message);
  }

  noteCase(test: RegisteredCase): void {
    this.fresh.push([test, declaringModule()]);
  }

  readonly emit: Emit = (name, ...args) => {
    const { run } = this;
    if (!run) return;
    if (name === 'testRunEnd') {
      this.tell(['over', run.stats.warnings, this.setup.options.watch ? importList() : []]);
    } else if (name !== 'testCaseSkipped' || !run.stopped) {
      // What a stopped worker leaves out is for the parent to run elsewhere, or to call skipped.
      const goesOn = run.failures + 1 < run.options.abortAfter;
      this.tell(goesOn ? ['event', name, args, run.pass?.owner.passed ?? 0] : ['event', name, args]);
    }
  };

  *serve(run: Run): Jobs {
    this.run = run;
    let reply: WorkerReply | undefined;
    while (!run.stopped) {
      let command = ['end'] as WorkerCommand;
      yield untimedJob(() => {
        if (reply) this.tell(['reply', reply]);
        command = this.parent.hear();
      });
      this.deadline = Number.NaN;
      let failed = false;
      if (command[0] === 'end') return;
      if (command[0] === 'load') failed = yield* this.load(run, command[1], command[2]);
      else if (command[0] === 'drain') yield* this.supervise(awaitStragglers(run, []));
      else {
        slot.verbose = command[2];
        const cases = command[1].map((key) => ({ ...this.cases.get(key)!, selected: true }));
        yield* this.supervise(runCases(run, cases));
      }
      reportIncidents(run);
      // The parent counts toward `--abort-after` in the order of the report, where the next file may come earlier.
      if (!run.signal && run.stats.errors.length === 0) Object.assign(run, { stopped: false, failures: 0 });
      reply = this.reply(run, failed);
    }
  }

  private *load(run: Run, file: string, how: string): Jobs<boolean> {
    this.muted = how !== 'first';
    yield* this.supervise(loadFile(run, file, (path) => this.loader.load(path)));
    this.muted = false;
    const [failure] = [...run.incidents].find(([, { info }]) => info.incident === 'load') ?? [];
    if (how === 'quietly') run.incidents.delete(failure);
    return failure !== undefined;
  }

  /** Tells the parent how long each job has, so that it can end what cannot be ended from in here. */
  private *supervise(jobs: Jobs): Jobs {
    for (let step = jobs.next(); !step.done; ) {
      const job = step.value as Job;
      // In a team the last job may have been a long wait for the others, for which the parent stops its clock.
      if (this.runJob || !(Math.abs(job.deadline - this.deadline) < 500)) {
        this.deadline = job.deadline;
        this.tell(['due', Number.isFinite(job.deadline) ? job.deadline - clock.now() : null]);
      }
      step = jobs.next(this.runJob ? yield* this.runJob(job) : yield job);
    }
  }

  private declaredCase(planned: PlannedCase, module: string): DeclaredCase {
    const { info, path, test } = planned;
    const place = `${module}\0${path}\0${info.line}`;
    const turn = (this.turns.get(place) ?? 0) + 1;
    this.turns.set(place, turn);
    const key = `${place}\0${turn}`;
    this.cases.set(key, planned);
    return { key, module, info, path, only: test.decorators.only ?? false, size: (test as { size?: number }).size };
  }

  private reply(run: Run, failed: boolean): WorkerReply {
    return {
      cases: this.fresh
        .splice(0)
        .flatMap(([test, module]) => planCases([test], undefined).map((planned) => this.declaredCase(planned, module))),
      reporterModules: this.reporterModules.splice(0),
      failed,
      holdsResources: resourcesSince([]).some((name) => !/Req|Immediate/.test(name)),
      subcaseMatched: run.subcaseMatched,
    };
  }
}

export async function workerCommand(joinTeam: JoinTeam): Promise<number> {
  // Bun and Deno take the functions of `fs` now, before a test can replace them.
  outputFs();
  const worker = new WorkerProcess();
  const { options, files, rank } = worker.setup;
  if (rank !== undefined) worker.runJob = joinTeam(rank, worker.parent);
  hostProcess!.on('SIGHUP', () => worker.tell(['stopping']));
  registry.onCase = (test) => worker.noteCase(test);
  interceptPrinting((fd, bytes) => {
    if (!worker.muted) worker.tell(['print', fd, outputBytes(bytes).toString('latin1')]);
  }, true);
  const noQuery = { count: false, listTestCases: false, listTestSuites: false, listReporters: false };
  try {
    await worker.loader.prepare(files);
    return await executeRun({
      options: { ...options, ...noQuery, passWithNoTests: true, noExitcode: true },
      isCommand: true,
      // These are how the parent asks it to stop. Any other signal is a death, and fails the test that is running.
      signals: ['SIGHUP', 'SIGINT'],
      openReporters: () => ({ emit: worker.emit, verbose: false, close: () => [] }),
      source: {
        // biome-ignore lint/correctness/useYield: the parent names the files, one at a time
        *load() {
          return [];
        },
        run: (run) => worker.serve(run),
      },
    });
  } finally {
    worker.loader.close();
  }
}
