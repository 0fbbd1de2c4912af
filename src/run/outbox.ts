// Events on their way to the reporters.
//
// A reporter may be slow, as when it writes to a pager. If a time limit or Ctrl-C terminated a reporter that the
// runner's generator had called, the generator would die too. So the driver sets `holding` while that could happen.

import type { Emit } from '../events.ts';

export class Outbox {
  send: Emit = () => {};
  holding = false;
  /** How many levels are open: 1 for a case, and 1 more for each subcase. */
  depth = 0;
  /** The name of each event, and then its arguments. */
  private readonly held: unknown[] = [];
  private sent = 0;

  readonly emit: Emit = (name, ...args) => {
    if (name === 'testCaseStart' || name === 'subcaseStart') this.depth++;
    else if (name === 'testCaseEnd' || name === 'subcaseEnd') this.depth--;
    if (this.holding) this.held.push(name, args);
    else {
      this.flush();
      this.send(name, ...args);
    }
  };

  flush(): void {
    if (this.held.length === 0) return;
    const send = this.send as (name: unknown, ...args: unknown[]) => void;
    while (this.sent < this.held.length) {
      this.sent += 2;
      send(this.held[this.sent - 2], ...(this.held[this.sent - 1] as unknown[]));
    }
    this.held.length = this.sent = 0;
  }
}
