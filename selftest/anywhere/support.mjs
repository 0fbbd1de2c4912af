// What the tests of this area share.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { exec, productMjs, productTs, project, root, runtimes } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';

export const products = {
  ts: readFileSync(productTs, 'utf8'),
  mjs: readFileSync(productMjs, 'utf8'),
  cjs: readFileSync(join(root, 'dist/doctest.cjs'), 'utf8'),
};

export const EVERY_RUNTIME = Object.keys(runtimes);
export const TYPESCRIPT_RUNTIMES = EVERY_RUNTIME.filter((runtime) => runtime !== 'node');

/** One test for each runtime. */
export function testOn(names, title, body) {
  for (const runtime of names) test(`${runtime}: ${title}`, needs(runtime), () => body(runtime));
}

/** A folder with nothing installed: only `files`, and doctest.mjs beside them. */
export function dropped(files) {
  return project({ 'doctest.mjs': products.mjs, ...files }, { bare: true });
}

export function assertRan({ code, output }, { passed, failed = 0 }) {
  const counts = [...output.matchAll(/test cases: +\d+ \| +(\d+) passed \| +(\d+) failed/g)];
  assert.deepEqual(
    { code, summaries: counts.map((match) => match.slice(1).map(Number)) },
    { code: failed > 0 ? 1 : 0, summaries: [[passed, failed]] },
    output,
  );
}

/** Nothing of doctest's shows in the output or the exit code. */
export function assertUntouched({ code, stdout, stderr }, expected, expectedCode = 0) {
  assert.deepEqual({ code, stdout, stderr }, { code: expectedCode, stdout: expected, stderr: '' });
}

export function tsc(dir, ...args) {
  return exec([process.execPath, join(root, 'node_modules/typescript/bin/tsc'), ...args], { cwd: dir });
}
