// Never finishing: promises that do not settle, and loops that do not end.
// A body that must get somewhere before its time is up has a second to do so, for the machine may be busy.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { printed, runTests, withImports } from '../support/outcome.mjs';
import { project } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';

for (const runtime of ['node', 'node24', 'node26', 'bun', 'deno']) {
  test(`${runtime}: a promise that cannot settle fails without waiting for a time limit`, needs(runtime), () => {
    const { code, statuses, logged } = runTests(
      `const never = () => new Promise(() => {});
       testCase('body', never);
       testCase('subcase', async () => { await subcase('a', never); await subcase('b', async () => message('b ran')); });
       testCase('defer', () => defer(never));
       testSuite('s', () => { beforeAll(never); testCase('held back', () => {}); });
       testCase('next', () => sleep(1));`,
      ['--timeout=0'],
      { runtime },
    );
    assert.deepEqual(statuses, [
      'body: failed',
      'subcase: failed',
      'defer: failed',
      'beforeAll: run',
      'held back: skipped',
      'next: passed',
    ]);
    assert.equal(logged.filter(({ message }) => /can never settle/.test(message)).length, 4);
    assert.deepEqual([code, logged[2].text], [1, 'b ran']);
  });

  test(`${runtime}: a test that has timed out cannot fail or disturb the next`, needs(runtime), () => {
    const result = runTests(
      `let wake, done;
       const woken = new Promise((resolve) => { wake = resolve; });
       testCase('slow', { timeout: 1000 }, async () => {
         const timer = setInterval(() => {}, 1000);
         defer(() => clearInterval(timer));
         await subcase('s', async () => {
           await woken;
           defer(() => console.log('>', 'undone at once'));
           Promise.reject(new Error('zombie'));
           try { check(false); } finally { setTimeout(done, 20); }
           console.log('>', 'went on');
         });
       });
       testCase('next', () => new Promise((resolve) => { done = resolve; wake(); }));`,
      [],
      { runtime },
    );
    assert.deepEqual(result.statuses.slice(0, 2), ['slow: failed', 'next: passed']);
    assert.match(result.logged[0].message, /timed out after 1000 ms/);
    assert.deepEqual(printed(result), ['undone at once']);
  });
}

for (const [runtime, ...args] of [['node'], ['node24'], ['node', '--jobs=2']]) {
  test(
    `${runtime} ${args}: an unref'd timer may settle a promise, until it has fired or is cleared`,
    needs(runtime),
    () => {
      const { statuses, logged } = runTests(
        `import { once } from 'node:events';
       await once(AbortSignal.timeout(20), 'abort');
       testCase('aborts', () => once(AbortSignal.timeout(50), 'abort'));
       testCase('fired', () => new Promise(() => setTimeout(() => {}, 20).unref()));
       testCase('cleared', () => new Promise(() => clearInterval(setInterval(() => {}, 20).unref())));
       testCase('leaves one', () => { setInterval(() => {}, 20).unref(); });`,
        ['--timeout=0', ...args],
        { runtime },
      );
      assert.deepEqual(statuses, ['aborts: passed', 'fired: failed', 'cleared: failed', 'leaves one: passed']);
      assert.equal(logged.filter(({ message }) => /can never settle/.test(message)).length, 2);
    },
  );
}

test('a test may wait for a signal that it has sent to itself', () => {
  const { statuses } = runTests(`testCase('t', async () => {
    await sleep(50);
    await new Promise((resolve) => { process.once('SIGUSR2', resolve); process.kill(process.pid, 'SIGUSR2'); });
  });`);
  assert.deepEqual(statuses, ['t: passed']);
});

test('a top-level await that cannot settle fails its file, and others run', () => {
  const files = { 'b.test.mjs': withImports(`testCase('b', () => {});`) };
  const { statuses, logged } = runTests('await new Promise(() => {});', [], { files });
  assert.deepEqual(statuses, ['a.test.mjs: load', 'b: passed']);
  assert.match(logged[0].message, /the file awaits a promise that can never settle/);
});

test('the default limit is 30 s', () => {
  const files = {
    'hurry.cjs': 'const real = process.uptime; process.uptime = () => real() + (globalThis.skipped ?? 0);',
  };
  const { statuses, logged } = runTests(
    `globalThis.skipped = 0;
     testCase('20 s', async () => { skipped += 20; });
     testCase('31 s', () => { skipped += 31; return sleep(60_000).then(); });`,
    [],
    { files, env: { NODE_OPTIONS: '-r ./hurry.cjs' } },
  );
  assert.deepEqual(statuses, ['20 s: passed', '31 s: failed']);
  assert.match(logged[0].message, /timed out after 30000 ms/);
});

