// Events on their way to the reporters.
//
// A reporter may take any time, as when it writes to a pager. If a time limit or Ctrl-C stopped it while the runner's
// generator was its caller, the generator would be lost. So the driver has events held while that could happen.

import type { Emit } from '../events.ts';
import type { HeldEvent } from '../model/state.ts';

export class Outbox {
  send: Emit = () => {};
  holding = false;
  /** How many levels are open: 1 for a case, and 1 more for each subcase. */
  depth = 0;
  private readonly held: HeldEvent[] = [];
  private sent = 0;

  readonly emit: Emit = (name, ...args) => {
    if (name === 'testCaseStart' || name === 'subcaseStart') this.depth++;
    else if (name === 'testCaseEnd' || name === 'subcaseEnd') this.depth--;
    if (this.holding) this.held.push((send) => send(name, ...args));
    else {
      this.flush();
      this.send(name, ...args);
    }
  };

  flush(): void {
    if (this.held.length === 0) return;
    while (this.sent < this.held.length) this.held[this.sent++]!(this.send);
    this.held.length = this.sent = 0;
  }
}
