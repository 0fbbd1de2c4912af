// How `--fresh` plugs in.

import type { Extension } from '../../api/extension.ts';
import { freshHandlerHooks } from './handlers.ts';
import { sharedGlobalsHooks } from './hint.ts';

export const freshExtension: Extension = {
  name: 'fresh',
  options: {
    rows: { Running: [['fresh', '', 'bool', 'give each file new modules, and put the globals back']] },
    clashes: [['fresh', 'ranks']],
    commandOnly: 'fresh',
    repeated: 'fresh',
  },
  hooks(run) {
    if (run.options.fresh) return freshHandlerHooks();
    return run.isCommand && !run.options.isolate ? sharedGlobalsHooks(run) : undefined;
  },
};
