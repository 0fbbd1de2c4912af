// A whole run in workers. same.test.mjs does this for parts of it.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { mixed } from './mixed.mjs';
import { essence } from './support.mjs';

test('the report of --jobs and of --isolate is that of one process', () => {
  const plain = essence(mixed, []);
  assert.deepEqual(essence(mixed, ['--jobs=2']), plain);
  assert.deepEqual(essence(mixed, ['--isolate', '--jobs=2']), plain);
});
