// The command as one of the processes of a launcher such as `mpiexec`, and the team of any run across ranks.

import { usageError } from '../../errors.ts';
import { hostProcess } from '../../host/node.ts';
import { applyArguments } from '../../options/parse.ts';
import { defaultOptions } from '../../options/table.ts';
import type { CommandSteps, FilesRequest } from '../../process/mode.ts';
import type { WorkerLauncher } from '../../process/seat.ts';
import { gatherRanks, relayCommand } from './connect.ts';
import type { Launch } from './launcher.ts';
import { RankTeam } from './team.ts';

/** Under a launcher, the means to start a worker at each of the other ranks. */
let rankLaunchers: WorkerLauncher[] | undefined;

/**
 * This process's `--shard`, which the ranks compare as they meet. `read` cannot give it that early, since it prints
 * warnings and throws for wrong usage.
 */
function givenShard(): string | undefined {
  const options = defaultOptions();
  try {
    applyArguments(options, hostProcess!.argv.slice(2));
  } catch {
    // The command line is read again later, and the error is reported then.
    return 'unreadable';
  }
  return options.shard && `${options.shard.index}/${options.shard.count}`;
}

/** The ranks meet before anything else can go wrong, so that none is left waiting for one that has given up. */
export async function launchedCommand(launch: Launch, { read, invoke, script }: CommandSteps): Promise<number> {
  launch.shard = givenShard();
  const relayed = launch.rank > 0 ? await relayCommand(launch) : undefined;
  if (relayed !== undefined) return relayed;
  // There are no launchers if each process has a shard of its own.
  rankLaunchers = launch.rank === 0 ? await gatherRanks(launch) : undefined;
  const { options, paths } = read({ ranks: rankLaunchers ? launch.size : 0 });
  const clash = options.watch ? 'watch' : options.revisions.length > 0 ? 'revisions' : undefined;
  if (clash) throw usageError(`--${clash} cannot run under a launcher: give it --ranks=${launch.size} instead`);
  if (rankLaunchers && options.ranks !== launch.size) {
    throw usageError(`--ranks=${options.ranks} was given, but the launcher has started ${launch.size} processes`);
  }
  return invoke({ options, paths: script ? [script, ...paths] : paths });
}

export function withRankTeam(request: FilesRequest): FilesRequest {
  const team = new RankTeam(request.options, rankLaunchers);
  return { ...request, team, hooks: { ...request.hooks, ranks: team.hooks } };
}
