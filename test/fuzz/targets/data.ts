import { DuckDBInstance } from '@duckdb/node-api';
import { storedFields } from '@pdl/core';
import { DIALECTS } from '@pdl/emit';
import { readProfiles } from '@pdl/importers';
import { DataError, JobError, loadFile, profile, type FileOptions } from '@pdl/runtime';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { parseValue } from '../../../packages/runtime/src/params.js';
import { Random } from '../../soundness/generator/random.js';
import { compile } from '../../support/design.js';
import { Editor } from '../edits.js';
import { expectImportable, expectSame, unlessRefused } from '../properties.js';
import { Broken, type Target } from '../target.js';

/** By type: first the plain spellings, then those of spreadsheets and other countries. */
const VALUES: Record<string, string[]> = {
  int: ['1', '-42', '9223372036854775807', '1,234', '1e3', '(7)', '12.0'],
  'decimal(12, 2)': ['1.50', '-0.01', '9999999999.99', '1.234,56', '$5', '1 000', '12%', '5-'],
  float: ['0.25', '-3', '1e-6', '1.7e308', '.5', 'Infinity'],
  string: ['a', 'Zoë', 'two words', 'a, "b"', 'line\nbreak', 'NULL', ' '],
  bool: ['true', 'false', 'TRUE', 'no', '1', 'Y'],
  date: ['2024-02-29', '0001-01-01', '9999-12-31', '31/01/2024', 'Jan 5, 2024', '20240131', '45000', '1/2/24'],
  timestamp: [
    ...['2024-01-31 08:00:00', '2024-01-31T23:59:59.999999Z', '9999-12-31T23:00:00+02:00', '0001-01-01 00:00:00'],
    ...['1/31/2024 8:05 PM', '1700000000', '2024-01-31'],
  ],
};
const LISTS = { 'list<Part>': ['[]', '[{"code": "a", "n": 1}]', '[{"code": "b"}, {"code": "c", "n": null}]'] };

const OPTIONS: FileOptions[] = [
  ...[{}, {}, {}, { decimalMark: ',' }, { dateOrder: 'dmy', centuryStart: 1950 }, { nulls: ['-', 'a'] }],
  ...[{ numericDates: 'excel' }, { numericDates: 'seconds' }, { decimalMark: '.', dateOrder: 'mdy' }],
] as FileOptions[];

const editor = new Editor(Object.values({ ...VALUES, ...LISTS }).flat());

interface DataFile {
  readonly text: string;
  readonly name: string;
  readonly fields: string;
  readonly options: FileOptions;
  readonly isProfiled: boolean;
}

function dataFile(seed: number): DataFile {
  const random = new Random(seed);
  const types = random.some(Object.entries({ ...VALUES, ...LISTS }), 1, 3);
  const names = types.map((_, index) => 'abc'[index]);
  const isPlain = random.chance(0.6);
  const rows = random.times(1, 4, () =>
    types.map(([, values]) => {
      const value = random.pick(isPlain ? values.slice(0, 3) : ['', ...values]);
      return random.chance(0.1) ? editor.edit(random, value) : value;
    }),
  );
  const format = random.pick(['csv', 'csv', 'csv', 'tsv', 'json', 'jsonl']);
  const delimiter = format === 'tsv' ? '\t' : random.pick([',', ',', ';', '|']);
  const cell = (value: string) =>
    /[",\n]/.test(value) || random.chance(0.1) ? `"${value.replaceAll('"', '""')}"` : value;
  const json = (value: string) => (/^(-?\d+(\.\d+)?|true|false|\[.*\])$/.test(value) ? value : JSON.stringify(value));
  const objects = rows.map((row) => `{${row.map((value, index) => `"${names[index]}": ${json(value)}`).join(', ')}}`);
  const whole =
    { json: `[${objects.join(',\n')}]`, jsonl: objects.join('\n') }[format] ??
    [names, ...rows].map((row) => `${row.map(cell).join(delimiter)}\n`).join('');
  return {
    text: random.chance(0.7) ? editor.edit(random, whole) : whole,
    name: `rows.${format}`,
    fields: types.map(([type], index) => `${names[index]}: ${type}${random.maybe(0.5, () => '?')}`).join(', '),
    options: random.pick(OPTIONS),
    isProfiled: random.chance(0.03),
  };
}

export async function data(): Promise<Target<DataFile>> {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'pdl-fuzz-'));
  const instance = await DuckDBInstance.create(':memory:', { threads: '1' });
  const connection = await instance.connect();
  return {
    generate: dataFile,
    async run({ text, name, fields, options, isProfiled }, tally) {
      const file = path.join(folder, name);
      const design = compile(`type Part { code: string, n: int?, grain {code} }\nsource s { ${fields}, grain {} }`);
      const columns = storedFields(design.collections[0].node.relation);
      const rowsIn = async (bytes: Buffer) => {
        fs.writeFileSync(file, bytes);
        await connection.run('DROP TABLE IF EXISTS loaded');
        const loaded = await unlessRefused([DataError], text, () =>
          loadFile(connection, file, 'loaded', columns, options),
        );
        const rows = loaded && (await connection.runAndReadAll('FROM loaded')).getRowsJson();
        expectSame('the rows are miscounted', loaded?.rows, rows?.length);
        return rows;
      };
      const wide = await rowsIn(Buffer.from(`\uFEFF${text.replace(/^\uFEFF/, '')}`, 'utf16le'));
      await rowsIn(Buffer.from(text, 'latin1'));
      const rows = await rowsIn(Buffer.from(text));
      tally.add(rows ? 'files read' : 'files refused');
      // DuckDB reads plain UTF-8 and our own parser all else. A NUL may make a file pass for UTF-16.
      if (!/[\0\p{Cs}]/u.test(text)) expectSame('UTF-8 and UTF-16 give different rows', rows, wide);
      const profiles =
        isProfiled && (await unlessRefused([DataError, JobError], text, () => profile([file], { read: options })));
      if (profiles) tally.add('files imported', expectImportable(readProfiles(profiles), text));
    },
    close() {
      connection.closeSync();
      instance.closeSync();
      fs.rmSync(folder, { recursive: true });
    },
  };
}

export async function parameters(): Promise<Target<{ text: string; type: string }>> {
  const instance = await DuckDBInstance.create(':memory:', { threads: '1' });
  const connection = await instance.connect();
  const params = new Map(Object.keys(VALUES).map((type) => [type, compile(`param p: ${type}`).params[0]]));
  return {
    generate(seed) {
      const random = new Random(seed);
      const [type, values] = random.pick(Object.entries(VALUES));
      const text = random.pick(values);
      const digits = text.replace(/\d/g, (digit) => (random.chance(0.2) ? String(random.between(0, 9)) : digit));
      return { type, text: random.chance(0.5) ? digits : editor.edit(random, text) };
    },
    async run({ text, type: name }, tally) {
      const param = params.get(name)!;
      const value = await unlessRefused([JobError], text, () => parseValue(text, param.type, 'p', param));
      tally.add(value === undefined ? 'values refused' : 'values accepted');
      if (typeof value !== 'string' || name === 'string') return;
      expectSame('a value changes when it is read again', parseValue(value, param.type, 'p', param), value);
      const cast = await connection.runAndReadAll(`SELECT try_cast(? AS ${DIALECTS.duckdb.typeName(param.type)})`, [
        value,
      ]);
      if (cast.getRows()[0][0] === null) throw new Broken(`DuckDB refuses an accepted ${name}`, value);
    },
    close() {
      connection.closeSync();
      instance.closeSync();
    },
  };
}
