// The assertions about exceptions.

import { mustAwait } from '../../model/promised.ts';
import { callingPass, type Pass, runner } from '../../model/state.ts';
import { describeThrown, isAbort, isThenable, peekProperty, thrownMessage } from '../../model/thrown.ts';
import { explainDifference } from '../../values/diff.ts';
import { deepEqual } from '../../values/equal.ts';
import { isMatcher } from '../../values/registry.ts';
import { stringify } from '../../values/stringify.ts';
import { adviseAt, carelessThrows } from './careless.ts';
import { linkToTest } from './thread.ts';
import { type AssertionCall, countedQuietly, type Findings, reportAssertion } from './verdict.ts';

export interface ThrowExpectation {
  throws: boolean;
  /** A key is absent if the form does not take it. A key that is present but `undefined` is the user's mistake. */
  text?: unknown;
  Class?: unknown;
  /** What must be thrown, which may be `undefined`. */
  value?: unknown;
}

function misuseOfThrows(subject: unknown, expected: ThrowExpectation): string | undefined {
  const { text, Class } = expected;
  if (typeof subject !== 'function' && !isThenable(subject)) {
    return `it needs a function or a promise, but got ${stringify(subject)}: put () => before the code`;
  }
  if ('Class' in expected && typeof Class !== 'function') return `it needs a class, but got ${stringify(Class)}`;
  if ('text' in expected && typeof text !== 'string' && !(text instanceof RegExp) && !isMatcher(text)) {
    return `it needs text, a RegExp or a matcher, but got ${stringify(text)}: to compare what is thrown, use throwsEq`;
  }
  return undefined;
}

function isExpected(thrown: unknown, expected: ThrowExpectation): boolean {
  const { text, Class } = expected;
  if ('value' in expected) return deepEqual(thrown, expected.value);
  try {
    if (Class && !(thrown instanceof (Class as new () => unknown))) return false;
  } catch {
    return false;
  }
  if (text === undefined) return true;
  // `search` ignores the `lastIndex` of a global RegExp, where `test` would not.
  return text instanceof RegExp ? thrownMessage(thrown).search(text) >= 0 : deepEqual(thrownMessage(thrown), text);
}

function describeThrow(caught: unknown[], expected: ThrowExpectation, held: boolean): Findings {
  const { throws, text, Class } = expected;
  const findings: Findings = {};
  if (Class) findings.expectedException = (Class as { name: string }).name;
  if (text !== undefined) findings.expectedText = typeof text === 'string' ? text : stringify(text);
  if ('value' in expected) findings.expectedText = stringify(expected.value);
  if (caught.length === 0) return { ...findings, outcome: throws ? 'did NOT throw at all!' : "didn't throw!" };
  const { message, stack } = describeThrown(caught[0]);
  const exception = stringify('value' in expected ? caught[0] : thrownMessage(caught[0]));
  if (held) return { ...findings, exception, outcome: 'threw as expected!' };
  const outcome = `${throws ? 'threw a DIFFERENT exception' : 'THREW exception'}: ${exception}`;
  if ('value' in expected) return { ...findings, exception, outcome, ...explainDifference(caught[0], expected.value) };
  const isPlainError = peekProperty(caught[0], 'constructor') === Error;
  const kindMatters = Class !== undefined || !throws;
  return {
    ...findings,
    exception,
    outcome,
    notes: kindMatters ? [[`it threw ${isPlainError ? 'Error: ' : ''}${message}`, ...stack].join('\n')] : [],
  };
}

/** `caught` holds what was thrown, if anything was: `undefined` can be thrown too. */
function judgeThrow(
  call: AssertionCall,
  expected: ThrowExpectation,
  caught: unknown[],
  pass: Pass | undefined,
): boolean {
  // A failed `requires` within the subject throws to end the pass. That must not count as the expected exception.
  if (isAbort(caught[0])) throw caught[0];
  const held = caught.length > 0 ? expected.throws && isExpected(caught[0], expected) : !expected.throws;
  const acceptsAnything = expected.throws && expected.text === undefined && !expected.Class && !('value' in expected);
  const advice = held && acceptsAnything && carelessThrows(caught[0], call.message);
  if (advice) adviseAt(call.origin, advice, pass);
  if (held && pass === callingPass() && countedQuietly(call.level)) return true;
  return reportAssertion(call, held, describeThrow(caught, expected, held), pass);
}

export function assertThrows(
  call: AssertionCall,
  subject: unknown,
  expected: ThrowExpectation,
): boolean | Promise<boolean> {
  const misuse = misuseOfThrows(subject, expected);
  if (misuse) return reportAssertion(call, false, { outcome: 'is used wrongly!', notes: [misuse] });
  if (runner.run ? runner.run.options.noThrow : linkToTest()?.noThrow) {
    return isThenable(subject) ? Promise.allSettled([subject]).then(() => true) : true;
  }
  const pass = callingPass();
  let result: unknown;
  try {
    result = typeof subject === 'function' ? subject() : subject;
  } catch (thrown) {
    return judgeThrow(call, expected, [thrown], pass);
  }
  if (!isThenable(result)) return judgeThrow(call, expected, [], pass);
  const verdict = Promise.resolve(result).then(
    () => judgeThrow(call, expected, [], pass),
    (thrown: unknown) => judgeThrow(call, expected, [thrown], pass),
  );
  return pass?.status === 'running' ? mustAwait(pass, call.type, call.origin, verdict) : verdict;
}
