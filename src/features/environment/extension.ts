// How `--environment` plugs in.

import type { Extension } from '../../api/extension.ts';
import { environmentHooks } from './hooks.ts';

export const environmentExtension: Extension = {
  name: 'environment',
  options: {
    rows: { Running: [['environment', '', 'node|jsdom|happy-dom', 'give the tests a simulated DOM', 'node']] },
    commandOnly: 'environment',
    repeated: 'environment',
  },
  hooks: (run) => (run.options.environment === 'node' ? undefined : environmentHooks(run, run.options.environment)),
};
