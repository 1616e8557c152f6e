import fs from 'node:fs/promises';
import path from 'node:path';
import type { ReadOptions } from './options.js';
import type { RowSource } from './rows.js';
import { fillTable, sqlText, type FileLoad } from './sql.js';
import { ColumnReader } from './values/column.js';

/**
 * Writes each row to `file` as a JSON array of canonical values, and returns the longest line's length. Returns
 * undefined if a late value revealed a convention that earlier rows needed: the caller must then start again.
 */
async function spool(
  source: RowSource,
  readers: readonly ColumnReader[],
  file: string,
  signal?: AbortSignal,
): Promise<number | undefined> {
  const conventions = readers.flatMap((reader) => reader.conventions);
  conventions.forEach((convention) => convention.restart());
  const output = await fs.open(file, 'w');
  let longest = 0;
  try {
    for await (const rows of source.batches()) {
      signal?.throwIfAborted();
      let text = '';
      for (const { cells, at, lines } of rows) {
        const line = JSON.stringify(readers.map((reader, i) => reader.read(cells[i] ?? null, lines?.[i] ?? at)));
        longest = Math.max(longest, line.length);
        text += `${line}\n`;
      }
      if (conventions.some(({ needsReread }) => needsReread)) return undefined;
      await output.appendFile(text);
    }
  } finally {
    await output.close();
  }
  readers.forEach((reader) => reader.finish());
  for (const { ambiguity } of conventions) if (ambiguity) throw ambiguity;
  return longest;
}

/** The slow path of load.ts: it reads every supported spelling, and reports the line and column of an error. */
export async function convertRows(load: FileLoad, source: RowSource, options: ReadOptions): Promise<number> {
  const readers = load.columns.map((column) => new ColumnReader(column, source, options));
  const file = path.join(load.scratch, 'rows.jsonl');
  let longest: number | undefined;
  while (longest === undefined) longest = await spool(source, readers, file, options.signal);
  return fillTable(
    load,
    load.columns.map(({ type }, i) => (type.kind === 'list' ? `CAST(cells[${i + 1}] AS JSON)` : `cells[${i + 1}]`)),
    `read_json(${sqlText(file)}, format = 'newline_delimited', records = false, columns = {cells: 'VARCHAR[]'},
      hive_partitioning = false, maximum_object_size = ${Math.max(longest * 3 + 1, 1 << 24)})`,
  );
}
