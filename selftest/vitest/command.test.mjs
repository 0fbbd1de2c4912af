// --vitest as a command: what it finds, writes and refuses, and how it goes with the other options.
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { withPackages } from '../support/packages.mjs';
import { productTs, project } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { VITEST_TOOLS, vitestProject } from './support.mjs';

const HEAD = "import { describe, expect, test, vi } from 'vitest';";
const passing = (name) => `${HEAD} test('${name}', () => {});`;
const configured = (config) => ({ 'vitest.config.js': `export default ${config};` });

test('the single file has none of it, and says so', () => {
  const { code, stderr } = project({ 'a.test.js': passing('a') }, { script: 'dist/doctest.mjs' }).doctest(['--vitest']);
  assert.deepEqual([code, /--vitest is not in the single file: install/.test(stderr)], [2, true], stderr);
  assert.doesNotMatch(readFileSync(productTs, 'utf8'), /@vitest\/expect/);
});

test('without the option the warning names it, and without the libraries the error does', () => {
  const made = project({ 'a.test.js': passing('a') });
  assert.match(made.doctest().stderr, /passed over a\.test\.js as written for another runner; --vitest runs/);
  made.write({ 'node_modules/vitest/package.json': '{ "name": "vitest", "version": "5.1.2" }' });
  const { code, stderr } = made.doctest(['--vitest']);
  assert.match(stderr, /npm install --save-dev @vitest\/expect@5\.1\.2 @vitest\/snapshot@5\.1\.2\n$/);
  assert.equal(code, 2);
});

test('with Vite 5, a suite runs without its plugins, and a warning names them', needs(...VITEST_TOOLS), () => {
  const made = withPackages(
    project({
      ...configured("{ plugins: [[{ name: 'vue', transform() {} }], { name: 'harmless' }, false] }"),
      'node_modules/vite/package.json': '{ "name": "vite", "version": "5.4.0" }',
      'a.test.js': passing('a'),
    }),
    '@vitest/expect',
    '@vitest/snapshot',
  );
  const { code, stderr } = made.doctest(['--vitest']);
  assert.deepEqual([code, /load without vue\n/.test(stderr)], [0, true], stderr);
  assert.match(made.doctest(['--vite']).stderr, /needs Vite 6 or later/);
});

