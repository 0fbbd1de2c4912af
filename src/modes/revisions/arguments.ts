// What the run of each revision is told: the user's options, with output paths of its own.

import { usageError } from '../../errors.ts';
import { chosenValues } from '../../features/benchmarks/format.ts';
import { prepareBaselines } from '../../features/benchmarks/session.ts';
import { pathWithin, realPathOf, statIfPresent } from '../../host/files.ts';
import { hostPath } from '../../host/node.ts';
import { defaultOptions, isListOption, type Options, optionField, optionRows } from '../../options/table.ts';
import { askGit } from '../../process/git.ts';
import { checkReportFiles } from '../../reporters/destinations.ts';
import type { Revision } from './git.ts';

export interface RevisionPlan {
  revision: Revision;
  options: Options;
  /** The files of its reporters. */
  reports: string[];
}

/** Makes a revision's name valid as a file name on any system. Different names stay different. */
function nameInPaths(name: string): string {
  const unsafe = /[^\p{L}\p{N}_.+@-]|^\.|\.$|^(?=(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$))./giu;
  return name.replace(unsafe, (found) =>
    found > '~' ? encodeURIComponent(found) : `%${found.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`,
  );
}

/**
 * The reporters that write to files. Standard output is kept for the table, and for a console report made from the
 * events.
 */
function reportersToFiles({ reporters, out, bench }: Options): { name: string; path: string }[] {
  const requests = reporters.length > 0 ? reporters : [bench && out ? 'bench' : 'console'];
  return requests.flatMap((request) => {
    const [, name = '', path = out] = /^([^:]*)(?::(.*))?$/s.exec(request)!;
    if (path && !/^(-|\/dev\/std(out|err))$/.test(path)) return [{ name, path }];
    if (name === 'console') return [];
    throw usageError(
      `with --revisions the reporter ${name} needs a file, as in --reporters='${name}:reports/\${name}'`,
    );
  });
}

/** Refuses outputs that would overwrite one another or cannot be written, before any revision runs. */
export function planRevisions(revisions: Revision[], given: Options): RevisionPlan[] {
  const reporters = reportersToFiles(given);
  const shapesResults = given.benchFormat !== 'console' || given.benchValues.length > 0;
  if (shapesResults && !reporters.some(({ name }) => name === 'bench')) {
    throw usageError("with --revisions, --bench-format and --bench-values need a file, as in --out='results/${name}'");
  }
  chosenValues(given.benchValues);
  const owners = new Map<string, Revision>();
  const namesakes = new Map<string, number>();
  return revisions.map((revision) => {
    // Names that differ only in case would be one file on macOS and Windows.
    const folded = `${revision.scope} ${revision.name.normalize().toLowerCase()}`;
    const nth = namesakes.set(folded, (namesakes.get(folded) ?? 0) + 1).get(folded)!;
    const variables = { name: nameInPaths(revision.name) + (nth > 1 ? `~${nth}` : ''), scope: revision.scope };
    const expand = (template: string): string =>
      hostPath().resolve(template.replace(/\$\{(name|scope)\}/g, (_, key: 'name' | 'scope') => variables[key]));
    const claim = (template: string): string => {
      const path = expand(template);
      const owner = owners.get(path.toLowerCase()) ?? revision;
      owners.set(path.toLowerCase(), revision);
      if (owner === revision) return path;
      const both = `the ${owner.scope} ${owner.name} and the ${revision.scope} ${revision.name}`;
      const missing = template.includes('${name}') ? '${scope}' : '${name}';
      throw usageError(`${both} would both write to ${template}: put ${missing} in the path, within single quotes`);
    };
    const files = reporters.map(({ name, path }) => ({ name, path: claim(path) }));
    const options: Options = {
      ...given,
      reporters: files.map(({ name, path }) => `${name}:${path}`),
      benchSave: given.benchSave && claim(given.benchSave),
      rankLogs: given.rankLogs && claim(given.rankLogs),
      benchBaseline: given.benchBaseline && expand(given.benchBaseline),
      benchThreshold: given.benchBaseline ? given.benchThreshold : defaultOptions().benchThreshold,
      out: undefined,
      revisions: [],
      revisionSetup: undefined,
      noExitcode: false,
      quiet: true,
    };
    checkReportFiles(files, '');
    prepareBaselines(options, '');
    return { revision, options, reports: files.map(({ path }) => path) };
  });
}

/** The command line that sets these options. Each revision takes its defaults from its own package.json. */
export function argumentsOfOptions(options: Options): string[] {
  const defaults = { ...defaultOptions(), ...options.configured };
  return optionRows().flatMap((row) => {
    const [name, , kind] = row;
    const field = optionField(name) as keyof Options;
    if (options[field] === defaults[field] || options[field] === undefined) return [];
    if (isListOption(row)) {
      const special = kind === 'filters' ? /[\\,]/g : /,/g;
      return (options[field] as string[]).map((item) => `--${name}=${item.replace(special, '\\$&')}`);
    }
    return `--${name}=${kind === 'i/n' ? `${options.shard!.index}/${options.shard!.count}` : options[field]}`;
  });
}

/** Makes the paths relative, since an absolute path would lead every revision to the working tree's tests. */
export function pathsInAnyRevision(paths: string[], root: string, cwd: string): string[] {
  return paths.map((given) => {
    if (/^!./.test(given)) return `!${pathsInAnyRevision([given.slice(1)], root, cwd)[0]}`;
    const resolved = hostPath().resolve(cwd, given);
    const path = pathWithin(root, resolved) === undefined && statIfPresent(resolved) ? realPathOf(resolved) : resolved;
    if (pathWithin(root, path) === undefined)
      throw usageError(`${given} is outside the repository, so it has no revisions`);
    return hostPath().relative(cwd, path) || '.';
  });
}

/** Whether the argument is a glob or an exclusion, which need not name anything that exists. */
export function isPathPattern(given: string): boolean {
  return /^!|[*?[{]/.test(given);
}

/** A path may be missing from some revisions, but not from all. Globs are left for each revision's run to check. */
export function checkPathsExist(paths: string[], root: string, cwd: string, revisions: Revision[]): void {
  for (const given of paths.filter((path) => !isPathPattern(path) && !statIfPresent(path))) {
    const fromRoot = hostPath().relative(root, hostPath().resolve(cwd, given));
    const isIn = ({ commit }: Revision) => commit && askGit(root, 'ls-tree', commit, '--', `./${fromRoot}`);
    if (!revisions.some(isIn)) throw usageError(`no such file or folder: ${given}`);
  }
}
