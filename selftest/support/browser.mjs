// Headless Chromium, on the files of one folder.
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { findTool } from './tools.mjs';

export async function launchBrowser() {
  const { chromium } = await import('playwright-core');
  const args = ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'];
  return chromium.launch({ executablePath: findTool('chromium'), args });
}

/** Opens `path` of `dir` and waits until the page has set `data-exit-code` on its body. */
export async function visit(browser, dir, path) {
  const server = createServer(async (request, response) => {
    const { pathname } = new URL(request.url, 'http://127.0.0.1');
    const body = await readFile(join(dir, pathname)).catch(() => undefined);
    response.writeHead(body ? 200 : 404, {
      'content-type': pathname.endsWith('.html') ? 'text/html' : 'text/javascript',
    });
    response.end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const page = await browser.newPage();
  const lines = [];
  const errors = [];
  page.on('console', (message) => message.type() === 'log' && lines.push(message.text()));
  page.on('pageerror', (error) => errors.push(error.message));
  try {
    await page.goto(`http://127.0.0.1:${server.address().port}/${path}`);
    const code = Number(await page.locator('body[data-exit-code]').getAttribute('data-exit-code'));
    return { code, output: lines.join('\n'), errors };
  } catch (cause) {
    throw new Error(`the page did not finish:\n${[...lines, ...errors].join('\n')}`, { cause });
  } finally {
    await page.close();
    server.close().closeAllConnections();
  }
}
