// Follows the tutorial step by step, and compares what each command prints with the page.
// After a change to the reports, UPDATE_DOCS=1 writes the new output into the page.
import assert from 'node:assert/strict';
import { chmodSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { exec, project, root } from '../support/project.mjs';
import { codeBlocks } from './markdown.mjs';

const PAGE = join(root, 'docs/tutorial.md');

function patched(text, diff) {
  const side = (sign) => diff.replace(new RegExp(`^\\${sign}.*\\n`, 'gm'), '').replace(/^[ +-]/gm, '');
  assert.ok(text.includes(side('+')), `the file has nothing for this change to apply to:\n${diff}`);
  return text.replace(side('+'), () => side('-'));
}

function transcript(block, dir) {
  const npx = 'npx() { name=$1; shift; "node_modules/.bin/$name" "$@"; }; exec 2>&1';
  const run = (line) => `${line}\n${exec(['sh', '-c', `${npx}; ${line.slice(2)}`], { cwd: dir }).stdout}`;
  return block
    .match(/^\$ .*/gm)
    .map(run)
    .join('');
}

test('the tutorial shows what its commands print', () => {
  const { dir, write } = project({}, { esbuild: false });
  mkdirSync(join(dir, 'node_modules/.bin'));
  symlinkSync('../inline-doctest/dist/bin/doctest.cjs', join(dir, 'node_modules/.bin/doctest'));
  chmodSync(join(dir, 'node_modules/.bin/doctest'), 0o755);
  symlinkSync(join(root, 'node_modules/.bin/tsc'), join(dir, 'node_modules/.bin/tsc'));
  const page = readFileSync(PAGE, 'utf8');
  let actual = page;
  for (const { language, marks, code } of codeBlocks(page)) {
    const [how, file] = marks.join().split('=');
    const before = () => readFileSync(join(dir, file), 'utf8');
    if (language === 'console')
      actual = actual.replace(`\`\`\`console\n${code}`, () => `\`\`\`console\n${transcript(code, dir)}`);
    else if (language === 'diff') write({ [file]: patched(before(), code) });
    else write({ [file]: how === 'append' ? `${before()}\n${code}` : code });
  }
  if (process.env.UPDATE_DOCS) writeFileSync(PAGE, actual);
  else assert.equal(page, actual);
  assert.deepEqual(actual.match(/(?<=Status: )\w+/g), ['SUCCESS', 'FAILURE', 'SUCCESS', 'SUCCESS']);
  assert.doesNotMatch(readFileSync(join(dir, 'dist/cart.js'), 'utf8'), /doctest|testCase/);
});
