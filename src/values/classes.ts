// What kind of class an object has, and whether that class hides its state.

import { valueRegistry } from './registry.ts';
import { type CodeReader, functionSource, type Hiding, parsingReader, unreadPrivateFields } from './source.ts';

export type Fields = Record<PropertyKey, unknown>;

/**
 * `node` is a node of a simulated DOM, and `immutable` a collection of Immutable. `wrapper` and `branded` mark classes
 * that may be jsdom's other objects. Up to jsdom 29 such an object is a `wrapper`, with its state under a symbol. In
 * later versions it is `branded`, with its state in a private field that none of its classes declares.
 */
export type LibraryKind = 'node' | 'immutable' | 'wrapper' | 'branded';

export interface ClassTraits {
  name: string;
  /** The nearest built-in class whose content can be read, or `Object`. */
  base: string;
  /** The prototypes below any built-in, nearest first. */
  custom: object[];
  /** Whether the runtime supplies the class itself, so that its name identifies it across realms. */
  native: boolean;
  /** Whether the state cannot be read, so that only identity is left. */
  opaque: boolean;
  /** How the class hides its state. Set only if it is `opaque` just because it hides state and exposes nothing. */
  hiding: Hiding | undefined;
  /** For a class with private fields, the getters, `toJSON` and iterator through which it shows those fields. */
  exposed: PropertyKey[];
  /** The members that the class has among `textViews()` and `toJSON`. */
  views: PropertyKey[];
  getters: PropertyKey[];
  /**
   * Whether instances may have state that their properties do not show: the class is known to hide some, or it has
   * `views` and passes `this` to other code.
   */
  mayHide: boolean;
  /** The private fields that no member in `exposed` or `views` reads. */
  unshown: string[];
  library: LibraryKind | undefined;
}

/** The members through which an instance tells its value as text, or as another primitive. */
export function textViews(): PropertyKey[] {
  const printers = [Symbol.for('doctest.toString'), Symbol.for('nodejs.util.inspect.custom')];
  return ['toString', 'valueOf', 'outerHTML', 'cssText', Symbol.toPrimitive, ...printers];
}

/** A limit is needed, since a proxy can invent an endless chain of prototypes. */
const MAX_PROTOTYPES = 200;

const READABLE_CLASS =
  /^(?:Array|TypedArray|(?:Shared)?ArrayBuffer|DataView|Set|Map|Date|RegExp|Error|Number|String|Boolean|BigInt|Symbol)$/;
/** Runtimes write some of these in JavaScript, and keep their own bookkeeping under symbol keys. */
export const READABLE_PLATFORM_CLASS =
  /^(?:URL|URLSearchParams|Headers|FormData|DOMException|KeyObject|Intl\.Locale|Temporal\.\w+)$/;

export function isObjectValue(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null;
}

export function prototypesOf(value: object): object[] {
  const chain: object[] = [];
  for (let at = Object.getPrototypeOf(value); at && chain.length < MAX_PROTOTYPES; at = Object.getPrototypeOf(at)) {
    chain.push(at);
  }
  return chain;
}

function ownValueOf(holder: object, key: PropertyKey): unknown {
  return Object.getOwnPropertyDescriptor(holder, key)?.value;
}

