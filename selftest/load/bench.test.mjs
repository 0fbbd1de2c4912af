import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { setUp, timeRun } from '../bench/runners.mjs';
import { exec, root } from '../support/project.mjs';
import { failing } from './support.mjs';

const bench = (...args) => exec([process.execPath, join(root, 'selftest/bench/run.mjs'), ...args]);

test('the benchmark prints a table, and names an option that is wrong', () => {
  const result = bench('--workloads=startup', '--runners=doctest,uvu', '--nodes=node24', '--runs=1');
  assert.match(result.stdout, /^\| `startup` \| 24 \| [\d,]+ \| [\d,]+ \| \d+\.\d\d \|$/m);
  const wrong = bench('--runners=ava');
  assert.match(wrong.stderr, /--runners does not know 'ava'/);
  assert.equal(wrong.code, 2);
});

test('the benchmark refuses a run in which a test fails or is missing', async () => {
  const setup = setUp('startup', 'doctest', { node: process.execPath });
  await assert.rejects(timeRun({ ...setup, tests: 2 }, 60_000), /exit 0, 1 of 2 passed/);
  writeFileSync(join(setup.dir, 'more.test.mjs'), failing(1));
  await assert.rejects(timeRun(setup, 60_000), /exit 1, 1 of 1 passed/);
});
