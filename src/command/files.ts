// Loads files and runs their tests in this process, or in as many as the options ask for.

import { executeRun, queryOf, type RunRequest } from '../core/run.ts';
import { hostProcess } from '../host/node.ts';
import { createLoader } from '../load/loader.ts';
import type { Options } from '../options/table.ts';
import { runInWorkers } from '../parallel/command.ts';
import type { WorkerLauncher } from '../parallel/seat.ts';
import { RankTeam } from '../ranks/team.ts';

export interface Invocation {
  options: Options;
  /** Files, folders and globs, as given. */
  paths: string[];
  /** Under `mpiexec`, the means to start a worker at each of the other ranks. */
  launchers?: WorkerLauncher[];
}

export async function runFiles(files: string[], request: Omit<RunRequest, 'isCommand' | 'load'>): Promise<number> {
  const loader = createLoader({ cwd: hostProcess!.cwd(), noCache: request.options.noCache });
  try {
    await loader.prepare(files);
    await loader.compileAhead(files);
    return await executeRun({ ...request, isCommand: true, load: { files, load: (file) => loader.load(file) } });
  } finally {
    loader.close();
  }
}

export function needsWorkers({ jobs, isolate, ranks }: Options): boolean {
  return jobs > 1 || isolate || ranks > 0;
}

export function runTestFiles(
  files: string[],
  request: Omit<RunRequest, 'isCommand' | 'load'>,
  launchers?: WorkerLauncher[],
): Promise<number> {
  const { options } = request;
  if (!needsWorkers(options) || files.length === 0) return runFiles(files, request);
  return runInWorkers(
    files,
    request,
    options.ranks > 0 && !queryOf(options) ? new RankTeam(options, launchers) : undefined,
  );
}
