// Tells an import of this module from any other.

import { stringContent } from '../syntax/expressions.ts';
import { parseSource, startParser } from '../syntax/parse.ts';
import { nextToken } from '../syntax/scanner.ts';
import type { Binding, Parser, Syntax } from '../syntax/syntax.ts';
import { apiEntry } from './names.ts';

const BUILD_TOOL_NAME = /^(?:transform|esbuildPlugin|rollupPlugin)$/;
const PACKAGE_SPECIFIER = /^(?:npm:)?inline-doctest(?:@[^/]+)?(?:\/doctest\.ts)?$/;

/** Whether it names the package or a file called doctest. The npm package `doctest` is somebody else's. */
export function isDoctestSpecifier(specifier: string): boolean {
  return PACKAGE_SPECIFIER.test(specifier) || /[\\/#]doctest(?:\.[cm]?[jt]s)?(?:\?.*)?$/.test(specifier);
}

/** The specifier in a call of `require` or `import`. */
export function specifierInCall(source: string, call: Syntax, callee: 'require' | 'import'): string | undefined {
  if (call.kind !== 'call' || call.left!.kind !== 'name' || call.left!.text !== callee) return undefined;
  const [argument] = call.items!;
  const isTemplate = argument?.kind === 'literal' && /^`[^$]*`$/.test(source.slice(argument.start, argument.end));
  return argument?.kind === 'string' || isTemplate ? stringContent(source, argument) : undefined;
}

/** All that a file imports, re-exports or requires. */
export function specifiersIn(code: string, path: string): string[] {
  const p = parseSource(code, path, false);
  if ('reason' in p) return [];
  const called = p.calls.flatMap(
    (call) => specifierInCall(code, call, 'require') ?? specifierInCall(code, call, 'import') ?? [],
  );
  return [...p.modules.map(({ text }) => text), ...called];
}

/** Whether the text of such an import is there at all, be it in a comment. */
export function mentionsDoctestImport(source: string): boolean {
  const ending = /(?:inline-|[\\/#])doctest(?:@[\w.^~-]{1,40}|\.[cm]?[jt]s)?(?:['"?]|`\))/;
  return source.includes('doctest') && ending.test(source);
}

/** Tokens need no parser up to the first `/`, `<` or backtick, and imports mostly come before that. */
function importsDoctestEarly(source: string): boolean {
  try {
    let previous = '';
    for (const p = startParser(source, 'js', false); !/^(?:[/<`]|$)/.test(p.token); nextToken(p)) {
      if (BUILD_TOOL_NAME.test(p.word)) break;
      if (p.token === 'type' && (previous === 'import' || previous === 'export')) break;
      if (p.token === 'string' && previous === 'from' && isDoctestSpecifier(source.slice(p.start + 1, p.end - 1))) {
        return true;
      }
      previous = p.token;
    }
  } catch {
    // The parser decides.
  }
  return false;
}

/** The imports that take nothing but the transform or a plugin. */
function buildToolImports({ bindings }: Parser): Set<Syntax | undefined> {
  const moduleOf = ({ value }: Binding): Syntax | undefined => (value?.kind === 'await' ? value.left : value);
  const modules = new Set(bindings.filter(({ key }) => BUILD_TOOL_NAME.test(key ?? '')).map(moduleOf));
  for (const binding of bindings) {
    if (!BUILD_TOOL_NAME.test(binding.key ?? '') && binding.key !== 'PluginOptions') modules.delete(moduleOf(binding));
  }
  return modules;
}

/**
 * A build script does not count, or looking for tests would run the build. A file that may import it and does not
 * parse counts, so that its error is reported and its tests are not lost.
 */
export function importsDoctest(source: string): boolean {
  if (!mentionsDoctestImport(source)) return false;
  if (importsDoctestEarly(source)) return true;
  const p = parseSource(source, '', false);
  if ('reason' in p) return true;
  const buildTools = buildToolImports(p);
  return [...p.modules, ...p.calls].some((node) => {
    const called = specifierInCall(source, node, 'require') ?? specifierInCall(source, node, 'import');
    return isDoctestSpecifier(called ?? node.text) && !buildTools.has(node);
  });
}

/** Whether the text is that of this module, as TypeScript or compiled. */
export function isFrameworkSource(source: string): boolean {
  return /Symbol\.for\(["']doctest\.shared["']\)/.test(source) && /\brecorder\b/.test(source);
}

/** A module that passes on some of the API, as a project's own kit of test tools does. */
export interface ApiBarrel {
  /** From a name that it exports, such as `expect` or `t.check`, to the API's. Its other exports have an empty one. */
  names: Map<string, string>;
  /** The specifier of this module itself. */
  home: string | undefined;
}

/** What an import gives: this module, a barrel, or neither. */
export type ApiRoute = boolean | ApiBarrel;

/** Looks into the file that an import leads to. Gives nothing where there is none to look into. */
export type ModuleInspector = (specifier: string) => ApiRoute | undefined;

/**
 * A user's own module may be called doctest too. The file's content decides; where it cannot be had, the names taken
 * from it do. What could be a path into some package must give a name that hardly any other module has.
 */
export function routeOfImport(specifier: string, inspect: ModuleInspector, namesTaken: () => string[]): ApiRoute {
  const route = PACKAGE_SPECIFIER.test(specifier) || inspect(specifier);
  if (route !== undefined || !isDoctestSpecifier(specifier)) return route ?? false;
  const names = namesTaken();
  // Types begin with a capital, and need not be marked as types.
  if (!names.every((name) => apiEntry(name) || /^[A-Z]/.test(name))) return false;
  const isLocal = /^(?:[./\\~#$]|@\/|(?:file|https?):|[a-z]:[\\/])/i.test(specifier);
  return isLocal || names.some((name) => /^(?:testCase|testSuite|subcase|requires)/.test(name));
}
