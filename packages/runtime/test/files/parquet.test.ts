import path from 'node:path';
import { expect, test } from 'vitest';
import { useDataFiles } from './support.js';

const { connection, folder, load, save } = await useDataFiles();

async function parquet(query: string, fields: string, name = 'a.parquet') {
  const file = path.join(folder, name);
  await connection.run(`COPY (${query}) TO '${file}' (FORMAT parquet)`);
  return load(file, fields);
}

test.each([
  ['9007199254740993', 'int', '9007199254740993'],
  ['7::TINYINT', 'decimal(4, 2)', '7.00'],
  ['2::DOUBLE', 'int', '2'],
  ['1e15::DOUBLE', 'int', '1000000000000000'],
  ['1.000::DECIMAL(9, 3)', 'int', '1'],
  ['0.1::DOUBLE', 'decimal(4, 2)', '0.10'],
  ['0.5::DECIMAL(2, 2)', 'float', 0.5],
  ['0.5::FLOAT', 'float', 0.5],
  ['501', 'string', '501'],
  ["encode('é')", 'string', 'é'],
  ["'yes'", 'bool', true],
  ["'13/04/2024'", 'date', '2024-04-13'],
  ['NULL', 'date', null],
  ["TIMESTAMP '2024-03-04'", 'date', '2024-03-04'],
  ["DATE '2024-03-04'", 'timestamp', '2024-03-04 00:00:00'],
  ["TIMESTAMPTZ '2024-03-04 10:00:00+02'", 'timestamp', '2024-03-04 08:00:00'],
  ["TIMESTAMP_NS '2024-03-04 10:00:00.123456'", 'timestamp', '2024-03-04 10:00:00.123456'],
  ["[{x: 1, CODE: 'a'}]", 'list<Part>', [{ code: 'a' }]],
  [`'[{"code": "a"}]'`, 'list<Part>', [{ code: 'a' }]],
])('%s is a %s', async (value, type, expected) => {
  expect(await parquet(`SELECT 0 AS extra, ${value} AS "V"`, `v: ${type}?`)).toEqual([[expected]]);
  // A second column that is not plain sends the first the careful way.
  expect(await parquet(`SELECT ${value} AS v, ' 1' AS w`, `v: ${type}?, w: int`)).toEqual([[expected, '1']]);
});

test.each([
  ['1.4::DOUBLE', 'int', 'a.parquet, row 1, column `v`: 1.4 is not a whole number'],
  ['18446744073709551615::UBIGINT', 'int', 'too large'],
  ['9007199254740993', 'float', 'more digits than a float holds'],
  ['1.234::DECIMAL(9, 3)', 'decimal(9, 2)', 'more decimal places'],
  ['100.5::DECIMAL(9, 1)', 'decimal(4, 2)', 'too large'],
  ["'nan'::DOUBLE", 'float', 'not a number'],
  ["'inf'::FLOAT", 'float', 'not a finite number'],
  ["'infinity'::DATE", 'date', 'not a date'],
  ["TIMESTAMP '2024-03-04 10:00:00'", 'date', 'time of day'],
  ["TIMESTAMP_NS '2024-03-04 10:00:00.123456789'", 'timestamp', 'microseconds'],
  ["'\\xFF'::BLOB", 'string', 'a.parquet: '],
  ['[1]', 'int', 'stored as INTEGER[], which cannot be read as int'],
  ["[{cod: 'a'}]", 'list<Part>', 'the nearest is "cod"'],
  ["[{code: 'a'}, NULL]", 'list<Part>', 'has null for an element'],
  ["[{n: 1.5, price: 1, note: '', day: NULL, parts: [{code: 'a'}]}]", 'list<Line>', 'column `v.n`: 1.5 is not'],
])('%s is no %s', async (value, type, message) => {
  expect(await parquet(`SELECT ${value} AS v`, `v: ${type}?`)).toContain(message);
});

test('a late fault is found at its row', async () => {
  const query = 'SELECT CASE i WHEN 140000 THEN 0.5 ELSE i END::DOUBLE AS v FROM range(1, 150000) AS t(i)';
  expect(await parquet(query, 'v: int')).toContain('row 140000, column `v`');
});

test('a missing column, another kind of file, and a name like a pattern', async () => {
  expect(await parquet('SELECT 1 AS amuont', 'amount: int')).toContain('the nearest is "amuont"');
  expect(await load(save('b.parquet', 'id\n1\n2\n3\n4\n5\n6\n'), 'id: int')).toContain('cannot be read as Parquet');
  expect(await parquet('SELECT 1 AS id', 'id: int', '[ab].parquet')).toEqual([['1']]);
});
