import { SourceMap } from 'node:module';
import { check, requires, testCase } from 'inline-doctest';
import {
  applyEdits,
  decodeVlq,
  encodeVlq,
  lineStartsOf,
  mapEdits,
  positionOfOffset,
  sortEdits,
} from '../../../src/syntax/edits.ts';
import { seeded } from '../../support/random.mjs';

testCase('edits at one offset keep their order', () => {
  const edits = [
    { start: 2, end: 3, text: 'C' },
    { start: 1, end: 1, text: '(' },
    { start: 1, end: 1, text: '[' },
  ];
  check(applyEdits('abcd', sortEdits(edits)) === 'a([bCd');
});

testCase('lines end where an engine ends them', () => {
  const starts = lineStartsOf('a\r\nb\rc\nd\u2028e\u2029');
  check.eq(starts, [0, 3, 5, 7, 9, 11]);
  check.eq(positionOfOffset(starts, 2), { line: 1, column: 3 });
  check.eq(positionOfOffset(starts, 3), { line: 2, column: 1 });
  check.eq(positionOfOffset(starts, 11), { line: 6, column: 1 });
});

testCase('numbers in a source map', () => {
  check.eq([0, 1, -1, 15, 16, 123].map(encodeVlq), ['A', 'C', 'D', 'e', 'gB', '2H']);
  const numbers = [0, -16, 511, 512, -(2 ** 29), 2 ** 29];
  check.eq(decodeVlq(numbers.map(encodeVlq).join('')), numbers);
});

testCase("Node's reader of source maps leads each word that was kept back to its place", () => {
  const random = seeded(3);
  for (let round = 0; round < 200; round++) {
    const source = Array.from({ length: 12 }, (_, n) => `w${n}${random.pick([' ', '\n', '\r\n', ' + '])}`).join('');
    const edits = [...source.matchAll(/w\d+/g)]
      .filter(() => random.chance(0.4))
      .map(({ 0: word, index }) => ({
        start: index,
        end: index + random.pick([0, word.length]),
        text: random.pick(['', 'x(', '\n', 'y\nz ']),
      }));
    const code = applyEdits(source, edits);
    const map = new SourceMap(mapEdits(source, 'a.js', edits));
    for (const { 0: word, index } of code.matchAll(/w\d+/g)) {
      const before = code.slice(0, index).split('\n');
      const { originalLine, originalColumn } = map.findEntry(before.length - 1, before.at(-1).length);
      requires(/^w\d+/.exec(source.split('\n')[originalLine].slice(originalColumn))?.[0] === word, code);
    }
  }
});
