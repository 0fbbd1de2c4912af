import { createRequire } from 'node:module';
import { join } from 'node:path';
import { check, contains, testCase } from 'inline-doctest';
import { declaredFormat, findPackageFolder, packageOf, packageTarget } from '../../../../src/load/project/packages.ts';
import { folderWith } from '../../folder.js';

const TARGETS = ['a.js', 'b.js', 'c.js', 'x/a.js', 'x/a.js.js', 'y/a.js', 'y/x/a.js'];

/** Each is the `exports` of a package, and then what is imported from it. */
const EXPORTS = [
  ['./a.js', '', '/a.js'],
  [{ import: './a.js', require: './b.js', default: './c.js' }, ''],
  [{ default: './a.js', require: './b.js' }, ''],
  [{ node: { browser: './a.js' }, default: './b.js' }, ''],
  [{ '.': { require: null, default: './a.js' } }, ''],
  [{ '.': [{ browser: './a.js' }, null, './b.js', './c.js'] }, ''],
  [{ './*': './x/*', './a.js': './b.js' }, '/a.js', ''],
  [{ './*': './y/*', './x/*': './x/*' }, '/x/a.js', '/a.js'],
  [{ './*': './x/*', './*.js': './y/*.js' }, '/a.js'],
  [{ './*.js': './y/*.js', './*': './x/*' }, '/a.js'],
  [{ './*': './*', './x/*': null }, '/x/a.js', '/a.js'],
  [{ './a*a': './a.js' }, '/a', '/aba'],
];

testCase('exports lead where Node says that they do', () => {
  const files = EXPORTS.flatMap(([exports], at) => [
    [`node_modules/p${at}/package.json`, { exports }],
    ...TARGETS.map((target) => [`node_modules/p${at}/${target}`, '']),
  ]);
  const folder = folderWith(Object.fromEntries(files));
  const { resolve } = createRequire(join(folder, 'main.js'));
  const outcome = (find) => {
    try {
      return find();
    } catch (error) {
      return error.code;
    }
  };
  for (const [at, [exports, ...subpaths]] of EXPORTS.entries()) {
    const scope = packageOf(findPackageFolder(`p${at}`, join(folder, 'src')));
    for (const subpath of subpaths) {
      const ours = outcome(() => join(scope.folder, packageTarget(scope, `.${subpath}`, ['node', 'require'])));
      check.eq(
        ours,
        outcome(() => resolve(`p${at}${subpath}`)),
        `${subpath} of ${JSON.stringify(exports)}`,
      );
    }
  }
});

testCase('a name with # is looked up in imports', () => {
  const scope = { folder: '/p', imports: { '#a/*': './*/*.js' }, exports: './a.js' };
  check(packageTarget(scope, '#a/$&', []) === './$&/$&.js');
  check.throwsEq(() => packageTarget(scope, '#b', []), contains({ code: 'ERR_PACKAGE_IMPORT_NOT_DEFINED' }));
});

testCase("the extension settles the format before the package does, and node_modules ends a package's reach", () => {
  const folder = folderWith({ 'package.json': { type: 'module' }, 'plain/package.json': {} });
  const formats = (...names) => names.map((name) => declaredFormat(join(folder, name)));
  check.eq(formats('src/a.ts', 'a.cts', 'a.cjs'), ['module', 'commonjs', 'commonjs']);
  check.eq(formats('plain/a.js', 'plain/a.mts', 'node_modules/a.js'), [undefined, 'module', undefined]);
});
