// The connection to PostgreSQL. Its test stands in for the driver, so `pg` need not be installed to run it.

import { check, contains, importFresh, replace, stub, subcase, testCase } from 'inline-doctest';

interface Pool {
  query(sql: string, values: unknown[]): Promise<{ rows: Row[] }>;
}

export type Row = Record<string, unknown>;

let pool: Promise<Pool> | undefined;

async function connect(): Promise<Pool> {
  const connectionString = process.env.DATABASE_URL;
  if (!connectionString) throw new Error('DATABASE_URL is not set');
  const { Pool } = await import('pg');
  return new Pool({ connectionString });
}

export async function query(sql: string, ...values: unknown[]): Promise<Row[]> {
  pool ??= connect();
  const { rows } = await (await pool).query(sql, values);
  return rows;
}

testCase('the pool', async () => {
  const Pool = stub<(settings: object) => Pool>().setReturn({ query: async () => ({ rows: [{ one: 1 }] }) });
  // Each pass gets a new instance of this file, which has no pool yet.
  const db = await importFresh<typeof import('./db.ts')>('./db.ts', { pg: { Pool } });

  await subcase('is opened once, by the first query', async () => {
    replace(process.env, 'DATABASE_URL', 'postgres://localhost/shop');
    check(Pool.noCalls());
    check.eq(await Promise.all([db.query('select 1'), db.query('select 1')]), [[{ one: 1 }], [{ one: 1 }]]);
    check(Pool.expectCalls().with({ connectionString: 'postgres://localhost/shop' }).exactly());
  });

  await subcase('needs an address', async () => {
    replace(process.env, 'DATABASE_URL', undefined);
    await check.throwsWith(db.query('select 1'), contains('DATABASE_URL'));
  });
});
