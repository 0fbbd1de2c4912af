// How `--strip` plugs in.

import type { Extension } from '../../api/extension.ts';
import { stripCommand } from './command.ts';

export const stripExtension: Extension = {
  name: 'strip',
  options: {
    rows: {
      Production: [
        ['strip', '', 'bool', 'remove the tests from the given files, and run none'],
        ['in-place', '', 'bool', 'rewrite those files'],
        ['strip-to', '', 'path', 'write a stripped copy into this folder'],
      ],
    },
    needs: [
      ['in-place strip-to', 'strip'],
      ['strip', 'in-place strip-to'],
    ],
    clashes: [['in-place', 'strip-to']],
    rewrites: 'strip',
    // The options after `strict` are accepted because they only turn off what `--strip` never prints or writes.
    takesOnly: ['strip', 'in-place strip-to quiet strict minimal no-intro no-version no-colors no-cache'],
    commandOnly: 'strip',
    neverDefault: 'strip',
  },
  command: (invocation) => (invocation.options.strip ? stripCommand(invocation) : undefined),
};
