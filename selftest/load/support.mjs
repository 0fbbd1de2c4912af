// What the tests of loading share.
import assert from 'node:assert/strict';
import { runtimes } from '../support/project.mjs';

export const IMPORT = "import { testCase, check } from 'inline-doctest';";
export const REQUIRE = "const { testCase, check } = require('inline-doctest');";
export const everyRuntime = Object.keys(runtimes);
export const nodes = ['node', 'node22', 'node24', 'node26'];

/** A file whose one test case prints its name and checks `condition`. */
export const passing = (name, condition = 'true', head = IMPORT) =>
  `${head}\ntestCase('${name}', () => { console.log('ran ${name}'); check(${condition}); });\n`;

/** Two lines that fail with the values `n` and 0, on the second. */
export const failing = (n, head = IMPORT) =>
  `${head}\ntestCase('fails ${n}', () => { const n = ${n}; check(n === 0); });\n`;

export const namesRun = ({ stdout }) => [...stdout.matchAll(/^ran (.*)$/gm)].map(([, name]) => name).sort();

/** The run passed without a warning, and these cases ran, once each. */
export function assertRan(result, names) {
  assert.deepEqual(namesRun(result), names.toSorted(), result.output);
  assert.equal(result.stderr, '');
  assert.equal(result.code, 0, result.output);
}

export function assertShows({ output }, ...texts) {
  for (const text of texts) assert.ok(output.includes(text), `expected ${text} in:\n${output}`);
}

export const assertDecomposed = (result, place, n) =>
  assertShows(result, `${place}: ERROR: CHECK( n === 0 ) is NOT correct!\n  values: CHECK( ${n} === 0 )`);
