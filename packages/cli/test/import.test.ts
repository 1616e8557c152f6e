import { DuckDBInstance } from '@duckdb/node-api';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { folderWith } from '../../../test/support/cli.js';
import { command } from '../../../test/support/command.js';
import { clauses, code, prose } from '../../importers/test/support.js';
import { roundTrip } from './round-trip.js';

const fromFiles = (files: Record<string, string | Uint8Array>) => roundTrip(folderWith(files), ['data', '.']);

async function inDuckDb(file: string, sql: string) {
  const instance = await DuckDBInstance.create(file);
  const connection = await instance.connect();
  await connection.run(sql);
  connection.closeSync();
  instance.closeSync();
}

describe('files', () => {
  test('a type is one that loses nothing of any value', async () => {
    const rows = [
      'id,zip,country,paid,late,Unit Price,day,unclear,at,ratio,big,gap,empty,ID,twice,twice,',
      '1,00501,NO,yes,1,"1,234.50",01/02/2024,01/02/2024,2024-01-01 00:00:00,1.5e-7,9223372036854775808,NA,,a,a,a,',
      '2,10001,NO,no,1.4,3.00,13/02/2024,03/04/2024,2024-01-02 00:00:00,2,1,2,,b,b,b,',
    ];
    const text = await fromFiles({ 't.csv': rows.join('\n') });
    expect(code(text).slice(1, 14).join('; ')).toBe(
      'id: int; zip: string; country: string; paid: bool; late: decimal(18, 1); Unit_Price: decimal(18, 2); day: date; ' +
        'unclear: string; at: timestamp; ratio: float; big: decimal(38, 0); gap: int?; empty: string?',
    );
    expect(prose(text)).toMatch(/Decide: kept as text.*--date-order dmy.*"twice" is there more than once.*`ID`/);
  });

  test('keys, classes and references are guessed, with their evidence', async () => {
    const text = await fromFiles({
      'balances.csv': 'account_id,day,balance\n1,2024-01-01,5\n1,2024-01-02,6\n2,2024-01-01,7\n2,2024-01-02,8',
      'history.csv': 'sk,person_id,valid_from,valid_to\n1,1,2024-01-01,2024-02-01\n2,1,2024-02-01,\n3,2,2024-01-05,',
      'lines.tsv': 'order_id\tline_no\tamount\n1\t1\t5\n1\t2\t6\n2\t1\t7',
      'log.csv': 'order_id,amount\n9,1\n9,2',
      'orders.json':
        '{"data": [{"id": 1, "placed_at": "2024-01-01T10:00:00Z", "tags": []}, {"id": 2, "placed_at": "2024-01-02T10:00:00Z"}]}',
      'overlapping.csv': 'person_id,valid_from,valid_to\n1,2024-01-01,2024-03-01\n1,2024-02-01,\n2,2024-01-01,',
      'rates.jsonl': '{"day": "2024-01-01", "rate": 1.125}\n{"day": "2024-01-02"}',
    });
    expect(clauses(text)).toEqual([
      ...['grain {account_id, day}', 'class IsSnapshot on day'],
      ...['grain {person_id, valid_from}', 'class IsMultiVersion on valid_from until valid_to'],
      ...['grain {order_id, line_no}', 'references {order_id} -> orders'],
      'grain {log_row}',
      ...['grain {id}', 'class IsEvent on placed_at'],
      ...['grain {person_id, valid_from}', 'class IsEvent on valid_from'],
      ...['grain {day}', 'class IsSeqEvent on day'],
    ]);
    expect(prose(text)).toContain(
      'Guess: unique in all 3 rows, which is little evidence. So are {sk} and {valid_from}.',
    );
  });

  test('a repeat in the last of many rows refutes a key', async () => {
    const rows = Array.from({ length: 12_000 }, (_, i) => `${i % 200},${Math.floor(i / 200)}`);
    expect(clauses(await fromFiles({ 't.csv': ['a_id,b_id', ...rows, '0,0', '0,99'].join('\n') }))).toEqual([
      'grain {t_row}',
    ]);
  });

  test("a spreadsheet's export is read, and a bad file costs no other", async () => {
    const text = await fromFiles({
      'Sales 2024.csv': Buffer.from('\uFEFFSales, by shop\r\n\r\nid;Größe\r\n1;1.234\r\n2;0,5\r\n', 'utf16le'),
      'ragged.csv': 'a,b\n1,2\n3,4\n5',
      'bare.csv': '1,2\n3,4',
      'book.xlsx': '',
    });
    expect(code(text)).toEqual([
      'source Sales_2024 file "Sales 2024.csv" {',
      'id: int',
      'Größe: decimal(18, 1)',
      'grain {id}',
      '}',
    ]);
    expect(prose(text)).toMatch(/book.xlsx.*bare.csv, line 1.*needs a header.*ragged.csv, line 4/);
  });

  test('an option settles what the values leave open', async () => {
    const options = ['--date-order', 'mdy'];
    const text = await roundTrip(folderWith({ 't.csv': 'day\n01/02/2024' }), ['data', 't.csv', ...options], options);
    expect(code(text)).toContain('day: date');
    expect(prose(text)).toContain('give `pdl verify` and `pdl run` the same');
  });

  test('the value that keeps a column from being a number is named', async () => {
    const text = await fromFiles({ 't.csv': 'amount\n#DIV/0!\n1.50\n2' });
    expect(text).toContain('-- Decide: kept as text, since "#DIV/0!" is not a number.\n  amount: string');
  });

  test('Parquet keeps its types', async () => {
    const folder = folderWith();
    const rows =
      "SELECT range AS id, '1' AS text, 1.5::DECIMAL(4, 1) AS d, 'nan'::DOUBLE AS odd, [1] AS list FROM range(3)";
    await inDuckDb(':memory:', `COPY (${rows}) TO '${folder}/t[1].parquet'`);
    expect(code(await roundTrip(folder, ['data', 't[1].parquet'])).slice(1, -1)).toEqual([
      'id: int',
      'text: string',
      'd: decimal(4, 1)',
      'odd: string',
      'list: opaque',
      'grain {id}',
    ]);
  });
});

