// Defaults for the command's options, from the "doctest" object of the nearest package.json.

import { usageError } from '../errors.ts';
import { complain } from '../host/complain.ts';
import { hostPath, hostProcess } from '../host/node.ts';
import type { PackageScope } from '../load/project/packages.ts';
import { packageOf } from '../load/project/packages.ts';
import { isOfKind } from '../options/combinations.ts';
import { type OptionValue, setOptionValue } from '../options/parse.ts';
import { nearestName } from '../options/suggest.ts';
import type { OptionRow, Options } from '../options/table.ts';
import { defaultOptions, isListOption, optionField, optionRows } from '../options/table.ts';

/** Rebases the paths in an option's value. `fromHere` makes a path that is relative to package.json relative to cwd. */
function withPathsFromHere([name, , kind]: OptionRow, value: unknown, fromHere: (path: string) => string): unknown {
  if (kind === 'path') return fromHere(value as string);
  if (isOfKind(name, 'pathLists')) return (value as string[]).map((path) => path.replace(/[^!].*/s, fromHere));
  if (name !== 'reporters') return value;
  return (value as string[]).map((reporter) => reporter.replace(/(?<=:).+/s, fromHere));
}

function readDefault(row: OptionRow, given: unknown): unknown {
  const [name] = row;
  if (isOfKind(name, 'neverDefault')) throw usageError(`--${name} cannot be a default`);
  const isPlain = (item: unknown): boolean => typeof item !== 'object';
  if (!(isListOption(row) ? [given].flat() : [given]).every(isPlain)) {
    throw usageError(`--${name} does not take ${JSON.stringify(given)}`);
  }
  const scratch = defaultOptions();
  setOptionValue(scratch, name, given as OptionValue);
  return scratch[optionField(name) as keyof Options];
}

/** A package.json that cannot be read gives no defaults. The loader reports that error for the files of the package. */
function nearestPackage(cwd: string): PackageScope | undefined {
  try {
    return packageOf(cwd);
  } catch {
    return undefined;
  }
}

export function configuredOptions(cwd: string): Partial<Options> {
  const { folder = '', doctest = {} } = nearestPackage(cwd) ?? {};
  const path = hostPath();
  const where = `"doctest" in ${path.join(folder, 'package.json')}`;
  if (typeof doctest !== 'object' || doctest === null || Array.isArray(doctest)) {
    throw usageError(`${where} must be an object of options, such as { "jobs": 2 }`);
  }
  const fromHere = (given: string): string =>
    given === '-' || path.isAbsolute(given) ? given : path.relative(cwd, path.resolve(folder, given)) || '.';
  const configured: Record<string, unknown> = {};
  for (const [name, given] of Object.entries(doctest)) {
    const row = optionRows().find(([long]) => long === name || optionField(long) === name);
    if (!row) {
      const nearest = nearestName(
        name,
        optionRows().map(([long]) => long),
      );
      complain(
        `${where}: ignoring the unknown option ${JSON.stringify(name)}${nearest ? `; did you mean "${nearest}"?` : ''}`,
        'WARNING',
      );
      continue;
    }
    try {
      configured[optionField(row[0])] = withPathsFromHere(row, readDefault(row, given), fromHere);
    } catch (error) {
      throw usageError(`${where}: ${(error as Error).message}`);
    }
  }
  return configured;
}

/**
 * Fills `options` from package.json, and then from the command line, which `apply` reads. The command line wins, and a
 * list given there replaces the default list.
 */
export function withConfiguredOptions<Result>(options: Options, apply: (to: Partial<Options>) => Result): Result {
  const configured = configuredOptions(hostProcess!.cwd());
  const typed: Partial<Options> = {};
  const result = apply(typed);
  Object.assign(options, configured, typed);
  options.given = Object.keys({ ...configured, ...typed });
  // Keep only the defaults that were not also typed with the same value, since a clash with a typed option is an error.
  options.configured = Object.fromEntries(
    Object.entries(configured).filter(([field, value]) => `${typed[field as keyof Options]}` !== `${value}`),
  );
  return result;
}

/**
 * Warns that another package's "doctest" defaults do not apply to this run. If they include `strict`, its tests might
 * pass here and fail there.
 */
export function warnOfOtherDefaults(files: string[]): void {
  const path = hostPath();
  const cwd = hostProcess!.cwd();
  for (const scope of new Set(files.map((file) => nearestPackage(path.dirname(file))))) {
    if (!scope?.doctest || scope.folder === nearestPackage(cwd)?.folder) continue;
    const file = path.relative(cwd, path.join(scope.folder, 'package.json'));
    complain(`"doctest" in ${file} does not apply to this run: start the command in that folder`, 'WARNING');
  }
}
