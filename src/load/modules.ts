// The modules that this process has compiled, and the way back from their positions to the user's source.

import { complain } from '../host/complain.ts';
import { readSourceText } from '../host/files.ts';
import { builtin, hostFs, hostProcess, isBeingDebugged } from '../host/node.ts';
import { shared } from '../shared.ts';
import { compilesByItself, isOnNode } from './adapters/adapter.ts';
import type { ModuleCache } from './cache.ts';
import { compilationInputs, compileSource, decomposeSource, detectFormat, type ModuleFormat } from './compile.ts';
import { withInlineMap } from './maps.ts';
import { hookWorkers } from './workers.ts';

export interface CompiledModule {
  source: string;
  code: string;
  format: ModuleFormat;
}

interface HostSourceMap {
  findEntry(line: number, column: number): { originalLine?: number; originalColumn?: number };
}

export interface LoaderState {
  cwd: string;
  cache: ModuleCache | undefined;
  isHooked: boolean;
  /** The files that ran as compiled here. */
  compiled: Set<string>;
  maps: Map<string, HostSourceMap | undefined>;
  importers: Map<string, Set<string>>;
}

export function loaderState(): LoaderState {
  return shared('loader', () => ({
    cwd: '',
    cache: undefined,
    isHooked: false,
    compiled: new Set(),
    maps: new Map(),
    importers: new Map(),
  }));
}

export function noteImport(file: string, importer: string): void {
  const { importers } = loaderState();
  importers.set(file, (importers.get(file) ?? new Set<string>()).add(importer));
}

let isObserved: boolean | undefined;

/** Whether coverage or a debugger will read source maps. Nothing else needs them before a failure. */
export function needsInlineMaps(): boolean {
  isObserved ??= !!hostProcess!.env['NODE_V8_COVERAGE'] || isBeingDebugged();
  return isObserved;
}

/** Characters in an older encoding all turn into one and the same, so that different texts compare equal. */
function warnOfInvalidText(file: string, source: string): void {
  if (builtin<{ isUtf8(bytes: Uint8Array): boolean }>('buffer').isUtf8(hostFs().readFileSync(file))) return;
  const line = source.slice(0, source.indexOf('\ufffd')).split('\n').length;
  complain(`${file}:${line}: this is not UTF-8, and some characters are lost; save the file as UTF-8`, 'WARNING');
}

/** Where no package says what a file is, it is compiled to learn that, and then asked for again to be run. */
let lastCompiled: { key: string[]; module: CompiledModule } | undefined;

export function compileModule(file: string): CompiledModule {
  const { cwd, cache, compiled } = loaderState();
  const source = readSourceText(file);
  const withMap = needsInlineMaps();
  const key = [`${withMap}${compilationInputs(source, file, cwd)}`, source];
  if (source.includes('\ufffd') && !compiled.has(file)) warnOfInvalidText(file, source);
  compiled.add(file);
  if (source.includes('worker_threads') && isOnNode()) hookWorkers({ cwd, noCache: !cache });
  if (lastCompiled?.key.every((part, index) => part === key[index])) return lastCompiled.module;
  // The first letter of an entry is that of its format.
  const entry = cache?.get(file, key);
  if (entry) return { source, code: entry.toString('utf8', 1), format: entry[0] === 109 ? 'module' : 'commonjs' };
  const result = compileSource(source, file, cwd, withMap);
  const code = withInlineMap(result);
  const format = detectFormat(file, result.code);
  cache?.set(file, key, format[0] + code);
  lastCompiled = { key, module: { source, code, format } };
  return lastCompiled.module;
}

function sourceMapOf(file: string): HostSourceMap | undefined {
  const { cwd, compiled, maps } = loaderState();
  if (compiled.has(file) && !maps.has(file)) {
    maps.set(file, undefined);
    const source = readSourceText(file);
    // Bun removes types itself, and its frames already allow for that.
    const { map } = compilesByItself() ? decomposeSource(source, file, true) : compileSource(source, file, cwd, true);
    const { SourceMap } = builtin<{ SourceMap: new (map: unknown) => HostSourceMap }>('module');
    if (map) maps.set(file, new SourceMap(JSON.parse(map)));
  }
  return maps.get(file);
}

/** Where a stack frame points in the user's source. Lines and columns count from 1. */
export function originalPosition(
  file: string,
  line: number,
  column: number,
): { file: string; line: number; column: number } {
  try {
    const { originalLine, originalColumn = 0 } = sourceMapOf(file)?.findEntry(line - 1, column - 1) ?? {};
    if (originalLine !== undefined) return { file, line: originalLine + 1, column: originalColumn + 1 };
  } catch {
    // This is called to report some other failure, which a position that is slightly off must not hide.
  }
  return { file, line, column };
}
