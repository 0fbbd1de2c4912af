// The command under `--jobs` and `--isolate`.

import { requireChildProcesses } from '../../process/child.ts';
import type { CaseTeam } from '../../process/remote.ts';
import { executeRun, type RunRequest } from '../../run/run.ts';
import { WorkerPool } from './pool.ts';

export async function runInWorkers(files: string[], request: RunRequest, team?: CaseTeam): Promise<number> {
  requireChildProcesses(team ? 'a run across ranks' : request.options.isolate ? '--isolate' : '--jobs');
  const source = new WorkerPool(files, team);
  try {
    return await executeRun({ ...request, source });
  } finally {
    source.close();
  }
}
