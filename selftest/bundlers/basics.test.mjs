// The plugins, with no bundler but esbuild.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { build } from 'esbuild';
import { productMjs, project } from '../support/project.mjs';

const product = await import(productMjs);

test('the esbuild plugin decomposes the tests of a bundle, or leaves nothing of them', async () => {
  const { dir, run } = project({
    'main.ts': `import { check, Context, testCase } from 'inline-doctest';
      testCase('SECRET', () => { const n: number = 1; check(n === 2); });
      await new Context([]).run();`,
    'library.ts': `import { check, testCase } from 'inline-doctest';
      export const one = 1;
      testCase('SECRET', () => check(one === 1));`,
  });
  const bundle = (entry, plugin, more) =>
    build({ absWorkingDir: dir, entryPoints: [entry], bundle: true, format: 'esm', plugins: [plugin], ...more });
  await bundle('main.ts', product.esbuildPlugin(), { outfile: 'out.mjs' });
  assert.match(run(['out.mjs']).stdout, /main\.ts:2: ERROR: CHECK\( n === 2 \).*\n {2}values: CHECK\( 1 === 2 \)/);
  const { outputFiles } = await bundle('library.ts', product.esbuildPlugin({ disable: true }), { write: false });
  assert.equal(outputFiles[0].text, '// library.ts\nvar one = 1;\nexport {\n  one\n};\n');
});

test('the Rollup plugin strips components, whole or script by script, and warns of those that it cannot read', () => {
  const script = "import { check } from 'inline-doctest';\ncheck(a);\nmain();";
  const warnings = [];
  const through = (source, id, disable = true) =>
    product.rollupPlugin({ disable }).transform.call({ warn: (text) => warnings.push(text) }, source, id)?.code;
  assert.equal(through(`<script>${script}</script>`, '/a.svelte'), '<script>\nmain();</script>');
  assert.equal(through(script, '/a.vue?vue&type=script&setup=true&lang.ts'), 'main();');
  assert.equal(through(`<script>${script}</script>`, '/a.vue', false), undefined);
  assert.deepEqual(warnings, []);
  assert.equal(through(`---\n${script}\n---`, '/a.astro'), undefined);
  assert.match(warnings.join(), /not stripped/);
});