test('a DuckDB file is profiled and left as it was', async () => {
  const folder = folderWith();
  const file = path.join(folder, 'dw.duckdb');
  await inDuckDb(
    file,
    `CREATE SCHEMA s; CREATE TABLE t (code text PRIMARY KEY, b blob); CREATE VIEW v AS SELECT 1 AS a;
     CREATE TABLE s.t AS SELECT range::HUGEINT AS id, uuid() AS "end", now() AS seen, 'a'::ENUM('a') AS e FROM range(5)`,
  );
  const before = fs.readFileSync(file);
  const text = await roundTrip(folder, ['data', 'dw.duckdb'], ['--db', 'dw.duckdb']);
  expect(clauses(text)).toEqual(['grain {code}', 'grain {id}']);
  expect(text).toContain('source s_t table "s.t" {');
  expect(prose(text)).toMatch(/Stored as BLOB.*`main.v`: a view/);
  expect(code((await command(['import', 'data', 'dw.duckdb', '--table', 'v'], folder)).stdout)[0]).toBe(
    'source v table "main.v" {',
  );
  expect(fs.readFileSync(file).equals(before)).toBe(true);
});

test('migrations are read in order, in any encoding, into a formatted design', async () => {
  const folder = folderWith({
    'db/V2__t.sql': Buffer.from('\uFEFFCREATE TABLE t (größe int)', 'utf16le'),
    'db/V10__key.sql': 'ALTER TABLE t ADD PRIMARY KEY (größe)',
    'db/V10__key.down.sql': 'DROP TABLE t',
  });
  expect(await command(['import', 'ddl', 'db', '--out', 'a.pdl'], folder)).toEqual({
    status: 0,
    stdout: '',
    stderr: 'Imported 1 source.\n',
  });
  expect(clauses(fs.readFileSync(path.join(folder, 'a.pdl'), 'utf8'))).toEqual(['grain {größe}']);
  expect((await command(['fmt', '--check'], folder)).status).toBe(0);
});

test("a dbt project's artifacts are found in its target folder", async () => {
  const artifact = (kind: string, node: object) =>
    JSON.stringify({ metadata: { dbt_schema_version: `/dbt/${kind}/v1.json` }, nodes: { a: node } });
  const folder = folderWith({
    'target/manifest.json': artifact('manifest', { resource_type: 'seed', name: 'a', schema: 's' }),
    'target/catalog.json': artifact('catalog', { columns: { day: { name: 'day', type: 'DATE' } } }),
  });
  expect(code((await command(['import', 'dbt', '.'], folder)).stdout).slice(0, 2)).toEqual([
    'source a table "s.a" {',
    'day: date?',
  ]);
});

test.each([
  [['ddl', 'absent.sql'], 'cannot read absent.sql'],
  [['ddl', 'a.sql'], 'there is no table to import\n  - a.sql:1:'],
  [['ddl', 'a.sql', '--out', 'a.sql'], 'a.sql exists already'],
  [['dbt', '.'], 'there is no manifest.json'],
  [['data', 'a.sql'], 'a.sql is neither a DuckDB database'],
  [['data', 'absent.duckdb'], 'there is no file or folder absent.duckdb'],
])('%s is refused', async (args, message) => {
  const { status, stderr } = await command(['import', ...args], folderWith({ 'a.sql': 'nonsense' }));
  expect(status).toBe(2);
  expect(stderr).toContain(`error: ${message}`);
});
