import { check, testCase } from 'inline-doctest';
import { globPattern } from '../../../../src/load/walk/glob.ts';

const PATHS = ['a.ts', 'b.js', 'a+b.ts', '[id].ts', 'src/a.ts', 'src/x/a.ts', 'srcs/a.ts'];
const matched = (glob) => PATHS.filter((path) => globPattern(glob).test(path)).join(' ');

testCase('a star stays within a name, and two stand for any number of folders', () => {
  check(matched('*.ts') === 'a.ts a+b.ts [id].ts');
  check(matched('src/**/a.ts') === 'src/a.ts src/x/a.ts');
  check(matched('**/?.ts') === 'a.ts src/a.ts src/x/a.ts srcs/a.ts');
  check(matched('src?a.ts') === '');
});

testCase('a glob that names a folder matches all that is in it', () => {
  check(matched('sr?') === 'src/a.ts src/x/a.ts');
});

testCase('classes, choices and escapes', () => {
  check(matched('[!a].*') === 'b.js');
  check(matched('{b.js,{src,srcs}/a.*}') === 'b.js src/a.ts srcs/a.ts');
  check(matched('\\[id\\].ts') === '[id].ts');
  check(matched('a+b.ts') === 'a+b.ts');
  check(matched('src[!a]a.ts') === '');
  check(matched('[z-a].ts') === '');
});
