// A thread that notices when the event loop has stopped turning.
//
// `vm` can stop only the synchronous start of a test. For a loop after an `await`, the one way into the main thread is
// the inspector, which can run code in the middle of any other.

import { exposeCallback } from '../../host/callbacks.ts';
import { clock, type HostTimer } from '../../host/clock.ts';
import { builtin } from '../../host/node.ts';
import type { Driver } from '../driver.ts';

const HEARTBEAT_MS = 250;
/**
 * Blocking code gets this long past its deadline before the process is ended, in case it is only slow and will return.
 */
const OVERRUN_MS = 2000;

const WATCHDOG_SOURCE = `
  const { beats, expression } = require('node:worker_threads').workerData;
  let seen = -1;
  setInterval(() => {
    if (seen !== (seen = Atomics.load(beats, 0))) return;
    const session = new (require('node:inspector').Session)();
    session.connectToMainThread();
    session.post('Runtime.evaluate', { expression });
    session.disconnect();
  }, 1000);`;

interface HostWorker {
  unref(): void;
  terminate(): unknown;
  on(event: 'error', listener: () => void): void;
}

/** `hearSignals(false)` gives signals their default effect, since a blocked loop would never deliver them. */
export function startWatchdog(driver: Driver, hearSignals: (hear: boolean) => void, onStuck: () => void): () => void {
  const beats = new Int32Array(new SharedArrayBuffer(4));
  let deaf = false;
  let timer: HostTimer | undefined;
  const beat = (): void => {
    Atomics.add(beats, 0, 1);
    if (deaf) hearSignals(true);
    deaf = false;
    timer = clock.setBackground(beat, HEARTBEAT_MS);
  };
  const blocked = exposeCallback('blocked', () => {
    if (clock.now() > (driver.job?.deadline ?? Number.POSITIVE_INFINITY) + OVERRUN_MS) onStuck();
    deaf = true;
    hearSignals(false);
  });
  let worker: HostWorker;
  try {
    const { Worker } = builtin<{ Worker: new (source: string, options: object) => HostWorker }>('worker_threads');
    const isolated = { execArgv: [], env: {}, stdout: true, stderr: true };
    const workerData = { beats, expression: `${blocked.expression}?.()` };
    worker = new Worker(WATCHDOG_SOURCE, { eval: true, workerData, ...isolated });
  } catch {
    // Node's permission model may forbid threads; the run goes on without this guard.
    return blocked.withdraw;
  }
  worker.on('error', () => {});
  worker.unref();
  beat();
  return () => {
    blocked.withdraw();
    clock.clearTimeout(timer);
    worker.terminate();
  };
}
