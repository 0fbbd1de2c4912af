// State that all copies of this module in one process have in common.

const SHARED_KEY = /* @__PURE__ */ Symbol.for('doctest.shared');

/**
 * Every name in use. A copy of another release may be in the same process, so a name keeps its meaning, and its value may
 * gain fields but not change them. The one place that calls `shared` with a name gives that value its type.
 */
export type SharedName =
  | ('registry' | 'runner' | 'slot' | 'positions' | 'values' | 'assertHandler')
  | ('reporters' | 'listeners' | 'reporterModules' | 'outputClaims')
  | ('builtins' | 'bufferFrom' | 'stdout' | 'stderr' | 'printedWarnings' | `callback ${string}` | `pieces ${string}`)
  | ('modules' | 'conditions' | 'exportViews' | 'hooked' | 'sharing' | 'workers' | 'metadataWarning')
  | ('testFileRules' | 'resolverRules' | 'compilerRules' | 'linkerRules')
  | ('doubles' | 'mockReporter' | 'snapshotListeners' | 'benchmark' | 'team');

/**
 * The process-wide value under `name`, made on first use. Copies have classes of their own, so what is kept here is
 * plain data and functions, never told apart by `instanceof`.
 */
export function shared<T>(name: SharedName, create: () => T): T {
  const holder = globalThis as { [SHARED_KEY]?: Record<string, unknown> };
  if (!holder[SHARED_KEY]) Object.defineProperty(holder, SHARED_KEY, { value: {} });
  const values = holder[SHARED_KEY]!;
  values[name] ??= create();
  return values[name] as T;
}

/** Source text for the value under `name`. */
export function sharedExpression(name: SharedName): string {
  return `globalThis[Symbol.for(${JSON.stringify(SHARED_KEY.description)})][${JSON.stringify(name)}]`;
}
