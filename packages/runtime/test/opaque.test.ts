import { DuckDBInstance } from '@duckdb/node-api';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { ENGINES, useDatabases } from '../../../test/support/databases.js';
import { failures, project, tallies } from './jobs.js';

const database = useDatabases();

/** A type, and two of its values. */
const VALUES = {
  duckdb: [
    ['JSON', `'{"a": [1, null], "b":"it''s"}'`, `'"null"'`],
    ['VARCHAR[]', `['a, b', 'NULL', NULL, '', ' [x]', 'it''s \\']`, '[]'],
    [
      'STRUCT(n DECIMAL(30, 2), "a b" DOUBLE[])',
      `{n: 1234567890123456789012.34, "a b": [0.1, 1e300]}`,
      `{n: NULL, "a b": NULL}`,
    ],
    ['MAP(VARCHAR, BLOB)', `MAP {'k=,': '\\xFF\\x00'::BLOB}`, 'MAP {}'],
    ['BLOB', `'\\xAA\\x00\\x5Cx'`, `''`],
    ['TIME', `'23:59:59.999999'`, `'00:00:00'`],
    ['INTERVAL', `'1 month -1 day'`, `'24 hours'`],
  ],
  postgres: [
    ['json', `'{"a": 1,  "a": 1.10}'`, `'null'`],
    ['jsonb', `'{"n": 1234567890123456789012.340}'`, `'"it''s \\\\"'`],
    ['text[]', `ARRAY['a, b', 'NULL', NULL, '', '"\\']`, `'{}'`],
    ['bytea', `'\\x00ff5c'`, `''`],
    ['time(3) with time zone', `'23:59:59.999+05:30'`, `'00:00:00Z'`],
    ['point', `'(0.1, 1e300)'`, `'(0, 0)'`],
    ['xml', `'<a b="1"/>'`, `'text'`],
    ['interval', `'-1 day +2 hours'`, `'24 hours'`],
  ],
};

const BODY = '{ id: int, v: opaque?, grain {id} }';
const COPY = `source s ${BODY} target t ${BODY} pipeline p = s |> upsert t`;

