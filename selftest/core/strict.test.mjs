// `--strict`: a warning about the run fails it, and so does a case that asserts nothing.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runTests } from '../support/outcome.mjs';

const GOOD = "testCase('good', () => { check(true); });";

for (const mode of [[], ['--jobs=2'], ['--isolate']]) {
  const strictly = (source, files) => runTests(source, ['--strict', ...mode], { files });

  test(`only the case that asserts nothing fails a strict run ${mode}`, () => {
    const { code, stats } = strictly(`${GOOD}
      testCase('empty', () => { warn(true); });
      testCase('skipped', () => { skip(); });
      testCase('throws', { shouldFail: true }, () => { throw new Error('as it should'); });
      testCase('in one subcase', () => { subcase('a', () => {}); subcase('b', () => { check(true); }); });`);
    assert.deepEqual([code, stats.errors], [1, ['"empty" (a.test.mjs:2) asserts nothing, and --strict is set']]);
  });

  test(`pending work and what the loader prints fail a strict run ${mode}`, () => {
    const latin1 = Buffer.from("import 'inline-doctest';\nexport const word: string = 'caf\xe9';", 'latin1');
    const source = "testCase('t', () => { check(true); setTimeout(() => check(false), 60_000); });";
    const { code, stats } = strictly(source, { 'b.test.ts': latin1 });
    assert.equal(code, 1);
    assert.match(stats.warnings.join('\n'), /still active/);
    assert.match(stats.warnings.join('\n'), /not UTF-8/);
    assert.match(stats.errors.join('\n'), /^the run has \d warnings, and --strict is set$/);
  });

  test(`what the hooks assert does not stand for a case's own assertions ${mode}`, () => {
    const { stats } = strictly(`import { beforeEach, afterEach } from 'inline-doctest'; ${GOOD}
      beforeEach(() => check(true)); afterEach(() => check(true));
      testCase('empty', () => { subcase('a', () => { skip(); }); subcase('b', () => {}); });
      testCase('deferred', () => defer(() => check(true)));`);
    assert.deepEqual(stats.errors, ['"empty" (a.test.mjs:3) asserts nothing, and --strict is set']);
  });

  test(`nor does what beforeAll and afterAll assert, for the first case or the last ${mode}`, () => {
    const { stats } = strictly(`beforeAll(() => check(true)); afterAll(() => check(true));
      testCase('first', () => {}); ${GOOD} testCase('last', () => {});`);
    assert.deepEqual(
      stats.errors,
      ['first', 'last'].map((name) => `"${name}" (a.test.mjs:2) asserts nothing, and --strict is set`),
    );
  });

  test(`a clean run passes strictly ${mode}`, () => {
    assert.equal(strictly("testCase('t', () => { check(true); warn(false); message('hello'); });").code, 0);
  });
}

test('a warning from before the run fails it only under --strict', () => {
  assert.equal(runTests(`${GOOD} testCase('empty', () => {});`, ['--no-such-option']).code, 0);
  const { code, stats } = runTests(GOOD, ['--no-such-option', '--strict']);
  assert.deepEqual([code, stats.errors], [1, ['the run has a warning, and --strict is set']]);
  assert.match(stats.warnings[0], /--no-such-option/);
});

test('a case need not assert where an option has left its assertions out', () => {
  const source = `testCase('a', () => { subcase('x', () => { check.throws(() => JSON.parse('{')); }); });
    testCase('b', () => { subcase('y', () => { check(true); }); });`;
  for (const option of ['--no-throw', '--subcase=y', '--subcase-exclude=y']) {
    assert.equal(runTests(source, ['--strict', option]).code, 0, option);
  }
});
