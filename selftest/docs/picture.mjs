// Draws docs/failure.svg from a real run of the command. To write it: node selftest/docs/picture.mjs
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { project, root } from '../support/project.mjs';

export const PICTURE = join(root, 'docs/failure.svg');

const CART = `import { check, subcase, testCase } from 'inline-doctest';

export const remove = (cart: Line[], name: string) =>
  cart.map((line) => (line.name === name ? { ...line, qty: 0 } : line));

testCase('a cart', () => {
  const cart = [{ name: 'milk', qty: 2 }, { name: 'tea', qty: 1 }];
  subcase('starts full', () => check(cart.length === 2));
  subcase('loses a line', () => {
    const left = remove(cart, 'tea');
    check(left.every((line) => line.qty > 0));
  });
});

type Line = { name: string; qty: number };
`;

/** By the number in a terminal's colour code. */
const COLOURS = {
  0: '#e6edf3',
  1: '#ffffff',
  2: '#9aa4b0',
  31: '#ff7b72',
  32: '#7ee787',
  33: '#e3b341',
  36: '#79c0ff',
};
const [CELL, ROW, MARGIN] = [8.4, 19, 16];

const withoutColours = (text) => text.replace(/\x1b\[\d+m/g, '');

/** Its length is given, so that it fits whichever monospace font the reader has. */
function drawLine(line, row) {
  const spans = `\x1b[0m${line}`.matchAll(/\x1b\[(\d+)m([^\x1b]+)/g);
  const drawn = Array.from(spans, ([, code, text]) => {
    const escaped = text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll(' ', '\u00a0');
    return code === '0' ? escaped : `<tspan fill="${COLOURS[code]}">${escaped}</tspan>`;
  });
  const length = (withoutColours(line).length * CELL).toFixed(1);
  return line && `<text x="${MARGIN}" y="${MARGIN + 14 + row * ROW}" textLength="${length}">${drawn.join('')}</text>\n`;
}

export function drawFailure() {
  const { dir, run } = project({ 'cart.ts': CART });
  mkdirSync(join(dir, 'node_modules/.bin'));
  symlinkSync('../inline-doctest/dist/bin/doctest.cjs', join(dir, 'node_modules/.bin/doctest'));
  const { stdout } = run(['node_modules/.bin/doctest', '--no-intro'], { env: { FORCE_COLOR: '1' } });
  const lines = ['\x1b[2m$\x1b[0m npx doctest --no-intro', ...stdout.trimEnd().split('\n')];
  const width = Math.ceil(Math.max(...lines.map((line) => withoutColours(line).length)) * CELL + 2 * MARGIN);
  const height = lines.length * ROW + 2 * MARGIN;
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img">
<title>The report of a failed assertion, with the element of the array that broke it</title>
<rect width="100%" height="100%" rx="8" fill="#161b22"/>
<g font-family="ui-monospace, Menlo, Consolas, 'DejaVu Sans Mono', monospace" font-size="14" fill="${COLOURS[0]}">
${lines.map(drawLine).join('')}</g>
</svg>
`;
}

if (process.argv[1] === import.meta.filename) writeFileSync(PICTURE, drawFailure());