describe.each(ENGINES)('on %s', (engine) => {
  const json = engine === 'duckdb' ? 'JSON' : 'jsonb';
  const typeOf = engine === 'duckdb' ? 'typeof' : 'pg_typeof';
  const rows = (table: string) => `SELECT id, CAST(${typeOf}(v) AS text), CAST(v AS text), v IS NULL FROM ${table}`;

  test.each(VALUES[engine])('a value of %s keeps its type through every apply', async (type, first, second) => {
    const { db, sql } = await database(engine);
    await sql(`CREATE TABLE s (id bigint, v ${type}); INSERT INTO s VALUES (1, ${first}), (2, ${second}), (3, NULL)`);
    const design = project(`source s ${BODY}
      param day: date
      target t ${BODY}
      target staged ${BODY}
      target bag { id: int, v: opaque?, external n: int, grain {id, n} }
      source loose table "s" { id: int, v: opaque?, external n: int, grain {id, n} }
      target history { id: int, v: opaque?, since: date, until: date?, grain {id, since}, class IsMultiVersion on since until until }
      pipeline stage = s |> rename {w = v} |> enrich {v = case when id > 0 then w end} |> replace staged
      pipeline p = staged |> cdc(t) |> upsert t
      pipeline b = loose |> replace bag
      pipeline h = s |> enrich {since = day} |> declare-multiversion {id} {since} |> commit-upsert history`);
    const run = async (day: string) => tallies(await design.run({ db, params: { day } })).sort();

    expect(await run('2024-01-01')).toEqual(['bag +3 ~0 -0', 'history +3 ~0 -0', 'staged +3 ~0 -0', 't +3 ~0 -0']);
    expect(await run('2024-01-02')).toEqual(['bag +0 ~0 -0', 'history +0 ~0 -0', 'staged +0 ~0 -0', 't +0 ~0 -0']);
    await sql(`UPDATE s SET v = ${second} WHERE id = 1`);
    expect(await run('2024-01-03')).toEqual(['bag +1 ~0 -1', 'history +1 ~1 -0', 'staged +0 ~1 -0', 't +0 ~1 -0']);
    await sql(`UPDATE s SET v = ${first} WHERE id = 3`);
    await run('2024-01-04');
    const expected = await sql(`${rows('s')} ORDER BY id`);
    for (const table of ['t', 'bag', 'history WHERE "until" IS NULL'])
      expect(await sql(`${rows(table)} ORDER BY id`), table).toEqual(expected);
  });

  test('values of two types are stored as text, and a column of a third is refused', async () => {
    const { db, sql } = await database(engine);
    await sql(`CREATE TABLE a (id bigint, v ${json}); INSERT INTO a VALUES (1, '[1]');
      CREATE TABLE b (id bigint, v time); INSERT INTO b VALUES (2, '10:30'); CREATE TABLE u (id bigint, v ${json})`);
    const into = (name: string) =>
      project(`source a ${BODY} source b ${BODY} target ${name} ${BODY} pipeline p = a |> union b |> upsert ${name}`);
    await into('t').run({ db });
    expect(await sql(`SELECT v || '' FROM t ORDER BY id`)).toEqual(['[1]', '10:30:00']);
    await expect(into('u').run({ db })).rejects.toThrow(
      /`v` is stored as json.*may change values that are read as time/i,
    );
  });

  test('it can be a key, and is joined, grouped and collected', async () => {
    const { db, sql } = await database(engine);
    await sql(`CREATE TABLE s (id bigint, v json); INSERT INTO s VALUES (1, '[1]'), (2, '[1]'), (3, '{}');
      CREATE TABLE names (v json, name text); INSERT INTO names VALUES ('[1]', 'one')`);
    const design = (more: string) =>
      project(`source s { id: int, v: opaque, grain {id} ${more} }
        source names { v: opaque, name: string, grain {v} }
        target t { v: opaque, n: int, name: string?, grain {v} }
        target u ${BODY}
        pipeline p = s |> groupby-entity {v} {n = count(*)} |> augment names |> upsert t
        pipeline q = s |> agg {all = collect(*)} |> explode all |> replace u`);
    expect(await design('').csv('t', { db })).toBe('v,n,name\n[1],2,one\n{},1,\n');
    expect(await design('').csv('u', { db })).toBe('id,v\n1,[1]\n2,[1]\n3,{}\n');
    expect(failures(await design('key {v}').verify({ db }))).toEqual(['s.unique.v']);
  });

  test("a file's text is read by the target's column, once", async () => {
    const { db, sql } = await database(engine);
    await sql('CREATE TABLE t (id bigint, v time)');
    const design = project(COPY, { 's.csv': 'id,v\n1,9:05\n2,\n' });
    expect(tallies(await design.run({ db }))).toEqual(['t +2 ~0 -0']);
    expect(tallies(await design.run({ db }))).toEqual(['t +0 ~0 -0']);
    expect(await design.csv('t', { db })).toBe('id,v\n1,09:05:00\n2,\n');
  });

  test.each(['integer', 'decimal(3, 1)', 'date'])('text is not stored as %s, which could round it', async (type) => {
    const { db, sql } = await database(engine);
    await sql(`CREATE TABLE t (id bigint, v ${type})`);
    await expect(project(COPY, { 's.csv': 'id,v\n1,1.25\n' }).run({ db })).rejects.toThrow('may change values');
  });

  test('nested JSON keeps its digits and its order', async () => {
    const { db, sql } = await database(engine);
    const value = '{"z":[1.10,12345678901234567890123,null],"a":"x\\t\\\\y"}';
    await project(COPY, { 's.jsonl': `{"id": 1, "v": ${value}}\n{"id": 2, "v": null}\n` }).run({ db });
    expect(await sql(`SELECT coalesce(v, 'none') FROM t ORDER BY id`)).toEqual([value, 'none']);
  });

  test("Parquet's nested values are read as DuckDB's text", async () => {
    const { db } = await database(engine);
    const design = project(COPY);
    const connection = await (await DuckDBInstance.create()).connect();
    await connection.run(`COPY (SELECT 1 AS id, {n: [1.50]} AS v) TO '${path.join(design.folder, 's.parquet')}'`);
    expect(await design.csv('t', { db })).toBe("id,v\n1,{'n': [1.50]}\n");
  });
});
