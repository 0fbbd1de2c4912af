// A file means what its own toolchain takes it to mean. Each project is a folder of one run, on every runtime.
import assert from 'node:assert/strict';
import { rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { exec, project, tools } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { assertRan, assertShows, everyRuntime, IMPORT, passing } from './support.mjs';

const options = (compilerOptions, more) => ({ compilerOptions, ...more });
const COMMON_JS = { 'package.json': {}, 'tsconfig.json': options({ module: 'commonjs', esModuleInterop: true }) };
const STALE = { 'src/fee.ts': "export const fee = 'source';", 'dist/fee.js': "export const fee = 'stale';" };
const KIT = {
  'node_modules/kit/package.json': {},
  'node_modules/kit/index.js': 'const api = { up: (s) => s.toUpperCase() }; module.exports = api;',
};
const COMPILED = {
  'node_modules/twice/package.json': {},
  'node_modules/twice/index.js':
    "Object.defineProperty(exports, '__esModule', { value: true }); exports.default = (n) => n * 2;",
};
const SHAPES = 'export type Size = number; export interface Box { size: Size } export const one = 1;';

/** Each has the name of its test file, what that imports, what must hold, and the other files. */
const PROJECTS = {
  'references that extend the root': [
    'src/a.ts',
    "import { n } from '@n';",
    'n === 1',
    {
      'tsconfig.json': options(
        { paths: { '@n': ['./src/n.ts'] } },
        { files: [], references: [{ path: './tsconfig.spec.json' }] },
      ),
      'tsconfig.spec.json': { extends: './tsconfig.json', include: ['src'] },
      'src/n.ts': 'export const n = 1;',
    },
  ],
  'a reference chosen by include and exclude': [
    'web/a.ts',
    "import { n } from '@/n';",
    "n === 'web'",
    {
      'tsconfig.json': {
        files: [],
        references: ['api', 'web', 'last'].map((name) => ({ path: `./tsconfig.${name}.json` })),
      },
      'tsconfig.api.json': options({ paths: { '@/*': ['./api/*'] } }, { include: ['**/*'], exclude: ['web'] }),
      'tsconfig.web.json': options({ paths: { '@/*': ['./web/*'] } }, { include: ['web/**/*.ts'] }),
      'tsconfig.last.json': options({ paths: { '@/*': ['./api/*'] } }, { include: ['api'] }),
      'api/n.ts': "export const n = 'api';",
      'web/n.ts': "export const n = 'web';",
    },
  ],
  'a reference in a hidden folder': [
    'app/a.ts',
    "import { n } from '~/n';",
    'n === 1',
    {
      'tsconfig.json': { files: [], references: [{ path: './.made/tsconfig.app.json' }] },
      '.made/tsconfig.app.json': options({ paths: { '~/*': ['../app/*'] } }, { include: ['../app/**/*'] }),
      'app/n.ts': 'export const n = 1;',
    },
  ],
  'customConditions before a stale build': [
    'src/a.ts',
    "import { fee } from 'shop';",
    "fee === 'source'",
    {
      ...STALE,
      'package.json': { name: 'shop', type: 'module', exports: { source: './src/fee.ts', default: './dist/fee.js' } },
      'tsconfig.json': options({ module: 'nodenext', customConditions: ['source'] }),
    },
  ],
  'the conditions of the command line': [
    'src/a.ts',
    "import { fee } from '#fee';",
    "fee === 'source'",
    {
      ...STALE,
      'package.json': { type: 'module', imports: { '#fee': { given: './src/fee.ts', default: './dist/fee.js' } } },
    },
  ],
  'imports that lead into outDir': [
    'src/a.ts',
    "import { fee } from '#lib/fee'; import * as own from 'shop';",
    "fee + own.fee === 'sourcesource'",
    {
      ...STALE,
      'package.json': { name: 'shop', type: 'module', imports: { '#lib/*': './dist/*.js' }, exports: './dist/fee.js' },
      'tsconfig.json': options({ module: 'nodenext', rootDir: 'src', outDir: 'dist' }),
    },
  ],
  'a stale build beside its source': [
    'src/a.ts',
    "import { fee } from './fee.js'; import * as aliased from '@/fee.js'; import { view } from './view.js'; import { wrapped } from './wrapped.mts';",
    "fee + aliased.fee + view + wrapped === 'sourcesourcesourceplain'",
    {
      'src/fee.ts': STALE['src/fee.ts'],
      'src/fee.js': STALE['dist/fee.js'],
      'src/view.tsx': "export const view = 'source';",
      'src/view.js': "export const view = 'stale';",
      'src/wrapped.mts': "export { wrapped } from './wrapped.mjs';",
      'src/wrapped.mjs': "export const wrapped = 'plain';",
      'tsconfig.json': options({ paths: { '@/*': ['./src/*'] } }),
    },
  ],
  'a stale build beside CommonJS': [
    'a.ts',
    "import { fee } from './fee';",
    "fee === 'source'",
    { ...COMMON_JS, 'fee.ts': STALE['src/fee.ts'], 'fee.js': "exports.fee = 'stale';" },
  ],
  'a dependency that has its sources too': [
    'a.ts',
    "import { from } from 'both/part';",
    "from === 'js'",
    {
      'node_modules/both/package.json': {},
      'node_modules/both/part.ts': "export const from = 'ts';",
      'node_modules/both/part.js': "exports.from = 'js';",
    },
  ],
  'the tsconfig field of a package': [
    'a.ts',
    "import { n } from '@n';",
    'n === 1',
    {
      'tsconfig.json': { extends: 'shared' },
      'node_modules/shared/package.json': { tsconfig: './lib.json' },
      'node_modules/shared/lib.json': options({ paths: { '@n': ['${configDir}/n.ts'] } }),
      'n.ts': 'export const n = 1;',
    },
  ],
  'a name from a large barrel': [
    'a.ts',
    "import * as all from './index';",
    "Object.keys(all).join() === 'isatty,n0,n1,n2,n3,n4,n5,n6,n7,n8' && all.n8 === 8",
    {
      ...Object.fromEntries(
        [0, 1, 2, 3, 4, 5, 6, 7, 8].map((n) => [`${n}.ts`, `export const n${n} = ${n}, clash = ${n};`]),
      ),
      'open.ts': "export * from './tty'; export * from './0';",
      'tty.cjs': 'exports.isatty = 1;',
      'index.ts': ['open', 1, 2, 3, 4, 5, 6, 7, 8].map((name) => `export * from './${name}';`).join(''),
    },
  ],
  'import() in evaluated text': [
    'a.ts',
    "const made = await new Function('name', 'return import(name)')('node:path'), evaluated = await eval('import(\"node:path\")');",
    'made.sep === evaluated.sep',
    {},
  ],
  'escapes in a specifier': [
    'a.ts',
    String.raw`import { n } from './\x61\\x\'"';`,
    'n === 1',
    { 'a\\x\'".ts': 'export const n = 1;' },
  ],
  'a script beside its module': [
    'a.ts',
    "import { n } from './cli';",
    'n === 1',
    { cli: '#!/bin/sh', 'cli.ts': 'export const n = 1;' },
  ],
  'baseUrl beside a package': [
    'a.ts',
    "import { up } from 'kit';",
    "up('a') === 'A'",
    { ...KIT, 'kit.json': {}, 'tsconfig.json': options({ baseUrl: '.' }) },
  ],
  'any name from CommonJS': [
    'a.ts',
    "import { up } from 'kit'; import * as kit from 'kit';",
    "up('a') + kit.up('b') + kit.default.up('c') === 'ABC'",
    KIT,
  ],
  'any name under module commonjs': [
    'a.ts',
    "import kit, { up } from 'kit'; import old = require('kit');",
    'up === kit.up && old === kit',
    { ...COMMON_JS, ...KIT },
  ],
  'the default of a compiled module': [
    'a.ts',
    "import twice from 'twice';",
    'twice(2) === 4',
    { ...COMMON_JS, ...COMPILED },
  ],
  'a main guard': [
    'a.ts',
    "import './server';",
    "typeof module === 'object'",
    { ...COMMON_JS, 'server.ts': "export {}; if (require.main === module) throw new Error('started');" },
  ],
  'imports in their turn under module commonjs': [
    'a.ts',
    "process.env.TURN = 'first'; import { turn } from './b';",
    "turn === 'first'",
    { ...COMMON_JS, 'b.ts': 'export const turn = process.env.TURN;' },
  ],
  'types that are passed on': [
    'a.ts',
    "import { one, Box, Size } from './index'; let box: Box | Size;",
    'one === 1',
    {
      'shapes.ts': SHAPES,
      'index.ts':
        "import { Size } from './shapes'; export { Size }; export { Box, one } from './shapes'; export default Size;",
    },
  ],
  'JSON both ways': [
    'a.ts',
    "import { a } from './d.json'; import d from './d.json' with { type: 'json' };",
    'a === d.a',
    { 'd.json': { a: [] } },
  ],
  'the names of functions': [
    'a.tsx',
    'const memo = <T,>(f: T) => f; const Card = memo(function Card() {}); enum E {} const Box = memo(class Box {});',
    "Card.name + Box.name === 'CardBox'",
    {},
  ],
  'the lines in a stack': [
    'a.ts',
    '\n// two\nenum Kind {\n  A,\n}\ninterface Unused {\n  a: 1;\n}\nconst { stack } = new Error();',
    '/a\\.ts:9:/.test(stack)',
    {},
  ],
  'a replaced getBuiltinModule': [
    'a.ts',
    "const real = process.getBuiltinModule; process.getBuiltinModule = undefined; const { x } = await import('./b'); process.getBuiltinModule = real;",
    'x === 1',
    { 'b.ts': 'export const x: number = 1;' },
  ],
  'a replaced Uint8Array': [
    'a.ts',
    "import vm from 'node:vm'; const real = Uint8Array; globalThis.Uint8Array = vm.runInNewContext('Uint8Array'); const { E } = await import('./b'); globalThis.Uint8Array = real;",
    'E.A === 0',
    { 'b.ts': 'export enum E { A }' },
  ],
  'a whole require in a dependency': [
    'a.mjs',
    "import kinds from 'peek';",
    "kinds === 'object,object,function'",
    {
      'node_modules/peek/package.json': {},
      'node_modules/peek/index.js':
        'module.exports = [require.cache, require.extensions, require.resolve.paths].map((x) => typeof x).join();',
    },
  ],
};

/** Bun has a rule of its own for the first, and only Node lets us see what a dependency imports. */
const ON_NODE = {
  'the default of a compiled module in plain JavaScript': [
    'a.mjs',
    "import twice from 'twice';",
    'twice.default(2) === 4',
    COMPILED,
  ],
  'one instance for evaluated text too': [
    'a.ts',
    "import { list } from './state.ts'; const theirs = await new Function('return import(\"./state.ts\")')();",
    'theirs.list === list',
    { 'state.ts': 'export const list: number[] = [];' },
  ],
  'one instance for a dependency too': [
    'a.ts',
    "import * as own from './state.ts'; import { load, take } from 'host'; const url = import.meta.resolve('./state.ts'); const theirs = await load(url);",
    'theirs.list === own.list && take(import.meta.dirname + "/state.ts").list === own.list',
    {
      'state.ts': 'export const list: number[] = [];',
      'node_modules/host/package.json': { type: 'module' },
      'node_modules/host/index.js':
        "import { createRequire } from 'node:module'; export const load = (url) => import(url), take = createRequire(import.meta.url);",
    },
  ],
};

function projectOf(table, settings) {
  const files = Object.entries(table).flatMap(([name, [file, head, condition, others]], index) =>
    Object.entries({ ...others, [file]: passing(name, condition, `${IMPORT} ${head}`) }).map(([path, content]) => [
      `p${index}/${path}`,
      typeof content === 'string' ? content : JSON.stringify(content),
    ]),
  );
  return project(Object.fromEntries(files), settings);
}

for (const runtime of everyRuntime) {
  test(`the projects load on ${runtime}, cold and from the cache`, needs(runtime), () => {
    const table = { ...PROJECTS, ...(runtime.startsWith('node') && ON_NODE) };
    const { doctest } = projectOf(table);
    for (const _ of [1, 2]) assertRan(doctest(['--conditions=given'], { runtime }), Object.keys(table));
  });
}

test('a name that no module exports is an error wherever it is used', () => {
  const uses = (from) => ['a.ts', `import { nothing } from '${from}';`, 'nothing === undefined'];
  const table = {
    module: [...uses('./shapes'), { 'shapes.ts': SHAPES }],
    'passed on': [...uses('./index'), { 'shapes.ts': SHAPES, 'index.ts': "export { nothing } from './shapes';" }],
    dependency: [...uses('kit'), KIT],
    'built in': [...uses('node:fs'), {}],
    commonjs: [...uses('./shapes'), { ...COMMON_JS, 'shapes.ts': SHAPES }],
    'a type as a value': ['a.ts', "import { Size } from './shapes';", 'Size === undefined', { 'shapes.ts': SHAPES }],
  };
  const { code, stdout } = projectOf(table).doctest();
  assert.equal(code, 1);
  assert.equal(stdout.match(/does not provide an export named '(nothing|Size)'/g).length, 6, stdout);
  assert.match(stdout, /test cases: +6 \| +0 passed/);
});

for (const runtime of ['node', 'node24']) {
  test(`--enable-source-maps gives the source's columns on ${runtime}`, needs(runtime), () => {
    const line = "testCase('t', () => { check(1 === 1); const n: number = E.A; console.log(new Error().stack); });";
    const { doctest } = project({ 'a.ts': `${IMPORT}\nenum E { A }\n${line}` });
    assertShows(
      doctest([], { runtime, env: { NODE_OPTIONS: '--enable-source-maps' } }),
      `a.ts:3:${line.indexOf('new Error') + 1}`,
    );
  });

  test(`a module that --import has loaded is not loaded again on ${runtime}`, needs(runtime), () => {
    const { doctest } = project({
      'early.mjs': "import { list } from './state.mjs'; list.push('early');",
      'state.mjs': 'export const list = [];',
      'a.test.mjs': passing('a', "list[0] === 'early'", `${IMPORT} import { list } from './state.mjs';`),
    });
    assertRan(doctest([], { runtime, env: { NODE_OPTIONS: '--import ./early.mjs' } }), ['a']);
  });
}

const DECORATED = {
  'tsconfig.json': JSON.stringify(options({ experimentalDecorators: true, emitDecoratorMetadata: true })),
  'engine.ts': 'export class Engine {}',
  'a.ts': `${IMPORT} import { Engine } from './engine';
    const seen = {}; Reflect.metadata = (key, value) => () => { seen[key] = value; };
    @((c) => c) class Car { constructor(private engine: Engine) {} }
    testCase('t', () => { check(seen['design:paramtypes']?.[0].name === 'Engine'); const n = 1;
      check(n === 0); });`,
};

test("emitDecoratorMetadata works through the project's SWC, or is named as the cause", needs('@swc/core'), () => {
  const { dir, doctest } = project(DECORATED);
  assertShows(doctest(), 'emitDecoratorMetadata needs SWC', 'assertions: 2 | 0 passed');
  symlinkSync(join(tools, '@swc'), join(dir, 'node_modules/@swc'));
  assertShows(doctest(), 'a.ts:5: ERROR: CHECK( n === 0 )', 'CHECK( 1 === 0 )', 'assertions: 2 | 1 passed');
});

for (const runtime of ['node', 'node24']) {
  test(`Yarn's Plug'n'Play finds packages in their archives on ${runtime}`, needs('@yarnpkg/cli-dist', runtime), () => {
    const dependencies = { 'inline-doctest': 'file:./doctest.tgz', kit: 'file:./kit', modern: 'file:./modern' };
    const { dir, run } = project({
      'package.json': JSON.stringify({ type: 'module', dependencies }),
      'yarn.lock': '',
      '.yarnrc.yml':
        'enableNetwork: false\nenableTelemetry: false\nenableMirror: false\nenableGlobalCache: false\nglobalFolder: .yarn/global',
      'kit/package.json': '{ "name": "kit" }',
      'kit/index.js': 'module.exports = { one: 1 };',
      'modern/package.json': '{ "name": "modern", "type": "module", "exports": { "import": "./main.js" } }',
      'modern/main.js': 'export const two = 2;',
      'a.ts': passing('a', 'one + two === 4', `${IMPORT} import { one } from 'kit'; import { two } from 'modern';`),
    });
    assert.equal(exec(['tar', 'czf', 'doctest.tgz', '-C', 'node_modules', 'inline-doctest'], { cwd: dir }).code, 0);
    rmSync(join(dir, 'node_modules'), { recursive: true });
    const yarn = (...args) => run([join(tools, '@yarnpkg/cli-dist/bin/yarn.js'), ...args], { runtime });
    const installed = yarn('install');
    assert.equal(installed.code, 0, installed.output);
    assertShows(yarn('doctest'), 'a.ts:2: ERROR', 'CHECK( 3 === 4 )');
  });
}

test('a type that the runtime can import is left to it', needs('bun'), () => {
  const head = `${IMPORT} import text from './a.css' with { type: 'text' };`;
  const { doctest } = project({ 'a.css': 'p {}', 'a.test.mjs': passing('a', "text === 'p {}'", head) });
  assertRan(doctest([], { runtime: 'bun' }), ['a']);
});

test('import.meta.resolve gives what Node gives', () => {
  const specifiers = [
    './views/',
    './views',
    './b',
    './b.js?x#y',
    './none.js',
    '.',
    'kit',
    'kit/util',
    'kit/',
    'node:fs',
    'fs/promises',
  ];
  const { doctest, run } = project({
    'views/index.js': '',
    'b.js': '',
    'none.ts': '',
    'node_modules/kit/package.json': '{ "main": "util.js" }',
    'node_modules/kit/util.js': '',
    'a.js': `console.log(${JSON.stringify(specifiers)}.map((specifier) => import.meta.resolve(specifier)));`,
  });
  assert.equal(doctest(['a.js', '--minimal', '--pass-with-no-tests']).stdout, run(['a.js']).stdout);
});

test('server-only does nothing in a Next.js project, and throws elsewhere', () => {
  const marker = (folder) => ({
    [`${folder}/package.json`]: '{ "exports": { "react-server": "./empty.js", "default": "./index.js" } }',
    [`${folder}/index.js`]: "throw new Error('This module cannot be imported from a Client Component module.');",
    [`${folder}/empty.js`]: '',
  });
  const next = { 'node_modules/next/package.json': '{}', 'node_modules/next/server.js': 'exports.one = 1;' };
  const own = { 'a.ts': passing('a', 'true', `${IMPORT} import 'server-only';`) };
  const throughDependency = {
    'node_modules/auth/package.json': '{ "type": "module" }',
    'node_modules/auth/index.js': "import 'server-only'; export { one } from 'next/server';",
    'b.ts': passing('b', 'one === 1', `${IMPORT} import { one } from 'auth';`),
  };
  assertRan(project({ ...own, ...next, ...marker('node_modules/next/dist/compiled/server-only') }).doctest(), ['a']);
  assertRan(project({ ...own, ...next, ...marker('node_modules/server-only'), ...throughDependency }).doctest(), [
    'a',
    'b',
  ]);
  const elsewhere = project({ ...own, ...marker('node_modules/server-only') });
  assertShows(elsewhere.doctest(), 'did not load', '--conditions=react-server');
  assertRan(elsewhere.doctest(['--conditions=react-server']), ['a']);
});
