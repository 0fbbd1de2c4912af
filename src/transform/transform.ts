// The transform, which stands in for the C++ preprocessor: it decomposes assertions, or strips tests.

import {
  applyEdits,
  lineStartsOf,
  mapEdits,
  positionOfOffset,
  type SourceEdit,
  type TransformMap,
} from '../syntax/edits.ts';
import { parseSource } from '../syntax/parse.ts';
import { decompositionEdits } from './decompose.ts';
import { mayReachApi } from './hints.ts';
import { isFrameworkSource, type ModuleInspector } from './specifiers.ts';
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

function editsToDecompose(source: string, file: string, inspect: ModuleInspector): SourceEdit[] {
  if (!mayReachApi(source, inspect)) return [];
  const p = parseSource(source, file, false);
  return 'reason' in p ? [] : decompositionEdits(p, file, inspect);
}

export function strippingOf(source: string, file: string, inspect: ModuleInspector): Stripping {
  const framework = isFrameworkSource(source);
  if (!framework && !mayReachApi(source, inspect)) return { edits: [], warnings: [] };
  const isComponent = COMPONENT_FILE.test(file);
  const scripts = isComponent ? parseComponent(source, file, inspect) : undefined;
  // A component is a plain module if its compiler has come first.
  const p = scripts ?? parseSource(source, file, !framework);
  if (!('reason' in p)) return framework ? disableFramework(p) : stripTests(p, inspect);
  if (isComponent && !scripts) return { edits: [], warnings: [] };
  const { line, column } = positionOfOffset(lineStartsOf(source), p.offset);
  throw new SyntaxError(`${file}:${line}:${column}: doctest cannot strip the tests from this file: ${p.reason}`);
}

export function transformSource(
  source: string,
  options: TransformOptions,
  inspect: ModuleInspector,
): TransformResult | null {
  if (typeof source !== 'string' || typeof options?.file !== 'string') {
    throw new TypeError('transform needs source text and the name of its file: transform(source, { file })');
  }
  const { file, disable } = options;
  const { edits, warnings } = disable
    ? strippingOf(source, file, inspect)
    : { edits: editsToDecompose(source, file, inspect), warnings: [] };
  if (edits.length === 0 && warnings.length === 0) return null;
  const lineStarts = lineStartsOf(source);
  return {
    code: applyEdits(source, edits),
    map: mapEdits(source, file, edits),
    warnings: warnings.map(({ offset, message }) => ({ message, ...positionOfOffset(lineStarts, offset) })),
  };
}
