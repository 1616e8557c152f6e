// Loads a data file into a DuckDB table with exactly the declared types. A value is never rounded, or read by a guess
// that the file contradicts: if it does not fit, the load fails and says where.
//
// There are two paths. The fast path (csv-plain.ts, parquet.ts) converts in DuckDB's SQL, and accepts only plain
// spellings such as `1234.5` and `2024-03-31`. At any other value, such as `1.234,50` or `31/03/2024`, it gives up, and
// the slow path (convert.ts) reads the whole file in TypeScript. Both give the same value for all that the fast path
// accepts.
import type { DuckDBConnection } from '@duckdb/node-api';
import { listed, type Column } from '@pdl/core';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { loadCsv } from './csv.js';
import { DataError, FileFault, systemCause } from './errors.js';
import { loadJson } from './json.js';
import { optionsFor, type ReadOptions } from './options.js';
import type { FileLoad } from './sql.js';

type Loader = (load: FileLoad, options: ReadOptions) => Promise<number>;

const FORMATS: ReadonlyMap<string, Loader> = new Map<string, Loader>([
  ['.csv', (load, options) => loadCsv(load, ',', options)],
  ['.tsv', (load, options) => loadCsv(load, '\t', options)],
  // Imported late, as it alone needs DuckDB's binding by name.
  ['.parquet', async (load, options) => (await import('./parquet.js')).loadParquet(load, options)],
  ['.json', (load, options) => loadJson(load, 'document', options)],
  ['.jsonl', (load, options) => loadJson(load, 'lines', options)],
]);

/** Further extensions that a source's `file` may have, and the format that each is read as. */
const ALIASES: Readonly<Record<string, string>> = {
  '.txt': '.csv',
  '.psv': '.csv',
  '.tab': '.tsv',
  '.ndjson': '.jsonl',
};

/** The extension of the file's format, if it is one that is read. */
export function formatOf(file: string): string | undefined {
  const extension = path.extname(file).toLowerCase();
  return FORMATS.has(extension) ? extension : ALIASES[extension];
}

export function explained(error: unknown, file: string): unknown {
  if (error instanceof FileFault)
    return new DataError(`${file}${error.place ? `, ${error.place}` : ''}: ${error.message}`);
  const cause = systemCause(error);
  return cause ? new DataError(`cannot read ${file}: ${cause}`) : error;
}

/** A file name without the differences that some file systems ignore: letter case and Unicode form. */
export const foldFileName = (name: string): string => name.normalize('NFC').toLowerCase();

/** The folder's file for a source. Letter case matters only where it tells two files apart. */
export function findDataFile(folder: string, name: string): string | undefined {
  let entries: string[];
  try {
    entries = fs.readdirSync(folder).sort();
  } catch (error) {
    throw explained(error, folder);
  }
  const data = entries.map((entry) => path.parse(entry)).filter(({ ext }) => FORMATS.has(ext.toLowerCase()));

  const exact = data.filter((entry) => entry.name === name);
  const found = (
    exact.length > 0 ? exact : data.filter((entry) => foldFileName(entry.name) === foldFileName(name))
  ).map(({ base }) => base);
  if (found.length > 1) throw new DataError(`${folder} has ${listed(found)} for \`${name}\`; keep one of them`);
  return found[0] && path.join(folder, found[0]);
}

/**
 * Fills a new temporary table (`table` is SQL) with exactly these columns, in their declared types and all nullable.
 * Call it outside a transaction: it tries a fast query first, whose failure would abort one.
 */
export async function loadFile(
  connection: DuckDBConnection,
  file: string,
  table: string,
  columns: readonly Column[],
  options: ReadOptions,
): Promise<{ rows: number }> {
  const loader = FORMATS.get(formatOf(file) ?? '');
  if (!loader) throw new DataError(`cannot read ${file}: a data file ends in ${listed([...FORMATS.keys()], 'or')}`);
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'pdl-'));
  const clean = (): void => fs.rmSync(scratch, { recursive: true, force: true });
  process.once('exit', clean);
  try {
    fs.accessSync(file, fs.constants.R_OK);
    const stats = fs.statSync(file);
    if (!stats.isFile()) throw new FileFault('it is not a file');
    const rows = await loader({ connection, file, table, columns, scratch }, optionsFor(file, options));
    if (stats.size === 0) options.warn?.(`${file} is empty, and is read as no rows`);
    return { rows };
  } catch (error) {
    throw explained(error, file);
  } finally {
    process.off('exit', clean);
    clean();
  }
}
