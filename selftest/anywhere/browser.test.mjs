// Bundled tests run through `Context` in real Chromium, and report to the console.
import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { build } from 'esbuild';
import { launchBrowser, visit } from '../support/browser.mjs';
import { productMjs, project } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { assertRan } from './support.mjs';

const { esbuildPlugin } = await import(productMjs);

const IMPORT = "import { Context, check, defer, generate, requires, subcase, testCase } from 'inline-doctest';";
const PAUSE = 'const pause = (ms: number) => new Promise((done) => setTimeout(done, ms));';

describe('in Chromium', needs('chromium'), () => {
  let browser;
  before(async () => {
    browser = await launchBrowser();
  });
  after(() => browser?.close());

  async function inPage(tests, { argv = [], ...options } = {}) {
    const { dir } = project({
      'index.html': '<!doctype html><body><script type="module" src="bundle.js"></script>',
      'page.ts': `${IMPORT} ${PAUSE}\n${tests}
        document.body.dataset.exitCode = String(await new Context(${JSON.stringify(argv)}).run());`,
    });
    const bundle = { bundle: true, format: 'esm', outfile: 'bundle.js', plugins: [esbuildPlugin()] };
    const { warnings } = await build({ absWorkingDir: dir, entryPoints: ['page.ts'], ...bundle, ...options });
    assert.deepEqual(warnings, []);
    const result = await visit(browser, dir, 'index.html');
    assert.deepEqual(result.errors, []);
    return result;
  }

  test('tests of the DOM pass, with subcases, generators and awaits', async () => {
    const result = await inPage(`
      testCase('button', async () => {
        const button = document.body.appendChild(document.createElement(generate('button', 'a')));
        defer(() => button.remove());
        await subcase('now', async () => { check(button.isConnected); });
        await subcase('later', async () => { await pause(5); check(document.body.lastChild === button); });
      });
      testCase('rejects', () => check.throwsAs(Promise.reject(new RangeError()), RangeError));`);
    assertRan(result, { passed: 2 });
    assert.match(result.output, /assertions: 5 \| 5 passed/);
  });

  const FAILING = `testCase('sum', () => { const sum = 1 + 2; check(sum === 4); });
    testCase('later', async () => { await pause(5); requires.eq({ a: 1 }, { a: 2 }); console.log('went on'); });
    testCase('throws', () => { throw new Error('thrown in a page'); });`;

  test('with the plugin a failure has its place in the source and its values, minified too', async () => {
    const result = await inPage(FAILING, { minify: true });
    assertRan(result, { passed: 0, failed: 3 });
    assert.match(
      result.output,
      /page\.ts:2: ERROR: CHECK\( sum === 4 \) is NOT correct!\n {2}values: CHECK\( 3 === 4 \)/,
    );
    assert.match(result.output, /page\.ts:3: FATAL ERROR: REQUIRE_EQ/);
    assert.match(result.output, /thrown in a page/);
    assert.doesNotMatch(result.output, /^went on/m);
  });

  test('without it the verdicts are the same', async () => {
    const result = await inPage(FAILING, { plugins: [] });
    assertRan(result, { passed: 0, failed: 3 });
    assert.match(result.output, /values: REQUIRE_EQ\( \{ a: 1 \}, \{ a: 2 \} \)/);
  });

  const LATE = {
    'a check in a timer': "setTimeout(() => check(false, 'too late'), WAIT);",
    'an exception in a timer': "setTimeout(() => { throw new Error('too late'); }, WAIT);",
    'a rejection that nobody handles': "void pause(WAIT).then(() => { throw new Error('too late'); });",
  };
  for (const [what, code] of Object.entries(LATE)) {
    test(`${what} fails the run, during a later test or just after the last`, async () => {
      for (const tests of [
        `testCase('first', () => { ${code.replace('WAIT', 10)} }); testCase('second', () => pause(100));`,
        `testCase('last', () => { ${code.replace('WAIT', 0)} });`,
      ]) {
        const result = await inPage(tests);
        assert.equal(result.code, 1, result.output);
        assert.match(result.output, /too late/);
      }
    });
  }

  test('a test that never settles times out, and the next one runs', async () => {
    const tests = "testCase('stuck', { timeout: 50 }, () => new Promise(() => {})); testCase('next', () => {});";
    assertRan(await inPage(tests), { passed: 1, failed: 1 });
  });

  test('options select tests and reporters, and a report file is refused', async () => {
    const tests = "testCase('a', () => {}); testCase('b', () => { check(false); });";
    const tap = await inPage(tests, { argv: ['--test-case=a', '--reporters=tap'] });
    assert.equal(tap.code, 0);
    assert.match(tap.output, /^ok 1 - a/m);
    const refused = await inPage(tests, { argv: ['--out=report.txt'] });
    assert.equal(refused.code, 2);
    assert.match(refused.output, /ERROR: .*report\.txt/);
  });
});
