// What a test can do to the module runner: replace an export, and import new instances with stand-ins.

import { adviseAt } from '../../api/assert/careless.ts';
import { isPassAborted, whenPassEnds } from '../../api/caller.ts';
import { readSourceText, statIfPresent } from '../../host/files.ts';
import { hostProcess } from '../../host/node.ts';
import { notedKey, resolveKey } from '../../load/resolve/keys.ts';
import { isPathSpecifier } from '../../load/resolve/paths.ts';
import type { ExportTarget } from '../../load/runner/exports.ts';
import { bindImports } from '../../load/runner/link.ts';
import { findModule, type ModuleRecord } from '../../load/runner/records.ts';
import { type ModuleScope, standInRecord } from '../../load/runner/scopes.ts';
import { importModule } from '../../load/runner/self.ts';
import { loaderState } from '../../load/state.ts';
import { type Origin, originOf } from '../../model/places.ts';
import { fileOfOrigin } from '../../model/registry.ts';
import { stringify } from '../../values/stringify.ts';

/** Advice for an error message if the module runner has not loaded this code, and otherwise nothing. */
export function runnerAdvice(): string | undefined {
  if (hostProcess && loaderState().cwd) return undefined;
  return "that needs doctest's module runner, which has not loaded this code: run the sources with the doctest command, or pass a stub in";
}

/** Binds the imports again in each module that imports from `changed`, directly or through re-exports. */
function rebindImporters(changed: ModuleRecord): void {
  const state = loaderState();
  const sources = [state, ...state.scopes]
    .flatMap(({ modules }) => [...modules.values()])
    .filter(({ source }) => source);
  const passesOn = ({ source, dependencies }: ModuleRecord, from: ModuleRecord): boolean => {
    const { stars, reexports } = source!.compiled.shape;
    return stars.some((at) => dependencies[at] === from) || reexports.some(([, , at]) => dependencies[at] === from);
  };
  const importers = new Set<ModuleRecord>();
  // A Set is its own work list: iteration reaches what is added on the way.
  const exporters = new Set([changed]);
  for (const exporter of exporters) {
    for (const record of sources.filter(({ dependencies }) => dependencies.includes(exporter))) {
      importers.add(record);
      if (passesOn(record, exporter)) exporters.add(record);
    }
  }
  for (const record of importers) if (record.source!.bound) bindImports(record, record.source!.bound === 'early');
}

/** Replaces a module's export, and returns a function that undoes that. */
export function replaceExport({ record, name }: ExportTarget, value: unknown): () => void {
  const before = new Map(record.replaced);
  const change = (isReplaced: boolean, to: unknown): void => {
    const replaced = new Map(record.replaced);
    if (isReplaced) replaced.set(name, to);
    else replaced.delete(name);
    record.replaced = replaced.size > 0 ? replaced : undefined;
    rebindImporters(record);
  };
  change(true, value);
  return () => change(before.has(name), before.get(name));
}

function addStandIn(scope: ModuleScope, specifier: string, exports: unknown, origin: Origin): void {
  if (Object(exports) !== exports) {
    throw new TypeError(`the stand-in for '${specifier}' must be an object of exports, not ${stringify(exports)}`);
  }
  const record = standInRecord(specifier, exports as object, scope);
  let fault = 'nothing imports it';
  try {
    scope.standIns.set(resolveKey(specifier, fileOfOrigin(origin)), record);
  } catch (error) {
    if (isPathSpecifier(specifier)) throw error;
    // A package with a stand-in need not be installed. But then only an import can show that its name is spelt right.
    scope.standIns.set(specifier, record);
    fault = 'is neither installed nor imported';
  }
  whenPassEnds(() => {
    if (record.status !== 'found' || isPassAborted()) return;
    // A module may name the stand-in in an `import()` that this pass did not reach.
    const stem = (path: string): string => path.replace(/^.*\/|\.\w+$/g, '');
    const texts = [...scope.modules.values()].map(({ file }) => (statIfPresent(file) ? readSourceText(file) : ''));
    if (texts.some((text) => text.split(/['"`]/).some((quoted) => stem(quoted) === stem(specifier)))) return;
    adviseAt(origin, { note: `'${specifier}' has a stand-in, but ${fault}` });
  });
}

async function importInNewScope(origin: Origin, specifier: unknown, replacements: unknown = {}): Promise<object> {
  const advice = runnerAdvice();
  if (advice) throw new Error(`importFresh() makes new instances of modules, and ${advice}`);
  if (typeof specifier !== 'string')
    throw new TypeError(`importFresh() needs a specifier, not ${stringify(specifier)}`);
  if (Object.prototype.toString.call(replacements) !== '[object Object]') {
    throw new TypeError(`importFresh() needs an object from specifiers to exports, not ${stringify(replacements)}`);
  }
  const importer = fileOfOrigin(origin);
  const scope: ModuleScope = { modules: new Map(), standIns: new Map(), required: new Map() };
  for (const [name, exports] of Object.entries(replacements as object)) addStandIn(scope, name, exports, origin);
  const record = findModule(notedKey(specifier, importer), '', scope);
  if (!record.isExtra)
    throw new Error(`importFresh() is for the project's own modules: '${specifier}' loads only once`);
  const { scopes } = loaderState();
  scopes.add(scope);
  whenPassEnds(() => scopes.delete(scope));
  return importModule(record, importer);
}

/**
 * A new instance of a module of the project, and of those that it imports. `replacements` maps specifiers, as this file
 * would write them, to stand-in exports. For types, write `importFresh<typeof import('./a.ts')>('./a.ts')`.
 */
// biome-ignore lint/suspicious/noExplicitAny: as for an `import()` whose specifier is not known
export function importFresh<Exports = any>(specifier: string, replacements?: Record<string, object>): Promise<Exports> {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    return importInNewScope(originOf(importFresh), specifier, replacements) as Promise<Exports>;
  }
  return Promise.resolve({} as Exports);
}
