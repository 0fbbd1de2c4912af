import { join, relative } from 'node:path';
import { check, testCase } from 'inline-doctest';
import { completeModulePath, resolveAlias } from '../../../../src/load/resolve/paths.ts';
import { folderWith } from '../../folder.js';

const emptyFiles = (names) => Object.fromEntries(names.map((name) => [name, '']));
const within = (folder, path) => path && relative(folder, path).replaceAll('\\', '/');

/** Which of `names` the path stands for. */
function completed(path, names, more) {
  const folder = folderWith({ ...emptyFiles(names), ...more });
  return within(folder, completeModulePath(join(folder, path)));
}

testCase('a file of that very name comes first, and then the source that would compile to it', () => {
  check(completed('a.js', ['a.js', 'a.ts']) === 'a.js');
  check(completed('a.js', ['a.ts', 'a.tsx']) === 'a.ts');
  check(completed('a.js', ['a.tsx']) === 'a.tsx');
  check(completed('a.mjs', ['a.mts', 'a.ts']) === 'a.mts');
  check(completed('a.cjs', ['a.ts']) === undefined);
});

testCase('without an extension a source comes first, but in a dependency JavaScript does', () => {
  check(completed('a', ['a', 'a.js', 'a.ts']) === 'a.ts');
  check(completed('node_modules/k/a', ['node_modules/k/a.js', 'node_modules/k/a.ts']) === 'node_modules/k/a.js');
  check(completed('a.service', ['a.service.ts']) === 'a.service.ts');
});

testCase('a folder stands for its main file, or else its index', () => {
  const main = (main) => ({ 'a/package.json': { main } });
  check(completed('a', ['a.json', 'a/index.ts']) === 'a.json');
  check(completed('a', ['a/index.ts', 'a/b.js'], main('b')) === 'a/b.js');
  for (const other of ['missing', '.']) check(completed('a', ['a/index.ts'], main(other)) === 'a/index.ts');
});

testCase('an alias leads to the first target that has code', () => {
  const folder = folderWith(emptyFiles(['types/a.d.ts', 'src/a.ts', 'src/x/a.ts', 'deep/a.ts', 'tool.json']));
  const paths = {
    '@/*': ['missing/*', 'types/*.d.ts', 'src/*'],
    '@/x/*': ['deep/*'],
    tool: ['tool'],
    data: ['tool.json'],
  };
  const aliased = (specifier, more) => within(folder, resolveAlias(specifier, { paths, pathsFolder: folder, ...more }));
  check.eq([aliased('@/a'), aliased('@/x/a')], ['src/a.ts', 'deep/a.ts']);
  check.eq([aliased('tool'), aliased('data')], [undefined, 'tool.json']);
  check.eq([aliased('src/a'), aliased('a', { baseUrl: join(folder, 'src') })], [undefined, 'src/a.ts']);
});
