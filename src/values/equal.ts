// Deep strict equality.

import { type ClassTraits, comparerFor, type Fields, haveSameClass, isObjectValue, traitsOf } from './classes.ts';
import { comparedKeys, contentsOf, enumerableSymbols, isEnumerableIn } from './contents.ts';
import { matcherRuleOf, verdictOf } from './registry.ts';
import { type Fingerprints, fingerprintOf, newFingerprints, pairUp } from './unordered.ts';
import { differingView } from './views.ts';

export interface ComparisonListener {
  /** Called for each class whose instances were found equal although some of their private fields could not be seen. */
  onPartial?(traits: ClassTraits): void;
  /**
   * If this is given, instances that expose none of their hidden state are compared by their visible parts. It is
   * called for each pair whose visible parts are equal.
   */
  onAlike?(traits: ClassTraits, instance: object): void;
  /** Called for each value that a matcher cannot look into, such as a number against `contains('a')`. */
  onBlind?(value: unknown): void;
}

/** The state of one call of `deepEqual`. Most values are small, and for them `memory` is never made. */
interface Comparison {
  steps: number;
  /** How often a matcher or a comparer has decided. Once one has, equality may no longer be transitive. */
  loose: number;
  listener: ComparisonListener | undefined;
  memory: ComparisonMemory | undefined;
}

interface ComparisonMemory {
  /** Pairs taken as equal, because they were or are being compared. This ends cycles. */
  first: Map<object, object>;
  further: Map<object, Set<object>>;
  /** The pairs assumed equal during trials, as `[a, b, a, b, …]`, so that a trial that fails can take them back. */
  assumed: object[];
  trials: number;
  /** The pairs put off until later to keep the stack short, as `[a, b, a, b, …]`. */
  postponed: object[];
  fingerprints: Fingerprints;
}

const MAX_EQUAL_RECURSION = 48;
/** After this many objects, compared pairs are remembered, since shared parts may be multiplying the work. */
const STEPS_WITHOUT_MEMORY = 200_000;
const MAX_EQUAL_STEPS = 5_000_000;

function memoryOf(run: Comparison): ComparisonMemory {
  run.memory ??= {
    first: new Map(),
    further: new Map(),
    assumed: [],
    trials: 0,
    postponed: [],
    fingerprints: newFingerprints(run.listener?.onAlike !== undefined),
  };
  return run.memory;
}

/** Whether the pair can be skipped now, because it has been compared already or is postponed. */
function isAccountedFor(a: object, b: object, depth: number, run: Comparison): boolean {
  const { first, further, assumed, trials, postponed } = memoryOf(run);
  const partner = first.get(a);
  if (partner === b || (partner && further.get(a)?.has(b))) return true;
  if (run.steps > MAX_EQUAL_STEPS) {
    throw new RangeError('too many objects to compare: if getters make new ones without end, use registerComparer');
  }
  if (depth > MAX_EQUAL_RECURSION) return postponed.push(a, b) > 0;
  if (partner) further.set(a, (further.get(a) ?? new Set<object>()).add(b));
  else first.set(a, b);
  if (trials > 0) assumed.push(a, b);
  return false;
}

function equalPostponed(run: Comparison, floor: number): boolean {
  const { postponed } = run.memory!;
  while (postponed.length > floor) {
    const b = postponed.pop();
    if (!equalValues(postponed.pop(), b, 0, run)) return false;
  }
  return true;
}

/**
 * Compares two values as a trial. If they differ, its assumptions are taken back, and the whole comparison can go on.
 */
function equalOnTrial(a: unknown, b: unknown, run: Comparison): boolean {
  const memory = memoryOf(run);
  const { first, further, assumed, postponed } = memory;
  const { steps } = run;
  const assumedBefore = assumed.length;
  const floor = postponed.length;
  memory.trials++;
  const equal = equalValues(a, b, 0, run) && equalPostponed(run, floor);
  memory.trials--;
  if (equal) return true;
  run.steps = steps;
  postponed.length = floor;
  while (assumed.length > assumedBefore) {
    const right = assumed.pop()!;
    const left = assumed.pop()!;
    if (!further.get(left)?.delete(right)) first.delete(left);
  }
  return false;
}

