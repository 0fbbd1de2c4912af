import { check, testCase } from 'inline-doctest';
import { countedCode } from '../../../../src/features/coverage/counted.ts';
import '../../extensions.ts';

/** The first word of each line that counts. */
function countedLines(...lines) {
  const { text, lines: spans } = countedCode(lines.join('\n'), 'a.ts');
  return spans.map(({ start }) => /\w+/.exec(text.slice(start))[0]).join(' ');
}

testCase('types, imports, comments, directives, lone signs and tests are no lines', () => {
  const head = ['#!/bin/node', "'use client';", "import { check, testCase } from 'inline-doctest';", 'type T = 1;'];
  const tests = ["testCase('t', () => {", 'check(a);', '});', 'if (import.meta.vitest) {', 'c();', '}'];
  check(countedLines(...head, 'a(', '// note', 'b,', ');', ...tests) === 'a b');
});

testCase("the comments of c8 and Node leave lines out, and after code only c8's means its own line", () => {
  check(countedLines('a;', '/* c8 ignore next 2 */', 'b;', 'c;', 'd;') === 'a d');
  check(countedLines('a; // v8 ignore next', 'b;') === 'b');
  check(countedLines('a; /* node:coverage ignore next */', 'b;', 'c;') === 'a c');
  check(countedLines('// c8 ignore start', 'a;', '// c8 ignore stop', 'b;', '// node:coverage disable', 'c;') === 'b');
});

testCase('each choice has its branches, and an if without else has two', () => {
  const branches = (source) => countedCode(source, 'a.ts').choices.map(({ length }) => length);
  check.eq(branches('if (a) b; x = c ? d : e; switch (f) { case 1: case 2: default: }'), [2, 2, 3]);
  check.eq(branches('if (a) {\nb;\n} else {\n// c8 ignore next\nc;\n}'), [1]);
});

testCase('a file that does not parse is refused with its line', () => {
  check.throwsWith(() => countedCode('a;\nb c', 'a.ts'), /on line 2$/);
});
