// Projects whose tests take snapshots.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { tracedProject } from '../support/traced.mjs';

export const HEAD = "import { check, generate, requires, subcase, testCase, warn } from 'inline-doctest';\n";
export const inCase = (body, name = 'a') => `${HEAD}testCase('${name}', () => {\n${body}\n});\n`;

export function snapshotProject(files) {
  const run = tracedProject(files);
  const expect = (code, ...args) => {
    const result = run(args);
    assert.equal(result.code, code, result.output);
    return result;
  };
  return Object.assign(expect, run, { read: (name, encoding = 'utf8') => readFileSync(join(run.dir, name), encoding) });
}
