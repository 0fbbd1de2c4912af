// Reads the contents of an object. Equality, printing and diffs all use this file.

import { type ClassTraits, type Fields, isObjectValue, prototypesOf, READABLE_PLATFORM_CLASS } from './classes.ts';
import { libraryState } from './libraries.ts';

export const MAX_EXPOSED_ITEMS = 1_000_000;

export function enumerableSymbols(value: object): symbol[] {
  return Object.getOwnPropertySymbols(value).filter((key) => isEnumerableIn(value, key));
}

export function isEnumerableIn(value: object, key: PropertyKey): boolean {
  return Object.prototype.propertyIsEnumerable.call(value, key);
}

/** A typed array longer than this has its keys ignored, since listing them makes a string of every index. */
const MAX_KEYED_ELEMENTS = 100_000;

/**
 * The own enumerable keys that are compared. They include an array's indices, but not a typed array's or a `String`'s.
 */
export function comparedKeys(value: object, { base }: ClassTraits): PropertyKey[] {
  if (READABLE_PLATFORM_CLASS.test(base)) return Object.keys(value);
  const indices = base === 'TypedArray' || base === 'String' ? (value as unknown[]).length : 0;
  return [...(indices > MAX_KEYED_ELEMENTS ? [] : Object.keys(value).slice(indices)), ...enumerableSymbols(value)];
}

export function isArrayIndex(key: PropertyKey): boolean {
  return typeof key === 'string' && String(Number(key) >>> 0) === key && key !== '4294967295';
}

/** Uses the method of the date's own class, since the global `Date` may be a fake. */
export function isoTextOf(date: object): string {
  return (prototypesOf(date).at(-2) as Date).toISOString.call(date);
}

export function firstItems<T>(items: Iterable<T>, limit: number): T[] {
  const taken: T[] = [];
  for (const item of items) if (taken.push(item) >= limit) break;
  return taken;
}

export interface Contents {
  /** State that is not in enumerable properties, by name. */
  inner: Fields;
  /** The elements of a typed array, or the bytes of a buffer. */
  elements?: ArrayLike<unknown>;
  /** Whether `inner` is the whole state, so that the object's own properties are ignored. */
  isWhole?: boolean;
}

function errorState(error: Fields): Fields {
  const state: Fields = { name: error['name'], message: error['message'] };
  for (const key of ['cause', 'errors', 'error', 'suppressed']) {
    if (Object.hasOwn(error, key) && !isEnumerableIn(error, key)) state[key] = error[key];
  }
  return state;
}

/**
 * Throws for an object that has the prototype of a built-in but is no real instance, such as
 * `Object.create(Map.prototype)`.
 */
function builtinContents(value: object, base: string): Contents {
  switch (base) {
    case 'Object':
    case 'Array':
      return { inner: {} };
    case 'Set':
    case 'Map':
      return { inner: { size: (value as Set<unknown>).size } };
    case 'TypedArray':
      return { inner: { length: (value as Uint8Array).length }, elements: value as Uint8Array };
    case 'ArrayBuffer':
    case 'SharedArrayBuffer':
      return { inner: {}, elements: (value as ArrayBuffer).byteLength ? new Uint8Array(value as ArrayBuffer) : [] };
    case 'DataView': {
      const { buffer, byteOffset, byteLength } = value as DataView;
      return { inner: {}, elements: new Uint8Array(buffer, byteOffset, byteLength) };
    }
    case 'RegExp': {
      const { source, flags, lastIndex } = value as RegExp;
      return { inner: { value: `/${source}/${flags}`, lastIndex } };
    }
    case 'Date':
    case 'Number':
    case 'String':
    case 'Boolean':
    case 'BigInt':
    case 'Symbol':
      return { inner: { value: prototypesOf(value).at(-2)!.valueOf.call(value) } };
    case 'URLSearchParams':
    case 'Headers':
    case 'FormData':
      return { inner: { entries: [...(value as Iterable<unknown>)] } };
    case 'KeyObject':
      return { inner: { key: (value as { export(options: object): unknown }).export({ format: 'jwk' }) } };
    default:
      return { inner: { value: String(value) } };
  }
}

/**
 * Whether a getter, such as `negated`, makes a new instance of its own class each time. Following it would never end.
 */
function makesSibling(value: Fields, key: PropertyKey, result: unknown): boolean {
  return (
    isObjectValue(result) && Object.getPrototypeOf(result) === Object.getPrototypeOf(value) && result !== value[key]
  );
}

/** `undefined` where the object cannot be seen into. What a user's getter throws is passed on. */
export function contentsOf(value: Fields, traits: ClassTraits, maxItems = MAX_EXPOSED_ITEMS): Contents | undefined {
  const state = traits.library && libraryState(value, traits.library);
  if (state === 'properties') return { inner: {} };
  if (state) return state === 'hidden' ? undefined : { inner: state, isWhole: true };
  if (traits.opaque) return undefined;
  let contents: Contents;
  if (traits.base === 'Error' || traits.base === 'DOMException') contents = { inner: errorState(value) };
  else {
    try {
      contents = builtinContents(value, traits.base);
    } catch {
      return undefined;
    }
  }
  let shown = traits.exposed.length === 0;
  for (const key of traits.exposed) {
    if (key === Symbol.iterator) {
      const items = firstItems(value as unknown as Iterable<unknown>, maxItems);
      if (items.length === MAX_EXPOSED_ITEMS) return undefined;
      contents.inner['[...]'] = items;
    } else if (key === 'toJSON') contents.inner['toJSON()'] = (value[key] as () => unknown)();
    else {
      const result = value[key];
      if (makesSibling(value, key, result)) continue;
      contents.inner[key] = result;
    }
    shown = true;
  }
  return shown ? contents : undefined;
}
