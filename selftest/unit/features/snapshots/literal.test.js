import { check, testCase } from 'inline-doctest';
import { literalEdit, textOfLiteral } from '../../../../src/features/snapshots/literal.ts';
import { applyEdits } from '../../../../src/syntax/edits.ts';
import { parseSource } from '../../../../src/syntax/parse.ts';

function written(source, text, isAscii = false) {
  const p = parseSource(source, 'a.js', false);
  return applyEdits(source, [literalEdit(p, p.calls[0], text, isAscii)]);
}

testCase('the literal that is written reads back as the same text', () => {
  for (const text of ['1', '"a\\n`b` ${c}"', '{\n  a: 1,\n\n  é: 2,\n}']) {
    for (const source of ['snap(0)', '\tsnap(0, "old")\r\n', '    snap(0, `\n      old\n    `, "message")']) {
      for (const isAscii of [false, true]) {
        const literal = new Function('snap', `return ${written(source, text, isAscii)}`)((_, given) => given);
        check(textOfLiteral(literal) === text, source);
      }
    }
  }
});

testCase("it takes the file's indentation and line ends", () => {
  check(written('\tsnap(0);\r\n', '[\n]') === '\tsnap(0, `\r\n\t\t[\r\n\t\t]\r\n\t`);\r\n');
  check(written('  snap(0, undefined, "why");', '[\n]') === '  snap(0, `\n    [\n    ]\n  `, "why");');
  check(written('snap(0)', 'é', true) === 'snap(0, `\\u00e9`)');
});

testCase('what is no plain literal is never replaced', () => {
  for (const source of ['snap(0, expected)', 'snap(0, `${a}`)', 'snap(...both)']) {
    check.throwsWith(() => written(source, '1'), /only a plain literal/);
  }
});
