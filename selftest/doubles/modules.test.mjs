import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { buildSync } from 'esbuild';
import { project } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';

const HEADER = `import assert from 'node:assert/strict';
  import { beforeAll, check, importFresh, replace, spyOn, stub, subcase, testCase } from 'inline-doctest';`;

const PACKAGES = {
  'node_modules/esm/package.json': '{ "type": "module", "exports": "./index.js" }',
  'node_modules/esm/index.js': "export const name = () => 'esm'; export default () => 'main'; export const state = {};",
  'node_modules/cjs/package.json': '{}',
  'node_modules/compiled/package.json': '{}',
  'node_modules/cjs/index.js': "exports.name = () => 'cjs';",
  'node_modules/compiled/index.js': `Object.defineProperty(exports, '__esModule', { value: true });
    const inner = { name: () => 'compiled' };
    Object.defineProperty(exports, 'name', { enumerable: true, get: function () { return inner.name; } });`,
};

/** Every case prints its name when it has got to its end, so that one which never ran is missed. */
function passes(files, cases, { file = 'a.test.ts', imports = '', args = [], runtime = 'node', inline = 0 } = {}) {
  const bodies = Object.entries(cases).map(
    ([name, body]) => `testCase(${JSON.stringify(name)}, async () => {\n${body}\nconsole.log('> ended'); });`,
  );
  const made = project({ ...PACKAGES, ...files, [file]: `${HEADER}\n${imports}\n${bodies.join('\n')}` });
  const { code, output } = made.doctest(args, { runtime });
  assert.equal(code, 0, output);
  assert.ok(output.match(/^> ended$/gm).length >= bodies.length, output);
  assert.match(output, new RegExp(`test cases: +${bodies.length + inline} \\|`));
}

const importers = (x) => ({
  [`db.${x}`]: `export function query() { return 'real'; }
    export const LIMIT = 10;
    export let count = 0;
    export const bump = () => ++count;
    export default function connect() { return 'connected'; }`,
  [`barrel.${x}`]: `export * from './db.${x}'; export { query as ask } from './db.${x}';`,
  [`uses.${x}`]: `import connect, { count, LIMIT, query } from './db.${x}';
    import * as db from './db.${x}';
    import { ask, query as starred } from './barrel.${x}';
    export const queries = () => [query(), db.query(), ask(), starred()].join();
    export const values = () => [LIMIT, db.LIMIT, count, db.count, connect()].join();`,
  [`late.${x}`]: `import { query } from './db.${x}'; export const late = () => query();`,
  [`ping.${x}`]: `import { pong } from './pong.${x}'; export const ping = () => pong();`,
  [`pong.${x}`]: `import './ping.${x}'; export const pong = () => 'pong';`,
  [`outside.${x}`]: `import os, { hostname } from 'node:os';
    import * as system from 'os';
    import { name as esm } from 'esm';
    import { name as cjs } from 'cjs';
    import { name as compiled } from 'compiled';
    export const hosts = () => [hostname(), os.hostname(), system.hostname()].join();
    export const names = () => [esm(), cjs(), compiled()].join();`,
});

const importsOf = (x) => `import * as db from './db.${x}';
  import * as cycle from './pong.${x}';
  import * as os from 'node:os';
  import * as fs from 'node:fs';
  import * as esm from 'esm';
  import * as cjs from 'cjs';
  import * as compiled from 'compiled';
  import { ping } from './ping.${x}';
  import { queries, values } from './uses.${x}';
  import { hosts, names } from './outside.${x}';`;

