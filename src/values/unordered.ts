// Pairs the members of two sets or maps without trying each against each.

import { comparerFor, type Fields, isObjectValue, traitsOf } from './classes.ts';
import { contentsOf } from './contents.ts';
import { isMatcher } from './registry.ts';

export interface Fingerprints {
  /** A number for each primitive, and for each thing that compares by identity. */
  ids: Map<unknown, number>;
  byDepth: Map<object, number>[];
  /** Whether instances that hide their state may be equal to others. */
  ignoresHidden: boolean;
}

const FINGERPRINT_DEPTH = 6;
const FINGERPRINT_ELEMENTS = 256;

export function newFingerprints(ignoresHidden = false): Fingerprints {
  return { ids: new Map(), byDepth: [], ignoresHidden };
}

/**
 * `NaN`, the fingerprint of a matcher, stays `NaN`. So every value that contains a matcher has that fingerprint too.
 */
function mixFingerprints(a: number, b: number): number {
  if (Number.isNaN(a + b)) return Number.NaN;
  const mixed = Math.imul(a ^ Math.imul(b + 1, 0x9e3779b1), 0x85ebca6b);
  return mixed ^ (mixed >>> 15);
}

function identityNumber(value: unknown, { ids }: Fingerprints): number {
  if (!ids.has(value)) ids.set(value, ids.size);
  return ids.get(value)!;
}

function objectFingerprint(value: Fields, known: Fingerprints, depth: number): number {
  if (comparerFor(value, value)) return -1;
  const traits = traitsOf(value);
  const contents = contentsOf(value, traits.hiding && known.ignoresHidden ? { ...traits, opaque: false } : traits);
  if (!contents) return identityNumber(value, known);
  // The fingerprints of the parts are added up, so that their order does not matter.
  let sum = 0;
  const add = (key: unknown, member: unknown) => {
    sum += mixFingerprints(fingerprintOf(key, known, depth + 1), fingerprintOf(member, known, depth + 1));
  };
  const { inner, elements } = contents;
  for (const key of Object.keys(inner)) add(key, inner[key]);
  if (elements) for (let at = Math.min(elements.length, FINGERPRINT_ELEMENTS); at-- > 0; ) add(at, elements[at]);
  else if (!contents.isWhole) for (const key of Object.keys(value)) add(key, value[key]);
  if (traits.base === 'Set') for (const member of value as unknown as Set<unknown>) add(0, member);
  if (traits.base === 'Map') for (const [key, member] of value as unknown as Map<unknown, unknown>) add(key, member);
  return mixFingerprints(sum, 0);
}

/** The same number for equal values; `NaN` for one with a matcher in it, which might equal anything. */
export function fingerprintOf(value: unknown, known: Fingerprints, depth = 0): number {
  if (depth > FINGERPRINT_DEPTH) return 0;
  if (!isObjectValue(value)) return identityNumber(value, known);
  if (isMatcher(value)) return Number.NaN;
  known.byDepth[depth] ??= new Map();
  const cache = known.byDepth[depth];
  if (!cache.has(value)) cache.set(value, objectFingerprint(value, known, depth));
  return cache.get(value)!;
}

interface PairingJudge {
  fingerprint(value: unknown): number;
  /** When only one member is left on each side, this compares those two directly. */
  must(a: unknown, b: unknown): boolean;
  /** Tries a pair. If they differ, each may still find another partner. */
  may(a: unknown, b: unknown): boolean;
  /** Whether a matcher or a comparer has decided. Then the first partner that fits may be the wrong one. */
  isLoose(): boolean;
}

/**
 * Groups the indices by fingerprint, each group in reverse. Members usually come in the same order on both sides, so
 * `takeFitting` then finds each partner at the end of its group.
 */
export function groupByFingerprint(prints: number[]): Map<number, number[]> {
  const groups = new Map<number, number[]>();
  for (let index = prints.length; index-- > 0; ) {
    const group = groups.get(prints[index]!);
    if (group) group.push(index);
    else groups.set(prints[index]!, [index]);
  }
  return groups;
}

/** Removes and returns the last index that fits. */
export function takeFitting(group: number[] | undefined, fits: (index: number) => boolean): number | undefined {
  for (let at = group?.length ?? 0; at-- > 0; ) if (fits(group![at]!)) return group!.splice(at, 1)[0];
  return undefined;
}

/**
 * Finds the left member `start` a partner, by moving others to their second choices: a breadth-first augmenting path.
 * `owners` has the left partner of each right member, or -1.
 */
function makeRoomFor(start: number, owners: number[], fits: (left: number, right: number) => boolean): boolean {
  type Move = { left: number; right: number; after: Move | undefined };
  const queue: { left: number; displacedBy: Move | undefined }[] = [{ left: start, displacedBy: undefined }];
  const reached = new Set<number>();
  for (const { left, displacedBy } of queue) {
    for (let right = 0; right < owners.length; right++) {
      if (reached.has(right) || !fits(left, right)) continue;
      reached.add(right);
      let move: Move | undefined = { left, right, after: displacedBy };
      if (owners[right]! >= 0) queue.push({ left: owners[right]!, displacedBy: move });
      else {
        for (; move; move = move.after) owners[move.right] = move.left;
        return true;
      }
    }
  }
  return false;
}

/** Whether each of `left` can have an equal partner of its own in `right`, which is as long. */
export function pairUp(left: unknown[], right: unknown[], judge: PairingJudge): boolean {
  const leftPrints = left.map(judge.fingerprint);
  const rightPrints = right.map(judge.fingerprint);
  const wild = leftPrints.includes(Number.NaN) || rightPrints.includes(Number.NaN);
  const groups = groupByFingerprint(rightPrints);
  const everyone = wild ? right.map((_, index) => right.length - 1 - index) : [];
  const alone = new Set(wild ? [] : rightPrints.filter((print) => groups.get(print)!.length === 1));
  const owners = right.map(() => -1);
  // Equal fingerprints differ by 0. A matcher's `NaN` makes the difference `NaN`. Either way the pair is worth a trial.
  const fits = (a: number, b: number) => !(leftPrints[a]! - rightPrints[b]!) && judge.may(left[a], right[b]);
  const unpaired: number[] = [];
  for (const [index, print] of leftPrints.entries()) {
    const isFree = (other: number) => owners[other]! < 0 && fits(index, other);
    const partner = alone.has(print)
      ? takeFitting(groups.get(print), (other) => judge.must(left[index], right[other]))
      : (takeFitting(groups.get(print), isFree) ??
        takeFitting(Number.isNaN(print) ? everyone : groups.get(Number.NaN), isFree));
    if (partner !== undefined) owners[partner] = index;
    else if (alone.has(print) || !(wild || judge.isLoose())) return false;
    else unpaired.push(index);
  }
  return unpaired.every((index) => makeRoomFor(index, owners, fits));
}
