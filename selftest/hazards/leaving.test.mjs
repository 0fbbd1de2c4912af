// Leaving early: exits and signals.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { printed, REPORTS, readReports, runTests, withImports } from '../support/outcome.mjs';
import { project } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';

for (const runtime of ['node', 'node24', 'node26', 'bun', 'deno']) {
  test(`${runtime}: process.exit fails its test, caught or not, and the others run`, needs(runtime), () => {
    const { code, statuses, logged } = runTests(
      `
      testCase('plain', () => { process.exit(0); });
      testCase('caught', { shouldFail: true }, () => { try { process.exit(); } catch {} });
      testCase('in a timer', () => new Promise(() => setTimeout(() => process.exit(0), 1)));
      testCase('next', () => {});`,
      [],
      { runtime },
    );
    assert.deepEqual([code, statuses], [1, ['plain: failed', 'caught: failed', 'in a timer: failed', 'next: passed']]);
    assert.deepEqual(
      logged.map(({ line, message }) => [line, /^process\.exit\(0?\) was called/.test(message)]),
      [
        [2, true],
        [3, true],
        [4, true],
      ],
    );
  });

  test(`${runtime}: user code cannot reset the exit code`, needs(runtime), () => {
    for (const reset of ['process.exitCode = 0', 'process.exit(0)']) {
      const source = `testCase('t', () => { check(false); process.exitCode = 0; process.on('exit', () => { ${reset}; }); });`;
      assert.equal(runTests(source, [], { runtime }).code, 1, reset);
    }
  });
}

test('process.exit at import fails the file, and other files run', () => {
  const files = {
    'b.test.mjs': `import { exit } from 'node:process';\nexit(0);`,
    'c.test.mjs': withImports(`testCase('c', () => {});`),
  };
  const { code, statuses, logged } = runTests('\nprocess.exit(0);', [], { files });
  assert.deepEqual([code, statuses], [1, ['a.test.mjs: load', 'b.test.mjs: load', 'c: passed']]);
  assert.match(logged[0].message, /while the file was loading/);
  assert.equal(logged[0].line, 2);
});

test('an exit that cannot be prevented still names the test and completes the reports', () => {
  const made = project({
    'keep.cjs': 'globalThis.realExit = process.exit;',
    'a.test.mjs': withImports(`testCase('leaves', () => subcase('s', () => realExit(0))); testCase('next', () => {});`),
  });
  const result = readReports(made.dir, made.doctest([REPORTS], { env: { NODE_OPTIONS: '-r ./keep.cjs' } }));
  assert.deepEqual([result.code, result.statuses], [1, ['leaves: failed', 'next: skipped']]);
  assert.match(result.logged[0].message, /exited with code 0/);
});

async function interrupt(signal, body, runtime, args = []) {
  const made = project({
    'a.test.mjs': withImports(`
      afterAll(() => console.log('>', 'afterAll'));
      testCase('before', () => {});
      testCase('running', ${body});
      testCase('after', () => {});
      function ready() { defer(() => console.log('>', 'deferred')); console.log('ready'); }`),
  });
  const running = made.start([REPORTS, ...args], { runtime });
  await running.until(/ready/);
  running.child.kill(signal);
  return readReports(made.dir, await running.ended);
}

for (const [runtime, signal, code, body] of [
  ['node', 'SIGINT', 130, 'async () => { ready(); await sleep(60_000); }'],
  ['node', 'SIGTERM', 143, '() => { ready(); return sleep(60_000); }'],
  ['node', 'SIGINT', 130, '() => { ready(); for (;;); }'],
  ['node24', 'SIGINT', 130, '() => { ready(); for (;;); }'],
  ['node24', 'SIGTERM', 143, 'async () => { ready(); await sleep(60_000); }'],
  ['bun', 'SIGINT', 130, 'async () => { ready(); await sleep(60_000); }'],
  ['deno', 'SIGTERM', 143, 'async () => { ready(); await sleep(60_000); }'],
]) {
  test(
    `${runtime}: ${signal} names the test, cleans up and finishes the reports: ${body}`,
    needs(runtime),
    async () => {
      const result = await interrupt(signal, body, runtime, ['--no-exitcode']);
      assert.deepEqual([result.code, result.statuses], [code, ['before: passed', 'running: failed', 'after: skipped']]);
      assert.equal(result.logged[0].message, `the test was interrupted by ${signal}`);
      assert.deepEqual(printed(result), ['deferred', 'afterAll']);
    },
  );
}

