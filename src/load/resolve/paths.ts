// Finds the file that an import means, by TypeScript's rules: no extension, `.js` for `.ts`, folders, `paths`, packages.

import { realPathOf, statIfPresent } from '../../host/files.ts';
import { hostPath, isBuiltinModule } from '../../host/node.ts';
import { runtimeConditions } from '../../host/runtime.ts';
import { urlOfModule } from '../../host/urls.ts';
import { shared } from '../../shared.ts';
import {
  bestPattern,
  codedError,
  findPackageFolder,
  type PackageScope,
  packageOf,
  packageTarget,
  peerSeenFrom,
} from '../project/packages.ts';
import { type CompilerSettings, settingsOf } from '../project/tsconfig.ts';
import { IN_NODE_MODULES, NOT_PLAIN_JAVASCRIPT, TYPES_FILE } from '../source.ts';
import { loaderState } from '../state.ts';
import { sourceOfBuild, warnOfStaleBuild } from './builds.ts';
import { nextMarkerFile } from './next.ts';

const IMPLIED_EXTENSIONS = ['.ts', '.tsx', '.js', '.jsx', '.mts', '.mjs', '.cts', '.cjs', '.json'];
/** A dependency may publish its sources beside the JavaScript that was made of them. */
const IMPLIED_IN_DEPENDENCIES = ['.js', '.json', '.node', '.mjs', '.cjs', '.ts', '.tsx', '.jsx', '.mts', '.cts'];

/** How a tool completes a path that an import has left unfinished. */
export interface PathRules {
  /** The extensions to try, in order. */
  extensions(path: string): string[];
  /** The fields of a package.json that may name its folder's entry, in order. */
  mainFields: string[];
  /**
   * Whether to follow TypeScript, to which `./a.js` may mean `a.jsx`, and `./cli` means `cli.ts` rather than a shell
   * script `cli` beside it.
   */
  prefersSource: boolean;
}

const TYPESCRIPT_PATHS: PathRules = {
  extensions: (path) => (IN_NODE_MODULES.test(path) ? IMPLIED_IN_DEPENDENCIES : IMPLIED_EXTENSIONS),
  mainFields: ['main'],
  prefersSource: true,
};

function isExistingFile(path: string): boolean {
  return statIfPresent(path)?.isFile() === true;
}

/** The real path of the module that `path` stands for. A file of exactly that name, with its extension, comes first. */
export function completeModulePath(path: string, rules = TYPESCRIPT_PATHS): string | undefined {
  const { extname, join, resolve } = hostPath();
  const typed = path.replace(/\.([cm]?)js(x?)$/, '.$1ts$2');
  const renamed = typed === path ? [] : [typed, `${typed}x`, ...(rules.prefersSource ? [`${path}x`] : [])];
  const named = [path, ...renamed].find(isExistingFile);
  const extensions = rules.extensions(path);
  const implied = (stem: string) => extensions.map((extension) => stem + extension).find(isExistingFile);
  const found = rules.prefersSource && !extname(path) ? (implied(path) ?? named) : (named ?? implied(path));
  if (found) return realPathOf(found);
  if (!statIfPresent(path)?.isDirectory()) return undefined;
  const folder = resolve(path);
  const manifest = isExistingFile(join(folder, 'package.json')) ? packageOf(folder) : undefined;
  for (const field of rules.mainFields) {
    const main = manifest?.[field as 'main'];
    const entry = typeof main === 'string' ? resolve(folder, main) : folder;
    const file = entry !== folder && completeModulePath(entry, rules);
    if (file) return file;
  }
  const index = implied(join(folder, 'index'));
  return index && realPathOf(index);
}

