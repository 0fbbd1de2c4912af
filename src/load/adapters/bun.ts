// Decomposition on Bun, which resolves and compiles by itself.

import { readSourceText, statIfPresent } from '../../host/files.ts';
import { isWholeModule } from '../../host/marks.ts';
import { builtin, hostPath } from '../../host/node.ts';
import { holdsOnlyOwnCode } from '../../host/self.ts';
import { decomposeSource } from '../compile.ts';
import { loaderState, noteImport } from '../modules.ts';
import { IN_NODE_MODULES, NOT_PLAIN_JAVASCRIPT, SOURCE_FILE } from '../source.ts';
import type { CommonJsLoader } from './node20.ts';

interface BunPluginBuilder {
  onLoad(options: { filter: RegExp }, load: (module: { path: string }) => { contents: string; loader: string }): void;
}

interface BunApi {
  Transpiler: new (options: { loader: string }) => { scanImports(code: string): { path: string; kind: string }[] };
  plugin(plugin: { name: string; setup(builder: BunPluginBuilder): void }): void;
  resolveSync(specifier: string, folder: string): string;
}

const scannedOnBun = /* @__PURE__ */ new Set<string>();
const scriptsOnBun = /* @__PURE__ */ new Map<string, string>();

export function isScriptOnBun(file: string): boolean {
  return scriptsOnBun.has(file);
}

function handToBun(file: string, code: string): string {
  loaderState().compiled.add(file);
  return code;
}

function bunApi(): BunApi {
  return (globalThis as unknown as { Bun: BunApi }).Bun;
}

function bunLoaderOf(file: string): string {
  return file.endsWith('.tsx') ? 'tsx' : file.endsWith('ts') ? 'ts' : 'jsx';
}

/** The project's own files that `file` imports, and whether it does so with `import` statements. */
function scanOnBun(file: string, source: string): { files: string[]; isModule: boolean } {
  const imports = new (bunApi().Transpiler)({ loader: bunLoaderOf(file) }).scanImports(source.replace(/^#!/, '//'));
  const files = imports.flatMap(({ path }) => {
    try {
      return [bunApi().resolveSync(path, hostPath().dirname(file))];
    } catch {
      return [];
    }
  });
  return {
    files: files.filter((found) => hostPath().isAbsolute(found) && !IN_NODE_MODULES.test(found)),
    isModule: imports.some(({ kind }) => kind === 'import-statement'),
  };
}

function serveModulesOnBun(modules: Map<string, string>): void {
  const names = [...modules.keys()].map((file) => file.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&'));
  bunApi().plugin({
    name: 'inline-doctest',
    setup: (builder) =>
      builder.onLoad({ filter: new RegExp(`^(?:${names.join('|')})$`) }, ({ path }) => ({
        contents: handToBun(path, modules.get(path)!),
        loader: bunLoaderOf(path),
      })),
  });
}

/** Bun consults `require.extensions` for `require`, though not for `import`. */
function serveScriptOnBun(script: string, code: string): void {
  const extension = hostPath().extname(script);
  const isHooked = [...scriptsOnBun.keys()].some((file) => file.endsWith(extension));
  scriptsOnBun.set(script, code);
  if (isHooked) return;
  const extensions = builtin<CommonJsLoader>('module')._extensions;
  const next = extensions[extension] ?? extensions['.js']!;
  extensions[extension] = (module, file) => {
    const found = scriptsOnBun.get(file);
    return found ? module._compile(handToBun(file, found), file) : next(module, file);
  };
}

/**
 * A plugin cannot decline a file that its filter matches, and what it serves is always an ES module.
 * So the imports are followed beforehand, to name exactly the files that change.
 */
export function prepareOnBun(entries: string[]): void {
  const modules = new Map<string, string>();
  const pending = [...entries];
  for (const file of pending) {
    if (scannedOnBun.has(file) || !SOURCE_FILE.test(file) || holdsOnlyOwnCode(file)) continue;
    scannedOnBun.add(file);
    try {
      const source = readSourceText(file);
      if (isWholeModule(source)) continue;
      const { files, isModule } = scanOnBun(file, source);
      for (const imported of files) noteImport(imported, file);
      pending.push(...files);
      const { code } = decomposeSource(source, file, false);
      const isUtf16 = statIfPresent(file)!.size >= source.length * 2;
      if ((code === source && !isUtf16) || (!isModule && NOT_PLAIN_JAVASCRIPT.test(file) && !isUtf16)) continue;
      const isScript = !isModule && !NOT_PLAIN_JAVASCRIPT.test(file) && !/^export\b/m.test(source);
      if (isScript) serveScriptOnBun(file, code);
      else modules.set(file, code);
    } catch {
      // Bun will say what is wrong with the file when it loads.
    }
  }
  if (modules.size) serveModulesOnBun(modules);
}
