// mpiTestCase under --ranks.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { assertAllEnd, NOTE, notedPids } from '../parallel/support.mjs';
import { printed, REPORTS, readReports } from '../support/outcome.mjs';
import { byRank, ranked } from './support.mjs';

test('a barrier holds back the quick, and a rank that is busy or has a timer is no deadlock', () => {
  const { statuses } =
    ranked(`import { existsSync, writeFileSync } from 'node:fs'; import { pbkdf2 } from 'node:crypto';
    mpiTestCase('barrier', 3, async ({ rank, comm }) => {
      if (rank === 2) { await sleep(300); writeFileSync('late', ''); }
      await comm.barrier();
      check(existsSync('late'));
    });
    mpiTestCase('all wait, but one will send', 2, async ({ rank, comm }) => {
      if (rank === 0) setTimeout(() => pbkdf2('a', 'b', 500_000, 64, 'sha512', () => comm.send(1, 'ping')), 250);
      const heard = await comm.receive(1 - rank);
      if (rank === 1) await comm.send(0, heard);
      check(heard === 'ping');
    });
    mpiTestCase('with a live event loop', 2, async ({ rank, comm }) => {
      const timer = setInterval(() => {}, 1000); defer(() => clearInterval(timer));
      defer(() => comm.barrier());
      for (let n = 0; n < 20; n++) check((await comm.broadcast(n % 2, n)) === n);
    });`).report(['--ranks=3']);
  assert.deepEqual(statuses, [
    'barrier: passed',
    'all wait, but one will send: passed',
    'with a live event loop: passed',
  ]);
});

for (const failing of [0, 1]) {
  test(`the ranks take the same subcases, though rank ${failing} fails before it has seen them`, () => {
    const result = ranked(`let failed = false;
      mpiTestCase('tree', 3, async ({ rank, comm }) => {
        const leaf = (name) => subcase(name, async () => {
          const names = await comm.gather(2, name);
          await comm.barrier();
          if (names) console.log('>', ...names);
        });
        await subcase('A', async () => {
          if (rank === ${failing} && !failed) { failed = true; await comm.send(2, 'stale'); requires(false); }
          await leaf('A1'); await leaf('A2');
        });
        await subcase('B', async () => { if (rank === ${failing}) throw new Error('boom'); await comm.barrier(); });
        await subcase('C', async () => {
          const n = generate(1, 2);
          await comm.send(2, 'fresh');
          if (rank === 2) check((await comm.receive(${failing})) === 'fresh');
          await leaf('C' + n);
        });
      });`).report(['--ranks=3']);
    assert.deepEqual(printed(result), ['A2 A2 A2', 'C1 C1 C1', 'C2 C2 C2']);
    assert.deepEqual(byRank(result), [`${failing}: false`, `${failing}: boom`]);
    assert.equal(result.stdout.match(/^TEST CASE/gm).length, 2);
  });
}

test('ranks may have subcases of their own, and each is reported once', () => {
  const made = ranked(`mpiTestCase('own', 2, ({ rank }) => {
      subcase('both', () => message('both'));
      if (rank === 1) { subcase('x', () => message('x')); subcase('y', () => message('y')); }
    });`);
  const result = made.report(['--ranks=2']);
  assert.deepEqual([result.code, byRank(result)], [0, ['0: both', '1: both', '1: x', '1: y']]);
  assert.equal(readFileSync(join(made.dir, 'junit.xml'), 'utf8').match(/<testcase /g).length, 3);
});

test('whatever befalls one rank, the others are let go and the next case has all of them', () => {
  const fates = {
    killed: `process.kill(process.pid, 'SIGKILL')`,
    exits: 'process.exit(0)',
    returns: 'return',
    skips: `skip('no GPU')`,
    stalls: 'await new Promise(() => {})',
    spins: 'await sleep(1); for (;;);',
  };
  const cases = Object.entries(fates).map(
    (
      [name, fate],
      index,
    ) => `mpiTestCase('${name}', 3, { timeout: ${name === 'spins' ? 500 : 0} }, async ({ rank, comm }) => {
      if (rank === ${index % 2}) { ${fate} }
      await comm.barrier(); fail('went on');
    });`,
  );
  const result = ranked(`${cases.join('\n')} mpiTestCase('next', 3, ({ comm }) => comm.barrier());`).report([
    '--ranks=3',
  ]);
  const expected = Object.keys(fates).map((name) => `${name}: ${name === 'skips' ? 'skipped' : 'failed'}`);
  assert.deepEqual(result.statuses, [...expected, 'next: passed']);
  const said = result.cases.map((one) => byRank(one).join('\n'));
  assert.equal(said[0], '0: its process was killed by SIGKILL');
  assert.match(said[1], /^1: process.exit\(0\) was called[^\n]*$/);
  assert.match(said[2], /^1: comm.barrier\(\) cannot finish: rank 0 has finished without doing its part\n2: /);
  assert.match(said[4], /^0: the test awaits a promise that can never settle[^\n]*$/);
  assert.match(said[5], /^1: .*timed out in a synchronous loop/m);
  assert.doesNotMatch(result.stdout, /ERROR: went on/);
});

