// The command under `--jobs` and `--isolate`.

import { executeRun, type RunRequest } from '../core/run.ts';
import { usageError } from '../errors.ts';
import { hostProcess } from '../host/node.ts';
import { isStandalone } from '../host/self.ts';
import { type CaseTeam, WorkerPool } from './pool.ts';

/** `what` is the option that asks for child processes. */
export function requireChildProcesses(what: string): void {
  if (!isStandalone()) throw usageError(`${what} starts doctest again, which it cannot do from inside a bundle`);
  if (hostProcess!.execArgv.some((word) => /^--inspect(-brk|-wait)?(=|$)/.test(word))) {
    throw usageError(
      `${what} runs the tests in other processes, which --inspect does not reach: leave one of them out`,
    );
  }
}

export async function runInWorkers(
  files: string[],
  request: Omit<RunRequest, 'isCommand'>,
  team?: CaseTeam,
): Promise<number> {
  requireChildProcesses(team ? 'a run across ranks' : request.options.isolate ? '--isolate' : '--jobs');
  const source = new WorkerPool(files, team);
  try {
    return await executeRun({ ...request, isCommand: true, source });
  } finally {
    source.close();
  }
}
