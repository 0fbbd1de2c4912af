// Erases TypeScript's types. They become blanks, so every line and nearly every column stays where it was.

import type { SourceEdit } from '../syntax/edits.ts';
import type { Parser } from '../syntax/syntax.ts';

/** Spaces for all but the line breaks. */
export function blankedText(text: string): string {
  return /[\n\r\u2028\u2029]/.test(text) ? text.replace(/./g, ' ') : ' '.repeat(text.length);
}

/**
 * The source with blanks for its types. It keeps its length, so edits of the source fit it. Apply `mendingEdits` too.
 */
export function withoutTypes({ source, types }: Parser): string {
  let code = '';
  let done = 0;
  for (const { start, end, first, last } of types) {
    code +=
      source.slice(done, start) + first + blankedText(source.slice(start + first.length, end - last.length)) + last;
    done = end;
  }
  return code + source.slice(done);
}

/** The edits that add `text`. At one offset, the caller puts a `)` before all other edits, and a `;` after them. */
export function mendingEdits({ mends }: Parser, text: ')' | ';'): SourceEdit[] {
  return mends.filter((mend) => mend.text === text).map(({ at }) => ({ start: at, end: at, text }));
}
