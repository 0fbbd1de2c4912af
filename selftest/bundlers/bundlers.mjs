// Each real bundler behind one signature. Run as a script, it prints the table of sizes in docs/production.md.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import replace from '@rollup/plugin-replace';
import * as esbuild from 'esbuild';
import { rolldown } from 'rolldown';
import { rollup } from 'rollup';
import { minify as terser } from 'terser';
import * as vite from 'vite';
import webpack from 'webpack';
import { productMjs, project, root } from '../support/project.mjs';

const product = await import(productMjs);
const { esbuildPlugin, rollupPlugin } = product;
export const example = join(root, 'examples/production');

export function exampleProject(files = {}) {
  const made = project({});
  cpSync(example, made.dir, { recursive: true });
  made.write(files);
  return made;
}

/** The example as it would be had its tests never been written. */
export const withoutTests = {
  'src/cart.js': readFileSync(join(example, 'src/cart.js'), 'utf8')
    .match(/^export class[\s\S]*?^\}\n/m)[0]
    .replace(/ +requires.*\n/, ''),
};

const defines = (define) => (define ? { DISABLE: 'true' } : {});
const rollupPlugins = (plugin) => (plugin ? [rollupPlugin(plugin)] : []);

/** Each takes a project and `{ plugin, define, minify, entry }`; `plugin` is the plugin's options. */
const builders = {
  async esbuild({ dir }, { plugin, define, minify, entry }) {
    const plugins = plugin ? [esbuildPlugin(plugin)] : [];
    const options = { absWorkingDir: dir, entryPoints: [entry], bundle: true, format: 'esm', write: false };
    return (await esbuild.build({ ...options, logLevel: 'silent', minify, plugins, define: defines(define) }))
      .outputFiles[0].text;
  },

  async Rollup({ dir }, { plugin, define, minify, entry }) {
    const installed = join(dir, 'node_modules/inline-doctest/dist/doctest.mjs');
    const resolve = { name: 'resolve', resolveId: (id) => (id === 'inline-doctest' ? installed : null) };
    const replacing = define && replace({ preventAssignment: true, ...defines(define) });
    const bundle = await rollup({ input: join(dir, entry), plugins: [...rollupPlugins(plugin), resolve, replacing] });
    const [{ code }] = (await bundle.generate({})).output;
    return minify ? (await terser(code, { module: true })).code : code;
  },

  async Rolldown({ dir }, { plugin, define, minify, entry }) {
    const options = { cwd: dir, input: entry, plugins: rollupPlugins(plugin), transform: { define: defines(define) } };
    const bundle = await rolldown({ ...options, checks: { pluginTimings: false } });
    const [{ code }] = (await bundle.generate({ minify })).output;
    await bundle.close();
    return code;
  },

  async Vite({ dir }, { plugin, define, minify, entry }) {
    const build = { write: false, minify, modulePreload: false, rollupOptions: { cwd: dir, input: join(dir, entry) } };
    const options = { root: dir, configFile: false, logLevel: 'silent', plugins: rollupPlugins(plugin) };
    return (await vite.build({ ...options, build, define: defines(define) })).output[0].code;
  },

  webpack({ dir }, { plugin, define, minify, entry }) {
    const compiler = webpack({
      mode: 'production',
      context: dir,
      entry: `./${entry}`,
      output: { path: join(dir, 'dist') },
      optimization: { minimize: minify },
      module: {
        rules: plugin
          ? [{ test: /\.m?js$/, loader: 'inline-doctest/loader', options: { disable: false, ...plugin } }]
          : [],
      },
      plugins: [new webpack.DefinePlugin(defines(define))],
    });
    return new Promise((resolve, reject) =>
      compiler.run((error, stats) => {
        if (error || stats.hasErrors()) reject(error ?? new Error(stats.toString()));
        else resolve(readFileSync(join(dir, 'dist/main.js'), 'utf8'));
      }),
    );
  },

  Bun({ run, write }, { plugin, define, minify, entry }) {
    write({
      'build-with-bun.mjs': `import { esbuildPlugin } from 'inline-doctest';
const options = ${JSON.stringify({ entrypoints: [entry], minify, define: defines(define) })};
const { outputs } = await Bun.build({ ...options, plugins: [${plugin ? `esbuildPlugin(${JSON.stringify(plugin)})` : ''}] });
await Bun.write(Bun.stdout, await outputs[0].text());`,
    });
    const { code, stdout, stderr } = run(['build-with-bun.mjs'], { runtime: 'bun' });
    if (code !== 0) throw new Error(stderr);
    return stdout;
  },
};

export const bundlerNames = Object.keys(builders);

export async function bundle(name, made, options) {
  return builders[name](made, { minify: false, entry: 'src/main.js', ...options });
}

const NOT_FOR_TESTS = /^(?:Context|runBenchmarks|transform|recorder|\w+Plugin)$/;

/** What esbuild leaves, under the define alone, of one test that calls every export, or every one that tests are made of. */
export async function remainderOfApi(every) {
  const names = Object.keys(product).filter((name) => every || !NOT_FOR_TESTS.test(name));
  const calls = names.map((name) => `${name}();`).join('');
  const main = `import { ${names} } from 'inline-doctest';\ntestCase('t', () => {${calls}});`;
  return Buffer.byteLength(await bundle('esbuild', project({ 'src/main.js': main }), { define: true, minify: true }));
}

if (process.argv[1] === import.meta.filename) {
  const [tested, plain] = [exampleProject(), exampleProject(withoutTests)];
  console.log('| Bundler | Written without tests | Plugin | Define alone |\n| --- | --- | --- | --- |');
  for (const name of bundlerNames) {
    const minified = (made, options) => bundle(name, made, { minify: true, ...options });
    const outputs = [
      await minified(plain),
      await minified(tested, { plugin: { disable: true } }),
      await minified(tested, { define: true }),
    ];
    console.log(`| ${name} | ${outputs.map((code) => Buffer.byteLength(code)).join(' | ')} |`);
  }
  console.log(
    `\nesbuild: ${await remainderOfApi(false)} for the testing API, ${await remainderOfApi(true)} for every export`,
  );
}
