// Users' text made safe to print.

/**
 * Control characters other than tab and line feed, lone surrogates, characters that reorder or break a line, and those
 * that XML forbids.
 */
const UNSAFE_IN_REPORTS = /[\0-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]/gu;

export function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** Spells out, as JavaScript would, each character that could act on a terminal or break a parser. */
export function printableText(text: string): string {
  return text.replace(UNSAFE_IN_REPORTS, (found) =>
    found === '\r' ? '\\r' : unicodeEscape(found).replace('u00', 'x'),
  );
}

export function printableLine(text: string): string {
  return printableText(text).replaceAll('\n', '\\n');
}

/** Later lines are indented, so that none can pass for a line of the report. */
export function hangingText(text: string, indent: number): string {
  return printableText(text.replaceAll('\r\n', '\n')).replaceAll('\n', `\n${' '.repeat(indent)}`);
}

/** JSON on one line, whatever a reader takes to be a line break. */
export function printableJson(value: unknown): string {
  return JSON.stringify(value).replace(UNSAFE_IN_REPORTS, unicodeEscape);
}

/** Such as `1 file` or `2 files`. */
export function countedAs(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
