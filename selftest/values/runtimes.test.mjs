import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { buildSync } from 'esbuild';
import { exec, productMjs, project, runtimes } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';

const scratch = project(
  {
    'product.mjs': `${readFileSync(productMjs, 'utf8')}\nexport { deepEqual, explainDifference };`,
    'cases.mjs': readFileSync(join(import.meta.dirname, 'cases.mjs')),
    'main.mjs': `
      import { deepEqual, stringify } from './product.mjs';
      import { mistakes } from './cases.mjs';
      const text = JSON.stringify(mistakes({ deepEqual, stringify }));
      if (globalThis.document) document.body.textContent = text;
      else console.log(text);`,
  },
  { bare: true },
);

for (const runtime of Object.keys(runtimes)) {
  test(`nothing is equal for being unreadable on ${runtime}`, needs(runtime), () => {
    assert.equal(scratch.run(['main.mjs'], { runtime }).output.trim(), '[]');
  });
}

test('nothing is equal for being unreadable in a browser', needs('chromium'), () => {
  const { dir } = scratch;
  buildSync({ entryPoints: [join(dir, 'main.mjs')], bundle: true, outfile: join(dir, 'page.js'), logLevel: 'silent' });
  scratch.write({ 'page.html': '<body><script src="page.js"></script>' });
  const flags = ['--headless', '--no-sandbox', '--disable-background-networking', `--user-data-dir=${dir}/profile`];
  const { stdout } = exec(['chromium', ...flags, '--dump-dom', join(dir, 'page.html')]);
  assert.match(stdout, /<body>\[\]\s*<\/body>/);
});

for (const runtime of ['node', 'node24', 'node26']) {
  test(`equality agrees with util.isDeepStrictEqual on ${runtime}`, needs(runtime), () => {
    const script = join(import.meta.dirname, 'against-node.mjs');
    const { stdout, stderr } = scratch.run([script, 'product.mjs'], { runtime });
    assert.equal(stderr, '');
    const { equal, unequal, wrong } = JSON.parse(stdout);
    assert.equal(wrong.join('\n'), '');
    assert.ok(equal > 2000 && unequal > 2000, `${equal} equal and ${unequal} unequal pairs`);
  });
}
