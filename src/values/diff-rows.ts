// Sets the parts of two unequal objects side by side.

import { comparerFor, type Fields, isObjectValue, traitsOf } from './classes.ts';
import { comparedKeys } from './contents.ts';
import { deepEqual } from './equal.ts';
import { keyLabel, type Layout, layoutOf } from './layout.ts';
import { holdsElements } from './matchers.ts';
import { isMatcher, matcherRuleOf } from './registry.ts';
import { printValue } from './stringify.ts';
import { fingerprintOf, groupByFingerprint, newFingerprints, takeFitting } from './unordered.ts';

/** Stands for a part that one side lacks. */
export const ABSENT_PART: unique symbol = /* @__PURE__ */ Symbol('absent');

export interface DiffRow {
  left: unknown;
  right: unknown;
  /** What precedes the value on its line, and what the part adds to a path. */
  label(): string;
  step(): string;
}

const MAX_DIFFED_ITEMS = 10_000_000;
const MAX_PAIRING_TRIALS = 200_000;

/** The layout to show for a `contains` of properties: `whole` as it would be if it matched. */
function subsetLayout(whole: Fields, layout: Layout, subset: Fields): Layout {
  const fields = new Map(layout.fields);
  for (const key of comparedKeys(subset, traitsOf(subset))) {
    if (key in whole) layout.fields.set(key, whole);
    fields.set(key, subset);
  }
  return { ...layout, fields };
}

/** Gives `undefined` if the two values cannot be compared part by part, and must be shown whole. */
export function comparableLayouts(a: unknown, b: unknown): [Layout, Layout] | undefined {
  if (!isObjectValue(a) || !isObjectValue(b)) return undefined;
  const layOut = (value: Fields) => layoutOf(value, MAX_DIFFED_ITEMS, 200);
  if (isMatcher(a) || isMatcher(b)) {
    const [whole, matcher] = isMatcher(b) ? [a, b] : [b, a];
    const { subset } = matcherRuleOf(matcher)!;
    if (!subset || isMatcher(whole) || holdsElements(whole)) return undefined;
    const actual = layOut(whole);
    const wanted = subsetLayout(whole, actual, subset as Fields);
    return whole === a ? [actual, wanted] : [wanted, actual];
  }
  if (comparerFor(a, b)) return undefined;
  const [left, right] = [layOut(a), layOut(b)];
  if (left.opaque || right.opaque || left.kind !== right.kind || left.atom !== right.atom) return undefined;
  if (left.size > MAX_DIFFED_ITEMS || right.size > MAX_DIFFED_ITEMS) return undefined;
  return left.atom && left.fields.size + right.fields.size === 0 ? undefined : [left, right];
}

export function isSamePart(a: unknown, b: unknown): boolean {
  return a === ABSENT_PART || b === ABSENT_PART ? a === b : deepEqual(a, b);
}

export function elementAt({ items }: Layout, index: number): unknown {
  return index in items ? items[index] : ABSENT_PART;
}

export function fieldRows(a: Layout, b: Layout): DiffRow[] {
  const read = ({ fields }: Layout, key: PropertyKey) => (fields.has(key) ? fields.get(key)![key] : ABSENT_PART);
  return Array.from(new Set([...a.fields.keys(), ...b.fields.keys()]), (key) => ({
    left: read(a, key),
    right: read(b, key),
    label: () => `${keyLabel(key)}: `,
    step: () =>
      keyLabel(key)
        .replace(/^(?=[A-Za-z_$])/, '.')
        .replace(/^["\d].*/, '[$&]'),
  }));
}

/** The members of two sets, or the entries of two maps paired by key. */
export function memberRows(a: Layout, b: Layout): DiffRow[] {
  const isMap = a.kind === 'map';
  const entriesOf = ({ items }: Layout) => Array.from(items, (item) => (isMap ? (item as unknown[]) : [item, item]));
  const right = entriesOf(b);
  const known = newFingerprints();
  const groups = groupByFingerprint(right.map(([key]) => fingerprintOf(key, known)));
  const free = new Set(right.keys());
  const row = (key: unknown, left: unknown, other: unknown): DiffRow => ({
    left,
    right: other,
    label: () => (isMap ? `${printValue(key, 60)} => ` : ''),
    step: () => (isMap ? `.get(${printValue(key, 60)})` : ''),
  });
  let trials = 0;
  const rows = entriesOf(a).map(([key, value]) => {
    const fits = (index: number) => free.has(index) && deepEqual(key, right[index]![0]);
    const print = fingerprintOf(key, known);
    let partner = takeFitting(groups.get(print), fits);
    if (partner === undefined && trials < MAX_PAIRING_TRIALS) {
      const others = Number.isNaN(print) ? [...free].reverse() : groups.get(Number.NaN);
      trials += others?.length ?? 0;
      partner = takeFitting(others, fits);
    }
    if (partner === undefined) return row(key, value, ABSENT_PART);
    free.delete(partner);
    return row(key, value, right[partner]![1]);
  });
  return rows.concat(Array.from(free, (index) => row(right[index]![0], ABSENT_PART, right[index]![1])));
}

export interface DiffTrail {
  left: unknown;
  right: unknown;
  depth: number;
  step(): string;
  parent: DiffTrail | undefined;
}

function childRows(a: Layout, b: Layout): DiffRow[] {
  const rows: DiffRow[] = a.kind === 'map' || a.kind === 'set' ? memberRows(a, b) : [];
  for (let index = 0; a.kind === 'list' && index < Math.max(a.size, b.size); index++) {
    const [left, right] = [elementAt(a, index), elementAt(b, index)];
    if (Object.is(left, right)) continue;
    rows.push({ left, right, label: () => '', step: () => `[${index}]` });
    if (!isObjectValue(left) && !isObjectValue(right)) break;
  }
  return rows.concat(fieldRows(a, b));
}

/** Walks to the first difference without recursion, and in one go: it may be thousands of levels down. */
export function trailToDifference(a: unknown, b: unknown): DiffTrail | undefined {
  const stack: DiffTrail[] = [{ left: a, right: b, depth: 0, step: () => '', parent: undefined }];
  const seen = new Map<unknown, Set<unknown>>();
  for (let at = stack.pop(); at && seen.size < 1_000_000; at = stack.pop()) {
    const { left, right } = at;
    if (Object.is(left, right) || seen.get(left)?.has(right)) continue;
    const layouts = comparableLayouts(left, right);
    if (!layouts) {
      if (isSamePart(left, right)) continue;
      return at;
    }
    if (layouts[0].head !== layouts[1].head) return at;
    seen.set(left, (seen.get(left) ?? new Set()).add(right));
    for (const row of childRows(...layouts).reverse()) stack.push({ ...row, depth: at.depth + 1, parent: at });
  }
  return undefined;
}
