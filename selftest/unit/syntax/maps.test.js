import { SourceMap } from 'node:module';
import { check, requires, testCase } from 'inline-doctest';
import { applyEdits } from '../../../src/syntax/edits.ts';
import { decodeMappings, encodeMappings, mapOfTrace, traceEdits } from '../../../src/syntax/maps.ts';
import { seeded } from '../../support/random.mjs';

testCase('numbers in a source map', () => {
  const written = [0, 1, -1, 15, 16, 123].map((line) => encodeMappings([[0, 0, line, 0]], 'a'));
  check.eq(written, ['AAAA', 'AACA', 'AADA', 'AAeA', 'AAgBA', 'AA2HA']);
  const segments = [0, -16, 511, 512, -(2 ** 29), 0, 2 ** 29].map((number, offset) => [offset, 0, number, 0]);
  check.eq(decodeMappings(encodeMappings(segments, 'abc\ndef'), 'abc\ndef'), segments);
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
    const map = new SourceMap(mapOfTrace(code, source, 'a.js', traceEdits(edits)));
    for (const { 0: word, index } of code.matchAll(/w\d+/g)) {
      const before = code.slice(0, index).split('\n');
      const { originalLine, originalColumn } = map.findEntry(before.length - 1, before.at(-1).length);
      requires(/^w\d+/.exec(source.split('\n')[originalLine].slice(originalColumn))?.[0] === word, code);
    }
  }
});
