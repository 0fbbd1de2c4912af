// Finds the file that an import means, by TypeScript's rules: no extension, `.js` for `.ts`, folders, `paths`, packages.

import { realPathOf, statIfPresent } from '../host/files.ts';
import { builtin, hostPath } from '../host/node.ts';
import { runtimeConditions } from '../host/runtime.ts';
import { shared } from '../shared.ts';
import { bestPattern, findPackageFolder, packageOf, packageTarget } from './packages.ts';
import { IN_NODE_MODULES, NOT_PLAIN_JAVASCRIPT } from './source.ts';
import { type CompilerSettings, projectOf, projectsWithin, settingsOf } from './tsconfig.ts';

const IMPLIED_EXTENSIONS = ['.ts', '.tsx', '.js', '.jsx', '.mts', '.mjs', '.cts', '.cjs', '.json'];

/** The real path of the module that `path` stands for. A file of exactly that name comes first. */
export function completeModulePath(path: string): string | undefined {
  const typed = path.replace(/\.([cm]?)js(x?)$/, '.$1ts$2');
  const isFile = (candidate: string): boolean => statIfPresent(candidate)?.isFile() === true;
  const implied = (stem: string) => IMPLIED_EXTENSIONS.map((extension) => stem + extension).find(isFile);
  const found = [path, ...(typed === path ? [] : [typed, `${typed}x`, `${path}x`])].find(isFile) ?? implied(path);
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
    // The package itself, whose package.json must be followed.
    if (target.endsWith(`node_modules/${specifier}`)) continue;
    const found = completeModulePath(hostPath().resolve(baseUrl ?? pathsFolder!, target));
    // An alias to declarations gives types to a package, whose code is where it always was.
    if (!found || /\.d\.[cm]?ts$/.test(found)) continue;
    // A tool's settings in `tool.json` are not the package `tool`.
    if (!found.endsWith('.json') || target.endsWith('.json')) return found;
  }
  return undefined;
}

/** The source that a project of `importer` compiles to `output`, which may be stale or not there at all. */
function sourceOfOutput(output: string, importer: string): string | undefined {
  const own = projectOf(importer);
  const path = hostPath();
  for (const { folder, settings, include = [] } of own ? projectsWithin(own) : []) {
    if (!settings.outDir || !output.startsWith(settings.outDir + path.sep)) continue;
    const roots = settings.rootDir
      ? [settings.rootDir]
      : [folder, ...include.map((pattern) => pattern.replace(/\/\*.*/, ''))];
    for (const root of roots) {
      const found = completeModulePath(root + output.slice(settings.outDir.length));
      if (found) return found;
    }
  }
  return undefined;
}

/** Beside those of the runtime and of the tsconfig.json. */
export function extraConditions(): string[] {
  return shared('conditions', () => []);
}

function resolveInPackage(specifier: string, importer: string, how: ImportKind): string | undefined {
  const path = hostPath();
  const own = packageOf(path.dirname(importer));
  const [, name = '', subpath = ''] = /^((?:@[^/]+\/)?[^/]+)(.*)$/s.exec(specifier) ?? [];
  const isOwn = own && (specifier[0] === '#' || (own.name === name && own.exports));
  const installed = isOwn ? own.folder : findPackageFolder(name, path.dirname(importer));
  if (!installed) return undefined;
  const folder = realPathOf(installed);
  const scope = packageOf(folder);
  const locate = (file: string): string | undefined =>
    (IN_NODE_MODULES.test(file) ? undefined : sourceOfOutput(file, importer)) ?? completeModulePath(file);
  if (scope?.folder !== folder) return completeModulePath(folder + (subpath || '/'));
  if (!scope.exports && specifier[0] !== '#') {
    return (
      (subpath || scope.main ? locate(path.join(folder, subpath || scope.main!)) : undefined) ??
      completeModulePath(folder + (subpath || '/'))
    );
  }
  const conditions = [
    how,
    ...runtimeConditions(),
    ...extraConditions(),
    ...(settingsOf(importer).customConditions ?? []),
  ];
  const target = packageTarget(scope, specifier[0] === '#' ? specifier : `.${subpath}`, conditions);
  return target.startsWith('./')
    ? locate(path.join(folder, target))
    : resolveImport(target, path.join(folder, '_'), how);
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
    return sourceBeside(completeModulePath(target), importer);
  }
  if (builtin<{ isBuiltin(name: string): boolean }>('module').isBuiltin(specifier))
    return specifier.replace(/^(?!\w+:|bun$)/, 'node:');
  const aliased = IN_NODE_MODULES.test(importer) ? undefined : resolveAlias(specifier, settingsOf(importer));
  return sourceBeside(aliased ?? resolveInPackage(specifier, importer, how), importer);
}
