import { check, requires, testCase } from 'inline-doctest';
import { alignSequences } from '../../../src/values/align.ts';
import { seeded } from '../../support/random.mjs';

const aligned = (left, right) => alignSequences(left.length, right.length, (a, b) => left[a] === right[b]);
const patched = (left, right) =>
  aligned(left, right).reduceRight(
    (text, hunk) =>
      text.slice(0, hunk.leftStart) + right.slice(hunk.rightStart, hunk.rightEnd) + text.slice(hunk.leftEnd),
    left,
  );

const range = (length) => [...Array(length).keys()];

testCase('alignment is valid and as short as can be', () => {
  const random = seeded(7);
  for (let round = 0; round < 2000; round++) {
    const [a, b] = [0, 1].map(() => range(random.int(10)).map(() => random.int(3)));
    const hunks = alignSequences(a.length, b.length, (x, y) => a[x] === b[y]);
    const patched = [...a];
    let kept = a.length;
    for (const { leftStart, leftEnd, rightStart, rightEnd } of hunks.toReversed()) {
      patched.splice(leftStart, leftEnd - leftStart, ...b.slice(rightStart, rightEnd));
      kept -= leftEnd - leftStart;
    }
    requires.eq(patched, b);
    let common = range(b.length + 1).fill(0);
    for (const item of a) {
      const next = [0];
      for (const [at, other] of b.entries())
        next.push(item === other ? common[at] + 1 : Math.max(common[at + 1], next[at]));
      common = next;
    }
    requires(kept === common.at(-1), `${a} and ${b}`);
  }
});

testCase('edits that touch are one hunk', () => {
  check.eq(aligned('aXYb', 'aZb'), [{ leftStart: 1, leftEnd: 3, rightStart: 1, rightEnd: 2 }]);
});

testCase('sides that differ too much for a search are still covered whole', () => {
  const [left, right] = ['a-'.repeat(300), 'b-'.repeat(310)];
  check(patched(left, right) === right);
});
