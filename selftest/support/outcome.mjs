// Runs the command on a few lines of tests, and reads what happened from its reports.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { project } from './project.mjs';

const NAMES =
  `addFailAt addFailCheckAt addMessageAt afterAll andGiven andThen andWhen approx beforeAll capture check contains
  Context defer fail failCheck generate given info isRunningInTest message registerExceptionTranslator registerListener
  registerStringifier requires scenario setAssertHandler skip subcase testCase testCaseFixture testCaseTemplate testSuite
  testSuiteBegin testSuiteEnd then warn when`.split(/\s+/);

/** Puts the imports on the first line of `source`, which therefore counts its lines from 2 if it begins with a break. */
export const withImports = (source) =>
  `import { ${NAMES.join(', ')} } from 'inline-doctest'; const sleep = (ms) => new Promise((r) => setTimeout(r, ms)); ${source}`;

export const REPORTS = '--reporters=console,json:events.jsonl,junit:junit.xml';

/** Adds the cases and totals to what `exec` gave, having made sure that the reports are whole. */
export function readReports(dir, result) {
  const events = readFileSync(join(dir, 'events.jsonl'), 'utf8').split('\n').filter(Boolean).map(JSON.parse);
  const stats = events.at(-1);
  assert.equal(stats?.event, 'testRunEnd', result.output);
  assert.match(readFileSync(join(dir, 'junit.xml'), 'utf8'), /<\/testsuites>\n$/);
  const cases = [];
  let open;
  let depth = 0;
  for (const event of events.slice(1, -1)) {
    if (event.event === 'testCaseStart' || event.event === 'testCaseSkipped') {
      assert.equal(open, undefined, 'a case began inside another');
      cases.push({ ...event, status: 'skipped', logged: [] });
      if (event.event === 'testCaseStart') open = cases.at(-1);
      continue;
    }
    assert.ok(open, `${event.event} came outside any case`);
    depth += { subcaseStart: 1, subcaseEnd: -1 }[event.event] ?? 0;
    if (/^log|Exception/.test(event.event)) open.logged.push(event);
    if (/Reenter|CaseEnd/.test(event.event)) assert.equal(depth, 0, 'subcase events are not balanced');
    if (event.event === 'testCaseEnd') {
      Object.assign(open, event);
      open = undefined;
    }
  }
  const statuses = cases.map(({ name, status, incident }) => `${name}: ${incident ?? status}`);
  return { ...result, stats, cases, statuses, logged: cases.flatMap(({ logged }) => logged) };
}

export function runTests(source, args = [], { files, ...options } = {}) {
  const made = project({ 'a.test.mjs': withImports(source), ...files });
  return readReports(made.dir, made.doctest([REPORTS, ...args], options));
}

/** The lines that the tests printed with `console.log('>', …)`. */
export const printed = ({ stdout }) => [...stdout.matchAll(/^> (.*)$/gm)].map((match) => match[1]);
