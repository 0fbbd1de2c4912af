// The transform as a plugin for esbuild and Bun, and for Rollup, Rolldown and Vite.

import { bytesOf } from '../host/files.ts';
import { hostFs, hostPath, hostProcess, withForwardSlashes } from '../host/node.ts';
import { withInlineMap } from '../load/compile/maps.ts';
import { type BarrelWatcher, inspectorFor } from '../load/search/identify.ts';
import type { TransformMap } from '../syntax/edits.ts';
import { mayReachApi } from '../transform/hints.ts';
import { COMPONENT_FILE } from '../transform/strip/components.ts';
import type { TransformResult } from '../transform/transform.ts';
import { type CompilerMap, changeInlineMap, mapAddressIn, withBlankedSources } from './maps.ts';
import { transformFile } from './transform.ts';

export interface PluginOptions {
  /** Strip the tests instead of decomposing them. By default, what the bundler's `DISABLE` define says. */
  disable?: boolean | undefined;
}

// The bundlers' types are described only as far as they are used, so that none of them has to be installed.
interface BundlerSettings {
  define?: Record<string, unknown> | undefined;
}

interface EsbuildSetup {
  initialOptions: BundlerSettings & {
    absWorkingDir?: string;
    sourcemap?: unknown;
    ignoreAnnotations?: boolean;
    stdin?: { contents: unknown; loader?: string; sourcefile?: string; resolveDir?: string };
  };
  /** Bun's settings. */
  config?: BundlerSettings & { ignoreDCEAnnotations?: boolean };
  onStart(start: () => object): void;
  onLoad(
    filter: { filter: RegExp; namespace: string },
    load: (file: { path: string; with?: { type?: string } }) => object | undefined,
  ): void;
}

interface RollupOutputSettings {
  dir?: string;
  file?: string;
}

/** A chunk or an asset. */
interface RollupOutputFile {
  fileName: string;
  code?: string;
  map?: CompilerMap | null;
  sourcemapFileName?: string | null;
  source?: unknown;
}

export interface EsbuildDoctestPlugin {
  name: string;
  setup(build: unknown): void;
}

export interface RollupDoctestPlugin {
  name: string;
  enforce?: 'pre';
  options?(settings: unknown): null;
  config?(): object;
  configResolved?(settings: unknown): void;
  generateBundle?: { order: 'post'; handler(settings: unknown, bundle: unknown): void };
  transform?(
    this: unknown,
    source: string,
    id: string,
  ): { code: string; map: TransformMap; moduleSideEffects?: true } | null;
}

function definesDisable(settings: BundlerSettings | undefined): boolean {
  const value = settings?.define?.['DISABLE'];
  return value !== undefined && !/^(?:false|0|!1|null|undefined|void 0|""|'')$/.test(String(value));
}

/** Names the file from the working folder, so that a bundle does not depend on where it was built. */
export function transformForBundler(
  source: string,
  path: string,
  disable: boolean,
  folder = '.',
  watch?: BarrelWatcher,
): TransformResult | null {
  const file = hostProcess ? withForwardSlashes(hostPath().relative(folder, path)) : path;
  return transformFile(source, { file, disable }, path, watch);
}

function warningsForEsbuild(build: EsbuildSetup, file: string, { warnings }: TransformResult): object[] {
  return warnings.map(({ message, line, column }) => {
    // Bun shows no plugin's warnings.
    if (build.config) hostProcess?.stderr.write(`${file}:${line}:${column}: warning: ${message}\n`);
    return { text: message, location: { file, line, column: column - 1 } };
  });
}

function loadForEsbuild(build: EsbuildSetup, path: string, disable: boolean): object | undefined {
  const source = hostFs().readFileSync(path, 'utf8');
  const result = transformForBundler(source, path, disable, build.initialOptions.absWorkingDir);
  if (!result) return undefined;
  const sources = [encodeURIComponent(hostPath().basename(path))];
  const warnings = warningsForEsbuild(build, path, result);
  const contents = build.initialOptions.sourcemap
    ? withInlineMap(result.code, { ...result.map, sources })
    : result.code;
  // Bun chooses the loader by the extension without being told.
  return build.config ? { contents } : { contents, loader: 'default', warnings };
}

