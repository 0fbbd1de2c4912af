// The functions of `fs` that write the output. They are captured before a test can replace them.

import { hostFs, hostProcess, hostRuntime } from './node.ts';

export interface OutputFs {
  closeSync(fd: number): void;
  fstatSync(fd: number, options?: { bigint: true }): OutputStats;
  realpathSync(path: string): string;
  mkdirSync(path: string, options: { recursive: true }): void;
  openSync(path: string, flags: string): number;
  statSync(path: string, options: { throwIfNoEntry: false }): OutputStats | undefined;
  unlinkSync(path: string): void;
  writeSync(fd: number, data: Uint8Array, offset: number): number;
}

export interface OutputStats {
  dev: number | bigint;
  ino: number | bigint;
  rdev: number;
  isFile(): boolean;
  isDirectory(): boolean;
  isCharacterDevice(): boolean;
}

/**
 * Runs `work` on the real file system. The package mock-fs takes over Node's own binding, beneath every function that
 * we could capture. It also replaces `process.cwd`, so the binding is looked at only if `cwd` has changed.
 */
export function pastMockFs<Result>(work: () => Result): Result {
  type Binding = { _mockedBinding?: unknown };
  let binding: Binding | undefined;
  try {
    const process = hostProcess as unknown as { cwd: unknown; binding(name: 'fs'): Binding };
    if (process.cwd !== capturedOutput.cwd && process.binding.name === 'binding') binding = process.binding('fs');
  } catch {
    // Where there is no such binding, nothing has taken it over.
  }
  const mocked = binding?._mockedBinding;
  if (!mocked) return work();
  binding!._mockedBinding = undefined;
  try {
    return work();
  } finally {
    binding!._mockedBinding = mocked;
  }
}

function captureOutputFs(): OutputFs {
  const { closeSync, fstatSync, mkdirSync, openSync, realpathSync, statSync, unlinkSync, writeSync } =
    hostFs() as unknown as OutputFs;
  return { closeSync, fstatSync, mkdirSync, openSync, realpathSync, statSync, unlinkSync, writeSync };
}

/**
 * On Node, `fs` is already loaded and is captured at import. Bun and Deno would have to load it, so they capture it at
 * the first run.
 */
function captureOutputAtImport(): {
  fs: OutputFs | undefined;
  log?: ((line: string) => void) | undefined;
  cwd?: unknown;
} {
  if (hostProcess) return { fs: hostRuntime() === 'node' ? captureOutputFs() : undefined, cwd: hostProcess.cwd };
  const { console } = globalThis as { console?: { log(line: string): void } };
  return { fs: undefined, log: console?.log.bind(console) };
}

export const capturedOutput = /* @__PURE__ */ captureOutputAtImport();

export function outputFs(): OutputFs {
  capturedOutput.fs ??= captureOutputFs();
  return capturedOutput.fs;
}
