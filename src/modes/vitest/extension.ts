// How `--vitest` plugs in.

import type { Extension } from '../../api/extension.ts';
import { prepareVitest, vitestHooks } from './start.ts';

export const vitestExtension: Extension = {
  name: 'vitest',
  options: {
    rows: { Running: [['vitest', '', 'bool', "also run the project's Vitest files, as they are"]] },
    clashes: [['vitest', 'ranks']],
    commandOnly: 'vitest',
    repeated: 'vitest',
  },
  prepare: (given) => (given.options.vitest ? prepareVitest(given) : given),
  hooks: (run, channel) => (run.options.vitest ? vitestHooks(run, channel) : undefined),
};
