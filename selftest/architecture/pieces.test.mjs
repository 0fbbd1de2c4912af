// The package in pieces: what loads when, and that a piece still loads whatever a test has done.
import assert from 'node:assert/strict';
import { chmodSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { runInThisContext } from 'node:vm';
import { buildSync } from 'esbuild';
import { project as anyProject, exec, root, runtimes } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';

const IMPORT = "import { check, defer, stub, subcase, testCase } from 'inline-doctest';";
const SPY = `const vm = require('node:vm');
  const loaded = [];
  vm.Script = class extends vm.Script {
    constructor(code, options) {
      super(code, options);
      const piece = /pieces.(\\w+)\\.js$/.exec(options?.filename ?? '')?.[1];
      if (piece) loaded.push(options.cachedData && !this.cachedDataRejected ? piece + '*' : piece);
    }
  };
  process.on('exit', () => require('node:fs').writeFileSync('loaded.json', JSON.stringify(loaded.sort())));`;
const BIN = 'node_modules/inline-doctest/dist/bin/doctest.cjs';
const project = (files, options) => anyProject(files, { script: 'dist/bin/doctest.cjs', ...options });
// Older versions are given the whole file.
const withPieces = process.features.require_module ? {} : { skip: 'this Node has no module-sync condition' };

/** The pieces that a run of `args` loads. Those from bytecode end in a star. */
function piecesOf({ dir, run, write }, args, code = 0) {
  write({ 'spy.cjs': SPY });
  const result = run(['--require=./spy.cjs', ...args]);
  assert.equal(result.code, code, result.output);
  return JSON.parse(readFileSync(join(dir, 'loaded.json'), 'utf8'));
}

test('declaring tests loads no piece, and asserting or stubbing only its own', withPieces, () => {
  const made = project({
    'declares.mjs': `${IMPORT} testCase('a', () => { check.eq(1, 2); });`,
    'declares.cjs': "require('inline-doctest').testCase('a', () => {});",
    'asserts.mjs': `${IMPORT} check(1 + 1 === 2);`,
    'stubs.mjs': `${IMPORT} stub()();`,
  });
  assert.deepEqual(piecesOf(made, ['declares.mjs']), []);
  assert.deepEqual(piecesOf(made, ['declares.cjs']), []);
  assert.deepEqual(piecesOf(made, ['asserts.mjs']), ['assert']);
  assert.deepEqual(piecesOf(made, ['stubs.mjs']), ['doubles']);
});

test('a run loads each piece once, and from the third on only bytecode', () => {
  const made = project({ 'a.test.mjs': `${IMPORT} testCase('a', () => { subcase('b', () => check(1 < 2)); });` });
  assert.deepEqual(piecesOf(made, [BIN]), ['assert', 'command', 'run', 'transform']);
  piecesOf(made, [BIN]);
  assert.deepEqual(piecesOf(made, [BIN]), ['assert*', 'command*', 'run*']);
  assert.deepEqual(piecesOf(made, [BIN, '--no-cache']), ['assert', 'command', 'run', 'transform']);
});

test('bytecode that is damaged, stale or in a folder that others can write to is not used', () => {
  const made = project({ 'a.test.mjs': `${IMPORT} testCase('a', () => { check(1 < 2); });` });
  const cache = join(made.dir, 'node_modules/.cache/inline-doctest');
  const isRunCached = () => piecesOf(made, [BIN]).includes('run*');
  assert.deepEqual([isRunCached(), isRunCached(), isRunCached()], [false, false, true]);
  const entry = join(
    cache,
    readdirSync(cache).find((name) => name.endsWith('run.js.bytecode')),
  );
  assert.equal(statSync(entry).mode & 0o077, 0);
  const bytes = readFileSync(entry);
  bytes[bytes.length - 1000] ^= 1;
  writeFileSync(entry, bytes);
  assert.deepEqual([isRunCached(), isRunCached()], [false, true]);
  const piece = join(made.dir, 'node_modules/inline-doctest/dist/pieces/run.js');
  writeFileSync(piece, readFileSync(piece, 'utf8').replace('SUCCESS!', 'SUCCESS?'));
  assert.match(made.doctest().stdout, /SUCCESS\?/);
  chmodSync(cache, 0o777);
  assert.equal(isRunCached(), false);
});

test('no piece loads another before it is called', () => {
  const folder = join(root, 'dist/pieces');
  const names = readdirSync(folder).filter((name) => name.endsWith('.js'));
  assert.ok(names.length > 5);
  for (const name of names) {
    const entry = new Proxy({}, { get: () => () => ({}) });
    const pieces = new Proxy(
      {},
      { get: (_, other) => (other === 'entry' ? entry : assert.fail(`${name} loads ${other}`)) },
    );
    runInThisContext(readFileSync(join(folder, name), 'utf8'))(pieces);
  }
});

test('a piece loads in a test that has broken fs, vm and require, and has left the folder', () => {
  const { doctest } = project({
    'a.test.mjs': `${IMPORT} import fs from 'node:fs'; import Module from 'node:module'; import vm from 'node:vm';
      testCase('a', () => {
        for (const [object, key] of [[fs, 'readFileSync'], [fs, 'statSync'], [vm, 'Script'], [Module, '_load']]) {
          const real = object[key];
          object[key] = () => { throw new Error('broken ' + key); };
          defer(() => { object[key] = real; });
        }
        process.chdir('/');
        check.eq({ calls: stub().calls() }, { calls: 1 });
      });`,
  });
  for (let run = 0; run < 3; run++) assert.match(doctest().stdout, /CHECK_EQ\( \{ calls: 0 \}, \{ calls: 1 \} \)/);
});

const PROGRAM = `import { Context, check, testCase } from 'inline-doctest';
  testCase('a', () => { check.eq([1], [2]); });
  new Context(['--reporters=tap']).run();`;

function assertBundleWorks(code) {
  const { stdout } = project({ 'bundle.mjs': code }, { bare: true }).run(['bundle.mjs']);
  assert.match(stdout, /^not ok 1 - a$/m);
}

test('esbuild gets the whole module, whatever its conditions', () => {
  const { dir } = project({ 'main.mjs': PROGRAM });
  for (const conditions of [undefined, ['source'], ['module-sync'], ['node-addons']]) {
    const options = { bundle: true, write: false, platform: 'node', format: 'esm', conditions };
    assertBundleWorks(buildSync({ absWorkingDir: dir, entryPoints: ['main.mjs'], ...options }).outputFiles[0].text);
  }
});

test("and so does Bun's bundler", needs('bun'), () => {
  const { dir } = project({ 'main.mjs': PROGRAM });
  assertBundleWorks(exec([...runtimes.bun, 'build', '--target=node', 'main.mjs'], { cwd: dir }).stdout);
});

test('under either command, a test can copy the namespace to the globals', () => {
  const source =
    "import * as all from 'inline-doctest'; Object.assign(globalThis, all); testCase('a', () => check(true));";
  for (const script of ['dist/bin/doctest.cjs', 'dist/doctest.mjs']) {
    const { code, output } = project({ 'a.test.mjs': source }, { script }).doctest();
    assert.equal(code, 0, output);
  }
});

test("the loader works with the state of an earlier release, which lacks today's fields", () => {
  const { run } = project({
    'earlier.cjs': `const modules = { cwd: '', scopes: new Set(), native: new Set(), awaiting: new Set(), evaluating: [] };
      for (const name of ['modules', 'standIns', 'compiled', 'modesOf', 'importers']) modules[name] = new Map();
      modules.namespaces = new WeakMap();
      globalThis[Symbol.for('doctest.shared')] = { modules };`,
    'b.mjs': 'export const b = 1;',
    'a.test.mjs': `import { check, importFresh, testCase } from 'inline-doctest';
      testCase('a', async () => check((await importFresh('./b.mjs')).b === 1));`,
  });
  const { code, output } = run(['--require=./earlier.cjs', BIN]);
  assert.equal(code, 0, output);
});
