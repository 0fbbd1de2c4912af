// What a compiler has made keeps its meaning when it is laid out on the lines of its source.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { root, tools } from '../support/project.mjs';
import { sourceFilesIn } from '../transform/corpus.mjs';
import { keepsMeaning } from './layout.mjs';

test('a spread of TypeScript files, ours and from npm', () => {
  const files = [join(root, 'src'), tools].flatMap(sourceFilesIn).filter((file) => /(?<!\.d)\.tsx?$/.test(file));
  const spread = files.sort().filter((_, index) => index % 6 === 0);
  const results = spread.map((file) => keepsMeaning(readFileSync(file, 'utf8'), file));
  assert.deepEqual(
    spread.filter((_, index) => results[index] === false),
    [],
  );
  assert.ok(results.filter(Boolean).length > 150);
});
