// What the machine formats say, as their parsers read it.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { project } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { IMPORTS, readJsonLines, readTap, workflowCommands, xpath } from './readers.mjs';

const FORMATS = ['console', 'xml', 'junit', 'tap', 'json', 'github'];

/** Every report of one run. */
function reportsOf(source, args = [], options = {}) {
  const made = project({ 'a.test.js': `${IMPORTS}\n${source}` });
  const run = made.doctest([`-r=${FORMATS.map((name) => `${name}:out/${name}`)}`, ...args], options);
  const read = (name) => [name, readFileSync(join(made.dir, 'out', name), 'utf8')];
  return { ...run, ...Object.fromEntries(FORMATS.map(read)) };
}

function assertJunitCounts(junit, expected) {
  assert.equal(xpath(junit, 'concat(//@tests, " ", //@failures, " ", //@errors, " ", //@skipped)'), expected);
  const elements = ['testcase', 'failure', 'error', 'skipped'].map((name) => `count(//${name})`);
  assert.equal(xpath(junit, `concat(${elements.join(', " ", ')})`), expected);
}

const errorsIn = (github) => workflowCommands(github).filter(({ kind }) => kind === 'error');

test('a failure that the decorators allow fails no report', () => {
  const run = reportsOf(`
    testCase('may', { mayFail: true }, () => { check(1 === 2); throw new Error('known'); });
    testCase('should', { shouldFail: true }, () => { requires(false); });
    testCase('two', { expectedFailures: 2 }, () => { check(false); check(false); });
    testCase('warns', () => { warn(1 > 2); });`);
  assert.equal(run.code, 0);
  assertJunitCounts(run.junit, '4 0 0 0');
  assert.match(xpath(run.junit, '//testcase[@name="may"]/system-out'), /CHECK\( 1 === 2 \)/);
  assert.equal(readTap(run.tap).ok, true);
  assert.deepEqual(
    workflowCommands(run.github).map(({ kind, title }) => [kind, title]),
    [['warning', 'warns']],
  );
  assert.equal(xpath(run.xml, 'count(//*[@test_case_success="true"])'), '4');
  assert.doesNotMatch(run.console, /To run this again/);
});

test('a case that failed with no failing event fails every report', () => {
  const run = reportsOf(`testCase('fixed', { shouldFail: true }, () => { check(true); });`);
  assert.equal(run.code, 1);
  assertJunitCounts(run.junit, '1 1 0 0');
  assert.match(xpath(run.junit, '//failure/@message'), /did not fail/);
  assert.equal(readTap(run.tap).ok, false);
  assert.match(errorsIn(run.github)[0].message, /did not fail/);
  assert.match(run.console, /TEST CASE: {2}fixed\n\n.*did not fail.*\n\nTo run this again/);
});

test('an error of the run fails every report though no case failed', () => {
  const run = reportsOf(`testCase('focused', { only: true }, () => {});`, [], { env: { CI: '1' } });
  assert.equal(run.code, 1);
  assertJunitCounts(run.junit, '2 0 1 0');
  assert.deepEqual(
    readTap(run.tap).points.map(({ ok }) => ok),
    [true, false],
  );
  assert.match(errorsIn(run.github)[0].message, /only/);
  assert.match(xpath(run.xml, '/doctest/Error'), /only/);
  assert.match(readJsonLines(run.json).at(-1).errors[0], /only/);
  assert.match(run.console, /\[doctest\] ERROR: .*only[\s\S]*0 failed[\s\S]*Status: FAILURE!/);
});

test('a file that does not load fails every report', () => {
  const run = reportsOf(`throw new Error('broken at import');`);
  assert.match(xpath(run.junit, '//error'), /broken at import/);
  assert.equal(readTap(run.tap).ok, false);
  assert.match(errorsIn(run.github)[0].message, /broken at import/);
  assert.match(xpath(run.xml, '//Exception'), /broken at import/);
});

