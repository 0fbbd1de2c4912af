// Matchers, which stand for a range of values at any depth of a comparison.

import { type Fields, isObjectValue, traitsOf } from './classes.ts';
import { comparedKeys } from './contents.ts';
import { deepEqual } from './equal.ts';
import { demandFunction, isMatcher, type MatcherRule, matcherRuleOf, valueRegistry, verdictOf } from './registry.ts';
import { stringify } from './stringify.ts';

/** Stands for a range of values of type `T` in a comparison. */
export interface Matcher<T = unknown> {
  readonly isMatcher: true;
  matches(value: T): boolean;
}

/** Stands for the numbers near one. */
export interface Approx extends Matcher<number> {
  /** A copy with another relative tolerance. */
  epsilon(epsilon: number): Approx;
  /** A copy with another scale, which is what gives numbers near zero some tolerance. */
  scale(scale: number): Approx;
}

/** A `T` in which any part, or the whole, may be a matcher. */
export type Expected<T> = T | Matcher<T> | ExpectedParts<T>;

type ExpectedParts<T> = T extends (...args: never[]) => unknown
  ? never
  : T extends ReadonlyMap<infer Key, infer Value>
    ? ReadonlyMap<Expected<Key>, Expected<Value>>
    : T extends ReadonlySet<infer Member>
      ? ReadonlySet<Expected<Member>>
      : T extends object
        ? { [Key in keyof T]: Expected<T[Key]> }
        : never;

class ValueMatcher implements Matcher {
  readonly isMatcher = true;

  constructor(rule: MatcherRule) {
    valueRegistry().matchers.set(this, rule);
    // Make `check(contains('a'))` throw. A matcher is truthy, so that assertion would otherwise always hold.
    Object.defineProperty(this, Symbol.for('doctest.judge'), { value: this.valueOf });
  }

  matches(value: unknown): boolean {
    return matcherRuleOf(this)!.test(value);
  }

  toString(): string {
    return matcherRuleOf(this)!.describe();
  }

  /** Throws, since operators cannot be overloaded: `x != approx(1)` and `!(x < approx(1))` would always hold. */
  valueOf(): never {
    throw new TypeError(`${this} cannot be used alone or with an operator: use check.eq, .ne, .lt, .le, .gt or .ge`);
  }
}

function demandTolerance(value: number, name: string): number {
  if (Number.isFinite(value) && value >= 0) return value;
  throw new RangeError(`the ${name} of approx must be a finite number, zero or more, not ${stringify(value)}`);
}

function makeApprox(near: number, epsilon: number, scale: number): Approx {
  const test = (value: unknown) =>
    typeof value === 'number' && Math.abs(value - near) < epsilon * (scale + Math.max(Math.abs(value), Math.abs(near)));
  return Object.assign(new ValueMatcher({ near, test, describe: () => `Approx( ${stringify(near)} )` }), {
    epsilon: (next: number) => makeApprox(near, demandTolerance(next, 'epsilon'), scale),
    scale: (next: number) => makeApprox(near, epsilon, demandTolerance(next, 'scale')),
  });
}

/**
 * Matches a number `x` when `|x - value| < epsilon * (scale + max(|x|, |value|))`.
 *
 * @example
 * 0.1 + 0.2 // => approx(0.3)
 */
export function approx(value: number): Approx {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    if (typeof value !== 'number') throw new TypeError(`approx needs a number, not ${stringify(value)}`);
    return makeApprox(value, 100 * 2 ** -23, 1);
  }
  return { epsilon: approx, scale: approx } as Approx;
}

/** Only a plain object counts as a list of properties. A `Date` has none, and so would be a subset of everything. */
function isPropertyList(part: unknown): part is Fields {
  if (!isObjectValue(part)) return false;
  const { base, custom, opaque } = traitsOf(part);
  return base === 'Object' && custom.length === 0 && !opaque;
}

export function holdsElements(value: object): value is Iterable<unknown> {
  // An iterator does not count, since searching it would use it up.
  return Symbol.iterator in value && !('next' in value);
}

