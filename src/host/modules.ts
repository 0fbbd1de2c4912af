// Finds on the stack the module whose top level is running.

import { hostRuntime } from './node.ts';

interface HostCallSite {
  getFileName(): string | null | undefined;
  getFunctionName(): string | null;
  getEnclosingLineNumber?(): number;
  getEnclosingColumnNumber?(): number;
}

export function currentCallSites(): HostCallSite[] {
  const controls = Error as { prepareStackTrace?: unknown; stackTraceLimit?: unknown };
  const { prepareStackTrace, stackTraceLimit } = controls;
  Reflect.set(controls, 'prepareStackTrace', (_: unknown, sites: unknown) => sites);
  Reflect.set(controls, 'stackTraceLimit', 200);
  const sites: unknown = new Error().stack;
  Reflect.set(controls, 'prepareStackTrace', prepareStackTrace);
  Reflect.set(controls, 'stackTraceLimit', stackTraceLimit);
  return Array.isArray(sites) ? sites : [];
}

function isModuleTopLevel(site: HostCallSite, caller: HostCallSite | undefined): boolean {
  const name = site.getFileName();
  if (!name || site.getFunctionName() || /^(node:|ext:|evalmachine|\[)/.test(name)) return false;
  if (hostRuntime() === 'node') return site.getEnclosingLineNumber?.() === 1 && site.getEnclosingColumnNumber?.() === 1;
  // Bun and Deno do not say where a function begins.
  return !caller || /^(Module\._compile|anonymous)$/.test(caller.getFunctionName() ?? '');
}

export function topLevelSite(sites = currentCallSites()): HostCallSite | undefined {
  return sites.find((site, index) => isModuleTopLevel(site, sites[index + 1]));
}

/** On Bun and Deno a callback with no caller looks like the top level of its module, so there this gives nothing. */
export function certainTopLevelSite(): HostCallSite | undefined {
  return hostRuntime() === 'node' ? topLevelSite() : undefined;
}
