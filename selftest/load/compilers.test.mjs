import assert from 'node:assert/strict';
import { test } from 'node:test';
import { withPackages } from '../support/packages.mjs';
import { project } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import {
  assertDecomposed,
  assertRan,
  assertShows,
  everyRuntime,
  failing,
  IMPORT,
  nodes,
  passing,
  REQUIRE,
} from './support.mjs';

const ADVICE = 'npm install --save-dev esbuild';
const withoutEsbuild = (files) => project(files, { esbuild: false });

test('without esbuild JavaScript decomposes on every runtime', () => {
  const { doctest } = withoutEsbuild({ 'a.test.js': failing(1) });
  for (const runtime of everyRuntime) assertDecomposed(doctest([], { runtime }), 'a.test.js:2', 1);
});

test('without esbuild TypeScript decomposes on every runtime', () => {
  const { doctest } = withoutEsbuild({ 'a.test.ts': failing(1, `${IMPORT} type N = number;`) });
  for (const runtime of everyRuntime) assertDecomposed(doctest([], { runtime }), 'a.test.ts:2', 1);
});

for (const runtime of nodes) {
  test(`without esbuild ${runtime} says what needs it`, needs(runtime), () => {
    const { doctest } = withoutEsbuild({
      'enum.test.ts': '\nenum A {}',
      'decorator.test.ts': '\n\n@mark class A {}',
      'view.test.tsx': '<b />',
      'broken.test.ts': '\n\n\nlet a: = 1;',
      'mentions.test.ts': passing('mentions', "'@mark using a = accessor b'.length > 0", `/** @see it */ ${IMPORT}`),
    });
    const result = doctest([], { runtime });
    assertShows(result, 'enum.test.ts:2', 'decorator.test.ts:3', 'view.test.tsx:1', 'broken.test.ts:4', 'ran mentions');
    assert.equal(result.output.split(ADVICE).length - 1, 3, result.output);
  });
}

test('without esbuild Deno compiles an enum itself', () => {
  const { doctest } = withoutEsbuild({ 'a.test.ts': `enum E { A }\n${passing('a', 'E.A === 0')}` });
  assertRan(doctest([], { runtime: 'deno' }), ['a']);
});

for (const runtime of nodes) {
  test(`an unused import runs only under verbatimModuleSyntax on ${runtime}`, needs(runtime), () => {
    const { write, doctest } = project({
      'a.test.ts': `import Unused, { also } from './effect'; import './wanted';\n${passing('a')}`,
      'effect.ts': "console.log('ran effect'); export default 1; export const also = 2;",
      'wanted.ts': "console.log('ran wanted');",
    });
    assertRan(doctest([], { runtime }), ['a', 'wanted']);
    write({ 'tsconfig.json': '{ "compilerOptions": { "verbatimModuleSyntax": true } }' });
    assertRan(doctest([], { runtime }), ['a', 'effect', 'wanted']);
  });

  test(`faults in imports and configuration give their place on ${runtime}`, needs(runtime), () => {
    const { doctest } = project({
      'missing.test.ts': "\nimport './nowhere';",
      'type.test.ts': "interface A {\n}\nimport { Row } from './row';\nnew Row();",
      'row.ts': 'export interface Row {}',
      'bad/tsconfig.json': '{\n"a": 1\n"b": 2 }',
      'bad/a.test.ts': '',
      'orphan/tsconfig.json': '{ "extends": "@none/base" }',
      'orphan/a.test.ts': '',
      'loop/tsconfig.json': '{ "extends": "./tsconfig.json" }',
      'loop/a.test.ts': '',
    });
    const result = doctest([], { runtime });
    assertShows(result, 'missing.test.ts:2', 'type.test.ts:3', "export named 'Row'", 'bad/tsconfig.json:3');
    assertShows(result, "cannot find '@none/base'", 'tsconfig.json extends itself');
  });

  test(`references, baseUrl, automatic JSX, subpath imports and keys of JSON on ${runtime}`, needs(runtime), () => {
    const imports = `/* import React from 'react'; */ ${IMPORT} import { one } from 'lib/one'; import { two } from '#lib/two'; import { type } from '../package.json';`;
    const { doctest } = project({
      'package.json': '{ "type": "module", "imports": { "#lib/*": "./src/lib/*.js" } }',
      'tsconfig.json': '{ "files": [], "references": [{ "path": "./tsconfig.app.json" }] }',
      'tsconfig.app.json': '{ "compilerOptions": { "baseUrl": "src", "jsx": "preserve", "jsxImportSource": "view" } }',
      'node_modules/view/jsx-runtime.js': 'exports.jsx = (tag) => tag;',
      'src/lib/one.ts': 'export const one = 1;',
      'src/lib/two.ts': 'export const two = 2;',
      'src/a.test.tsx': passing('a', "one + two + <b /> + type === '3bmodule'", imports),
    });
    assertRan(doctest([], { runtime }), ['a']);
  });

  test(`tsconfig.json extends a list, a package and a file without an extension on ${runtime}`, needs(runtime), () => {
    const { doctest } = project({
      'tsconfig.json': '\ufeff{ "extends": ["./config/base", "shared"] }',
      'config/base.json': '{ "compilerOptions": { "jsxFactory": "h", "paths": { "~/*": ["wrong/*"] } } }',
      'node_modules/shared/tsconfig.json': '{ "compilerOptions": { "paths": { "~/*": ["${configDir}/src/*"] } } }',
      'src/h.ts': 'export const h = (tag: string) => tag;',
      'a.test.tsx': passing('a', "<b /> === 'b'", `${IMPORT} import { h } from '~/h';`),
    });
    assertRan(doctest([], { runtime }), ['a']);
  });

  test(`a worker runs a TypeScript file on ${runtime}`, needs(runtime), () => {
    const { doctest } = project({
      'colour.ts': 'export enum Colour { Red = 5 }',
      'worker.ts': `import { parentPort, workerData } from 'node:worker_threads'; import { Colour } from './colour';
        parentPort!.postMessage([Colour.Red + workerData, process.argv.slice(1).map((word) => word.slice(-9))]);`,
      'a.test.ts': `${IMPORT} import { Worker } from 'node:worker_threads'; import { once } from 'node:events';
        testCase('a', async () => {
          for (const script of [new URL('./worker.js', import.meta.url), './worker.ts']) {
            check.eq(await once(new Worker(script, { workerData: 1, argv: ['x'] }), 'message'), [[6, ['worker.ts', 'x']]]);
          }
          console.log('ran a');
        });`,
    });
    assertRan(doctest([], { runtime }), ['a']);
  });

  test(`packages, import attributes and missing modules behave as without hooks on ${runtime}`, needs(runtime), () => {
    const { doctest } = project({
      'tsconfig.json': '{ "compilerOptions": { "baseUrl": ".", "paths": { "*": ["node_modules/*"] } } }',
      'node_modules/p/package.json': '{ "main": "main.js" }',
      'node_modules/p/main.js': "module.exports = 'main';",
      'node_modules/p/index.js': "module.exports = 'index';",
      'a.test.ts': `${IMPORT} import p from 'p'; import { createRequire } from 'node:module';
        import manifest from './package.json' with { type: 'json' };
        testCase('a', async () => {
          check.eq([p, manifest.type], ['main', 'module']);
          check(import.meta.resolve('./none.js').endsWith('/none.js'));
          check.throwsWith(() => createRequire(import.meta.dirname + '/none.js')('none'), /Cannot find module 'none'/);
          check(await import('none').catch((error) => error.code) === 'ERR_MODULE_NOT_FOUND');
          console.log('ran a');
        });`,
    });
    const result = doctest([], { runtime });
    assert.equal(result.code, 0, result.output);
    assertShows(result, 'ran a');
  });

  test(`a query makes a new instance on ${runtime}`, needs(runtime), () => {
    const imports = `${IMPORT} import { id as a } from './id.ts'; import { id as b } from './id.js?again';`;
    const { doctest } = project({ 'id.ts': 'export const id = {};', 'a.test.ts': passing('a', 'a !== b', imports) });
    assertRan(doctest([], { runtime }), ['a']);
  });

  test(`require and import share an ES module and what it imports on ${runtime}`, needs(runtime), () => {
    const { doctest } = project({
      'a.test.cjs': passing('a', "require('./b').one === 1", REQUIRE),
      'b.ts': passing('b', 'true', `${IMPORT} export { one } from './c';`),
      'c.ts': 'export const one: number = 1;',
    });
    assertRan(doctest([], { runtime }), ['a', 'b']);
  });
}

