// Strips one file, and says where its text has moved, so that source maps can follow.

import { hostPath, hostProcess } from '../host/node.ts';
import { settingsOf } from '../load/project/tsconfig.ts';
import { type BarrelWatcher, inspectorFor } from '../load/search/identify.ts';
import { applyEdits, lineStartsOf, positionOfOffset, type SourceEdit, type TransformMap } from '../syntax/edits.ts';
import { mapOfTrace, traceEdits } from '../syntax/maps.ts';
import { type FileSurroundings, strippingOf } from '../transform/transform.ts';

export interface StrippedSource {
  source: string;
  code: string;
  edits: SourceEdit[];
  /** Lines and columns count from 1. */
  warnings: { message: string; line: number; column: number }[];
}

interface StripSettings extends FileSurroundings {
  /** The name that errors give. */
  file?: string;
  watch?: BarrelWatcher | undefined;
}

function configuredJsxFactories(path: string): string[] {
  try {
    const { jsxFactory, jsxFragmentFactory } = hostProcess ? settingsOf(hostPath().resolve(path)) : {};
    return [jsxFactory, jsxFragmentFactory].flatMap((factory) => factory?.split('.')[0] ?? []);
  } catch {
    // The compiler reports a tsconfig.json that cannot be read.
    return [];
  }
}

/** Throws if the file imports doctest and does not parse. */
export function stripSource(source: string, path: string, settings: StripSettings = {}): StrippedSource {
  const { file = path, watch } = settings;
  const surroundings = { ...settings, jsxFactories: () => configuredJsxFactories(path) };
  const { edits, warnings } = strippingOf(source, file, inspectorFor(path, watch), surroundings);
  const lineStarts = warnings.length > 0 ? lineStartsOf(source) : [];
  return {
    source,
    code: applyEdits(source, edits),
    edits,
    warnings: warnings.map(({ offset, message }) => ({ message, ...positionOfOffset(lineStarts, offset) })),
  };
}

/** The source with spaces in place of what was stripped, so that the rest keeps its line and column. */
export function blankedSource({ source, edits }: StrippedSource): string {
  const blanks = edits.map(({ start, end }) => ({ start, end, text: source.slice(start, end).replace(/./g, ' ') }));
  return applyEdits(source, blanks);
}

/** The map holds none of the removed text. */
export function mapOfStripped(stripped: StrippedSource, name: string): TransformMap {
  const { code, source, edits } = stripped;
  return { ...mapOfTrace(code, source, name, traceEdits(edits)), sourcesContent: [blankedSource(stripped)] };
}

export function warningLines({ warnings }: StrippedSource, file: string): string[] {
  return warnings.map(({ line, column, message }) => `${file}:${line}:${column}: ${message}`);
}
