import { join } from 'node:path';
import { check, testCase } from 'inline-doctest';
import { callsToSubcase, readLineTarget, targetMeansCase } from '../../../../src/features/lines/target.ts';
import '../../extensions.ts';
import { folderWith } from '../../folder.js';

const SOURCE = `import { subcase as part, testCase, testSuite } from 'inline-doctest';
testSuite('s', () => {
  testCase('at 3', () => {
    list.forEach(() => {
      part('at 5', () => {
        subcase('of another kit');
      });
    });
  });
  testCase('at 10', () => {});
});`;

const targetAt = (line) => readLineTarget(join(folderWith({ 'a.ts': SOURCE }), 'a.ts'), line);

testCase('a line means the case that it is in, or those of its suite', () => {
  const meant = (line) => [3, 10].filter((declared) => targetMeansCase(targetAt(line), declared));
  check.eq([1, 2, 6, 9, 10, 11].map(meant), [[], [3, 10], [3], [3], [10], [3, 10]]);
});

testCase('the way to a subcase has each call around it, and ends at the innermost true subcase', () => {
  const way = (line) => callsToSubcase(targetAt(line), 3).map(({ first }) => first);
  check.eq([3, 4, 5, 6, 8].map(way), [[], [], [4, 5], [4, 5], []]);
});
