// Finds on the stack the module whose top level is running.

import { readSourceText, statIfPresent } from './files.ts';
import { hostRuntime } from './node.ts';
import { pathOfModule } from './urls.ts';

interface HostCallSite {
  getFileName(): string | null | undefined;
  getFunctionName(): string | null;
  getLineNumber(): number;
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

let lastModuleLines = { name: '', lines: [] as string[] };

export function moduleLines(name: string): string[] {
  if (lastModuleLines.name !== name) {
    const path = pathOfModule(name);
    lastModuleLines = { name, lines: statIfPresent(path) ? readSourceText(path).split('\n') : [] };
  }
  return lastModuleLines.lines;
}

/** A promise's callback has nothing beneath it on the stack either, but it stands within some declaration. */
function standsInDeclaration(name: string, line: number): boolean {
  const lines = moduleLines(name);
  let start = line - 1;
  while (start > 0 && !/^\w/.test(lines[start] ?? '')) start--;
  return /^(exports?|module|async|function|class|const|let|var)\b/.test(lines[start] ?? '');
}

function isModuleTopLevel(site: HostCallSite, caller: HostCallSite | undefined): boolean {
  const name = site.getFileName();
  if (!name || site.getFunctionName() || /^(node:|ext:|\[)/.test(name)) return false;
  if (hostRuntime() === 'node') return site.getEnclosingLineNumber?.() === 1 && site.getEnclosingColumnNumber?.() === 1;
  // Bun and Deno do not say where a function begins.
  if (caller) return /^(Module\._compile|anonymous)$/.test(caller.getFunctionName() ?? '');
  return !standsInDeclaration(name, site.getLineNumber());
}

export function topLevelSite(sites = currentCallSites()): HostCallSite | undefined {
  return sites.find((site, index) => isModuleTopLevel(site, sites[index + 1]));
}
