// The fast path for CSV files: DuckDB reads and converts the whole file. load.ts describes the two paths.
import type { CsvLayout } from './csv-layout.js';
import { bytesOf } from './encoding.js';
import type { FileOptions } from './options.js';
import type { RowSource } from './rows.js';
import { fillTable, LEAVE_FAST_PATH, sqlPath, sqlText, ignoreDataError, type FileLoad } from './sql.js';
import { ColumnReader } from './values/column.js';
import { plainValue } from './values/plain.js';

async function countDelimiters(file: string, delimiter: number): Promise<number> {
  let count = 0;
  let quoted = false;
  for await (const bytes of bytesOf(file)) {
    for (let i = 0; i < bytes.length; i++) {
      if (bytes[i] === 0x22) quoted = !quoted;
      else if (bytes[i] === delimiter && !quoted) count++;
    }
  }
  return count;
}

/**
 * Loads a UTF-8 file and returns its row count. If any value is not plain, it returns undefined and leaves no table.
 */
export async function loadPlainCsv(
  load: FileLoad,
  { delimiter, offset, names, positions, spaced }: CsvLayout,
  source: RowSource,
  options: FileOptions,
): Promise<number | undefined> {
  if (offset > 0 || spaced || !/^[\t!-~]$/.test(delimiter)) return undefined;

  // The first rows may show the decimal mark. A later value with the other mark then ends the fast path.
  const readers = load.columns.map((column) => new ColumnReader(column, source, options));
  for await (const rows of source.batches()) {
    for (const { cells, at, lines } of rows) readers.forEach((reader, i) => reader.read(cells[i]!, lines?.[i] ?? at));
    break;
  }

  const cells = positions.map((position) => `c${position}`);
  const values = load.columns.map(({ type }, i) =>
    plainValue(cells[i]!, type, {
      mark: readers[i]!.mark.value,
      defaultsToPoint: source.defaultsToPoint,
      nulls: options.nulls,
    }),
  );
  const filled = cells.map((cell) => `WHEN regexp_matches(${cell}, '[^\\s\\v\\pZ\\x{FEFF}]') THEN true`);
  const from = `read_csv(${await sqlPath(load)}, auto_detect = false, header = true, strict_mode = true,
      delim = ${sqlText(delimiter)}, quote = '"', escape = '"', allow_quoted_nulls = false, compression = 'none',
      hive_partitioning = false, columns = {${names.map((_, i) => `c${i}: 'VARCHAR'`).join(', ')}})
    WHERE CASE ${filled.join(' ')} ELSE ${LEAVE_FAST_PATH} END`;
  const [rows, delimiters] = await Promise.all([
    fillTable(load, values, from).catch(ignoreDataError),
    countDelimiters(load.file, delimiter.charCodeAt(0)),
  ]);
  // DuckDB accepts extra cells if they are empty, which could hide a cell split by a stray delimiter. So count them.
  if (rows === undefined || delimiters === (rows + 1) * (names.length - 1)) return rows;
  await load.connection.run(`DROP TABLE ${load.table}`);
  return undefined;
}
