// Reads back the events of a revision's run.
//
// A revision may hold an older copy of doctest, and the `json` report is the one format that every release writes.

import { emitTo, type Reporter } from '../../events.ts';
import { statIfPresent } from '../../host/files.ts';
import { hostFs } from '../../host/node.ts';
import { emitForwarded } from '../../process/log.ts';
import type { ForwardedEvent } from '../../process/protocol.ts';

/** Turns each line into the event that a worker would have forwarded. */
export function readRevisionEvents(file: string): ForwardedEvent[] {
  const lines = statIfPresent(file) ? hostFs().readFileSync(file, 'utf8').split('\n') : [];
  // What follows the last line feed is nothing, or a line that a crash cut short.
  return lines.slice(0, -1).map((line) => {
    const { event, reason, ...fields } = JSON.parse(line) as { event: keyof Reporter; reason?: string };
    return ['event', event, [fields, reason]];
  });
}

export function replayEvents(events: ForwardedEvent[], reporter: Reporter): void {
  for (const event of events) emitForwarded(emitTo(reporter), event);
}
