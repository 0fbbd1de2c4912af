// Applies the time limit to two calls that block Node outside JavaScript, where no other guard can end them: a
// synchronous child process, and a synchronous read of standard input.

import { clock } from '../../host/clock.ts';
import { hostFs, hostProcess } from '../../host/node.ts';
import { systemErrorCode } from '../../host/output.ts';
import { wrapMethod } from './wrap.ts';

/**
 * A child process is killed this long after the deadline. By then `vm` is terminating the test, so the test cannot
 * catch the error and go on.
 */
const BLOCK_OVERRUN_MS = 100;
const STDIN_POLL_MS = 2;
const STDIN_PATH = /^\/(?:dev\/stdin|(?:dev|proc\/self)\/fd\/0)$/;

/** The binding that `spawnSync`, `execSync` and `execFileSync` all call, however the test has imported them. */
interface SpawnBinding {
  spawn(options: { file: string; timeout?: number; killSignal?: number }): { error?: number };
}

interface StdinReaders {
  readSync(fd: number, ...rest: unknown[]): number;
  readFileSync(path: unknown, options?: string | { encoding?: string }): string | { toString(as: string): string };
}

export function spawnBinding(): SpawnBinding | undefined {
  const process = hostProcess as unknown as { binding(name: string): SpawnBinding };
  // Under `--pending-deprecation`, Node replaces `process.binding` with a wrapper that prints a warning.
  if (process.binding?.name !== 'binding') return undefined;
  try {
    return process.binding('spawn_sync');
  } catch {
    // Node's permission model forbids `process.binding`.
    return undefined;
  }
}

/** Makes a synchronous child process end at the deadline. Returns a function that undoes this. */
export function limitChildProcesses(deadline: () => number): () => void {
  const binding = spawnBinding();
  if (!binding) return () => {};
  return wrapMethod(binding, 'spawn', (spawn) => (options) => {
    const timeout = Math.ceil(Math.max(deadline() - clock.now(), 0)) + BLOCK_OVERRUN_MS;
    if (timeout >= (options.timeout || 2 ** 31)) return spawn(options);
    const result = spawn({ ...options, timeout, killSignal: 9 });
    if (!result.error || clock.now() < deadline()) return result;
    throw new Error(`it timed out waiting for ${options.file}, which was killed`);
  });
}

/**
 * Makes a synchronous read of standard input throw at the deadline, and returns the functions that undo this. While a
 * read waits, `hearSignals(false)` lets a signal end the process.
 */
export function limitInputReads(deadline: () => number, hearSignals: (hear: boolean) => void): (() => void)[] {
  const fs = hostFs() as unknown as StdinReaders;
  const poll = (read: () => number): number => {
    // Opening the stream puts the descriptor in the mode in which a read does not block.
    void (hostProcess as { stdin?: unknown }).stdin;
    let hasWaited = false;
    try {
      for (;;) {
        try {
          return read();
        } catch (error) {
          if (systemErrorCode(error) !== 'EAGAIN') throw error;
        }
        if (clock.now() > deadline()) throw new Error('it timed out waiting for standard input');
        if (!hasWaited) hearSignals(false);
        hasWaited = true;
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, STDIN_POLL_MS);
      }
    } finally {
      if (hasWaited) hearSignals(true);
    }
  };
  return [
    wrapMethod(fs, 'readSync', (real) => {
      return function readSync(fd, ...rest) {
        return fd === 0 ? poll(() => real(fd, ...rest)) : real(fd, ...rest);
      };
    }),
    wrapMethod(fs, 'readFileSync', (real) => {
      return function readFileSync(path, options) {
        if (path !== 0 && !(typeof path === 'string' && STDIN_PATH.test(path))) return real(path, options);
        // Without an encoding Node reads through `readSync`.
        const bytes = real(0);
        const encoding = typeof options === 'string' ? options : options?.encoding;
        return encoding ? bytes.toString(encoding) : bytes;
      };
    }),
  ];
}
