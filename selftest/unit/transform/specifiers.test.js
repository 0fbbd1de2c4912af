import { check, testCase } from 'inline-doctest';
import { parseSource } from '../../../src/syntax/parse.ts';
import { importsDoctest, importsIn } from '../../../src/transform/specifiers.ts';

const HEAD = "import { check, subcase } from 'inline-doctest';\n";

testCase('importsDoctest sees imports, not comments, strings or types', () => {
  const yes = [HEAD, `x = /'/;\n${HEAD}`, "x = <a>'</a>; require('./doctest.cjs')", "import('inline-doctest')"];
  const no = [`// ${HEAD}`, `x = \`${HEAD}\``, 'x = "inline-doctest"', "import type { A } from 'inline-doctest'"];
  for (const source of [...yes, `x = / ${HEAD}`]) check(importsDoctest(source) === true, source);
  for (const source of [...no, "import a from './my-doctest'"]) check(importsDoctest(source) === false, source);
});

testCase('a build script is no test file', () => {
  check(importsDoctest("import { esbuildPlugin as plugin } from 'inline-doctest';") === false);
  check(importsDoctest("const { transform } = require('inline-doctest');") === false);
  check(importsDoctest("import { transform, testCase } from 'inline-doctest';") === true);
  check(importsDoctest(`import { rollupPlugin } from 'inline-doctest';\n${HEAD}`) === true);
});

testCase('importsIn lists each import with its form, and tells which are computed', () => {
  const listed = (source) =>
    importsIn(parseSource(source, 'a.ts', false)).map(({ form, specifier }) => `${form} ${specifier}`);
  check.eq(listed("import 'a'; export * from 'b'; import type { C } from 'c'; import(`d`); require(e);"), [
    'import a',
    'import b',
    'import d',
    'require undefined',
  ]);
  check.eq(listed("let name = 'a'; name = 'b'; import(name); loader.require('c');"), ['import undefined']);
  check.eq(listed("const load = createRequire(elsewhere); load('a'); load('./b');"), [
    'require a',
    'require undefined',
  ]);
});
