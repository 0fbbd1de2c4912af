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

/** It holds if one of `actuals` is as expected, or what was `logged`: the arguments of each call of `console.log`. */
export function judgeValue(claim: Claim, file: string, actuals: unknown[], expected: unknown, logged: unknown[][]) {
  const { line, subject, value, printed, isLog } = claim;
  let pairs = actuals.map((actual) => [actual, expected]);
  if (isLog || (printed[0] && logged[0] && actuals[0] === undefined)) {
    const { format } = builtin<{ format(...values: unknown[]): string }>('util');
    const text = logged.map((values) => format(...values)).join('\n');
    // Where an object is broken into lines depends on its width.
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
