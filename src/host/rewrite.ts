// Rewrites a file of the user's: reads it so that no byte is lost, and replaces it whole or not at all.

import { bytesOf, realPathOf, statIfPresent, utf16OrderOf, writeAtomically } from './files.ts';
import { type HostBuffer, hostFs, hostPath } from './node.ts';

export interface DecodedFile {
  bytes: HostBuffer;
  /** Without its byte-order mark. */
  text: string;
  /** The file is neither UTF-8 nor UTF-16, and `text` has a character for each byte. */
  isLegacy: boolean;
  /** Encodes `text` with this file's encoding and byte-order mark. Encoding the file's own text gives `bytes` again. */
  encode(text: string): HostBuffer;
}

/** Gives nothing if the bytes are not valid in `encoding`. */
function decodedAs(bytes: HostBuffer, encoding: string, isSwapped = false): DecodedFile | undefined {
  const inOrder = (data: HostBuffer) => (isSwapped ? data.swap16() : data);
  const whole = inOrder(bytesOf(bytes)).toString(encoding);
  const mark = (encoding === 'latin1' ? /^\xef\xbb\xbf/ : /^\ufeff/).exec(whole)?.[0] ?? '';
  const encode = (text: string) => inOrder(bytesOf(mark + text, encoding));
  const text = whole.slice(mark.length);
  return encode(text).equals(bytes) ? { bytes, text, isLegacy: encoding === 'latin1', encode } : undefined;
}

export function decodeFile(bytes: HostBuffer): DecodedFile {
  const order = bytes.length % 2 === 0 && utf16OrderOf(bytes);
  return decodedAs(bytes, order ? 'utf16le' : 'utf8', order === 'big') ?? decodedAs(bytes, 'latin1')!;
}

/** Gives nothing where there is no file. */
export function readDecodedFile(file: string): DecodedFile | undefined {
  return statIfPresent(file) && decodeFile(hostFs().readFileSync(file));
}

/**
 * Writes a file of the user's whole or not at all, and makes its folder. A link stays a link, and the file keeps its
 * permissions and its owner.
 */
export function replaceUserFile(file: string, data: string | Uint8Array): void {
  const fs = hostFs();
  const before = statIfPresent(file);
  if (!before) {
    fs.mkdirSync(hostPath().dirname(file), { recursive: true });
    writeAtomically(file, data);
    return;
  }
  // Check the mode here, because the rename in `writeAtomically` would replace even a read-only file.
  if (!(before.mode & 0o222)) throw new Error('it is read-only');
  const target = realPathOf(file);
  writeAtomically(target, data, before.mode & 0o777);
  fs.chmodSync(target, before.mode & 0o7777);
  try {
    fs.chownSync(target, before.uid, before.gid);
  } catch {
    // Only root may change a file's owner, so the file may now belong to this user.
  }
}
