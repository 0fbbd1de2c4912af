// State that all copies of this module in one process have in common.

const SHARED_KEY = /* @__PURE__ */ Symbol.for('doctest.shared');

/**
 * The process-wide value under `name`, made on first use. Copies have classes of their own, so what is kept here is
 * plain data and functions, never told apart by `instanceof`.
 */
export function shared<T>(name: string, create: () => T): T {
  const holder = globalThis as { [SHARED_KEY]?: Record<string, unknown> };
  if (!holder[SHARED_KEY]) Object.defineProperty(holder, SHARED_KEY, { value: {} });
  const values = holder[SHARED_KEY]!;
  values[name] ??= create();
  return values[name] as T;
}

/** Source text for the value under `name`. */
export function sharedExpression(name: string): string {
  return `globalThis[Symbol.for(${JSON.stringify(SHARED_KEY.description)})][${JSON.stringify(name)}]`;
}
