// Strips one file of a tree in memory, with its source map, and keeps its encoding.

import type { EncodedBytes } from '../../host/files.ts';
import { bytesOf, statIfPresent } from '../../host/files.ts';
import { hostPath } from '../../host/node.ts';
import { codeWithInlineMap, mapAddressIn, mapAfterStripping } from '../maps.ts';
import { type StrippedSource, stripSource } from '../stripped.ts';
import { fromWorkingFolder, type TreeFile } from './tree.ts';

const STRIPPABLE_FILE = /(?<!\.d)\.[cm]?ts$|\.(?:[cm]?js|[jt]sx|vue|svelte)$/;
const SCRIPT_LINE = /^#!.*\b(?:node|bun|deno|tsx)\b/;

/** The text of a file, and the way back to bytes. What is neither UTF-8 nor UTF-16 is taken a byte to a letter. */
function decodeKeepingEncoding(bytes: EncodedBytes): { text: string; encode(text: string): EncodedBytes } {
  const isWide = (first: number, second: number) =>
    bytes.length % 2 === 0 && (bytes[second] === 0 || (bytes[first] === 0xff && bytes[second] === 0xfe));
  const inOrder = (data: EncodedBytes) => (isWide(1, 0) ? bytesOf(data).swap16() : data);
  const narrow = bytesOf(bytes.toString()).equals(bytes) ? 'utf8' : 'latin1';
  const encoding = isWide(0, 1) || isWide(1, 0) ? 'utf16le' : narrow;
  const whole = inOrder(bytes).toString(encoding);
  const mark = /^(?:\ufeff|\xef\xbb\xbf)?/.exec(whole)![0];
  return { text: whole.slice(mark.length), encode: (text) => inOrder(bytesOf(mark + text, encoding)) };
}

/** Returns the code, which holds the map if that is inline. `fileAt` gives the file to change, if it may be changed. */
function followWithMap(path: string, stripped: StrippedSource, fileAt: (path: string) => TreeFile | undefined): string {
  const { dirname, resolve } = hostPath();
  const withMap = codeWithInlineMap(stripped, dirname(path));
  if (withMap) return withMap;
  const address = mapAddressIn(stripped.code);
  // A hidden map, or one that is served from elsewhere, lies beside its file.
  const named = address && resolve(dirname(path), address);
  const map = fileAt(named && statIfPresent(named) ? named : `${path}.map`);
  if (map && typeof map.content !== 'string') {
    const { text, encode } = decodeKeepingEncoding(map.content);
    const moved = mapAfterStripping(JSON.parse(text), stripped, dirname(map.path));
    map.content = encode(JSON.stringify(moved) + text.slice(text.trimEnd().length));
    map.isChanged = true;
  }
  return stripped.code;
}

/** Gives nothing for a file that is no source. */
export function stripTreeFile(
  file: TreeFile,
  fileAt: (path: string) => TreeFile | undefined,
): StrippedSource | undefined {
  const { path, content } = file;
  if (typeof content === 'string') return undefined;
  const isScript = !hostPath().extname(path) && SCRIPT_LINE.test(content.subarray(0, 200).toString());
  if (!isScript && !STRIPPABLE_FILE.test(path)) return undefined;
  const { text, encode } = decodeKeepingEncoding(content);
  const stripped = stripSource(text, path, fromWorkingFolder(path));
  if (stripped.code === text) return stripped;
  try {
    file.content = encode(followWithMap(path, stripped, fileAt));
  } catch (error) {
    throw new SyntaxError(`${fromWorkingFolder(path)}: cannot read its source map: ${(error as Error).message}`);
  }
  file.isChanged = true;
  return stripped;
}
