// Follows the tutorial step by step, and compares what each command prints with the page.
// After a change to the reports, UPDATE_DOCS=1 writes the new output into the page.
import assert from 'node:assert/strict';
import { chmodSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { test } from 'node:test';
import { exec, productTs, project, root, runtimes } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { codeBlocks } from './markdown.mjs';

const PAGE = join(root, 'docs/tutorial.md');

function patched(text, diff) {
  const side = (sign) => diff.replace(new RegExp(`^\\${sign}.*\\n`, 'gm'), '').replace(/^[ +-]/gm, '');
  assert.ok(text.includes(side('+')), `the file has nothing for this change to apply to:\n${diff}`);
  return text.replace(side('+'), () => side('-'));
}

function transcript(block, dir, node) {
  const npx = 'npx() { name=$1; shift; "node_modules/.bin/$name" "$@"; }; exec 2>&1';
  const env = { PATH: `${dirname(node)}${delimiter}${process.env.PATH}` };
  const run = (line) => `${line}\n${exec(['sh', '-c', `${npx}; ${line.slice(2)}`], { cwd: dir, env }).stdout}`;
  return block
    .match(/^\$ .*/gm)
    .map(run)
    .join('');
}

/** Takes each step of `page` in a project, and gives the page with what the commands have printed. */
function followed(page, { dir, write }, node) {
  mkdirSync(join(dir, 'node_modules/.bin'), { recursive: true });
  symlinkSync(join(root, 'node_modules/.bin/tsc'), join(dir, 'node_modules/.bin/tsc'));
  let actual = page;
  for (const { language, marks, code } of codeBlocks(page)) {
    const [how, file] = marks.at(-1)?.split('=') ?? [];
    const before = () => readFileSync(join(dir, file), 'utf8');
    if (language === 'console')
      actual = actual.replace(`\`\`\`console\n${code}`, () => `\`\`\`console\n${transcript(code, dir, node)}`);
    else if (language === 'diff') write({ [file]: patched(before(), code) });
    else if (file) write({ [file]: how === 'append' ? `${before()}\n${code}` : code });
  }
  assert.deepEqual(actual.match(/(?<=Status: )\w+/g), ['SUCCESS', 'FAILURE', 'SUCCESS', 'SUCCESS'], actual);
  assert.deepEqual(readdirSync(join(dir, 'dist')), ['cart.js']);
  assert.doesNotMatch(readFileSync(join(dir, 'dist/cart.js'), 'utf8'), /doctest|testCase/);
  return actual;
}

test('the tutorial shows what its commands print', () => {
  const made = project({}, { esbuild: false });
  mkdirSync(join(made.dir, 'node_modules/.bin'));
  symlinkSync('../inline-doctest/dist/bin/doctest.cjs', join(made.dir, 'node_modules/.bin/doctest'));
  chmodSync(join(made.dir, 'node_modules/.bin/doctest'), 0o755);
  const page = readFileSync(PAGE, 'utf8');
  const actual = followed(page, made, process.execPath);
  if (process.env.UPDATE_DOCS) writeFileSync(PAGE, actual);
  else assert.equal(page, actual);
});

test('and so it does with the dropped file, after the changes that it names', needs('node24'), () => {
  const written = readFileSync(PAGE, 'utf8');
  const changes = [...written.matchAll(/^\| `(.+)` \| `(.+)` \|$/gm)];
  const page = changes.reduce((text, [, before, after]) => text.replaceAll(before, after), written);
  const made = project({ 'src/doctest.ts': readFileSync(productTs) }, { bare: true });
  const [leftOut] = /^\[doctest\] left out .*\n/m.exec(page);
  // The import that goes is two characters shorter.
  const expected = page.replace(/(\d+) characters\n/, (_, count) => `${count - 2} characters\n${leftOut}`);
  assert.equal(followed(page, made, runtimes.node24[0]), expected);
});
