// How `--changed` plugs in.

import type { Extension } from '../../api/extension.ts';
import { narrowToChanged } from './narrow.ts';

export const changedExtension: Extension = {
  name: 'changed',
  options: {
    rows: { Selection: [['changed', '', 'revision', 'run the files that import what git says has changed']] },
    clashes: [['changed', 'revisions']],
    commandOnly: 'changed',
  },
  prepare: (given) => (given.options.changed ? narrowToChanged(given) : given),
};
