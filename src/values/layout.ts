// The parts of an object as reports show them, and the escaping of text.

import { type ClassTraits, type Fields, shownClassOf, traitsOf } from './classes.ts';
import { comparedKeys, contentsOf, firstItems, isArrayIndex, isoTextOf } from './contents.ts';

export interface Layout {
  /** What stands before the brackets: `Map(2)`, `Point`, `Date(…)`; empty for a plain object or array. */
  head: string;
  kind: 'record' | 'list' | 'set' | 'map';
  /** Elements, members or `[key, value]` entries; there may be fewer here than `size`. */
  items: ArrayLike<unknown>;
  size: number;
  /** Each property with the object to read it from, since reading may throw. */
  fields: Map<PropertyKey, Fields>;
  /** Whether `head` shows the whole value, so that empty brackets are left out. */
  atom: boolean;
  opaque: boolean;
}

/** Control characters, lone surrogates, and characters that are invisible, look like a space, or reorder text. */
const UNPRINTABLE =
  /[\0-\x1f\x7f-\xa0\xad\u061c\u2000-\u200f\u2028-\u202f\u205f-\u206f\u3000\ufeff\ufffe\uffff\ud800-\udfff]/gu;

export function escapeUnprintable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => {
    const short = 'nrt'['\n\r\t'.indexOf(character)];
    const code = character.charCodeAt(0).toString(16);
    return short ? `\\${short}` : code.length > 2 ? `\\u${code.padStart(4, '0')}` : `\\x${code.padStart(2, '0')}`;
  });
}

/** The start of `text`, without half of a surrogate pair at the end. */
function textStart(text: string, length: number): string {
  return text.slice(0, text.codePointAt(length - 1)! > 0xffff ? length - 1 : length);
}

export function clipValueText(text: string, width: number): string {
  return text.length > width ? `${textStart(text, width)}…` : text;
}

export function printableClip(text: string, width: number): string {
  return escapeUnprintable(clipValueText(text, width));
}

export function quoteValueText(text: string, width: number): string {
  const shown = text.length > width ? textStart(text, width) : text;
  const quoted = `"${escapeUnprintable(shown.replace(/["\\]/g, '\\$&'))}"`;
  return shown === text ? quoted : `${quoted}… (${text.length} characters)`;
}

export function keyLabel(key: PropertyKey): string {
  const text = String(key);
  if (typeof key === 'symbol') return `[${printableClip(text, 80)}]`;
  return /^(?:[\w$]{1,80}|toJSON\(\)|\[\.\.\.\])$/.test(text) ? text : quoteValueText(text, 80);
}

/** The properties to show for some classes whose instances are compared by identity. */
const OPAQUE_FIELDS: Record<string, string[]> = {
  Request: ['method', 'url'],
  Response: ['status', 'url'],
  Blob: ['size', 'type'],
  File: ['name', 'size', 'type'],
  AbortSignal: ['aborted'],
  Event: ['type'],
  CustomEvent: ['type', 'detail'],
};

function headWithValue(object: object, { base, name }: ClassTraits, value: unknown, width: number): string {
  if (base === 'RegExp') return printableClip(String(value), width);
  if (base !== 'Date') return `${name}(${primitiveText(value, width)})`;
  return `${name}(${Number.isNaN(value) ? 'invalid' : isoTextOf(object)})`;
}

export function primitiveText(value: unknown, width: number): string {
  if (typeof value === 'string') return quoteValueText(value, width);
  if (typeof value !== 'bigint') return Object.is(value, -0) ? '-0' : printableClip(String(value), width);
  // A huge value is printed in hexadecimal, since finding its decimal digits takes more than linear time.
  const huge = BigInt.asIntN(65_536, value) !== value;
  return `${clipValueText(huge ? value.toString(16).replace(/^-?/, '$&0x') : String(value), width)}n`;
}

/** Heads are compared as text, so a value may go into a head only if its text shows it in full. */
function fitsInHead(value: unknown): boolean {
  return typeof value === 'string' ? value.length <= 80 : typeof value !== 'symbol' && typeof value !== 'object';
}

/** Takes at most `limit` items. Throws what getters and proxies throw. `isPassive` leaves private state hidden. */
export function layoutOf(value: Fields, limit: number, width: number, isPassive = false): Layout {
  const traits = traitsOf(value);
  const { base, name } = traits;
  const contents = isPassive && traits.exposed.length > 0 ? undefined : contentsOf(value, traits, limit);
  const head = printableClip(shownClassOf(value, traits), 80);
  const fields = new Map<PropertyKey, Fields>();
  const layout: Layout = { head, kind: 'record', items: [], size: 0, fields, atom: false, opaque: !contents };
  const show = (holder: Fields, keys: PropertyKey[]) => {
    for (const key of keys) fields.set(key, holder);
  };
  if (!contents) {
    const known = (traits.native || traits.library) && Object.hasOwn(OPAQUE_FIELDS, name);
    if (!known && base === 'Error') show(value, ['message']);
    show(value, known ? OPAQUE_FIELDS[name]! : Object.keys(value));
    return layout;
  }
  const { inner, elements } = contents;
  /** The keys of `inner` that the head shows already. */
  const told: string[] = [];
  if (elements || Array.isArray(value)) {
    layout.kind = 'list';
    layout.items = elements ?? (value as unknown as unknown[]);
    layout.size = layout.items.length;
    told.push('length');
  } else if (base === 'Set' || base === 'Map') {
    layout.kind = base === 'Set' ? 'set' : 'map';
    layout.items = firstItems(value as unknown as Iterable<unknown>, limit);
    layout.size = inner['size'] as number;
    told.push('size');
  } else if (base === 'Error' || base === 'DOMException') {
    if (fitsInHead(inner['message'])) {
      layout.head = `${head}(${primitiveText(inner['message'], width)})`;
      layout.atom = true;
      told.push('message');
    }
    if (inner['name'] === name || inner['name'] === 'Error') told.push('name');
  } else if (base !== 'Object' && 'value' in inner && fitsInHead(inner['value'])) {
    layout.head = headWithValue(value, traits, inner['value'], width);
    layout.atom = true;
    told.push('value', inner['lastIndex'] === 0 ? 'lastIndex' : '');
  }
  if (head && layout.kind !== 'record') layout.head = `${head}(${layout.size})`;
  const ownKeys = layout.size <= limit && !contents.isWhole ? comparedKeys(value, traits) : [];
  show(value, layout.kind === 'list' ? ownKeys.filter((key) => !isArrayIndex(key)) : ownKeys);
  for (const key of Object.keys(inner)) if (!told.includes(key)) fields.set(key, inner);
  return layout;
}

export function bracketsOf({ head, kind }: Layout): [string, string] {
  const start = head && `${head} `;
  return kind === 'list' ? [`${start}[`, ']'] : [`${start}{`, '}'];
}
