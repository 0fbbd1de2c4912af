// Counts the results of a run, and its failures toward `--abort-after`.

import { allowsFailures, type GrowingStats, type RunStats, type TestCaseInfo, type TestCaseResult } from '../events.ts';
import type { Run } from './state.ts';

export function emptyStats(): GrowingStats {
  return {
    testCases: { total: 0, passed: 0, failed: 0, skipped: 0 },
    assertions: { total: 0, passed: 0, failed: 0 },
    errors: [],
    warnings: [],
  };
}

export function countCaseResult(stats: RunStats, { status, assertions }: TestCaseResult): void {
  stats.testCases[status]++;
  if (status !== 'skipped') stats.testCases.total++;
  stats.assertions.total += assertions.total;
  stats.assertions.passed += assertions.passed;
  stats.assertions.failed += assertions.failed;
}

/**
 * Counts a failure within a case, or the end of the case if `result` is given. Returns whether that reached the limit.
 *
 * A failure that decorators such as `mayFail` allow must not stop the run, which would then pass unfinished. So a case
 * with such a decorator counts once, at its end, and only if its verdict is a failure.
 */
export function reachesAbortLimit(run: Run, info: TestCaseInfo, result?: TestCaseResult): boolean {
  const counts = result ? result.status === 'failed' && result.verdict !== undefined : !allowsFailures(info);
  return counts && ++run.failures === run.options.abortAfter;
}

/** Whether `--abort-after` is set, and one more failure will not reach it. */
export function isShortOfAbortLimit(run: Run): boolean {
  return run.failures + 1 < run.options.abortAfter;
}
