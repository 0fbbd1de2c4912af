// The failures that the docs show are what the command prints.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { project, root } from '../support/project.mjs';
import { codeBlocks } from './markdown.mjs';
import { drawFailure, PICTURE } from './picture.mjs';

test('the picture is current', () => {
  const drawn = drawFailure();
  assert.match(drawn, /which\sdecided\sit/);
  assert.equal(readFileSync(PICTURE, 'utf8'), drawn, 'draw it again: node selftest/docs/picture.mjs');
});

for (const page of ['docs/failures.md', 'docs/doubles.md']) {
  test(`in ${page}, the block after each failing example is a part of its output`, () => {
    const blocks = codeBlocks(readFileSync(join(root, page), 'utf8'));
    const examples = blocks.filter(({ marks }) => marks.includes('fails'));
    assert.ok(examples.length > 0);
    for (const example of examples) {
      const { stdout } = project({ 'example.ts': example.code }).doctest();
      assert.ok(stdout.includes(blocks[blocks.indexOf(example) + 1].code), stdout);
    }
  });
}
