// The transform as a public function.

import type { BarrelWatcher } from '../load/identify.ts';
import { inspectorFor } from '../load/identify.ts';
import { mapEdits } from '../syntax/edits.ts';
import { type TransformOptions, type TransformResult, transformSource } from '../transform/transform.ts';
import { blankedSource, stripSource } from './stripped.ts';

/** `path` is where the file lies. The map of a stripped file holds none of the text that went. */
export function transformFile(
  source: string,
  options: TransformOptions,
  path: string,
  watch?: BarrelWatcher,
): TransformResult | null {
  if (!options?.disable || typeof source !== 'string' || typeof options.file !== 'string') {
    return transformSource(source, options, inspectorFor(path, watch));
  }
  const stripped = stripSource(source, path, options.file, watch);
  const { code, edits, warnings } = stripped;
  if (edits.length === 0 && warnings.length === 0) return null;
  return {
    code,
    map: { ...mapEdits(source, options.file, edits), sourcesContent: [blankedSource(stripped)] },
    warnings,
  };
}

/**
 * Decomposes the assertions in a source file, or with `disable` strips its tests. Gives `null` when there is nothing
 * to do. Source that does not parse is left alone, but with `disable` it throws, as its tests would stay.
 */
export function transform(source: string, options: TransformOptions): TransformResult | null {
  if (typeof DISABLE === 'undefined' || !DISABLE) return transformFile(source, options, options?.file);
  return null;
}
