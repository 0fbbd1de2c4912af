// Runs cases in a worker's seat, and keeps what each one reports until its turn comes.

import type { PlannedCase } from '../core/select.ts';
import type { Run } from '../core/state.ts';
import type { ExceptionEvent, TestCaseInfo, TestCaseResult } from '../events.ts';
import { isFailingEvent, type ReportedEvent } from '../reporters/describe.ts';
import type { DeclaredCase, ForwardedEntry, ForwardedEvent } from './protocol.ts';
import type { WorkerSeat } from './seat.ts';

export function loggedEventOf(entry: ForwardedEntry): ReportedEvent | undefined {
  return entry[0] === 'event' && /^log|Exception$/.test(entry[1]) ? (entry[2][0] as ReportedEvent) : undefined;
}

/** Follows a stream of events, so that the case that is open can be brought to an end at any point. */
export class OpenCase {
  info: TestCaseInfo | undefined;
  private depth = 0;
  private failed = 0;
  private passed = 0;

  follow(entry: ForwardedEvent): void {
    const [, name, args, passed] = entry;
    if (name === 'testCaseStart') Object.assign(this, { info: args[0], depth: 0, failed: 0, passed: 0 });
    else if (name === 'testCaseEnd') this.info = undefined;
    else if (name === 'subcaseStart') this.depth++;
    else if (name === 'subcaseEnd') this.depth--;
    const logged = loggedEventOf(entry);
    if (!logged || !isFailingEvent(logged)) return;
    if (!('crash' in logged)) this.failed++;
    this.passed = passed ?? this.passed;
  }

  failingEnd(): ForwardedEvent[] {
    const { passed, failed } = this;
    const assertions = { total: passed + failed, passed, failed };
    const result: TestCaseResult = { status: 'failed', assertions, duration: 0, skips: [] };
    const subcaseEnds = Array.from({ length: this.depth }, (): ForwardedEvent => ['event', 'subcaseEnd', []]);
    return [...subcaseEnds, ['event', 'testCaseEnd', [result]]];
  }
}

/** What was forwarded about one case, with the incidents around it; or about no case at all. */
export class EntryLog {
  entries: ForwardedEntry[] = [];
  /** Of the case itself. */
  state: 'waiting' | 'running' | 'ended' = 'waiting';
  /** Nothing more will be added. */
  closed = false;
  onChange: ((added?: ForwardedEntry) => void) | undefined;
  private readonly open = new OpenCase();

  add(entry: ForwardedEntry): void {
    this.entries.push(entry);
    if (entry[0] === 'event') {
      const wasOwn = this.open.info && !this.open.info.incident;
      this.open.follow(entry);
      if (this.open.info && !this.open.info.incident) this.state = 'running';
      else if (wasOwn || entry[1] === 'testCaseSkipped') this.state = 'ended';
    }
    this.onChange?.(entry);
  }

  get isInCase(): boolean {
    return this.open.info !== undefined;
  }

  /** Fails the case that is open, or else `info`. */
  fail(info: TestCaseInfo, message: string): void {
    if (!this.open.info) this.add(['event', 'testCaseStart', [info]]);
    const { file, line } = this.open.info!;
    const exception: ExceptionEvent = { file, line, message, stack: [], crash: true, context: [] };
    this.add(['event', 'testCaseException', [exception]]);
    for (const entry of this.open.failingEnd()) this.add(entry);
  }

  close(): void {
    this.closed = true;
    this.onChange?.();
  }
}

export interface RemoteCase extends PlannedCase, Omit<DeclaredCase, 'only'> {
  /** The file to load for it. */
  file: string;
  /** That file failed to load, and that has been reported. */
  fileFailed: boolean;
  log: EntryLog;
}

/** Fails those of `cases` that the seat's process cannot be made to declare. */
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

/** Runs `cases`, whose hooks run once around them all. A death fails one case, and a new process takes the rest. */
export async function runRemoteCases(run: Run, seat: WorkerSeat, cases: RemoteCase[], verbose: boolean): Promise<void> {
  const unfinished = (): RemoteCase[] => cases.filter(({ log }) => log.state === 'waiting');
  while (unfinished().length > 0 && !run.stopped) {
    await loadCasesAgain(run, seat, unfinished());
    for (const { log } of cases) if (log.state === 'ended' && !log.closed) log.close();
    const batch = unfinished().filter(({ key }) => seat.known.has(key));
    if (batch.length === 0 || run.stopped) continue;
    let position = 0;
    // What comes between two cases goes with the later one, and what comes after them all with the last.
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
