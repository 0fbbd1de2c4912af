import { check, testCase } from 'inline-doctest';
import { defaultOptions } from '../../../src/options/table.ts';
import { consoleEntry } from '../../../src/reporters/console.ts';
import { paintNothing } from '../../../src/reporters/text.ts';
import '../extensions.ts';

testCase('an event from another rank names it', () => {
  const event = { file: 'a.ts', line: 3, context: [], level: 'CHECK', text: 'no', rank: 0 };
  check(consoleEntry(event, defaultOptions(), paintNothing) === 'On rank [0] : a.ts:3: ERROR: no\n\n');
});
