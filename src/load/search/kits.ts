// Finds the files that declare tests without importing doctest directly: through a barrel, an alias or a helper.
//
// Parsing a whole project would take too long. So the search first follows possible imports down to doctest, without
// parsing. On the way back up it parses only the importers of modules that are known to export a way to declare tests.

import { readIfAllowed } from '../../host/entry.ts';
import { readSourceText, statIfPresent } from '../../host/files.ts';
import { hostPath } from '../../host/node.ts';
import { parseSource } from '../../syntax/parse.ts';
import { findBinding, type Parser, rootOfMembers, type Syntax, withoutCasts } from '../../syntax/syntax.ts';
import { barrelNames } from '../../transform/barrels.ts';
import { type DeclarerNames, followDeclarers } from '../../transform/declarers.ts';
import { possibleSpecifiers } from '../../transform/hints.ts';
import { apiEntry, apiNames } from '../../transform/names.ts';
import { apiCalls, importOrigin } from '../../transform/origins.ts';
import {
  type ApiRoute,
  isDoctestSpecifier,
  type ModuleInspector,
  originalName,
  specifiersIn,
} from '../../transform/specifiers.ts';
import type { ModuleCache } from '../cache.ts';
import { packageOf } from '../project/packages.ts';
import { projectOf } from '../project/tsconfig.ts';
import { resolverRules } from '../resolve/rules.ts';
import { SOURCE_FILE } from '../source.ts';
import { importedFile, inspectorFor, isCopyOfApi, isFollowed } from './identify.ts';

/** The text of files, by their real paths. */
export type SourceTexts = Map<string, string>;

/** A `caller` calls a helper that declares tests. An `unresolved` file calls a `testCase` that cannot be traced. */
export type IndirectKind = 'tests' | 'caller' | 'unresolved';

/** Stands for doctest when it is imported by this name, or when an import of doctest leads to no file. */
const API_MODULE = 'inline-doctest';

interface ImportedModule {
  source: string;
  /** Each of its possible specifiers, with the modules that it may lead to. */
  imports: Map<string, ImportedModule[]>;
  importers: Set<string>;
  declarers?: DeclarerNames;
  route?: ApiRoute | undefined;
}

export function textIfAny(file: string): string | undefined {
  return readIfAllowed(file, () => readSourceText(file));
}

/** Gives an empty path for what is not found, or is no source file. */
function targetOfImport(specifier: string, importer: string): string {
  const file = specifier === API_MODULE ? specifier : importedFile(specifier, importer);
  if (file) return file;
  // Vite may know it as an alias.
  const ask = (): string => (mayBeAlias(specifier) && resolverRules().resolve(specifier, importer)) || '';
  const aliased = readIfAllowed(importer, ask) ?? '';
  if (SOURCE_FILE.test(aliased) && statIfPresent(aliased)) return aliased;
  return specifier.includes('doctest') && isDoctestSpecifier(specifier) ? API_MODULE : '';
}

