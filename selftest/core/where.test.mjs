// The `where` lines of a failed assertion. transform/expressions.test.mjs checks that keeping their values changes nothing.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { printed, runTests } from '../support/outcome.mjs';
import { project } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';

const SET_UP = `const names = ['milk', 'tea'], s = 'abc', rows = [{ q: 1 }, { q: 0 }, { q: 3 }], none = null, id = (x) => x;
  const cart = { items: [2], total: () => 4 }; let n = 2; n++;`;

/** Each row is an assertion that fails, and the lines that it must get. Each has fresh variables. */
function table(title, rows) {
  test(title, () => {
    const cases = rows.map(([code], index) => `testCase('${index}', async () => { ${SET_UP} ${code}; });`);
    const { stdout } = runTests(`import * as path from 'node:path';\n${cases.join('\n')}`);
    const reports = stdout.split('TEST CASE:').slice(1);
    const shown = reports.map((report) => /^ {3}where: (.*(?:\n {10}.*)*)/m.exec(report)?.[1].split(/\n +/) ?? []);
    assert.deepEqual(
      shown.map((lines, index) => [rows[index][0], ...lines]),
      rows,
    );
  });
}

table('receivers, arguments, objects and the operands of arithmetic are shown', [
  ["check(names.includes('x'))", 'names = ["milk", "tea"]'],
  ['check(/x/.test(s))', 's = "abc"'],
  ['check(cart.items.length === n + 2 * s.length)', 'cart.items = [2]', 'n = 3', 's.length = 3', 's = "abc"'],
  ['check.eq(Math.abs(n - 10), 1)', 'n - 10 = -7', 'n = 3'],
  ["requires(typeof n === 'string', 'why')", 'n = 3'],
  ['warn(rows[n - 1].q > 5)', 'rows[n - 1] = { q: 3 }', 'n - 1 = 2', 'n = 3'],
  ['check((await id(s)).length < 1)', 'await id(s) = "abc"', 's = "abc"'],
  ['check.false(id(`${n}!`))', '`${n}!` = "3!"'],
  ['[1].forEach((x) => check(cart.items.slice(x).length))', 'cart.items.slice(x) = []', 'cart.items = [2]', 'x = 1'],
  ['check(none?.has(n) || (n > 5 && id(s)))', 'none = null'],
]);

table('literals, functions, namespaces, the environment and repetitions are left out', [
  ["check(id([1, -2, { a: 'b' }, null]) === 0)"],
  ['check(id(id) === 0)'],
  ["check(path.join(s, s) === '')", 's = "abc"'],
  ['check(n === id(n) + 1)', 'id(n) = 3'],
  ['check(process.env.NO_SUCH_NAME)'],
  ["const { env } = process; check(env.NO_SUCH_NAME || Object.hasOwn(env, 'NO_SUCH_NAME'))"],
  ["const api = { id }; check(api.id(0) || typeof missing === 'number')"],
]);

const ROWS = 'rows = [{ q: 1 }, { q: 0 }, { q: 3 }]';

table('every, and some where it should be false, show the element that decided', [
  ['check(rows.every((r) => r.q > 0))', ROWS, 'rows[1] = { q: 0 }, which decided it'],
  ['check(!rows.some((r) => r.q > 2))', ROWS, 'rows[2] = { q: 3 }, which decided it'],
  ['check.false([5, , 5, 7].some((x, i) => i > 1))', '[5, , 5, 7][2] = 5, which decided it'],
  [
    'check.eq(s.split("").every((c) => c < "b"), true)',
    's.split("") = ["a", "b", "c"]',
    's = "abc"',
    's.split("")[1] = "b", which decided it',
  ],
  ['check(rows.some((r) => r.q > 5))', ROWS],
  ['check(rows.every((r) => r.q >= 0) && none)', ROWS],
]);

