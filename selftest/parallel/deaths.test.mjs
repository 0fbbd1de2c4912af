// Workers that die or hang, and parents that are stopped.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { printed, REPORTS, readReports } from '../support/outcome.mjs';
import { needs } from '../support/tools.mjs';
import { assertAllEnd, NOTE, notedPids, suite } from './support.mjs';

const DIE = `process.kill(process.pid, 'SIGKILL')`;

for (const runtime of ['node', 'node24', 'node26', 'bun', 'deno']) {
  test(`${runtime}: a death fails the test that was running, and the rest still run`, needs(runtime), () => {
    const result = suite({
      'a.test.mjs': `beforeAll(() => { globalThis.ready = true; });
        testCase('first', () => {});
        testCase('killed', () => subcase('inner', () => { check(false); console.log('>', 'last words'); ${DIE}; }));
        testCase('terminated', async () => { process.kill(process.pid, 'SIGTERM'); await sleep(9000); });
        testCase('excused', { mayFail: true }, () => ${DIE});
        testCase('last', () => check(ready));`,
      'b.test.mjs': `testCase('hangs', { timeout: 1000 }, async () => { await sleep(1); for (;;); });
        testCase('after it', () => {});`,
    }).report(['--jobs=2'], { runtime });
    assert.deepEqual(result.statuses, [
      'first: passed',
      'killed: failed',
      'terminated: failed',
      'excused: failed',
      'last: passed',
      'hangs: failed',
      'after it: passed',
    ]);
    assert.deepEqual([result.code, result.stats.errors, printed(result)], [1, [], ['last words']]);
    const said = result.cases.map(({ logged }) => logged.at(-1)?.message);
    assert.deepEqual(said.slice(1, 3), ['its process was killed by SIGKILL', 'its process was killed by SIGTERM']);
    assert.match(said[5], /timed out in a synchronous loop/);
    assert.equal(result.cases[1].assertions.failed, 1);
  });
}

test('real exits, with any code, and a call that only the parent can end', () => {
  const { statuses, cases } = suite({
    'a.test.mjs': `testCase('silent', () => process.reallyExit(0));
      testCase('announced', () => { process.emit('exit', 3); process.reallyExit(3); });
      testCase('fault', () => process.kill(process.pid, 'SIGSEGV'));
      testCase('interrupts itself', async () => { process.kill(process.pid, 'SIGINT'); await sleep(9000); });
      testCase('a', () => {});`,
    'b.test.mjs': `import { execFileSync } from 'node:child_process'; import { readFileSync } from 'node:fs';
      beforeAll(() => execFileSync('mkfifo', ['pipe' + process.pid]));
      testCase('blocked', { timeout: 100 }, () => readFileSync('pipe' + process.pid)); testCase('b', () => {});`,
  }).report(['--isolate', '--jobs=2']);
  const failing = ['silent', 'announced', 'fault', 'interrupts itself'].map((name) => `${name}: failed`);
  assert.deepEqual(statuses, [...failing, 'a: passed', 'blocked: failed', 'b: passed']);
  assert.match(cases[0].logged[0].message, /exited with code 0/);
  assert.match(cases[5].logged[0].message, /timed out .* was killed/);
});

test('a death at import, in a hook, after the last test or on the way out is a failure too', () => {
  const { statuses, code } = suite({
    'a.test.mjs': `testCase('loaded before the death', () => {});`,
    'b.test.mjs': `beforeAll(() => ${DIE}); testCase('b1', () => {}); testCase('b2', () => {});`,
    'c.test.mjs': DIE,
    'd.test.mjs': `afterAll(() => ${DIE}); testCase('d', () => {});`,
    'e.test.mjs': `testCase('e', () => { setTimeout(() => ${DIE}, 100); });`,
    'f.test.mjs': `testCase('f', () => { process.on('exit', () => ${DIE}); });`,
  }).report(['--isolate', '--jobs=2']);
  const cases = ['loaded before the death: passed', 'b1: failed', 'b2: failed', 'd: failed', 'e: passed', 'f: passed'];
  assert.deepEqual([code, statuses], [1, ['c.test.mjs: load', ...cases, 'worker process: run', 'worker process: run']]);
});

test('a case that a second load does not declare fails, and is not lost', () => {
  const { statuses, logged } = suite({
    'a.test.mjs': `import { existsSync, writeFileSync } from 'node:fs';
      testCase('dies', () => { writeFileSync('died', ''); ${DIE}; });
      if (!existsSync('died')) testCase('fickle', () => {});
      testCase('steady', () => {});`,
  }).report(['--jobs=2']);
  assert.deepEqual(statuses, ['dies: failed', 'fickle: failed', 'steady: passed']);
  assert.match(logged[1].message, /was not declared when its file loaded in another process/);
});

