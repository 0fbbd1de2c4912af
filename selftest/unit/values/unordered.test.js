import { check, testCase } from 'inline-doctest';
import { approx } from '../../../src/values/matchers.ts';
import { fingerprintOf, newFingerprints, pairUp } from '../../../src/values/unordered.ts';
import { seeded } from '../../support/random.mjs';

testCase('order changes no fingerprint, a value does, and a matcher at any depth leaves none', () => {
  const known = newFingerprints();
  const print = (value) => fingerprintOf(value, known);
  check(print({ a: 1, b: new Set([2, 3]) }) === print({ b: new Set([3, 2]), a: 1 }));
  check(print({ a: 1, b: 2 }) !== print({ a: 2, b: 1 }));
  check(print(new Map([[1, 2]])) !== print(new Map([[1, 3]])));
  check(Number.isNaN(print([{ a: approx(1) }])));
});

testCase('matchers are paired whenever some pairing exists', () => {
  const random = seeded(1);
  const members = [0, 1, 2, 3];
  const canPair = ([first, ...rest], free) =>
    !first ||
    free.some(
      (one) =>
        first.includes(one) &&
        canPair(
          rest,
          free.filter((other) => other !== one),
        ),
    );
  const may = (accepted, member) => accepted.includes(member);
  const judge = {
    fingerprint: (value) => (Array.isArray(value) ? Number.NaN : value),
    may,
    must: may,
    isLoose: () => false,
  };
  const verdicts = new Set();
  for (let round = 0; round < 300; round++) {
    const matchers = members.map(() => members.filter(() => random.next() < 0.5));
    const verdict = canPair(matchers, members);
    verdicts.add(verdict);
    check.eq(pairUp(matchers, members, judge), verdict, JSON.stringify(matchers));
  }
  check(verdicts.size === 2);
});
