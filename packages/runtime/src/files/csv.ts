import type { Column } from '@pdl/core';
import fs from 'node:fs';
import { convertRows } from './convert.js';
import { findLayout, type CsvLayout } from './csv-layout.js';
import { CsvParser, type CsvRecord } from './csv-parser.js';
import { loadPlainCsv } from './csv-plain.js';
import { detectEncoding, headOf, textOf } from './encoding.js';
import { FileFault, atLine, excerpt } from './errors.js';
import type { ReadOptions } from './options.js';
import type { FileRow, RowSource } from './rows.js';
import type { FileLoad } from './sql.js';

const TOTAL = /^(?:(?:grand )?total[es]?|totaal|sum(?:me|a)?|gesamt):?$/i;

const isBlank = (cell: string | null): boolean => cell === null || cell.trim() === '';

/** Returns a function that turns a record into a row, or into undefined if the record is a blank line. */
function rowMaker(
  { names, positions }: CsvLayout,
  columns: readonly Column[],
): (record: CsvRecord) => FileRow | undefined {
  const named = names.findLastIndex((name) => !isBlank(name)) + 1;
  let first: CsvRecord | undefined;
  return (record) => {
    const { at, cells, lines } = record;
    const picked = positions.map((position) => cells[position] ?? null);
    if (cells.every(isBlank)) {
      // A line such as `,,` is a real row if every column may be NULL or an empty string.
      const allowed = columns.every(
        ({ nullable, type }, i) =>
          nullable || ((type.kind === 'string' || type.kind === 'opaque') && picked[i] !== null),
      );
      if (!allowed || cells.length !== names.length) return undefined;
    }
    first ??= record;
    // Some programs end every row with a delimiter. If only one row has an extra cell, a value was split in two.
    const padded = cells.length === first.cells.length && cells.length >= named;
    if (cells.length !== names.length && !(padded && cells.slice(names.length).every(isBlank))) {
      const count = `${cells.length} cell${cells.length === 1 ? '' : 's'}`;
      const hint = cells.length > names.length ? '; a cell that holds the delimiter needs quotes around it' : '';
      throw new FileFault(`the row has ${count}, but the header has ${names.length}${hint}`, atLine(at));
    }
    if (cells.length === names.length && first.cells.length > names.length) {
      const cause = `the row has ${first.cells.length} cells, but the header and line ${at} have ${names.length}`;
      throw new FileFault(cause, atLine(first.at));
    }
    return { at, cells: picked, lines: lines && positions.map((position) => lines[position]!) };
  };
}

async function* batches(load: FileLoad, encoding: string, layout: CsvLayout): AsyncGenerator<FileRow[]> {
  const parser = new CsvParser(layout.delimiter, layout.line, layout.spaced);
  const rowOf = rowMaker(layout, load.columns);
  const drain = (): FileRow[] => {
    const rows: FileRow[] = [];
    for (let record = parser.next(); record; record = parser.next()) {
      const row = record.at > layout.line && rowOf(record);
      if (row) rows.push(row);
    }
    return rows;
  };
  let skip = layout.offset;
  for await (const text of textOf(load.file, encoding)) {
    parser.feed(text.slice(skip));
    skip = Math.max(0, skip - text.length);
    yield drain();
  }
  parser.feed('', true);
  yield drain();
}

/** Warns of a last row such as `Total,1234`. It often fits the declared types, and would double every sum. */
async function warnOfTotal({ connection, file, table }: FileLoad, rows: number, { warn }: ReadOptions): Promise<void> {
  const [last = []] = (await connection.runAndReadAll(`SELECT * FROM ${table} LIMIT 1 OFFSET ${rows - 1}`)).getRows();
  const label = last.find((cell) => typeof cell === 'string' && TOTAL.test(cell.trim()));
  if (label)
    warn?.(
      `the last row of ${file} says ${excerpt(String(label))}, and is read as data; remove it if it sums the others`,
    );
}

/**
 * Planning the fast path's patterns for one column takes DuckDB longer than the slow path needs for this many bytes.
 */
const BYTES_PER_COLUMN = 50_000;
const MANY_COLUMNS = 100;

function isShortAndWide({ file, columns }: FileLoad): boolean {
  return columns.length > MANY_COLUMNS && fs.statSync(file).size < BYTES_PER_COLUMN * columns.length;
}

export async function loadCsv(load: FileLoad, usualDelimiter: string, options: ReadOptions): Promise<number> {
  const encoding = await detectEncoding(load.file, options);
  const head = await headOf(load.file, encoding);
  const layout = findLayout(head, load.columns, usualDelimiter, options.delimiter);
  const source: RowSource = {
    unit: 'line',
    defaultsToPoint: layout.delimiter === ',',
    batches: () => batches(load, encoding, layout),
  };
  const plain =
    encoding === 'utf-8' && !isShortAndWide(load) ? await loadPlainCsv(load, layout, source, options) : undefined;
  const rows = plain ?? (await convertRows(load, source, options));
  if (rows > 1) await warnOfTotal(load, rows, options);
  return rows;
}
