// Brings the reports of a run to their end.

import type { OpenReporters, Place } from '../events.ts';
import { complain } from '../host/complain.ts';
import type { Jobs } from '../model/jobs.ts';
import { recordStray } from '../model/record.ts';
import { slot } from '../model/site.ts';
import type { Run } from '../model/state.ts';
import type { Outbox } from './outbox.ts';
import { timeLimit } from './pass.ts';

/** The reporters of a run, once they are open. */
export interface Reporting {
  outbox: Outbox;
  reporters?: OpenReporters;
}

export function closeReports(run: Run, { outbox, reporters }: Reporting): void {
  outbox.flush();
  slot.verbose = false;
  complainOfRest(run, reporters?.close() ?? []);
}

/** Completes the reports without the runner, which was terminated between two tests. */
export function* endWithoutRunner(run: Run, reporting: Reporting): Jobs {
  const { outbox } = reporting;
  while (outbox.depth > 1) run.emit('subcaseEnd');
  if (outbox.depth > 0) {
    const assertions = { total: 0, passed: 0, failed: 0 };
    run.emit('testCaseEnd', { status: 'skipped', assertions, duration: 0, skips: [] });
  }
  run.stats.errors.push(`the run was interrupted by ${run.signal ?? 'a time limit'}`);
  run.emit('testRunEnd', run.stats);
  yield* awaitReporters(run, reporting);
  closeReports(run, reporting);
}

export function* awaitReporters(run: Run, { reporters }: Reporting): Jobs {
  const unfinished = reporters?.unfinished;
  if (!unfinished?.size) return;
  const call = (): unknown => Promise.all(unfinished);
  const { kind } = yield { pass: undefined, call, deadline: timeLimit(run).deadline, stoppable: false };
  if (kind !== 'returned') recordStray(run, 'a reporter', new Error('the promise that it returned did not settle'));
}

/** Prints on standard error the failures that no report can hold: those during a query, or after the last event. */
function complainOfRest(run: Run, problems: string[]): void {
  for (const { info, held } of run.incidents.values()) {
    for (const event of held) {
      event((_, ...[detail]) => {
        const { file, line, message } = detail as Place & { message?: string };
        problems.push(`${file}:${line}: ${info.incident === 'load' ? '' : `${info.name}: `}${message ?? 'failed'}`);
      });
    }
  }
  for (const problem of problems) complain(problem);
  run.stats.errors.push(...problems);
}
