// How Vitest's files may be shared out among processes: which must not meet in one, and how many may run at once.

import { hostProcess } from '../../host/node.ts';
import { machineCores } from '../../host/runtime.ts';
import type { FileSharing } from '../../model/hooks.ts';
import type { Options } from '../../options/table.ts';
import { vitestEntryOf } from './config/entries.ts';
import { globalSetUpFilesOf } from './config/projects.ts';
import type { VitestProject } from './config/settings.ts';
import { environmentOfVitestFile } from './environment.ts';
import { vitestSession } from './session.ts';

function workerLimitsOf({ settings, parent }: VitestProject): (number | string | undefined)[] {
  const { fileParallelism, maxWorkers, poolOptions = {}, sequence } = settings;
  const pools = Object.values(poolOptions);
  const isInTurn =
    fileParallelism === false || sequence?.groupOrder || pools.some((pool) => pool.singleFork || pool.singleThread);
  const own = [isInTurn ? 1 : maxWorkers, ...pools.map((pool) => pool.maxForks ?? pool.maxThreads)];
  return parent ? [...own, ...workerLimitsOf(parent)] : own;
}

function maxVitestWorkers(options: Options): number | undefined {
  if (options.given?.includes('jobs')) return options.jobs;
  const given = vitestSession.projects.filter(({ isChosen }) => isChosen).flatMap(workerLimitsOf);
  const limits = [...given, hostProcess!.env['VITEST_MAX_WORKERS']].flatMap((limit) =>
    limit
      ? Math.round(Number.parseInt(`${limit}`, 10) * (`${limit}`.endsWith('%') ? machineCores() / 100 : 1)) || 1
      : [],
  );
  return limits.length > 0 ? Math.min(...limits) : undefined;
}

/** Files are grouped by environment, since a dependency loads once in a process, and keeps the window that it found. */
export function vitestSharing(options: Options): FileSharing {
  const groups = new Map<string, string>();
  const groupOf = (name: string): string => {
    const { file, project, isIncluded } = vitestEntryOf(name);
    try {
      const [environment, own] = isIncluded
        ? environmentOfVitestFile(file, project.settings)
        : [options.environment, {}];
      return environment === 'node' ? environment : `${environment} ${JSON.stringify(own)}`;
    } catch {
      // The file will fail as it loads.
      return 'node';
    }
  };
  const hasGlobalSetUp = (project: VitestProject) =>
    project.isChosen && project.isUsed && globalSetUpFilesOf(project).length > 0;
  return {
    groupOf: (name) => groups.get(name) ?? groups.set(name, groupOf(name)).get(name)!,
    ownGroup: () => (vitestSession.projects.some(hasGlobalSetUp) ? 'node' : undefined),
    isIsolated: (name) => vitestEntryOf(name).project.settings.isolate,
    maxWorkers: maxVitestWorkers(options),
    variablesOf: (worker) => ({ VITEST_POOL_ID: `${worker}` }),
  };
}
