// `--fresh`, and that `--isolate` loads each file once.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { needs } from '../support/tools.mjs';
import { traced, tracedProject } from '../support/traced.mjs';

const many = (count, source) =>
  Object.fromEntries(Array.from({ length: count }, (_, n) => [`f${n + 10}.test.mjs`, traced(source(n + 10))]));
const timesOf = (notes, text) => notes.filter((note) => note === text).length;

const DIRTYING = {
  'count.ts': 'let count: number = 0; export const next = () => ++count;',
  'count.cjs': 'let count = 0; exports.next = () => ++count;',
  'data.json': '{ "seen": [] }',
  'node_modules/dep/package.json': '{ "type": "module", "main": "index.js" }',
  'node_modules/dep/index.js': 'globalThis.polyfill = (globalThis.polyfill ?? 0) + 1;',
  ...many(
    3,
    (n) => `
    import { next } from './count.ts'; import common from './count.cjs'; import data from './data.json'; import 'dep';
    const found = [typeof mark, typeof globalThis[Symbol.for('mark')], typeof fetch, typeof atob, process.env.ADDED, process.env.KEPT, process.env.GONE];
    testCase('t${n}', () => {
      note(JSON.stringify([...found, next(), common.next(), data.seen.push(1), polyfill]));
      Object.assign(globalThis, { mark: 1, [Symbol.for('mark')]: 1, fetch: 'fake' }); delete globalThis.atob;
      Object.assign(process.env, { ADDED: 'x', KEPT: 'changed' }); delete process.env.GONE;
    });`,
  ),
};

function assertClean(args, runtime) {
  const { code, notes, output } = tracedProject(DIRTYING)(args, { runtime, env: { KEPT: 'kept', GONE: 'here' } });
  const clean = JSON.stringify(['undefined', 'undefined', 'function', 'function', null, 'kept', 'here', 1, 1, 1, 1]);
  assert.deepEqual([code, notes], [0, [clean, clean, clean]], output);
}

for (const more of [[], ['--jobs=2'], ['--order-by=rand'], ['--jobs=2', '--shard=1/1']]) {
  test(`each file has new modules, globals and variables, and a dependency loads once ${more}`, () =>
    assertClean(['--fresh', ...more], 'node'));
}
for (const runtime of ['node22', 'node24', 'node26', 'bun', 'deno']) {
  test(`so it is on ${runtime}`, needs(runtime), () => assertClean(['--fresh'], runtime));
}

for (const runtime of ['node', 'node24', 'bun', 'deno']) {
  test(`what a file registers or replaces in the process is put back on ${runtime}`, needs(runtime), () => {
    const run = tracedProject({
      'node_modules/dep/package.json': '{ "type": "module", "main": "index.js" }',
      'node_modules/dep/index.js': `import { registerComparer } from 'inline-doctest';
        export class Any { n = Math.random(); } registerComparer(Any, () => true);`,
      ...many(
        3,
        (
          n,
        ) => `import { registerComparer, registerExceptionTranslator, registerStringifier, stringify } from 'inline-doctest'; import { Any } from 'dep';
        testCase('t${n}', () => {
          check.ne(new URL('a:1'), new URL('a:2'));
          check.eq(new Any(), new Any());
          check.eq(stringify(new URL('a:1')), 'URL("a:1")');
          check.throwsWith(() => { throw new Error('own'); }, 'own');
          check.eq([process.env.ADDED, process.env.TRACE.length > 0, process.argv.length > 1], [undefined, true, true]);
          check(process.platform !== 'other' && Date.now() > 0 && Math.random() < 1 && console.error.name !== 'quiet');
          check(typeof Response === 'function' && typeof Headers === 'function');
          registerComparer(URL, () => true); registerStringifier(URL, () => 'link'); registerExceptionTranslator(() => 'other');
          process.env = { ADDED: 'x' }; process.argv = [];
          Object.defineProperty(process, 'platform', { value: 'other' });
          Date.now = () => 0; Math.random = () => 1; console.error = function quiet() {};
          globalThis.Response = 1; Headers = 1;
        });`,
      ),
    });
    const { code, output, stats } = run(['--fresh'], { runtime });
    assert.deepEqual([code, stats.testCases.passed], [0, 3], output);
  });
}

for (const more of [[], ['--jobs=2']]) {
  test(`a file's mock reporter and assert handler hide nothing from the next ${more}`, () => {
    const head = "import { mock, setAssertHandler, setMockReporter } from 'inline-doctest';";
    const quiet = `${head} setAssertHandler(() => {}); setMockReporter({ unfulfilledExpectation() {} }); testCase('quiet', () => {});`;
    const { failed } = tracedProject({
      ...many(3, () => quiet),
      'g.test.mjs': traced(`${head} testCase('mock', () => { mock().expectCall(); });`),
      'h.test.mjs': traced('check(false);'),
    })(['--fresh', ...more]);
    assert.deepEqual(failed.sort(), ['h.test.mjs', 'mock']);
  });
}

