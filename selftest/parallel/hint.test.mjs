// The hint about `--jobs`.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { traced, tracedProject } from '../support/traced.mjs';

const waiting = (ms) =>
  traced(`testCase('t', async () => { await new Promise((done) => setTimeout(done, ${ms})); check(true); });`);

test('a run that several files make slow points to --jobs, and passes strictly', () => {
  const run = tracedProject(Object.fromEntries([...'abcd'].map((name) => [`${name}.test.js`, waiting(800)])));
  const { code, stats } = run(['--strict']);
  assert.equal(code, 0);
  assert.match(stats.notes.join(), /^4 files took \d+ s, one after another: try --jobs=[234]$/);
  assert.equal(run(['--jobs=2']).stats.notes, undefined);
});

test('a run that one file makes slow does not', () => {
  assert.equal(tracedProject({ 'a.test.js': waiting(3100), 'b.test.js': waiting(0) })().stats.notes, undefined);
});
