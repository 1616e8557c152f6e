import type { DuckDBConnection } from '@duckdb/node-api';
import type { Column, Type } from '@pdl/core';
import { DIALECTS } from '@pdl/emit';
import fs from 'node:fs/promises';
import path from 'node:path';

export const sqlName = (name: string): string => DIALECTS.duckdb.quoteName(name);
export const sqlType = (type: Type): string => DIALECTS.duckdb.typeName(type);
export const sqlText = (text: string): string => `'${text.replaceAll("'", "''")}'`;

/** SQL that aborts the fast path's query, at a value that only the slow path can read or report. */
export const LEAVE_FAST_PATH = `error('not plain')`;

/** One file to load into one table. */
export interface FileLoad {
  readonly connection: DuckDBConnection;
  readonly file: string;
  readonly table: string;
  readonly columns: readonly Column[];
  /** A folder that is removed afterwards. */
  readonly scratch: string;
}

/** Makes the table from one SQL value for each column, and counts its rows. */
export async function fillTable(load: FileLoad, values: readonly string[], from: string): Promise<number> {
  const list = load.columns.map(({ name, type }, i) => `CAST(${values[i]} AS ${sqlType(type)}) AS ${sqlName(name)}`);
  const sql = `CREATE TEMP TABLE ${load.table} AS SELECT ${list.join(', ')} FROM ${from}`;
  return Number((await load.connection.runAndReadAll(sql)).value(0, 0));
}

/** Returns undefined for a DuckDB error about the data. Any other, such as an interrupt or a full disk, is rethrown. */
export function ignoreDataError(error: unknown): undefined {
  if (error instanceof Error && /^(Invalid Input|Conversion|Not implemented) Error/.test(error.message)) return;
  throw error;
}

/** The file's path as SQL. DuckDB reads `*`, `?` and `[` as a glob, so such a file is linked under another name. */
export async function sqlPath({ file, scratch }: FileLoad): Promise<string> {
  const absolute = path.resolve(file);
  if (!/[*?[]/.test(absolute)) return sqlText(absolute);
  const alias = path.join(scratch, 'input');
  await fs.symlink(absolute, alias).catch(() => fs.copyFile(absolute, alias));
  return sqlText(alias);
}
