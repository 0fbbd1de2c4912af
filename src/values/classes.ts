// What kind of class an object has, and whether that class hides its state.

import { valueRegistry } from './registry.ts';

export type Fields = Record<PropertyKey, unknown>;

/** A node of a simulated DOM, what may be another object of jsdom, or a collection of Immutable. */
export type LibraryKind = 'node' | 'wrapper' | 'immutable';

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
  /** For a class with private fields, the members through which it shows them. */
  exposed: PropertyKey[];
  /** Those of `textViews` and `toJSON` that the class has, and its getters unless they are `exposed`. */
  views: PropertyKey[];
  getters: PropertyKey[];
  /** Whether it has private fields, or hands `this` to something that might keep state for it. */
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

/** A proxy can make up prototypes without end. */
const MAX_PROTOTYPES = 200;

const READABLE_CLASS =
  /^(?:Array|TypedArray|(?:Shared)?ArrayBuffer|DataView|Set|Map|Date|RegExp|Error|Number|String|Boolean|BigInt|Symbol)$/;
/** Runtimes write some of these in JavaScript, and keep their own bookkeeping under symbol keys. */
export const READABLE_PLATFORM_CLASS =
  /^(?:URL|URLSearchParams|Headers|FormData|DOMException|KeyObject|Intl\.Locale|Temporal\.\w+)$/;
