import { check, testCase } from 'inline-doctest';
import { applyEdits, lineStartsOf, positionOfOffset, sortEdits } from '../../../src/syntax/edits.ts';

testCase('edits at one offset keep their order', () => {
  const edits = [
    { start: 2, end: 3, text: 'C' },
    { start: 1, end: 1, text: '(' },
    { start: 1, end: 1, text: '[' },
  ];
  check(applyEdits('abcd', sortEdits(edits)) === 'a([bCd');
});

testCase('lines end where an engine ends them', () => {
  const starts = lineStartsOf('a\r\nb\rc\nd\u2028e\u2029');
  check.eq(starts, [0, 3, 5, 7, 9, 11]);
  check.eq(positionOfOffset(starts, 2), { line: 1, column: 3 });
  check.eq(positionOfOffset(starts, 3), { line: 2, column: 1 });
  check.eq(positionOfOffset(starts, 11), { line: 6, column: 1 });
});
