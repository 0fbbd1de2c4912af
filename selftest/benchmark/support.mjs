// Projects of benchmarks whose cost is known to within an order of magnitude.
import { project } from '../support/project.mjs';

export const PRELUDE = `
import * as doctest from 'inline-doctest';
import { benchmark, check, requires, testCase, testSuite, beforeAll, afterAll, defer, skip, subcase } from 'inline-doctest';
const spin = (ms) => { for (const end = performance.now() + ms; performance.now() < end; ); };
const quick = { time: 2 };
`.replaceAll('\n', ' ');

/** `source` begins on line 2 of b.js. */
export const benchProject = (source, more) => project({ 'b.js': `${PRELUDE}\n${source}`, ...more });

/** Runs the benchmarks, and parses their results. */
export function measured(scratch, args = [], options) {
  const done = scratch.doctest(['--bench', '--bench-format=json', ...args], options);
  return { ...done, executions: done.stdout ? JSON.parse(done.stdout).executions : undefined };
}
