// `--strip` on a project that holds the dropped file.
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { productMjs, productTs, root } from '../support/project.mjs';
import { filesUnder, project, succeeded } from './support.mjs';

const RUNNER = readFileSync(productMjs, 'utf8');
const TYPES = readFileSync(join(root, 'dist/doctest.d.mts'), 'utf8');
const tested = (from) => `import { testCase } from '${from}';\nexport const a = 1;\ntestCase('a', () => {});\n`;

/** What is in `lib` after `--strip`, which starts with a tested file, the pair and `files`. */
function afterStripping(files, how = '--in-place') {
  const all = { 'a.js': tested('./doctest.mjs'), 'doctest.mjs': RUNNER, 'doctest.d.mts': TYPES, ...files };
  const made = project(Object.fromEntries(Object.entries(all).map(([name, text]) => [`lib/${name}`, text])));
  const result = succeeded(made.doctest(['--strip', 'lib', how]));
  const left = filesUnder(join(made.dir, how === '--in-place' ? 'lib' : 'out'));
  return { ...made, ...result, names: Object.keys(left).filter((name) => name[0] !== '.') };
}

test('the runner is left out with its declarations and maps, in place and in a copy', () => {
  const files = { 'doctest.mjs.map': '{}', 'doctest.d.mts.map': '{}', 'types/doctest.d.ts': TYPES };
  for (const how of ['--in-place', '--strip-to=out']) {
    const { names, stdout } = afterStripping(files, how);
    assert.deepEqual(names, ['a.js']);
    assert.match(stdout, /left out lib\/doctest\.mjs, .*stripped 1 of 1 source file\n/s);
  }
});

test('so is one under another name, and one that is source, of which a copy is kept', () => {
  const source = readFileSync(productTs, 'utf8');
  const { names, stderr } = afterStripping({ 'b.js': tested('./dt.mjs'), 'dt.mjs': RUNNER, 'ts/doctest.ts': source });
  assert.deepEqual(names, ['a.js', 'b.js']);
  assert.equal(readFileSync(join(/is in (.*)/.exec(stderr)[1], 'lib/ts/doctest.ts'), 'utf8'), source);
});

test('a comment or an address that names it does not keep it, and a file of the user with its name stays', () => {
  const { names } = afterStripping({
    'b.js': "// import './doctest.mjs';\nexport const words = ['doctest', 'https://example.com/doctest'];",
    'own/doctest.js': 'export const recorder = 1;',
    'own/doctest.d.ts': 'export declare const recorder: number;',
  });
  assert.deepEqual(names, ['a.js', 'b.js', 'own/doctest.d.ts', 'own/doctest.js']);
});

test('it stays while the program may need it, and the report says for which file', () => {
  for (const [name, text] of Object.entries({
    'kit.js': "export { check } from './doctest.mjs';",
    'types.ts': "import type { Stub } from './doctest.mjs';\nexport type Fake = Stub<() => void>;",
    'start.js': "new Worker(new URL('doctest.mjs', import.meta.url));",
    'page.html': '<script type="module" src="/doctest.mjs"></script>',
  })) {
    const { names, stderr } = afterStripping({ [name]: text });
    assert.deepEqual(names, ['a.js', 'doctest.d.mts', 'doctest.mjs', name]);
    assert.ok(stderr.includes(`NOTE: lib/doctest.mjs stays, as lib/${name} names it`), stderr);
  }
});

test('a program with a Context goes on working, and runs no test', () => {
  const main = "import { Context } from './doctest.mjs';\nimport './a.js';\nconsole.log(await new Context([]).run());";
  assert.equal(afterStripping({ 'main.js': main }).run(['lib/main.js']).output, '0\n');
});

test('declarations that name its types keep only its declarations', () => {
  const { names } = afterStripping({ 'a.d.ts': "export declare const a: import('./doctest.mjs').Approx;" });
  assert.deepEqual(names, ['a.d.ts', 'a.js', 'doctest.d.mts']);
});

test('a runner that is named alone stays, as its importers may not have been named', () => {
  const made = project({ 'a.js': tested('./doctest.mjs'), 'doctest.mjs': RUNNER });
  succeeded(made.doctest(['--strip', 'a.js', 'doctest.mjs', '--in-place']));
  assert.ok(existsSync(join(made.dir, 'doctest.mjs')));
});

test('output that still imports a runner which is not there gets a warning', () => {
  const made = project({ 'dist/main.js': "import { Context } from './doctest.mjs';\nnew Context().run();" });
  const { stderr } = succeeded(made.doctest(['--strip', 'dist', '--in-place']));
  assert.match(stderr, /WARNING: dist\/main\.js still imports \.\/doctest\.mjs, which is not there/);
});
