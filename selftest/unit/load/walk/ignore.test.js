import { join } from 'node:path';
import { check, testCase } from 'inline-doctest';
import { ignoreScopeIn, unlessIgnored } from '../../../../src/load/walk/ignore.ts';
import { folderWith } from '../../folder.js';

/** Those of `names` that `rules` hide. A name that ends in a slash is a folder. */
function ignored(rules, ...names) {
  const folder = folderWith({ '.gitignore': rules });
  const scope = ignoreScopeIn(folder, { rules: [], onlyTracked: false }, (name) => name === '.gitignore');
  return names.filter((name) => !unlessIgnored(scope, join(folder, name.replace(/\/$/, '')), name.endsWith('/')));
}

testCase('a last slash is for folders only, and any other ties the rule to its folder', () => {
  check.eq(ignored('out/', 'out', 'out/', 'a/out/', 'a/out'), ['out/', 'a/out/']);
  check.eq(ignored('/a\nb/c', 'a', 'x/a', 'b/c', 'x/b/c'), ['a', 'b/c']);
});

testCase('the last rule that matches decides', () => {
  check.eq(ignored('*.js\n!a.js', 'a.js', 'b.js'), ['b.js']);
  check.eq(ignored('!a.js\n*.js', 'a.js'), ['a.js']);
});

testCase('comments, line ends and last spaces are no part of a rule, unless escaped', () => {
  check.eq(ignored('#a\r\n\\#b\r\nc  \r\nd\\ \r\n\\!e', '#a', '#b', 'c', 'd', 'd ', '!e'), ['#b', 'c', 'd ', '!e']);
});
