import { SourceMap } from 'node:module';
import { transformSync } from 'esbuild';
import { check, testCase } from 'inline-doctest';
import { applyEdits } from '../../../src/syntax/edits.ts';
import {
  chainedTrace,
  decodeMappings,
  encodeMappings,
  mapOfTrace,
  readMappings,
  traceEdits,
  traceTokens,
} from '../../../src/syntax/maps.ts';

const SOURCE = `const first: number = 1;\n\n${' '.repeat(2000)}export function second(third) {\n  return first + third;\n}`;

function compiled(options) {
  const { code, map } = transformSync(SOURCE, { loader: 'ts', sourcemap: true, ...options });
  return { code, mappings: JSON.parse(map).mappings };
}

testCase("a compiler's mappings are written back as they were read", () => {
  const { code, mappings } = compiled({ minifyIdentifiers: true });
  check(encodeMappings(decodeMappings(mappings, code), code) === mappings);
});

testCase('traces chain, and what a step has added leads nowhere', () => {
  const { code, mappings } = compiled({ banner: 'added();' });
  const edits = [{ start: 9, end: 14, text: 'let' }];
  const final = applyEdits(code, edits);
  const trace = chainedTrace(traceEdits(edits), traceTokens(readMappings(mappings, code, SOURCE)));
  for (const word of ['first', 'second', 'return']) check(trace(final.indexOf(word)) === SOURCE.indexOf(word));
  check.eq([trace(0), trace(final.indexOf('let') + 1)], [-1, 0]);
});

testCase('a map holds its source, and Node reads its places', () => {
  const edits = [{ start: 0, end: 0, text: 'a;\nb; ' }];
  const map = mapOfTrace(applyEdits(SOURCE, edits), SOURCE, 'a.ts', traceEdits(edits));
  const { originalSource, originalLine, originalColumn } = new SourceMap(map).findEntry(1, 9);
  check.eq([map.sourcesContent, originalSource, originalLine, originalColumn], [[SOURCE], 'a.ts', 0, 6]);
});
