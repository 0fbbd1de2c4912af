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

/** The real path of the module that `path` stands for. A file of exactly that name, with its extension, comes first. */
export function completeModulePath(path: string): string | undefined {
  const typed = path.replace(/\.([cm]?)js(x?)$/, '.$1ts$2');
  const isFile = (candidate: string): boolean => statIfPresent(candidate)?.isFile() === true;
  const extensions = IN_NODE_MODULES.test(path) ? IMPLIED_IN_DEPENDENCIES : IMPLIED_EXTENSIONS;
  const implied = (stem: string) => extensions.map((extension) => stem + extension).find(isFile);
  const named = [path, ...(typed === path ? [] : [typed, `${typed}x`, `${path}x`])].find(isFile);
  // `./cli` means `cli.ts`, and not the shell script that starts it.
  const found = hostPath().extname(path) ? (named ?? implied(path)) : (implied(path) ?? named);
  if (found) return realPathOf(found);
  if (!statIfPresent(path)?.isDirectory()) return undefined;
  const folder = hostPath().resolve(path);
  const { main } = (isFile(hostPath().join(folder, 'package.json')) && packageOf(folder)) || {};
  const entry = typeof main === 'string' ? hostPath().resolve(folder, main) : folder;
  const index = implied(hostPath().join(folder, 'index'));
  return (entry === folder ? undefined : completeModulePath(entry)) ?? (index && realPathOf(index));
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
  // A link may lead into the build, to a copy of the package.json.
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

function resolveInPackage(specifier: string, importer: string, how: ImportKind): string | undefined {
  const path = hostPath();
  const own = packageOf(path.dirname(importer));
  const [, name = '', subpath = ''] = PACKAGE_AND_SUBPATH.exec(specifier) ?? [];
  const isOwn = own && (specifier[0] === '#' || (own.name === name && own.exports));
  const installed = isOwn ? own.folder : findPackageFolder(name, path.dirname(importer));
  if (!installed) return undefined;
  const folder = realPathOf(installed);
  const scope = packageOf(folder);
  if (scope?.folder !== folder) return completeModulePath(folder + (subpath || '/'));
  const locate = (file: string): string | undefined => fileInPackage(file, scope, importer);
  if (!scope.exports && specifier[0] !== '#') {
    return locate(path.join(folder, subpath || scope.main || 'index')) ?? completeModulePath(folder + (subpath || '/'));
  }
  const conditions = [
    how,
    ...runtimeConditions(),
    ...extraConditions(),
    ...(settingsOf(importer).customConditions ?? []),
  ];
  const target = packageTarget(scope, specifier[0] === '#' ? specifier : `.${subpath}`, conditions);
  if (!target.startsWith('./')) return resolveImport(target, path.join(folder, '_'), how);
  const file = path.join(folder, target);
  const found = locate(file);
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

/** To TypeScript `./cart.js` means `cart.ts`. A `cart.js` beside that is what it once compiled to, and may be stale. */
function sourceBeside(found: string | undefined, importer: string): string | undefined {
  if (!found || !/\.[cm]?jsx?$/.test(found) || !NOT_PLAIN_JAVASCRIPT.test(importer) || IN_NODE_MODULES.test(found))
    return found;
  const typed = found.replace(/js(x?)$/, 'ts$1');
  const source = [typed, `${typed}x`].find((path) => path !== importer && statIfPresent(path)?.isFile());
  return source ? realPathOf(source) : found;
}

/** The real path of a file, or `node:` and the name of a built-in module. Throws where a package hides the name. */
export function resolveImport(specifier: string, importer: string, how: ImportKind): string | undefined {
  const path = hostPath();
  if (isPathSpecifier(specifier)) {
    const target = path.resolve(path.dirname(importer), specifier) + (/(?:^|\/)\.{0,2}$/.test(specifier) ? '/' : '');
    return sourceBeside(completeModulePath(target), importer) ?? fileBesideBuild(specifier, importer);
  }
  if (isBuiltinModule(specifier)) return specifier.replace(/^(?!\w+:|bun$)/, 'node:');
  const aliased = IN_NODE_MODULES.test(importer) ? undefined : resolveAlias(specifier, settingsOf(importer));
  const scope = aliased && !NOT_PLAIN_JAVASCRIPT.test(aliased) ? packageOf(path.dirname(aliased)) : undefined;
  const found = aliased && scope ? fileInPackage(aliased, scope, importer) : aliased;
  const marker = nextMarkerFile(specifier, importer);
  return sourceBeside(
    found ?? (marker && completeModulePath(marker)) ?? resolveInPackage(specifier, importer, how),
    importer,
  );
}
