// Tells the same test case from another, across processes.
//
// Its place is not enough: a helper declares cases at one place for every file that calls it. But a module is evaluated
// once in a process, so a case is known by the module whose top level was running, its place, and its turn there.

import { registry } from '../core/registry.ts';
import { hostProcess, hostRuntime } from '../host/node.ts';
import { fileOfModule } from '../load/hooks.ts';
import { readSourceText, statIfPresent } from '../load/source.ts';
import { registeredReporters } from '../reporters/registry.ts';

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

function pathOfModule(name: string): string {
  return fileOfModule(name) ?? name;
}

let lastModuleLines = { name: '', lines: [] as string[] };

/** A promise's callback has nothing beneath it on the stack either, but it stands within some declaration. */
function standsInDeclaration(name: string, line: number): boolean {
  if (lastModuleLines.name !== name) {
    const path = pathOfModule(name);
    lastModuleLines = { name, lines: statIfPresent(path) ? readSourceText(path).split('\n') : [] };
  }
  let start = line - 1;
  while (start > 0 && !/^\w/.test(lastModuleLines.lines[start] ?? '')) start--;
  return /^(exports?|module|async|function|class|const|let|var)\b/.test(lastModuleLines.lines[start] ?? '');
}

function isModuleTopLevel(site: HostCallSite, caller: HostCallSite | undefined): boolean {
  const name = site.getFileName();
  if (!name || site.getFunctionName() || /^(node:|ext:|\[)/.test(name)) return false;
  if (hostRuntime() === 'node') return site.getEnclosingLineNumber?.() === 1 && site.getEnclosingColumnNumber?.() === 1;
  // Bun and Deno do not say where a function begins.
  if (caller) return /^(Module\._compile|anonymous)$/.test(caller.getFunctionName() ?? '');
  return !standsInDeclaration(name, site.getLineNumber());
}

/**
 * The module whose top level is running. Where none is on the stack, a case is taken for one of the file being
 * loaded, or of this process alone: it may then run twice, but is never lost.
 */
export function declaringModule(): string {
  const sites = currentCallSites();
  const name = sites.find((site, index) => isModuleTopLevel(site, sites[index + 1]))?.getFileName();
  // A module that is imported with a query is evaluated anew.
  return name ? (name.includes('?') ? name : pathOfModule(name)) : (registry.entry ?? `process ${hostProcess!.pid}`);
}

/** Returns a list that gains each module which registers a reporter or a listener from now on. */
export function followReporterModules(): string[] {
  const modules: string[] = [];
  for (const entries of [registeredReporters('reporters'), registeredReporters('listeners')]) {
    const set = entries.set.bind(entries);
    entries.set = (name, entry) => {
      modules.push(pathOfModule(declaringModule()));
      return set(name, entry);
    };
  }
  return modules;
}
