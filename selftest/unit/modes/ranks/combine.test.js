import { check, testCase } from 'inline-doctest';
import { combineRanks } from '../../../../src/modes/ranks/combine.ts';

const info = { name: 't', file: 'a.ts', line: 1, expectedFailures: 0 };

/** The log of a rank that enters one subcase, and has `failed` failures there. */
function rankLog(name, failed, duration = 1) {
  const assertions = { total: failed + 1, passed: 1, failed };
  const events = [
    ['testCaseStart', info],
    ['subcaseStart', { name }],
    ...Array.from({ length: failed }, () => ['logAssert', { level: 'CHECK', failed: true }]),
    ['subcaseEnd'],
    ['testCaseEnd', { status: failed ? 'failed' : 'passed', assertions, duration, skips: [] }],
  ];
  return { entries: events.map(([event, ...args]) => ['event', event, args]) };
}

const told = (...logs) =>
  [...combineRanks(info, logs)]
    .map(([, name, [detail]]) => (name === 'logAssert' ? `rank${detail.rank}` : name))
    .join(' ');
const resultOf = (decorators, ...logs) => [...combineRanks({ ...info, ...decorators }, logs)].at(-1)[2][0];

testCase('a subcase that all ranks enter is told once, and each failure has its rank', () => {
  check(
    told(rankLog('a', 1), rankLog('a', 0), rankLog('a', 1)) ===
      'testCaseStart subcaseStart rank0 rank2 subcaseEnd testCaseEnd',
  );
});

testCase('ranks that take different subcases get a pass each', () => {
  const passes = told(rankLog('a', 0), rankLog('b', 1)).split(' testCaseReenter ');
  check.eq(passes, ['testCaseStart subcaseStart subcaseEnd', 'subcaseStart rank1 subcaseEnd testCaseEnd']);
});

testCase('the counts add up, the shortest time counts, and decorators speak of all ranks together', () => {
  const { status, assertions, duration } = resultOf({}, rankLog('a', 0, 9), rankLog('a', 2, 4));
  check.eq([status, assertions, duration], ['failed', { total: 4, passed: 2, failed: 2 }, 4]);
  check(resultOf({ expectedFailures: 2 }, rankLog('a', 1), rankLog('a', 1)).status === 'passed');
  check(resultOf({ shouldFail: true }, rankLog('a', 0), rankLog('a', 1)).status === 'passed');
});
