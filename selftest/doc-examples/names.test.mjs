// What an example sees: its module, its package, doctest, and the earlier blocks of its page.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { project } from '../support/project.mjs';
import { comment, page, report, runFiles, runPage } from './support.mjs';

const example = (code) => comment(`@example\n${code}`);
const manifest = (fields) => JSON.stringify({ name: '@shop/cart', type: 'module', ...fields });

function assertPasses({ cases, output, code }, count) {
  assert.equal(cases.filter(({ status }) => status === 'passed').length, count, output);
  assert.equal(code, 0, output);
  assert.doesNotMatch(output, /WARNING/);
}

test("a doc comment sees its module's exports, then its package's, then doctest's and the globals", () => {
  const seen = [
    "own // => 'own'",
    "renamed // => 'hidden'",
    "passedOn // => 'other'",
    "main() // => 'default'",
    "both // => 'module'",
    "fromEntry // => 'entry'",
    "escape // => 'entry'",
    "info // => 'entry'",
    "'entry' // => fromEntry",
    "typeof hidden // => 'undefined'",
    'const own = 1\nown // => 1',
    "typeof own // => 'string'",
    "import { own } from './a.ts'\nown // => 'own'",
    "import { fromEntry as b } from '@shop/cart'\nb // => 'entry'",
    "(await import('@shop/cart')).fromEntry // => 'entry'",
    "require('@shop/cart').fromEntry // => 'entry'",
    'bump()\ncount // => 1',
    "replace(Math, 'random', () => 1)\nMath.random() // => 1",
    'check(Math.random() < 1)',
    "import.meta.url.includes('/src/a.ts') // => true",
  ];
  const result = runFiles({
    'package.json': manifest({ exports: './dist/index.js' }),
    'src/index.ts': "export const fromEntry = 'entry', both = 'entry', escape = 'entry', info = 'entry';",
    'src/other.ts': "export const passedOn = 'other';",
    'src/a.ts': `${seen.map(example).join('')}const hidden = 'hidden';
      export const own = 'own', both = 'module';
      export let count = 0;
      export const bump = () => count++;
      export { hidden as renamed };
      export * from './other.ts';
      export default function main() { return 'default'; }`,
  });
  assertPasses(result, seen.length);
});

test('CommonJS, and declarations beside JavaScript', () => {
  const result = runFiles({
    'package.json': '{ "name": "old", "main": "lib/main.js" }',
    'lib/main.js': 'exports.fromEntry = 3;',
    'lib/a.js': `${example('one + fromEntry // => 4')}exports.one = 1;`,
    'lib/b.js': `${example('two() // => 2')}module.exports = function two() { return 2; };`,
    'lib/c.d.ts': `${example('four // => 4')}export const four: number;`,
    'lib/c.js': 'exports.four = 4;',
    'lib/d.ts': `${example('await five // => 5')}export const five = 5;`,
    'tsconfig.json': '{ "compilerOptions": { "module": "commonjs" } }',
    'README.md': page(["const old = require('old');", 'js'], ['old.fromEntry // => 3', 'js']),
  });
  assertPasses(result, 5);
});

