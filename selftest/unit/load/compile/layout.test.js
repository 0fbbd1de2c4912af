import { check, testCase } from 'inline-doctest';
import { lineRestoringEdits, nameRestoringEdits } from '../../../../src/load/compile/layout.ts';
import { applyEdits } from '../../../../src/syntax/edits.ts';

/** `code` with the lines of `source`. Both have spaces around their tokens, and no token twice. */
function restored(code, source) {
  const offsets = (text) => new Map([...text.matchAll(/\S+/g)].map(({ 0: token, index }) => [token, index]));
  const [inCode, inSource] = [offsets(code), offsets(source)];
  const tokens = [...inCode.keys()].filter((token) => inSource.has(token));
  const [after, before] = [inCode, inSource].map((known) => tokens.map((token) => known.get(token)));
  return applyEdits(code, lineRestoringEdits(code, source, { after, before }));
}

testCase("each token gets the line that it had, and the compiler's helpers take none", () => {
  check(restored('help\nme a b\nc', 'a\n\nb c') === 'help me a\n\nb c');
});

testCase('code that the compiler has moved up does not pull the rest down', () => {
  check(restored('a z b c', 'a\nb\nc\nz') === 'a z\nb\nc');
});

testCase('no line breaks where that would change the meaning', () => {
  for (const word of ['return', 'throw', 'yield', 'async', 'break', 'continue', 'using', 'accessor']) {
    check(restored(`${word} a b`, `${word}\na b`) === `${word} a\nb`);
    check(restored(`x.${word} a`, `x.${word}\na`) === `x.${word}\na`);
  }
  for (const sign of ['++', '--', '=>']) check(restored(`a ${sign} b`, `a\n${sign} b`) === `a ${sign}\nb`);
});

testCase('a name that the compiler has numbered is put back at the same width', () => {
  const renamed = (code, source) => applyEdits(code, nameRestoringEdits(code, source));
  check(renamed('Card=memo(function Card2(){Card2})', 'Card') === 'Card=memo(function Card (){Card })');
  check(renamed('class v22{}', 'v2') === 'class v2 {}');
  check(renamed('function step2(){}', 'step step2') === 'function step2(){}');
});
