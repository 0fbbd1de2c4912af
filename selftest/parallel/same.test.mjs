// A run in several processes reports what a run in one does.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { printed } from '../support/outcome.mjs';
import { productTs, project, root } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { mixed } from './mixed.mjs';
import { essence, suite } from './support.mjs';

const SELECTIONS = [
  '--success',
  '-tc=same,z*',
  '-tce=apple -sfe=c.* --no-skip',
  '-ts=outer -sc=left',
  '--first=3 --last=8',
  '--shard=2/3',
  '--order-by=name --first=2',
  '--order-by=rand --rand-seed=7 -sfe=a.*',
  '--abort-after=1',
  '--abort-after=3',
  '--abort-after=5',
  '-tc=nothing',
  '-tc=nothing --pass-with-no-tests',
  '-tc=inline,twin -sc=nothing',
  '--no-exitcode',
];

for (const selection of SELECTIONS) {
  test(`the report is that of one process under "${selection}"`, () => {
    const args = selection.split(' ');
    const plain = essence(mixed, args);
    assert.deepEqual(essence(mixed, [...args, '--jobs=2']), plain);
    if (/first=3|after=3/.test(selection)) assert.deepEqual(essence(mixed, [...args, '--isolate', '--jobs=2']), plain);
  });
}

test('queries answer as in one process', () => {
  for (const query of ['--list-test-cases', '--count']) {
    assert.deepEqual(mixed.doctest([query, '--jobs=3']), mixed.doctest([query]));
  }
});

test('only, in the last file, leaves out the others; and fails under CI', () => {
  const made = suite({
    'a.test.mjs': `testCase('a', () => console.log('>', 'a ran'));`,
    'b.test.mjs': `testCase('b', { only: true }, () => {});`,
  });
  for (const env of [{}, { CI: '1' }]) {
    const plain = essence(made, [], { env });
    assert.equal(plain.code, env.CI ? 1 : 0);
    for (const mode of ['--jobs=2', '--isolate']) assert.deepEqual(essence(made, [mode], { env }), plain);
  }
});

test('files that do not load, late failures and an empty project are reported as in one process', () => {
  const made = suite({
    'a.test.mjs': `testCase('before the throw', () => {}); throw new Error('at import');`,
    'b.test.mjs': 'let = = 1;',
    'c.test.mjs': `testCase('forgets', () => { setTimeout(() => check(false), 300); });`,
  });
  const plain = essence(made, []);
  assert.equal(plain.code, 1);
  for (const mode of ['--jobs=2', '--isolate']) assert.deepEqual(essence(made, [mode]), plain);
  assert.match(suite({}).doctest(['--jobs=2']).stdout, /no test file was found/);
});

for (const runtime of ['node', 'node24', 'node26', 'bun', 'deno']) {
  test(`${runtime}: a shared module's tests run once, and a helper's once for each caller`, needs(runtime), () => {
    const caller = `import './shared.mjs'; import './shared.cjs'; import { declare, later } from './helper.mjs';
      declare('sync'); await later('async');`;
    const made = suite({
      'a.test.mjs': caller,
      'b.test.mjs': caller,
      'c.test.mjs': caller,
      'shared.mjs': `import { declare } from './helper.mjs';
declare('through the helper');
for (const n of [1, 2]) {
  testCase('loop', () => {});
}
await sleep(1);
testCase('after await', () => {});`,
      'shared.cjs': `const { testCase } = require('inline-doctest');\ntestCase('commonjs', () => {});`,
      'helper.mjs': `
export function declare(name) { testCase(name, () => {}); }
export const later = (name) =>
  sleep(1).then(() => {
    testCase(name, () => {});
  });`,
    });
    const expected = ['after await', 'async', 'async', 'async', 'commonjs', 'loop', 'loop', 'sync', 'sync', 'sync'];
    for (const mode of ['--jobs=3', '--isolate']) {
      const { code, cases } = made.report([mode], { runtime });
      assert.deepEqual([code, cases.map(({ name }) => name).sort()], [0, [...expected, 'through the helper']]);
    }
  });
}

test('--isolate gives each file its own process, also beyond those that can wait', () => {
  const source = `if (globalThis.taken) throw new Error('shared'); globalThis.taken = true; console.log('loaded');
    testCase('name ' + Math.random(), () => console.log('>', process.pid));`;
  const made = suite(Object.fromEntries(Array.from({ length: 18 }, (_, n) => [`${n}.test.mjs`, source])));
  const result = made.report(['--isolate', '--jobs=2']);
  assert.deepEqual([result.code, new Set(printed(result)).size], [0, 18]);
  assert.equal(result.stdout.match(/^loaded$/gm).length, 18);
});

test('--isolate lets files that listen at import use one port in turn', () => {
  const source = `import { createServer } from 'node:net'; import { existsSync, readFileSync, writeFileSync } from 'node:fs';
    const server = createServer();
    await new Promise((r) => server.listen(existsSync('port') ? Number(readFileSync('port')) : 0, '127.0.0.1', r));
    writeFileSync('port', String(server.address().port));
    afterAll(() => server.close()); testCase('listens', () => check(server.listening));`;
  const { statuses } = suite({ 'a.test.mjs': source, 'b.test.mjs': source }).report(['--isolate']);
  assert.deepEqual(statuses, ['listens: passed', 'listens: passed']);
});

