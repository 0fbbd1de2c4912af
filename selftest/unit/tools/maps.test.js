import { SourceMap } from 'node:module';
import { transformSync } from 'esbuild';
import { check, testCase } from 'inline-doctest';
import { decodeMappings, encodeMappings } from '../../../src/syntax/maps.ts';
import { changeInlineMap, mapAddressIn, mapAfterStripping } from '../../../src/tools/maps.ts';
import { stripSource } from '../../../src/tools/stripped.ts';

const SOURCE = `import { check as verify, testCase } from 'inline-doctest';
  testCase('SECRET', () => { const hidden = 1; verify(hidden); });
export function half(whole) {
  whole && verify(whole > 0);
  return whole / 2;
}`;

/** The minifier renames what it can, and so lists those names in its map. */
function compiledAndStripped() {
  const { code, map } = transformSync(SOURCE, {
    sourcefile: 'a.js',
    sourcemap: true,
    minifyIdentifiers: true,
    format: 'esm',
  });
  const stripped = stripSource(code, 'a.js');
  return { before: JSON.parse(map), code: stripped.code, map: mapAfterStripping(JSON.parse(map), stripped, '.') };
}

testCase('neither the names nor the text of a map hold anything of the tests', () => {
  const { before, map } = compiledAndStripped();
  check.eq(new Set(before.names), new Set(['verify', 'testCase', 'hidden', 'half', 'whole']));
  check.eq(map.names, ['half', 'whole']);
  check.false(/SECRET|verify/.test(map.sourcesContent[0]));
});

testCase('text that takes the place of a call leads to the call, but does not bear its name', () => {
  const source = "import { check } from 'inline-doctest';\nf(check(a));";
  const segments = [[source.indexOf('check(a'), 0, 7, 8, 0]];
  const given = { sources: ['a.ts'], names: ['check'], mappings: encodeMappings(segments, source) };
  const stripped = stripSource(source, 'a.js');
  const { names, mappings } = mapAfterStripping(given, stripped, '.');
  check.eq([names, decodeMappings(mappings, stripped.code)], [[], [[stripped.code.indexOf('Boolean'), 0, 7, 8]]]);
});

testCase('what is left leads to its line and column', () => {
  const { code, map } = compiledAndStripped();
  const lines = code.slice(0, code.indexOf('return')).split('\n');
  const { originalLine, originalColumn } = new SourceMap(map).findEntry(lines.length - 1, lines.at(-1).length);
  check.eq([originalLine, originalColumn], [4, 2]);
});

testCase('only a comment at the end gives the address of a map', () => {
  const comment = '# sourceMappingURL=a.map';
  for (const code of [`a;\n//${comment}\n`, `/*${comment} */`, `//${comment}\n//# debugId=1`])
    check(mapAddressIn(code) === 'a.map');
  check(mapAddressIn(`//${comment}\na;`) === undefined);
});

testCase('an inline map stays in its encoding', () => {
  const doubled = (address) => changeInlineMap(address, (json) => json + json);
  check(doubled('data:application/json;base64,w6k=') === 'data:application/json;base64,w6nDqQ==');
  check(doubled('data:application/json,%C3%A9') === 'data:application/json,%C3%A9%C3%A9');
});