// Node acts on the signal from another thread, so it strikes a little later: in a test, the runner or a reporter.
test('SIGINT amid many quick tests, wherever it strikes, leaves whole reports', () => {
  const made = project({
    'a.test.mjs': withImports(`
      const interrupt = () => process.kill(process.pid, 'SIGINT');
      let passes = 0;
      for (let i = 0; i < 300; i++) testCase('quick', () => {
        generate(...Array(50).keys());
        subcase('s', () => { if (++passes === Number(process.env.PASS)) interrupt(); });
      });
      testCase('last', async () => { interrupt(); await sleep(60_000); });`),
  });
  for (let turn = 0; turn < 12; turn++) {
    const { code, stderr, stdout } = made.doctest([REPORTS], { env: { PASS: 1 + 137 * turn } });
    assert.deepEqual([code, stderr], [130, '']);
    assert.match(stdout, /interrupted by SIGINT[\s\S]*Status: FAILURE!\n$/);
    assert.match(readFileSync(join(made.dir, 'junit.xml'), 'utf8'), /<\/testsuites>\n$/);
  }
});

test('a test may emit a signal to try its own handler', () => {
  const source = `testCase('t', async () => { await sleep(1); process.emit('SIGTERM', 'SIGTERM'); await sleep(1); });`;
  assert.equal(runTests(source).code, 0);
});

test('SIGINT interrupts a loop that the watchdog has already seen', async () => {
  // The watchdog takes SIGTERM's listener away when it finds the event loop blocked.
  const body = `() => { while (process.listenerCount('SIGTERM') > 0); ready(); for (;;); }`;
  const result = await interrupt('SIGINT', body, 'node', ['--timeout=0']);
  assert.deepEqual([result.code, result.statuses[1]], [130, 'running: failed']);
});

test('a synchronous test finds the SIGINT handler that its module has installed', () => {
  const { code, stats } = runTests(`let heard = 0; process.on('SIGINT', () => heard++);
    testCase('t', () => { process.emit('SIGINT'); check(heard === 1); });`);
  assert.deepEqual([code, stats.assertions.passed], [0, 1]);
});

test('SIGINT still finishes the reports after a synchronous test has added a handler', async () => {
  const result = await interrupt(
    'SIGINT',
    `() => { process.on('SIGINT', () => {}); return sleep(1).then(ready).then(() => sleep(60_000)); }`,
  );
  assert.deepEqual([result.code, result.statuses[1]], [130, 'running: failed']);
});

test('a loaded file that runs a Context and exits does not run the tests twice, nor end the run', () => {
  const result = runTests(
    `testCase('once', () => console.log('>', 'ran'));
     const context = new Context();
     const code = await context.run();
     if (context.shouldExit()) process.exit(code);
     console.log('>', 'the program');`,
    [],
    {
      files: {
        'b.test.mjs': withImports(
          `testCase('other', () => {}); new Context().run().then((code) => process.exit(code));`,
        ),
      },
    },
  );
  assert.deepEqual([result.code, result.statuses, printed(result)], [0, ['once: passed', 'other: passed'], ['ran']]);
});

test('a file whose import exits has lost its tests, and fails', () => {
  const files = { 'main.mjs': withImports('process.exit(await new Context().run());') };
  const { code, statuses } = runTests(`import './main.mjs'; testCase('lost', () => {});`, [], { files });
  assert.deepEqual([code, statuses[0]], [1, 'a.test.mjs: load']);
});

test('a test that removes every listener of the process and then stalls has not passed', () => {
  const source = `testCase('t', async () => { await sleep(1); process.removeAllListeners(); await new Promise(() => {}); });`;
  const { code, statuses } = runTests(source);
  assert.deepEqual([code, statuses], [1, ['t: failed']]);
});
