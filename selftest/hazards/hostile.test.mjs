// A hostile environment, and runs in which nothing ran.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { REPORTS, readReports, runTests, withImports } from '../support/outcome.mjs';
import { project, tools } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';

test('a reporter that throws at the very end, or at every event, still fails the run', () => {
  for (const reporter of [
    '{ testRunEnd() { throw new Error("at the end"); } }',
    'new Proxy({}, { get: () => () => { throw new Error("at the end"); } })',
  ]) {
    const { code, output } = runTests(`registerListener('odd', 0, () => (${reporter})); testCase('t', () => {});`);
    assert.equal(code, 1);
    assert.match(output, /at the end/);
  }
});

test('the end of the run waits for an async reporter, which may still fail it', () => {
  const ending = (code) =>
    runTests(
      `registerListener('slow', 0, () => ({ async testRunEnd() { await sleep(20); ${code} } })); testCase('t', () => {});`,
    );
  assert.match(ending('console.log("uploaded");').stdout, /uploaded/);
  for (const [code, cause] of [
    ['throw new Error("no\\n::error::forged");', /"slow": threw: no\n\[doctest\]/],
    ['await new Promise(() => {});', /did not settle/],
  ]) {
    const result = ending(code);
    assert.equal(result.code, 1);
    assert.match(result.stderr, cause);
  }
});

const HOSTILITIES = {
  'fake timers': `createRequire(${JSON.stringify(join(tools, 'x'))})('@sinonjs/fake-timers').install();`,
  'a replaced console and stdout': 'globalThis.console = {}; process.stdout.write = process.stderr.write = () => true;',
  'a replaced Date and clocks':
    'globalThis.Date = globalThis.performance = process.hrtime = process.uptime = undefined;',
  'a replaced prepareStackTrace': 'Error.prepareStackTrace = () => { throw new Error("hostile"); };',
  'another working directory': 'process.chdir("node_modules");',
  'removed listeners': 'process.removeAllListeners();',
};

for (const [name, code] of Object.entries(HOSTILITIES)) {
  for (const [when, arrange] of [
    ['at import', code],
    ['in a test', `testCase('arranges', () => { ${code} });`],
  ]) {
    test(
      `${name} ${when} changes neither verdicts, places nor time limits`,
      name === 'fake timers' ? needs('@sinonjs/fake-timers') : {},
      () => {
        const result = runTests(
          `import { createRequire } from 'node:module'; const real = { setInterval, clearInterval }; ${arrange}
         testCase('fails', () => { const indirect = check; indirect(1 === 2); });
         testCase('throws', () => { throw new Error('thrown'); });
         testCase('stalls', () => new Promise(() => {}));
         testCase('slow', { timeout: 50 }, () => { const timer = real.setInterval(() => {}, 1000); defer(() => real.clearInterval(timer)); return new Promise(() => {}); });
         testCase('passes', async () => { await null; check(true); });`,
        );
        assert.deepEqual(result.statuses.slice(-5), [
          'fails: failed',
          'throws: failed',
          'stalls: failed',
          'slow: failed',
          'passes: passed',
        ]);
        assert.deepEqual(
          result.logged.map(({ file, line }) => `${file}:${line}`),
          [2, 3, 4, 5].map((line) => `a.test.mjs:${line}`),
        );
        assert.match(result.stdout, /Status: FAILURE!\n$/);
        assert.equal(result.code, 1);
      },
    );
  }
}

