import fc from 'fast-check';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { findDataFile } from '../../src/files/index.js';
import { useDataFiles, utf16 } from './support.js';

const { folder, load, reader, rowsOf, save } = await useDataFiles();

const csv = reader('a.csv');

const FIELDS = 'order_id: int, city: string, zip: string, amount: decimal(8, 2)?, day: date, paid: bool';
const CLEAN = `order_id,city,zip,amount,day,paid
1,Tromsø,00501,1234.50,2024-04-03,true
2,“Köln” €,NO,,2024-04-13,false
`;
const ROWS = [
  ['1', 'Tromsø', '00501', '1234.50', '2024-04-03', true],
  ['2', '“Köln” €', 'NO', null, '2024-04-13', false],
];
const eachLine = (change: (line: string, index: number) => string) =>
  CLEAN.trimEnd().split('\n').map(change).join('\n');

describe('a file saved another way gives the same rows', () => {
  test.each(
    Object.entries({
      clean: CLEAN,
      'byte-order mark': `\uFEFF${CLEAN}`,
      'byte-order mark and quotes': `\uFEFF${CLEAN.replace(/[^,\n]+/g, '"$&"')}`,
      'UTF-16': utf16(CLEAN),
      'UTF-16, big end first': utf16(CLEAN).swap16(),
      'UTF-16 without a mark': Buffer.from(CLEAN, 'utf16le'),
      'Windows-1252': Buffer.from(CLEAN.replace('“', '\x93').replace('”', '\x94').replace('€', '\x80'), 'latin1'),
      CRLF: CLEAN.replaceAll('\n', '\r\n'),
      CR: CLEAN.replaceAll('\n', '\r'),
      'mixed line ends': CLEAN.replace('\n', '\r\n'),
      'no last line end': CLEAN.trimEnd(),
      'semicolons and decimal commas': CLEAN.replaceAll(',', ';').replace('1234.50', '1.234,50'),
      'a space after each comma': CLEAN.replaceAll(',', ', '),
      tabs: CLEAN.replaceAll(',', '\t'),
      'sep line': `sep=^\n${CLEAN.replaceAll(',', '^')}`,
      title: `"Orders" by day, 2024\n\n${CLEAN}`,
      'blank rows': CLEAN.replace('true\n', 'true\n\n,,,,,\n  \n') + ',,,,,\n\n',
      'headers in another style': CLEAN.replace('order_id,city', ' Order ID ,CITY'),
      'another order': eachLine((line) => line.split(',').reverse().join()),
      'extra columns': eachLine((line) => `x,${line},x`),
      'a delimiter after every row': eachLine((line, i) => (i ? `${line},` : line)),
      'a delimiter after the header': eachLine((line, i) => (i ? line : `${line},`)),
      'yes and no': CLEAN.replace('true', 'Yes').replace('false', 'NO'),
      'day first': CLEAN.replace('2024-04-03', '03/04/2024').replace('2024-04-13', '13/04/2024'),
      'month first': CLEAN.replace('2024-04-03', '4/3/2024').replace('2024-04-13', '4/13/2024'),
      'N/A': CLEAN.replace('NO,,', 'NO,#N/A,'),
    }),
  )('%s', async (_, content) => expect(await csv(content, FIELDS)).toEqual(ROWS));
});

test('the table has the declared types, and a required field may be NULL in it', async () => {
  expect(await csv(CLEAN.replace('1,Tromsø', ','), FIELDS)).toEqual([[null, null, ...ROWS[0]!.slice(2)], ROWS[1]]);
  expect((await rowsOf('DESCRIBE loaded')).map(([, type]) => type).join(' ')).toBe(
    'BIGINT VARCHAR VARCHAR DECIMAL(8,2) DATE BOOLEAN',
  );
});

test('text is kept exactly, and only an unquoted empty cell is NULL', async () => {
  const text = 'id,s\n1,\n2,""\n3, a \n4,NULL\n5,"a\r\n""b"""\n6,5" nail\n';
  const kept = [null, '', ' a ', 'NULL', 'a\r\n"b"', '5" nail'].map((s, i) => [`${i + 1}`, s]);
  expect(await csv(text, 'id: int, s: string?')).toEqual(kept);
  expect(await csv(utf16(text), 'id: int, s: string?')).toEqual(kept);
});

test('spaces in the header alone leave the cells as they are', async () => {
  expect(await csv('id, a, b\n1, x,y', 'id: int, a: string, b: string')).toEqual([['1', ' x', 'y']]);
});

test('what is assumed is said', async () => {
  const notes: string[] = [];
  const content = Buffer.from('shop,n\nTroms\xf8,1\nTotal,1', 'latin1');
  expect(await csv(content, 'shop: string, n: int', { warn: (note) => notes.push(note) })).toHaveLength(2);
  expect(notes).toEqual([expect.stringContaining('read as Windows-1252'), expect.stringContaining('says "Total"')]);
});

test('a signal stops the reading', async () => {
  const signal = AbortSignal.abort(new Error('stopped'));
  await expect(csv(utf16(CLEAN), FIELDS, { signal })).rejects.toThrow('stopped');
});

test('a header alone is no rows', async () => {
  expect(await csv('a,b', 'a: int, b: int')).toEqual([]);
  expect(await csv(utf16('a,b\r\n'), 'a: int, b: int')).toEqual([]);
});

