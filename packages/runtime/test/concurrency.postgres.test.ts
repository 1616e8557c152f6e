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

const waiting = (sql, count) =>
  vi.waitFor(async () => expect(await sql('SELECT count(*) FROM pg_locks WHERE NOT granted')).toEqual([`${count}`]), {
    timeout: 100_000,
  });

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
  await waiting(sql, 2);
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

const REFILL = 'TRUNCATE raw; INSERT INTO raw VALUES (2, 20)';

test.each([
  ['truncated and refilled', 'CREATE TABLE raw (id bigint, v bigint)', 'raw', REFILL],
  ['refilled behind a view', 'CREATE TABLE raw (id bigint, v bigint); CREATE VIEW shown AS TABLE raw', 'shown', REFILL],
  [
    'refilled in one partition',
    'CREATE TABLE whole (id bigint, v bigint) PARTITION BY RANGE (id); CREATE TABLE raw PARTITION OF whole DEFAULT',
    'whole',
    REFILL,
  ],
  [
    'swapped for another table',
    'CREATE TABLE raw (id bigint, v bigint)',
    'raw',
    'CREATE TABLE next AS SELECT 2::bigint id, 20::bigint v; ALTER TABLE raw RENAME TO old; ALTER TABLE next RENAME TO raw',
  ],
])('a source that is being %s is read whole', async (_, tables, source, load) => {
  const { db, sql } = await database('postgres');
  await sql(`${tables}; INSERT INTO raw VALUES (1, 10); CREATE TABLE t AS TABLE raw`);
  const commit = await holding(db, load);
  const design = `source s table "${source}" { id: int, v: int, grain {id} }\n${target('t')}pipeline p = s |> replace t`;
  const run = project(design).run({ db });
  await waiting(sql, 1);
  await commit();
  expect(tallies(await run)).toEqual(['t +1 ~0 -1']);
  expect(await sql('SELECT id, v FROM t')).toEqual(['2|20']);
});

test('a materialized view, which takes no lock, can be a source', async () => {
  const { db, sql } = await database('postgres');
  await sql('CREATE MATERIALIZED VIEW s AS SELECT 1::bigint id, 10::bigint v');
  expect(tallies(await project(COPY).run({ db }))).toEqual(['t +1 ~0 -0']);
});

test('of a run that deletes a parent and one that adds its child, only one commits', async () => {
  const { db, sql } = await database('postgres');
  await sql(`CREATE TABLE no_parents (id bigint); CREATE TABLE parents AS SELECT 1::bigint id;
    CREATE TABLE new_children AS SELECT 7::bigint id, 1::bigint parent; CREATE TABLE children (id bigint, parent bigint)`);
  const job = project(`source no_parents { id: int, grain {id} }
    source new_children { id: int, parent: int, grain {id} }
    target parents { id: int, grain {id} }
    target children { id: int, parent: int, grain {id}, references {parent} -> parents }
    pipeline remove = no_parents |> replace parents
    pipeline add = new_children |> upsert children`);
  // Both runs are under way before either can read its source.
  const release = await holding(db, 'LOCK TABLE no_parents, new_children');
  const runs = Promise.all(['remove', 'add'].map((name) => job.run({ db, pipelines: [name] })));
  await waiting(sql, 2);
  await release();
  expect((await runs).map(({ ok }) => ok).sort()).toEqual([false, true]);
  expect(await sql('SELECT count(*) FROM children WHERE parent NOT IN (SELECT id FROM parents)')).toEqual(['0']);
});
