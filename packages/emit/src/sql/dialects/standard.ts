import { STRING, decimal, type Column, type ListType, type Type } from '@pdl/core';
import type { Dialect, Named } from '../dialect.js';
import { opaqueAsText } from '../opaque.js';
import { atom } from '../text.js';

const SIMPLE = { int: 'BIGINT', float: 'DOUBLE PRECISION', bool: 'BOOLEAN', date: 'DATE', timestamp: 'TIMESTAMP' };

/** The type of the literal NULL is stored as text, and so is an opaque value. */
export function standardType(type: Exclude<Type, ListType>, text = 'TEXT'): string {
  if (type.kind === 'decimal') return `DECIMAL(${type.precision}, ${type.scale})`;
  return type.kind in SIMPLE ? SIMPLE[type.kind as keyof typeof SIMPLE] : text;
}

/** Longer numbers are written as quoted text, or an engine might read them as floats. */
export function isShortNumber(value: string): boolean {
  return /^-?\d+(\.\d+)?$/.test(value) && value.length <= 18;
}

export function standardLiteral(
  value: string | boolean | null,
  type: Type,
  dialect: Dialect,
  quoteText: (value: string) => string,
): string {
  if (typeof value === 'boolean') return value ? 'TRUE' : 'FALSE';
  const name = dialect.typeName(type);
  if (value === null) return `CAST(NULL AS ${name})`;
  if (type.kind === 'string') return quoteText(value);
  if ((type.kind === 'date' || type.kind === 'timestamp') && /^[\d :.-]+$/.test(value)) return `${name} '${value}'`;
  const isBare = (type.kind === 'int' || type.kind === 'decimal') && isShortNumber(value);
  return `CAST(${isBare ? value : quoteText(value)} AS ${name})`;
}

/** Writes each character that `special` finds as `\uXXXX`, which BigQuery, Snowflake and Spark all read. */
export function escaped(value: string, special: RegExp): string {
  return value
    .replaceAll('\\', '\\\\')
    .replace(special, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** A variable name of letters, digits and `_`. Different names give different results, and never `pdl_now`. */
export function plainName(name: string): string {
  return name.replace(
    /^\d|\W|^p(?=dl_now$)|_(?=x[\da-f]+_)/gi,
    (character) => `_x${character.charCodeAt(0).toString(16)}_`,
  );
}

/** The pattern of a `LIKE` whose escape character is `value`, with that character standing for itself. */
export function likePattern(pattern: string, value: string, dialect: Dialect): string {
  if (/^'[^']*'$/.test(pattern) && !pattern.includes(value)) return pattern;
  return `replace(${pattern}, ${dialect.literal(value, STRING)}, ${dialect.literal(value + value, STRING)})`;
}

export const suffixOrder = (order: readonly string[]): string =>
  order.length > 0 ? ` ORDER BY ${order.join(', ')}` : '';

/** Whether a list's new elements would be its old ones. */
export function keepsElements(
  values: readonly Named[],
  columns: readonly Column[],
  read: (column: Column) => string,
): boolean {
  const isKept = (column: Column, index: number): boolean =>
    values[index]!.name === column.name && values[index]!.sql === read(column);
  return values.length === columns.length && columns.every(isKept);
}

/** For an engine on which a parameter cannot be left unset. */
export const nullForDefault = (isOptional: boolean): string => (isOptional ? ' (or NULL, for its default)' : '');

type Own =
  | 'name'
  | 'title'
  | 'now'
  | 'quoteName'
  | 'typeName'
  | 'literal'
  | 'variable'
  | 'parameterHint'
  | 'fail'
  | 'like'
  | 'matches'
  | 'format'
  | 'parseTimestamp'
  | 'addTime'
  | 'series'
  | 'collect'
  | 'mapList'
  | 'explode';

/** The defaults that each dialect overrides. `self` returns the finished dialect, overrides included. */
export function standard(self: () => Dialect): Omit<Dialect, Own> {
  const cast = (sql: string, type: Type): string => `CAST(${sql} AS ${self().typeName(type)})`;
  return {
    hasSemiJoin: false,
    hasAsofJoin: false,
    lacks: [],
    transaction: 'any',
    settings: [],
    caveats: [],
    smallInt: 'INTEGER',

    refusesColumn: () => undefined,
    columnType: ({ type, nullable }) => `${self().typeName(type)}${nullable ? '' : ' NOT NULL'}`,
    tableOptions: () => '',
    createTemporary: (table, query) => [`CREATE TEMPORARY TABLE ${table} AS\n${query}`],

    sameKey: (left, right) => `${atom(left)} IS NOT DISTINCT FROM ${atom(right)}`,
    comparable: (sql, type) => opaqueAsText(sql, type, self()),
    partitionKey: (sql) => sql,
    outermost: (name, values) => `${name}(${values.join(', ')})`,
    trim: (text, value, where) => `${where === 'end' ? 'rtrim' : 'trim'}(${text}, '${value}')`,
    md5: (text) => `md5(${text})`,
    byCodePoint: (text) => text,
    plainText: (text) => text,
    // Engines disagree on `upper('ß')`: it is 'ß', 'ẞ' or 'SS'. Replacing it first makes them agree.
    upper: (text) => `upper(replace(${text}, 'ß', 'ẞ'))`,
    roundFloat: (float) => `round(${float})`,
    wholeFloat: (name, float) => `${name}(${float})`,
    toExact: (sql, _, to) => cast(sql, to),
    // DuckDB computes at the operands' precision, so one operand is cast to the result's.
    operandType: (operator, own, result) => (operator === '*' ? decimal(result.precision, own.scale) : result),
    remainder: (left, right) => `${left} % ${right}`,
    formatDecimal: (sql, type) => cast(cast(sql, type), STRING),
    truncateTime: (timestamp, unit) => `date_trunc('${unit}', ${timestamp})`,
    epoch: (timestamp) => `extract(epoch FROM ${timestamp})`,
    anyValue: (sql) => `any_value(${sql})`,
  };
}
