// The command under `--jobs` and `--isolate`, and for files that must not share a process.

import { machineCores } from '../../host/runtime.ts';
import { requireChildProcesses } from '../../process/child.ts';
import type { CaseTeam } from '../../process/remote.ts';
import { executeRun, type RunRequest } from '../../run/run.ts';
import { WorkerPool } from './pool.ts';

/** With fewer files for each worker, loading the dependencies again would take longer than it saves. */
const FILES_PER_LANE = 16;

export async function runInWorkers(files: string[], request: RunRequest, team?: CaseTeam): Promise<number> {
  requireChildProcesses(team ? 'a run across ranks' : request.options.isolate ? '--isolate' : '--jobs');
  const { options, sharing } = request;
  // Without `--jobs`, files that need separate processes get them before their speed is known. So go by their number.
  const isUnasked = sharing && options.jobs === 1 && !options.isolate;
  const lanes = isUnasked
    ? (sharing.maxWorkers ?? Math.min(Math.max(machineCores() - 1, 1), Math.ceil(files.length / FILES_PER_LANE)))
    : options.jobs;
  const source = new WorkerPool(files, { lanes, team, sharing });
  try {
    return await executeRun({ ...request, source });
  } finally {
    source.close();
  }
}
