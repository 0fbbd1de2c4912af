import { join, relative } from 'node:path';
import { check, contains, testCase } from 'inline-doctest';
import { projectIn, projectIncludes, projectOf } from '../../../../src/load/project/tsconfig.ts';
import { folderWith } from '../../folder.js';

const projectWith = (files) => projectIn(join(folderWith(files), 'tsconfig.json'));

testCase('a later base wins over an earlier one, and the file itself over both', () => {
  const { settings } = projectWith({
    'tsconfig.json': { extends: ['./a', 'b'], compilerOptions: { jsx: 'react' } },
    'a.json': { compilerOptions: { jsx: 'preserve', jsxFactory: 'a', jsxImportSource: 'a' } },
    'node_modules/b/tsconfig.json': { compilerOptions: { jsx: 'preserve', jsxFactory: 'b' } },
  });
  check.eq(settings, contains({ jsx: 'react', jsxFactory: 'b', jsxImportSource: 'a' }));
});

testCase("a path is relative to the file that gives it, but configDir is the project's folder", () => {
  const { folder, settings, references } = projectWith({
    'tsconfig.json': { extends: './base/a.json' },
    'base/a.json': {
      compilerOptions: { baseUrl: 'x', outDir: `\${configDir}/out`, paths: {} },
      references: [{ path: 'other' }],
    },
  });
  check.eq(
    [settings.baseUrl, settings.outDir, settings.pathsFolder],
    ['base/x', 'out', 'base'].map((path) => join(folder, path)),
  );
  check.eq(references, []);
});

testCase('a base that is missing or leads back is named', () => {
  check.throwsWith(() => projectWith({ 'tsconfig.json': { extends: './no' } }), /cannot find '\.\/no'/);
  const ring = { 'tsconfig.json': { extends: './a' }, 'a.json': { extends: './tsconfig' } };
  check.throwsWith(() => projectWith(ring), /extends itself/);
});

testCase('include and exclude take wildcards, and files overrules both', () => {
  const included = (lists) => {
    const project = projectWith({ 'tsconfig.json': lists });
    const names = ['a.ts', 'src/a.ts', 'src/x/b.ts', 'srcs/a.ts'];
    return names.filter((name) => projectIncludes(project, join(project.folder, name))).join(' ');
  };
  check(included({}) === 'a.ts src/a.ts src/x/b.ts srcs/a.ts');
  check(included({ include: ['src'] }) === 'src/a.ts src/x/b.ts');
  check(included({ include: ['*/?.ts'] }) === 'src/a.ts srcs/a.ts');
  check(included({ exclude: ['**/a.ts'] }) === 'src/x/b.ts');
  check(included({ files: ['a.ts'], exclude: ['a.ts'] }) === 'a.ts');
});

testCase('a file belongs to the reference that has it, or would have it but for exclude', () => {
  const folder = folderWith({
    'tsconfig.json': { files: [], references: [{ path: 'app.json' }, { path: 'node.json' }, { path: 'missing' }] },
    'app.json': { include: ['src'] },
    'node.json': { include: ['tools'], exclude: ['**/*.test.ts'] },
  });
  const owners = ['src/a.ts', 'tools/a.ts', 'tools/a.test.ts', 'a.ts'].map((name) =>
    relative(folder, projectOf(join(folder, name)).file),
  );
  check.eq(owners, ['app.json', 'node.json', 'node.json', 'app.json']);
});
