// How runs across revisions plug in.

import type { Extension } from '../../api/extension.ts';
import { revisionsCommand } from './command.ts';

export const revisionsExtension: Extension = {
  name: 'revisions',
  options: {
    rows: {
      'Benchmarks, ranks and revisions': [
        ['revisions', '', 'list', 'git revisions, tags, branches or workingtree'],
        ['revision-setup', '', 'command', 'run this first in each revision'],
      ],
    },
    needs: [['revision-setup', 'revisions']],
    clashes: [['revisions', 'watch count list-test-cases list-test-suites list-reporters']],
    commandOnly: 'revisions',
    neverDefault: 'revisions',
    notForScript: 'revisions',
  },
  command: (invocation) => (invocation.options.revisions.length > 0 ? revisionsCommand(invocation) : undefined),
};
