// An application that holds inline tests starts and ends as if it had none, bundled or not.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { promisify } from 'node:util';
import { buildSync } from 'esbuild';
import { rollup } from 'rollup';
import webpack from 'webpack';
import { exec, project, runtimes } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { assertRan, assertUntouched, dropped, EVERY_RUNTIME, products, testOn } from './support.mjs';

const library = (specifier, name = 'inline') => `import { beforeAll, check, testCase } from '${specifier}';
beforeAll(() => console.log('hook ran'));
testCase('${name}', () => { console.log('${name} ran'); check(1 + 1 === 2); });
`;

const SNAPSHOT = `
const snapshot = () => JSON.stringify({
  globals: Object.getOwnPropertyNames(globalThis).sort(),
  listeners: process.eventNames().map((name) => [String(name), process.listenerCount(name)]),
  patched: [process.exit, process.stdout.write, console.log, setTimeout, Error.prepareStackTrace].map(String),
  stack: Error.stackTraceLimit,
  exitCode: process.exitCode,
  argv: process.argv,
  env: Object.keys(process.env).sort(),
});
// A runtime sets things up on the first import of a file, and Deno on that of a module of Node's.
await import('./empty.mjs');
process.getBuiltinModule('node:url');
snapshot();
const before = snapshot();
await import('./library.mjs');
await new Promise((done) => setTimeout(done, 10));
console.log(before === snapshot() ? 'same' : before + snapshot());
`;

testOn(EVERY_RUNTIME, 'importing inline tests leaves the process as it was', (runtime) => {
  const { run } = dropped({ 'library.mjs': library('./doctest.mjs'), 'empty.mjs': '', 'app.mjs': SNAPSHOT });
  assertUntouched(run(['app.mjs', '--help', '--dt-count'], { runtime }), 'same\n');
});

testOn(EVERY_RUNTIME, 'the application ends in its own way', (runtime) => {
  const { run, write } = dropped({ 'library.mjs': library('./doctest.mjs') });
  const ending = (code) => {
    write({ 'app.mjs': `import './library.mjs'; ${code}` });
    return run(['app.mjs'], { runtime });
  };
  assertUntouched(ending("setTimeout(() => { console.log('late'); process.exitCode = 5; }, 20);"), 'late\n', 5);
  assertUntouched(ending("process.exit(7); console.log('after');"), '', 7);
  const rejected = ending("Promise.reject(new Error('its own'));");
  assert.deepEqual([rejected.code, rejected.stdout], [1, '']);
  assert.match(rejected.stderr, /its own/);
  assert.equal(ending("process.kill(process.pid, 'SIGTERM'); setTimeout(() => {}, 9000);").signal, 'SIGTERM');
});

const APPLICATION = {
  'library.mjs': library('./doctest.mjs'),
  'app.mjs': "import './library.mjs'; console.log('started', process.argv.slice(2).join());",
  'found.test.mjs': "console.log('the command started');",
};

test('an application needs no permission for its tests', needs('deno', 'node24'), () => {
  const { dir } = dropped(APPLICATION);
  buildSync({ absWorkingDir: dir, entryPoints: ['app.mjs'], bundle: true, format: 'esm', outfile: 'bundle.mjs' });
  for (const script of ['app.mjs', 'bundle.mjs']) {
    assertUntouched(exec([runtimes.deno[0], 'run', script], { cwd: dir }), 'started \n');
    assertUntouched(
      exec([...runtimes.node24, '--permission', '--allow-fs-read=*', script], { cwd: dir }),
      'started \n',
    );
  }
});

const withEsbuild = (options) => (dir, entry) =>
  buildSync({ absWorkingDir: dir, entryPoints: [entry], bundle: true, write: false, platform: 'node', ...options })
    .outputFiles[0].text;

const withRollup = (format) => async (dir, entry) => {
  const bundle = await rollup({ input: join(dir, entry), external: /^node:/, treeshake: false, onwarn() {} });
  return (await bundle.generate({ format })).output[0].code;
};

