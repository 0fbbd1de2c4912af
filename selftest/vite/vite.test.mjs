// --vite, with each version of Vite and the real plugins.
import assert from 'node:assert/strict';
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { exec, project, root } from '../support/project.mjs';
import { API, NEEDS_VITE, SVELTE, VUE, viteProject } from './support.mjs';

const [, COUNTER] = /```svelte\n(.*?)```/s.exec(readFileSync(join(root, 'docs/components.md'), 'utf8'));

const VIRTUAL = `{
  name: 'virtual',
  resolveId: (id) => (id === 'virtual:side' ? '\\0' + id : undefined),
  load: (id, { ssr }) => (id === '\\0virtual:side' ? \`export { two } from '@/two.ts'; export default \${ssr};\` : undefined),
}`;

const EVERYTHING = {
  'vite.config.ts': `${VUE} ${SVELTE} import { rollupPlugin } from 'inline-doctest';
    console.log('from the configuration');
    export default {
      plugins: [rollupPlugin({ disable: true }), vue(), svelte({ configFile: false }), ${VIRTUAL}],
      resolve: { alias: { '@': '/src' } },
      define: { DISABLE: 'true', BUILD: '"seven"', 'import.meta.env.DEFINED': '"yes"' },
    };`,
  '.env': 'VITE_FILE=read\nSECRET=kept\n',
  'src/two.ts': 'export const two = (): number => 2;',
  'src/pages/a.json': '{ "title": "a" }',
  'src/note.txt': 'text',
  'src/Counter.svelte': COUNTER,
  'src/Hi.vue': `<script lang="ts">
    ${API}
    const greet = (name: string): string => 'hi ' + name;
    testCase('in Vue', () => { check(greet('you') === 'ho you'); });
    </script>
    <script setup lang="ts">const name: string = 'all';</script>
    <template><p :class="$style.big">{{ greet(name) }}</p></template>
    <style module>.big { color: red }</style>`,
  'src/count.svelte.ts': `${API}
    interface Unused { moves: 'the lines' }
    testCase('in a rune module', () => {
      const state = $state({ list: [1] });
      const size = $derived(state.list.length);
      state.list.push(2);
      check(size === 2 && state.list[1] === 2);
      throw new Error('on line eight');
    });`,
  'src/plain.ts': `${API} import { mount } from '@vue/test-utils';
    import Hi from '@/Hi.vue'; import isServer, { two } from 'virtual:side'; import text from './note.txt?raw';
    import * as numbers from './two.ts';
    testCase('imports', async () => {
      check(mount(Hi).html() === '<p class="big">hi all</p>');
      check.eq([isServer, text, BUILD], [false, 'text', 'seven']);
      check.eq(import.meta.glob('./pages/*.json', { eager: true, import: 'title' }), { './pages/a.json': 'a' });
      const name = 'a';
      check((await import(\`./pages/\${name}.json\`)).default.title === 'a');
      const { MODE, SSR, DEFINED, VITE_FILE, SECRET } = import.meta.env;
      check.eq([MODE, SSR, DEFINED, VITE_FILE, SECRET], ['test', false, 'yes', 'read', undefined]);
      spyOn(numbers, 'two').setReturn(3);
      check(two() === 3);
    });`,
};

function assertEverythingRan({ code, stdout, stderr, output }) {
  assert.match(
    stdout,
    /src\/Hi\.vue:4: ERROR: CHECK\( greet\('you'\) === 'ho you' \).*\n.*"hi you" === "ho you"/,
    output,
  );
  assert.match(stdout, /src\/count\.svelte\.ts:8: ERROR.*on line eight/);
  assert.match(stdout, /test cases: +4 \| +2 passed \| 2 failed.*\n.*assertions: +9 \| +8 passed/);
  assert.deepEqual([code, stderr], [1, 'from the configuration\n']);
}

test('without Vite, and in the single file, the error says what to install', () => {
  const files = { 'a.ts': `${API} testCase('a', () => {});` };
  const missing = project(files).doctest(['--vite']);
  assert.deepEqual([missing.code, /npm install --save-dev vite\n/.test(missing.stderr)], [2, true], missing.output);
  const single = project(files, { script: 'dist/doctest.mjs' }).doctest(['--vite']);
  assert.deepEqual([single.code, /--vite is not in the single file/.test(single.stderr)], [2, true], single.output);
});