test('a run in which nothing ran fails and says why, unless that is allowed', () => {
  const source = `testCase('t', () => subcase('s', () => {})); testCase('off', { skip: true }, () => {});`;
  for (const [args, cause] of [
    [['-tc=other'], /none of the 2 test cases was selected/],
    [['-tc=off'], /none of the 2 test cases was selected/],
    [['--first=5'], /none of the 2 test cases was selected/],
    [['-sc=other'], /no subcase matched --subcase=other/],
  ]) {
    const { code, stats } = runTests(source, args);
    assert.equal(code, 1);
    assert.match(stats.errors[0], cause);
    assert.equal(runTests(source, [...args, '--pass-with-no-tests']).code, 0);
  }
  assert.match(runTests('').stats.errors[0], /no test case is registered/);
  const empty = project({ 'plain.mjs': '' });
  assert.deepEqual(
    [empty.doctest().code, empty.doctest(['--pass-with-no-tests']).code, empty.doctest(['missing']).code],
    [1, 0, 2],
  );
  assert.match(empty.doctest().stdout, /no test file was found/);
});

test('a query fails too if a file did not load', () => {
  const { code, stderr } = project({ 'a.test.mjs': '\nthrow new Error("broken");' }).doctest(['--count']);
  assert.equal(code, 1);
  assert.match(stderr, /a\.test\.mjs:2: .*broken/);
});

test('a test that pollutes Object.prototype breaks neither the runner nor the tests after it', () => {
  const { statuses } = runTests(`
    testCase('pollutes', async () => { Object.prototype.polluted = 1; await sleep(1); });
    testCase('right', async () => { await sleep(1); requires.eq({ a: [1] }, { a: [1] }); });
    testCase('wrong', () => warn.eq(1, 1) && check.eq({ a: 1 }, { a: 2 }));`);
  assert.deepEqual(statuses, ['pollutes: passed', 'right: passed', 'wrong: failed']);
});

test('a program that sets the global DISABLE gets a warning', () => {
  const { stats } = runTests("testCase('kept', () => {}); globalThis.DISABLE = true; testCase('lost', () => fail());");
  assert.match(stats.warnings.join(), /the global DISABLE has been set/);
});

test('a beforeEach that fails is not the failure that shouldFail asks for', () => {
  const { statuses } = runTests(`import { beforeEach } from 'inline-doctest';
    testSuite('a', { shouldFail: true }, () => { beforeEach(() => { throw 1; }); testCase('throws', () => {}); });
    testSuite('b', { shouldFail: true }, () => { beforeEach(() => skip()); testCase('skips', () => {}); });
    testSuite('c', { shouldFail: true }, () => { beforeEach(() => {}); testCase('runs', () => check(false)); });`);
  assert.deepEqual(statuses, ['throws: failed', 'skips: skipped', 'runs: passed']);
});

test('a file that sets process.exitCode as it loads gets a warning, and a test that does gets none', () => {
  const files = {
    'b.test.mjs': "import './a.test.mjs'; await Promise.reject().catch(() => { process.exitCode = 1; });",
  };
  const { code, stats } = runTests("testCase('t', () => { process.exitCode = 2; });", [], { files });
  assert.equal(code, 0);
  assert.deepEqual(
    stats.warnings.filter((text) => text.includes('exitCode')).map((text) => text.split(' ')[0]),
    ['b.test.mjs'],
  );
});

test('while mock-fs is active, pieces load and failures are reported', needs('mock-fs'), () => {
  const source = `import { createRequire } from 'node:module'; import { readFileSync } from 'node:fs';
    const mock = createRequire(${JSON.stringify(join(tools, 'x'))})('mock-fs');
    for (const text of ['mocked', 'other']) testCase(text, () => {
      mock({ 'a.txt': 'mocked' });
      defer(mock.restore);
      check.eq([readFileSync('a.txt', 'utf8')], [text]);
      check(readFileSync('a.txt', 'utf8') === 'mocked');
    });`;
  const made = project({ 'a.test.mjs': withImports(source) });
  const { statuses, stats, stdout } = readReports(made.dir, made.doctest([REPORTS]));
  assert.deepEqual([statuses, stats.assertions.passed], [['mocked: passed', 'other: failed'], 3]);
  assert.match(stdout, /CHECK_EQ\( \["mocked"\], \["other"\] \)/);
});
