// The command, in a process that has loaded the module before it.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { REPORTS, readReports, withImports } from '../support/outcome.mjs';
import { project } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';

const files = {
  'setup.mjs': "import 'inline-doctest';",
  'setup.cjs': "require('inline-doctest');",
  'a.test.mjs': withImports("testCase('bad', () => { check(1 + 1 === 3); });"),
};

for (const runtime of ['node', 'node24']) {
  for (const script of ['dist/bin/doctest.cjs', 'dist/doctest.mjs']) {
    test(`${runtime}: ${script} runs the tests once, though the module was preloaded`, needs(runtime), () => {
      const made = project(files, { script });
      for (const [NODE_OPTIONS, ...args] of [
        ['--import ./setup.mjs'],
        ['--require ./setup.cjs'],
        ['--import ./setup.mjs', '--jobs=2'],
      ]) {
        const result = made.doctest([REPORTS, ...args], { runtime, env: { NODE_OPTIONS } });
        const { code, statuses, logged } = readReports(made.dir, result);
        assert.deepEqual([code, statuses, logged[0].values], [1, ['bad: failed'], '2 === 3']);
      }
    });
  }
}
