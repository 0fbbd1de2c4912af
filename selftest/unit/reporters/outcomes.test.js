import { check, contains, testCase } from 'inline-doctest';
import { gatherOutcomes } from '../../../src/reporters/outcomes.ts';
import { assertion, caseEvents, caseInfo, inSubcase, logged, optionsWith, play, remark } from './events.js';

function gathered(events, options) {
  const outcomes = [];
  play(
    gatherOutcomes(optionsWith(options), (outcome) => outcomes.push(outcome)),
    events,
  );
  return outcomes;
}

testCase('a pass has the path of the last subcase that it entered', () => {
  const passes = [inSubcase('a', ...inSubcase('b')), [...inSubcase('a', ...inSubcase('b')), ...inSubcase('c')], []];
  check.eq(
    gathered(caseEvents('passed', passes))[0].passes.map(({ path }) => path),
    [['a', 'b'], ['c'], []],
  );
});

testCase("the passes' times add up to the case's", () => {
  const { passes } = gathered(caseEvents('passed', [[], [], []], { duration: 900 }))[0];
  check(Math.round(passes.reduce((sum, { duration }) => sum + duration, 0)) === 900);
});

testCase('failures are remarks in a case that passes, and a case that fails always has one', () => {
  const allowed = gathered(caseEvents('passed', [[remark(), assertion()].map(logged)]));
  check.eq(allowed[0].passes, [contains({ failures: [], remarks: [assertion(), remark()] })]);
  const [unexplained] = gathered(caseEvents('failed', [[]], { verdict: 'It should have failed.' }));
  check.eq(unexplained.passes[0].failures, [contains({ line: 1, text: 'It should have failed.' })]);
  check(unexplained.verdict === undefined);
});

testCase('a hundred remarks leave room for a hundred failures, and the rest are counted', () => {
  const events = [...Array(101).fill(remark()), ...Array(102).fill(assertion())].map(logged);
  const [{ remarks, failures, omitted }] = gathered(caseEvents('failed', [events]))[0].passes;
  check.eq([remarks.length, failures.length, omitted], [100, 100, 3]);
});

testCase('a case that only a filter has left out has no outcome', () => {
  const count = (info, reason, options) => gathered([['testCaseSkipped', caseInfo(info), reason]], options).length;
  check(count({}) === 0);
  check(count({ skip: true }, undefined, { noSkip: true }) === 0);
  check(count({ skip: true }) === 1);
  check(count({}, '') === 1);
});