/** Private fields as tsc, esbuild, Babel and SWC lower them, and as a minifier then leaves them. */
const LOWERED_PRIVATE_FIELD =
  /(?<!Reflect|\b_)\.set\(this,|\.get\(this\)|__privateAdd\d*\(this, (?![\w$]*_instances\d*\))|(?:PrivateFieldInitSpec|private_field_init)\d*\(this,|(?<![.\w$])[\w$]{1,3}\(this,[\w$]{1,3}[,)]/;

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

function functionSource(value: unknown): string {
  return typeof value === 'function' ? Function.prototype.toString.call(value) : '';
}

function isNativeFunction(value: unknown): boolean {
  const native = /^\s*function [^{]*\{\s*\[native code\]\s*\}\s*$/.test(functionSource(value));
  return native && !String((value as Fields)['name']).startsWith('bound ');
}

/** A field that is never read holds nothing that matters, so uses are enough to find, and no parser is needed. */
function privateNames(source: string): { fields: string[]; stateless: Set<string | undefined> } {
  const namesIn = (pattern: RegExp) => Array.from(source.matchAll(pattern), (match) => match[1] ?? match[2]);
  const stateless = new Set(namesIn(/\bstatic\s*#([^\s=;(}]+)|(?<!\.)#([^\s=;(}#]+)\s*\(/g));
  const used = new Set(namesIn(/\.#([\w$\\\x80-\uffff]+)/g) as string[]);
  return { fields: [...used].filter((name) => !stateless.has(name)), stateless };
}

function hasPrivateFields(source: string): boolean {
  if (privateNames(source).fields.length > 0) return true;
  // Minified, Babel's check that a class is called with `new` looks like a lowered field.
  const ownName = /^function ([\w$]+)/.exec(source)?.[1];
  return LOWERED_PRIVATE_FIELD.test(source.replace(`(this,${ownName})`, ''));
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

/** `undefined` where some class has private fields and shows nothing. A getter cannot show those of a subclass. */
function exposedMembers(custom: object[]): PropertyKey[] | undefined {
  const has = (key: PropertyKey) => custom.some((prototype) => typeof ownValueOf(prototype, key) === 'function');
  const members = new Set<PropertyKey>();
  if (has('toJSON')) members.add('toJSON');
  // To walk an iterator would use it up.
  if (has(Symbol.iterator) && !has('next')) members.add(Symbol.iterator);
  let hides = false;
  for (const prototype of custom) {
    for (const key of gettersOf(prototype)) members.add(key);
    if (!hasPrivateFields(functionSource(ownValueOf(prototype, 'constructor')))) continue;
    if (members.size === 0) return undefined;
    hides = true;
  }
  return hides ? [...members] : [];
}

function memberSource(prototypes: object[], key: PropertyKey): string {
  const descriptors = prototypes.map((prototype) => Object.getOwnPropertyDescriptor(prototype, key));
  return descriptors.map((descriptor) => functionSource(descriptor?.get ?? descriptor?.value)).join('\n');
}

/** Follows `shown` into the other members that they use. A private method cannot be followed, and may read any field. */
function unshownFields(custom: object[], shown: PropertyKey[]): string[] {
  const { fields, stateless } = privateNames(memberSource(custom, 'constructor'));
  const reached = new Set(shown);
  for (const key of reached) {
    for (const [, name] of memberSource(custom, key).matchAll(/\.(#?[\w$\\\x80-\uffff]+)/g)) {
      if (name![0] === '#' && stateless.has(name!.slice(1))) return [];
      if (name !== 'constructor') reached.add(name!);
    }
  }
  return fields.map((name) => `#${name}`).filter((name) => !reached.has(name));
}

function libraryKindOf(chain: object[]): LibraryKind | undefined {
  const has = (key: string) => chain.some((prototype) => Object.hasOwn(prototype, key));
  if (has('@@__IMMUTABLE_ITERABLE__@@') || has('@@__IMMUTABLE_RECORD__@@')) return 'immutable';
  // A browser's own nodes are built-ins.
  if (has('nodeType') && has('nodeName') && has('isEqualNode'))
    return memberSource(chain, 'isEqualNode').includes('[native code]') ? undefined : 'node';
  return chain.some((prototype) => ownValueOf(prototype, Symbol.toStringTag)) ? 'wrapper' : undefined;
}

function studyClass(chain: object[]): ClassTraits {
  const names = chain.map(builtinNameOf);
  const builtins = names.filter((name) => name !== undefined);
  const base = builtins.find((name) => READABLE_CLASS.test(name) || READABLE_PLATFORM_CLASS.test(name)) ?? 'Object';
  const nearest = builtins[0] ?? 'Object';
  const type = chain.map((prototype) => ownValueOf(prototype, 'constructor')).find((it) => typeof it === 'function');
  const name = names[0] ?? (type ? String(type.name) || '(anonymous)' : '[null prototype]');
  // Node writes these subclasses of built-ins in JavaScript.
  const own = base === 'KeyObject' || (base === 'TypedArray' && name === 'Buffer');
  const custom = own ? [] : chain.slice(0, builtins.length ? names.indexOf(nearest) : chain.length);
  const exposed = exposedMembers(custom);
  const readable = nearest === base || base === 'Error' || base === 'TypedArray' || own;
  const isPrivate = exposed !== undefined && exposed.length > 0;
  // What `toJSON` gives of private fields is compared in full, as one of `exposed`.
  const views = [...textViews(), ...(isPrivate ? [] : ['toJSON'])].filter((key) =>
    custom.some((prototype) => Object.hasOwn(prototype, key)),
  );
  const passesThis = (key: PropertyKey) => /[(,=]\s*this\b(?![.[?])/.test(memberSource(custom, key));
  return {
    name,
    base,
    custom,
    native: names[0] !== undefined,
    opaque: !readable || !exposed,
    exposed: exposed ?? [],
    views,
    getters: isPrivate ? [] : custom.flatMap(gettersOf),
    mayHide: isPrivate || (base === 'Object' && ['constructor', ...views].some(passesThis)),
    unshown: isPrivate || !exposed ? unshownFields(custom, [...(exposed ?? []), ...views]) : [],
    library: base === 'Object' ? libraryKindOf(chain) : undefined,
  };
}

let studiedClasses: WeakMap<object, ClassTraits> | undefined;

export function traitsOf(value: object): ClassTraits {
  studiedClasses ??= new WeakMap();
  const key = Object.getPrototypeOf(value) ?? studiedClasses;
  let traits = studiedClasses.get(key);
  if (!traits) {
    traits = studyClass(prototypesOf(value));
    studiedClasses.set(key, traits);
  }
  return traits;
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
