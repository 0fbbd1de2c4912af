// The rules by which Vite and Vitest load a module, for the module runner.

import { readSourceText } from '../../../host/files.ts';
import { builtin, hostPath, withForwardSlashes } from '../../../host/node.ts';
import { assetValue } from '../../../load/assets.ts';
import type { LoaderDialect } from '../../../load/dialect.ts';
import { type ModuleRecord, resolveKey } from '../../../load/runner/records.ts';
import { standInRecord } from '../../../load/runner/scopes.ts';
import { IN_NODE_MODULES } from '../../../load/source.ts';
import { loaderState } from '../../../load/state.ts';
import { shownFile } from '../../../model/places.ts';
import { lendVitestApi } from '../api/exports.ts';
import { chooseVitestFiles, vitestEntryOf } from '../config/entries.ts';
import { vitestConfigExports } from '../config/helpers.ts';
import { closeVitestFile, loadVitestFile } from '../file.ts';
import { vitestLibraries } from '../libraries.ts';
import { notSupportedByUs, vitestSession } from '../session.ts';
import { meetVitestDependency } from './dependencies.ts';
import { hoistVitestCalls } from './hoist.ts';
import { mockedRecordFor } from './mocks.ts';
import { isInlinedByVite, resolveAsVite } from './resolve.ts';
import { exposeVitestWrites, sharedWriteEdits } from './writes.ts';

function constantRecord(specifier: string, exports: object): ModuleRecord {
  const record = standInRecord(specifier, exports, loaderState());
  Object.assign(record.foreign!, { isConstant: true, absent: undefined });
  return record;
}

/** `vite` and `vitest/config` are left out wherever the importer takes only their small helpers. */
function configHelpersFor(specifier: string, importer: string): ModuleRecord | undefined {
  const shape = loaderState().compiled.get(importer)?.shape;
  const isFrom = (request: number) => shape!.requests[request]![0] === specifier;
  if (!shape?.requests.some(([requested]) => requested === specifier)) return undefined;
  const names = shape.imports.filter(([, request]) => isFrom(request)).map(([name]) => name);
  const isPassedOn = shape.stars.some(isFrom) || shape.reexports.some(([, , request]) => isFrom(request));
  const exports = isPassedOn ? undefined : vitestConfigExports(specifier, names);
  return exports && constantRecord(specifier, exports);
}

function queriedFileFor(specifier: string, importer: string): ModuleRecord | undefined {
  const [, query] = /\?(raw|url|inline|worker|sharedworker)(?:&|$)/.exec(specifier) ?? [];
  if (!query) return undefined;
  if (query.endsWith('worker')) throw notSupportedByUs(`the import of '${specifier}'`);
  const [file = ''] = resolveKey(specifier, importer).split('\0');
  const value = query === 'raw' ? readSourceText(file) : query === 'url' ? `/${shownFile(file)}` : assetValue(file);
  return constantRecord(specifier, { default: value });
}

/** Vitest reads no stylesheet, and makes each class name from the path. Snapshots hold these. */
function cssModuleFor(specifier: string, importer: string): ModuleRecord {
  const { root, settings } = vitestSession.project!;
  const path = withForwardSlashes(hostPath().relative(root, resolveKey(specifier, importer)));
  const hash = builtin<{ hash(method: string, text: string): string }>('crypto').hash('sha1', path).slice(0, 6);
  const isPlain = settings.css?.modules?.classNameStrategy === 'non-scoped';
  const get = (_: object, name: PropertyKey) =>
    typeof name !== 'string' ? undefined : isPlain ? name : `_${name}_${hash}`;
  return constantRecord(specifier, { default: new Proxy(Object.create(null), { get }) });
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
  if (specifier === 'vitest/config' || specifier === 'vite') return configHelpersFor(specifier, importer);
  // A plugin that is given to this instance must reach `expect`.
  if (specifier === 'chai' && vitestLibraries.scope.modules.has(resolveKey(specifier, importer))) {
    return constantRecord(specifier, lendVitestApi()['chai'] as object);
  }
  if (/\.module\.(?:css|less|s[ac]ss|styl|stylus|pcss|postcss)$/.test(specifier))
    return cssModuleFor(specifier, importer);
  if (specifier[0] !== '.') meetVitestDependency(specifier, importer);
  return specifier.includes('?') ? queriedFileFor(specifier, importer) : undefined;
}

function vitestImportMeta(file: string): object {
  const glob = (): never => {
    throw notSupportedByUs('import.meta.glob()');
  };
  const { file: current } = vitestSession;
  return { glob, vitest: file === current?.path && vitestEntryOf(file).isIncluded ? lendVitestApi() : undefined };
}

/** In Vite, to read an export too early is no error. */
function undefinedUntilSet(read: () => unknown): () => unknown {
  return () => {
    try {
      return read();
    } catch {
      return undefined;
    }
  };
}

/** To Vitest every file is a module, and has the variables of CommonJS too. One that uses only those stays CommonJS here. */
const adaptToVitest: LoaderDialect['adapt'] = (p, code, facts, prefix, file) => {
  const uses = (pattern: RegExp): boolean => facts.free.some(({ text }) => pattern.test(text));
  if (IN_NODE_MODULES.test(file)) return { edits: [], isModule: p.statements.length > 0 };
  const writes = sharedWriteEdits(p, code, facts);
  const hoisting = hoistVitestCalls(p, code, facts, prefix);
  const usesExports = uses(/^(?:module|exports)$/);
  const isCommonJs =
    p.statements.length === 0
      ? usesExports || uses(/^require$/) || file.endsWith('.cjs')
      : usesExports && file.endsWith('.cts');
  const isModule = p.awaits || !isCommonJs;
  const declared = [
    ['module', '{exports:{}}'],
    ['exports', '{}'],
  ].filter(([name]) => isModule && uses(new RegExp(`^${name}$`)));
  const variables = declared.map(([name, value]) => ({ start: 0, end: 0, text: `var ${name}=${value};` }));
  return { edits: [...variables, ...hoisting, ...writes], isModule };
};

export function vitestDialect(): LoaderDialect {
  exposeVitestWrites();
  const nothing = standInRecord('', {}, loaderState());
  nothing.foreign!.absent = {};
  return {
    name: `vitest ${vitestSession.version}`,
    files: chooseVitestFiles,
    load: loadVitestFile,
    reset: closeVitestFile,
    resolve: (specifier, importer) => (vitestLibraries.isLoading ? undefined : resolveAsVite(specifier, importer)),
    standIn: vitestStandIn,
    evaluates: (file) => vitestLibraries.isLoading || isInlinedByVite(file),
    meta: vitestImportMeta,
    missingExport: { record: nothing, name: 'missing', isLenient: true },
    getterInCycle: undefinedUntilSet,
    adapt: adaptToVitest,
  };
}
