// Modules that the runner does not link itself: dependencies, built-in modules, CommonJS, JSON and assets.

import { readSourceText } from '../../host/files.ts';
import { importUrl } from '../../host/import.ts';
import { hostPath } from '../../host/node.ts';
import { holdsOnlyOwnCode, ownExportsFor } from '../../host/self.ts';
import { urlOfModule } from '../../host/urls.ts';
import { lexesCommonJs } from '../adapters/engine.ts';
import { followDependency } from '../globals.ts';
import { requireFrom } from '../project/configuration.ts';
import { declaredFormat } from '../project/packages.ts';
import { settingsOf } from '../project/tsconfig.ts';
import { importsAsNodeDoes } from '../project/typescript.ts';
import { NOT_PLAIN_JAVASCRIPT } from '../source.ts';
import { isInOwnPackage, loaderState } from '../state.ts';
import { assetValue, isAsset } from './assets.ts';
import { extraCommonJs } from './require.ts';
import type { ModuleScope } from './scopes.ts';
import { shareWithDependencies } from './sharing.ts';

export interface ForeignModule {
  /** The module belongs to the project, so `--fresh` makes it anew. */
  isOwn: boolean;
  /** Its exports never change. */
  isConstant: boolean;
  /** Sets `namespace`, or returns a promise that settles once it is set. `mustWait` is false under `require`. */
  load(mustWait: boolean): Promise<void> | undefined;
  loading?: Promise<void> | undefined;
  namespace?: Record<string, unknown>;
  /** `module.exports`, if it is CommonJS. */
  commonJs?: unknown;
  /** Plain JavaScript imports names from this CommonJS module, and may get only those that Node finds in its text. */
  needsLexing?: boolean;
  /** For a stand-in, the holder of the names that it lacks. Reading one throws, so only a use of the name fails. */
  absent?: Record<string, unknown>;
}

type Exports = Record<string, unknown>;

export function isNamespaceObject(value: unknown): boolean {
  return Object(value)[Symbol.toStringTag] === 'Module';
}

export function namespaceOfValue(value: unknown, names = Object.keys(Object(value))): Exports {
  const named = names.map((name) => [name, (value as Exports | undefined)?.[name]]);
  return Object.freeze(Object.setPrototypeOf(Object.fromEntries([...named, ['default', value]]), null));
}

function dataModule(read: () => unknown, hasNames: boolean): ForeignModule {
  return {
    isOwn: true,
    isConstant: true,
    load() {
      const value = read();
      this.namespace = namespaceOfValue(value, hasNames ? undefined : []);
      return undefined;
    },
  };
}

function readJsonModule(file: string): unknown {
  try {
    return JSON.parse(readSourceText(file));
  } catch (error) {
    throw new SyntaxError(`${file}: ${(error as Error).message}`);
  }
}

export function ownCommonJs(file: string, scope: ModuleScope): ForeignModule {
  return {
    isOwn: true,
    isConstant: false,
    load(mustWait) {
      const exports = scope.required ? extraCommonJs(file, scope) : requireFrom(hostPath().dirname(file))(file);
      this.commonJs = exports;
      const isTyped = NOT_PLAIN_JAVASCRIPT.test(file);
      const isModule = isTyped && (exports as Exports | undefined)?.['__esModule'];
      const isOwnNamespace =
        isModule && !importsAsNodeDoes(settingsOf(file), false) && !loaderState().buildOf.has(file);
      this.namespace = isOwnNamespace ? (exports as Exports) : namespaceOfValue(exports);
      // Only the main scope asks Node for the names, since that evaluates the main scope's instance.
      if (!mustWait || !this.needsLexing || scope.required || isTyped || !lexesCommonJs()) return undefined;
      const keep = (lexed: unknown): void => {
        this.namespace = namespaceOfValue(exports, Object.keys(lexed as object));
      };
      return importUrl(urlOfModule(file)).then(keep, () => {});
    },
  };
}

function nativeModule(file: string, query: string, type: string): ForeignModule {
  const isFile = hostPath().isAbsolute(file);
  const isFramework = isFile && (holdsOnlyOwnCode(file) || isInOwnPackage(file));
  const require = requireFrom(loaderState().cwd);
  const own = isFramework ? ownExportsFor(file) : undefined;
  return {
    isOwn: false,
    isConstant: isFramework,
    ...(own && { namespace: own }),
    load(mustWait) {
      if (this.namespace) return undefined;
      if (!isFramework) loaderState().observer?.beforeNativeCode();
      if (isFile && !isFramework) shareWithDependencies();
      const keepGlobals = followDependency();
      const finish = (namespace: Exports): void => {
        keepGlobals();
        this.namespace = namespace;
        if (isFile && declaredFormat(file) !== 'module' && require.cache[file]?.exports === namespace['default']) {
          this.commonJs = namespace['default'];
        }
      };
      if (mustWait)
        return importUrl(isFile ? urlOfModule(file) + query : file, type).then((found) => finish(found as Exports));
      const exports = require(file) as Exports;
      finish(isNamespaceObject(exports) ? exports : namespaceOfValue(exports));
      return undefined;
    },
  };
}

/** `file` may be a specifier such as `node:fs`. A query such as `?raw` asks a bundler for something that we cannot give. */
export function foreignModule(file: string, query: string, type: string): ForeignModule {
  const isData = hostPath().isAbsolute(file) && (!type || type === 'json');
  if (isData && file.endsWith('.json')) return dataModule(() => readJsonModule(file), true);
  return isData && !query && isAsset(file)
    ? dataModule(() => assetValue(file), false)
    : nativeModule(file, query, type);
}

/** The object that has the export `name`. With `isLenient`, any property of CommonJS is an export, as in a bundler. */
export function holderOf(
  { namespace, commonJs, absent }: ForeignModule,
  name: string,
  isLenient: boolean,
): Exports | undefined {
  const exports = (isLenient && Object(commonJs) === commonJs && commonJs) as Exports | false;
  if (exports && name in exports && (name !== 'default' || exports['__esModule'])) return exports;
  return namespace && name in namespace ? namespace : absent;
}

export function foreignNames({ namespace = {}, commonJs }: ForeignModule, isLenient: boolean): string[] {
  return [...new Set([...Object.keys(namespace), ...(isLenient ? Object.keys(Object(commonJs)) : [])])];
}
