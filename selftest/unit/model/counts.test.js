import { check, testCase } from 'inline-doctest';
import { countCaseResult, emptyStats, reachesAbortLimit } from '../../../src/model/counts.ts';

testCase('a skipped case is left out of the total, though its assertions count', () => {
  const stats = emptyStats();
  for (const status of ['passed', 'failed', 'skipped'])
    countCaseResult(stats, { status, assertions: { total: 3, passed: 2, failed: 1 } });
  check.eq(stats.testCases, { total: 2, passed: 1, failed: 1, skipped: 1 });
  check.eq(stats.assertions, { total: 9, passed: 6, failed: 3 });
});

testCase('a failure counts toward --abort-after once: as it happens, or at the end if decorators judge it', () => {
  const counts = (info, result) => reachesAbortLimit({ failures: 0, options: { abortAfter: 1 } }, info, result);
  check.eq([counts({}), counts({}, { status: 'failed' })], [true, false]);
  for (const info of [{ mayFail: true }, { shouldFail: true }, { expectedFailures: 1 }]) {
    check.false(counts(info));
    check.false(counts(info, { status: 'passed', verdict: 'allowed' }));
    check(counts(info, { status: 'failed', verdict: 'not as expected' }));
  }
});
