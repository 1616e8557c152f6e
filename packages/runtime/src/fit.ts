// Checks that an existing table matches a collection's declaration. For a field `amount: decimal(8, 2)`:
//
//   stored as         as a source                                             as a target
//   DECIMAL(8, 2)     read as it is                                           accepted
//   DOUBLE            cast, unless a query finds a value that would round     refused
//   TEXT              refused                                                 refused
//
// A source's table may have further columns. A target's may not.
import { formatColumnType, formatType, quote, storedFields, type Collection, type Column, type Type } from '@pdl/core';
import { tableName } from '@pdl/emit';
import type { Engine, StoredColumn } from './engines/engine.js';
import { JobError } from './errors.js';
import { misfit, type NativeType } from './opaque.js';

export const SMALL_INT = /^(u?(tinyint|smallint|integer)|bigint)$/i;
const NUMBER = /^(u?(tinyint|smallint|integer|bigint|hugeint)|decimal|numeric|real|float|double)\b(?!.*\]$)/i;
const TEXT = /^(text|varchar|character varying(\(\d+\))?)$/i;
export const TEXT_LIKE = /^(text|varchar|character|uuid|enum|citext|name)\b(?!.*\]$)/i;
const TIME = /^(date$|timestamp)(?!.*\]$)/i;

/** The stored types that a source's field is read from. */
const READABLE: Partial<Record<Type['kind'], RegExp>> = {
  int: NUMBER,
  decimal: NUMBER,
  float: NUMBER,
  string: TEXT_LIKE,
  date: TIME,
  timestamp: TIME,
  list: /^json$/,
  opaque: /./,
};

/** The other stored types that a target's field is written to: each keeps a value as it is, or refuses it. */
const WRITABLE: Partial<Record<Type['kind'], RegExp>> = { int: SMALL_INT, string: TEXT, opaque: /./ };

interface Match {
  readonly field: Column;
  readonly stored?: StoredColumn;
  readonly exact: boolean;
  /** The column's type is a PostgreSQL domain over exactly the declared type. */
  readonly exactBase: boolean;
}

async function match(engine: Engine, collection: Collection, columns: readonly StoredColumn[]): Promise<Match[]> {
  const spelled = new Map<string, string>();
  const matches: Match[] = [];
  for (const field of storedFields(collection.node.relation)) {
    const stored = columns.find(({ name }) => engine.fold(name) === engine.fold(field.name));
    const type = engine.dialect.typeName(field.type);
    if (!spelled.has(type)) spelled.set(type, await engine.spellType(type));
    matches.push({
      field,
      stored,
      exact: stored?.type === spelled.get(type),
      exactBase: stored?.base === spelled.get(type),
    });
  }
  return matches;
}

function differenceOf({ field, stored, exact }: Match, accepted: typeof READABLE): string[] {
  if (!stored) return [`it has no column ${quote(field.name)} (${formatColumnType(field)})`];
  if (exact || accepted[field.type.kind]?.test(stored.type)) return [];
  return [`${quote(field.name)} is stored as ${stored.type}, but declared ${formatType(field.type)}`];
}

function refuse(engine: Engine, collection: Collection, differences: readonly string[]): void {
  if (differences.length === 0) return;
  const { role, name, span } = collection;
  const title = `the table ${tableName(collection, engine.dialect)} does not fit the ${role} ${quote(name)}`;
  throw new JobError([`${title}:`, ...differences.map((line) => `  - ${line}`)].join('\n'), {
    span,
    help: 'alter the table or the declaration; pdl never alters or drops a table',
  });
}

/**
 * An undeclared column counts as a difference, as an apply would lose what it holds. `opaque` has, for each opaque field,
 * the types that its values are read from.
 */
export async function checkTargetFit(
  engine: Engine,
  target: Collection,
  columns: readonly StoredColumn[],
  opaque: ReadonlyMap<string, readonly NativeType[]>,
): Promise<void> {
  const matches = await match(engine, target, columns);
  const stricter = matches.filter(({ field, stored }) => field.nullable && stored?.nullable === false);
  const extra = columns.filter((column) => !matches.some(({ stored }) => stored === column));
  refuse(engine, target, [
    ...matches.flatMap((pair) => differenceOf(pair, WRITABLE)),
    ...matches.flatMap(
      ({ field: { name }, stored }) => (stored && opaque.has(name) && misfit(stored, opaque.get(name)!)) || [],
    ),
    ...stricter.map(({ field }) => `${quote(field.name)} is stored NOT NULL, but declared ${formatColumnType(field)}`),
    ...extra.map(({ name, type }) => `it has a column ${quote(name)} (${type}) that is not declared`),
  ]);
}

/**
 * A source's column may be a domain over a readable type. A target's may not, as the domain could reject valid values.
 */
function isReadableAsBase({ field, stored, exactBase }: Match): boolean {
  return exactBase || (stored?.base !== undefined && READABLE[field.type.kind]?.test(stored.base) === true);
}

function mayRound({ field: { type }, stored, exact }: Match): boolean {
  return !exact && ['int', 'decimal', 'date', 'timestamp'].includes(type.kind) && !SMALL_INT.test(stored!.type);
}

/**
 * A query that reads a source's table in the declared types; nothing if the table has them already.
 * A conversion that would change a value is refused.
 */
export async function conversionOf(
  engine: Engine,
  source: Collection,
  columns: readonly StoredColumn[],
): Promise<string | undefined> {
  const { dialect } = engine;
  const table = tableName(source, dialect);
  const matches = await match(engine, source, columns);
  refuse(
    engine,
    source,
    matches.flatMap((pair) => (isReadableAsBase(pair) ? [] : differenceOf(pair, READABLE))),
  );
  if (matches.every(({ exact }) => exact)) return undefined;

  const cast = ({ name, type }: Column): string => `CAST(${dialect.quoteName(name)} AS ${dialect.typeName(type)})`;
  for (const { field } of matches.filter(mayRound)) {
    const column = dialect.quoteName(field.name);
    const [changed] = await engine.query(
      `SELECT ${column} AS value FROM ${table} WHERE ${cast(field)} <> ${column} LIMIT 1`,
    );
    if (changed)
      refuse(engine, source, [
        `${quote(field.name)} holds ${changed.value}, which is not a valid ${formatType(field.type)}`,
      ]);
  }
  const converted = matches.map(({ field }) => `${cast(field)} AS ${dialect.quoteName(field.name)}`);
  return `SELECT ${converted.join(', ')} FROM ${table}`;
}
