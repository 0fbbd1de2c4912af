// What stands for `import` in a module's function: a call is `import()`, and `.meta` is `import.meta`.

import { builtin, hostPath } from '../../host/node.ts';
import { urlOfModule } from '../../host/urls.ts';
import { runtimeMeta } from '../adapters/engine.ts';
import { viteEnvironment } from '../assets.ts';
import { isPathSpecifier, resolveImport } from '../resolve.ts';
import { loaderState } from '../state.ts';
import { evaluateModule } from './evaluate.ts';
import { namespaceOf } from './exports.ts';
import type { ModuleRecord } from './records.ts';
import { findModule, importsLeniently, notedKey, resolveKey } from './records.ts';
import { requireInScope } from './require.ts';
import type { ModuleScope } from './scopes.ts';
import { importedStandIn } from './scopes.ts';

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
  return namespaceOf(record, importsLeniently(importer));
}

function importMeta(file: string, key: string): object {
  const url = urlOfModule(file) + (key.split('\0')[1] ?? '');
  const resolve = (specifier: string): string => {
    const isMissing = isPathSpecifier(specifier) && !resolveImport(specifier, file, 'import');
    if (isMissing)
      return new (builtin<{ URL: new (url: string, base: string) => { href: string } }>('url').URL)(specifier, url)
        .href;
    const [found = '', query = ''] = resolveKey(specifier, file).split('\0');
    return hostPath().isAbsolute(found) ? urlOfModule(found) + query : found;
  };
  const meta = { dirname: hostPath().dirname(file), filename: file, main: false, resolve, url, ...runtimeMeta(file) };
  Object.assign(meta, loaderState().dialect?.meta(file), loaderState().generated.get(key)?.meta);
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

export function moduleSelf(file: string, key: string, scope: ModuleScope): ModuleSelf {
  const self: ModuleSelf = async (given, options) => {
    const specifier = `${given}`;
    const type = (options?.with ?? options?.assert)?.type;
    return importModule(
      importedStandIn(specifier, file, scope) ?? findModule(notedKey(specifier, file), type, scope),
      file,
    );
  };
  selfPrototype ??= makeSelfPrototype();
  return Object.assign(Object.setPrototypeOf(self, selfPrototype), { file, key, scope });
}
