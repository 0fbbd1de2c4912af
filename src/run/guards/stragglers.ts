// Waits a moment after the last test, for failures that come late.

import { clock } from '../../host/clock.ts';
import { hostProcess } from '../../host/node.ts';
import type { Jobs } from '../../model/jobs.ts';
import { addRunWarning } from '../../model/record.ts';
import { drainThreads, type Run } from '../../model/state.ts';
import { resourcesSince } from './pending.ts';

const STRAGGLER_WAIT_MS = 1000;

/**
 * Gives late failures a chance to arrive. The command waits for the event loop to run dry. A program that embeds a
 * `Context` has work of its own, so there we watch only what the tests have added.
 */
export function* awaitStragglers(run: Run, before: string[]): Jobs {
  const deadline = clock.now() + STRAGGLER_WAIT_MS;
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
  drainThreads(run);
  if (kind !== 'timeout' && kind !== 'overdue') return;
  const names = [...new Set(resourcesSince(before))].join(', ') || 'a worker thread or another handle';
  addRunWarning(
    run,
    `still active 1 s after the last test, and not waited for: ${names}. Close it with defer or afterAll`,
  );
}
