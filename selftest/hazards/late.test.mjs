// Failing late, forgetting an await, and swallowing a failure.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { printed, runTests } from '../support/outcome.mjs';
import { needs } from '../support/tools.mjs';

for (const runtime of ['node', 'node24', 'node26', 'bun', 'deno']) {
  test(
    `${runtime}: what arrives late is reported at its place, and not blamed on the test that is running`,
    needs(runtime),
    () => {
      const { code, statuses, logged } = runTests(
        `
      testCase('asserts', { mayFail: true }, () => { setTimeout(() => check(1 === 2), 5); });
      testCase('throws', () => { setTimeout(() => { throw new Error('thrown'); }, 10); });
      testCase('rejects', () => { sleep(15).then(() => { throw new Error('rejected'); }); });
      testCase('innocent', () => sleep(150));
      testCase('last', () => { setTimeout(() => requires(false), 100); });`,
        [],
        { runtime },
      );
      const [ordinary, late] = [/passed$/, /(late|run)$/].map((kind) => statuses.filter((status) => kind.test(status)));
      assert.deepEqual([code, ordinary.length, late.length], [1, 5, 4], statuses.join('\n'));
      assert.deepEqual(logged.map(({ line }) => line).sort(), [2, 3, 4, 6]);
      if (runtime.startsWith('node'))
        assert.deepEqual(late.sort(), ['asserts: late', 'last: late', 'rejects: late', 'throws: late']);
    },
  );

  test(
    `${runtime}: an uncaught error or a failed requires in a callback fails the test that is waiting for it`,
    needs(runtime),
    () => {
      const { statuses, logged } = runTests(
        `const waitAfter = (act) => new Promise((resolve) => {
         const timer = setInterval(() => {}, 1000);
         defer(() => clearInterval(timer));
         setTimeout(() => { act(); resolve(); });
       });
       testCase('requires', () => waitAfter(() => requires(false)));
       testCase('throws', { timeout: 2000 }, () => waitAfter(() => { throw new Error('in a timer'); }));
       testCase('next', () => {});`,
        [],
        { runtime },
      );
      assert.deepEqual(
        statuses.filter((status) => !status.endsWith('run')),
        ['requires: failed', 'throws: failed', 'next: passed'],
      );
      if (runtime.startsWith('node'))
        assert.deepEqual(
          logged.map(({ type, message }) => type ?? message),
          ['REQUIRE', 'uncaught: in a timer'],
        );
    },
  );
}

test('an error from what a module started belongs to no test', () => {
  const { statuses } = runTests(`
    let armed = false;
    const timer = setInterval(() => { if (armed) { clearInterval(timer); throw new Error('stray'); } }, 1);
    testCase('innocent', () => { armed = true; return sleep(100); });`);
  assert.deepEqual(statuses, ['innocent: passed', 'uncaught outside any test: run']);
});

test('a rejection that nobody handles is heard though every test is synchronous', () => {
  const { code, statuses } = runTests(`testCase('t', () => { Promise.reject(undefined); }); testCase('u', () => {});`);
  assert.deepEqual([code, statuses], [1, ['t: passed', 'u: passed', 't: late']]);
});

test('a late assertion that holds is a warning, and counts for nobody', () => {
  const { code, stats } = runTests(
    `testCase('t', () => { setTimeout(() => check(true)); }); testCase('u', () => sleep(50));`,
  );
  assert.deepEqual([code, stats.assertions.total], [0, 0]);
  assert.match(stats.warnings[0], /"t" \(a\.test\.mjs:1\) was still asserting/);
});

