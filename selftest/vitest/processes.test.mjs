// Which Vitest files share a process, what one leaves to the next, and when workers take over.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs } from '../support/tools.mjs';
import { VITEST_TOOLS, vitestProject } from './support.mjs';

const HEAD = "import { expect, inject, test, vi } from 'vitest';";
const IN_JSDOM = `// @vitest-${'environment'} jsdom\n${HEAD}`;
const configured = (settings) => ({ 'vitest.config.js': `export default { test: ${settings} };` });

describe('with Vitest installed', needs(...VITEST_TOOLS, 'jsdom'), () => {
  const SNIFFER = {
    'node_modules/sniffer/package.json': '{ "name": "sniffer" }',
    'node_modules/sniffer/index.js': "exports.where = typeof window === 'undefined' ? 'node' : location.host;",
  };
  const sniffs = (head, where) =>
    `${head} import { where } from 'sniffer'; test('finds', () => expect(where).toBe('${where}'));`;

  test('files of different environments share no dependency, however they are run', () => {
    const made = vitestProject(
      4,
      {
        ...SNIFFER,
        'a.test.js': sniffs(IN_JSDOM, 'localhost:3000'),
        'b.test.js': sniffs(HEAD, 'node'),
        'c.test.js': sniffs(
          `// @vitest-environment-options { "url": "http://other.test/" }\n${IN_JSDOM}`,
          'other.test',
        ),
        'd.test.js': sniffs(HEAD, 'node'),
      },
      ['jsdom'],
    );
    const expected = [...'abcd'].map((name) => `passed ${name}.test.js > finds`);
    assert.deepEqual(made.theirs().verdicts, expected);
    for (const args of [[], ['--jobs=2'], ['--order-by=name']]) {
      const { code, verdicts, output } = made.ours(args);
      assert.deepEqual([code, verdicts], [0, expected], output);
    }
    made.write({ ...configured("{ globalSetup: './up.js' }"), 'up.js': "import 'sniffer'; export default () => {};" });
    assert.deepEqual(made.ours(['a.test.js']).verdicts, expected.slice(0, 1));
  });

  test('a failure that leaves a dependency broken fails no later file', () => {
    const uses = (body) => `${HEAD} import { flush } from 'queue'; test('flushes', () => flush(() => { ${body} }));`;
    const made = vitestProject(4, {
      'node_modules/queue/package.json': '{ "name": "queue" }',
      'node_modules/queue/index.js':
        "let isBusy; exports.flush = (job) => { if (isBusy) throw new Error('busy'); isBusy = true; job(); isBusy = false; };",
      ...Object.fromEntries([...'abcd'].map((name) => [`${name}.test.js`, uses(/[ac]/.test(name) ? 'throw 1;' : '')])),
    });
    const { verdicts } = made.theirs();
    assert.equal(verdicts.filter((line) => line.startsWith('failed')).length, 2);
    for (const args of [[], ['--jobs=2'], ['--jobs=2', '--order-by=name']])
      assert.deepEqual(made.ours(args).verdicts, verdicts);
  });

  test('a test can replace a global that the window refuses, as in Vitest 4', () => {
    const body = "globalThis.document = { title: 'fake' }; expect(document.title).toBe('fake');";
    const made = vitestProject(4, { 'a.test.js': `${IN_JSDOM} test('replaces', () => { ${body} });` }, ['jsdom']);
    assert.deepEqual([made.ours().code, made.theirs().code], [0, 0]);
  });

  test('a wait that nothing awaits ends with its file, and a project of type checks is left out', () => {
    const made = vitestProject(4, {
      ...configured(`{ projects: [{ test: { name: 'unit' } },
        { test: { name: 'types', include: ['*.test-d.ts'], typecheck: { enabled: true, only: true } } }] }`),
      'a.test.js': `${HEAD} test('forgets', () => { vi.waitFor(() => expect(1).toBe(2), 300); vi.waitUntil(() => false, 300); });`,
      'b.test.js': `${HEAD} test('waits', () => new Promise((resolve) => setTimeout(resolve, 500)));`,
      'a.test-d.ts': `${HEAD} test('types', () => {});`,
    });
    const { code, verdicts, output } = made.ours();
    assert.deepEqual([code, verdicts], [0, ['passed a.test.js > forgets', 'passed b.test.js > waits']], output);
    assert.equal(made.doctest(['--vitest', '--project=types']).code, 1);
  });

  const NAMES = [...'abcdefgh'];
  const waiting = (name) => `${HEAD} import { appendFileSync } from 'node:fs'; import './inline.js';
    test('waits', async () => {
      appendFileSync('log', \`\${process.pid} \${process.env.VITEST_POOL_ID}\\n\`);
      await new Promise((resolve) => setTimeout(resolve, ${name === 'a' ? 2000 : 0}));
      expect([inject('port'), process.env.FROM_SET_UP, '${name}']).toEqual([1, 'yes', expect.not.stringMatching('f')]);
    });`;
  const waitingProject = (settings, files) =>
    vitestProject(4, {
      ...files,
      ...configured(`{ globalSetup: './up.js', ${settings} }`),
      ...Object.fromEntries(NAMES.map((name) => [`${name}.test.js`, waiting(name)])),
      'inline.js': "import { testCase } from 'inline-doctest'; testCase('inline', () => {});",
      'up.js':
        "export default ({ provide }) => { console.log('set up'); provide('port', 1); process.env.FROM_SET_UP = 'yes'; };",
    });
  const processesOf = (made) => [...new Set(made.read('log').trim().split('\n'))];

  test('workers take over a run that waits, and the report stays that of one process', () => {
    const made = waitingProject('maxWorkers: 3');
    const { code, verdicts, stdout, output } = made.ours(['--success']);
    const expected = NAMES.map((name) => `${name === 'f' ? 'failed' : 'passed'} ${name}.test.js > waits`);
    assert.deepEqual([code, verdicts], [1, [...expected, 'passed inline.js > inline'].sort()], output);
    const started = made.read('events.jsonl').match(/(?<="testCaseStart".*"file":")\w(?=\.test)/g);
    assert.deepEqual([started, stdout.match(/^set up$/gm).length], [NAMES, 1]);
    const workers = processesOf(made).slice(1);
    const ids = new Set(workers.map((line) => line.split(' ')[1]));
    assert.ok(ids.size >= 2 && ids.size <= 3, `${workers}`);
    // The worker that runs the failing file is replaced by a process with the same id.
    assert.ok(workers.length <= ids.size + 1, `${workers}`);
  });

  for (const [settings, args] of [
    ['fileParallelism: false', []],
    ['', ['--jobs=1']],
  ]) {
    test(`none does under ${settings}${args}`, () => {
      const made = waitingProject(settings);
      assert.deepEqual([made.ours(args).verdicts.length, processesOf(made).length], [9, 1]);
    });
  }

  test('none does if package.json asks for one job', () => {
    const made = waitingProject('maxWorkers: 3', { 'package.json': '{ "type": "module", "doctest": { "jobs": 1 } }' });
    assert.deepEqual([made.ours().verdicts.length, processesOf(made).length], [9, 1]);
  });

  test('the aliases are where the importFresh of an earlier release looks for them', () => {
    const made = vitestProject(4, {
      ...configured("{ alias: { kit: '/b.js' } }"),
      'b.js': '',
      'a.test.js': `${HEAD} test('a', () => {
        const { dialect } = globalThis[Symbol.for('doctest.shared')].modules;
        expect(dialect.resolve('kit', import.meta.filename)).toBe(import.meta.filename.replace(/a.test.js$/, 'b.js'));
        for (const name of ['standIn', 'evaluates', 'meta', 'getterInCycle', 'adapt']) expect(dialect[name]).toBeTypeOf('function');
      });`,
    });
    const { verdicts, output } = made.ours();
    assert.deepEqual(verdicts, ['passed a.test.js > a'], output);
  });

  test('the first run names all the packages that are missing', () => {
    const made = vitestProject(4, {
      ...configured("{ setupFiles: ['./clock.js'] }"),
      'clock.js': `${HEAD} vi.useFakeTimers();`,
      'a.test.js': `${IN_JSDOM} test('a', () => {});`,
    });
    assert.match(made.ours().stderr, /npm install --save-dev jsdom @sinonjs\/fake-timers\n/);
  });
});
