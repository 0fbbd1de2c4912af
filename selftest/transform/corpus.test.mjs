import assert from 'node:assert/strict';
import { statSync } from 'node:fs';
import { test } from 'node:test';
import { tools } from '../support/project.mjs';
import { runCorpus, sourceFilesIn } from './corpus.mjs';

test('a spread of files from npm packages stays valid, decomposed and stripped', async () => {
  const files = sourceFilesIn(tools).sort();
  const spread = files.filter((file, index) => index % 20 === 0 && statSync(file).size < 50_000);
  const { checked, failures } = await runCorpus(spread);
  assert.deepEqual(failures, []);
  assert.ok(checked['.js'] > 100 && checked['.d.ts'] > 20, JSON.stringify(checked));
});
