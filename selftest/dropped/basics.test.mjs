// The pair of files that users copy, with no tool but the compiler that builds them.
import { join } from 'node:path';
import { test } from 'node:test';
import { project, root, runtimes } from '../support/project.mjs';
import { assertRuns, pair, passes, tested } from './support.mjs';

test('a module beside doctest.mjs and its declarations type-checks, and its test runs', () => {
  const made = project({ 'a.mts': tested('./doctest.mjs'), ...pair('m') }, { bare: true });
  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  passes(made, [...runtimes.node, tsc, '--noEmit', '--strict', '--module', 'nodenext', 'a.mts']);
  assertRuns(made, [...runtimes.node, 'doctest.mjs', '--no-cache'], 1);
});
