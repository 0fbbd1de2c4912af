// The module exports `then`, and yet `await import()` of it resolves.
import { test } from 'node:test';
import { buildSync } from 'esbuild';
import { project } from '../support/project.mjs';
import { assertRan, dropped, EVERY_RUNTIME, products, testOn } from './support.mjs';

/** Imports it twice at once, hands it on through other promises, and then uses `then` for what it is. */
const program = (specifier) => `
const load = async () => import('${specifier}');
Promise.all([load(), load()]).then(async ([loaded]) => {
  const module = await loaded;
  const { Context, check, scenario, then } = module.check ? module : await module.default;
  scenario('s', () => { then('t', () => { check(false); }); });
  process.exitCode = await new Context().run();
});
`;
const FAILED_INSIDE_THEN = { passed: 0, failed: 1 };
const timeout = 30_000;

for (const [extension, text] of Object.entries(products)) {
  const runtimes = EVERY_RUNTIME.filter((runtime) => extension !== 'ts' || runtime !== 'node');
  testOn(runtimes, `await import('./doctest.${extension}')`, (runtime) => {
    const files = { [`doctest.${extension}`]: text, 'main.mjs': program(`./doctest.${extension}`) };
    assertRan(project(files, { bare: true }).run(['main.mjs'], { runtime, timeout }), FAILED_INSIDE_THEN);
  });

  test(`the same for doctest.${extension}, after esbuild`, () => {
    const { dir, run } = dropped({ [`doctest.${extension}`]: text, 'main.mjs': program(`./doctest.${extension}`) });
    for (const [outdir, options] of Object.entries({
      whole: { format: 'esm' },
      minified: { format: 'cjs', minify: true },
      split: { format: 'esm', splitting: true },
    })) {
      const suffix = options.format === 'esm' ? '.mjs' : '.cjs';
      const outExtension = { '.js': suffix };
      buildSync({ absWorkingDir: dir, entryPoints: ['main.mjs'], bundle: true, outdir, outExtension, ...options });
      assertRan(run([`${outdir}/main${suffix}`], { timeout }), FAILED_INSIDE_THEN);
    }
  });
}

testOn(EVERY_RUNTIME, 'a module of helpers that re-exports it', (runtime) => {
  const { run } = dropped({ 'helpers.mjs': "export * from './doctest.mjs';", 'main.mjs': program('./helpers.mjs') });
  assertRan(run(['main.mjs'], { runtime, timeout }), FAILED_INSIDE_THEN);
});