const replacing = (x) => ({
  'every importer sees a spy, until its pass ends': `
    assert.equal(queries(), 'real,real,real,real');
    await subcase('spied', async () => {
      const spy = spyOn(db, 'query').setReturn('spy');
      assert.equal(queries(), 'spy,spy,spy,spy');
      assert.equal((await import('./late.${x}')).late(), 'spy');
      assert.equal(spy.calls(), 5);
    });
    await subcase('afterwards', async () => assert.equal((await import('./late.${x}')).late(), 'real'));
    subcase('twice over', () => {
      replace(db, 'query', () => 'a');
      spyOn(db, 'query').setReturn('b').restore();
      assert.equal(queries(), 'a,a,a,a');
    });
    subcase('at last', () => {});`,
  'constants, variables and the default': `
    subcase('replaced', () => {
      replace(db, 'LIMIT', undefined);
      replace(db, 'count', 7);
      replace(db, 'default', () => 'not');
      db.bump();
      assert.equal(values(), ',,7,7,not');
    });
    subcase('live again', () => { db.bump(); assert.equal(values(), '10,10,2,2,connected'); });`,
  'in a cycle': "spyOn(cycle, 'pong').setReturn('spy'); assert.equal(ping(), 'spy');",
  'packages and built-ins': `
    subcase('spied', () => {
      for (const module of [esm, cjs, compiled]) spyOn(module, 'name').setReturn('spy');
      spyOn(os, 'hostname').setReturn('h');
      assert.deepEqual([names(), hosts(), esm.name(), cjs.name()], ['spy,spy,spy', 'h,h,h', 'spy', 'spy']);
    });
    subcase('afterwards', () => assert.deepEqual([names(), hosts() === 'h,h,h'], ['esm,cjs,compiled', false]));`,
  'the loader goes round a spy on fs': `
    const read = spyOn(fs, 'readFileSync').setReturn('throw 1');
    assert.equal((await importFresh('./unread.${x}')).value, 1);
    assert.equal(read.calls(), 0);`,
});

const standIns = (x) => ({
  [`unread.${x}`]: 'export const value = 1;',
  [`pool.${x}`]: "throw new Error('the pool was evaluated'); export const open = () => {}; export const close = open;",
  [`layer.${x}`]: `export * from './pool.${x}'; export * from './db.${x}';`,
  'settings.json': '{ "size": 1 }',
  [`repo.${x}`]: `import { open, close } from './pool.${x}';
    import { bump, open as opened } from './layer.${x}';
    import { hostname } from 'os';
    import driver from 'not-installed';
    import { state } from 'esm';
    import settings from './settings.json';
    export const run = () => [open(), opened(), bump(), settings.size++, hostname(), driver.name].join();
    export const end = () => close();
    export const later = async () => (await import('./pool.${x}')).open();
    export { state };`,
});

const freshening = (x) => ({
  'stand-ins, and new instances of the rest': `
    const given = { './pool.${x}': { open: () => 'o' }, 'node:os': { hostname: () => 'h' }, 'not-installed': { name: 'd' } };
    const [one, two] = [await importFresh('./repo.${x}', given), await importFresh('./repo.${x}', given)];
    assert.deepEqual([one.run(), one.run(), two.run()], ['o,o,1,1,h,d', 'o,o,2,2,h,d', 'o,o,1,1,h,d']);
    assert.equal(await one.later(), 'o');
    assert.ok(one.state === esm.state && hosts() !== 'h,h,h');
    assert.throws(one.end, /'close'/);`,
  'a new instance sees a spy on a package, and takes one itself': `
    const fresh = await importFresh('./outside.${x}');
    spyOn(esm, 'name').setReturn('spy');
    replace(fresh, 'hosts', () => 'mine');
    assert.deepEqual([fresh.names(), fresh.hosts(), hosts() === 'mine'], ['spy,cjs,compiled', 'mine', false]);`,
  'a default stand-in': `
    const { values } = await importFresh('./uses.${x}', { './db.${x}': { default: () => 'd', LIMIT: 1, count: 2 } });
    assert.equal(values(), '1,1,2,2,d');`,
});

const COMMON_JS = { 'package.json': '{}', 'tsconfig.json': '{ "compilerOptions": { "module": "commonjs" } }' };

for (const [name, x, files, runtime, args] of [
  ['TypeScript', 'ts', {}, 'node'],
  ['JavaScript, in a worker', 'js', {}, 'node', ['--isolate']],
  ['TypeScript as CommonJS', 'ts', COMMON_JS, 'node24'],
  ['TypeScript', 'ts', {}, 'bun'],
  ['TypeScript', 'ts', {}, 'deno'],
]) {
  test(`exports are replaced, and modules are made anew: ${name} (${runtime})`, needs(runtime), () => {
    const options = { file: `a.test.${x}`, imports: importsOf(x), runtime, args };
    passes({ ...importers(x), ...standIns(x), ...files }, { ...replacing(x), ...freshening(x) }, options);
  });
}

test('a stand-in for a file that nothing imports gets a note', () => {
  const { code, output } = project({
    ...Object.fromEntries(['db', 'db2', 'lazy'].map((name) => [`${name}.ts`, 'export const run = () => {};'])),
    'user.ts': "import './db2.ts'; export const later = () => import('./lazy.js');",
    'a.test.ts': `import { importFresh, testCase } from 'inline-doctest';
      testCase('t', () => importFresh('./user.ts', { './db.ts': {}, './db2.ts': {}, './lazy.ts': {} }));`,
  }).doctest();
  assert.deepEqual(
    [code, output.match(/NOTE: .*/g)],
    [0, ["NOTE: a.test.ts:2: './db.ts' has a stand-in, but nothing imports it"]],
  );
});

