import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { folderWith } from '../../../test/support/cli.js';
import { ENGINES, useDatabases } from '../../../test/support/databases.js';
import { COPY, ROWS, SOURCE, failures, project, tallies, target } from './jobs.js';

const database = useDatabases();

describe.each(ENGINES)('on %s', (engine) => {
  test('a source comes from the data folder, else its file, else its table', async () => {
    const { db, sql, tables } = await database(engine);
    await sql('CREATE TABLE s (id bigint, v bigint); INSERT INTO s VALUES (1, 3)');
    const design = 'import "./model/s.pdl"\n' + target('t') + 'pipeline p = s |> upsert t';
    const filed = {
      'model/s.pdl': 'source s file "rows.csv" { id: int, v: int, grain {id} }',
      'model/rows.csv': 'id,v\n1,2\n',
    };
    expect(await project(design, { ...filed, 's.csv': 'id,v\n1,1\n' }).csv('t', { db })).toBe('id,v\n1,1\n');
    expect(await project(design, filed).csv('t', { db })).toBe('id,v\n1,2\n');
    expect(await project(COPY, { 's.csv': 'id,v\n1,4\n' }).csv('t', { db })).toBe('id,v\n1,4\n');
    expect(await project(COPY).csv('t', { db })).toBe('id,v\n1,3\n');
    expect(await tables()).toEqual(['s', 't']);
  });

  test("a source's file does not hide a target's table of the same name", async () => {
    const { db, sql } = await database(engine);
    await project(`${SOURCE}${target('t table "s"')}pipeline p = s |> upsert t`, ROWS).run({ db });
    expect(await sql('SELECT id, v FROM s ORDER BY id')).toEqual(['1|10', '2|20']);
  });

  test('a source on a table that the run writes stays as it was verified', async () => {
    const { db, sql } = await database(engine);
    await sql('CREATE TABLE s (id bigint, v bigint); INSERT INTO s VALUES (1, 1)');
    const design = `${SOURCE}${target('same table "s"')}${target('t')}
      pipeline p = s |> set {v = v + 1} |> replace same
      pipeline q = s |> replace t`;
    await project(design).run({ db });
    expect(await sql('SELECT s.v AS after, t.v AS before FROM s, t')).toEqual(['2|1']);
  });

  test("a source's table is read in the declared types", async () => {
    const { db, sql } = await database(engine);
    await sql(`CREATE TABLE s (extra text, id integer, v smallint, "at" timestamptz, d numeric);
      INSERT INTO s VALUES ('', 2000000000, 3, '2024-01-01 00:30:00+01', 1.5)`);
    const design = `source s { id: int, v: int, at: timestamp, d: decimal(5, 2), grain {id} }
      target t { id: int, v: int, at: timestamp, d: decimal(5, 2), grain {id} }
      pipeline p = s |> set {v = v * id} |> upsert t`;
    expect(await project(design).csv('t', { db })).toBe('id,v,at,d\n2000000000,6000000000,2023-12-31 23:30:00,1.50\n');
  });

  test.each([
    ['id bigint, v numeric(5, 1)', '`v` holds 1.4, which is not a valid int'],
    ['id bigint, v text', /`v` is stored as (text|VARCHAR), but declared int/],
    ['id bigint, w numeric(5, 1)', 'it has no column `v`'],
  ])('a source is not read from (%s)', async (columns, message) => {
    const { db, sql } = await database(engine);
    await sql(`CREATE TABLE s (${columns}); INSERT INTO s VALUES (1, '1.4')`);
    await expect(project(COPY).verify({ db })).rejects.toThrow(message);
  });

  test('a target that no longer fits is refused with each difference, and kept', async () => {
    const { db, sql } = await database(engine);
    await sql(
      "CREATE TABLE t (id bigint, v numeric(5, 1), w bigint NOT NULL, old date); INSERT INTO t VALUES (1, 1.5, 2, '2024-01-01')",
    );
    const body = '{ id: int, v: decimal(5, 2), w: int?, new: string, grain {id} }';
    const job = project(`source s ${body}\ntarget t ${body}\npipeline p = s |> replace t`, { 's.csv': 'id,v,w,new\n' });
    const { message } = await job.run({ db }).catch((error) => error);
    expect(message.replace(/DECIMAL|DATE/g, (type) => (type === 'DATE' ? 'date' : 'numeric')).split('\n')).toEqual([
      'the table "t" does not fit the target `t`:',
      '  - `v` is stored as numeric(5,1), but declared decimal(5, 2)',
      '  - it has no column `new` (string)',
      '  - `w` is stored NOT NULL, but declared int?',
      '  - it has a column `old` (date) that is not declared',
    ]);
    expect(await sql('SELECT id, v FROM t')).toEqual(['1|1.5']);
  });

  test("a table of the user's own making, in another column order and with a key, is a target too", async () => {
    const { db, sql } = await database(engine);
    await sql('CREATE TABLE t (v integer, id integer PRIMARY KEY); INSERT INTO t VALUES (5, 1)');
    expect(tallies(await project(COPY, ROWS).run({ db }))).toEqual(['t +1 ~1 -0']);
    expect(await sql('SELECT id, v FROM t ORDER BY id')).toEqual(['1|10', '2|20']);
  });

  test('two targets cannot be one table', async () => {
    const { db, tables } = await database(engine);
    const design = `${COPY}${target(`u table "${engine === 'duckdb' ? 'main.T' : 'public.t'}"`)}pipeline q = s |> upsert u`;
    await expect(project(design, ROWS).run({ db })).rejects.toThrow('the targets `t` and `u` would both be the table');
    expect(await tables()).toEqual([]);
  });

  test('a target that nothing has written reads as empty, and is not created', async () => {
    const { db, tables } = await database(engine);
    const design = `${SOURCE}${target('t')}${target('seen')}pipeline p = s |> anti-join seen on {id} |> upsert t`;
    expect(tallies(await project(design, ROWS).run({ db }))).toEqual(['t +2 ~0 -0']);
    expect(await tables()).toEqual(['t']);
  });

  test('verify creates nothing', async () => {
    const { db, tables } = await database(engine);
    expect((await project(COPY, ROWS).verify({ db })).ok).toBe(true);
    expect(fs.existsSync(db)).toBe(false);
    expect(await tables()).toEqual([]);
  });

  test('a source with no data is named', async () => {
    const { db, sql } = await database(engine);
    await sql('SELECT 1');
    await expect(project(COPY).run({ db })).rejects.toThrow(
      /no data for the source `s`: .* has no s\.csv.* has no table "s"/,
    );
  });
});

