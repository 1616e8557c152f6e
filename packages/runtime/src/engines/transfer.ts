// Rows cross between DuckDB and PostgreSQL as text, which both read back exactly, a batch at a time.
import type { DuckDBConnection } from '@duckdb/node-api';
import { STRING, type Column, type Type } from '@pdl/core';
import { DIALECTS } from '@pdl/emit';

const { duckdb } = DIALECTS;

const ESCAPES = [
  ["'\\'", '\\\\'],
  ['chr(9)', '\\t'],
  ['chr(10)', '\\n'],
  ['chr(13)', '\\r'],
] as const;

/** JSON has no exact form for every decimal or float, so a list's values cross as strings. */
function withTextValues(type: Type): Type {
  if (type.kind !== 'list') return STRING;
  return { ...type, columns: type.columns.map((column) => ({ ...column, type: withTextValues(column.type) })) };
}

function copyCell({ name, type }: Column): string {
  const value = `CAST(${duckdb.quoteName(name)} AS ${duckdb.typeName(withTextValues(type))})`;
  const text = type.kind === 'list' ? `CAST(to_json(${value}) AS VARCHAR)` : value;
  const escapes = ['string', 'opaque', 'list'].includes(type.kind) ? ESCAPES : [];
  return `coalesce(${escapes.reduce((sql, [from, to]) => `replace(${sql}, ${from}, '${to}')`, text)}, '\\N')`;
}

/** A table in the text format of PostgreSQL's COPY. */
export async function copyLines(
  connection: DuckDBConnection,
  table: string,
  columns: readonly Column[],
): Promise<AsyncIterable<string>> {
  // Not streamed: a stream that fails midway just ends, and would be mistaken for the whole table.
  const result = await connection.run(`SELECT concat_ws(chr(9), ${columns.map(copyCell).join(', ')}) FROM ${table}`);
  return (async function* () {
    for await (const chunk of result) yield `${chunk.getColumnValues(0).join('\n')}\n`;
  })();
}

/** DuckDB reads a JSON number as a float, but a JSON string digit by digit. */
function quoteNumbers(json: string): string {
  return json.replace(/"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g, (token) => (token.startsWith('"') ? token : `"${token}"`));
}

/** Stores PostgreSQL's text of each value, and gives the name of a view that has the columns' types. */
export async function appendText(
  connection: DuckDBConnection,
  columns: readonly Column[],
  batches: AsyncIterable<(string | null)[][]>,
): Promise<string> {
  await connection.run(`CREATE TABLE cells (${columns.map((_, i) => `c${i} VARCHAR`).join(', ')})`);
  const appender = await connection.createAppender('cells');
  for await (const rows of batches) {
    for (const row of rows) {
      row.forEach((cell, i) => {
        if (cell === null) appender.appendNull();
        else appender.appendVarchar(columns[i]!.type.kind === 'list' ? quoteNumbers(cell) : cell);
      });
      appender.endRow();
    }
  }
  appender.closeSync();
  const typed = columns.map(({ name, type }, i) => {
    const cell = type.kind === 'list' ? `CAST(c${i} AS JSON)` : `c${i}`;
    return `CAST(${cell} AS ${duckdb.typeName(type)}) AS ${duckdb.quoteName(name)}`;
  });
  await connection.run(`CREATE VIEW typed AS SELECT ${typed.join(', ')} FROM cells`);
  return 'typed';
}
