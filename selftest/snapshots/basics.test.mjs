// A snapshot from its first failure to its first pass.
import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { inCase, snapshotProject } from './support.mjs';

test('a missing or different snapshot fails, and only --update writes', () => {
  const source = inCase(`  check.snapshot([1, 2], \`
    [
      1,
      3,
    ]
  \`);
  check.snapshotFile({ a: 1 }, '../texts/a.txt');
  requires.snapshot('');`);
  const run = snapshotProject({ 'src/a.test.js': source });
  const { output, stats } = run(1);
  assert.match(
    output,
    /a\.test\.js:3: ERROR: CHECK_SNAPSHOT\( \[1, 2\] \) is NOT correct.*- {3}2,\n *\+ {3}3,.*--update/s,
  );
  assert.match(output, /:9: ERROR: CHECK_SNAPSHOT_FILE.* has no snapshot!\n.*texts\/a\.txt/);
  assert.match(output, /:10: FATAL ERROR: REQUIRE_SNAPSHOT\( '' \) has no snapshot/);
  assert.equal(stats.assertions.failed, 3);
  assert.deepEqual([run.read('src/a.test.js'), existsSync(join(run.dir, 'texts'))], [source, false]);
  assert.match(
    run(0, '-u', '--strict').stderr,
    /wrote 2 snapshots to src\/a\.test\.js\n.*wrote 1 snapshot to texts\/a\.txt/,
  );
  assert.equal(run.read('src/a.test.js'), source.replace('3,', '2,').replace("('')", '(\'\', `""`)'));
  assert.equal(run.read('texts/a.txt'), '{\n  a: 1,\n}\n');
  assert.equal(run(0, '--update').stderr, '');
  assert.equal(run(0).stats.assertions.passed, 3);
});
