import assert from 'node:assert/strict';
import { test } from 'node:test';
import { printed, runTests } from '../support/outcome.mjs';

test('a pass that only looks for siblings counts nothing, though its clean-up runs', () => {
  const result = runTests(`testCase('t', () => {
    check(true);
    defer(() => console.log('>', 'cleaned'));
    subcase('only', () => requires(false));
    check(false);
  });`);
  assert.deepEqual(result.stats.assertions, { total: 2, passed: 1, failed: 1 });
  assert.deepEqual(printed(result), ['cleaned', 'cleaned']);
});

test('siblings behind a skip still run, and set-up that fails on the way to them is not lost', () => {
  const result = runTests(`
    testCase('runs', () => { subcase('a', () => skip('no')); subcase('b', () => console.log('>', 'b')); });
    testCase('hidden', () => { subcase('a', () => skip()); requires(false); subcase('b', () => {}); });`);
  assert.deepEqual(printed(result), ['b']);
  assert.deepEqual(result.statuses, ['runs: passed', 'hidden: failed']);
});

test('subcases may depend on a generated value', () => {
  const result = runTests(`testCase('t', () => {
    subcase('before', () => {});
    const n = generate(0, 1, 2);
    for (let i = 0; i < n; i++) subcase(n + '.' + i, () => console.log('>', n, i));
  });`);
  assert.equal(result.code, 0);
  assert.deepEqual(printed(result), ['1 0', '2 0', '2 1']);
});

test('a tree that changes between passes fails, says how, and is not excused', () => {
  const { cases } = runTests(`
    const counted = (name, body) => { let pass = 0; testCase(name, { mayFail: true }, () => body(pass++)); };
    const leaf = (name) => subcase(name, () => {});
    counted('renamed', (pass) => { leaf('a'); leaf('b' + pass); });
    counted('shrinks', (pass) => { leaf('a'); leaf('b'); if (pass === 0) leaf('c'); });
    counted('grows', (pass) => { for (let i = 0; i < pass + 2; i++) leaf('n'); });
    counted('vanishes', (pass) => { if (pass === 0) { leaf('a'); leaf('b'); } });
    counted('values', (pass) => { generate(...Array(pass + 2).keys()); });
    counted('kind', (pass) => { if (pass === 0) generate(1, 2); else leaf('a'); });`);
  assert.deepEqual(
    cases.map(({ status, logged }) => [status, ...logged.map(({ message }) => /met (.*)\. Their/.exec(message)[1])]),
    [
      'subcase "b0", this one met subcase "b1"',
      'subcase "c", this one met nothing',
      'no further subcase, this one met subcase "n"',
      'subcase "a", this one met nothing',
      'generate() with 2 values, this one met generate() with 3 values',
      'generate() with 2 values, this one met subcase "a"',
    ].map((how) => ['failed', how]),
  );
});
