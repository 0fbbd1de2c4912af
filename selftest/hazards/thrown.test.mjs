// Odd things, thrown from every place that runs code of the user.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runTests } from '../support/outcome.mjs';

const ODD_THROWS = {
  undefined: 'throw undefined;',
  'a revoked proxy': 'const { proxy, revoke } = Proxy.revocable(() => {}, {}); revoke(); throw proxy;',
  'a stack overflow': 'const down = () => down() + 1; down();',
  'an object whose getters throw': 'throw new Proxy({}, { get() { throw 1; }, ownKeys() { throw 1; } });',
  'an error that is its own cause': 'const error = new Error("loop"); error.cause = error; throw error;',
  'a symbol': 'throw Symbol("odd");',
};

for (const [name, code] of Object.entries(ODD_THROWS)) {
  test(`${name}, thrown from anywhere, fails what threw it and nothing else`, () => {
    const result = runTests(
      `function odd() { ${code} }
       class Shown {}
       registerStringifier(Shown, odd);
       registerListener('odd', 0, () => ({ testCaseStart({ name }) { if (name === 'sound') odd(); } }));
       testCase('body', odd);
       testCase('async', async () => { await null; odd(); });
       testCase('subcase', () => subcase('s', odd));
       testCaseFixture(odd, 'fixture', () => {});
       testCaseFixture(class { [Symbol.dispose]() { odd(); } }, 'dispose', () => {});
       testCase('defer', () => defer(odd));
       testCase('timer', () => { setTimeout(odd); return sleep(1000); });
       testCase('stringifier', () => message(new Shown()));
       testCase('nothrow', () => check.nothrow(odd));
       testCase('expected', () => { check.throws(odd); info(odd); message('m'); });
       testSuite('s', () => { afterAll(odd); testCase('sound', () => {}); });`,
      [],
      { files: { 'b.test.mjs': code } },
    );
    const failing = ['body', 'async', 'subcase', 'fixture', 'dispose', 'defer', 'timer', 'stringifier', 'nothrow'];
    assert.deepEqual(result.statuses, [
      'b.test.mjs: load',
      ...failing.map((failed) => `${failed}: failed`),
      'expected: passed',
      'sound: passed',
      'reporter "odd": run',
      'afterAll: run',
    ]);
    assert.deepEqual([result.code, result.stderr], [1, '']);
  });
}
