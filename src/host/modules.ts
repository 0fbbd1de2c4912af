// Finds on the stack the module whose top level is running.

import { hostRuntime } from './node.ts';
import { captureCaller } from './stack.ts';

interface HostCallSite {
  getFileName(): string | null | undefined;
  getFunctionName(): string | null;
  getLineNumber(): number;
  getColumnNumber(): number;
  getEnclosingLineNumber?(): number;
  getEnclosingColumnNumber?(): number;
}

/** With a `callee`, the frames begin at its caller. */
export function currentCallSites(callee?: unknown, count = 200): HostCallSite[] {
  const controls = Error as { prepareStackTrace?: unknown; stackTraceLimit?: unknown };
  const { prepareStackTrace, stackTraceLimit } = controls;
  Reflect.set(controls, 'prepareStackTrace', (_: unknown, sites: unknown) => sites);
  Reflect.set(controls, 'stackTraceLimit', count);
  const sites: unknown = (callee ? captureCaller(callee, count) : new Error()).stack;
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
