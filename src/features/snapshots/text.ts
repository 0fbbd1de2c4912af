// A value as the text of a snapshot. Users have stored what this writes, so it must not change: docs/assertions.md has
// the format, and the tests keep a sample.

import { adviseAt } from '../../api/assert/careless.ts';
import { isThenable } from '../../model/thrown.ts';
import {
  type ClassTraits,
  comparerFor,
  type Fields,
  prototypesOf,
  shownClassOf,
  traitsOf,
} from '../../values/classes.ts';
import { type Contents, comparedKeys, contentsOf, isArrayIndex, isoTextOf } from '../../values/contents.ts';
import { isMatcher, valueRegistry } from '../../values/registry.ts';
import { customPrinterOf } from '../../values/stringify.ts';
import { hiddenViews } from '../../values/views.ts';
import { inSnapshotOrder, snapshotEscaped, snapshotQuoted, snapshotString } from './characters.ts';
import { type SnapshotNode, snapshotMarkup } from './markup.ts';

const MAX_SNAPSHOT_DEPTH = 500;
/** A shared part is written at each use, so even a small value can have an enormous text. */
const MAX_SNAPSHOT_LENGTH = 20_000_000;
const NUMBERS_ON_A_LINE = 16;
/** DOM lists are read by iterating, since each DOM library stores their items in its own way. */
const DOM_LIST = /^(?:(?:Radio)?NodeList|HTML\w*Collection|DOMTokenList)$/;

/** One call of `snapshotText`. */
interface SnapshotWalk {
  /** The objects that contain the value being written, outermost first. */
  above: object[];
  /** The labels that lead to the value being written. */
  path: string[];
  /** The length of the indentation and punctuation so far. The whole text is at least that long. */
  length: number;
  traitsOf(value: object): ClassTraits;
}

/** Why an assertion cannot have a snapshot, or cannot have it written. It fails, with the message as its note. */
export function snapshotRefusal(message: string): Error {
  return Object.assign(new Error(message), { name: 'SnapshotRefusal' });
}

function primitiveSnapshot(value: unknown): string {
  if (typeof value === 'string') return snapshotQuoted(value);
  if (typeof value !== 'symbol') return Object.is(value, -0) ? '-0' : `${value}${typeof value === 'bigint' ? 'n' : ''}`;
  const description = value.description === undefined ? '' : snapshotQuoted(value.description);
  return `Symbol${Symbol.keyFor(value) === undefined ? '' : '.for'}(${description})`;
}

function snapshotKey(key: PropertyKey): string {
  if (typeof key === 'symbol') return `[${primitiveSnapshot(key)}]`;
  return /^[\w$]+$/.test(key as string) ? (key as string) : snapshotQuoted(key as string);
}

function partSnapshot(walk: SnapshotWalk, step: string, value: unknown): string {
  walk.path.push(step);
  const text = valueSnapshot(walk, value);
  walk.path.pop();
  return text;
}

function propertyRows(walk: SnapshotWalk, holder: Fields, keys: PropertyKey[], labelOf = snapshotKey): string[] {
  const rows = keys.map((key) => {
    const label = labelOf(key);
    const text = `${label}: ${partSnapshot(walk, /^\w/.test(label) ? `.${label}` : label, holder[key])}`;
    // Two symbols may have one label, and then their values settle the order.
    return { text, order: typeof key === 'symbol' ? `\uffff${text}` : (key as string) };
  });
  return inSnapshotOrder(rows, ({ order }) => order).map(({ text }) => text);
}

/** Visits only the indices that exist, since a sparse array may be billions long. */
function arrayRows(walk: SnapshotWalk, array: unknown[], indices: number[]): string[] {
  const rows: string[] = [];
  let next = 0;
  for (const index of [...indices, array.length]) {
    if (index > next) rows.push(`<${index - next} empty>`);
    if (index < array.length) rows.push(partSnapshot(walk, `[${index}]`, array[index]));
    next = index + 1;
  }
  return rows;
}

function numberRows(elements: ArrayLike<unknown>): string[] {
  const numbers = Array.from(elements, primitiveSnapshot);
  return Array.from({ length: Math.ceil(numbers.length / NUMBERS_ON_A_LINE) }, (_, row) =>
    numbers.slice(row * NUMBERS_ON_A_LINE, (row + 1) * NUMBERS_ON_A_LINE).join(', '),
  );
}

function collectionRows(walk: SnapshotWalk, collection: Iterable<unknown>, isMap: boolean): string[] {
  const rows = Array.from(collection, (member, index) =>
    (isMap ? (member as unknown[]) : [member]).map((part) => partSnapshot(walk, `[entry ${index}]`, part)).join(' => '),
  );
  return inSnapshotOrder(rows, (row) => row);
}

/** The text before the brackets, such as `Date(…)`. The state that it shows is removed from `inner`. */
function snapshotHead(value: Fields, traits: ClassTraits, inner: Fields): { head: string; isAtom: boolean } {
  const { name, base } = traits;
  const head = snapshotEscaped(shownClassOf(value, traits));
  const isError = base === 'Error' || base === 'DOMException';
  if (base === 'Set' || base === 'Map') delete inner['size'];
  if (base === 'TypedArray') delete inner['length'];
  if (base === 'RegExp' && inner['lastIndex'] === 0) delete inner['lastIndex'];
  if (isError && (Object.keys(value).includes('name') || inner['name'] === name || inner['name'] === 'Error')) {
    delete inner['name'];
  }
  const key = isError ? 'message' : 'value';
  let shown = inner[key];
  if (base === 'Object' || !(key in inner) || Object(shown) === shown) return { head, isAtom: false };
  delete inner[key];
  if (head === 'RegExp') return { head: (shown as string).split('\\').map(snapshotEscaped).join('\\'), isAtom: true };
  if (base === 'Date' && !Number.isNaN(shown)) shown = isoTextOf(value);
  return { head: `${head}(${primitiveSnapshot(shown)})`, isAtom: true };
}

