import { join } from 'node:path';
import { check, testCase } from 'inline-doctest';
import { fitsPackageRule, isForBundlers } from '../../../../src/modes/vite/packages.ts';
import { folderWith } from '../../folder.js';

const FILES = ['/kit/node_modules/other/a.js', '/p/node_modules/kit/a.js', '/p/node_modules/@ui/k.t/a.js'];
const fitting = (...rules) => FILES.flatMap((file, at) => (fitsPackageRule(file, rules) ? at : []));

testCase('a name is that of a package, a star stands for any text, and a pattern looks at the whole path', () => {
  check.eq(fitting('kit'), [1]);
  check.eq(fitting('@ui/*', 'other'), [0, 2]);
  check.eq(fitting('k.t/*'), []);
  check.eq(fitting(/kit/g), [0, 1]);
  check.eq([fitting(true), fitting()], [[0, 1, 2], []]);
});

testCase('a build is for bundlers if it has module syntax where Node expects none', () => {
  const files = {
    'a.js': 'export const a = 1;',
    'a.mjs': 'export const a = 1;',
    'text.js': 'exports.a = `\nimport a from "a"`;',
    'typed/a.js': 'export const a = 1;',
  };
  const folder = folderWith({ ...files, 'package.json': {}, 'typed/package.json': { type: 'module' } });
  check.eq(
    Object.keys(files).filter((name) => isForBundlers(join(folder, name))),
    ['a.js'],
  );
});
