// The transform as a public function.

import { hostPath, hostProcess } from '../host/node.ts';
import { declaredFormat } from '../load/project/packages.ts';
import { type BarrelWatcher, inspectorFor } from '../load/search/identify.ts';
import { type TransformOptions, type TransformResult, transformSource } from '../transform/transform.ts';
import { mapOfStripped, stripSource } from './stripped.ts';

/** `path` is where the file lies. */
export function transformFile(
  source: string,
  options: TransformOptions,
  path: string,
  watch?: BarrelWatcher,
): TransformResult | null {
  if (typeof source !== 'string' || typeof options?.file !== 'string') {
    throw new TypeError('transform needs source text and the name of its file: transform(source, { file })');
  }
  if (!options.disable) return transformSource(source, options, inspectorFor(path, watch));
  // The bundlers that take a plugin go by the `type` in package.json, for TypeScript too.
  const isKnownModule = () => hostProcess !== undefined && declaredFormat(hostPath().resolve(path)) === 'module';
  const stripped = stripSource(source, path, { file: options.file, watch, isKnownModule });
  const { code, edits, warnings } = stripped;
  if (edits.length === 0 && warnings.length === 0) return null;
  return { code, map: mapOfStripped(stripped, options.file), warnings };
}

/**
 * Decomposes the assertions in a source file, or with `disable` strips its tests. Gives `null` when there is nothing
 * to do. Source that does not parse is left alone, but with `disable` it throws, as its tests would stay.
 *
 * @example
 * transform('const a = 1;', { file: 'a.ts' }) // => null
 */
export function transform(source: string, options: TransformOptions): TransformResult | null {
  if (typeof DISABLE === 'undefined' || !DISABLE) return transformFile(source, options, options?.file);
  return null;
}
