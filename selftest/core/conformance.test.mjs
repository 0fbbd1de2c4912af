// Behaviour recorded from C++ doctest 2.5.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { withImports } from '../support/outcome.mjs';
import { project, root } from '../support/project.mjs';

/** Runs every recorded case in one process, each with a `Context` of its own. */
function replay(name, register, flagsOf) {
  const text = readFileSync(join(root, 'selftest/data', name), 'utf8');
  const { run } = project({
    'main.mjs': withImports(`
      const recording = ${text};
      let trace, totals;
      registerListener('totals', 0, () => ({ testRunEnd(stats) { totals = stats; } }));
      ${register}
      const results = [];
      for (const [index, { flags }] of recording.cases.entries()) {
        trace = [];
        const exitCode = await new Context(['--quiet', ...${flagsOf}]).run();
        results.push({ trace, exitCode, testCases: totals.testCases, assertions: totals.assertions });
      }
      console.log(JSON.stringify(results));`),
  });
  return { recorded: JSON.parse(text).cases, observed: JSON.parse(run(['main.mjs']).stdout) };
}

test('subcases and generators are traversed as in the original', () => {
  const { recorded, observed } = replay(
    'traversal.json',
    `const play = (steps) => steps.forEach((step) => {
       if (step.subcase) subcase(step.subcase, () => play(step.body));
       else if ('check' in step) check(step.check);
       else trace.at(-1).push(step.mark ?? 'g' + generate(...Array.from({ length: step.generate }, (_, i) => i)));
     });
     recording.cases.forEach(({ body }, index) => testCase('tree ' + index, () => { trace.push([]); play(body); }));`,
    `['-tc=tree ' + index, ...flags]`,
  );
  assert.equal(recorded.length, 48);
  assert.deepEqual(
    observed.map(({ trace, assertions, exitCode }) => [trace.map((marks) => marks.join(' ')), assertions, exitCode]),
    recorded.map(({ passes, assertions, exitCode }) => [passes, assertions, exitCode]),
  );
});

test('cases are selected, ordered and counted as in the original', () => {
  const { recorded, observed } = replay(
    'selection.json',
    `recording.tests.forEach(({ name, suite, decorators, steps }, index) =>
       testCase(name, { ...decorators, testSuite: suite }, () => {
         trace.push(index);
         for (const step of steps) {
           if (step === 'throw') throw new Error('thrown');
           ({ warn, require: requires }[step] ?? check)(step === 'pass');
         }
       }));`,
    'flags',
  );
  assert.equal(recorded.length, 16);
  assert.deepEqual(
    observed,
    recorded.map(({ ran, exitCode, testCases, assertions }) => ({ trace: ran, exitCode, testCases, assertions })),
  );
});