test('--jobs runs files at once, and a worker that is out of work takes over a waiting file', () => {
  const files = `import { existsSync, writeFileSync } from 'node:fs';`;
  const { statuses } = suite({
    'a.test.mjs': `${files} testCase('waits for c', async () => { while (!existsSync('c')) await sleep(10); });`,
    'b.test.mjs': `testCase('quick', () => {});`,
    'c.test.mjs': `${files} testCase('c', () => writeFileSync('c', ''));`,
  }).report(['--jobs=2']);
  assert.deepEqual(statuses, ['waits for c: passed', 'quick: passed', 'c: passed']);
});

test('reporters and listeners from test files hear the one merged run', () => {
  const made = suite({
    'a.test.mjs': `testCase('a', () => check(true));`,
    'b.test.mjs': `import { registerReporter } from 'inline-doctest'; console.log('loading');
      registerReporter('mine', 0, ({ write }) => ({
        testCaseStart: ({ name }) => write(name + '\\n'),
        testRunEnd: ({ testCases }) => write(testCases.total + ' in all\\n'),
      }));
      registerListener('ear', 0, ({ write }) => ({ logAssert: ({ expression }) => write(expression + '\\n') }));
      testCase('b', () => check(1 < 2));`,
  });
  for (const mode of ['--jobs=2', '--isolate']) {
    assert.equal(made.doctest(['-r=mine', mode]).output, 'loading\na\ntrue\nb\n1 < 2\n2 in all\n');
  }
  assert.equal(made.doctest(['-r=unheard-of', '--jobs=2']).code, 2);
});

for (const runtime of ['node', 'bun', 'deno']) {
  test(`${runtime}: what tests print arrives whole, and stays out of a machine's report`, needs(runtime), () => {
    // A write to the descriptor itself bypasses the runner. It may find the pipe full, or land within other output.
    const source = (letter) => `import { writeSync } from 'node:fs';
      function raw() { try { writeSync(1, 'raw\\n'); } catch (error) { if (error.code !== 'EAGAIN') throw error; return true; } }
      testCase('loud', () => { console.log('${letter}'.repeat(300_000)); while (raw()); });`;
    const made = suite({ 'a.test.mjs': source('é'), 'b.test.mjs': source('b') });
    const { code, stdout, stderr } = made.doctest(['--jobs=2', '-r=json'], { runtime, encoding: 'latin1' });
    assert.equal(code, 0);
    assert.equal(stdout.trimEnd().split('\n').map(JSON.parse).at(-1).testCases.passed, 2);
    assert.equal(stderr.match(/raw\n/g).length, 2);
    const printed = Buffer.from(stderr.replaceAll('raw\n', ''), 'latin1').toString();
    assert.ok(printed === `${'é'.repeat(300_000)}\n${'b'.repeat(300_000)}\n`, `${printed.length} characters arrived`);
  });
}

test('a test file as the entry script takes --jobs, and a command that a test starts is no worker', () => {
  const made = suite({
    'a.test.mjs': `import { execFileSync } from 'node:child_process';
      testCase('nested', () => console.log('>', String(execFileSync(process.execPath, [process.argv[1], '-v']))));`,
  });
  assert.match(printed(made.run(['a.test.mjs', '--jobs=2']))[0], /version/);
});

test('shards are disjoint and complete, whatever their seeds', () => {
  const listed = (...args) => {
    const { testCases } = JSON.parse(mixed.doctest(['-ltc', '-r=json', ...args]).stdout.split('\n')[0]);
    return testCases.map(({ entry, file, line, name }) => `${entry} ${file}:${line} ${name}`);
  };
  const all = listed().sort();
  for (const count of [1, 4]) {
    const parts = Array.from({ length: count }, (_, n) => listed(`--shard=${n + 1}/${count}`, '-ob=rand', `-rs=${n}`));
    assert.deepEqual(parts.flat().sort(), all);
    assert.ok(parts.every(({ length }) => Math.abs(length - all.length / count) < 1));
  }
});

test('a shard that gets no case passes, but not one whose filter matches nothing', () => {
  assert.equal(mixed.doctest(['-tc=inline', '--shard=2/2']).code, 0);
  assert.equal(mixed.doctest(['-tc=nothing', '--shard=2/2']).code, 1);
});

test('the commands for CI services in the docs run each case in one shard', () => {
  const page = readFileSync(join(root, 'docs/large-projects.md'), 'utf8');
  const commands = [...page.matchAll(/npx doctest (--shard=.*)/g)].map((match) => match[1]);
  assert.equal(commands.length, 2);
  const made = suite({ 'a.test.mjs': `for (const n of [1, 2, 3, 4, 5]) testCase('t', () => console.log('>', n));` });
  for (const command of commands) {
    const ran = [1, 2, 3, 4].flatMap((index) => {
      const words = command.replace(/\$\{\{ matrix.shard \}\}|\$CI_NODE_INDEX/, index).replace('$CI_NODE_TOTAL', 4);
      const { code, output } = made.doctest(words.split(' '));
      assert.equal(code, 0, output);
      return printed({ stdout: output });
    });
    assert.deepEqual(ran, ['1', '2', '3', '4', '5']);
  }
});

test('a dropped copy and the CommonJS build start workers too', needs('node24'), () => {
  const body = `testCase('t', () => console.log('>', process.ppid));`;
  const dropped = project(
    { 'doctest.ts': readFileSync(productTs), 'a.mts': `import { testCase } from './doctest.ts'; ${body}` },
    { bare: true },
  );
  const required = project({ 'a.test.cjs': `const { testCase } = require('inline-doctest'); ${body}` });
  for (const result of [
    dropped.run(['doctest.ts', '--isolate'], { runtime: 'node24' }),
    required.run(['a.test.cjs', '--isolate']),
  ]) {
    assert.deepEqual([result.code, printed(result).length], [0, 1], result.output);
    assert.notEqual(printed(result)[0], `${process.pid}`);
  }
});
