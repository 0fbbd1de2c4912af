import assert from 'node:assert/strict';
import { rmSync, symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { test } from 'node:test';
import { withPackages } from '../support/packages.mjs';
import { exec, project } from '../support/project.mjs';
import { seeded } from '../support/random.mjs';
import { needs } from '../support/tools.mjs';
import { importParts } from '../unit/parts.mjs';
import { assertDecomposed, assertRan, assertShows, failing, IMPORT, namesRun, passing, REQUIRE } from './support.mjs';

const { findTestFiles } = await importParts('load/search/find.ts');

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
    ...Object.fromEntries(['dist', 'build', 'out', 'lib'].map((folder) => [`${folder}/a.js`, passing('a')])),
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
  const { doctest } = project({
    'a.js': passing('a'),
    'B.vue': script,
    'C.svelte': script,
    'D.vue': `<p>${IMPORT}</p>`,
  });
  assert.match(doctest().stderr, /WARNING: passed over B\.vue, C\.svelte as needing a compiler; .*--vite/);
  assertRan(doctest(['!*.{vue,svelte}']), ['a']);
});

const MAIN = "import { Context } from 'inline-doctest';\nprocess.exitCode = await new Context().run();";

test('the tests of a bundle run, though it lies under node_modules', () => {
  for (const folder of ['node_modules/.tests', 'node_modules/tests', 'node_modules/@app/tests', 'node_modules']) {
    const { run } = project({
      [`${folder}/main.mjs`]: `import './chunks/a.mjs'; import 'dep/index.mjs'; ${passing('main')}${MAIN}`,
      [`${folder}/chunks/a.mjs`]: passing('chunk'),
      'node_modules/dep/index.mjs': passing('theirs'),
    });
    // Right under node_modules, the folder `chunks` is a package like any other.
    assertRan(run([`${folder}/main.mjs`]), folder === 'node_modules' ? ['main'] : ['chunk', 'main']);
  }
});

test("a package's tests run if it is named, whichever file loads them first", () => {
  const { doctest } = project({
    'a.js': `import 'dep/b.mjs'; ${passing('a')}`,
    'node_modules/dep/b.mjs': `import './c.mjs'; ${passing('b')}`,
    'node_modules/dep/c.mjs': passing('c'),
  });
  assertRan(doctest(), ['a']);
  assertRan(doctest(['node_modules/dep']), ['b', 'c']);
  assertRan(doctest(['a.js', 'node_modules/dep']), ['a', 'b', 'c']);
});

test("the cases that a package's helper declares for a callback run", () => {
  const { doctest } = project({
    'a.test.js':
      "import { contract } from 'dep/index.mjs';\nsetTimeout(() => contract());\nawait new Promise((go) => setTimeout(go, 5));",
    'node_modules/dep/index.mjs': `${IMPORT} export function contract() { ${passing('shared', 'true', '')} }`,
  });
  assertRan(doctest(), ['shared']);
});

const KIT = "export { testCase as it, check } from 'inline-doctest';";
const CREATE = "import { createRequire } from 'node:module';\n";
const TAKE = 'const { check, testCase } =';

/** Each is the start of a file, which goes on to fail a test that it declares with `testCase`. */
const ROUTES = {
  'created.ts': `${CREATE}const load = createRequire(import.meta.url);\n${TAKE} load('inline-doctest');`,
  'at-once.js': `${CREATE}${TAKE} createRequire(import.meta.url)('inline-doctest');`,
  'renamed.js': `import { createRequire as make } from 'module';\n${TAKE} make(import.meta.filename)('./kit/all.cjs');`,
  'member.js': `import m from 'node:module';\nconst r = m.createRequire(process.cwd() + '/');\n${TAKE} r('inline-doctest');`,
  'module.cjs': `${TAKE} module.require('inline-doctest');`,
  'alias.cjs': `const load = require\n${TAKE} load('./kit/all.cjs');`,
  'cast.cts': `${TAKE} (require as any)('./kit/all.cjs');`,
  'constant.js': `const name = 'inline-doctest';\n${TAKE} await import(name);`,
  'template.js': `${TAKE} await import(\n  \`inline-doctest\`\n);`,
  'comment.js': `${TAKE} await import(/* @vite-ignore */ './kit/all.cjs');`,
  'from.js': "import { check, testCase } from /* ours */ './kit/star.js';",
  'one-line.cjs': `const word = "from"; ${TAKE} require('./kit/all.cjs');`,
};

