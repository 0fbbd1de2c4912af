// What each form of comment expects. Every form is tried with a right value and with a wrong one.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { comment, runFiles, runPage } from './support.mjs';

const MODULE = `
export const same = (value: unknown) => value;
export const later = async (value: unknown) => value;
export class Refusal extends RangeError {}
export function refuse(text = 'no'): never { throw new Refusal(text); }
export const rejected = async () => refuse();
`;

/** Runs each as a doc comment of its own, and compares what becomes of it: a status, and `warned` if it gets a warning. */
function assertOutcomes(groups) {
  const rows = Object.entries(groups).flatMap(([outcome, codes]) => codes.map((code) => [code, outcome]));
  const source = rows.map(([code], index) => `${comment(`@example\n${code}`)}export let e${index};\n`).join('');
  const { cases, stats, output } = runFiles({ 'a.ts': source + MODULE });
  assert.equal(cases.length, rows.length, output);
  const warned = stats.warnings.map((text) => Number(/^a\.ts:(\d+): /.exec(text)?.[1]));
  const isWarned = (at) => warned.some((line) => line >= cases[at].line && !(line >= cases[at + 1]?.line));
  const actual = rows.map(([code], at) => [code, cases[at].status + (isWarned(at) ? ', warned' : '')]);
  assert.deepEqual(actual, rows);
  for (const { faults } of cases)
    for (const { message = '' } of faults) assert.doesNotMatch(message, /not load|\$example/);
}

/** `?` stands for the value. */
const withBoth = (forms, right = '10', wrong = '11') => ({
  passed: forms.map((form) => form.replace('?', right)),
  failed: forms.map((form) => form.replace('?', wrong)),
});

test('each marker, on the line of the statement or the next', () => {
  const markers = [
    '// => ',
    '//=> ',
    '//=>',
    '//  =>   ',
    '// Returns: ',
    '// returns: ',
    '// Output: ',
    '// ',
    '//',
    '// -> ',
    '// --> ',
    '// → ',
  ];
  const places = ['same(10) ', 'same(10);\t', 'same(10)\n', 'same(10);\n  ', 'same(\n  10,\n) '];
  assertOutcomes(withBoth(places.flatMap((place) => markers.map((marker) => `${place}${marker}?`))));
});

test('a value in words, or before a remark', () => {
  assertOutcomes(
    withBoth([
      'same(10) // returns ?',
      'same(10) // Result: ?',
      'const a = same(10);\n// a === ?',
      '// Returns ?\nsame(10);',
      'const a = 1\n// Returns ? (the same)\nsame(10)\nsame(1)',
      'same(10)\n// Returns ?\nsame(1)',
      '// Returns 1\nsame(10) // => ?',
      'const result = same(10);\n// result will be ?.',
      'let a = 1, b = 2;\na = same(10);\n// b is 2\n// a is now ?',
      'same(10) // => ?;',
      'same(10) // => ? (typed `number`)',
      'same(10) // => ? because it is the same',
      'same(10) // => ?, as before',
      'same(10) // => ? - the same again',
      'same(10) // => ? // the same',
      'same(10) // the same\n// => ?',
      'same(10)\n// Nothing changes:\n// => ?',
      'same(10) /* ten *\\/ // => ?',
      'same(10) /* => ? *\\/',
      'same([10])\n/* => [\n  ?\n] *\\/',
      'same(10)\n// => ?\n// It is the same.',
    ]),
  );
});

