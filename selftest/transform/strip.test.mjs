import assert from 'node:assert/strict';
import { SourceMap } from 'node:module';
import { test } from 'node:test';
import { productMjs } from '../support/project.mjs';

const product = await import(productMjs);
const strip = (source, file = 'a.ts') => product.transform(source, { file, disable: true });

const NAMES = 'check, requires, warn, testCase, subcase, stub, spyOn, info, approx, isRunningInTest';
const HEAD = `import { ${NAMES} } from 'inline-doctest';\n`;

/** Each row is a source, without its import, and what must be left of it. */
function table(title, rows, file) {
  test(title, () => {
    for (const [source, expected = source] of rows) {
      assert.equal(strip(HEAD + source, file).code, expected, source);
      const crlf = (text) => text.replaceAll('\n', '\r\n');
      assert.equal(strip(crlf(HEAD + source), file).code, crlf(expected), `with CRLF: ${source}`);
    }
  });
}

table('statements go with their lines, comments and spacing', [
  ['a();\ncheck(x);\nb();\n', 'a();\nb();\n'],
  ['\na();\n\n// About the test.\ntestCase("t", () => {}); // and more\n\nb();\n', 'a();\n\nb();\n'],
  ['a();\n\ntestCase("t", f);\n\n// Part two\n\ntestCase("u", f);\n', 'a();\n'],
  ['f(() => {\n  requires(x);\n\n  a();\n\n  check.eq(x, 1);\n});\n', 'f(() => {\n  a();\n});\n'],
  ['a(); check(x); b(); warn(y);\n', 'a(); b();\n'],
  ['a();\n/*! Licence */\ncheck(x);\n', 'a();\n/*! Licence */\n'],
  ['a();\n/* one\n\n   two */\ncheck(x);\n', 'a();\n'],
  ['await check.throws(f);\nvoid testCase("t", f);\ncheck.nothrow(f).then(g);\nx && check(y);\na();', 'a();'],
]);

table('the code around stays valid', [
  ['if (f()) check(x);\na();', 'if (f()) {}\na();'],
  ['if (x) check(x); else a();', 'if (x) {} else a();'],
  ['if (x) a();\nelse check(x);\nb();', 'if (x) a();\nb();'],
  ['if (x) if (y) a(); else check(x); else b();', 'if (x) if (y) a(); else {} else b();'],
  ['while (f()) check(x)\na()', 'while (f()) {}\na()'],
  ['do check(x); while (f());', 'do {} while (f());'],
  ['label: check(x);\na();', 'a();'],
  ['switch (x) { case 1: check(x); case 2: a(); }', 'switch (x) { case 1: case 2: a(); }'],
  ['a = b\ncheck(x);\n[c] = d\n', 'a = b\n;[c] = d\n'],
  ['a = b\ncheck(x)\n;[c] = d\n', 'a = b\n;[c] = d\n'],
  ['a = b\ncheck(x);\ncheck(y);\n`t`.f()\n', 'a = b\n;`t`.f()\n'],
  ['a = b\nconst k = 1;\n(c)()\ncheck(k)\n', 'a = b\n;(c)()\n'],
  ['const{a}=b,c=f();check(a);', 'const c=f();'],
  ['import a,{b}from"a";check(b);a();', 'import a from"a";a();'],
  ['f(typeof(check.eq)(a,b)in c)', 'f(typeof false in c)'],
  ['function f() {}\ncheck(x);\n(a)();\n', 'function f() {}\n(a)();\n'],
]);

table('loops, branches and functions that only test go too', [
  ['const rows = [1];\nfor (const r of rows) {\n  const n = `r${r}`;\n  if (!r) continue;\n  testCase(n, f);\n}\n', ''],
  ['for (let i = 0; i < 3; i++) check(a[i] > 0);\n', ''],
  ['for (const [k, v] of Object.entries(t)) testCase(k, () => v);\n', ''],
  ['rows.forEach((row) => testCase(row.name, f));\n', ''],
  ['function suite(kind) {\n  testCase(kind, f);\n}\nsuite("a");\nsuite("b");\n', ''],
  ['if (isRunningInTest()) {\n  startServer();\n}\n', ''],
  ['if (isRunningInTest()) fake(); else real();', 'if (false) {} else real();'],
  ['if (!isRunningInTest()) main();', 'if (!false) main();'],
  ["if (typeof DISABLE === 'undefined' || !DISABLE) {\n  const db = open();\n}\n", ''],
  ['for (i = 0; i < 3; i++) check(i);', 'for (i = 0; i < 3; i++) {}'],
  ['for (var i of a) check(i);', 'for (var i of a) {}'],
  ['for (const r of load()) check(r);', 'for (const r of load()) {}'],
  ['for (const r of a) { total += r; check(r); }', 'for (const r of a) { total += r; }'],
  ['for (const r of a) if (r) { check(r); break; } else b();', 'for (const r of a) if (r) { break; } else b();'],
  ['function f() { check(x); }\nf(g());', 'function f() { }\nf(g());'],
  ['let f = () => { check(x); };\n[f] = a;\nf();', 'let f = () => { };\n[f] = a;\nf();'],
  ['let f = () => { check(x); };\n(f as F) = a;\nf();', 'let f = () => { };\n(f as F) = a;\nf();'],
  ['let f = () => { check(x); };\nf! = a;\nf();', 'let f = () => { };\nf! = a;\nf();'],
  ['rows.map((row) => testCase(row.name, f));\n', ''],
  ['function f() { check(x); f(); }\nf();', 'function f() { f(); }\nf();'],
]);