test('a test is found and decomposed, however its file imports', () => {
  const files = Object.entries(ROUTES).map(([file, head], index) => [file, failing(index + 1, head)]);
  const kits = {
    'kit/all.cjs': "module.exports = require('inline-doctest');",
    'kit/star.js': "export * from 'inline-doctest';",
  };
  const result = project({ ...Object.fromEntries(files), ...kits }).doctest(['!kit']);
  for (const [index, [file, source]] of files.entries()) {
    assertDecomposed(result, `${file}:${source.split('\n').length - 1}`, index + 1);
  }
  assert.equal(result.stderr, '');
});

test('a file that computes its import of doctest is loaded', () => {
  const { doctest } = project({
    'resolved.cjs': passing('resolved', 'true', `${TAKE} require(require.resolve('inline-doctest'));`),
    'meta.js': passing('meta', 'true', `${TAKE} await import(import.meta.resolve('inline-doctest'));`),
    'all.js': passing('all', 'true', "const [{ check, testCase }] = await Promise.all([import('inline-doctest')]);"),
    'either.js': passing('either', 'true', `${TAKE} await import(process.env.RUNNER ?? 'inline-doctest');`),
    'late.js': `let check, testCase;\nconst name = 'inline-doctest';\n({ check, testCase } = await import(name));${passing('late', 'true', '')}`,
    'tool.js': "import { spawnSync } from 'node:child_process';\nthrow spawnSync('echo', ['inline-doctest']);",
  });
  assertRan(doctest(), ['all', 'either', 'late', 'meta', 'resolved']);
});

test('a test from a barrel is found, however the barrel and the call are written', () => {
  const body = (name) => `() => { console.log('ran ${name}'); check(true); }`;
  const head = (kit) => `import { it, check } from '../kit/${kit}';\n`;
  const files = {
    'src/named.js': `${head('plain.js')}const name = 'n', body = ${body('named')};\nit(name, body);`,
    'src/wrapped.js': `${head('plain.js')}const slow = (f) => f;\nit('w', slow(${body('wrapped')}));`,
    'src/lines.js': `${head('plain.js')}it(\n  'two ' +\n    'lines',\n  ${body('lines')},\n);`,
    'src/alias.js': `${head('plain.js')}const spec = it;\nspec('a', ${body('alias')});`,
    'src/guarded.js': `${head('plain.js')}process.env.NODE_ENV && it('g', ${body('guarded')});`,
    'src/typed.js': `${head('typed.ts')}it('t', ${body('typed')});`,
    'src/angled.js': `${head('angled.ts')}it('t', ${body('angled')});`,
    'src/main.js': `${head('plain.js')}check(true);\nthrow new Error('this is no test');`,
    'kit/plain.js': KIT,
    'kit/typed.ts': `${IMPORT}\nexport const it: (name: string, body: () => void) => void = testCase;\nexport { check };`,
    'kit/angled.ts': `${IMPORT}\nexport const it = <any>testCase;\nexport { check };`,
  };
  assertRan(project(files).doctest(['src']), ['alias', 'angled', 'guarded', 'lines', 'named', 'typed', 'wrapped']);
});

const passedOver = ({ stderr }) =>
  [...stderr.matchAll(/passed over (.*?) as /g)].flatMap(([, names]) => names.split(', '));

