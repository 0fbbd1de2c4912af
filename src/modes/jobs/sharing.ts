// Shares independent files out among processes, though `--jobs` has not asked for that.

import type { FileSharing } from '../../model/hooks.ts';
import type { Options } from '../../options/table.ts';
import type { FileRelief } from '../../run/source.ts';
import { watchPace } from './pace.ts';
import { WorkerPool } from './pool.ts';

export function needsSeveralProcesses(files: string[], { groupOf, ownGroup }: FileSharing): boolean {
  return new Set([ownGroup() ?? [], files.map(groupOf)].flat()).size > 1;
}

/** For a run that starts in this process. Call it as the first file is about to load. */
export function reliefByWorkers(sharing: FileSharing, { abortAfter }: Options): FileRelief {
  const workersFor = abortAfter > 0 ? () => 0 : watchPace(sharing);
  return (files) => {
    const lanes = workersFor(files.length);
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