test('spies on one export are restored in any order', () => {
  const { code, output } = project({
    'shop.ts': 'export const price = (): number => 1;',
    'a.test.ts': `import { check, spyOn, testCase } from 'inline-doctest'; import * as shop from './shop.ts'; import { price } from './shop.ts';
      testCase('t', () => {
        const [first, second] = [spyOn(shop, 'price').setReturn(2), spyOn(shop, 'price')];
        check(price() === 2);
        first.restore();
        check.eq([price(), second.calls()], [1, 2]);
        second.restore();
        check.eq([price(), second.calls()], [1, 2]);
      });`,
  }).doctest();
  assert.equal(code, 0, output);
});

test('barrels, CommonJS among ES modules, properties and wrong use', () => {
  const files = {
    ...importers('ts'),
    'old.cjs': `const os = require('os'); const { next } = require('./counter.cjs'); const db = require('./db.ts');
      module.exports = { run: () => [os.hostname(), next(), db.query()].join(), pool: () => require('./pool.cjs')() };`,
    'counter.cjs': 'let count = 0; exports.next = () => ++count; require("./old.cjs");',
    'pool.cjs': "throw new Error('the pool was evaluated');",
    'mode.ts': "export const mode = process.env.MODE_OF_TEST; await 0; if (!mode) throw new Error('no mode');",
  };
  const imports = `${importsOf('ts')} import * as barrel from './barrel.ts'; import old from './old.cjs';`;
  const cases = {
    'through a barrel': "spyOn(barrel, 'ask').setReturn('b'); assert.equal(queries(), 'b,b,b,b');",
    'require sees it': `spyOn(os, 'hostname').setReturn('h'); spyOn(db, 'query').setReturn('q');
      assert.equal(old.run(), 'h,1,q');`,
    'require gets stand-ins': `
      const fresh = await importFresh('./old.cjs', { 'node:os': { hostname: () => 'h' }, './pool.cjs': () => 'p' });
      assert.deepEqual([fresh.run(), fresh.pool()], ['h,1,real', 'p']);`,
    'a namespace is still read-only': `
      for (const [module, key] of [[db, 'query'], [esm, 'name']]) {
        const changes = [Reflect.set(module, key, 1), Reflect.deleteProperty(module, key), Reflect.set(module, 'x', 1)];
        assert.deepEqual([...changes, Reflect.defineProperty(module, key, { value: 1 })], [false, false, false, false]);
      }`,
    'the environment, globals and other properties': `
      const kept = (globalThis.kept ??= { path: process.env.PATH, fetch });
      subcase('replaced', () => {
        replace(process.env, 'PATH', undefined);
        replace(process.env, 'NEW_ONE', 'yes');
        replace(process, 'platform', 'aix');
        replace(globalThis, 'fetch', 1);
        replace(globalThis, 'navigator', 2);
        replace(globalThis, 'unheardOf', 3);
        assert.deepEqual(['PATH' in process.env, process.env.NEW_ONE, process.platform], [false, 'yes', 'aix']);
        assert.deepEqual([fetch, navigator, unheardOf], [1, 2, 3]);
        replace(process, 'exitCode', 5);
        assert.equal(process.exitCode, 5);
      });
      subcase('afterwards', () => {
        assert.deepEqual([process.env.PATH, fetch, process.exitCode], [kept.path, kept.fetch, undefined]);
        assert.ok(!('NEW_ONE' in process.env || 'unheardOf' in globalThis || process.platform === 'aix'));
      });`,
    'a module that failed is tried anew': `
      await assert.rejects(importFresh('./mode.ts'), /no mode/);
      replace(process.env, 'MODE_OF_TEST', 'fast');
      assert.equal((await importFresh('./mode.ts')).mode, 'fast');`,
    'wrong use names its cause': `
      assert.throws(() => replace(db, 'qeury', 1), /cannot replace qeury: the module has no such export/);
      assert.throws(() => replace(Object.freeze({ a: 1 }), 'a', 2), /cannot replace a: it is read-only$/);
      assert.throws(() => replace(undefined, 'a', 2), /needs an object, not undefined/);
      await assert.rejects(importFresh('./none.ts'), /Cannot find module '.\\/none.ts'/);
      await assert.rejects(importFresh('./uses.ts', { './bd.ts': {} }), /Cannot find module '.\\/bd.ts'/);
      await assert.rejects(importFresh('./uses.ts', { './db.ts': null }), /must be an object of exports, not null/);
      await assert.rejects(importFresh('./uses.ts', new Map()), /from specifiers to exports/);
      await assert.rejects(importFresh(db), /needs a specifier/);
      for (const name of ['esm', 'node:fs']) await assert.rejects(importFresh(name), /project's own modules/);
      const partial = await importFresh('./late.ts', { './db.ts': {} });
      assert.throws(partial.late, /the stand-in for '.\\/db.ts' has no export 'query'/);`,
  };
  passes(files, cases, { imports });
});

