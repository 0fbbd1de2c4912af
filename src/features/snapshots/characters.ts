// Strings in the text of a snapshot. Users have stored what this writes, so it must not change.
import { unicodeEscape } from '../../host/printable.ts';

/** Characters that show as nothing or as a plain space, reorder text, or would not survive an editor. */
const ESCAPED_IN_SNAPSHOT =
  /[\\\0-\x1f\x7f-\xa0\xad\u061c\u2000-\u200f\u2028-\u202f\u205f-\u206f\u3000\ufeff\ufffd-\uffff\ud800-\udfff]/gu;

export function snapshotEscaped(text: string): string {
  return text.replace(ESCAPED_IN_SNAPSHOT, (character) => {
    const short = '\\nrt'['\\\n\r\t'.indexOf(character)];
    return short ? `\\${short}` : unicodeEscape(character);
  });
}

/** A JavaScript literal, in single quotes where that saves escaping double ones. */
export function snapshotQuoted(text: string): string {
  const escaped = snapshotEscaped(text);
  return text.includes('"') && !text.includes("'") ? `'${escaped}'` : `"${escaped.replaceAll('"', '\\"')}"`;
}

/**
 * A string of several lines becomes a block. Its lines are indented further than its quotes, so no line can close it.
 */
export function snapshotString(text: string, indent: string): string {
  if (!text.includes('\n') || !/[^ \t\r\n]/.test(text)) return snapshotQuoted(text);
  // Editors remove a space at the end of a line.
  const lines = text
    .split('\n')
    .map((line) => line && `${indent}  ${snapshotEscaped(line).replace(/ $/, unicodeEscape)}`);
  return `"""\n${lines.join('\n')}\n${indent}"""`;
}

/** Sorts by UTF-16 code units, which no locale changes. Leading digits count as a number, so `2` comes before `10`. */
export function inSnapshotOrder<Item>(items: Item[], textOf: (item: Item) => string): Item[] {
  const keyOf = (text: string): string => `${text.replace(/^\d+/, (digits) => digits.padStart(21, '0'))}\0${text}`;
  return items
    .map((item) => ({ item, key: keyOf(textOf(item)) }))
    .sort((a, b) => Number(a.key > b.key) - Number(a.key < b.key))
    .map(({ item }) => item);
}
