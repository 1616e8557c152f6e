import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { ReadOptions } from '../../src/files/index.js';
import { useDataFiles, utf16 } from './support.js';

const { reader } = await useDataFiles();

const csv = reader('a.csv');

/** One column's values, or the refusal. UTF-16 never takes the fast way, so both ways are held to one result. */
async function column(type: string, cells: string[], options: ReadOptions = {}, delimiter = ',') {
  const text = ['id' + delimiter + 'v', ...cells.map((cell) => `1${delimiter}"${cell.replaceAll('"', '""')}"`)].join(
    '\n',
  );
  const result = await csv(text, `id: int, v: ${type}?`, options);
  expect(await csv(utf16(text), `id: int, v: ${type}?`, options)).toEqual(result);
  return typeof result === 'string' ? result : result.map((row) => row[1]);
}

const WIDE = '-12345678901234567890.123456789012345678';

test.each<[string, Record<string, unknown>]>([
  ['int', { '9223372036854775807': '9223372036854775807', '-9223372036854775808': '-9223372036854775808' }],
  ['int', { '1.0': '1', ' +07 ': '7', '1e+05': '100000', '1,234,567': '1234567', '1,234': '1234', '1 234': '1234' }],
  ['int', { NULL: null, 'n/a': null, '\\N': null, '': null, '-0': '0', '１２': '12', '12,34,567': '1234567' }],
  ['decimal(38, 18)', { [WIDE]: WIDE }],
  ['decimal(8, 2)', { '1.5000': '1.50', '.5': '0.50', '(3.10)': '-3.10', '−2': '-2.00', '$1,234.50': '1234.50' }],
  ['decimal(8, 2)', { '1.234': '1234.00', '1,5': '1.50', '1\u202f234,5 €': '1234.50', '2,00-': '-2.00' }],
  ['float', { '1.234': 1.234, '1e-7': 1e-7, "1'234": 1234 }],
  ['bool', { YES: true, n: false, '1': true, '0.0': false, ' True ': true }],
  [
    'date',
    { '2024/3/4': '2024-03-04', '20240304': '2024-03-04', '4-Mar-2024': '2024-03-04', '04.04.2024': '2024-04-04' },
  ],
  ['date', { 'Monday, March 4th, 2024': '2024-03-04', '2024-03-04T00:00:00.000Z': '2024-03-04' }],
  [
    'timestamp',
    { '2024-03-04T10:00:00.123456000Z': '2024-03-04 10:00:00.123456', '2024-03-04': '2024-03-04 00:00:00' },
  ],
  [
    'timestamp',
    { '2024-03-01T00:30:00+01:00': '2024-02-29 23:30:00', '2024-03-04 10:00 -0530': '2024-03-04 15:30:00' },
  ],
  ['timestamp', { '3/14/2024 12:05 AM': '2024-03-14 00:05:00', '3/4/2024 1:05:09 pm': '2024-03-04 13:05:09' }],
  ['list<Part>', { '[{"Code": "a", "x": 1}]': [{ code: 'a' }], '[]': [], '': null }],
])('%s reads %j', async (type, values) => {
  expect(await column(type, Object.keys(values))).toEqual(Object.values(values));
});

