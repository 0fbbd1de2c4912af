// Judges what a statement gave, printed or threw by the comment after it.

import { check } from '../../api/assert/levels.ts';
import { countedQuietly, reportAssertion } from '../../api/assert/verdict.ts';
import { builtin } from '../../host/node.ts';
import { type CallSite, slot } from '../../model/site.ts';
import { runner } from '../../model/state.ts';
import { describeThrown, isAbort, thrownMessage } from '../../model/thrown.ts';
import { deepEqual } from '../../values/equal.ts';
import type { Claim } from './claims.ts';

export function siteAt(file: string, line: number, text?: string): CallSite {
  return { file: () => file, line, text, recording: undefined };
}

/** It holds if one of `actuals` is as expected. For `console.log`, that is the list of its arguments. */
export function judgeValue(
  { line, subject, value, printed }: Claim,
  file: string,
  actuals: unknown[],
  expected: unknown,
) {
  let pairs = actuals.map((actual) => [actual, expected]);
  if (printed.length > 0) {
    const logged = actuals[0] as unknown[];
    const text = builtin<{ format(...values: unknown[]): string }>('util').format(...logged);
    // Where an object is broken into lines depends on its width.
    const spaces = logged.some((part) => typeof part === 'object') ? /\s+/g : / *$/gm;
    const plain = (lines: string): string =>
      lines.trim().replace(spaces, (space) => (spaces.multiline ? '' : space[0] && ' ')!);
    const values = logged.length === 1 ? [logged[0], text] : [text];
    pairs = [
      ...(value ? values.map((one) => [one, expected]) : []),
      ...printed.map((lines) => [plain(text), plain(lines)]),
    ];
  }
  const [left, right] = (pairs[1] && pairs.find(([a, b]) => deepEqual(a, b))) || pairs[0]!;
  slot.site = siteAt(file, line, `${subject}, ${(value ?? printed[0]!).trim()}`);
  check.eq(left, right);
}

/** Classes are compared by name, and so need not be in sight. */
function errorNames(link: { constructor?: { name: string } } | null): unknown[] {
  return link ? [link.constructor?.name, ...errorNames(Object.getPrototypeOf(link))] : [];
}

/** `caught` is empty if nothing was thrown. */
export function judgeThrown({ line, subject, throws }: Claim, file: string, caught: unknown[]): void {
  const [thrown] = caught;
  if (isAbort(thrown)) throw thrown;
  const { name, text } = throws!;
  const names = [Object(thrown).name, ...errorNames(Object(thrown))];
  const message = thrownMessage(thrown);
  // A name that the example has mistyped is not what it means to show.
  const isKind = name ? names.includes(name) : true;
  const isMistake = name !== 'ReferenceError' && names[0] === 'ReferenceError';
  const held = caught.length > 0 && isKind && !isMistake && message === (text ?? message);
  if (runner.run?.options.noThrow || (held && countedQuietly('CHECK'))) return;
  const origin = siteAt(file, line, [subject, text && JSON.stringify(text), name].filter(Boolean).join(', '));
  const failure = caught.length
    ? `threw a DIFFERENT exception: ${describeThrown(thrown).message}`
    : 'did NOT throw at all!';
  const type = `CHECK_THROWS${text ? '_WITH' : ''}${name ? '_AS' : ''}`;
  reportAssertion({ level: 'CHECK', type, arity: 1, origin, message: undefined }, held, {
    outcome: held ? 'threw as expected!' : failure,
  });
}
