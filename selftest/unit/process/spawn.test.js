import { check, testCase } from 'inline-doctest';
import { lineSplitter } from '../../../src/process/spawn.ts';

testCase('lines come whole, wherever the text was cut, and an open one waits', () => {
  const text = 'one\n\ntwo three\nopen';
  for (let first = 0; first <= text.length; first++) {
    for (let second = first; second <= text.length; second++) {
      const lines = [];
      [text.slice(0, first), text.slice(first, second), text.slice(second)].forEach(
        lineSplitter((line) => lines.push(line)),
      );
      check.eq(lines, ['one', '', 'two three']);
    }
  }
});
