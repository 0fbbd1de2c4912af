// Repeats for each test file what a dependency did to Vitest as it loaded.
//
// Vitest loads dependencies anew for each file. Here one loads once, and yet Testing Library's `afterEach` and
// jest-dom's matchers must reach every file that imports them, and no other.

import { exposeCallback } from '../../../host/callbacks.ts';
import { hostPath } from '../../../host/node.ts';
import { fileOfModule } from '../../../host/urls.ts';
import { redirectImports } from '../../../load/adapters/imports.ts';
import { resolveKey } from '../../../load/resolve/keys.ts';
import { IN_NODE_MODULES } from '../../../load/source.ts';
import { loaderState } from '../../../load/state.ts';
import { vitestLibraries } from '../libraries.ts';
import { type VitestFile, vitestSession } from '../session.ts';
import { vitestCallers } from '../tests/callers.ts';

interface DependencyEffect {
  /** The module that the project was importing. */
  imported: string | undefined;
  /** The module that made the call, which another file may import directly. */
  caller: string;
  repeat(): void;
  lastFile: VitestFile | undefined;
}

const dependencyEffects: DependencyEffect[] = [];

/**
 * Calls `effect`. If a dependency asked for it while loading, it is repeated for each later file that imports the
 * dependency.
 */
export function withRepeatedEffect(callee: unknown, effect: () => void): void {
  effect();
  const { modules, evaluating } = loaderState();
  const running = evaluating.at(-1)?.file;
  if (running && !IN_NODE_MODULES.test(running)) return;
  const loading = [...modules.values()].find(({ foreign }) => foreign?.loading && !foreign.isOwn);
  const caller = vitestCallers(callee, 1)[0]?.file ?? '';
  if (!(loading || running) || !IN_NODE_MODULES.test(caller) || modules.get(caller)?.source) return;
  dependencyEffects.push({ imported: loading?.key, caller, repeat: effect, lastFile: vitestSession.file });
}

let isVitestRedirected = false;

/** Called for each import that may be of a dependency, before that loads. */
export function meetVitestDependency(specifier: string, importer: string): void {
  const { file } = vitestSession;
  if (!file) return;
  let key: string;
  try {
    key = resolveKey(specifier, importer);
  } catch {
    // The import itself reports this, unless the module is mocked.
    return;
  }
  if (!isVitestRedirected && IN_NODE_MODULES.test(key)) {
    isVitestRedirected = true;
    redirectImports(vitestUrlForDependency);
  }
  for (const effect of dependencyEffects) {
    if (effect.lastFile === file || (key !== effect.imported && key !== effect.caller)) continue;
    effect.lastFile = file;
    effect.repeat();
  }
}

/** A dependency that imports `vitest` must get the same functions as the tests. */
function vitestUrlForDependency(url: string): string | undefined {
  const { api } = vitestSession;
  const folder = vitestLibraries.folders.vitest;
  if (!api || !folder || !url.endsWith('/dist/index.js')) return undefined;
  if (fileOfModule(url) !== hostPath().join(folder, 'dist', 'index.js')) return undefined;
  const { expression } = exposeCallback('vitest', () => api);
  return `data:text/javascript,${encodeURIComponent(`export const { ${Object.keys(api)} } = ${expression}();`)}`;
}
