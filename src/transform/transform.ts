// The transform, which does the work of the C++ preprocessor: it decomposes assertions, or strips tests.

import { applyEdits, lineStartsOf, positionOfOffset, type TransformMap } from '../syntax/edits.ts';
import { mapOfTrace, traceEdits } from '../syntax/maps.ts';
import { parseSource } from '../syntax/parse.ts';
import { decompositionEdits } from './decompose.ts';
import { mayReachApi } from './hints.ts';
import { isFrameworkSource, type ModuleInspector } from './specifiers.ts';
import { COMPONENT_FILE, parseComponent } from './strip/components.ts';
import { keepingModuleSyntax } from './strip/layout.ts';
import { addJsxReferences } from './strip/liveness.ts';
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

/** What the text of a file cannot tell. Each is asked only if it matters. */
export interface FileSurroundings {
  /** Whether the file will be read as an ES module, whatever its text. */
  isKnownModule?(): boolean;
  /** The names that its JSX is compiled to. */
  jsxFactories?(): string[];
}

export function strippingOf(
  source: string,
  file: string,
  inspect: ModuleInspector,
  { isKnownModule, jsxFactories = () => [] }: FileSurroundings = {},
): Stripping {
  const framework = isFrameworkSource(source);
  if (!framework && !mayReachApi(source, inspect)) return { edits: [], warnings: [] };
  const isComponent = COMPONENT_FILE.test(file);
  const scripts = isComponent ? parseComponent(source, file, inspect) : undefined;
  // If the component's compiler has run first, the file is a plain module.
  const p = scripts ?? parseSource(source, file, !framework);
  if (!('reason' in p)) {
    if (framework) return disableFramework(p);
    addJsxReferences(p, jsxFactories);
    const { edits, warnings } = stripTests(p, inspect);
    // These files are modules even without `export {}`, which Vue's `<script setup>` would also refuse.
    const kept = /\.(?:m[jt]s|vue|svelte)(?:\?|$)/.test(file) ? edits : keepingModuleSyntax(p, edits);
    return { edits: kept === edits || isKnownModule?.() ? edits : kept, warnings };
  }
  if (isComponent && !scripts) return { edits: [], warnings: [] };
  const { line, column } = positionOfOffset(lineStartsOf(source), p.offset);
  throw new SyntaxError(`${file}:${line}:${column}: doctest cannot strip the tests from this file: ${p.reason}`);
}

/** Decomposes the assertions. Gives `null` where there is none, or the source does not parse. */
export function transformSource(
  source: string,
  { file }: TransformOptions,
  inspect: ModuleInspector,
): TransformResult | null {
  if (!mayReachApi(source, inspect)) return null;
  const p = parseSource(source, file, false);
  const edits = 'reason' in p ? [] : decompositionEdits(p, file, inspect);
  if (edits.length === 0) return null;
  const code = applyEdits(source, edits);
  return { code, map: mapOfTrace(code, source, file, traceEdits(edits)), warnings: [] };
}
