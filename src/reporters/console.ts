// The report for people.

import {
  allowsFailures,
  type Place,
  type Reporter,
  type RunStats,
  type TestCaseInfo,
  type TestCaseResult,
} from '../events.ts';
import { hostProcess } from '../host/node.ts';
import { hangingText, printableLine } from '../host/printable.ts';
import { filterForName } from '../options/filters.ts';
import type { Options } from '../options/table.ts';
import {
  eventDetails,
  eventHeadline,
  eventSeverity,
  isFailingEvent,
  type ReportedEvent,
  rankLabel,
} from './describe.ts';
import { type Leaf, type LeafTally, tallyLeaves } from './leaves.ts';
import { type ProgressLine, startProgress } from './progress.ts';
import { consoleAnswer, consoleNotice, consoleRule, versionNotice } from './queries.ts';
import type { BuiltinSetup } from './registry.ts';
import { quoteForShell, rerunCommand } from './rerun.ts';
import { type Paint, paintColours, paintNothing, reportedPlace, reportedSeconds } from './text.ts';

/** The flags decide first, then the environment, and last whether the destination is a terminal. */
export function wantsColours({ options, terminal }: Pick<BuiltinSetup, 'options' | 'terminal'>): boolean {
  if (options.noColors || options.forceColors) return !options.noColors;
  const { FORCE_COLOR, NO_COLOR, TERM } = hostProcess?.env ?? {};
  if (FORCE_COLOR) return FORCE_COLOR !== '0' && FORCE_COLOR !== 'false';
  return terminal !== undefined && !NO_COLOR && TERM !== 'dumb';
}

export function paintFor(setup: Pick<BuiltinSetup, 'options' | 'terminal'>): Paint {
  return wantsColours(setup) ? paintColours : paintNothing;
}

export function runFailed(stats: RunStats): boolean {
  return stats.testCases.failed > 0 || Boolean(stats.errors?.length);
}

export function seedSentence(options: Options): string | undefined {
  if (options.orderBy !== 'rand') return undefined;
  const dashes = `--${options.requiredPrefix}`;
  return `random order; repeat it with ${dashes}order-by=rand ${dashes}rand-seed=${options.randSeed ?? 0}`;
}

function consoleHeading(testCase: TestCaseInfo, path: string[], options: Options, paint: Paint): string {
  const field = (label: string, text: string) => (text ? `${paint('yellow', label)} ${printableLine(text)}\n` : '');
  const name = paint('bold', printableLine(testCase.name));
  if (testCase.incident === 'load') return `${consoleRule(paint)}${paint('yellow', 'FILE:')}  ${name}\n\n`;
  return [
    consoleRule(paint),
    testCase.file && `${reportedPlace(testCase, options)}\n`,
    field('DESCRIPTION:', testCase.description),
    field('TEST SUITE:', testCase.suite),
    testCase.name.startsWith('  Scenario:') ? `${name}\n` : `${paint('yellow', 'TEST CASE:')}  ${name}\n`,
    ...path.map((subcase) => `  ${printableLine(subcase)}\n`),
    '\n',
  ].join('');
}

export function consoleEntry(event: ReportedEvent, options: Options, paint: Paint): string {
  const severity = eventSeverity(event);
  const label = paint(isFailingEvent(event) ? 'red' : severity === 'SUCCESS' ? 'green' : 'yellow', `${severity}:`);
  const place = event.file && `${reportedPlace(event, options)} `;
  const headline = `${rankLabel(event)}${place}${label} ${eventHeadline(event, paint)}`;
  return `${[headline, ...eventDetails(event, options, paint)].join('\n')}\n\n`;
}

/** Advice for a filter that matched nothing. The user may expect it to match part of a name, as in other runners. */
function filterAdvice({ testCases, errors }: RunStats, { testCase, requiredPrefix }: Options): string[] {
  const plain = testCase.find((pattern) => !pattern.includes('*'));
  if (!plain || !errors?.length || testCases.total > 0 || testCases.skipped === 0) return [];
  const filter = quoteForShell(`*${filterForName(plain)}*`, hostProcess?.platform === 'win32');
  return [`a filter matches whole names; for a part, write --${requiredPrefix}test-case=${filter}`];
}

/** Where the output is no terminal, a screen is taken to have 24 lines. */
function screenHeight({ terminal }: BuiltinSetup): number {
  return (terminal && hostProcess?.[terminal === 1 ? 'stdout' : 'stderr'].rows) || 24;
}

