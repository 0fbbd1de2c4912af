// How `--watch` plugs in.

import type { Extension } from '../../api/extension.ts';
import { queryOf } from '../../options/query.ts';
import { watchCommand } from './command.ts';
import { factsSender } from './run.ts';

export const watchExtension: Extension = {
  name: 'watch',
  options: { clashes: [['watch', 'shard first last']], commandOnly: 'watch' },
  command: (invocation) =>
    invocation.options.watch && !queryOf(invocation.options) ? watchCommand(invocation) : undefined,
  hooks: ({ options }, channel) => (options.watch && channel.isWorker ? factsSender(channel) : undefined),
};
