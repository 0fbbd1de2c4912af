// Finds the module whose top level is running, and so the file that a helper declares cases and hooks for.

import { hostProcess, hostRuntime } from '../host/node.ts';
import { fileOfModule } from '../load/hooks.ts';
import { readSourceText, statIfPresent } from '../load/source.ts';
import type { Origin } from './places.ts';

interface HostCallSite {
  getFileName(): string | null | undefined;
  getFunctionName(): string | null;
  getLineNumber(): number;
  getEnclosingLineNumber?(): number;
  getEnclosingColumnNumber?(): number;
}

function currentCallSites(): HostCallSite[] {
  const controls = Error as { prepareStackTrace?: unknown; stackTraceLimit?: unknown };
  const { prepareStackTrace, stackTraceLimit } = controls;
  Reflect.set(controls, 'prepareStackTrace', (_: unknown, sites: unknown) => sites);
  Reflect.set(controls, 'stackTraceLimit', 200);
  const sites: unknown = new Error().stack;
  Reflect.set(controls, 'prepareStackTrace', prepareStackTrace);
  Reflect.set(controls, 'stackTraceLimit', stackTraceLimit);
  return Array.isArray(sites) ? sites : [];
}

export function pathOfModule(name: string): string {
  return fileOfModule(name) ?? name;
}

let lastModuleLines = { name: '', lines: [] as string[] };

function moduleLines(name: string): string[] {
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
