// Finds the module whose top level is running, and so the file that a helper declares cases and hooks for.

import { certainTopLevelSite, currentCallSites, topLevelSite } from '../host/modules.ts';
import { hostPath, hostProcess } from '../host/node.ts';
import { pathOfModule } from '../host/urls.ts';
import type { Origin } from './places.ts';
import { fileOfOrigin, registry } from './registry.ts';

export interface EvaluatingModule {
  file: string;
  /**
   * Tells this instance of the module from others of the same file, such as one that an import with a query has made.
   */
  key: string;
  /** True for an instance that a test has asked for, as with `importFresh`. Its cases and hooks are not registered. */
  isExtra?: boolean;
}

/** Whether the code that is running was called from the top level of a module, as far as the runtime tells. */
export function isModuleLoading(): boolean {
  return !hostProcess || registry.evaluating?.() !== undefined || topLevelSite() !== undefined;
}

/** The file that is being evaluated, if it has called a function in another file to make this declaration. */
export function helpedFile(origin: Origin): string | undefined {
  if (!hostProcess) return undefined;
  const evaluating = registry.evaluating?.()?.file;
  const file = evaluating && fileOfOrigin(origin);
  if (evaluating && file === evaluating) return undefined;
  // In a bundle, a place names one of the bundle's sources, and not a file that has been loaded.
  if (file && hostPath().isAbsolute(file)) return evaluating;
  const sites = currentCallSites();
  const own = sites[0]?.getFileName();
  const names = sites
    .map((site) => site.getFileName())
    .filter((name) => name && name !== own && /^file:|^\/|^\w:/.test(name));
  const top = names.some((name) => name !== names[0]) && topLevelSite(sites)?.getFileName();
  return top && top !== names[0] ? pathOfModule(top) : undefined;
}

/**
 * The module whose top level is running. If there is none, gives the test file being loaded, or else a name that is
 * unique to this process. A case under such a name may run twice, but is never lost.
 */
export function declaringModule(): string {
  const name = registry.evaluating?.()?.key ?? certainTopLevelSite()?.getFileName();
  // A module that is imported with a query is evaluated anew.
  return name ? (name.includes('?') ? name : pathOfModule(name)) : (registry.entry ?? `process ${hostProcess!.pid}`);
}
