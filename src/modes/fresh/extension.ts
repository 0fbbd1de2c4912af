// How `--fresh` plugs in.

import type { Mode } from '../../process/mode.ts';
import { freshHandlerHooks } from './handlers.ts';
import { sharedGlobalsHooks } from './hint.ts';
import { FreshFiles } from './source.ts';

export const freshExtension: Mode = {
  name: 'fresh',
  options: {
    rows: { Running: [['fresh', '', 'bool', 'give each file new modules, and put the globals back']] },
    clashes: [['fresh', 'ranks']],
    commandOnly: 'fresh',
    repeated: 'fresh',
  },
  aroundFiles: (request, next) =>
    next(
      request.options.fresh
        ? { ...request, sourceOf: (load) => new FreshFiles(load, request.kind, request.startRelief) }
        : request,
    ),
  hooks(run) {
    if (run.options.fresh) return freshHandlerHooks();
    return run.isCommand && !run.options.isolate ? sharedGlobalsHooks(run) : undefined;
  },
};
