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

const git = (dir, ...words) => {
  const identity = ['-c', 'user.name=t', '-c', 'user.email=t@example.com', '-c', 'protocol.file.allow=always'];
  const { code, output } = exec(['git', ...identity, ...words], { cwd: dir });
  assert.equal(code, 0, output);
};

for (const [form, init, update] of [
  ['the usual index', [], []],
  ['an index of version 4', [], ['--index-version=4']],
  ['a split index', [], ['--split-index']],
  ['SHA-256', ['--object-format=sha256'], []],
]) {
  test(`a file that git tracks is never ignored: ${form}`, () => {
    const tracked = ['a.test.js', `src/gen/${'long'.repeat(40)}.test.ts`, 'src/gen/x/b.test.ts', 'src/gen/é.test.ts'];
    const untracked = ['b.test.js', 'src/gen/c.test.ts', 'src/gen/x/c.test.ts', 'gen/d.test.ts'];
    const dir = tree({ '.gitignore': 'gen\n*.js\n!c.*', ...empty([...tracked, ...untracked]) });
    git(dir, 'init', '-q', ...init);
    git(dir, 'add', '--force', '--intent-to-add', tracked[0]);
    git(dir, 'add', '--force', ...tracked.slice(1));
    git(dir, 'update-index', ...update);
    assert.deepEqual(found(dir), tracked);
    assert.deepEqual(found(dir, [], 'src'), tracked.slice(1));
  });
}

test('a damaged index tracks nothing', () => {
  for (const index of ['', 'DIRC', `DIRC\0\0\0\x04\x7f\x7f\x7f\x7f${'é'.repeat(99)}`]) {
    const dir = tree({ '.git/index': index, '.gitignore': 'b.*', ...empty(['a.test.ts', 'b.test.ts']) });
    assert.deepEqual(found(dir), ['a.test.ts']);
  }
});

test('a submodule and a linked worktree have rules of their own', () => {
  const library = tree({ '.gitignore': 'own.*', ...empty(['a.test.js', 'own.test.ts']) });
  const { dir, write } = project({ '.gitignore': '*.js\nvendor\nforced.*', 'forced.test.ts': '' }, { bare: true });
  for (const root of [library, dir]) {
    git(root, 'init', '-q');
    git(root, 'add', '--force', '.');
    git(root, 'commit', '-qm', 'first');
  }
  git(dir, 'worktree', 'add', '-q', 'linked');
  git(dir, 'submodule', 'add', '--force', library, 'vendor/lib');
  write({ '.git/info/exclude': 'shared.*', '.git/modules/vendor/lib/info/exclude': 'local.*' });
  write(empty(['new.test.js', 'local.test.ts', 'own.spec.ts', 'shared.test.ts'].map((name) => `vendor/lib/${name}`)));
  write(empty(['linked/shared.test.ts', 'linked/local.test.ts', 'vendor/other.test.ts']));
  const linked = ['linked/forced.test.ts', 'linked/local.test.ts'];
  const inLibrary = ['a.test.js', 'new.test.js', 'own.test.ts', 'shared.test.ts'].map((name) => `vendor/lib/${name}`);
  assert.deepEqual(found(dir), ['forced.test.ts', ...linked, ...inLibrary]);
  assert.deepEqual(found(dir, [], 'linked'), linked);
});

test('a file that calls a helper which declares tests is named, unless it loads anyway', () => {
  const callers = {
    'plain.js': "import { contract } from './contract.js';\ncontract();",
    'renamed.js': "import { outer as o } from './barrel.js';\nfor (const x of [1]) {\n  o(x);\n}",
    'spaced.js': "import * as all from '@/contract';\n[1].forEach((x) => all.contract(x));",
    'unnamed.js': "import run from './anonymous.js';\nrun();",
    'required.cjs': "const { shared } = require('./common.cjs');\nshared();",
  };
  const { doctest } = project({
    ...callers,
    'contract.js': `${passing('own')}export function contract() {\ntestCase('c', () => check(true));\n}
      export const outer = () => contract(); export function start() {}`,
    'anonymous.js': `${IMPORT} export default () => testCase('c', () => {});`,
    'common.cjs': `${REQUIRE} exports.shared = () => testCase('c', () => {});`,
    'barrel.js': "export * from './contract.js';",
    'main.js': "import { start, contract } from './contract.js';\nstart();\n// contract();",
    'later.js': "import { contract } from './contract.js';\nexport function later() {\ncontract();\n}",
    'reached.js': "import { contract } from './contract.js';\ncontract();",
    'between.js': "import './reached.js';",
    'a.test.js': `import './between.js'; import './other/spaced.js'; ${passing('a')}\n// import './plain.js';`,
    'other/spaced.js': '',
  });
  const { code, stderr } = doctest();
  assert.equal(code, 0);
  assert.equal(/passed over (.*) as not importing doctest/.exec(stderr)?.[1], Object.keys(callers).sort().join(', '));
  assertRan(doctest(Object.keys(callers).map((name) => `!${name}`)), ['a', 'own']);
});

test('a component that imports doctest is named', () => {
  const script = `<script>${passing('never')}</script>`;
  const { doctest } = project({ 'a.js': passing('a'), 'B.vue': script, 'C.svelte': script, 'D.vue': '<p />' });
  assert.match(doctest().stderr, /WARNING: passed over B\.vue, C\.svelte as needing a compiler/);
  assertRan(doctest(['!*.{vue,svelte}']), ['a']);
});
