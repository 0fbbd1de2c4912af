// `check.eq` and `check.ne`, and their warnings about objects with hidden state, such as private fields.

import { addRunWarning } from '../../model/record.ts';
import { callingPass } from '../../model/state.ts';
import { type ClassTraits, isObjectValue, traitsOf } from '../../values/classes.ts';
import { type ComparisonListener, deepEqual } from '../../values/equal.ts';
import type { Advice } from './careless.ts';

function comparerAdvice(name: string): string {
  return `add a getter or toJSON, or use registerComparer(${name}, (a, b) => …)`;
}

/** The text names no place, so a class gets one warning however often it is compared. */
function warnOfHiddenState(text: string, name: string): void {
  const run = callingPass()?.run;
  if (run) addRunWarning(run, `${text}: ${comparerAdvice(name)}`);
}

const WARNING_LISTENER: ComparisonListener = {
  onPartial: ({ name, unshown }) =>
    warnOfHiddenState(`check.eq cannot see ${unshown.join(', ')} of ${name}, and went by the rest`, name),
};

export function judgeEquality(left: unknown, right: unknown): boolean {
  return deepEqual(left, right, WARNING_LISTENER);
}

/**
 * Advice for a `contains` that cannot search `value`. `null` and `undefined` get only a note, since they may be
 * intended, as in `check.ne(result.error, contains('secret'))`.
 */
function blindMatcherAdvice(value: unknown): Advice {
  const isMissing = value === undefined || value === null;
  const kind = isMissing ? value : isObjectValue(value) ? `this ${traitsOf(value).name}` : `a ${typeof value}`;
  const text = `contains cannot look for that in ${kind}, so this always holds: compare its text, or its items`;
  return isMissing ? { note: text } : { warning: text };
}

/** An `Advice` means that the comparison holds but could never fail. A string says why it cannot be judged. */
export type ComparisonVerdict = boolean | Advice | string;

export function judgeInequality(left: unknown, right: unknown): ComparisonVerdict {
  if (typeof left === 'string' && right instanceof RegExp) {
    return { warning: 'a string always differs from a RegExp: to search it, use contains(/…/)' };
  }
  let advice: Advice | undefined;
  const onBlind = (value: unknown): void => {
    advice = blindMatcherAdvice(value);
  };
  let alike: ClassTraits | undefined;
  let doubted: ClassTraits | undefined;
  const onAlike = (traits: ClassTraits, instance: object): void => {
    alike = traits;
    // This class may hide state in a map. But its visible properties may be the whole state, and the map only a cache.
    if (traits.hiding === 'map' && Object.keys(instance).length > 0) doubted = traits;
  };
  if (!deepEqual(left, right, { onAlike, onBlind })) return advice ?? true;
  if (!alike || deepEqual(left, right)) return false;
  if (doubted) {
    return `these differ in nothing that can be seen, and ${doubted.name} may keep more in a map: ${comparerAdvice(doubted.name)}`;
  }
  warnOfHiddenState(`check.ne holds for any two instances of ${alike.name}, which hides its state`, alike.name);
  return true;
}
