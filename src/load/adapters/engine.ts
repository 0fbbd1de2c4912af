// How this runtime compiles a function, and what it can compile by itself.

import { builtin, hostPath, hostProcess, hostRuntime, isBeingDebugged } from '../../host/node.ts';
import { startingFlags } from '../../host/runtime.ts';
import type { ModuleFunction } from '../compile/script.ts';
import type { CompilerOutput } from '../compile/tsc.ts';
import { requireFrom } from '../project/configuration.ts';
import type { CompilerSettings } from '../project/tsconfig.ts';
import type { CommonJsLoader } from '../runner/require.ts';
import { errorInFile, languageOfFile } from '../source.ts';

export interface HostScript {
  cachedDataRejected?: boolean;
  createCachedData(): Uint8Array;
  runInThisContext(): unknown;
}

interface ScriptModule {
  Script: new (code: string, options?: object) => HostScript;
  constants?: { USE_MAIN_CONTEXT_DEFAULT_LOADER: symbol };
}

let isObserved: boolean | undefined;

/** Whether coverage or a debugger will read source maps. Nothing else needs them. */
export function needsInlineMaps(): boolean {
  isObserved ??= !!hostProcess!.env['NODE_V8_COVERAGE'] || isBeingDebugged();
  return isObserved;
}

/** Whether Node applies source maps to stacks. */
export function mapsStacks(): boolean {
  return hostRuntime() === 'node' && startingFlags().includes('--enable-source-maps');
}

/**
 * The text to put before a function. A prefix of `return` makes `compileFunction` use Node's own loader. Only then does
 * Node read the source map, and allow `import()` in text that the code passes to `eval` or `new Function`.
 */
export function functionPrefix(mayEvaluateText = false): string {
  return hostRuntime() === 'node' && (mayEvaluateText || needsInlineMaps() || mapsStacks()) ? 'return' : '';
}

/** Keeps the modules alive, since Node forgets a source map when its module is collected. */
const mappedModules: object[] = [];

/** Reads a syntax error's position from its stack, where Node first prints `file:line`, the source line and a `^`. */
function placedSyntaxError(error: unknown, file: string): unknown {
  if (!(error instanceof SyntaxError)) return error;
  const { stack = '', line } = error as Error & { line?: number };
  const [, printedLine, indent] = /^.*:(\d+)\n(?:.*\n([ \t]*)\^)?/.exec(stack) ?? [];
  const column = indent === undefined ? undefined : indent.length + 1;
  return errorInFile(error.message, file, Number(printedLine ?? line ?? 1), column);
}

/** Also returns the `script` if its bytecode can be cached. Under coverage it cannot: cached code is not counted. */
export function compileFunction(
  code: string,
  filename: string,
  cachedData?: Uint8Array,
): { run: ModuleFunction; script?: HostScript } {
  const isNode = hostRuntime() === 'node';
  try {
    if (code.startsWith('return')) {
      const module = new (builtin<CommonJsLoader>('module').Module)(filename);
      mappedModules.push(module);
      return { run: module._compile(code, filename) as ModuleFunction };
    }
    const { Script, constants } = builtin<ScriptModule>('vm');
    // This option allows `import()` in evaluated text. Node has the option too, but prints a warning for it.
    const importModuleDynamically = isNode ? undefined : constants?.USE_MAIN_CONTEXT_DEFAULT_LOADER;
    const script = new Script(code, { filename, cachedData, importModuleDynamically });
    return { run: script.runInThisContext() as ModuleFunction, ...(isNode && { script }) };
  } catch (error) {
    throw placedSyntaxError(error, filename);
  }
}

let runsUsing: boolean | undefined;

export function canRunUsing(): boolean {
  try {
    runsUsing ??= !!new (builtin<ScriptModule>('vm').Script)('{ using resource = null; }').runInThisContext;
  } catch {
    runsUsing = false;
  }
  return runsUsing;
}

/** Compiles with Bun's own transpiler, which gives no source map. On other runtimes it gives nothing. */
export function compileWithRuntime(
  code: string,
  file: string,
  compilerOptions: CompilerSettings,
): CompilerOutput | undefined {
  if (hostRuntime() !== 'bun') return undefined;
  type Bun = { Transpiler: new (options: object) => { transformSync(code: string): string } };
  const options = {
    loader: languageOfFile(file),
    tsconfig: { compilerOptions },
    autoImportJSX: true,
    trimUnusedImports: true,
  };
  try {
    const { Transpiler } = (globalThis as unknown as { Bun: Bun }).Bun;
    return { code: new Transpiler(options).transformSync(code), map: undefined };
  } catch (thrown) {
    type Fault = { errors?: Fault[]; position?: { line: number }; message: string };
    const { message, position } = (thrown as Fault).errors?.[0] ?? (thrown as Fault);
    throw errorInFile(message, file, position?.line ?? 1);
  }
}

/** Deno offers no compiler to call, but can load any TypeScript itself. */
export function loadsAllTypeScript(): boolean {
  return hostRuntime() === 'deno';
}

/** Bun and Deno know packages that no `node_modules` holds, as through an import map. */
export function resolvesMorePackages(): boolean {
  return hostRuntime() !== 'node';
}

/** What the runtime adds to `import.meta`. */
export function runtimeMeta(file: string): object {
  const { dirname, basename } = hostPath();
  return hostRuntime() === 'bun'
    ? { dir: dirname(file), path: file, file: basename(file), require: requireFrom(dirname(file)) }
    : {};
}

/**
 * Whether the runtime finds a CommonJS file's export names in its text, and still evaluates it through `require`. Only
 * Node does.
 */
export function lexesCommonJs(): boolean {
  return hostRuntime() === 'node';
}

/** The keys of `require.extensions` through which all source files pass. Node gives an unknown extension to `.js`. */
export function requiredExtensions(): string[] {
  return hostRuntime() === 'node' ? ['.js'] : '.js .cjs .mjs .jsx .ts .cts .mts .tsx'.split(' ');
}
