// A file that takes the API through another module is found, decomposed and stripped like one that imports it directly.
import assert from 'node:assert/strict';
import { copyFileSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { build, transformSync } from 'esbuild';
import { productMjs, project } from '../support/project.mjs';

const { esbuildPlugin, rollupPlugin, transform } = await import(productMjs);
const PLAIN = '{ check, testCase }';
const RENAMED = "export { testCase as it, check as ok } from 'inline-doctest';";

const KITS = {
  'package.json': '{ "type": "module", "imports": { "#test": "inline-doctest", "#kit": "./kits/star.ts" } }',
  'tsconfig.json': '{ "compilerOptions": { "paths": { "@kit": ["./kits/renamed.ts"], "dt": ["./vendor/dt.mjs"] } } }',
  'kits/star.ts': "export * from 'inline-doctest';\nexport const twice = (n: number) => 2 * n;",
  'kits/renamed.ts': RENAMED,
  'kits/listed.ts': "import {\n  check, // it's this\n  testCase,\n} from 'inline-doctest'\nexport { check, testCase }",
  'kits/consts.ts':
    "import * as d from 'inline-doctest';\nexport const it = d.testCase;\nexport const { check: ok } = d;",
  'kits/space.ts': "export * as t from './star';",
  'kits/default.ts': `import ${PLAIN} from 'inline-doctest';\nexport default { it: testCase, check };`,
  'kits/single.ts': `import ${PLAIN} from 'inline-doctest';\nexport default testCase;\nexport { check };`,
  'kits/deep/index.ts': "export * from './cycle.js';\nexport * from '../renamed';",
  'kits/deep/cycle.ts': "export * from './index';",
  'kits/whole.cjs': "module.exports = require('inline-doctest');",
  'kits/object.cjs': "const d = require('inline-doctest');\nmodule.exports = { ...d, it: d.testCase };",
  'kits/built.cjs': transformSync(RENAMED, { format: 'cjs', platform: 'node' }).code,
  'packages/kit/package.json': '{ "name": "kit", "type": "module", "exports": "./index.ts" }',
  'packages/kit/index.ts': RENAMED,
  'node_modules/house/package.json': '{ "type": "module", "peerDependencies": { "inline-doctest": "*" } }',
  'node_modules/house/index.js': RENAMED,
};

/** How a file imports, and what it then calls `testCase` and `check`. */
const USES = Object.entries({
  'star.ts': [`import ${PLAIN} from './kits/star';`],
  'imports.ts': [`import ${PLAIN} from '#test';`],
  'imports-kit.ts': ["import * as kit from '#kit';", 'kit.testCase', 'kit.check'],
  'paths.ts': ["import { it, ok } from '@kit';", 'it', 'ok'],
  'copy.ts': [`import ${PLAIN} from 'dt';`],
  'listed.ts': ["import { check as c, testCase as t } from './kits/listed.js';", 't', 'c'],
  'consts.ts': ["import { it, ok } from './kits/consts';", 'it', 'ok'],
  'space.ts': ["import { t } from './kits/space';", 't.testCase', 't.check'],
  'default.ts': ["import kit from './kits/default';", 'kit.it', 'kit.check'],
  'single.ts': ["import it, { check } from './kits/single';", 'it'],
  'deep.ts': ["import { it, ok } from './kits/deep';", 'it', 'ok'],
  'cycle.ts': ["import { it, ok } from './kits/deep/cycle';", 'it', 'ok'],
  'late.mjs': ["const { it, ok } = await import('./kits/renamed.ts');", 'it', 'ok'],
  'whole.cjs': [`const ${PLAIN} = require('./kits/whole.cjs');`],
  'object.cjs': ["const kit = require('./kits/object.cjs');", 'kit.it', 'kit.check'],
  'built.cjs': ["const { it, ok } = require('./kits/built.cjs');", 'it', 'ok'],
  'workspace.ts': ["import { it, ok } from 'kit';", 'it', 'ok'],
  'installed.ts': ["import { it, ok } from 'house';", 'it', 'ok'],
}).map(([file, [head, declare = 'testCase', assertion = 'check']], index) => [
  file,
  `${head}\nconst n = ${index};\n${declare}('${file}', () => { ${assertion}(n === -1); });\n`,
]);

function projectWithKits(files) {
  const p = project({ ...KITS, 'vendor/dt.mjs': '', ...files });
  copyFileSync(productMjs, join(p.dir, 'vendor/dt.mjs'));
  symlinkSync('../packages/kit', join(p.dir, 'node_modules/kit'));
  return p;
}

function assertAllDecomposed({ output }, uses) {
  const missed = uses.filter(([, source]) => !output.includes(` ${/n = (\d+)/.exec(source)[1]} === -1`));
  assert.deepEqual(missed, [], `${missed.join('\n')}\n${output.slice(-600)}`);
  assert.match(output, new RegExp(`test cases: +${uses.length} \\| +0 passed`));
  assert.doesNotMatch(output, /WARNING/);
}

test('the command finds and decomposes them, and runs no file that takes something else from a barrel', () => {
  const main = "import { twice } from './kits/star';\ntwice('x');\nthrow new Error('this is no testCase');";
  const p = projectWithKits({ ...Object.fromEntries(USES), 'main.ts': main });
  assertAllDecomposed(p.doctest(), USES);
  assertAllDecomposed(p.doctest(), USES);
});

test('a bundle has them decomposed, though the barrel does not pass the recorder on', async () => {
  const uses = USES.filter(([file]) => file !== 'copy.ts');
  const p = projectWithKits({ ...Object.fromEntries(uses), 'all.js': uses.map(([f]) => `import './${f}';`).join('') });
  const settings = { bundle: true, format: 'esm', platform: 'node', logLevel: 'error', plugins: [esbuildPlugin()] };
  await build({ ...settings, absWorkingDir: p.dir, entryPoints: ['all.js'], outfile: 'dist/all.test.mjs' });
  p.write({
    'run.mjs': "import './dist/all.test.mjs';\nimport { Context } from 'inline-doctest';\nawait new Context().run();",
  });
  assertAllDecomposed(p.run(['run.mjs']), uses);
});

test('--strip removes them with their imports, and leaves what else a barrel gives', () => {
  const mixed = "import { check, twice } from './kits/star';\nimport './kits/renamed';\ncheck(1);\ntwice(1);\n";
  const p = projectWithKits({ ...Object.fromEntries(USES), 'mixed.ts': mixed });
  const done = p.doctest(['--strip', ...USES.map(([file]) => file), 'mixed.ts', '--in-place', '--strict']);
  assert.equal(done.code, 0, done.output);
  const read = (file) => readFileSync(join(p.dir, file), 'utf8');
  for (const [file] of USES) assert.equal(read(file), '', file);
  assert.equal(read('mixed.ts'), "import { twice } from './kits/star';\nimport './kits/renamed';\ntwice(1);\n");
});

test('--strip warns of a kit only if the program imports it', () => {
  const files = {
    'src/kit.js': `${RENAMED}\nexport const one = 1;`,
    'package.json': '{ "imports": { "#kit": "./src/kit.js" } }',
    'src/a.js': "import { it } from '#kit';\nit('t', f);",
  };
  const p = project(files);
  const strip = () => p.doctest(['--strip', 'src', '--strip-to=out', '--strict']);
  assert.match(strip().output, /^.*a\.js: removed.*\n.*only tests imported src.kit\.js\n.*stripped 1 of 2/);
  p.write({ 'src/b.js': "import { one } from './kit.js';" });
  assert.match(strip().output, /kit\.js:1:\d+: this re-export stays[\s\S]*nothing was written/);
});

test('a bundler is told of each barrel that it must watch', () => {
  const { dir } = project({ 'kit.js': "export * from './inner.js';", 'inner.js': RENAMED });
  const watched = [];
  const context = { addWatchFile: (file) => watched.push(file) };
  rollupPlugin({ disable: true }).transform.call(context, "import { ok } from './kit.js';\nok(1);", join(dir, 'a.js'));
  assert.deepEqual(watched, [join(dir, 'kit.js'), join(dir, 'inner.js')]);
});

test('a barrel is followed as tsc, SWC and Babel compile it', () => {
  const { dir, write } = project({});
  const kit = "var _kit = require('inline-doctest');\n";
  const getter = (value) => `{\n  enumerable: true,\n  get: function () {\n    return ${value};\n  }\n}`;
  for (const compiled of [
    "exports.a = void 0;\n__exportStar(require('inline-doctest'), exports);",
    "_export_star(require('inline-doctest'), exports);",
    `exports.check = void 0;\n${kit}Object.defineProperty(exports, 'check', ${getter('_kit.check')});`,
    `${kit}exports.check = _kit.check;`,
    `_export(exports, {\n  get check () {\n    return _kit.check;\n  }\n});\n${kit}`,
    `_export(exports, {\n  check: function() {\n    return _kit.check;\n  }\n});\n${kit}`,
    `${kit}Object.keys(_kit).forEach(function (key) {\n  Object.defineProperty(exports, key, ${getter('_kit[key]')});\n});`,
    "module.exports = {\n  name: 'kit',\n  check: require('inline-doctest').check,\n};",
  ]) {
    write({ 'kit.js': compiled });
    const source = "const kit_1 = require('./kit');\n(0, kit_1.check)(1);";
    assert.equal(transform(source, { file: join(dir, 'a.js'), disable: true })?.code, '', compiled);
  }
});

test("a barrel's own functions are the program's, whatever their names", () => {
  const api = "const d = require('inline-doctest');\n";
  const { dir, write } = project({});
  for (const kit of [
    "export * from 'inline-doctest';\nexport function check() {}",
    "export * from 'inline-doctest';\nexport { check } from './other.js';",
    "import { check as c } from 'inline-doctest';\nexport let check = c;\ncheck = mine;",
    "import { check as c } from 'inline-doctest';\nexport const check = (x) => c(save(x));",
    "// export * from 'inline-doctest';\nexport const text = `\nexport * from 'inline-doctest';`;",
    `${api}if (live) exports.check = mine;\nelse exports.check = d.check;`,
    `${api}exports.check = d.check;\nif (live) exports.check = mine;`,
    `${api}module.exports = { ...d, check() {} };`,
    `${api}if (live) module.exports = require('./other.js');\nelse module.exports = d;`,
  ]) {
    write({ 'doctest.js': kit, 'other.js': 'export function check() {}' });
    const source = "import { check } from './doctest.js';\ncheck(1);";
    assert.equal(transform(source, { file: join(dir, 'a.js'), disable: true }), null, kit);
  }
});

test('a change to a barrel, however deep, reaches the files that were compiled with it', () => {
  const own = "export { testCase as it } from 'inline-doctest';\nexport const ok = (x) => console.log('mine', x);";
  const source = "import { it, ok } from './kit.js';\nconst n = 7;\nit('t', () => { ok(n === 1); });";
  const p = project({ 'a.js': source, 'kit.js': "export * from './inner.js';" });
  const stripped = () => transform(source.replace(/it\(.*/, 'ok(n);'), { file: join(p.dir, 'a.js'), disable: true });
  for (const inner of [RENAMED, own, RENAMED]) {
    p.write({ 'inner.js': inner });
    assert.match(p.doctest().output, inner === own ? /mine false/ : /7 === 1/);
    if (inner === own) assert.equal(stripped(), null);
    else stripped();
  }
});

test('a file that imports a barrel and does not parse fails the run, and one that imports none is left alone', () => {
  const { code, output } = project({
    'kit.js': RENAMED,
    'other.js': 'export const it = 1;',
    'a.js': "import { it } from './kit.js';\nit('t', () => {;",
    'b.js': "import { it } from './other.js';\nit('t', () => {;",
  }).doctest(['--pass-with-no-tests']);
  assert.deepEqual([code, output.match(/(?<=^FILE: +)\S+/gm)], [1, ['a.js']]);
});

test('a file whose testCase comes from a module that cannot be found is named', () => {
  const p = project({ 'a.js': "import { testCase } from '~kit';\ntestCase('t', () => {});" });
  assert.match(p.doctest().output, /WARNING: passed over a\.js as taking testCase from a module that cannot be found/);
});

test("another runner's import in a comment or a string hides no test file", () => {
  const tests = "import { it, ok } from './kit.js';\nit('t', () => { ok(true); });\n";
  const foreign = "import { test } from 'vitest';\n";
  const p = project({
    'kit.js': RENAMED,
    'a.test.js': `/*\n${foreign}*/\n${tests}`,
    'b.test.js': `\`\n${foreign}\`;\n${tests}`,
  });
  assert.match(p.doctest().output, /test cases: +2 \| +2 passed/);
});
