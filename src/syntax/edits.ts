// Applies edits to source text, and finds the line of an offset.

export interface SourceEdit {
  start: number;
  end: number;
  text: string;
}

/** A source map, version 3. */
export interface TransformMap {
  version: number;
  sources: string[];
  sourcesContent: string[];
  names: string[];
  mappings: string;
}

/** At one offset, insertions come before a replacement, and otherwise the edits stay in the order given. */
export function sortEdits(edits: SourceEdit[]): SourceEdit[] {
  return edits.sort((a, b) => a.start - b.start || Number(a.end > a.start) - Number(b.end > b.start));
}

export function applyEdits(source: string, edits: SourceEdit[]): string {
  let code = '';
  let done = 0;
  for (const { start, end, text } of edits) {
    code += source.slice(done, start) + text;
    done = end;
  }
  return code + source.slice(done);
}

/** Where each line starts, counting lines as JavaScript engines do. */
export function lineStartsOf(source: string): number[] {
  const starts = [0];
  const lineBreak = /\r\n?|[\n\u2028\u2029]/g;
  while (lineBreak.test(source)) starts.push(lineBreak.lastIndex);
  return starts;
}

/** The line of an offset, from 1. */
export function lineOfOffset(lineStarts: number[], offset: number): number {
  let low = 0;
  let high = lineStarts.length;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (lineStarts[middle]! <= offset) low = middle;
    else high = middle;
  }
  return low + 1;
}

/** Line and column, both from 1. */
export function positionOfOffset(lineStarts: number[], offset: number): { line: number; column: number } {
  const line = lineOfOffset(lineStarts, offset);
  return { line, column: offset - lineStarts[line - 1]! + 1 };
}
