// Keeps a project file to one instance, even if the runtime's own loader imports it too, as for a dependency.

import { exposeCallback } from '../../host/callbacks.ts';
import { readSourceText } from '../../host/files.ts';
import { hostPath } from '../../host/node.ts';
import { startingFlags } from '../../host/runtime.ts';
import { holdsOnlyOwnCode } from '../../host/self.ts';
import { fileOfModule, pathOfModule, urlOfModule } from '../../host/urls.ts';
import { shared } from '../../shared.ts';
import { redirectImports } from '../adapters/imports.ts';
import { analyseModule } from '../compile/compile.ts';
import { compiledModuleOf } from '../compile/modules.ts';
import { declaredFormat } from '../project/packages.ts';
import { resolveKey } from '../resolve/keys.ts';
import { isInNextProject } from '../resolve/next.ts';
import { resolveImport } from '../resolve/paths.ts';
import { isEvaluatedHere } from '../resolve/rules.ts';
import { NOT_PLAIN_JAVASCRIPT } from '../source.ts';
import { loaderState, noteImport } from '../state.ts';
import { evaluateModule, evaluateNow } from './evaluate.ts';
import { exportedNames, findExport, readerOf, undefinedUntilSet } from './exports.ts';
import { linkGraph, orderGraph } from './link.ts';
import { findModule, type ModuleRecord } from './records.ts';

/** A module for the runtime's loader that only passes on the exports of the runner's instance. */
function facadeUrl(key: string, expression: string): string {
  const record = findModule(key);
  // The names of CommonJS are known only once it has run.
  if (record.foreign) evaluateNow(record);
  const names = exportedNames(record, false).filter((name) => typeof findExport(record, name, false) !== 'undefined');
  const stars = (record.source?.compiled.shape.stars ?? []).map((star) => record.dependencies[star]!);
  const lines = [
    ...stars.flatMap(({ foreign, file }) =>
      foreign && !foreign.isOwn
        ? `export * from ${JSON.stringify(hostPath().isAbsolute(file) ? urlOfModule(file) : file)};`
        : [],
    ),
    ...names.map((name, index) => `let $${index}; export { $${index} as ${JSON.stringify(name)} };`),
    `${record.status === 'done' ? '' : 'await '}${expression}(${JSON.stringify(key)}, (from) => {`,
    ...names.map((name, index) => `$${index} = from(${JSON.stringify(name)});`),
    `}); // ${facadeNumber(record)}`,
  ];
  return `data:text/javascript,${encodeURIComponent(lines.join('\n'))}`;
}

const facadeNumbers = /* @__PURE__ */ new WeakMap<ModuleRecord, number>();
let facadesMade = 0;

/** The runtime caches a module by its URL, so each new instance under `--fresh` needs a different number in the URL. */
function facadeNumber(record: ModuleRecord): number {
  if (!facadeNumbers.has(record)) facadeNumbers.set(record, facadesMade++);
  return facadeNumbers.get(record)!;
}

function fillFacade(key: string, fill: (from: (name: string) => unknown) => void): Promise<void> | undefined {
  const record = findModule(key);
  const update = (): void =>
    fill((name) => {
      const target = findExport(record, name, false);
      return typeof target === 'object' ? undefinedUntilSet(() => readerOf(target)())() : undefined;
    });
  if (record.failure) throw record.failure.thrown;
  if (record.status === 'done') return void update();
  // If the module waits for the very dependency that imports it, give the dependency the present values now, and the
  // final ones later.
  linkGraph(record);
  const isInCycle = orderGraph(record, ({ status }) => status === 'linked').records.some(
    ({ foreign }) => foreign?.loading,
  );
  const evaluated = evaluateModule(record).then(update);
  if (!isInCycle) return evaluated;
  evaluated.catch(() => {});
  return void update();
}

/** Next.js bundles the dependencies too, so those that are written for it import `next/server` without its extension. */
function urlAsNextHasIt(specifier: string, parent: string): string | undefined {
  const importer = fileOfModule(parent);
  const file = importer && isInNextProject(loaderState().cwd) && resolveImport(specifier, importer, 'import');
  return file ? urlOfModule(file) : undefined;
}

/** Called before a dependency first loads, so that a run without any pays nothing. */
export function shareWithDependencies(): void {
  shared('sharing', () => {
    const { expression } = exposeCallback('facade', fillFacade);
    const urls = new WeakMap<ModuleRecord, string>();
    const redirect = (url: string, parent: string | undefined): string | undefined => {
      const file = fileOfModule(url);
      if (!isEvaluatedHere(file) || (parent && holdsOnlyOwnCode(pathOfModule(parent)))) return undefined;
      if (parent) noteImport(file, pathOfModule(parent));
      const format = compiledModuleOf(file)?.shape.format;
      // Plain CommonJS comes to `require`, which is hooked already.
      if (!format || (format === 'commonjs' && !NOT_PLAIN_JAVASCRIPT.test(file))) return undefined;
      const query = /[?#].*/s.exec(url)?.[0];
      const key = query ? `${file}\0${query}` : file;
      const record = findModule(key);
      if (!urls.has(record)) urls.set(record, facadeUrl(key, expression));
      return urls.get(record);
    };
    redirectImports(redirect, urlAsNextHasIt);
    return true;
  });
}

/** The files that `node --import` has evaluated, with those that they import, stay the runtime's. */
export function notePreloadedModules(): void {
  const { native, cwd } = loaderState();
  const follow = (specifier: string, importer: string): void => {
    try {
      const [file] = resolveKey(specifier, importer).split('\0');
      if (!isEvaluatedHere(file) || declaredFormat(file) === 'commonjs') return;
      const { shape } = analyseModule({ source: readSourceText(file), file });
      if (shape.format !== 'module') return;
      native.add(file);
      for (const [next] of shape.requests) follow(next, file);
    } catch {
      // The runtime found the file by rules of its own, and we cannot follow it.
    }
  };
  for (const [, specifier] of startingFlags().matchAll(/--(?:import|require|preload)[= ]("[^"]*"|\S+)/g)) {
    follow(specifier!.replaceAll('"', ''), hostPath().join(cwd, '_'));
  }
}