test('a value is an expression, and may go on over further lines', () => {
  assertOutcomes(
    withBoth([
      'same(20) // => 2 * ?',
      'same(0) // => 10 - ?',
      'same(-10) // -?',
      'same(10n) // ?n',
      'const ten = 10, eleven = 11;\nsame(20) // => ten + ?',
      'same(10) // => same(?)',
      'same(10) // => await later(?)',
      'same(10.000001) // => approx(?)',
      'same(new Map([[1, 10]])) // => new Map([[1, ?]])',
      'same(new Set([10])) // => new Set<number>([?])',
      'same([10]) // => [?] as const',
      'same(new Date(10)) // => new Date(?)',
      'same({ a: [10] }) // => { a: [?] }',
      'same({ a: [10] })\n// => {\n//   a: [ // a list\n//     ?,\n//   ],\n// }',
      'same({ a: [10] })\n// {\n//   a: [?]\n// }',
      'same([1, 10]) // => [1,\n              //     ?]',
      'same([10])\n// =>\n// [?]',
      'same([10])\n// Returns:\n// [?]',
      "same('a10')\n// => 'a'\n// + '?'",
      "same('a (b) // c. 10') // => 'a (b) // c. ?'",
      "same('a\\n10') // => `a\n// ?`",
      "Function('return 10')() // => ?",
      'same(/10/g) // => /?/g',
    ]),
  );
});

test('equality is that of check.eq', () => {
  assertOutcomes({
    passed: ['same(NaN) // => NaN', 'same(undefined) // undefined', 'same({ b: 1, a: 2 }) // => { a: 2, b: 1 }'],
    failed: [
      "same(1) // => '1'",
      'same(null) // => undefined',
      'same(0) // false',
      'same({ a: 1, b: 2 }) // => { a: 1 }',
      'same({ a: undefined }) // => {}',
      'same(new Set([1])) // => [1]',
      'later(1) // => 1',
      'same(0.1 + 0.2) // => 0.3',
    ],
  });
});

test('the value of a declaration is what it declares', () => {
  assertOutcomes(
    withBoth([
      'const a = same(10) // => ?',
      'let a: number = same(10);\n// ?',
      'var a = 1, b = same(10) // => ?',
      'export const a = await later(10) // => ?',
      'const [a, b] = same([1, 10, 3]) // => [1, ?]',
      'const [, a] = same([1, 10]) // => ?',
      'const { a, b } = same({ a: 1, b: 10, c: 3 }) // => { a: 1, b: ? }',
      'const { a } = same({ a: 10, b: 1 }) // => ?',
      'const { a } = same({ a: 10, b: 1 }) // => { a: ? }',
      'const a = same(1) // => 1\nconst a = same(10) // => ?',
      'let a;\na = same(10) // => ?',
    ]),
  );
});

test('console.log gives its argument, or else the text that it prints', () => {
  const both = withBoth([
    'console.log(same(10)) // => ?',
    'console.log(same([10])); // [?]',
    "console.log(same(10)) // => '?'",
    "console.log('total:', 10) // Output: total: ?",
    "console.log('total: %d', 10) // => 'total: ?'",
    "console.log('a 10') // => a ?",
    "console.log('a\\n10')\n// Output:\n// a\n// ?",
    "console.log('a 10') // => a ?\n// Next:\nsame(1)",
    'console.log(new Map([[1, 10]])) // => Map(1) { 1 => ? }',
    "console.log('010') // => 0?",
    '[1, 10].forEach((a) => console.log(a))\n// Output:\n// 1\n// ?',
    "const greet = (a) => { console.log('hi', a) }\ngreet(10) // 'hi ?'",
    'console.log((() => console.log(1) || 10)()) // => ?',
    'console.log(10)\n// Expected output: ?',
    'console.log(10) // logs ?',
    'console.log(10) // Prints: ?',
    'console.error(10) // => ?',
    'console.log(await later(10)) // => ?',
  ]);
  both.failed.push(
    '(() => console.log(1))() // => 1',
    '(() => console.log(1) ?? 2)() // 1',
    "console.log('hello') // => goodbye",
    "console.log('a')\n// Output:\n// a\n// b",
    'console.log(1, 2) // => 1',
  );
  assertOutcomes(both);
});

