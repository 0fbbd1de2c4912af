// The way back from an offset in compiled code to the source, through each step that made it.

import { urlOfModule } from '../../host/urls.ts';
import {
  decodeVlq,
  encodeVlq,
  lineOfOffset,
  lineStartsOf,
  positionOfOffset,
  type SourceEdit,
} from '../../syntax/edits.ts';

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

/** Reads the `mappings` of a source map that has one source. */
export function readMappings(mappings: string, code: string, source: string): TokenOffsets {
  const [codeLines, sourceLines] = [lineStartsOf(code), lineStartsOf(source)];
  const tokens: TokenOffsets = { after: [], before: [] };
  let [line, column] = [0, 0];
  mappings.split(';').forEach((segments, codeLine) => {
    let offset = codeLines[codeLine]!;
    for (const segment of segments ? segments.split(',') : []) {
      const [step, , down, across] = decodeVlq(segment);
      offset += step!;
      if (down === undefined) continue;
      line += down;
      column += across!;
      tokens.after.push(offset);
      tokens.before.push(sourceLines[line]! + column);
    }
  });
  return tokens;
}

/** Maps each word and sign of `code` that comes from the source. */
export function mapOfTrace(code: string, source: string, file: string, trace: OffsetTrace): string {
  const lineStarts = lineStartsOf(source);
  let last = { line: 1, column: 1 };
  const lines = lineStartsOf(code).map((start, index, starts) => {
    const segments: string[] = [];
    let lastIndex = 0;
    for (const match of code.slice(start, starts[index + 1]).matchAll(/[\w$]+|\S/g)) {
      const offset = trace(start + match.index);
      if (offset < 0 || offset >= source.length) continue;
      const { line, column } = positionOfOffset(lineStarts, offset);
      segments.push(
        `${encodeVlq(match.index - lastIndex)}A${encodeVlq(line - last.line)}${encodeVlq(column - last.column)}`,
      );
      last = { line, column };
      lastIndex = match.index;
    }
    return segments.join();
  });
  return JSON.stringify({
    version: 3,
    sources: [urlOfModule(file)],
    sourcesContent: [source],
    names: [],
    mappings: lines.join(';'),
  });
}

/** The traces run from the last step back to the first. */
export function chainedTrace(...steps: OffsetTrace[]): OffsetTrace {
  return (offset) => steps.reduce((at, step) => (at < 0 ? at : step(at)), offset);
}
