// Which reporters the options ask for, and where each one writes.

import { usageError } from '../errors.ts';
import type { Reporter } from '../events.ts';
import { matchesFilters } from '../options/filters.ts';
import { queryOf } from '../options/query.ts';
import { nearestName } from '../options/suggest.ts';
import type { Options } from '../options/table.ts';
import { consoleReporter } from './console.ts';
import { githubReporter } from './github.ts';
import { jsonReporter } from './json.ts';
import { junitReporter } from './junit.ts';
import { type BuiltinSetup, type ReporterEntry, registeredReporters } from './registry.ts';
import { tapReporter } from './tap.ts';
import { xmlReporter } from './xml.ts';

export interface ReporterKind extends Omit<ReporterEntry, 'factory'> {
  factory(setup: BuiltinSetup): Reporter;
  /**
   * Only built-in reporters have a format. A `document` needs a stream to itself; `commands` may stand among other
   * lines.
   */
  format?: 'text' | 'document' | 'commands';
  answersLists?: true;
}

export interface ChosenReporter extends ReporterKind {
  /** A path as given, a standard descriptor, or nowhere. */
  target: string | 1 | 2 | undefined;
}

/** Each factory is named inside a function, so that the package loads only the formats that a run uses. */
export const BUILTIN_REPORTERS: ReporterKind[] = [
  { name: 'console', priority: 0, factory: (setup) => consoleReporter(setup), format: 'text', answersLists: true },
  { name: 'github', priority: 0, factory: (setup) => githubReporter(setup), format: 'commands' },
  { name: 'json', priority: 0, factory: (setup) => jsonReporter(setup), format: 'document', answersLists: true },
  { name: 'junit', priority: 0, factory: (setup) => junitReporter(setup), format: 'document' },
  { name: 'tap', priority: 0, factory: (setup) => tapReporter(setup), format: 'document' },
  { name: 'xml', priority: 0, factory: (setup) => xmlReporter(setup), format: 'document', answersLists: true },
];

export function byReporterPriority<Entry extends { priority: number }>(entries: Iterable<Entry>): Entry[] {
  return [...entries].sort((a, b) => a.priority - b.priority);
}

export function availableReporters(): ReporterKind[] {
  const registered = registeredReporters('reporters');
  return byReporterPriority([...BUILTIN_REPORTERS.filter(({ name }) => !registered.has(name)), ...registered.values()]);
}

function unknownReporterError(name: string): Error {
  const names = availableReporters().map((kind) => kind.name);
  const nearest = nearestName(name, names);
  const hint = nearest ? `did you mean ${nearest}?` : `there are ${names.join(', ')}`;
  return usageError(`--reporters: no reporter is named ${JSON.stringify(name)}; ${hint}`);
}

export function reportTarget(path: string | undefined, options: Options): ChosenReporter['target'] {
  const target = path === undefined || path === '-' || path === '/dev/stdout' ? 1 : path === '/dev/stderr' ? 2 : path;
  return options.quiet && typeof target === 'number' ? undefined : target;
}

/** A document keeps standard output to itself: reports for people move to standard error. */
function shareStandardOutput(chosen: ChosenReporter[]): void {
  const [first, second] = chosen.filter(({ target, format }) => target === 1 && format && format !== 'text');
  if (first && second) {
    const advice = `send one to a file, as in --reporters=${first.name},${second.name}:report-file`;
    throw usageError(`the reporters ${first.name} and ${second.name} would both write to standard output; ${advice}`);
  }
  if (first?.format !== 'document') return;
  for (const other of chosen) if (other !== first && other.target === 1) other.target = 2;
}

/** While `loaded` is false, an unknown name is no error, since a test file may still register that reporter. */
export function chooseReporters(options: Options, loaded: boolean): ChosenReporter[] {
  const chosen: ChosenReporter[] = [];
  for (const request of options.reporters.length > 0 ? options.reporters : ['console']) {
    const [, pattern = '', path] = /^([^:]*)(?::(.*))?$/s.exec(request)!;
    if (path === '') throw usageError(`--reporters: a path must follow the colon in ${JSON.stringify(request)}`);
    const kinds = availableReporters().filter(({ name }) => matchesFilters(name, [pattern], options.caseSensitive));
    if (kinds.length === 0 && loaded) throw unknownReporterError(pattern);
    if (kinds.length === 0) kinds.push({ name: pattern, priority: 0, factory: () => ({}) });
    const target = reportTarget(path ?? options.out, options);
    for (const kind of kinds) {
      if (!chosen.some((other) => other.name === kind.name && other.target === target))
        chosen.push({ ...kind, target });
    }
  }
  // A reporter that cannot answer the query is left out, so that its file still holds the previous run's report.
  const answers = ({ format, answersLists }: ChosenReporter) =>
    !format || format === 'text' || (answersLists && !options.help && !options.version);
  const taking = queryOf(options) ? chosen.filter(answers) : chosen;
  shareStandardOutput(taking);
  return byReporterPriority(taking);
}

/** Whether all the reporters that the options name are known already, before any test file has loaded. */
export function knowsChosenReporters({ reporters }: Options): boolean {
  return reporters.every((request) => availableReporters().some(({ name }) => name === request.split(':')[0]));
}
