// Synchronous writing to standard output, standard error and files, whatever tests have replaced.

import { shared } from '../shared.ts';
import { capturedOutput, outputFs, pastMockFs } from './captured.ts';
import { builtin, type HostBuffer, hostProcess } from './node.ts';

export interface DescriptorState {
  /** Why writing has stopped. */
  failure?: unknown;
  /** The rest of a write that a timeout interrupted. The next write sends these bytes first. */
  unwritten?: Uint8Array | undefined;
}

/** What is known of standard output (1) or standard error (2). */
export interface StandardChannel extends DescriptorState {
  /** The last byte written did not end a line. */
  midLine: boolean;
  /** A status line is showing, and must go before anything else is written. */
  status: boolean;
  /** Stands in for the descriptor on a Windows console, which takes UTF-8 only through the runtime's stream. */
  sink?: (bytes: Uint8Array) => void;
}

export function outputBytes(data: string | Uint8Array, encoding?: string): HostBuffer {
  type From = (data: string | Uint8Array, encoding?: string) => HostBuffer;
  // `Buffer.from` is captured once, so that a test's spy on it never sees the runner's calls.
  return shared('bufferFrom', () => builtin<{ Buffer: { from: From } }>('buffer').Buffer.from)(data, encoding);
}

export function systemErrorCode(error: unknown): string | undefined {
  return (error as { code?: string } | undefined)?.code;
}

/** Writes all of `bytes`, and waits for as long as a pipe is full. */
export function writeDescriptor(fd: number, bytes: Uint8Array, state: DescriptorState): void {
  // A time limit may terminate this loop at any point, so the state always holds what is left.
  state.unwritten = state.unwritten ? joinBytes(state.unwritten, bytes) : bytes;
  while (state.unwritten.length > 0 && !state.failure) {
    try {
      const rest: Uint8Array = state.unwritten;
      state.unwritten = rest.subarray(pastMockFs(() => outputFs().writeSync(fd, rest, 0)));
    } catch (error) {
      const code = systemErrorCode(error);
      // A `RangeError` without a code is a stack overflow in the caller. The descriptor still works, so record no
      // failure.
      if (code === undefined && (error as Error).name === 'RangeError') {
        state.unwritten = undefined;
        throw error;
      }
      if (code !== 'EAGAIN' && code !== 'EINTR') state.failure = error;
      else Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
  state.unwritten = undefined;
}

function joinBytes(first: Uint8Array, second: Uint8Array): Uint8Array {
  const joined = new Uint8Array(first.length + second.length);
  joined.set(first);
  joined.set(second, first.length);
  return joined;
}

export function standardChannel(fd: 1 | 2): StandardChannel {
  return shared(fd === 1 ? 'stdout' : 'stderr', () => ({ midLine: false, status: false }));
}

function writeChannel(fd: 1 | 2, bytes: Uint8Array): void {
  const channel = standardChannel(fd);
  if (channel.sink) channel.sink(bytes);
  else writeDescriptor(fd, bytes, channel);
}

export function clearStatusLine(): void {
  for (const fd of [1, 2] as const) {
    if (standardChannel(fd).status) writeChannel(fd, outputBytes('\r\x1b[K'));
    standardChannel(fd).status = false;
  }
}

/** Shows a line that the next output replaces. Wrapping is off meanwhile, so that it is one row at any width. */
export function showStatusLine(fd: 1 | 2, text: string): void {
  if (standardChannel(1).midLine || standardChannel(2).midLine) return;
  writeChannel(fd, outputBytes(`\r\x1b[K\x1b[?7l${text}\x1b[?7h`));
  standardChannel(fd).status = true;
}

/** Once a write has failed, the channel writes nothing more, and keeps the error in `failure`. */
export function writeStandard(fd: 1 | 2, data: string | Uint8Array): void {
  if (data.length === 0) return;
  const bytes = typeof data === 'string' ? outputBytes(data) : data;
  clearStatusLine();
  writeChannel(fd, bytes);
  standardChannel(fd).midLine = bytes[bytes.length - 1] !== 10;
}

/** For a browser, whose console ends a line at every call. */
export function writeHostConsole(lines: string): void {
  for (const line of lines.split('\n')) capturedOutput.log?.(line);
}

/**
 * Avoids `tty`, which takes milliseconds to load. On POSIX, any character device but /dev/null counts as a terminal.
 */
export function isTerminal(fd: 1 | 2): boolean {
  if (!hostProcess) return false;
  if (hostProcess.platform === 'win32') return builtin<{ isatty(fd: number): boolean }>('tty').isatty(fd);
  try {
    const stats = outputFs().fstatSync(fd);
    return (
      stats.isCharacterDevice() && stats.rdev !== outputFs().statSync('/dev/null', { throwIfNoEntry: false })?.rdev
    );
  } catch {
    return false;
  }
}