test(
  'files that change no global do not make Node load its fetch, and those that do are undone',
  needs('node24'),
  () => {
    const file = (body) => `import { check, testCase } from 'inline-doctest'; testCase('t', () => { ${body} });`;
    const unloaded = file("check(!process.moduleLoadList.join().includes('undici'));");
    const usual = file("check.eq([typeof Response, typeof Headers], ['function', 'function']);");
    for (const change of [
      'Response = 1;',
      '[Headers] = [1];',
      'delete global.Response;',
      "Function('Response = 1')();",
    ]) {
      const files = { 'a.test.js': unloaded, 'b.test.js': unloaded, 'c.test.js': file(change), 'd.test.js': usual };
      const { code, output } = tracedProject(files, { script: 'dist/bin/doctest.cjs' })(['--fresh'], {
        runtime: 'node24',
      });
      assert.equal(code, 0, output);
    }
  },
);

test('the current folder is put back, and a global that cannot be gets one warning', () => {
  const run = tracedProject(
    many(
      3,
      (n) => `testCase('t${n}', async () => {
        note([process.cwd(), typeof assignable, await (await fetch('data:,text')).text(), typeof globalThis[Symbol.for('own')]]);
        process.chdir('node_modules');
        Object.defineProperty(globalThis, 'assignable', { value: 1, writable: true });
        Object.defineProperty(globalThis, Symbol.for('own'), { value: 1, writable: true });
        Object.defineProperty(globalThis, 'locked', { value: 1 });
      });`,
    ),
  );
  const { code, notes, stderr } = run(['--fresh']);
  const [folder] = notes[0].split(',');
  const seen = ['undefined', 'number', 'number'].map((own) => `${folder},undefined,text,${own}`);
  assert.deepEqual([code, notes], [0, seen]);
  assert.deepEqual(stderr.match(/cannot put back the global \w+/g), ['cannot put back the global locked']);
});

test('a file runs before the next loads, in one process', () => {
  const { notes } = tracedProject(
    many(2, (n) => `note('load ${n}'); testCase('t', () => { note('run ${n}'); note(process.pid); });`),
  )(['--fresh']);
  assert.deepEqual(notes, ['load 10', 'run 10', notes[2], 'load 11', 'run 11', notes[2]]);
});

for (const more of [[], ['--jobs=2'], ['--order-by=name'], ['--jobs=2', '--order-by=name']]) {
  test(`an inline test runs once, and none is lost ${more}`, () => {
    const inline = (name) => traced(`testCase('${name}', () => note('${name}' + (globalThis.importer ?? '')));`);
    const { code, notes, output } = tracedProject({
      'a-early.mjs': inline('early'),
      'z-late.mjs': inline('late'),
      'hidden/unlisted.mjs': traced("testCase('unlisted', () => note('unlisted'));"),
      'hidden/lazy.mjs': traced("testCase('lazy', () => note('lazy'));"),
      'z-needy.mjs': traced("if (globalThis.importer) testCase('needy', () => note('needy'));"),
      'hidden/mark.mjs': "globalThis.importer = ' of another file';",
      ...many(
        3,
        () => `import './hidden/mark.mjs'; import './a-early.mjs'; import './z-late.mjs'; import './hidden/unlisted.mjs'; import './z-needy.mjs';
        testCase('t', () => import('./hidden/lazy.mjs'));`,
      ),
    })(['--fresh', '.', '!hidden', ...more]);
    assert.deepEqual([code, notes.sort()], [0, ['early', 'late', 'lazy', 'needy', 'unlisted']], output);
  });
}

test('the selection is the one of a run in one piece', () => {
  const run = tracedProject(many(4, (n) => `for (const x of 'ab') testCase(x + ${n}, () => note(x + ${n}));`));
  for (const args of [
    ['--shard=2/3'],
    ['--first=2', '--last=5'],
    ['--test-case=b*'],
    ['--order-by=name', '--last=5'],
    ['--test-case=none'],
  ]) {
    const outcome = ({ code, notes, stats }) => [code, notes.sort(), stats.testCases, stats.errors];
    assert.deepEqual(outcome(run([...args, '--fresh'])), outcome(run(args)), `${args}`);
  }
  assert.match(run.doctest(['--fresh', '--count']).stdout, /: 8\n/);
});

