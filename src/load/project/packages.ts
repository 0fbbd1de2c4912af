// What package.json says: the format of a package's files, and where its `exports` and `imports` lead.

import { statIfPresent } from '../../host/files.ts';
import { builtin, hostPath, hostProcess } from '../../host/node.ts';
import type { ModuleShape } from '../../transform/modules/shape.ts';
import { fromNearestFile, readConfiguration, requireFrom } from './configuration.ts';

type PackageTarget = string | null | PackageTarget[] | { [key: string]: PackageTarget };

export interface PackageScope {
  folder: string;
  name?: string;
  version?: string;
  type?: string;
  main?: string;
  /** The file that a tsconfig.json gets when it extends the package. */
  tsconfig?: string;
  scripts?: Record<string, string>;
  exports?: PackageTarget;
  imports?: Record<string, PackageTarget>;
  dependencies?: object;
  peerDependencies?: object;
  devDependencies?: object;
  doctest?: unknown;
}

const knownPackages = /* @__PURE__ */ new Map<string, PackageScope | undefined>();

/** The nearest package.json, in `folder` or above it. */
export function packageOf(folder: string): PackageScope | undefined {
  return fromNearestFile(knownPackages, folder, ['package.json'], (file) =>
    file ? { ...readConfiguration<object>(file), folder: hostPath().dirname(file) } : undefined,
  );
}

export function codedError(code: string, message: string): Error {
  return Object.assign(new Error(message), { code });
}

/** `null` is a target that says "not exported", and `undefined` one for which no condition holds. */
function chooseTarget(target: PackageTarget | undefined, conditions: string[]): string | null | undefined {
  if (typeof target !== 'object' || target === null) return target as string | null | undefined;
  for (const [key, inner] of Object.entries(target)) {
    const isList = Array.isArray(target);
    const chosen =
      isList || key === 'default' || conditions.includes(key) ? chooseTarget(inner, conditions) : undefined;
    if (isList ? chosen : chosen !== undefined) return chosen;
  }
  return undefined;
}

/** The key for `name`, and what its `*` stands for. An exact key wins, then the longest text before the `*`. */
export function bestPattern(name: string, keys: string[]): [key: string, star: string] | undefined {
  if (keys.includes(name) && !name.includes('*')) return [name, ''];
  const fitting = keys.filter((key) => {
    const [prefix = '', suffix] = key.split('*');
    return suffix !== undefined && name.startsWith(prefix) && name.slice(prefix.length).endsWith(suffix);
  });
  const [key] = fitting.sort((a, b) => b.indexOf('*') - a.indexOf('*') || b.length - a.length);
  return key === undefined
    ? undefined
    : [key, name.slice(key.indexOf('*'), name.length - key.length + key.indexOf('*') + 1)];
}

/** What `exports` gives for a `name` such as `.` or `./a`, or `imports` for one such as `#a`. Throws as Node does. */
export function packageTarget(scope: PackageScope, name: string, conditions: string[]): string {
  const { exports, imports = {} } = scope;
  const hasSubpaths = typeof exports === 'object' && Object.keys(exports ?? {})[0]?.[0] === '.';
  const table = (name[0] === '#' ? imports : hasSubpaths ? exports : { '.': exports }) as Record<string, PackageTarget>;
  const [key, star] = bestPattern(name, Object.keys(table)) ?? [];
  const target = key && chooseTarget(table[key], conditions);
  if (target) return target.replaceAll('*', () => star!);
  const manifest = hostPath().join(scope.folder, 'package.json');
  throw name[0] === '#'
    ? codedError('ERR_PACKAGE_IMPORT_NOT_DEFINED', `'${name}' is not among the "imports" of ${manifest}`)
    : codedError('ERR_PACKAGE_PATH_NOT_EXPORTED', `'${name}' is not among the "exports" of ${manifest}`);
}

/** Where the package `name` is installed for the modules of `folder`. */
export function findPackageFolder(name: string, folder: string): string | undefined {
  const path = hostPath();
  if (hostProcess!.versions['pnp']) {
    type Pnp = { resolveToUnqualified(name: string, issuer: string): string | null };
    const pnp = builtin<{ findPnpApi(path: string): Pnp | null }>('module').findPnpApi(folder);
    // This throws, with the reason, for a package that is not among the dependencies.
    if (pnp) return path.resolve(pnp.resolveToUnqualified(`${name}/`, folder + path.sep)!);
  }
  for (let parent = folder, last = ''; parent !== last; last = parent, parent = path.dirname(parent)) {
    const candidate = path.join(parent, 'node_modules', name);
    if (statIfPresent(candidate)?.isDirectory()) return candidate;
  }
  return undefined;
}

/** The format, where the file's name or its package settles it. */
export function declaredFormat(file: string): ModuleShape['format'] | undefined {
  if (/\.c[jt]s$/.test(file)) return 'commonjs';
  return /\.m[jt]s$/.test(file) || packageOf(hostPath().dirname(file))?.type === 'module' ? 'module' : undefined;
}

export interface InstalledPeer {
  version: string | undefined;
  folder: string;
  /** The file of its main entry, for a package that has to be imported. */
  entry(): string;
  /** Requires its main entry, or a file of it such as `/lib/report.js`. */
  load<Exports>(subpath?: string): Exports;
}

/** The package that a module in the folder `from` would get. */
export function peerSeenFrom(name: string, from: string): InstalledPeer | undefined {
  let folder: string | undefined;
  try {
    folder = findPackageFolder(name, from);
  } catch {
    // Yarn's Plug'n'Play throws for a package that is not among the dependencies.
  }
  if (!folder) return undefined;
  const require = requireFrom(from);
  return {
    version: packageOf(folder)?.version,
    folder,
    entry: () => require.resolve(name),
    load: (subpath = '') => require(name + subpath) as never,
  };
}
