// Reserves goods in a database. It imports `query` as any module would, and its test puts a spy in that export's place.

import { check, contains, spyOn, subcase, testCase } from 'inline-doctest';
import * as db from './db.ts';
import { query } from './db.ts';

const DEADLOCK = '40P01';

/** Resolves with how many are left. A deadlock is tried again, twice at most. */
export async function reserve(item: string, count: number, retries = 2): Promise<number> {
  try {
    const sql = 'update stock set free = free - $2 where item = $1 and free >= $2 returning free';
    const [row] = await query(sql, item, count);
    if (!row) throw new RangeError(`there are fewer than ${count} of ${item}`);
    return Number(row.free);
  } catch (error) {
    if ((error as { code?: string }).code !== DEADLOCK || retries === 0) throw error;
    return reserve(item, count, retries - 1);
  }
}

testCase('reserve', async () => {
  const deadlock = Object.assign(new Error('deadlock detected'), { code: DEADLOCK });
  const spy = spyOn(db, 'query').setReturn(Promise.resolve([{ free: 7 }]));

  await subcase('gives what is left', async () => {
    check.eq(await reserve('tea', 3), 7);
    check(spy.expectCalls().with(contains('update stock'), 'tea', 3).exactly());
  });

  await subcase('refuses more than there is', async () => {
    spy.resolveOnce([]);
    await check.throwsEq(reserve('tea', 30), new RangeError('there are fewer than 30 of tea'));
  });

  await subcase('tries again after a deadlock', async () => {
    spy.rejectOnce(deadlock);
    check.eq(await reserve('tea', 3), 7);
    check(spy.calls() === 2);
  });

  await subcase('gives up after the third', async () => {
    spy.rejectOnce(deadlock).rejectOnce(deadlock).rejectOnce(deadlock);
    await check.throwsEq(reserve('tea', 3), contains({ code: DEADLOCK }));
  });
});
