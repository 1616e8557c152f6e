import { BOOL, DATE, FLOAT, INT, MAX_PRECISION, OPAQUE, STRING, TIMESTAMP, decimal, type Type } from '@pdl/core';
import type { Engine, StoredColumn } from '../engines/engine.js';
import { SMALL_INT, TEXT_LIKE } from '../fit.js';
import { withoutCaseDuplicates, type TypedColumn } from './subject.js';

/** As DuckDB and PostgreSQL spell them. Each is one that a source can be read from. */
const TYPES: readonly (readonly [RegExp, Type])[] = [
  [SMALL_INT, INT],
  [/^(ubigint|u?hugeint)$/i, decimal(MAX_PRECISION, 0)],
  [/^(real|float|double( precision)?)$/i, FLOAT],
  [/^boolean$/i, BOOL],
  [/^date$/i, DATE],
  [/^timestamp(?!.*\]$)/i, TIMESTAMP],
  [TEXT_LIKE, STRING],
];

/**
 * The type that holds a column's values unchanged. If the stored type does not determine it, the values are measured.
 */
async function typeOf(
  engine: Engine,
  from: string,
  { name, type: stored }: StoredColumn,
): Promise<TypedColumn | undefined> {
  const column = engine.dialect.quoteName(name);
  if (stored === 'TIMESTAMP_NS') {
    const finer = await engine.query(`SELECT 1 FROM ${from} WHERE CAST(${column} AS TIMESTAMP) <> ${column} LIMIT 1`);
    if (finer.length > 0) return undefined;
  }
  const [isDecimal, precision, scale] = /^(?:decimal|numeric)(?:\((\d+), ?(-?\d+)\))?$/i.exec(stored) ?? [];
  if (!isDecimal) {
    const type = TYPES.find(([pattern]) => pattern.test(stored))?.[1];
    return type && { name, type };
  }
  if (Number(precision) <= MAX_PRECISION && Number(scale) >= 0)
    return { name, type: decimal(Number(precision), Number(scale)) };
  const [row] = await engine.query(
    `SELECT max(scale(${column})) AS places, max(length(CAST(trunc(abs(${column})) AS text))) AS whole FROM ${from}`,
  );
  const places = Number(row!.places);
  const type = places + Number(row!.whole) <= MAX_PRECISION ? decimal(MAX_PRECISION, places) : FLOAT;
  return { name, type, note: `Guess: it is stored as ${stored}, and its values have up to ${places} decimal places.` };
}

export async function typeColumns(
  engine: Engine,
  from: string,
  columns: readonly StoredColumn[],
  skipped: string[],
): Promise<TypedColumn[]> {
  const found: TypedColumn[] = [];
  for (const column of columns) {
    const { name, type, base = type } = column;
    const typed = await typeOf(engine, from, { ...column, type: base });
    found.push(typed ?? { name, type: OPAQUE, note: `Stored as ${type}.` });
  }
  return withoutCaseDuplicates(found, skipped);
}
