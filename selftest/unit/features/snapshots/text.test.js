import { isDeepStrictEqual } from 'node:util';
import { check, requires, testCase } from 'inline-doctest';
import { snapshotText } from '../../../../src/features/snapshots/text.ts';
import { approx } from '../../../../src/values/matchers.ts';
import { randomValue } from '../../../snapshots/random.mjs';

testCase('two random values have the same text just when they are equal', () => {
  const byText = new Map();
  let repeats = 0;
  for (let seed = 0; seed < 6000; seed++) {
    const value = randomValue(seed, 2 + (seed % 3));
    const text = snapshotText(value);
    requires.false(/[ \t]$|[\0-\t\v-\x1f\u2028\ud800-\udfff]/mu.test(text), `seed ${seed}`);
    if (byText.has(text)) {
      requires.eq(value, byText.get(text), `seed ${seed}`);
      repeats++;
    }
    byText.set(text, value);
  }
  check(repeats > 500 && byText.size > 2000, `${repeats} repeats among ${byText.size}`);
  const values = [...byText.values()].slice(0, 400);
  for (const [at, a] of values.entries()) check(!values.slice(0, at).some((b) => isDeepStrictEqual(a, b)));
});

testCase('the order in which a value was built does not show', () => {
  const entries = [
    ['b', 1],
    ['a', { c: 2 }],
    ['10', 3],
    ['010', 3],
    [Symbol('s'), 4],
    [Symbol('s'), 5],
  ];
  const build = (list) => [Object.fromEntries(list), new Map(list), new Set(list)];
  check(snapshotText(build(entries)) === snapshotText(build(entries.toReversed())));
});

testCase('nothing is cut short', () => {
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
  for (const make of makers) check(snapshotText(make(1)) !== snapshotText(make(2)), String(make));
});

testCase('what cannot be shown in full is refused', () => {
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
    check.throwsWith(() => snapshotText(value), reason);
  }
});
