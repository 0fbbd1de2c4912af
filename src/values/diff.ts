// Explains why two values are not equal.

import { alignSequences, type Hunk } from './align.ts';
import { comparerFor, type Fields, haveSameClass, isObjectValue, traitsOf } from './classes.ts';
import { contentsOf } from './contents.ts';
import {
  ABSENT_PART,
  comparableLayouts,
  type DiffRow,
  type DiffTrail,
  elementAt,
  fieldRows,
  isSamePart,
  memberRows,
  trailToDifference,
} from './diff-rows.ts';
import {
  addDiffLine,
  addDiffRun,
  addHunks,
  addTextDiff,
  DIFF_WIDTH,
  type DiffSheet,
  type DiffSign,
  isSheetFull,
  noteTextDifference,
  quoteAtDifference,
} from './diff-sheet.ts';
import { bracketsOf, keyLabel, type Layout, layoutOf } from './layout.ts';
import { isMatcher } from './registry.ts';
import { briefThrown, customTextOf, printValue } from './stringify.ts';
import { differingView } from './views.ts';

export interface Difference {
  diff?: { path: string; lines: string[] };
  notes: string[];
}

/** Where in the two values a diff has got to. */
interface DiffSpot {
  sheet: DiffSheet;
  path: string;
  /** The pairs of values that contain the current pair. */
  above: [unknown, unknown][];
}

const MAX_DIFF_DEPTH = 12;
/** How many levels are shown above a difference that is deeper than `MAX_DIFF_DEPTH`. */
const DEEP_DIFF_LEVELS = 3;

function partText(value: unknown): string {
  return value === ABSENT_PART ? '<empty>' : printValue(value, DIFF_WIDTH);
}

/** A value that only one side has, over several lines if it is long. */
function addWhole(sheet: DiffSheet, sign: DiffSign, depth: number, label: string, value: unknown, levels = 3): void {
  const text = partText(value);
  const spreads = levels > 0 && text.length > DIFF_WIDTH - 20 && isObjectValue(value) && !isMatcher(value);
  const layout = spreads && customTextOf(value, DIFF_WIDTH) === undefined && layoutOf(value, 100, DIFF_WIDTH);
  if (!layout || layout.atom || layout.opaque || layout.kind === 'map') {
    addDiffLine(sheet, sign, depth, label + text);
    return;
  }
  const [open, close] = bracketsOf(layout);
  const fields = [...layout.fields];
  addDiffLine(sheet, sign, depth, label + open);
  addDiffRun(sheet, sign, depth + 1, 0, layout.size + fields.length, (index) => {
    const field = fields[index - layout.size];
    const part = field ? field[1][field[0]] : elementAt(layout, index);
    addWhole(sheet, sign, depth + 1, field ? `${keyLabel(field[0])}: ` : '', part, levels - 1);
  });
  addDiffLine(sheet, sign, depth, close);
}

/** Why two things differ, where their text may not show it. */
function hiddenReason(a: unknown, b: unknown): string | undefined {
  if (isMatcher(a) || isMatcher(b)) return undefined;
  const alike = partText(a) === partText(b);
  if (!isObjectValue(a) || !isObjectValue(b)) {
    if (!alike) return undefined;
    const byIdentity = typeof a === typeof b && (typeof a === 'function' || typeof a === 'symbol');
    return byIdentity
      ? `two different ${typeof a}s print alike: they are compared by identity`
      : 'two different values print alike';
  }
  const traits = traitsOf(a);
  const { name } = traits;
  if (comparerFor(a, b)) return `the comparer registered for ${name} found a difference`;
  if (!haveSameClass(a, b)) {
    if (name === traitsOf(b).name) return `the prototypes differ, though both print as ${name}`;
    return alike ? `the classes differ: ${name} and ${traitsOf(b).name}` : undefined;
  }
  if (!contentsOf(a, traits) || !contentsOf(b, traits)) {
    return `${name} hides its state, so it is compared by identity: to compare by content, use registerComparer(${name}, (a, b) => …)`;
  }
  return alike ? 'two different values print alike' : undefined;
}

