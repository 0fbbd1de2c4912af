// The build on small sources of its own, and what it has made of ours.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { droppedFile, shippedModule, typedModule } from '../../build/assemble.mjs';
import { erased } from '../../build/erase.mjs';
import { readParts } from '../../build/parts.mjs';
import { buildPieces } from '../../build/pieces.mjs';
import { parse } from '../../build/syntax.mjs';
import { exec, productTs, project, root } from '../support/project.mjs';

/** Each line looks like the start of a statement, or like something that the build removes or replaces. */
const LOOKS_LIKE_CODE = `
if (a) b;
const c = 1;
export function d() {}
import { e } from './e.ts';



// f
$pieces.values.g
  startIfEntry();
`;

function partsOf(files) {
  const commented = Object.entries(files).map(([name, code]) => [name, `// A part.\n${code}`]);
  return readParts(project(Object.fromEntries(commented), { bare: true }).dir);
}

const SMALL_SOURCE = {
  'host/lazy.pieces.ts': `export function openPieces(folder: string, _names: string[], { fs }, entry) {
    const pieces = { get entry() { return entry(); }, get values() { return load(); } };
    const load = () => (0, eval)(fs.readFileSync(folder + 'values.js', 'utf8'))(pieces);
    return pieces;
  }`,
  'host/bytecode.pieces.ts': 'export function cachingCompiler(): void {}',
  'extensions/loader.ts': 'export function webpackLoader(): void {}',
  'shared.ts': `export const IN_ENTRY: string = \`${LOOKS_LIKE_CODE}\`;`,
  'values/text.ts': `import { IN_ENTRY } from '../shared.ts';\nexport const texts = [IN_ENTRY, \`${LOOKS_LIKE_CODE}\`];`,
  'api/show.ts': "import { texts } from '../values/text.ts';\nexport function show(): object {\n  return { texts };\n}",
  'index.ts': "export { show } from './api/show.ts';",
};

test('text that looks like code stays text, in the pieces and in the single file', () => {
  const parts = partsOf(SMALL_SOURCE);
  const single = shippedModule(parts, typedModule(parts), '').replace('export type {\n};', '');
  const { run } = project({ ...buildPieces(parts, ''), 'single.mjs': single }, { bare: true });
  for (const file of ['pieces/index.cjs', 'single.mjs']) {
    const { output } = run(['--eval', `import('./${file}').then(({ show }) => console.log(JSON.stringify(show())))`]);
    assert.equal(output, `${JSON.stringify({ texts: [LOOKS_LIKE_CODE, LOOKS_LIKE_CODE] })}\n`);
  }
});

test('the build refuses what it cannot join', () => {
  const build = (files) => () => buildPieces(partsOf({ ...SMALL_SOURCE, ...files }), '');
  assert.throws(build({ 'values/text.ts': 'export let texts = 1;' }), /texts is a variable, so the piece entry/);
  assert.throws(build({ 'run/a.ts': 'const { texts } = {};' }), /texts is in both/);
  assert.throws(build({ 'run/a.ts': "import { show as s } from '../api/show.ts';" }), /renames an import/);
  for (const line of ["import fs from 'node:fs';", "import * as a from '../shared.ts';", 'export {};']) {
    assert.throws(build({ 'run/a.ts': line }), /may only import names from other parts/);
  }
});

test('a file for users may have 1 MiB, and no more', () => {
  const room = 2 ** 20 - droppedFile('a.ts', '1.0.0', '').length;
  assert.doesNotThrow(() => droppedFile('a.ts', '1.0.0', 'x'.repeat(room)));
  assert.throws(() => droppedFile('a.ts', '1.0.0', `é${'x'.repeat(room - 1)}`), /a\.ts would have 1048577 bytes/);
});

test('erasing leaves the code as it was laid out', () => {
  for (const [source, wanted, isPublic = false] of [
    ['export const a = (b as T).c! satisfies U; ', 'const a = b.c;'],
    ['new (load() as T).Class((a?.b as T).c, (a + b) as T);', 'new (load()).Class((a?.b).c, (a + b));'],
    ['function f<T>(this: A, b?: T, c = d ? e : g<T>()): void {}', 'function f(b, c = d ? e : g()) {}'],
    ['class A<T> extends B<T> implements C { private readonly d!: T; }', 'class A extends B { d; }'],
    [
      '/** Doc. */\nconst a = [\n  // One.\n  /\\/*/, // Two.\n  /* @__PURE__ */ f(`//`),\n];',
      'const a = [\n  /\\/*/,\n  /* @__PURE__ */ f(`//`),\n];',
    ],
    [
      '/** Doc. */\nfunction f(a: A): B {\n  /** Own. */\n  return a as C;\n}',
      '/** Doc. */\nfunction f(a: A): B {\n  return a;\n}',
      true,
    ],
    ['class A { private b!: B; c: C = d as D; }', 'class A { private b; c: C = d; }', true],
  ]) {
    assert.equal(erased(parse('a.ts', source).statements[0], isPublic), wanted.replaceAll('\n  ', '\n\t'));
  }
});

test('doctest.ts declares all that the typed source does, and has no fault of grammar and no name that it lacks', () => {
  const text = readFileSync(productTs, 'utf8');
  const { dir } = project({ 'doctest.ts': text, 'checked.ts': text.replace('// @ts-nocheck', '') }, { bare: true });
  const tsc = (...args) =>
    exec([process.execPath, join(root, 'node_modules/typescript/bin/tsc'), ...args], { cwd: dir });
  assert.equal(tsc('doctest.ts', '--declaration', '--emitDeclarationOnly').output, '');
  const declared = (file) =>
    readFileSync(file, 'utf8')
      .replace(/^(?:\/\/|\/\* eslint).*/gm, '')
      .trim();
  assert.equal(declared(join(dir, 'doctest.d.ts')), declared(join(root, 'dist/doctest.d.mts')));
  assert.deepEqual(
    tsc('checked.ts', '--noEmit').output.match(/error TS1\d{3}:.*|Cannot find name '(?!DISABLE).*/g),
    null,
  );
});

test('nothing tells users to install the package by its bare name, which on npm is not ours', () => {
  const inFolder = (folder) => readdirSync(join(root, folder), { recursive: true }).map((name) => join(folder, name));
  const files = ['README.md', ...['docs', 'src', 'examples'].flatMap(inFolder)];
  const command =
    /\b(?:(?:npm|pnpm|yarn|bun|deno) (?:i|install|add)|npx|bunx)(?: [-\w@/.]+)* (?:npm:)?inline-doctest\b(?![-/])/;
  const telling = files
    .filter((file) => /\.(?:md|ts|m?js)$/.test(file) && !file.includes('node_modules'))
    .filter((file) => command.test(readFileSync(join(root, file), 'utf8')));
  assert.deepEqual(telling, []);
});
