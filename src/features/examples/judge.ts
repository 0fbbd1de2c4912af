// Checks what a statement gave, printed or threw against the comment after it.

import { check } from '../../api/assert/levels.ts';
import { assertThrows } from '../../api/assert/throws.ts';
import { builtin } from '../../host/node.ts';
import { type CallSite, slot } from '../../model/site.ts';
import { deepEqual } from '../../values/equal.ts';
import type { Claim } from './claims.ts';

export function siteAt(file: string, line: number, text?: string): CallSite {
  return { file: () => file, line, text, recording: undefined };
}

/**
 * The claim holds if one of `actuals` is as expected, or the output is. `logged` has the arguments of each
 * `console.log`.
 */
export function judgeValue(claim: Claim, file: string, actuals: unknown[], expected: unknown, logged: unknown[][]) {
  const { line, subject, value, printed, isLog } = claim;
  let pairs = actuals.map((actual) => [actual, expected]);
  if (isLog || (printed[0] && logged[0] && actuals[0] === undefined)) {
    const { format } = builtin<{ format(...values: unknown[]): string }>('util');
    const text = logged.map((values) => format(...values)).join('\n');
    // Ignore line breaks if an object was logged, since they depend on its width.
    const hasObject = logged.flat().some((part) => typeof part === 'object');
    const plain = (lines: string) => (hasObject ? lines.replace(/\s+/g, ' ') : lines.replace(/ +$/gm, '')).trim();
    const values = logged.flat().length === 1 ? [logged[0]![0], text] : [text];
    pairs = [
      ...(value ? values.map((one) => [one, expected]) : []),
      ...printed.map((lines) => [plain(text), plain(lines)]),
      ...(isLog ? [] : pairs),
    ];
  }
  const [left, right] = (pairs[1] && pairs.find(([a, b]) => deepEqual(a, b))) || pairs[0]!;
  slot.site = siteAt(file, line, `${subject}, ${(value ?? printed[0]!).trim()}`);
  check.eq(left, right);
}

function classNamesOf(link: { constructor?: { name: string } } | null): unknown[] {
  return link ? [link.constructor?.name, ...classNamesOf(Object.getPrototypeOf(link))] : [];
}

/** `caught` is empty if nothing was thrown. */
export function judgeThrown({ line, subject, throws }: Claim, file: string, caught: unknown[]): void {
  const { name, text } = throws!;
  const error = Object(caught[0]);
  // A `ReferenceError` from a mistyped name is not the error that the example means to show.
  if (error.name === 'ReferenceError' && name !== error.name) throw error;
  // The class is matched by name alone, so the example need not import it.
  const Class = Object.defineProperties(() => {}, {
    name: { value: name },
    [Symbol.hasInstance]: { value: () => [error.name, ...classNamesOf(error)].includes(name) },
  });
  const origin = siteAt(file, line, [subject, text && JSON.stringify(text), name].filter(Boolean).join(', '));
  const type = `CHECK_THROWS${text ? '_WITH' : ''}${name ? '_AS' : ''}`;
  const rethrow = (): void => {
    if (caught.length > 0) throw caught[0];
  };
  const expected = { throws: true, ...(text && { text }), ...(name && { Class }) };
  assertThrows({ level: 'CHECK', type, arity: 1, origin, message: undefined }, rethrow, expected);
}