test('a forgotten await fails its test, however the timing falls', () => {
  const rows = [
    `() => { subcase('s', async () => {}); }`,
    `() => { subcase('s', () => sleep(5)); }`,
    `async () => { subcase('s', async () => {}); await sleep(20); }`,
    `async () => { await subcase('outer', () => { subcase('s', async () => { await sleep(5); }); }); }`,
    `() => { subcase('s', async () => { await sleep(5); }); subcase('t', () => {}); }`,
    `() => Promise.all([subcase('s', async () => {}), subcase('t', async () => {})])`,
    `() => { check.throws(async () => { throw 1; }); }`,
    `async () => { check.nothrow(Promise.resolve()); await sleep(20); }`,
    `() => { requires.throwsAs(sleep(5), Error); }`,
    `() => defer(() => { check.nothrow(sleep(5)); })`,
  ];
  const { cases } = runTests(rows.map((body) => `\ntestCase('t', { mayFail: true }, ${body});`).join(''));
  assert.equal(cases.length, rows.length);
  cases.forEach(({ status, logged }, index) => {
    assert.deepEqual([status, logged[0]?.line], ['failed', index + 2], rows[index]);
    assert.match(logged[0].message, /(subcase "s"|[A-Z_]+) is async, but was not awaited/);
  });
});

test('two promises are not found to differ for want of an await', () => {
  const { statuses, logged } = runTests(`testCase('t', () => check.ne(Promise.resolve(1), Promise.resolve(1)));`);
  assert.deepEqual(statuses, ['t: failed']);
  assert.match(logged[0].notes[0], /put await before it/);
});

test('awaiting, returning or chaining is no forgotten await', () => {
  const result = runTests(`
    const say = (word) => console.log('>', word);
    testCase('awaits', async () => {
      await subcase('a', async () => { await null; await subcase('a1', async () => say('a1')); subcase('a2', () => say('a2')); });
      await subcase('b', () => sleep(1).then(() => say('b')));
      await Promise.all([check.nothrow(sleep(2)), check.nothrow(sleep(1))]);
    });
    testCase('returns', () => subcase('c', async () => say('c')));
    testCase('chains', () => subcase('d', async () => say('d')).then(() => subcase('e', () => sleep(1))).then(() => subcase('f', () => say('f'))));
    testCase('chains plain', () => Promise.resolve().then(() => subcase('g', () => say('g'))));`);
  assert.deepEqual([result.code, printed(result)], [0, ['a1', 'a2', 'b', 'c', 'd', 'f', 'g']], result.output);
});

test('a failure cannot be swallowed', () => {
  const rows = [
    `() => { try { requires(false); } catch {} }`,
    `() => { try { fail('no'); } catch {} }`,
    `() => { check.throws(() => requires(false)); }`,
    `async () => { await check.throws(async () => requires(false)); }`,
    `() => { try { subcase('s', () => { throw new Error('inside'); }); } catch {} }`,
    `() => subcase('s', async () => { throw new Error('inside'); }).catch(() => {})`,
    `() => { (async () => requires(false))().catch(() => {}); }`,
  ];
  const { cases, stats } = runTests(rows.map((body) => `testCase('t', ${body});`).join('\n'));
  assert.deepEqual(
    cases.map(({ status, logged }) => [status, logged.length]),
    rows.map(() => ['failed', 1]),
  );
  assert.equal(stats.assertions.passed, 0);
});

test('a test that an earlier one has ended, through a promise that they share, has not passed', () => {
  const { statuses } = runTests(`
    let shared;
    const setUp = () => (shared ??= (async () => requires(false))());
    testCase('first', () => setUp());
    testCase('second', async () => { await setUp(); check(false); });`);
  assert.deepEqual(statuses, ['first: failed', 'second: failed']);
});

test('a process that is held up after its last test is not taken for one with pending work', () => {
  const { stats } = runTests(`testCase('t', () => {
    process.once('beforeExit', () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1100));
  });`);
  assert.deepEqual(stats.warnings, []);
});

test('a step that comes after its test has ended fails the run, and is not taken', () => {
  const steps = ["subcase('s', taken)", 'generate(1)', 'skip()'];
  const result = runTests(`const taken = () => console.log('>', 'taken');
    let open;
    const gate = new Promise((resolve) => { open = resolve; });
    ${steps.map((step) => `testCase('t', () => { gate.then(() => { ${step}; taken(); }); });`).join('\n')}
    testCase('opens', () => { open(); return sleep(1); });`);
  assert.deepEqual(
    result.logged.map(({ message }) => message),
    steps.map((step) => `${step.split('(')[0]}() was called after its test had ended`),
  );
  assert.deepEqual([result.code, printed(result)], [1, []]);
});
