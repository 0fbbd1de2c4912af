// Sends assertions and messages from a worker thread to the test that started it.
//
// They travel through shared memory, which the runner can read at once when a subcase or a pass ends. A message port
// would deliver them at some later turn of the event loop.

import type { AssertEvent, MessageEvent } from '../../events.ts';
import { builtin, hostProcess } from '../../host/node.ts';
import { isFailure } from '../../model/record.ts';

export const THREAD_KEY = 'doctest.thread';

// A mailbox holds three counters, and then the events. An event is its length and then its JSON, one character a cell.
export const PASSED_CELL = 0;
export const OVERFLOW_CELL = 1;
export const END_CELL = 2;
export const FIRST_EVENT_CELL = 3;
export const MAILBOX_CELLS = 0x200000;

export interface HostThreads {
  isMainThread: boolean;
  setEnvironmentData(key: string, value: unknown): void;
  getEnvironmentData(key: string): { link?: ThreadLink } | undefined;
}

/** What a worker thread inherits from the test that started it. */
export interface ThreadLink {
  mailbox: Int32Array;
  verbose: boolean;
  noThrow: boolean;
}

let inheritedLink: ThreadLink | null | undefined;

/** In a thread that a test started, the way back to that test. */
export function linkToTest(): ThreadLink | undefined {
  if (inheritedLink === undefined) {
    const threads = hostProcess && builtin<HostThreads>('worker_threads');
    inheritedLink = (threads && !threads.isMainThread && threads.getEnvironmentData(THREAD_KEY)?.link) || null;
  }
  return inheritedLink ?? undefined;
}

export function countInThread({ mailbox }: ThreadLink): void {
  Atomics.add(mailbox, PASSED_CELL, 1);
}

export function sendFromThread(link: ThreadLink, event: AssertEvent | MessageEvent): void {
  const { mailbox } = link;
  const json = JSON.stringify(event);
  for (;;) {
    const start = Atomics.load(mailbox, END_CELL);
    const end = start + 1 + json.length;
    if (end > MAILBOX_CELLS) break;
    // Reserve the cells atomically, since the threads that this one starts write to the same mailbox.
    if (Atomics.compareExchange(mailbox, END_CELL, start, end) !== start) continue;
    for (let index = 0; index < json.length; index++) mailbox[start + 1 + index] = json.charCodeAt(index);
    Atomics.store(mailbox, start, json.length);
    return;
  }
  if (isFailure(event)) Atomics.add(mailbox, OVERFLOW_CELL, 1);
  else if (event.level !== 'WARN') countInThread(link);
}
