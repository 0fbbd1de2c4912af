import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { runInNewContext } from 'node:vm';
import { transformSync } from 'esbuild';
import { exec, project, root } from '../support/project.mjs';
import {
  approx,
  boom,
  compareOrder,
  contains,
  deepEqual,
  different,
  ignore,
  isMatcher,
  nested,
  notNull,
  range,
  registerComparer,
  same,
  satisfies,
} from './support.mjs';

test('a pair that failed on trial is not remembered as equal', () => {
  const [a1, a2, b1, b2] = [1, 2, 1, 2].map((core) => nested(9, (x) => [x], core));
  same([new Set([a1, a2]), a1], [new Set([b2, b1]), b1]);
  different([new Set([a1, a2]), a1], [new Set([b2, b1]), b2]);
});

test('shared parts are not compared once for each way to reach them', () => {
  const doubled = (core) => nested(45, (x) => [x, x], core);
  same(doubled(1), doubled(1));
  different([doubled(1), 1], [doubled(1), 2]);
});

test('the members of sets and maps are each read a few times, in any order', () => {
  let reads = 0;
  const rows = () =>
    range(3000, (id) => ({
      get key() {
        reads++;
        return { id };
      },
    }));
  assert.ok(deepEqual(new Set(rows()), new Set(rows().reverse())));
  assert.ok(
    deepEqual(
      new Map(rows().map((row) => [row, 1])),
      new Map(
        rows()
          .reverse()
          .map((row) => [row, 1]),
      ),
    ),
  );
  assert.ok(reads <= 3000 * 8, `${reads} reads`);
});

test('sparse arrays, and inherited or hidden keys', () => {
  same(Object.assign([], { 4000000000: 1 }), Object.assign([], { 4000000000: 1 }));
  different(Object.assign([], { 4000000000: 1 }), Object.assign([], { 4000000000: 2 }));
  const parent = { x: 1 };
  different(Object.create(parent), Object.assign(Object.create(parent), { x: 1 }));
  different({ x: 1 }, Object.defineProperty({ y: 1 }, 'x', { value: 1 }));
  different(Math, JSON);
});

test('built-ins from another realm compare by content', () => {
  const source = (n) =>
    `({ a: [new Map([[1, new Set([${n}])]]), new Date(0), /a/, new TypeError('x'), Uint8Array.of(1)] })`;
  const local = new Function(`return ${source(1)}`)();
  same(runInNewContext(source(1)), local);
  different(runInNewContext(source(2)), local);
  different(runInNewContext('new (class Point {})()'), new (class Point {})());
  different(runInNewContext('new WeakMap()'), new WeakMap());
});

test('private fields are seen after esbuild and tsc lower them', () => {
  const source = `
    export class Sealed { #x; constructor(x) { this.#x = x; } reveal() { return this.#x; } }
    export class Open { #x; constructor(x) { this.#x = x; } get x() { return this.#x; } }
    export class Plain { x; constructor(x) { this.x = x; } }`;
  const { dir } = project({ 'a.ts': source }, { bare: true });
  exec([join(root, 'node_modules/.bin/tsc'), '--noCheck', '--target', 'es2020', 'a.ts'], { cwd: dir });
  for (const code of [source, readFileSync(join(dir, 'a.js'), 'utf8')]) {
    for (const minify of [false, true]) {
      const module = {};
      new Function('module', transformSync(code, { target: 'es2020', format: 'cjs', minify }).code)(module);
      const { Sealed, Open, Plain } = module.exports;
      different(new Sealed(1), new Sealed(2));
      different(new Open(1), new Open(2));
      same(new Open(1), new Open(1));
      same(new Plain(1), new Plain(1));
    }
  }
});

test('state in a WeakMap is private state, wherever it was put there', () => {
  const states = new WeakMap();
  const initialise = (owner, x) => states.set(owner, { x });
  class Kept {
    constructor(x) {
      initialise(this, x);
    }
    get x() {
      return states.get(this).x;
    }
  }
  different(new Kept(1), new Kept(2));
  same(new Kept(1), new Kept(1));
});

test('a comparer decides at any depth, for subclasses, and the nearest wins', () => {
  class Word {
    constructor(text) {
      this.text = text;
    }
  }
  class Name extends Word {}
  class Exact extends Word {}
  registerComparer(Word, (a, b) => a.text.toLowerCase() === b.text.toLowerCase());
  registerComparer(Exact, (a, b) => a.text === b.text);
  same(new Set([[new Word('a')], [new Name('b')]]), new Set([[new Name('B')], [new Word('A')]]));
  different(new Exact('a'), new Exact('A'));
  different(new Word('a'), { text: 'a' });
  assert.throws(() => registerComparer(Object, () => true), /every Object/);
  assert.throws(() => registerComparer({}, () => true), /must be a class/);
  assert.throws(() => registerComparer(Word), /must be a function/);
});

