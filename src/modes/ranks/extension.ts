// How tests across ranks plug in.

import type { Extension } from '../../api/extension.ts';
import { joinTeam } from './member.ts';

export const ranksExtension: Extension = {
  name: 'ranks',
  options: {
    rows: {
      'Benchmarks, ranks and revisions': [
        ['ranks', '', 'int', 'start this many processes for mpiTestCase', 0],
        ['rank-logs', '', 'path', 'write a log for each rank into this folder'],
      ],
    },
    needs: [['rank-logs', 'ranks']],
    commandOnly: 'ranks',
    repeated: 'ranks',
  },
  names: { placed: 'mpiTestCase' },
  hooks: (_run, channel) => (channel.rank === undefined ? undefined : joinTeam(channel.rank, channel)),
};
