// Waits a moment after the last test, for failures that come late.

import { clock } from '../../host/clock.ts';
import { hostProcess } from '../../host/node.ts';
import type { Jobs } from '../../model/jobs.ts';
import { addRunWarning, recordStray } from '../../model/record.ts';
import { drainThreads, type Run } from '../../model/state.ts';
import { timeLimit } from '../pass.ts';
import { resourcesSince } from './pending.ts';

const STRAGGLER_WAIT_MS = 1000;

/**
 * Waits until no work is pending, and returns whether that happened before `deadline`. The command waits for the event
 * loop to run dry. A program that embeds a `Context` has work of its own, so there only the tests' work counts.
 */
function* awaitQuiet(run: Run, before: string[], deadline: number): Jobs<boolean> {
  const call = (): Promise<void> =>
    new Promise((resolve) => {
      const poll = (): void => {
        if (resourcesSince(before).length === 0 || clock.now() > deadline) resolve();
        else clock.setTimeout(() => clock.nextTurn(poll), 5);
      };
      // A browser does not tell what is pending, and reports a rejection only some turns later.
      if (!hostProcess) clock.setTimeout(() => clock.nextTurn(poll), 50);
      else if (!run.isCommand) clock.nextTurn(poll);
    });
  const { kind } = yield { pass: undefined, call, deadline, stoppable: false };
  return kind !== 'timeout' && kind !== 'overdue';
}

/** `node:test` gives its verdict only in the exit code, and only once the event loop has run dry. */
function judgeNodeTest(run: Run, hasFinished: boolean): void {
  run.hostsNodeTest = false;
  if (hasFinished && !Number(hostProcess!.exitCode)) return;
  const cause = hasFinished ? 'one of its tests failed' : 'it had not finished within the time limit';
  recordStray(run, 'node:test', Object.assign(new Error(`a test file has started it, and ${cause}`), { stack: '' }));
}

/** Gives late failures a chance to arrive. */
export function* awaitStragglers(run: Run, before: string[]): Jobs {
  const deadline = run.hostsNodeTest ? timeLimit(run).deadline : clock.now() + STRAGGLER_WAIT_MS;
  let isQuiet = yield* awaitQuiet(run, before, deadline);
  // A busy machine, or the engine compiling WebAssembly for `fetch`, can use up the wait before the event loop has had
  // the turns to run dry. If only the driver's own immediate is pending, wait once more.
  if (!isQuiet && run.isCommand && resourcesSince(before).every((name) => name === 'Immediate')) {
    isQuiet = yield* awaitQuiet(run, before, clock.now() + STRAGGLER_WAIT_MS);
  }
  drainThreads(run);
  if (run.hostsNodeTest) judgeNodeTest(run, isQuiet);
  if (isQuiet) return;
  const names = [...new Set(resourcesSince(before))].join(', ') || 'a worker thread or another handle';
  addRunWarning(
    run,
    `still active 1 s after the last test, and not waited for: ${names}. Close it with defer or afterAll`,
  );
}
