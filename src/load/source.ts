// Source files: which names count as one, and their text however it was saved.

import { type HostStats, hostFs } from '../host/node.ts';

export const SOURCE_FILE = /\.(?:[cm]?[jt]s|[jt]sx)$/;
/** TypeScript or JSX. */
export const NOT_PLAIN_JAVASCRIPT = /\.(?:[cm]?ts|[jt]sx)$/;
export const IN_NODE_MODULES = /[\\/]node_modules[\\/]/;

interface HostBytes extends Uint8Array {
  toString(encoding?: 'utf16le'): string;
  swap16(): HostBytes;
}

/** The text of a file in UTF-8 or UTF-16, without its byte-order mark. */
export function readSourceText(file: string): string {
  let text = hostFs().readFileSync(file, 'utf8');
  // UTF-16 begins with a mark that is not valid UTF-8, or else with an ASCII character, half of which is zero.
  if (text[0] === '\ufffd' || text[0] === '\0' || text[1] === '\0') {
    const bytes = hostFs().readFileSync(file) as HostBytes;
    const whole = bytes.subarray(0, bytes.length & ~1) as HostBytes;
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

/** An error in a user's file, which the runner reports at `place`. */
export function errorInFile(message: string, file: string, line: number): Error {
  const error = new SyntaxError(message);
  error.stack = `SyntaxError: ${message}`;
  return Object.assign(error, { place: { file, line } });
}
