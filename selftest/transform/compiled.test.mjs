// Stripping CommonJS as real compilers emit it.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { transformSync } from 'esbuild';
import { productMjs, project } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';

const { transform } = await import(productMjs);
const require = createRequire(import.meta.url);

const SOURCES = [
  "import { check, testCase } from 'inline-doctest';",
  "import * as dt from 'inline-doctest';\nconst { check, testCase } = dt;",
  "import 'inline-doctest';\nimport { check, testCase } from 'inline-doctest';",
].map(
  (head) => `${head}
import secretDefault from 'secret-default';
import * as secretAll from 'secret-all';
import secretMixed, { part } from 'secret-mixed';
import { basename } from 'node:path';
import * as util from 'node:util';
export const one = 1;
export function name(path) { check(path !== 'secret'); return util.format('%s!', basename(path)); }
const rows = ['secret row'];
for (const row of rows) testCase(row, async () => { check.eq(await secretDefault(row), secretAll.x); });
testCase('secret', async () => { check(secretMixed(one) === part(await import('secret-late'))); });
`,
);

function assertStrips(compile) {
  for (const source of SOURCES) {
    const { code, warnings } = transform(compile(source), { file: 'a.js', disable: true });
    assert.deepEqual(warnings, [], code);
    assert.doesNotMatch(code, /secret|doctest|__awaiter/i);
    const module = { exports: {} };
    new Function('module', 'exports', 'require', code)(module, module.exports, require);
    assert.deepEqual([module.exports.one, module.exports.name('a/b')], [1, 'b!']);
    assert.equal(transform(code, { file: 'a.js', disable: true }), null);
  }
}

test('the output of tsc', () => {
  const tsc = join(dirname(require.resolve('typescript/package.json')), 'bin/tsc');
  assertStrips((source) => {
    const { dir } = project({ 'a.cts': source }, { bare: true });
    const args = [tsc, 'a.cts', '--noCheck', '--module', 'commonjs', '--target', 'es2016'];
    const { status, stdout } = spawnSync(process.execPath, args, { cwd: dir, encoding: 'utf8' });
    assert.equal(status, 0, stdout);
    return readFileSync(join(dir, 'a.cjs'), 'utf8');
  });
});

test('the output of esbuild', () => {
  assertStrips((source) => transformSync(source, { format: 'cjs' }).code);
});

test('the output of SWC', needs('@swc/core'), () => {
  const options = { module: { type: 'commonjs' }, jsc: { target: 'es2016' } };
  assertStrips((source) => require('@swc/core').transformSync(source, options).code);
});

test("Babel's helpers, and helpers from a package", () => {
  for (const [helper, call] of [
    ['function _interopRequireWildcard(e) { return wrap(e); }', '_interopRequireWildcard'],
    ['var _interopRequireWildcard2 = require("helpers");', '(0, _interopRequireWildcard2.default)'],
    ['const tslib_1 = require("tslib");', 'tslib_1.__importStar'],
    ['const _interop_require_wildcard = require("helpers");', '_interop_require_wildcard._'],
  ]) {
    const source = `var _dt = ${call}(require("inline-doctest"));\nvar dt = _dt;\nvar _ms = ${call}(require("ms"));
${helper}\n(0, _dt.testCase)('t', () => (0, _ms.default)(1));\ndt.check.eq(1, 1);\nmain();`;
    const { code, warnings } = transform(source, { file: 'a.js', disable: true });
    assert.deepEqual([code, warnings], ['main();', []], source);
  }
});

test('the output of tsx, which keeps the name of each function', () => {
  const helpers = `const secretArrow = () => secretDefault();
function secretFunction(row) { check(secretArrow(row)); }
class SecretClass { static make() { return secretAll.x; } }
const secretDeclare = (row) => testCase(row, () => secretFunction(SecretClass));
secretDeclare('secret');`;
  const settings = { format: 'cjs', keepNames: true, minifyWhitespace: true, banner: '(()=>{', footer: '})()' };
  assertStrips((source) => transformSync(source + helpers, settings).code);
});
