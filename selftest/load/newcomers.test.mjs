// What a project that comes from Vitest or Jest meets in its first run.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { project } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import {
  assertDecomposed,
  assertRan,
  assertShows,
  failing,
  IMPORT,
  namesRun,
  nodes,
  passing,
  REQUIRE,
} from './support.mjs';

const hooked = [...nodes, 'deno'];

test('the files of other runners are passed over with one warning, unless they are named', () => {
  const heads = [
    "import {\n  expect,\n  it as check,\n} from 'vitest'",
    "const { describe } = require('@jest/globals')",
    "import test, { mock } from 'node:test'",
    ...['bun:test', '@playwright/test', 'uvu'].map((name) => `import { test } from "${name}"`),
    "import test from 'ava'",
  ];
  const made = project({
    ...Object.fromEntries(heads.map((head, index) => [`${index}.test.js`, `${head}\nthrow new Error('loaded');`])),
    'a.test.js': passing('a', 'true', `${IMPORT} import { it } from 'node:test';`),
    'b.test.js': "// import { it } from 'vitest';\nimport { mock } from 'node:test'; console.log('ran b');",
  });
  const result = made.doctest();
  assert.deepEqual([result.code, namesRun(result)], [0, ['a', 'b']], result.output);
  assert.match(result.stderr, /^[^\n]*passed over 0.test.js and 6 more as written for another runner[^\n]*\n$/);
  assertRan(made.doctest(['![0-9].test.js']), ['a', 'b']);
  assertShows(made.doctest(['2.test.js']), 'loaded');
});

test('an argument that starts with ! leaves out a file, a folder or a glob', () => {
  const made = project({
    'a.test.js': passing('a'),
    'e2e/b.test.js': passing('b'),
    'e2e-not/c.spec.js': passing('c'),
    '[id]/d.test.js': passing('d'),
  });
  assertRan(made.doctest(['!e2e', '!absent']), ['a', 'c', 'd']);
  assertRan(made.doctest(['!**/*.spec.*', '.', '!./[id]/*.js']), ['a', 'b']);
  assertRan(made.doctest(['a.test.js', 'e2e', '!a.test.js']), ['b']);
  assert.equal(made.doctest(['!']).code, 2);
});

test('--watch keeps to the exclusions', async (t) => {
  const made = project({ 'a.test.js': passing('a'), 'e2e/b.test.js': passing('b') });
  const { child, until } = made.start(['--watch', '!e2e']);
  t.after(() => child.kill('SIGKILL'));
  assert.deepEqual(namesRun({ stdout: await until(/watching for changes/) }), ['a']);
  made.write({ 'e2e/c.test.js': passing('c'), 'd.test.js': passing('d') });
  assertShows({ output: await until(/ran d/) }, 'running 1 of 2 files');
});

test('stylesheets and images load, unless they are missing', () => {
  const made = project({
    ...Object.fromEntries(['a.css', 'a.module.scss', 'img/a.svg', 'node_modules/ui/ui.css'].map((it) => [it, '<{'])),
    'a.test.ts': passing(
      'a',
      "styles.big === 'big' && logo === '/img/a.svg'",
      `${IMPORT} import './a.css'; import 'ui/ui.css'; import styles from './a.module.scss'; import logo from './img/a.svg';`,
    ),
    'b.test.cjs': passing('b', "require('./a.module.scss').big === 'big'", REQUIRE),
    'missing.js': "import './gone.css';",
  });
  for (const runtime of hooked) {
    const result = made.doctest(['.', 'missing.js'], { runtime });
    assert.deepEqual(namesRun(result), ['a', 'b'], result.output);
    assert.match(result.stdout, /gone\.css.*cases: 3 \| 2 passed \| 1 failed/s);
  }
});

test('modules share an import.meta.env, and no line moves', () => {
  const made = project({
    'env.js': '#!/usr/bin/env node\nexport const read = () => import.meta.env;',
    'a.test.ts': `${failing(1)}import { read } from './env.js'; (import.meta as any).env.SET = 'set';
      const { MODE, DEV, PROD, VITE_A, SET } = read(); console.log('got', [MODE, DEV, PROD, VITE_A, SET].join());`,
    'b.test.cjs': passing('b', "'import.meta.env'", REQUIRE),
  });
  for (const runtime of hooked) {
    const result = made.doctest([], { runtime, env: { VITE_A: 'a' } });
    assertShows(result, 'got test,true,false,a,set', 'cases: 2 | 1 passed');
    assertDecomposed(result, 'a.test.ts:2', 1);
  }
});

