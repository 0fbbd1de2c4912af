// The dropped file and the pairs in the projects that people start from: each runs, compiles, and leaves the output.
import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { assertNoTestsUnder } from '../shipping/support.mjs';
import { project, runtimes, tools } from '../support/project.mjs';
import { npm } from '../support/setup.mjs';
import { needs } from '../support/tools.mjs';
import { assertRuns, ownTools, pair, passes, SOURCE, tested, tsc } from './support.mjs';

const node = (...args) => [...runtimes.node24, ...args];
const config = (compilerOptions) => ({ 'tsconfig.json': JSON.stringify({ compilerOptions, include: ['src'] }) });
const MODULE = { 'package.json': '{ "type": "module" }' };

/** The options of the Nest 12 starter, without the types of its test runner. */
const NEST = {
  module: 'nodenext',
  target: 'es2023',
  types: [],
  strict: true,
  isolatedModules: true,
  esModuleInterop: true,
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
  declaration: true,
  sourceMap: true,
  removeComments: true,
  incremental: true,
  skipLibCheck: true,
};

/** `copy` is the name that doctest.ts gets in src/, and `from` how a module imports it. The pair lies above src/. */
const STARTERS = {
  'npm init': {
    setUp: [[...npm, 'init', '-y']],
    files: config({ module: 'nodenext', target: 'es2022', strict: true, types: [], lib: ['es2022', 'dom'] }),
    copy: 'doctest.mts',
    from: './doctest.mjs',
    compilers: [5.9, 7],
  },
  'tsc --init of 5.5': {
    setUp: [[...tsc(5.5), '--init']],
    files: { 'package.json': '{}' },
    from: './doctest',
    letter: 'c',
    compilers: [5.5, 7],
  },
  'tsc --init of 7': { setUp: [[...tsc(7), '--init']], files: MODULE, compilers: [5.9, 6, 7] },
  'an ES package on 5.5': {
    files: { ...MODULE, ...config({ module: 'nodenext', strict: true, types: [], declaration: true }) },
    compilers: [5.5],
  },
  'the Nest starter': { files: { ...MODULE, ...config(NEST) }, compilers: [7] },
  'the Nest starter as CommonJS': {
    files: { 'package.json': '{}', ...config(NEST) },
    from: './doctest',
    compilers: [6, 7],
  },
};

for (const [name, starter] of Object.entries(STARTERS)) {
  const { setUp = [], files, copy = 'doctest.ts', from = './doctest.js', letter = 'm', compilers } = starter;
  test(`in ${name}`, needs('node24', 'typescript'), () => {
    const made = project(files, { bare: true });
    for (const command of setUp) passes(made, command);
    made.write({
      [`src/${copy}`]: SOURCE,
      ...pair(letter),
      'src/dropped.ts': tested(from),
      'src/paired.ts': tested(`../doctest.${letter}js`),
    });
    // Node warns of a doctest.ts in a package without a type, before any of the file runs.
    assertRuns(made, node('--disable-warning=MODULE_TYPELESS_PACKAGE_JSON', `src/${copy}`, 'src/dropped.ts'), 1);
    assertRuns(made, node(`doctest.${letter}js`, 'src/paired.ts'), 1);
    for (const version of compilers) {
      for (const stale of ['dist', 'tsconfig.tsbuildinfo'])
        rmSync(join(made.dir, stale), { recursive: true, force: true });
      assert.equal(passes(made, [...tsc(version), '--rootDir', 'src', '--outDir', 'dist']), '');
      const useBoth = node('--eval', "import('./dist/dropped.js').then(() => import('./dist/paired.js'))");
      assert.equal(passes(made, useBoth), '');
      assert.doesNotMatch(passes(made, node(`doctest.${letter}js`, '--strip', 'dist', '--in-place')), /WARNING|NOTE/);
      assert.equal(passes(made, useBoth), '');
      assertNoTestsUnder(join(made.dir, 'dist'), /SECRET|doctest\b/);
      assert.deepEqual(
        readdirSync(join(made.dir, 'dist')).filter((file) => !/^(?:dropped|paired)\./.test(file)),
        [],
      );
    }
  });
}

