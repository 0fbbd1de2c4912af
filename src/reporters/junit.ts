// JUnit XML as CI servers read it: one `testcase` for each leaf path.

import type { Reporter } from '../events.ts';
import { clock } from '../host/clock.ts';
import type { Options } from '../options/table.ts';
import { VERSION } from '../version.ts';
import { seedSentence } from './console.ts';
import { eventHeadline, type ReportedEvent, uncolouredText } from './describe.ts';
import { type CaseOutcome, gatherOutcomes, omittedSentence, type PassOutcome, placedEventText } from './outcomes.ts';
import type { ReporterSetup } from './registry.ts';
import { paintNothing, reportedFile, reportedSeconds } from './text.ts';
import { XML_DECLARATION, type XmlAttributes, xmlTagStart, xmlText } from './xml.ts';

interface JunitElement {
  name: 'failure' | 'error' | 'skipped' | 'system-out';
  attributes: XmlAttributes;
  texts: string[];
}

function junitElementText({ name, attributes, texts }: JunitElement, indent: string): string {
  const start = indent + xmlTagStart(name, attributes);
  return texts.length > 0 ? `${start}>\n${xmlText(texts.join('\n\n'))}\n\n${indent}</${name}>\n` : `${start}/>\n`;
}

/** Jenkins and GitLab read only the first failure of a `testcase`, so one element holds them all. */
function junitFailure(failures: ReportedEvent[], texts: string[]): JunitElement {
  const thrown = failures.find((event) => 'crash' in event);
  if (thrown) {
    return {
      name: 'error',
      attributes: { message: uncolouredText(thrown.message), type: thrown.crash ? 'crash' : 'exception' },
      texts,
    };
  }
  const first = failures[0]!;
  const attributes =
    'type' in first
      ? { message: first.values ?? eventHeadline(first, paintNothing), type: first.type }
      : { message: eventHeadline(first, paintNothing), type: 'FAIL' };
  return { name: 'failure', attributes, texts };
}

function junitElements(pass: PassOutcome, verdict: string | undefined, options: Options): JunitElement[] {
  const [failures = [], remarks = []] = [pass.failures, pass.remarks].map((events) =>
    events.map((event) => placedEventText(event, options)),
  );
  const explained = failures.length > 0 ? failures : remarks;
  if (pass.omitted) explained.push(omittedSentence(pass.omitted));
  if (verdict && explained.length > 0) explained.push(verdict);
  const elements: JunitElement[] = [];
  if (failures.length > 0) elements.push(junitFailure(pass.failures, failures));
  else if (pass.skipped !== undefined) {
    // Jenkins shows the attribute, and GitLab the text.
    const message = pass.skipped || undefined;
    elements.push({ name: 'skipped', attributes: { message }, texts: message ? [message] : [] });
  }
  if (remarks.length > 0) elements.push({ name: 'system-out', attributes: {}, texts: remarks });
  return elements;
}

/** Jenkins takes what follows the last dot for the class, so `src/cart.test.ts` becomes `src.cart_test_ts`. */
function junitClassname(file: string): string {
  return file.replaceAll('.', '_').split('/').filter(Boolean).join('.') || 'doctest';
}

export function junitReporter({ options, write }: ReporterSetup): Reporter {
  const began = clock.now();
  const timestamp = `${clock.date().toISOString().slice(0, 19)}Z`;
  const counts = { tests: 0, failure: 0, error: 0, skipped: 0, 'system-out': 0 };
  const namesUsed = new Map<string, number>();
  const testcases: string[] = [];

  /** GitLab shows only one of the cases that have the same class and name. */
  function distinctName(classname: string, name: string): string {
    const uses = (namesUsed.get(`${classname}\n${name}`) ?? 0) + 1;
    namesUsed.set(`${classname}\n${name}`, uses);
    return uses === 1 ? name : distinctName(classname, `${name} (${uses})`);
  }

  function addTestcase(file: string, name: string, duration: number, elements: JunitElement[]): void {
    const shown = reportedFile(file, options);
    const classname = junitClassname(shown);
    const start = xmlTagStart('testcase', {
      classname,
      name: distinctName(classname, name),
      file: shown || undefined,
      time: reportedSeconds(duration),
      status: elements[0]?.name === 'skipped' ? 'notrun' : 'run',
    });
    const inside = elements.map((element) => junitElementText(element, '      ')).join('');
    testcases.push(inside ? `    ${start}>\n${inside}    </testcase>\n` : `    ${start}/>\n`);
    counts.tests++;
    for (const element of elements) counts[element.name]++;
  }

  function addCase({ testCase, verdict, passes }: CaseOutcome): void {
    for (const pass of passes) {
      const name = [testCase.suite || [], testCase.name, pass.path].flat().join('/');
      addTestcase(testCase.file, name, pass.duration, junitElements(pass, verdict, options));
    }
  }

  return {
    ...gatherOutcomes(options, addCase),
    testRunEnd({ errors = [], warnings = [], notes = [] }) {
      for (const message of errors) {
        addTestcase('', 'the run', 0, [{ name: 'error', attributes: { message, type: 'run' }, texts: [message] }]);
      }
      const suite = xmlTagStart('testsuite', {
        name: options.binary,
        errors: counts.error,
        failures: counts.failure,
        skipped: counts.skipped,
        tests: counts.tests,
        time: reportedSeconds(clock.now() - began),
        timestamp,
        doctest_version: options.noVersion ? undefined : VERSION,
      });
      const texts = [seedSentence(options) ?? [], notes, warnings].flat();
      const remarks = texts.length > 0 ? junitElementText({ name: 'system-out', attributes: {}, texts }, '    ') : '';
      write(
        `${XML_DECLARATION}<testsuites>\n  ${suite}>\n${testcases.join('')}${remarks}  </testsuite>\n</testsuites>\n`,
      );
    },
  };
}
