// `--strip` on files as they lie on a disk.
import assert from 'node:assert/strict';
import { chmodSync, existsSync, readdirSync, readlinkSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { buildSync } from 'esbuild';
import { root } from '../support/project.mjs';
import { filesUnder, IMPORT, KEPT, project, succeeded, TESTED } from './support.mjs';

function assertRefused(made, args, message, code = 2) {
  const before = filesUnder(made.dir);
  const result = made.doctest(['--no-cache', ...args]);
  assert.match(result.stderr, message);
  assert.equal(result.code, code);
  assert.deepEqual(filesUnder(made.dir), before);
}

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
    ['--strip src --in-place --dry-run', /unknown option "--dry-run", and --strip rewrites files/],
    ['--strip src --strip-to=out -n', /unknown option "-n"/],
    ['--strip src --in-place --out=other', /--strip cannot be combined with --out/],
    ['--strip src --in-place --source-file-exclude=*a.js', /cannot be combined with --source-file-exclude/],
    ['--strip src --in-place --changed', /cannot be combined with --changed/],
    ['--strip src --in-place --no-run', /cannot be combined with --no-run/],
    ['--strip src --in-place --count', /cannot be combined with --count/],
    ['--strip src --in-place --watch', /cannot be combined with --watch/],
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
  rmSync(join(made.dir, 'src/a.ts'));
  assert.match(succeeded(made.doctest(copy)).stderr, /out\/a\.ts has lost its source, but has been edited/);
  assert.equal(made.read('out/a.ts'), 'edited by hand');
});