function link({ dir }, name, from) {
  mkdirSync(dirname(join(dir, 'node_modules', name)), { recursive: true });
  symlinkSync(join(from, name), join(dir, 'node_modules', name));
}

const BOTH_FORMS = {
  'src/doctest.ts': SOURCE,
  ...pair('m', 'src'),
  'src/dropped.ts': tested('./doctest.ts'),
  'src/paired.ts': tested('./doctest.mjs'),
};

test('in create vite, with its build and its dev server', needs('node24', 'vite', 'typescript'), async () => {
  const made = project({}, { bare: true });
  passes(made, node(join(ownTools, 'create-vite/index.js'), '.', '--template=vanilla-ts', '--no-interactive'));
  link(made, 'vite', tools);
  const main = readFileSync(join(made.dir, 'src/main.ts'), 'utf8');
  made.write({ ...BOTH_FORMS, 'src/main.ts': `import './dropped.ts';\nimport './paired.ts';\n${main}` });
  assertRuns(made, node('src/doctest.ts', 'src'), 2);
  for (const version of [5.9, 7]) assert.equal(passes(made, tsc(version)), '');

  const vite = await import('vite');
  const complaints = [];
  const complain = (text) => complaints.push(text);
  const customLogger = { ...vite.createLogger('silent'), warn: complain, warnOnce: complain, error: complain };
  const settings = { root: made.dir, configFile: false, logLevel: 'silent', customLogger };
  const server = await vite.createServer({ ...settings, server: { middlewareMode: true, ws: false, watch: null } });
  try {
    for (const file of ['/src/doctest.ts', '/src/doctest.mjs']) {
      const { code } = await server.transformRequest(file);
      // Vite may put an import of its own at the top, which a shebang would not survive.
      assert.doesNotMatch(code, /^#!|^import\b/m);
    }
  } finally {
    await server.close();
  }
  const { rollupPlugin } = await import(join(made.dir, 'src/doctest.mjs'));
  await vite.build({ ...settings, plugins: [rollupPlugin({ disable: true })] });
  assertNoTestsUnder(join(made.dir, 'dist'));
  assert.deepEqual(complaints, []);
});

test('in deno init', needs('deno'), () => {
  const [deno] = runtimes.deno;
  const made = project({}, { bare: true });
  passes(made, [deno, 'init']);
  // Deno does not look for declarations beside a module, so the import says where they are.
  const paired = `// @ts-types="./doctest.d.mts"\n${BOTH_FORMS['src/paired.ts']}`;
  made.write({ ...BOTH_FORMS, 'src/paired.ts': paired });
  for (const file of ['src/doctest.ts', 'src/doctest.mjs']) assertRuns(made, [...runtimes.deno, file, 'src'], 2);
  passes(made, [deno, 'check', 'src']);
  passes(made, [deno, 'lint', 'src']);
  passes(made, [deno, 'fmt', '--check', 'src/doctest.ts', 'src/doctest.mjs', 'src/doctest.d.mts']);
});

test('in the configuration of bun init', needs('bun', 'node24'), () => {
  const options = {
    lib: ['esnext'],
    target: 'esnext',
    module: 'preserve',
    moduleDetection: 'force',
    allowJs: true,
    types: ['bun'],
    typeRoots: [join(ownTools, '@types')],
    allowImportingTsExtensions: true,
    verbatimModuleSyntax: true,
    noEmit: true,
    strict: true,
    skipLibCheck: true,
    noUncheckedIndexedAccess: true,
    noImplicitOverride: true,
  };
  const made = project({ ...MODULE, ...config(options), ...BOTH_FORMS }, { bare: true });
  for (const file of ['src/doctest.ts', 'src/doctest.mjs']) assertRuns(made, [...runtimes.bun, file, 'src'], 2);
  assert.equal(passes(made, tsc(7)), '');
});
