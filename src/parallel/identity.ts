// Tells the same test case from another, across processes.
//
// Its place is not enough: a helper declares cases at one place for every file that calls it. But a module is evaluated
// once in a process, so a case is known by the module whose top level was running, its place, and its turn there.

import { pathOfModule, topLevelSite } from '../core/declaring.ts';
import { registry } from '../core/registry.ts';
import { hostProcess } from '../host/node.ts';
import { registeredReporters } from '../reporters/registry.ts';

/**
 * The module whose top level is running. Where none is on the stack, a case is taken for one of the file being
 * loaded, or of this process alone: it may then run twice, but is never lost.
 */
export function declaringModule(): string {
  const name = topLevelSite()?.getFileName();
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
