// CPU time and peak memory of the whole command, at a usual size and at ten times it: `node selftest/bench/scaling.mjs`.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { project } from '../support/project.mjs';

const RUNS = 3;

const WORKLOADS = [
  {
    name: 'Cases',
    size: 10_000,
    source: (n) => `for (let i = 0; i < ${n}; i++) testCase('t' + i, () => check(i >= 0));`,
  },
  {
    name: 'Passes through one case',
    size: 10_000,
    source: (n) => `const values = [...Array(100).keys()];
      testCase('t', () => { generate(...values); generate(...values.slice(0, ${n / 1000})); check(generate(...values.slice(0, 10)) >= 0); });`,
  },
  {
    name: 'Assertions that hold',
    size: 1_000_000,
    source: (n) => `testCase('t', () => { for (let i = 0; i < ${n}; i++) check(i >= 0); });`,
  },
  {
    name: 'Assertions that fail',
    size: 10_000,
    code: 1,
    source: (n) => `testCase('t', () => { for (let i = 0; i < ${n}; i++) check(i < 0); });`,
  },
  {
    name: '`info` entries, a failure after every 100',
    size: 10_000,
    code: 1,
    source: (n) => `testCase('t', () => { for (let i = 1; i <= ${n}; i++) { info('row ', i); check(i % 100 > 0); } });`,
  },
  {
    name: 'Letters `a` in each of 100 names, filter `*a*a*a*a*b`',
    size: 10_000,
    args: ['--test-case-exclude=*a*a*a*a*b'],
    source: (n) => `for (let i = 0; i < 100; i++) testCase('a'.repeat(${n}), () => {});`,
  },
];

/** The median of each figure. */
function measure({ source, args = [], code = 0 }, size) {
  const made = project({
    'usage.cjs': `process.on('exit', () => require('node:fs').writeFileSync('usage.json', JSON.stringify(process.resourceUsage())));`,
    'a.test.mjs': `import { check, generate, info, testCase } from 'inline-doctest';\n${source(size)}`,
  });
  const usages = Array.from({ length: RUNS }, () => {
    const result = made.doctest(['--out=report.txt', ...args], { env: { NODE_OPTIONS: '-r ./usage.cjs' } });
    assert.equal(result.code, code, result.output);
    assert.doesNotMatch(readFileSync(join(made.dir, 'report.txt'), 'utf8'), /FATAL|THREW|test cases: +0 /);
    return JSON.parse(readFileSync(join(made.dir, 'usage.json'), 'utf8'));
  });
  const median = (figure) => Math.round(usages.map(figure).sort((a, b) => a - b)[RUNS >> 1]);
  return `${median((usage) => (usage.userCPUTime + usage.systemCPUTime) / 1000)} ms, ${median((usage) => usage.maxRSS / 1024)} MB`;
}

console.log(
  `Node ${process.versions.node}\n\n| What | Size | At that size | At ten times it |\n| --- | --- | --- | --- |`,
);
for (const workload of WORKLOADS) {
  const { name, size } = workload;
  console.log(
    `| ${name} | ${size.toLocaleString('en')} | ${measure(workload, size)} | ${measure(workload, 10 * size)} |`,
  );
}
