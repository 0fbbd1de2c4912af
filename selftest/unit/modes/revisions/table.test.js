import { check, testCase } from 'inline-doctest';
import { revisionTable } from '../../../../src/modes/revisions/table.ts';
import { paintNothing } from '../../../../src/reporters/text.ts';

/** `results` has what each case ended with, by its name. One without is where the process died. */
function column(label, verdict, results) {
  const events = Object.entries(results).flatMap(([name, result], line) => [
    ['event', 'testCaseStart', [{ name, suite: '', file: 'a.ts', line }]],
    ...(result ? [['event', 'testCaseEnd', [result]]] : []),
  ]);
  return { label, verdict, events };
}

function tableOf(...columns) {
  const { table, slower } = revisionTable(columns, { benchThreshold: 10 }, paintNothing);
  return {
    rows: table
      .trim()
      .split(/\s*\n\s*/)
      .map((row) => row.replace(/ +/g, ' ')),
    slower,
  };
}

const [passed, failed] = [{ status: 'passed' }, { status: 'failed' }];
const timed = (median) => ({ b: { status: 'passed', executions: [{ size: null, median }] } });

testCase('a case that a revision lacks is told from one that it did not get to', () => {
  const { rows } = tableOf(
    column('v1', 'passed', { a: passed }),
    column('v2', 'CRASHED', { a: undefined }),
    column('v3', 'FAILED', { a: passed, b: failed }),
  );
  check.eq(rows, ['test case v1 v2 v3', 'a.ts', 'a pass CRASH pass', 'b - ? FAIL', 'whole run passed CRASHED FAILED']);
});

testCase('a median is compared with the nearest to its left, and fails only beyond the threshold', () => {
  const { rows, slower } = tableOf(
    column('v1', 'passed', timed(100)),
    column('v2', 'passed', timed(109)),
    column('v3', 'passed', {}),
    column('v4', 'passed', timed(130)),
  );
  check(rows.at(-1) === 'whole run passed passed passed SLOWER');
  check(/^"b" got slower from v2 to v4: \+19/.test(slower.join()));
});

testCase('in a long table, only the rows with something to say are shown', () => {
  const many = Object.fromEntries(Array.from({ length: 60 }, (_, n) => [`t${n}`, n === 7 ? failed : passed]));
  const { rows } = tableOf(column('v1', 'FAILED', many));
  check.eq(rows.slice(2, -1), ['t7 FAIL', '(59 test cases pass wherever they ran; --success lists them)']);
});
