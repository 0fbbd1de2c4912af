// How `--watch` plugs in.

import { queryOf } from '../../options/query.ts';
import type { Mode } from '../../process/mode.ts';
import { watchCommand } from './command.ts';
import { watchedCaseHooks, watchedCommand } from './run.ts';

export const watchExtension: Mode = {
  name: 'watch',
  options: {
    rows: { Running: [['watch', '', 'bool', 'run again what a change affects']] },
    clashes: [['watch', 'shard first last']],
    commandOnly: 'watch',
    reloads: 'watch',
  },
  start: ({ role, read, runFiles }) => (role === 'watched' ? watchedCommand(read, runFiles) : undefined),
  command: (invocation) =>
    invocation.options.watch && !queryOf(invocation.options) ? watchCommand(invocation) : undefined,
  hooks: (run, channel) => (run.options.watch && channel.isWorker ? watchedCaseHooks(run, channel) : undefined),
};
