// Carries assertions and messages from worker threads to the test that started them.

import type { AssertEvent, MessageEvent } from '../events.ts';
import { builtin, hostProcess } from '../host/node.ts';
import { recordLogged } from './record.ts';
import { callingPass, type Pass } from './state.ts';

const THREAD_KEY = 'doctest.thread';

interface HostChannel {
  postMessage(message: unknown): void;
  close(): void;
  unref(): void;
}

interface HostThreads {
  isMainThread: boolean;
  BroadcastChannel: new (name: string) => HostChannel;
  setEnvironmentData(key: string, value: unknown): void;
  getEnvironmentData(key: string): { link?: ThreadLink } | undefined;
  receiveMessageOnPort(channel: HostChannel): { message: AssertEvent | MessageEvent } | undefined;
}

/** What a thread inherits. Assertions that hold are only counted. */
export interface ThreadLink {
  channel: string;
  passed: Int32Array;
  verbose: boolean;
  noThrow: boolean;
}

let channelsOpened = 0;

function openThreadLink(threads: HostThreads, pass: Pass, channels: HostChannel[]): ThreadLink {
  const { run } = pass;
  const link = {
    channel: `${THREAD_KEY}.${channelsOpened++}`,
    passed: new Int32Array(new SharedArrayBuffer(4)),
    verbose: run.options.success,
    noThrow: run.options.noThrow,
  };
  const channel = new threads.BroadcastChannel(link.channel);
  channel.unref();
  channels.push(channel);
  const drain = (): void => {
    // A thread that a hook started works for whichever test is running.
    const target = pass.kind === 'hook' && pass.status === 'ended' && run.pass?.kind === 'test' ? run.pass : pass;
    const passed = Atomics.exchange(link.passed, 0, 0);
    if (target.status === 'running') target.tally.passed += passed;
    for (let next = threads.receiveMessageOnPort(channel); next; next = threads.receiveMessageOnPort(channel)) {
      if (target.status !== 'abandoned' && recordLogged(target, next.message)) target.aborted = true;
    }
  };
  run.threads.push(drain);
  return link;
}

/** Lets threads that start during a run find their test. Returns the undo. */
export function welcomeThreads(): () => void {
  const threads = builtin<HostThreads>('worker_threads');
  const channels: HostChannel[] = [];
  threads.setEnvironmentData(THREAD_KEY, {
    // `new Worker` clones this object, and so calls the getter just then, on behalf of the test that is starting it.
    get link(): ThreadLink | undefined {
      const pass = callingPass();
      return pass && openThreadLink(threads, pass, channels);
    },
  });
  return () => {
    threads.setEnvironmentData(THREAD_KEY, undefined);
    for (const channel of channels) channel.close();
  };
}

export interface ThreadSender extends ThreadLink {
  send(event: AssertEvent | MessageEvent): void;
}

let threadSender: ThreadSender | null | undefined;

/** In a thread that a test started, the way back to that test. */
export function senderToTest(): ThreadSender | undefined {
  if (threadSender === undefined) {
    const threads = hostProcess && builtin<HostThreads>('worker_threads');
    const link = threads && !threads.isMainThread ? threads.getEnvironmentData(THREAD_KEY)?.link : undefined;
    const channel = link && new threads!.BroadcastChannel(link.channel);
    channel?.unref();
    threadSender = link ? { ...link, send: (event) => channel!.postMessage(event) } : null;
  }
  return threadSender ?? undefined;
}
