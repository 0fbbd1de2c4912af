import assert from 'node:assert/strict';
import { readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { SourceMap } from 'node:module';
import { join } from 'node:path';
import { test } from 'node:test';
import * as esbuild from 'esbuild';
import * as vite from 'vite';
import { exec, productMjs, root, runtimes, tools } from '../support/project.mjs';
import { bundle, bundlerNames, example, exampleProject, remainderOfApi, withoutTests } from './bundlers.mjs';

const product = await import(productMjs);

const tested = exampleProject({
  'src/own-main.js': `import { check, Context, testCase } from 'inline-doctest';
testCase('TEST: sum', () => {
  check(1 + 1 === 3);
});
new Context([]).run().then((code) => console.log('code', code, check(code > 5)));`,
  'src/whole-api.js': `import * as dt from 'inline-doctest';
import { approx, beforeAll, benchmark, check, given, mock, mpiTestCase, registerReporter } from 'inline-doctest';
import { scenario, sequence, spyOn, stub, testCaseFixture, testCaseTemplate, testSuite, then } from 'inline-doctest';
registerReporter('TEST', 1, () => ({}));
beforeAll(() => spyOn(console, 'TEST'));
testSuite('TEST', () => scenario('TEST', () => given('TEST', () => then('TEST', () => check.eq('TEST', approx(1))))));
testCaseFixture(Object, 'TEST', () => sequence().add(mock('TEST').expect('TEST')));
testCaseTemplate('TEST', [Map], () => stub().setReturn('TEST'));
benchmark('TEST', { sizes: [1], setup: () => 'TEST' }, () => 'TEST');
mpiTestCase('TEST', 2, ({ comm }) => comm.send(0, 'TEST'));
dt.testCase('TEST', () => dt.info('TEST'));
dt.testCase('TEST', () => check.snapshot(dt.fakeClock().tick('TEST'), 'TEST') && check.snapshotFile('TEST', 'TEST'));
console.log('program');`,
  'src/broken.js': "import { check } from 'inline-doctest';\nconst a: Flow = 1;",
  'src/warned.js': "import { check } from 'inline-doctest';\nconsole.log(check.eq(1, 1));",
});
const plain = exampleProject(withoutTests);
// The define alone cannot reach an assertion within the program's own code.
const cart = readFileSync(join(example, 'src/cart.js'), 'utf8');
const testsApart = exampleProject({ 'src/cart.js': cart.replace(/ +requires\(price.*\n/, '') });

function printedBy(code) {
  tested.write({ 'out.mjs': code });
  return tested.run(['out.mjs']).output;
}

/** A minifier picks short names by how often each letter occurs in its input. */
const withoutShortNames = (code) => code.replace(/\b[a-zA-Z]\b/g, '_');

for (const name of bundlerNames) {
  test(`${name}: with the plugin, the output is that of the source written without tests`, async () => {
    const plugin = { disable: true };
    const code = await bundle(name, tested, { plugin });
    assert.equal(code, await bundle(name, plain, {}));
    assert.equal(printedBy(code), '4\n');
    const minified = await bundle(name, tested, { plugin, minify: true });
    assert.equal(withoutShortNames(minified), withoutShortNames(await bundle(name, plain, { minify: true })));
  });

  test(`${name}: with the define alone, no test runs${name === 'Bun' ? '' : ' or remains'}`, async () => {
    const code = await bundle(name, testsApart, { define: true, minify: true });
    assert.equal(printedBy(code), '4\n');
    if (name === 'Bun') return;
    const left = code.match(/TEST: [^"`]*/g) ?? [];
    // esbuild keeps what a dropped test named, here its data.
    assert.deepEqual(left, name === 'esbuild' ? ['TEST: tea', 'TEST: cake'] : []);
    const extra = code.length - (await bundle(name, plain, { minify: true })).length;
    assert.ok(extra < (name === 'esbuild' ? 450 : 10), `${extra} bytes more:\n${code}`);
  });

  test(`${name}: doubles, benchmarks and ranks go like any test`, async () => {
    const options = { entry: 'src/whole-api.js', minify: true };
    const stripped = await bundle(name, tested, { ...options, plugin: { disable: true } });
    assert.match(stripped, /^(\(\(\)=>\{"use strict";)?console\.log\(.program.\)(\}\)\(\))?;\s*$/);
    const defined = await bundle(name, tested, { ...options, define: true });
    assert.equal(printedBy(defined), 'program\n');
    if (name !== 'Bun') assert.doesNotMatch(defined, /TEST/);
  });

  test(`${name}: a program's own Context decomposes, or with disable gives 0 and no framework`, async () => {
    const entry = 'src/own-main.js';
    const report = printedBy(await bundle(name, tested, { entry, plugin: {} }));
    assert.match(report, /own-main\.js:3: ERROR: CHECK\( 1 \+ 1 === 3 \).*\n.*CHECK\( 2 === 3 \)/);
    const code = await bundle(name, tested, { entry, plugin: { disable: true }, minify: true });
    assert.equal(printedBy(code), 'code 0 false\n');
    assert.ok(code.length < 1000, code);
  });

  test(`${name}: a file that cannot be stripped fails the build`, async () => {
    const building = bundle(name, tested, { entry: 'src/broken.js', plugin: { disable: true } });
    await assert.rejects(building, /broken\.js:2:8: doctest cannot strip the tests/);
  });
}

for (const name of ['esbuild', 'Rolldown', 'Vite', 'Bun']) {
  test(`${name}: the plugin follows the define`, async () => {
    assert.equal(await bundle(name, tested, { plugin: {}, define: true }), await bundle(name, plain, {}));
  });
}

test('under the define alone, esbuild keeps nothing of a module that only registers', async () => {
  const made = exampleProject({
    'src/main.js': "import { testCase } from 'inline-doctest';\ntestCase('t', () => {});",
  });
  assert.equal(await bundle('esbuild', made, { define: true, minify: true }), '');
});

test('the docs give what esbuild keeps of the whole API', async () => {
  const docs = readFileSync(join(root, 'docs/production.md'), 'utf8');
  const testing = await remainderOfApi(false);
  assert.ok(testing < 450, `${testing} bytes`);
  for (const bytes of [testing, await remainderOfApi(true)]) assert.ok(docs.includes(` ${bytes} bytes`), `${bytes}`);
});

const withMaps = {
  async esbuild(entry) {
    const options = { absWorkingDir: tested.dir, entryPoints: [entry], bundle: true, write: false, outdir: 'dist' };
    const plugins = [product.esbuildPlugin({ disable: true })];
    const { outputFiles, warnings } = await esbuild.build({ ...options, plugins, sourcemap: true, logLevel: 'silent' });
    return {
      code: outputFiles[1].text,
      map: JSON.parse(outputFiles[0].text),
      warnings: warnings.map(({ text }) => text),
    };
  },
  async Vite(entry) {
    const warnings = [];
    const rollupOptions = { input: join(tested.dir, entry), onwarn: ({ message }) => warnings.push(message) };
    const build = { write: false, minify: false, sourcemap: true, rollupOptions };
    const plugins = [product.rollupPlugin({ disable: true })];
    const { output } = await vite.build({ root: tested.dir, configFile: false, logLevel: 'warn', plugins, build });
    return { code: output[0].code, map: JSON.parse(output[0].map.toString()), warnings };
  },
};

for (const [name, build] of Object.entries(withMaps)) {
  test(`${name}: the source map leads to the author's line, and warnings reach the bundler`, async () => {
    const { code, map } = await build('src/main.js');
    const find = (text) => {
      const lines = text.slice(0, text.indexOf('this.items.push')).split('\n');
      return [lines.length - 1, lines.at(-1).length];
    };
    const { originalSource, originalLine, originalColumn } = new SourceMap(map).findEntry(...find(code));
    assert.match(originalSource, /^(\.\.\/)+src\/cart\.js$/);
    assert.deepEqual([originalLine, originalColumn], find(cart));
    assert.match((await build('src/warned.js')).warnings.join(), /the value of check\.eq/);
  });
}

test('TypeScript, TSX and standard input go through the plugins', async () => {
  const head = "import { check } from 'inline-doctest';\n";
  const program = 'const React = { createElement: (tag: string) => tag };\nconsole.log(<a />);\n';
  const made = exampleProject({ 'src/main.tsx': `${head}${program}check(<b /> === 'TEST');\n` });
  for (const name of ['esbuild', 'Rolldown']) {
    made.write({ 'tsconfig.json': '{ "compilerOptions": { "jsx": "react" } }' });
    const code = await bundle(name, made, { entry: 'src/main.tsx', plugin: { disable: true } });
    assert.equal(printedBy(code), 'a\n');
    assert.doesNotMatch(code, /TEST/);
  }
  const stdin = { contents: `${head}check(<number>a === 1);\nmain();`, loader: 'ts' };
  const { outputFiles } = await esbuild.build({
    stdin,
    write: false,
    plugins: [product.esbuildPlugin({ disable: true })],
  });
  assert.equal(outputFiles[0].text, 'main();\n');
});

test('esbuild: files are named from its working folder, and standard input gets warnings', async () => {
  const made = exampleProject({
    'src/doctest.js': 'export const check = (value) => console.log(value);',
    'src/own.js': "import { check } from './doctest.js';\ncheck('kept');",
  });
  const decomposed = await bundle('esbuild', made, { plugin: {} });
  assert.match(decomposed, /: "src\/cart\.js";/);
  assert.equal(printedBy(await bundle('esbuild', made, { entry: 'src/own.js', plugin: { disable: true } })), 'kept\n');
  const build = (contents) =>
    esbuild.build({
      stdin: { contents, resolveDir: join(made.dir, 'src') },
      write: false,
      logLevel: 'silent',
      plugins: [product.esbuildPlugin({ disable: true })],
    });
  assert.match((await build("import { check } from './doctest.js'; check(1);")).outputFiles[0].text, /check\(1\)/);
  const { warnings } = await build("import { check } from 'inline-doctest'; f(check.eq(1, 2));");
  assert.match(warnings[0].text, /the value of check\.eq/);
});

test("the example's tests pass, and each recipe in the docs is the example's and builds it", () => {
  const made = exampleProject({
    'with-webpack.mjs': `import webpack from 'webpack';
import config from './webpack.config.mjs';
webpack(config, (error, stats) => { if (error || stats.hasErrors()) throw error ?? stats.toString(); });`,
  });
  const { code, stdout } = made.doctest();
  assert.equal(code, 0, stdout);
  assert.ok(!readdirSync(made.dir).includes('dist'), 'a build script was taken for a test');

  const docs = readFileSync(join(root, 'docs/production.md'), 'utf8');
  for (const file of readdirSync(example).filter((name) => /\.[cm]js$/.test(name))) {
    assert.ok(docs.includes(readFileSync(join(example, file), 'utf8')), file);
  }
  symlinkSync(join(tools, 'webpack'), join(made.dir, 'node_modules/webpack'));
  const bin = (name) => join(tools, '.bin', name);
  for (const command of [
    [...runtimes.node, 'esbuild.mjs'],
    [...runtimes.bun, 'bun.mjs'],
    [bin('rollup'), '-c'],
    [bin('rolldown'), '-c', 'rollup.config.mjs'],
    [bin('vite'), 'build'],
    [...runtimes.node, 'with-webpack.mjs'],
  ]) {
    const built = exec(command, { cwd: made.dir });
    assert.equal(built.code, 0, built.output);
    const output = readFileSync(join(made.dir, 'dist/main.js'), 'utf8');
    assert.doesNotMatch(output, /TEST|doctest/, command.join(' '));
    assert.equal(printedBy(output), '4\n');
    rmSync(join(made.dir, 'dist'), { recursive: true });
  }
});
