// Many files load by quicker means than a few, which must not show.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { REPORTS, readReports } from '../support/outcome.mjs';
import { project } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';

const source = (body) =>
  `import { check, testCase } from 'inline-doctest';\ninterface Unused {}\nconst one: number = 1;\ntestCase('t', () => { ${body} });\n`;

for (const runtime of ['node', 'node24']) {
  test(
    `${runtime}: among many files, verdicts and places are the same with a cold and a warm cache`,
    needs(runtime),
    () => {
      const files = Array.from({ length: 45 }, (_, index) => [`f${index}.tsx`, source('check(one === 1);')]);
      const made = project({
        ...Object.fromEntries(files),
        'a.tsx': source(`check(one === 2);`),
        'broken.tsx': source('const = ;'),
        'stalls.tsx': source('return new Promise(() => {});'),
        'throws.tsx': source('throw new Error("thrown");'),
      });
      for (let round = 0; round < 3; round++) {
        const { logged, stats } = readReports(made.dir, made.doctest([REPORTS], { runtime }));
        assert.deepEqual(
          logged.map(({ file, line }) => `${file}:${line}`),
          ['broken.tsx:4', 'a.tsx:4', 'stalls.tsx:4', 'throws.tsx:4'],
        );
        assert.equal(logged[1].values, '1 === 2');
        assert.match(logged[2].message, /can never settle/);
        assert.deepEqual([stats.testCases.passed, stats.warnings], [45, []]);
      }
    },
  );
}
