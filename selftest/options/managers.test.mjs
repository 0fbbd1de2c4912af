// The command that runs a failure again, in the layouts that package managers make.
import assert from 'node:assert/strict';
import { mkdirSync, renameSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { project } from '../support/project.mjs';

const BIN = 'node_modules/inline-doctest/dist/bin/doctest.cjs';

test('the command to run again is that of npm, pnpm or Yarn', () => {
  const { dir, write, run } = project({
    'src/a.mjs': `import { fail, testCase } from 'inline-doctest'; testCase('a', () => fail('no'));`,
    'pnp.cjs': `process.versions.pnp = '3'; require('node:module').findPnpApi = () => null;`,
  });
  const again = (args, cwd = dir) =>
    /To run this again: (.*) \S*a\.mjs --test-case=a/.exec(run(args, { cwd }).stdout)?.[1];
  assert.equal(again([BIN]), `node ${BIN}`);
  assert.equal(again(['--require=./pnp.cjs', BIN]), 'yarn run -B doctest');
  write({ 'node_modules/.bin/doctest': '' });
  assert.equal(again([BIN]), 'npx doctest');

  const stored = join(dir, 'node_modules/.pnpm/inline-doctest@1/node_modules/inline-doctest');
  mkdirSync(dirname(stored), { recursive: true });
  renameSync(join(dir, 'node_modules/inline-doctest'), stored);
  symlinkSync(stored, join(dir, 'node_modules/inline-doctest'));
  assert.equal(again([BIN]), 'pnpm exec doctest');
  // From a folder within the package, pnpm does not find the command.
  assert.equal(again([`../${BIN}`], join(dir, 'src')), `node ../${BIN}`);
});
