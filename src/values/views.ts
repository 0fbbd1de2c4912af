// Tells apart two instances whose visible parts are equal, by their views: `toString`, `toJSON`, getters and the like.

import { type ClassTraits, type Fields, isObjectValue, textViews } from './classes.ts';
import { stringify } from './stringify.ts';

/** The arguments that Node gives an `inspect.custom` method, which may call what it is handed. */
export function inspectArguments(): unknown[] {
  return [2, { depth: 2, colors: false, stylize: (text: string) => text }, (it: unknown) => stringify(it)];
}

/** The primitive or the text that a getter or a method gives. A member that throws gives `undefined`. */
function readView(value: Fields, key: PropertyKey): unknown {
  try {
    let result = value[key];
    if (typeof result === 'function' && (key === 'toJSON' || textViews().includes(key))) {
      const isInspect = key === Symbol.for('nodejs.util.inspect.custom');
      result = result.apply(value, isInspect ? inspectArguments() : key === Symbol.toPrimitive ? ['default'] : []);
      if ((isInspect || key === 'toJSON') && isObjectValue(result) && result !== value) return stringify(result);
    }
    return Object(result) === result ? undefined : result;
  } catch {
    return undefined;
  }
}

/**
 * Whether the view shows hidden state. It does if a copy that has only the enumerable properties gives another result.
 */
function dependsOnHiddenState(value: Fields, key: PropertyKey, said: unknown): boolean {
  const copy = Object.create(Object.getPrototypeOf(value), Object.getOwnPropertyDescriptors({ ...value }));
  return !Object.is(readView(copy, key), said);
}

/** The members that may show state which the properties of `value` do not. */
function viewKeysOf(value: Fields, traits: ClassTraits): PropertyKey[] {
  const { getters, mayHide, base, library } = traits;
  // Nodes and immutable collections have been read in full.
  if (library === 'node' || library === 'immutable') return [];
  // A `toString` on the instance itself may read state from a closure.
  const views = Object.hasOwn(value, 'toString') ? [...new Set(['toString', ...traits.views])] : traits.views;
  if (views.length + getters.length === 0 || (!mayHide && base !== 'Object')) return [];
  const visible = Object.keys(value).length;
  if (visible > 0 && (views.length === 0 || (!mayHide && Reflect.ownKeys(value).length === visible))) return [];
  // Getters may have side effects, so they are called only if the object has no visible properties.
  return visible === 0 && base === 'Object' ? [...views, ...getters] : views;
}

/** Each view that shows hidden state of `value`, with its result. Snapshots store these. */
export function hiddenViews(value: Fields, traits: ClassTraits): [PropertyKey, unknown][] {
  return viewKeysOf(value, traits)
    .map((key): [PropertyKey, unknown] => [key, readView(value, key)])
    .filter(([key, said]) => Object.is(said, readView(value, key)) && dependsOnHiddenState(value, key, said));
}

/**
 * A view of hidden state in which the two differ. Text that comes from visible properties does not count: it may list
 * two equal sets in different orders.
 */
export function differingView(
  a: Fields,
  b: Fields,
  traits: ClassTraits,
): { key: PropertyKey; left: unknown; right: unknown } | undefined {
  for (const key of viewKeysOf(a, traits)) {
    const [left, right] = [readView(a, key), readView(b, key)];
    // A view that reads a clock or a counter differs from itself, and says nothing about the state.
    if (Object.is(left, right) || !Object.is(left, readView(a, key))) continue;
    if (dependsOnHiddenState(a, key, left) || dependsOnHiddenState(b, key, right)) return { key, left, right };
  }
  return undefined;
}
