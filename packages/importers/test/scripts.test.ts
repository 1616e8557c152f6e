import { describe, expect, test } from 'vitest';
import { clauses, code, fromDdl, prose } from './support.js';

const sources = (text: string) => code(text).filter((line) => line.startsWith('source '));

describe('the engine', () => {
  test.each([
    ['Oracle', '(id NUMBER PRIMARY KEY, s VARCHAR2(9), n NUMBER(9, 2))'],
    ['Oracle', '(id NUMBER(38,0) NOT NULL ENABLE, n NUMBER(38,0), PRIMARY KEY (id))'],
    ['DDL that does not show', '(id NUMBER(9) PRIMARY KEY)'],
  ])('%s: %s', (engine, rest) => {
    const text = fromDdl(`CREATE TABLE t ${rest};`);
    expect(prose(text)).toContain(`Imported from ${engine}`);
    expect(prose(text)).not.toContain('Not enforced');
    expect(clauses(text)).toEqual(['grain {id}']);
  });

  test.each([
    'TRANSIENT TABLE t (id int PRIMARY KEY, a VARCHAR2(1), b VARCHAR2(1))',
    'OR REPLACE TABLE t (id NUMBER(9) PRIMARY KEY)',
  ])('Snowflake: %s', (rest) => expect(prose(fromDdl(`CREATE ${rest};`))).toContain('Not enforced by Snowflake'));

  test.each([
    '(id Int32, PRIMARY KEY (id)) ENGINE = MergeTree',
    'ON CLUSTER c (id int PRIMARY KEY) ENGINE = ReplicatedReplacingMergeTree() ORDER BY id',
    '(id UInt8, INDEX i id TYPE minmax GRANULARITY 1, PROJECTION p (SELECT id), PRIMARY KEY id) ORDER BY id',
  ])("ClickHouse's primary key is no key: %s", (rest) => {
    const text = fromDdl(`CREATE TABLE t ${rest};`);
    expect(code(text)).toEqual(['source t {', 'id: int', 'external t_row: int', 'grain {t_row}', '}']);
    expect(prose(text)).toContain('only sorts');
  });

  test("a table engine that is not MySQL's own may enforce nothing", () => {
    const imported = (engine: string) =>
      prose(fromDdl(`CREATE TABLE t (id int PRIMARY KEY) ENGINE=${engine}`, 'mysql'));
    expect(imported('OLAP')).toContain('Not enforced');
    expect(imported('InnoDB')).not.toContain('Not enforced');
  });
});

describe('the tables inside a CREATE SCHEMA', () => {
  const TABLES =
    'CREATE TABLE b (id int PRIMARY KEY REFERENCES a) CREATE VIEW v AS SELECT 1\nCREATE TABLE a (id int NOT NULL)';

  test.each([
    ['postgres', `CREATE SCHEMA s ${TABLES};`],
    ['postgres', `CREATE SCHEMA AUTHORIZATION s\n${TABLES} GRANT SELECT ON a TO public;`],
    ['sqlserver', `CREATE SCHEMA [s] AUTHORIZATION dbo\n${TABLES}\nGO`],
  ])('are in it: %s %#', (dialect, schema) => {
    const text = fromDdl(
      `${schema}\nCREATE TABLE a (n int PRIMARY KEY);\nALTER TABLE s.a ADD PRIMARY KEY (id);`,
      dialect,
    );
    expect(sources(text)).toEqual(['source b table "s.b" {', 'source s_a table "s.a" {', 'source a {']);
    expect(clauses(text)).toEqual(['grain {id}', 'references {id} -> s_a', 'grain {id}', 'grain {n}']);
  });
});

test('a name is looked for along the whole search path, as it was then', () => {
  const text = fromDdl(
    `CREATE TABLE y.a (id int PRIMARY KEY); SET search_path TO x, y;
    CREATE TABLE b (id int PRIMARY KEY REFERENCES a); SET search_path TO z; CREATE TABLE a (id int PRIMARY KEY);`,
    'postgres',
  );
  expect(clauses(text)).toContain('references {id} -> y_a');
});

test("Oracle's client commands and MODIFY are read", () => {
  const text = fromDdl(
    `PROMPT it's made here\nCREATE TABLE t (id NUMBER(9),\nremark VARCHAR2(9) NOT NULL)\n/\nREM don't
    ALTER TABLE t MODIFY (id NOT NULL ENABLE, remark VARCHAR2(20));`,
    'oracle',
  );
  expect(code(text).slice(1, 3)).toEqual(['id: decimal(9, 0)', 'remark: string']);
  expect(prose(text)).not.toContain('Skipped');
});

test("SQL Server's comments are read however their procedure is spelled", () => {
  const text = fromDdl(
    `:setvar Path "C:\\data\\"\nCREATE TABLE s.t (id int PRIMARY KEY);
    EXECUTE [sys].[sp_addextendedproperty] N'MS_Description', N'Trips.', N'SCHEMA', [s], N'TABLE', [t], NULL, NULL;`,
    'sqlserver',
  );
  expect(prose(text)).toBe('Imported from SQL Server DDL. Trips.');
});

test.each([
  ['postgres', "(s) WHERE kind <> 'old'::public.kind AND f IS TRUE", "key {s} where kind <> 'old' and f = true"],
  ['postgres', "(s) WHERE ((s)::text = ANY (ARRAY['a'::text]))", "key {s} where s in ('a')"],
  ['postgres', '(lower((s)::text), f)', 'key {s, f} where f is not null'],
  ['postgres', '(s); ALTER TABLE t ADD UNIQUE USING INDEX i', 'key {s}'],
  ['postgres', "(lower(s || 'x'))", undefined],
  ['postgres', '(nullif(s, f))', undefined],
  ['postgres', '((f IS NULL))', undefined],
  ['postgres', '((CASE WHEN f THEN s END))', undefined],
  ['postgres', '(s) WHERE f IS NOT TRUE', undefined],
  [
    'sqlserver',
    "(s) WHERE ([f] = (0) AND s = N'a') WITH (FILLFACTOR = 90) ON [PRIMARY]",
    "key {s} where f = false and s = 'a'",
  ],
  // There the index leaves out 'A' as well.
  ['sqlserver', "(s) WHERE s <> 'a'", undefined],
])('in %s, a unique index on %s', (dialect, rest, expected) => {
  const table = `CREATE TYPE kind AS ENUM ('old');
    CREATE TABLE t (id int PRIMARY KEY, s varchar(9) NOT NULL, kind kind, f ${dialect === 'postgres' ? 'bool' : 'bit'});`;
  expect(clauses(fromDdl(`${table} CREATE UNIQUE INDEX i ON t ${rest};`, dialect))[1]).toBe(expected);
});
