import type { Column } from '@pdl/core';
import fs from 'node:fs';
import { convertRows } from './convert.js';
import { findLayout, type Layout } from './csv-layout.js';
import { CsvParser, type CsvRecord } from './csv-parser.js';
import { loadPlainCsv } from './csv-plain.js';
import { detectEncoding, headOf, textOf } from './encoding.js';
import { Fault, atLine, excerpt } from './errors.js';
import type { ReadOptions } from './options.js';
import type { Row, RowSource } from './rows.js';
import type { Load } from './sql.js';

const TOTAL = /^(?:(?:grand )?total[es]?|totaal|sum(?:me|a)?|gesamt):?$/i;

const isBlank = (cell: string | null): boolean => cell === null || cell.trim() === '';

/** Turns the records below the header into rows, or into nothing where they are blank. */
function rowMaker({ names, positions }: Layout, columns: readonly Column[]): (record: CsvRecord) => Row | undefined {
  const named = names.findLastIndex((name) => !isBlank(name)) + 1;
  let first: CsvRecord | undefined;
  return (record) => {
    const { at, cells, lines } = record;
    const picked = positions.map((position) => cells[position] ?? null);
    if (cells.every(isBlank)) {
      // Where the declaration allows a row of nothing but NULLs and empty strings, this is how it is written.
      const allowed = columns.every(
        ({ nullable, type }, i) => nullable || (type.kind === 'string' && picked[i] !== null),
      );
      if (!allowed || cells.length !== names.length) return undefined;
    }
    first ??= record;
    // Some programs end every row with a delimiter. In one row alone, it is the trace of a cell split in two.
    const padded = cells.length === first.cells.length && cells.length >= named;
    if (cells.length !== names.length && !(padded && cells.slice(names.length).every(isBlank))) {
      const count = `${cells.length} cell${cells.length === 1 ? '' : 's'}`;
      const hint = cells.length > names.length ? '; a cell that holds the delimiter needs quotes around it' : '';
      throw new Fault(`the row has ${count}, but the header has ${names.length}${hint}`, atLine(at));
    }
    if (cells.length === names.length && first.cells.length > names.length) {
      const cause = `the row has ${first.cells.length} cells, but the header and line ${at} have ${names.length}`;
      throw new Fault(cause, atLine(first.at));
    }
    return { at, cells: picked, lines: lines && positions.map((position) => lines[position]!) };
  };
}

async function* batches(load: Load, encoding: string, layout: Layout): AsyncGenerator<Row[]> {
  const parser = new CsvParser(layout.delimiter, layout.line, layout.spaced);
  const rowOf = rowMaker(layout, load.columns);
  const drain = (): Row[] => {
    const rows: Row[] = [];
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

/** A report's last line often fits the declared types, and would double every sum. */
async function warnOfTotal({ connection, file, table }: Load, rows: number, { warn }: ReadOptions): Promise<void> {
  const [last = []] = (await connection.runAndReadAll(`SELECT * FROM ${table} LIMIT 1 OFFSET ${rows - 1}`)).getRows();
  const label = last.find((cell) => typeof cell === 'string' && TOTAL.test(cell.trim()));
  if (label)
    warn?.(
      `the last row of ${file} says ${excerpt(String(label))}, and is read as data; remove it if it sums the others`,
    );
}

/** DuckDB takes longer to plan the patterns for a column than the careful way takes to read this many bytes. */
const BYTES_PER_COLUMN = 50_000;
const MANY_COLUMNS = 100;

function isShortAndWide({ file, columns }: Load): boolean {
  return columns.length > MANY_COLUMNS && fs.statSync(file).size < BYTES_PER_COLUMN * columns.length;
}

export async function loadCsv(load: Load, usualDelimiter: string, options: ReadOptions): Promise<number> {
  const encoding = await detectEncoding(load.file, options);
  const head = await headOf(load.file, encoding);
  const layout = findLayout(head, load.columns, usualDelimiter, options.delimiter);
  const source: RowSource = {
    unit: 'line',
    pointIsUsual: layout.delimiter === ',',
    batches: () => batches(load, encoding, layout),
  };
  const plain =
    encoding === 'utf-8' && !isShortAndWide(load) ? await loadPlainCsv(load, layout, source, options) : undefined;
  const rows = plain ?? (await convertRows(load, source, options));
  if (rows > 1) await warnOfTotal(load, rows, options);
  return rows;
}
