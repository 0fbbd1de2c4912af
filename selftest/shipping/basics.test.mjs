// `--strip` in place, and what it reports.
import assert from 'node:assert/strict';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { filesUnder, IMPORT, KEPT, project, succeeded, TESTED } from './support.mjs';

test('in place, it reports what went and what only tests imported, and a second run changes nothing', () => {
  const made = project({
    'dist/a.js': `import { rows } from './fixtures/rows.js';\nimport { b } from './b.js';\n${TESTED}check(rows, b);\n`,
    'dist/b.js': 'export const b = 1;',
    'dist/main.js': "import './a.js';\nimport './b.js';",
    'dist/fixtures/rows.js': "export { rows } from './deeper.js';",
    'dist/fixtures/deeper.js': 'export const rows = [];',
    'dist/a.d.ts': IMPORT,
    'dist/notes.md': TESTED,
    'dist/node_modules/other/index.js': TESTED,
  });
  const before = filesUnder(join(made.dir, 'dist'));
  const { stdout, stderr } = succeeded(made.doctest(['--strip', 'dist', '--in-place']));
  assert.equal(stderr, '');
  assert.deepEqual(stdout.replaceAll('[doctest] ', '').split('\n'), [
    `dist/a.js: removed 7 lines, ${Buffer.from(before['a.js'], 'latin1').toString().length - KEPT.length} characters`,
    'only tests imported dist/fixtures/deeper.js',
    'only tests imported dist/fixtures/rows.js',
    'stripped 1 of 5 source files',
    '',
  ]);
  assert.equal(made.read('dist/a.js'), KEPT);
  assert.deepEqual({ ...filesUnder(join(made.dir, 'dist')), 'a.js': '' }, { ...before, 'a.js': '' });
  const { ino, mtimeMs } = statSync(join(made.dir, 'dist/a.js'));
  assert.equal(made.doctest(['--strip', 'dist', '--in-place']).stdout, '[doctest] stripped 0 of 5 source files\n');
  const after = statSync(join(made.dir, 'dist/a.js'));
  assert.deepEqual([after.ino, after.mtimeMs], [ino, mtimeMs]);
});
