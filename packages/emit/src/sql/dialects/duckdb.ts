import type { Dialect, Named } from '../dialect.js';
import { atom, doubleQuote, singleQuote } from '../text.js';
import { keepsElements, standard, standardLiteral, standardType, suffixOrder } from './standard.js';

function quoteText(value: string): string {
  const parts = value.split('\0').map(singleQuote);
  return parts.length === 1 ? parts[0]! : `(${parts.join(' || chr(0) || ')})`;
}

const struct = (values: readonly Named[]): string =>
  `{${values.map(({ name, sql }) => `${quoteText(name)}: ${sql}`).join(', ')}}`;

const member = (element: string, name: string): string => `struct_extract(${element}, ${quoteText(name)})`;

function formatFloat(float: string): string {
  const short = `regexp_replace(CAST(${atom(float)} + 0 AS TEXT), '[.]0$', '')`;
  const long = `replace(regexp_replace(printf('%.16e', ${float}), '[.]?0*e', 'e'), '-nan', 'nan')`;
  return `CASE WHEN abs(${float}) < 1e15 THEN ${short} ELSE ${long} END`;
}

export const duckdb: Dialect = {
  ...standard(() => duckdb),
  name: 'duckdb',
  title: 'DuckDB',
  hasSemiJoin: true,
  hasAsofJoin: true,
  // MATERIALIZED does not always stop its planner.
  longestQuery: 0,
  // Time zone conversions need an extension; this does not.
  now: 'make_timestamp(epoch_us(now()))',

  quoteName: doubleQuote,
  typeName(type) {
    if (type.kind !== 'list') return type.kind === 'float' ? 'DOUBLE' : standardType(type);
    return `STRUCT(${type.columns.map(({ name, type }) => `${doubleQuote(name)} ${duckdb.typeName(type)}`).join(', ')})[]`;
  },
  literal: (value, type) => standardLiteral(value, type, duckdb, quoteText),
  variable(name, type, fallback = `error(${quoteText(`the variable ${name} is not set`)})`) {
    return `coalesce(CAST(getvariable(${quoteText(name)}) AS ${duckdb.typeName(type)}), ${fallback})`;
  },
  parameterHint: (name, value, isOptional) =>
    `SET VARIABLE ${doubleQuote(name)} = ${quoteText(value)};${isOptional ? ' (optional)' : ''}`,
  fail: (message) => `error(${message})`,

  like: (text, pattern) => `${atom(text)} LIKE ${atom(pattern)}`,
  upper: (text) => `upper(${text})`,
  matches: (text, pattern) => `regexp_matches(${text}, ${quoteText(pattern)})`,
  formatDecimal(sql, type) {
    const text = `CAST(CAST(${sql} AS ${duckdb.typeName(type)}) AS TEXT)`;
    // DuckDB prints 0.5 as .5 if the type has no digit before the point.
    return type.precision > type.scale ? text : `replace(regexp_replace(${text}, '^[.]', '0.'), '-.', '-0.')`;
  },
  format: (sql, kind) => (kind === 'float' ? formatFloat(sql) : `CAST(${sql} AS TEXT)`),
  parseTimestamp: (text) => `make_timestamp(epoch_us(CAST(${text} AS TIMESTAMPTZ)))`,
  addTime: (timestamp, count, unit) => `${atom(timestamp)} + INTERVAL (${count}) ${unit.toUpperCase()}`,

  series: (count) => `range(${count}) AS r(n)`,
  collect: (values, order, type) =>
    `coalesce(list(${struct(values)}${suffixOrder(order)}), CAST([] AS ${duckdb.typeName(type)}))`,
  mapList(list, { columns }, map) {
    const read = ({ name }: { name: string }): string => member('element', name);
    const values = map(read);
    return keepsElements(values, columns, read) ? list : `list_transform(${list}, lambda element: ${struct(values)})`;
  },
  explode: (table, list) => ({
    from: `${table} AS l\nCROSS JOIN unnest(l.${list}) AS r(element)`,
    read: (name) => member('r.element', name),
  }),
};
