// Runs the cases across ranks, after the ordinary ones: each rank is a worker, and all of them take each case together.

import type { HooksFactory } from '../../model/hooks.ts';
import { slot } from '../../model/site.ts';
import type { Run } from '../../model/state.ts';
import type { Options } from '../../options/table.ts';
import { startChild } from '../../process/child.ts';
import { EntryLog } from '../../process/log.ts';
import { type CaseTeam, type RemoteCase, runRemoteCases, type SeatPool } from '../../process/remote.ts';
import type { WorkerLauncher } from '../../process/seat.ts';
import { combineRanks } from './combine.ts';
import { openRankLog, type RankLog } from './logs.ts';
import { Meeting, type TeamRequest } from './meeting.ts';

interface RankedCase {
  remote: RemoteCase;
  /** One log for each rank of the case. */
  logs: EntryLog[];
  meeting: Meeting;
}

export class RankTeam implements CaseTeam {
  private readonly size: number;
  private readonly launchers: WorkerLauncher[];
  private readonly rankLogs: RankLog[];
  /** For each rank, the cases that it has been told to run. */
  private readonly underWay: RankedCase[][] = [];

  /** A rank without one of `launchers` runs on this machine. */
  constructor(options: Options, launchers: WorkerLauncher[] = []) {
    this.size = options.ranks;
    this.launchers = launchers;
    this.rankLogs = Array.from({ length: options.rankLogs ? this.size : 0 }, (_, rank) => openRankLog(options, rank));
  }

  /** The main process's side of the channel. */
  readonly hooks: HooksFactory = () => ({
    receive: (request: TeamRequest, { rank }) =>
      this.underWay[rank!]?.find(({ logs }) => logs[rank!]!.state === 'running')?.meeting.hear(rank!, request),
  });

  takes({ size }: RemoteCase): boolean {
    return size !== undefined && size <= this.size;
  }

  async run(pool: SeatPool, run: Run, cases: RemoteCase[]): Promise<void> {
    const needed = cases.reduce((most, { size }) => Math.max(most, size!), 0);
    const seats = Array.from({ length: needed }, (_, rank) => {
      const launch: WorkerLauncher = this.launchers[rank] ?? ((listener) => startChild('worker', listener));
      return pool.addSeat(run, { rank, launch });
    });
    // Run one file at a time, as its cases share hooks. All ranks take the cases in one order, so none waits in vain.
    const units = new Map<string, RankedCase[]>();
    for (const remote of cases) {
      const name = run.options.isolate ? remote.file : remote.module;
      if (!units.has(name)) units.set(name, []);
      units.get(name)!.push(this.convene(remote, (rank, message) => seats[rank]!.answer(message)));
    }
    await Promise.all(
      seats.map(async (seat, rank) => {
        for (const unit of units.values()) {
          const own = unit.filter(({ logs }) => rank < logs.length);
          this.underWay[rank] = own;
          const parts = own.map(({ remote, logs }) => ({ ...remote, log: logs[rank]! }));
          await runRemoteCases(run, seat, parts, slot.verbose);
          if (run.options.isolate) await pool.retire(run, seat);
        }
        await pool.retire(run, seat);
      }),
    );
    run.stats.errors.push(...this.rankLogs.flatMap((log) => log.close() ?? []));
  }

  private convene(remote: RemoteCase, answer: (rank: number, message: unknown) => void): RankedCase {
    const logs = Array.from({ length: remote.size! }, () => new EntryLog());
    const meeting = new Meeting(logs, answer);
    logs.forEach((log, rank) => {
      log.onChange = (added) => {
        if (added) this.rankLogs[rank]?.add(added);
        if (log.state === 'ended' || log.closed) meeting.review();
        if (!logs.every(({ closed }) => closed)) return;
        // In a run that was stopped, one rank may have come to a case that the others never began.
        const begun = logs.every(({ state }) => state !== 'waiting');
        if (begun) for (const entry of combineRanks(remote.info, logs)) remote.log.add(entry);
        remote.log.close();
      };
    });
    return { remote, logs, meeting };
  }
}
