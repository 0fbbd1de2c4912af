// What the console's summary says beyond the run's totals: how the subcases fared, and which tests failed.

import type { AssertionCounts, Place, TestCaseInfo, TestCaseResult } from '../events.ts';

/** One way through a case, with the place of its first failure. */
export interface Leaf {
  path: string[];
  failure: Place | undefined;
}

export interface LeafTally {
  /** Counts each pass that entered a subcase, unless the pass was skipped. */
  subcases: AssertionCounts;
  failed: { testCase: TestCaseInfo; path: string[]; place: Place }[];
}

/** `leaves` has an entry for each pass. Failures that the case's decorators allow do not count. */
export function tallyLeaves(tally: LeafTally, testCase: TestCaseInfo, leaves: Leaf[], result: TestCaseResult): void {
  const { subcases, failed } = tally;
  const hasFailed = result.status === 'failed';
  const skipped = new Set(result.skips.map(({ pass }) => pass));
  const before = failed.length;
  leaves.forEach(({ path, failure }, pass) => {
    const place = hasFailed ? failure : undefined;
    if (place && !testCase.noOutput) failed.push({ testCase, path, place });
    if (path.length === 0 || (!place && skipped.has(pass))) return;
    subcases.total++;
    subcases[place ? 'failed' : 'passed']++;
  });
  if (hasFailed && failed.length === before && !testCase.noOutput) failed.push({ testCase, path: [], place: testCase });
}
