// The command runs the examples of the manual, and those in the doc comments of the source.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { report } from '../doc-examples/support.mjs';
import { exec, project, root, runtimes } from '../support/project.mjs';
import { codeBlocks, pagesIn } from './markdown.mjs';

// The tutorial's blocks are steps that add up to a file, and it has a test of its own.
const pages = pagesIn('.', 'docs', 'examples').filter(({ name }) => name !== 'docs/tutorial.md');
const manual = () => project(Object.fromEntries(pages.map(({ name, text }) => [name, text])));

test('every block of the manual runs and passes, but for those marked skip', () => {
  const { code, output, cases } = report(manual(), ['--examples', '--strict', '--ranks=3']);
  assert.equal(code, 0, output);
  const marked = pages.flatMap(({ name, text }) =>
    codeBlocks(text).flatMap(({ marks, line }) => (marks.includes('skip') ? `${name}:${line}` : [])),
  );
  const skipped = cases.flatMap(({ status, file, line }) => (status === 'skipped' ? `${file}:${line}` : []));
  assert.deepEqual(skipped.sort(), marked.sort());
  assert.ok(cases.length - skipped.length > 30);
});

test("the manual's benchmarks run", () => {
  const { code, output } = manual().doctest(['docs/benchmarks.md', '--bench']);
  assert.equal(code, 0, output);
});

test('the examples in the doc comments of the source pass', () => {
  const command = [...runtimes.node, join(root, 'dist/bin/doctest.cjs'), 'src', '--examples', '--strict', '--no-cache'];
  const { code, stdout, output } = exec(command, { cwd: root });
  assert.equal(code, 0, output);
  assert.match(stdout, /\| +0 skipped/);
});
