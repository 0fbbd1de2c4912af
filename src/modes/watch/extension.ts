// How `--watch` plugs in.

import type { Extension } from '../../api/extension.ts';
import { queryOf } from '../../options/query.ts';
import { watchCommand } from './command.ts';
import { watchedCaseHooks } from './run.ts';

export const watchExtension: Extension = {
  name: 'watch',
  options: { clashes: [['watch', 'shard first last']], commandOnly: 'watch' },
  command: (invocation) =>
    invocation.options.watch && !queryOf(invocation.options) ? watchCommand(invocation) : undefined,
  hooks: (run, channel) => (run.options.watch && channel.isWorker ? watchedCaseHooks(run, channel) : undefined),
};
