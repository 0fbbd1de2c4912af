// Loads files and runs their tests in this process, or in as many as the options ask for.

import { executeRun, type RunRequest } from '../core/run.ts';
import { hostProcess } from '../host/node.ts';
import { createLoader } from '../load/loader.ts';
import type { Options } from '../options/table.ts';
import { runInWorkers } from '../parallel/command.ts';

export interface Invocation {
  options: Options;
  /** Files, folders and globs, as given. */
  paths: string[];
}

export async function runFiles(files: string[], request: Omit<RunRequest, 'isCommand' | 'load'>): Promise<number> {
  const loader = createLoader({ cwd: hostProcess!.cwd(), noCache: request.options.noCache });
  try {
    await loader.prepare(files);
    return await executeRun({ ...request, isCommand: true, load: { files, load: (file) => loader.load(file) } });
  } finally {
    loader.close();
  }
}

export function needsWorkers({ jobs, isolate }: Options): boolean {
  return jobs > 1 || isolate;
}

export function runTestFiles(files: string[], request: Omit<RunRequest, 'isCommand' | 'load'>): Promise<number> {
  return needsWorkers(request.options) && files.length > 0 ? runInWorkers(files, request) : runFiles(files, request);
}