function addLeaves({ sheet, path, above }: DiffSpot, label: string, a: unknown, b: unknown): void {
  const depth = above.length;
  if (typeof a === 'string' && typeof b === 'string') {
    noteTextDifference(sheet, a, b);
    if (a.includes('\n') && b.includes('\n')) {
      if (depth > 0) addDiffLine(sheet, ' ', depth, `${label}"""`);
      const line = addTextDiff(sheet, depth && depth + 1, a, b);
      if (depth > 0) addDiffLine(sheet, ' ', depth, '"""');
      sheet.path ??= `${path && `${path}, `}line ${line}`;
    } else {
      addDiffLine(sheet, '-', depth, label + quoteAtDifference(a, b));
      addDiffLine(sheet, '+', depth, label + quoteAtDifference(b, a));
    }
  } else {
    if (a !== ABSENT_PART) addWhole(sheet, '-', depth, label, a);
    if (b !== ABSENT_PART) addWhole(sheet, '+', depth, label, b);
    const reason = hiddenReason(a, b);
    if (reason) sheet.notes.add(reason);
  }
  sheet.path ??= path;
}

function addRows(spot: DiffSpot, rows: DiffRow[]): void {
  const hunks: Hunk[] = [];
  for (const [index, { left, right }] of rows.entries()) {
    if (!isSamePart(left, right))
      hunks.push({ leftStart: index, leftEnd: index + 1, rightStart: index, rightEnd: index + 1 });
  }
  const changed = hunks.map(({ leftStart }) => rows[leftStart]!);
  const oneSided = (side: 'left' | 'right') =>
    changed
      .slice(0, 100)
      .filter((row) => row[side] === ABSENT_PART)
      .map((row) => row.label() || partText(side === 'left' ? row.right : row.left));
  const added = oneSided('left');
  if (oneSided('right').some((text) => added.includes(text))) {
    spot.sheet.notes.add('two different keys or members print alike');
  }
  const equalText = (index: number) => rows[index]!.label() + equalPartText(rows[index]!.left, rows[index]!.right);
  addHunks(spot.sheet, spot.above.length, rows.length, hunks, equalText, ({ leftStart }) => {
    const { left, right, label, step } = rows[leftStart]!;
    addUnequal({ ...spot, path: spot.path + step() }, label(), left, right);
  });
}

/** The text of an equal pair. If one side is a matcher, shows the value that it matched. */
function equalPartText(a: unknown, b: unknown): string {
  return partText(isMatcher(a) ? b : a);
}

/** Whether an item is so large that two at the same position are likely one changed item, to be diffed as a pair. */
function isCompound(value: unknown): boolean {
  return isObjectValue(value) || typeof value === 'function' || (typeof value === 'string' && value.length > 40);
}

function addElements(spot: DiffSpot, a: Layout, b: Layout): void {
  const { sheet } = spot;
  const depth = spot.above.length;
  const hunks = alignSequences(a.size, b.size, (left, right) => isSamePart(elementAt(a, left), elementAt(b, right)));
  const equalText = (index: number) => partText(elementAt(a, index));
  addHunks(sheet, depth, a.size, hunks, equalText, ({ leftStart: left, leftEnd, rightStart: right, rightEnd }) => {
    for (; left < leftEnd && right < rightEnd && !isSheetFull(sheet); left++, right++) {
      const [x, y] = [elementAt(a, left), elementAt(b, right)];
      const isLast = left + 1 === leftEnd && right + 1 === rightEnd && x !== ABSENT_PART && y !== ABSENT_PART;
      if (!isLast && !(isCompound(x) && isCompound(y))) break;
      if (isSamePart(x, y)) addDiffLine(sheet, ' ', depth, equalPartText(x, y));
      else addUnequal({ ...spot, path: `${spot.path}[${left}]` }, '', x, y);
    }
    sheet.path ??= `${spot.path}[${left}]`;
    addDiffRun(sheet, '-', depth, left, leftEnd, (index) => addWhole(sheet, '-', depth, '', elementAt(a, index)));
    addDiffRun(sheet, '+', depth, right, rightEnd, (index) => addWhole(sheet, '+', depth, '', elementAt(b, index)));
  });
}

/** Whether the user's own text for the two tells them apart. */
function differInCustomText(a: Fields, b: Fields): boolean {
  if (isMatcher(a) || isMatcher(b)) return false;
  const [left, right] = [customTextOf(a, DIFF_WIDTH), customTextOf(b, DIFF_WIDTH)];
  return left !== undefined && right !== undefined && left !== right;
}