describe('with Vitest installed', needs(...VITEST_TOOLS), () => {
  test('inline tests run once beside the files of Vitest, and the filters reach both', () => {
    const made = vitestProject(4, {
      'src/add.ts': `import { check, testCase } from 'inline-doctest';
        export const add = (a: number, b: number) => a + b;
        testCase('inline', () => check(add(1, 1) === 2));`,
      'src/add.test.ts': `${HEAD} import { add } from './add';
        describe('add', () => {
          test('one', () => expect(add(1, 0)).toBe(1));
          test('two', () => expect(add(1, 2)).toBe(2));
        });`,
      'ours.test.ts': "import { testCase } from 'inline-doctest'; testCase('ours', () => {});",
      'dist/built.spec.js': passing('in dist'),
      'e2e/page.spec.ts': 'throw new Error("excluded");',
      ...configured("{ test: { exclude: ['e2e', '**/node_modules/**'] } }"),
    });
    const all = made.ours([], { runtime: 'node' });
    assert.deepEqual(all.verdicts, [
      'failed src/add.test.ts > add/two',
      'passed dist/built.spec.js > in dist',
      'passed ours.test.ts > ours',
      'passed src/add.test.ts > add/one',
      'passed src/add.ts > inline',
    ]);
    assert.deepEqual([all.code, all.broken, all.stderr], [1, [], '']);
    assert.match(all.stdout, /src\/add\.test\.ts:4: ERROR.*expected 3 to be 2/);
    assert.match(all.stdout, /To run this again: .* src\/add\.test\.ts .*--test-case='?two.* --vitest/);
    const ran = (...args) => made.ours(args).verdicts.filter((line) => !line.startsWith('skipped'));
    assert.deepEqual(ran('src/add.test.ts:3'), ['passed src/add.test.ts > add/one']);
    assert.deepEqual(ran('!src', '--order-by=name'), all.verdicts.slice(1, 3));
  });

  const SNAPSHOTS = `${HEAD} import { one } from './one';
    vi.mock('./one', () => ({ one: 1 }));
    test('writes', async () => {
      const typed: number[] = [one]; expect(typed).toMatchInlineSnapshot();
      expect('a \`b\` \${c}').toMatchInlineSnapshot(\`"stale"\`);
      await expect(Promise.resolve(2)).resolves.toMatchInlineSnapshot();
      expect(() => { throw new Error('no'); }).toThrowErrorMatchingInlineSnapshot();
      expect({ one }).toMatchSnapshot();
      await expect('text').toMatchFileSnapshot('./out/text.txt');
    });
    test.skip('is kept', () => {});\n`;
  const STORED =
    '// Vitest Snapshot v1, https://vitest.dev/guide/snapshot.html\n\nexports[`gone 1`] = `1`;\n\nexports[`is kept 1`] = `1`;\n';

  for (const version of [4, 5]) {
    test(`only --update writes snapshots, and it writes what Vitest ${version} does`, () => {
      const files = {
        'a.test.ts': SNAPSHOTS,
        'one.ts': 'export const one = 0;',
        '__snapshots__/a.test.ts.snap': STORED,
      };
      const [ours, theirs] = [vitestProject(version, files), vitestProject(version, files)];
      assert.match(ours.ours().stdout, /Snapshot `writes 1` is missing; --update writes it/);
      for (const [name, text] of Object.entries(files)) assert.equal(ours.read(name), text);
      assert.ok(!existsSync(join(ours.dir, 'out')));
      const updated = ours.ours(['--update']);
      assert.deepEqual([updated.code, theirs.theirs(['--update']).code], [0, 0], updated.output);
      for (const name of [...Object.keys(files), 'out/text.txt']) assert.equal(ours.read(name), theirs.read(name));
      assert.equal(ours.ours([], { env: { CI: '1' } }).code, 0);
    });

    test(`a file runs in each of its projects, as in Vitest ${version}`, () => {
      const made = vitestProject(version, {
        ...configured(`{ define: { ROOT: 1 }, test: { env: { ALL: 'yes' }, projects: ['packages/*',
          { extends: true, test: { name: 'a', include: ['*.test.js'], alias: { which: '/a.js' } } },
          { test: { name: 'b', include: ['*.test.js'], alias: { which: '/b.js' } } },
        ] } }`),
        'a.js': "export default 'a';",
        'b.js': "export default 'b';",
        'both.test.js': `${HEAD} import which from 'which';
          test('is in ' + which, () => expect([process.env.ALL, ROOT]).toEqual(['yes', 1]));`,
        'packages/shared/vite.config.js':
          'export default { test: { isolate: false, globals: true, fileParallelism: false } };',
        'packages/shared/state.js': 'export const loads = []; globalThis.instances = (globalThis.instances ?? 0) + 1;',
        'packages/shared/1.test.js': "import './state.js'; test('shares', () => expect(instances).toBe(1));",
        'packages/shared/2.test.js': "import './state.js'; test('shares', () => expect(instances).toBe(1));",
      });
      const { verdicts, output } = made.ours();
      // From version 5 on a project extends the root without being told to.
      assert.ok(verdicts.includes(`${version === 5 ? 'passed' : 'failed'} both.test.js > is in b`), output);
      assert.deepEqual([verdicts.length, verdicts], [4, made.theirs().verdicts], output);
      if (version === 5) return;
      const [, again] = /To run this again: .*? (\S*both\.test\.js\S*)/.exec(output);
      assert.ok(made.ours([again.replaceAll("'", '')]).verdicts.includes('failed both.test.js > is in b'));
    });
  }

  test("a hook's error is reported beside that of its test", () => {
    const source = `${HEAD} import { afterEach } from 'vitest';
      afterEach(() => { throw new Error('second'); });
      test('t', () => { throw new Error('first'); });`;
    const { stdout } = vitestProject(4, { 'a.test.js': source }).ours([]);
    assert.deepEqual(stdout.match(/(?<=ERROR: .*)(?:first|second)$/gm), ['first', 'second']);
  });

  test('only gets one warning, which names its file', () => {
    const made = vitestProject(4, {
      'a.test.js': `${HEAD} test.only('a', () => {}); test('b', () => {});`,
      'b.test.js': `${HEAD} describe('s', () => { test.only('a', () => {}); test('b', () => {}); });`,
    });
    const { stdout } = made.ours([], { runtime: 'node' });
    assert.deepEqual(stdout.match(/(?<="only" leaves other tests of )\S+/g), ['a.test.js', 'b.test.js']);
  });

  // This is not among the cases that Vitest runs too, since it fails there.
  test("a Request gets the name of a file in jsdom's form", needs('jsdom'), () => {
    const source = `${HEAD} test('t', async () => {
      const body = new FormData();
      body.append('a', new File(['text'], 'a.txt'));
      expect(await new Request('http://localhost/', { method: 'POST', body }).text()).toContain('filename="a.txt"');
    });`;
    const made = vitestProject(4, { 'a.test.js': source, ...configured("{ test: { environment: 'jsdom' } }") }, [
      'jsdom',
    ]);
    assert.deepEqual(made.ours([]).verdicts, ['passed a.test.js > t']);
  });

  test('what is not supported is named, in a warning or as a failure', () => {
    const made = vitestProject(4, {
      ...configured(`{ test: { typecheck: { enabled: true }, runner: './runner.js' } }`),
      'edge.test.js': `// @vitest-${'environment'} edge-runtime\n${passing('edge')}`,
      'bench.test.js': "import { bench } from 'vitest'; bench('sort', () => {});",
      'timers.test.js': `${HEAD} test('timers', () => void vi.useFakeTimers());`,
    });
    const { code, stderr, stdout } = made.ours();
    for (const named of [/test\.typecheck/, /ignores test\.runner/]) assert.match(stderr, named);
    for (const named of ['the environment edge-runtime', 'bench']) {
      assert.ok(stdout.includes(`${named} is not supported by doctest --vitest`), stdout);
    }
    assert.match(stdout, /npm install --save-dev @sinonjs\/fake-timers/);
    assert.equal(code, 1);
    made.write(configured('{ test: { browser: { enabled: true } } }'));
    assert.match(made.ours(['bench.test.js']).stdout, /browser mode is not supported/);
    made.write({ 'vitest.config.js': "throw new Error('it is broken');" });
    const broken = made.doctest(['--vitest']);
    assert.deepEqual([broken.code, /vitest\.config\.js did not load: it is broken/.test(broken.stderr)], [2, true]);
  });

  test('a global set-up that fails runs no test, and what came before it is torn down', () => {
    const made = vitestProject(4, {
      ...configured("{ test: { globalSetup: ['./first.js', './second.js'] } }"),
      'first.js': "export const teardown = () => console.log('torn down');",
      'second.js': "export function setup() { throw new Error('no database'); }",
      'a.test.js': passing('a'),
    });
    const { code, verdicts, output } = made.ours();
    assert.deepEqual([code, verdicts], [1, []]);
    assert.match(output, /no database[\s\S]*torn down/);
  });

  for (const [how, settings, said] of [
    ['an exit code from the global teardown', "{ globalSetup: './down.js' }", /globalSetup set process\.exitCode to 1/],
    [
      'what onConsoleLog throws',
      "{ onConsoleLog(text) { if (text.includes('noise')) throw new Error('no logs'); } }",
      /no logs/,
    ],
  ]) {
    test(`${how} fails the run, as in Vitest`, () => {
      const made = vitestProject(4, {
        ...configured(`{ test: ${settings} }`),
        'down.js': 'export function teardown() { process.exitCode = 1; }',
        'a.test.js': `${HEAD} test('logs', () => console.log('noise'));`,
      });
      const { code, verdicts, stdout } = made.ours();
      assert.deepEqual([code, verdicts, made.theirs().code], [1, ['passed a.test.js > logs'], 1]);
      assert.match(stdout, said);
    });
  }

  test('an error that nobody catches fails the run and no test, and a loop is stopped', () => {
    const made = vitestProject(4, {
      'a.test.js': `${HEAD} test('leaks', async () => {
        Promise.reject(new Error('stray'));
        await new Promise((resolve) => setTimeout(resolve, 5));
      });`,
    });
    const [ours, theirs] = [made.ours(), made.theirs()];
    assert.deepEqual([ours.code, ours.verdicts], [1, ['passed a.test.js > leaks']]);
    assert.deepEqual([theirs.code, theirs.verdicts], [ours.code, ours.verdicts]);
    assert.match(ours.stdout, /stray/);
    made.write({ 'a.test.js': `${HEAD} test('loops', () => { for (;;); }, 50);` });
    assert.deepEqual(made.ours().verdicts, ['failed a.test.js > loops']);
  });

  test('--watch runs again the file that a change concerns', async () => {
    const made = vitestProject(4, {
      ...configured("{ resolve: { alias: { one: '/one.js' } }, test: { globals: true } }"),
      'one.js': 'export default 1;',
      'a.test.js': "import one from 'one'; test('is one', () => expect(one).toBe(1));",
    });
    const { child, until, ended } = made.start(['--vitest', '--watch']);
    try {
      await until(/1 passed[\s\S]*SUCCESS[\s\S]*(?:[Ww]atching|[Ww]aiting)/);
      made.write({ 'one.js': 'export default 2;' });
      assert.match(await until(/Status: \w+/), /expected 2 to be 1/);
    } finally {
      child.kill();
      await ended;
    }
  });
});
