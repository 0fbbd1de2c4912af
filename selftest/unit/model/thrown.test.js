import { check, contains, testCase } from 'inline-doctest';
import {
  abortError,
  describeThrown,
  diffOfThrown,
  particularsOfThrown,
  propertiesText,
} from '../../../src/model/thrown.ts';

const headline = (thrown) => describeThrown(thrown).message;
const causes = (thrown) => describeThrown(thrown).stack.flatMap((line) => /^caused by: (.*)/.exec(line)?.[1] ?? []);

testCase('the headline has the kind of error unless that is plain, and anything else is printed', () => {
  class Mine extends Error {}
  const thrown = [new Error('a'), new TypeError('a'), new Mine('a'), new Mine(), 'a', '', null, { code: 1 }];
  check.eq(thrown.map(headline), ['a', 'TypeError: a', 'Mine: a', 'Mine', 'a', '""', 'null', '{ code: 1 }']);
});

testCase("names that the transform has made up are taken out of the engine's errors only", () => {
  const message = 'items$t$0.push is not a function';
  check.eq([new TypeError(message), new Error(message)].map(headline), [
    'TypeError: items.push is not a function',
    message,
  ]);
});

testCase('each cause is told once, and at most ten of them', () => {
  const ring = new Error('a');
  ring.cause = new Error('b', { cause: ring });
  check.eq(causes(ring), ['b']);
  check.eq(causes(new AggregateError([1, new Error('c', { cause: 0 })])), ['1', 'c', '0']);
  check.eq(causes({ name: 'SuppressedError', error: 'later', suppressed: abortError() }), ['later']);
  check.eq(causes({ error: 'no cause', errors: ['nor this'] }), []);
  check(causes(Array.from({ length: 20 }).reduce((cause) => new Error('a', { cause }), 0)).length === 10);
});

testCase('the frames of a stack that a message quotes are not those of the error', () => {
  const message = 'it said:\n    at quoted (/q.js:1:1)';
  const { stack, frame } = describeThrown({
    message,
    stack: `${message}\n    at dep (/node_modules/d.js:2:2)\n    at own (/o.js:3:3)`,
  });
  check.eq([stack, frame.name], [[contains('at dep'), contains('at own')], 'own']);
});

testCase("an error's own values are shown, but not those of an assertion library", () => {
  const shown = (fields) => propertiesText(particularsOfThrown(Object.assign(new Error('a'), fields)));
  check(shown({ status: 404, 'a b': null, cause: 1, retry() {}, none: undefined }) === ' { status: 404, "a b": null }');
  check(shown({ name: 'AssertionError', actual: 1 }) === '');
});

testCase('a diff is made for an error that asks for one and has none', () => {
  const error = { message: 'a', showDiff: true, actual: { a: 1 }, expected: { a: 2 } };
  check.eq(diffOfThrown(error).diff.lines, contains(contains(/^- +a: 1/)));
  check.eq([diffOfThrown({ ...error, showDiff: false }), diffOfThrown({ ...error, message: 'a\n- b' })], [{}, {}]);
});
