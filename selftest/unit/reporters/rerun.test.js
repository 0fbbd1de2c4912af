import { check, testCase } from 'inline-doctest';
import { quoteForShell, rerunCommand } from '../../../src/reporters/rerun.ts';
import { caseInfo, optionsWith } from './events.js';

testCase('words are quoted for Windows too', () => {
  const words = ['src\\a.ts', 'a b', 'a,b', 'a & b\\\\'];
  check.eq(
    words.map((word) => quoteForShell(word, true)),
    ['src\\a.ts', '"a b"', '"a,b"', '"a & b\\\\\\\\"'],
  );
});

testCase('the command names the file, the suite, the case and the subcases, as far as they are known', () => {
  const again = (info, path = []) => rerunCommand(caseInfo(info), path, optionsWith({ command: ['doctest'] }));
  check(
    again({ entry: '-a.ts', suite: 's' }, ['x', 'y']) === 'doctest ./-a.ts --test-suite=s --test-case=t --subcase=x,y',
  );
  check(again({ skip: true }) === 'doctest --test-case=t --no-skip');
  check(again({ entry: 'a.ts', incident: 'load' }) === 'doctest a.ts');
  check(again({ incident: 'run' }) === undefined);
  check(again({ entry: 'a\nb.ts' }) === undefined);
});
