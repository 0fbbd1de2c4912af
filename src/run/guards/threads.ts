// Lets the worker threads that a test starts find that test, and collects what they have asserted.
//
// Without this, a failed assertion in a thread would only throw, and a listener for the thread's errors would hide it.

import {
  END_CELL,
  FIRST_EVENT_CELL,
  type HostThreads,
  MAILBOX_CELLS,
  OVERFLOW_CELL,
  PASSED_CELL,
  THREAD_KEY,
  type ThreadLink,
} from '../../api/assert/thread.ts';
import { builtin, hostProcess } from '../../host/node.ts';
import { runtimeTraits } from '../../host/runtime.ts';
import { recordFault, recordLogged } from '../../model/record.ts';
import { callingPass, type Pass } from '../../model/state.ts';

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
 * Calls back as soon as `worker_threads` is loaded, and returns the undo. Loading that module ourselves would take a
 * twentieth of a short run. Node's only sign that it has loaded is a new name in `process.moduleLoadList`.
 */
function onceThreadsLoad(callback: () => void): () => void {
  const loaded = (hostProcess as { moduleLoadList?: string[] }).moduleLoadList;
  const name = 'NativeModule worker_threads';
  if (!runtimeTraits().listsBuiltins || !loaded?.includes('NativeModule fs') || loaded.includes(name)) {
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