function failureList({ failed }: LeafTally, options: Options, paint: Paint): string {
  const lines = failed.map(({ testCase, path, place }) => {
    const names = [testCase.suite || [], testCase.name, path].flat().map((name) => name.trim());
    const start = place.file && `${reportedPlace(place, options)} `;
    return `${start}${paint('red', 'FAILED:')} ${printableLine(names.join(' / '))}\n`;
  });
  return consoleRule(paint) + [...new Set(lines)].join('');
}

function consoleSummary(stats: RunStats, { subcases }: LeafTally, setup: BuiltinSetup, paint: Paint): string {
  const { options, terminal } = setup;
  const { testCases, assertions } = stats;
  const counts = (row: RunStats['assertions']): string => {
    const cell = (key: keyof typeof row) =>
      `${row[key]}`.padStart(`${Math.max(testCases[key], subcases[key], assertions[key])}`.length);
    const passed = (runFailed(stats) ? paintNothing : paint)('green', `${cell('passed')} passed`);
    return `${cell('total')} | ${passed} | ${(row.failed ? paint : paintNothing)('red', `${cell('failed')} failed`)} |`;
  };
  const remarks = [
    ...(stats.warnings ?? []).map((text) => `${paint('yellow', 'WARNING:')} ${hangingText(text, 10)}`),
    ...(stats.notes ?? []).map((text) => `${paint('yellow', 'NOTE:')} ${hangingText(text, 10)}`),
    ...(stats.errors ?? []).map((text) => `${paint('red', 'ERROR:')} ${hangingText(text, 10)}`),
    ...filterAdvice(stats, options),
  ];
  const totals = [
    `test cases: ${counts(testCases)} ${(testCases.skipped ? paint : paintNothing)('yellow', `${testCases.skipped} skipped`)}`,
    ...(subcases.total > 0 ? [`  subcases: ${counts(subcases)}`] : []),
    `assertions: ${counts(assertions)}`,
    `Status: ${runFailed(stats) ? paint('red', 'FAILURE!') : paint('green', 'SUCCESS!')}`,
  ];
  const lines = stats.isPart && terminal ? remarks : [...remarks, ...totals];
  return consoleRule(paint) + lines.map((line) => consoleNotice(line, paint)).join('');
}

