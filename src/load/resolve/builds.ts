// Finds the source behind the build of a workspace package, or warns that the build is stale.

import { complain } from '../../host/complain.ts';
import { statIfPresent } from '../../host/files.ts';
import { hostFs, hostPath, isNamedAsTest } from '../../host/node.ts';
import { shownFile } from '../../model/places.ts';
import { type PackageScope, packageOf } from '../project/packages.ts';
import {
  emitsJavaScript,
  projectIn,
  projectIncludes,
  projectOf,
  projectsWithin,
  type TypeScriptProject,
} from '../project/tsconfig.ts';
import { isLeftToOtherCompiler } from '../project/typescript.ts';
import { walkTree } from '../walk/walk.ts';
import { completeModulePath } from './paths.ts';

const projectsOfPackages = /* @__PURE__ */ new Map<string, TypeScriptProject[]>();

/** The projects of a package's `tsconfig.json`, `tsconfig.build.json` and their like. */
function projectsOfPackage({ folder }: PackageScope): TypeScriptProject[] {
  if (!projectsOfPackages.has(folder)) {
    const names = hostFs().readdirSync(folder, { withFileTypes: true });
    const projects = names.flatMap(({ name }) => {
      try {
        return /^tsconfig\b.*\.json$/.test(name) ? projectsWithin(projectIn(hostPath().join(folder, name))) : [];
      } catch {
        // Skip a file that cannot be read. Its error is reported if a source file needs it.
        return [];
      }
    });
    projectsOfPackages.set(folder, projects);
  }
  return projectsOfPackages.get(folder)!;
}

/** The folders that may be the project's root. Without `rootDir`, the root is the folder that all its inputs share. */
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
  // Try the TypeScript name first, since an older build may have left JavaScript among the sources.
  const names = [rest.replace(/\.([cm]?)jsx?$/, '.$1ts'), rest];
  const found = possibleRoots(project).flatMap((root) =>
    names.flatMap((name) => completeModulePath(root + name) ?? []),
  );
  return found.find((file) => projectIncludes(project, file)) ?? found[0];
}

/** The source that `tsc` compiles to `output`, which may be stale or not there at all. `output` is in the package `scope`. */
export function sourceOfBuild(output: string, scope: PackageScope, importer: string): string | undefined {
  const own = projectOf(importer);
  // A bundler may choose other entries and add code. So use its build, and do not guess at the source.
  const isBundled = isLeftToOtherCompiler(scope.scripts) && statIfPresent(output);
  const emitting = projectsOfPackage(scope).filter(({ settings }) => !isBundled && emitsJavaScript(settings));
  for (const project of [...(own ? projectsWithin(own) : []), ...emitting]) {
    const source = sourceInProject(output, project);
    if (source) return source;
  }
  return undefined;
}

/** The newest file under `folder` that is no test and matches `names`, outside the folders that match `leftOut`. */
function newestFileIn(folder: string, names: RegExp, leftOut: RegExp): { file: string; time: number } {
  let newest = { file: '', time: 0 };
  walkTree(folder, ({ name, path, kind, parent }) => {
    const time = kind?.isFile() && names.test(name) && !isNamedAsTest(name) ? (statIfPresent(path)?.mtimeMs ?? 0) : 0;
    if (time > newest.time) newest = { file: path, time };
    return !parent || !leftOut.test(name);
  });
  return newest;
}

const BUILT_NAME = /\.[cm]?js$/;
const TYPED_SOURCE_NAME = /(?<!\.(?:d|config|stories))\.(?:[cm]?ts|[jt]sx|vue|svelte)$/;
const ANY_SOURCE_NAME = /(?<!\.(?:d|config|stories))\.(?:[cm]?[jt]sx?|vue|svelte)$/;
const NOT_OF_THE_PACKAGE = /^(?:\.|node_modules$|(?:__)?(?:tests?|scripts|examples?|docs|bench\w*)(?:__)?$)/;
const NOT_OF_A_BUILD = /^(?:\.|node_modules$|src$)/;

const judgedBuilds = /* @__PURE__ */ new Set<string>();

/**
 * Warns if `file`, a built file of the package `scope`, is older than its sources. Handwritten JavaScript gets no
 * warning.
 */
export function warnOfStaleBuild(file: string, scope: PackageScope, importer: string): void {
  const { dirname, join, relative, sep } = hostPath();
  const [top = '', ...below] = relative(scope.folder, file).split(sep);
  const build = below.length > 0 ? join(scope.folder, top) : scope.folder;
  const isOwn = packageOf(dirname(importer)) === scope;
  const hasBuild = scope.scripts?.['build'] || projectsOfPackage(scope).some(({ settings }) => settings.outDir);
  const mayBeBuilt = /^(?:dist|build|out)$/.test(top) || (!isOwn && hasBuild && top !== 'src');
  if (!BUILT_NAME.test(file) || !mayBeBuilt || judgedBuilds.size === judgedBuilds.add(build).size) return;
  const src = join(scope.folder, 'src');
  const isBuiltFromAny = scope.scripts?.['build'] && below.length > 0;
  const source = statIfPresent(src)
    ? newestFileIn(src, isBuiltFromAny ? ANY_SOURCE_NAME : TYPED_SOURCE_NAME, NOT_OF_THE_PACKAGE)
    : newestFileIn(scope.folder, TYPED_SOURCE_NAME, NOT_OF_THE_PACKAGE);
  if (source.time === 0 || source.time <= newestFileIn(build, BUILT_NAME, NOT_OF_A_BUILD).time) return;
  const subject = `${scope.name ?? 'a package'} is tested from its build, ${shownFile(file)}`;
  complain(`${subject}, which is older than ${shownFile(source.file)}: build it again`, 'WARNING');
}
