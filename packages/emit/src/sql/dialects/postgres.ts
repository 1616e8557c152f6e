import type { ListType } from '@pdl/core';
import { SqlError, type Dialect, type Named } from '../dialect.js';
import { atom, doubleQuote, singleQuote } from '../text.js';
import { standard, standardLiteral, standardType, suffixOrder } from './standard.js';

/** The `E` form reads the same whatever `standard_conforming_strings` is. */
function quoteText(value: string): string {
  if (value.includes('\0')) throw new SqlError('PostgreSQL cannot hold text with a NUL character');
  return value.includes('\\') ? `E${singleQuote(value.replaceAll('\\', '\\\\'))}` : singleQuote(value);
}

/** A setting's name has to be a plain identifier. */
function settingOf(name: string): string {
  return `pdl.${name.replace(/^\d|[^\w\P{ASCII}]/gu, (character) => `_$${character.charCodeAt(0).toString(16)}`)}`;
}

/** A function takes at most 100 arguments. */
const PAIRS_PER_CALL = 50;

function object(values: readonly Named[]): string {
  const pairs = values.map(({ name, sql }) => `${quoteText(name)}, ${sql}`);
  const calls: string[] = [];
  do calls.push(`jsonb_build_object(${pairs.splice(0, PAIRS_PER_CALL).join(', ')})`);
  while (pairs.length > 0);
  return calls.join(' || ');
}

function member(element: string, name: string, { columns }: ListType): string {
  const { type } = columns.find((column) => column.name === name)!;
  if (type.kind === 'list') return `nullif(${element} -> ${quoteText(name)}, 'null')`;
  return `CAST(${element} ->> ${quoteText(name)} AS ${postgres.typeName(type)})`;
}

const FORMATS = {
  date: (date: string) => `to_char(CAST(${date} AS TIMESTAMP), 'YYYY-MM-DD')`,
  timestamp: (time: string) => `rtrim(rtrim(to_char(${time}, 'YYYY-MM-DD HH24:MI:SS.US'), '0'), '.')`,
  float: (float: string) =>
    [
      `CASE WHEN abs(${float}) < 1e15 THEN CAST(${atom(float)} + 0 AS TEXT)`,
      `WHEN abs(${float}) < 'Infinity'`,
      `THEN regexp_replace(ltrim(to_char(${float}, '9.9999999999999999EEEE')), '[.]?0*e', 'e')`,
      `ELSE replace(lower(CAST(${float} AS TEXT) COLLATE "C"), 'infinity', 'inf') COLLATE "default" END`,
    ].join(' '),
};

export const postgres: Dialect = {
  ...standard(() => postgres),
  name: 'postgres',
  title: 'PostgreSQL',
  nameLimit: 63,
  hasSemiJoin: false,
  hasAsofJoin: false,
  // Temporary tables need a privilege that a reader may lack, so they are used only if planning would take seconds.
  longestQuery: 200,
  now: "(now() AT TIME ZONE 'UTC')",

  quoteName: doubleQuote,
  typeName: (type) => (type.kind === 'list' ? 'JSONB' : standardType(type)),
  literal: (value, type) => standardLiteral(value, type, postgres, quoteText),
  variable(name, type, fallback) {
    const [setting, typeName] = [quoteText(settingOf(name)), postgres.typeName(type)];
    if (fallback === undefined) return `CAST(current_setting(${setting}) AS ${typeName})`;
    // A setting that has been reset reads as empty text.
    return `coalesce(CAST(nullif(current_setting(${setting}, TRUE), '') AS ${typeName}), ${fallback})`;
  },
  parameterHint: (name, value, isOptional) =>
    `SET ${doubleQuote(settingOf(name))} = ${quoteText(value)};${isOptional ? ' (optional)' : ''}`,
  fail: (message) => `CAST(${message} AS INTEGER)`,
  // Autovacuum never analyzes a temporary table.
  createTemporary: (table, query) => [`CREATE TEMPORARY TABLE ${table} AS\n${query}`, `ANALYZE ${table}`],

  // IS NOT DISTINCT FROM forces a nested loop. Arrays take NULL as equal to NULL, and can be hashed.
  sameKey: (left, right, type) =>
    [left, right].map((side) => `ARRAY[CAST(${side} AS ${postgres.typeName(type)})]`).join(' = '),
  byCodePoint: (text) => `${atom(text)} COLLATE "C"`,
  plainText: (text) => `${atom(text)} COLLATE "default"`,
  like: (text, pattern) => `${atom(text)} LIKE ${atom(pattern)} ESCAPE ''`,
  matches: (text, pattern) => `${atom(text)} ~ ${quoteText(pattern)}`,
  // `round` sends halves to the even neighbour.
  roundFloat: (float) =>
    `CASE WHEN abs(${float}) < 1e16 THEN trunc(${atom(float)} * 2) - trunc(${float}) ELSE ${float} END`,
  format: (sql, kind) => FORMATS[kind](sql),
  parseTimestamp: (text) => `CAST(${text} AS TIMESTAMPTZ) AT TIME ZONE 'UTC'`,
  addTime: (timestamp, count, unit) =>
    `${atom(timestamp)} + ${atom(count)} * INTERVAL '${unit === 'quarter' ? '3 months' : `1 ${unit}`}'`,
  anyValue: (sql, { kind }) =>
    kind === 'list' ? `(array_agg(${sql}))[1]` : `${kind === 'bool' ? 'bool_and' : 'min'}(${sql})`,

  series: (count) => `generate_series(CAST(0 AS BIGINT), ${count - 1}) AS r(n)`,
  collect: (values, order) => `coalesce(jsonb_agg(${object(values)}${suffixOrder(order)}), '[]')`,
  mapList(list, type, map) {
    const element = object(map(({ name }) => member('e.element', name, type)));
    const elements = `jsonb_array_elements(given.list) WITH ORDINALITY AS e(element, place)`;
    const rebuilt = `SELECT coalesce(jsonb_agg(${element} ORDER BY e.place), '[]') FROM ${elements}`;
    return `(SELECT (${rebuilt}) FROM (SELECT ${list} AS list) AS given WHERE given.list IS NOT NULL)`;
  },
  explode: (table, list, type) => ({
    from: `${table} AS l\nCROSS JOIN jsonb_array_elements(l.${list}) AS r(element)`,
    read: (name) => member('r.element', name, type),
  }),
};
