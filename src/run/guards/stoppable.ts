// Calls synchronous code so that a time limit or Ctrl-C can terminate it, on Node.

import { exposeCallback } from '../../host/callbacks.ts';
import { builtin, hostProcess } from '../../host/node.ts';

interface HostVm {
  Script: new (code: string) => { runInThisContext(options: object): unknown };
}

interface SignalEmitter {
  listenerCount?: () => number;
  rawListeners(signal: string): unknown[];
  removeAllListeners(signal: string): void;
  addListener(signal: string, listener: unknown): void;
}

let sliceScript: InstanceType<HostVm['Script']> | undefined;

function callInScript(options: object, call: () => void): void {
  const { expression } = exposeCallback('slice', call);
  sliceScript ??= new (builtin<HostVm>('vm').Script)(`${expression}()`);
  sliceScript.runInThisContext({ ...options, displayErrors: false });
}

/** Throws what `vm` throws when it has terminated the call. */
export function callStoppably(call: () => void, timeout: number | undefined): void {
  const process = hostProcess as unknown as SignalEmitter;
  // Hide SIGINT's listeners, or `vm` would remove them. A test would then not find its program's listeners, and SIGINT
  // would kill the process until `vm` had started its thread for the signal.
  process.listenerCount = () => 0;
  try {
    callInScript({ breakOnSigint: true }, () => {
      delete process.listenerCount;
      // The timeout gets a `vm` call of its own, so that the timer's thread is joined while SIGINT is still handled.
      if (timeout === undefined) call();
      else callInScript({ timeout }, call);
    });
  } finally {
    delete process.listenerCount;
    // `vm` has reset the handling of SIGINT. Node restores it only when a first listener is added, so re-add them.
    const listeners = process.rawListeners('SIGINT');
    process.removeAllListeners('SIGINT');
    for (const listener of listeners) process.addListener('SIGINT', listener);
  }
}
