import { check, testCase } from 'inline-doctest';
import { parseSource } from '../../../src/syntax/parse.ts';
import { followDeclarers } from '../../../src/transform/declarers.ts';

/** The module `kit` exports the declarer `it`, and `main` has one as its default export. */
const DECLARERS = { kit: new Set(['it']), main: new Set(['default']) };
const follow = (source) => followDeclarers(parseSource(source, 'a.ts', true), (specifier) => DECLARERS[specifier]);
const exported = (source) => [...follow(source).exported].sort().join(' ');
const IT = "import { it, other } from 'kit';\n";

testCase('an export declares tests if it is a declarer, or reaches one through the names of its module', () => {
  check(exported("export { it as spec, other } from 'kit';") === 'spec');
  check(exported("export * from 'kit'; export * as all from 'kit';") === 'all it');
  check(exported(`${IT}export const a = () => b(), c = 1;\nfunction b() { it(); }`) === 'a');
  check(exported(`${IT}export default class { run() { it(); } }`) === 'default');
  check(exported(`${IT}export const slow = wrap(it);\nexport const fast = wrap(other);`) === 'slow');
  check(exported("export let spec;\nif (on) ({ it: spec } = await import('kit'));") === 'spec');
  check(exported(`${IT}export const spec = {};\nspec.each = () => it();`) === 'spec');
});

testCase('the same in CommonJS', () => {
  const kit = "const kit = require('kit');\n";
  check(exported(`${kit}exports.a = () => kit.it();\nexports.b = () => kit.other();`) === 'a');
  check(exported(`${kit}module.exports = { a() { kit.it(); }, b() {} };`) === 'a');
  check(exported("module.exports = require('kit');") === 'it');
  check(exported(`${kit}Object.assign(exports, { a: kit.it });`) === '*');
});

testCase('inline tests, a shadowed name and a type make no export a declarer', () => {
  check(exported(`${IT}export function a() {}\nit('t', () => a());`) === '');
  check(exported(`${IT}export class A { static { it('t', () => {}); } }`) === '');
  check(exported(`${IT}export const a = (it) => it();`) === '');
  check(exported("const { it } = require('kit');\nexports.a = 1;\nit('t', () => exports.a);") === '');
  check(exported(`${IT}export let a: typeof it;`) === '');
});

testCase('a call counts as made at load unless only a function that is not called makes it', () => {
  for (const source of [
    `${IT}it();`,
    `${IT}new it();`,
    `${IT}@it class A {}`,
    `${IT}const done = it();`,
    `${IT}[1].map(it);`,
    `${IT}const a = () => it();\na();`,
    "import run from 'main';\nrun();",
  ]) {
    check(follow(source).isCalledAtLoad, source);
  }
  for (const source of [
    `${IT}other();`,
    `${IT}const a = () => it();`,
    "import kit from 'kit';\nkit();",
    "import * as main from 'main';\nmain.other();",
  ]) {
    check.false(follow(source).isCalledAtLoad, source);
  }
});
