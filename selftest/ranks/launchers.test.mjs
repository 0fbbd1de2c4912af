// mpiTestCase under a real mpiexec, and under the variables of other launchers.
import assert from 'node:assert/strict';
import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { test } from 'node:test';
import { assertAllEnd, eventually, NOTE, notedPids } from '../parallel/support.mjs';
import { printed, REPORTS, readReports } from '../support/outcome.mjs';
import { exec, root, start } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { byRank, ranked } from './support.mjs';

const EVENTFUL = `
  testCase('ordinary', () => console.log('>', 'once'));
  mpiTestCase('placed', 3, async ({ rank, comm }) => {
    check(process.env.PMI_RANK === String(rank));
    check.eq(await comm.broadcast(1, 'é'.repeat(rank * 100_000)), 'é'.repeat(100_000));
  });
  mpiTestCase('dies', 3, async ({ rank, comm }) => { if (rank !== 1) process.kill(process.pid, 'SIGKILL'); await comm.barrier(); });
  mpiTestCase('after', 3, ({ comm }) => comm.barrier());`;

const PAIR = `mpiTestCase('pair', 2, async ({ rank, comm }) => check((await comm.broadcast(1, rank)) === 1));`;

function assertEventful(made, result) {
  const report = readReports(made.dir, result);
  assert.deepEqual(report.statuses, ['ordinary: passed', 'placed: passed', 'dies: failed', 'after: passed']);
  assert.deepEqual(byRank(report), ['0: its process was killed by SIGKILL', '2: its process was killed by SIGKILL']);
  assert.deepEqual([report.code, report.stats.assertions.total, printed(report), report.stderr], [1, 6, ['once'], '']);
  assert.equal(report.stdout.match(/Status:/g).length, 1);
}

for (const runtime of ['node', 'node24', 'bun', 'deno']) {
  test(`${runtime}: mpiexec gives one report, which survives dead ranks`, needs('mpiexec', runtime), () => {
    const made = ranked(EVENTFUL);
    assertEventful(made, exec(['mpiexec', '-n', '3', ...made.command(runtime), REPORTS], { cwd: made.dir }));
  });
}

test('mpiexec with ranks that it takes for several hosts', needs('mpiexec'), () => {
  const made = ranked(EVENTFUL);
  const hosts = ['-launcher', 'fork', '-hosts', '127.0.0.1,127.0.0.2'];
  assertEventful(made, exec(['mpiexec', ...hosts, '-n', '3', ...made.command(), REPORTS], { cwd: made.dir }));
});

test(
  'mpiexec with a test file, through a wrapper such as npx, with too few, and with bad usage',
  needs('mpiexec'),
  () => {
    const wrapper = `const { status } = require('node:child_process').spawnSync(process.argv[2], process.argv.slice(3), { stdio: 'inherit' });
    process.exit(status);`;
    const made = ranked(PAIR, { 'wrapper.cjs': wrapper });
    const launch = (count, ...words) => exec(['mpiexec', '-n', `${count}`, ...words], { cwd: made.dir });
    for (const words of [['a.test.mjs'], ['wrapper.cjs', ...made.command()]]) {
      const { code, output } = launch(2, process.execPath, ...words);
      assert.deepEqual([code, output.match(/assertions: .*/g)], [0, ['assertions: 2 | 2 passed | 0 failed |']]);
    }
    assert.match(launch(1, ...made.command()).stdout, /SKIPPED: pair/);
    for (const bad of ['missing.ts', '--ranks=3', '--watch', '--jobs=x']) {
      const { code, output } = launch(2, ...made.command(), bad);
      assert.deepEqual([code, output.split('\n').length], [2, 2], output);
    }
  },
);

test('the example passes under mpiexec', needs('mpiexec'), () => {
  const made = ranked('', { 'sum.ts': readFileSync(join(root, 'examples/ranks/sum.ts')) });
  const { code, stdout } = exec(['mpiexec', '-n', '3', ...made.command()], { cwd: made.dir });
  assert.deepEqual([code, /8 passed/.test(stdout), /0 skipped/.test(stdout)], [0, true, true]);
});

