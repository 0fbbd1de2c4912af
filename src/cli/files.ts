// Loads files and runs their tests, in this process unless a mode has them run elsewhere.

import { withExtensions } from '../api/extension.ts';
import { usageError } from '../errors.ts';
import { hostPath } from '../host/node.ts';
import { installedExtensions } from '../installed.ts';
import { commandLoader } from '../load/loader.ts';
import { completeModulePath } from '../load/resolve/paths.ts';
import { documentSlot, type RunPlan } from '../model/hooks.ts';
import type { FilesRequest, Mode, RunFiles } from '../process/mode.ts';
import { claimOutput } from '../reporters/claim.ts';
import { openReporters } from '../reporters/open.ts';
import { executeRun, type RunRequest } from '../run/run.ts';
import { warnOfOtherDefaults } from './defaults.ts';

async function runInThisProcess(request: FilesRequest): Promise<number> {
  const loader = commandLoader(request.options);
  const load = { ...loader, files: request.files };
  const source = request.sourceOf?.(load);
  try {
    return await executeRun({ ...request, load, ...(source && { source }) });
  } finally {
    loader.close();
  }
}

function findSetUpFile(path: string): string {
  const file = completeModulePath(hostPath().resolve(path));
  if (!file) throw usageError(`--setup: there is no file ${path}`);
  return file;
}

/**
 * By default, `execute` runs the cases registered in this process. The output stays claimed, as the process will exit.
 */
export function runAsCommand(
  given: RunPlan,
  execute: (request: RunRequest) => Promise<number> = executeRun,
): Promise<number> {
  return withExtensions(given, (plan) => {
    claimOutput(plan.options);
    return execute({ ...plan, isCommand: true, openReporters });
  });
}

export function runTestFiles(find: () => string[], plan: RunPlan): Promise<number> {
  return runAsCommand(plan, (request) => {
    const { options } = request;
    options.setupFiles = options.setup.map(findSetUpFile);
    const files = find().filter((file) => !options.setupFiles.includes(file));
    options.documents ??= documentSlot.documents?.only;
    warnOfOtherDefaults(files);
    const throughModes = (files.length > 0 ? installedExtensions<Mode>() : []).reduce<RunFiles>(
      (next, { aroundFiles }) => (aroundFiles ? (changed) => aroundFiles(changed, next) : next),
      runInThisProcess,
    );
    return throughModes({ ...request, files });
  });
}
