// How `--vitest` plugs in.

import type { Extension } from '../../api/extension.ts';
import { aroundVitestRun, prepareVitest, vitestHooks } from './start.ts';

export const vitestExtension: Extension = {
  name: 'vitest',
  options: {
    rows: {
      Running: [
        ['vitest', '', 'bool', "also run the project's Vitest files, as they are"],
        ['project', '', 'list', "with --vitest, run only these of Vitest's projects"],
      ],
    },
    needs: [['project', 'vitest']],
    clashes: [['vitest', 'ranks']],
    commandOnly: 'vitest',
    repeated: 'vitest project',
  },
  prepare: (given) => (given.options.vitest ? prepareVitest(given) : given),
  aroundRun: (plan, execute) => (plan.options.vitest ? aroundVitestRun(plan, execute) : execute(plan)),
  hooks: (run, channel) => (run.options.vitest ? vitestHooks(run, channel) : undefined),
};
