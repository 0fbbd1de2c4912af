import assert from 'node:assert/strict';
import {
  appendFileSync,
  chmodSync,
  chownSync,
  existsSync,
  readdirSync,
  readFileSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { productMjs, project } from '../support/project.mjs';
import { assertDecomposed, assertRan, assertShows, everyRuntime, failing, IMPORT, passing } from './support.mjs';

const cacheOf = (dir) => join(dir, 'node_modules/.cache/inline-doctest');
const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .map((name) => join(folder, name))
    .filter((file) => statSync(file).isFile() && !file.includes('inputs-'));
/** The key of a module's entry begins with whether it has a source map, and its inputs. */
const isBytecode = (file) => !readFileSync(file, 'utf8').includes('false["');
const entriesOf = (dir) =>
  filesIn(cacheOf(dir)).filter((file) => readFileSync(file, 'utf8').includes('a.test.') && !isBytecode(file));
const stamps = (dir) => entriesOf(dir).map((file) => statSync(file).mtimeMs);

test('an entry is kept until this module changes', () => {
  const { dir, doctest } = project({ 'a.test.ts': passing('a') });
  assertRan(doctest(), ['a']);
  const first = stamps(dir);
  assert.equal(first.length, 1);
  assertRan(doctest(), ['a']);
  assert.deepEqual(stamps(dir), first);
  appendFileSync(join(dir, 'node_modules/inline-doctest/dist/pieces/index.mjs'), '\n');
  assertRan(doctest(), ['a']);
  assert.notDeepEqual(stamps(dir), first);
});

for (const runtime of ['node', 'node24']) {
  test(`an edit that keeps size and time is seen on ${runtime}`, () => {
    const { dir, write, doctest } = project({});
    for (const n of [1, 2]) {
      write({ 'a.test.ts': failing(n) });
      utimesSync(join(dir, 'a.test.ts'), 1000, 1000);
      // Bytecode is kept from the second run on.
      for (let run = 0; run < 3; run++) assertDecomposed(doctest([], { runtime }), 'a.test.ts:2', n);
    }
  });

  test(`damaged entries are made anew on ${runtime}`, () => {
    const { dir, doctest } = project({ 'a.test.ts': failing(1) });
    doctest([], { runtime });
    doctest([], { runtime });
    const flipVerdict = (text) => text.replace(/n = 1(?!.*n = 1)/s, 'n = 0');
    for (const damage of [flipVerdict, (text) => text.slice(0, -30), () => '', () => '\0\xff'.repeat(99)]) {
      for (const file of filesIn(cacheOf(dir))) writeFileSync(file, damage(readFileSync(file, 'latin1')), 'latin1');
      assertDecomposed(doctest([], { runtime }), 'a.test.ts:2', 1);
    }
  });

  test(`cached modules still import, and survive other flags of V8, on ${runtime}`, () => {
    const { dir, doctest, run } = project({
      'one.js': 'export default 1;',
      'a.test.js': passing('a', 'one === 1', `${IMPORT} import one from './one.js';`),
      'b.test.js': passing('b', 'one === 1', `${IMPORT} const { default: one } = await import('./one.js');`),
      'c.test.js': passing('c', "import.meta.url.endsWith('c.test.js')"),
    });
    for (let count = 0; count < 3; count++) assertRan(doctest([], { runtime }), ['a', 'b', 'c']);
    const command = join(dir, 'node_modules/inline-doctest/dist/bin/doctest.cjs');
    assertRan(run(['--expose-gc', command], { runtime }), ['a', 'b', 'c']);
  });

  test(`--no-cache writes nothing on ${runtime}`, () => {
    const { dir, doctest } = project({ 'a.test.ts': passing('a') });
    assertRan(doctest(['--no-cache'], { runtime }), ['a']);
    assert.equal(existsSync(cacheOf(dir)), false);
  });

  test(`a cache that cannot be written does no harm on ${runtime}`, () => {
    const { doctest } = project({ 'a.test.ts': passing('a'), 'node_modules/.cache': 'a file' });
    assertRan(doctest([], { runtime }), ['a']);
  });
}

test('a change in a configuration that tsconfig.json extends is seen', () => {
  const { write, doctest } = project({
    'tsconfig.json': '{ "extends": "./base.json" }',
    'a.test.tsx': "const one = () => 'one', two = () => 'two'; console.log('made', <b />);",
  });
  for (const jsxFactory of ['one', 'two']) {
    write({ 'base.json': JSON.stringify({ compilerOptions: { jsxFactory } }) });
    assertShows(doctest(), `made ${jsxFactory}`);
  }
});

test("a change in the package's type is seen", () => {
  const { write, doctest } = project({ 'a.test.js': "console.log('this is', typeof this);" });
  assertShows(doctest(), 'this is undefined');
  write({ 'package.json': '{}' });
  assertShows(doctest(), 'this is object');
});

test('a change in what a file called doctest is, is seen', () => {
  const { write, doctest } = project({
    'a.test.js': failing(1, "import { testCase, check } from './doctest.js';"),
    'doctest.js': readFileSync(productMjs),
  });
  assertDecomposed(doctest(), 'a.test.js:2', 1);
  write({ 'doctest.js': 'export const testCase = (name) => console.log(`own ${name}`), check = 0;' });
  assertShows(doctest(), 'own fails 1');
});

test('runs at the same time share one cache', async () => {
  const names = Array.from({ length: 20 }, (_, n) => `n${n}`);
  const { dir, start, doctest } = project(
    Object.fromEntries(names.map((name) => [`${name}-a.test.js`, passing(name)])),
  );
  for (const result of await Promise.all([1, 2, 3, 4].map(() => start().ended))) assertRan(result, names);
  assertRan(doctest(), names);
  assert.equal(entriesOf(dir).length, names.length);
});

test('without node_modules the cache is in a temporary folder, unless others may write there', () => {
  const files = { 'doctest.mjs': readFileSync(productMjs), 'tmp/keep': '' };
  const { dir, write, run } = project(files, { bare: true });
  const folder = join(dir, 'tmp', `inline-doctest-${process.getuid()}`);
  const runWith = (name) => {
    write({ [`${name}.test.mjs`]: passing(name, 'true', IMPORT.replace('inline-doctest', './doctest.mjs')) });
    assertRan(run(['doctest.mjs', `${name}.test.mjs`], { env: { TMPDIR: join(dir, 'tmp') } }), [name]);
    return filesIn(folder).length;
  };
  assert.equal(runWith('a'), 1);
  chmodSync(folder, 0o777);
  assert.equal(runWith('b'), 1);
});

for (const runtime of everyRuntime) {
  test(`the package's bin runs the command on ${runtime}`, () => {
    const { run } = project({ 'a.test.js': failing(1) });
    for (let count = 0; count < 3; count++) {
      const result = run(['node_modules/inline-doctest/dist/bin/doctest.cjs'], { runtime });
      assertDecomposed(result, 'a.test.js:2', 1);
      assert.equal(result.code, 1);
    }
  });
}

test('the cache is no more readable than a source may be', () => {
  const { dir, doctest } = project({ 'a.test.mjs': passing('a') });
  assertRan(doctest(), ['a']);
  const folder = cacheOf(dir);
  const paths = [folder, ...readdirSync(folder).map((name) => join(folder, name))];
  assert.ok(paths.length > 1);
  for (const path of paths) assert.equal(statSync(path).mode & 0o077, 0, path);
});

const asRoot = { skip: process.getuid?.() !== 0 && 'only root can give a folder to another user' };

for (const [whose, disown, settings] of [
  ['that others may write to', (folder) => chmodSync(folder, 0o777), {}],
  ['of another user', (folder) => chownSync(folder, 4321, 4321), asRoot],
]) {
  test(`a cache ${whose} is neither read nor written`, settings, () => {
    const { dir, doctest, write } = project({ 'a.test.mjs': failing(1), 'tmp/.keep': '' });
    const run = () => doctest([], { env: { TMPDIR: join(dir, 'tmp') } });
    const folder = cacheOf(dir);
    run();
    disown(folder);
    const before = readdirSync(folder);
    write({ 'b.test.mjs': passing('b') });
    assert.equal(run().code, 1);
    assert.deepEqual(readdirSync(folder), before);
    assert.equal(
      filesIn(join(dir, 'tmp', `inline-doctest-${process.getuid()}`)).length,
      2,
      'both files were compiled anew',
    );
  });
}
