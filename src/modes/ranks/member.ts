// A worker that is one rank of a team.
//
// It asks the parent for its letters, and is never sent any unasked. So no open channel keeps its event loop alive, and
// when that runs dry it knows for certain that only a letter can wake it: that is how a deadlock shows at once.

import { clock, type HostTimer } from '../../host/clock.ts';
import type { ExtensionChannel, ExtensionHooks } from '../../model/hooks.ts';
import type { Job, JobOutcome, Jobs } from '../../model/jobs.ts';
import type { Pass } from '../../model/state.ts';
import type { Traversal } from '../../model/traversal.ts';
import { createCommunicator, RankMailbox } from './communicator.ts';
import { type RankedBody, teamSlot } from './declare.ts';
import type { PollAnswer, RankDecisions, TeamRequest } from './meeting.ts';

/** How often a rank asks for letters while a server or a timer keeps its event loop going. */
const RANK_POLL_MS = 2;

class TeamMember {
  private readonly rank: number;
  private readonly channel: ExtensionChannel;
  private mailbox: RankMailbox | undefined;
  private timer: HostTimer | undefined;

  constructor(rank: number, channel: ExtensionChannel) {
    this.rank = rank;
    this.channel = channel;
  }

  runPass(pass: Pass, size: number, body: RankedBody): unknown {
    const mailbox = new RankMailbox(pass);
    mailbox.onWait = () => this.pollSoon();
    this.mailbox = mailbox;
    const comm = createCommunicator(this.rank, size, mailbox, (...letter) =>
      this.channel.send(['post', ...letter] satisfies TeamRequest),
    );
    return body({ rank: this.rank, size, comm });
  }

  /** Waits until the other ranks are ready for their first pass too, or have ended this one. */
  keepStep(traversal: Traversal, ended?: Pass): void {
    const report = ended && { cutShort: ended.aborted, decisions: traversal.decisions };
    traversal.decisions = this.ask<RankDecisions | null>(['step', report ?? null]) ?? traversal.decisions;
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

  private ask<Answer>(request: TeamRequest): Answer {
    return this.channel.ask(request);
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
    const waits = mailbox.waits.map(({ from, call }): [number, string] => [from, call]);
    const { letters, gone, deadlock } = this.ask<PollAnswer>(['poll', waits, idle]);
    for (const letter of letters) mailbox.deliver(letter);
    for (const [rank, cutShort] of gone) {
      mailbox.giveUp(rank, cutShort ? undefined : `rank ${rank} has finished without doing its part`);
    }
    if (deadlock) mailbox.giveUp(undefined, deadlock);
    return true;
  }
}

export function joinTeam(rank: number, channel: ExtensionChannel): ExtensionHooks {
  const member = new TeamMember(rank, channel);
  teamSlot().member = { runPass: member.runPass.bind(member) };
  return {
    beforeCase: (test, traversal) => test.size && member.keepStep(traversal),
    afterPass: (pass, test, next) => test.size && next && member.keepStep(next, pass),
    aroundJob: (job) => member.runJob(job),
  };
}
