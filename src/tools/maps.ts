// Source maps that hold no text of the tests.

import { bytesOf } from '../host/files.ts';
import { hostPath, hostUrl } from '../host/node.ts';
import { decodeMappings, encodeMappings, type MapSegment } from '../syntax/maps.ts';
import { blankedSource, type StrippedSource, stripSource } from './stripped.ts';

/** A source map as any tool writes it. */
export interface CompilerMap {
  mappings: string;
  sources: (string | null)[];
  sourceRoot?: string;
  sourcesContent?: (string | null)[];
  names?: string[];
}

const MAP_COMMENT = /\/[/*][#@] sourceMappingURL=([^\s*]+)(?:[ \t]*\*\/)?(?:\s|\/\/# \w+=.*)*$/;

/** What the comment at the end of compiled code gives as the address of its map. */
export function mapAddressIn(code: string): string | undefined {
  return MAP_COMMENT.exec(code)?.[1];
}

/** Passes the JSON in a `data:` address through `change`. */
export function changeInlineMap(address: string, change: (json: string) => string): string {
  const head = address.slice(0, address.indexOf(',') + 1);
  const data = address.slice(head.length);
  if (!head.endsWith(';base64,')) return head + encodeURIComponent(change(decodeURIComponent(data)));
  return head + bytesOf(change(bytesOf(data, 'base64').toString())).toString('base64');
}

/** Blanks the tests in each source text that the map holds. A source that does not parse is left out whole. */
export function withBlankedSources(map: CompilerMap, folder: string): CompilerMap {
  const blank = (source: string | null, index: number): string | null => {
    const name = map.sources[index] ?? '';
    try {
      const path = name.startsWith('file:') ? hostUrl().fileURLToPath(name) : name;
      return source && blankedSource(stripSource(source, hostPath().resolve(folder, map.sourceRoot ?? '', path)));
    } catch {
      return null;
    }
  };
  return map.sourcesContent ? { ...map, sourcesContent: map.sourcesContent.map(blank) } : map;
}

/** Turns a compiler's map of `source` into the map of the stripped `code`. The map lies in `folder`. */
export function mapAfterStripping(
  map: CompilerMap,
  { source, code, edits }: StrippedSource,
  folder: string,
): CompilerMap {
  if (typeof map?.mappings !== 'string' || /[^A-Za-z\d+/,;]/.test(map.mappings)) {
    throw new SyntaxError('its mappings are missing or damaged');
  }
  const names = new Map<string, number>();
  const kept: MapSegment[] = [];
  let passed = 0;
  let shift = 0;
  for (const segment of decodeMappings(map.mappings, source)) {
    const [offset, , , , nameIndex] = segment;
    for (; passed < edits.length && edits[passed]!.end <= offset; passed++) {
      const { start, end, text } = edits[passed]!;
      shift += text.length - (end - start);
    }
    const edit = edits[passed];
    const isEdited = edit !== undefined && edit.start <= offset;
    // Drop segments inside an edit, except one at the start of a replacement: that text maps to where the call began.
    if (isEdited && (edit.start < offset || !edit.text)) continue;
    const moved = [offset + shift, ...segment.slice(1, 4)] as MapSegment;
    const name = isEdited || nameIndex === undefined ? undefined : map.names?.[nameIndex];
    if (name !== undefined) {
      if (!names.has(name)) names.set(name, names.size);
      moved.push(names.get(name)!);
    }
    kept.push(moved);
  }
  return { ...withBlankedSources(map, folder), names: [...names.keys()], mappings: encodeMappings(kept, code) };
}

/** The stripped code with its map brought up to date, if it has an inline one. */
export function codeWithInlineMap(stripped: StrippedSource, folder: string): string | undefined {
  const address = mapAddressIn(stripped.code);
  if (!address?.startsWith('data:')) return undefined;
  const moved = changeInlineMap(address, (json) =>
    JSON.stringify(mapAfterStripping(JSON.parse(json), stripped, folder)),
  );
  return stripped.code.replace(address, () => moved);
}
