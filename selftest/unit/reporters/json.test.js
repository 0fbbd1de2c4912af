import { check, contains, testCase } from 'inline-doctest';
import { jsonReporter } from '../../../src/reporters/json.ts';
import { assertion, caseEvents, caseInfo, exception, inSubcase, logged, remark, reportOf } from './events.js';

const lines = (...args) =>
  reportOf(jsonReporter, ...args)
    .trimEnd()
    .split('\n')
    .map(JSON.parse);

testCase('the options that shorten places reach every place', () => {
  const callers = [{ file: 'src/b.ts', line: 9 }];
  const thrown = exception({ stack: ['at f (src/a.ts:3:4)'] });
  const pass = inSubcase('x', ...[assertion({ callers }), remark(), thrown].map(logged));
  const events = [...caseEvents('failed', [pass, []]), ['testCaseSkipped', caseInfo()]];
  const text = reportOf(jsonReporter, events, { options: { noPathFilenames: true, noLineNumbers: true } });
  check.eq(text.match(/[\w/]+\.ts\D*\d/g), [
    ...Array(2).fill('a.ts","line":0'),
    'a.ts","line":0',
    'b.ts","line":0',
    ...Array(2).fill('a.ts","line":0'),
    'a.ts:0',
    ...Array(2).fill('a.ts","line":0'),
  ]);
});

testCase('an assertion that holds is a line only under --success', () => {
  const held = [logged(assertion({ failed: false }))];
  check(lines(held).length === 2);
  check.eq(lines(held, { options: { success: true } })[1], contains({ event: 'logAssert', failed: false }));
});
