// Loads files and runs their tests in this process, or in as many as the options ask for.

import { withExtensions } from '../api/extension.ts';
import { usageError } from '../errors.ts';
import { hostPath } from '../host/node.ts';
import { commandLoader } from '../load/loader.ts';
import { completeModulePath } from '../load/resolve.ts';
import { documentSlot, type RunPlan } from '../model/hooks.ts';
import { FreshFiles } from '../modes/fresh/source.ts';
import { runInWorkers } from '../modes/jobs/command.ts';
import { needsSeveralProcesses, reliefByWorkers } from '../modes/jobs/sharing.ts';
import { RankTeam } from '../modes/ranks/team.ts';
import { queryOf } from '../options/query.ts';
import type { Options } from '../options/table.ts';
import type { WorkerLauncher } from '../process/seat.ts';
import { claimOutput } from '../reporters/claim.ts';
import { openReporters } from '../reporters/open.ts';
import { executeRun, type RunRequest } from '../run/run.ts';
import { warnOfOtherDefaults } from './defaults.ts';

async function runFiles(files: string[], request: RunRequest): Promise<number> {
  const { options, sharing } = request;
  const loader = commandLoader(options);
  const load = { ...loader, files };
  const relief = sharing && (() => reliefByWorkers(sharing, options));
  const source = options.fresh && files.length > 0 ? new FreshFiles(load, request.kind, relief) : undefined;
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

export function needsWorkers({ jobs, isolate, ranks }: Options): boolean {
  return jobs > 1 || isolate || ranks > 0;
}

/** Without `execute`, runs what the process has registered. The output stays claimed, for the process is about to exit. */
export function runAsCommand(
  given: RunPlan,
  execute: (request: RunRequest) => Promise<number> = executeRun,
): Promise<number> {
  return withExtensions(given, (plan) => {
    claimOutput(plan.options);
    return execute({ ...plan, isCommand: true, openReporters });
  });
}

/** Under `mpiexec`, `launchers` are the means to start a worker at each of the other ranks. */
export function runTestFiles(find: () => string[], plan: RunPlan, launchers?: WorkerLauncher[]): Promise<number> {
  return runAsCommand(plan, (request) => {
    const { options, hooks } = request;
    options.setupFiles = options.setup.map(findSetUpFile);
    const files = find().filter((file) => !options.setupFiles.includes(file));
    options.documents ??= documentSlot.documents?.only;
    warnOfOtherDefaults(files);
    const isMixed = request.sharing && needsSeveralProcesses(files, request.sharing);
    if (!(needsWorkers(options) || isMixed) || files.length === 0) return runFiles(files, request);
    if (options.ranks === 0 || queryOf(options)) return runInWorkers(files, request);
    const team = new RankTeam(options, launchers);
    return runInWorkers(files, { ...request, hooks: { ...hooks, ranks: team.hooks } }, team);
  });
}