/** The file that `paths` or `baseUrl` give to a bare specifier. */
export function resolveAlias(
  specifier: string,
  { baseUrl, paths = {}, pathsFolder }: CompilerSettings,
): string | undefined {
  const [key, star] = bestPattern(specifier, Object.keys(paths)) ?? [];
  const targets =
    key === undefined ? (baseUrl ? [specifier] : []) : paths[key]!.map((to) => to.replace('*', () => star!));
  for (const target of targets) {
    // An alias to the installed package itself is skipped, since its package.json must be followed.
    if (target.endsWith(`node_modules/${specifier}`)) continue;
    const found = completeModulePath(hostPath().resolve(baseUrl ?? pathsFolder!, target));
    // An alias to a `.d.ts` file only gives a package its types. The code is still in the package.
    if (!found || TYPES_FILE.test(found)) continue;
    // A tool's settings in `tool.json` are not the package `tool`.
    if (!found.endsWith('.json') || target.endsWith('.json')) return found;
  }
  return undefined;
}

/** The export conditions of `--conditions`, beside those of the runtime and of the tsconfig.json. */
export function extraConditions(): string[] {
  return shared('conditions', () => []);
}

const PACKAGE_AND_SUBPATH = /^((?:@[^/]+\/)?[^/]+)(.*)$/s;

/** The URL of `kit/a/b` where `kit` is installed and has no `exports`, so that the rest is a plain path. */
export function pathWithinPackage(specifier: string, importer: string): string | undefined {
  const [, name = '', subpath] = PACKAGE_AND_SUBPATH.exec(specifier) ?? [];
  const folder =
    subpath &&
    !resolveAlias(specifier, settingsOf(importer)) &&
    peerSeenFrom(name, hostPath().dirname(importer))?.folder;
  const isPlain = folder && !isBuiltinModule(specifier) && !packageOf(folder)?.exports;
  return isPlain ? urlOfModule(realPathOf(folder)) + subpath : undefined;
}

/** Resolves a file that a package names. For a build in a workspace package, gives the source instead. */
function fileInPackage(path: string, linked: PackageScope, importer: string): string | undefined {
  // doctest itself may be linked from a clone, but counts as a dependency all the same.
  if (IN_NODE_MODULES.test(path) || linked.name === 'inline-doctest') return completeModulePath(path);
  // A link may lead to a build folder that has a copy of the package.json. The real package is then the one above.
  const above = packageOf(hostPath().dirname(linked.folder));
  const scope = above?.name && above.name === linked.name ? above : linked;
  const source = sourceOfBuild(path, scope, importer);
  const file = source ?? completeModulePath(path);
  if (source) loaderState().buildOf.set(source, path);
  else if (file) warnOfStaleBuild(file, scope, importer);
  return file;
}

/**
 * When a source is loaded in place of its build, finds an import that exists only in the build, such as a generated
 * file.
 */
function fileBesideBuild(specifier: string, importer: string): string | undefined {
  const { dirname, relative, resolve } = hostPath();
  const scope = packageOf(dirname(importer));
  for (const [source, build] of loaderState().buildOf) {
    if (packageOf(dirname(source)) !== scope) continue;
    const found = completeModulePath(resolve(dirname(build), relative(dirname(source), dirname(importer)), specifier));
    if (found) return found;
  }
  return undefined;
}

export interface PackageImport {
  /** The real path of the package. */
  folder: string;
  /** Missing if the folder has no package.json. */
  scope: PackageScope | undefined;
  /** Such as `/a/b`, or empty. */
  subpath: string;
  /** Set if the package's `exports` or `imports` decide: the name to look up there. */
  listedAs: string | undefined;
}

/** The package that a module in the folder `from` means by `specifier`. If none is there, `root` is tried. */
export function findImportedPackage(specifier: string, from: string, root?: string): PackageImport | undefined {
  const own = packageOf(from);
  const [, name = '', subpath = ''] = PACKAGE_AND_SUBPATH.exec(specifier) ?? [];
  const isOwn = own && (specifier[0] === '#' || (own.name === name && own.exports));
  const installed = isOwn ? own.folder : (findPackageFolder(name, from) ?? (root && findPackageFolder(name, root)));
  if (!installed) return undefined;
  const folder = realPathOf(installed);
  const nearest = packageOf(folder);
  const scope = nearest?.folder === folder ? nearest : undefined;
  return {
    folder,
    scope,
    subpath,
    listedAs: specifier[0] === '#' ? specifier : scope?.exports ? `.${subpath}` : undefined,
  };
}