const INLINE = `import { beforeAll, check, importFresh, spyOn, testCase, testSuite } from 'inline-doctest';
import * as db from './db.ts';
import { query } from './db.ts';
export const find = () => query();
beforeAll(() => console.log('> hook'));
testSuite('find', () => {
  testCase('spy', () => { spyOn(db, 'query').setReturn('spy'); check(find() === 'spy'); });
});
testCase('itself', async () => {
  const { find } = await importFresh('./find.ts', { './db.ts': { query: () => 'stand-in' } });
  check(find() === 'stand-in');
});`;

test('inline tests of a new instance do not run again, and a failure in it has its line', () => {
  const made = project({
    ...importers('ts'),
    'find.ts': INLINE,
    'a.test.ts': `${HEADER} testCase('other', async () => { check((await importFresh('./find.ts')).find() === 'real'); });`,
  });
  for (const args of [[], ['--jobs=2'], ['--fresh']]) {
    const { code, output } = made.doctest(args);
    assert.equal(code, 0, output);
    assert.match(output, /test cases: +3 \|/);
    assert.equal(output.match(/^> hook$/gm).length, 1);
  }
  made.write({
    'a.test.ts': `${HEADER}
      testCase('misspelt', async () => { await importFresh('./find.ts', { gp: {} }); });
      testCase('throws', async () => { (await importFresh('./find.ts', { './db.ts': {} })).find(); });`,
    'b.test.ts': `${HEADER} replace(Math, 'random', () => 1);`,
  });
  const { code, output } = made.doctest();
  assert.equal(code, 1);
  assert.match(output, /NOTE: a\.test\.ts:3: 'gp' has a stand-in, but is neither installed nor imported/);
  assert.match(output, /has no export 'query'[\s\S]*find\.ts:4:/);
  assert.match(output, /replace\(\) belongs inside a test case or a hook/);
});

test('without the module runner, both say so', () => {
  const made = project({
    ...importers('js'),
    'main.js': `import { check, contains, Context, importFresh, replace, spyOn, testCase } from 'inline-doctest';
      import * as db from './db.js';
      testCase('refused', async () => {
        const advice = contains("needs doctest's module runner");
        check.throwsWith(() => spyOn(db, 'query'), advice);
        check.throwsWith(() => replace(db, 'LIMIT', 1), advice);
        await check.throwsWith(importFresh('./db.js'), advice);
        replace(Math, 'random', () => 2);
        check(Math.random() === 2);
      });
      process.exitCode = await new Context([]).run();`,
  });
  const [entry, outfile] = ['main.js', 'bundle.js'].map((name) => join(made.dir, name));
  buildSync({ entryPoints: [entry], outfile, bundle: true, format: 'esm' });
  for (const script of [entry, outfile]) {
    const { code, output } = made.run([script]);
    assert.match(output, /assertions: +4 \| +4 passed/);
    assert.equal(code, 0);
  }
});

test('they are stripped, with the imports that only they used', async () => {
  const { transform } = await import(join(project({}).dir, 'node_modules/inline-doctest/dist/doctest.mjs'));
  const more = `import { replace } from 'inline-doctest';
    const fresh = await importFresh('./find.ts');
    function silence() { replace(console, 'log', () => {}); }
    testCase('more', () => { silence(); check(fresh); });
    export const tidy = (text) => { check.throwsEq(() => text(), 1); return text.replace('a', 'b'); };`;
  const { code, warnings } = transform(`${INLINE}\n${more}`, { file: 'find.ts', disable: true });
  assert.deepEqual(warnings, []);
  assert.equal(
    code.replace(/\s+/g, ' ').trim(),
    "import { query } from './db.ts'; export const find = () => query(); export const tidy = (text) => { return text.replace('a', 'b'); };",
  );
});