/** `undefined` where neither is a matcher. */
function matcherVerdict(a: unknown, b: unknown, run: Comparison): boolean | undefined {
  const right = matcherRuleOf(b);
  const left = matcherRuleOf(a);
  if (!left && !right) return undefined;
  run.loose++;
  const value = right ? a : b;
  if (run.listener?.onBlind && !(left && right) && (right ?? left)!.isBlindTo?.(value)) run.listener.onBlind(value);
  return right?.test(a) || left?.test(b) || false;
}

function equalAtKeys(
  a: Fields,
  b: Fields,
  left: PropertyKey[],
  right: PropertyKey[],
  depth: number,
  run: Comparison,
): boolean {
  if (left.length !== right.length) return false;
  for (let index = 0; index < left.length; index++) {
    const key = left[index]!;
    if (key !== right[index] && !isEnumerableIn(b, key)) return false;
    if (!equalValues(a[key], b[key], depth, run)) return false;
  }
  return true;
}

function equalSymbols(a: Fields, b: Fields, depth: number, run: Comparison): boolean {
  if (Object.getOwnPropertySymbols(a).length === 0 && Object.getOwnPropertySymbols(b).length === 0) return true;
  return equalAtKeys(a, b, enumerableSymbols(a), enumerableSymbols(b), depth, run);
}

function haveSameTag(a: object, b: object): boolean {
  return Object.prototype.toString.call(a) === Object.prototype.toString.call(b);
}

function equalRecords(a: Fields, b: Fields, depth: number, run: Comparison): boolean {
  const keys = Object.keys(b);
  // `Math` and `arguments` have the prototype of a plain object.
  if ((keys.length === 0 || keys[0] === '0') && !haveSameTag(a, b)) return false;
  let done = 0;
  // Engines read `a[key]` fastest in `for…in`. This loop is used for as long as both objects have the same key order.
  for (const key in a) {
    // biome-ignore lint/suspicious/noPrototypeBuiltins: V8 makes this spelling free here, and not `Object.hasOwn`
    if (key !== keys[done] || !Object.prototype.hasOwnProperty.call(a, key)) {
      if (!equalAtKeys(a, b, Object.keys(a).slice(done), keys.slice(done), depth, run)) return false;
      done = keys.length;
      break;
    }
    const left = a[key];
    const right = b[key];
    if ((left !== right || left === 0) && !equalValues(left, right, depth, run)) return false;
    done++;
  }
  return done === keys.length && equalSymbols(a, b, depth, run);
}

function equalArrays(a: Fields & unknown[], b: Fields & unknown[], depth: number, run: Comparison): boolean {
  const { length } = a;
  if (length !== b.length) return false;
  let index = 0;
  for (; index < length; index++) {
    const left = a[index];
    const right = b[index];
    // After a hole, go by keys: a sparse array may be billions long.
    if ((left === undefined && !(index in a)) || (right === undefined && !(index in b))) break;
    if ((left !== right || left === 0) && !equalValues(left, right, depth, run)) return false;
  }
  // Count the values to detect extra properties. Listing the keys would make a string of every index.
  const plain = index === length && Object.values(a).length === length && Object.values(b).length === length;
  if (!plain && !equalAtKeys(a, b, Object.keys(a).slice(index), Object.keys(b).slice(index), depth, run)) return false;
  return equalSymbols(a, b, depth, run);
}

function equalElements(a: ArrayLike<unknown>, b: ArrayLike<unknown>): boolean {
  if (a.length !== b.length) return false;
  for (let index = 0; index < a.length; index++) if (!Object.is(a[index], b[index])) return false;
  return true;
}

function equalInAnyOrder(left: unknown[], right: unknown[], depth: number, run: Comparison): boolean {
  if (left.length !== right.length) return false;
  if (left.length <= 1) return equalValues(left[0], right[0], depth, run);
  const { fingerprints } = memoryOf(run);
  return pairUp(left, right, {
    fingerprint: (value) => fingerprintOf(value, fingerprints),
    must: (a, b) => equalValues(a, b, depth, run),
    may: (a, b) => equalOnTrial(a, b, run),
    isLoose: () => run.loose > 0,
  });
}

function equalSets(a: Set<unknown>, b: Set<unknown>, depth: number, run: Comparison): boolean {
  const only = (own: Set<unknown>, other: Set<unknown>) => [...own].filter((member) => !other.has(member));
  return equalInAnyOrder(only(a, b), only(b, a), depth, run);
}

