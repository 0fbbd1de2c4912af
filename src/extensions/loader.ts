// `inline-doctest/loader`: the transform as a loader for webpack, Rspack and Turbopack.

import { hostPath } from '../host/node.ts';
import { type CompilerMap, mapAfterStripping } from '../tools/maps.ts';
import { type PluginOptions, transformForBundler } from '../tools/plugins.ts';
import { mapOfStripped, stripSource, warningLines } from '../tools/stripped.ts';

interface WebpackLoaderContext {
  resourcePath: string;
  rootContext?: string;
  _module?: { type?: string };
  getOptions(): PluginOptions;
  addDependency?(file: string): void;
  emitWarning(warning: Error): void;
  callback(error: null, code: string, map?: unknown, meta?: unknown): void;
}

/** Strips the tests unless `disable` is false. `map` is given if a compiler has run first. */
export function webpackLoader(
  this: WebpackLoaderContext,
  source: string,
  map?: CompilerMap | string,
  meta?: unknown,
): void {
  const { resourcePath: path, rootContext } = this;
  // A file that is imported as text or bytes is data, whatever its name.
  if (/^asset\/(?:source|bytes)/.test(this._module?.type ?? '')) {
    this.callback(null, source, map, meta);
    return;
  }
  const watch = (barrel: string) => this.addDependency?.(barrel);
  if (this.getOptions().disable === false) {
    const result = transformForBundler(source, path, false, rootContext, watch);
    // Decomposing keeps every line where it was, so a compiler's map still holds.
    if (result) this.callback(null, result.code, map ?? { ...result.map, sources: [path] });
    else this.callback(null, source, map, meta);
    return;
  }
  const stripped = stripSource(source, path, { watch });
  for (const warning of warningLines(stripped, path))
    this.emitWarning(Object.assign(new Error(warning), { stack: '' }));
  if (stripped.edits.length === 0) this.callback(null, source, map, meta);
  else if (map) {
    const given = typeof map === 'string' ? JSON.parse(map) : map;
    this.callback(null, stripped.code, mapAfterStripping(given, stripped, hostPath().dirname(path)));
  } else this.callback(null, stripped.code, mapOfStripped(stripped, path));
}
