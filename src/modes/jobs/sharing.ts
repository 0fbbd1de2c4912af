// Shares independent files out among processes, though `--jobs` has not asked for that.

import { builtin, isBeingDebugged } from '../../host/node.ts';
import { holdsOnlyOwnCode } from '../../host/self.ts';
import { IN_NODE_MODULES } from '../../load/source.ts';
import { loaderState } from '../../load/state.ts';
import type { FileSharing } from '../../model/hooks.ts';
import { type Run, runner } from '../../model/state.ts';
import type { Options } from '../../options/table.ts';
import type { FileRelief } from '../../run/source.ts';
import { watchPace } from './pace.ts';
import { WorkerPool } from './pool.ts';

export function needsSeveralProcesses(files: string[], { groupOf, ownGroup }: FileSharing): boolean {
  return new Set([ownGroup() ?? [], files.map(groupOf)].flat()).size > 1;
}

function hasLoadedDependency(): boolean {
  const imported = [...loaderState().modules.values()].flatMap(({ file, foreign }) => (foreign ? file : []));
  const required = Object.keys(builtin<{ _cache: object }>('module')._cache);
  return [...imported, ...required].some((file) => IN_NODE_MODULES.test(file) && !holdsOnlyOwnCode(file));
}

/**
 * Whether a failure may have broken a dependency. An exception that passes through Vue's scheduler, say, can do so for
 * good.
 */
function mayBeSpoiled({ stats, incidents }: Run): boolean {
  return stats.testCases.failed + incidents.size > 0 && !isBeingDebugged() && hasLoadedDependency();
}

/**
 * Decides after each file whether workers take over a run that began in this process. Call it just before the first
 * file loads.
 */
export function reliefByWorkers(sharing: FileSharing, { abortAfter }: Options): FileRelief {
  const workersFor = abortAfter > 0 ? () => 0 : watchPace(sharing);
  return (files) => {
    const lanes = workersFor(files.length) || Number(!!sharing.isIsolated?.(files[0]!) && mayBeSpoiled(runner.run!));
    if (lanes === 0) return undefined;
    return function* (run, selection, taken) {
      const pool = new WorkerPool(files, { lanes, sharing, taken });
      try {
        yield* pool.runInTurn(run, selection);
      } finally {
        pool.close();
      }
    };
  };
}
