// Reads which of the API's names a module passes on to its importers, as a project's own kit of test tools does.

import { stringContent } from '../syntax/expressions.ts';
import { parseSource } from '../syntax/parse.ts';
import { findBinding, type Parser, referenceFrom, type Syntax, withoutCasts } from '../syntax/syntax.ts';
import { apiNames } from './names.ts';
import { apiOrigin, importOrigin, nameInBarrel, routeFinder } from './origins.ts';
import type { ApiBarrel, ModuleInspector } from './specifiers.ts';

const STAR_HELPER = /^_+(?:export_?star|reExport)$/i;

/** An exported name with its value. An empty name stands for all the properties of the value, as in `export *`. */
type ExportedValue = [name: string, value: Syntax | undefined];

function esExports(p: Parser): ExportedValue[] {
  return p.statements.flatMap(({ form, names, specifier, value }): ExportedValue[] => {
    if (form === 'import') return [];
    if (value) return [['default', value]];
    const named = (text: string): Syntax => referenceFrom(p, 'name', 0, text);
    if (!specifier) return names.map(({ inner, outer }) => [outer, named(inner)]);
    const module: Syntax = { ...named(specifier.slice(1, -1)), kind: 'module' };
    if (form === 'star') return [['', module]];
    return names.map(({ inner, outer }) => [
      outer,
      inner === '*' ? module : { ...named(inner), kind: 'member', left: module },
    ]);
  });
}

export function isExportsObject(node: Syntax | undefined): boolean {
  if (node?.kind === 'member') return node.text === 'exports' && node.left!.text === 'module';
  return node?.kind === 'name' && node.text === 'exports' && !findBinding(node.scope, 'exports');
}

/** What a getter such as `function () { return kit.check; }` gives. */
function givenByGetter(getter: Syntax | undefined): Syntax | undefined {
  const effects = getter?.kind === 'function' || getter?.kind === 'arrow' ? getter.items! : [];
  const last = effects.at(-1);
  if (effects.some((effect) => effect !== last && effect.kind !== 'read')) return undefined;
  return last?.kind === 'jump' ? last.left : last?.end === getter?.end ? last?.right : undefined;
}

/** The calls with which tsc, SWC, Babel and esbuild export. */
function exportsByCall(source: string, { left, items }: Syntax): ExportedValue[] {
  const callee = withoutCasts(left!);
  const helper = callee.text === '_' ? (callee.left?.text ?? '') : callee.text;
  const [first, second, third] = items!;
  if (STAR_HELPER.test(helper)) return items!.map((item) => ['', item]);
  const gettersIn = (list: Syntax | undefined) => list?.items ?? [];
  if (/^_+export$/.test(helper)) return gettersIn(second).map(({ text, left }) => [text, givenByGetter(left)]);
  if (helper === 'defineProperty' && isExportsObject(first) && second?.kind === 'string') {
    return [[stringContent(source, second), givenByGetter(gettersIn(third).find(({ text }) => text === 'get')?.left)]];
  }
  // Babel's `Object.keys(kit).forEach(…)`, if that defines exports.
  const visitsKeys = helper === 'forEach' && callee.left?.left?.text === 'keys';
  const defines = visitsKeys && first?.items?.some((effect) => isExportsObject(effect.items?.[0]));
  return defines ? [['', callee.left!.items?.[0]]] : [];
}

function commonJsExports({ source, effects }: Parser): ExportedValue[] {
  // Ignore `0 && (module.exports = { … })`, which esbuild writes only for Node to read, and the `void 0` to which
  // compilers first set each export.
  const real = effects.filter(({ start, end }) => !source.endsWith('0 && (', start) && !source.endsWith('void 0', end));
  const wholes = real.filter(({ kind, left }) => kind === 'assign' && left!.kind === 'member' && isExportsObject(left));
  if (wholes.length > 1) return [];
  return real.flatMap((effect): ExportedValue[] => {
    const { kind, left, right } = effect;
    if (kind === 'call') return exportsByCall(source, effect);
    if (kind !== 'assign') return [];
    if (isExportsObject(left)) return [['', right]];
    return left!.kind === 'member' && isExportsObject(left!.left) ? [[left!.text, right]] : [];
  });
}

/** If the module's whole or default export is an object literal, lists each of its properties as an export. */
function withProperties([name, value]: ExportedValue): ExportedValue[] {
  const object = value && withoutCasts(value);
  if (object?.kind !== 'object' || (name && name !== 'default')) return [[name, value]];
  const properties = object.items!.filter(({ kind, text }) => kind === 'spread' || text);
  return [[name, undefined], ...properties.map(({ text, left }): ExportedValue => [joinNames(name, text), left])];
}

function joinNames(owner: string, key: string): string {
  return owner && key ? `${owner}.${key}` : owner || key;
}

/** The module's exports, in ES or CommonJS form. `p` must have been parsed for stripping. */
export function exportedValues(p: Parser): ExportedValue[] {
  return [...esExports(p), ...commonJsExports(p)].flatMap(withProperties);
}

/** Gives nothing for a module that passes on none of the API. */
export function barrelNames(source: string, file: string, inspect: ModuleInspector): ApiBarrel['names'] | undefined {
  const p = parseSource(source, file, true);
  if ('reason' in p) return undefined;
  const routeOf = routeFinder(p, inspect);
  const own = new Map<string, string>();
  const inherited = new Map<string, string>();
  for (const [name, value] of exportedValues(p)) {
    const origin = value && importOrigin(source, value);
    const route = origin ? routeOf(origin.specifier) : false;
    const path = (origin && apiOrigin(p, origin, route)?.path) ?? '';
    // If a name is exported twice with different values, neither can be trusted.
    if (name) own.set(name, (own.get(name) ?? path) === path ? path : '');
    if (!route || path) continue;
    const within = route === true ? '' : nameInBarrel(p, origin!, route);
    for (const [key, target] of route === true ? apiNames().map((key) => [key, key] as const) : route.names) {
      const isWithin = within ? key.startsWith(`${within}.`) : name || !/^default\b/.test(key);
      if (isWithin) inherited.set(joinNames(name, within ? key.slice(within.length + 1) : key), target);
    }
  }
  const names = new Map([...inherited, ...own]);
  return [...names.values()].some(Boolean) ? names : undefined;
}