/** Such as `@/kit`, `~kit` or `test/kit.ts`, and neither a relative path, a built-in module nor an asset. */
function mayBeAlias(specifier: string): boolean {
  return (
    /^(?![.]|\w+:)(?:[~#$@]|.*\/)/.test(specifier) && !/\.(?:css|s[ac]ss|svg|png|json|vue|svelte)\b/.test(specifier)
  );
}

/** A path without its extension or `/index`, so that a file and a relative import of it are equal. */
function moduleStem(path: string): string {
  return path.replace(/(?:[\\/]index)?(?:\.[cm]?[jt]sx?)?$/, '');
}

function filesByKey(texts: SourceTexts, keyOf: (file: string) => string): Map<string, string[]> {
  const groups = new Map<string, string[]>();
  for (const file of texts.keys()) if (!groups.get(keyOf(file))?.push(file)) groups.set(keyOf(file), [file]);
  return groups;
}

/**
 * Returns a function that gives the files which an import may lead to. It takes shortcuts, since resolving every import
 * would cost more than reading the project. An import that is not found, such as a bundler's alias, may lead to any
 * file of that name.
 */
function targetFinder(texts: SourceTexts): (specifier: string, importer: string) => string[] {
  const { basename, dirname, resolve } = hostPath();
  const known = filesByKey(texts, moduleStem);
  const namesakes = filesByKey(texts, (file) => basename(moduleStem(file)));
  const scopes = new Map<string, string>();
  const scopeOf = (file: string): string => {
    const settings = () => `${packageOf(dirname(file))?.folder}\0${projectOf(file)?.folder}`;
    return scopes.get(file) ?? scopes.set(file, readIfAllowed(file, settings) ?? file).get(file)!;
  };
  return (specifier, importer) => {
    const isRelative = specifier[0] === '.';
    const key = isRelative ? moduleStem(resolve(dirname(importer), specifier)) : `${scopeOf(importer)}\0${specifier}`;
    if (!known.has(key)) {
      const target = targetOfImport(specifier, importer);
      const guessed = mayBeAlias(specifier) ? namesakes.get(basename(moduleStem(specifier))) : undefined;
      known.set(key, target ? [target] : (guessed ?? []));
    }
    return known.get(key)!;
  };
}

/** The `starts`, and all that they may import. */
function modulesBelow(starts: string[], texts: SourceTexts): Map<string, ImportedModule> {
  const targetsOf = targetFinder(texts);
  const modules = new Map<string, ImportedModule>();
  const moduleAt = (file: string): ImportedModule =>
    modules.get(file) ?? modules.set(file, { source: '', imports: new Map(), importers: new Set() }).get(file)!;
  starts.forEach(moduleAt);
  for (const [file, module] of modules) {
    const read = (): string => texts.get(file) ?? textIfAny(file) ?? '';
    if (file === API_MODULE || isCopyOfApi(file, read)) {
      Object.assign(module, { declarers: new Set(apiNames().filter((name) => apiEntry(name)!.declares)), route: true });
    } else if (texts.has(file) || isFollowed(file)) module.source = read();
    for (const specifier of possibleSpecifiers(module.source, file)) {
      const targets = targetsOf(specifier, file).map(moduleAt);
      module.imports.set(specifier, targets);
      for (const { importers } of targets) importers.add(file);
    }
  }
  return modules;
}

/** Whether a function is a global, or comes from a module that is computed, not found, or not followed. */
function isUntraced(p: Parser, callee: Syntax, file: string): boolean {
  const specifier = importOrigin(p.source, callee)?.specifier;
  if (specifier !== undefined) {
    const target = targetOfImport(specifier, file);
    return !target || !isFollowed(target);
  }
  const root = rootOfMembers(callee);
  const binding = root.kind === 'name' ? findBinding(root.scope, root.text) : undefined;
  if (!binding) return root.text !== 'this' && root.text !== 'super';
  const value = binding.value && withoutCasts(binding.value);
  const isModule = value?.kind === 'await' || (value?.kind === 'call' && !!value.items![0] && root !== callee);
  return binding.key !== undefined || isModule;
}

function indirectKind(
  p: Parser,
  file: string,
  inspect: ModuleInspector,
  callsDeclarer: boolean,
): IndirectKind | undefined {
  const paths = apiCalls(p, inspect).map(({ origin }) => origin.path);
  const isTesting = (path: string): boolean =>
    callsDeclarer ? (apiEntry(path)?.role ?? 'kept') !== 'kept' : !!apiEntry(path)?.declares;
  if (paths.some(isTesting)) return 'tests';
  const untraced = p.calls.filter(
    ({ left, items }) => apiEntry(originalName(left!))?.declares && items!.length > 1 && isUntraced(p, left!, file),
  );
  // The file computes its import, as in `require(join(tools, 'doctest.cjs'))`.
  const isComputed = untraced.some(({ left }) => !importOrigin(p.source, left!));
  if (isComputed && /['"`/](?:inline-)?doctest(?:\.[cm]?[jt]s)?['"`]/.test(p.source)) return 'tests';
  // Only `testCase` counts here, since other libraries have a `scenario` or a `benchmark` too.
  const hasBody = ({ items }: Syntax): boolean => /^(?:arrow|function|name|call)$/.test(items!.at(-1)!.kind);
  if (untraced.some((call) => originalName(call.left!) === 'testCase' && hasBody(call))) return 'unresolved';
  return callsDeclarer ? 'caller' : undefined;
}

/** The imports of `file` that lead to functions which declare tests. */
function declaringImports(file: string, modules: Map<string, ImportedModule>): Map<string, Partial<ImportedModule>> {
  const found = new Map<string, Partial<ImportedModule>>();
  for (const [specifier, targets] of modules.get(file)!.imports) {
    const declarers = targets.find((target) => target.declarers)?.declarers;
    if (!declarers) continue;
    const target = modules.get(targetOfImport(specifier, file));
    // A file that was only guessed by its name gives no `route`. That is enough for a warning, but not to load the
    // importer.
    found.set(specifier, target ?? { declarers });
  }
  return found;
}

function judgeModule(
  file: string,
  source: string,
  imported: Map<string, Partial<ImportedModule>>,
  inspect: ModuleInspector,
  needsKind: boolean,
): { kind: IndirectKind | undefined; exported: DeclarerNames } {
  const p = parseSource(source, file, true);
  if ('reason' in p) {
    // A file that imports the API and does not parse may hold tests. Loading it will report the error.
    const importsApi = [...imported.keys()].some(inspect);
    return { kind: importsApi ? 'tests' : undefined, exported: new Set(importsApi ? '*' : '') };
  }
  const { exported, isCalledAtLoad } = followDeclarers(p, (specifier) => imported.get(specifier)?.declarers);
  return { kind: needsKind ? indirectKind(p, file, inspect, isCalledAtLoad) : undefined, exported };
}

/**
 * Judges the `files`, which do not import doctest directly. `texts` holds them, and whatever else has been read.
 * `cache` remembers which other modules export no way to declare a test, as is true of most that have inline tests.
 */
export function indirectKinds(files: string[], texts: SourceTexts, cache?: ModuleCache): Map<string, IndirectKind> {
  const modules = modulesBelow(files, texts);
  const kinds = new Map<string, IndirectKind>();
  const asked = new Set(files);
  const waiting = new Set(files.filter((file) => /testCase|doctest/.test(modules.get(file)!.source)));
  for (const { declarers, importers } of modules.values()) {
    for (const file of declarers ? importers : []) waiting.add(file);
  }
  for (const file of waiting) {
    // In a cycle, the file may be added to `waiting` again.
    waiting.delete(file);
    const module = modules.get(file)!;
    const imported = declaringImports(file, modules);
    const key = [
      module.source,
      JSON.stringify([...imported].map(([name, { declarers = [] }]) => [name, ...declarers])),
    ];
    if (!asked.has(file) && cache?.get(`${file}\0search`, key)) continue;
    const inspectFile = inspectorFor(file);
    const inspect: ModuleInspector = (specifier) => imported.get(specifier)?.route ?? inspectFile(specifier);
    const { kind, exported } = judgeModule(file, module.source, imported, inspect, asked.has(file));
    if (kind && asked.has(file)) kinds.set(file, kind);
    if (exported.size === 0 && !asked.has(file)) cache?.set(`${file}\0search`, key, () => []);
    if (exported.size <= (module.declarers?.size ?? 0)) continue;
    const names = barrelNames(module.source, file, inspect);
    Object.assign(module, { declarers: exported, route: names && { names, home: undefined } });
    for (const importer of module.importers) waiting.add(importer);
  }
  cache?.flush();
  return kinds;
}

/** The `files` that none of `loaded` imports, directly or not. */
export function notImportedBy(loaded: string[], files: string[]): string[] {
  if (files.length === 0) return [];
  const left = new Set(files);
  const reached = new Set(loaded);
  for (const file of reached) {
    left.delete(file);
    if (left.size === 0) break;
    const source = isFollowed(file) ? textIfAny(file) : undefined;
    for (const specifier of specifiersIn(source ?? '', file)) reached.add(targetOfImport(specifier, file) || file);
  }
  return [...left];
}