test('SIGINT to mpiexec finishes the report, and leaves no process', needs('mpiexec'), async () => {
  const made = ranked(
    `${NOTE} mpiTestCase('t', 2, () => { note(process.pid); note(process.ppid); return sleep(1e6); });`,
  );
  const running = start(['mpiexec', '-n', '2', ...made.command(), REPORTS], { cwd: made.dir });
  const pids = await notedPids(made.dir, 4);
  running.child.kill('SIGINT');
  const { statuses } = readReports(made.dir, await running.ended);
  await assertAllEnd(pids);
  assert.deepEqual(statuses, ['t: failed']);
});

const VARIABLES = {
  'Open MPI': (rank) => ({
    OMPI_COMM_WORLD_RANK: rank,
    OMPI_COMM_WORLD_SIZE: 2,
    OMPI_COMM_WORLD_LOCAL_SIZE: 2,
    PMIX_NAMESPACE: 'prterun/host@1',
  }),
  Slurm: (rank) => ({
    SLURM_PROCID: rank,
    SLURM_STEP_NUM_TASKS: 2,
    SLURM_STEP_NUM_NODES: 1,
    SLURM_JOB_ID: 7,
    SLURM_STEP_ID: 0,
  }),
};

const startRank = (made, launcher, rank, args = []) =>
  made.start(args, { env: { ...VARIABLES[launcher](rank), TMPDIR: made.dir } });

for (const launcher of Object.keys(VARIABLES)) {
  test(`the variables of ${launcher} bring ranks together, but not a command that a test starts`, async () => {
    const made = ranked(`${PAIR} import { execFileSync } from 'node:child_process';
      testCase('nested', () => check(/version/.test(execFileSync(process.execPath, [process.argv[1], '-v']))));`);
    const [second, first] = await Promise.all([1, 0].map((rank) => startRank(made, launcher, rank).ended));
    assert.deepEqual([first.code, second.code, second.output], [0, 0, '']);
    assert.match(first.stdout, /assertions: 3 \| 3 passed/);
    assert.ok(!readdirSync(made.dir).some((name) => name.startsWith('.doctest')));
  });
}

test('a batch script of Slurm is no launch', () => {
  const { stdout } = ranked(PAIR).doctest([], { env: { SLURM_PROCID: 0, SLURM_NTASKS: 4, SLURM_JOB_ID: 7 } });
  assert.match(stdout, /SKIPPED: pair/);
});

test('a rank whose launched process is lost fails its cases, and the report ends', async () => {
  const made = ranked(`mpiTestCase('lost', 2, async ({ rank, comm }) => {
      if (rank === 1) { process.kill(process.ppid, 'SIGKILL'); await sleep(1e6); }
      await comm.barrier();
    }); ${PAIR} mpiTestCase('alone', 1, () => {});`);
  const [first] = await Promise.all([0, 1].map((rank) => startRank(made, 'Slurm', rank, [REPORTS]).ended));
  const report = readReports(made.dir, first);
  assert.deepEqual(report.statuses, ['lost: failed', 'pair: failed', 'alone: passed']);
  for (const said of byRank(report)) assert.match(said, /^1: .*lost with the connection/);
});

