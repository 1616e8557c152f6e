import type { DuckDBConnection } from '@duckdb/node-api';
import type { Column, Type } from '@pdl/core';
import { randomUUID } from 'node:crypto';
import fs from 'node:fs/promises';
import path from 'node:path';
import { DataError, systemCause } from './errors.js';
import { sqlName, sqlText } from './sql.js';

/** The start of text that a spreadsheet would take for a formula. The pattern serves in SQL too. */
const FORMULA = '^(\\s*[=+@＝＋－＠-]|[\\t\\r\\n])';

/** SQL of a value's text. */
function spelled(value: string, type: Type, depth = 0): string {
  if (type.kind === 'decimal' && type.precision === type.scale)
    return `regexp_replace(CAST(${value} AS VARCHAR), '^(-?)[.]', '\\10.')`;
  if (type.kind !== 'list') return `CAST(${value} AS VARCHAR)`;
  // By hand, since `to_json` takes decimals through floats.
  const element = `element${depth}`;
  const members = type.columns.map(({ name, type }) => {
    const text = spelled(`${element}.${sqlName(name)}`, type, depth + 1);
    const json = ['string', 'opaque', 'date', 'timestamp'].includes(type.kind)
      ? `CAST(to_json(${text}) AS VARCHAR)`
      : text;
    return `${sqlText(`${JSON.stringify(name)}:`)} || coalesce(${json}, 'null')`;
  });
  const objects = `list_transform(${value}, lambda ${element}: '{' || ${members.join(` || ',' || `) || `''`} || '}')`;
  return `CASE WHEN ${value} IS NOT NULL THEN '[' || coalesce(array_to_string(${objects}, ','), '') || ']' END`;
}

/** The header with a byte-order mark, written here because DuckDB cannot put one before its own. */
function spreadsheetHeader(columns: readonly Column[]): string {
  const names = columns.map(({ name }) => name.replace(new RegExp(FORMULA), "'$1"));
  return `\uFEFF${names.map((name) => (/[",\r\n]/.test(name) ? `"${name.replaceAll('"', '""')}"` : name)).join(',')}\n`;
}

/**
 * Writes a query's rows as CSV, whole or not at all. With `spreadsheet`, an apostrophe goes before text that would be
 * taken for a formula, and a byte-order mark tells Excel that the file is UTF-8.
 */
export async function writeCsv(
  connection: DuckDBConnection,
  query: string,
  columns: readonly Column[],
  file: string,
  { spreadsheet = false }: { spreadsheet?: boolean },
): Promise<void> {
  const cells = columns.map(({ name, type }) => {
    const text = spelled(`result.${sqlName(name)}`, type);
    const guarded = spreadsheet && (type.kind === 'string' || type.kind === 'opaque');
    return `${guarded ? `regexp_replace(${text}, '${FORMULA}', ${sqlText("'\\1")})` : text} AS ${sqlName(name)}`;
  });
  const header = spreadsheet
    ? `HEADER false, PREFIX ${sqlText(spreadsheetHeader(columns))}, SUFFIX '\n'`
    : 'HEADER true';
  const draft = path.resolve(path.dirname(file), `.pdl-${randomUUID()}.tmp`);
  try {
    await fs.mkdir(path.dirname(draft), { recursive: true });
    await fs.writeFile(draft, '');
    await connection.run(
      `COPY (SELECT ${cells.join(', ')} FROM (${query}) AS result) TO ${sqlText(draft)}
        (FORMAT csv, ${header}, USE_TMP_FILE false)`,
    );
    await fs.rename(draft, file);
  } catch (error) {
    await fs.rm(draft, { force: true }).catch(() => undefined);
    const cause = systemCause(error) ?? /^IO Error: (.*)/.exec((error as Error).message)?.[1];
    throw cause ? new DataError(`cannot write ${file}: ${cause}`) : error;
  }
}