test('junit has one distinct testcase for each leaf path, and all its failures in one element', () => {
  const { junit } = reportsOf(
    `
    testCase('tree', () => {
      subcase('a', () => { subcase('x', () => {}); subcase('y', () => { check(1 === 2); check(3 === 4); }); });
      for (const fails of [false, true]) subcase('same', () => { check(!fails); });
      subcase('later', () => skip('not yet'));
    });
    testCase('both', () => { check(5 === 6); throw new Error('thrown'); });
    testCase('filtered out', () => {});`,
    ['-tce=filtered*'],
  );
  assert.deepEqual(junit.match(/(?<=<testcase [^>]* name=")[^"]*/g), [
    'tree/a/x',
    'tree/a/y',
    'tree/same',
    'tree/same (2)',
    'tree/later',
    'both',
  ]);
  assertJunitCounts(junit, '6 2 1 1');
  assert.match(xpath(junit, '//*[@name="tree/a/y"]/failure'), /1 === 2[\s\S]*3 === 4/);
  assert.match(xpath(junit, '//*[@name="both"]/error'), /5 === 6[\s\S]*thrown/);
  assert.equal(
    xpath(junit, 'concat(//*[@name="tree/later"]/skipped/@message, count(//*[@name="tree/same (2)"]/failure))'),
    'not yet1',
  );
  assert.match(junit, /time="\d+\.\d+" timestamp="\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ"/);
});

test('junit has a testcase for each generated value', () => {
  const { junit } = reportsOf(`testCase('sizes', () => { if (generate(1, 2, 3) === 2) skip('two'); });`);
  assertJunitCounts(junit, '3 0 0 1');
});

test('skips are listed with their reasons', () => {
  const run = reportsOf(`
    testCase('marked', { skip: true }, () => {});
    testCase('at run time', () => skip('no network'));
    testCase('in part', () => { subcase('a', () => {}); subcase('b', () => skip('too slow')); });`);
  const { points, ok } = readTap(run.tap);
  assert.deepEqual([ok, ...points.map(({ skip }) => skip)], [true, true, 'no network', false]);
  assert.deepEqual(points[2].diag.skips, [{ subcase: ['b'], reason: 'too slow' }]);
  assertJunitCounts(run.junit, '4 0 0 3');
  assert.match(
    run.console,
    /a.test.js:4: SKIPPED: at run time: no network\na.test.js:5: SKIPPED: in part \/ b: too slow\n/,
  );
  assert.equal(xpath(run.xml, 'normalize-space(//Skipped[@subcase="b"])'), 'too slow');
});

test('a failure carries its place, subcase and diff', () => {
  const run = reportsOf(`testSuite('s', () => testCase('t', () => subcase('u', () => {
    check.eq({ list: [1, 2] }, { list: [1, 3] });
  })));`);
  const [{ name, diag }] = readTap(run.tap).points;
  assert.deepEqual(
    [name, diag.failures[0].at, diag.failures[0].subcase],
    ['s/t', { file: 'a.test.js', line: 3 }, ['u']],
  );
  const [annotation] = errorsIn(run.github);
  assert.deepEqual([annotation.file, annotation.line, annotation.title], ['a.test.js', '3', 's / t / u']);
  for (const text of [
    diag.failures[0].message,
    annotation.message,
    xpath(run.junit, '//failure'),
    xpath(run.xml, '//Diff'),
  ]) {
    assert.match(text, /first difference at .*list\[1\]/);
  }
  const events = readJsonLines(run.json);
  assert.equal(
    events.map(({ event }) => event).join(' '),
    'testRunStart testCaseStart subcaseStart logAssert subcaseEnd testCaseEnd testRunEnd',
  );
  assert.match(events[3].diff.path, /list\[1\]/);
});

test('the formats that wait for the verdict keep a bounded number of failures', () => {
  const run = reportsOf(`testCase('loop', () => { for (let i = 0; i < 250; i++) check(i < 0); });`);
  assert.equal(readTap(run.tap).points[0].diag.failures.length, 100);
  assert.match(xpath(run.junit, '//failure'), /150 more left out/);
  assert.equal(xpath(run.xml, 'count(//Expression)'), '250');
});

test('annotations name files from the root of the workspace', () => {
  const made = project({ 'a.test.js': `${IMPORTS} testCase('t', () => { check(false); });` });
  const { stdout } = made.doctest(['-r=github'], { env: { GITHUB_WORKSPACE: dirname(made.dir) } });
  assert.equal(join(dirname(made.dir), errorsIn(stdout)[0].file), join(made.dir, 'a.test.js'));
});

const HOSTILE = [
  'nul \0 bell \x07 del \x7f csi \x9b',
  '\x1b[31mred\x1b[0m',
  'lone \ud800 and \udc00, paired 😀, \ufffe\uffff',
  ']]> <![CDATA[ </failure> &amp; "\' <!--',
  'a\nnot ok 9 - forged\r\nBail out!\n  ...\n1..1\n[doctest] Status: SUCCESS!',
  'ends # SKIP',
  'slash \\# TODO \\',
  'opens {',
  'times # time=5ms',
  '::error::forged\r::error::forged\n  ::error::forged ##[error]forged',
  '100%0A%25, file=x::y',
  'separators \u2028 \u2029 \x85 \u202e',
  '  blanks first\n\n\ttab: |\n',
  '',
];

