// Shows the values in a decomposed expression, and says what may have gone wrong.

import type { Recording } from '../../model/site.ts';
import { isThenable } from '../../model/thrown.ts';
import { isObjectValue } from '../../values/classes.ts';
import { explainDifference } from '../../values/diff.ts';
import { deepEqual } from '../../values/equal.ts';
import { isMatcher } from '../../values/registry.ts';
import { stringify } from '../../values/stringify.ts';
import type { Findings } from './verdict.ts';

export const AWAIT_HINT = 'this is a promise, not its value: put await before it';

function showOperand(recording: Recording, parent: Recording['kind']): string {
  const { kind } = recording;
  const bare = kind === 'value' || kind === '!' || (parent !== '!' && (kind === 'binary' || kind === parent));
  return bare ? showRecording(recording) : `(${showRecording(recording)})`;
}

function showRecording(recording: Recording): string {
  switch (recording.kind) {
    case 'value':
      return stringify(recording.value);
    case 'binary':
      // The operator is padded to two columns, as in the C++ doctest.
      return `${stringify(recording.left)} ${recording.operator.padEnd(2)} ${stringify(recording.right)}`;
    case '!':
      return `!${showOperand(recording.operand, '!')}`;
    default: {
      const { kind, left, right } = recording;
      return `${showOperand(left, kind)} ${kind} ${right ? showOperand(right, kind) : '(not evaluated)'}`;
    }
  }
}

/** The last operand to be evaluated, which settled the result. */
function decidingOperand(recording: Recording): Recording {
  if (recording.kind === '!') return decidingOperand(recording.operand);
  if (recording.kind === 'value' || recording.kind === 'binary') return recording;
  return decidingOperand(recording.right ?? recording.left);
}

function explainComparison({ left, operator, right, value }: Recording & { kind: 'binary' }): Findings {
  if (isThenable(left) !== isThenable(right)) return { notes: [`one side: ${AWAIT_HINT}`] };
  if (isMatcher(left) || isMatcher(right)) {
    return { notes: [`${operator} knows nothing of matchers: use check.eq, or check.lt and its like`] };
  }
  if (value || (operator !== '===' && operator !== '==')) return {};
  if (Number.isNaN(left) && Number.isNaN(right)) return { notes: ['NaN is never === NaN: use check.eq'] };
  if (!isObjectValue(left) || !isObjectValue(right)) return explainDifference(left, right);
  if (deepEqual(left, right))
    return { notes: [`these have equal contents, but ${operator} compares identity: use check.eq`] };
  const { notes, ...difference } = explainDifference(left, right);
  return { ...difference, notes: [...notes, `${operator} compares identity; check.eq compares contents`] };
}

export function explainRecording(recording: Recording, held: boolean): Findings {
  const values = showRecording(recording);
  const decider = decidingOperand(recording);
  if (held) return { values };
  if (decider.kind !== 'binary') return isThenable(decider.value) ? { values, notes: [AWAIT_HINT] } : { values };
  try {
    return { values, ...explainComparison(decider) };
  } catch {
    // A getter threw during the search for a hint. The user's expression never called that getter, so ignore the error.
    return { values };
  }
}