/** If nothing else differs, shows the `toString` or other view in which the two instances differ. */
function addSelfReports(inside: DiffSpot, a: Fields, b: Fields): void {
  const view = inside.sheet.path === undefined && differingView(a, b, traitsOf(a));
  if (view) addLeaves(inside, `${keyLabel(view.key)}: `, view.left, view.right);
}

/**
 * Adds a note if the class's own `equals` finds no difference. Luxon's values, for example, differ only in their
 * caches.
 */
function noteOwnEquality(sheet: DiffSheet, a: unknown, b: unknown): void {
  if (!isObjectValue(a) || !isObjectValue(b) || !haveSameClass(a, b) || comparerFor(a, b)) return;
  const { name, custom } = traitsOf(a);
  try {
    if (!custom.some((it) => Object.hasOwn(it, 'equals')) || (a['equals'] as (b: unknown) => unknown)(b) !== true)
      return;
    sheet.notes.add(
      `the equals method of ${name} finds no difference: to go by it, use registerComparer(${name}, (a, b) => a.equals(b))`,
    );
  } catch {
    // `equals` was called only for a hint, so what it throws changes nothing.
  }
}

function addUnequal(spot: DiffSpot, label: string, a: unknown, b: unknown): void {
  const { sheet, above } = spot;
  const depth = above.length;
  if (above.some(([left, right]) => left === a && right === b)) {
    addDiffLine(sheet, ' ', depth, `${label}[Circular]`);
    return;
  }
  noteOwnEquality(sheet, a, b);
  const layouts = depth <= MAX_DIFF_DEPTH && comparableLayouts(a, b);
  if (!layouts || (depth > 0 && differInCustomText(a as Fields, b as Fields))) {
    addLeaves(spot, label, a, b);
    return;
  }
  const [left, right] = layouts;
  const [open, close] = bracketsOf(left);
  const sameClass = isMatcher(a) || isMatcher(b) || haveSameClass(a as Fields, b as Fields);
  if (sameClass && left.head === right.head) addDiffLine(sheet, ' ', depth, label + open);
  else {
    addDiffLine(sheet, '-', depth, label + open);
    addDiffLine(sheet, '+', depth, label + bracketsOf(right)[0]);
    if (!sameClass || left.kind === 'record') sheet.path ??= spot.path;
    if (!sameClass && left.head === right.head) sheet.notes.add(hiddenReason(a, b)!);
  }
  const inside: DiffSpot = { ...spot, above: [...above, [a, b]] };
  if (left.kind === 'list') addElements(inside, left, right);
  else if (left.kind !== 'record') addRows(inside, memberRows(left, right));
  addRows(inside, fieldRows(left, right));
  if (sameClass && !isMatcher(a) && !isMatcher(b)) addSelfReports(inside, a as Fields, b as Fields);
  addDiffLine(sheet, ' ', depth, close);
}

function pathOfTrail(end: DiffTrail): string {
  const steps: string[] = [];
  for (let at: DiffTrail | undefined = end; at?.parent; at = at.parent) steps.push(at.step());
  steps.reverse();
  if (steps.length > 30) steps.splice(10, steps.length - 20, ` … ${steps.length - 20} more … `);
  return steps.join('');
}

/** For two values that `deepEqual` found unequal. Short plain values get no diff. Never throws. */
export function explainDifference(a: unknown, b: unknown): Difference {
  const sheet: DiffSheet = { lines: [], notes: new Set(), path: undefined };
  try {
    let start = trailToDifference(a, b);
    if (start && start.depth > MAX_DIFF_DEPTH) {
      for (let level = 0; level < DEEP_DIFF_LEVELS; level++) start = start.parent!;
      sheet.notes.add(`the diff starts ${start.depth} levels down`);
      addUnequal({ sheet, path: pathOfTrail(start), above: [] }, '', start.left, start.right);
    } else addUnequal({ sheet, path: '', above: [] }, '', a, b);
  } catch (error) {
    return { notes: [`there is no diff, because reading the values threw ${briefThrown(error)}`] };
  }
  const { lines, path } = sheet;
  const notes = [...sheet.notes];
  if (path === undefined) return { notes: [...notes, 'the values differ in a way that a diff cannot show'] };
  const isLongText = typeof a === 'string' && typeof b === 'string' && Math.max(a.length, b.length) > 40;
  return lines.length > 2 || path || isLongText ? { diff: { path: path.replace(/^\./, ''), lines }, notes } : { notes };
}
