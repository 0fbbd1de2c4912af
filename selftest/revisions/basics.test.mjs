// One run of --revisions, from the tags to the table.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { repository, tableOf, tests } from './support.mjs';

test('the table shows where a test broke, came and went', () => {
  const repo = repository();
  const twins = (ok) => `testCase('twin', () => {});\ntestCase('twin', () => check(${ok}));`;
  repo.release('v1.9', { 'a.js': tests(`${twins(true)}\ntestCase('old', () => skip('later'));`) });
  repo.release('v1.10', { 'a.js': tests(`${twins(false)}\ntestSuite('s', () => testCase('new', () => {}));`) });
  repo.write({ 'a.js': tests(twins(true)) });
  const done = repo.doctest(['--revisions=tags,workingtree', '--order-by=rand']);
  assert.deepEqual(tableOf(done), [
    'test case | v1.9 | v1.10 | workingtree',
    'a.js',
    'twin | pass | pass | pass',
    'twin #2 | pass | FAIL | pass',
    'old | skip | - | -',
    's / new | - | pass | -',
    'whole run | passed | FAILED | passed',
  ]);
  assert.equal(done.code, 1);
  assert.match(done.stdout, /a\.js:3: ERROR: CHECK\( false \).*To run this again: .* '--revisions=v1\.10' a\.js/s);
  assert.equal(repo.doctest(['--revisions=v1.9,workingtree', '--minimal']).output, '');
  assert.equal(repo.doctest(['--revisions=v1.10', '--no-exitcode']).code, 0);
  repo.assertClean();
});
