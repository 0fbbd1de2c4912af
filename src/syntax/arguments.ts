// Finds the call at a position: the text of its arguments, or how far it reaches.

import { lineOfOffset, lineStartsOf } from './edits.ts';
import { parseSource } from './parse.ts';
import type { Parser, Syntax } from './syntax.ts';

let lastSearched: { source: string; file: string; p: Parser | undefined; lineStarts: number[] } | undefined;

function parseForSearch(source: string, file: string): { p: Parser | undefined; lineStarts: number[] } {
  if (lastSearched?.source !== source || lastSearched.file !== file) {
    const p = parseSource(source, file, false);
    lastSearched = { source, file, p: 'reason' in p ? undefined : p, lineStarts: lineStartsOf(source) };
  }
  return lastSearched;
}

/** The last line of the calls that begin on `line`, or 0 if none does. */
export function lastLineOfCallsAt(source: string, file: string, line: number): number {
  const { p, lineStarts } = parseForSearch(source, file);
  return (p?.calls ?? [])
    .filter(({ start }) => lineOfOffset(lineStarts, start) === line)
    .reduce((last, { end }) => Math.max(last, lineOfOffset(lineStarts, end - 1)), 0);
}

/**
 * The call that a stack frame points at; line and column count from 1. Engines point at different parts of the callee,
 * or at its parenthesis.
 */
export function callAt(
  source: string,
  file: string,
  line: number,
  column: number,
): { p: Parser; call: Syntax } | undefined {
  const { p, lineStarts } = parseForSearch(source, file);
  const offset = (lineStarts[line - 1] ?? Number.NaN) + column - 1;
  // Inner calls come first.
  const call = p?.calls.find(({ start, at }) => start <= offset && offset <= at);
  return call && { p: p!, call };
}

export function argumentTextsAt(source: string, file: string, line: number, column: number): string[] | undefined {
  const found = callAt(source, file, line, column);
  return found?.call.items?.map(({ start, end }) => source.slice(start, end).replace(/\r\n?/g, '\n'));
}
