import { check, testCase } from 'inline-doctest';
import { reportedFile, reportedFrame, reportedPlace } from '../../../src/reporters/text.ts';
import { optionsWith } from './events.js';

testCase('the longest prefix that fits is stripped, and colons part prefixes but not a drive', () => {
  const stripped = (file, ...stripFilePrefixes) => reportedFile(file, optionsWith({ stripFilePrefixes }));
  check(stripped('src/x/a.ts', 'src/x/', 'src/') === 'a.ts');
  check(stripped('src/x/a.ts', 'lib/:src\\') === 'x/a.ts');
  check(stripped('C:/w/a.ts', 'C:\\w\\') === 'a.ts');
  check(stripped('src/a.ts', 'a.ts') === 'src/a.ts');
});

testCase('a place and a frame follow the options', () => {
  const place = { file: 'src/a.ts', line: 3 };
  const bare = optionsWith({ noPathFilenames: true, noLineNumbers: true });
  check(reportedPlace(place, optionsWith({ gnuFileLine: false })) === 'src/a.ts(3):');
  check(reportedPlace(place, bare) === 'a.ts:0:');
  check(reportedFrame('at f (src/(x)/a.ts:3:4)', bare) === 'at f (a.ts:0:0)');
  check(reportedFrame('  at src/a.ts:3:4', bare) === '  at a.ts:0:0');
  check(reportedFrame('caused by: src/a.ts:3:4', bare) === 'caused by: src/a.ts:3:4');
});
