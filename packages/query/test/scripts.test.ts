// Where statements end, and that one which cannot be read costs no other.
import { textOf } from '@pdl/core';
import { describe, expect, test } from 'vitest';
import { QUERY_DIALECTS } from '../src/dialects.js';
import { loadSqlParser, statementsOf } from '../src/parser.js';
import { checkSql } from './support.js';

const WRONG = 'SELECT sum(o.shipping) FROM orders o JOIN lines l ON l.order_id = o.order_id';
const parser = await loadSqlParser();

/** The lines that end in `-- expect: CODE` have that diagnostic, and no others have any. */
function expectMarks(dialect, script) {
  const marks = script.split('\n').flatMap((line, index) => {
    const code = /-- expect: (\S+)$/.exec(line)?.[1];
    return code ? `${index + 1} ${code}` : [];
  });
  for (const text of [script, `\uFEFF${script.replaceAll('\n', '\r\n')}`, script.replaceAll('\n', '\r')]) {
    const { places, messages } = checkSql(text, dialect);
    expect(places, messages.join('\n')).toEqual(marks);
  }
}

describe.each(QUERY_DIALECTS)('in %s', (dialect) => {
  test.each([
    ['a quote', `SELECT 'open FROM orders;`],
    ['a quoted name', `SELECT "open FROM orders;`],
    ['a comment', `SELECT /* open FROM orders;`],
    ['a bracket', `SELECT (1 FROM orders;`],
  ])('%s that is never closed costs its own statement', (_, broken) =>
    expectMarks(
      dialect,
      `${WRONG}; -- expect: fan-trap
      ${broken} -- expect: not-analysed
      ${WRONG} WHERE 'a' <> 'b'; -- expect: fan-trap
      ${WRONG}; -- expect: fan-trap`,
    ),
  );

  test('a string may hold statements', () =>
    expectMarks(dialect, `SELECT 'a;\nSELECT ''b'';\n'/* c */ AS text;\n${WRONG} -- expect: fan-trap`));
});

test('an open quote is reported where it opens', () => {
  const { diagnostics, messages } = checkSql(`SELECT 1, $a$ open;\nSELECT 2`, 'postgres');
  expect(diagnostics.map(({ span }) => span.start)).toEqual([10]);
  expect(messages[0]).toContain('this quote is never closed');
});

test("psql's commands, and the rows of a COPY", () =>
  expectMarks(
    'postgres',
    `\\timing on
\\echo it's time
SET search_path = shop, public; \\echo it's set
COPY notes (id, note) FROM stdin; -- expect: not-analysed
1\tit's; SELECT nothing
\\.
${WRONG} \\gset it's -- expect: fan-trap
VACUUM (ANALYZE) orders;
${WRONG} -- expect: fan-trap
\\g
BEGIN; ${WRONG}; END; -- expect: fan-trap`,
  ));

test.each([
  ['sqlite', '.mode csv\n.output "it\'s.csv"'],
  ['duckdb', '.timer on'],
  ['snowflake', '!set variable_substitution=true'],
  ['mysql', 'source setup.sql\nSELECT 1\\G'],
  ['sqlserver', ':setvar name "it\'s"\n:r setup.sql'],
])("the commands of %s's client", (dialect, commands) =>
  expectMarks(dialect, `${commands}\n${WRONG} -- expect: fan-trap`),
);

test.each([
  ['postgres', `CREATE FUNCTION f() RETURNS int AS $f$ BEGIN SELECT 'a', $$'$$; RETURN 1; END $f$ LANGUAGE plpgsql;`],
  ['postgres', `CREATE FUNCTION f(n int) RETURNS int BEGIN ATOMIC SELECT 1; SELECT n; END;`],
  ['postgres', `DO $$ BEGIN PERFORM n; SELECT n; END $$;`],
  ['mysql', `CREATE PROCEDURE p(n int) BEGIN IF n THEN SELECT CASE n WHEN 1 THEN 2 END; END IF; SELECT n; END;`],
  ['mysql', `DELIMITER $$\nCREATE DEFINER=a@b PROCEDURE p(n int) BEGIN SELECT 1; SELECT n; END$$\nDELIMITER ;`],
  ['mysql', `CREATE PROCEDURE p(n int) BEGIN SELECT n;`],
  ['sqlite', `CREATE TRIGGER t AFTER INSERT ON orders BEGIN SELECT 1; SELECT new.order_id; END;`],
  ['bigquery', `CREATE PROCEDURE p(n INT64) BEGIN BEGIN TRANSACTION; SELECT n; COMMIT; END;`],
])("a routine's variables are not taken for columns: %s, %s", (dialect, routine) =>
  expect(checkSql(`${routine}\n${WRONG}`, dialect).codes).toEqual(['not-analysed', 'fan-trap']),
);

test('a view as mysqldump writes it', () =>
  expectMarks(
    'mysql',
    `/*!40101 SET NAMES utf8 */;
    LOCK TABLES orders WRITE;
    /*!50001 CREATE ALGORITHM=UNDEFINED */ /*!50013 DEFINER=\`a\`@\`b\` SQL SECURITY DEFINER */
    /*!50001 VIEW fees AS ${WRONG} */; -- expect: fan-trap
    DELIMITER //
    ${WRONG}// -- expect: fan-trap
    DELIMITER ;
    ${WRONG} -- expect: fan-trap`,
  ));

