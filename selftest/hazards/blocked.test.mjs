// Calls in which no JavaScript runs: a synchronous child process, and a read of standard input.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { REPORTS, readReports, runTests, withImports } from '../support/outcome.mjs';
import { project } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';

const READS = ["readFileSync(0, 'utf8')", "readFileSync('/dev/stdin')", 'readSync(0, Buffer.alloc(1))'];
const reading = (source) =>
  project({ 'a.test.mjs': withImports(`import { readFileSync, readSync } from 'node:fs'; ${source}`) });

for (const runtime of ['node', 'node24', 'node26']) {
  test(`${runtime}: a child process is killed at the time limit, and the others run`, needs(runtime), () => {
    const { statuses, logged } = runTests(
      `import { execFileSync, execSync, spawnSync } from 'node:child_process';
      const limit = { timeout: 200 };
      testCase('sync', limit, () => { execFileSync('sleep', ['600']); });
      testCase('deaf', limit, () => { for (;;) try { execSync('trap "" TERM; exec sleep 600'); } catch {} });
      testCase('async', limit, async () => { await null; spawnSync('sleep', ['600'], { timeout: 600_000 }); });
      testCase('own limit', () => check(spawnSync('sleep', ['600'], { timeout: 50 }).signal === 'SIGTERM'));
      testCase('quick', () => check(String(execSync('echo yes')) === 'yes\\n'));`,
      [],
      { runtime },
    );
    assert.deepEqual(statuses, ['sync: failed', 'deaf: failed', 'async: failed', 'own limit: passed', 'quick: passed']);
    assert.equal(logged.filter(({ message }) => /timed out/.test(message)).length, 3);
  });

  test(`${runtime}: a read of standard input ends at the time limit`, needs(runtime), async () => {
    const cases = READS.map((read) => `testCase('t', { timeout: 200 }, async () => { await null; ${read}; });`);
    const made = reading(`${cases.join('')} testCase('next', () => {});`);
    const { statuses, logged } = readReports(made.dir, await made.start([REPORTS], { runtime }).ended);
    assert.deepEqual(statuses, ['t: failed', 't: failed', 't: failed', 'next: passed']);
    for (const { message } of logged) assert.match(message, /timed out waiting for standard input/);
  });

  test(
    `${runtime}: input that comes in parts arrives whole, and SIGTERM ends a wait for it`,
    needs(runtime),
    async () => {
      const made = reading(`testCase('t', () => { console.log('ready'); check(readFileSync(0, 'utf8') === 'aé'); });`);
      const fed = made.start([], { runtime });
      fed.child.stdin.write('a');
      await fed.until(/ready/);
      setTimeout(() => fed.child.stdin.end('é'), 50);
      assert.equal((await fed.ended).code, 0);

      const starved = made.start(['--timeout=0'], { runtime });
      await starved.until(/ready/);
      const asking = setInterval(() => starved.child.kill('SIGTERM'), 100);
      const { signal } = await starved.ended;
      clearInterval(asking);
      assert.equal(signal, 'SIGTERM');
    },
  );
}
