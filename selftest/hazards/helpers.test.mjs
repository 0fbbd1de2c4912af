// Hooks and cases that a function in another file declares.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { suite } from '../parallel/support.mjs';
import { printed } from '../support/outcome.mjs';
import { needs } from '../support/tools.mjs';

const made = suite({
  'helper.mjs': `
    export const say = (word) => () => console.log('>', word);
    export function useServer(name) { beforeAll(say('start ' + name)); afterAll(say('stop ' + name)); }
    export function conforms(name) { testCase(name, say(name)); }`,
  'a.test.mjs': `import { say, useServer } from './helper.mjs'; import './inline.mjs';
    useServer('a');
    testCase('a', say('a'));`,
  'b.test.mjs': `import { conforms, say } from './helper.mjs';
    testSuiteBegin('open');
    conforms('b');
    testSuiteEnd();
    beforeAll(say('before b'));
    afterAll(say('after b'));`,
  'inline.mjs': `import { conforms, useServer } from './helper.mjs';
    useServer('inline');
    conforms('inline');`,
});

for (const [runtime, ...args] of [
  ['node'],
  ['node24'],
  ['node26'],
  ['bun'],
  ['deno'],
  ['node', '--jobs=2'],
  ['node', '--isolate'],
]) {
  test(`${runtime} ${args}: what a helper declares belongs to the file that calls it`, needs(runtime), () => {
    const result = made.report(args, { runtime });
    assert.equal(printed(result).join(), 'start a,a,stop a,start inline,inline,stop inline,before b,b,after b');
    assert.deepEqual([result.code, result.stats.warnings], [0, []]);
    assert.deepEqual(
      result.cases.map((found) => found.suite),
      ['', '', 'open'],
    );
  });
}

test('a hook of a helper is run or refused, however it is written and whenever it is declared', () => {
  const using = (call) => `import * as helper from './helper.mjs'; ${call}; testCase('t', () => {});`;
  const failing = suite({
    'helper.mjs': `
export function unindented() {
beforeAll(() => { throw new Error('no server'); });
}
      export async function awaiting() { await sleep(1); unindented(); }
      export const fromTimer = () => new Promise((done) => setTimeout(() => done(unindented())));`,
    'a.test.mjs': using('helper.unindented()'),
    'b.test.mjs': using('await helper.awaiting()'),
    'c.test.mjs': using('await helper.fromTimer()'),
    'd.test.mjs': using("testCase('inside', () => helper.unindented())"),
  });
  for (const args of [[], ['--jobs=2']]) {
    const { statuses, stats, logged } = failing.report(args);
    assert.deepEqual(statuses, [
      ...Array(3).fill(['beforeAll: run', 't: skipped']).flat(),
      'inside: failed',
      't: passed',
    ]);
    assert.match(logged.at(-1).message, /beforeAll\(\) cannot be called inside a test/);
    assert.deepEqual(stats.warnings, []);
  }
});

test('hooks in a file without cases give a warning', () => {
  const idle = suite({
    'setup.mjs': 'afterAll(() => {});',
    'a.test.mjs': `import './setup.mjs'; testCase('a', () => {});`,
  });
  for (const args of [[], ['--jobs=2']]) {
    const { warnings } = idle.report(args).stats;
    assert.equal(warnings.length, 1);
    assert.match(warnings[0], /the hooks of setup\.mjs never run/);
  }
});

test('the cases that a package declares for the user run, and its own do not', () => {
  const shipped = suite({
    'node_modules/kit/index.mjs': `
      export function conforms(name) { testCase(name, () => check(false)); }
      testCase('its own', () => {});`,
    'a.test.mjs': `import { conforms } from 'kit/index.mjs'; conforms('mine'); testCase('a', () => {});`,
  });
  for (const args of [[], ['--jobs=2']]) assert.deepEqual(shipped.report(args).statuses, ['a: passed', 'mine: failed']);
});
