// `inline-doctest/register`: sources run as they are, where what only their tests import is not installed.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { needs } from '../support/tools.mjs';
import { CART, IMPORT, placeOf, project, SHOP, succeeded } from './support.mjs';

const REGISTER = ['--import', 'inline-doctest/register'];
const TESTS = "testCase('t', () => {\n  check(rows.length > 0);\n});\n";

const scripts = project({
  'main.js': `${IMPORT}\nimport { rows } from 'dev-only';\nimport two from './two.cjs';\n${TESTS}
requires(console.log('evaluated'));
console.log(two, (await import('./data.json', { with: { type: 'json' } })).default.text, new Error().stack.split('\\n')[1]);`,
  'two.cjs': "module.exports = require('./deeper.cjs') + require('library');",
  'deeper.cjs': `const { check, testCase } = require('inline-doctest');
const { rows } = require('dev-only');\n${TESTS}module.exports = 1;`,
  'node_modules/library/index.js': 'module.exports = Number(typeof require.cache === "object");',
  'data.json': JSON.stringify({ text: 'inline-doctest' }),
  'broken.js': `${IMPORT}\nconst a: Flow = 1;`,
  'tests/a.test.js': `${IMPORT} testCase('t', () => { check(1 === 2); });`,
});

for (const runtime of ['node', 'node22', 'node24', 'node26']) {
  test(`${runtime}: modules and scripts run without their tests, each line where it was`, needs(runtime), () => {
    const { stdout } = succeeded(scripts.run([...REGISTER, 'main.js'], { runtime }));
    assert.match(stdout, /^2 inline-doctest +at .*main\.js:9:\d+\n$/);
    const broken = scripts.run([...REGISTER, 'broken.js'], { runtime });
    assert.match(broken.stderr, /broken\.js:2:8: doctest cannot strip/);
    assert.equal(broken.code, 1);
  });

  test(`${runtime}: the command still runs the tests when NODE_OPTIONS registers it`, needs(runtime), () => {
    const env = { NODE_OPTIONS: REGISTER.join(' ') };
    for (const args of [['tests'], ['tests', '--isolate']]) {
      const { code, output } = scripts.doctest(args, { runtime, env });
      assert.match(output, /CHECK\( 1 === 2 \)/);
      assert.equal(code, 1);
    }
  });
}

const typed = { ...SHOP, 'src/main.ts': SHOP['src/main.ts'].replace('cart.js', 'cart.ts') };
const [line, column] = placeOf(CART, 'new RangeError');

for (const [runtime, args] of [
  ['node22', REGISTER],
  ['node26', REGISTER],
  ['node', [...REGISTER, '--import', 'tsx']],
  ['node', ['--import', 'tsx', ...REGISTER]],
  ['node24', [...REGISTER, '--import', 'tsx']],
  ['node24', ['--import', 'tsx', ...REGISTER]],
]) {
  test(`${runtime} ${args.join(' ')}: TypeScript runs without its tests`, needs(runtime, 'tsx'), () => {
    for (const type of ['module', 'commonjs'].slice(0, args.includes('tsx') ? 2 : 1)) {
      const made = project({ ...typed, 'package.json': JSON.stringify({ type }) }, ['tsx']);
      const { stdout, stderr } = made.run([...args, 'src/main.ts', 'throw'], { runtime });
      assert.equal(stdout, '4\n', `${type}: ${stderr}`);
      assert.match(stderr, new RegExp(`at total \\(.*cart\\.ts:${line + 1}:${column + 1}\\)`));
    }
  });
}

test('Bun, which would ignore the hooks, is told what to do instead', needs('bun'), () => {
  const args = ['--no-install', '--preload', 'inline-doctest/register', 'main.js'];
  const { code, stderr } = scripts.run(args, { runtime: 'bun' });
  assert.match(stderr, /needs Node\. For bun .*--strip-to/);
  assert.equal(code, 1);
});
