// Calls the user's code for the runner, and comes back whatever that code does.
//
// The runner is a generator that yields jobs. It is suspended while a job runs, so it survives the job being
// terminated, it costs no promise for a synchronous test, and it can be run to its end from an exit handler.

import { clock, type HostTimer } from '../host/clock.ts';
import { runtimeTraits } from '../host/runtime.ts';
import type { Job, JobOutcome, Jobs } from '../model/jobs.ts';
import { idleResultOf } from '../model/jobs.ts';
import { runner } from '../model/state.ts';
import { isThenable, peekProperty } from '../model/thrown.ts';
import { callStoppably } from './guards/stoppable.ts';
import type { Outbox } from './outbox.ts';

/** How long synchronous jobs run back to back, before the event loop gets a turn to deliver signals and errors. */
const SLICE_MS = 50;
/**
 * Jobs share a slice only if its timeout is at least this far off. It must not fire while the runner is between jobs.
 */
const SHARED_SLICE_MARGIN_MS = 1500;
const MAX_TIMER_MS = 0x7fffffff;
const RETURNED: JobOutcome = { kind: 'returned' };

function outcomeOfResult(job: Job, result: unknown): JobOutcome {
  if (clock.now() > job.deadline) return { kind: 'overdue' };
  const gave = result === undefined ? undefined : idleResultOf(result);
  return gave ? { kind: 'returned', gave } : RETURNED;
}

/** Stacks in reports end at this function's name. */
function callUserCode(job: Job): unknown {
  const { call } = job;
  return call();
}

export class Driver {
  /** The job that is running or awaited. */
  job: Job | undefined;
  /**
   * Called before code runs that `vm` cannot stop: the job's own code (`isOwnCode`), or callbacks left by earlier jobs.
   */
  onExposed: ((job: Job, isOwnCode: boolean) => void) | undefined;
  onSigint: (() => void) | undefined;
  /** Whether `vm` can terminate what is running. */
  inSlice = false;
  private jobs: Jobs;
  private readonly outbox: Outbox;
  private readonly lastResort: () => Jobs;
  private doing: 'job' | 'generator' | undefined;
  /** How the job ended. It is kept here until `resume` passes it to the generator. */
  private outcome: JobOutcome | undefined;
  private pending: PromiseLike<unknown> | undefined;
  private endWait: ((outcome: JobOutcome) => void) | undefined;
  /** When the job was yielded, or its deadline last moved. */
  private readySince = 0;
  /** The job during which the event loop last ran dry. */
  private spared: Job | undefined;

  /** `lastResort` ends the run in place of `jobs`, should Ctrl-C terminate that generator itself. */
  constructor(jobs: Jobs, outbox: Outbox, lastResort: () => Jobs) {
    this.jobs = jobs;
    this.outbox = outbox;
    this.lastResort = lastResort;
  }

  async drive(): Promise<void> {
    this.resume(RETURNED);
    let lastTurn = clock.now();
    while (this.job) {
      const job = this.prepareJob();
      if (job.stoppable && runtimeTraits().stopsLoops) this.runStoppableSlice(job);
      else {
        if (job.pass) this.onExposed?.(job, true);
        this.callJob(this.prepareJob());
      }
      this.outbox.flush();
      if (this.pending) this.resume(await this.wait(this.job, this.pending));
      else if (this.outcome) this.resume(this.outcome);
      if (this.job && clock.now() - lastTurn >= SLICE_MS) {
        this.onExposed?.(this.job, false);
        // The next job has not begun, so whatever ends the wait now is its outcome.
        const outcome = await new Promise<JobOutcome>((resolve) => {
          this.endWait = resolve;
          clock.nextTurn(() => resolve(RETURNED));
        });
        this.endWait = undefined;
        if (outcome !== RETURNED) this.resume(outcome);
        lastTurn = clock.now();
      }
    }
  }

  /** Stops waiting for the current job. */
  giveUp(outcome: JobOutcome): void {
    this.endWait?.(outcome);
  }

  /**
   * Called when the event loop has run dry. It schedules one more turn, since Node would otherwise exit without
   * emitting `beforeExit` again.
   */
  stall(): void {
    // Give up only the second time. A signal that the test has sent to its own process holds nothing open, but arrives
    // in the extra turn.
    if (this.spared === this.job) this.giveUp({ kind: 'stalled' });
    this.spared = this.job;
    clock.nextTurn(() => {});
  }

