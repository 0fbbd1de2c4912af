// What real compilers emit, stripped and then run where no development dependency is installed.
import assert from 'node:assert/strict';
import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { tsc } from '../anywhere/support.mjs';
import { project as anyProject, exec } from '../support/project.mjs';
import { npm } from '../support/setup.mjs';
import { needs } from '../support/tools.mjs';
import {
  assertMapsToCart,
  assertNoTestsUnder,
  CART,
  devOnlyPackage,
  filesUnder,
  IMPORT,
  inlineMapOf,
  placeOf,
  project,
  SHOP,
  succeeded,
} from './support.mjs';

const shop = (files) => project({ ...SHOP, ...devOnlyPackage('node_modules/dev-only'), ...files });

const production = anyProject(devOnlyPackage('vendor/dev-only'), { bare: true });
let isInstalled = false;

/** Runs a copy of `dist`, as `npm install --omit=dev` leaves it. */
function runInProduction({ dir }, type, ...args) {
  if (!isInstalled) {
    cpSync(join(dir, 'node_modules/inline-doctest/dist'), join(production.dir, 'vendor/doctest'), { recursive: true });
    const devDependencies = { 'dev-only': 'file:vendor/dev-only', 'inline-doctest': 'file:vendor/doctest' };
    production.write({
      'package.json': JSON.stringify({ devDependencies }),
      'vendor/doctest/package.json': '{ "name": "inline-doctest", "version": "0.1.0", "main": "doctest.cjs" }',
    });
    succeeded(exec([...npm, 'install', '--omit=dev', '--offline', '--no-audit'], { cwd: production.dir }));
    isInstalled = true;
  }
  const folder = `app${readdirSync(production.dir).length}`;
  cpSync(join(dir, 'dist'), join(production.dir, folder), { recursive: true });
  production.write({ [`${folder}/package.json`]: JSON.stringify({ type }) });
  return production.run(['--enable-source-maps', `${folder}/main.js`, ...args]);
}

function assertShips(made, type) {
  assertNoTestsUnder(join(made.dir, 'dist'), /SECRET|testCase|inline.doctest|dev.only|requires/);
  const { stdout, stderr } = runInProduction(made, type, 'throw');
  assert.equal(stdout, '4\n', stderr);
  const [line, column] = placeOf(CART, 'new RangeError');
  assert.match(stderr, new RegExp(`at total \\(.*cart\\.ts:${line + 1}:${column + 1}\\)`));
  const code = made.read('dist/cart.js');
  assertMapsToCart(code, inlineMapOf(code) ?? JSON.parse(made.read('dist/cart.js.map')));
}

function assertStripsAndShips(made, type) {
  assert.match(runInProduction(made, type).stderr, /Cannot find (module|package) 'inline-doctest'/);
  assert.equal(succeeded(made.doctest(['--strip', 'dist', '--in-place'])).stderr, '');
  assertShips(made, type);
  const stripped = filesUnder(join(made.dir, 'dist'));
  succeeded(made.doctest(['--strip', 'dist', '--in-place']));
  assert.deepEqual(filesUnder(join(made.dir, 'dist')), stripped);
}

/** `compile` takes a source and its path, and gives the code, and the map unless that is inline. */
function compileShop(made, compile) {
  for (const [path, source] of Object.entries(SHOP)) {
    const name = path.replace(/^src\/(.*)ts$/, '$1js');
    const { code, map } = compile(source, join(made.dir, path));
    made.write({ [`dist/${name}`]: map ? `${code}\n//# sourceMappingURL=${name}.map\n` : code });
    if (map) made.write({ [`dist/${name}.map`]: typeof map === 'string' ? map : JSON.stringify(map) });
  }
}

async function babelFor(made, type, more) {
  const babel = await import('@babel/core');
  const settings = {
    cwd: made.dir,
    sourceMaps: true,
    presets: [(await import('@babel/preset-typescript')).default],
    plugins: type === 'commonjs' ? [(await import('@babel/plugin-transform-modules-commonjs')).default] : [],
  };
  return { babel, optionsFor: (filename) => ({ ...settings, filename, plugins: [...settings.plugins, ...more] }) };
}