test("a helper's caller is named, wherever the helper is and however it is reached", () => {
  const helper = `${IMPORT}\nexport function spec(name, body) {\n  testCase(name, body);\n}\nexport function start() {}`;
  const callers = {
    'src/outside.js': "import { spec } from '../test/spec.js';\nspec('a', () => {});",
    'src/installed.js': "import { spec } from 'house';\nspec('a', () => {});",
    'src/passed.js': "import { spec } from '../test/spec.js';\n['a'].forEach(spec);",
    'src/local.js': "import { spec } from '../test/spec.js';\nfunction main() { spec(); }\nawait main();",
    'src/then.js': "import('../test/spec.js').then(({ spec }) => spec());",
    'src/second.js': "import { twice } from '../test/twice.js';\ntwice();",
    'src/bound.js': "import { it } from '../test/bound.js';\nit.each([1]);",
    'src/object.cjs': "require('../test/object.cjs').spec();",
    'src/spread.js': "const { testCase } = globalThis.tools;\ntestCase('a', () => {});",
    'src/undeclared.js': "import { testCase } from 'plain';\ntestCase('a', () => {});",
    'src/imports.cjs': "const { spec } = require('house/old');\nspec();",
    'src/global.js': "testCase('a', () => {});",
    'src/computed.js': "const { testCase } = await import(process.env.KIT);\ntestCase('a', () => {});",
  };
  const result = project({
    ...callers,
    'test/spec.js': helper,
    'test/twice.js': "import * as kit from './spec.js';\nexport const twice = () => [kit.spec(), kit.spec()];",
    'test/bound.js': `${IMPORT}\nexport const it = {};\nit.each = testCase.bind(null, 'each');`,
    'test/object.cjs': `${REQUIRE}\nmodule.exports = { start() {}, spec() { testCase('a', () => {}); } };`,
    'node_modules/house/package.json': JSON.stringify({
      type: 'module',
      peerDependencies: { 'inline-doctest': '*' },
      exports: { '.': './index.js', './old': { require: './index.js' } },
    }),
    'node_modules/house/index.js': helper,
    'node_modules/plain/index.js': "module.exports = require('inline-doctest');",
    'src/xml.js': "class A { b(c) { this.testCase(c, c); } }\nconst suite = builder();\nsuite.testCase('a', suite);",
    'src/cart.js': `${IMPORT}\nexport class Cart {\n  static { ${passing('cart', 'true', '')} }\n}\nexport default Cart;`,
    'src/main.js': "import Cart from './cart.js';\nimport * as kit from '../test/spec.js';\nkit.start(new Cart());",
    'src/main.cjs': "const { start } = require('../test/object.cjs');\nstart();",
    'src/own.js': "function testCase(a, b) {}\ntestCase('a', 1);\nfor (const testCase of []) testCase(1, 2);",
  }).doctest(['src', '--strict']);
  assert.deepEqual(passedOver(result).sort(), Object.keys(callers).sort());
  assert.deepEqual([namesRun(result), result.code], [['cart'], 1]);
});

test('a test in build output is no copy merely for the name of its file', () => {
  const result = project({ 'src/index.ts': passing('total'), 'build/index.js': passing('bundling') }).doctest();
  assert.deepEqual([namesRun(result), passedOver(result)], [['total'], ['build/index.js']]);
});

test('a module that becomes a helper is noticed, though the cache knows it as none', () => {
  const files = {
    'main.js': "import { start } from './app.js';\nstart();",
    'app.js': `export function start() {}\n${passing('a')}`,
  };
  const { doctest, write } = project(files);
  for (let round = 0; round < 3; round++) assertRan(doctest(), ['a']);
  write({ 'app.js': `export function start() { testCase('b', () => {}); }\n${passing('a')}` });
  assert.deepEqual(passedOver(doctest()), ['main.js']);
});

test('the search follows an import under the conditions of the run', () => {
  const { doctest } = project({
    'package.json':
      '{ "type": "module", "imports": { "#test": { "test": "inline-doctest", "default": "./none.js" } } }',
    'none.js': 'export const testCase = () => {}, check = () => {};',
    'a.js': passing('a', 'true', "import { check, testCase } from '#test';"),
  });
  assertRan(doctest(['--conditions=test']), ['a']);
});

test("under --vite, the search follows Vite's aliases", needs('vite', 'node24'), () => {
  const made = project({
    'vite.config.js': "export default { resolve: { alias: { '@': import.meta.dirname + '/test' } } };",
    'test/kit.js': KIT,
    'src/a.js': "import { it, check } from '@/kit';\nit('a', () => { console.log('ran a'); check(true); });",
  });
  assertRan(withPackages(made, 'vite').doctest(['--vite', 'src'], { runtime: 'node24' }), ['a']);
});
