// The communicator, with ranks and without.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { printed } from '../support/outcome.mjs';
import { needs } from '../support/tools.mjs';
import { ranked } from './support.mjs';

for (const runtime of ['node', 'node24', 'node26', 'bun', 'deno']) {
  test(`${runtime}: the communicator carries values, and the totals are over all ranks`, needs(runtime), () => {
    const result = ranked(`
      testCase('ordinary', () => console.log('>', 'once'));
      mpiTestCase('all calls', 3, async ({ rank, size, comm }) => {
        const value = (from) => new Map([[from, [1n, new Uint8Array(200_000).fill(from), undefined, 'é']]]);
        const before = (rank + size - 1) % size;
        await comm.send((rank + 1) % size, value(rank));
        await comm.send((rank + 1) % size, 'second');
        check.eq(await comm.gather(1, rank * 10), rank === 1 ? [0, 10, 20] : undefined);
        check.eq([await comm.receive(before), await comm.receive(before)], [value(before), 'second']);
        check((await comm.broadcast(2, 'from ' + rank)) === 'from 2');
        await comm.barrier();
        check(rank !== 2);
      });
      mpiTestCase('fewer', 2, async ({ rank, size, comm }) => {
        const pids = await comm.gather(0, process.pid);
        if (rank === 0) console.log('>', size, new Set(pids).size);
      });
      mpiTestCase('deadlock', 2, ({ rank, comm }) => comm.receive(1 - rank));
      mpiTestCase('too many', 4, () => fail('ran'));`).report(['--ranks=3'], { runtime });
    const statuses = [
      'ordinary: passed',
      'all calls: failed',
      'fewer: passed',
      'deadlock: failed',
      'too many: skipped',
    ];
    assert.deepEqual([result.code, result.statuses, printed(result)], [1, statuses, ['once', '2 2']]);
    assert.deepEqual(result.stats.assertions, { total: 12, passed: 11, failed: 1 });
    assert.match(result.stdout, /^On rank \[2\] : a.test.mjs:12: ERROR: CHECK\( rank !== 2 \)/m);
    assert.match(
      result.stdout,
      /a.test.mjs:18: .*deadlock: rank 0 waits for rank 1 in receive\(\), rank 1 waits for rank 0/,
    );
    assert.match(result.stats.warnings[0], /need 4 processes: --ranks=4/);
    assert.equal(result.stderr, '');
  });
}

test('without ranks a case of one runs, and a larger one is skipped with a warning', () => {
  const { code, statuses, stats, stdout } = ranked(`
    mpiTestCase('alone', 1, async ({ comm }) => {
      await comm.send(0, 5); await comm.barrier();
      check.eq(await comm.gather(0, await comm.receive(0)), [5]);
    });
    mpiTestCase('pair', 2, () => fail('ran'));`).report([]);
  assert.deepEqual([code, statuses, stats.assertions.passed], [0, ['alone: passed', 'pair: skipped'], 1]);
  assert.match(stdout, /SKIPPED: pair: it needs 2 processes, and the run has 1[\s\S]*WARNING: skipped/);
});
