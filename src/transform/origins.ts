// Follows a name back to the export of this module that it stands for.

import { type Binding, findBinding, type Parser, type Syntax, withoutCasts } from '../syntax/syntax.ts';
import { wrappedByInterop } from './compiled.ts';
import { isOurModule, type ModuleInspector, specifierInCall } from './specifiers.ts';

export interface ApiOrigin {
  /** Such as `check.eq`; empty for the module itself. */
  path: string;
  /** The nearest way to the module's other exports: a namespace, a name taken from one, or a `require` call. */
  through: Binding | Syntax;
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

export function originFinder(p: Parser, inspect: ModuleInspector): OriginFinder {
  const judged = new Map<string, boolean>();
  let taken: Map<string, string[]> | undefined;
  const isOurs = (specifier: string): boolean => {
    let ours = judged.get(specifier);
    if (ours === undefined) {
      ours = isOurModule(specifier, inspect, () => {
        taken ??= namesTakenByModule(p);
        return taken.get(specifier) ?? [];
      });
      judged.set(specifier, ours);
    }
    return ours;
  };

  const member = (origin: ApiOrigin | undefined, key: string): ApiOrigin | undefined =>
    origin && { path: origin.path ? `${origin.path}.${key}` : key, through: origin.through };

  const follow = (whole: Syntax, steps: number): ApiOrigin | undefined => {
    const node = withoutCasts(whole);
    if (steps > MAX_ALIAS_STEPS) return undefined;
    if (node.kind === 'member') return member(follow(node.left!, steps + 1), node.text);
    if (node.kind !== 'name') {
      const specifier = specifierOfModule(p.source, node);
      return specifier !== undefined && isOurs(specifier) ? { path: '', through: node } : undefined;
    }
    const binding = findBinding(node.scope, node.text);
    const origin = binding?.value && !binding.reassigned ? follow(binding.value, steps + 1) : undefined;
    if (!binding || !origin) return undefined;
    if (!origin.path) return { path: binding.key ?? '', through: binding };
    return binding.key === undefined ? origin : member(origin, binding.key);
  };
  return (node) => follow(node, 0);
}
