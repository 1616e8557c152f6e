import pg from 'pg';
import { expect, onTestFinished, test, vi } from 'vitest';
import { useDatabases } from '../../../test/support/databases.js';
import { COPY, ROWS, SOURCE, project, tallies, target } from './jobs.js';

const database = useDatabases();

/** Another session, in a transaction. */
async function holding(db, statement) {
  const client = new pg.Client(db);
  await client.connect();
  onTestFinished(() => client.end());
  await client.query(`BEGIN; ${statement}`);
  return () => client.query('COMMIT');
}

test('first runs that start together create the target once, and store each row once', async () => {
  const { db, sql } = await database('postgres');
  await sql('CREATE TABLE s (id bigint, v bigint); INSERT INTO s SELECT i, i FROM generate_series(1, 5000) i');
  const job = project(`${SOURCE}${target('t table "dw.t"')}pipeline p = s |> upsert t`);
  const results = await Promise.all([1, 2, 3].map(() => job.run({ db })));
  expect(results.flatMap(tallies).sort()).toEqual(['t +0 ~0 -0', 't +0 ~0 -0', 't +5000 ~0 -0']);
  expect(await sql('SELECT count(*) FROM dw.t')).toEqual(['5000']);
});

test('runs that waited for a writer see its rows, and those of each other', async () => {
  const { db, sql } = await database('postgres');
  await sql('CREATE TABLE t (id bigint, v bigint)');
  const commit = await holding(db, 'INSERT INTO t VALUES (1, 10)');
  const runs = Promise.all([1, 2].map(() => project(COPY, ROWS).run({ db })));
  const waiting = async () => expect(await sql('SELECT count(*) FROM pg_locks WHERE NOT granted')).toEqual(['2']);
  await vi.waitFor(waiting, { timeout: 100_000 });
  await commit();
  expect((await runs).flatMap(tallies).sort()).toEqual(['t +0 ~0 -0', 't +1 ~0 -0']);
  expect(await sql('SELECT id, v FROM t ORDER BY id')).toEqual(['1|10', '2|20']);
});

test('a row that reaches a source after it was verified is not read', async () => {
  const { db, sql } = await database('postgres');
  await sql('CREATE TABLE s (id bigint, v bigint); INSERT INTO s VALUES (1, 1)');
  const commit = await holding(db, 'INSERT INTO s VALUES (1, 2)');
  const late = [];
  const onProgress = ({ name }) => name === 's.not-null.id' && late.push(commit());
  expect(tallies(await project(COPY).run({ db, onProgress }))).toEqual(['t +1 ~0 -0']);
  expect(await Promise.all(late)).toHaveLength(1);
});

test('with a lock timeout, the locked table is named', async () => {
  const { db, sql } = await database('postgres');
  await sql('CREATE TABLE t (id bigint, v bigint)');
  await holding(db, 'DELETE FROM t');
  const impatient = `${db}${db.includes('?') ? '&' : '?'}lock_timeout=50`;
  await expect(project(COPY, ROWS).run({ db: impatient })).rejects.toThrow(/^cannot lock "t": .*lock timeout/);
});