test('decorators judge all ranks together, and hooks run on each', () => {
  const { statuses, cases } = ranked(`
    mpiTestCase('should fail', 2, { shouldFail: true }, ({ rank }) => check(rank === 0));
    mpiTestCase('does not', 2, { shouldFail: true }, () => {});
    mpiTestCase('two failures', 2, { expectedFailures: 2 }, () => check(false));
    mpiTestCase('death is not excused', 2, { mayFail: true }, ({ rank }) => rank && process.kill(process.pid, 'SIGKILL'));
    testSuite('ready', () => { let ready; beforeAll(() => { ready = true; }); mpiTestCase('hooked', 2, () => check(ready)); });
    testSuite('one is not', () => {
      let mine; mpiTestCase('learns', 2, ({ rank }) => { mine = rank; });
      testSuite('inner', () => { beforeAll(() => requires(mine === 0)); mpiTestCase('held back', 2, ({ comm }) => comm.barrier()); });
    });`).report(['--ranks=2', '--jobs=2']);
  const judged = ['should fail: passed', 'does not: failed', 'two failures: passed', 'death is not excused: failed'];
  assert.deepEqual(statuses, [...judged, 'hooked: passed', 'learns: passed', 'beforeAll: run', 'held back: skipped']);
  assert.equal(cases[6].logged[0].rank, 1);
});

test('misuse is named', () => {
  const result = ranked(
    `mpiTestCase('no such rank', 2, ({ rank, comm }) => rank || comm.send(2, 0));
     mpiTestCase('a function', 2, ({ rank, comm }) => rank || comm.send(1, () => {}));
     mpiTestCase('no await', 2, async ({ rank, comm }) => { if (rank) await comm.barrier(); else comm.barrier(); });
     mpiTestCase('other calls', 2, ({ rank, comm }) => (rank ? comm.barrier() : comm.gather(0, 1)));`,
    { 'b.test.mjs': `import { mpiTestCase } from 'inline-doctest'; mpiTestCase('no size', () => {});` },
  ).report(['--ranks=2']);
  const said = byRank(result);
  assert.match(said[0], /needs the number of processes second/);
  assert.match(said[1], /^0: RangeError: comm.send\(\) needs a rank from 0 to 1 first, but got 2/);
  assert.match(said[2], /^0: .*could not be cloned/);
  assert.match(said[3], /^0: comm.barrier\(\) is async, but was not awaited/);
  assert.match(said[4], /deadlock: rank 0 waits for rank 1 in gather\(\), rank 1 waits for rank 0 in barrier\(\)/);
});

test('--rank-logs gives each rank a log of its own', () => {
  const made = ranked(`mpiTestCase('t', 2, ({ rank }) => { console.log('I am', rank); check(rank === 0); });`);
  assert.equal(made.doctest(['--ranks=2', '--rank-logs=logs']).code, 1);
  const [first, second] = [0, 1].map((rank) => readFileSync(join(made.dir, `logs/doctest_${rank}.log`), 'utf8'));
  assert.match(first, /^I am 0\n[^I]*SUCCESS/);
  assert.match(second, /^I am 1\n[\s\S]*CHECK\( 1 === 0 \)[\s\S]*FAILURE/);
  assert.match(made.doctest(['--rank-logs=logs']).stderr, /--rank-logs needs --ranks/);
  assert.equal(made.doctest(['--ranks=2', '--rank-logs=a.test.mjs']).code, 2);
});

test('SIGINT finishes the report while ranks wait, and leaves no process', async () => {
  const made = ranked(`${NOTE}
    mpiTestCase('t', 3, ({ rank, comm }) => { note(process.pid); return [() => sleep(1e6), () => comm.receive(0), () => {}][rank](); });
    mpiTestCase('never', 3, () => {});`);
  const running = made.start([REPORTS, '--ranks=3']);
  const pids = await notedPids(made.dir, 3);
  running.child.kill('SIGINT');
  const { code, statuses } = readReports(made.dir, await running.ended);
  await assertAllEnd(pids);
  assert.deepEqual([code, statuses], [130, ['t: failed', 'never: skipped']]);
});

test('--abort-after counts what the ranks together have failed', () => {
  const { statuses } = ranked(`
    mpiTestCase('should fail', 2, { shouldFail: true }, ({ rank }) => check(rank === 0));
    mpiTestCase('fails', 2, ({ rank }) => check(rank === 0));
    mpiTestCase('never', 2, () => {});`).report(['--ranks=2', '--abort-after=1']);
  assert.deepEqual(statuses, ['should fail: passed', 'fails: failed', 'never: skipped']);
});
