// The text of a snapshot, which users store.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { withPackages } from '../support/packages.mjs';
import { project, runtimes } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';

const here = (name) => readFileSync(join(import.meta.dirname, name), 'utf8');

function writtenSample(expression, args, runtime, ...packages) {
  const made = project({
    'samples.js': here('samples.mjs'),
    'a.test.js': `import * as doctest from 'inline-doctest'; import * as samples from './samples.js';
      doctest.testCase('a', () => doctest.check.snapshotFile(samples.${expression}, 'sample.txt'));`,
  });
  const { code, output } = withPackages(made, ...packages).doctest(['-u', '--strict', ...args], { runtime });
  assert.equal(code, 0, output);
  return readFileSync(join(made.dir, 'sample.txt'), 'utf8');
}

for (const runtime of Object.keys(runtimes)) {
  test(`values have the released text on ${runtime}`, needs(runtime), () => {
    assert.equal(writtenSample('sampleValues(doctest)', [], runtime), here('values-v1.txt'));
  });
}

for (const dom of ['jsdom', 'happy-dom']) {
  test(`nodes have the released text in ${dom}`, needs(dom, 'node22'), () => {
    assert.equal(
      writtenSample('sampleNodes(document)', [`--environment=${dom}`], 'node22', dom),
      here('markup-v1.txt'),
    );
  });
}

test('a private field that the text leaves out gets a warning', () => {
  const source = `import { check, testCase } from 'inline-doctest';
    class A { #a = 1; #b = 2; get a() { return this.#a; } is(b) { return b === this.#b; } }
    class B { #c = 1; toString() { return 'B'; } is(c) { return c === this.#c; } }
    testCase('a', () => { check.snapshot([new A(), new B()]); });`;
  const { output } = project({ 'a.test.js': source }).doctest();
  assert.match(output, /WARNING: .* cannot show #b of A.*\n.*WARNING: .* cannot show #c of B/);
});
