import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runTests, withImports } from '../support/outcome.mjs';
import { needs } from '../support/tools.mjs';

const files = {
  'worker.mjs': withImports(`import { parentPort, Worker, workerData } from 'node:worker_threads';
    if (workerData === 'holds') for (let i = 0; i < 1000; i++) check(i >= 0);
    if (workerData === 'fails') { message('from a thread'); check.eq(1, 2); }
    if (workerData === 'requires') { requires(false); check(false); }
    if (workerData === 'nested') new Worker(new URL(import.meta.url), { workerData: 'fails' });
    if (workerData === 'floods') for (let i = 0; i < 100; i++) failCheck('x'.repeat(50_000));
    if (workerData === 'late') parentPort.once('message', (done) => {
      check(false);
      if (done instanceof Int32Array) Atomics.store(done, 0, 1) && Atomics.notify(done, 0);
    });`),
};

for (const runtime of ['node', 'node24', 'node26', 'bun', 'deno']) {
  test(
    `${runtime}: assertions and messages in a worker thread count toward the test that started it`,
    needs(runtime),
    () => {
      const { statuses, cases } = runTests(
        `import { Worker } from 'node:worker_threads';
       const start = (workerData) => new Worker(new URL('./worker.mjs', import.meta.url), { workerData, env: {} });
       for (const name of ['holds', 'fails', 'requires', 'nested']) {
         testCase(name, () => new Promise((resolve) => start(name).on('exit', resolve)));
       }
       testCase('next', () => {});`,
        ['a.test.mjs'],
        { files, runtime },
      );
      assert.deepEqual(statuses, [
        'holds: passed',
        'fails: failed',
        'requires: failed',
        'nested: failed',
        'next: passed',
      ]);
      assert.deepEqual(
        cases.map(({ assertions }) => assertions.total),
        [1000, 1, 1, 1, 0],
      );
      assert.deepEqual(
        cases[1].logged.map(({ file, line, text, values }) => [file, line, text ?? values]),
        [
          ['worker.mjs', 3, 'from a thread'],
          ['worker.mjs', 3, '1, 2'],
        ],
      );
    },
  );
}

for (const runtime of ['node', 'node22', 'node24', 'node26']) {
  test(`${runtime}: a thread counts though the test is the first to load worker_threads`, needs(runtime), () => {
    const source = `testCase('t', () => {
      const { Worker } = process.getBuiltinModule('worker_' + 'threads');
      return new Promise((resolve) => new Worker('./worker.mjs', { workerData: 'holds' }).on('exit', resolve));
    });`;
    assert.equal(runTests(source, ['a.test.mjs'], { files, runtime }).stats.assertions.passed, 1000);
  });
}

test('failures beyond the room for them are counted', () => {
  const source = `import { Worker } from 'node:worker_threads';
    testCase('t', () => new Promise((resolve) => new Worker('./worker.mjs', { workerData: 'floods' }).on('exit', resolve)));`;
  const { logged } = runTests(source, ['a.test.mjs'], { files });
  assert.equal(logged.length - 1 + Number(/had (\d+) more failures/.exec(logged.at(-1).message)[1]), 100);
});

test('a thread that outlives its test still fails the run', () => {
  const source = `import { Worker } from 'node:worker_threads';
    let worker;
    testCase('starts', () => new Promise((resolve) => { worker = new Worker('./worker.mjs', { workerData: 'late' }).on('online', resolve); }));
    testCase('innocent', () => new Promise((resolve) => worker.on('exit', resolve).postMessage('fail now')));`;
  assert.deepEqual(runTests(source, ['a.test.mjs'], { files }).statuses, [
    'starts: passed',
    'innocent: passed',
    'starts: late',
  ]);
});

test('so does one that fails after the last test', () => {
  // The timer blocks until the thread has failed, so the wait for late failures cannot end before that.
  const source = `import { Worker } from 'node:worker_threads';
    let worker;
    function failNow() {
      const done = new Int32Array(new SharedArrayBuffer(4));
      worker.postMessage(done);
      Atomics.wait(done, 0, 0);
    }
    registerListener('after', 0, () => ({ testCaseEnd: ({ status }) => void (status === 'passed' && setTimeout(failNow)) }));
    testCase('starts', () => new Promise((resolve) => { worker = new Worker('./worker.mjs', { workerData: 'late' }).on('online', resolve); }));`;
  assert.deepEqual(runTests(source, ['a.test.mjs'], { files }).statuses, ['starts: passed', 'starts: late']);
});
