// Applies edits to source text, and maps the result back to it.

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

/** Edits at one offset stay in the order in which they were made. */
export function sortEdits(edits: SourceEdit[]): SourceEdit[] {
  return edits.sort((a, b) => a.start - b.start);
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

const BASE64_DIGITS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';

export function decodeVlq(segment: string): number[] {
  const values: number[] = [];
  for (let index = 0, value = 0, shift = 0; index < segment.length; index++) {
    const digit = BASE64_DIGITS.indexOf(segment[index]!);
    value |= (digit & 31) << shift;
    shift += 5;
    if (digit & 32) continue;
    values.push(value & 1 ? -(value >>> 1) : value >>> 1);
    value = shift = 0;
  }
  return values;
}

export function encodeVlq(value: number): string {
  let rest = value < 0 ? (-value << 1) | 1 : value << 1;
  let digits = '';
  do {
    const digit = (rest & 31) | (rest > 31 ? 32 : 0);
    digits += BASE64_DIGITS[digit];
    rest >>>= 5;
  } while (rest);
  return digits;
}

/** Maps each word and sign that was kept to itself, and inserted text to where it was put. */
export function mapEdits(source: string, file: string, edits: SourceEdit[]): TransformMap {
  const lineStarts = lineStartsOf(source);
  const lines: string[] = [];
  let segments: string[] = [];
  let column = 0;
  let last = { generated: 0, line: 1, column: 1 };
  const emit = (text: string, origin: number, kept: boolean): void => {
    let lineStart = -column;
    for (const match of text.matchAll(kept ? /(\r\n?|[\n\u2028\u2029])|[\w$]+|\S/g : /(\r\n?|[\n\u2028\u2029])|.+/g)) {
      if (match[1]) {
        lines.push(segments.join());
        segments = [];
        last.generated = 0;
        lineStart = match.index + match[1].length;
        continue;
      }
      const { line, column } = positionOfOffset(lineStarts, kept ? origin + match.index : origin);
      const generated = match.index - lineStart;
      segments.push(
        `${encodeVlq(generated - last.generated)}A${encodeVlq(line - last.line)}${encodeVlq(column - last.column)}`,
      );
      last = { generated, line, column };
    }
    column = text.length - lineStart;
  };
  let done = 0;
  for (const { start, end, text } of edits) {
    emit(source.slice(done, start), done, true);
    emit(text, start, false);
    done = end;
  }
  emit(source.slice(done), done, true);
  lines.push(segments.join());
  return { version: 3, sources: [file], sourcesContent: [source], names: [], mappings: lines.join(';') };
}
