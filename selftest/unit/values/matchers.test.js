import { check, testCase } from 'inline-doctest';
import { approx, compareOrder, contains, notNull } from '../../../src/values/matchers.ts';

const matching = (matcher, ...values) => values.filter((value) => matcher.matches(value));

testCase('approx is strict, grows with the larger number, and takes only numbers', () => {
  const wide = approx(3).epsilon(0.25).scale(0);
  check.eq(matching(wide, 2.25, 2.26, 3.99, 4, '3', Number.NaN), [2.26, 3.99]);
  check.eq(matching(approx(0), 1e-5, 2e-5), [1e-5]);
  check.eq(matching(approx(0).scale(0), 0, 1e-300), []);
  for (const bad of [-1, Number.NaN, Infinity]) check.throwsAs(() => wide.epsilon(bad), RangeError);
});

testCase('contains looks for a part of text, an element, or some properties', () => {
  check.eq(matching(contains('a'), 'ab', 'b', ['a'], ['ab'], new Set('a'), { a: 1 }), ['ab', ['a'], new Set('a')]);
  check.eq(matching(contains(/^a/g), 'ab', 'ab', 'ba'), ['ab', 'ab']);
  check.eq(matching(contains({ a: undefined }), {}, { a: undefined, b: 1 }), [{ a: undefined, b: 1 }]);
  check.false(contains(1).matches('1'));
  check.false(contains({ length: 1 }).matches([0]));
  check.false(contains(new Date(0)).matches({}));
  check.false(contains(1).matches([1].values()));
});

testCase('notNull takes every other falsy value', () => {
  check.eq(matching(notNull(), null, undefined, 0, '', false), [0, '', false]);
});

testCase('a number within approx is neither less nor greater, and some values have no order', () => {
  const holding = (a, b) => ['<', '<=', '>', '>='].filter((operator) => compareOrder(a, operator, b)).join(' ');
  check.eq([holding(1, 2), holding(2, 2), holding(3, 2)], ['< <=', '<= >=', '> >=']);
  check.eq(
    [holding(1 + 1e-9, approx(1)), holding(approx(1), 1 + 1e-9), holding(2, approx(1))],
    ['<= >=', '<= >=', '> >='],
  );
  check(holding(new Date(1), new Date(2)) === '< <=');
  check.eq([holding(null, 1), holding({}, {}), holding(1, ' ')], ['', '', '']);
});