describe('SQL Server', () => {
  test.each([
    ['SELECT 1', 'SELECT 2 UNION ALL SELECT 3 EXCEPT SELECT 4', 'SELECT (SELECT 5)'],
    ['SELECT CASE WHEN a = 1 THEN 2 ELSE 3 END FROM t WITH (NOLOCK)', 'WITH c (a) AS (SELECT 1) SELECT a FROM c'],
    ['INSERT t SELECT 1', 'SELECT 2', 'INSERT INTO t VALUES (1)', 'SELECT 3', 'INSERT t EXEC p', 'EXEC q'],
    ['WITH c AS (SELECT 1 a) INSERT t SELECT a FROM c', 'UPDATE t SET a = 1', 'DELETE t', 'TRUNCATE TABLE t'],
    [
      'DROP TABLE IF EXISTS #t',
      'ALTER TABLE t DROP COLUMN a',
      'SELECT a FROM t ORDER BY a OFFSET 1 ROW FETCH NEXT 1 ROW ONLY',
    ],
    ['CREATE VIEW v WITH SCHEMABINDING AS WITH c AS (SELECT 1 a) SELECT a FROM c', 'SELECT 1'],
    ['ALTER TABLE t ADD FOREIGN KEY (a) REFERENCES u ON DELETE CASCADE', 'SELECT 1 FROM t INNER MERGE JOIN u ON 1 = 1'],
    ['SELECT 1', 'MERGE t USING u ON 1 = 1 WHEN MATCHED THEN UPDATE SET a = 1 WHEN NOT MATCHED THEN INSERT VALUES (1)'],
  ])('needs no semicolon: %s', (...statements) => {
    const found = statementsOf({ path: 'q.sql', text: statements.join(' ') }, parser, 'sqlserver');
    expect(found.map(({ span, failure }) => failure?.reason ?? textOf(span))).toEqual(statements);
  });

  test('has the queries in procedures checked', () =>
    expectMarks(
      'sqlserver',
      `USE shop
      GRANT SELECT, UPDATE ON orders TO analyst
      GO
      CREATE OR ALTER PROCEDURE dbo.report @since AS date WITH EXECUTE AS OWNER AS
      BEGIN
        SET NOCOUNT ON
        DECLARE @fees int = (${WRONG}) -- expect: fan-trap
        IF EXISTS (SELECT * FROM sys.objects) AND @fees > 0
          ${WRONG} -- expect: fan-trap
        ELSE BEGIN TRY
          DECLARE fees CURSOR FOR ${WRONG} -- expect: fan-trap
          again: FETCH NEXT FROM fees INTO @fees
          PRINT 'SELECT'
        END TRY BEGIN CATCH THROW END CATCH
        RETURN (${WRONG}) -- expect: fan-trap
      END
      go 2 -- twice
      SELECT (1 FROM orders -- expect: not-analysed
      GO
      ${WRONG} -- expect: fan-trap`,
    ));

  test('knows a table from its SELECT INTO, until it is written to', () =>
    expectMarks(
      'sqlserver',
      `SELECT order_id, total = sum(amount) INTO #totals FROM lines GROUP BY order_id
      SELECT sum(o.shipping) FROM orders o JOIN #totals t ON t.order_id = o.order_id
      SELECT sum(t.total) FROM #totals t JOIN payments p ON t.order_id = p.order_id -- expect: fan-trap
      UPDATE t SET order_id = 1 FROM #totals t -- expect: not-analysed
      SELECT order_id INTO #ids FROM orders UNION SELECT order_id FROM lines
      INSERT #ids VALUES (1) -- expect: not-analysed`,
    ));
});

test.each([
  ['sqlserver', 'CREATE VIEW dbo.[fees] (id) WITH SCHEMABINDING AS'],
  ['sqlserver', 'ALTER VIEW fees (id) AS'],
  ['postgres', 'CREATE MATERIALIZED VIEW IF NOT EXISTS fees (id) USING heap TABLESPACE fast AS'],
])('the options before a query do not hide it: %s, %s', (dialect, header) =>
  expect(checkSql(`${header} SELECT order_id FROM orders; SELECT * FROM fees`, dialect)).toMatchObject({
    codes: [],
    grain: 'id',
  }),
);

test("the columns before MySQL's SELECT do not rename its own", () =>
  expect(checkSql('CREATE TABLE t (n int) SELECT order_id FROM orders; SELECT * FROM t', 'mysql').grain).toBe(
    'order_id',
  ));

test.each([
  ['SELECT 1', 'order_id'],
  ['INSERT INTO t SELECT ) x', undefined],
])('an INSERT that cannot be read still changes its table: %s', (between, grain) =>
  expect(checkSql(`CREATE TABLE t AS SELECT * FROM orders; ${between}; FROM t`).grain).toBe(grain),
);

test.each(['CREATE VIEW v AS', 'INSERT INTO t'])('a misspelt query is not passed over: %s', (header) =>
  expect(checkSql(`${header} SELCT order_id FROM orders`).codes).toEqual(['not-analysed']),
);

test('nor is one that the parser loses', () =>
  expect(checkSql(`INSERT INTO t REPLACE USING (a) ${WRONG}`, 'spark').codes).toEqual(['fan-trap']));