/** Whether any value of the kind of `whole` could contain `part`. */
function canContain(whole: unknown, part: unknown): boolean {
  const isText = typeof part === 'string' || part instanceof RegExp;
  if (!isObjectValue(whole)) return typeof whole === 'string' && isText;
  if (!holdsElements(whole)) return isPropertyList(part);
  // Elements are compared whole. So a RegExp can match only another RegExp, and text never matches a byte or a pair.
  if (part instanceof RegExp && (Array.isArray(whole) || whole instanceof Set))
    return [...whole].some((element) => element instanceof RegExp);
  const holdsPairs = /^\[object (?:Map|Headers|URLSearchParams|FormData)]$/.test(Object.prototype.toString.call(whole));
  return !isText || !(holdsPairs || ArrayBuffer.isView(whole));
}

function containsPart(whole: unknown, part: unknown): boolean {
  if (typeof whole === 'string')
    return part instanceof RegExp ? whole.search(part) >= 0 : typeof part === 'string' && whole.includes(part);
  if (!isObjectValue(whole) || isMatcher(whole)) return false;
  const iterable = holdsElements(whole);
  if (iterable) for (const element of whole) if (deepEqual(element, part)) return true;
  if (!isPropertyList(part)) return false;
  const keys = comparedKeys(part, traitsOf(part));
  if (iterable && (keys.length === 0 || Array.isArray(whole))) return false;
  return keys.every((key) => key in whole && deepEqual(whole[key], part[key]));
}

/**
 * Matches a string with this substring or pattern, a collection with this element, or an object with these properties.
 *
 * @example
 * 'green tea' // => contains('tea')
 * [4, 6] // => contains(6)
 */
export function contains(part: unknown): Matcher {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    return new ValueMatcher({
      test: (whole) => containsPart(whole, part),
      isBlindTo: (whole) => !canContain(whole, part),
      describe: () => `Contains( ${stringify(part)} )`,
      ...(isPropertyList(part) && { subset: part }),
    });
  }
  return undefined as never;
}

/**
 * Matches anything.
 *
 * @example
 * const order = { id: Math.random(), total: 10 } // => { id: ignore(), total: 10 }
 */
export function ignore(): Matcher {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    return new ValueMatcher({ test: () => true, describe: () => 'Ignore()' });
  }
  return undefined as never;
}

/** Matches anything but `null` and `undefined`. */
export function notNull(): Matcher {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    return new ValueMatcher({ test: (value) => value !== null && value !== undefined, describe: () => 'NotNull()' });
  }
  return undefined as never;
}

/**
 * Matches what `predicate` accepts. Reports show `description`, or else the predicate's source.
 *
 * @example
 * Math.random() // => satisfies((n: number) => n < 1)
 */
export function satisfies<T>(predicate: (value: T) => unknown, description?: string): Matcher<T> {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    demandFunction(predicate, 'the first argument of satisfies');
    return new ValueMatcher({
      test: (value) => !isMatcher(value) && verdictOf(predicate(value as T), 'the predicate of satisfies'),
      describe: () => `Satisfies( ${description ?? (predicate.name || String(predicate).replace(/\s+/g, ' '))} )`,
    });
  }
  return undefined as never;
}

/**
 * Whether `<` makes sense for the value. JavaScript would take `null` as 0, and any two plain objects as the same text.
 */
function hasOrder(value: unknown): boolean {
  if (!isObjectValue(value)) return value !== null && typeof value !== 'function';
  return Symbol.toPrimitive in value || (typeof value.valueOf === 'function' && value.valueOf() !== value);
}

/** A number that matches an `approx` is neither less nor greater than it. */
export function compareOrder(a: unknown, operator: '<' | '<=' | '>' | '>=', b: unknown): boolean {
  const left = (matcherRuleOf(a)?.near ?? a) as number;
  const right = (matcherRuleOf(b)?.near ?? b) as number;
  if (!hasOrder(left) || !hasOrder(right)) return false;
  // Compared with a number, blank text would count as 0 in JavaScript.
  if (typeof left !== typeof right && [left, right].some((side: unknown) => typeof side === 'string' && !side.trim()))
    return false;
  if (matcherRuleOf(a)?.test(right) || matcherRuleOf(b)?.test(left)) return operator.length === 2;
  if (operator === '<') return left < right;
  if (operator === '>') return left > right;
  return operator === '<=' ? left <= right : left >= right;
}
