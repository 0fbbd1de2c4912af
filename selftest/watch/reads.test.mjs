// Every way to read a file is heard, on every runtime.
import assert from 'node:assert/strict';
import { appendFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { tools } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { repository, testFile } from './support.mjs';

const HEAD = `import { existsSync, readFileSync } from 'node:fs'; import * as promises from 'node:fs/promises';
  import { execSync, spawn } from 'node:child_process'; import { once } from 'node:events'; import { promisify } from 'node:util';
  import { createRequire } from 'node:module'; import { Worker } from 'node:worker_threads'`;

/** Each depends on data/in/value.json, which another test file imports. So the change is no unknown one. */
const READERS = {
  named: `readFileSync('data/in/value.json')`,
  url: `fs.readFileSync(new URL('./data/in/value.json', import.meta.url), 'utf8')`,
  bytes: `fs.readFileSync(Buffer.from('data/../data/in/value.json'))`,
  callback: `await promisify(fs.readFile)('data/in/value.json')`,
  promise: `await promises.readFile('data/in/value.json')`,
  handle: `await (await fs.promises.open('data/in/value.json')).close()`,
  stream: `await once(fs.createReadStream('data/in/value.json').resume(), 'close')`,
  stat: `fs.statSync('data/in/value.json')`,
  elsewhere: `process.chdir('data'); try { readFileSync('in/value.json'); } finally { process.chdir('..'); }`,
  copy: `fs.cpSync('data', 'node_modules/.copy', { recursive: true })`,
  required: `createRequire(import.meta.url)('./data/in/value.json')`,
  requiredAgain: `createRequire(import.meta.url)('./data/in/value.json')`,
  dependency: `(await import('reader')).default('data/in/value.json')`,
  dependencyAgain: `(await import('reader')).default('data/in/value.json')`,
  kept: `(await import('./keeper.js')).value()`,
  keptAgain: `(await import('./keeper.js')).value()`,
  builtin: `await process.getBuiltinModule('fs/promises').readFile('data/in/value.json')`,
  own: `globalThis.Bun ? await Bun.file('data/in/value.json').text() : (globalThis.Deno ?? fs).readFileSync('data/in/value.json')`,
};
/** Each depends on which names data/in has. */
const LISTERS = {
  list: `fs.readdirSync('data/in')`,
  deep: `await promises.readdir('data', { recursive: true })`,
  opened: `for await (const entry of await promises.opendir('data/in'));`,
  sought: `existsSync('data/in/new.test.js')`,
};
const UNSEEN = {
  sync: `execSync('true')`,
  tail: `await Promise.resolve().then(() => execSync('true'))`,
  async: `await once(spawn('true'), 'close')`,
  thread: `await once(new Worker(new URL('./thread.js', import.meta.url)), 'exit')`,
};

const names = (...kinds) =>
  kinds
    .flatMap((kind) => (typeof kind === 'string' ? kind : Object.keys(kind)))
    .sort()
    .join(' ');

for (const [runtime, ...args] of [
  ['node'],
  ['node', '--jobs=2'],
  ['node', '--fresh'],
  ['node22'],
  ['node26'],
  ['bun'],
  ['deno'],
]) {
  test(`${runtime} ${args}: a change runs just the tests that may have read it`, needs(runtime), () => {
    const bodies = Object.entries({ ...READERS, ...LISTERS, ...UNSEEN, bystander: `readFileSync('thread.js')` });
    const repo = repository({
      ...Object.fromEntries(bodies.map(([name, body]) => [`${name}.test.js`, testFile(name, HEAD, body)])),
      'importer.test.js': testFile('importer', `import './data/in/value.json' with { type: 'json' }`),
      'data/in/value.json': '1',
      'thread.js': '',
      'keeper.js': `import fs from 'node:fs'; let kept; export const value = () => (kept ??= fs.readFileSync('data/in/value.json'));`,
      'node_modules/reader/package.json': '{ "main": "index.js" }',
      'node_modules/reader/index.js': `const kept = {}; module.exports = (file) => (kept[file] ??= require('fs').readFileSync(file));`,
    });
    repo.commit();
    const first = repo.doctest(args, { runtime });
    assert.equal(first.code, 0, first.output);
    const ran = () => repo.ran(['--changed', ...args], { runtime });
    repo.write({ 'data/in/value.json': '2' });
    assert.equal(ran(), names(READERS, UNSEEN, 'importer'));
    repo.commit();
    repo.write({ 'data/in/new.test.js': testFile('new') });
    assert.equal(ran(), names(LISTERS, UNSEEN, 'copy', 'new'));
  });
}

test('the threads and processes of doctest and its compilers are not taken for those of a test', () => {
  const repo = repository({
    'a.test.ts': testFile('a', 'enum Kind { A }', 'await new Promise((done) => setTimeout(done, 1200))'),
    'b.test.ts': testFile('b'),
  });
  repo.commit();
  repo.ran([]);
  repo.write({ 'b.test.ts': testFile('b2') });
  assert.equal(repo.ran(), 'b2');
});

test('a test sees the functions of fs as they are, and its spies count only its own calls', () => {
  const body = `const cwd = spyOn(process, 'cwd'), join = spyOn(path, 'resolve');
    fs.readFileSync('package.json'); check(cwd.noCalls()); check(join.noCalls());
    check(fs.readFileSync.name === 'readFileSync'); check(typeof fs.realpathSync.native === 'function');
    check((await promisify(fs.exists)('package.json')) === true);
    check.throws(() => fs.readFileSync({ href: 'file://host/x' })); check.throws(() => fs.readFileSync('a\\0b'));`;
  const head = `import { spyOn } from 'inline-doctest'; import path from 'node:path'; import { promisify } from 'node:util'`;
  const { code, output } = repository({ 'a.test.js': testFile('a', head, body) }).doctest();
  assert.equal(code, 0, output);
});

test('under --vitest it follows set-up files, mocks, snapshots and new files', needs('vitest'), () => {
  const vitestFile = (name, head = '', body = '') =>
    `import { expect, test, vi } from 'vitest'; ${head}; test('${name}', () => { console.log('> ${name}'); ${body} });`;
  const repo = repository({
    'vitest.config.js': `import { setupFiles } from './settings.js'; export default { test: { setupFiles } };`,
    'settings.js': `export const setupFiles = ['./setup.js'];`,
    'setup.js': `import './polyfill.js';`,
    'polyfill.js': '',
    'a.test.js': vitestFile('a', `import './polyfill.js'; import './settings.js'; import './lib'`),
    'b.test.js': vitestFile('b', `import './db.js'; vi.mock('./db.js')`),
    'c.test.js': vitestFile('c', `import './db.js'; vi.mock('./db.js')`, 'expect(1).toMatchSnapshot()'),
    'db.js': '',
    'lib/index.js': '',
    '__mocks__/db.js': '',
  });
  for (const name of ['vitest', '@vitest']) symlinkSync(join(tools, name), join(repo.dir, 'node_modules', name));
  assert.equal(repo.doctest(['--vitest', '--update']).code, 0);
  repo.commit();
  repo.ran(['--vitest']);
  for (const [file, expected] of [
    ['polyfill.js', 'a b c'],
    ['settings.js', 'a b c'],
    ['__mocks__/db.js', 'b c'],
    ['__snapshots__/c.test.js.snap', 'c'],
    ['lib/index.js', 'a'],
  ]) {
    appendFileSync(join(repo.dir, file), '\n');
    assert.equal(repo.ran(['--vitest', '--changed']), expected, file);
    repo.commit();
  }
  repo.write({ 'lib.js': 'throw 1;' });
  repo.commit();
  assert.equal(repo.doctest(['--vitest', '--changed']).code, 1);
});
