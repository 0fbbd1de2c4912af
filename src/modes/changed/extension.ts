// How `--changed` plugs in. Every run of the command records what the tests depend on, for a later `--changed`.

import type { Extension } from '../../api/extension.ts';
import { inputHooks } from '../../features/reads/hooks.ts';
import { narrowToChanged } from './narrow.ts';

export const changedExtension: Extension = {
  name: 'changed',
  options: {
    rows: { Selection: [['changed', '', 'revision', 'run the files that depend on what git says has changed']] },
    clashes: [['changed', 'revisions']],
    commandOnly: 'changed',
    neverDefault: 'changed',
    reloads: 'changed',
  },
  prepare: (given) => (given.options.changed ? narrowToChanged(given) : given),
  hooks: (run, channel) => (run.isCommand ? inputHooks(run, channel) : undefined),
};
