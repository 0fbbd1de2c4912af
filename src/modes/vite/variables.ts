// `import.meta.env` and `define`, as variables that a test can change.

import { hostProcess } from '../../host/node.ts';
import { watchGlobals } from '../../load/globals.ts';
import { loaderState } from '../../load/state.ts';

/** In `import.meta.env` these are booleans, and in `process.env` they are `'1'` or empty. */
const VITE_BOOLEAN_VARIABLES = ['DEV', 'PROD', 'SSR'];

/**
 * Defines that are ignored: those that remove tests from a build, and those that would replace the runtime's own
 * objects.
 */
const IGNORED_DEFINES = ['DISABLE', 'import.meta.vitest', 'process.env', 'process', 'global'];

/** The fields that `define` adds to `import.meta`. */
export const definedImportMeta: Record<string, unknown> = {};

export function setViteVariable(name: string, value: unknown): void {
  const { env } = hostProcess!;
  if (value === undefined) delete env[name];
  else env[name] = VITE_BOOLEAN_VARIABLES.includes(name) ? (value ? '1' : '') : String(value);
}

/**
 * Vite would paste a define's text into the code. Setting a variable of that name does the same, unless the code
 * assigns to it.
 */
function defineAsVite(key: string, given: unknown): void {
  const value: unknown = typeof given === 'string' ? new Function(`return (${given})`)() : given;
  const [, variable] = /^(?:import\.meta|process)\.env\.(.+)/.exec(key) ?? [];
  if (variable) {
    setViteVariable(variable, value);
    return;
  }
  const names = key.replace(/^import\.meta\./, '').split('.');
  const last = names.pop()!;
  let holder: Record<string, unknown> = key.startsWith('import.meta.') ? definedImportMeta : globalThis;
  for (const name of names) {
    holder[name] ??= {};
    holder = holder[name] as typeof holder;
  }
  holder[last] = value;
}

export function setViteVariables(variables: Record<string, unknown>, define: Record<string, unknown> = {}): void {
  watchGlobals();
  for (const [name, value] of Object.entries(variables)) setViteVariable(name, value);
  for (const [key, value] of Object.entries(define)) if (!IGNORED_DEFINES.includes(key)) defineAsVite(key, value);
  loaderState().environment = new Proxy(hostProcess!.env, {
    get: (_, name: string) =>
      VITE_BOOLEAN_VARIABLES.includes(name) ? !!hostProcess!.env[name] : hostProcess!.env[name],
    set(_, name: string, value) {
      setViteVariable(name, value);
      return true;
    },
  });
}
