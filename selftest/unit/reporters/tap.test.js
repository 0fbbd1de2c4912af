import { check, contains, testCase } from 'inline-doctest';
import { tapReporter } from '../../../src/reporters/tap.ts';
import { assertion, caseEvents, caseInfo, inSubcase, logged, remark, reportOf } from './events.js';

const tap = (...args) =>
  reportOf(tapReporter, ...args)
    .trimEnd()
    .split('\n');

testCase('the points are numbered, an error of the run is one, and the plan counts them all', () => {
  const events = [
    ...caseEvents('passed', [[]], { info: { suite: 's' } }),
    ['testCaseSkipped', caseInfo({ name: 'filtered' })],
    ['testCaseSkipped', caseInfo({ skip: true })],
    ...caseEvents('skipped', [[]], { skips: [{ pass: 0, path: [], reason: 'later' }] }),
  ];
  check.eq(tap(events, { errors: ['bad'], warnings: ['odd'], notes: ['so'] }), [
    'TAP version 14',
    'ok 1 - s/t',
    'ok 2 - t # SKIP',
    'ok 3 - t # SKIP later',
    '# note: so',
    '# warning: odd',
    'not ok 4 - bad',
    '1..4',
  ]);
});

testCase('a name cannot begin a directive, a subtest or a line', () => {
  const point = (name) => tap(caseEvents('passed', [[]], { info: { name } }))[1];
  check(point('a # SKIP') === 'ok 1 - a \\# SKIP');
  check(point('a {') === 'ok 1 - a \\\\x7b');
  check(point('a\nok 2') === 'ok 1 - a\\\\nok 2');
});

testCase('a failure has its severity, place, subcase and rank, and a remark stands apart', () => {
  const pass = inSubcase('x', logged(assertion({ level: 'REQUIRE', rank: 0 })), logged(remark()));
  const lines = tap(caseEvents('failed', [pass]));
  check.eq(lines.slice(1, 9), [
    'not ok 1 - t',
    '  ---',
    '  failures:',
    '    - severity: fatal error',
    '      at: { file: "src/a.ts", line: 3 }',
    '      subcase: ["x"]',
    '      rank: 0',
    '      message: |2-',
  ]);
  check.eq(lines.join('\n'), contains('  remarks:\n    - severity: message\n'));
});

testCase('each skipped subcase is listed, also one with no reason', () => {
  const skips = ['why', ''].map((reason, pass) => ({ pass, path: [], reason }));
  const passes = ['a', 'b', 'c'].map((name) => inSubcase(name));
  check.eq(tap(caseEvents('passed', passes, { skips })).slice(3, -2), [
    '  skips:',
    '    - { subcase: ["a"], reason: "why" }',
    '    - { subcase: ["b"], reason: "" }',
  ]);
});

testCase('the time is given only under --duration', () => {
  const events = caseEvents('passed', [[]], { duration: 1.5 });
  check.eq(tap(events, { options: { duration: true } }), contains('  duration_ms: 1.500'));
  check.eq(tap(events), ['TAP version 14', 'ok 1 - t', '1..1']);
});