test.each([
  ['int', ['1.4'], 'a.csv, line 2, column `v`: "1.4" is not a whole number'],
  ['int', ['9223372036854775808'], 'too large'],
  ['int', ['1e999999999'], 'too large'],
  ['int', ['1.23457E+15'], 'lost its last digits'],
  ['int', ['0x10'], 'not a number'],
  ['int', ['1_000'], 'not a number'],
  ['int', ['1,23,4'], 'not a number'],
  ['int', ['1.000'], "a decimal mark (--decimal-mark '.') or a thousands separator (--decimal-mark ',')"],
  ['int', ['1,234'], '--decimal-mark'],
  ['decimal(4, 2)', ['0.125'], 'more decimal places than decimal(4, 2) holds'],
  ['decimal(4, 2)', ['100'], 'too large for decimal(4, 2)'],
  [
    'decimal(4, 2)',
    ['1.5', '1,5'],
    'line 3, column `v`: "1,5" has a decimal comma, but "1.5" in line 2 has a decimal point',
  ],
  ['decimal(4, 2)', ['$1', '€1'], 'has the currency €'],
  ['float', ['NaN'], '--null NaN'],
  ['float', ['-inf'], 'not a finite number'],
  ['float', ['1e400'], 'beyond the range'],
  ['float', ['12%'], 'percentage'],
  ['bool', ['2'], 'not a bool'],
  ['date', ['03/04/2024'], 'may have the day first (--date-order dmy) or the month (--date-order mdy)'],
  ['date', ['13/04/2024', '04/13/2024'], 'has the month first, but "13/04/2024" in line 2 has the day first'],
  ['date', ['13/04/24'], '--century-start'],
  ['date', ['2023-02-29'], 'is not a valid date'],
  ['date', ['2024-03-04 10:00:00'], 'has a time of day'],
  ['date', ['45000'], '--numeric-dates'],
  ['date', ['infinity'], 'not a date'],
  ['timestamp', ['2024-03-04 24:30:00'], 'invalid time of day'],
  ['timestamp', ['2024-03-04 10:00:00 CST'], 'names a time zone'],
  ['timestamp', ['2024-03-04 10:00:00.1234567'], 'microseconds'],
  ['list<Part>', ['[{"code": "a"'], 'not a list in JSON'],
  ['list<Part>', ['[1]'], 'not an object'],
  ['list<Line>', ['[{"n": 1.5}]'], 'line 2, column `v.n`: 1.5 is not a whole number'],
])('%s refuses %j', async (type, cells, message) => {
  expect(await column(type, cells)).toContain(message);
});

test('between semicolons, 1.234 needs evidence or an option', async () => {
  expect(await column('float', ['1.234'], {}, ';')).toContain('--decimal-mark');
  expect(await column('float', ['1.234', '0.5'], {}, ';')).toEqual([1.234, 0.5]);
  expect(await column('float', ['1.234', '0,5'], {}, ';')).toEqual([1234, 0.5]);
  expect(await column('float', ['1.234'], { decimalMark: ',' }, ';')).toEqual([1234]);
});

test('an option settles a column, and what contradicts it is refused', async () => {
  expect(await column('date', ['03/04/2024'], { dateOrder: 'mdy' })).toEqual(['2024-03-04']);
  expect(await column('date', ['13/04/2024'], { dateOrder: 'mdy' })).toContain('but --date-order has the month first');
  expect(await column('date', ['3/4/49', '3/4/50'], { dateOrder: 'dmy', centuryStart: 1950 })).toEqual([
    '2049-04-03',
    '1950-04-03',
  ]);
  expect(await column('float', ['NaN'], { nulls: ['NaN'] })).toEqual([null]);
  const files = new Map([['a', { dateOrder: 'dmy' as const }]]);
  expect(await column('date', ['03/04/2024'], { dateOrder: 'mdy', files })).toEqual(['2024-04-03']);
});

test('a number is a time in the unit that the option names', async () => {
  expect(await column('date', ['45385'], { numericDates: 'excel' })).toEqual(['2024-04-03']);
  expect(await column('timestamp', ['45385.4270833333'], { numericDates: 'excel' })).toEqual(['2024-04-03 10:15:00']);
  expect(await column('timestamp', ['1712139300500'], { numericDates: 'millis' })).toEqual(['2024-04-03 10:15:00.5']);
  expect(await column('timestamp', ['-0.000001'], { numericDates: 'seconds' })).toEqual(['1969-12-31 23:59:59.999999']);
  expect(await column('timestamp', ['1712139300500'], { numericDates: 'seconds' })).toContain('outside the years');
  expect(await column('date', ['45385.5'], { numericDates: 'excel' })).toContain('time of day');
});

test('the fast and the careful way agree on anything like a number', async () => {
  const cell = fc.stringMatching(/^-?[019]{1,4}([.,][05]{1,4})?(e-?[0-3])?$/);
  const type = fc.constantFrom('int', 'float', 'decimal(5, 2)', 'decimal(6, 3)');
  await fc.assert(
    fc.asyncProperty(
      type,
      fc.array(cell, { maxLength: 3 }),
      fc.constantFrom(',', ';'),
      async (type, cells, delimiter) => {
        await column(type, cells, {}, delimiter);
      },
    ),
    { seed: 1, numRuns: 100 },
  );
});
