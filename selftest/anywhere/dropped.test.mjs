// The one file, copied into a folder with nothing installed.
import assert from 'node:assert/strict';
import { readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { transformSync } from 'esbuild';
import { exec, project, runtimes } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { assertRan, dropped, EVERY_RUNTIME, products, TYPESCRIPT_RUNTIMES, testOn } from './support.mjs';

const source = (specifier, type = '') => `import { check, testCase } from '${specifier}';
export const add = (a${type}, b${type}) => a + b;
testCase('right', () => { check(add(1, 2) === 3); });
testCase('wrong', () => { check(add(1, 2) === 4); });
`;

function assertBothRan(result, file) {
  assertRan(result, { passed: 1, failed: 1 });
  const failure = `${file}:4: ERROR: CHECK( add(1, 2) === 4 ) is NOT correct!\n  values: CHECK( 3 === 4 )\n`;
  assert.ok(result.stdout.includes(failure), result.output);
  assert.equal(result.stderr, '');
}

const withTypeScript = (text) =>
  project({ 'doctest.ts': text, 'src/add.ts': source('../doctest.ts', ': number') }, { bare: true });

testOn(TYPESCRIPT_RUNTIMES, 'doctest.ts runs and decomposes TypeScript, and leaves no file behind', (runtime) => {
  const { dir, run } = withTypeScript(products.ts);
  assertBothRan(run(['doctest.ts', 'src'], { runtime }), 'src/add.ts');
  assertRan(run(['doctest.ts', '--test-case=right'], { runtime }), { passed: 1 });
  assert.deepEqual(readdirSync(dir).sort(), ['doctest.ts', 'src']);
});

testOn(EVERY_RUNTIME, 'doctest.mjs runs and decomposes JavaScript', (runtime) => {
  const { run } = dropped({ 'src/add.mjs': source('../doctest.mjs') });
  assertBothRan(run(['doctest.mjs', 'src'], { runtime }), 'src/add.mjs');
});

test('doctest.cjs runs and decomposes CommonJS', () => {
  const commonJs = source('').replace(/^.*/, "const { check, testCase } = require('./doctest.cjs');");
  const { run } = project({ 'doctest.cjs': products.cjs, 'add.js': commonJs.replace('export ', '') }, { bare: true });
  assertBothRan(run(['doctest.cjs']), 'add.js');
});

testOn(['node22', 'node24', 'node26'], 'as doctest.mts it runs in a CommonJS package', (runtime) => {
  const files = {
    'package.json': '{ "type": "commonjs" }',
    'doctest.mts': products.ts,
    'add.ts': source('./doctest.mts'),
  };
  assertBothRan(project(files, { bare: true }).run(['doctest.mts'], { runtime }), 'add.ts');
});

const withoutShebang = (text) => text.replace(/^#!.*\n/, '');
const SAVED_AS = {
  'with CRLF': (text) => text.replaceAll('\n', '\r\n'),
  'with a byte-order mark': (text) => `\ufeff${text}`,
  'with both, and no last newline': (text) => `\ufeff${text.trimEnd().replaceAll('\n', '\r\n')}`,
  'between comments of the project': (text) =>
    `/* ${'A licence. '.repeat(99)}\n*/\n// @ts-nocheck\n${withoutShebang(text)}\n/* vendored */\n`,
};

for (const [how, save] of Object.entries(SAVED_AS)) {
  test(`doctest.mjs saved ${how}`, () => {
    const { run } = dropped({ 'doctest.mjs': save(products.mjs), 'add.mjs': source('./doctest.mjs') });
    assertBothRan(run(['doctest.mjs']), 'add.mjs');
  });
  testOn(['node24', 'node26', 'bun', 'deno'], `doctest.ts saved ${how}`, (runtime) => {
    assertBothRan(withTypeScript(save(products.ts)).run(['doctest.ts'], { runtime }), 'src/add.ts');
  });
}

for (const name of ['run tests é%23.mjs', 'runner.test.mjs']) {
  testOn(['node', 'node24', 'node26', 'bun', 'deno'], `renamed to ${name} it is still the command`, (runtime) => {
    const files = { [name]: products.mjs, 'src/add.mjs': source('../doctest.mjs') };
    assertBothRan(dropped(files).run([name, 'src'], { runtime }), 'src/add.mjs');
  });
}

test('under another name, it finds the files that import it', () => {
  const { run } = project({ 'dt.mjs': products.mjs, 'add.mjs': source('./dt.mjs') }, { bare: true });
  assertBothRan(run(['dt.mjs']), 'add.mjs');
});

test('it starts through a link, without its extension, and as a package folder', () => {
  const { dir, run } = project({ 'doctest.js': products.mjs, 'add.js': source('./doctest.js') });
  symlinkSync('doctest.js', join(dir, 'link'));
  for (const script of ['link', 'doctest', 'node_modules/inline-doctest']) assertBothRan(run([script]), 'add.js');
});

function assertRefused({ code, stdout, stderr }, cause) {
  assert.deepEqual({ code, stdout }, { code: 2, stdout: '' });
  assert.match(stderr, cause);
}

test('a copy that cannot be told from a bundle says that it ran nothing', () => {
  for (const text of [transformSync(products.mjs, { minify: true }).code, `${products.mjs}export const mine = 1;\n`]) {
    const { run } = dropped({ 'doctest.mjs': text, 'add.mjs': source('./doctest.mjs') });
    assertRefused(run(['doctest.mjs']), /no test was run: .* keep its first and last comment lines/);
  }
});

test('Deno without permissions is told to give them', needs('deno'), () => {
  const { dir } = withTypeScript(products.ts);
  assertRefused(exec([runtimes.deno[0], 'run', 'doctest.ts'], { cwd: dir }), /no test was run: .*deno run -A/);
});

test('a Node without process.getBuiltinModule is told which version it takes', () => {
  const { run } = dropped({ 'old.cjs': 'delete process.getBuiltinModule;', 'add.test.mjs': source('./doctest.mjs') });
  for (const script of ['doctest.mjs', 'add.test.mjs']) {
    assertRefused(run(['--require=./old.cjs', script]), /no test was run: this needs Node 20\.16/);
  }
});

test('the command does not take its own file, or another copy, for a file with tests', () => {
  const { run } = dropped({ 'vendor/doctest.mjs': products.mjs });
  const { code, output } = run(['doctest.mjs']);
  assert.match(output, /no test file was found/);
  assert.equal(code, 1);
});
