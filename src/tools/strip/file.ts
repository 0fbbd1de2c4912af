// Strips one file of a tree in memory, with its source map, and keeps its encoding.

import { statIfPresent } from '../../host/files.ts';
import { hostPath } from '../../host/node.ts';
import { decodeFile } from '../../host/rewrite.ts';
import { codeWithInlineMap, mapAddressIn, mapAfterStripping } from '../maps.ts';
import { type StrippedSource, stripSource } from '../stripped.ts';
import { fromWorkingFolder, type TreeFile } from './tree.ts';

const STRIPPABLE_FILE = /(?<!\.d)\.[cm]?ts$|\.(?:[cm]?js|[jt]sx|vue|svelte)$/;
const SCRIPT_LINE = /^#!.*\b(?:node|bun|deno|tsx)\b/;

/**
 * Updates the file's source map, and returns the code, which holds the map if it is inline. `fileAt` gives a map file
 * only if that may be changed.
 */
function followWithMap(path: string, stripped: StrippedSource, fileAt: (path: string) => TreeFile | undefined): string {
  const { dirname, resolve } = hostPath();
  const withMap = codeWithInlineMap(stripped, dirname(path));
  if (withMap) return withMap;
  const address = mapAddressIn(stripped.code);
  // If the comment names no file on disk, as with a hidden map or one that is served from elsewhere, try `<file>.map`.
  const named = address && resolve(dirname(path), address);
  const map = fileAt(named && statIfPresent(named) ? named : `${path}.map`);
  if (map && typeof map.content !== 'string') {
    const { text, encode } = decodeFile(map.content);
    const moved = mapAfterStripping(JSON.parse(text), stripped, dirname(map.path));
    map.stripped = encode(JSON.stringify(moved) + text.slice(text.trimEnd().length));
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
  const { text, encode } = decodeFile(content);
  const stripped = stripSource(text, path, { file: fromWorkingFolder(path) });
  if (stripped.code === text) return stripped;
  try {
    file.stripped = encode(followWithMap(path, stripped, fileAt));
  } catch (error) {
    throw new SyntaxError(`${fromWorkingFolder(path)}: cannot read its source map: ${(error as Error).message}`);
  }
  return stripped;
}
