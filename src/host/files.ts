// Reading and writing files, however they were saved.

import { builtin, type HostStats, hostFs, hostProcess } from './node.ts';

/** The text of a file in UTF-8 or UTF-16, without its byte-order mark. */
export function readSourceText(file: string): string {
  let text = hostFs().readFileSync(file, 'utf8');
  // UTF-16 begins with a mark that is not valid UTF-8, or else with an ASCII character, half of which is zero.
  if (text[0] === '\ufffd' || text[0] === '\0' || text[1] === '\0') {
    const bytes = hostFs().readFileSync(file) as EncodedBytes;
    const whole = bytes.subarray(0, bytes.length & ~1) as EncodedBytes;
    text = (bytes[0] === 0xfe || bytes[0] === 0 ? whole.swap16() : whole).toString('utf16le');
  }
  return text[0] === '\ufeff' ? text.slice(1) : text;
}

/** What is at a path, following links; `undefined` if nothing can be reached there. */
export function statIfPresent(path: string): HostStats | undefined {
  try {
    return hostFs().statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** The real path as the runtime's own resolver spells it, so that a module has one name. */
export function realPathOf(path: string): string {
  return hostFs().realpathSync(path);
}

export function writeAtomically(file: string, data: string | Uint8Array, mode = 0o666): void {
  const draft = `${file}.${hostProcess!.pid}`;
  try {
    hostFs().writeFileSync(draft, data, { mode });
    hostFs().renameSync(draft, file);
  } catch (error) {
    hostFs().rmSync(draft, { force: true });
    throw error;
  }
}

export interface HostBuffer extends Uint8Array {
  compare(other: Uint8Array, otherStart: number, otherEnd: number, start: number, end: number): number;
  toString(encoding?: string, start?: number, end?: number): string;
  write(text: string, offset: number): number;
}

export function allocateBytes(size: number): HostBuffer {
  return builtin<{ Buffer: { alloc(size: number): HostBuffer } }>('buffer').Buffer.alloc(size);
}

export interface EncodedBytes extends Uint8Array {
  toString(encoding?: string): string;
  equals(other: Uint8Array): boolean;
  swap16(): EncodedBytes;
}

export function bytesOf(data: unknown, encoding?: string): EncodedBytes {
  return builtin<{ Buffer: { from: typeof bytesOf } }>('buffer').Buffer.from(data, encoding);
}
