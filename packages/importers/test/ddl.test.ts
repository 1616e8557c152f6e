import { DuckDBInstance } from '@duckdb/node-api';
import { RESERVED_WORDS } from '@pdl/core';
import fc from 'fast-check';
import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { report } from '../../../test/support/design.js';
import { clauses, code, fromDdl, prose } from './support.js';

const script = (dialect: string) => fs.readFileSync(new URL(`scripts/${dialect}.sql`, import.meta.url), 'utf8');
const DIALECTS = ['mysql', 'sqlite', 'snowflake', 'bigquery', 'databricks', 'sqlserver'];

test.each(DIALECTS)('a script for %s is recognized and read', async (dialect) => {
  await expect(fromDdl(script(dialect))).toMatchFileSnapshot(`__snapshots__/${dialect}.pdl`);
  expect(code(fromDdl(script(dialect).replaceAll('\n', '\r\n')))).toEqual(code(fromDdl(script(dialect))));
});

describe('keys', () => {
  const keysOf = (rest: string) =>
    clauses(fromDdl(`CREATE TABLE t (a int NOT NULL, b int NOT NULL, n int ${rest}`, 'postgres'));
  const NONE = ['grain {t_row}'];

  test.each([
    [', UNIQUE (a))', ['grain {a}']],
    [', UNIQUE (b), PRIMARY KEY (n))', ['grain {n}', 'key {b}']],
    [', UNIQUE (a, n))', [...NONE, 'key {a, n} where n is not null']],
    [', UNIQUE NULLS NOT DISTINCT (n))', [...NONE, 'key {n}']],
    [', PRIMARY KEY (a, b), UNIQUE (a))', ['grain {a}']],
    [', PRIMARY KEY (a, b WITHOUT OVERLAPS))', NONE],
    ['); CREATE UNIQUE INDEX ON t USING btree (a DESC, b) INCLUDE (n)', ['grain {a, b}']],
    ['); CREATE UNIQUE INDEX i ON t (a) WHERE b > 0', [...NONE, 'key {a} where b > 0']],
    ['); CREATE UNIQUE INDEX i ON t (n) WHERE (n IS NOT NULL)', [...NONE, 'key {n} where n is not null']],
    ['); CREATE UNIQUE INDEX i ON t (a) WHERE a IS NOT NULL', ['grain {a}']],
    [
      '); CREATE UNIQUE INDEX i ON t (n) WHERE a = 1 OR NOT b < 2',
      [...NONE, 'key {n} where n is not null and (a = 1 or b >= 2)'],
    ],
    ['); CREATE UNIQUE INDEX i ON t (a) WHERE n > 0; ALTER TABLE t RENAME n TO m', [...NONE, 'key {a} where m > 0']],
    ['); CREATE UNIQUE INDEX i ON t (a) WHERE n > 0; ALTER TABLE t DROP n', NONE],
    ['); CREATE UNIQUE INDEX i ON t (a) WHERE abs(b) > 0', NONE],
    [', UNIQUE (a)); CREATE UNIQUE INDEX i ON t (a, n) WHERE b > 0', ['grain {a}']],
    ['); CREATE UNIQUE INDEX i ON t (a, abs(b))', NONE],
    ['); CREATE INDEX i ON t (a)', NONE],
    ['); CREATE UNIQUE INDEX i ON t (a); DROP INDEX i', NONE],
    ['PRIMARY KEY); ALTER TABLE t DROP CONSTRAINT t_pkey', NONE],
    ['PRIMARY KEY); ALTER TABLE t RENAME n TO m', ['grain {m}']],
    [', UNIQUE (a, b)); ALTER TABLE t DROP COLUMN b', NONE],
    [', UNIQUE (a)); ALTER TABLE t ALTER COLUMN a DROP NOT NULL', [...NONE, 'key {a} where a is not null']],
    ['UNIQUE); ALTER TABLE t ALTER n SET NOT NULL', ['grain {n}']],
    [', CONSTRAINT x UNIQUE (a)); ALTER TABLE t RENAME CONSTRAINT x TO y; ALTER TABLE t DROP CONSTRAINT y', NONE],
    ['); ALTER TABLE "T" ADD UNIQUE (a); ALTER TABLE other.t ADD UNIQUE (a)', NONE],
    ['); ALTER TABLE public.T ADD UNIQUE (a)', ['grain {a}']],
    ['PRIMARY KEY); DROP TABLE t; CREATE TABLE t (a int)', NONE],
  ])('%s', (rest, expected) => expect(keysOf(rest)).toEqual(expected));

  test('a table with no key is asked about, and a join to it is refused', () => {
    const text = fromDdl('CREATE TABLE a (id int PRIMARY KEY, k int); CREATE TABLE b (k int NOT NULL, v int);');
    expect(prose(text)).toContain('Decide: what is one row?');
    expect(report(`${text}\nx = a |> lookup b on k`).diagnostics).toMatchObject([{ severity: 'error' }]);
  });

  test("Redshift's keys are not taken for PostgreSQL's", () => {
    const text = fromDdl(
      'CREATE TABLE t (a int PRIMARY KEY) DISTSTYLE AUTO; ALTER TABLE t OWNER TO x; ALTER TABLE t OWNER TO y;',
    );
    expect(text).toContain('Not enforced by Redshift');
  });

  test('a key that may have been dropped is a guess', () => {
    expect(fromDdl('CREATE TABLE t (a int PRIMARY KEY); ALTER TABLE t DROP CONSTRAINT PK__t__32;')).toMatch(
      /-- Guess: .*\n.*grain \{a\}/,
    );
  });

  test("MySQL's MODIFY states a column anew", () => {
    const text = fromDdl(
      'CREATE TABLE t (a int NOT NULL UNIQUE, b int); ALTER TABLE t MODIFY a bigint, CHANGE b c text NOT NULL;',
      'mysql',
    );
    expect(code(text)).toEqual([
      'source t {',
      'a: int?',
      'c: string',
      'external t_row: int',
      'grain {t_row}',
      'key {a} where a is not null',
      '}',
    ]);
  });
});