const HOSTILE_TESTS = `for (const text of ${JSON.stringify(HOSTILE)}) {
  testSuite(text, () => testCase(text, { description: text }, () => subcase(text, () => {
    console.log(text);
    console.error(text);
    info(text);
    message(text);
    failCheck(text);
    check.eq([text], [text + text + '!']);
    throw new Error(text, { cause: text });
  })));
  testCase('skipped', () => skip(text));
}`;

test('hostile names and values stay text in every format', () => {
  const run = reportsOf(HOSTILE_TESTS);
  const count = HOSTILE.length;
  assert.equal(xpath(run.xml, 'concat(count(//TestCase), " ", count(//Expression))'), `${2 * count} ${count}`);
  assert.equal(xpath(run.xml, '(//SubCase)[4]/@name'), HOSTILE[3]);
  assertJunitCounts(run.junit, `${2 * count} 0 ${count} ${count}`);
  const { points } = readTap(run.tap);
  assert.deepEqual(
    points.map(({ ok, skip, todo, time, diag }) => [ok, Boolean(skip), todo, time, diag?.failures.length]),
    HOSTILE.flatMap(() => [
      [false, false, false, null, 3],
      [true, true, false, null, undefined],
    ]),
  );
  assert.equal(points[12].name, `${HOSTILE[6]}/${HOSTILE[6]}`);
  const names = readJsonLines(run.json)
    .filter(({ event }) => event === 'subcaseStart')
    .map(({ name }) => name);
  assert.deepEqual(names, HOSTILE);
  assert.deepEqual(
    workflowCommands(run.github).map(({ kind, file }) => `${kind} ${file}`),
    Array(3 * count).fill('error a.test.js'),
  );
  assert.ok(errorsIn(run.github)[30].message.startsWith(HOSTILE[10]));
  assert.deepEqual(run.console.match(/^\[doctest\] Status.*/gm), ['[doctest] Status: FAILURE!']);
  for (const format of FORMATS)
    assert.doesNotMatch(run[format], /[\0-\x08\x0b-\x1f\x7f-\x9f\u2028\u202e\ufffd]/, format);
});

for (const runtime of ['node', 'bun', 'deno']) {
  test(`on ${runtime} neither stream holds a workflow command but those of the github reporter`, needs(runtime), () => {
    const split = `testCase('split', () => { for (const piece of '\\n ::error::x\\n##[error]x\\n:') process.stdout.write(piece); });`;
    const made = project({ 'a.test.js': `${IMPORTS}\n${HOSTILE_TESTS}\n${split}` });
    const { stdout, stderr } = made.doctest(['-r=console,github'], { runtime });
    assert.deepEqual(workflowCommands(stderr), []);
    assert.match(stderr, /paired 😀[\s\S]* :\\:error::x\n##\\\[error\]x\n/);
    assert.deepEqual(
      workflowCommands(stdout).map(({ file }) => file),
      Array(3 * HOSTILE.length).fill('a.test.js'),
    );
  });
}

test('in GitHub Actions the console report alone holds no workflow command', () => {
  const made = project({
    'a.test.js': `${IMPORTS} testCase('t', () => subcase('::error::x', () => fail('\\n##[error]x')));`,
  });
  const { stdout } = made.doctest([], { env: { GITHUB_ACTIONS: 'true' } });
  assert.match(stdout, /error::x/);
  assert.deepEqual(workflowCommands(stdout), []);
});

test("junit tells the runner's own finding from an exception, and both from a failed assertion", () => {
  const { junit } = reportsOf(`
    testCase('stalls', () => new Promise(() => {}));
    testCase('throws', () => { throw new Error('no'); });
    testCase('fails', () => { check(1 === 2); });`);
  const kindOf = (name) =>
    xpath(junit, `concat(name(//testcase[@name="${name}"]/*), " ", //testcase[@name="${name}"]/*/@type)`);
  assert.deepEqual(['stalls', 'throws', 'fails'].map(kindOf), ['error crash', 'error exception', 'failure CHECK']);
});

test('a note is in every report, and fails none', () => {
  const run = reportsOf("testCase('t', () => { check([1].indexOf(2)); });", ['--strict']);
  assert.equal(run.code, 0);
  for (const name of FORMATS) assert.match(run[name], /-1 is truthy/, name);
  assertJunitCounts(run.junit, '1 0 0 0');
  assert.deepEqual(errorsIn(run.github), []);
});
