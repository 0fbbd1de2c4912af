// The line on a terminal that shows how far a long run has come.

import { clock } from '../host/clock.ts';
import { clearStatusLine, showStatusLine } from '../host/output.ts';
import { printableLine } from '../host/printable.ts';

const PROGRESS_DELAY = 500;
const PROGRESS_WINDOW = 100;
const PROGRESS_DRAWS_PER_WINDOW = 5;

export interface ProgressLine {
  caseStarted(name: string): void;
  caseEnded(failed: boolean): void;
  stop(): void;
}

/** A test may block timers for long, so the line is drawn as each case starts. The timer is for a slow first case. */
export function startProgress(fd: 1 | 2, selected: number | undefined): ProgressLine {
  const due = clock.now() + PROGRESS_DELAY;
  let running = '';
  let started = 0;
  let failures = 0;
  let windowEnd = 0;
  let draws = 0;

  function draw(name: string): void {
    const position = selected === undefined ? started : `${started}/${Math.max(started, selected)}`;
    const failed = failures ? ` | ${failures} failed` : '';
    showStatusLine(
      fd,
      `[doctest] running ${position}${failed}${name && ` | ${printableLine(name.trim().slice(0, 200))}`} `,
    );
  }

  const timer = clock.setBackground(() => draw(running), PROGRESS_DELAY);
  return {
    caseStarted(name) {
      running = name;
      started++;
      const now = clock.now();
      if (now < due) return;
      if (now >= windowEnd) [windowEnd, draws] = [now + PROGRESS_WINDOW, 0];
      // Draws are limited per window of time. The last one names no case, because it stays up while other cases run.
      if (++draws <= PROGRESS_DRAWS_PER_WINDOW) draw(draws < PROGRESS_DRAWS_PER_WINDOW ? name : '');
    },
    caseEnded(failed) {
      if (failed) failures++;
    },
    stop() {
      clock.clearTimeout(timer);
      clearStatusLine();
    },
  };
}