test.each<[string | Buffer, string]>([
  ['', 'a.csv: it is empty; a file with no rows still needs its header'],
  ['id,amuont\n1,2', 'a.csv, line 1: there is no column `amount` (the nearest is "amuont")'],
  ['Report\nid;x\n1;2', 'a.csv, line 2: there is no column `amount`; not declared: "x"'],
  ['1,2\n3,4', 'needs a header'],
  ['id^amount\n1^2', '--delimiter'],
  [
    'id,amount,amount\n1,2,3',
    'column `amount` is there more than once: "amount" in position 2 and "amount" in position 3',
  ],
  ['id,amount\n1,2\n3', 'a.csv, line 3: the row has 1 cell, but the header has 2'],
  ['id,amount\n1,2\n3,4,5', 'line 3: the row has 3 cells, but the header has 2'],
  ['id,amount\n1,2\n3,4,', 'line 3: the row has 3 cells, but the header has 2'],
  ['id,amount\n1,2,\n3,4', 'line 2: the row has 3 cells'],
  ['id,amount\n1,"2\n3,4\n', 'line 2: the quote that opens "2\\n3,4\\n" is never closed'],
  ['id,amount\n1,"2"3\n', 'line 2: the cell that starts "2" goes on after its closing quote'],
  ['id,x,amount\n1,"a\r\nb",2\n\n2,"c\nd",1.4', 'a.csv, line 6, column `amount`: "1.4" is not a whole number'],
  [Buffer.from('PK\x03\x04'), 'save the sheet as CSV'],
  [Buffer.from('id,amount,x\n1,2,\xc3\xa9\n2,3,\xe9\n', 'latin1'), 'line 3: '],
  [Buffer.from('id,amount,x\n1,2,\xcc\xee\xf1\xea\xe2\xe0', 'latin1'), '--encoding windows-1251'],
])('refuses %j', async (content, message) => {
  expect(await csv(content, 'id: int, amount: int')).toContain(message);
});

test('options name an encoding, a delimiter and a NULL', async () => {
  const content = Buffer.from('id^s\n1^\xcc\xee\xf1\xea\xe2\xe0\n2^-', 'latin1');
  expect(await csv(content, 'id: int, s: string?', { encoding: 'windows-1251', delimiter: '^', nulls: ['-'] })).toEqual(
    [
      ['1', 'Москва'],
      ['2', null],
    ],
  );
});

describe('far into a long file', () => {
  const long = (first: string, last: string) => `v,s\r\n${first},x\r\n${',"é""\r\n€"\r\n'.repeat(60_000)}${last},x\r\n`;

  test('a fault is found at its line', async () => {
    expect(await csv(long('1', '1.4'), 'v: int?, s: string')).toContain('line 120003, column `v`');
  });

  test('evidence settles the first row', async () => {
    expect((await csv(long('03/04/2024', '13/04/2024'), 'v: date?, s: string'))[0]).toEqual(['2024-04-03', 'x']);
    expect(await rowsOf('SELECT s, count(*) FROM loaded GROUP BY s ORDER BY s')).toEqual([
      ['x', '2'],
      ['é"\r\n€', '60000'],
    ]);
    expect((await csv(long('1.234', '"1,5"'), 'v: float?, s: string'))[0]).toEqual([1234, 'x']);
  });
});

test('DuckDB and our own parser agree on any text', async () => {
  const piece = fc.constantFrom(
    'a',
    'é',
    ' ',
    ',',
    ',',
    '"',
    '""',
    '"x"',
    '\n',
    '\n',
    '\r\n',
    '\r',
    '\\',
    '#',
    'a,b\n',
  );
  await fc.assert(
    fc.asyncProperty(fc.array(piece, { maxLength: 9 }), async (pieces) => {
      // A sep line sends the file the careful way.
      const text = `a,b\n${pieces.join('')}`;
      const [fast, careful] = [
        await csv(text, 'a: string, b: string?'),
        await csv(`sep=,\n${text}`, 'a: string, b: string?'),
      ];
      if (typeof careful === 'string') expect(fast).toBeTypeOf('string');
      else expect(fast).toEqual(careful);
    }),
    { seed: 1, numRuns: 200 },
  );
});

test('a name is never a pattern, and a folder never a column', async () => {
  save('a1.csv', 'id\n9');
  for (const name of ['a[1].csv', "it's.csv", 'id=7/a.csv', 'a{1}.csv'])
    expect(await load(save(name, 'id\n1'), 'id: int')).toEqual([['1']]);
});

test('a missing file and an unknown format are named', async () => {
  expect(await load(path.join(folder, 'no.csv'), 'id: int')).toBe('cannot read no.csv: no such file or directory');
  expect(await load(save('a.xlsx', ''), 'id: int')).toContain('a data file ends in .csv, .tsv');
});

test('a source has one file in a folder', () => {
  const files = ['Orders.CSV', 'orders.md', 'shops.csv', 'shops.json'].map((name) => save(`data/${name}`, ''));
  const data = path.join(folder, 'data');
  expect(findDataFile(data, 'orders')).toBe(files[0]);
  expect(findDataFile(data, 'order')).toBeUndefined();
  expect(() => findDataFile(data, 'shops')).toThrow('shops.csv and shops.json');
});