table('imports that only tests used go', [
  ["import { a } from 'a';\nimport * as b from 'b';\nimport c from 'c';\ncheck(a + b + c);\n", ''],
  ["import 'effect';\nimport {} from 'e';\nimport { unused } from 'u';\n"],
  ["import { a, b, c, d } from 'a';\ncheck(a + c + d);\nb();", "import { b } from 'a';\nb();"],
  ["import {\n  a,\n  b,\n} from 'a';\ncheck(b);\na();", "import {\n  a,\n} from 'a';\na();"],
  ["import a, { b } from 'a';\ncheck(b);\na();", "import a from 'a';\na();"],
  ["import a, { b } from 'a';\ncheck(a);\nb();", "import { b } from 'a';\nb();"],
  ["import a from './a.json' with { type: 'json' };\nimport b = require('b');\ncheck(a + b);\n", ''],
  ["const a = require('a'), { b, c } = require('b');\ncheck(a + b);\nc();", "const { c } = require('b');\nc();"],
  ["const { a } = await import('a');\ncheck(a);\n", ''],
  ["import { type T, a } from 'a';\ncheck(a as T);\n", ''],
  ["import { a } from 'a';\ncheck(a);\nexport { a as b };", "import { a } from 'a';\nexport { a as b };"],
  ["import { a } from 'a';\ncheck(a);\nf((a) => a, { a: 1 }, x.a);", 'f((a) => a, { a: 1 }, x.a);'],
  ["import { a } from 'a';\ncheck(a);\nf({ a });", "import { a } from 'a';\nf({ a });"],
  ["import { A } from 'a';\ncheck(A);\nlet x: A;", "import { A } from 'a';\nlet x: A;"],
]);

table('pure helpers that only tests used go', [
  ["import { z } from 'z';\nfunction a() { b(z); }\nconst b = () => a();\ncheck(a());\n", ''],
  ['class F { x = make(); }\nenum E { A }\ninterface I { f: F }\ntype T = typeof E;\ncheck(f<I, T>());\n', ''],
  ['function a(x: string): void;\nfunction a(x) {}\ncheck(a);\n', ''],
  ['const a = new Map([[1, 2]]), b = /* @__PURE__ */ make(), c = approx(1).epsilon(2);\ncheck(a + b + c);\n', ''],
  ['const a = [1] as const, b = new Set([1] satisfies T), [c] = <T>[...a];\ncheck(b + c);\n', ''],
  ['const s = stub() as unknown as S;\ns!.setReturn(1);\n(check as any)(s);\n', ''],
  ['const s = stub().setReturn(1);\ns.clear();\nspyOn(a, "b");\ntestCase("t", s);\n', ''],
  [
    'f((x) => {\n  using _ = info(x);\n  const was = x;\n  g(x);\n  check(x.size > was);\n});',
    'f((x) => {\n  g(x);\n});',
  ],
  ['const a = 1, b = f(), c = 2;\ncheck(a + b + c);', 'const b = f();\n'],
  ['const { a, } = f();\ncheck(a);', 'const { a, } = f();\n'],
  ['const [a] = iterator, b = [...iterator];\ncheck(a + b);', 'const [a] = iterator, b = [...iterator];\n'],
  ['using a = lock;\ncheck(a);', 'using a = lock;\n'],
  ['class A { static { f(); } }\n@d class B {}\ncheck(A + B);', 'class A { static { f(); } }\n@d class B {}\n'],
  ['class A { m(@d x) {} }\ncheck(A);', 'class A { m(@d x) {} }\n'],
  [
    'export const a = 1;\nconst b = 2;\ncheck(a + b);\nexport default b;',
    'export const a = 1;\nconst b = 2;\nexport default b;',
  ],
  ['const a = 1;\ncheck(a);\n{ type a = 2; f(a); }', 'const a = 1;\n{ type a = 2; f(a); }'],
  ['const a = 1;\ncheck(a);\neval("a");', 'const a = 1;\neval("a");'],
  ['function unused() {}\n'],
]);

