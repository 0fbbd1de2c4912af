// The examples, run as examples/README.md says.
import assert from 'node:assert/strict';
import { cpSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { buildSync } from 'esbuild';
import { assertRan, assertUntouched, products, TYPESCRIPT_RUNTIMES, testOn, tsc } from '../anywhere/support.mjs';
import { launchBrowser, visit } from '../support/browser.mjs';
import { REACT_PACKAGES, withPackages } from '../support/packages.mjs';
import { project, root } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';

const { dir, run } = project({ 'doctest.ts': products.ts }, { bare: true });
for (const name of ['examples', 'dist', 'package.json']) cpSync(join(root, name), join(dir, name), { recursive: true });
symlinkSync(join(root, 'node_modules'), join(dir, 'node_modules'), 'junction');
const doctest = (...args) => run(['dist/bin/doctest.cjs', '--no-cache', ...args]);

test('the command of `npm run examples` passes', () => {
  const { code, output } = doctest('examples', '!examples/react', '!examples/vue');
  assert.equal(code, 0, output);
  assert.match(output, /Status: SUCCESS/);
});

test('the README lists every example', () => {
  const readme = readFileSync(join(root, 'examples/README.md'), 'utf8');
  const folders = readdirSync(join(root, 'examples'), { withFileTypes: true }).filter((entry) => entry.isDirectory());
  assert.deepEqual(
    folders.map(({ name }) => name).filter((name) => !readme.includes(`](${name}`)),
    [],
  );
});

test('the library and the dropped file type-check', () => {
  const options = ['--noEmit', '--strict', '--module', 'nodenext', '--allowImportingTsExtensions'];
  const { code, output } = tsc(dir, ...options, 'examples/library/duration.ts', 'examples/dropped/slug.ts');
  assert.deepEqual({ code, output }, { code: 0, output: '' });
});

test('library: its tests pass', () => assertRan(doctest('examples/library'), { passed: 4 }));

test('library: minified with DISABLE, it holds no test text and still works', () => {
  const bundle = (outfile, define) => {
    const entryPoints = ['examples/library/duration.ts'];
    buildSync({ absWorkingDir: dir, entryPoints, bundle: true, minify: true, format: 'esm', outfile, define });
    return readFileSync(join(dir, outfile), 'utf8');
  };
  const source = readFileSync(join(dir, 'examples/library/duration.ts'), 'utf8');
  const names = Array.from(source.matchAll(/(?:testCase|subcase)\('(.*?)'/g), (match) => match[1]);
  const texts = [...names, 'fortnights', '1h30m', '[doctest]', 'is NOT correct'];
  const foundIn = (code) => texts.filter((text) => code.includes(text));
  assert.deepEqual(foundIn(bundle('development.mjs', {})), texts);
  assert.deepEqual(foundIn(bundle('production.mjs', { DISABLE: 'true' })), []);
  const use = "import('./production.mjs').then((m) => console.log(m.formatDuration(m.parseDuration('90m 1.5s'))))";
  assertUntouched(run(['--eval', use]), '1h 30m 1s 500ms\n');
});

testOn(TYPESCRIPT_RUNTIMES, 'dropped: doctest.ts runs it with nothing installed', (runtime) => {
  const files = {
    'doctest.ts': products.ts,
    'examples/dropped/slug.ts': readFileSync(join(dir, 'examples/dropped/slug.ts')),
  };
  assertRan(project(files, { bare: true }).run(['doctest.ts', 'examples/dropped'], { runtime }), { passed: 1 });
});

test('own-main: its own arguments are its own, and --dt- options run its tests', () => {
  const median = (...args) => run(['examples/own-main/median.mjs', ...args]);
  assertUntouched(median('3', '-1', '10'), '3\n');
  assertUntouched(median('--help'), 'usage: median.mjs <number>...\n');
  assert.match(median('--dt-help').stdout, /--dt-test-case/);
  assert.match(median('--dt-list-test-cases').stdout, /^an odd count/m);
  assertRan(median('--dt-no-run=false', '--dt-exit'), { passed: 2 });
  const both = median('--dt-no-run=false', '--dt-test-case=*even*', '1', '2');
  assertRan(both, { passed: 1 });
  assert.match(both.stdout, /\n1\.5\n$/);
  assert.equal(median('--dt-order-by=nonsense', '1').code, 2);
  assertRan(doctest('examples/own-main'), { passed: 2 });
});

test('browser: the page runs its tests, with options from its address', needs('chromium'), async (t) => {
  const browser = await launchBrowser();
  t.after(() => browser.close());
  const all = await visit(browser, dir, 'examples/browser/index.html');
  assertRan(all, { passed: 1 });
  assert.match(all.output, /assertions: 3 \| 3 passed/);
  const some = await visit(browser, dir, 'examples/browser/index.html?--success&--subcase=stops*');
  assert.match(some.output, /counter\.js:\d+: SUCCESS: CHECK_EQ[\s\S]*assertions: 2 \| 2 passed/);
});

test('react: it passes on either DOM, type-checks, and builds without its tests', needs('jsdom', 'node22'), () => {
  const files = ['package.json', 'search.tsx'].map((name) => [name, readFileSync(join(dir, 'examples/react', name))]);
  const made = withPackages(
    project(Object.fromEntries(files)),
    ...REACT_PACKAGES,
    '@types/react',
    'jsdom',
    'happy-dom',
  );
  for (const args of [['--strict'], ['--strict', '--environment=jsdom']]) {
    const { code, stdout, stderr } = made.doctest(args, { runtime: 'node22' });
    assert.deepEqual([code, stderr], [0, ''], stdout);
    assert.match(stdout, /assertions: +5 \| +5 passed/);
  }
  const options = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext', '--jsx', 'react-jsx'];
  assert.equal(tsc(made.dir, ...options, 'search.tsx').output, '');
  assert.equal(made.doctest(['--strip', 'search.tsx', '--in-place']).code, 0);
  const stripped = readFileSync(join(made.dir, 'search.tsx'), 'utf8');
  assert.match(stripped, /export function Search/);
  assert.doesNotMatch(stripped, /testing-library|inline-doctest|fakeClock|check\./);
});
