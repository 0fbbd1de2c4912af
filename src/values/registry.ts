// What users register to compare and print their own types.

import { shared } from '../shared.ts';

/** A class, also an abstract one or one whose constructor is private. */
export type ClassOf<T> = { prototype: T; name: string };

export interface MatcherRule {
  test(value: unknown): boolean;
  describe(): string;
  /** Whether no value of the same kind as `value` could match. For example, no `Error` matches `contains('text')`. */
  isBlindTo?(value: unknown): boolean;
  /** The number that an `approx` stands for. */
  near?: number;
  /** The properties that a `contains` asks for. */
  subset?: object;
}

interface ValueRegistry {
  /** An object is a matcher if it is in this map. A proxy can neither fake that test nor make it throw. */
  matchers: WeakMap<object, MatcherRule>;
  /** These two are keyed by prototype. */
  comparers: Map<unknown, (a: unknown, b: unknown) => unknown>;
  stringifiers: Map<unknown, (value: unknown) => unknown>;
  translators: ((thrown: unknown) => unknown)[];
  faults: Set<string>;
}

let knownValueRegistry: ValueRegistry | undefined;

export function valueRegistry(): ValueRegistry {
  knownValueRegistry ??= shared<ValueRegistry>('values', () => ({
    matchers: new WeakMap(),
    comparers: new Map(),
    stringifiers: new Map(),
    translators: [],
    faults: new Set(),
  }));
  return knownValueRegistry;
}

export function matcherRuleOf(value: unknown): MatcherRule | undefined {
  return valueRegistry().matchers.get(value as object);
}

export function isMatcher(value: unknown): boolean {
  return matcherRuleOf(value) !== undefined;
}

export function demandFunction(value: unknown, role: string): void {
  if (typeof value !== 'function') throw new TypeError(`${role} must be a function, not ${typeof value}`);
}

/** Throws for a promise. A promise is always truthy, so an async callback would accept everything. */
export function verdictOf(result: unknown, role: string): boolean {
  if (typeof (result as PromiseLike<unknown> | undefined)?.then !== 'function') return Boolean(result);
  throw new TypeError(`${role} returned a promise, but it must give its answer at once`);
}

function registeredPrototype(type: ClassOf<unknown>, callback: unknown, caller: string): unknown {
  if (typeof type !== 'function' || !(type as ClassOf<unknown>).prototype) {
    throw new TypeError(`the first argument of ${caller} must be a class`);
  }
  demandFunction(callback, `the second argument of ${caller}`);
  return (type as ClassOf<unknown>).prototype;
}

/** Decides the equality of two instances of `type` or its subclasses, at any depth. */
export function registerComparer<T>(type: ClassOf<T>, equal: (a: T, b: T) => boolean): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    const prototype = registeredPrototype(type, equal, 'registerComparer');
    if (prototype === Object.prototype || prototype === Array.prototype) {
      throw new TypeError(`registerComparer cannot replace the equality of every ${type.name}: name a subclass`);
    }
    valueRegistry().comparers.set(prototype, equal as (a: unknown, b: unknown) => boolean);
  }
}

/** Decides how reports print instances of `type` and its subclasses. */
export function registerStringifier<T>(type: ClassOf<T>, print: (value: T) => string): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    const prototype = registeredPrototype(type, print, 'registerStringifier');
    valueRegistry().stringifiers.set(prototype, print as (value: unknown) => string);
  }
}

/** Turns something thrown into text. Translators are tried in order until one returns a string. */
export function registerExceptionTranslator(translate: (thrown: unknown) => string | undefined): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    demandFunction(translate, 'the argument of registerExceptionTranslator');
    valueRegistry().translators.push(translate);
  }
}
