// Calls the user's code for the runner, and comes back whatever that code does.
//
// The runner is a generator that yields jobs. It is suspended while a job runs, so it survives the job being
// terminated, it costs no promise for a synchronous test, and it can be run to its end from an exit handler.

import { clock, type HostTimer } from '../host/clock.ts';
import { builtin, hostRuntime } from '../host/node.ts';
import { type Pass, runner } from './state.ts';
import { isThenable, peekProperty } from './thrown.ts';

export interface Job {
  /** Without one, `call` is the runner's own code. */
  pass: Pass | undefined;
  call(): unknown;
  /** By `clock.now()`. */
  deadline: number;
  /** Whether to pay for the means to stop a synchronous loop in it. */
  stoppable: boolean;
}

export type JobOutcome =
  | { kind: 'threw'; thrown: unknown }
  // `overdue` did return, but too late. `stalled` waits for what can never come. `cut` was given up on for a reason
  // that is already on record.
  | { kind: 'returned' | 'overdue' | 'timeout' | 'stalled' | 'cut' | 'interrupted' };

export type Jobs<Result = void> = Generator<Job, Result, JobOutcome>;

interface HostVm {
  Script: new (code: string) => { runInThisContext(options: object): unknown };
}

/** How long synchronous jobs run back to back, before the event loop gets a turn to deliver signals and errors. */
const SLICE_MS = 50;
const MAX_TIMER_MS = 0x7fffffff;
const RETURNED: JobOutcome = { kind: 'returned' };

/** Stacks in reports end at this function's name. */
function callUserCode(job: Job): unknown {
  const { call } = job;
  return call();
}

export class Driver {
  /** The job that is running or awaited. */
  job: Job | undefined;
  /** Called when a job turns out to be asynchronous. */
  onWait: ((job: Job) => void) | undefined;
  onSigint: (() => void) | undefined;
  private readonly jobs: Jobs;
  private pending: PromiseLike<unknown> | undefined;
  private endWait: ((outcome: JobOutcome) => void) | undefined;
  private calling = false;
  private script: InstanceType<HostVm['Script']> | undefined;

  constructor(jobs: Jobs) {
    this.jobs = jobs;
  }

  async drive(): Promise<void> {
    this.resume(RETURNED);
    let lastTurn = clock.now();
    while (this.job) {
      const { job } = this;
      if (job.stoppable && hostRuntime() === 'node') this.runStoppableSlice(job);
      else this.runSlice(Number.POSITIVE_INFINITY, false);
      if (this.pending) this.resume(await this.wait(this.job, this.pending));
      if (this.job && clock.now() - lastTurn >= SLICE_MS) {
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

  /** The event loop has run dry. It is given another turn, or Node would exit and not say so a second time. */
  stall(): void {
    this.giveUp({ kind: 'stalled' });
    clock.nextTurn(() => {});
  }

  /** For a process that is about to die: runs the generator to its end without calling any more of the user's code. */
  finishNow(): void {
    runner.syncPass = undefined;
    while (this.job) this.resume({ kind: 'cut' });
  }

  private resume(outcome: JobOutcome): void {
    this.pending = undefined;
    this.job = this.jobs.next(outcome).value as Job | undefined;
    if (runner.run) runner.run.pass = this.job?.pass;
  }

  private callJob(job: Job): JobOutcome | undefined {
    const pass = job.pass?.kind === 'load' ? undefined : job.pass;
    const { storage } = runner;
    runner.syncPass = pass;
    this.calling = true;
    try {
      const result = pass && storage ? storage.run(pass, () => callUserCode(job)) : callUserCode(job);
      if (!isThenable(result)) return RETURNED;
      this.pending = result;
      return undefined;
    } catch (thrown) {
      return { kind: 'threw', thrown };
    } finally {
      runner.syncPass = undefined;
      this.calling = false;
    }
  }

  /** Runs jobs until one is asynchronous, the slice is used up, or one needs another limit than `limit`. */
  private runSlice(limit: number, stoppable: boolean): void {
    const end = clock.now() + SLICE_MS;
    for (;;) {
      const job = this.job!;
      const outcome = this.callJob(job);
      if (!outcome) return;
      const now = clock.now();
      this.resume(outcome === RETURNED && now > job.deadline ? { kind: 'overdue' } : outcome);
      const next = this.job;
      if (!next || now > end || next.stoppable !== stoppable) return;
      if (stoppable && (next.deadline > limit || next.deadline < limit - 2 * SLICE_MS)) return;
    }
  }

  /** `vm` starts two threads for each call, so one call covers all the jobs that are due at about the same time. */
  private runStoppableSlice(first: Job): void {
    const limit = first.deadline + SLICE_MS;
    const timeout = Math.ceil(Math.max(limit - clock.now(), SLICE_MS));
    const holder = runner as { slice?: () => void };
    holder.slice = () => this.runSlice(limit, true);
    this.script ??= new (builtin<HostVm>('vm').Script)("globalThis[Symbol.for('doctest.shared')].runner.slice()");
    try {
      const options = { breakOnSigint: true, displayErrors: false };
      this.script.runInThisContext(timeout <= MAX_TIMER_MS ? { ...options, timeout } : options);
    } catch (thrown) {
      const code = peekProperty(thrown, 'code');
      const interrupted = code === 'ERR_SCRIPT_EXECUTION_INTERRUPTED';
      if (!interrupted && code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw thrown;
      // Termination skips `finally`. It may also land just after the job that earned it, or in the runner.
      const { calling } = this;
      runner.syncPass = undefined;
      this.calling = false;
      if (interrupted) this.onSigint?.();
      if (calling || (interrupted && this.job)) this.resume({ kind: interrupted ? 'interrupted' : 'timeout' });
    }
  }

  private async wait(job: Job, pending: PromiseLike<unknown>): Promise<JobOutcome> {
    let timer: HostTimer | undefined;
    const outcome = await new Promise<JobOutcome>((resolve) => {
      this.endWait = resolve;
      Promise.resolve(pending).then(
        () => resolve(clock.now() > job.deadline ? { kind: 'overdue' } : RETURNED),
        (thrown: unknown) => resolve({ kind: 'threw', thrown }),
      );
      const remaining = job.deadline - clock.now();
      if (remaining <= MAX_TIMER_MS)
        timer = clock.setTimeout(() => resolve({ kind: 'timeout' }), Math.max(remaining, 0));
      // It must not hold the process open: an event loop that runs dry is how a stalled promise shows.
      timer?.unref?.();
      this.onWait?.(job);
    });
    this.endWait = undefined;
    clock.clearTimeout(timer);
    return outcome;
  }
}
