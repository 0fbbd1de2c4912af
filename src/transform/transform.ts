// The transform, which stands in for the C++ preprocessor: it decomposes assertions, or strips tests.

import { decompositionEdits } from './decompose.ts';
import { applyEdits, lineStartsOf, mapEdits, positionOfOffset, type SourceEdit, type TransformMap } from './edits.ts';
import { parseSource } from './parser/parse.ts';
import type { Syntax } from './parser/syntax.ts';
import { isFrameworkSource, mentionsDoctestImport } from './specifiers.ts';
import { COMPONENT_FILE, parseComponent } from './strip/components.ts';
import { disableFramework, type Stripping, stripTests } from './strip/strip.ts';

export interface TransformOptions {
  /** The name that reports give. Its extension decides between JavaScript, TypeScript and TSX. */
  file: string;
  /** Strip the tests instead of decomposing them. */
  disable?: boolean | undefined;
}

export interface TransformResult {
  code: string;
  map: TransformMap;
  /** Where stripping changed a value or had to leave something in. Lines and columns count from 1. */
  warnings: { message: string; line: number; column: number }[];
}

function editsToDecompose(source: string, file: string, path: string): SourceEdit[] {
  if (!mentionsDoctestImport(source)) return [];
  const p = parseSource(source, file, false);
  return 'reason' in p ? [] : decompositionEdits(p, file, path);
}

export function decomposeForLoader(source: string, file: string): string | null {
  const edits = editsToDecompose(source, file, file);
  return edits.length > 0 ? applyEdits(source, edits) : null;
}

function strippingOf(source: string, file: string, path: string): Stripping {
  const framework = isFrameworkSource(source);
  if (!framework && !mentionsDoctestImport(source)) return { edits: [], warnings: [] };
  const isComponent = COMPONENT_FILE.test(file);
  const scripts = isComponent ? parseComponent(source, file) : undefined;
  // A component is a plain module if its compiler has come first.
  const p = scripts ?? parseSource(source, file, !framework);
  if (!('reason' in p)) return framework ? disableFramework(p) : stripTests(p, path);
  if (isComponent && !scripts) return { edits: [], warnings: [] };
  const { line, column } = positionOfOffset(lineStartsOf(source), p.offset);
  throw new SyntaxError(`${file}:${line}:${column}: doctest cannot strip the tests from this file: ${p.reason}`);
}

/** `path` is where the file is, which decides what its relative imports mean. */
export function transformSource(source: string, options: TransformOptions, path?: string): TransformResult | null {
  if (typeof source !== 'string' || typeof options?.file !== 'string') {
    throw new TypeError('transform needs source text and the name of its file: transform(source, { file })');
  }
  const { file, disable } = options;
  const { edits, warnings } = disable
    ? strippingOf(source, file, path ?? file)
    : { edits: editsToDecompose(source, file, path ?? file), warnings: [] };
  if (edits.length === 0 && warnings.length === 0) return null;
  const lineStarts = lineStartsOf(source);
  return {
    code: applyEdits(source, edits),
    map: mapEdits(source, file, edits),
    warnings: warnings.map(({ offset, message }) => ({ message, ...positionOfOffset(lineStarts, offset) })),
  };
}

/**
 * Decomposes the assertions in a source file, or with `disable` strips its tests. Gives `null` when there is nothing
 * to do. Source that does not parse is left alone, but with `disable` it throws, as its tests would stay.
 */
export function transform(source: string, options: TransformOptions): TransformResult | null {
  if (typeof DISABLE === 'undefined' || !DISABLE) return transformSource(source, options);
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
