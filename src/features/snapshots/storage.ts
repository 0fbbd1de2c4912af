// Reads a file so that it can be written back as it was saved, and replaces it whole or not at all.

import type { EncodedBytes } from '../../host/files.ts';
import { bytesOf, realPathOf, statIfPresent, writeAtomically } from '../../host/files.ts';
import { hostFs, hostPath } from '../../host/node.ts';

export interface StoredFile {
  bytes: EncodedBytes;
  /** Without its byte-order mark. */
  text: string;
  /** It is neither UTF-8 nor UTF-16, and `text` has a character for each byte. */
  isLegacy: boolean;
  /** Other text, in the encoding of this file and with its mark. */
  encode(text: string): EncodedBytes;
}

function decodedAs(bytes: EncodedBytes, encoding: string, isSwapped = false): StoredFile | undefined {
  const inOrder = (data: EncodedBytes) => (isSwapped ? data.swap16() : data);
  const whole = inOrder(bytesOf(bytes)).toString(encoding);
  const mark = (encoding === 'latin1' ? /^\xef\xbb\xbf/ : /^\ufeff/).exec(whole)?.[0] ?? '';
  const encode = (text: string) => inOrder(bytesOf(mark + text, encoding));
  const text = whole.slice(mark.length);
  return encode(text).equals(bytes) ? { bytes, text, isLegacy: encoding === 'latin1', encode } : undefined;
}

/** `undefined` where there is no file. */
export function readStoredFile(file: string): StoredFile | undefined {
  if (!statIfPresent(file)) return undefined;
  const bytes = hostFs().readFileSync(file) as EncodedBytes;
  const [first, second] = bytes;
  const isBigEndian = (first === 0xfe && second === 0xff) || first === 0;
  const isWide = bytes.length % 2 === 0 && (isBigEndian || (first === 0xff && second === 0xfe) || second === 0);
  return decodedAs(bytes, isWide ? 'utf16le' : 'utf8', isWide && isBigEndian) ?? decodedAs(bytes, 'latin1');
}

/** A link stays a link, and the file keeps its permissions and its owner. */
export function replaceStoredFile(file: string, bytes: Uint8Array): void {
  const fs = hostFs() as ReturnType<typeof hostFs> & {
    chmodSync(path: string, mode: number): void;
    chownSync(path: string, uid: number, gid: number): void;
  };
  const before = statIfPresent(file) as unknown as { mode: number; uid: number; gid: number } | undefined;
  if (!before) {
    fs.mkdirSync(hostPath().dirname(file), { recursive: true });
    writeAtomically(file, bytes);
    return;
  }
  // A rename would replace it all the same.
  if (!(before.mode & 0o222)) throw new Error('it is read-only');
  const target = realPathOf(file);
  writeAtomically(target, bytes, before.mode & 0o777);
  fs.chmodSync(target, before.mode & 0o7777);
  try {
    fs.chownSync(target, before.uid, before.gid);
  } catch {
    // Only root may give a file away.
  }
}