function resolveInPackage(specifier: string, importer: string, how: ImportKind): string | undefined {
  const path = hostPath();
  const imported = findImportedPackage(specifier, path.dirname(importer));
  if (!imported) return undefined;
  const { folder, scope, subpath, listedAs } = imported;
  if (!scope || !listedAs) {
    const main = scope && fileInPackage(path.join(folder, subpath || scope.main || 'index'), scope, importer);
    return main ?? completeModulePath(folder + (subpath || '/'));
  }
  const conditions = [
    how,
    ...runtimeConditions(),
    ...extraConditions(),
    ...(settingsOf(importer).customConditions ?? []),
  ];
  const target = packageTarget(scope, listedAs, conditions);
  if (!target.startsWith('./')) return resolveImport(target, path.join(folder, '_'), how);
  const file = path.join(folder, target);
  const found = fileInPackage(file, scope, importer);
  if (found || IN_NODE_MODULES.test(file)) return found;
  throw codedError(
    'ERR_MODULE_NOT_FOUND',
    `Cannot find ${file}, which '${specifier}' leads to. If it is a build, make it first`,
  );
}

export type ImportKind = 'import' | 'require';

export function isPathSpecifier(specifier: string): boolean {
  return /^\.\.?(?:\/|$)/.test(specifier) || hostPath().isAbsolute(specifier);
}

/** The path that a path specifier names. It ends with a slash if it can only mean a folder, as `.` and `./a/` do. */
export function pathOfSpecifier(specifier: string, importer: string): string {
  const { dirname, resolve } = hostPath();
  return resolve(dirname(importer), specifier) + (/(?:^|\/)\.{0,2}$/.test(specifier) ? '/' : '');
}

/** To TypeScript `./cart.js` means `cart.ts`. A `cart.js` beside it is earlier compiler output, and may be stale. */
function sourceBeside(found: string | undefined, importer: string): string | undefined {
  if (!found || !/\.[cm]?jsx?$/.test(found) || !NOT_PLAIN_JAVASCRIPT.test(importer) || IN_NODE_MODULES.test(found))
    return found;
  const typed = found.replace(/js(x?)$/, 'ts$1');
  const source = [typed, `${typed}x`].find((path) => path !== importer && isExistingFile(path));
  return source ? realPathOf(source) : found;
}

/** The real path of a file, or `node:` and the name of a built-in module. Throws where a package hides the name. */
export function resolveImport(specifier: string, importer: string, how: ImportKind): string | undefined {
  if (isPathSpecifier(specifier)) {
    const file = completeModulePath(pathOfSpecifier(specifier, importer));
    return sourceBeside(file, importer) ?? fileBesideBuild(specifier, importer);
  }
  if (isBuiltinModule(specifier)) return specifier.replace(/^(?!\w+:|bun$)/, 'node:');
  const aliased = IN_NODE_MODULES.test(importer) ? undefined : resolveAlias(specifier, settingsOf(importer));
  const scope = aliased && !NOT_PLAIN_JAVASCRIPT.test(aliased) ? packageOf(hostPath().dirname(aliased)) : undefined;
  const found = aliased && scope ? fileInPackage(aliased, scope, importer) : aliased;
  const marker = nextMarkerFile(specifier, importer);
  return sourceBeside(
    found ?? (marker && completeModulePath(marker)) ?? resolveInPackage(specifier, importer, how),
    importer,
  );
}

/** Like `resolveImport`, but never throws. For callers that leave the error to whatever loads the module. */
export function resolveIfPossible(specifier: string, importer: string, how: ImportKind = 'import'): string | undefined {
  try {
    return resolveImport(specifier, importer, how);
  } catch {
    return undefined;
  }
}
