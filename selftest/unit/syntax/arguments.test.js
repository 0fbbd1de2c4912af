import { check, testCase } from 'inline-doctest';
import { argumentTextsAt } from '../../../src/syntax/arguments.ts';

testCase('argumentTextsAt finds the call that a frame points at', () => {
  const source = 'a();\nf(check.eq(g<A, B>(1),\r\n  `,`), 2);';
  for (const column of [3, 9, 11]) check.eq(argumentTextsAt(source, 'a.ts', 2, column), ['g<A, B>(1)', '`,`']);
  check.eq(argumentTextsAt(source, 'a.ts', 2, 12), ['1']);
  check(argumentTextsAt(source, 'a.ts', 9, 1) === undefined);
});
