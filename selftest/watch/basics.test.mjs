// --watch and --changed each run what a change affects.
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { needs } from '../support/tools.mjs';
import { noting, repository, testFile, watching } from './support.mjs';

for (const [runtime, ...args] of [['node'], ['node', '--jobs=2'], ['node24'], ['bun'], ['deno']]) {
  test(`${runtime} ${args}: reruns what a change affects, and survives a syntax error`, needs(runtime), async (t) => {
    const files = {
      'a.test.mjs': noting('a', `import { n } from './src/mid.ts'`, 'check(n === 1)'),
      'b.test.mjs': noting('b'),
      'src/mid.ts': `export { n } from './deep.ts';`,
      'src/deep.ts': 'export const n: number = 1;',
    };
    const w = watching(t, files, args, { runtime });
    assert.equal((await w.next()).ran, 'a b');
    const broken = await w.after({ 'src/deep.ts': 'export const = ;' });
    assert.equal(broken.ran, '');
    assert.match(broken.output, /changed: src\/deep.ts; running 1 of 2 files[\s\S]*failing: a.test.mjs/);
    assert.match((await w.after({ 'b.test.mjs': noting('b2') })).output, /failing: a.test.mjs/);
    const mended = await w.after({ 'src/deep.ts': 'export const n = 1;' });
    assert.deepEqual([mended.ran, /failing/.test(mended.output)], ['a', false]);
    assert.equal((await w.after({ 'new/er/c.test.mjs': noting('c') })).ran, 'c');
    w.child.kill('SIGINT');
    assert.equal((await w.ended).code, 130);
  });
}

test('runs the files that depend on a change, in whatever way', () => {
  const files = {
    'tsconfig.json': '{ "extends": "./base.json" }',
    'base.json': '{ "compilerOptions": { "paths": { "@/*": ["./src/*"] } } }',
    'a.test.ts': testFile('a', `import '@/mid'`),
    'src/mid.ts': `export * from './dé ep.js';`,
    'src/dé ep.ts': 'export {};',
    'b.test.ts': testFile('b', '', `await import('./lib/common.cjs')`),
    'lib/common.cjs': `require('./data.json');`,
    'lib/data.json': '{}',
    'c.test.ts': testFile(
      'c',
      '',
      `fs.readFileSync('lib/data.json'); fs.readFileSync(['golden', 'one.txt'].join('/'))`,
    ),
    'golden/one.txt': '',
    'setup.ts': `import './polyfill.ts';`,
    'polyfill.ts': '',
    'README.md': '',
  };
  const repo = repository(files);
  assert.equal(repo.ran(), 'a b c', 'before the first commit');
  repo.commit();
  repo.ran(['--setup=setup.ts']);
  for (const [file, expected, ...args] of [
    ['src/dé ep.ts', 'a'],
    ['lib/data.json', 'b c'],
    ['golden/one.txt', 'c'],
    ['README.md', 'a b c'],
    ['base.json', 'a b c'],
    ['polyfill.ts', 'a b c', '--setup=setup.ts'],
  ]) {
    repo.write({ [file]: `${files[file]}\n` });
    assert.equal(repo.ran(['--changed', ...args]), expected, file);
    repo.write({ [file]: files[file] });
    repo.ran([]);
  }
  repo.write({ 'sub/new.test.ts': testFile('new') });
  assert.equal(repo.ran(['--changed'], { cwd: join(repo.dir, 'sub') }), 'new');
  rmSync(join(repo.dir, 'src/dé ep.ts'));
  const deleted = repo.doctest(['--changed']);
  assert.match(deleted.stderr, /running 2 of 4 test files/);
  assert.match(deleted.stdout, /FILE: {2}a.test.ts/);
  assert.equal(deleted.code, 1);
});
