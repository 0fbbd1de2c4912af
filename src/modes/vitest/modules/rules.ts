// The rules by which Vite and Vitest load a module, for the module runner.

import { type AdaptedSource, compilerRules } from '../../../load/compile/rules.ts';
import { resolveKey } from '../../../load/resolve/keys.ts';
import { type TestFileRules, testFileRules } from '../../../load/rules.ts';
import { STYLESHEET_FILE } from '../../../load/runner/assets.ts';
import { undefinedUntilSet } from '../../../load/runner/exports.ts';
import type { ModuleRecord } from '../../../load/runner/records.ts';
import { type LinkerRules, linkerRules } from '../../../load/runner/rules.ts';
import { standInRecord } from '../../../load/runner/scopes.ts';
import { IN_NODE_MODULES, SOURCE_FILE } from '../../../load/source.ts';
import { loaderState } from '../../../load/state.ts';
import type { ModuleFacts } from '../../../transform/modules/shape.ts';
import { loadAsViteDoes, type ModuleProvider } from '../../vite/rules.ts';
import { definedImportMeta } from '../../vite/variables.ts';
import { lendVitestApi } from '../api/exports.ts';
import { chooseVitestFiles, vitestEntryOf } from '../config/entries.ts';
import { keepPackageFromConfiguration } from '../config/files.ts';
import { vitestConfigExports } from '../config/helpers.ts';
import { closeVitestFile, loadVitestFile } from '../file.ts';
import { vitestLibraries } from '../libraries.ts';
import { vitestSession } from '../session.ts';
import { meetVitestDependency } from './dependencies.ts';
import { hoistVitestCalls } from './hoist.ts';
import { mockedRecordFor } from './mocks.ts';
import { vitestModules } from './project.ts';
import { readsStylesheet, unreadCssModule, VITE_CLIENT_EXPORTS } from './styles.ts';
import { exposeVitestWrites, sharedWriteEdits } from './writes.ts';

function constantRecord(specifier: string, exports: object): ModuleRecord {
  const record = standInRecord(specifier, exports, loaderState());
  Object.assign(record.foreign!, { isConstant: true, absent: undefined });
  return record;
}

/** Stands in for `vite` or `vitest/config` if the importer takes only their small helpers, such as `defineConfig`. */
function configHelpersFor(specifier: string, importer: string): ModuleRecord | undefined {
  const shape = loaderState().compiled.get(importer)?.shape;
  const isFrom = (request: number) => shape!.requests[request]![0] === specifier;
  if (!shape?.requests.some(([requested]) => requested === specifier)) return undefined;
  const names = shape.imports.filter(([, request]) => isFrom(request)).map(([name]) => name);
  const isPassedOn = shape.stars.some(isFrom) || shape.reexports.some(([, , request]) => isFrom(request));
  const exports = isPassedOn ? undefined : vitestConfigExports(specifier, names);
  return exports && constantRecord(specifier, exports);
}

/** Gives nothing if Vite is to compile the stylesheet, or if the loader's own empty one will do. */
function unreadStylesheetFor(specifier: string, importer: string): ModuleRecord | undefined {
  const isInline = specifier.endsWith('?inline');
  const [isStylesheet, isModule] = STYLESHEET_FILE.exec(specifier.replace(/\?inline$/, '')) ?? [];
  const { project } = vitestSession;
  const file = isStylesheet && (isModule || isInline) && project && resolveKey(specifier, importer).replace('\0', '');
  if (!file || readsStylesheet(project, file)) return undefined;
  return constantRecord(specifier, { default: isInline ? '' : unreadCssModule(project, file) });
}

let vitestApiRecord: ModuleRecord | undefined;

function vitestStandIn(specifier: string, importer: string): ModuleRecord | undefined {
  if (vitestLibraries.isLoading) return undefined;
  if (specifier === 'vitest') {
    const api = lendVitestApi();
    vitestApiRecord ??= constantRecord(specifier, api);
    return vitestApiRecord;
  }
  const mocked = mockedRecordFor(specifier, importer);
  if (mocked) return mocked;
  const helpers = (specifier === 'vitest/config' || specifier === 'vite') && configHelpersFor(specifier, importer);
  if (helpers) return helpers;
  keepPackageFromConfiguration(specifier);
  // Give the `chai` that `expect` uses, so that a plugin which the test adds reaches `expect`.
  if (specifier === 'chai' && vitestLibraries.scope.modules.has(resolveKey(specifier, importer))) {
    return constantRecord(specifier, lendVitestApi().chai);
  }
  if (specifier === '/@vite/client') return constantRecord(specifier, VITE_CLIENT_EXPORTS);
  if (specifier[0] !== '.') meetVitestDependency(specifier, importer);
  return unreadStylesheetFor(specifier, importer);
}

function vitestImportMeta(file: string): object {
  const { file: current } = vitestSession;
  return {
    ...definedImportMeta,
    ...(STYLESHEET_FILE.test(file) && { hot: { accept() {}, prune() {} } }),
    vitest: file === current?.path && vitestEntryOf(file).isIncluded ? lendVitestApi() : undefined,
  };
}

/**
 * To Vitest every file is an ES module that also has the variables of CommonJS. Here a file that uses only CommonJS
 * stays CommonJS.
 */
function adaptToVitest({ p, code, prefix, edits }: AdaptedSource, facts: ModuleFacts, file: string): boolean {
  if (IN_NODE_MODULES.test(file)) return p.statements.length > 0;
  const uses = (name: string): boolean => facts.free.some(({ text }) => text === name);
  const writes = sharedWriteEdits(p, code, facts);
  const hoisting = hoistVitestCalls(p, code, facts, prefix);
  const usesExports = uses('module') || uses('exports');
  const isCommonJs =
    p.statements.length === 0
      ? usesExports || uses('require') || file.endsWith('.cjs')
      : usesExports && file.endsWith('.cts');
  const isModule = p.awaits || !isCommonJs;
  if (isModule && uses('module')) edits.push({ start: 0, end: 0, text: 'var module={exports:{}};' });
  if (isModule && uses('exports')) edits.push({ start: 0, end: 0, text: 'var exports={};' });
  edits.push(...hoisting, ...writes);
  return isModule;
}

/** The runner evaluates Vitest's own libraries, so that their bytecode is cached. */
const LIBRARY_PROVIDER: ModuleProvider = {
  resolve: () => undefined,
  evaluates: (file) => SOURCE_FILE.test(file),
  precompile: () => undefined,
};

export function loadAsVitestDoes(): void {
  exposeVitestWrites();
  const nothing = standInRecord('', {}, loaderState());
  nothing.foreign!.absent = {};
  const provider = () => (vitestLibraries.isLoading ? LIBRARY_PROVIDER : vitestModules()?.provider);
  loadAsViteDoes(`vitest ${vitestSession.version}`, provider);
  compilerRules().adapt = adaptToVitest;
  Object.assign<LinkerRules, Partial<LinkerRules>>(linkerRules(), {
    standIn: vitestStandIn,
    missingExport: { record: nothing, name: 'missing', isLenient: true },
    getterInCycle: undefinedUntilSet,
    meta: vitestImportMeta,
  });
  Object.assign<TestFileRules, TestFileRules>(testFileRules(), {
    choose: chooseVitestFiles,
    load: loadVitestFile,
    close: closeVitestFile,
  });
}
