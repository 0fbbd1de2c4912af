// A page with a web worker, served and built by Vite, in real Chromium.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { after, before, describe, test } from 'node:test';
import * as vite from 'vite';
import { assertNoTestsUnder, devOnlyPackage, project, SHOP } from '../shipping/support.mjs';
import { launchBrowser } from '../support/browser.mjs';
import { productMjs } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';

const { rollupPlugin } = await import(productMjs);

const PAGE = {
  ...SHOP,
  ...devOnlyPackage('node_modules/dev-only'),
  'index.html': '<!doctype html><body><script type="module" src="/src/page.ts"></script>',
  'src/worker.ts': "import { total } from './cart.ts';\npostMessage(total([{ price: 5 }]));",
  'src/page.ts': `import { total } from './cart.ts';
    import InlineWorker from './worker.ts?worker&inline';
    const workers = [new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' }), new InlineWorker()];
    const answers = workers.map((worker) => new Promise((done) => { worker.onmessage = ({ data }) => done(data); }));
    document.body.dataset.totals = [total([{ price: 2 }]), ...(await Promise.all(answers))].join();`,
};

describe('Vite in Chromium', needs('chromium'), () => {
  let browser;
  before(async () => {
    browser = await launchBrowser();
  });
  after(() => browser?.close());

  const local = { host: '127.0.0.1', port: 0 };
  const settings = ({ dir }, more) => ({
    root: dir,
    configFile: false,
    logLevel: 'silent',
    server: local,
    preview: local,
    ...more,
  });

  /** Gives what the page and its workers have logged, once it has its totals. */
  async function open(server) {
    const page = await browser.newPage();
    const lines = [];
    page.on('console', (message) => lines.push(message.text()));
    page.on('pageerror', (error) => lines.push(error.message));
    try {
      await page.goto(server.resolvedUrls.local[0]);
      const totals = page.locator('body[data-totals]').getAttribute('data-totals');
      assert.equal(await totals.catch(() => lines.join('\n')), '2,5,5');
      return lines.join('\n');
    } finally {
      await page.close();
      await server.close();
    }
  }

  const serve = async (config) => (await vite.createServer(config)).listen();

  test('a build has no tests in its workers or their maps, by the option or by the define', async () => {
    const made = project(PAGE);
    for (const more of [
      { plugins: [rollupPlugin({ disable: true })], worker: { plugins: () => [{ name: 'theirs' }] } },
      { plugins: [rollupPlugin()], define: { DISABLE: 'true' } },
    ]) {
      await vite.build(settings(made, { ...more, build: { sourcemap: true } }));
      assertNoTestsUnder(join(made.dir, 'dist'));
      assert.doesNotMatch(await open(await vite.preview(settings(made))), /SECRET/);
    }
  });

  test('the development server serves the page without its tests', async () => {
    const config = settings(project(PAGE), { plugins: [rollupPlugin({ disable: true })] });
    assert.doesNotMatch(await open(await serve(config)), /SECRET/);
  });

  for (const [how, exclude] of [
    ['bundled ahead', []],
    ['served as it is', ['inline-doctest']],
  ]) {
    test(`the development server runs the tests that are kept, with the module ${how}`, async () => {
      const running = "import { Context } from 'inline-doctest';\nawait new Context([]).run();\n";
      const made = project({ ...PAGE, 'src/page.ts': running + PAGE['src/page.ts'] });
      const config = settings(made, { plugins: [rollupPlugin()], optimizeDeps: { exclude } });
      assert.match(await open(await serve(config)), /test cases: +1 \| +1 passed/);
    });
  }
});
