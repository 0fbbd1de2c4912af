// A worker that is one rank of a team.
//
// It asks the parent for its letters, and is never sent any unasked. So no open channel keeps its event loop alive, and
// when that runs dry it knows for certain that only a letter can wake it: that is how a deadlock shows at once.

import type { Job, JobOutcome, Jobs } from '../core/driver.ts';
import type { Pass } from '../core/state.ts';
import type { Traversal } from '../core/traversal.ts';
import { clock, type HostTimer } from '../host/clock.ts';
import type { ParentChannel } from '../parallel/child.ts';
import { untimedJob } from '../parallel/worker.ts';
import { createCommunicator, RankMailbox } from './communicator.ts';
import { type RankedBody, teamSlot } from './declare.ts';
import type { PollAnswer, RankDecisions, TeamRequest } from './meeting.ts';

/** While a server or a timer keeps the event loop going. */
const RANK_POLL_MS = 2;

class TeamMember {
  private readonly rank: number;
  private readonly parent: ParentChannel;
  private mailbox: RankMailbox | undefined;
  private timer: HostTimer | undefined;

  constructor(rank: number, parent: ParentChannel) {
    this.rank = rank;
    this.parent = parent;
  }

  runPass(pass: Pass, size: number, body: RankedBody): unknown {
    const mailbox = new RankMailbox(pass);
    mailbox.onWait = () => this.pollSoon();
    this.mailbox = mailbox;
    const comm = createCommunicator(this.rank, size, mailbox, (...letter) => this.tell(['post', ...letter]));
    return body({ rank: this.rank, size, comm });
  }

  *keepStep(traversal: Traversal, ended?: Pass): Jobs {
    const report = ended && { cutShort: ended.aborted, decisions: traversal.decisions };
    yield untimedJob(() => {
      this.tell(['step', report ?? null]);
      traversal.decisions = this.parent.hear<RankDecisions | null>() ?? traversal.decisions;
    });
  }

  /** An event loop that runs dry is no failure while a letter may still come. */
  *runJob(job: Job): Jobs<JobOutcome> {
    let result: unknown;
    let outcome = yield { ...job, call: () => (result = job.call()) };
    while (outcome.kind === 'stalled' && this.poll(true)) {
      if (clock.now() > job.deadline) return { kind: 'timeout' };
      outcome = yield { ...job, call: () => result, stoppable: false };
    }
    return outcome;
  }

  private tell(request: TeamRequest): void {
    this.parent.tell(['team', request]);
  }

  private pollSoon(): void {
    this.timer ??= clock.setBackground(() => {
      this.timer = undefined;
      if (this.poll(false)) this.pollSoon();
    }, RANK_POLL_MS);
  }

  /** Returns whether there was anything to wait for. */
  private poll(idle: boolean): boolean {
    const { mailbox } = this;
    if (mailbox?.pass.status !== 'running' || mailbox.waits.length === 0) return false;
    this.tell(['poll', mailbox.waits.map(({ from, call }) => [from, call]), idle]);
    const { letters, gone, deadlock } = this.parent.hear<PollAnswer>();
    for (const letter of letters) mailbox.deliver(letter);
    for (const [rank, cutShort] of gone) {
      mailbox.giveUp(rank, cutShort ? undefined : `rank ${rank} has finished without doing its part`);
    }
    if (deadlock) mailbox.giveUp(undefined, deadlock);
    return true;
  }
}

export function joinTeam(rank: number, parent: ParentChannel): (job: Job) => Jobs<JobOutcome> {
  const member = new TeamMember(rank, parent);
  teamSlot().member = { runPass: member.runPass.bind(member), keepStep: member.keepStep.bind(member) };
  return (job) => member.runJob(job);
}
