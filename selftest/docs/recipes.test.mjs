// Recipes that take several blocks of a page, followed as they are written.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { exec, project, root, runtimes, tools } from '../support/project.mjs';
import { codeBlocks } from './markdown.mjs';

function blocksUnder(page, heading) {
  const sections = readFileSync(join(root, 'docs', page), 'utf8').split(/^## /m);
  return codeBlocks(sections.find((section) => section.startsWith(heading))).map(({ code }) => code);
}

const IMPORT = "import { check, testCase } from 'inline-doctest';";

test('inline tests run beside the files of Vitest, and each runner keeps to its own', () => {
  const [command] = blocksUnder('from-jest-and-vitest.md', 'Beside');
  const made = project({
    'src/a.ts': `${IMPORT} export const a = 1; testCase('inline', () => check(a === 2));`,
    'src/b.tests.ts': `${IMPORT} testCase('ported', () => check(true));`,
    'src/a.test.ts': "import { a } from './a'; test('theirs', () => expect(a).toBe(1));",
  });
  const line = command.replace('npx doctest', '"$0" node_modules/inline-doctest/dist/bin/doctest.cjs');
  assert.match(
    exec(['sh', '-c', line, ...runtimes.node], { cwd: made.dir }).stdout,
    /cases: 2 \| 1 passed \| 1 failed/,
  );
  const vitest = made.run([join(tools, 'vitest/vitest.mjs'), 'run', '--globals'], { runtime: 'node24' });
  assert.equal(vitest.code, 0, vitest.output);
});
