// The text of a snapshot, which users store.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { isDeepStrictEqual } from 'node:util';
import { internals } from '../support/internals.mjs';
import { withPackages } from '../support/packages.mjs';
import { project, runtimes } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { randomValue } from './random.mjs';

const { snapshotText, approx } = await internals('snapshotText', 'approx');
const here = (name) => readFileSync(join(import.meta.dirname, name), 'utf8');

function writtenSample(expression, args, runtime, ...packages) {
  const made = project({
    'samples.js': here('samples.mjs'),
    'a.test.js': `import * as doctest from 'inline-doctest'; import * as samples from './samples.js';
      doctest.testCase('a', () => doctest.check.snapshotFile(samples.${expression}, 'sample.txt'));`,
  });
  const { code, output } = withPackages(made, ...packages).doctest(['-u', '--strict', ...args], { runtime });
  assert.equal(code, 0, output);
  return readFileSync(join(made.dir, 'sample.txt'), 'utf8');
}

for (const runtime of Object.keys(runtimes)) {
  test(`values have the released text on ${runtime}`, needs(runtime), () => {
    assert.equal(writtenSample('sampleValues(doctest)', [], runtime), here('values-v1.txt'));
  });
}

for (const dom of ['jsdom', 'happy-dom']) {
  test(`nodes have the released text in ${dom}`, needs(dom, 'node22'), () => {
    assert.equal(
      writtenSample('sampleNodes(document)', [`--environment=${dom}`], 'node22', dom),
      here('markup-v1.txt'),
    );
  });
}

test('a private field that the text leaves out gets a warning', () => {
  const source = `import { check, testCase } from 'inline-doctest';
    class A { #a = 1; #b = 2; get a() { return this.#a; } is(b) { return b === this.#b; } }
    class B { #c = 1; toString() { return 'B'; } is(c) { return c === this.#c; } }
    testCase('a', () => { check.snapshot([new A(), new B()]); });`;
  const { output } = project({ 'a.test.js': source }).doctest();
  assert.match(output, /WARNING: .* cannot show #b of A.*\n.*WARNING: .* cannot show #c of B/);
});

test('two random values have the same text just when they are equal', () => {
  const byText = new Map();
  let repeats = 0;
  for (let seed = 0; seed < 6000; seed++) {
    const value = randomValue(seed, 2 + (seed % 3));
    const text = snapshotText(value);
    assert.doesNotMatch(text, /[ \t]$|[\0-\t\v-\x1f\u2028\ud800-\udfff]/mu, `seed ${seed}`);
    if (byText.has(text)) {
      assert.deepEqual(value, byText.get(text), `seed ${seed}`);
      repeats++;
    }
    byText.set(text, value);
  }
  assert.ok(repeats > 500 && byText.size > 2000, `${repeats} repeats among ${byText.size}`);
  const values = [...byText.values()].slice(0, 400);
  for (const [at, a] of values.entries()) assert.ok(!values.slice(0, at).some((b) => isDeepStrictEqual(a, b)));
});

test('the order in which a value was built does not show', () => {
  const entries = [
    ['b', 1],
    ['a', { c: 2 }],
    ['10', 3],
    ['010', 3],
    [Symbol('s'), 4],
    [Symbol('s'), 5],
  ];
  const build = (list) => [Object.fromEntries(list), new Map(list), new Set(list)];
  assert.equal(snapshotText(build(entries)), snapshotText(build(entries.toReversed())));
});

test('nothing is cut short', () => {
  const nested = (leaf) => Array.from({ length: 400 }).reduce((inner) => ({ inner }), leaf);
  const long = 'a'.repeat(100_000);
  const many = (last) => [...Array(110_000).keys(), last];
  const makers = [
    nested,
    many,
    (last) => long + last,
    (last) => ({ [long + last]: 0 }),
    (last) => new Set(many(-last)),
  ];
  makers.push(
    (last) => Uint8Array.from(many(last)),
    (last) => new Error(long + last),
    (last) => 10n ** 30_000n + BigInt(last),
  );
  for (const make of makers) assert.ok(snapshotText(make(1)) !== snapshotText(make(2)), String(make));
});

test('what cannot be shown in full is refused', () => {
  class Secret {
    #key = 1;
    opens(key) {
      return key === this.#key;
    }
  }
  const doubling = Array.from({ length: 60 }).reduce((inner) => [inner, inner], 0);
  for (const [value, reason] of [
    [{ a: [new Secret()] }, /cannot see into the Secret at a\[0\]: .*registerStringifier/],
    [Promise.resolve(), /this Promise: await it/],
    [new Map([[1, new WeakSet()]]), /WeakSet/],
    [[1].values(), /Iterator/],
    [new Response('a'), /Response/],
    [{ a: approx(1) }, /matchers/],
    [Array.from({ length: 100_000 }).reduce((inner) => [inner], 0), /never cut short/],
    [doubling, /never cut short/],
  ]) {
    assert.throws(() => snapshotText(value), reason);
  }
});
