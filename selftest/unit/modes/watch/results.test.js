import { check, contains, testCase } from 'inline-doctest';
import { emptyFileResult, ProjectResults } from '../../../../src/modes/watch/results.ts';
import { paintNothing } from '../../../../src/reporters/text.ts';

const [A, B, HELPER] = ['/p/a.ts', '/p/b.ts', '/p/helper.ts'];

function watching(...tests) {
  const results = new ProjectResults();
  results.keepTo(tests);
  return {
    results,
    /** `byFile` has the fields of each file's result. */
    ran(byFile, outcome) {
      const given = Object.entries(byFile).map(([file, fields]) => [file, { ...emptyFileResult(file), ...fields }]);
      results.noteRun([...new Set(given.map(([, { entry }]) => entry))], {
        results: given,
        hasErrors: false,
        ...outcome,
      });
    },
    verdict: (mayBeEmpty) => results.verdict('/p', paintNothing, mayBeEmpty).join('\n'),
  };
}

testCase('the latest result of each file counts', () => {
  const { ran, verdict, results } = watching(A, B);
  ran({ [A]: { passed: 1, failures: ['x', 'y'] }, [B]: { passed: 2, skipped: 4 } });
  check(
    verdict() === 'failing: a.ts (x, and 1 more)\nProject: FAILURE! test cases: 5 | 3 passed | 2 failed | 4 skipped',
  );
  check.eq(results.failing(), [A]);
  ran({ [A]: { passed: 3 } });
  check(verdict() === 'Project: SUCCESS! test cases: 5 | 5 passed | 0 failed | 4 skipped');
});

testCase('a failure that a filter hides stays until its case has run', () => {
  const { ran, verdict } = watching(A);
  ran({ [A]: { failures: ['x'] } });
  ran({ [A]: { passed: 1, leftOut: ['x'] } });
  check.eq(verdict(), contains('a.ts (x, which the filter leaves out)\nProject: FAILURE!'));
  ran({ [A]: { passed: 1, leftOut: ['other'] } });
  check.eq(verdict(), contains(/^Project: PARTIAL/));
});

testCase("a module's result goes with the test file that loaded it", () => {
  const { ran, verdict, results } = watching(A, B);
  ran({ [HELPER]: { entry: A, failures: ['x'] }, [B]: { passed: 1 } });
  check.eq(results.failing(), [A]);
  results.keepTo([B]);
  check.eq(verdict(), contains(/^Project: SUCCESS! test cases: 1 /));
});

testCase('a run that died or was cut short leaves its files to the next', () => {
  const { ran, verdict, results } = watching(A, B);
  results.noteRun([A], undefined);
  check.eq([[...results.unsettled], results.failing()], [[A], [A]]);
  check.eq(verdict(), contains(/FAILURE!.* 2 of 2 files not run/));
  ran({ [A]: { passed: 1 }, [B]: {} }, { isPartial: true });
  check.eq([[...results.unsettled], results.failing()], [[A, B], []]);
  check.eq(verdict(), contains('PARTIAL'));
});

testCase('a project with no test fails, unless that is allowed', () => {
  check.eq([false, true].map(watching().verdict), [contains('FAILURE!'), contains('SUCCESS!')]);
});
