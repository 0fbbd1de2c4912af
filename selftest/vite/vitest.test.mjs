// Plugins and projects under --vitest, beside what the real Vitest makes of the same files.
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { NEEDS_VITE, SVELTE, VUE, viteProject } from './support.mjs';

const HEAD = "import { beforeEach, expect, test, vi } from 'vitest';";
const withoutSeeds = (verdicts) => verdicts.map((line) => line.replace(/ \(with seed.*/, ''));

/** A test fails if and only if its name says so, here and in Vitest. */
function assertAsInVitest(made, count, args = []) {
  const ours = made.ours(args);
  const wrong = ours.verdicts.filter(
    (line) => !line.startsWith(/> (fails|skipped)/.exec(line)?.[1].slice(0, 4) ?? 'passed'),
  );
  assert.deepEqual([wrong, ours.broken, ours.verdicts.length], [[], [], count], ours.output);
  assert.deepEqual(withoutSeeds(ours.verdicts), withoutSeeds(made.theirs(args).verdicts));
  return ours;
}

describe('with Vite and Vitest installed', NEEDS_VITE, () => {
  test('components of Vue and Svelte, on the client and on the server', () => {
    const made = viteProject({
      'vite.config.ts': `${VUE} ${SVELTE}
        const addsSetUp = { name: 'adds', config: () => ({ test: { setupFiles: ['./set-up.ts'] } }) };
        process.env.FROM_CONFIGURATION = 'yes';
        export default {
          plugins: [vue(), svelte({ configFile: false }), addsSetUp],
          test: {
            resolveSnapshotPath: (file, extension) => file + extension,
            projects: [
              { extends: true, resolve: { conditions: ['browser'] },
                test: { name: 'client', environment: 'jsdom', include: ['client.ts'] } },
              () => ({ extends: './vite.config.ts', test: { name: 'server', include: ['server.ts'], testTimeout: Infinity } }),
              { test: { name: 'broken', include: ['broken.*'] } },
            ],
          },
        };`,
      'set-up.ts': 'globalThis.isSetUp = true;',
      'name.ts': "export const name: string = 'real';",
      'Hi.vue': `<script setup lang="ts">import { name } from './name';</script>
        <template><p :class="$style.big">{{ name }}</p></template><style module>.big { color: red }</style>`,
      'Hi.svelte': '<script lang="ts">let { name }: { name: string } = $props();</script><p>{name}</p>',
      'client.ts': `${HEAD} import { mount as mountVue } from '@vue/test-utils'; import { mount } from 'svelte';
        import Vue from './Hi.vue'; import Svelte from './Hi.svelte';
        vi.mock('./name', () => ({ name: 'mocked' }));
        interface Unused {
          moves: 'the lines';
        }
        test('mounts Vue', () => {
          expect(mountVue(Vue).html()).toMatchInlineSnapshot();
        });
        test('mounts Svelte', () => {
          mount(Svelte, { target: document.body, props: { name: 'you' } });
          expect([document.body.textContent, isSetUp, process.env.FROM_CONFIGURATION]).toEqual(['you', true, 'yes']);
        });
        test('fails on line 14', () => expect(import.meta.env.SSR).toBe(true));`,
      'server.ts': `${HEAD} import { render } from 'svelte/server'; import { mount } from 'svelte'; import Hi from './Hi.svelte';
        test('renders', () => expect(render(Hi, { props: { name: 'you' } }).body).toMatchSnapshot());
        test('fails to mount', () => mount(Hi, {}));`,
      'broken.ts': "throw new Error('not chosen');",
    });
    const chosen = ['--project=client', '--project=SERV*'];
    made.ours([...chosen, '--update']);
    assert.match(made.read('client.ts'), /toMatchInlineSnapshot\(`"<p class="_big_\w{6}">mocked<\/p>"`\);/);
    assert.match(made.read('server.ts.snap'), /<p>you<\/p>/);
    const { stdout } = assertAsInVitest(made, 5, chosen);
    assert.match(stdout, /^client\.ts:14:\nTEST SUITE: \[client\]\n.*\n\nclient\.ts:14: ERROR/m);
    assert.deepEqual(made.ours(['--project=!client,!broken']).verdicts.length, 2);
    const unknown = made.doctest(['--vitest', '--project=nope'], { runtime: 'node24' });
    assert.deepEqual(
      [unknown.code, /there are client, server, broken/.test(unknown.stderr)],
      [2, true],
      unknown.output,
    );
  });

  test('without plugins, Vite starts only for a file that needs it', () => {
    const made = viteProject({
      'vitest.config.ts': `import { defineConfig } from 'vitest/config'; import { rollupPlugin } from 'inline-doctest';
        export default defineConfig({ plugins: [rollupPlugin({ disable: true })], resolve: { alias: { '@': '/src' } } });`,
      'src/a.ts': 'export default 1;',
      'src/note.txt': 'text',
      'plain.test.ts': `${HEAD} import one from '@/a'; test('plain', () => expect(one).toBe(1));`,
      'needs.test.ts': `${HEAD} import text from '@/note.txt?raw'; import url from '@/note.txt'; import one from '@/a';
        test('queries', () => expect([text, url]).toEqual(['text', '/src/note.txt']));
        test('globs', () => expect(import.meta.glob('/src/*.ts', { eager: true, import: 'default' })).toEqual({ '/src/a.ts': one }));`,
    });
    assertAsInVitest(made, 3);
    rmSync(join(made.dir, 'node_modules/vite'));
    made.write({
      'node_modules/vite/package.json': '{ "name": "vite", "version": "8.0.0", "type": "module" }',
      'node_modules/vite/dist/node/index.js': "throw new Error('Vite has started');",
    });
    assert.equal(made.ours(['plain.test.ts']).code, 0);
    assert.match(made.ours(['needs.test.ts']).stdout, /Vite has started/);
  });

  test('test.css has Vite read the stylesheets that it includes, for one file', () => {
    const made = viteProject({
      'vitest.config.js':
        "export default { test: { environment: 'jsdom', css: { include: /read/, exclude: /unread/ } } };",
      'read.module.css': '.gone { display: none }',
      'unread.module.css': 'p { display: inline }',
      'a.test.js': `${HEAD} import read from './read.module.css'; import unread from './unread.module.css';
        import text from './read.module.css?inline'; import none from './unread.module.css?inline';
        test('hides', () => {
          document.body.innerHTML = \`<b class="\${read.gone}"></b><p></p>\`;
          expect([...document.body.children].map((child) => getComputedStyle(child).display)).toEqual(['none', 'block']);
          expect([read.other, text.includes('none'), none]).toEqual([undefined, true, '']);
          expect([read.gone, unread.other]).toMatchSnapshot();
        });`,
      'b.test.js': `${HEAD} test('has none', () => expect(document.styleSheets.length).toBe(0));`,
    });
    made.ours(['--update']);
    assertAsInVitest(made, 2);
  });

  test('@fast-check/vitest', () => {
    const made = viteProject({
      'a.test.js': `import { beforeEach, expect } from 'vitest'; import { fc, test } from '@fast-check/vitest';
        let uses; beforeEach(() => { uses = 0; });
        test.prop([fc.nat()])('runs the hooks for each value', () => ++uses === 1);
        test.prop({ n: fc.integer() })('fails for a negative', ({ n }) => n >= 0);
        test.skip.prop([fc.nat()])('skipped property', () => false);
        test.fails.prop([fc.nat()])('is meant to fail', () => false);
        test('generates', ({ g }) => { expect(g(fc.nat)).toBeGreaterThanOrEqual(0); });
        test('fails without a property', () => { expect(1).toBe(2); });
        test.each([[1, 2]])('has rows', (a, b) => { expect([a, b]).toEqual([1, 2]); });
        test.skip('skipped test', () => { throw new Error(); });`,
    });
    assertAsInVitest(made, 8);
  });
});
