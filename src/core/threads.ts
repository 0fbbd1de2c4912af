// Carries assertions and messages from worker threads to the test that started them.
//
// They travel through shared memory, which the runner can read at once when a subcase or a pass ends. A message port
// would deliver them at some later turn of the event loop.

import type { AssertEvent, MessageEvent } from '../events.ts';
import { builtin, hostProcess, hostRuntime } from '../host/node.ts';
import { isFailure, recordFault, recordLogged } from './record.ts';
import { callingPass, type Pass } from './state.ts';

const THREAD_KEY = 'doctest.thread';

// A mailbox is three counters, then events: each its length and then its JSON, a character to a cell.
const PASSED_CELL = 0;
const OVERFLOW_CELL = 1;
const END_CELL = 2;
const FIRST_EVENT_CELL = 3;
const MAILBOX_CELLS = 0x200000;

interface HostThreads {
  isMainThread: boolean;
  setEnvironmentData(key: string, value: unknown): void;
  getEnvironmentData(key: string): { link?: ThreadLink } | undefined;
}

/** What a thread inherits. */
export interface ThreadLink {
  mailbox: Int32Array;
  verbose: boolean;
  noThrow: boolean;
}

function openThreadLink(pass: Pass): ThreadLink {
  const { run } = pass;
  const mailbox = new Int32Array(new SharedArrayBuffer(4 * MAILBOX_CELLS));
  mailbox[END_CELL] = FIRST_EVENT_CELL;
  let next = FIRST_EVENT_CELL;
  run.threads.push(() => {
    // A thread that a hook started works for whichever test is running.
    const target = pass.kind === 'hook' && pass.status === 'ended' && run.pass?.kind === 'test' ? run.pass : pass;
    const passed = Atomics.exchange(mailbox, PASSED_CELL, 0);
    if (target.status === 'running') target.tally.passed += passed;
    while (next < MAILBOX_CELLS && Atomics.load(mailbox, next) > 0) {
      const end = next + 1 + mailbox[next]!;
      const json = Array.from(mailbox.subarray(next + 1, end), (code) => String.fromCharCode(code)).join('');
      mailbox.fill(0, next, end);
      next = end;
      if (target.status !== 'abandoned' && recordLogged(target, JSON.parse(json))) target.aborted = true;
    }
    if (Atomics.compareExchange(mailbox, END_CELL, next, FIRST_EVENT_CELL) === next) next = FIRST_EVENT_CELL;
    const lost = Atomics.exchange(mailbox, OVERFLOW_CELL, 0);
    if (lost > 0) recordFault(target, `a worker thread had ${lost} more failures than there was room to show`);
  });
  return { mailbox, verbose: run.options.success, noThrow: run.options.noThrow };
}

/**
 * Calls back as soon as `worker_threads` is loaded, and returns the undo. Loading it would be a twentieth of a short run
 * on Node, which tells of a module that has loaded only by adding its name to a list.
 */
function onceThreadsLoad(callback: () => void): () => void {
  const loaded = (hostProcess as { moduleLoadList?: string[] }).moduleLoadList;
  const name = 'NativeModule worker_threads';
  if (hostRuntime() !== 'node' || !loaded?.includes('NativeModule fs') || loaded.includes(name)) {
    callback();
    return () => {};
  }
  const set = (target: object, key: PropertyKey, value: unknown, list: unknown): boolean => {
    const done = Reflect.set(target, key, value, list);
    if (value === name) callback();
    return done;
  };
  Object.setPrototypeOf(loaded, new Proxy(Array.prototype, { set }));
  return () => void Object.setPrototypeOf(loaded, Array.prototype);
}

/** Lets threads that start during a run find their test. Returns the undo. */
export function welcomeThreads(): () => void {
  let threads: HostThreads | undefined;
  const stopWaiting = onceThreadsLoad(() => {
    threads = builtin<HostThreads>('worker_threads');
    threads.setEnvironmentData(THREAD_KEY, {
      // `new Worker` clones this object, and so calls the getter just then, on behalf of the test that is starting it.
      get link(): ThreadLink | undefined {
        const pass = callingPass();
        return pass && openThreadLink(pass);
      },
    });
  });
  return () => {
    stopWaiting();
    threads?.setEnvironmentData(THREAD_KEY, undefined);
  };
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
    // The threads that this one starts write here too.
    if (Atomics.compareExchange(mailbox, END_CELL, start, end) !== start) continue;
    for (let index = 0; index < json.length; index++) mailbox[start + 1 + index] = json.charCodeAt(index);
    Atomics.store(mailbox, start, json.length);
    return;
  }
  if (isFailure(event)) Atomics.add(mailbox, OVERFLOW_CELL, 1);
  else if (event.level !== 'WARN') countInThread(link);
}
