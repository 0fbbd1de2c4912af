// Finds the file that an import means, by TypeScript's rules: no extension, `.js` for `.ts`, folders, `paths`.

import { realPathOf, statIfPresent } from '../host/files.ts';
import { hostPath } from '../host/node.ts';
import { compilerSettingsFor } from './tsconfig.ts';

const IMPLIED_EXTENSIONS = ['.ts', '.tsx', '.js', '.jsx', '.mts', '.mjs', '.cts', '.cjs', '.json'];

/** The real path of the module that `path` stands for. A file of exactly that name comes first. */
export function completeModulePath(path: string): string | undefined {
  const typed = path.replace(/\.([cm]?)js(x?)$/, '.$1ts$2');
  const index = hostPath().join(path, 'index');
  const found = [
    path,
    ...(typed === path ? [] : [typed, `${typed}x`, `${path}x`]),
    ...[path, index].flatMap((stem) => IMPLIED_EXTENSIONS.map((extension) => stem + extension)),
  ].find((candidate) => statIfPresent(candidate)?.isFile());
  return found && realPathOf(found);
}

/** An exact pattern wins, and then the one with the longest text before its `*`. */
function aliasTargets(specifier: string, paths: Record<string, string[]>): string[] {
  if (Object.hasOwn(paths, specifier)) return paths[specifier]!;
  let longest = -1;
  let targets: string[] = [];
  for (const [pattern, replacements] of Object.entries(paths)) {
    const [prefix = '', suffix] = pattern.split('*');
    const rest = specifier.slice(prefix.length);
    if (suffix === undefined || prefix.length <= longest) continue;
    if (!specifier.startsWith(prefix) || !rest.endsWith(suffix)) continue;
    longest = prefix.length;
    targets = replacements.map((target) => target.replace('*', () => rest.slice(0, rest.length - suffix.length)));
  }
  return targets;
}

/** The file that `paths` or `baseUrl` give to a bare specifier in a module of `folder`. */
export function resolveAlias(specifier: string, folder: string): string | undefined {
  const { baseUrl, paths, pathsFolder } = compilerSettingsFor(folder);
  const targets = [...(paths ? aliasTargets(specifier, paths) : []), ...(baseUrl ? [specifier] : [])];
  for (const target of targets) {
    // The package itself, whose package.json must be followed.
    if (target.endsWith(`node_modules/${specifier}`)) continue;
    const found = completeModulePath(hostPath().resolve(baseUrl ?? pathsFolder!, target));
    // An alias to declarations gives types to a package, whose code is where it always was.
    if (found && !/\.d\.[cm]?ts$/.test(found)) return found;
  }
  return undefined;
}
