// Bundlers that compile TypeScript too: no test is left in their code or their maps, and narrowed types hold.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { rspack } from '@rspack/core';
import * as esbuild from 'esbuild';
import { rolldown } from 'rolldown';
import { rollup } from 'rollup';
import * as vite from 'vite';
import webpack from 'webpack';
import recipe from '../../examples/production/webpack.config.mjs';
import {
  assertMapsToCart,
  assertNoTestsUnder,
  CART,
  devOnlyPackage,
  IMPORT,
  inlineMapOf,
  project,
  SHOP,
  succeeded,
} from '../shipping/support.mjs';
import { productMjs, tools } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';

const { esbuildPlugin, rollupPlugin } = await import(productMjs);

function shop(files, packages) {
  const compilerOptions = { strict: true, module: 'nodenext', sourceMap: true, declaration: true, rootDir: 'src' };
  const tsconfig = { compilerOptions: { ...compilerOptions, outDir: 'dist', types: [] }, include: ['src'] };
  const common = { ...SHOP, ...devOnlyPackage('node_modules/dev-only'), 'tsconfig.json': JSON.stringify(tsconfig) };
  return project({ ...common, ...files }, packages);
}

function assertBundled(made, bundle = 'dist/main.js') {
  assertNoTestsUnder(join(made.dir, 'dist'));
  assert.equal(made.run([bundle]).output, '4\n');
  const code = made.read(bundle);
  assertMapsToCart(code, inlineMapOf(code) ?? JSON.parse(made.read(`${bundle}.map`)));
}

/** Builds with the rule of the docs, and gives the warnings. */
function withLoader(bundler, { dir }, rules, entry = './src/main.ts') {
  const config = {
    ...recipe,
    context: dir,
    entry,
    devtool: 'source-map',
    output: { path: join(dir, 'dist') },
    optimization: { minimize: false },
    resolve: { extensionAlias: { '.js': ['.ts', '.js'] } },
    module: { rules: [...recipe.module.rules, ...rules] },
  };
  return new Promise((resolve, reject) =>
    bundler(config, (error, stats) => {
      if (error || stats.hasErrors()) reject(error ?? new Error(stats.toString()));
      else resolve(stats.toJson().warnings.map(({ message }) => message));
    }),
  );
}

test('webpack: ts-loader checks and declares the types before the assertions go', async () => {
  const made = shop();
  await withLoader(webpack, made, [{ test: /\.ts$/, loader: join(tools, 'ts-loader') }]);
  assertBundled(made);
  assert.match(made.read('dist/cart.d.ts'), /nameOf\(.*\): string;/);
});

test('Rspack: the loader follows its built-in compiler', async () => {
  const made = shop();
  const options = { jsc: { parser: { syntax: 'typescript' } } };
  await withLoader(rspack, made, [{ test: /\.ts$/, loader: 'builtin:swc-loader', options }]);
  assertBundled(made);
});

for (const [name, bundler] of Object.entries({ webpack, Rspack: rspack })) {
  test(`${name}: with no compiler the map holds no tests, and warnings have their place`, async () => {
    const made = shop({ 'a.js': `${IMPORT}\ntestCase('SECRET', () => {});\nconsole.log(check.eq(1, 1));` });
    assert.match((await withLoader(bundler, made, [], './a.js')).join(), /a\.js:3:13: the value of check\.eq/);
    assertNoTestsUnder(join(made.dir, 'dist'));
  });
}

const AS_TEXT = "import text from './src/cart.ts' with { type: 'text' };\nconsole.log(JSON.stringify(text));";

test('a tested file that is imported as text stays as it was written', async () => {
  const made = shop({ 'text.js': AS_TEXT });
  const printedBy = (file) => JSON.parse(succeeded(made.run([file])).stdout);
  for (const disable of [true, false]) {
    const options = { absWorkingDir: made.dir, entryPoints: ['text.js'], bundle: true, outdir: 'out' };
    await esbuild.build({ ...options, plugins: [esbuildPlugin({ disable })] });
    assert.equal(printedBy('out/text.js'), CART);
  }
  for (const bundler of [webpack, rspack]) {
    await withLoader(bundler, made, [{ with: { type: 'text' }, type: 'asset/source' }], './text.js');
    assert.equal(printedBy('dist/main.js'), CART);
  }
});

/** A compiler that loads files by itself, as `@rollup/plugin-typescript` does. */
const loadingCompiler = {
  name: 'compiler',
  resolveId: (id, importer) => (id === './cart.js' ? join(importer, '../cart.ts') : null),
  async load(id) {
    const { outputFiles } = await esbuild.build({
      entryPoints: [id],
      outdir: join(id, '..'),
      sourcemap: 'external',
      write: false,
    });
    return { code: outputFiles[1].text, map: outputFiles[0].text };
  },
};

const withSourceMap = {
  esbuild({ dir }, sourcemap) {
    const options = { absWorkingDir: dir, entryPoints: ['src/main.ts'], bundle: true, outdir: 'dist', sourcemap };
    return esbuild.build({ ...options, plugins: [esbuildPlugin({ disable: true })] });
  },
  async Rollup({ dir }, sourcemap) {
    const plugins = [loadingCompiler, rollupPlugin({ disable: true })];
    const bundle = await rollup({ input: join(dir, 'src/main.ts'), plugins });
    const { output } = await bundle.write({ file: join(dir, 'dist/main.js'), sourcemap });
    // Vite 7 and earlier write the map of a worker from this object.
    assert.doesNotMatch(output[0].map.toString(), /SECRET/);
  },
  async Rolldown({ dir }, sourcemap) {
    const options = { cwd: dir, input: 'src/main.ts', checks: { pluginTimings: false } };
    const bundle = await rolldown({ ...options, plugins: [rollupPlugin({ disable: true })] });
    await bundle.write({ dir: join(dir, 'dist'), sourcemap });
    await bundle.close();
  },
  Vite({ dir }, sourcemap) {
    const build = { sourcemap, lib: { entry: 'src/main.ts', formats: ['es'], fileName: 'main' } };
    const plugins = [rollupPlugin({ disable: true })];
    return vite.build({ root: dir, configFile: false, logLevel: 'silent', plugins, build });
  },
};

for (const [name, build] of Object.entries(withSourceMap)) {
  test(`${name}: a map holds no tests, inline or not, nor if they import the API from a barrel`, async () => {
    const barrel = {
      'src/cart.ts': CART.replace('inline-doctest', './kit.ts'),
      'src/kit.ts': "export * from 'inline-doctest';",
    };
    for (const [sourcemap, files] of [[true], ['inline'], [true, barrel]]) {
      const made = shop(files);
      await build(made, sourcemap);
      assertBundled(made);
    }
  });
}

test(
  'tsdown: the code and its map hold no tests, and the declared types are the narrowed ones',
  needs('node24'),
  () => {
    const config = `import { rollupPlugin } from 'inline-doctest';
    export default { entry: ['src/main.ts', 'src/cart.ts'], dts: true, sourcemap: true, plugins: [rollupPlugin({ disable: true })] };`;
    const made = shop({ 'tsdown.config.ts': config });
    succeeded(made.run([join(tools, '.bin/tsdown')], { runtime: 'node24' }));
    assertNoTestsUnder(join(made.dir, 'dist'));
    assert.equal(made.run(['dist/main.mjs']).output, '4\n');
    assertMapsToCart(made.read('dist/cart.mjs'), JSON.parse(made.read('dist/cart.mjs.map')));
    assert.match(made.read('dist/cart.d.mts'), /nameOf\(.*\): string;/);
  },
);
