// A case that is declared through a wrapper is placed where the wrapper was called.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { project } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';

const files = {
  'helper.ts': `import { testCase, testSuite } from 'inline-doctest';
export const it = (name: string, body: () => void): void => void testCase(name, body);
export function spread(...args: [string, () => void]) { testCase(...args); }
export function withDb(name: string, body: (db: object) => void) { it(\`db \${name}\`, () => body({})); }
export const each = (rows: number[]) => (name: string, body: () => void) => {
  rows.forEach((row) => { testCase(name + row, body); });
};
export const joined = Object.assign((name: string, body: () => void) => { testCase(name, body); }, { each });
export function contract(name: string) {
  testCase(\`\${name} one\`, () => {});
  testCase(\`\${name} two\`, () => {});
}`,
  'a.test.ts': `import { check, testCase, testSuite } from 'inline-doctest';
import { contract, each, it, joined, spread, withDb } from './helper.ts';
function local(name: string, a: number) { testCase(name, () => check(a > 0)); }
it('plain', () => {});
spread('spread', () => {});
withDb('nested', () => {});
each([1])('each', () => {});
testSuite('s', () => {
  joined('joined', () => {});
});
local('local', 1);
function group() {
  it('grouped', () => {});
}
group();
contract('helper');
[['row']].forEach(([name]) => {
  testCase(name!, () => {});
});
enum Compiled { A }`,
};
const PLACES = {
  plain: 'a.test.ts:4',
  spread: 'a.test.ts:5',
  'db nested': 'a.test.ts:6',
  each1: 'a.test.ts:7',
  joined: 'a.test.ts:9',
  local: 'a.test.ts:11',
  grouped: 'a.test.ts:13',
  row: 'a.test.ts:18',
  'helper one': 'helper.ts:10',
  'helper two': 'helper.ts:11',
};

function placesOf({ stdout }) {
  const started = stdout.match(/.*"testCaseStart".*/g)?.map(JSON.parse) ?? [];
  return Object.fromEntries(started.map(({ name, file, line }) => [name, `${file}:${line}`]));
}

const made = project(files);

for (const [runtime, ...args] of [['node'], ['node', '--jobs=2'], ['node24'], ['bun'], ['deno']]) {
  test(`${runtime} ${args}: wrappers are seen through, and helpers and callbacks are not`, needs(runtime), () => {
    assert.deepEqual(placesOf(made.doctest(['a.test.ts', '-r=json', ...args], { runtime })), PLACES);
  });
}

test('a filter by file selects it by either file', () => {
  const selected = (filter) => Object.keys(placesOf(made.doctest(['a.test.ts', '-r=json', '-tc=plain,row', filter])));
  assert.deepEqual(selected('--source-file=helper.ts'), ['plain']);
  assert.deepEqual(selected('--source-file=a.test.ts'), ['row', 'plain']);
  assert.deepEqual(selected('--source-file-exclude=helper.ts'), ['row']);
});

test('without the transform too, and a wrapper that is called inside a test is refused', () => {
  const { run, doctest } = project({
    'it.js': "import { testCase } from 'inline-doctest';\nexport const it = (name, body) => testCase(name, body);",
    'a.test.js': "import { it } from './it.js';\nit('outer', () => {\n  it('inner', () => {});\n});",
    'main.js': "import { Context } from 'inline-doctest';\nimport './a.test.js';\nawait new Context([]).run();",
  });
  for (const { stdout } of [run(['main.js']), doctest(['a.test.js'])]) {
    assert.match(stdout, /^a\.test\.js:2:\nTEST CASE: {2}outer\n\na\.test\.js:3: .*cannot be called inside a test/m);
  }
});
