import { check, testCase } from 'inline-doctest';
import { boundStatements } from '../../../../src/features/coverage/flow.ts';
import { parseSource } from '../../../../src/syntax/parse.ts';

/** `b<a` says that the statement which begins with `b` runs at most as often as the one with `a`. */
function bounds(source) {
  const wordAt = (span) => (span ? /\w+/.exec(source.slice(span.start))[0] : '');
  return boundStatements(parseSource(source, 'a.js', true), [])
    .filter(({ start }) => source[start] !== '{')
    .map((statement) => `${wordAt(statement)}<${wordAt(statement.bound)}`)
    .join(' ');
}

testCase('a statement is bound by the one before it, or else by the one around it', () => {
  check(bounds('a; if (x) b; else c; d;') === 'a< if<a b<if else<if c<else d<if');
});

testCase('no bound reaches into a loop or a function', () => {
  check(bounds('a; while (x) b; c;') === 'a< while<a b< c<while');
  check(bounds('a; function f() { b; c; } d;') === 'a< function<a b< c<b d<function');
});