  /** For a process that is about to die: runs the generator to its end without calling any more of the user's code. */
  finishNow(): void {
    runner.syncPass = undefined;
    this.outbox.holding = false;
    while (this.job) this.resume({ kind: 'cut' });
  }

  private resume(outcome: JobOutcome): void {
    this.doing = 'generator';
    this.pending = this.outcome = undefined;
    this.job = this.jobs.next(outcome).value as Job | undefined;
    if (runner.run) runner.run.pass = this.job?.pass;
    this.readySince = clock.now();
    this.doing = undefined;
  }

  /** Moves the deadline on by the time that reporters and the event loop have taken since the job was yielded. */
  private prepareJob(): Job {
    this.outbox.flush();
    const job = this.job!;
    const now = clock.now();
    job.deadline += now - this.readySince;
    if (job.limit) job.limit.deadline += now - this.readySince;
    this.readySince = now;
    return job;
  }

  /** Calls the job, and sets either `outcome` or `pending`. */
  private callJob(job: Job): void {
    const pass = job.pass?.kind === 'load' ? undefined : job.pass;
    const { storage } = runner;
    runner.syncPass = pass;
    this.doing = 'job';
    try {
      const result = pass && storage ? storage.run(pass, () => callUserCode(job)) : callUserCode(job);
      if (isThenable(result)) this.pending = result;
      else this.outcome = outcomeOfResult(job, result);
    } catch (thrown) {
      this.outcome = { kind: 'threw', thrown };
    }
    runner.syncPass = undefined;
    this.doing = undefined;
  }

  /**
   * Runs `first`, and then more jobs in the same `vm` call. It goes on while each job returns at once, the slice has
   * time left, and the next job's deadline is just before `stopAt`, when `vm` terminates the call.
   */
  private runSlice(first: Job, stopAt: number): void {
    const end = this.readySince + SLICE_MS;
    for (let job = first; ; ) {
      this.callJob(job);
      if (this.outcome !== RETURNED || stopAt < end + SHARED_SLICE_MARGIN_MS || clock.now() > end) return;
      this.outbox.holding = true;
      this.resume(RETURNED);
      this.outbox.holding = false;
      if (!this.job?.stoppable) return;
      job = this.prepareJob();
      if (this.readySince > end || job.deadline > stopAt || job.deadline < stopAt - 2 * SLICE_MS) return;
    }
  }

  /** `vm` starts two threads for each call, so one call covers all the jobs that are due at about the same time. */
  private runStoppableSlice(first: Job): void {
    const stopAt = first.deadline + SLICE_MS;
    const timeout = Math.ceil(Math.max(stopAt - this.readySince, SLICE_MS));
    try {
      this.inSlice = true;
      callStoppably(() => this.runSlice(first, stopAt), timeout <= MAX_TIMER_MS ? timeout : undefined);
      this.inSlice = false;
    } catch (thrown) {
      this.inSlice = false;
      const code = peekProperty(thrown, 'code');
      const interrupted = code === 'ERR_SCRIPT_EXECUTION_INTERRUPTED';
      if (!interrupted && code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw thrown;
      runner.syncPass = undefined;
      this.outbox.holding = false;
      if (interrupted) this.onSigint?.();
      if (this.doing === 'generator') this.jobs = this.lastResort();
      if (this.doing || (interrupted && this.job)) {
        this.pending = undefined;
        this.outcome = { kind: interrupted ? 'interrupted' : 'timeout' };
      }
    }
  }

  private async wait(job: Job, pending: PromiseLike<unknown>): Promise<JobOutcome> {
    let timer: HostTimer | undefined;
    const outcome = await new Promise<JobOutcome>((resolve) => {
      this.endWait = resolve;
      Promise.resolve(pending).then(
        (result) => resolve(outcomeOfResult(job, result)),
        (thrown: unknown) => resolve({ kind: 'threw', thrown }),
      );
      const remaining = job.deadline - clock.now();
      // The timer must not hold the process open, since a stalled promise is noticed when the event loop runs dry.
      if (remaining <= MAX_TIMER_MS)
        timer = clock.setBackground(() => resolve({ kind: 'timeout' }), Math.max(remaining, 0));
      this.onExposed?.(job, job.pass !== undefined);
    });
    this.endWait = undefined;
    clock.clearTimeout(timer);
    return outcome;
  }
}
