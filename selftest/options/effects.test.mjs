// The effect of each option, seen from outside.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { IMPORTS, readJsonLines } from '../reporters/readers.mjs';
import { project } from '../support/project.mjs';

const HEAD = `${IMPORTS} const ran = (name) => () => { console.error(name); };`;

const passing = project({
  'src/one.test.js': `${HEAD}
    testSuite('zoo', () => { testCase('delta', ran('delta')); testCase('Alpha', ran('Alpha')); });
    testCase('resting', { skip: true }, ran('resting'));`,
  'src/two.test.js': `${HEAD}
    testSuite('farm', () => testCase('charlie', ran('charlie')));
    testCase('bravo', () => {
      subcase('x', () => { subcase('x1', ran('x1')); subcase('x2', ran('x2')); });
      subcase('y', ran('y'));
    });`,
});

const failing = project({
  'src/deep/f.test.js': `${HEAD}
    testCase('holds', () => { check(1 < 2); message('said'); });
    testCase('fails', () => { check(1 > 2); check(2 > 3); check(3 > 4); });
    testCase('throws', () => { throw new Error('thrown'); });`,
});

const withTests = (source) => project({ 'a.test.js': `${HEAD}\n${source}` });
const whatRan = (args) => passing.doctest(args).stderr.trim().replaceAll('\n', ' ');

const SELECTIONS = {
  '': 'delta Alpha charlie x1 x2 y',
  '--test-case=a*,?elta': 'delta Alpha',
  '--test-case=a*,?elta --case-sensitive': 'delta',
  '--test-case-exclude=*a': 'charlie x1 x2 y',
  '--source-file=*one*': 'delta Alpha',
  '--source-file=src/two.test.js': 'charlie x1 x2 y',
  '--source-file-exclude=*one*': 'charlie x1 x2 y',
  '--test-suite=farm': 'charlie',
  '--test-suite-exclude=farm,zoo': 'x1 x2 y',
  '-tc=bravo --subcase=x,x2': 'x2',
  '-tc=bravo --subcase-exclude=x1': 'x2 y',
  '-tc=bravo --subcase=x --subcase-filter-levels=1': 'x1 x2',
  '--no-skip': 'delta Alpha resting charlie x1 x2 y',
  '--first=3': 'charlie x1 x2 y',
  '--last=1': 'delta',
  '--order-by=file': 'delta Alpha charlie x1 x2 y',
  '--order-by=name': 'Alpha x1 x2 y charlie delta',
  '--order-by=suite': 'x1 x2 y charlie delta Alpha',
  '--dt-tc=delta': 'delta',
  '--no-run': '',
};

for (const [line, expected] of Object.entries(SELECTIONS)) {
  test(`doctest ${line} runs: ${expected || 'nothing'}`, () => {
    assert.equal(whatRan(line.split(' ').filter(Boolean)), expected);
  });
}

