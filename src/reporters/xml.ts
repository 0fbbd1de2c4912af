// The XML report of the C++ doctest, written as the run goes.

import type { AssertEvent, LoggedEvent, Place, QueryEvent, Reporter, TestCaseInfo } from '../events.ts';
import { whereText } from '../events.ts';
import { printableText } from '../host/printable.ts';
import type { Options } from '../options/table.ts';
import { VERSION } from '../version.ts';
import { diffLines, eventSeverity, thrownText } from './describe.ts';
import { suitesOfCases } from './queries.ts';
import type { BuiltinSetup } from './registry.ts';
import { paintNothing, reportedFile, reportedFrame, reportedLine, reportedSeconds } from './text.ts';

/** An attribute whose value is `undefined` is left out. */
export type XmlAttributes = Record<string, string | number | boolean | undefined>;

export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';

export function xmlText(text: string): string {
  return printableText(text).replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll(']]>', ']]&gt;');
}

/** A tag up to, but without, its closing bracket. */
export function xmlTagStart(name: string, attributes: XmlAttributes): string {
  let tag = `<${name}`;
  for (const [key, value] of Object.entries(attributes)) {
    if (value === undefined) continue;
    tag += ` ${key}="${xmlText(`${value}`).replaceAll('"', '&quot;').replaceAll('\n', '&#10;').replaceAll('\t', '&#9;')}"`;
  }
  return tag;
}

/** A case's XML is written when the case ends, where no timeout can cut the write short, or once it is this long. */
const XML_HELD_LENGTH = 0x1000000;

interface OpenXmlElement {
  name: string;
  parent: OpenXmlElement | undefined;
  depth: number;
}

/**
 * Writes nested elements. A timeout or a full stack can stop it at any call, so each step makes all its calls before
 * it changes anything, and the document can always be closed.
 */
class XmlWriter {
  private innermost: OpenXmlElement | undefined;
  private text = XML_DECLARATION;
  /** The latest tag, until it is known whether its element is empty. */
  private unclosedTag = '';

  private depth(): number {
    return this.innermost?.depth ?? 0;
  }

  private startTagLine(): string {
    return this.unclosedTag && `${this.unclosedTag}>\n`;
  }

  private advance(lines: string, unclosedTag: string, innermost: OpenXmlElement | undefined): void {
    this.text += lines;
    this.unclosedTag = unclosedTag;
    this.innermost = innermost;
  }

  open(name: string, attributes: XmlAttributes): void {
    const depth = this.depth();
    this.advance(this.startTagLine(), '  '.repeat(depth) + xmlTagStart(name, attributes), {
      name,
      parent: this.innermost,
      depth: depth + 1,
    });
  }

  close(): void {
    const { name, parent, depth } = this.innermost!;
    this.advance(this.unclosedTag ? `${this.unclosedTag}/>\n` : `${'  '.repeat(depth - 1)}</${name}>\n`, '', parent);
  }

  closeDownTo(depth: number): void {
    while (this.depth() > depth) this.close();
  }

  element(name: string, attributes: XmlAttributes, text = ''): void {
    this.open(name, attributes);
    if (text) this.advance(`${this.startTagLine()}${'  '.repeat(this.depth())}${xmlText(text)}\n`, '', this.innermost);
    this.close();
  }

  textElements(name: string, texts: (string | undefined)[]): void {
    for (const text of texts) if (text !== undefined) this.element(name, {}, text);
  }

  /** Hands on the lines that are complete, if they come to at least `least` characters. */
  flush(write: (text: string) => void, least = 0): void {
    const { text } = this;
    if (text.length < least) return;
    this.text = '';
    write(text);
  }
}

function xmlPlace({ file, line }: Place, options: Options): XmlAttributes {
  return { filename: reportedFile(file, options), line: reportedLine(line, options) };
}

function openXmlReport(xml: XmlWriter, options: Options): void {
  xml.open('doctest', { binary: options.binary, version: options.noVersion ? undefined : VERSION });
  xml.element('Options', {
    order_by: options.orderBy,
    rand_seed: options.randSeed ?? 0,
    first: options.first,
    last: options.last,
    abort_after: options.abortAfter,
    subcase_filter_levels: options.subcaseFilterLevels,
    case_sensitive: options.caseSensitive,
    no_throw: options.noThrow,
    no_skip: options.noSkip,
  });
}

function writeXmlAnswer(xml: XmlWriter, { query, testCases }: QueryEvent, { options, available }: BuiltinSetup): void {
  if (query === 'list-reporters') {
    for (const { priority, name } of available.listeners) xml.element('Listener', { priority, name });
    for (const { priority, name } of available.reporters) xml.element('Reporter', { priority, name });
    return;
  }
  for (const testCase of query === 'list-test-cases' ? testCases : []) {
    const { name, suite, skip } = testCase;
    xml.element('TestCase', { name, testsuite: suite || undefined, ...xmlPlace(testCase, options), skipped: skip });
  }
  const suites = query === 'list-test-suites' ? suitesOfCases(testCases) : undefined;
  for (const name of suites ?? []) xml.element('TestSuite', { name });
  xml.element('OverallResultsTestCases', { unskipped: testCases.length });
  if (suites) xml.element('OverallResultsTestSuites', { unskipped: suites.length });
}

