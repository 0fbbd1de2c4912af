// The six reports of mocks, and the reporter that turns them into test failures.

import { addFailAt, addFailCheckAt } from '../../api/assert/logging.ts';
import { countHeldAssertion, whenPassEnds } from '../../api/caller.ts';
import type { Place } from '../../events.ts';
import { countedAs } from '../../host/printable.ts';
import { shared } from '../../shared.ts';
import { demandFunction } from '../../values/registry.ts';
import { briefThrown } from '../../values/stringify.ts';
import { argumentLines, callText } from './basics.ts';

export interface CallReport {
  /** The name of the mock. */
  name: string;
  args: unknown[];
  readonly place: Place;
}

export interface ExpectationReport extends CallReport {
  min: number;
  max: number;
  /** How many calls it has taken. */
  calls: number;
  /** For each argument of the reported call, whether it matched. Empty where their number is wrong. */
  matched: boolean[];
  /** Why it can take no call now: it is used up, forbids the call, or is out of sequence. */
  obstacle: string | undefined;
}

export interface MockReporter {
  /** No expectation has these arguments. If this returns, the mock throws. */
  noMatches(call: CallReport, expectations: ExpectationReport[]): void;
  /** These expectations have the arguments, and none can take the call. If this returns, the mock throws. */
  inapplicableMatches(call: CallReport, expectations: ExpectationReport[]): void;
  fullMatch(call: CallReport, expectation: ExpectationReport): void;
  unfulfilledExpectation(expectation: ExpectationReport): void;
  /** Any other failure, such as a stub that has run out of return values. */
  error(message: string, place: Place): void;
  /** A matcher, comparer or getter threw while the call was compared. The expectation does not match. */
  unhandledException(call: CallReport, expectation: ExpectationReport, thrown: unknown): void;
}

const MAX_SHOWN_EXPECTATIONS = 10;

export function expectationText({ name, args, place }: CallReport): string {
  return `${callText(name, args)} at ${place.file}:${place.line}`;
}

function wantedCallsText({ min, max }: ExpectationReport): string {
  if (min === max) return countedAs(min, 'call');
  if (max === Number.POSITIVE_INFINITY) return `at least ${countedAs(min, 'call')}`;
  return `${min} to ${max} calls`;
}

function failUnexpectedCall(call: CallReport, expectations: ExpectationReport[], reason: string): void {
  const score = ({ matched, obstacle }: ExpectationReport) => 2 * matched.filter(Boolean).length + (obstacle ? 0 : 1);
  const nearest = [...expectations].sort((a, b) => score(b) - score(a)).slice(0, MAX_SHOWN_EXPECTATIONS);
  const lines = nearest.flatMap((expectation) => {
    const { args, matched, obstacle } = expectation;
    const details = [...argumentLines(call.args, args, matched), ...(obstacle ? [obstacle] : [])];
    return [`  expected ${expectationText(expectation)}`, ...details.map((line) => `    ${line}`)];
  });
  if (nearest.length < expectations.length) lines.push(`  … and ${expectations.length - nearest.length} more`);
  const { file, line } = call.place;
  addFailAt(file, line, [`unexpected call ${callText(call.name, call.args)}: ${reason}`, ...lines].join('\n'));
}

function failingMockReporter(): MockReporter {
  return {
    noMatches(call, expectations) {
      const none = `${call.name} expects no calls; add one with expectCall`;
      failUnexpectedCall(call, expectations, expectations.length > 0 ? 'no expectation has these arguments' : none);
    },
    inapplicableMatches(call, expectations) {
      failUnexpectedCall(call, expectations, 'the arguments match, but no expectation can take it now');
    },
    fullMatch: countHeldAssertion,
    unfulfilledExpectation(expectation) {
      const { name, args, place, calls } = expectation;
      const counts = `expected ${wantedCallsText(expectation)}, got ${calls}`;
      addFailCheckAt(place.file, place.line, `unfulfilled expectation ${callText(name, args)}: ${counts}`);
    },
    error: (text, { file, line }) => addFailAt(file, line, text),
    unhandledException({ name, args, place }, expectation, thrown) {
      const what = `comparing ${callText(name, args)} with ${expectationText(expectation)}`;
      addFailCheckAt(place.file, place.line, `${what} threw ${briefThrown(thrown)}`);
    },
  };
}

export function mockReporterSlot(): { reporter: MockReporter } {
  return shared('mockReporter', () => ({ reporter: failingMockReporter() }));
}

export function mockReporter(): MockReporter {
  return mockReporterSlot().reporter;
}

/**
 * Replaces the reports that `reporter` has methods for; `undefined` brings back the usual ones. Inside a test the
 * change lasts until the pass ends.
 */
export function setMockReporter(reporter: Partial<MockReporter> | undefined): void {
  if (typeof DISABLE === 'undefined' || !DISABLE) {
    const next = failingMockReporter();
    const names = Object.keys(next) as (keyof MockReporter)[];
    const replaced = names.filter((name) => reporter?.[name] !== undefined);
    if (reporter !== undefined && replaced.length === 0) {
      throw new TypeError(`setMockReporter() needs an object with some of ${names.join(', ')}`);
    }
    for (const name of replaced) {
      demandFunction(reporter![name], `${name} of a mock reporter`);
      next[name] = (reporter![name] as () => void).bind(reporter);
    }
    const holder = mockReporterSlot();
    const previous = holder.reporter;
    holder.reporter = next;
    whenPassEnds(() => {
      holder.reporter = previous;
    });
  }
}
