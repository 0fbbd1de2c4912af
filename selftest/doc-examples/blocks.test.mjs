// Which text is an example, what it is called, and where it is said to be.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { comment, fenced, page, runFiles, runPage } from './support.mjs';

const WRONG = '1 + 1 // => 3';
const lineOf = (text, part) => text.slice(0, text.indexOf(part)).split(/\r\n?|\n/).length;

/** Each text has one example, which must fail by its comment at the true line. */
function assertFound(extension, texts) {
  const name = (index) => `f${`${index}`.padStart(2, '0')}.${extension}`;
  const { cases, output } = runFiles(Object.fromEntries(texts.map((text, index) => [name(index), text])));
  const found = texts.map((text, index) => {
    const faults = cases.filter(({ file }) => file === name(index)).flatMap((one) => one.faults);
    return [text, faults.map(({ line, values, message }) => `${line}: ${values ?? message}`)];
  });
  assert.deepEqual(
    found,
    texts.map((text) => [text, [`${lineOf(text, '1 + 1')}: 2, 3`]]),
    output,
  );
}

test('fences as people write them', () => {
  const infos = [
    'ts',
    'TS',
    'TypeScript',
    'js',
    'JavaScript',
    'tsx',
    'jsx',
    'mjs',
    'cjs',
    'mts',
    ' ts',
    'ts twoslash',
    'ts{1,3}',
    'js:line-numbers',
    'ts title="we skip this"',
    'ts [skip]',
    '{.js}',
  ];
  assertFound('md', [
    ...infos.map((info) => fenced(WRONG, info)),
    `~~~ts\n${WRONG}\n~~~`,
    `\`\`\`\`\`ts\nconst a = \`\n~~~\n\`;\n${WRONG}\n\`\`\`\`\`\`\n`,
    `\`\`\`\`ts\n/*\n\`\`\`\n*/\n${WRONG}\n\`\`\`\`\n`,
    `text\r\n\r\n\`\`\`ts\r\n${WRONG}\r\n\`\`\`\r\n`,
    `text\r\`\`\`ts\r${WRONG}\r\`\`\`\r`,
    `\ufeff${fenced(WRONG)}`,
    `1. item\n\n   \`\`\`ts\n   ${WRONG}\n   \`\`\`\n`,
    `- a\n    - b\n\n        \`\`\`ts\n        ${WRONG}\n        \`\`\`\n`,
    `- a\n\n\t\`\`\`ts\n\t${WRONG}\n\t\`\`\`\n`,
    `- \`\`\`ts\n  ${WRONG}\n  \`\`\`\n`,
    `> quote\n> \`\`\`ts\n> 1 + 1\n> // => 3\n>\n> \`\`\`\n`,
    `\`\`\`ts\n${WRONG}`,
    `\`\`\`ts \n${WRONG}\n\`\`\`  \n`,
    `\`\`\`inline\`\`\` code\n\n${fenced(WRONG)}`,
    `${fenced('# 2 // => 3', 'sh')}${fenced('2 // => 3', 'json')}${fenced('2 // => 3', '')}${fenced(WRONG)}`,
    `\`\`\`\`md\n${fenced('2 // => 3')}\`\`\`\`\n${fenced(WRONG)}`,
    `<!--\n${fenced('2 // => 3')}-->\n<!-- a -->\n${fenced(WRONG)}`,
    fenced(`#!/usr/bin/env node\n${WRONG}`),
    fenced(`enum A { b }\nconst c = <number>A.b;\n${WRONG}`),
  ]);
  for (const extension of ['mdx', 'markdown', 'MD']) assertFound(extension, [fenced(WRONG)]);
});

test('doc comments as people write them', () => {
  assertFound('ts', [
    comment(`@example\n${WRONG}`),
    comment(`@example ${WRONG}`),
    `/** @example ${WRONG} */`,
    `/** Adds. @example ${WRONG} */`,
    `/** @example\n * ${WRONG} */`,
    `/**\n@example\n\`\`\`\n${WRONG}\n\`\`\`\n*/`,
    `/**\n\t@example\n\t${WRONG}\n\t@returns a\n\t*/`,
    `/**\r\n\t * @example\r\n\t *\t${WRONG}\r\n\t */`,
    `\ufeff${comment(`@example\n${WRONG}`)}`,
    `/**\n *@example\n *${WRONG}\n **/`,
    comment(`Adds.\n@param a - b\n@example\n\n    ${WRONG}\n\n@returns c // => 1\n@see d`),
    comment(`@example <caption>Adds (twice)</caption>\n${WRONG}`),
    comment(`@example\n<caption>Adds\nagain</caption>\n${WRONG}`),
    comment(`@example Basic usage\n${WRONG}`),
    comment(`@example\nSome words, and\nmore of them\n\n${WRONG}`),
    comment(`@example\n${WRONG}\n${fenced('1 // => 1')}`),
    comment(`@example\n${fenced('1 // => 1')}${WRONG}`),
    comment(`@example Usage\n${WRONG}`),
    comment(`@example with two numbers\n${WRONG}`),
    comment(`@example\nAdding (simple):\n${WRONG}`),
    comment(`@example Adds\nSome words.\n${fenced(WRONG)}More words.`),
    comment(`@example\n${fenced(WRONG, '')}`),
    comment(`@example ${fenced(WRONG)}`),
    comment(`@example\n${fenced('npm install', 'sh')}${fenced(WRONG)}`),
    comment(`@example\n${fenced('const two = 2')}Then:\n${fenced('1 + 1 // => two + 1')}`),
    comment(`Adds:\n\n${fenced(WRONG)}`),
    comment(`@remarks\n${fenced(WRONG, 'js')}`),
    comment(`@example\n/* a *\\/\n${WRONG}`),
    comment(`@example\nconst a = \`b\n c\`\nif (a !== 'b\\n c') throw a\n${WRONG}`),
    comment(`@example\nconst a = 2\n  * 3\n${WRONG}`),
    comment(`@example\nconst log = (m) => m\nclass A {\n  @log\n  b() {}\n}\n${WRONG}`),
    `/**/\n${comment(`@example\n${WRONG}`)}`,
    `const glob = '/**';\n${comment(`@example\n${WRONG}`)}`,
    `const a = \`${comment('@example\n2 // => 3')}\`;\n// /** @example 2 // => 3 */\n/* @example 2 // => 3 */\n${comment(`@example\n${WRONG}`)}`,
    `export class A {\n  /**\n   * @example\n   * ${WRONG}\n   */\n  b() {}\n}`,
  ]);
  for (const extension of ['js', 'cjs', 'tsx', 'mts', 'd.ts']) assertFound(extension, [comment(`@example\n${WRONG}`)]);
});

