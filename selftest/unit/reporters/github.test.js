import { check, contains, testCase } from 'inline-doctest';
import { githubReporter } from '../../../src/reporters/github.ts';
import { setVariables } from '../variables.js';
import { assertion, caseEvents, inSubcase, logged, remark, reportOf } from './events.js';

function commands(events, rest, workspace) {
  setVariables({ GITHUB_WORKSPACE: workspace });
  return reportOf(githubReporter, events, rest).split('\n').slice(0, -1);
}
const failing = (fields, info) => caseEvents('failed', [[logged(remark({ level: 'CHECK', ...fields }))]], { info });

testCase('a failure is an error and a failed warn a warning, and a message is nothing', () => {
  const pass = inSubcase('x', ...[assertion(), assertion({ level: 'WARN', line: 4 }), remark()].map(logged));
  check.eq(
    commands(caseEvents('failed', [pass], { info: { suite: 's' } })).map((line) => line.replace(/::CHECK.*/, '')),
    ['::error file=src/a.ts,line=3,title=s / t / x', '::warning file=src/a.ts,line=4,title=s / t / x'],
  );
});

testCase('properties and the message each escape what would end them', () => {
  check.eq(commands(failing({ text: '5%: a,b\nc' }, { name: '5%: a,b' })), [
    '::error file=src/a.ts,line=3,title=5%25%3A a%2Cb::5%25: a,b%0A    c',
  ]);
});

testCase('a file is named from the workspace, unless it is outside that', () => {
  check.eq(commands(failing(), { folder: '/repo/app' }, '/repo'), [contains(' file=app/src/a.ts,')]);
  check.eq(commands(failing(), { folder: '/other' }, '/repo'), [contains(' file=src/a.ts,')]);
});

testCase('what the run says has no place, and its seed is told only after a failure', () => {
  const options = { orderBy: 'rand', randSeed: 7 };
  check.eq(commands([], { options, notes: ['n'], warnings: ['w'], errors: ['e'] }), [
    '::notice::n',
    '::warning::w',
    '::error::e',
  ]);
  check.eq(commands([], { options, testCases: { failed: 1 } }), [contains(/^::notice::.*\b7\b/)]);
});
