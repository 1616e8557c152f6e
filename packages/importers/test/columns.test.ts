import { describe, expect, test } from 'vitest';
import { clauses, code, fromDdl, prose } from './support.js';

/** The stored fields of the last table. */
function fieldsOf(script: string, dialect?) {
  const lines = code(fromDdl(script, dialect));
  const own = lines.slice(lines.findLastIndex((line) => line.startsWith('source ')));
  return own.filter((line) => /^\S+: /.test(line)).join(', ');
}

test.each([
  ['sqlserver', '"int"', 'int?'],
  ['sqlserver', '"decimal" (9, 2)', 'decimal(9, 2)?'],
  ['sqlserver', '[sys].[nvarchar](max)', 'string?'],
  ['sqlserver', '[double precision]', 'float?'],
  ['sqlserver', '"image"', 'opaque?'],
  ['postgres', 'pg_catalog."timestamp"', 'timestamp?'],
  ['postgres', '"int4"[]', 'opaque?'],
  ['postgres', 'int ARRAY', 'opaque?'],
  ['postgres', 'time(3) with time zone NOT NULL', 'opaque'],
  ['postgres', 'geometry(Point, 4326)', 'opaque?'],
  ['sqlite', '`datetime`', 'timestamp?'],
  ['bigquery', 'STRUCT<a INT64, b ARRAY<STRING>>', 'opaque?'],
  ['snowflake', 'VARIANT', 'opaque?'],
  ['oracle', 'DATE', 'timestamp?'],
  ['oracle', 'NUMBER(*, 0)', 'decimal(38, 0)?'],
  ['oracle', 'VARCHAR2(40 BYTE) NOT NULL ENABLE', 'string'],
  ['oracle', 'RAW(16)', 'opaque?'],
  ['clickhouse', 'UInt64', 'decimal(20, 0)'],
  ['clickhouse', 'LowCardinality(Nullable(String))', 'string?'],
  ['clickhouse', 'Nullable(Decimal64(2))', 'decimal(18, 2)?'],
  ['clickhouse', "DateTime64(3, 'UTC') CODEC(Delta, ZSTD)", 'timestamp'],
  ['clickhouse', 'Array(Nullable(Int8))', 'opaque'],
])('in %s, %s is %s', (dialect, type, expected) => {
  expect(fieldsOf(`CREATE TABLE t (c ${type})`, dialect)).toBe(`c: ${expected}`);
});

test("a type of the script's own may keep NULL out", () => {
  expect(fieldsOf('CREATE DOMAIN flag boolean NOT NULL; CREATE TABLE t (a flag, b flag[])', 'postgres')).toBe(
    'a: bool, b: opaque?',
  );
  const types = "CREATE TYPE flag FROM bit NOT NULL\nEXEC sp_addtype code, 'char(4)', 'NOT NULL'\nPRINT 'made'\n";
  expect(fieldsOf(`${types}CREATE TABLE t (a flag, b flag NULL, c code)`, 'sqlserver')).toBe(
    'a: bool, b: bool?, c: string',
  );
});

test('an opaque column keeps its keys and references', () => {
  const text = fromDdl('CREATE TABLE a (h bytea PRIMARY KEY); CREATE TABLE b (h bytea NOT NULL UNIQUE REFERENCES a)');
  expect(clauses(text)).toEqual(['grain {h}', 'grain {h}', 'references {h} -> a']);
  expect(prose(text)).toContain('Stored as bytea.');
});

