// Finds the source behind a package's own name, and the names that an example need not import.

import { hostPath, withForwardSlashes } from '../../host/node.ts';
import { requireFrom } from '../../load/project/configuration.ts';
import { type PackageScope, packageOf, packageTarget } from '../../load/project/packages.ts';
import { settingsOf } from '../../load/project/tsconfig.ts';
import { notedKey } from '../../load/resolve/keys.ts';
import { completeModulePath, resolveAlias } from '../../load/resolve/paths.ts';
import { exportedNames } from '../../load/runner/exports.ts';
import { findModule } from '../../load/runner/records.ts';
import { TYPES_FILE } from '../../load/source.ts';
import { asLoader } from '../../load/state.ts';
import { apiEntry } from '../../transform/names.ts';
import { MARKDOWN_NAME } from './extension.ts';

const BUILD_FOLDER = /^(?:dist\w*|build|lib|out|esm?|cjs)\/(?:(?:esm?|cjs|src)\/)?/;

/** Finds the source of an entry such as `.` or `./array`, since the built file may be stale or missing. */
function sourceOfEntry(scope: PackageScope, subpath: string): string | undefined {
  const { resolve, relative } = hostPath();
  const { folder, exports, name, main = 'index' } = scope;
  let target = subpath === '.' ? main : subpath;
  try {
    if (exports) target = packageTarget(scope, subpath, ['source', 'import', 'require', 'node']);
  } catch {
    return undefined;
  }
  const settings = settingsOf(resolve(folder, 'src/index.ts'));
  const inOutput = relative(settings.outDir ?? resolve(folder, '_'), resolve(folder, target));
  const stem = inOutput.startsWith('..') ? target.replace(/^\.\//, '').replace(BUILD_FOLDER, '') : inOutput;
  const stems = [stem.replace(/(?:\.\w+)?\.[cm]?js$/, ''), subpath, ...(subpath === '.' ? ['mod', 'main'] : [])];
  const sources = stems.flatMap((one) =>
    [settings.rootDir ?? 'src', 'src', 'source', 'lib', '.'].map((root) => `${root}/${one}`),
  );
  let found = resolveAlias(name + subpath.slice(1), settings);
  for (const path of resolve(folder, stem) === resolve(folder, target) ? [target, ...sources] : [...sources, target]) {
    found ??= completeModulePath(resolve(folder, path));
  }
  return found;
}

const entrySources = /* @__PURE__ */ new Map<string, string | undefined>();

function knownSourceOfEntry(scope: PackageScope, subpath: string): string | undefined {
  const key = scope.folder + subpath;
  const find = () => sourceOfEntry(scope, subpath);
  if (!entrySources.has(key)) entrySources.set(key, asLoader(find));
  return entrySources.get(key);
}

/**
 * The source for `specifier`, if it names a package that `file` is in, or one in such a package's `packages` folder.
 */
export function ownPackageSource(specifier: string, file: string): string | undefined {
  const { dirname, basename, join } = hostPath();
  const [, name, subpath] = /^((?:@.*?\/)?\w[\w.-]*)(\/.*|)$/.exec(specifier) ?? [];
  const scope = name && name !== 'inline-doctest' && dirname(file) !== file && packageOf(dirname(file));
  if (!scope) return undefined;
  const own = [packageOf(join(scope.folder, 'packages', basename(name))), scope].find((one) => one?.name === name);
  return (own && knownSourceOfEntry(own, `.${subpath}`)) ?? ownPackageSource(specifier, scope.folder);
}

/**
 * Yields the modules whose exports an example in `file` sees, in order: `file` itself, its package's entries for the
 * folders above it, and the main entry.
 */
function* homesOfNames(file: string): Generator<string | undefined> {
  if (MARKDOWN_NAME.test(file)) return;
  yield TYPES_FILE.test(file) ? completeModulePath(file.replace(/d\.([cm]?)ts$/, '$1js')) : file;
  const scope = packageOf(hostPath().dirname(file));
  const inPackage = withForwardSlashes(file.slice(scope?.folder.length));
  const above = Object.keys(Object(scope?.exports)).filter(
    (key) => key[1] === '/' && inPackage.includes(`${key.slice(1)}/`),
  );
  for (const subpath of scope ? [...above.sort().reverse(), '.'] : []) yield knownSourceOfEntry(scope!, subpath);
}

/**
 * Maps each name to the export that it stands for. An ES module need not run to tell its exports, but CommonJS must.
 */
function namesOfModule(home: string, importer: string, mayRun: boolean): Map<string, string> | undefined {
  const record = findModule(notedKey(home, importer));
  if (!record.source && !mayRun) return undefined;
  const exports = record.source ? {} : Object(requireFrom(hostPath().dirname(home))(home));
  const inner = record.source?.compiled.shape.exports.find(([name]) => name === 'default')?.[2];
  const names = record.source ? exportedNames(record, true) : Object.keys(exports);
  return new Map([
    [inner ?? (exports.default ?? exports).name, 'default'],
    ...names.map((name) => [name, name] as const),
  ]);
}

export type NameFinder = (name: string) => [specifier: string, exported: string] | undefined;

export function nameFinder(file: string): NameFinder {
  const known = new Map<string, Map<string, string> | undefined>();
  return (name) => {
    if (/^(?:require|import|this|super|arguments|console|true|false|null|undefined)$/.test(name)) return undefined;
    const isElsewhere = name in globalThis || !!apiEntry(name);
    for (const home of homesOfNames(file)) {
      if (!home) continue;
      try {
        const names = known.get(home) ?? namesOfModule(home, file, home === file || !isElsewhere);
        known.set(home, names);
        if (names?.has(name)) return [home, names.get(name)!];
      } catch {
        // The module cannot be read or loaded. Have the example import it all the same, so that the import reports the
        // error.
        if (!isElsewhere) return [home, name];
      }
    }
    return name === 'assert' ? ['node:assert', 'default'] : apiEntry(name) && ['inline-doctest', name];
  };
}