test('a case that another worker has tried and not found goes back to its own, though that has run out of work', () => {
  const head = `import { existsSync, readFileSync, writeFileSync } from 'node:fs';
    const until = async (file) => { while (!existsSync(file)) await sleep(5); };`;
  // The worker that has loaded c is held up until the other one begins to load it too.
  const holding = `${head} testCase('holds', async () => {
    if (readFileSync('home', 'utf8') === String(process.pid)) { await until('second'); writeFileSync('free', ''); }
  });`;
  const once = `${head}
    if (existsSync('home')) { writeFileSync('second', ''); await until('free'); await sleep(300); }
    else { writeFileSync('home', String(process.pid)); testCase('once', () => {}); }`;
  const made = suite({ 'a.test.mjs': holding, 'b.test.mjs': holding, 'c.test.mjs': once });
  const { code, statuses } = made.report(['--jobs=2', '--order-by=name']);
  assert.deepEqual([code, statuses], [0, ['holds: passed', 'holds: passed', 'once: passed']]);
});

test('what a dead worker has started ends with it, and not only with the run', async (t) => {
  const made = suite({
    'a.test.mjs': `${NOTE} import { spawn } from 'node:child_process';
      testCase('dies', () => { note(spawn('sleep', ['100'], { stdio: 'ignore' }).pid); ${DIE}; });
      testCase('waits', { timeout: 0 }, () => sleep(100_000));`,
  });
  const running = made.start(['--isolate']);
  t.after(() => running.child.kill('SIGKILL'));
  await assertAllEnd(await notedPids(made.dir, 1));
  running.child.kill('SIGINT');
  assert.equal((await running.ended).code, 130);
});

const BUSY = {
  'a.test.mjs': `${NOTE} import { spawn } from 'node:child_process';
    testCase('done', () => {});
    testCase('waits', async () => {
      defer(() => console.log('>', 'cleaned'));
      note(spawn('sleep', ['100'], { stdio: 'ignore' }).pid); note(process.pid);
      await sleep(100_000);
    });
    testCase('never', () => {});`,
  'b.test.mjs': `${NOTE} testCase('spins', () => { note(process.pid); for (;;); });`,
};

for (const [signal, code, runtime] of [
  ['SIGINT', 130, 'node'],
  ['SIGTERM', 143, 'node'],
  ['SIGINT', 130, 'bun'],
  ['SIGTERM', 143, 'deno'],
]) {
  test(`${runtime}: ${signal} finishes the report, and leaves no process`, needs(runtime), async () => {
    const made = suite(BUSY);
    const running = made.start([REPORTS, '--jobs=2'], { runtime });
    const pids = await notedPids(made.dir, 3);
    running.child.kill(signal);
    const result = readReports(made.dir, await running.ended);
    await assertAllEnd(pids);
    assert.deepEqual(result.statuses, ['done: passed', 'waits: failed', 'never: skipped', 'spins: failed']);
    assert.deepEqual([result.code, printed(result)], [code, ['cleaned']]);
    for (const { message } of result.logged) assert.match(message, new RegExp(`interrupted by ${signal}`));
  });
}

test('a signal while the files load finishes the report too', async () => {
  const made = suite({ 'a.test.mjs': `${NOTE} note(process.pid); await sleep(100_000);` });
  const running = made.start([REPORTS, '--isolate']);
  const pids = await notedPids(made.dir, 1);
  running.child.kill('SIGINT');
  const { code, stats } = readReports(made.dir, await running.ended);
  await assertAllEnd(pids);
  assert.deepEqual([code, stats.errors], [130, ['the run was interrupted by SIGINT']]);
});

for (const runtime of ['node', 'bun', 'deno']) {
  test(`${runtime}: a parent that is killed leaves no process`, needs(runtime), async () => {
    const made = suite(BUSY);
    const running = made.start(['--jobs=2'], { runtime });
    const pids = await notedPids(made.dir, 3);
    running.child.kill('SIGKILL');
    await assertAllEnd(pids);
  });
}

test('--abort-after does not wait for what other workers have begun', () => {
  const { statuses } = suite({
    'a.test.mjs': `testCase('fails', () => check(false));`,
    'b.test.mjs': `testCase('endless', { timeout: 0 }, () => sleep(1e9));`,
  }).report(['--jobs=2', '--abort-after=1']);
  assert.deepEqual(statuses, ['fails: failed', 'endless: skipped']);
});

test('a debugger is told that it would not reach the tests', () => {
  const made = suite({ 'a.test.mjs': `testCase('a', () => {});` });
  const { code, stderr } = made.run(['--inspect=127.0.0.1:0', 'a.test.mjs', '--jobs=2']);
  assert.equal(code, 2);
  assert.match(stderr, /--inspect does not reach/);
});

test('a signal among many quick tests lets the worker run its afterAll', async () => {
  const made = suite({
    'a.test.mjs': `${NOTE} afterAll(() => console.log('>', 'torn down'));
      testCase('many passes', { timeout: 0 }, () => {
        const digits = [1, 2, 3, 4, 5, 6].map(() => generate(0, 1, 2, 3, 4, 5, 6, 7, 8, 9));
        if (digits.join('') === '000100') note(process.pid);
      });`,
  });
  const running = made.start(['--jobs=2']);
  await notedPids(made.dir, 1);
  running.child.kill('SIGINT');
  const result = await running.ended;
  assert.deepEqual([result.code, printed(result), result.stderr], [130, ['torn down'], '']);
});