table(
  'JSX uses its components and its factory',
  [
    ["import React from 'react';\nimport { A } from 'a';\ncheck(<A />);\n", ''],
    ["import React from 'react';\ncheck(React);\nf(<a />);", "import React from 'react';\nf(<a />);"],
    ["import { A, b } from 'a';\ncheck(A + b);\nf(<A.B><b /></A.B>);", "import { A } from 'a';\nf(<A.B><b /></A.B>);"],
  ],
  'a.tsx',
);

table('a value that is used is the truth of a plain check, and false otherwise', [
  ['if (!check(a > 1, () => text)) stop();', 'if (!Boolean(a > 1)) stop();'],
  [
    'f(() => warn(a), () => check.eq(a, b), () => subcase("s", g));',
    'f(() => Boolean(a), () => false, () => undefined);',
  ],
  ['f(check(check(a)), (Boolean) => check(a));', 'f(Boolean(Boolean(a)), (Boolean) => globalThis.Boolean(a));'],
  ['function f(check) { check(a); }'],
]);

test('warns of each changed value and each name that has to stay, but not within tests', () => {
  const source = `${HEAD}f(check.eq(a, b), check(a));\ntestCase('t', () => f(check.eq(a, b)));\nexport { testCase };`;
  const { code, warnings } = strip(source);
  assert.equal(code, "import { testCase } from 'inline-doctest';\nf(false, Boolean(a));\nexport { testCase };");
  assert.deepEqual(warnings, [
    { line: 2, column: 3, message: 'the value of check.eq(…) is used here; with tests disabled it is false' },
    { line: 4, column: 10, message: 'testCase is used as a value here, so it stays in the build as an inert stand-in' },
  ]);
  assert.match(strip("export * from 'inline-doctest';").warnings[0].message, /this re-export stays/);
  assert.match(strip("import('inline-doctest').then(f);").warnings[0].message, /not stripped: use .*await import/);
});

const warningsAbout = (source) => (strip(source)?.warnings ?? []).map(({ message }) => message);

test('warns where the module goes somewhere that is not followed', () => {
  const namespace = "import * as dt from 'inline-doctest';\n";
  for (const source of [
    "let dt;\ntry { dt = require('inline-doctest'); } catch {}",
    "const [{ testCase }] = await Promise.all([import('inline-doctest')]);",
    "const { Context, ...rest } = await import('inline-doctest');",
    "module.exports = require('inline-doctest');",
    "export const { testCase } = require('inline-doctest');",
    `${namespace}register(dt);`,
    `${namespace}dt[name]('t', f);`,
    `${namespace}const { check = other } = dt;`,
  ]) {
    assert.match(warningsAbout(source).join('|'), /^tests that reach doctest this way are not stripped[^|]*$/, source);
  }
  assert.match(warningsAbout(`${namespace}export const it = dt.testCase;`)[0], /^testCase is used as a value/);
  for (const source of [
    `${namespace}dt.check(a);\nnew dt.Context();\nlet type: typeof dt;`,
    "const { Context, check } = await import('inline-doctest');\nnew Context();\ncheck(a);",
    "new (await import('inline-doctest')).Context();",
    "const dt = require('inline-doctest') as T;\nnew dt.Context();",
  ]) {
    assert.deepEqual(warningsAbout(source), [], source);
  }
});

test('warns of what only tests use and has to stay', () => {
  const stranded = (source) => warningsAbout(HEAD + source).map((text) => /^only tests use (\w+),/.exec(text)[1]);
  for (const [source, ...names] of [
    ['const a = read();\ntestCase("t", () => a + a);', 'a'],
    ['const { a, b } = read();\ntestCase("t", () => a + b);', 'a', 'b'],
    ['const a = read();\nfunction helper() { return a; }\ntestCase("t", helper);', 'a'],
    ['for (const a of read()) testCase(a, f);', 'a'],
    ['read().forEach((a) => testCase(a, f));', 'a'],
    ['const a = read();\nuse(a);\ntestCase("t", () => a);'],
    ['export const a = read();\ntestCase("t", () => a);'],
    ['const [a, b] = read(), { c, d } = read();\nuse(b, d);\ntestCase("t", () => a + c);'],
    ['const saved = save();\ncheck(saved);\nf(() => { const a = save(), b = a.size; g(); check(b); });'],
    ['import { a } from "a";\nconst b = 1;\ntestCase("t", (c) => { const d = a(b, c); check(d); });'],
  ]) {
    assert.deepEqual(stranded(source), names, source);
  }
});

