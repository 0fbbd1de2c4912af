// A package of the workspace is tested from its source where tsc's mapping is known. Otherwise a stale build gets a warning.
import assert from 'node:assert/strict';
import { mkdirSync, symlinkSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { project } from '../support/project.mjs';
import { assertRan, assertShows, IMPORT, passing, REQUIRE } from './support.mjs';

const SOURCE = "export const from = 'source';";
const BUILD = "export const from = 'build';";
const options = (compilerOptions, more) => ({ compilerOptions, ...more });

/** `files` are those of the package `money`, whose build is an hour older than the rest unless it `isFresh`. */
function workspace(manifest, files, { wanted = 'source', isFresh = false, specifier = 'money', more } = {}) {
  const own = { 'package.json': { name: 'money', type: 'module', exports: './dist/index.js', ...manifest }, ...files };
  const texts = Object.entries(own).map(([path, content]) => [
    `packages/money/${path}`,
    typeof content === 'string' ? content : JSON.stringify(content),
  ]);
  const made = project({
    ...Object.fromEntries(texts),
    'app/a.ts': passing('a', `from === '${wanted}'`, `${IMPORT} import { from } from '${specifier}';`),
    ...more,
  });
  mkdirSync(join(made.dir, 'app/node_modules'));
  symlinkSync('../../packages/money', join(made.dir, 'app/node_modules/money'));
  const time = Date.now() / 1000 + (isFresh ? 3600 : -3600);
  for (const [path, text] of texts) if (text === BUILD) utimesSync(join(made.dir, path), time, time);
  return made.doctest(['app']);
}

const USUAL = { 'src/index.ts': SOURCE, 'dist/index.js': BUILD };
const MAPPED = {
  'rootDir and outDir': [{}, { ...USUAL, 'tsconfig.json': options({ rootDir: 'src', outDir: 'dist' }) }],
  'a root that include implies': [
    {},
    { ...USUAL, 'tsconfig.json': options({ outDir: 'dist' }, { include: ['src/**/*'] }) },
  ],
  'a root that the files imply': [{}, { ...USUAL, 'tsconfig.json': options({ outDir: 'dist' }) }],
  'an entry that the project leaves out, of the same name': [
    {},
    { ...USUAL, 'index.ts': BUILD, 'tsconfig.json': options({ outDir: 'dist' }, { include: ['src'] }) },
  ],
  'tsconfig.build.json': [
    { exports: undefined, main: 'dist/index.js' },
    {
      ...USUAL,
      'tsconfig.json': options({ noEmit: true }),
      'tsconfig.build.json': options({ noEmit: false, outDir: 'dist' }, { extends: './tsconfig.json' }),
    },
  ],
  'no build yet': [{}, { 'src/index.ts': SOURCE, 'tsconfig.json': options({ rootDir: 'src', outDir: 'dist' }) }],
  'a pattern of exports': [
    { exports: { './*': { types: './dist/*.d.ts', default: './dist/esm/*.js' } } },
    { 'src/tax.tsx': SOURCE, 'dist/esm/tax.js': BUILD, 'tsconfig.esm.json': options({ outDir: 'dist/esm' }) },
    { specifier: 'money/tax' },
  ],
  'an alias to the package': [
    { exports: undefined, main: 'dist/index.js' },
    { ...USUAL, 'tsconfig.json': options({ outDir: 'dist' }) },
    {
      specifier: '@/money',
      more: { 'app/tsconfig.json': JSON.stringify(options({ paths: { '@/*': ['../packages/*'] } })) },
    },
  ],
};

for (const [name, setUp] of Object.entries(MAPPED)) {
  test(`the source is loaded: ${name}`, () => assertRan(workspace(...setUp), ['a']));
}

test('require gets the source too', () => {
  const more = { 'app/b.cjs': passing('b', "require('money').from === 'source'", REQUIRE) };
  assertRan(workspace(...MAPPED['rootDir and outDir'], { more }), ['a', 'b']);
});

const BUNDLED = {
  'a script that names a bundler': [
    { scripts: { build: 'tsc --noEmit && tsup' } },
    { ...USUAL, 'tsconfig.json': options({ outDir: 'dist' }) },
  ],
  'declarations that are newer than the code': [{}, { ...USUAL, 'dist/z.d.ts': '' }],
  'no tsconfig.json': [{}, USUAL],
  'tsc emits only declarations': [
    {},
    { ...USUAL, 'tsconfig.json': options({ outDir: 'dist', emitDeclarationOnly: true }) },
  ],
  'JavaScript with a build script': [
    { scripts: { build: 'rollup -c' } },
    { 'src/index.js': SOURCE, 'dist/index.js': BUILD },
  ],
};

for (const [name, setUp] of Object.entries(BUNDLED)) {
  test(`only a stale build gets a warning: ${name}`, () => {
    const { stderr, code } = workspace(...setUp, { wanted: 'build' });
    assert.match(
      stderr,
      /^.*money is tested from its build, packages\/money\/dist\/index\.js, which is older than packages\/money\/src\/index\.[jt]s.*\n$/,
    );
    assert.equal(code, 0);
    assertRan(workspace(...setUp, { wanted: 'build', isFresh: true }), ['a']);
  });
}

test('JavaScript that is no build gets no warning, and nor does a newer test', () => {
  const settings = { wanted: 'build' };
  assertRan(workspace({ exports: './lib/index.js' }, { 'lib/index.js': BUILD, 'src/part.js': '' }, settings), ['a']);
  assertRan(workspace({}, { 'dist/index.js': BUILD, 'src/index.test.ts': '', 'src/a.d.ts': '' }, settings), ['a']);
});

test('a stale build gets a warning where the source is in no src', () => {
  assertShows(
    workspace({}, { 'lib/index.ts': SOURCE, 'dist/index.js': BUILD }),
    'older than packages/money/lib/index.ts',
  );
});

test('a source gets a file that only its build has', () => {
  const files = {
    'tsconfig.json': options({ outDir: 'dist' }),
    'src/index.ts': "export { from } from './made.js';",
    'dist/made.js': BUILD,
  };
  assertRan(workspace({}, files, { wanted: 'build' }), ['a']);
});

test('the default of a package that is built as CommonJS is all its exports', () => {
  const files = { 'tsconfig.json': options({ outDir: 'dist', module: 'commonjs' }), 'src/index.ts': SOURCE };
  const more = { 'app/b.js': passing('b', "money.from === 'source'", `${IMPORT} import money from 'money';`) };
  assertRan(workspace({ type: 'commonjs' }, files, { more }), ['a', 'b']);
});

test('a build that is missing is named', () => {
  assertShows(workspace({}, { 'src/index.ts': SOURCE }), "money/dist/index.js, which 'money' leads to");
});