for (const runtime of ['node', 'node24', 'node26']) {
  test(`${runtime}: a time limit stops an endless synchronous loop, and the others run`, needs(runtime), () => {
    const result = runTests(
      `testCase('plain', { timeout: 1000 }, () => { defer(() => console.log('>', 'cleaned')); for (;;); });
       testCase('catching', { timeout: 100 }, () => subcase('s', () => { for (;;) try { for (;;) check(true); } catch {} }));
       testCase('async', { timeout: 100 }, async () => { for (;;); });
       testCase('in defer', { timeout: 100 }, () => defer(() => { for (;;); }));
       testCase('next', async () => { await sleep(1); check(true); });`,
      [],
      { runtime },
    );
    assert.deepEqual(result.statuses, [
      'plain: failed',
      'catching: failed',
      'async: failed',
      'in defer: failed',
      'next: passed',
    ]);
    const limits = result.logged.flatMap(({ message }) => /timed out after (\d+) ms/.exec(message)?.[1] ?? []);
    assert.deepEqual(limits, ['1000', '100', '100', '100']);
    assert.deepEqual([result.cases[4].assertions.total, printed(result)], [1, ['cleaned']]);
  });

  for (const loop of ['for (;;);', 'for (;;) await null;']) {
    test(
      `${runtime}: "${loop}" after an await ends the process, with the test named and the reports whole`,
      needs(runtime),
      () => {
        const source = `testCase('stuck', { timeout: 1000 }, async () => { await sleep(1); ${loop} }); testCase('next', () => {});`;
        const { code, statuses, logged, stderr } = runTests(source, [], { runtime });
        assert.deepEqual([code, statuses, stderr], [1, ['stuck: failed', 'next: skipped'], '']);
        assert.match(logged[0].message, /timed out in a synchronous loop/);
      },
    );
  }
}

test('a loop at the very start of the first async test is found under the default limit', () => {
  const files = {
    'hurry.cjs': 'const real = process.uptime; process.uptime = () => real() + (globalThis.skipped ?? 0);',
  };
  const source = `testCase('stuck', async () => { globalThis.skipped = 40; for (;;); });`;
  const { code, statuses } = runTests(source, [], { files, env: { NODE_OPTIONS: '-r ./hurry.cjs' } });
  assert.deepEqual([code, statuses], [1, ['stuck: failed']]);
});

test('a loop that a synchronous test leaves behind is found, and named', () => {
  const { code, statuses, logged } = runTests(`testCase('t', () => { setTimeout(() => { for (;;); }); });`);
  assert.deepEqual([code, statuses], [1, ['t: passed', 't: late']]);
  assert.match(logged[0].message, /loop, left behind by "t"/);
});

test('the time that reporters and other work take between tests counts against none', () => {
  const { code, statuses } = runTests(`
    const busy = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
    registerListener('slow', 0, () => ({ testCaseEnd() { busy(1200); console.log('>', 'heard'); } }));
    testCase('a', { timeout: 1000 }, () => { setImmediate(() => busy(1200)); });
    testCase('b', { timeout: 1000 }, () => {});`);
  assert.deepEqual([code, statuses], [0, ['a: passed', 'b: passed']]);
});

test('a time limit stops an endless loop at import', () => {
  const { code, statuses } = runTests('for (;;);', ['--timeout=100']);
  assert.deepEqual([code, statuses], [1, ['a.test.mjs: load']]);
});

test('with no time limit, a signal still ends a blocked process', async () => {
  const source = `testCase('t', async () => { await sleep(1); console.log('ready'); for (;;); });`;
  const running = project({ 'a.test.mjs': withImports(source) }).start(['--timeout=0']);
  await running.until(/ready/);
  const asking = setInterval(() => running.child.kill('SIGTERM'), 200);
  const { signal } = await running.ended;
  clearInterval(asking);
  assert.equal(signal, 'SIGTERM');
});

test('what holds the process open is named, and the command exits', () => {
  const { code, stats } = runTests(`import { createServer } from 'node:net';
    testCase('t', () => { setInterval(() => {}, 50); createServer().listen(0, '127.0.0.1'); });`);
  assert.equal(code, 0);
  assert.match(stats.warnings[0], /still active.*TCPServerWrap.*Timeout/);
});

test('only an inspector that listens takes the time limits away', () => {
  const source = "testCase('slow', { timeout: 20 }, () => sleep(200));";
  for (const env of [{ NODE_OPTIONS: '--inspect-port=0' }, { VSCODE_INSPECTOR_OPTIONS: '{}' }]) {
    assert.deepEqual(runTests(source, [], { env }).statuses, ['slow: failed']);
  }
  assert.deepEqual(runTests(source, [], { env: { NODE_OPTIONS: '--inspect=127.0.0.1:0' } }).statuses, ['slow: passed']);
});
