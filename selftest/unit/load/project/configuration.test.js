import { join } from 'node:path';
import { check, testCase } from 'inline-doctest';
import { readConfiguration } from '../../../../src/load/project/configuration.ts';
import { folderWith } from '../../folder.js';

const read = (text) => readConfiguration(join(folderWith({ 'a.json': text }), 'a.json'));

testCase('comments and last commas go, but not from within a string', () => {
  check.eq(read('\ufeff{ // "a"\n "b": [1, /* , */ ], "c": "//x /*y*/ \\",]", }'), { b: [1], c: '//x /*y*/ ",]' });
});

testCase('a file with nothing in it is an empty object, and a broken one is named', () => {
  for (const text of ['', '// nothing\n', 'null']) check.eq(read(text), {});
  check.throwsWith(() => read('{ a: 1 }'), /a\.json is not valid JSON/);
});
