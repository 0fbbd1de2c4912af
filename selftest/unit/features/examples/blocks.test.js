import { join } from 'node:path';
import { check, testCase } from 'inline-doctest';
import { blocksOfFile } from '../../../../src/features/examples/blocks.ts';
import { folderWith } from '../../folder.js';

const blocksOf = (name, ...lines) => blocksOfFile(join(folderWith({ [name]: lines.join('\n') }), name));
const page = (...lines) => blocksOf('a.md', ...lines);
const fenced = (info, code = 'a') => [`\`\`\`${info}`, code, '```'];

testCase('a block has the heading above it, its lines, and its code on those lines', () => {
  const blocks = page(...fenced('js'), '## [The](x) `cart` ##', ...fenced('ts', 'b'), 'Under', '---', ...fenced('TSX'));
  check.eq(
    blocks.map(({ title, line, last, code }) => [title, line, last, code.split('\n').length]),
    [
      ['a.md', 1, 3, 2],
      ['The cart', 5, 7, 6],
      ['Under', 10, 12, 11],
    ],
  );
});

testCase('a mark is a word of its own, and a block in an HTML comment is skipped', () => {
  const infos = ['ts test', 'ts,fails', 'ts title="a skip b"', 'ts skipped'];
  const blocks = page(...infos.flatMap((info) => fenced(info)), '<!--', ...fenced('ts test'), '-->', ...fenced('ts'));
  check.eq(
    blocks.map(({ mark }) => mark),
    ['test', 'fails', undefined, undefined, 'skip', undefined],
  );
});

testCase('other languages hide the fences in them, and a quotation loses its margin', () => {
  const blocks = page(
    '````md',
    ...fenced('ts'),
    '````',
    ...fenced('json'),
    ...fenced('ts', 'b').map((line) => `> ${line}`),
  );
  check.eq(
    blocks.map(({ code, margin }) => [code.trim(), margin]),
    [['b', 2]],
  );
});

testCase('an example is named after its declaration, and ends at the next tag', () => {
  const blocks = blocksOf(
    'a.ts',
    'const text = "/** @example no */";',
    '/**',
    ' * @example <caption>First</caption>',
    ' * one()',
    ' * @example',
    ' * two()',
    ' * @returns three()',
    ' */',
    'export async function total<T>() {}',
  );
  check.eq(
    blocks.map(({ title, line, code }) => [title, line, code.trim()]),
    [
      ['total', 3, 'one()'],
      ['total', 5, 'two()'],
    ],
  );
});
