// How `--jobs` and `--isolate` plug in.

import type { Mode } from '../../process/mode.ts';
import { runInWorkers } from './command.ts';
import { needsSeveralProcesses, reliefByWorkers } from './sharing.ts';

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
    return next(sharing ? { ...request, startRelief: () => reliefByWorkers(sharing, options) } : request);
  },
};
