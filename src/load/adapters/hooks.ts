// The module hooks for Node and Deno: one resolves as TypeScript does, the other serves compiled code.

import { readSourceText, statIfPresent } from '../../host/files.ts';
import { hostPath, hostRuntime } from '../../host/node.ts';
import { holdsOnlyOwnCode, ownFile } from '../../host/self.ts';
import { fileOfModule, isKnownModuleUrl, urlOfModule } from '../../host/urls.ts';
import { assetAsModule } from '../assets.ts';
import { compileModule, loaderState, noteImport } from '../modules.ts';
import { completeModulePath, isPathSpecifier, resolveImport } from '../resolve.ts';
import { IN_NODE_MODULES, NOT_PLAIN_JAVASCRIPT, SOURCE_FILE } from '../source.ts';
import { compileEagerly, isTestModule } from './eager.ts';

export interface HookContext {
  parentURL?: string | undefined;
  conditions?: Iterable<string>;
  importAttributes?: { type?: string } | undefined;
}

export interface HookResolution {
  url: string;
  format?: string | null | undefined;
  shortCircuit?: boolean;
}

export interface HookSource {
  format: string;
  source: string | null;
  shortCircuit: true;
}

const LOAD_ADDON = "require('node:module')._extensions['.node'](module, __filename);";

const resolvedPackages = /* @__PURE__ */ new Map<string, HookResolution>();

/** Whether a file is ours to compile: all of the project's, and of its dependencies what Node would refuse. */
export function isCompiledHere(file: string | undefined): file is string {
  return !!file && (IN_NODE_MODULES.test(file) ? NOT_PLAIN_JAVASCRIPT : SOURCE_FILE).test(file);
}

/** The file that TypeScript would take `specifier` for, unless it is a package. */
export function resolveInProject(specifier: string, importer: string): string | undefined {
  try {
    const found = resolveImport(specifier, importer, 'import');
    return found?.startsWith('node:') || (!isPathSpecifier(specifier) && IN_NODE_MODULES.test(found ?? ''))
      ? undefined
      : found;
  } catch {
    return undefined;
  }
}

/** After the runtime has failed: completes the path that it tried, or else adds the import's place to the error. */
export function resolveAfterFailure(thrown: unknown, specifier: string, importer: string): string {
  const error = thrown as { url?: string; place?: unknown };
  const tried = fileOfModule(error.url);
  const found = specifier === 'inline-doctest' ? ownFile() : tried && completeModulePath(tried);
  if (found) return found;
  // `createRequire` may be given the name of a file that does not exist.
  const line = (statIfPresent(importer) ? readSourceText(importer) : '')
    .split('\n')
    .findIndex((text) => text.includes(`'${specifier}'`) || text.includes(`"${specifier}"`));
  if (line >= 0)
    Object.defineProperty(error, 'place', { value: { file: importer, line: line + 1 }, configurable: true });
  throw error;
}

function resolveForImporter(specifier: string, importer: string, isRequire: boolean, next: () => HookResolution) {
  const own = () => resolveInProject(specifier, importer);
  // `require` has rules of its own for paths, and they come first.
  const first = isRequire && isPathSpecifier(specifier) && hostRuntime() === 'node' ? undefined : own();
  if (first) return { url: urlOfModule(first) };
  try {
    return next();
  } catch (error) {
    const query = /\?.*/.exec(specifier)?.[0] ?? '';
    return { url: urlOfModule(own() ?? resolveAfterFailure(error, specifier, importer)) + query };
  }
}

export function resolveHook(
  specifier: string,
  context: HookContext,
  next: (specifier: string, context: HookContext) => HookResolution,
): HookResolution {
  compileEagerly(false);
  const importer = fileOfModule(context.parentURL);
  if (importer && holdsOnlyOwnCode(importer) && isKnownModuleUrl(specifier)) {
    return { url: specifier, shortCircuit: true };
  }
  if (!isCompiledHere(importer)) return next(specifier, context);
  const isRequire = [...(context.conditions ?? [])].includes('require');
  // A package is the same for a whole folder, whereas a file may come and go while tests run.
  const key = /^[@\w][^:]*$/.test(specifier) ? `${hostPath().dirname(importer)}\0${isRequire}\0${specifier}` : '';
  let found = resolvedPackages.get(key);
  if (!found) {
    const { url, format }: HookResolution = resolveForImporter(specifier, importer, isRequire, () =>
      next(specifier, context),
    );
    found = { url, format, shortCircuit: true };
    if (key) resolvedPackages.set(key, found);
  }
  const file = fileOfModule(found.url);
  if (file && !IN_NODE_MODULES.test(file)) noteImport(file, importer);
  return found;
}

/** JSON imported without an attribute, as TypeScript and bundlers allow: by default, or by the names of its keys. */
function jsonAsModule(file: string): string {
  const text = readSourceText(file);
  let keys: string[];
  try {
    keys = Object.keys(JSON.parse(text) ?? {}).filter((key) => /^[a-z_$][\w$]*$/i.test(key) && key !== 'default');
  } catch (error) {
    throw new SyntaxError(`${file}: ${(error as Error).message}`);
  }
  const named = keys.map((key, index) => `const _${index} = data.${key}; export { _${index} as ${key} };`);
  return `const data = JSON.parse(${JSON.stringify(text)}); export default data; ${named.join('')}`;
}

/** The code for a module, or `undefined` where the runtime should load it as usual. */
export function sourceForUrl(url: string, context: HookContext): HookSource | undefined {
  const file = fileOfModule(url);
  if (!file || context.importAttributes?.type) return undefined;
  const isRequire = !context.importAttributes || [...(context.conditions ?? [])].includes('require');
  if (file.endsWith('.json') && !isRequire) return { format: 'module', source: jsonAsModule(file), shortCircuit: true };
  if (isRequire && hostRuntime() === 'deno') {
    // Once there is a hook, Deno would run these as JavaScript.
    if (file.endsWith('.json')) return { format: 'json', source: readSourceText(file), shortCircuit: true };
    if (file.endsWith('.node')) return { format: 'commonjs', source: LOAD_ADDON, shortCircuit: true };
  }
  if (!isCompiledHere(file)) {
    // A query such as `?raw` asks a bundler for something else.
    const start = isRequire ? 'module.exports = ' : 'export default ';
    const source = !url.includes('?') && assetAsModule(file, loaderState().cwd, start);
    return source ? { format: isRequire ? 'commonjs' : 'module', source, shortCircuit: true } : undefined;
  }
  const { source, code, format } = compileModule(file);
  // CommonJS that a hook serves gets a lesser `require` on some versions of Node.
  const isPlain = code === source && format === 'commonjs' && !NOT_PLAIN_JAVASCRIPT.test(file);
  return isPlain && hostRuntime() === 'node' ? undefined : { format, source: code, shortCircuit: true };
}

export function loadHook(
  url: string,
  context: HookContext,
  next: (url: string, context: HookContext) => unknown,
): unknown {
  try {
    const served = sourceForUrl(url, context);
    compileEagerly(served?.format === 'module' && isTestModule(url, served.source!));
    return served ?? next(url, context);
  } catch (error) {
    // Deno compiles enums and JSX itself, though then assertions are not decomposed.
    if (hostRuntime() === 'deno') return next(url, context);
    throw error;
  }
}
