// Maps an offset in compiled code back to the source, and reads and writes source maps.

import { lineOfOffset, lineStartsOf, positionOfOffset, type SourceEdit, type TransformMap } from './edits.ts';

export const WORD_OR_SIGN = /[\w$]+|\S/g;

/** Maps an offset in a step's output to the offset in its input, or to -1 for code that the step added. */
export type OffsetTrace = (offset: number) => number;

/** The offsets at which a compiler's tokens begin, in order, and where each came from. */
export interface TokenOffsets {
  after: number[];
  before: number[];
}

export function traceEdits(edits: SourceEdit[]): OffsetTrace {
  const starts = [0];
  let shift = 0;
  for (const { start, end, text } of edits) {
    starts.push(start + shift);
    shift += text.length - (end - start);
  }
  return (offset) => {
    const index = lineOfOffset(starts, offset) - 1;
    const edit = edits[index - 1];
    const past = offset - starts[index]! - (edit?.text.length ?? 0);
    return !edit ? offset : past < 0 ? edit.start : edit.end + past;
  };
}

export function traceTokens({ after, before }: TokenOffsets): OffsetTrace {
  return (offset) => (offset >= after[0]! ? before[lineOfOffset(after, offset) - 1]! : -1);
}

/** The traces run from the last step back to the first. */
export function chainedTrace(...steps: OffsetTrace[]): OffsetTrace {
  return (offset) => steps.reduce((at, step) => (at < 0 ? at : step(at)), offset);
}

const BASE64_DIGITS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';

function decodeVlq(segment: string): number[] {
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

function encodeVlq(value: number): string {
  let rest = value < 0 ? (-value << 1) | 1 : value << 1;
  let digits = '';
  do {
    const digit = (rest & 31) | (rest > 31 ? 32 : 0);
    digits += BASE64_DIGITS[digit];
    rest >>>= 5;
  } while (rest);
  return digits;
}

/** An offset in the code, and where it came from, if anywhere. `source` and `name` are indexes, and all count from 0. */
export type MapSegment = [offset: number, source?: number, line?: number, column?: number, name?: number];

/** The segments come in the order of their offsets. */
export function decodeMappings(mappings: string, code: string): MapSegment[] {
  const lineStarts = lineStartsOf(code);
  const totals = [0, 0, 0, 0, 0];
  const segments: MapSegment[] = [];
  mappings.split(';').forEach((line, index) => {
    totals[0] = lineStarts[index] ?? code.length;
    for (const text of line.split(',')) {
      if (text) segments.push(decodeVlq(text).map((step, field) => (totals[field]! += step)) as MapSegment);
    }
  });
  return segments.sort((a, b) => a[0] - b[0]);
}

export function encodeMappings(segments: MapSegment[], code: string): string {
  const lineStarts = lineStartsOf(code);
  const lines = lineStarts.map((): string[] => []);
  const last: MapSegment = [0, 0, 0, 0, 0];
  for (const segment of segments) {
    const line = lineOfOffset(lineStarts, segment[0]) - 1;
    last[0] = Math.max(last[0], lineStarts[line]!);
    let text = '';
    segment.forEach((value, field) => {
      text += encodeVlq(value! - last[field]!);
      last[field] = value!;
    });
    lines[line]!.push(text);
  }
  return lines.map((line) => line.join()).join(';');
}

/** Reads the `mappings` of a source map that has one source. */
export function readMappings(mappings: string, code: string, source: string): TokenOffsets {
  const lineStarts = lineStartsOf(source);
  const mapped = decodeMappings(mappings, code).filter((segment) => segment.length > 1);
  return {
    after: mapped.map(([offset]) => offset),
    before: mapped.map(([, , line, column]) => lineStarts[line!]! + column!),
  };
}

/** Maps each word and sign of `code` that comes from the source. `name` is what the map calls the source. */
export function mapOfTrace(code: string, source: string, name: string, trace: OffsetTrace): TransformMap {
  const lineStarts = lineStartsOf(source);
  const segments: MapSegment[] = [];
  for (const { index } of code.matchAll(WORD_OR_SIGN)) {
    const offset = trace(index);
    if (offset < 0 || offset >= source.length) continue;
    const { line, column } = positionOfOffset(lineStarts, offset);
    segments.push([index, 0, line - 1, column - 1]);
  }
  return { version: 3, sources: [name], sourcesContent: [source], names: [], mappings: encodeMappings(segments, code) };
}
