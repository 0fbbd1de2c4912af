// The watcher's side of the process of one run. It is started early, and waits to be told what to run.

import { clock, type HostTimer } from '../../host/clock.ts';
import { startingFlags } from '../../host/runtime.ts';
import { type ChildLink, type ChildListener, startChild } from '../../process/child.ts';
import type { WatchedOutcome, WatchedRequest, WatchedWait } from './run.ts';

/** How long the clean-up of an interrupted run may delay the next run. */
const WATCH_GRACE_MS = 1000;

/** No process starts early if the runtime preloads a file. That may be the project's, and be read before the save. */
export function mayStartEarly(): boolean {
  const flags = startingFlags().replace(/--\S+ \S*\.pnp\.\S+/g, '');
  return !/(?:^| )(?:-r|--require|--import|--preload|--(?:experimental-)?loader|--env-file\S*)[ =]/.test(flags);
}

export class WatchedProcess {
  /** Missing after a run that did not get to its end. */
  outcome: WatchedOutcome | undefined;
  hasEnded = false;
  wasInterrupted = false;
  private readonly link: ChildLink;
  private readonly ending: Promise<string>;
  private killer: HostTimer | undefined;

  constructor(wait?: WatchedWait['wait']) {
    let finish: (cause: string) => void;
    this.ending = new Promise((resolve) => {
      finish = resolve;
    });
    const listener: ChildListener = {
      message: ([outcome]: [WatchedOutcome]) => {
        this.outcome = outcome;
      },
      ended: (cause) => {
        this.hasEnded = true;
        clock.clearTimeout(this.killer);
        finish(cause);
      },
    };
    this.link = startChild('watched', listener, 1);
    if (wait) this.link.send({ wait });
  }

  /** Resolves with how the process ended. */
  run(request: WatchedRequest): Promise<string> {
    this.link.send(request);
    return this.ending;
  }

  interrupt(): void {
    if (this.wasInterrupted) return;
    this.kill('SIGINT');
    this.killer = clock.setTimeout(() => this.kill('SIGKILL'), WATCH_GRACE_MS);
  }

  kill(signal: string): void {
    this.wasInterrupted = true;
    this.link.kill(signal);
  }
}