describe('checks', () => {
  const TABLE = 'CREATE TABLE t (a int, b int, s varchar(9), f boolean';
  const checkOf = (condition: string) =>
    clauses(fromDdl(`${TABLE}, CHECK (${condition}))`, 'postgres'))[1]?.slice('check '.length);

  test.each([
    "s > 'a'",
    'a + b > 0',
    'a IN (1, NULL)',
    'a IN (1, b)',
    "s LIKE 'a%'",
    'a > 0.5::int',
    "s::varchar(1) = 'a'",
    'a = NULL',
  ])('%s is left out', (condition) => expect(checkOf(condition)).toBeUndefined());

  test('a translation is TRUE on exactly the rows that SQL admits', async () => {
    const connection = await (await DuckDBInstance.create()).connect();
    await connection.run(`CREATE TABLE t AS FROM (VALUES (0), (1), (2), (NULL)) a(a), (VALUES (0), (1), (NULL)) b(b),
      (VALUES ('x'), ('y'), (NULL)) s(s), (VALUES (true), (false), (NULL)) f(f)`);
    const atoms = [
      'a > 0',
      'a <= b',
      'b != -1',
      'a IS NULL',
      'b IS NOT NULL',
      'f',
      'a BETWEEN b AND 1',
      'a NOT BETWEEN 1 AND 1',
      "s IN ('x')",
      'a NOT IN (1, 2)',
      "s <> ALL (ARRAY['y'])",
    ];
    const { condition } = fc.letrec<{ condition: string }>((tie) => ({
      condition: fc.oneof(
        { maxDepth: 3 },
        fc.constantFrom(...atoms),
        tie('condition').map((inner) => `NOT (${inner})`),
        fc
          .tuple(tie('condition'), fc.constantFrom('AND', 'OR', 'AND NOT'), tie('condition'))
          .map((parts) => parts.join(' ')),
      ),
    }));
    const agrees = fc.asyncProperty(condition, async (sql) => {
      const text = fromDdl(`${TABLE}, CHECK (${sql}))`, 'postgres');
      const translated = /\bcheck ([^}]*)\}/.exec(text)![1];
      const differing = await connection.runAndReadAll(
        `FROM t WHERE ((${sql}) IS NOT FALSE) <> ((${translated}) IS TRUE)`,
      );
      expect(differing.getRows()).toEqual([]);
    });
    await fc.assert(agrees, { seed: 1, numRuns: 150 });
  });
});

describe('bad input', () => {
  test.each([
    'CREATE TABLE bad (a int,',
    'CREATE TABLE bad (a int;',
    "CREATE TABLE bad (a text DEFAULT 'open);",
    'CREATE TABLE "bad (a int);',
    'CREATE TABLE;',
    '/* never closed',
    'this is no SQL',
    `CREATE TABLE bad (a int CHECK ${'('.repeat(5000)}a${')'.repeat(5000)});`,
  ])('statement %# costs no other', (bad) => {
    const text = fromDdl(`CREATE TABLE a (id int);\n${bad}\nCREATE TABLE "b" (id text DEFAULT 'x' PRIMARY KEY);`);
    expect(code(text).filter((line) => line.startsWith('source'))).toEqual(['source a {', 'source b {']);
    expect(prose(text)).toContain('schema.sql:2:');
  });

  test('a damaged script still gives a design that checks', () => {
    const damaged = fc.tuple(fc.constantFrom(...DIALECTS.map(script)), fc.nat(1500), fc.nat(30));
    fc.assert(
      fc.property(damaged, ([text, at, length]) => void fromDdl(text.slice(0, at) + text.slice(at + length))),
      { seed: 1, numRuns: 300 },
    );
  });

  test('any names and comments give a design that checks', () => {
    const words =
      'a A grain key check class references parent metadata external source type table file stream full union upsert on until a_row pipeline import'.split(
        ' ',
      );
    const odd = [
      'a b',
      'a`b',
      'a"b',
      'a.b',
      '1st',
      'İ',
      '名',
      'a\nb',
      '--',
      '\uFFF9',
      'x\npdl-allow: nothing',
      'x\r}\u2028y',
      '',
    ];
    const name = fc.constantFrom(...RESERVED_WORDS, ...words, ...odd).map((text) => `"${text.replaceAll('"', '""')}"`);
    const table = fc
      .tuple(fc.array(name, { minLength: 1, maxLength: 2 }), name, name, name)
      .map(([path, a, b, doc]) => {
        const self = path.join('.');
        return `CREATE TABLE ${self} (${a} int PRIMARY KEY CHECK (${a} > 0), ${b} int REFERENCES ${self} CHECK (${b} < ${a}));
        COMMENT ON TABLE ${self} IS ${doc}; COMMENT ON COLUMN ${self}.${a} IS ${doc};`;
      });
    fc.assert(
      fc.property(fc.array(table, { maxLength: 5 }), (tables) => void fromDdl(tables.join('\n'), 'postgres')),
      { seed: 1, numRuns: 300 },
    );
  });
});

test.each(['CREATE TABLE `` (a int)', 'CREATE TABLE `.` (a int)', 'CREATE TABLE t (a ``, b int)'])(
  'an empty name is skipped with its cause: %s',
  (statement) => expect(prose(fromDdl(statement, 'bigquery'))).toContain('a name is empty'),
);