test('throws', () => {
  assertOutcomes({
    passed: [
      'refuse() // throws',
      'refuse()\n// Throws',
      'refuse() // throws Refusal',
      'refuse() // throws RangeError',
      'refuse() // throws an error',
      'refuse() // This will throw an error',
      'refuse() // => throws a RangeError',
      'refuse() // throws RangeError: no',
      'refuse() // RangeError: no',
      "refuse('a: b (c)') // throws RangeError: a: b (c)",
      "refuse() // throws RangeError: 'no'",
      "refuse() // Throws RangeError('no')",
      'const a = refuse() // throws',
      'await rejected() // throws RangeError: no',
      'refuse() // throws\nsame(1) // => 1',
      'throw undefined // throws',
      'nowhere // throws ReferenceError',
    ],
    failed: [
      'same(1) // throws',
      'same(1) // throws an error',
      'same(new RangeError()) // throws RangeError',
      'refuse() // throws TypeError',
      'refuse() // throws errors.TypeError',
      'same(1)\n// Throws RangeError.\nsame(2)',
      'refuse() // throws RangeError: yes',
      "refuse('not at all') // throws RangeError: not",
      "refuse() // throws RangeError('yes')",
      "refuse() // throws 'yes'",
      "refuse() // throws RangeError with message 'yes'",
      'await later(1) // throws',
      'refuze() // throws',
      'refuze() // throws Error',
      'refuse() // => 1',
      'refuse() // throws\nsame(1) // => 2',
      'requires(false) // throws',
    ],
    skipped: ['same(1)\n// throws if it is empty\nsame(2)'],
  });
});

test('a comment may stand in a block, a loop or a callback, which must then run', () => {
  const both = withBoth([
    'if (true) {\n  same(10) // => ?\n}',
    'if (true) same(10) // => ?\nelse same(1)',
    'for (const a of [10, 10]) same(a) // => ?',
    'try { refuse() } catch {\n  same(10) // => ?\n}',
    'function f() {\n  same(10) // => ?\n}\nf()',
    'later(10).then((a) => {\n  console.log(a) // => ?\n})',
    'setTimeout(() => {\n  same(10) // => ?\n}, 30)',
    'same(1) // => 1\n;[10].at(0) // => ?',
    'same(1) // => 1\n[10].at(0) // => ?',
    'same(10) // => ?\n;[1].at(0)',
  ]);
  both.failed.push(
    'if (false) {\n  same(1) // => 1\n}',
    'function f() {\n  same(1) // => 1\n}',
    'for (const a of []) same(a) // => 1',
  );
  assertOutcomes(both);
});

test('an assertion makes an example run', () => {
  assertOutcomes(
    withBoth([
      'check(same(10) === ?)',
      'check.eq(same(10), ?)',
      'requires(same(10) === ?)',
      "import { check as verify } from 'inline-doctest'\nverify(same(10) === ?)",
      "import * as t from 'inline-doctest'\nt.check.eq(same(10), ?)",
      'console.assert(same(10) === ?)',
      "subcase('a', () => {\n  1 // => 1\n})\nsubcase('b', () => {\n  10 // => ?\n})",
      'assert.equal(same(10), ?)',
      "import assert from 'node:assert/strict'\nassert.equal(same(10), ?)",
      "import { equal } from 'assert'\nequal(same(10), ?)",
      "const { equal } = require('node:assert')\nequal(same(10), ?)",
      "for (const a of [1, 10]) subcase('is ' + a, () => check(a === 1 || a === ?))",
    ]),
  );
});

test('an example that expects nothing does not run, and an arrow that is not checked gets a warning', () => {
  assertOutcomes({
    skipped: [
      'refuse()',
      'refuse() // 3 times',
      'refuse() // 2024-01-01',
      'refuse() // /usr/bin',
      'refuse() // returns the sum',
      'refuse() // note: 1',
      'refuse()\n\n// 1',
      '// 1\nrefuse()',
      "refuse('// => 1')",
      'refuse(`\n// => 1\n`)',
      'refuse(...)',
      'const check = refuse\ncheck(1)',
    ],
    'skipped, warned': [
      'refuse() // => a random number',
      'refuse() // => something',
      'refuse() // => [1, 2, ...]',
      'refuse() // => 1, 2, 3',
      'refuse() // => 1 or 2',
      'refuse() // => 3 items',
      'refuse() // => Promise<number>',
      'refuse() // Returns: the sum',
      'refuse() // =>',
      'refuse()\n\n// => 1',
      '// => 1\nrefuse()',
      '// throws\nrefuse()',
      'same([1])\n  .map(refuse) // => [1]\n  .join()',
      'function f() {\n  return 1 // => 1\n}',
      'type A = 1 // => 1',
      'refuse(...) // => some number',
    ],
    'passed, warned': ['same(1) // => 1\nsame(2) // => two', 'same(1) // => 1\n// => 2'],
  });
});

