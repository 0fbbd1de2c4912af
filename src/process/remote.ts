// Runs cases in a worker's seat, starting a new process whenever one has died.

import type { RegisteredCase } from '../model/registry.ts';
import type { Run } from '../model/state.ts';
import type { PlannedCase } from '../run/select.ts';
import type { EntryLog } from './log.ts';
import type { DeclaredCase } from './protocol.ts';
import type { WorkerLauncher, WorkerSeat } from './seat.ts';

export interface RemoteCase extends PlannedCase, Omit<DeclaredCase, 'only'> {
  /** The file that declares the case when it loads. */
  file: string;
  /** The file failed to load, and the failure has been reported. */
  fileFailed: boolean;
  log: EntryLog;
}

export function remoteCase(
  { only, ...declared }: DeclaredCase,
  file: string,
  fileFailed: boolean,
  log: EntryLog,
): RemoteCase {
  return { ...declared, test: { decorators: { only } } as RegisteredCase, selected: false, file, fileFailed, log };
}

/** Loads the files of `cases` in the seat's process, and fails each case that is still not declared there. */
async function loadCasesAgain(run: Run, seat: WorkerSeat, cases: RemoteCase[]): Promise<void> {
  const obstacles = new Map<string, string>();
  for (const { key, file, fileFailed, info, log } of cases) {
    if (seat.known.has(key) || run.stopped) continue;
    if (!seat.known.has(file) && !obstacles.has(file)) {
      const answer = await seat.ask(['load', file, fileFailed ? 'quietly' : 'again'], () => log);
      if ('cause' in answer) obstacles.set(file, `while its file was loading again, ${answer.cause}`);
      else seat.known.add(file);
    }
    if (seat.known.has(key) || run.stopped) continue;
    const advice = 'which tests a file declares must not depend on chance, or on what else the process has loaded';
    log.fail(info, obstacles.get(file) ?? `it was not declared when its file loaded in another process: ${advice}`);
  }
}

/**
 * Runs `cases`, with their hooks once around them all. If the process dies, one case fails and a new process runs the
 * rest.
 */
export async function runRemoteCases(run: Run, seat: WorkerSeat, cases: RemoteCase[], verbose: boolean): Promise<void> {
  const unfinished = (): RemoteCase[] => cases.filter(({ log }) => log.state === 'waiting');
  while (unfinished().length > 0 && !run.stopped) {
    await loadCasesAgain(run, seat, unfinished());
    for (const { log } of cases) if (log.state === 'ended' && !log.closed) log.close();
    const batch = unfinished().filter(({ key }) => seat.known.has(key));
    if (batch.length === 0 || run.stopped) continue;
    let position = 0;
    // Output between two cases goes to the log of the later one. Output after the last case goes to that case's log.
    const current = (): RemoteCase => batch[position]!;
    const advance = (): EntryLog => {
      if (current().log.state === 'ended' && position < batch.length - 1) batch[position++]!.log.close();
      return current().log;
    };
    const answer = await seat.ask(['run', batch.map(({ key }) => key), verbose], advance);
    // A worker that answers with cases left has reached `--abort-after`.
    if (!('cause' in answer)) break;
    const log = advance();
    const { info } = current();
    if (log.isInCase) log.fail(info, answer.cause);
    else if (run.stopped || (answer.explained && batch[0]!.log.state === 'ended')) continue;
    else if (log.state === 'ended') log.fail({ ...info, incident: 'late' }, `after the test, ${answer.cause}`);
    else log.fail(info, `before the test began, in a beforeAll or in what an earlier test left, ${answer.cause}`);
  }
  for (const { log } of cases) if (!log.closed) log.close();
}

/** Owns the seats of a run, and what they report outside any case. */
export interface SeatPool {
  addSeat(run: Run, member?: { rank: number; launch: WorkerLauncher }): WorkerSeat;
  /** Waits for late failures, and ends the seat's process. */
  retire(run: Run, seat: WorkerSeat): Promise<void>;
}

/** Runs the cases that need several processes at once. */
export interface CaseTeam {
  takes(remote: RemoteCase): boolean;
  run(pool: SeatPool, run: Run, cases: RemoteCase[]): Promise<void>;
}
