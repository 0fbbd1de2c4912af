// Jobs: the calls that the runner asks its driver to make, and how each can end.

import type { Pass } from './state.ts';

export interface Job {
  /** A job without a pass calls the runner's own code. */
  pass: Pass | undefined;
  call(): unknown;
  /** By `clock.now()`. */
  deadline: number;
  /** The limit that it shares with other jobs. When its deadline is moved, so is this one. */
  limit?: { deadline: number };
  /** Whether to pay for the means to stop a synchronous loop in it. */
  stoppable: boolean;
}

/** A result that the runner ignores, though a user may expect it to fail the test or to be called. */
export type IdleResult = 'false' | 'a function';

export type JobOutcome =
  | { kind: 'threw'; thrown: unknown }
  // `overdue` did return, but too late. `stalled` waits for what can never come. `cut` was given up on for a reason
  // that is already on record.
  | { kind: 'returned' | 'overdue' | 'timeout' | 'stalled' | 'cut' | 'interrupted'; gave?: IdleResult };

export type Jobs<Result = void> = Generator<Job, Result, JobOutcome>;

/** A test or hook of another framework. Its `steps` run in its place: they yield its jobs, and record how those end. */
export interface SteppedBody {
  (): unknown;
  steps?(pass: Pass): Jobs;
}

/** A job for the runner's own code, which nothing may stop halfway. */
export function untimedJob(call: () => unknown): Job {
  return { pass: undefined, call, deadline: Number.POSITIVE_INFINITY, stoppable: false };
}

/** A function with a name or parameters, or a stub, is the value of an expression that was written for its effect. */
export function idleResultOf(result: unknown): IdleResult | undefined {
  if (typeof result !== 'function') return result === false ? 'false' : undefined;
  try {
    return result.name === '' && result.length === 0 && !('calls' in result) ? 'a function' : undefined;
  } catch {
    return undefined;
  }
}