for (const mode of [['--fresh'], ['--fresh', '--jobs=2'], ['--isolate', '--jobs=2']]) {
  test(`only in the last file keeps the others from running ${mode}`, () => {
    const files = many(
      3,
      (n) =>
        `setInterval(() => {}, 50).unref(); const server = setTimeout(() => {}, 300); testCase('t${n}', ${n === 12 ? '{ only: true },' : ''} () => note(${n}));`,
    );
    assert.deepEqual(tracedProject(files)(mode).notes, ['12']);
  });

  test(`a file that does not load fails once, and the others run ${mode}`, () => {
    const files = many(3, (n) => `testCase('t${n}', () => note(${n})); if (${n} === 11) throw new Error('broken');`);
    for (const more of [[], ['--order-by=name']]) {
      const { code, failed, notes } = tracedProject(files)([...mode, ...more]);
      assert.deepEqual([code, failed, notes.sort()], [1, ['f11.test.mjs'], ['10', '11', '12']]);
    }
  });
}

test('an only that a helper adds counts from its file on, and fails under CI', () => {
  const { code, notes, stats } = tracedProject({
    'focus.mjs': "export const focus = Object.fromEntries([['only', true]]);",
    ...many(
      3,
      (n) => `import { focus } from './focus.mjs'; testCase('t', ${n === 11 ? 'focus,' : ''} () => note(${n}));`,
    ),
  })(['--fresh'], { env: { CI: 'true' } });
  assert.deepEqual([code, notes], [1, ['10', '11']]);
  assert.match(stats.errors[0], /"only" leaves the other tests out \(f11/);
});

test('a listener in the last file hears the whole run', () => {
  const listening =
    "import { registerListener } from 'inline-doctest'; registerListener('l', 0, () => ({ testCaseStart: ({ name }) => note(name) }));";
  const run = tracedProject(many(2, (n) => `${n === 11 ? listening : ''} testCase('t${n}', () => {});`));
  assert.deepEqual(run(['--fresh']).notes, ['t10', 't11']);
});

test('a case that is gone when its file loads again fails the run', () => {
  const source = (n) =>
    `import { existsSync } from 'node:fs'; if (${n} === 11 || !existsSync(process.env.TRACE)) testCase('t${n}', () => {}); note('loaded');`;
  const { code, stats } = tracedProject(many(2, source))(['--fresh', '--shard=1/1']);
  assert.equal(code, 1);
  assert.match(stats.errors[0], /"t10" was not declared when f10.test.mjs loaded again/);
});

test('a failure that comes after its file has been let go still counts', () => {
  const run = tracedProject(
    many(2, (n) => `testCase('t${n}', () => { if (${n} === 10) setTimeout(() => check(1 === 2), 100); });`),
  );
  assert.deepEqual([run(['--fresh']).code, run(['--fresh', '--jobs=2']).code], [1, 1]);
});

for (const mode of [
  ['--isolate', '--jobs=2'],
  ['--fresh', '--jobs=2'],
]) {
  test(`each file loads once, and the report is that of one process ${mode}`, () => {
    const run = tracedProject(
      many(
        20,
        (n) => `note('load'); testCase('t${n}', () => check(${n} !== 28)); testCase('left out', () => note('ran'));`,
      ),
    );
    const { code, notes, events } = run([...mode, '--test-case=t*']);
    assert.deepEqual([code, timesOf(notes, 'load'), timesOf(notes, 'ran')], [1, 20, 0]);
    const timeless = (all) => all.map(({ duration, ...event }) => event);
    assert.deepEqual(timeless(events), timeless(run(['--test-case=t*']).events));
  });
}

test('a failure beside a global that several files set points to --fresh', () => {
  const setting = (when) => (n) =>
    `${when}(() => { globalThis.locale = ${n}; }); testCase('t', () => check(locale === Number(process.env.WANTED ?? ${n})));`;
  const hint = /f10.test.mjs and f11.test.mjs both set the global locale.*--fresh/;
  const atLoad = tracedProject(many(2, setting('((set) => set())')));
  assert.match(atLoad().stats.warnings[0], hint);
  assert.equal(atLoad(['--fresh']).code, 0);
  const inHooks = tracedProject(many(2, setting('beforeEach')));
  assert.deepEqual(inHooks().stats.warnings, [], 'a run that passes is quiet');
  assert.match(inHooks([], { env: { WANTED: '10' } }).stats.warnings[0], hint);
  assert.deepEqual(
    tracedProject(many(2, (n) => `globalThis.own${n} = 1; testCase('t', () => check(false));`))().stats.warnings,
    [],
  );
});