test('globals, unknown extensions and names that doctest lacks get advice', () => {
  const made = project({
    'a.test.js': "describe('a', () => {});",
    'b.test.ts': "import { expect } from 'inline-doctest'; expect(1);",
    'c.test.js': "import './c.vue';",
    'c.vue': '<template></template>',
  });
  for (const runtime of [...hooked, 'bun']) {
    const result = made.doctest([], { runtime });
    assertShows(result, "'!**/*.spec.*'", 'doctest has no expect: see docs/from-jest-and-vitest.md');
    if (runtime !== 'bun') assertShows(result, 'run with --vite');
    assert.doesNotMatch(result.output, /If it is a type/);
  }
});

test('a missing esbuild is explained once, and fails each file', () => {
  const files = { 'a.test.tsx': '<a />', 'b.test.tsx': '<b />', 'c.test.tsx': '<c />' };
  const { code, stdout } = project(files, { esbuild: false }).doctest();
  assert.equal(stdout.match(/Install esbuild/g).length, 1);
  assert.match(
    stdout,
    /^b.test.tsx: .*same reason as a.test.tsx above\nc.test.tsx: .*same reason as a.test.tsx above\n=+\n.*cases: 3 \| 0 passed \| 3 failed/m,
  );
  assert.equal(code, 1);
});

test('DOM nodes print as markup', () => {
  const { stdout } = project({
    'a.js': `import { stringify } from 'inline-doctest';
      class Node { __reactFiber = {}; get nodeType() { return 1; } }
      const node = (fields) => Object.assign(new Node(), { nodeName: 'P' }, fields);
      console.log(stringify([node({ outerHTML: '<p>a\\n</p>' }), node({ nodeValue: 'text' }), { nodeType: 1, nodeName: 'P' }]));
      console.log(stringify(node({ outerHTML: 'x'.repeat(9999) })).length < 600);`,
  }).run(['a.js']);
  assert.equal(stdout, '[<p>a\\n</p>, text, { nodeType: 1, nodeName: "P" }]\ntrue\n');
});

test('stripping follows each kind of require, or warns that it does not', () => {
  const callees = [
    'module.require',
    'createRequire(url)',
    '__require',
    'require',
    'host.require',
    'require.resolve',
    'log',
  ];
  const { output } = project({
    'a.js': `import { transform } from 'inline-doctest';
      for (const callee of ${JSON.stringify(callees)}) {
        const source = 'const { testCase } = ' + callee + '("inline-doctest"); testCase("a", () => {});';
        const { code = source, warnings = [] } = transform(source, { file: 'a.js', disable: true }) ?? {};
        console.log(!code.includes('"a"') ? 'stripped' : /not stripped/.test(warnings[0]?.message) ? 'warned' : 'left');
      }`,
  }).run(['a.js']);
  assert.equal(output, 'stripped\nstripped\nstripped\nstripped\nwarned\nleft\nleft\n');
});

for (const [runtime, build] of [
  ['node', "(await import('esbuild')).build({ entryPoints: ['main.js'], bundle: true, format: 'esm'"],
  ['bun', "Bun.build({ entrypoints: ['main.js']"],
]) {
  test(`${runtime}: a bundle keeps the tests of a package without side effects`, needs(runtime), () => {
    const made = project({
      'package.json': '{ "type": "module", "sideEffects": false }',
      'a.js': passing('a'),
      'main.js': "import './a.js'; import { Context } from 'inline-doctest'; await new Context([]).run();",
      'build.js': `import { esbuildPlugin } from 'inline-doctest';
        await ${build}, outdir: 'out', external: ['inline-doctest'], plugins: [esbuildPlugin()] });`,
    });
    assert.equal(made.run(['build.js'], { runtime }).output, '');
    assertRan(made.run(['out/main.js']), ['a']);
  });
}

test('JSX in a .js file gets advice', () => {
  const result = project({ 'a.test.js': passing('a', '<p /> !== null') }).doctest();
  assertShows(result, 'If this is JSX, name the file *.jsx');
  assert.equal(result.code, 1);
});
