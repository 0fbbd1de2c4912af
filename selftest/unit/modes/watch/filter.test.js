import { check, testCase } from 'inline-doctest';
import { caseName, nameFilterHooks, SeenSubcases } from '../../../../src/modes/watch/filter.ts';

const [cart, other] = ['cart', 'other'].map((name) => ({ file: 'a.ts', name }));

function filterFor(text) {
  const seen = new SeenSubcases();
  const paths = [['full'], ['full', 'pay'], ['full', 'pay', 'twice'], ['full', 'leave'], ['empty']];
  seen.add(paths.map((path) => [caseName(cart), ...path]));
  const { selects, entersSubcase } = nameFilterHooks(seen.filterFor(text, false), false);
  const enters = (path) => entersSubcase({ owner: { info: cart }, path: path.slice(0, -1) }, path.at(-1));
  return {
    cases: [cart, other].filter(selects),
    entered: [...paths, ['new']].filter(enters).map((path) => path.at(-1)),
  };
}

testCase('a subcase that matches runs with those above and below it, and those not seen yet', () => {
  check.eq(filterFor('PAY'), { cases: [cart], entered: ['full', 'pay', 'twice', 'new'] });
});

testCase('a case that matches runs whole, though a subcase matches too', () => {
  check.eq(filterFor('t'), { cases: [cart, other], entered: ['full', 'pay', 'twice', 'leave', 'empty', 'new'] });
  check.eq(filterFor('nothing').cases, []);
});