const RULE = `${'='.repeat(79)}\n`;
const COUNT = `${RULE}[doctest] unskipped test cases passing the current filters:`;
const ANSWERS = {
  '--help': /^\[doctest\] doctest version.*\nUsage: doctest .*--revision-setup/s,
  '--version': /^\[doctest\] doctest version is "\d+\.\d+\.\d+"\n$/,
  '--count -ts=zoo': `${COUNT} 2\n`,
  '--list-test-cases -ts=zoo': `[doctest] listing all test case names\n${RULE}delta\nAlpha\n${COUNT} 2\n`,
  '--list-test-suites': `[doctest] listing all test suites\n${RULE}zoo\nfarm\n${COUNT} 4\n[doctest] test suites with unskipped test cases passing the current filters: 2\n`,
  '--list-test-suites -r=xml': /<TestSuite name="zoo"\/>.*<OverallResultsTestSuites unskipped="2"\/>/s,
  '--list-test-cases -r=json -tc=delta':
    /^\{"event":"reportQuery","query":"list-test-cases","testCases":\[\{"name":"delta".*\n$/,
  '--list-reporters': /^\[doctest\] listing all registered reporters\n(priority: {5}0 name: \w+\n){6}$/,
};

for (const [line, expected] of Object.entries(ANSWERS)) {
  test(`doctest ${line} answers, and runs nothing`, () => {
    const { stdout, stderr, code } = passing.doctest(line.split(' '));
    assert[typeof expected === 'string' ? 'equal' : 'match'](stdout, expected);
    assert.deepEqual([stderr, code], ['', 0]);
  });
}

// Each pattern tells the report with the option from the one without.
const GAINS = {
  '--success': /f.test.js:2: SUCCESS: CHECK\( 1 < 2 \) is correct!\n {2}values: CHECK\( 1 < +2 \)/,
  '--duration': /^\d+\.\d{6} s: holds$/m,
  '--force-colors': /\x1b\[31mFAILURE!/,
  '--gnu-file-line=off': /^src\/deep\/f.test.js\(3\): ERROR/m,
  '--no-path-filenames': /^f.test.js:3: ERROR.*at f.test.js:4/ms,
  '--strip-file-prefixes=lib/,s:src/': /^deep\/f.test.js:3: ERROR/m,
  '--no-line-numbers': /^src\/deep\/f.test.js:0: ERROR.*f.test.js:0:0/ms,
  '--no-intro': /^=/,
  '--no-version': /^\[doctest\] run with/,
  '--minimal': /^=+\n.*\nTEST CASE: {2}fails\n[\s\S]*FAILURE!\n$/,
  '--quiet': /^$/,
  '--reporters=tap': /^TAP version 14\n/,
  '--abort-after=2': /assertions: 3 \| 1 passed \| 2 failed/,
};

const plainReport = failing.doctest().stdout;

test('--strip-file-prefixes takes absolute paths, and the letter of a drive is no prefix of its own', () => {
  assert.equal(failing.doctest(['--strip-file-prefixes=s:\\proj\\']).stdout, plainReport);
  assert.match(failing.doctest([`-sfp=s:\\proj\\:${failing.dir}/src/`]).stdout, /^deep\/f.test.js:3: ERROR/m);
});

for (const [option, pattern] of Object.entries(GAINS)) {
  test(`${option} changes the report, and the run still fails`, () => {
    const { stdout, code } = failing.doctest([option]);
    assert.match(stdout, pattern);
    assert.doesNotMatch(plainReport, pattern);
    assert.equal(code, 1);
  });
}

test('the options on output reach the machine formats', () => {
  const { stdout } = failing.doctest(['-r=xml', '-s', '-d', '-nv', '-npf', '-nln']);
  assert.match(
    stdout,
    /<doctest binary="doctest">.*success="true" type="CHECK" filename="f.test.js" line="0".* duration="/s,
  );
  const { file, line, failed } = readJsonLines(failing.doctest(['-r=json', '-s', '-npf', '-nln']).stdout)[2];
  assert.deepEqual([file, line, failed], ['f.test.js', 0, false]);
});

test('--no-colors', () => {
  assert.equal(failing.doctest(['--no-colors'], { env: { FORCE_COLOR: '1' } }).stdout, plainReport);
});

test('--minimal prints nothing for a run that passes', () => {
  assert.equal(failing.doctest(['--minimal', '-tc=holds']).output, '');
});

test('--out', () => {
  assert.equal(failing.doctest(['--out=report.txt']).output, '');
  assert.equal(readFileSync(join(failing.dir, 'report.txt'), 'utf8'), plainReport);
});

test('--no-exitcode', () => {
  const { stdout, code } = failing.doctest(['--no-exitcode']);
  assert.deepEqual([stdout, code], [plainReport, 0]);
});

test('cases outside --first and --last count as skipped', () => {
  assert.match(passing.doctest(['-f=2', '-l=3']).stdout, /test cases: 2 \| 2 passed \| 0 failed \| 3 skipped/);
});

test('a random order prints its seed, and --rand-seed repeats it', () => {
  const made = withTests(`for (let i = 0; i < 30; i++) testCase('t' + i, ran(i));`);
  const first = made.doctest(['--order-by=rand', '--no-intro']);
  const seed = Number(/--rand-seed=(\d+)/.exec(first.stdout)[1]);
  assert.equal(made.doctest(['--order-by=rand', `--rand-seed=${seed}`]).stderr, first.stderr);
  assert.notEqual(made.doctest(['--order-by=rand', `--rand-seed=${seed + 1}`]).stderr, first.stderr);
  assert.deepEqual(
    first.stderr
      .trim()
      .split('\n')
      .map(Number)
      .sort((a, b) => a - b),
    [...Array(30).keys()],
  );
});

test('--pass-with-no-tests', () => {
  const refused = passing.doctest(['-tc=none']);
  assert.match(refused.stdout, /ERROR: .*--pass-with-no-tests.*FAILURE!/s);
  assert.deepEqual([refused.code, passing.doctest(['-tc=none', '--pass-with-no-tests']).code], [1, 0]);
});

test('--no-throw', () => {
  const made = withTests(`testCase('t', () => { check.throws(ran('called')); check(true); });`);
  assert.equal(made.doctest().code, 1);
  const { stdout, stderr, code } = made.doctest(['--no-throw']);
  assert.match(stdout, /assertions: 1 \| 1 passed/);
  assert.deepEqual([stderr, code], ['', 0]);
});

test('--timeout', () => {
  const made = withTests(`testCase('t', () => new Promise((resolve) => setTimeout(resolve, 300)));`);
  const { stdout, code } = made.doctest(['--timeout=20']);
  assert.match(stdout, /ERROR: .*20 ms.*--timeout=20\n/s);
  assert.deepEqual([code, made.doctest(['--timeout=0']).code], [1, 0]);
});

test('--no-breaks', () => {
  const made = withTests(`import { Session } from 'node:inspector';
    const session = new Session();
    session.connect();
    session.on('Debugger.paused', () => { console.error('paused'); session.post('Debugger.resume'); });
    session.post('Debugger.enable');
    testCase('t', () => { check(false); session.disconnect(); });`);
  assert.deepEqual([made.doctest().stderr, made.doctest(['--no-breaks']).stderr], ['paused\n', '']);
});

test('--exit and --no-run in a program of its own', () => {
  const made = project({
    'main.js': `${HEAD}
      testCase('t', ran('test'));
      const context = new Context(process.argv.slice(2));
      await context.run();
      if (!context.shouldExit()) console.error('program');`,
  });
  const printed = [[], ['--exit'], ['--no-run']].map((args) => made.run(['main.js', ...args]).stderr);
  assert.deepEqual(printed, ['test\nprogram\n', 'test\n', 'program\n']);
});

test('a bad or missing value exits with 2 before anything runs', () => {
  for (const [args, message] of [
    [['--first=x'], /^.*--first takes a whole number.*"x"\n$/],
    [['-tc'], /^.*-tc=<filters>\n$/],
  ]) {
    const { output, code } = passing.doctest(args);
    assert.match(output, message);
    assert.equal(code, 2);
  }
});

test('an unknown option gets a warning and a suggestion, and the run goes on', () => {
  const { stderr, code } = passing.doctest(['--sucess', '-tc=delta']);
  assert.match(stderr, /"--sucess"; did you mean --success\?\ndelta\n$/);
  assert.equal(code, 0);
});

test('after -- an argument is a path', () => {
  const made = project({
    '-q/a.test.js': `${HEAD} testCase('t', ran('inside'));`,
    'b.test.js': `${HEAD} testCase('t', ran('outside'));`,
  });
  const { stdout, stderr } = made.doctest(['--', '-q']);
  assert.match(stdout, /SUCCESS/);
  assert.equal(stderr, 'inside\n');
});
