// Finds the module whose top level is running, and so the file that a helper declares cases and hooks for.

import { currentCallSites, moduleLines, topLevelSite } from '../host/modules.ts';
import { hostProcess } from '../host/node.ts';
import { pathOfModule } from '../host/urls.ts';
import type { Origin } from './places.ts';
import { registry } from './registry.ts';

/** The file that is being evaluated, if it has called a function in another file to make this declaration. */
export function helpedFile(origin: Origin, entry: string | undefined): string | undefined {
  if (!hostProcess) return undefined;
  // The stack takes 10 µs to read, which is spared a call in the file being loaded, and one that is not indented.
  if (entry !== undefined && 'line' in origin) {
    const file = origin.file();
    if (file === entry || /^\w+\(/.test(moduleLines(file)[origin.line - 1] ?? '')) return undefined;
  }
  const sites = currentCallSites();
  const own = sites[0]?.getFileName();
  const names = sites
    .map((site) => site.getFileName())
    .filter((name) => name && name !== own && /^file:|^\/|^\w:/.test(name));
  const top = names.some((name) => name !== names[0]) && topLevelSite(sites)?.getFileName();
  return top && top !== names[0] ? pathOfModule(top) : undefined;
}

/**
 * The module whose top level is running. Where none is on the stack, a case is taken for one of the file being
 * loaded, or of this process alone: it may then run twice, but is never lost.
 */
export function declaringModule(): string {
  const name = topLevelSite()?.getFileName();
  // A module that is imported with a query is evaluated anew.
  return name ? (name.includes('?') ? name : pathOfModule(name)) : (registry.entry ?? `process ${hostProcess!.pid}`);
}
