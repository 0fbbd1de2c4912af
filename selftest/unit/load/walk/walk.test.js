import { symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { check, testCase } from 'inline-doctest';
import { walkProject } from '../../../../src/load/walk/walk.ts';
import { folderWith } from '../../folder.js';

function scriptsIn(folder, start = '.') {
  const found = [];
  const visit = ({ path, kind }) => kind.isDirectory() || found.push(relative(folder, path).replaceAll('\\', '/'));
  walkProject(join(folder, start), folder, (name) => name.endsWith('.js'), visit);
  return found.sort();
}

testCase('dependencies and the folders of tools are left out, unless the walk starts there', () => {
  const folder = folderWith({ 'a.js': '', 'a.md': '', '.mine/b.js': '', '.next/c.js': '', 'node_modules/d.js': '' });
  check.eq(scriptsIn(folder), ['.mine/b.js', 'a.js']);
  check.eq(scriptsIn(folder, '.next'), ['.next/c.js']);
});

testCase('a folder adds its rules to those above, also when the walk starts in it', () => {
  const folder = folderWith({
    '.gitignore': 'a.js\nb.js',
    'x/.gitignore': '!b.js\nc.js',
    ...Object.fromEntries(['x/a.js', 'x/b.js', 'x/c.js', 'y/b.js', 'y/c.js'].map((name) => [name, ''])),
  });
  check.eq(scriptsIn(folder), ['x/b.js', 'y/c.js']);
  check.eq(scriptsIn(folder, 'x'), ['x/b.js']);
});

testCase('a folder is met once, under its own name, however links lead to it', () => {
  const folder = folderWith({ 'real/a.js': '' });
  symlinkSync(join(folder, 'real'), join(folder, 'link'), 'junction');
  symlinkSync(folder, join(folder, 'real/back'), 'junction');
  check.eq(scriptsIn(folder), ['real/a.js']);
});