test('a copy follows a change of mode alone', () => {
  const made = project({ 'src/a.js': TESTED });
  for (const mode of [0o644, 0o755]) {
    chmodSync(join(made.dir, 'src/a.js'), mode);
    succeeded(made.doctest(['--strip', 'src', '--strip-to=out']));
    assert.equal(statSync(join(made.dir, 'out/a.js')).mode & 0o777, mode);
  }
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

test('in a copy, an absolute link does not lead back to the sources', () => {
  const made = project({ 'dist/a.js': TESTED });
  symlinkSync(join(made.dir, 'dist/a.js'), join(made.dir, 'dist/absolute.js'));
  succeeded(made.doctest(['--strip', 'dist', '--strip-to=out']));
  assert.equal(made.read('out/absolute.js'), KEPT);
});

test('a program that keeps its own Context is told that it still needs the package', () => {
  const made = project({ 'a.js': "import { Context } from 'inline-doctest';\nawait new Context().run();\n" });
  assert.match(succeeded(made.doctest(['--strip', 'a.js', '--in-place'])).stderr, /a\.js still imports inline-doctest/);
});

test('a bundle that holds the framework gets a warning, and stays', () => {
  const made = project({ 'a.js': `${TESTED}export const own = (DISABLE) => DISABLE;` });
  buildSync({ absWorkingDir: made.dir, entryPoints: ['a.js'], bundle: true, format: 'esm', outdir: 'dist' });
  assert.match(succeeded(made.doctest(['--strip', 'dist', '--in-place'])).stderr, /dist\/a\.js is a bundle/);
  const { stdout } = made.run(['--eval', "import('./dist/a.js').then(({ own }) => console.log(own(0)))"]);
  assert.equal(stdout, '0\n');
});

test('the other commands that rewrite files refuse an unknown option too', () => {
  const made = project({ 'a.js': `${IMPORT}\ntestCase('a', () => { check.snapshot(1); });`, 'base.json': '{}' });
  assertRefused(made, ['--update', '--dry-run'], /unknown option "--dry-run", and --update rewrites files/);
  assertRefused(made, ['--bench', '--bench-save=base.json', '--test-cse=a'], /unknown option "--test-cse=a"/);
});

test('a default in package.json that --strip has no use for is no mistake', () => {
  const made = project({ 'package.json': '{ "doctest": { "jobs": 2, "watch": true } }', 'dist/a.js': TESTED });
  succeeded(made.doctest(['--strip', 'dist', '--in-place', '--no-colors']));
  assert.equal(made.read('dist/a.js'), KEPT);
});

test('in place, it first copies what no compiler could make again, and says where', () => {
  const made = project({
    'tsconfig.json': '{ "compilerOptions": { "rootDir": "src", "outDir": "lib" } }',
    'src/a.ts': TESTED,
    'src/deep/b.js': TESTED,
    'src/plain.ts': KEPT,
    'lib/a.js': TESTED,
    'lib/written-by-hand.js': TESTED,
    'lib/mapped.js': TESTED,
    'lib/mapped.js.map': '{ "version": 3, "sources": [], "mappings": "" }',
  });
  const copiesAfter = (...args) => {
    const { stderr } = succeeded(made.doctest(['--strip', '--in-place', ...args]));
    return filesUnder(/NOTE: a copy of the sources, with their tests, is in (.*)/.exec(stderr)[1]);
  };
  const bytes = Buffer.from(TESTED).toString('latin1');
  assert.deepEqual(copiesAfter('lib'), { 'lib/written-by-hand.js': bytes });
  assert.deepEqual(copiesAfter('src', '--quiet'), { 'src/a.ts': bytes, 'src/deep/b.js': bytes });
  assert.equal(made.read('src/a.ts'), KEPT);
});

test('where no copy can be kept, no source is rewritten', () => {
  const made = project({ 'src/a.ts': TESTED });
  const env = { TMPDIR: join(made.dir, 'missing') };
  const { code, stderr } = made.doctest(['--strip', 'src', '--in-place'], { env });
  assert.deepEqual([code, made.read('src/a.ts')], [2, TESTED]);
  assert.match(stderr, /--strip failed: .*missing/);
});

test('without the right to make links, a copy holds what they lead to', () => {
  const made = project({
    'src/a.js': TESTED,
    'src/data/rows.txt': 'rows',
    'windows.cjs': `require('node:fs').symlinkSync = () => {
      throw Object.assign(new Error('EPERM: operation not permitted'), { code: 'EPERM', syscall: 'symlink' });
    };`,
  });
  const links = { 'same.js': 'a.js', more: 'data', broken: 'nowhere' };
  for (const [name, target] of Object.entries(links)) symlinkSync(target, join(made.dir, 'src', name));
  const env = { NODE_OPTIONS: '--require=./windows.cjs' };
  for (let run = 0; run < 2; run++) {
    const { stderr } = succeeded(made.doctest(['--strip', 'src', '--strip-to=out'], { env }));
    assert.match(stderr, /^.*NOTE: links cannot be made in out.*\n.*WARNING: passed over src\/broken.*\n$/);
    const names = Object.keys(filesUnder(join(made.dir, 'out')));
    assert.deepEqual(names, ['.doctest-strip.json', 'a.js', 'data/rows.txt', 'more/rows.txt', 'same.js']);
    assert.equal(made.read('out/same.js'), KEPT);
  }
});

test('a file whose last import goes stays a module', () => {
  const write = "try { Object.freeze({ a: 1 }).a = 2; } catch { console.log('strict', this); }\n";
  const tests = "testCase('SECRET', () => {});\n";
  const made = project({
    'package.json': '{}',
    'src/static.js': `${IMPORT}\n${write}${tests}`,
    'src/awaited.js': `const { testCase } = await import('inline-doctest');\n${write}${tests}`,
    'src/windows.ts': `// A licence.\r\n${IMPORT}\r\nconst name = 1;\r\n`,
    'src/named.mjs': `${IMPORT}\n${write}`,
    'src/only.test.js': `${IMPORT}\n${tests}`,
    'src/sloppy.js': `const { testCase } = require('inline-doctest');\n'use strict';\n${write}${tests}`,
  });
  succeeded(made.doctest(['--strip', 'src', '--strip-to=out']));
  for (const file of ['static.js', 'awaited.js']) assert.equal(made.run([`out/${file}`]).stdout, 'strict undefined\n');
  assert.equal(made.run(['out/sloppy.js']).stdout, '');
  assert.deepEqual(
    ['windows.ts', 'named.mjs', 'only.test.js'].map((file) => made.read(`out/${file}`)),
    ['// A licence.\r\nexport {};\r\nconst name = 1;\r\n', write, ''],
  );
});

test('what compiled JSX will use stays, without a warning, though only tests name it', () => {
  const imports = "import { el, React, tip, view } from 'ui';";
  const code = 'export const page = <div use:tip />;\n';
  const made = project({
    'tsconfig.json': '{ "compilerOptions": { "jsxFactory": "view.make" } }',
    'src/a.tsx': `/** @jsxFrag\tel */\n${IMPORT}\n${imports}\n${code}testCase('a', () => [el, React, tip, view]);\n`,
  });
  succeeded(made.doctest(['--strip', 'src', '--strip-to=out', '--strict']));
  assert.equal(made.read('out/a.tsx'), `/** @jsxFrag\tel */\n${imports}\n${code}`);
});

test('after tsc, an enum or a namespace that only tests use goes, and the others stay', () => {
  const made = project({
    'a.ts': `${IMPORT}
      enum Text { A = 'SECRET' }
      enum Count { SECRET = -1, Next, Flag = 1 << 2 }
      namespace Kit { export const SECRET = 1; export function make() { return SECRET; } }
      enum Used { A = 'used' }
      export enum Exported { A = 'exported' }
      namespace Loud { export const a = 1; console.log('loud'); }
      testCase('a', () => [Text, Count, Kit, Used, Exported, Loud]);
      console.log(Used.A, Exported.A);`,
    'commonjs/package.json': '{}',
  });
  for (const format of ['commonjs', 'esnext']) {
    const tsc = [join(root, 'node_modules/typescript/bin/tsc'), 'a.ts', '--noCheck', '--module', format];
    succeeded(made.run([...tsc, '--outDir', format]));
    succeeded(made.doctest(['--strip', format, '--in-place']));
    assert.doesNotMatch(made.read(`${format}/a.js`), /SECRET|Text|Count|Kit/);
    assert.equal(made.run([`${format}/a.js`]).output, 'loud\nused exported\n');
  }
});