function bracketed(walk: SnapshotWalk, head: string, brackets: string, rows: string[]): string {
  const indent = '  '.repeat(walk.above.length - 1);
  const body = rows.length > 0 ? `\n${rows.map((row) => `${indent}  ${row},\n`).join('')}${indent}` : '';
  return `${head && `${head} `}${brackets[0]}${body}${brackets[1]}`;
}

function warnOfUnshownState({ name, unshown }: ClassTraits): void {
  if (unshown.length === 0) return;
  adviseAt(undefined, { warning: `a snapshot cannot show ${unshown.join(', ')} of ${name}: add a getter or toJSON` });
}

function contentsSnapshot(walk: SnapshotWalk, value: Fields, traits: ClassTraits, contents: Contents): string {
  const { base } = traits;
  const inner: Fields = { ...contents.inner };
  const { head, isAtom } = snapshotHead(value, traits, inner);
  warnOfUnshownState(traits);
  for (const [key, said] of hiddenViews(value, traits)) {
    inner[`${String(key)}${typeof value[key] === 'function' ? '()' : ''}`] = said;
  }
  let keys = contents.isWhole ? [] : comparedKeys(value, traits);
  let items: string[] = [];
  if (Array.isArray(value)) {
    items = arrayRows(walk, value, keys.filter(isArrayIndex).map(Number));
    keys = keys.filter((key) => !isArrayIndex(key));
  } else if (contents.elements) items = numberRows(contents.elements);
  else if (base === 'Set' || base === 'Map') items = collectionRows(walk, value as never, base === 'Map');
  const innerLabel = (key: PropertyKey) => `[${snapshotEscaped(String(key).replace('[...]', '...'))}]`;
  const rows = [
    ...items,
    ...propertyRows(walk, value, keys),
    ...propertyRows(walk, inner, Object.keys(inner), innerLabel),
  ];
  if (isAtom && rows.length === 0) return head;
  return bracketed(walk, head, Array.isArray(value) || contents.elements ? '[]' : '{}', rows);
}

/** The error for a value whose state is hidden. A snapshot that showed only the class would match any state. */
function hiddenStateRefusal({ path }: SnapshotWalk, value: Fields, name: string): Error {
  const place = path.length > 0 ? `the ${name} at ${path.join('').replace(/^\./, '')}` : `this ${name}`;
  const remedy = isThenable(value) ? 'await it' : `leave it out, or use registerStringifier(${name}, (value) => …)`;
  return snapshotRefusal(`a snapshot cannot see into ${place}: ${remedy}`);
}

function objectSnapshot(walk: SnapshotWalk, value: Fields): string {
  const traits = walk.traitsOf(value);
  const { name } = traits;
  if (DOM_LIST.test(name) && Symbol.iterator in value) {
    const items = Array.from(value as unknown as Iterable<unknown>);
    return bracketed(walk, name, '[]', arrayRows(walk, items, [...items.keys()]));
  }
  const isRegistered = prototypesOf(value).some((prototype) => valueRegistry().stringifiers.has(prototype));
  // If the class has both a stringifier and a comparer, its fields are not its value, so use the stringifier's text.
  const contents = isRegistered && comparerFor(value, value) ? undefined : contentsOf(value, traits);
  if (contents) return contentsSnapshot(walk, value, traits, contents);
  const said = (customPrinterOf(value) ?? (() => value))();
  if (said === value) throw hiddenStateRefusal(walk, value, name);
  if (!isRegistered) warnOfUnshownState(traits);
  const rows = isRegistered ? [] : propertyRows(walk, value, Object.keys(value));
  if (Object(said) === said) return bracketed(walk, snapshotEscaped(name), '()', [valueSnapshot(walk, said), ...rows]);
  const head = `${snapshotEscaped(name)}(${primitiveSnapshot(said)})`;
  return rows.length > 0 ? bracketed(walk, head, '{}', rows) : head;
}

function valueSnapshot(walk: SnapshotWalk, value: unknown): string {
  const { above } = walk;
  walk.length += 2 * above.length + 2;
  if (walk.length > MAX_SNAPSHOT_LENGTH || above.length > MAX_SNAPSHOT_DEPTH) {
    const limit = `${MAX_SNAPSHOT_LENGTH} characters or ${MAX_SNAPSHOT_DEPTH} levels`;
    throw snapshotRefusal(`the text would have more than ${limit}, and a snapshot is never cut short`);
  }
  if (typeof value === 'string') return snapshotString(value, '  '.repeat(above.length));
  if (Object(value) !== value) return primitiveSnapshot(value);
  const object = value as Fields;
  if (isMatcher(object)) throw snapshotRefusal('a snapshot knows nothing of matchers: use check.eq');
  if (above.includes(object)) return `[Circular ${above.length - above.indexOf(object)}]`;
  if (typeof value === 'function') {
    return `[Function${typeof value.name === 'string' && value.name ? ` ${snapshotEscaped(value.name)}` : ''}]`;
  }
  if (prototypesOf(object).some((it) => Object.hasOwn(it, 'isEqualNode')) && typeof object['nodeType'] === 'number') {
    return snapshotMarkup(value as SnapshotNode, '  '.repeat(above.length));
  }
  above.push(object);
  const text = objectSnapshot(walk, object);
  above.pop();
  return text;
}

/** Throws a `snapshotRefusal` for a value that it cannot show in full, and passes on what a getter throws. */
export function snapshotText(value: unknown, study = traitsOf): string {
  return valueSnapshot({ above: [], path: [], length: 0, traitsOf: study }, value);
}
