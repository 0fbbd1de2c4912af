// `--strip` on files as they lie on a disk.
import assert from 'node:assert/strict';
import { chmodSync, existsSync, readdirSync, readFileSync, readlinkSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { buildSync } from 'esbuild';
import { productMjs } from '../support/project.mjs';
import { filesUnder, IMPORT, project, succeeded } from './support.mjs';

const KEPT = "export const café = 'é';\n";
const TESTED = `${IMPORT}\n${KEPT}testCase('SECRET', () => {\n  check(café === 'é');\n});\n`;

function assertRefused(made, args, message, code = 2) {
  const before = filesUnder(made.dir);
  const result = made.doctest(['--no-cache', ...args]);
  assert.match(result.stderr, message);
  assert.equal(result.code, code);
  assert.deepEqual(filesUnder(made.dir), before);
}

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

test('a file keeps its encoding, its line endings and its mode', () => {
  const forms = {
    'mark.js': (text) => Buffer.from(`\ufeff${text}`),
    'windows.js': (text) => Buffer.from(text.replaceAll('\n', '\r\n')),
    'latin.js': (text) => Buffer.from(text, 'latin1'),
    'little.ts': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
    'big.ts': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
    'unmarked.ts': (text) => Buffer.from(text, 'utf16le'),
    command: (text) => Buffer.from(`#!/usr/bin/env node\n${text}`),
  };
  const made = project(Object.fromEntries(Object.entries(forms).map(([name, save]) => [`a/${name}`, save(TESTED)])));
  const modes = { command: 0o777, 'mark.js': 0o400 };
  for (const [name, mode] of Object.entries(modes)) chmodSync(join(made.dir, 'a', name), mode);
  succeeded(made.doctest(['--strip', 'a', '--strip-to=b']));
  succeeded(made.doctest(['--strip', 'a', '--in-place']));
  for (const folder of ['a', 'b']) {
    for (const [name, save] of Object.entries(forms))
      assert.equal(made.read(`${folder}/${name}`, 'latin1'), save(KEPT).toString('latin1'), name);
    for (const [name, mode] of Object.entries(modes))
      assert.equal(statSync(join(made.dir, folder, name)).mode & 0o777, mode);
  }
});

test('nothing is written unless every file can be stripped, and each fault is named', () => {
  const made = project({
    'a/good.js': TESTED,
    'a/flow.js': `${IMPORT}\nconst a: Flow = 1;`,
    'a/mapped.js': `${TESTED}//# sourceMappingURL=mapped.js.map`,
    'a/mapped.js.map': '{ "version": 3, "mappings": "AA',
    'b/good.js': TESTED,
    'b/warned.js': `${IMPORT}\nconsole.log(check.eq(1, 1));`,
  });
  const faults = /a\/flow\.js:2:8: doctest cannot strip.*a\/mapped\.js: cannot read its source map.*2 files/s;
  assertRefused(made, ['--strip', 'a', '--in-place'], faults, 1);
  assertRefused(made, ['--strip', 'a', '--strip-to=out'], faults, 1);
  assertRefused(made, ['--strip', 'b', '--in-place', '--strict'], /b\/warned\.js:2:13: .*nothing was written/s, 1);
  assert.match(succeeded(made.doctest(['--strip', 'b', '--in-place'])).stderr, /WARNING: b\/warned\.js:2:13/);
});

test('a write that fails leaves every file as it was, and no draft behind', () => {
  const made = project({
    'a/1.js': TESTED,
    'a/2.js': TESTED,
    'full.cjs': `const fs = require('node:fs');
      const { writeFileSync } = fs;
      let count = 0;
      fs.writeFileSync = (...args) => {
        writeFileSync(...args);
        if (++count === 2) throw Object.assign(new Error('ENOSPC: no space left'), { code: 'ENOSPC', syscall: 'write' });
      };`,
  });
  const env = { NODE_OPTIONS: '--require=./full.cjs' };
  const { code, stderr } = made.doctest(['--no-cache', '--strip', 'a', '--in-place'], { env });
  assert.match(stderr, /--strip failed: ENOSPC/);
  assert.equal(code, 2);
  assert.deepEqual(readdirSync(join(made.dir, 'a')), ['1.js', '2.js']);
  assert.deepEqual([made.read('a/1.js'), made.read('a/2.js')], [TESTED, TESTED]);
});

test('wrong usage changes nothing', () => {
  const made = project({ 'src/a.js': TESTED, 'lib/a.js': TESTED, 'theirs/a.js': 'mine' });
  symlinkSync('src', join(made.dir, 'alias'));
  for (const [args, message] of [
    ['--strip src', /--in-place.*--strip-to/],
    ['src --in-place', /--strip/],
    ['--strip --in-place', /needs the files or folders/],
    ['--strip src --in-place --strip-to=out', /--in-place.*--strip-to/],
    ['--strip src missing --in-place', /no such file or folder: missing/],
    ['--strip src lib --strip-to=out', /one file or folder at a time/],
    ['--strip src --strip-to=src/out', /inside what it should copy/],
    ['--strip src --strip-to=alias/out', /inside what it should copy/],
    ['--strip src/a.js --strip-to=src', /inside the source/],
    ['--strip src --strip-to=package.json', /not a folder/],
    ['--strip src --strip-to=theirs', /theirs\/a\.js exists, and --strip did not make it/],
  ])
    assertRefused(made, args.split(' '), message);
});

test('a copy follows its source, and replaces or deletes only what it made', () => {
  const picture = Buffer.from([0xff, 0, 0xfe, 13, 10]);
  const made = project({
    'src/a.ts': TESTED,
    'src/deep/logo.png': picture,
    'src/old.js': '',
    'src/.env': 'A=1',
    'out/theirs.txt': 'mine',
  });
  const copy = ['--strip', 'src', '--strip-to=out'];
  succeeded(made.doctest(copy));
  assert.deepEqual(
    [made.read('src/a.ts'), made.read('out/a.ts'), made.read('out/deep/logo.png', null), made.read('out/.env')],
    [TESTED, KEPT, picture, 'A=1'],
  );
  assert.ok(existsSync(join(made.dir, 'out/old.js')));
  rmSync(join(made.dir, 'src/old.js'));
  made.write({ 'src/a.ts': `${TESTED}more();\n` });
  succeeded(made.doctest(copy));
  assert.equal(made.read('out/a.ts'), `${KEPT}more();\n`);
  assert.deepEqual(readdirSync(join(made.dir, 'out')), ['.doctest-strip.json', '.env', 'a.ts', 'deep', 'theirs.txt']);
  made.write({ 'out/a.ts': 'edited by hand' });
  assertRefused(made, copy, /out\/a\.ts has been changed since --strip made it/);
});

test('a link that leads out of the tree is left alone in place, and followed for a copy', () => {
  const made = project({ 'dist/a.js': TESTED, 'src/b.js': TESTED });
  symlinkSync('../src', join(made.dir, 'dist/sources'));
  symlinkSync('a.js', join(made.dir, 'dist/same.js'));
  succeeded(made.doctest(['--strip', 'dist', '--strip-to=out']));
  assert.deepEqual([made.read('out/sources/b.js'), readlinkSync(join(made.dir, 'out/same.js'))], [KEPT, 'a.js']);
  assert.match(succeeded(made.doctest(['--strip', 'dist', '--in-place'])).stderr, /passed over dist\/sources/);
  assert.deepEqual([made.read('src/b.js'), made.read('dist/same.js')], [TESTED, KEPT]);
});

test('a program that keeps its own Context is told that it still needs the package', () => {
  const made = project({ 'a.js': "import { Context } from 'inline-doctest';\nawait new Context().run();\n" });
  assert.match(succeeded(made.doctest(['--strip', 'a.js', '--in-place'])).stderr, /a\.js still imports inline-doctest/);
});

test('a bundle that holds the framework gets a warning, and a dropped-in copy none', () => {
  const made = project({ 'a.js': TESTED, 'lib/a.js': TESTED.replace('inline-doctest', './doctest.mjs') });
  made.write({ 'lib/doctest.mjs': readFileSync(productMjs) });
  buildSync({ absWorkingDir: made.dir, entryPoints: ['a.js'], bundle: true, format: 'esm', outdir: 'dist' });
  assert.match(succeeded(made.doctest(['--strip', 'dist', '--in-place'])).stderr, /dist\/a\.js is a bundle/);
  const { stdout, stderr } = succeeded(made.doctest(['--strip', 'lib', '--in-place']));
  assert.match(stdout, /only tests imported lib\/doctest\.mjs/);
  assert.deepEqual([stderr, made.read('lib/a.js')], ['', KEPT]);
});
