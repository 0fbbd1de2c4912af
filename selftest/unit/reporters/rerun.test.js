import { check, testCase } from 'inline-doctest';
import { quoteForShell } from '../../../src/reporters/rerun.ts';

testCase('words are quoted for Windows too', () => {
  const words = ['src\\a.ts', 'a b', 'a,b', 'a & b\\\\'];
  check.eq(
    words.map((word) => quoteForShell(word, true)),
    ['src\\a.ts', '"a b"', '"a,b"', '"a & b\\\\\\\\"'],
  );
});