test.each([
  ['sqlserver', 'AS [n] + [d]', 'decimal(22, 2)?'],
  ['sqlserver', 'AS (ISNULL(d * (1.0 - d), 0)) PERSISTED NOT NULL', 'decimal(23, 4)'],
  ['sqlserver', 'AS n / 2', 'float?'],
  ['sqlserver', "AS N'#' + CONVERT(nvarchar(9), n)", 'string?'],
  ['sqlserver', 'AS CAST(n AS bit)', 'bool?'],
  [
    'sqlserver',
    'AS CASE WHEN n IS NULL THEN NULL WHEN n > 0 THEN CASE s WHEN 1 THEN d END ELSE 0 END',
    'decimal(21, 2)?',
  ],
  ['sqlserver', 'AS later * 2, later AS LEN(s)', 'int?'],
  ['sqlserver', 'AS dbo.lower(n)', 'opaque?'],
  ['sqlserver', 'AS c + 1', 'opaque?'],
  ['sqlite', "GENERATED ALWAYS AS (s || '!') STORED", 'string?'],
  ['sqlite', "AS (s ->> 'a')", 'opaque?'],
  ['duckdb', 'AS (n > 0 AND d < 1)', 'bool?'],
  ['duckdb', 'AS (s::date)', 'date?'],
  ['clickhouse', 'ALIAS n * 2', 'int?'],
  ['mysql', 'bigint AS (d * 2)', 'int?'],
])('in %s, a column %s is %s', (dialect, definition, expected) => {
  const fields = fieldsOf(`CREATE TABLE t (c ${definition}, n int, d decimal(5, 2), s varchar(9))`, dialect);
  expect(fields).toContain(`c: ${expected}, `);
});

describe('a table that is made from a query', () => {
  const OLD = 'CREATE TABLE a (id int PRIMARY KEY, j json); CREATE TABLE b (id int, at date NOT NULL);\n';

  test.each([
    [
      'databricks',
      'USING DELTA AS SELECT CAST(NULL AS bigint) AS n, CAST(NULL AS array<int>) l WHERE 1 = 0',
      'n: int?, l: opaque?',
    ],
    [
      'postgres',
      "AS (SELECT NULL::numeric(5, 1) AS n, DATE '2024-01-01' AS d, 'x' s) WITH NO DATA",
      'n: decimal(5, 1)?, d: date?, s: string?',
    ],
    ['postgres', '(x, y) AS SELECT count(*), max(at) FROM b', 'x: int?, y: date?'],
    ['postgres', 'AS TABLE a', 'id: int?, j: opaque?'],
    ['duckdb', 'AS SELECT * FROM a JOIN b USING (id) LIMIT 0', 'id: int?, j: opaque?, at: date?'],
    [
      'duckdb',
      'AS SELECT x.*, y.at AS day, z.at FROM a x LEFT JOIN b AS y ON true, (SELECT 1 AS at) z',
      'id: int?, j: opaque?, day: date?, at: opaque?',
    ],
    ['bigquery', 'PARTITION BY d OPTIONS (description = "x") AS SELECT SAFE_CAST(NULL AS DATE) AS d', 'd: date?'],
    ['snowflake', '(n NUMBER(9, 2) NOT NULL) AS SELECT anything FROM elsewhere', 'n: decimal(9, 2)'],
    ['mysql', '(n int PRIMARY KEY) ENGINE = InnoDB SELECT id AS n, at FROM b', 'n: int, at: date?'],
  ])('%s: %s', (dialect, rest, expected) => expect(fieldsOf(`${OLD}CREATE TABLE t ${rest};`, dialect)).toBe(expected));

  test('has no key until it is given one', () => {
    const copy = `${OLD}CREATE TABLE t AS SELECT * FROM a;`;
    expect(clauses(fromDdl(copy)).at(-1)).toBe('grain {t_row}');
    expect(clauses(fromDdl(`${copy} ALTER TABLE t ADD PRIMARY KEY (id);`)).at(-1)).toBe('grain {id}');
    expect(clauses(fromDdl(`${OLD}CREATE OR REPLACE TABLE a AS SELECT * FROM a;`))).not.toContain('grain {id}');
  });

  test('may be made by SELECT INTO', () => {
    expect(fieldsOf(`${OLD}SELECT TOP 0 n = id, at INTO dbo.t FROM b`, 'sqlserver')).toBe('n: int?, at: date?');
    expect(fieldsOf(`${OLD}SELECT 1 AS n\nINSERT INTO t VALUES (1)`, 'sqlserver')).toBe('id: int?, at: date');
  });

  test.each([
    'SELECT * FROM elsewhere',
    'SELECT * EXCLUDE (j) FROM a',
    'SELECT 1 AS n UNION SELECT 1.5',
    'WITH a AS (SELECT 1 AS n) SELECT * FROM a',
  ])('is skipped if its columns are in doubt: %s', (query) =>
    expect(prose(fromDdl(`${OLD}CREATE TABLE t AS ${query};`))).toContain('its columns cannot be told'),
  );
});