test('a failure shows the expression, both values and a diff, at its line', () => {
  const { stdout, code } = runPage('const list = [1, 2];\nlist.concat(3) // => [1, 2, 4]');
  assert.equal(code, 1);
  assert.match(stdout, /^README\.md:3:\nTEST CASE: +b1$/m);
  assert.match(stdout, /^README\.md:5: ERROR: CHECK_EQ\( list\.concat\(3\), \[1, 2, 4\] \) is NOT correct!$/m);
  assert.match(stdout, /values: CHECK_EQ\( \[1, 2, 3\], \[1, 2, 4\] \)/);
  assert.match(stdout, /\[2\]/);
});

test('an exception points at its line and column, in a page and in a comment', () => {
  const code = 'const a = 1;\na.b.c // => 1';
  const files = {
    'a.md': `- item\n\n  \`\`\`ts\n${code.replace(/^/gm, '  ')}\n  \`\`\`\n`,
    'b.ts': comment(`@example\n${code}`),
  };
  const { cases, stdout } = runFiles(files);
  assert.deepEqual(
    cases.map(({ faults: [{ file, line, stack }] }) => [file, line, stack]),
    [
      ['a.md', 5, ['at a.md:5:7']],
      ['b.ts', 4, ['at b.ts:4:8']],
    ],
  );
  assert.match(stdout, /> 5 \| {3}a\.b\.c \/\/ => 1\n +\| {7}\^/);
});

test('an example that does not parse or link fails by itself, with its place', () => {
  const { cases, statuses } = runPage(
    '1 // => 1',
    'const a = 1\nf(1,, 2) // => 1',
    "1 // => 1\nimport { a } from './missing.ts'\na // => 1",
    "import { nothing } from 'node:path'\nnothing // => 1",
    'let b = 007\nb // => 7',
    'check(1 ===)',
    ['(', 'ts fails'],
    '2 // => 2',
  );
  assert.equal(statuses, 'passed failed failed failed failed failed failed passed');
  const places = cases.slice(1, -1).map(({ line, faults }) => `${faults[0].file} ${faults[0].line - line}`);
  assert.deepEqual(
    places,
    [2, 2, 1, 1, 1, 1].map((offset) => `README.md ${offset}`),
  );
});

test('wherever an arrow stands, the example still compiles, and the arrow fails it or gets a warning', () => {
  const lines = `import { sep } from 'node:path'
    export const a: number = 1, [b = 2, ...c] = [] as number[]
    let d
    label: for (const e of [1])
      if (e) d = e
      else
        continue label
    do d++
    while (d < 3)
    switch (d) {
      case 3:
        d = <number>d!
        break
      default:
    }
    class F {
      g = 1
      static { d = 4 }
      h() {
        return this.g
      }
    }
    const i = async () => {
      await new F()
        .h()
    }
    try {
      void i(), sep
    } finally {
      ;(d as number)++
    }
    function j<T>(k: T) {
      k satisfies T;
    }
    console.log(
      j(\`\${a}\`),
    );
    type L = 1
    export default d`.split(/\n {4}/);
  const variants = ['// => "no"', '\n// => "no"', '// throws URIError', '\n// => [\n// "no"]'].flatMap((text) =>
    lines.map((_, at) => lines.map((line, index) => (index === at ? `${line} ${text}` : line)).join('\n')),
  );
  const { cases, stats } = runPage(...variants);
  const warned = stats.warnings.map((text) => Number(/:(\d+):/.exec(text)[1]));
  for (const [at, { status, line, faults }] of cases.entries()) {
    const isWarned = warned.some((other) => other > line && !(other > cases[at + 1]?.line));
    assert.ok(status === 'failed' || isWarned, variants[at]);
    for (const { message = '' } of faults)
      assert.doesNotMatch(message, /not load|\$example/, `${message}\n${variants[at]}`);
  }
  assert.equal(cases.length, variants.length);
});
