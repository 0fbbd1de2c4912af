// What stands for `import` in a module's function: a call is `import()`, and `.meta` is `import.meta`.

import { statIfPresent } from '../../host/files.ts';
import { builtin, hostPath } from '../../host/node.ts';
import { fileOfModule, urlOfModule } from '../../host/urls.ts';
import { runtimeMeta } from '../adapters/engine.ts';
import { notedKey, resolveKey } from '../resolve/keys.ts';
import { isPathSpecifier, pathWithinPackage, resolveImport } from '../resolve/paths.ts';
import { NOT_PLAIN_JAVASCRIPT } from '../source.ts';
import { viteEnvironment } from './assets.ts';
import { evaluateModule } from './evaluate.ts';
import { namespaceOf } from './exports.ts';
import { findModule, type ModuleRecord } from './records.ts';
import { requireInScope } from './require.ts';
import { linkerRules } from './rules.ts';
import { importedStandIn, type ModuleScope } from './scopes.ts';

export interface ModuleSelf {
  (specifier: unknown, options?: { with?: { type?: string }; assert?: { type?: string } }): Promise<object>;
  /** Takes a function that sets the imports, and then a getter for each export. */
  linked?(functions: [(values: unknown[]) => void, ...(() => unknown)[]]): void;
}

interface SelfState extends ModuleSelf {
  file: string;
  key: string;
  scope: ModuleScope;
  knownMeta?: object;
}

export async function importModule(record: ModuleRecord, importer: string): Promise<object> {
  await evaluateModule(record);
  return namespaceOf(record, linkerRules().importsLeniently(importer));
}

/** As in Node, a path is never completed with an extension or an index, and need not exist. */
function resolvedUrl(specifier: string, importer: string): string {
  const { URL } = builtin<{ URL: new (url: string, base: string) => { href: string } }>('url');
  const path =
    isPathSpecifier(specifier) || specifier.startsWith('file:') ? specifier : pathWithinPackage(specifier, importer);
  if (!path) {
    const [found = '', query = ''] = resolveKey(specifier, importer).split('\0');
    return hostPath().isAbsolute(found) ? urlOfModule(found) + query : found;
  }
  const [, url = '', query = ''] = /^([^?#]*)(.*)$/s.exec(new URL(path, urlOfModule(importer)).href)!;
  const file = fileOfModule(url);
  // To TypeScript, `./a.js` is the name of `a.ts`.
  const isRenamed = file && /\.[cm]?jsx?$/.test(file) && NOT_PLAIN_JAVASCRIPT.test(importer);
  const isFile = file && (isRenamed || statIfPresent(file)?.isFile());
  const found = isFile && resolveImport(file, importer, 'import');
  return (found ? urlOfModule(found) : url) + query;
}

function importMeta(file: string, key: string): object {
  const url = urlOfModule(file) + (key.split('\0')[1] ?? '');
  const resolve = (specifier: unknown): string => resolvedUrl(`${specifier}`, file);
  const meta = { dirname: hostPath().dirname(file), filename: file, main: false, resolve, url, ...runtimeMeta(file) };
  Object.assign(meta, linkerRules().meta(file));
  return Object.defineProperty(Object.setPrototypeOf(meta, null), 'env', {
    value: viteEnvironment(),
    writable: true,
    configurable: true,
  });
}

let selfPrototype: object | undefined;

function makeSelfPrototype(): object {
  const prototype: ThisType<SelfState> = {
    get meta() {
      this.knownMeta ??= importMeta(this.file, this.key);
      return this.knownMeta;
    },
    get require() {
      return requireInScope(this.file, this.scope);
    },
    get __dirname() {
      return hostPath().dirname(this.file);
    },
    get __filename() {
      return this.file;
    },
    constant: (read: () => unknown) => ({
      get value() {
        return read();
      },
      set value(_value) {
        throw new TypeError('Assignment to constant variable.');
      },
    }),
    nameDefault: (declared: object) => Object.defineProperty(declared, 'name', { value: 'default' }),
  };
  return prototype;
}

/** `required`, if given, serves `import()`, as `require` does in the CommonJS that `tsc` emits. */
export function moduleSelf(
  file: string,
  key: string,
  scope: ModuleScope,
  required?: (specifier: string) => unknown,
): ModuleSelf {
  const self: ModuleSelf = async (given, options) => {
    const specifier = `${given}`;
    if (required) return Promise.resolve(specifier).then(required) as Promise<object>;
    const type = (options?.with ?? options?.assert)?.type;
    return importModule(
      importedStandIn(specifier, file, scope) ?? findModule(notedKey(specifier, file), type, scope),
      file,
    );
  };
  selfPrototype ??= makeSelfPrototype();
  return Object.assign(Object.setPrototypeOf(self, selfPrototype), { file, key, scope });
}
