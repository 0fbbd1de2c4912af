// One pass through a body: the body itself, what it forgot to await, and what it deferred.

import { assertionsSoFar, noteIdleResult, noteReturnedCleanUp } from '../api/assert/careless.ts';
import { leaveSubcase } from '../api/subcase.ts';
import { clock } from '../host/clock.ts';
import { isBeingDebugged } from '../host/node.ts';
import type { Job, JobOutcome, Jobs, SteppedBody } from '../model/jobs.ts';
import { recordFault, recordThrown } from '../model/record.ts';
import type { HookScope } from '../model/registry.ts';
import { functionKind } from '../model/registry.ts';
import { drainThreads, hasFailure, type Pass, type Run } from '../model/state.ts';

const DEFAULT_TIMEOUT_MS = 30_000;
/** How long each clean-up may take once a signal has asked us to stop. */
const SIGNAL_GRACE_MS = 2000;

export interface TimeLimit {
  ms: number;
  deadline: number;
  explicit: boolean;
}

/** A limit that starts now. Under a debugger there is none, for time at a breakpoint must not fail a test. */
export function timeLimit(run: Run, own?: number): TimeLimit {
  const given = own ?? run.options.timeout;
  const ms = run.signal ? SIGNAL_GRACE_MS : isBeingDebugged() ? 0 : (given ?? DEFAULT_TIMEOUT_MS);
  return { ms, deadline: ms > 0 ? clock.now() + ms : Number.POSITIVE_INFINITY, explicit: given !== undefined };
}

export function recordOutcome(pass: Pass, outcome: JobOutcome, limit: TimeLimit, what: string): void {
  switch (outcome.kind) {
    case 'threw':
      if (pass.kind === 'load') recordThrown(pass, outcome.thrown, 'the file did not load: ');
      else recordThrown(pass, outcome.thrown, what === 'the test' ? '' : `in ${what}: `);
      break;
    case 'overdue':
    case 'timeout': {
      const remedy = pass.kind === 'load' ? '--timeout' : 'the timeout decorator or --timeout';
      recordFault(pass, `${what} timed out after ${limit.ms} ms; ${remedy} gives it longer`, undefined, true);
      break;
    }
    case 'stalled':
      recordFault(
        pass,
        `${what} awaits a promise that can never settle: no timer, socket or other work holds the process open`,
      );
      break;
    case 'interrupted':
      recordFault(pass, `${what} was interrupted by ${pass.run.signal}`);
      break;
    default:
  }
}

/** Whether the job's code has finished. It is false if the runner has given up on that code. */
function hasEnded({ kind }: JobOutcome): boolean {
  return kind === 'returned' || kind === 'overdue' || kind === 'threw';
}

function codeJob(pass: Pass, call: () => unknown, limit: TimeLimit): Job {
  // An async body leaves the slice at its first await, so each would need a costly `vm` call of its own. It gets one
  // only if the user has set a limit.
  const stoppable = !isBeingDebugged() && (limit.explicit || functionKind(call) !== 'AsyncFunction');
  return { pass, call, deadline: limit.deadline, limit, stoppable };
}

/** Collects what the test's threads have reported, and then records how a job from `codeJob` ended. */
function codeEnded(pass: Pass, outcome: JobOutcome, limit: TimeLimit, what: string): JobOutcome {
  drainThreads(pass.run);
  recordOutcome(pass, outcome, limit, what);
  return outcome;
}

/**
 * Reports the promises that the test did not await. Then waits for them, so that their assertions count for this pass.
 */
function* awaitForgotten(pass: Pass, limit: TimeLimit, report: boolean): Jobs<boolean> {
  while (pass.promised.length > 0) {
    const forgotten = pass.promised.splice(0).filter(({ awaited, settled }) => !awaited || !settled);
    if (report) for (const promised of forgotten) promised.reportForgotten();
    const pending = forgotten.filter(({ settled }) => !settled).map(({ done }) => done);
    if (pending.length === 0) continue;
    const outcome = yield codeJob(pass, () => Promise.all(pending), limit);
    if (!hasEnded(codeEnded(pass, outcome, limit, 'the test'))) return false;
  }
  return true;
}

/** The `afterEach` hooks are queued with the deferred calls. This set tells them apart for the report. */
const afterEachBodies = /* @__PURE__ */ new WeakSet<() => unknown>();