export function consoleReporter(setup: BuiltinSetup): Reporter {
  const { options, terminal } = setup;
  const paint = paintFor(setup);
  const seed = seedSentence(options);
  let progress: ProgressLine | undefined;
  let current: TestCaseInfo;
  /** The subcases that this pass has entered; the first `depth` of them are still open. */
  const entered: string[] = [];
  let depth = 0;
  let headingShown = false;
  let passFailure: Place | undefined;
  let leaves: Leaf[] = [];
  const tally: LeafTally = { subcases: { total: 0, passed: 0, failed: 0 }, failed: [] };
  /** How many lines the report has from its first failure on. */
  let height = 0;
  let caseHasFailure = false;
  let lastCommand: string | undefined;
  const filesByLoadError = new Map<string, string>();
  /**
   * Consecutive cases that were skipped for the same reason share one line, so as not to bury the failure behind them.
   */
  let heldSkip: { testCase: TestCaseInfo; reason: string; others: number } | undefined;

  function write(text: string): void {
    if (height > 0 || caseHasFailure) height += text.split('\n').length - 1;
    setup.write(text);
  }

  function writeUnderHeading(text: string): void {
    write(headingShown ? text : consoleHeading(current, entered.slice(0, depth), options, paint) + text);
    headingShown = true;
  }

  function log(event: ReportedEvent): void {
    const failing = isFailingEvent(event);
    if (failing) passFailure ??= event;
    if (current.noOutput || (options.minimal && !failing && !options.success)) return;
    const after =
      entered.length > depth ? `${paint('dim', '   after:')} ${printableLine(entered.join(' / '))}\n\n` : '';
    const entry = consoleEntry(event, options, paint);
    caseHasFailure ||= failing;
    writeUnderHeading(after ? entry.slice(0, -1) + after : entry);
  }

  function writeRerun(path: string[]): void {
    const command = rerunCommand(current, path, options);
    if (command && command !== lastCommand) write(`${paint('dim', `To run this again: ${command}`)}\n\n`);
    lastCommand = command;
  }

  function endPass(): void {
    if (passFailure && !current.noOutput && !allowsFailures(current)) writeRerun(entered);
    leaves.push({
      path: entered.splice(0),
      failure: passFailure && { file: passFailure.file, line: passFailure.line },
    });
    passFailure = undefined;
    depth = 0;
  }

  function writeVerdict({ status, verdict }: TestCaseResult): void {
    const failed = status === 'failed';
    const unexplained = failed && !caseHasFailure;
    const sentence = verdict ?? (unexplained ? 'The test case failed.' : undefined);
    if (sentence && (failed || caseHasFailure || !options.minimal)) {
      if (caseHasFailure) headingShown = true;
      writeUnderHeading(`${paint(failed ? 'red' : 'yellow', hangingText(sentence, 4))}\n\n`);
    }
    if (unexplained || (failed && allowsFailures(current))) writeRerun([]);
  }

  function writeSkip(testCase: TestCaseInfo, path: string[], reason: string, others = 0): void {
    if (options.minimal || testCase.noOutput) return;
    const name = printableLine([testCase.name, ...path].map((part) => part.trim()).join(' / '));
    const more = others ? ` and ${others} more` : '';
    const why = reason && `: ${hangingText(reason, 4)}`;
    write(`${reportedPlace(testCase, options)} ${paint('yellow', 'SKIPPED:')} ${name}${more}${why}\n`);
  }

  function releaseSkip(): void {
    if (heldSkip) writeSkip(heldSkip.testCase, [], heldSkip.reason, heldSkip.others);
    heldSkip = undefined;
  }

  return {
    reportQuery: (query) => write(consoleAnswer(query, setup, paint)),
    testRunStart({ selected }) {
      if (options.minimal) return;
      const hint = consoleNotice(`run with "--${options.requiredPrefix}help" for options`, paint);
      const intro = options.noIntro ? '' : (options.noVersion ? '' : versionNotice(paint)) + hint;
      write(intro + (seed ? consoleNotice(seed, paint) : ''));
      if (terminal && hostProcess?.env['TERM'] !== 'dumb') progress = startProgress(terminal, selected);
    },
    testRunEnd(stats) {
      progress?.stop();
      releaseSkip();
      if (tally.failed.length > 0 && height > screenHeight(setup)) write(failureList(tally, options, paint));
      if (options.minimal && !runFailed(stats)) return;
      write(consoleSummary(stats, tally, setup, paint) + (options.minimal && seed ? consoleNotice(seed, paint) : ''));
    },
    testCaseStart(testCase) {
      releaseSkip();
      current = testCase;
      if (leaves.length > 0) leaves = [];
      lastCommand = undefined;
      headingShown = caseHasFailure = false;
      if (!testCase.incident) progress?.caseStarted(testCase.name);
    },
    testCaseReenter() {
      endPass();
      headingShown = false;
    },
    testCaseEnd(result) {
      progress?.caseEnded(result.status === 'failed');
      // Most cases pass, have no subcases, and leave nothing to say or to count.
      const isPlain = result.status === 'passed' && !passFailure && leaves.length + entered.length === 0;
      if (isPlain && !result.verdict && result.skips.length === 0 && !options.duration) return;
      endPass();
      tallyLeaves(tally, current, leaves, result);
      if (current.noOutput) return;
      writeVerdict(result);
      for (const { path, reason } of result.skips) writeSkip(current, path, reason);
      if (options.duration) write(`${reportedSeconds(result.duration)} s: ${printableLine(current.name)}\n`);
    },
    testCaseSkipped(testCase, reason) {
      if (!reason) return;
      if (reason !== heldSkip?.reason) releaseSkip();
      if (heldSkip) heldSkip.others++;
      else heldSkip = { testCase, reason, others: 0 };
    },
    subcaseStart({ name }) {
      entered.length = depth++;
      entered.push(name);
      headingShown = false;
    },
    subcaseEnd() {
      depth--;
      headingShown = false;
    },
    testCaseException(event) {
      // A broken module, or a missing compiler, fails many files with the same message. Print it in full only once.
      const cause = current.incident === 'load' ? `${event.message}\n${event.stack[0]}` : undefined;
      const first = cause && filesByLoadError.get(cause);
      if (first) {
        const place = reportedPlace(event, options).slice(0, -1);
        const text = `the file did not load, at ${place}, for the same reason as ${printableLine(first)} above`;
        write(`${printableLine(current.name)}: ${paint('red', 'FATAL ERROR:')} ${text}\n`);
        caseHasFailure = true;
      } else log(event);
      if (cause && !first) filesByLoadError.set(cause, current.name);
    },
    logMessage: log,
    logAssert(assertion) {
      if (assertion.failed || options.success) log(assertion);
    },
  };
}