function setUpEsbuild(build: EsbuildSetup, options: PluginOptions | undefined): void {
  const disable = options?.disable ?? definesDisable(build.config ?? build.initialOptions);
  // `"sideEffects": false` would drop modules that hold tests. A plugin cannot override that for single modules.
  if (!disable && build.config) build.config.ignoreDCEAnnotations ??= true;
  else if (!disable) build.initialOptions.ignoreAnnotations ??= true;
  const { stdin } = build.initialOptions;
  if (stdin) {
    const { contents, loader = 'js', sourcefile = `stdin.${loader}` } = stdin;
    const source = typeof contents === 'string' ? contents : bytesOf(contents).toString();
    const path = stdin.resolveDir && hostPath().resolve(stdin.resolveDir, hostPath().basename(sourcefile));
    const result = transformFile(source, { file: sourcefile, disable }, path ?? sourcefile);
    build.initialOptions.stdin = { ...stdin, contents: result?.code ?? source };
    if (result) build.onStart(() => ({ warnings: warningsForEsbuild(build, sourcefile, result) }));
  }
  build.onLoad({ filter: /\.[cm]?[jt]sx?$/, namespace: 'file' }, (file) =>
    // A file that is imported as text or bytes is data, whatever its name.
    file.with?.type ? undefined : loadForEsbuild(build, file.path, disable),
  );
}

/** For esbuild and `Bun.build`: decomposes assertions, or with `disable` strips the tests. */
export function esbuildPlugin(options?: PluginOptions): EsbuildDoctestPlugin {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    return { name: 'doctest', setup: (build) => setUpEsbuild(build as EsbuildSetup, options) };
  }
  return { name: 'doctest', setup() {} };
}

/**
 * Blanks the tests in the output's source maps. Rollup and Rolldown put the loaded text there, whatever a plugin's map
 * holds.
 */
function blankRollupMaps(files: RollupOutputFile[], { dir, file: onlyFile = '.' }: RollupOutputSettings): void {
  const { dirname, resolve } = hostPath();
  for (const chunk of files) {
    if (!chunk.map) continue;
    const { map, code = '', fileName } = chunk;
    const { sourcesContent } = withBlankedSources(map, dirname(dir ? resolve(dir, fileName) : onlyFile));
    if (!sourcesContent?.some((text, index) => text !== map.sourcesContent![index])) continue;
    // Vite writes a worker's map from this object.
    map.sourcesContent = sourcesContent;
    const blank = (json: string): string => JSON.stringify({ ...JSON.parse(json), sourcesContent });
    const address = mapAddressIn(code);
    if (address?.startsWith('data:')) chunk.code = code.replace(address, () => changeInlineMap(address, blank));
    const asset = files.find((file) => file.fileName === (chunk.sourcemapFileName ?? `${fileName}.map`));
    if (asset) asset.source = blank(bytesOf(asset.source).toString());
  }
}

function createRollupPlugin(options: PluginOptions | undefined): RollupDoctestPlugin {
  let defined = false;
  return {
    name: 'doctest',
    // Run before Vite's own compilers, while the lines and the text are still the author's.
    enforce: 'pre',
    options(settings) {
      defined ||= definesDisable((settings as { transform?: BundlerSettings }).transform);
      return null;
    },
    // Vite builds each web worker apart, with none of the page's plugins.
    config: () => ({ worker: { plugins: () => [createRollupPlugin(options)] } }),
    generateBundle: {
      order: 'post',
      handler(output, bundle) {
        if ((options?.disable ?? defined) && hostProcess)
          blankRollupMaps(Object.values(bundle as object), output as RollupOutputSettings);
      },
    },
    configResolved(settings) {
      defined = definesDisable(settings as BundlerSettings);
    },
    transform(source, id) {
      const disable = options?.disable ?? defined;
      const context = this as {
        warn(message: string, at?: { line: number; column: number }): void;
        addWatchFile?(file: string): void;
      };
      if (disable && /\.(?:astro|marko)$/.test(id) && mayReachApi(source, inspectorFor(id))) {
        context.warn('tests in this kind of file are not stripped: move them to a module');
      }
      const isReadable = /\.[cm]?[jt]sx?(?:\?|$)/.test(id) || (disable && COMPONENT_FILE.test(id));
      const watch = (barrel: string) => context.addWatchFile?.(barrel);
      const result = isReadable && id[0] !== '\0' ? transformForBundler(source, id, disable, '.', watch) : null;
      if (!result) return null;
      for (const { message, line, column } of result.warnings) context.warn(message, { line, column: column - 1 });
      // Registering a test is a side effect, even if the package says `"sideEffects": false`.
      return { code: result.code, map: { ...result.map, sources: [id] }, ...(!disable && { moduleSideEffects: true }) };
    },
  };
}

/** For Rollup, Rolldown and Vite: decomposes assertions, or with `disable` strips the tests. */
export function rollupPlugin(options?: PluginOptions): RollupDoctestPlugin {
  if (typeof DISABLE === 'undefined' || !DISABLE) return createRollupPlugin(options);
  return { name: 'doctest' };
}
