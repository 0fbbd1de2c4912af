// The transform as a plugin for esbuild and Bun, and for Rollup, Rolldown and Vite.

import { builtin, hostFs, hostPath, hostProcess } from './host/node.ts';
import { withInlineMap } from './load/compile.ts';
import type { TransformMap } from './transform/edits.ts';
import { type TransformResult, transform } from './transform/transform.ts';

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
    sourcemap?: unknown;
    stdin?: { contents: unknown; loader?: string; sourcefile?: string };
  };
  /** Bun's settings. */
  config?: BundlerSettings;
  onLoad(filter: { filter: RegExp; namespace: string }, load: (file: { path: string }) => object | undefined): void;
}

interface BufferModule {
  Buffer: { from(bytes: unknown): object };
}

export interface EsbuildDoctestPlugin {
  name: string;
  setup(build: unknown): void;
}

export interface RollupDoctestPlugin {
  name: string;
  enforce?: 'pre';
  options?(settings: unknown): null;
  configResolved?(settings: unknown): void;
  transform?(this: unknown, source: string, id: string): { code: string; map: TransformMap } | null;
}

function definesDisable(settings: BundlerSettings | undefined): boolean {
  const value = settings?.define?.['DISABLE'];
  return value !== undefined && !/^(?:false|0|!1|null|undefined|void 0|""|'')$/.test(String(value));
}

/** Names the file from the working folder, so that a bundle does not depend on where it was built. */
function transformForBundler(source: string, path: string, disable: boolean): TransformResult | null {
  const file = hostProcess ? hostPath().relative(hostProcess.cwd(), path).replaceAll(hostPath().sep, '/') : path;
  return transform(source, { file, disable });
}

function loadForEsbuild(build: EsbuildSetup, path: string, disable: boolean): object | undefined {
  const source = hostFs().readFileSync(path, 'utf8');
  const result = transformForBundler(source, path, disable);
  if (!result) return undefined;
  const sources = [encodeURIComponent(hostPath().basename(path))];
  const map = build.initialOptions.sourcemap ? JSON.stringify({ ...result.map, sources }) : undefined;
  const warnings = result.warnings.map(({ message, line, column }) => {
    if (build.config) hostProcess?.stderr.write(`${path}:${line}:${column}: warning: ${message}\n`);
    return { text: message, location: { file: path, line, column: column - 1 } };
  });
  const contents = withInlineMap({ code: result.code, map });
  // Bun goes by the extension unasked, and shows no plugin's warnings.
  return build.config ? { contents } : { contents, loader: 'default', warnings };
}

function setUpEsbuild(build: EsbuildSetup, options: PluginOptions | undefined): void {
  const disable = options?.disable ?? definesDisable(build.config ?? build.initialOptions);
  const { stdin } = build.initialOptions;
  if (stdin) {
    const { contents, loader = 'js', sourcefile = `stdin.${loader}` } = stdin;
    const source =
      typeof contents === 'string' ? contents : String(builtin<BufferModule>('buffer').Buffer.from(contents));
    build.initialOptions.stdin = {
      ...stdin,
      contents: transform(source, { file: sourcefile, disable })?.code ?? source,
    };
  }
  build.onLoad({ filter: /\.[cm]?[jt]sx?$/, namespace: 'file' }, ({ path }) => loadForEsbuild(build, path, disable));
}

/** For esbuild and `Bun.build`: decomposes assertions, or with `disable` strips the tests. */
export function esbuildPlugin(options?: PluginOptions): EsbuildDoctestPlugin {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    return { name: 'doctest', setup: (build) => setUpEsbuild(build as EsbuildSetup, options) };
  }
  return { name: 'doctest', setup() {} };
}

function createRollupPlugin(options: PluginOptions | undefined): RollupDoctestPlugin {
  let defined = false;
  return {
    name: 'doctest',
    // Ahead of Vite's own compilers, where lines and text are still the author's.
    enforce: 'pre',
    options(settings) {
      defined ||= definesDisable((settings as { transform?: BundlerSettings }).transform);
      return null;
    },
    configResolved(settings) {
      defined = definesDisable(settings as BundlerSettings);
    },
    transform(source, id) {
      if (id[0] === '\0' || !/\.[cm]?[jt]sx?(?:\?|$)/.test(id)) return null;
      const result = transformForBundler(source, id, options?.disable ?? defined);
      if (!result) return null;
      const context = this as { warn(message: string, at: { line: number; column: number }): void };
      for (const { message, line, column } of result.warnings) context.warn(message, { line, column: column - 1 });
      return { code: result.code, map: { ...result.map, sources: [id] } };
    },
  };
}

/** For Rollup, Rolldown and Vite: decomposes assertions, or with `disable` strips the tests. */
export function rollupPlugin(options?: PluginOptions): RollupDoctestPlugin {
  if (typeof DISABLE === 'undefined' || !DISABLE) return createRollupPlugin(options);
  return { name: 'doctest' };
}
