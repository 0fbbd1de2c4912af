import { check, contains, testCase } from 'inline-doctest';
import { junitReporter } from '../../../src/reporters/junit.ts';
import { assertion, caseEvents, caseInfo, exception, inSubcase, logged, remark, reportOf } from './events.js';

const junit = (...args) => reportOf(junitReporter, ...args);
const tags = (text, names) => text.match(new RegExp(`<(?:${names}) [^>]*>`, 'g'));
const failureOf = (...events) => tags(junit(caseEvents('failed', [events.map(logged)])), 'failure|error');

testCase('the element and its type tell an assertion, a message, an exception and a crash apart', () => {
  check.eq(failureOf(assertion({ type: 'REQUIRE_EQ' })), ['<failure message="1 === 2" type="REQUIRE_EQ">']);
  check.eq(failureOf(remark({ level: 'CHECK' })), ['<failure message="hello" type="FAIL">']);
  check.eq(failureOf(exception()), ['<error message="boom" type="exception">']);
  check.eq(failureOf(exception({ crash: true })), ['<error message="boom" type="crash">']);
});

testCase('one element holds all the failures of a pass, and an exception among them names it', () => {
  check.eq(failureOf(assertion(), assertion({ values: '3 === 4' })), ['<failure message="1 === 2" type="CHECK">']);
  check.eq(failureOf(assertion(), exception({ message: '\x1b[31mred\x1b[0m' })), [
    '<error message="red" type="exception">',
  ]);
  check.eq(junit(caseEvents('failed', [[assertion(), exception()].map(logged)])), contains(/1 === 2.*boom/s));
});

testCase('each pass is a testcase with a name of its own, in the class of its file', () => {
  const passes = [inSubcase('x'), inSubcase('x'), inSubcase('x (2)')];
  const text = junit(caseEvents('passed', passes, { info: { suite: 's', file: 'src/a.test.ts' }, duration: 0 }));
  check.eq(
    tags(text, 'testcase'),
    ['x', 'x (2)', 'x (2) (2)'].map(
      (name) =>
        `<testcase classname="src.a_test_ts" name="s/t/${name}" file="src/a.test.ts" time="0.000000" status="run"/>`,
    ),
  );
});

testCase('a skipped case did not run, and has its reason both as attribute and as text', () => {
  const text = junit([['testCaseSkipped', caseInfo(), 'later']]);
  check.eq(text, contains(/status="notrun">\s*<skipped message="later">\nlater\n/));
  check.eq(junit([['testCaseSkipped', caseInfo({ skip: true })]]), contains('<skipped/>'));
});

testCase('the suite counts each kind, and an error of the run is a testcase too', () => {
  const events = [
    ...[1, 2, 3].flatMap(() => caseEvents('failed', [[logged(assertion())]])),
    ...caseEvents('failed', [[logged(exception())]]),
    ['testCaseSkipped', caseInfo(), 'later'],
  ];
  const text = junit(events, { errors: ['no good'] });
  check.eq(text, contains('<testsuite name="doctest" errors="2" failures="3" skipped="1" tests="6" '));
  check.eq(text, contains(/<testcase classname="doctest" name="the run" .*\s*<error message="no good" type="run">/));
});

testCase('a failure that is allowed is output, with the verdict', () => {
  const text = junit(caseEvents('passed', [[logged(assertion())]], { verdict: 'Allowed.' }));
  check.eq(text, contains(/<system-out>\n.*1 === 2.*Allowed\./s));
  check.eq(tags(text, 'failure|error'), null);
});
