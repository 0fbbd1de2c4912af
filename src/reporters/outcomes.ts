// Gathers the events of a test case until its verdict is known, for the formats that must state that first.

import type { Reporter, TestCaseInfo, TestCaseResult } from '../events.ts';
import { clock } from '../host/clock.ts';
import type { Options } from '../options/table.ts';
import { eventDetails, eventHeadline, isFailingEvent, type ReportedEvent, rankLabel } from './describe.ts';
import { paintNothing, reportedPlace } from './text.ts';

/** Failures and remarks each have this limit, so that a loop of failing checks takes bounded memory. */
const EVENTS_KEPT_PER_PASS = 100;

export interface PassOutcome {
  /** The names of the subcases that it entered. */
  path: string[];
  /** The events that fail the case. Failures that its decorators allow are in `remarks` instead. */
  failures: ReportedEvent[];
  remarks: ReportedEvent[];
  /** How many events there was no room for. */
  omitted: number;
  /** Milliseconds. */
  duration: number;
  /** The reason, where it was skipped. */
  skipped?: string;
}

export interface CaseOutcome {
  testCase: TestCaseInfo;
  status: TestCaseResult['status'];
  /** Milliseconds. */
  duration: number;
  verdict: string | undefined;
  /** There is at least one pass. If the case failed, at least one pass has a failure. */
  passes: PassOutcome[];
}

export function plainEventText(event: ReportedEvent, options: Options): string {
  return [eventHeadline(event, paintNothing), ...eventDetails(event, options, paintNothing)].join('\n');
}

export function placedEventText(event: ReportedEvent, options: Options): string {
  return `${rankLabel(event)}${event.file && `${reportedPlace(event, options)}\n`}${plainEventText(event, options)}`;
}

export function omittedSentence(count: number): string {
  return `${count} more left out; the console, xml and json reports have them all`;
}

function emptyPassOutcome(): PassOutcome {
  return { path: [], failures: [], remarks: [], omitted: 0, duration: 0 };
}

function settleCaseOutcome(testCase: TestCaseInfo, passes: PassOutcome[], result: TestCaseResult): CaseOutcome {
  const { status, duration, verdict } = result;
  for (const { pass, reason } of result.skips) (passes[pass] ?? passes.at(-1)!).skipped = reason;
  // Events from another process arrive in a burst. So the times measured here only divide up the case's duration.
  const seen = passes.reduce((sum, pass) => sum + pass.duration, 0);
  for (const pass of passes) {
    pass.duration = duration * (seen > 0 ? pass.duration / seen : 1 / passes.length);
    if (status !== 'failed') pass.remarks.unshift(...pass.failures.splice(0));
    if (status === 'skipped') pass.skipped ??= '';
  }
  if (status !== 'failed' || passes.some((pass) => pass.failures.length > 0)) {
    return { testCase, status, duration, verdict, passes };
  }
  const { file, line } = testCase;
  passes[0]!.failures.push({ file, line, context: [], level: 'CHECK', text: verdict ?? 'The test case failed.' });
  return { testCase, status, duration, verdict: undefined, passes };
}

/** Calls `done` for each case that ran or was marked as skipped, but not for a case that a filter left out. */
export function gatherOutcomes(options: Options, done: (outcome: CaseOutcome) => void): Reporter {
  let current: TestCaseInfo;
  let passes: PassOutcome[] = [];
  let pass = emptyPassOutcome();
  let passBegan = 0;
  let depth = 0;

  function beginPass(): void {
    pass = emptyPassOutcome();
    passes.push(pass);
    passBegan = clock.now();
    depth = 0;
  }

  function log(event: ReportedEvent): void {
    const kept = isFailingEvent(event) ? pass.failures : pass.remarks;
    if (kept.length < EVENTS_KEPT_PER_PASS) kept.push(event);
    else pass.omitted++;
  }

  return {
    testCaseStart(testCase) {
      current = testCase;
      passes = [];
      beginPass();
    },
    testCaseReenter() {
      pass.duration = clock.now() - passBegan;
      beginPass();
    },
    testCaseEnd(result) {
      pass.duration = clock.now() - passBegan;
      done(settleCaseOutcome(current, passes, result));
    },
    testCaseSkipped(testCase, reason) {
      if (reason === undefined && (!testCase.skip || options.noSkip)) return;
      const passes = [{ ...emptyPassOutcome(), skipped: reason ?? '' }];
      done({ testCase, status: 'skipped', duration: 0, verdict: undefined, passes });
    },
    subcaseStart({ name }) {
      pass.path.length = depth++;
      pass.path.push(name);
    },
    subcaseEnd: () => void depth--,
    testCaseException: log,
    logMessage: log,
    logAssert(assertion) {
      if (assertion.failed || options.success) log(assertion);
    },
  };
}
