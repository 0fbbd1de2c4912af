import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { SourceMap } from 'node:module';
import { join } from 'node:path';
import { test } from 'node:test';
import { productMjs, productTs, project } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { complaintAbout } from './corpus.mjs';

const { transform } = await import(productMjs);
const HEAD = "import { check, subcase } from 'inline-doctest';\n";
const comparisonsIn = (source, file) => transform(source, { file })?.code.match(/\.compare\(/g)?.length ?? 0;

test('reports show the operands that were evaluated, on every runtime', needs('node24', 'node26', 'bun'), () => {
  const { doctest } = project({
    'a.test.ts': `import { testCase, check as expect } from 'inline-doctest';
import * as dt from 'inline-doctest';
const first = <T>(items: T[]): T => items[0]!;
testCase('t', async () => {
  const [a, b] = [1, 2];
  expect(first<number>([a]) === await Promise.resolve(b));
  dt.check(a < b && !(b as number > a) && missing());
  expect.false(a in [0, 1], 'why');
  expect.eq(a,
    b, 'why');
});`,
    'b.test.cjs': "const { testCase, check } = require('inline-doctest');\ntestCase('u', () => check(1 + 1 > 3));",
  });
  for (const runtime of ['node', 'node24', 'node26', 'bun']) {
    const { code, stdout } = doctest([], { runtime });
    assert.equal(code, 1);
    assert.match(stdout, /a\.test\.ts:6: ERROR: CHECK\( first<number>\(\[a\]\) === await .*\n.*CHECK\( 1 === 2 \)/);
    assert.match(stdout, /a\.test\.ts:7: .*\n.*CHECK\( 1 < +2 && !\(2 > +1\) && \(not evaluated\)/);
    assert.match(stdout, /a\.test\.ts:8: ERROR: CHECK_FALSE\( a in \[0, 1\] \)/);
    assert.match(stdout, /a\.test\.ts:9: ERROR: CHECK_EQ\( a,\s+b \)/);
    assert.match(stdout, /b\.test\.cjs:2: .*\n.*CHECK\( 2 > +3 \)/);
  }
});

test('follows every way to import', () => {
  for (const source of [
    "import { check as c } from './doctest.ts'; c(a === b);",
    "c(a === b); import { type Reporter, 'check' as c } from '../lib/doctest.mjs';",
    "import * as dt from '@/doctest'; dt['check'](a === b);",
    "import dt = require('inline-doctest'); const { requires } = dt; requires(a === b);",
    "const check = require('inline-doctest').check; check(a === b);",
    "async function f() { const { warn: w } = await import('npm:inline-doctest@0.1.0'); w?.(a === b); }",
  ]) {
    assert.equal(comparisonsIn(source, 'a.ts'), 1, source);
  }
});

test('leaves alone a name that is shadowed or reassigned', () => {
  for (const body of [
    'function f(check) { check(a === b); }',
    'f(({ x: [check = 1] }) => check(a === b), async check => check(a === b), (...check): T => check(a === b));',
    'function f() { check(a === b); { var check; } }',
    '{ check(a === b); function check() {} } { class check { m() { check(a === b); } } }',
    'for (const check of x) check(a === b); try {} catch (check) { check(a === b); }',
    'f(function check() { check(a === b); }); class A { constructor(private check) { check(a === b); } }',
    'namespace N { export const check = f; check(a === b); } switch (x) { case 1: let check; default: check(a === b); }',
    'x.check(a === b); x = { check(a) {} }; class A { check(a) {} } interface I { check(a): void } new check(a === b);',
  ]) {
    assert.equal(transform(HEAD + body, { file: 'a.ts' }), null, body);
    assert.equal(comparisonsIn(`${HEAD}${body}\ncheck(a === b);`, 'a.ts'), 1, body);
  }
  assert.equal(comparisonsIn("let { check } = require('inline-doctest'); check = f; check(a === b);", 'a.js'), 0);
});

test('tells code from what only looks like it', async () => {
  for (const [file, body] of [
    ['a.js', "x = /check(a === b)[/]'/; if (x) /check(a === b)`/.test(y); x = y++ / 2; x = {} / 1; {} /'/.test(y);"],
    ['a.js', 'x = `check(a === b) ${`${{ a: "}" }.a}`} \\` \\${`; /* check(a === b) */ // check(a === b)'],
    ['a.js', 'x = y\n/z/g; let\nof = async\nx = () => {}\n/"/.test(y); x = a ?.5 : 1..toString();'],
    ['a.jsx', "x = <a b='check(a === b)\\' c-d:e={1} {...f} g=<i/>>it's check(a === b) // {/* } */}<></></a>;"],
    ['a.tsx', 'x = <T,>(y: T) => <A<T> z={y} />; x = <T extends U>(y) => y; x = <A extends />; x = <const T,>() => 1;'],
    ['a.ts', 'x = <T>y; x = a ? (b) : c => d; x = a ? (b): c => d : e; x = f<T>; x = y! / 2; let z: A<B<C>>= 1;'],
    ['a.ts', 'type T<U> = U extends `${infer V extends string}` ? { [K in V as K]-?: 1 } : new <W>(...a: W[]) => W;'],
    [
      'a.ts',
      '@d() export abstract class A<in out T> extends B<T> { @e [k]?: T; static accessor x; abstract m(): void }',
    ],
    ['a.ts', "await using r = f(); for (using s of t); import j from './j' with { type: 'json' }; declare global {}"],
    ['a.ts', 'check(f<A, B>(x)); check(f<() => void>(x)); check(a < b as boolean); class A { #x; m = check(#x in y) }'],
  ]) {
    const source = `${HEAD}${body}\ncheck(a === b);`;
    assert.equal(await complaintAbout(source, file), undefined, body);
    assert.equal(comparisonsIn(source, file), 1, body);
    assert.equal(await complaintAbout(transform(source, { file }).code, file), undefined, body);
  }
  assert.equal(comparisonsIn(`${HEAD}check(f<A>(x));`, 'a.js'), 1);
});

test('lines are counted as the engine counts them, and text is the same for any line ending', () => {
  const source = `\ufeff#!/bin/sh\r\n${HEAD}/* \u2028 */ x = \`\r\`;\ncheck(a ===\r\n"\u2029");`;
  assert.match(transform(source, { file: 'a.js' }).code, /,6,1\)\)[\s\S]*\[,"a ===\\n\\"\\u2029\\""\]/);
});

test('gives null where there is nothing to do', () => {
  for (const body of ['', 'check(); check(...a); subcase("s", ...b);', 'check(a === ;']) {
    assert.equal(transform(HEAD + body, { file: 'a.ts' }), null, body);
  }
  for (const source of [`${HEAD}check(a);`, "import * as dt from 'inline-doctest'; dt.check(a);"]) {
    assert.equal(transform(transform(source, { file: 'a.ts' }).code, { file: 'a.ts' }), null, 'a second time');
  }
  assert.throws(() => transform(HEAD), /transform\(source, \{ file \}\)/);
});

test("its names avoid the source's, and its map leads back", () => {
  const { code, map } = transform(`${HEAD}let $t, $t_0; check(a === b); after();`, { file: 'a.js' });
  assert.match(code, /\$t__0\.compare\(a ,"===", b,\$t__,2,/);
  const { originalLine, originalColumn } = new SourceMap(map).findEntry(1, code.split('\n')[1].indexOf('after'));
  assert.deepEqual([originalLine, originalColumn], [1, 30]);
});

test('an unrelated module called doctest is left alone', () => {
  const files = {
    'own/doctest.ts': 'export const check = (x) => x;',
    'dropped/doctest.ts': readFileSync(productTs),
    'compiled/doctest.mjs': readFileSync(productMjs),
  };
  const file = join(project(files, { bare: true }).dir, 'a.ts');
  const touches = (specifier, names = 'check') => {
    const source = `import { ${names} } from '${specifier}';\ncheck(a === b);`;
    const [decomposed, stripped] = [false, true].map((disable) => transform(source, { file, disable }) !== null);
    assert.equal(decomposed, stripped, source);
    return decomposed;
  };
  for (const specifier of ['./own/doctest.ts', './own/doctest.js', './own/doctest', 'doctest', '@scope/doctest']) {
    assert.equal(touches(specifier), false, specifier);
  }
  for (const specifier of ['./dropped/doctest.js', './dropped/doctest', './compiled/doctest.mjs', '#doctest']) {
    assert.equal(touches(specifier), true, specifier);
  }
  assert.equal(touches('@/doctest', 'check, extractExamples'), false);
  assert.equal(touches('lib/doctest', 'check, testCase'), true);
});