function writeXmlAssertion(xml: XmlWriter, event: AssertEvent): void {
  xml.element('Original', {}, event.expression);
  xml.textElements('Exception', [event.exception]);
  xml.textElements('ExpectedException', [event.expectedException]);
  xml.textElements('ExpectedExceptionString', [event.expectedText]);
  xml.textElements('Expanded', [event.values]);
  xml.textElements('Where', event.where?.map(whereText) ?? []);
  xml.textElements('Diff', [event.diff && diffLines(event.diff, paintNothing).join('\n')]);
  xml.textElements('Note', event.notes);
}

export function xmlReporter(setup: BuiltinSetup): Reporter {
  const { options, write } = setup;
  const xml = new XmlWriter();
  let openSuite: string | undefined;
  /**
   * The depth at which an event is written: 3 for the report, the suite and the case, and 1 more for each open subcase.
   */
  let eventDepth = 3;

  function openCase(testCase: TestCaseInfo, skipped?: true, reason?: string): void {
    eventDepth = 3;
    xml.closeDownTo(testCase.suite === openSuite ? 2 : 1);
    if (testCase.suite !== openSuite) {
      xml.open('TestSuite', { name: testCase.suite || undefined });
      openSuite = testCase.suite;
    }
    xml.open('TestCase', {
      name: testCase.name,
      ...xmlPlace(testCase, options),
      description: testCase.description || undefined,
      timeout: testCase.timeout / 1000 || undefined,
      may_fail: testCase.mayFail || undefined,
      should_fail: testCase.shouldFail || undefined,
      expected_failures: testCase.expectedFailures || undefined,
      skipped,
      reason,
    });
  }

  function closeEvent({ context, callers = [] }: LoggedEvent): void {
    for (const caller of callers) xml.element('Caller', xmlPlace(caller, options));
    xml.textElements('Info', context);
    xml.close();
    xml.flush(write, XML_HELD_LENGTH);
  }

  return {
    reportQuery(query) {
      openXmlReport(xml, options);
      writeXmlAnswer(xml, query, setup);
      xml.close();
      xml.flush(write);
    },
    testRunStart: () => openXmlReport(xml, options),
    testRunEnd({ testCases, assertions, errors = [], warnings = [], notes = [] }) {
      xml.closeDownTo(1);
      xml.textElements('Note', notes);
      xml.textElements('Warning', warnings);
      xml.textElements('Error', errors);
      xml.element('OverallResultsAsserts', { successes: assertions.passed, failures: assertions.failed });
      const { passed, failed, skipped } = testCases;
      xml.element('OverallResultsTestCases', { successes: passed, failures: failed, skipped });
      xml.close();
      xml.flush(write);
    },
    testCaseStart: (testCase) => openCase(testCase),
    testCaseEnd({ status, assertions, duration, verdict, skips }) {
      xml.closeDownTo(3);
      for (const { path, reason } of skips) xml.element('Skipped', { subcase: path.join('/') || undefined }, reason);
      xml.textElements('Verdict', [verdict]);
      xml.element('OverallResultsAsserts', {
        successes: assertions.passed,
        failures: assertions.failed,
        test_case_success: status !== 'failed',
        duration: options.duration ? reportedSeconds(duration) : undefined,
        skipped: status === 'skipped' || undefined,
      });
      xml.close();
      xml.flush(write);
    },
    testCaseSkipped(testCase, reason) {
      openCase(testCase, true, reason);
      xml.close();
    },
    subcaseStart(subcase) {
      xml.closeDownTo(eventDepth++);
      xml.open('SubCase', { name: subcase.name, ...xmlPlace(subcase, options) });
    },
    subcaseEnd() {
      eventDepth = Math.max(eventDepth - 1, 3);
      xml.closeDownTo(eventDepth);
    },
    testCaseException(event) {
      xml.closeDownTo(eventDepth);
      xml.element('Exception', { crash: event.crash, rank: event.rank }, event.message);
      xml.textElements('Thrown', [thrownText(event)]);
      xml.textElements('Stack', [event.stack.map((frame) => reportedFrame(frame, options)).join('\n') || undefined]);
      xml.textElements('Info', event.context);
    },
    logAssert(event) {
      if (!event.failed && !options.success) return;
      xml.closeDownTo(eventDepth);
      xml.open('Expression', {
        success: !event.failed,
        type: event.type,
        ...xmlPlace(event, options),
        rank: event.rank,
      });
      writeXmlAssertion(xml, event);
      closeEvent(event);
    },
    logMessage(event) {
      const type = event.level === 'WARN' ? 'WARNING' : eventSeverity(event);
      xml.closeDownTo(eventDepth);
      xml.open('Message', { type, ...xmlPlace(event, options), rank: event.rank });
      xml.element('Text', {}, event.text);
      closeEvent(event);
    },
  };
}
