// `beforeEach`, `afterEach` and `--setup`.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { traced, tracedProject } from '../support/traced.mjs';

const runFile = (source, args) => tracedProject({ 'a.test.mjs': traced(source) })(args);

test('the hooks go around every pass, outermost first, with what is deferred inside them', () => {
  const { code, notes } = runFile(`
    afterEach(() => note('after 1'));
    afterEach(async () => { await null; note('after 2'); });
    beforeEach(async () => { await null; note('before'); defer(() => note('undo before')); });
    testSuite('s', () => {
      testCase('t', () => { defer(() => note('undo body')); subcase('x', () => note('x')); subcase('y', () => note('y')); });
      beforeEach(() => note('inner before'));
      afterEach(() => note('inner after'));
    });
    testCase('outside', () => note('outside'));`);
  const around = (...body) => ['before', ...body, 'after 2', 'after 1', 'undo before'];
  const inner = (name) => around('inner before', name, 'undo body', 'inner after');
  assert.deepEqual([code, notes], [0, [...inner('x'), ...inner('y'), ...around('outside')]]);
});

test('a failure in a hook fails that case, and afterEach still runs', () => {
  const { code, notes, failed, stats, stdout } = runFile(`
    afterEach(() => note('after'));
    const body = (name) => testCase(name, () => note(name));
    testSuite('a', () => { beforeEach(() => { throw new Error('one'); }); testSuite('b', () => { beforeEach(() => note('never')); body('threw'); }); });
    testSuite('c', () => { beforeEach(() => requires(1 === 2)); body('required'); });
    testSuite('d', () => { beforeEach(() => check(1 === 2)); body('checked'); });
    testSuite('e', () => { beforeEach(() => skip('not here')); body('skipped'); });
    testSuite('f', () => { afterEach(() => Promise.reject(new Error('two'))); body('rejected'); });
    testSuite('g', { timeout: 50 }, () => { beforeEach(() => new Promise((done) => setTimeout(done, 5000).unref())); body('slow'); });
    testCase('fails itself', () => requires(false));`);
  assert.deepEqual([code, failed], [1, ['threw', 'required', 'checked', 'rejected', 'slow', 'fails itself']]);
  assert.deepEqual(notes, ['after', 'after', 'checked', 'after', 'after', 'rejected', 'after', 'after', 'after']);
  assert.equal(stats.testCases.skipped, 1);
  assert.match(stdout, /in beforeEach\(\): .*one[\s\S]*in afterEach\(\): .*two[\s\S]*beforeEach\(\) timed out/);
});

test('what fails in beforeEach is not the failure that a decorator demands', () => {
  const { failed, stdout } = runFile(`
    for (const [how, hook] of Object.entries({ check: () => check(1 === 2), requires: () => requires(1 === 2) })) {
      testSuite(how, () => {
        beforeEach(hook);
        testCase(how + ' should', { shouldFail: true }, () => check(true));
        testCase(how + ' expected', { expectedFailures: 1 }, () => check(true));
        testCase(how + ' may', { mayFail: true }, () => check(true));
      });
    }
    testSuite('sound', () => {
      beforeEach(() => check(true));
      testCase('known', { shouldFail: true }, () => { subcase('a', () => check(false)); subcase('b', () => {}); });
    });`);
  assert.deepEqual(failed, ['check should', 'check expected', 'requires should', 'requires expected']);
  assert.match(stdout, /expectedFailures is about the body, but beforeEach\(\) failed/);
});

test('the hooks of a file are not those of another, and none is declared inside a test', () => {
  const { notes, failed, stdout } = tracedProject({
    'a.test.mjs': traced("beforeEach(() => note('of a')); testCase('a', () => note('a'));"),
    'b.test.mjs': traced("testCase('b', () => { note('b'); afterEach(() => {}); });"),
  })();
  assert.deepEqual([notes, failed], [['of a', 'a', 'b'], ['b']]);
  assert.match(stdout, /afterEach\(\) cannot be called inside a test: put set-up in the body/);
});

const WITH_SETUP = {
  'test/setup.ts': traced(`import './hooks.mjs'; import '../lib.mjs'; note('setup'); globalThis.ready = true;
    beforeAll(() => note('all')); beforeEach(() => note('each'));`),
  'test/hooks.mjs': traced("afterEach(() => note('done'));"),
  'lib.mjs': traced("beforeEach(() => note('of lib')); testCase('lib', () => note('lib'));"),
  'a.test.mjs': traced("const { ready } = globalThis; testCase('a', () => { note('a'); check(ready); });"),
};

test('a set-up file loads first, and its hooks and those that it imports apply to every case', () => {
  const { code, notes, stats } = tracedProject(WITH_SETUP)(['--setup=test/setup']);
  assert.deepEqual([code, stats.warnings], [0, []]);
  assert.deepEqual(notes, ['setup', 'all', 'each', 'a', 'done', 'each', 'of lib', 'lib', 'done']);
});

for (const mode of [['--fresh'], ['--isolate'], ['--fresh', '--jobs=2'], ['--jobs=2']]) {
  test(`each process or fresh file has the set-up: ${mode}`, () => {
    const { code, notes, names } = tracedProject(WITH_SETUP)([
      'a.test.mjs',
      'lib.mjs',
      '--setup=test/setup.ts',
      ...mode,
    ]);
    assert.deepEqual([code, names], [0, ['a', 'lib']]);
    const counts = ['setup', 'each', 'done', 'of lib'].map((text) => notes.filter((note) => note === text).length);
    assert.deepEqual(counts, [2, 2, 2, 1]);
  });
}

for (const mode of [[], ['--fresh'], ['--isolate', '--jobs=2'], ['--jobs=2']]) {
  test(`a set-up file that fails is reported once, and no test runs: ${mode}`, () => {
    const { code, notes, failed } = tracedProject({
      'setup.mjs': "throw new Error('no database');",
      ...Object.fromEntries([1, 2, 3].map((n) => [`${n}.test.mjs`, traced("testCase('t', () => note('ran'));")])),
    })(['--setup=setup.mjs', ...mode]);
    assert.deepEqual([code, notes, failed], [1, [], ['setup.mjs']]);
  });
}

test('a missing set-up file is wrong usage', () => {
  const { code, stderr } = runFile("testCase('t', () => {});", ['--setup=nowhere.ts']);
  assert.equal(code, 2);
  assert.match(stderr, /--setup: there is no file nowhere.ts/);
});