test('rank 0 listens on loopback, and turns away peers without the secret', async () => {
  const made = ranked(PAIR);
  const first = startRank(made, 'Slurm', 0);
  const file = join(made.dir, '.doctest-slurm-7.0');
  await eventually(() => existsSync(file) && statSync(file).size > 0, 'the note');
  assert.equal(statSync(file).mode & 0o077, 0);
  const [host, port, secret] = readFileSync(file, 'utf8').split(',');
  assert.equal(host, '127.0.0.1');
  if (process.platform === 'linux') {
    const hex = Number(port).toString(16).toUpperCase().padStart(4, '0');
    assert.match(readFileSync('/proc/net/tcp', 'utf8'), new RegExp(`0100007F:${hex} 00000000:0000 0A`));
  }
  for (const text of [`1 challenge\n${'0'.repeat(64)}\n["ended",""]\n`, 'x'.repeat(1000), '0 challenge\n']) {
    const socket = connect(Number(port), host).on('error', () => {});
    let heard = '';
    socket.on('data', (bytes) => (heard += bytes)).write(text);
    await new Promise((resolve) => socket.on('close', resolve));
    assert.ok(!heard.includes(secret) && !heard.includes('start'));
  }
  const [{ code, stdout }] = await Promise.all([first.ended, startRank(made, 'Slurm', 1).ended]);
  assert.deepEqual([code, /2 passed/.test(stdout)], [0, true]);
});

test('a rank takes no orders from a listener without the secret, and goes on to find the true one', async () => {
  const made = ranked(PAIR);
  let heard = '';
  const stale = createServer((socket) => {
    socket.on('error', () => {}).on('data', (bytes) => (heard += bytes));
    socket.on('close', () => stale.emit('left')).write(`0 challenge\n${'0'.repeat(64)}\n["start",1]\n`);
  });
  await once(stale.listen(0, '127.0.0.1'), 'listening');
  writeFileSync(join(made.dir, '.doctest-slurm-7.0'), `127.0.0.1,${stale.address().port},old-secret`);
  const second = startRank(made, 'Slurm', 1);
  await once(stale, 'left');
  const [{ code }] = await Promise.all([startRank(made, 'Slurm', 0).ended, second.ended]);
  stale.close();
  assert.deepEqual([code, heard.includes('old-secret')], [0, false]);
});

test('a rank follows the orders that come in one chunk with the signature', async () => {
  const made = ranked(PAIR);
  const greeting = '0 challenge -';
  const orders = [
    ['send', 'x'.repeat(1000)],
    ['start', 1],
    ['kill', 'SIGKILL'],
  ];
  let heard = '';
  const zero = createServer((socket) => {
    socket.on('data', (bytes) => {
      const isFirst = heard === '';
      heard += bytes;
      if (heard.includes('"ended"')) socket.end();
      if (!isFirst) return;
      const signature = createHmac('sha256', 'secret').update(`${greeting}\n${heard.trim()}`).digest('hex');
      socket.write([greeting, signature, ...orders.map((order) => JSON.stringify(order)), ''].join('\n'));
    });
  });
  await once(zero.listen(0, '127.0.0.1'), 'listening');
  writeFileSync(join(made.dir, '.doctest-slurm-7.0'), `127.0.0.1,${zero.address().port},secret`);
  const { code } = await startRank(made, 'Slurm', 1).ended;
  zero.close();
  assert.deepEqual([code, heard.split('\n')[2]], [0, '["ended","was killed by SIGKILL"]']);
});

test('tasks with different shards each run their own, and with the same one they are a team', async () => {
  const made = ranked(`testCase('a', () => console.log('>', 'a')); ${PAIR}
    testCase('b', () => { console.log('>', 'b'); check(false); }); testCase('c', () => {});`);
  const launch = (...shards) =>
    Promise.all(shards.map((shard, rank) => startRank(made, 'Slurm', rank, [`--shard=${shard}`]).ended));
  const summary = (results) => results.map((result) => [result.code, ...printed(result)]);
  assert.deepEqual(summary(await launch('1/2', '2/2')), [
    [0, 'a'],
    [1, 'b'],
  ]);
  assert.deepEqual(summary(await launch('1/2', '3/2')), [[0, 'a'], [2]]);
  const team = await launch('1/2', '1/2');
  assert.deepEqual(summary(team), [[0, 'a'], [0]]);
  assert.match(team[0].stdout, /assertions: 2 \| 2 passed/);
});
