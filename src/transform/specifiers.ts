// Lists a file's imports, and tells an import of doctest from any other.

import { stringContent } from '../syntax/expressions.ts';
import { parseSource, startParser } from '../syntax/parse.ts';
import { nextToken } from '../syntax/scanner.ts';
import { type Binding, findBinding, type Parser, type Syntax, withoutCasts } from '../syntax/syntax.ts';
import { apiEntry } from './names.ts';

const BUILD_TOOL_NAME = /^(?:transform|esbuildPlugin|rollupPlugin)$/;
const PACKAGE_SPECIFIER = /^(?:npm:)?inline-doctest(?:@[^/]+)?(?:\/doctest\.ts)?$/;

/** Whether the specifier names this package or a file called doctest. The npm package `doctest` is somebody else's. */
export function isDoctestSpecifier(specifier: string): boolean {
  return PACKAGE_SPECIFIER.test(specifier) || /[\\/#]doctest(?:\.[cm]?[jt]s)?(?:\?.*)?$/.test(specifier);
}

/** What a name was declared as, if it keeps that value. Any other expression stands for itself. */
function declaredValue(whole: Syntax, steps = 4): Syntax {
  const node = withoutCasts(whole);
  const binding = node.kind === 'name' && steps > 0 ? findBinding(node.scope, node.text) : undefined;
  const isKnown = binding?.value && binding.value.kind !== 'module' && !binding.reassigned && binding.key === undefined;
  return isKnown ? declaredValue(binding.value!, steps - 1) : node;
}

/** The name that a function has where it comes from: `b` for `a.b`, and for the `c` of `import { b as c }`. */
export function originalName(whole: Syntax): string {
  const node = withoutCasts(whole);
  return (node.kind === 'name' && findBinding(node.scope, node.text)?.key) || node.text;
}

function isImportMeta(node: Syntax | undefined): boolean {
  return node?.kind === 'member' && node.text === 'meta' && node.left!.text === 'import';
}

/** Whether it is `require`, under that name or from `createRequire`. esbuild calls it `__require`. */
function isRequireFunction(whole: Syntax, specifier: string): boolean {
  const isNamed = ({ kind, text }: Syntax): boolean => kind === 'name' && (text === 'require' || text === '__require');
  const value = declaredValue(whole);
  if (isNamed(withoutCasts(whole)) || isNamed(value)) return true;
  const { kind, text, left, items } = value;
  if (kind === 'member') return text === 'require' && (left!.text === 'module' || isImportMeta(left));
  const base = kind === 'call' && originalName(left!) === 'createRequire' && items![0];
  // A relative path starts from the place that `createRequire` was given.
  return !!base && (specifier[0] !== '.' || base.text === '__filename' || isImportMeta(base.left));
}

/** The text of a string, or of a constant that holds one. */
export function constantText(source: string, whole: Syntax): string | undefined {
  const node = declaredValue(whole);
  const isTemplate = node.kind === 'literal' && /^`[^$]*`$/.test(source.slice(node.start, node.end));
  return node.kind === 'string' || isTemplate ? stringContent(source, node) : undefined;
}

export type ImportForm = 'require' | 'import';

function callsImport({ kind, left }: Syntax, form: ImportForm, specifier = ''): boolean {
  if (kind !== 'call') return false;
  return form === 'require' ? isRequireFunction(left!, specifier) : left!.kind === 'name' && left!.text === form;
}

/** The specifier in a call of `require` or `import`. */
export function specifierInCall(source: string, call: Syntax, form: ImportForm): string | undefined {
  const specifier = callsImport(call, form) && call.items![0] ? constantText(source, call.items![0]) : undefined;
  return specifier !== undefined && callsImport(call, form, specifier) ? specifier : undefined;
}

export interface SourceImport {
  /** Missing where the program computes it. */
  specifier: string | undefined;
  form: ImportForm;
  /** A call, or the `module` node of a static import or re-export. */
  node: Syntax;
}

/** All that a parsed file imports, re-exports or requires, other than types. */
export function importsIn({ source, modules, calls }: Parser): SourceImport[] {
  const found = modules.map((node): SourceImport => ({ specifier: node.text, form: 'import', node }));
  for (const node of calls) {
    const form = (['import', 'require'] as const).find((each) => callsImport(node, each));
    if (form) found.push({ specifier: specifierInCall(source, node, form), form, node });
  }
  return found;
}

/** The specifiers that are written out in a file. A file that does not parse has none. */
export function specifiersIn(code: string, path: string): string[] {
  const p = parseSource(code, path, false);
  return 'reason' in p ? [] : importsIn(p).flatMap(({ specifier }) => specifier ?? []);
}

/** Whether the text of an import of doctest appears anywhere, even in a comment. */
export function mentionsDoctestImport(source: string): boolean {
  const ending = /(?:inline-|[\\/#])doctest(?:@[\w.^~-]{1,40}|\.[cm]?[jt]s)?(?:['"?]|`\))/;
  return source.includes('doctest') && ending.test(source);
}

/**
 * A quick search for an import of doctest. Without a parser, tokens can be read only up to the first `/`, `<` or
 * backtick, but most imports come before that.
 */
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
    // The text could not be scanned, so leave the decision to the parser.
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
 * A build script that imports only a plugin does not count, or the search for tests would run the build. A file that
 * mentions the import and does not parse does count, so that its error is reported and its tests are not lost.
 */
export function importsDoctest(source: string): boolean {
  if (!source.includes('doctest')) return false;
  if (importsDoctestEarly(source)) return true;
  const p = parseSource(source, '', false);
  if ('reason' in p) return mentionsDoctestImport(source);
  const buildTools = buildToolImports(p);
  return importsIn(p).some(({ specifier = '', node }) => isDoctestSpecifier(specifier) && !buildTools.has(node));
}

/** Whether the text is that of doctest itself, as TypeScript or compiled. */
export function isFrameworkSource(source: string): boolean {
  return /Symbol\.for\(["']doctest\.shared["']\)/.test(source) && /\brecorder\b/.test(source);
}

/** A module that passes on some of the API, as a project's own kit of test tools does. */
export interface ApiBarrel {
  /**
   * Maps each name that the barrel exports, such as `expect` or `t.check`, to the API's name, or to '' if it is not
   * API.
   */
  names: Map<string, string>;
  /** The specifier by which doctest itself can be imported. */
  home: string | undefined;
}

/** What an import gives: doctest (`true`), a barrel, or neither (`false`). */
export type ApiRoute = boolean | ApiBarrel;

/** Tells what the file behind an import gives. Returns `undefined` if there is no file to read. */
export type ModuleInspector = (specifier: string) => ApiRoute | undefined;

/**
 * A user's own module may be called doctest too. The file's content decides, or if it cannot be read, the names that
 * are imported from it. A specifier that could lead into some package must also import a distinctive name, such as
 * `testCase`.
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
