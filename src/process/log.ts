// Keeps what a worker has reported about a case until its turn in the report comes.

import type { Emit, ExceptionEvent, Place, TestCaseInfo, TestCaseResult } from '../events.ts';
import { isFailingEvent, type ReportedEvent } from '../reporters/describe.ts';
import type { ForwardedEntry, ForwardedEvent } from './protocol.ts';

export function loggedEventOf(entry: ForwardedEntry): ReportedEvent | undefined {
  return entry[0] === 'event' && /^log|Exception$/.test(entry[1]) ? (entry[2][0] as ReportedEvent) : undefined;
}

/** Follows a stream of events, so that the case that is open can be brought to an end at any point. */
export class OpenCase {
  info: TestCaseInfo | undefined;
  /** The subcases that are open, outermost first. */
  subcases: Place[] = [];
  private failed = 0;
  private passed = 0;

  follow(entry: ForwardedEvent): void {
    const [, name, args, passed] = entry;
    if (name === 'testCaseStart') {
      this.info = args[0] as TestCaseInfo;
      this.subcases = [];
      this.failed = this.passed = 0;
    } else if (name === 'testCaseEnd') this.info = undefined;
    else if (name === 'subcaseStart') this.subcases.push(args[0] as Place);
    else if (name === 'subcaseEnd') this.subcases.pop();
    const logged = loggedEventOf(entry);
    if (!logged || !isFailingEvent(logged)) return;
    if (!('crash' in logged)) this.failed++;
    this.passed = passed ?? this.passed;
  }

  failingEnd(): ForwardedEvent[] {
    const { passed, failed } = this;
    const assertions = { total: passed + failed, passed, failed };
    const result: TestCaseResult = { status: 'failed', assertions, duration: 0, skips: [] };
    const subcaseEnds = this.subcases.map((): ForwardedEvent => ['event', 'subcaseEnd', []]);
    return [...subcaseEnds, ['event', 'testCaseEnd', [result]]];
  }
}

/** The entries that a worker has forwarded about one case and the incidents around it. Some logs belong to no case. */
export class EntryLog {
  entries: ForwardedEntry[] = [];
  /** How far the case has come. The incidents around it do not count. */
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
    const { file, line } = this.open.subcases.at(-1) ?? this.open.info!;
    const exception: ExceptionEvent = { file, line, message, stack: [], crash: true, context: [] };
    this.add(['event', 'testCaseException', [exception]]);
    for (const entry of this.open.failingEnd()) this.add(entry);
  }

  close(): void {
    this.closed = true;
    this.onChange?.();
  }
}

export function emitForwarded(emit: Emit, [, name, args]: ForwardedEvent): void {
  (emit as (name: string, ...args: unknown[]) => void)(name, ...args);
}
