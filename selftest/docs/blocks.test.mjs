// Each ts and js block of the docs is a whole file that passes under the command. One marked `fails` has a test case
// that fails, and one marked `skip` is not run.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { project } from '../support/project.mjs';
import { codeBlocks, pagesIn } from './markdown.mjs';

const EXTENSIONS = {
  ts: 'ts',
  typescript: 'ts',
  tsx: 'tsx',
  js: 'js',
  javascript: 'js',
  jsx: 'jsx',
  mjs: 'mjs',
  cjs: 'cjs',
};

const blocks = pagesIn('.', 'docs', 'examples')
  .flatMap(({ name, text }) => codeBlocks(text).map((block) => ({ ...block, page: name })))
  .filter(({ language }) => Object.hasOwn(EXTENSIONS, language));

/** A run in which nothing ran fails, so a block gets the options without which its cases would be left out. */
function optionsFor(code) {
  const sizes = [...code.matchAll(/\bmpiTestCase\('.*?', (\d+)/g)].map((match) => Number(match[1]));
  if (sizes.length > 0) return [`--ranks=${Math.max(...sizes)}`];
  return /\bbenchmark\(/.test(code) && !/\btestCase\(/.test(code) ? ['--bench'] : [];
}

function judge({ language, marks, code }) {
  assert.match(marks.join(' '), /^(|fails|skip)$/, 'a block is marked `fails`, `skip`, or not at all');
  const file = `example.${EXTENSIONS[language]}`;
  const { doctest } = project({ [file]: code });
  const fails = marks.includes('fails');
  if (fails) assert.equal(doctest([file, '--count']).code, 0, 'it must load, and fail in a test case');
  const result = doctest([file, ...optionsFor(code)]);
  assert.equal(result.code, fails ? 1 : 0, result.output);
}

// A block that names its file is a step of the tutorial, which has a test of its own.
for (const block of blocks.filter(({ marks }) => !/^skip$|=/.test(marks.join()))) {
  test(`${block.page}:${block.line}`, () => judge(block));
}

test('this check finds blocks, and can fail', () => {
  assert.ok(blocks.length > 0);
  const failing = "import { check, testCase } from 'inline-doctest';\ntestCase('a', () => { check(false); });\n";
  const judged = (info, code) => () => judge(codeBlocks(`text\n\`\`\`${info}\n${code}\`\`\`\n`)[0]);
  judged('ts fails', failing)();
  assert.throws(judged('ts', failing));
  assert.throws(judged('ts', failing.replace(/testCase\(.*/, '')));
  assert.throws(judged('js fails', failing.replace('false', 'true')));
  assert.throws(judged('ts fails', 'not TypeScript (\n'), /must load/);
  assert.throws(judged('ts fail', failing), /a block is marked/);
});
