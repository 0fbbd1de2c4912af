// Jobs: the calls that the runner asks its driver to make, and how each can end.

import type { Pass } from './state.ts';

export interface Job {
  /** A job without a pass calls the runner's own code. */
  pass: Pass | undefined;
  call(): unknown;
  /** By `clock.now()`. */
  deadline: number;
  /** A time limit that this job shares with others. When the driver moves the job's deadline, it moves this one too. */
  limit?: { deadline: number };
  /** Whether to run the job inside `vm`, which costs time but can stop a synchronous loop. */
  stoppable: boolean;
}

/** A result that the runner ignores, though a user may expect it to fail the test or to be called. */
export type IdleResult = 'false' | 'a function';

export type JobOutcome =
  | { kind: 'threw'; thrown: unknown }
  // `overdue`: the job returned, but too late. `stalled`: it awaits a promise that can never settle. `cut`: the runner
  // stopped waiting for it, for a reason that is already recorded.
  | { kind: 'returned' | 'overdue' | 'timeout' | 'stalled' | 'cut' | 'interrupted'; gave?: IdleResult };

export type Jobs<Result = void> = Generator<Job, Result, JobOutcome>;

/**
 * The body of another framework's test or hook. The runner runs `steps` in place of calling the body. The steps yield
 * the jobs, and record how each job ends.
 */
export interface SteppedBody {
  (): unknown;
  steps?(pass: Pass): Jobs;
}

/** A job for the runner's own code, which nothing may stop halfway. */
export function untimedJob(call: () => unknown): Job {
  return { pass: undefined, call, deadline: Number.POSITIVE_INFINITY, stoppable: false };
}

/**
 * Tells whether a body's result is an `IdleResult`. A function is one only if it is anonymous, has no parameters and is
 * not a stub. Any other is taken to be returned by accident, as in `() => (handler = onClick)`.
 */
export function idleResultOf(result: unknown): IdleResult | undefined {
  if (typeof result !== 'function') return result === false ? 'false' : undefined;
  try {
    return result.name === '' && result.length === 0 && !('calls' in result) ? 'a function' : undefined;
  } catch {
    return undefined;
  }
}
