import { check, testCase } from 'inline-doctest';
import { diffLines, eventDetails, eventHeadline, eventSeverity, thrownText } from '../../../src/reporters/describe.ts';
import { paintNothing } from '../../../src/reporters/text.ts';
import { assertion, exception, optionsWith, remark } from './events.js';

const details = (event) => eventDetails(event, optionsWith(), paintNothing);

testCase('the severity of each kind of event', () => {
  const levels = ['WARN', 'CHECK', 'REQUIRE'].map((level) => ({ level }));
  check.eq(levels.map(assertion).map(eventSeverity), ['WARNING', 'ERROR', 'FATAL ERROR']);
  check.eq(levels.map(remark).map(eventSeverity), ['MESSAGE', 'ERROR', 'FATAL ERROR']);
  check.eq([exception(), exception({ crash: true })].map(eventSeverity), ['ERROR', 'FATAL ERROR']);
  check(eventSeverity(assertion({ failed: false })) === 'SUCCESS');
});

testCase('a headline has an expression without its indentation, and blames a test only for what it threw', () => {
  const headline = (event) => eventHeadline(event, paintNothing);
  check(headline(assertion({ expression: 'f(\n\t\t\ta\n\t\t)' })) === 'CHECK( f(\n    \ta\n    ) ) is NOT correct!');
  check(headline(assertion({ expression: '' })) === 'CHECK( ... ) is NOT correct!');
  check(headline(exception()) === 'test case THREW exception: boom');
  check(headline(exception({ crash: true })) === 'boom');
});

testCase('the details stand in a column, each kind under one label', () => {
  const where = [
    { expression: 'a', value: '[1]', afterCall: true },
    { expression: 'a[0]', value: '1', index: 0 },
  ];
  check.eq(details(assertion({ where, callers: [{ file: 'b.ts', line: 9 }], context: ['x'], notes: ['m', 'n'] })), [
    '  values: CHECK( 1 === 2 )',
    '   where: a (after the call) = [1]',
    '          a[0] = 1, which decided it',
    '  caller: b.ts:9',
    '  logged: x',
    '    note: m',
    '    note: n',
  ]);
});

testCase('long values give way to the diff of an equality, and to no other', () => {
  const hasValues = (type, length) =>
    details(assertion({ type, values: 'x'.repeat(length), diff: { path: '', lines: [] } }))[0].includes('values:');
  check.eq([hasValues('CHECK_EQ', 160), hasValues('CHECK_EQ', 161), hasValues('CHECK', 161)], [true, false, true]);
});

testCase('a pointer marks where one long line differs from another, also after wide characters', () => {
  const tail = 'x'.repeat(50);
  const rows = (...lines) => diffLines({ path: '', lines }, paintNothing).slice(1 + lines.length);
  check.eq(rows(`- ab${tail}`, `+ ac${tail}`), ['   ^']);
  check.eq(rows(`- 茶e\u0301b${tail}`, `+ 茶e\u0301c${tail}`), ['     ^']);
  check.eq(rows('- ab', '+ ac'), []);
  check.eq(rows('- z', `- ab${tail}`, `+ ac${tail}`), []);
});

testCase('an excerpt numbers its lines, and has a caret under the column', () => {
  check.eq(details(exception({ line: 9, source: { lines: ['a', '\tb.c', 'd'], index: 1, column: 4 } })), [
    '       8 | a',
    '    >  9 |   b.c',
    '         |     ^',
    '      10 | d',
  ]);
});

testCase('the class of an error is told unless the message has it', () => {
  check(thrownText(exception({ className: 'Mine' })) === 'Mine');
  check(thrownText(exception({ className: 'TypeError', message: 'TypeError: no' })) === undefined);
  check(thrownText(exception({ className: 'AssertionError' })) === undefined);
});
