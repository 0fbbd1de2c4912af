// The files that users copy, a module that uses them, and the tools that judge both.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { exec, productTs, root, runtimes, tools } from '../support/project.mjs';

export const ownTools = join(import.meta.dirname, 'node_modules');
export const SOURCE = readFileSync(productTs, 'utf8');

/** `doctest.mjs` or `doctest.cjs` with its declarations, as files of a project. */
export function pair(letter, folder = '.') {
  const names = [`doctest.${letter}js`, `doctest.d.${letter}ts`];
  return Object.fromEntries(names.map((name) => [join(folder, name), readFileSync(join(root, 'dist', name))]));
}

/** It compiles only if the wrong call is an error, and `requires` narrows. */
export const tested = (from) => `import { check, type Decorators, requires, testCase } from '${from}';

export function first(prices: number[]): number | undefined {
  return prices[0];
}

const decorators: Decorators = { timeout: 60000 };

testCase('SECRET', decorators, () => {
  const price = first([4]);
  requires(price !== undefined);
  check(price.toFixed(1) === '4.0');
  // @ts-expect-error: a test case needs a body
  if (price < 0) testCase("SECRET");
});
`;

const COMPILERS = {
  5.5: join(ownTools, 'typescript5.5'),
  5.9: join(tools, 'typescript'),
  6: join(ownTools, 'typescript'),
  7: join(root, 'node_modules/typescript'),
};

export const tsc = (version) => [...runtimes.node24, join(COMPILERS[version], 'bin/tsc')];

/** Runs a command in a project, and gives what it printed. */
export function passes({ dir }, command) {
  const { code, output } = exec(command, { cwd: dir, env: { NO_COLOR: '1' } });
  assert.equal(code, 0, `${command.join(' ')}\n${output}`);
  return output;
}

/** The command ran `count` cases, and printed nothing but its report. */
export function assertRuns(made, command, count) {
  const output = passes(made, command);
  assert.match(output, new RegExp(`test cases: ${count} \\| ${count} passed`));
  assert.doesNotMatch(output, /warning|note/i);
}