test('a name alone is code, and no caption, if a value follows', () => {
  assert.equal(
    runFiles({ 'a.ts': `${comment('@example\nLIMIT\n// => 1')}export const LIMIT = 1;` }).statuses,
    'passed',
  );
});

test('UTF-16', () => {
  const { cases } = runFiles({ 'a.md': Buffer.from(`\ufeff# é\r\n${fenced("'é' // => 'è'")}`, 'utf16le') });
  assert.deepEqual(
    cases.map(({ name, faults }) => [name, faults[0].line, faults[0].values]),
    [['é', 3, '"é", "è"']],
  );
});

test('the letters of an older encoding are told apart', () => {
  assert.equal(
    runFiles({ 'a.md': Buffer.from(page("'é' // => 'è'", "'é' // => '\\xe9'"), 'latin1') }).statuses,
    'failed passed',
  );
});

test('a case is named after its declaration', () => {
  const example = '/** @example 1 // => 1 */';
  const { cases } = runFiles({
    'a.ts': `@ import 'node:path';
      @ export function total() {}
      @ export async function* stream() {}
      @ // a note
        export const größe = 1;
      @ export default abstract class Cart extends Object {
        @ static async add<T>(item: T) {}
        @ get size() { return 1; }
        @ get(key: string) {}
        @ readonly #items = [];
        @ constructor() { super(); }
      }
      @ export interface shape extends Cart {}
      @ export type Price = number;
      const o = { @ key: 1, @ 'quoted': 2 };
      @`.replaceAll('@', example),
    'b.cjs': '@ exports.one = 1;\n@ A.prototype.two = 2;\n@ module.exports = function three() {};'.replaceAll(
      '@',
      example,
    ),
    'c.ts': `${example}\nexport default function () {}`,
  });
  assert.equal(
    cases.map(({ name }) => name).join(' '),
    'a.ts total stream größe Cart add size get #items constructor shape Price key quoted a.ts one two three c.ts',
  );
});

test('a case is named after its heading, or else its file', () => {
  const block = fenced('1 // => 1');
  const headings = [
    '---\ntitle: a\n---',
    '# One #',
    '### `two(a)` and [b](c) {#d}',
    'Three\n=====',
    'Four\n---',
    'text\n\n---\n#tag',
    fenced('# no', 'sh'),
  ];
  const { cases } = runFiles({ 'a.md': headings.map((heading) => `${heading}\n${block}\n`).join('') });
  assert.deepEqual(
    cases.map(({ name }) => name),
    ['a.md', 'One', 'two(a) and b', 'Three', 'Four', 'Four', 'Four'],
  );
});

test('a fence says test, skip or fails', () => {
  const { statuses } = runPage(
    ['1', 'ts test'],
    ['throw 1', 'js title="a" TEST'],
    [WRONG, 'ts skip'],
    ['f(,) // => 1', 'ts,skip'],
    [WRONG, 'ts fails'],
    ['throw 1', 'ts fails'],
    ['1 // => 1', 'ts fails'],
    ['1', 'ts fails'],
  );
  assert.equal(statuses, 'passed failed skipped skipped passed passed failed failed');
  assert.equal(
    runFiles({ 'a.ts': comment(`@example\n${fenced(WRONG, 'ts skip')}${fenced(WRONG, 'ts fails')}`) }).statuses,
    'skipped passed',
  );
});

test('the summary counts the examples that did not run, and --no-skip runs only those marked skip', () => {
  const files = {
    'a.md': page('1 // => 1', 'console.log("served")', [WRONG, 'ts skip']),
    'b.ts': comment('@example\nf()'),
  };
  for (const more of [[], ['--jobs=2'], ['--fresh']]) {
    const { stdout, code } = runFiles(files, ['--examples', ...more]);
    assert.equal(code, 0);
    assert.match(stdout, /3 examples did not run/);
    assert.match(stdout, /test cases: 1 \| 1 passed \| 0 failed \| 3 skipped/);
  }
  const forced = runFiles(files, ['--examples', '--no-skip']);
  assert.equal(forced.statuses, 'passed skipped failed skipped');
  assert.doesNotMatch(forced.output, /served/);
  assert.equal(runPage('f()').code, 1);
});
