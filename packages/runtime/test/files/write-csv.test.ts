import fc from 'fast-check';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { writeCsv } from '../../src/files/index.js';
import { columnsOf, useDataFiles } from './support.js';

const { connection, folder, load, reader, rowsOf, save } = await useDataFiles();

const file = path.join(folder, 'out', "it's [1].csv");

async function written(query: string, fields: string, spreadsheet = false) {
  await writeCsv(connection, query, columnsOf(fields), file, { spreadsheet });
  return fs.readFileSync(file, 'utf8');
}

test('writes the plain spellings', async () => {
  const query = `SELECT -0.5::DECIMAL(2, 2) AS "a,""b", true AS b, DATE '2024-03-04' AS c,
    TIMESTAMP '2024-03-04 10:00:00' AS d, NULL::INT AS e, '' AS f, '=1' AS g, [{code: 'x'}] AS h`;
  const fields = '`a,"b`: decimal(2, 2), b: bool, c: date, d: timestamp, e: int?, f: string, g: string, h: list<Part>';
  expect(await written(query, fields)).toBe(
    '"a,""b",b,c,d,e,f,g,h\n-0.50,true,2024-03-04,2024-03-04 10:00:00,,"",=1,"[{""code"":""x""}]"\n',
  );
  expect(await written('SELECT 1 AS a WHERE false', 'a: int?')).toBe('a\n');
});

test('for a spreadsheet, formulas stay text and numbers stay numbers', async () => {
  const query = `SELECT unnest(['=1+1', ' @x', '-2', 'a=b']) AS "+s", -1 AS n`;
  expect(await written(query, '`+s`: string, n: int', true)).toBe("\uFEFF'+s,n\n'=1+1,-1\n' @x,-1\n'-2,-1\na=b,-1\n");
});

test('a failure leaves the old file, and nothing beside it', async () => {
  const before = await written('SELECT 1 AS a', 'a: int');
  const failing = `SELECT CASE WHEN i < 300000 THEN i ELSE error('late') END AS a FROM range(300001) AS t(i)`;
  await expect(written(failing, 'a: int')).rejects.toThrow('late');
  expect(fs.readFileSync(file, 'utf8')).toBe(before);
  expect(fs.readdirSync(path.dirname(file))).toHaveLength(1);
  const below = path.join(save('plain', ''), 'a.csv');
  await expect(writeCsv(connection, 'SELECT 1 AS a', columnsOf('a: int'), below, {})).rejects.toThrow('cannot write');
});

test('what is written reads back to the same rows', async () => {
  const text = fc.string({ unit: fc.constantFrom(...'a1é😀 ,;"\'\\\n\r\t=', 'NULL'), maxLength: 4 });
  const decimal = (digits: bigint, scale: number) =>
    fc.bigInt(1n - 10n ** digits, 10n ** digits - 1n).map((value) => `${value}e-${scale}`);
  const time = fc.date({ min: new Date('0001-01-01'), max: new Date('9999-12-31'), noInvalidDate: true });
  const day = time.map((value) => value.toISOString().slice(0, 10));
  const values: Record<string, fc.Arbitrary<unknown>> = {
    string: text,
    int: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n).map(String),
    'decimal(5, 3)': decimal(5n, 3),
    'decimal(38, 38)': decimal(38n, 38),
    float: fc.double({ noNaN: true, noDefaultInfinity: true }),
    bool: fc.boolean(),
    date: day,
    timestamp: time,
    'list<Line>': fc.array(
      fc.record({
        n: fc.nat(),
        price: decimal(38n, 18),
        note: fc.option(text),
        day,
        parts: fc.option(fc.array(fc.record({ code: text }), { maxLength: 1 })),
      }),
      { maxLength: 2 },
    ),
  };
  const tables = fc.subarray(Object.keys(values), { minLength: 1, maxLength: 3 }).chain((types) => {
    const row = fc.record(Object.fromEntries(types.map((type, i) => [`c${i}`, fc.option(values[type]!, { freq: 3 })])));
    return fc.tuple(fc.constant(types.map((type, i) => `c${i}: ${type}?`).join()), fc.array(row, { maxLength: 4 }));
  });
  await fc.assert(
    fc.asyncProperty(tables, async ([fields, rows]) => {
      expect(await reader('in.json')(JSON.stringify(rows), fields)).toHaveLength(rows.length);
      const before = await rowsOf('FROM loaded');
      await written('FROM loaded', fields);
      expect(await load(file, fields)).toEqual(before);
    }),
    { seed: 1, numRuns: 120 },
  );
});
