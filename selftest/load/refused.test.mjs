// What Node refuses in a module does not load, and the report points at it. Node itself says which texts are valid.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { project } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { assertShows, everyRuntime, IMPORT } from './support.mjs';

const INVALID = [
  'export function a() {}\nfunction a() {}',
  'function a() {}\nvar a;',
  "import { sep } from 'node:path';\nimport { sep } from 'node:path';",
  "import { sep } from 'node:path';\nvar sep;",
  "import { sep as eval } from 'node:path';",
  "import { sep to slash } from 'node:path';",
  "import { type Stats } from 'node:fs';",
  'if (globalThis.off) return;',
  "import type { Stats } from 'node:fs';",
  "import package from 'node:path';",
  'yield;',
  'new.target;',
  'const read = () => new.target;',
  'function plain() { await (1); }',
  'const plain = () => await [1];',
  'async function outer() { return { plain() { await (1); } }; }',
  'function plain() { let await; }',
  'function plain(await) {}',
  'if (true) export const a = 1;',
  'export default const a = 1;',
  'function later() { import.meta = 1; }',
  'function later() { return import.data; }',
];

const VALID = [
  'function outer() { function a() {} function a() {} var a; return new.target; }',
  'class A { a = new.target; static { new.target; } async *b() { yield await (1); } static async c() { await [1]; } }',
  'const a = async (x) => await (x), b = async x => await (x), c = { await: 1, async d() { await (this.await); } };',
  'const a = () => { return 1; };\nawait (a);\nvar b;\nvar b;',
  "import { sep as as, delimiter as type } from 'node:path';\nimport /* a */ . meta;\nimport // b\n('node:path');",
];

const texts = [...INVALID, ...VALID];
const driver = `for (let at = 0; at < ${texts.length}; at++) console.log(await import('./' + at + '.js').then(() => 'loads', (error) => error.name));`;
const modules = project({ ...Object.fromEntries(texts.map((text, at) => [`${at}.js`, text])), 'driver.js': driver });
const wanted = texts.map((text) => [text, INVALID.includes(text) ? 'SyntaxError' : 'loads']);
const outcomes = ({ stdout }) =>
  stdout
    .trim()
    .split('\n')
    .map((outcome, at) => [texts[at], outcome]);

test('Node agrees with these lists', () => assert.deepEqual(outcomes(modules.run(['driver.js'])), wanted));

for (const runtime of everyRuntime) {
  test(`so does the command on ${runtime}`, needs(runtime), () => {
    assert.deepEqual(
      outcomes(modules.doctest(['driver.js', '--minimal', '--pass-with-no-tests'], { runtime })),
      wanted,
    );
  });
}

test('CommonJS may still return, and call a function await', () => {
  const { doctest } = project({ 'a.cjs': 'function await(x) { console.log(x); }\n(() => await (7))();\nreturn;' });
  assert.equal(doctest(['a.cjs', '--minimal', '--pass-with-no-tests']).output, '7\n');
});

test('a deferred import is refused, and does not run', () => {
  const result = project({
    'a.test.ts': "import defer * as b from './b.js';",
    'b.ts': "console.log('b' + ' ran');",
  }).doctest();
  assertShows(result, 'cannot load `import defer`');
  assert.doesNotMatch(result.output, /b ran/);
});

test('a syntax error has its column and its lines, once, whoever finds it', () => {
  const assertion = `${IMPORT} check(1 === 1);`;
  const broken = {
    'parser.js': [`${assertion} const = 1;`, '= 1'],
    'engine.js': [`${assertion} let a, a;`, 'a;'],
    'compiler.ts': [`enum E {} ${assertion} const b;`, 'b;'],
  };
  for (const [file, [line, wrong]] of Object.entries(broken)) {
    const importer = `import './${file}';`;
    const { stdout } = project({ [file]: `\n${line}`, 'a.test.js': importer, 'b.test.js': importer }).doctest();
    assert.ok(stdout.includes(`at ${file}:2:${line.lastIndexOf(wrong) + 1}\n`), stdout);
    assert.equal(stdout.split(`> 2 | ${line}`).length, 2, stdout);
  }
});

test('a TypeScript script is strict if tsc would make it so', () => {
  const settings = [
    [{}, false],
    [{ strict: true }, true],
    [{ alwaysStrict: true }, true],
    [{ strict: true, alwaysStrict: false }, false],
    [{ module: 'nodenext' }, true],
  ];
  const files = settings.flatMap(([compilerOptions], at) => [
    [`${at}/tsconfig.json`, JSON.stringify({ compilerOptions })],
    [`${at}/a.ts`, 'module.exports = (function (this: unknown) { return this === undefined; })();'],
  ]);
  const main = `console.log('>', ${settings.map((_, at) => `require('./${at}/a.ts')`)});`;
  const { stdout } = project({ 'package.json': '{}', 'a.test.js': main, ...Object.fromEntries(files) }).doctest();
  assert.match(stdout, new RegExp(`^> ${settings.map(([, isStrict]) => isStrict).join(' ')}$`, 'm'));
});
