import { check, testCase } from 'inline-doctest';
import { parseStack } from '../../../src/host/stack.ts';

const frames = (...rows) => parseStack(rows.join('\n')).map(Object.values);

testCase("V8's frames are read with and without a name, also where a path has brackets", () => {
  check.eq(frames('Error: at 1:2 it broke', '    at new A (/p (1)/a.js:3:4)', '    at async C:\\b.js:5:6'), [
    ['new A', '/p (1)/a.js', 3, 4],
    ['', 'C:\\b.js', 5, 6],
  ]);
});

testCase('so are those of Firefox and Safari', () => {
  check.eq(frames('f@http://localhost:80/@fs/a.js:1:2'), [['f', 'http://localhost:80/@fs/a.js', 1, 2]]);
});

testCase('a frame with no place in a file is left out', () => {
  check.eq(frames('at Array.map (<anonymous>)', 'at eval (eval at f (/a.js:1:2), <anonymous>:1:1)'), []);
});
