// The transform, which stands in for the C++ preprocessor: it decomposes assertions, or strips tests.

import { decompositionEdits } from './decompose.ts';
import { applyEdits, lineStartsOf, mapEdits, type SourceEdit, type TransformMap } from './edits.ts';
import { parseSource } from './parser/parse.ts';
import type { Syntax } from './parser/syntax.ts';
import { mentionsDoctestImport } from './specifiers.ts';

export interface TransformOptions {
  /** The name that reports give. Its extension decides between JavaScript, TypeScript and TSX. */
  file: string;
}

export interface TransformResult {
  code: string;
  map: TransformMap;
}

function editsToDecompose(source: string, file: string): SourceEdit[] {
  if (!mentionsDoctestImport(source)) return [];
  const p = parseSource(source, file, false);
  return 'reason' in p ? [] : decompositionEdits(p, file);
}

export function decomposeForLoader(source: string, file: string): string | null {
  const edits = editsToDecompose(source, file);
  return edits.length > 0 ? applyEdits(source, edits) : null;
}

/** Decomposes the assertions in a source file. Gives `null` when there is nothing to do. */
export function transform(source: string, options: TransformOptions): TransformResult | null {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    const edits = editsToDecompose(source, options.file);
    if (edits.length > 0) return { code: applyEdits(source, edits), map: mapEdits(source, options.file, edits) };
  }
  return null;
}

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
