// The reporters and listeners that users register.

import type { Reporter } from '../events.ts';
import { pathOfModule } from '../host/urls.ts';
import { declaringModule } from '../model/owner.ts';
import { runner } from '../model/state.ts';
import type { Options } from '../options/table.ts';
import { shared } from '../shared.ts';

/** What a reporter is made with. `write` goes to its destination, at once and as it is. */
export interface ReporterSetup {
  options: Options;
  write(text: string): void;
}

export type ReporterFactory = (setup: ReporterSetup) => Reporter;

export interface ReporterEntry {
  name: string;
  priority: number;
  factory: ReporterFactory;
}

/** The set-up of a built-in reporter, which has more fields than a custom reporter gets. */
export interface BuiltinSetup extends ReporterSetup {
  /** The descriptor that `write` goes to, where that is a terminal. */
  terminal: 1 | 2 | undefined;
  /** Where the run began. */
  folder: string;
  /** For `--list-reporters`. */
  available: { listeners: ReporterEntry[]; reporters: ReporterEntry[] };
}

export function registeredReporters(kind: 'reporters' | 'listeners'): Map<string, ReporterEntry> {
  return shared(kind, () => new Map());
}

/**
 * The modules that have registered a reporter or listener under the command. The process that reports must load them.
 */
export function reporterModules(): string[] {
  return shared('reporterModules', () => []);
}

function addReporterEntry(kind: 'reporters' | 'listeners', entry: ReporterEntry): void {
  const { name, priority, factory } = entry;
  const call = kind === 'reporters' ? 'registerReporter' : 'registerListener';
  if (typeof name !== 'string' || !name || typeof priority !== 'number' || typeof factory !== 'function') {
    throw new TypeError(`${call} takes a name, a priority (a number) and a function that returns the reporter`);
  }
  if (kind === 'reporters' && name.includes(':')) {
    throw new TypeError(`a reporter cannot be named "${name}": in --reporters a colon begins the path`);
  }
  registeredReporters(kind).set(name, entry);
  // The key of a module that was imported with a query continues after a `\0`. Keep only the path.
  if (runner.run?.isCommand) reporterModules().push(pathOfModule(declaringModule()).split('\0')[0]!);
}

/** Adds a reporter that `--reporters=name` chooses, in place of any of that name. A lower priority hears events earlier. */
export function registerReporter(name: string, priority: number, factory: ReporterFactory): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) addReporterEntry('reporters', { name, priority, factory });
}

/** Adds a reporter that takes part in every run, and hears each event before the chosen reporters do. */
export function registerListener(name: string, priority: number, factory: ReporterFactory): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) addReporterEntry('listeners', { name, priority, factory });
}