test.each(['dw.duckdb', 'DW.db', 'main.duckdb', 'temp.duckdb', "it's.v2.duckdb"])(
  'a DuckDB file may be called %s',
  async (name) => {
    const db = path.join(folderWith(), name);
    const job = project(
      `${SOURCE}${target('t table "dw.t"')}${target('u')}pipeline p = s |> upsert t\npipeline q = t |> upsert u`,
      ROWS,
    );
    expect(tallies(await job.run({ db }))).toEqual(['t +2 ~0 -0', 'u +2 ~0 -0']);
    expect(tallies(await job.run({ db }))).toEqual(['t +0 ~0 -0', 'u +0 ~0 -0']);
  },
);

test('a file that is no database is left as it is', async () => {
  const job = project(COPY, ROWS);
  const db = path.join(job.folder, 's.csv');
  await expect(job.run({ db })).rejects.toThrow('not a valid DuckDB database');
  expect(fs.readFileSync(db, 'utf8')).toBe(ROWS['s.csv']);
});

describe('a source that nothing uses', () => {
  const SPARE = 'source spare { id: int, grain {id} }\nsource child { id: int, grain {id}, references {id} -> spare }';
  const design = `import "./spare.pdl"\n${COPY}`;

  test('is skipped if it is imported and has no data', async () => {
    const { ok, skipped } = await project(design, { ...ROWS, 'spare.pdl': SPARE, 'child.csv': 'id\n1\n' }).run();
    expect([ok, skipped.map(({ name }) => name)]).toEqual([true, ['spare']]);
  });

  test('is verified if it has data', async () => {
    expect(
      failures(await project(design, { ...ROWS, 'spare.pdl': SPARE, 'spare.csv': 'id\n1\n1\n' }).verify()),
    ).toEqual(['spare.unique.id']);
  });

  test("must have data if it is the design's own", async () => {
    await expect(project(COPY + SPARE, ROWS).verify()).rejects.toThrow('no data for the source `spare`');
  });
});
