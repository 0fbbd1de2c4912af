import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { root } from '../support/project.mjs';
import { anchors, pagesIn, relativeLinks } from './markdown.mjs';

function brokenLinks({ name, text }) {
  return relativeLinks(text).filter((link) => {
    const [path, anchor] = link.split('#').map(decodeURIComponent);
    const target = join(root, path ? join(dirname(name), path) : name);
    if (!existsSync(target)) return true;
    return anchor && target.endsWith('.md') && !anchors(readFileSync(target, 'utf8')).includes(anchor);
  });
}

for (const page of pagesIn('.', 'docs', 'examples')) {
  test(`the links of ${page.name} resolve`, () => assert.deepEqual(brokenLinks(page), []));
}

test('this check can fail', () => {
  const text =
    '[a](command-line.md#filters) [b](command-line.md#none) [c](none.md) `[d](code)` [e](https://example.com)';
  assert.deepEqual(brokenLinks({ name: 'docs/page.md', text }), ['command-line.md#none', 'none.md']);
});
