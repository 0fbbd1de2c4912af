// The main process's part in one case across ranks. It carries messages ("letters") between the ranks, keeps their
// passes in step, and ends the waits that can never be answered.

import type { ExceptionEvent, TestCaseResult } from '../../events.ts';
import { clock, type HostTimer } from '../../host/clock.ts';
import type { Traversal } from '../../model/traversal.ts';
import type { EntryLog } from '../../process/log.ts';
import type { RankLetter } from './communicator.ts';

/** An idle rank gets an empty answer after this long, so that it hears signals and its own time limit. */
const IDLE_POLL_MS = 100;

export type RankDecisions = Traversal['decisions'];

interface PassReport {
  /** The pass ended early: by a failure, by `skip`, or because another rank's did. */
  cutShort: boolean;
  decisions: RankDecisions;
}

type RankWaits = [from: number, call: string][];

export type TeamRequest =
  | ['post', to: number, call: string, data: string]
  // `idle` means that only a letter can wake the rank. The answer is a `PollAnswer`.
  | ['poll', waits: RankWaits, idle: boolean]
  // The rank is ready for its first pass, or has ended a pass. Once all ranks are, each gets the decisions to go on
  // from.
  | ['step', report: PassReport | null];

export interface PollAnswer {
  letters: RankLetter[];
  /** The ranks that will send no more in this pass. */
  gone: [rank: number, cutShort: boolean][];
  deadlock: string | undefined;
}

interface Attendee {
  rank: number;
  log: EntryLog;
  answer(message: unknown): void;
  letters: RankLetter[];
  /** The request whose answer the rank waits for. */
  step?: { report: PassReport | null } | undefined;
  poll?: { waits: RankWaits; timer: HostTimer } | undefined;
}

function hasLeft({ log }: Attendee): boolean {
  return log.state === 'ended' || log.closed;
}

/** Whether the rank failed, skipped or died, and did not simply finish its last pass. */
function leftForCause({ log }: Attendee): boolean {
  const details = log.entries.flatMap((entry) => (entry[0] === 'event' ? entry[2] : []));
  const said = details as Partial<TestCaseResult & ExceptionEvent>[];
  return !said.some(({ status }) => status === 'passed') || said.some(({ crash }) => crash);
}

function continuesDecisions(longer: RankDecisions, shorter: RankDecisions): boolean {
  return shorter.every((decision, index) => {
    const other = longer[index];
    if (other?.chosen !== decision.chosen) return false;
    if ('count' in decision) return 'count' in other && other.count === decision.count;
    return 'names' in other && decision.names.every((name, position) => other.names[position] === name);
  });
}

/**
 * A rank that was cut short has not seen all the subcases on its path, and would choose a different next pass from the
 * others. So it adopts the decisions of the rank that saw the most of the same tree.
 */
function decisionsToAdopt(own: PassReport | null, reports: PassReport[]): RankDecisions | null {
  if (!own?.cutShort) return null;
  const seen = ({ decisions }: PassReport): number =>
    decisions.reduce(
      (sum, decision) => sum + ('names' in decision ? decision.names.length + +decision.complete : 1),
      0,
    );
  const best = [...reports].sort((a, b) => +a.cutShort - +b.cutShort || seen(b) - seen(a));
  return best.find(({ decisions }) => continuesDecisions(decisions, own.decisions))!.decisions;
}

export class Meeting {
  private readonly attendees: Attendee[];

  constructor(logs: EntryLog[], answer: (rank: number, message: unknown) => void) {
    this.attendees = logs.map((log, rank) => ({ rank, log, letters: [], answer: (message) => answer(rank, message) }));
  }

  hear(rank: number, request: TeamRequest): void {
    const attendee = this.attendees[rank]!;
    if (request[0] === 'post') this.attendees[request[1]]!.letters.push([rank, request[2], request[3]]);
    else if (request[0] === 'step') attendee.step = { report: request[1] };
    else if (request[2]) {
      attendee.poll = { waits: request[1], timer: clock.setTimeout(() => this.answerPoll(attendee), IDLE_POLL_MS) };
    } else this.answerPoll(attendee);
    this.review();
  }

  /** Answers each rank that can be answered now. Also call this when a rank has left. */
  review(): void {
    const present = this.attendees.filter((attendee) => !hasLeft(attendee));
    for (const attendee of this.attendees) if (hasLeft(attendee)) clock.clearTimeout(attendee.poll?.timer);
    for (const attendee of present) {
      const isGone = ([from]: RankWaits[0]): boolean => this.isGone(this.attendees[from]!);
      if (attendee.poll && (attendee.letters.length > 0 || attendee.poll.waits.some(isGone))) this.answerPoll(attendee);
    }
    if (!present.every(({ step, poll }) => step || poll)) return;
    const waiting = present.filter(({ poll }) => poll);
    if (waiting.length > 0) {
      const waits = waiting.map(
        ({ rank, poll }) => `rank ${rank} waits for rank ${poll!.waits[0]![0]} in ${poll!.waits[0]![1]}()`,
      );
      for (const attendee of waiting) this.answerPoll(attendee, `deadlock: ${waits.join(', ')}`);
      return;
    }
    const reports = present.flatMap(({ step }) => step!.report ?? []);
    for (const attendee of present) {
      attendee.answer(decisionsToAdopt(attendee.step!.report, reports));
      // Letters that nobody took must not turn up in the next pass.
      Object.assign(attendee, { step: undefined, letters: [] });
    }
  }

  private isGone(attendee: Attendee): boolean {
    return hasLeft(attendee) || attendee.step !== undefined;
  }

  private answerPoll(attendee: Attendee, deadlock?: string): void {
    clock.clearTimeout(attendee.poll?.timer);
    attendee.poll = undefined;
    const gone = this.attendees
      .filter((other) => this.isGone(other))
      .map((other): [number, boolean] => [other.rank, other.step?.report?.cutShort ?? leftForCause(other)]);
    const answer: PollAnswer = { letters: attendee.letters.splice(0), gone, deadlock };
    attendee.answer(answer);
  }
}
