// Follows a name back to the export of doctest that it stands for.

import { type Binding, findBinding, type Parser, type Syntax, withoutCasts } from '../syntax/syntax.ts';
import { wrappedByInterop } from './compiled.ts';
import { apiEntry } from './names.ts';
import { type ApiBarrel, type ApiRoute, type ModuleInspector, routeOfImport, specifierInCall } from './specifiers.ts';

/** A module, or something that it exports. */
export interface ImportOrigin {
  specifier: string;
  /** Such as `check.eq`; empty for the module itself. */
  path: string;
  /** The name, if any, under which a static import has taken the namespace or the default export. */
  whole: string | undefined;
  /**
   * The nearest expression that leads to the module's other exports: a namespace, a name taken from one, or a `require`
   * call.
   */
  through: Binding | Syntax;
}

export interface ApiOrigin extends ImportOrigin {
  /** The barrel that the import goes through, if any. `path` is then the API's name, and not the barrel's. */
  barrel?: ApiBarrel;
}

export interface ApiCall {
  call: Syntax;
  origin: ApiOrigin;
}

export type OriginFinder = (node: Syntax) => ApiOrigin | undefined;

// No real chain of aliases is longer, and a cycle of them ends here.
const MAX_ALIAS_STEPS = 12;

/** The specifier of the module that an expression gives. */
export function specifierOfModule(source: string, whole: Syntax): string | undefined {
  const node = withoutCasts(whole);
  if (node.kind === 'module') return node.text;
  if (node.kind === 'await') return specifierInCall(source, node.left!, 'import');
  return specifierInCall(source, wrappedByInterop(node) ?? node, 'require');
}

function namesTakenByModule(p: Parser): Map<string, string[]> {
  const taken = new Map<string, string[]>();
  const note = (module: Syntax | undefined, name: string | undefined): void => {
    const value = module?.kind === 'name' ? findBinding(module.scope, module.text) : undefined;
    const whole = value && value.key === undefined ? value.value : module;
    const specifier = whole && name && specifierOfModule(p.source, whole);
    if (specifier && !taken.get(specifier)?.push(name)) taken.set(specifier, [name]);
  };
  for (const { value, key } of p.bindings) note(value, key);
  for (const call of p.calls) {
    const callee = withoutCasts(call.left!);
    if (callee.kind === 'member') note(callee.left, callee.text);
  }
  return taken;
}

/** Moves `origin` on to its member `key`. */
function memberOrigin(origin: ImportOrigin | undefined, key: string): ImportOrigin | undefined {
  if (origin) origin.path = origin.path ? `${origin.path}.${key}` : key;
  return origin;
}

/** Follows aliases and destructuring back to an import, of whichever module. */
export function importOrigin(source: string, whole: Syntax, steps = 0): ImportOrigin | undefined {
  const node = withoutCasts(whole);
  if (steps > MAX_ALIAS_STEPS) return undefined;
  if (node.kind === 'member') return memberOrigin(importOrigin(source, node.left!, steps + 1), node.text);
  if (node.kind !== 'name') {
    const specifier = specifierOfModule(source, node);
    return specifier === undefined ? undefined : { specifier, path: '', whole: undefined, through: node };
  }
  const binding = findBinding(node.scope, node.text);
  const origin = binding?.value && !binding.reassigned ? importOrigin(source, binding.value, steps + 1) : undefined;
  if (!binding || !origin) return undefined;
  if (origin.path) return binding.key === undefined ? origin : memberOrigin(origin, binding.key);
  if (binding.value!.kind === 'module' && binding.key === undefined) origin.whole = binding.name;
  origin.path = binding.key ?? '';
  origin.through = binding;
  return origin;
}

/** What an import leads to, asked once for each specifier. */
export function routeFinder(p: Parser, inspect: ModuleInspector): (specifier: string) => ApiRoute {
  const routes = new Map<string, ApiRoute>();
  let taken: Map<string, string[]> | undefined;
  return (specifier) => {
    let route = routes.get(specifier);
    if (route === undefined) {
      route = routeOfImport(specifier, inspect, () => {
        taken ??= namesTakenByModule(p);
        return taken.get(specifier) ?? [];
      });
      routes.set(specifier, route);
    }
    return route;
  };
}

/** The name that the barrel exports. The default export of CommonJS is all of its exports. */
export function nameInBarrel(p: Parser, { path, whole }: ImportOrigin, { names }: ApiBarrel): string {
  if (!names.has('default')) return path.replace(/^default(?:\.|$)/, '');
  const isDefault = p.statements.some(
    ({ form, names: [first] }) => form === 'import' && first?.outer === 'default' && first.inner === whole,
  );
  return isDefault ? `default${path && '.'}${path}` : path;
}

export function apiOrigin(p: Parser, origin: ImportOrigin, route: ApiRoute): ApiOrigin | undefined {
  if (typeof route === 'boolean') return route ? origin : undefined;
  const name = nameInBarrel(p, origin, route);
  for (let end = name.length; end > 0; end = name.lastIndexOf('.', end - 1)) {
    const path = route.names.get(name.slice(0, end));
    if (path) return { ...origin, path: path + name.slice(end), barrel: route };
  }
  return undefined;
}

export function originFinder(p: Parser, inspect: ModuleInspector): OriginFinder {
  const routeOf = routeFinder(p, inspect);
  return (node) => {
    const origin = importOrigin(p.source, node);
    return origin && apiOrigin(p, origin, routeOf(origin.specifier));
  };
}

/**
 * The calls of the API. Looking into an imported file costs time at every start. So an import is followed only if it is
 * called by one of the API's names, or called as a statement, as tests and assertions are under any name.
 */
export function apiCalls(p: Parser, inspect: ModuleInspector): ApiCall[] {
  let statements: Set<Syntax> | undefined;
  const followed = new Set<string>();
  const imported: ApiCall[] = [];
  for (const call of p.calls) {
    const origin = importOrigin(p.source, call.left!);
    if (!origin) continue;
    const { specifier, path } = origin;
    imported.push({ call, origin });
    if (followed.has(specifier)) continue;
    if (apiEntry(path) || specifier.includes('doctest')) followed.add(specifier);
    else {
      statements ??= new Set(p.callStatements);
      if (statements.has(call)) followed.add(specifier);
    }
  }
  const routeOf = routeFinder(p, inspect);
  return imported.filter((found) => {
    const { origin } = found;
    const inApi = followed.has(origin.specifier) && apiOrigin(p, origin, routeOf(origin.specifier));
    if (inApi) found.origin = inApi;
    return inApi;
  });
}
