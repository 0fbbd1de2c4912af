// The transform as a public function.

import { inspectorFor } from '../load/identify.ts';
import { type TransformOptions, type TransformResult, transformSource } from '../transform/transform.ts';

/**
 * Decomposes the assertions in a source file, or with `disable` strips its tests. Gives `null` when there is nothing
 * to do. Source that does not parse is left alone, but with `disable` it throws, as its tests would stay.
 */
export function transform(source: string, options: TransformOptions): TransformResult | null {
  if (typeof DISABLE === 'undefined' || !DISABLE) return transformSource(source, options, inspectorFor(options?.file));
  return null;
}