function equalMaps(a: Map<unknown, unknown>, b: Map<unknown, unknown>, depth: number, run: Comparison): boolean {
  // Only primitive keys pair up directly. An object key may have to pair with an equal key, and not with itself.
  const isCommon = (key: unknown) => !isObjectValue(key) && a.has(key) && b.has(key);
  const left: unknown[] = [];
  for (const entry of a) {
    if (!isCommon(entry[0])) left.push(entry);
    else if (!equalValues(entry[1], b.get(entry[0]), depth, run)) return false;
  }
  const right = left.length > 0 ? [...b].filter(([key]) => !isCommon(key)) : [];
  return equalInAnyOrder(left, right, depth, run);
}

function equalInstances(a: Fields, b: Fields, depth: number, run: Comparison): boolean {
  const matched = matcherVerdict(a, b, run);
  if (matched !== undefined) return matched;
  const comparer = comparerFor(a, b);
  if (comparer) {
    run.loose++;
    return verdictOf(comparer(a, b), 'a comparer');
  }
  if (!haveSameClass(a, b) || Array.isArray(a) !== Array.isArray(b)) return false;
  const { loose, listener } = run;
  const own = traitsOf(a);
  const traits = own.hiding && listener?.onAlike ? { ...own, opaque: false } : own;
  if (!equalVisibleParts(a, b, traits, depth, run)) return false;
  if (traits.unshown.length > 0) listener?.onPartial?.(traits);
  // An instance that holds a matcher prints unlike those that it matches, so its views are not compared.
  if (run.loose === loose && differingView(a, b, traits)) return false;
  if (traits !== own) listener!.onAlike!(own, a);
  return true;
}

function equalVisibleParts(a: Fields, b: Fields, traits: ClassTraits, depth: number, run: Comparison): boolean {
  if (traits.base !== 'Object' || traits.opaque || traits.exposed.length > 0 || traits.library) {
    // Getters may make new objects, which the comparison keeps alive, so they count toward the limit.
    run.steps += traits.exposed.length * 4;
    const left = contentsOf(a, traits);
    const right = contentsOf(b, traits.hiding ? traits : traitsOf(b));
    if (!left || !right || !equalElements(left.elements ?? [], right.elements ?? [])) return false;
    if (!equalAtKeys(left.inner, right.inner, Object.keys(left.inner), Object.keys(right.inner), depth, run))
      return false;
    if (left.isWhole) return true;
  }
  if (Array.isArray(a)) return equalArrays(a, b as typeof a, depth, run);
  if (traits.base === 'Object') return equalRecords(a, b, depth, run);
  if (traits.base === 'Set' && !equalSets(a as never, b as never, depth, run)) return false;
  if (traits.base === 'Map' && !equalMaps(a as never, b as never, depth, run)) return false;
  return equalAtKeys(a, b, comparedKeys(a, traits), comparedKeys(b, traits), depth, run);
}

function equalValues(a: unknown, b: unknown, depth: number, run: Comparison): boolean {
  if (a === b) return a !== 0 || Object.is(a, b);
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) {
    return Object.is(a, b) || matcherVerdict(a, b, run) === true;
  }
  const careful = ++run.steps > STEPS_WITHOUT_MEMORY || depth > MAX_EQUAL_RECURSION || run.memory !== undefined;
  if (careful && isAccountedFor(a, b, depth, run)) return true;
  const prototype = Object.getPrototypeOf(b);
  if (prototype === Object.prototype) {
    if (Object.getPrototypeOf(a) === prototype) return equalRecords(a as Fields, b as Fields, depth + 1, run);
  } else if (prototype === Array.prototype && Object.getPrototypeOf(a) === prototype) {
    if (Array.isArray(a) && Array.isArray(b)) return equalArrays(a as never, b as never, depth + 1, run);
  }
  return equalInstances(a as Fields, b as Fields, depth + 1, run);
}

/** What a user's comparer, predicate or getter throws is passed on. */
export function deepEqual(a: unknown, b: unknown, listener?: ComparisonListener): boolean {
  const run: Comparison = { steps: 0, loose: 0, listener, memory: undefined };
  return equalValues(a, b, 0, run) && (run.memory === undefined || equalPostponed(run, 0));
}
