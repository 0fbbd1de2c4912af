// How `--strict` plugs in.

import type { Extension } from '../../api/extension.ts';
import { strictHooks } from './hooks.ts';

export const strictExtension: Extension = {
  name: 'strict',
  options: {
    rows: { Running: [['strict', '', 'bool', 'fail on a warning, or a case that asserts nothing']] },
    repeated: 'strict',
  },
  hooks: (run, channel) => (run.options.strict ? strictHooks(run, channel) : undefined),
};