test("the package's own name leads to its source, past what has been built", () => {
  const stale = "export const from = 'stale';";
  const layouts = [
    [
      { exports: { '.': { types: './dist/index.d.ts', import: './dist/index.mjs' } } },
      'src/index.ts',
      { 'dist/index.mjs': stale },
    ],
    [{ exports: { import: { default: './dist/esm/index.js' } } }, 'src/index.ts'],
    [{ exports: './src/all.ts' }, 'src/all.ts'],
    [{ exports: { source: './code/all.ts', default: './dist/index.js' } }, 'code/all.ts'],
    [{ main: 'dist/cart.umd.js' }, 'src/index.ts', { 'dist/cart.umd.js': stale }],
    [{ main: 'lib/index.js' }, 'src/index.js', { 'lib/index.js': stale }],
    [{ main: 'lib/index.js' }, 'lib/index.js'],
    [{ main: 'dist/index.js' }, 'index.ts'],
    [{ main: 'dist/index.js' }, 'lib/index.ts'],
    [{ main: 'dist/cart.js' }, 'src/mod.ts'],
    [{ main: 'cart.js' }, 'cart.js', { 'src/index.js': stale }],
    [{}, 'index.js'],
    [{}, 'packages/cart/src/index.ts', { 'packages/cart/package.json': manifest({ main: 'dist/index.js' }) }],
    [{}, 'src/index.ts', { 'node_modules/@shop/cart/index.js': stale }],
    [
      { main: 'gen/all.js' },
      'code/all.ts',
      { 'tsconfig.json': '{ "compilerOptions": { "outDir": "gen", "rootDir": "code" } }' },
    ],
    [
      { main: 'dist/a.js' },
      'code/b.ts',
      { 'tsconfig.json': '{ "compilerOptions": { "paths": { "@shop/cart": ["./code/b.ts"] } } }' },
    ],
    [{ exports: { './tax': './dist/tax/index.js' } }, 'src/tax/index.ts', {}, '/tax'],
    [{ exports: { './*': './dist/*.js' } }, 'src/tax.ts', { 'dist/tax.js': stale }, '/tax'],
  ];
  const files = layouts.flatMap(([fields, source, more, subpath = ''], index) => {
    const text = page(`import { from } from '@shop/cart${subpath}';\nfrom // => 'source'`);
    const own = {
      'package.json': manifest(fields),
      [source]: "export const from = 'source';",
      'site/package.json': '{}',
      'site/a.md': text,
      ...more,
    };
    return Object.entries(own).map(([name, content]) => [`p${index}/${name}`, content]);
  });
  assertPasses(runFiles(Object.fromEntries(files)), layouts.length);
});

test('an entry for the folder comes before the main one', () => {
  const result = runFiles({
    'package.json': manifest({ exports: { '.': './src/index.ts', './fp': './src/fp/index.ts' } }),
    'src/index.ts': "export const map = 'main', only = 1;",
    'src/fp/index.ts': "export const map = 'fp';",
    'src/fp/array/a.ts': example("[map, only] // => ['fp', 1]"),
    'src/b.ts': example("map // => 'main'"),
  });
  assertPasses(result, 2);
});

test('a module is evaluated only for an example that runs and uses it', () => {
  const serves = "console.log('served');\nexport const port = 1;";
  const result = runFiles({
    'package.json': manifest({ main: 'index.js' }),
    'index.js': serves,
    'a.ts': example('listen(port)') + serves,
    'b.ts': `${example('Math.abs(one) // => 1')}export const one = 1;`,
  });
  assertPasses(result, 1);
  assert.doesNotMatch(result.output, /served/);
});

test('a module that does not load fails its examples with the cause', () => {
  const { statuses, cases } = runFiles({
    'a.ts': `${example('one // => 1')}import './missing.ts';\nexport const one = 1;`,
    'b.ts': `${example('one // => 1')}export const one = ;`,
    'c.ts': `${example('one // throws')}export const one = 1;\nthrow new Error('broken');`,
  });
  assert.equal(statuses, 'failed failed failed');
  assert.match(cases.map(({ faults }) => faults[0].message).join(), /missing\.ts.*unexpected .;.*broken/is);
});

test('the examples of doc comments share nothing, and nor do two pages', () => {
  const [first, second] = ['const a = 1 // => 1', "typeof a // => 'undefined'"];
  assertPasses(
    runFiles({ 'a.ts': comment(`@example\n${first}\n@example\n${second}`), 'a.md': page(first), 'b.md': page(second) }),
    4,
  );
});

/** Each block that runs has the same verdict in the whole page, by itself, and in any order. */
function assertShared(blocks, statuses, files = {}) {
  const home = project({ 'a.md': page(...blocks), ...files });
  const whole = report(home, ['a.md']);
  assert.equal(whole.statuses, statuses, whole.output);
  const byName = ({ cases }) => cases.map(({ name, status }) => `${name} ${status}`).sort();
  assert.deepEqual(byName(report(home, ['a.md', '--order-by=rand', '--rand-seed=3'])), byName(whole));
  for (const { name, status } of whole.cases.filter((one) => one.status !== 'skipped').slice(-3)) {
    const alone = report(home, ['a.md', `--test-case=${name}`]);
    assert.equal(alone.cases.find((one) => one.name === name).status, status, alone.output);
  }
  return { home, whole };
}

