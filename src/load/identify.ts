// Looks into the file behind an import, to tell whether it is this module.

import { hostFs, hostPath, hostProcess, hostUrl } from '../host/node.ts';
import { holdsOnlyOwnCode } from '../host/self.ts';
import { isFrameworkSource, type ModuleInspector, mentionsDoctestImport } from '../transform/specifiers.ts';
import { IN_NODE_MODULES } from './source.ts';

const inspectedModules = /* @__PURE__ */ new Map<string, { stamp: string; ours: boolean }>();

/** Looks into the file that a path names. Gives nothing where there is none to look into. */
function inspectModuleFile(specifier: string, importer: string): boolean | undefined {
  if (!hostProcess) return undefined;
  const toPath = (name: string): string => (name.startsWith('file:') ? hostUrl().fileURLToPath(name) : name);
  const path = hostPath().resolve(hostPath().dirname(toPath(importer)), toPath(specifier.replace(/\?.*/, '')));
  const stem = path.replace(/\.[cm]?[jt]s$/, '');
  const others = ['.ts', '.mts', '.cts', '.tsx', '.js', '.mjs', '.cjs', '.jsx', '/index.ts', '/index.js'];
  for (const candidate of [path, ...others.map((ending) => stem + ending)]) {
    if (holdsOnlyOwnCode(candidate)) return true;
    const stats = hostFs().statSync(candidate, { throwIfNoEntry: false });
    if (!stats?.isFile()) continue;
    const stamp = `${stats.mtimeMs} ${stats.size}`;
    if (inspectedModules.get(candidate)?.stamp !== stamp) {
      const text = hostFs().readFileSync(candidate, 'latin1');
      const ours = isFrameworkSource(text) || /^export \* from ["']inline-doctest["']/m.test(text);
      inspectedModules.set(candidate, { stamp, ours });
    }
    return inspectedModules.get(candidate)!.ours;
  }
  return undefined;
}

export function inspectorFor(importer: string): ModuleInspector {
  return (specifier) => {
    try {
      return inspectModuleFile(specifier, importer);
    } catch {
      // An unreadable file is judged like a missing one.
      return undefined;
    }
  };
}

/** Whether the file may call the API, and so is worth decomposing. */
export function mayUseApi(source: string, file: string): boolean {
  return !IN_NODE_MODULES.test(file) && mentionsDoctestImport(source);
}

/** What decomposing a file depends on besides its text: whether an import such as './doctest.ts' is this module. */
export function apiInputs(source: string, file: string): string {
  if (!/[\\/]doctest/.test(source)) return '';
  const specifiers = source.match(/(?<=['"])(?:\.|\/|file:|\w:)[^'"\n]*doctest[^'"\n]*/g) ?? [];
  return specifiers.map(inspectorFor(file)).join();
}