test('the scripts of a component are stripped, and keep what the markup may name', () => {
  const component = (first, second) =>
    `<!-- <script>( -->\n<script>${first}</script>\n<script setup generic="T extends A<B>">${second}</script>
<my-kid v-focus>{{ 1-twice(1) }}</my-kid><script type="application/ld+json">{ "a": 1, "b": 2 }</script>`;
  const kept = "import { MyKid, vFocus, store } from 'a';\nconst twice = (n: number) => n * $store\n";
  for (const file of ['a.vue', 'a.svelte']) {
    for (const ending of ['', '\n', ';', ';\n']) {
      const first = `${HEAD}import { data } from 'b';\ntestCase('t', () => data)${ending}`;
      const second = `${kept}import { check } from 'inline-doctest';\ncheck([MyKid, vFocus, store, twice])${ending}`;
      const { code, warnings } = strip(component(first, second), file);
      assert.equal(code.replaceAll('\n', ''), component('', kept).replaceAll('\n', ''));
      assert.deepEqual(warnings, []);
    }
    const commented = strip(component(HEAD, 'check(a) // why '), file).code;
    assert.equal(commented, component('\n', '// why '));
    assert.equal(strip(`${HEAD}check(a);\nmain();`, file).code, 'main();', 'already compiled');
    assert.equal(strip("<p>Install 'inline-doctest' {#if a}", file), null);
    assert.throws(() => strip(component(HEAD, 'const a = ;'), file), /:4:50: doctest cannot strip/);
  }
});

test('every way to import goes, and a Context stays', () => {
  for (const source of [
    "import * as dt from 'inline-doctest';\ndt.check.eq(a, b);\n",
    "import { check as c, type Reporter } from './doctest.ts';\nc(a);\n",
    "import dt = require('inline-doctest');\nconst { check } = dt, eq = check.eq;\neq(a, b);\n",
    "const { testCase: it } = require('inline-doctest');\nit('t', f);\n",
    "const dt = await import('inline-doctest');\ndt.testCase('t', f);\n",
    "require('inline-doctest').check(a);\n",
    "const { check } = require('inline-doctest') as typeof import('inline-doctest');\ncheck(a);\n",
    'const { check } = require(`inline-doctest`);\ncheck(a);\n',
    "import 'inline-doctest';\n",
  ]) {
    assert.equal(strip(`${source}main();`).code, 'main();', source);
  }
  const main = 'new Context().run().then(main);\n';
  const { code } = strip(`import { check, Context } from 'inline-doctest';\ncheck(a);\n${main}`);
  assert.equal(code, `import { Context } from 'inline-doctest';\n${main}`);
});

test('a shebang and the comment that opens a file stay', () => {
  for (const top of ['#!/usr/bin/env node\n// About.\n', '\ufeff/** About. */\n']) {
    assert.equal(strip(`${top}${HEAD}check(a);\nmain();`).code, `${top}main();`);
  }
});

test('source that does not parse is refused with its place', () => {
  assert.throws(() => strip(`${HEAD}const a = ;`, 'src/a.ts'), {
    name: 'SyntaxError',
    message: "src/a.ts:2:11: doctest cannot strip the tests from this file: unexpected ';'",
  });
  assert.equal(strip('const doctest = ;'), null);
});

test('the map leads back to the original line and column', () => {
  const { code, map } = strip(`${HEAD}testCase('t', () => {\n});\ncheck(a); first(); check(b); second();\n`);
  assert.equal(code, 'first(); second();\n');
  const { originalLine, originalColumn } = new SourceMap(map).findEntry(0, code.indexOf('second'));
  assert.deepEqual([originalLine, originalColumn], [3, 29]);
});

test('the text of a script or a comment within markup is neither', () => {
  for (const [before, after] of [
    [`<template><pre v-text="'<script>'" /></template>\n`, ''],
    [`<template><b :title="'<!--'" /></template>`, '\n<!-- end -->'],
    ["{@html '<script>'}\n", ''],
    ['', '\n{@html `\n<script>${json}</script>`}'],
  ]) {
    const component = (script) => `${before}<script>\n${script}</script>${after}`;
    assert.equal(strip(component(`${HEAD}main();\ntestCase('t', f);\n`), 'a.svelte').code, component('main();\n'));
  }
});