test('a block sees the imports and declarations of earlier ones, and may declare a name again', () => {
  assertShared(
    [
      "import path, { sep as slash } from 'node:path';\nimport * as os from 'node:os';\nimport data from './a.json' with { type: 'json' };",
      'function twice(n: number) { return n * factor; }\nconst factor = 2;\nclass Box { size = twice(2); }\nenum Side { left }\ntype N = number;',
      'const a: N = 1 // => 1\nconst get = () => a',
      "const a = 'again' // => 'again'\nconst factor = 3",
      "[path.basename('a/b'), slash, typeof os.cpus, data.n] // => ['b', '/', 'function', 1]",
      "[a, get(), new Box().size, Side.left] // => ['again', 1, 4, 0]",
      'late // => 1',
      'const late = 1',
    ],
    'skipped skipped passed passed passed passed failed skipped',
    { 'a.json': '{ "n": 1 }' },
  );
});

test('what a block changes, later ones see', () => {
  assertShared(
    [
      'let count = 0;\nconst bump = () => ++count;\nconst list = [];\nlist.push(1);\nfor (const n of [2]) list.push(n);',
      'count += 10 // => 10',
      'const alias = list;\nalias.push(3) // => 3',
      'bump() // => 11',
      '({ count }) // => { count: 11 }',
      'list // => [1, 2, 3]',
    ],
    'skipped passed passed passed passed passed',
  );
});

test('in order each block runs once, and choosing one runs only what it needs', () => {
  const { home, whole } = assertShared(
    [
      "import { sep } from 'node:path';\nimport { gone } from 'not-installed';\nconst base = 10, id = (console.log('ran:setup'), {});\nconsole.log('ran:server', base);\nconst fragment = missing();",
      "console.log('ran:other');\nconst other = base // => 10",
      "id.n = 1;\nconsole.log('ran:change');\ncheck(id.n === 2)",
      "id.n = 5;\nconsole.log('ran:idle')",
      ["const id = 'skipped'", 'ts skip'],
      "[sep, id.n, base] // => ['/', 1, 10]",
    ],
    'skipped passed failed skipped skipped passed',
  );
  assert.deepEqual(whole.stdout.match(/ran:\w+/g), ['ran:setup', 'ran:other', 'ran:change']);
  assert.deepEqual(report(home, ['a.md', '-tc=b6']).stdout.match(/ran:\w+/g), ['ran:setup', 'ran:change']);
});

test('a block fails with the cause when what it needs could not be declared', () => {
  const { whole } = assertShared(
    [
      "const a = JSON.parse('{');",
      'a // throws',
      "const b = 1 // => 1\nthrow new Error('midway');\nconst c = 2;",
      'b // => 1',
      'c // => 2',
    ],
    'skipped failed failed passed failed',
  );
  assert.deepEqual(
    [1, 4].map((at) => whole.cases[at].faults[0].line),
    [4, 17],
  );
});

test('a block fails if one that it needs never ends, or exits', () => {
  for (const end of [
    'await new Promise(() => {})',
    'await new Promise((end) => setTimeout(end, 5000))',
    'process.exit(0)',
  ]) {
    const home = project({ 'a.md': page(`const a = [] // => []\n${end}`, 'a // => []') });
    const { code, output } = home.doctest(['a.md', '-tc=b2', '--timeout=1500']);
    assert.equal(code, 1, output);
    assert.match(output, /never settle|timed out|process\.exit/);
  }
});

test('a signature hides no import, and a fragment gives its imports', () => {
  const blocks = ["import {\n  sep,\n} from 'node:path';\nuse(sep, ...)", 'function sep(): string;', "sep // => '/'"];
  assert.equal(runPage(...blocks).statuses, 'skipped skipped passed');
});

test('an assertion is decomposed, also where an earlier block has imported it', () => {
  const { cases } = runPage("import { check as holds } from 'inline-doctest';", 'holds(1 + 1 === 3)');
  assert.equal(cases[1].faults[0].values, '2 === 3');
});

test('a block may declare test cases, whose hooks stay with them', () => {
  const { cases, output } = runPage(
    "import { beforeEach, check, testCase } from 'inline-doctest';\nlet n = 0;",
    "beforeEach(() => { n = 5; });\ntestCase('one', () => { check(n === 5); n = 6; });",
    "testCase('two', () => {\n  n // => 6\n});",
    ["testCase('three', () => check(n === 0));", 'ts fails'],
    ["testCase('four', () => check(false));\nthrow new Error('does not load');", 'ts fails'],
  );
  assert.equal(
    cases.map(({ name, status }) => `${name} ${status}`).join(),
    'b1 skipped,one passed,two passed,three passed,four passed,b5 failed',
    output,
  );
});
