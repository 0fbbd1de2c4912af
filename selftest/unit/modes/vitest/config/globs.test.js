import { relative } from 'node:path';
import { check, testCase } from 'inline-doctest';
import { expandVitestGlobs } from '../../../../../src/modes/vitest/config/globs.ts';
import { folderWith } from '../../../folder.js';

const NAMES = ['a.test.ts', 'a.ts', 'node_modules/d.test.js', 'src/b.spec.mjsx', 'src/deep/c.test.cts'];

function found(include, exclude = [], withFolders = false) {
  const folder = folderWith(Object.fromEntries(NAMES.map((name) => [name, ''])));
  return expandVitestGlobs(include, exclude, folder, withFolders)
    .map((path) => relative(folder, path).replaceAll('\\', '/'))
    .join(' ');
}

testCase("Vitest's defaults find tests at any depth, but not among the packages", () => {
  const tests = found(['**/*.{test,spec}.?(c|m)[jt]s?(x)'], ['**/node_modules/**']);
  check(tests === 'a.test.ts src/b.spec.mjsx src/deep/c.test.cts');
});

testCase('one star stays in its folder, and gives folders only if they are wanted', () => {
  check(found(['src/*']) === 'src/b.spec.mjsx');
  check(found(['./src/*'], [], true) === 'src/b.spec.mjsx src/deep');
  check(found(['a.ts', 'missing.ts']) === 'a.ts');
});

testCase('a glob after a ! excludes, and a folder is excluded with all in it', () => {
  check(found(['*.ts', '!*.test.ts']) === 'a.ts');
  check(found(['src/**'], ['src/deep']) === 'src/b.spec.mjsx');
});
