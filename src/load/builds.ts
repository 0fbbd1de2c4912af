// Leads from the build of a package in the workspace to its source, or warns that the build is stale.

import { complain } from '../host/complain.ts';
import { statIfPresent } from '../host/files.ts';
import { hostFs, hostPath } from '../host/node.ts';
import { shownFile } from '../model/places.ts';
import type { PackageScope } from './packages.ts';
import { completeModulePath } from './resolve.ts';
import {
  emitsJavaScript,
  projectIn,
  projectIncludes,
  projectOf,
  projectsWithin,
  type TypeScriptProject,
} from './tsconfig.ts';
import { walkTree } from './walk.ts';

const projectsOfPackages = /* @__PURE__ */ new Map<string, TypeScriptProject[]>();

/** Those of `tsconfig.json`, `tsconfig.build.json` and their like. */
function projectsOfPackage({ folder }: PackageScope): TypeScriptProject[] {
  if (!projectsOfPackages.has(folder)) {
    const names = hostFs().readdirSync(folder, { withFileTypes: true });
    const projects = names.flatMap(({ name }) => {
      try {
        return /^tsconfig\b.*\.json$/.test(name) ? projectsWithin(projectIn(hostPath().join(folder, name))) : [];
      } catch {
        // One that cannot be read gives no mapping. Its error is reported if a source file needs it.
        return [];
      }
    });
    projectsOfPackages.set(folder, projects);
  }
  return projectsOfPackages.get(folder)!;
}

/** Without `rootDir` it is the folder that all inputs share, which is one of these. */
function possibleRoots({ folder, settings, include = [], files = [] }: TypeScriptProject): string[] {
  if (settings.rootDir) return [settings.rootDir];
  const { dirname, join, resolve } = hostPath();
  const named = [
    ...include.map((pattern) => pattern.replace(/\/[^/]*[*?].*/, '')),
    ...files.map((file) => dirname(file)),
  ];
  return [folder, ...named.map((root) => resolve(root)), join(folder, 'src')];
}

function sourceInProject(output: string, project: TypeScriptProject): string | undefined {
  const { outDir } = project.settings;
  if (!outDir || !output.startsWith(outDir + hostPath().sep)) return undefined;
  const rest = output.slice(outDir.length);
  // TypeScript first, for an older build may have left its files among the sources.
  const names = [rest.replace(/\.([cm]?)jsx?$/, '.$1ts'), rest];
  const found = possibleRoots(project).flatMap((root) =>
    names.flatMap((name) => completeModulePath(root + name) ?? []),
  );
  return found.find((file) => projectIncludes(project, file)) ?? found[0];
}

/** The source that `tsc` compiles to `output`, which may be stale or not there at all. `output` is in the package `scope`. */
export function sourceOfBuild(output: string, scope: PackageScope, importer: string): string | undefined {
  const own = projectOf(importer);
  const emitting = projectsOfPackage(scope).filter(({ settings }) => emitsJavaScript(settings));
  for (const project of [...(own ? projectsWithin(own) : []), ...emitting]) {
    const source = sourceInProject(output, project);
    if (source) return source;
  }
  return undefined;
}

function newestFileIn(folder: string, counts: (name: string) => boolean): { file: string; time: number } {
  let newest = { file: '', time: 0 };
  walkTree(folder, ({ name, path, kind }) => {
    const time = kind?.isFile() && counts(name) ? (statIfPresent(path)?.mtimeMs ?? 0) : 0;
    if (time > newest.time) newest = { file: path, time };
    return name !== 'node_modules';
  });
  return newest;
}

const judgedBuilds = /* @__PURE__ */ new Set<string>();

/** For a file of the package `scope` that is loaded as it is. Says nothing of JavaScript that is not built from anything. */
export function warnOfStaleBuild(file: string, scope: PackageScope): void {
  const { join, relative, sep } = hostPath();
  const [top = '', ...below] = relative(scope.folder, file).split(sep);
  const build = join(scope.folder, top);
  if (!/\.[cm]?js$/.test(file) || judgedBuilds.size === judgedBuilds.add(build).size) return;
  const roots = [...projectsOfPackage(scope).flatMap(possibleRoots), join(scope.folder, 'src')];
  const sourceFolders = [...new Set(roots)].filter((root) => !file.startsWith(root + sep));
  const extension = scope.scripts?.['build'] && below.length > 0 ? '[cm]?[jt]sx?' : '[cm]?ts|[jt]sx';
  const sourceName = new RegExp(`(?<!\\.d|\\.test|\\.spec)\\.(?:${extension}|vue|svelte)$`);
  const builtAt = newestFileIn(build, () => true).time;
  for (const folder of sourceFolders) {
    const source = newestFileIn(folder, (name) => sourceName.test(name));
    if (source.time <= builtAt) continue;
    const subject = `${scope.name ?? 'a package'} is tested from its build, ${shownFile(file)}`;
    complain(`${subject}, which is older than ${shownFile(source.file)}: build it again`, 'WARNING');
    return;
  }
}
