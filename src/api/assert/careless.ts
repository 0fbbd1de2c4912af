// Detects assertions that pass but may prove nothing, such as `check('text')`. They get advice, which fails no test.

import type { IdleResult } from '../../model/jobs.ts';
import { type Origin, placeOf } from '../../model/places.ts';
import { addRunNote, addRunWarning } from '../../model/record.ts';
import type { CallSite, Recording } from '../../model/site.ts';
import { callingPass, type Pass } from '../../model/state.ts';
import { peekProperty, suggestsTypo, thrownMessage } from '../../model/thrown.ts';
import { isMatcher } from '../../values/registry.ts';

/**
 * Says what to write instead. A `warning` states a fact, such as that an assertion can never fail, and fails a strict run.
 * A `note` is a guess at what the user meant, and fails nothing.
 */
export type Advice = { warning: string } | { note: string };

/**
 * Without an `origin`, the advice names the place of the test. A call in a loop gets it once, as duplicates are
 * dropped.
 */
export function adviseAt(origin: Origin | undefined, advice: Advice, pass = callingPass()): void {
  if (!pass) return;
  const { file, line } = origin ? placeOf(origin, pass.owner.info) : pass.owner.info;
  if ('note' in advice) addRunNote(pass.run, `${file}:${line}: ${advice.note}`);
  else addRunWarning(pass.run, `${file}:${line}: ${advice.warning}`);
}

/** A message is called with no arguments, so a function that takes one was meant to judge the value. */
function isPredicate(message: unknown): boolean {
  return typeof message === 'function' && message.length > 0;
}

/**
 * Guesses whether `message` was meant as the expected value. It was in `check(user.name, 'Alice')`, but not in
 * `check(user.name, 'name')` or `check(id, 'it has an id')`.
 */
function readsAsExpectedText(message: string, value: string, expression: string): boolean {
  if (message === value) return true;
  if (expression.includes(message)) return false;
  const [said, got] = [message.split(' '), value.split(' ')];
  return said.length === 1 || (got.length > 1 && (said[0] === got[0] || said.at(-1) === got.at(-1)));
}

/** `isThenable` would read `then`, and so might run a getter that the user's comparison did not run. */
function isNativePromise(value: unknown): boolean {
  try {
    return value instanceof Promise;
  } catch {
    return false;
  }
}

/** Advice for two values that differ only because an `await` or a call is missing. Comparing with `null` gets none. */
export function carelessInequality(value: unknown, other: unknown): Advice | undefined {
  if (other === undefined || other === null || Object(other) === other) return undefined;
  if (isNativePromise(value)) return { note: `a promise always differs from a ${typeof other}: put await before it` };
  return typeof value === 'function'
    ? { note: `a function always differs from a ${typeof other}: call it` }
    : undefined;
}

function carelessComparison({ left, operator, right }: Recording & { kind: 'binary' }, text = ''): Advice | undefined {
  if (operator !== '!==' && operator !== '!=') return undefined;
  if (isMatcher(left) || isMatcher(right)) return { warning: `${operator} always holds for a matcher: use check.ne` };
  if (Object(left) === left && Object(right) === right && /!==?\s*(?:[[{]|new\s)/.test(text))
    return { note: `${operator} always holds for a new object: to compare contents, use check.ne` };
  return carelessInequality(left, right) ?? carelessInequality(right, left);
}

/** For a `check(value, message)` that held. */
export function carelessTruth(value: unknown, message: unknown, site: CallSite | undefined): Advice | undefined {
  if (isPredicate(message))
    return { warning: 'the second argument is a message, not a predicate: use check.eq with satisfies' };
  if (site?.recording)
    return site.recording.kind === 'binary' ? carelessComparison(site.recording, site.text) : undefined;
  if (value === -1) return { note: '-1 is truthy: compare it, as in check(index !== -1)' };
  if (typeof value !== 'string') return undefined;
  const expression = site?.text ?? '';
  const isLiteral = [`'${value}'`, `"${value}"`, `\`${value}\``].includes(expression);
  const isCompared = typeof message === 'string' && readsAsExpectedText(message, value, expression);
  const text = isCompared
    ? 'the second argument is a message, and nothing is compared with it: use check.eq(a, b)'
    : 'this text is always truthy: write check(condition, message)';
  return isLiteral ? { warning: text } : isCompared ? { note: text } : undefined;
}

/** For a `check.throws(subject, message)` that held. */
export function carelessThrows(thrown: unknown, message: unknown): Advice | undefined {
  const name = peekProperty(thrown, 'name');
  if (suggestsTypo(thrown)) {
    return { note: `this holds only for a ${name} (${thrownMessage(thrown)}): if that is meant, use throwsAs` };
  }
  if (isPredicate(message))
    return { warning: 'the last argument is a message, not a predicate: use throwsAs or throwsWith' };
  if (typeof message !== 'string' && typeof message !== 'number') return undefined;
  // A message with these words describes the test, and is hardly ever the text of an error.
  if (/^should\b|\bthrows?\b/i.test(`${message}`)) return undefined;
  const said = [name, thrownMessage(thrown), peekProperty(thrown, 'code')]
    .filter((part) => Object(part) !== part && part)
    .map(String);
  if (said.join(': ').includes(`${message}`)) return undefined;
  const remedy = 'to say what must be thrown, use throwsWith; to keep it as a message, put () => before it';
  return { note: `the last argument is only a message, and what was thrown does not contain it: ${remedy}` };
}

export function assertionsSoFar({ tally }: Pass): number {
  return tally.passed + tally.failed;
}

/**
 * Warns of a body that returned `false` or a function. `before` is the number of assertions when the body began.
 *
 * `subcase('a', () => set.delete(1))` is fine if assertions follow the subcase, so the warning is decided when the pass
 * ends.
 */
export function noteIdleResult(pass: Pass, gave: IdleResult, before: number, origin?: Origin): void {
  pass.deferredLast.push(() => {
    if (assertionsSoFar(pass) > before) return;
    const advice = gave === 'false' ? 'fails nothing: put the condition in check(…)' : 'nothing calls: call it';
    adviseAt(origin, { warning: `the body returned ${gave}, which ${advice}` }, pass);
  });
}

/**
 * Notes that a hook returned a function, which Vitest would call as clean-up. Without `origin`, `pass` is the hook's
 * own.
 */
export function noteReturnedCleanUp(pass: Pass, origin?: Origin): void {
  const note = 'the hook returned a function, which nothing calls: to clean up, give it to defer()';
  adviseAt(origin, { note }, pass);
}
