import { expect, test } from 'vitest';
import { useDataFiles, utf16 } from './support.js';

const { reader, rowsOf } = await useDataFiles();

const [json, jsonl] = [reader('a.json'), reader('a.jsonl')];

const FIELDS = 'id: int, amount: decimal(38, 18)?, zip: string?';
const [ONE, TWO] = [
  '{"id": 9007199254740993, "amount": 12345678901234567890.123456789012345678, "zip": "00501"}',
  '{"Zip": "\\u00e9\\"", " ID": "2", "extra": {"a": [1]}}',
];
const ROWS = [
  ['9007199254740993', '12345678901234567890.123456789012345678', '00501'],
  ['2', null, 'é"'],
];

test.each(
  Object.entries({
    array: `[${ONE},\n${TWO}]`,
    lines: `${ONE}\r\n\r\n${TWO}`,
    envelope: `{"count": 2, "errors": [], "data": [${ONE}, ${TWO}]}`,
    'UTF-16': utf16(`[${ONE}, ${TWO}]`),
    'comments and a trailing comma': `\uFEFF// orders\n[${ONE}, /* last */ ${TWO},]`,
  }),
)('reads every digit of: %s', async (_, content) => {
  expect(await json(content, FIELDS)).toEqual(ROWS);
  expect(await jsonl(content, FIELDS)).toEqual(ROWS);
});

test('no rows, and one', async () => {
  expect(await json('[]', FIELDS)).toEqual([]);
  expect(await json('{"data": []}', FIELDS)).toEqual([]);
  expect(await jsonl('', FIELDS)).toEqual([]);
  expect(await json(ONE, FIELDS)).toEqual([ROWS[0]]);
});

test('a number is never ambiguous, and keeps its spelling as a string', async () => {
  expect(await json('[{"a": 1.000, "b": 1.50}]', 'a: int, b: string', { decimalMark: ',' })).toEqual([['1', '1.50']]);
});

test('lists nest', async () => {
  const line =
    '{"n": 1, "price": 1.000000000000000001, "note": "null", "day": "4 Mar 2024", "parts": [{"code": "[x]"}]}';
  expect(await jsonl(`{"lines": [${line}]}\n{"lines": []}\n{"lines": null}`, 'lines: list<Line>?')).toEqual([
    [[{ n: '1', price: '1.000000000000000001', note: 'null', day: '2024-03-04', parts: [{ code: '[x]' }] }]],
    [[]],
    [null],
  ]);
});

test.each([
  ['', 'a.json: it is empty'],
  ['[{"id": 1},\n{"zip": "",\n"id": 1.4}]', 'a.json, line 3, column `id`: 1.4 is not a whole number'],
  ['[{"id": 1, "amount": NaN}]', 'NaN is not a number'],
  ['[{"id": 1, "amount": 1.0000000000000000001}]', 'more decimal places'],
  ['[{"id": true}]', 'true is not a number'],
  ['[{"id": 1, "zip": {}}]', 'an object was found where a single value is declared'],
  ['[{"id": 1, "zip": "\\ud800"}]', 'half of a UTF-16 surrogate pair'],
  ['[{"id": 1, "id": 2}]', 'more than once'],
  ['[{"zip": ""}]', 'there is no column `id`'],
  ['[{"id": 1, "amuont": 2}]', 'the nearest is "amuont"'],
  ['[{"id": 1},\n{"id": 2}', 'line 2: JSON needs a comma or ] here, but the text ends'],
  ['[{"id": 1},', 'JSON needs a value here, but the text ends'],
  ["[{'id': 1}]", 'a key in double quotes'],
  ['[[1, 2]]', 'each row must be an object'],
  ['{"a": [{"id": 1}], "b": [{"id": 2}]}', 'under "a" or "b"'],
  ['['.repeat(5000), 'nested more than'],
])('refuses case %#', async (content, message) => expect(await json(content, FIELDS)).toContain(message));

test('a long file is read across its pieces', async () => {
  const rows = Array.from({ length: 30_000 }, (_, id) => `{"id": ${id}, "amount": null, "zip": "é\\\\\\"€"}`);
  for (const text of [rows.join('\r\n'), `[${rows.join(',\n')}]`, `{"rows": [${rows.join()}]}`]) {
    expect(await json(text, FIELDS)).toHaveLength(30_000);
    expect(await rowsOf('SELECT sum(id), zip FROM loaded GROUP BY zip')).toEqual([['449985000', 'é\\"€']]);
  }
  expect(await json(`${rows.join('\r\n')}\r\n{"id": "x"}`, FIELDS)).toContain('line 30001,');
});
