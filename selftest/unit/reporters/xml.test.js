import { check, contains, testCase } from 'inline-doctest';
import { xmlReporter, xmlTagStart, xmlText } from '../../../src/reporters/xml.ts';
import { assertion, caseEvents, caseInfo, exception, inSubcase, logged, remark, reportOf } from './events.js';

/** Without the white space of the layout. */
const xml = (...args) => reportOf(xmlReporter, ...args).replace(/\n */g, '');
const namesIn = (text) => text.match(/(?<=<)\/?(?:TestSuite|TestCase|SubCase|Message)\b/g).join(' ');

testCase('text and attributes escape what XML would read as markup, or turn into a space', () => {
  check(xmlText('a < b && "c" ]]>') === 'a &lt; b &amp;&amp; "c" ]]&gt;');
  check(xmlTagStart('A', { x: '"\n\t', gone: undefined, n: 0 }) === '<A x="&quot;&#10;&#9;" n="0"');
});

testCase('neighbours in one suite share its element', () => {
  const cases = ['a', 'a', ''].flatMap((suite) => caseEvents('passed', [[]], { info: { suite } }));
  check(
    namesIn(xml(cases)) ===
      'TestSuite TestCase /TestCase TestCase /TestCase /TestSuite TestSuite TestCase /TestCase /TestSuite',
  );
});

testCase('an event stands within the subcases that are open', () => {
  const pass = [...inSubcase('a', ...inSubcase('b', logged(remark()))), logged(remark())];
  check.eq(
    namesIn(xml(caseEvents('passed', [pass]))),
    contains('TestCase SubCase SubCase Message /Message /SubCase /SubCase Message /Message /TestCase'),
  );
});

testCase('the decorators are attributes, with the time limit in seconds', () => {
  const info = { description: 'd', timeout: 1500, mayFail: true, shouldFail: true, expectedFailures: 2 };
  check.eq(
    xml([['testCaseSkipped', caseInfo(info), 'why']]),
    contains(
      '<TestCase name="t" filename="src/a.ts" line="1" description="d" timeout="1.5" may_fail="true" should_fail="true" expected_failures="2" skipped="true" reason="why"/>',
    ),
  );
});

testCase('an assertion has all that is known of it, and one that holds is there only under --success', () => {
  const known = {
    rank: 1,
    exception: 'got',
    expectedException: 'Class',
    expectedText: 'text',
    where: [{ expression: 'a', value: '1' }],
    notes: ['note'],
    callers: [{ file: 'b.ts', line: 9 }],
    context: ['info'],
  };
  check.eq(
    xml(caseEvents('failed', [[logged(assertion(known))]])),
    contains(
      '<Expression success="false" type="CHECK" filename="src/a.ts" line="3" rank="1"><Original>a === b</Original>' +
        '<Exception>got</Exception><ExpectedException>Class</ExpectedException>' +
        '<ExpectedExceptionString>text</ExpectedExceptionString><Expanded>1 === 2</Expanded><Where>a = 1</Where>' +
        '<Note>note</Note><Caller filename="b.ts" line="9"/><Info>info</Info></Expression>',
    ),
  );
  const held = caseEvents('passed', [[logged(assertion({ failed: false }))]]);
  check.eq(xml(held, { options: { success: true } }), contains('<Expression success="true"'));
  check.false(xml(held).includes('<Expression'));
});

testCase('an exception says whether it is a crash, and a message its level', () => {
  const events = [
    exception(),
    exception({ crash: true }),
    ...['WARN', 'CHECK', 'REQUIRE'].map((level) => remark({ level })),
  ];
  check.eq(xml(caseEvents('failed', [events.map(logged)])).match(/(?<=crash="|Message type=")[^"]*/g), [
    'false',
    'true',
    'WARNING',
    'ERROR',
    'FATAL ERROR',
  ]);
});

testCase('the end of a case and of the run have their counts', () => {
  const assertions = { total: 3, passed: 1, failed: 2 };
  const events = caseEvents('passed', [[]], { assertions, verdict: 'v', skips: [{ path: ['a', 'b'], reason: 'r' }] });
  const text = xml(events, {
    assertions,
    testCases: { passed: 4, failed: 5, skipped: 6 },
    errors: ['e'],
    warnings: ['w'],
  });
  check.eq(
    text,
    contains(
      '<Skipped subcase="a/b">r</Skipped><Verdict>v</Verdict>' +
        '<OverallResultsAsserts successes="1" failures="2" test_case_success="true"/></TestCase></TestSuite>' +
        '<Warning>w</Warning><Error>e</Error><OverallResultsAsserts successes="1" failures="2"/>' +
        '<OverallResultsTestCases successes="4" failures="5" skipped="6"/></doctest>',
    ),
  );
});
