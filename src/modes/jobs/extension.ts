// How `--jobs` and `--isolate` plug in.

import { clock } from '../../host/clock.ts';
import { isBeingDebugged } from '../../host/node.ts';
import { machineCores } from '../../host/runtime.ts';
import type { ExtensionHooks } from '../../model/hooks.ts';
import { addRunNote } from '../../model/record.ts';
import type { Run } from '../../model/state.ts';
import type { Mode } from '../../process/mode.ts';
import { runInWorkers } from './command.ts';
import { needsSeveralProcesses, reliefByWorkers } from './sharing.ts';

const SLOW_RUN_MS = 3000;

/** Points to `--jobs` after a slow run in one process, unless one file took most of the time. */
function slowRunHooks(run: Run): ExtensionHooks {
  const spent = new Map<string, number>();
  let [current, since] = ['', 0];
  const onFile = (file: string): void => {
    const now = clock.now();
    if (current) spent.set(current, (spent.get(current) ?? 0) + now - since);
    [current, since] = [file, now];
  };
  const afterRun = (): void => {
    onFile('');
    const times = [...spent.values()].sort((a, b) => b - a);
    const total = times.reduce((sum, time) => sum + time, 0);
    if (total < SLOW_RUN_MS || times[0]! > (2 / 3) * total || run.options.bench || isBeingDebugged()) return;
    const jobs = Math.min(times.length, Math.max(machineCores(), 2));
    addRunNote(run, `${times.length} files took ${Math.round(total / 1000)} s, one after another: try --jobs=${jobs}`);
  };
  return { onFile, afterRun };
}

export const jobsExtension: Mode = {
  name: 'jobs',
  options: {
    rows: {
      Running: [
        ['jobs', '', 'count', 'run files in this many processes', 1],
        ['isolate', '', 'bool', 'give each file a fresh process'],
      ],
    },
    commandOnly: 'jobs isolate',
    reloads: 'jobs isolate',
  },
  aroundFiles(request, next) {
    const { options, files, team, sharing } = request;
    const isAsked = options.jobs > 1 || options.isolate || options.ranks > 0;
    if (isAsked || (sharing && needsSeveralProcesses(files, sharing))) return runInWorkers(files, request, team);
    if (sharing) return next({ ...request, startRelief: () => reliefByWorkers(sharing, options) });
    return next({ ...request, hooks: { ...request.hooks, jobs: slowRunHooks } });
  },
};
