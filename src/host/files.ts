// Reading and writing files, however they were saved.

import { builtin, type HostStats, hostFs, hostProcess } from './node.ts';

/** UTF-16 begins with its mark, or else with an ASCII character, half of which is zero. */
export function utf16OrderOf([first, second]: Uint8Array): 'big' | 'little' | undefined {
  if ((first === 0xfe && second === 0xff) || first === 0) return 'big';
  return (first === 0xff && second === 0xfe) || second === 0 ? 'little' : undefined;
}

/** The text of a file in UTF-8 or UTF-16, without its byte-order mark. */
export function readSourceText(file: string): string {
  // Node is quickest at reading UTF-8. Read so, UTF-16 begins with an invalid character or has a zero.
  let text = hostFs().readFileSync(file, 'utf8');
  if (text[0] === '\ufffd' || text[0] === '\0' || text[1] === '\0') {
    const bytes = hostFs().readFileSync(file) as EncodedBytes;
    const order = utf16OrderOf(bytes);
    const whole = bytes.subarray(0, bytes.length & ~1) as EncodedBytes;
    if (order) text = (order === 'big' ? whole.swap16() : whole).toString('utf16le');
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
