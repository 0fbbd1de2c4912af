// How tests across ranks plug in.

import { queryOf } from '../../options/query.ts';
import type { Mode } from '../../process/mode.ts';
import { takeLaunch } from './launcher.ts';
import { joinTeam } from './member.ts';
import { launchedCommand, withRankTeam } from './start.ts';

export const ranksExtension: Mode = {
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
    reloads: 'ranks',
  },
  names: { declaring: 'mpiTestCase' },
  start(command) {
    const launch = command.role ? undefined : takeLaunch();
    return launch && launchedCommand(launch, command);
  },
  aroundFiles: (request, next) =>
    next(request.options.ranks > 0 && !queryOf(request.options) ? withRankTeam(request) : request),
  hooks: (_run, channel) => (channel.rank === undefined ? undefined : joinTeam(channel.rank, channel)),
};