const withWebpack = (mode) => async (dir, entry) => {
  const output = { path: dir, filename: 'webpack.out' };
  const stats = await promisify(webpack)({
    context: dir,
    entry: `./${entry}`,
    mode,
    target: 'node',
    devtool: false,
    output,
  });
  assert.deepEqual([...stats.compilation.errors, ...stats.compilation.warnings], []);
  return readFileSync(join(dir, 'webpack.out'), 'utf8');
};

const BUNDLERS = {
  'esbuild, ESM': ['mjs', withEsbuild({ format: 'esm' })],
  'esbuild, minified CommonJS': ['cjs', withEsbuild({ format: 'cjs', minify: true })],
  'esbuild, with a source map': ['mjs', withEsbuild({ format: 'esm', sourcemap: 'inline' })],
  'Rollup, ESM': ['mjs', withRollup('es')],
  'Rollup, CommonJS': ['cjs', withRollup('cjs')],
  'webpack, development': ['cjs', withWebpack('development')],
  'webpack, production': ['cjs', withWebpack('production')],
};

for (const [bundler, [extension, bundle]] of Object.entries(BUNDLERS)) {
  test(`a bundle never starts the command: ${bundler}`, async () => {
    const { dir, run, write } = dropped(APPLICATION);
    const code = await bundle(dir, 'app.mjs');
    assert.match(code, /inline ran/);
    for (const name of ['main', 'bin/doctest', 'node_modules/inline-doctest/dist/doctest']) {
      write({ [`${name}.${extension}`]: code });
      assertUntouched(run(['--enable-source-maps', `${name}.${extension}`, '--help']), 'started --help\n');
      assertUntouched(run([`${name}.${extension}`, '.']), 'started .\n');
    }
    // Named as a test it is an entry script, which runs what it holds and looks for nothing.
    write({ [`bundle.test.${extension}`]: code });
    const asTest = run([`bundle.test.${extension}`]);
    assertRan(asTest, { passed: 1 });
    assert.doesNotMatch(asTest.output, /the command started/);
  });
}

test('nor does a bundle whose own code all comes before the module', async () => {
  const { dir, run, write } = dropped({
    ...APPLICATION,
    'first.mjs': "console.log('started');",
    'app.mjs': "import './first.mjs'; import './doctest.mjs';",
  });
  write({ 'main.mjs': await withRollup('es')(dir, 'app.mjs') });
  assertUntouched(run(['main.mjs']), 'started\n');
});

testOn(EVERY_RUNTIME, 'a dropped file, the package, its CommonJS and a bundle share one registry', (runtime) => {
  const { dir, run, write, doctest } = project({
    'doctest.mjs': products.mjs,
    'dropped.mjs': library('./doctest.mjs', 'dropped'),
    'imported.mjs': library('inline-doctest', 'imported'),
    'required.cjs': "const { testCase } = require('inline-doctest'); testCase('required', () => {});",
    'plugin.mjs': library('inline-doctest', 'bundled'),
    'mixed.mjs': `import { testCase } from 'inline-doctest';
      import { check, subcase } from './doctest.mjs';
      testCase('mixed', () => { subcase('a', () => { check(true); }); subcase('b', () => { check.eq(1, 2); }); });`,
    'main.mjs': `import './dropped.mjs'; import './imported.mjs'; import './required.cjs'; import './bundle.mjs';
      import './mixed.mjs';
      import { Context } from './doctest.mjs';
      const context = new Context();
      process.exit(await context.run());`,
  });
  write({ 'bundle.mjs': withEsbuild({ format: 'esm', minify: true })(dir, 'plugin.mjs') });
  for (const result of [run(['main.mjs'], { runtime }), doctest(['main.mjs'], { runtime })]) {
    assertRan(result, { passed: 4, failed: 1 });
    assert.match(result.stdout, /assertions: 5 \| 4 passed \| 1 failed/);
  }
});