test("what a user's code throws is passed on, and a promise is no answer", () => {
  class Throws {}
  class Waits {}
  registerComparer(Throws, boom);
  registerComparer(Waits, async () => false);
  assert.throws(() => deepEqual(new Throws(), new Throws()), /boom/);
  assert.throws(() => deepEqual([1], [satisfies(boom)]), /boom/);
  assert.throws(() => deepEqual({ x: 1 }, Object.defineProperty({}, 'x', { get: boom, enumerable: true })), /boom/);
  assert.throws(() => deepEqual(new Waits(), new Waits()), /returned a promise/);
  assert.throws(
    () =>
      deepEqual(
        1,
        satisfies(async () => false),
      ),
    /returned a promise/,
  );
});

test('a proxy cannot pose as a matcher, and a revoked one is equal only to itself', () => {
  different(new Proxy({}, { get: () => () => true }), 1);
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  assert.equal(isMatcher(proxy), false);
  same([proxy], [proxy]);
  different(proxy, 1);
  assert.throws(() => deepEqual(proxy, {}), /revoked/);
});

test('approx follows its formula', () => {
  same({ x: [0.1 + 0.2] }, { x: [approx(0.3)] });
  same(1.00002, approx(1));
  different(1.00003, approx(1));
  same(109, approx(100).epsilon(0.1));
  same(1e-6, approx(0));
  different(1e-6, approx(0).scale(0));
  same(3.99, approx(3).epsilon(0.25).scale(0));
  different(4, approx(3).epsilon(0.25).scale(0));
  for (const other of ['1', true, [1], Number.NaN, Number.POSITIVE_INFINITY]) different(other, approx(1));
  assert.throws(() => approx('1'), /needs a number, not "1"/);
  assert.throws(() => approx(1).epsilon(-1), /epsilon/);
  assert.throws(() => approx(1).scale(Number.POSITIVE_INFINITY), /scale/);
});

test('order, with approx on either side', () => {
  const holds = (a, b) => ['<', '<=', '>', '>='].filter((operator) => compareOrder(a, operator, b)).join(' ');
  assert.equal(holds(1 - 1e-9, approx(1)), '<= >=');
  assert.equal(holds(approx(1), 1 - 1e-9), '<= >=');
  assert.equal(holds(0.5, approx(1)), '< <=');
  assert.equal(holds(approx(2), approx(1)), '> >=');
  assert.equal(holds(new Date(1), new Date(2)), '< <=');
  assert.equal(holds('b', 'a'), '> >=');
  assert.equal(holds(1n, 1), '<= >=');
  for (const pair of [
    [{ a: 1 }, { a: 2 }],
    [null, 0],
    [[10], [9]],
    [Number.NaN, approx(1)],
  ])
    assert.equal(holds(...pair), '');
  assert.throws(() => holds(1, ignore()), /cannot be used alone or with an operator/);
});

test('an operator that would coerce a matcher throws', () => {
  for (const operator of ['<', '>=', '==', '!=']) {
    assert.throws(() => new Function('m', `return 1 ${operator} m`)(approx(1)), /Approx\( 1 \).*use check\.eq/);
  }
});

test('contains, ignore, notNull and satisfies', () => {
  same('hello', contains('ell'));
  different('a1', contains(1));
  same([1, { a: 2 }], contains({ a: approx(2) }));
  different([{ a: 1, b: 2 }], contains({ a: 1 }));
  same([{ a: 1, b: 2 }], contains(contains({ a: 1 })));
  same(new Map([['a', 1]]), contains(['a', 1]));
  same(new URL('https://example.com/a'), contains({ pathname: '/a' }));
  different({}, contains({ a: undefined }));
  different({ a: 1 }, contains(new Date()));
  different([1], contains({}));
  different([0], contains({ length: 1 }));
  different([1].values(), contains(1));
  same('ab', contains(/^a/g));
  different(null, contains({}));
  same({ a: undefined }, { a: ignore() });
  different({}, { a: ignore() });
  same([0, '', false], [notNull(), notNull(), notNull()]);
  different(undefined, notNull());
  different(null, notNull());
  same(
    2,
    satisfies((n) => n > 1),
  );
  different(
    1,
    satisfies((n) => n > 1),
  );
});

test('matchers in sets and maps each get a partner of their own', () => {
  same(new Set([1, 2]), new Set([ignore(), approx(1)]));
  same(new Set([{ a: 1 }, { a: 2 }, { a: 3 }]), new Set([{ a: notNull() }, { a: satisfies((n) => n < 3) }, { a: 1 }]));
  different(new Set([1, 2]), new Set([approx(1), approx(1)]));
  same(new Map([['ab', 1]]), new Map([[contains('a'), approx(1)]]));
  const deep = (core) => nested(9, (x) => [x], core);
  same(new Set([deep(1), deep(2)]), new Set([deep(ignore()), deep(1)]));
});