function isNativeFunction(value: unknown): boolean {
  const native = /^\s*function [^{]*\{\s*\[native code\]\s*\}\s*$/.test(functionSource(value));
  return native && !String((value as Fields)['name']).startsWith('bound ');
}

/** The name of the built-in class that `prototype` belongs to; `undefined` for a user's. */
function builtinNameOf(prototype: object): string | undefined {
  const type = ownValueOf(prototype, 'constructor');
  const ownTag = ownValueOf(prototype, Symbol.toStringTag);
  const tag = typeof ownTag === 'string' ? ownTag : undefined;
  if (typeof type !== 'function' || type.prototype !== prototype) {
    // Iterators, generators and some native handles have no constructor of their own.
    const native = Reflect.ownKeys(prototype).some(
      (key) => key !== 'constructor' && isNativeFunction(ownValueOf(prototype, key)),
    );
    return native || /Iterator$/.test(tag ?? '') ? (tag ?? 'Iterator') : undefined;
  }
  // The tag adds a namespace, as in `Intl.Locale`; but Bun tags its `Buffer` as `Uint8Array`.
  if (isNativeFunction(type)) return tag?.endsWith(type.name) ? tag : type.name;
  if (!Object.hasOwn(prototype, Symbol.toStringTag)) return undefined;
  const name = tag ?? type.name;
  return READABLE_PLATFORM_CLASS.test(name) || (globalThis as Fields)[name] === type ? name : undefined;
}

function gettersOf(prototype: object): PropertyKey[] {
  return Object.getOwnPropertyNames(prototype).filter((key) => Object.getOwnPropertyDescriptor(prototype, key)?.get);
}

/**
 * The members that show a class's hidden state. If a class in the chain hides state and shows nothing, gives its
 * `Hiding` instead. A base class's getter does not count as showing the state of a subclass.
 */
function exposedMembers(custom: object[], reader: CodeReader): PropertyKey[] | Hiding {
  const has = (key: PropertyKey) => custom.some((prototype) => typeof ownValueOf(prototype, key) === 'function');
  const members = new Set<PropertyKey>();
  if (has('toJSON')) members.add('toJSON');
  // An iterator is left out, since walking it would use it up.
  if (has(Symbol.iterator) && !has('next')) members.add(Symbol.iterator);
  let hides = false;
  for (const prototype of custom) {
    for (const key of gettersOf(prototype)) members.add(key);
    const hiding = reader.hidingOf(ownValueOf(prototype, 'constructor'));
    if (!hiding) continue;
    if (members.size === 0) return hiding;
    hides = true;
  }
  return hides ? [...members] : [];
}

/** The getter or method that each of `prototypes` has under `key`. */
function memberCode(prototypes: object[], key: PropertyKey): unknown[] {
  const descriptors = prototypes.map((prototype) => Object.getOwnPropertyDescriptor(prototype, key));
  return descriptors.map((descriptor) => descriptor?.get ?? descriptor?.value);
}

/**
 * Whether the prototype has an enumerable getter that throws for any object but a real instance, as Web IDL demands.
 */
function checksBrand(prototype: object): boolean {
  const key = Object.keys(prototype).find((name) => Object.getOwnPropertyDescriptor(prototype, name)?.get);
  try {
    if (key !== undefined) Reflect.get(Object.create(prototype), key);
    return false;
  } catch {
    return true;
  }
}

function libraryKindOf(chain: object[], hides: boolean): LibraryKind | undefined {
  const has = (key: string) => chain.some((prototype) => Object.hasOwn(prototype, key));
  if (has('@@__IMMUTABLE_ITERABLE__@@') || has('@@__IMMUTABLE_RECORD__@@')) return 'immutable';
  // A browser's own nodes are built-ins.
  if (has('nodeType') && has('nodeName') && has('isEqualNode'))
    return memberCode(chain, 'isEqualNode').some(isNativeFunction) ? undefined : 'node';
  const tagged = chain.filter((prototype) => ownValueOf(prototype, Symbol.toStringTag));
  if (tagged.length === 0) return undefined;
  return !hides && tagged.some(checksBrand) ? 'branded' : 'wrapper';
}

export function studyClass(chain: object[], reader: CodeReader): ClassTraits {
  const names = chain.map(builtinNameOf);
  const builtins = names.filter((name) => name !== undefined);
  const base = builtins.find((name) => READABLE_CLASS.test(name) || READABLE_PLATFORM_CLASS.test(name)) ?? 'Object';
  const nearest = builtins[0] ?? 'Object';
  const type = chain.map((prototype) => ownValueOf(prototype, 'constructor')).find((it) => typeof it === 'function');
  const name = names[0] ?? (type ? String(type.name) || '(anonymous)' : '[null prototype]');
  // Node writes these subclasses of built-ins in JavaScript.
  const own = base === 'KeyObject' || (base === 'TypedArray' && name === 'Buffer');
  const custom = own ? [] : chain.slice(0, builtins.length ? names.indexOf(nearest) : chain.length);
  const found = exposedMembers(custom, reader);
  const [hiding, exposed] = typeof found === 'string' ? [found, []] : [undefined, found];
  const readable = nearest === base || base === 'Error' || base === 'TypedArray' || own;
  const isPrivate = exposed.length > 0;
  // With private fields, `toJSON` is one of `exposed` and is compared in full. So it is a view only without them.
  const views = [...textViews(), ...(isPrivate ? [] : ['toJSON'])].filter((key) =>
    custom.some((prototype) => Object.hasOwn(prototype, key)),
  );
  const codeOf = (key: PropertyKey) => memberCode(custom, key);
  const hides = isPrivate || hiding !== undefined;
  return {
    name,
    base,
    custom,
    native: names[0] !== undefined,
    opaque: !readable || hiding !== undefined,
    hiding: readable ? hiding : undefined,
    exposed,
    views,
    getters: isPrivate ? [] : custom.flatMap(gettersOf),
    mayHide:
      hides ||
      (base === 'Object' && views.length > 0 && ['constructor', ...views].flatMap(codeOf).some(reader.handsOnThis)),
    unshown: hides ? unreadPrivateFields(codeOf('constructor'), [...exposed, ...views], codeOf) : [],
    library: base === 'Object' ? libraryKindOf(chain, hides) : undefined,
  };
}

let studiedClasses: WeakMap<object, ClassTraits> | undefined;

export function traitsOf(value: object): ClassTraits {
  studiedClasses ??= new WeakMap();
  const key = Object.getPrototypeOf(value) ?? studiedClasses;
  let traits = studiedClasses.get(key);
  if (!traits) {
    traits = studyClass(prototypesOf(value), parsingReader);
    studiedClasses.set(key, traits);
  }
  return traits;
}

/** The name that is shown before an object's brackets. A plain object or array has none. */
export function shownClassOf(value: object, { name }: ClassTraits): string {
  const tag = name === 'Object' ? Object.prototype.toString.call(value).slice(8, -1) : name;
  return tag === 'Object' || (tag === 'Array' && Array.isArray(value)) ? '' : tag;
}

export function haveSameClass(a: object, b: object): boolean {
  if (Object.getPrototypeOf(a) === Object.getPrototypeOf(b)) return true;
  const left = traitsOf(a);
  const right = traitsOf(b);
  return left.native && right.native && left.name === right.name;
}

/** The comparer of the nearest class that both belong to. */
export function comparerFor(a: object, b: object): ((a: unknown, b: unknown) => unknown) | undefined {
  const { comparers } = valueRegistry();
  if (comparers.size === 0) return undefined;
  const others = prototypesOf(b);
  return comparers.get(prototypesOf(a).find((prototype) => comparers.has(prototype) && others.includes(prototype)));
}