table('an object that a call may have changed is marked, and what cannot change is not', [
  ["check(names.pop() === 'x')", 'names (after the call) = ["milk"]'],
  ['check(names.length === 2 && ((xs) => xs.splice(0))(names) === 0)', 'names (after the call) = []'],
  [
    'check(rows.every((r) => r.q--))',
    'rows (after the call) = [{ q: 0 }, { q: -1 }, { q: 3 }]',
    'rows[1] (after the call) = { q: -1 }, which decided it',
  ],
  [
    'const lru = { n: 0, get() { this.n++; } }; check(lru.get())',
    'lru (after the call) = { n: 1, get: [Function get] }',
  ],
  ['const re = /b/g; re.lastIndex = 2; check(re.test(s))', 're (after the call) = /b/g', 's = "abc"'],
  ['check(Math.max(n, n++) === 0)', 'n = 3', 'n++ = 3'],
  ['check(names.pop() && names.length === 0 && 1)', 'names (after the call) = ["milk"]'],
]);

test('showing a value runs no getter, and a stringifier that throws fails nothing', () => {
  const result = runTests(`
    class Hidden { #n = 1; get n() { console.log('>', 'hidden'); return this.#n; } }
    class Odd { size = 1; toString() { throw new Error('no'); } }
    testCase('t', () => {
      const open = { id: 7, get n() { console.log('>', 'open'); return 1; } }, hidden = new Hidden(), odd = new Odd();
      warn(open.n === 2); warn(hidden.n === 2); warn(odd.size === 2);
    });`);
  assert.deepEqual(printed(result), ['open', 'hidden']);
  assert.deepEqual(result.statuses, ['t: passed']);
  assert.deepEqual(
    result.logged.map(({ where }) => where?.[0].value),
    ['{ id: 7, n: <getter> }', undefined, 'Odd { size: 1 }'],
  );
});

test('calls that overlap each keep their own values, and reporters get them as data', () => {
  const { logged, stdout } = runTests(
    `const slow = (x) => sleep(x).then(() => false);
     const down = (o) => check(o.list.length === (o.inner ? down(o.inner) : -1));
     testCase('async', () => Promise.all([{ ms: 20 }, { ms: 1 }].map(async (o) => check(await slow(o.ms)))));
     testCase('recursive', () => down({ list: [1], inner: { list: [] } }));
     testCase('every', () => { const xs = [1, 0]; check(xs.every(Boolean)); });
     testCase('throws', () => { const o = { items: [] }; check(o.items.nope(1)); });
     testCase('throws too', () => { const f = () => ({}); check(f().nope(1)); });`,
    ['--jobs=2'],
  );
  assert.deepEqual(
    logged.slice(0, 4).map(({ where }) => where[0].value),
    ['1', '20', '[]', '[1]'],
  );
  assert.deepEqual(logged[4].where, [
    { expression: 'xs', value: '[1, 0]' },
    { expression: 'xs[1]', value: '0', index: 1 },
  ]);
  assert.deepEqual(stdout.match(/(?<=TypeError: ).*/g), [
    'items.nope is not a function',
    'f(...).nope is not a function',
  ]);
});

test('a value that was kept can still be collected', () => {
  const { code, output } = runTests(
    `testCase('t', async () => {
      const holder = { value: { size: 1 } };
      const ref = new WeakRef(holder.value);
      check(holder.value.size === 1);
      holder.value = null;
      await sleep(1);
      gc();
      check(ref.deref() === undefined);
    });`,
    [],
    { env: { NODE_OPTIONS: '--expose-gc' } },
  );
  assert.equal(code, 0, output);
});

test('TypeScript, compiled or erased, on every runtime', needs('node24', 'bun', 'deno'), () => {
  const source = (more) => `import { check, testCase } from 'inline-doctest';
    import { box } from './box.ts';
    ${more}
    testCase('t', () => <boolean>check((box as { xs: number[] }).xs!.includes(<number>box.xs.length)));`;
  const { doctest } = project({
    'box.ts': 'export let box = { xs: [5] };',
    'a.test.ts': source(''),
    'b.test.ts': source("const enum Size { One = 1 }\ntestCase('e', () => check(box.xs.length === Size.One));"),
  });
  for (const runtime of ['node', 'node24', 'bun', 'deno']) {
    const { stdout } = doctest([], { runtime });
    assert.equal(stdout.match(/where: \(box as .*\)\.xs = \[5\]\n +box\.xs\.length = 1\n/g)?.length, 2, stdout);
    assert.match(stdout, /1 passed \| 2 failed/);
  }
});