describe('with Vite installed', NEEDS_VITE, () => {
  for (const version of [6, 7, 8]) {
    test(`Vite ${version} compiles components, runes and virtual modules, and failures have their lines`, () => {
      assertEverythingRan(viteProject(EVERYTHING, version).vite('--environment=jsdom'));
    });

    test(`Vite ${version}: a configuration that throws, and a file that does not compile, are named with their lines`, () => {
      const made = viteProject(
        {
          'vite.config.ts': `${VUE}\ntype Unused = 1;\n\nthrow new Error('no port');`,
          'a.test.ts': 'const a = 1;\n\nconst b: = ;',
          'b.test.ts': "type Unused = 1;\ntype Moves = 2;\n\nimport './absent.ts';",
          'Open.vue': `<script>\n${API}\ntestCase('a', () => check(1 === 1));\n</script>\n<template>\n<b>\n</template>`,
        },
        version,
      );
      const thrown = made.vite();
      assert.match(thrown.stderr, /did not load: no port\n.* at vite\.config\.ts:4\n/);
      assert.equal(thrown.code, 2);
      made.write({ 'vite.config.ts': `${VUE} export default { plugins: [vue()] };` });
      const { code, stdout } = made.vite();
      assert.match(stdout, /^a\.test\.ts:3: FATAL ERROR/m);
      assert.match(stdout, /^b\.test\.ts:4: FATAL ERROR.*Cannot find module '\.\/absent\.ts'/m);
      assert.match(stdout, /^Open\.vue:6: FATAL ERROR.*missing end tag/m);
      assert.equal(code, 1);
    });
  }

  test('a module that a plugin loads has the lines of the map that comes with it', () => {
    const { output } = viteProject({
      'vite.config.js': `const loaded = { code: '0;\\n0;\\n0;\\nthrow new Error("made");', map: { version: 3, sources: ['made.js'], names: [], mappings: ';;;AACA' } };
        export default { plugins: [{ name: 'thing', load: (id) => (id.endsWith('made.js') ? loaded : null) }] };`,
      'made.js': 'one\ntwo\nthree\nfour\n',
      'a.js': `${API} testCase('t', () => import('./made.js'));`,
    }).vite();
    assert.match(output, /^made\.js:2: ERROR: .*made$/m);
  });

  test('workers share the one Vite of the main process', () => {
    assertEverythingRan(viteProject(EVERYTHING).vite('--environment=jsdom', '--jobs=2', '--fresh'));
  });

  test('without a DOM the plugins compile for the server, and their modules are not those of the tests', () => {
    const { code, output } = viteProject({
      'vite.config.js': `${SVELTE} import { state } from './state.js'; state.isTouched = globalThis.isTouched = true;
        export default { plugins: [svelte({ configFile: false })] };`,
      'state.js': 'export const state = {};',
      'Hi.svelte': '<p>hi</p>',
      'a.js': `${API} import { render } from 'svelte/server'; import Hi from './Hi.svelte'; import { state } from './state.js';
        testCase('renders', () => {
          check(render(Hi).body.includes('<p>hi</p>') && import.meta.env.SSR);
          check.eq([state, globalThis.isTouched], [{}, undefined]);
        });`,
    }).vite('--strict');
    assert.equal(code, 0, output);
  });

  test('--update writes a snapshot into a component, and an assertion in its other script is decomposed too', () => {
    const made = viteProject({
      'vite.config.js': `${SVELTE} export default { plugins: [svelte({ configFile: false })] };`,
      'Hi.svelte': `<script>let { n = 1 } = $props(); check((() => n)() < 2);</script><p>{n}</p>
        <script module>${API} import { render } from 'svelte/server'; import Hi from './Hi.svelte';
        testCase('stores', () => check.snapshot(/<p>.*p>/.exec(render(Hi).body)[0]));
        testCase('fails', () => void render(Hi, { props: { n: 3 } }).body);</script>`,
    });
    made.vite('--update');
    assert.match(made.read('Hi.svelte'), /\[0\], `"<p>1<\/p>"`\)\);/);
    assert.match(made.vite().stdout, /Hi\.svelte:1: ERROR.*\n.*CHECK\( 3 < +2 \)[\s\S]*1 passed \| 1 failed/);
  });

  test('a configuration that exits or never settles, and a component without its plugin, end the run', () => {
    const made = viteProject({ 'a.test.js': "import './Hi.vue';", 'Hi.vue': '<template><p /></template>' });
    assert.match(made.vite().stdout, /Hi\.vue:1: FATAL ERROR.*no plugin in Vite's configuration compiles/);
    for (const [text, cause] of [
      ['process.exit(0);', /process\.exit\(0\) was called/],
      ['await new Promise(() => {});', /can never settle/],
    ]) {
      made.write({ 'vite.config.js': `${text} export default {};` });
      const { code, stderr } = made.vite();
      assert.deepEqual([code, cause.test(stderr)], [2, true], stderr);
    }
  });

  test('--changed follows components, queries and globs, and runs all for what a plugin has read', () => {
    const tested = (name, imports, condition) => `${API} ${imports} testCase('${name}', () => check(${condition}));`;
    const made = viteProject({
      '.gitignore': 'node_modules',
      'vite.config.js': `${VUE} import { readFileSync } from 'node:fs'; import { mark } from './mark.js';
        const marks = { name: 'marks', transform: (code) => code.replace('MARKS', () => readFileSync('count.json') + mark) };
        export default { plugins: [vue(), marks] };`,
      'mark.js': "export const mark = '';",
      'count.json': '1',
      'Hi.vue': '<script>export default { name: "hi" }</script>',
      'note.txt': 'a',
      'pages/a.js': '',
      'component.js': tested('component', "import Hi from './Hi.vue';", "Hi.name === 'hi'"),
      'query.js': tested('query', "import text from './note.txt?raw';", "text === 'a'"),
      'glob.js': tested('glob', '', "Object.keys(import.meta.glob('./pages/*.js')).length === 1"),
      'marked.js': `const count = MARKS; ${tested('marked', '', 'count === 1')}`,
      'plain.js': tested(
        'plain',
        "import count from './count.json'; import { mark } from './mark.js';",
        "count + mark !== ''",
      ),
    });
    const git = (...args) =>
      exec(['git', '-c', 'user.name=n', '-c', 'user.email=n@example.invalid', ...args], { cwd: made.dir });
    for (const args of [['init'], ['add', '-A'], ['commit', '-m', 'one']]) git(...args);
    for (const [edit, failing, count] of [
      [{ 'Hi.vue': '<script>export default { name: "ho" }</script>' }, 'component', 1],
      [{ 'note.txt': 'b' }, 'query', 1],
      [{ 'pages/b.js': tested('new', '', 'true') }, 'glob', '\\d'],
      [{ 'count.json': '2' }, 'marked', 5],
      [{ 'mark.js': "export const mark = '0';" }, 'marked', 5],
    ]) {
      assert.equal(made.vite().code, 0);
      made.write(edit);
      const { stdout, output } = made.vite('--changed');
      assert.match(stdout, new RegExp(`TEST CASE: +${failing}\\n[^]*test cases: +${count} \\|.* 1 failed`), output);
      git('checkout', '.');
      git('clean', '-fd');
    }
  });

  test('the example passes, and its build holds no test', () => {
    const made = viteProject({});
    cpSync(join(root, 'examples/vue'), made.dir, { recursive: true, filter: (path) => !path.endsWith('node_modules') });
    const { code, output } = made.doctest(['--strict'], { runtime: 'node24' });
    assert.deepEqual([code, /assertions: +4 \| +4 passed/.test(output)], [0, true], output);
    const built = made.build();
    assert.equal(built.code, 0, built.output);
    const shipped = readdirSync(join(made.dir, 'dist/assets')).map((name) => made.read(`dist/assets/${name}`));
    assert.match(shipped.join(), /Add one/);
    assert.doesNotMatch(shipped.join(), /no plural|basket for two|test-utils|doctest/);
  });
});
