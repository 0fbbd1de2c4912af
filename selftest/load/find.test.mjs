import assert from 'node:assert/strict';
import { rmSync, symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { test } from 'node:test';
import { internals } from '../support/internals.mjs';
import { exec, project } from '../support/project.mjs';
import { seeded } from '../support/random.mjs';
import { assertRan, assertShows, IMPORT, namesRun, passing, REQUIRE } from './support.mjs';

const { findTestFiles } = await internals('findTestFiles');

const empty = (names) => Object.fromEntries(names.map((name) => [name, '']));
const found = (dir, paths = [], cwd = '') => findTestFiles(paths, join(dir, cwd)).map((file) => relative(dir, file));
const tree = (files) => project(files, { bare: true }).dir;

test('finds files by name and by import, and no others', () => {
  const dir = tree({
    ...empty([
      'a.test.ts',
      'b.spec.cjs',
      '.github/c.test.js',
      'x.test.json',
      'x.test.d.ts',
      'x.test.ts.snap',
      '._a.test.ts',
    ]),
    ...empty(['node_modules/p/x.test.js', '.git/x.test.js', '.next/x.test.js', 'plain.ts', 'x.test.d/plain.ts']),
    'inline.ts': IMPORT,
    'required.js': REQUIRE,
    'types.d.ts': IMPORT,
    'comment.ts': `// ${IMPORT}`,
    'vite.config.ts': "import { rollupPlugin as plugin } from 'inline-doctest';",
    'bundle.cjs': "const { esbuildPlugin } = require('./doctest.cjs');",
    'both.ts': "import { transform, testCase } from 'inline-doctest';",
  });
  assert.deepEqual(found(dir), ['.github/c.test.js', 'a.test.ts', 'b.spec.cjs', 'both.ts', 'inline.ts', 'required.js']);
});

test('a named file or folder is taken even if ignored, and only once', () => {
  const dir = tree({ '.gitignore': 'hidden/\nplain.ts', ...empty(['plain.ts', 'hidden/a.test.ts', 'dist/b.test.js']) });
  const paths = ['plain.ts', './plain.ts', 'hidden', 'dist/'];
  assert.deepEqual(found(dir, paths), ['dist/b.test.js', 'hidden/a.test.ts', 'plain.ts']);
});

test('globs', () => {
  const dir = tree(
    empty(['a.test.ts', 'src/b.test.ts', 'src/c.test.js', 'src/x/d.test.ts', 'src/e.ts', '[id]/f.test.ts']),
  );
  assert.deepEqual(found(dir, ['*.ts']), ['a.test.ts']);
  assert.deepEqual(found(dir, ['src/**/*.ts']), ['src/b.test.ts', 'src/x/d.test.ts']);
  assert.deepEqual(found(dir, ['./src/[b-c].test.{js,mjs}']), ['src/c.test.js']);
  assert.deepEqual(found(dir, ['s?c/x']), ['src/x/d.test.ts']);
  assert.deepEqual(found(dir, ['[id]/*.ts']), ['[id]/f.test.ts']);
  assert.deepEqual(found(dir, ['../{a,z}.*'], 'src'), ['a.test.ts']);
  assert.deepEqual(found(dir, [join(dir, 'src/*.js')]), ['src/c.test.js']);
  assert.throws(() => found(dir, ['src/*.tsx']), { name: 'UsageError', message: 'no source file matches src/*.tsx' });
  assert.throws(() => found(dir, ['sorce']), { name: 'UsageError', message: 'no such file or folder: sorce' });
});

test('ignore rules of parents apply up to the root of the repository', () => {
  const dir = tree({
    '.gitignore': '*.ts',
    'repo/.git/info/exclude': 'c.*',
    'repo/.gitignore': '\ufeff/app/b.*\r\n',
    ...empty(['repo/app/a.test.ts', 'repo/app/b.test.ts', 'repo/app/c.test.ts']),
  });
  assert.deepEqual(found(dir, [], 'repo/app'), ['repo/app/a.test.ts']);
});

test('ignore rules agree with git', () => {
  const random = seeded(7);
  const folders = ['', 'a/', 'b/', 'a/b/', 'a/a/b/', 'c d/', '#é/'];
  const files = folders.flatMap((folder) => ['a.test.ts', 'ab.test.js', 'b.test.ts'].map((name) => folder + name));
  const pieces = ['a', 'b', '*', '**', '*.ts', 'a*', '?', '[ab]', '[!a]*', 'b.test.ts', 'c\\ d', '\\#é', '#é', '[a-b]'];
  const rule = () => {
    const path = Array.from({ length: 1 + random.int(3) }, () => random.pick(pieces)).join('/');
    return random.pick(['', '', '!']) + random.pick(['', '', '/']) + path + random.pick(['', '', '/', ' ']);
  };
  const { dir, write } = project(empty(files), { bare: true });
  exec(['git', 'init', '-q'], { cwd: dir });
  const sizes = new Set();
  for (let round = 0; round < 150; round++) {
    const rules = () => Array.from({ length: random.int(5) }, rule).join('\n');
    const ignores = { '.gitignore': rules(), 'a/.gitignore': rules() };
    write(ignores);
    const listed = exec(['git', 'ls-files', '-zo', '--exclude-per-directory=.gitignore'], { cwd: dir }).stdout.split(
      '\0',
    );
    const expected = listed.filter((name) => name.includes('.test.')).sort();
    assert.deepEqual(found(dir), expected, JSON.stringify(ignores));
    sizes.add(expected.length);
  }
  assert.ok(sizes.size > 10);
});

test('links are followed, and a loop ends', () => {
  const dir = tree(empty(['app/a.test.ts', 'elsewhere/b.test.ts']));
  symlinkSync('.', join(dir, 'app/loop'));
  symlinkSync('self', join(dir, 'app/self'));
  symlinkSync('../elsewhere', join(dir, 'app/linked'));
  symlinkSync('a.test.ts', join(dir, 'app/again.test.ts'));
  assert.deepEqual(found(dir, ['app']), ['app/a.test.ts', 'elsewhere/b.test.ts']);
});

test('build output is passed over, but not sources in a folder called build', () => {
  const { doctest } = project({
    'tsconfig.json': '{ "compilerOptions": { "outDir": "lib" } }',
    'src/a.ts': passing('a'),
    'src/build/b.test.js': passing('b'),
    'build/c.test.ts': passing('c'),
    ...Object.fromEntries(['dist', 'build', 'out', 'lib'].map((folder) => [`${folder}/a.js`, passing('copy')])),
  });
  assertRan(doctest(), ['a', 'b', 'c']);
});

test('a test in build output that has no source is mentioned', () => {
  const result = project({ 'a.test.js': passing('a'), 'build/b.test.js': passing('b') }).doctest();
  assert.deepEqual(namesRun(result), ['a']);
  assert.match(result.stderr, /passed over build\/b\.test\.js as build output; name the folder to run it/);
});

test('a file that cannot be read fails the run', () => {
  const { dir, doctest } = project({ 'a.test.js': passing('a'), 'gone.js': '' });
  symlinkSync('gone.js', join(dir, 'link.js'));
  rmSync(join(dir, 'gone.js'));
  const result = doctest();
  assertShows(result, 'link.js', 'ENOENT', 'ran a');
  assert.equal(result.code, 1);
});
