// Finds the text of the arguments of the call at a position.

import { lineStartsOf } from './edits.ts';
import { parseSource } from './parse.ts';
import type { Syntax } from './syntax.ts';

let lastSearched: { source: string; file: string; calls: Syntax[]; lineStarts: number[] } | undefined;

/**
 * The arguments of the call that a stack frame points at; line and column count from 1. Engines point at different
 * parts of the callee, or at its parenthesis.
 */
export function argumentTextsAt(source: string, file: string, line: number, column: number): string[] | undefined {
  if (lastSearched?.source !== source || lastSearched.file !== file) {
    const p = parseSource(source, file, false);
    lastSearched = { source, file, calls: 'reason' in p ? [] : p.calls, lineStarts: lineStartsOf(source) };
  }
  const offset = (lastSearched.lineStarts[line - 1] ?? Number.NaN) + column - 1;
  // Inner calls come first.
  const call = lastSearched.calls.find(({ start, at }) => start <= offset && offset <= at);
  return call?.items?.map(({ start, end }) => source.slice(start, end).replace(/\r\n?/g, '\n'));
}