function* runEachHook(pass: Pass, body: () => unknown, limit: TimeLimit, what: string): Jobs<JobOutcome> {
  const before = pass.tally.passed;
  const outcome = codeEnded(pass, yield codeJob(pass, body, limit), limit, what);
  pass.tally.passedInHooks = (pass.tally.passedInHooks ?? 0) + pass.tally.passed - before;
  return outcome;
}

/**
 * Returns the outcome of the first hook that failed, if any. What a `beforeEach` defers runs after its scope's
 * `afterEach`.
 */
function* runBeforeEach(pass: Pass, scopes: HookScope[], limit: TimeLimit): Jobs<JobOutcome | undefined> {
  for (const { beforeEach = [], afterEach = [] } of scopes) {
    let failure: JobOutcome | undefined;
    for (const { body, origin } of beforeEach) {
      const outcome = yield* runEachHook(pass, body, limit, 'beforeEach()');
      if (outcome.kind === 'returned' && outcome.gave === 'a function') noteReturnedCleanUp(pass, origin);
      if (outcome.kind === 'returned' && !pass.aborted) continue;
      failure = outcome;
      break;
    }
    for (const { body } of afterEach) {
      afterEachBodies.add(body);
      pass.deferred.push(body);
    }
    if (failure) return failure;
  }
  return undefined;
}

function nextDeferred(pass: Pass): (() => unknown) | undefined {
  return pass.deferred.pop() ?? pass.deferredLast.pop();
}

export function* runDeferred(pass: Pass, ownTimeout: number | undefined): Jobs<boolean> {
  let ended = true;
  for (let next = nextDeferred(pass); next; next = nextDeferred(pass)) {
    const limit = timeLimit(pass.run, ownTimeout);
    const outcome = afterEachBodies.has(next)
      ? yield* runEachHook(pass, next, limit, 'afterEach()')
      : codeEnded(pass, yield codeJob(pass, next, limit), limit, 'defer()');
    ended = hasEnded(outcome) && (yield* awaitForgotten(pass, limit, outcome.kind === 'returned')) && ended;
  }
  return ended;
}

/** Runs the `beforeEach` hooks of `scopes` and the body, but not yet what they deferred. Returns whether it came to an end. */
export function* runBody(
  pass: Pass,
  body: SteppedBody,
  limit: TimeLimit,
  what: string,
  scopes?: HookScope[],
): Jobs<boolean> {
  const failedEarlier = pass.tally.failed;
  const failedHook = scopes?.length ? yield* runBeforeEach(pass, scopes, limit) : undefined;
  const { shouldFail, expectedFailures } = pass.owner.info;
  const setUpFailed =
    pass.tally.failed > failedEarlier || (failedHook && failedHook.kind !== 'returned' && hasFailure(pass.tally));
  if (setUpFailed && (shouldFail || expectedFailures > 0)) {
    recordFault(pass, `${shouldFail ? 'shouldFail' : 'expectedFailures'} is about the body, but beforeEach() failed`);
  }
  const before = assertionsSoFar(pass);
  if (body.steps && !failedHook) yield* body.steps(pass);
  const outcome: JobOutcome =
    failedHook ?? (body.steps ? { kind: 'returned' } : codeEnded(pass, yield codeJob(pass, body, limit), limit, what));
  const gave = outcome.kind === 'returned' && outcome.gave;
  if (gave && pass.kind === 'test') noteIdleResult(pass, gave, before);
  else if (gave === 'a function') noteReturnedCleanUp(pass);
  const returned = outcome.kind === 'returned' || outcome.kind === 'overdue';
  let ended = hasEnded(outcome);
  if (ended && pass.promised.length > 0) ended = yield* awaitForgotten(pass, limit, returned || !pass.aborted);
  if (pass.promised.length > 0) pass.promised.length = 0;
  const { traversal } = pass;
  if (traversal) {
    const knownFault = traversal.fault;
    while (pass.path.length > 0) leaveSubcase(pass, false);
    traversal.endPass(returned && ended && !pass.aborted);
    if (traversal.fault && !(knownFault && pass.aborted)) recordFault(pass, traversal.fault);
    pass.traversal = undefined;
  }
  pass.aborted ||= !returned;
  return ended;
}