for (const type of ['module', 'commonjs']) {
  test(`tsc, ${type}: the output runs without its tests, and keeps the types that requires narrowed`, () => {
    const maps = type === 'module' ? { sourceMap: true } : { inlineSourceMap: true };
    const folders = { rootDir: 'src', outDir: 'dist' };
    const compilerOptions = { ...folders, ...maps, module: 'nodenext', inlineSources: true, declaration: true };
    const made = shop({
      'package.json': JSON.stringify({ type }),
      'tsconfig.json': JSON.stringify({ compilerOptions: { ...compilerOptions, strict: true }, include: ['src'] }),
    });
    succeeded(tsc(made.dir));
    assertStripsAndShips(made, type);
    assert.match(made.read('dist/cart.d.ts'), /nameOf\(.*\): string;/);
  });

  test(`SWC, ${type}: the output runs without its tests`, needs('@swc/core'), async () => {
    const { transformSync } = await import('@swc/core');
    const made = shop();
    const jsc = { parser: { syntax: 'typescript' }, ...(type === 'module' && { target: 'es2022' }) };
    const module = { type: type === 'module' ? 'es6' : type };
    compileShop(made, (source, filename) => transformSync(source, { filename, jsc, module, sourceMaps: true }));
    assertStripsAndShips(made, type);
  });

  test(`Babel, ${type}: the output runs without its tests`, needs('@babel/core'), async () => {
    const made = shop();
    const { babel, optionsFor } = await babelFor(made, type, []);
    compileShop(made, (source, path) => babel.transformSync(source, optionsFor(path)));
    assertStripsAndShips(made, type);
  });

  test(`Babel, ${type}: the plugin strips, also if parsing is a step of its own`, needs('@babel/core'), async () => {
    const made = shop();
    const { babel, optionsFor } = await babelFor(made, type, ['inline-doctest/babel']);
    compileShop(made, (source, path) => babel.transformSync(source, optionsFor(path)));
    assertShips(made, type);
    compileShop(made, (source, path) =>
      babel.transformFromAstSync(babel.parseSync(source, optionsFor(path)), source, optionsFor(path)),
    );
    assertShips(made, type);
  });
}

test('the Babel plugin warns of what it cannot strip, with the place', needs('@babel/core'), () => {
  const script = `require('@babel/core').transformSync(process.argv[1], { filename: 'a.js', plugins: ['inline-doctest/babel'] })`;
  const { stderr } = succeeded(project({}, ['@babel/core']).run(['--eval', script, `${IMPORT}\nf(check.eq(1, 2));`]));
  assert.match(stderr, /WARNING: .*a\.js:2:3: .*the value of check\.eq/);
});

test('the Babel plugin fails where the tests would stay', needs('@babel/core'), async () => {
  const { babel, optionsFor } = await babelFor(shop(), 'module', ['inline-doctest/babel']);
  const source = `${IMPORT}\ncheck(1);`;
  assert.throws(() => babel.transformSync(`${source}\nlet a: Flow;`, optionsFor('a.js')), /a\.js:3:6: doctest cannot/);
  assert.throws(
    () => babel.transformFromAstSync(babel.parseSync(source), source, optionsFor('a.js')),
    /another parser/,
  );
});

test(
  "the Babel plugin leaves the program's start at that of the file, as Metro needs",
  needs('@babel/core'),
  async () => {
    const { babel, optionsFor } = await babelFor(shop(), 'module', ['inline-doctest/babel']);
    const { program } = babel.parseSync(`${IMPORT}\ncheck(1); main();`, optionsFor('a.js'));
    const startOf = ({ loc }) => [loc.start.line, loc.start.column];
    assert.deepEqual(
      [startOf(program), ...program.body.map(startOf)],
      [
        [1, 0],
        [2, 10],
      ],
    );
  },
);
