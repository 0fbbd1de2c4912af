// A worker that is one rank of a team.
//
// It polls the parent for its letters, so no open channel keeps its event loop alive. When the loop runs dry, only a
// letter can wake the rank. If that is true of every rank, the parent sees the deadlock at once.

import { clock } from '../../host/clock.ts';
import type { ExtensionChannel, ExtensionHooks } from '../../model/hooks.ts';
import type { Pass } from '../../model/state.ts';
import type { Traversal } from '../../model/traversal.ts';
import { createCommunicator, RankMailbox } from './communicator.ts';
import { teamSlot } from './declare.ts';
import type { PollAnswer, RankDecisions, TeamRequest } from './meeting.ts';

/** How often a rank asks for letters while a server or a timer keeps its event loop going. */
const RANK_POLL_MS = 2;

export function joinTeam(rank: number, channel: ExtensionChannel): ExtensionHooks {
  const ask: <Answer>(request: TeamRequest) => Answer = channel.ask;
  let mailbox: RankMailbox | undefined;
  let isPollDue = false;

  /** Returns whether there was anything to wait for. */
  function poll(idle: boolean): boolean {
    if (mailbox?.pass.status !== 'running' || mailbox.waits.length === 0) return false;
    const waits = mailbox.waits.map(({ from, call }): [number, string] => [from, call]);
    const { letters, gone, deadlock } = ask<PollAnswer>(['poll', waits, idle]);
    for (const letter of letters) mailbox.deliver(letter);
    for (const [other, cutShort] of gone) {
      mailbox.giveUp(other, cutShort ? undefined : `rank ${other} has finished without doing its part`);
    }
    if (deadlock) mailbox.giveUp(undefined, deadlock);
    return true;
  }

  function pollSoon(): void {
    if (isPollDue) return;
    isPollDue = true;
    clock.setBackground(() => {
      isPollDue = false;
      if (poll(false)) pollSoon();
    }, RANK_POLL_MS);
  }

  /** Waits until the other ranks are ready for their first pass too, or have ended this one. */
  function keepStep(traversal: Traversal, ended?: Pass): void {
    const report = ended && { cutShort: ended.aborted, decisions: traversal.decisions };
    traversal.decisions = ask<RankDecisions | null>(['step', report ?? null]) ?? traversal.decisions;
  }

  teamSlot().member = {
    runPass(pass, size, body) {
      mailbox = new RankMailbox(pass);
      mailbox.onWait = pollSoon;
      const comm = createCommunicator(rank, size, mailbox, (...letter) =>
        channel.send(['post', ...letter] satisfies TeamRequest),
      );
      return body({ rank, size, comm });
    },
  };
  return {
    beforeCase: (test, traversal) => test.size && keepStep(traversal),
    afterPass: (pass, test, next) => test.size && next && keepStep(next, pass),
    // An event loop that runs dry is no failure while a letter may still come.
    *aroundJob(job) {
      let result: unknown;
      let outcome = yield { ...job, call: () => (result = job.call()) };
      while (outcome.kind === 'stalled' && poll(true)) {
        if (clock.now() > job.deadline) return { kind: 'timeout' };
        outcome = yield { ...job, call: () => result, stoppable: false };
      }
      return outcome;
    },
  };
}
