// Loads a file in the way that this runtime needs.

import { builtin, hostRuntime } from '../../host/node.ts';
import { declaredFormat } from '../compile.ts';
import { compileModule } from '../modules.ts';
import { isScriptOnBun } from './bun.ts';
import { isCompiledHere, loadHook, resolveHook } from './hooks.ts';
import { hookOlderNode, hookRequireResolution } from './node20.ts';

export function installModuleHooks(): void {
  const { registerHooks } = builtin<{ registerHooks?(hooks: object): void }>('module');
  if (hostRuntime() === 'node') hookRequireResolution();
  if (registerHooks) registerHooks({ resolve: resolveHook, load: loadHook });
  else if (hostRuntime() === 'node') hookOlderNode();
}

/** Imported CommonJS gets a lesser `require` on Node 22, no decomposition on Bun, and is taken for a module on Deno. */
export function needsRequire(file: string): boolean {
  if (hostRuntime() === 'bun') return isScriptOnBun(file);
  try {
    return isCompiledHere(file) && declaredFormat(file) !== 'module' && compileModule(file).format === 'commonjs';
  } catch {
    // The import fails in the same way, unless the runtime can compile the file itself.
    return false;
  }
}

/** Bun resolves and compiles by itself, and has a cache of its own. */
export function compilesByItself(): boolean {
  return hostRuntime() === 'bun';
}

export function isOnNode(): boolean {
  return hostRuntime() === 'node';
}
