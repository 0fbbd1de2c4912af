// Expectations about the calls that a stub has recorded.

import type { Judgement } from '../../api/assert/levels.ts';
import { addFailCheckAt } from '../../api/assert/logging.ts';
import { isPassAborted, whenPassEnds } from '../../api/caller.ts';
import type { Place } from '../../events.ts';
import { countedAs } from '../../host/printable.ts';
import { deepEqual } from '../../values/equal.ts';
import { argumentLines, callText, type ExpectedArguments } from './basics.ts';

/** Pass this to `check`, or call `toBool`. */
export interface CallsExpectation<Arguments extends unknown[]> {
  /** Adds an expected call. The expected calls must be the stub's most recent ones, in order. */
  with(...args: ExpectedArguments<Arguments>): this;
  /** There must be no earlier calls. */
  exactly(): this;
  toBool(): boolean;
}

const MAX_SHOWN_CALLS = 20;

/** The actual calls on the left, each with the one expected in its place on the right. */
function callTable(name: string, calls: unknown[][], expected: unknown[][], offset: number): string {
  const fits = (index: number) => index < offset || deepEqual(calls[index], expected[index - offset]);
  const total = Math.max(calls.length, offset + expected.length);
  let wrong = offset;
  while (wrong < total && fits(wrong)) wrong++;
  const start = Math.max(0, Math.min(wrong - 3, total - MAX_SHOWN_CALLS));
  const end = Math.min(total, start + MAX_SHOWN_CALLS);
  const cell = (args: unknown[] | undefined) => (args ? callText(name, args) : '(no call)');
  const rows = [['call', 'actual', 'expected']];
  for (let index = start; index < end; index++) {
    const wanted = index < offset ? '' : cell(expected[index - offset]);
    rows.push([`${fits(index) ? ' ' : '!'} ${index}`, cell(calls[index]), wanted]);
  }
  const width = (column: number) => Math.max(...rows.map((row) => row[column]!.length));
  const lines = rows.map(([mark, got, wanted]) =>
    `${mark!.padEnd(width(0))}  ${got!.padEnd(width(1))}  ${wanted}`.trimEnd(),
  );
  if (end - start < total) lines.push(`(${total - end + start} more calls are left out)`);
  const [got, wanted] = [calls[wrong], expected[wrong - offset]];
  if (got && wanted) {
    const matched = got.map((argument, index) => index < wanted.length && deepEqual(argument, wanted[index]));
    lines.push(`in call ${wrong}:`, ...argumentLines(got, wanted, matched).map((line) => `  ${line}`));
  }
  return lines.join('\n');
}

export function expectationOfCalls(
  name: string,
  history: () => unknown[][],
  place: () => Place,
): CallsExpectation<unknown[]> {
  const expected: unknown[][] = [];
  let exact = false;
  let judged = false;
  const judge = (): Judgement => {
    judged = true;
    if (expected.length === 0) {
      throw new Error('expectCalls() needs at least one .with(…): to expect no calls, check noCalls()');
    }
    const calls = history();
    const offset = exact ? 0 : Math.max(0, calls.length - expected.length);
    return {
      held:
        calls.length === offset + expected.length && expected.every((args, at) => deepEqual(calls[offset + at], args)),
      findings: () => ({
        values: `${countedAs(calls.length, 'call')}, expected ${exact ? 'exactly' : 'to end with'} ${expected.length}`,
        notes: [callTable(name, calls, expected, offset)],
      }),
    };
  };
  // `expectCalls()` on a line of its own looks like an assertion, but could never fail.
  whenPassEnds(() => {
    if (judged || isPassAborted()) return;
    const { file, line } = place();
    addFailCheckAt(file, line, 'this expectCalls() was never judged: put it in a check(…) of its own');
  });
  const expectation = {
    with(...args: unknown[]) {
      expected.push(args);
      return expectation;
    },
    exactly() {
      exact = true;
      return expectation;
    },
    toBool: () => judge().held,
    [Symbol.for('doctest.judge')]: judge,
  };
  return expectation;
}
