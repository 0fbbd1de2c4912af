// Correct tests that look like hazards, and the real hazards that lie next to them.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runTests } from '../support/outcome.mjs';
import { needs } from '../support/tools.mjs';

/** A client that connects on first use, and calls back for each answer. */
const CLIENT = `import { MessageChannel } from 'node:worker_threads';
  let channel;
  const waiting = [];
  const ask = (then) => {
    if (!channel) (channel = new MessageChannel()).port2.on('message', (text) => waiting.shift()(text));
    waiting.push(then);
    channel.port1.postMessage('reply');
  };
  const expectReply = (wanted) => new Promise((done) => ask((text) => { check(text === wanted); done(); }));
  const expectRelayed = () => new Promise((done) => ask(async (text) => { await sleep(1); check(text); done(); }));
  afterAll(() => channel.port1.close());
`;

for (const runtime of ['node', 'node24', 'node26']) {
  const run = (source, args = [], options = {}) => runTests(source, args, { runtime, ...options });

  test(`${runtime}: a test that listens for an uncaught error has handled it`, needs(runtime), () => {
    const { code, output, stats } = run(`
      const heard = (event, how = 'once') => new Promise((done) => process[how](event, done));
      const throwSoon = () => setTimeout(() => { throw 'boom'; });
      for (const [event, how, cause] of [
        ['unhandledRejection', 'once', () => Promise.reject('boom')],
        ['unhandledRejection', 'prependOnceListener', () => Promise.reject('boom')],
        ['uncaughtException', 'once', throwSoon],
        ['uncaughtException', 'once', () => Promise.reject('boom')],
      ]) testCase(event, async () => { const seen = heard(event, how); cause(); check((await seen) === 'boom'); });
      testCase('not async', () => { const seen = heard('unhandledRejection'); Promise.reject(1); return seen.then(check); });
      testCase('captures', async () => {
        const seen = new Promise((done) => process.setUncaughtExceptionCaptureCallback(done));
        defer(() => process.setUncaughtExceptionCaptureCallback(null));
        throwSoon();
        check((await seen) === 'boom');
      });
      for (const signal of ['SIGINT', 'SIGTERM']) testCase(signal, () => {
        const seen = heard(signal);
        process.kill(process.pid, signal);
        return seen.then((name) => check(name === signal));
      });
      testCase('replaces the listeners', async () => {
        const others = process.listeners('uncaughtException');
        process.removeAllListeners('uncaughtException');
        defer(() => others.forEach((other) => process.on('uncaughtException', other)));
        const seen = heard('uncaughtException');
        throwSoon();
        check((await seen) === 'boom');
      });`);
    assert.deepEqual([code, stats.assertions.passed], [0, 9], output);
  });

  test(`${runtime}: the handler of a module, a hook or another test hides nothing`, needs(runtime), () => {
    const files = { 'logger.mjs': "process.on('unhandledRejection', () => {});" };
    const { statuses } = run(
      `const listen = () => { for (const event of ['uncaughtException', 'unhandledRejection']) process.on(event, () => {}); };
      listen();
      beforeAll(listen);
      testCase('leaves one', listen);
      testCase('rejects', () => { Promise.reject(new Error('no')); return sleep(20); });
      testCase('throws', () => { setTimeout(() => { throw new Error('no'); }); return sleep(20); });
      testCase('imports one', async () => { await import('./logger.mjs'); Promise.reject(new Error('no')); await sleep(20); });
      testCase('asserts', () => { listen(); setTimeout(() => requires(false)); return sleep(20); });
      testCase('library', () => { process.emit('unhandledRejection', new Error('no'), { then() {} }); });
      testCase('late', () => { listen(); sleep(10).then(() => { throw new Error('no'); }); });
      testCase('listens', () => { listen(); return sleep(100); });`,
      [],
      { files },
    );
    const failed = ['rejects', 'throws', 'imports one', 'asserts', 'library'].map((name) => `${name}: failed`);
    assert.deepEqual(statuses, ['leaves one: passed', ...failed, 'late: passed', 'listens: passed', 'late: late']);
  });

  test(`${runtime}: the capture callback of another test hides nothing`, needs(runtime), () => {
    const { statuses } = run(`
      testCase('leaves one', () => process.setUncaughtExceptionCaptureCallback(() => {}));
      testCase('throws', () => { setTimeout(() => { throw new Error('no'); }); return sleep(20); });`);
    assert.deepEqual(statuses, ['leaves one: passed', 'throws: failed']);
  });

  test(`${runtime}: neither reallyExit nor a listener for exit that throws ends with 0`, needs(runtime), () => {
    const early = run("testCase('leaves', () => process.reallyExit(0));");
    assert.deepEqual([early.code, early.statuses], [1, ['leaves: failed']]);
    const { code, stderr } = run("testCase('t', () => { process.on('exit', () => check(1 === 2)); });");
    assert.equal(code, 1);
    assert.match(stderr, /a listener for the exit of the process threw.*1 === 2/);
  });

  test(`${runtime}: a server that an earlier test has started asserts for the running one`, needs(runtime), () => {
    const { statuses, stats } = run(`import { createServer } from 'node:http';
      const server = createServer(async (request, response) => {
        request.on('data', (body) => check(String(body) === 'right')).on('end', () => { check(true); response.end(); });
        await null;
        check(true);
      });
      afterAll(() => server.close());
      const post = async (body) => {
        if (!server.listening) await new Promise((done) => server.listen(0, '127.0.0.1', done));
        await (await fetch('http://127.0.0.1:' + server.address().port, { method: 'POST', body })).text();
      };
      for (const body of ['right', 'right', 'wrong']) testCase(body, () => post(body));`);
    assert.deepEqual(statuses, ['right: passed', 'right: passed', 'wrong: failed']);
    assert.deepEqual([stats.warnings, stats.assertions.passed], [[], 8]);
  });

  test(`${runtime}: a test may emit an event of the process to try a handler`, needs(runtime), () => {
    const { code, output, stats } = run(`
      for (const event of ['exit', 'beforeExit', 'uncaughtException', 'unhandledRejection']) {
        let heard = 0;
        process.on(event, () => heard++);
        testCase(event, async () => {
          await sleep(1);
          for (const turn of [1, 2]) process.emit(event, 0, Promise.resolve());
          await sleep(5);
          check(heard === 2 && !process.exitCode);
        });
      }`);
    assert.deepEqual([code, stats.assertions.passed], [0, 4], output);
  });

  test(
    `${runtime}: a connection that an earlier test has opened serves the test that waits on it`,
    needs(runtime),
    () => {
      const { statuses, stats, cases } = run(`${CLIENT}
      testCase('opens', () => new Promise(ask));
      testCase('direct', () => new Promise((done) => ask((text) => { check(text === 'reply'); done(); })));
      testCaseFixture(Object, 'indirect', () => new Promise((done) => ask((text) => {
        setTimeout(() => { check(text === 'reply'); done(); });
      })));
      testCase('helper', () => expectReply('reply'));
      testCase('relayed', expectRelayed);
      testCase('wrong', () => expectReply('other'));
      testCase('requires', () => new Promise(() => ask(() => requires(false))));
      testCase('throws', () => new Promise(() => ask(() => { throw new Error('no'); })));`);
      assert.deepEqual(
        statuses.filter((status) => !status.endsWith('passed')),
        ['wrong: failed', 'requires: failed', 'throws: failed'],
      );
      assert.deepEqual([stats.warnings, stats.assertions.passed], [[], 4]);
      assert.deepEqual(
        cases.map(({ logged }) => logged.length),
        [0, 0, 0, 0, 0, 1, 1, 1],
      );
    },
  );

  test(`${runtime}: what a test forgot to wait for on its connection is still late`, needs(runtime), () => {
    const { statuses } = run(`${CLIENT}
      testCase('forgets', () => { ask(() => check(false)); expectReply('other'); });
      testCase('excused', { shouldFail: true }, () => sleep(100));`);
    assert.deepEqual(statuses, ['forgets: passed', 'excused: failed', 'forgets: late']);
  });

  test(`${runtime}: a failure is not lost in the callbacks of an abandoned test`, needs(runtime), () => {
    const { code, statuses } = run(`${CLIENT}
      testCase('abandoned', { mayFail: true, timeout: 500 }, () => new Promise(() => ask(() => {})));
      testCase('wrong', () => new Promise((done) => ask(() => { try { check(false); } finally { done(); } })));
      testCase('throws', () => new Promise((done) => ask(() => { done(); throw new Error('no'); })));
      testCase('right', () => expectReply('reply'));`);
    assert.deepEqual([code, statuses], [1, ['abandoned: passed', 'wrong: failed', 'throws: failed', 'right: passed']]);
  });

  for (const args of [[], ['--jobs=2']]) {
    test(`${runtime} ${args}: a test of node:test is waited for, and its failure fails the run`, needs(runtime), () => {
      const source = (body) => `import { test } from 'node:test'; testCase('ours', () => {}); test('theirs', ${body});`;
      for (const body of ['() => { throw new Error(); }', 'async () => { await sleep(1300); throw new Error(); }']) {
        const { code, statuses } = run(source(body), args);
        assert.deepEqual([code, statuses], [1, ['ours: passed', 'node:test: run']]);
      }
      const { code, stats } = run(source('() => sleep(10)'), args);
      assert.deepEqual([code, stats.warnings], [0, []]);
    });

    test(`${runtime} ${args}: a file that is named as a test and declares none gets a warning`, needs(runtime), () => {
      const files = {
        'b.test.mjs': "import { testCase } from 'inline-doctest'; testCase('b', () => {});",
        'c.spec.mjs': "import { testCase } from 'inline-doctest'; export const never = () => testCase('c', () => {});",
      };
      const { code, stats } = run("import './b.test.mjs'; testCase('a', () => {});", args, { files });
      assert.deepEqual([code, stats.warnings], [0, ['c.spec.mjs is named as a test file, but declares no test case']]);
    });
  }
}
