// The index of exports lacks nothing, and each message on the page of failures is one that the command prints.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import * as library from '../../dist/doctest.mjs';
import { withImports } from '../support/outcome.mjs';
import { project, root } from '../support/project.mjs';

const read = (name) => readFileSync(join(root, name), 'utf8');

test('docs/exports.md has every export, form of assertion and entry point, and nothing else', () => {
  const { check, ...values } = library;
  const types = read('src/index.ts')
    .match(/(?<=^export type \{)[^}]*/gm)
    .join()
    .match(/\w+/g);
  const forms = Object.keys(check).map((form) => `check.${form}`);
  const entries = Object.keys(JSON.parse(read('package.json')).exports)
    .filter((path) => path !== '.' && path !== './package.json')
    .map((path) => `inline-doctest${path.slice(1)}`);
  const listed = read('docs/exports.md')
    .match(/(?<=^\| \[`).*?(?=`\])/gm)
    .flatMap((cell) => cell.split('`, `'));
  assert.deepEqual(listed.sort(), ['check', ...Object.keys(values), ...types, ...forms, ...entries].sort());
});

test('docs/failures.md quotes real messages', () => {
  const { doctest, run } = project(
    {
      'load/module.test.js': `import './nowhere.js';`,
      'load/package.test.js': `import 'nowhere';`,
      'load/name.test.js': `import { nothing } from '../plain/empty.js';`,
      'load/enum.test.ts': 'enum Size { Small }',
      'load/globals.test.js': `describe('a', () => {});`,
      'load/dom.test.js': 'document.title;',
      'load/component.test.js': `import './a.vue';`,
      'load/a.vue': '<template />',
      'load/subcase.test.js': withImports(`subcase('a', () => {});`),
      'load/foreign.test.js': `import { test } from 'vitest';`,
      'plain/empty.js': 'export {};',
      'ship/a.js': withImports(`const data = Date.parse(globalThis.load()); testCase('a', () => check(data > 0));`),
      'a.test.js': withImports(`
        testCase('values', () => { check([1] === [1]); check(0.1 + 0.2 === 0.3); check(sleep(0)); check.throws(1); });
        class Secret { #n = 1; n() { return this.#n; } }
        const kept = new WeakMap();
        class Cached { id = 1; constructor() { kept.set(this, 1); } n() { return kept.get(this); } }
        testCase('hidden', () => { check.eq(new Secret(), new Secret()); check.ne(new Cached(), new Cached()); });
        testCase('snapshot', () => check.snapshot(1));
        testCase('await', () => { subcase('a', async () => sleep(1)); });
        testCase('tree', () => { subcase(\`\${Math.random()}\`, () => {}); subcase('b', () => {}); });
        testCase('slow', { timeout: 5 }, () => sleep(50));
        testCase('never', () => new Promise(() => {}));
        testCase('exit', () => process.exit(0));
        testCase('late', () => { setTimeout(() => check(false), 10); setInterval(() => {}, 1000); });`),
    },
    { esbuild: false },
  );
  const output = [
    ...[['load', 'a.test.js'], ['plain'], ['a.test.js:1'], ['--strip', 'ship', '--strip-to=out']].map((args) =>
      doctest(args),
    ),
    run([join(project({ 'a.mjs': withImports('') }, { bare: true }).dir, 'a.mjs')]),
  ]
    .map((result) => result.output)
    .join('');
  const quoted = read('docs/failures.md')
    .match(/^### .*/gm)
    .flatMap((heading) => heading.match(/`.*?`/g));
  const pattern = (text) => text.slice(1, -1).replace(/[.()]/g, '\\$&').replaceAll('…', '.+');
  assert.deepEqual(
    quoted.filter((text) => !new RegExp(pattern(text)).test(output)),
    [],
  );
});