test('assertions among types keep their text and meaning', () => {
  const { doctest } = withoutEsbuild({
    'a.test.ts': `import { type Options, check, testCase } from 'inline-doctest'
      type Face = '😀 é ✓'
      testCase('a', <T,>(): void => {
        const n: number | undefined = 1 as number
        ;[n].map((x): Face => '😀 é ✓')
        check(n! as unknown === 0 satisfies number)
      })`,
  });
  const result = doctest([], { runtime: 'node24' });
  assertShows(result, 'a.test.ts:6: ERROR: CHECK( n! as unknown === 0 satisfies number )', 'values: CHECK( 1 === 0 )');
});

test('Node 20 says so if its loader is out of reach', {
  skip: !process.version.startsWith('v20') && 'only Node 20 uses that loader',
}, () => {
  const { run } = project({
    'a.test.js': passing('a', 'true', `${IMPORT} import 'esbuild';`),
    'deny.cjs': "delete require('node:inspector').Session;",
  });
  const result = run(['--require=./deny.cjs', 'node_modules/inline-doctest/dist/bin/doctest.cjs']);
  assertShows(result, 'Use Node 22.15 or later', 'ran a');
  assert.equal(result.code, 0);
});

test('a file in an older encoding gets a warning, and one that spells U+FFFD does not', () => {
  const { doctest } = project({ 'a.js': Buffer.from(passing('a', "'é'"), 'latin1'), 'b.js': passing('b', "'\ufffd'") });
  assert.match(doctest().stderr, /^.*a\.js:2: this is not UTF-8.*\n$/);
});

test('a compiled file keeps the text of its templates, and its lines after them', needs('@swc/core'), () => {
  const templates = [
    '`\n  a\n\n    b \n`',
    '`a\n${1}\n  ${`\n b\n`}\n  ${\n2\n} c`',
    'String.raw`\n\\n ${3}  \n;\n}`',
    '`\n`',
    '` ${4} `',
  ];
  const list = `[${templates.join(',\n')}]`;
  const source = `${IMPORT} enum E { A } const mark = (it: unknown) => {}; @mark class A {}
console.log(JSON.stringify(${list}));
console.log(/:(\\d+):\\d+\\)?$/m.exec(new Error().stack)[1]); testCase('a', () => {});`;
  const wanted = `${JSON.stringify(new Function(`return ${list}`)())}\n${source.split('\n').length}\n`;
  const settings = { experimentalDecorators: true, emitDecoratorMetadata: true };
  const withSwc = project({ 'a.test.ts': source, 'tsconfig.json': JSON.stringify({ compilerOptions: settings }) });
  for (const { doctest } of [project({ 'a.test.tsx': source }), withPackages(withSwc, '@swc/core')]) {
    assert.equal(doctest(['--quiet']).output, wanted);
  }
});
