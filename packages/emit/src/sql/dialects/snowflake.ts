import type { ListType } from '@pdl/core';
import type { Dialect, Named } from '../dialect.js';
import { atom, doubleQuote, singleQuote } from '../text.js';
import { escaped, likePattern, nullForDefault, plainName } from './standard.js';
import { standard, standardLiteral, standardType } from './standard.js';

const quoteText = (value: string): string => singleQuote(escaped(value, /\p{Cc}/gu));

/** Snowflake folds unquoted names to upper case, and most tables are created so. A plain name is folded likewise. */
const quoteName = (name: string): string => doubleQuote(/^[A-Za-z_][\w$]*$/.test(name) ? name.toUpperCase() : name);

const object = (values: readonly Named[]): string =>
  `object_construct_keep_null(${values.map(({ name, sql }) => `${quoteText(name)}, ${sql}`).join(', ')})`;

function member(element: string, name: string, { columns }: ListType): string {
  const { type } = columns.find((column) => column.name === name)!;
  return `CAST(strip_null_value(get(${element}, ${quoteText(name)})) AS ${snowflake.typeName(type)})`;
}

export const snowflake: Dialect = {
  ...standard(() => snowflake),
  name: 'snowflake',
  title: 'Snowflake',
  now: 'sysdate()',
  storedNow: { statement: 'SET pdl_now = (SELECT sysdate())', sql: '$pdl_now' },
  lacks: [
    'materialized',
    'empty-grouping',
    'unordered-ranking',
    'computed-defaults',
    'free-correlation',
    'infinity',
    'bool-aggregates',
    'is-true',
    'float-text',
    'opaque-text',
  ],
  // Even a temporary table's creation commits the open transaction.
  transaction: 'rows',
  settings: ["ALTER SESSION SET TIMEZONE = 'UTC'", 'ALTER SESSION SET TRANSACTION_ABORT_ON_ERROR = TRUE'],
  caveats: ['This dialect has not been executed.'],

  quoteName,
  typeName(type) {
    if (type.kind === 'list') return 'ARRAY';
    return type.kind === 'timestamp' ? 'TIMESTAMP_NTZ' : standardType(type, 'VARCHAR');
  },
  literal: (value, type) =>
    typeof value === 'string' && type.kind === 'timestamp'
      ? `CAST(${quoteText(value)} AS TIMESTAMP_NTZ)`
      : standardLiteral(value, type, snowflake, quoteText),
  // GETVARIABLE would let a variable stay unset, but its result is cached for the session.
  variable(name, type, fallback) {
    const value = `CAST($${plainName(name)} AS ${snowflake.typeName(type)})`;
    return fallback === undefined ? value : `coalesce(${value}, ${fallback})`;
  },
  parameterHint: (name, value, isOptional) =>
    `SET ${plainName(name)} = ${quoteText(value)};${nullForDefault(isOptional)}`,
  fail: (message) => `CAST(${message} AS INTEGER)`,
  createTemporary: (table, query) => [`CREATE OR REPLACE TEMPORARY TABLE ${table} AS\n${query}`],

  outermost: (name, values, mayBeNull) => `${name}${mayBeNull ? '_ignore_nulls' : ''}(${values.join(', ')})`,
  // With an escape character named, a backslash is sure to stand for itself.
  like: (text, pattern) => `${atom(text)} LIKE ${likePattern(pattern, '^', snowflake)} ESCAPE '^'`,
  matches: (text, pattern) => `regexp_instr(${text}, ${quoteText(pattern)}) > 0`,
  // A product keeps twelve places, or as many as one of its operands has.
  operandType: (_operator, _own, result) => result,
  format: (sql, kind) =>
    kind === 'date'
      ? `to_char(${sql}, 'YYYY-MM-DD')`
      : `rtrim(rtrim(to_char(${sql}, 'YYYY-MM-DD HH24:MI:SS.FF6'), '0'), '.')`,
  parseTimestamp: (text) => `CAST(convert_timezone('UTC', CAST(${text} AS TIMESTAMP_TZ)) AS TIMESTAMP_NTZ)`,
  addTime: (timestamp, count, unit) => `dateadd(${unit}, ${count}, ${timestamp})`,
  // The start of a week is a setting of the account.
  truncateTime: (timestamp, unit) =>
    unit === 'week'
      ? `date_trunc('day', dateadd(day, 1 - dayofweekiso(${timestamp}), ${timestamp}))`
      : `date_trunc('${unit}', ${timestamp})`,
  epoch: (timestamp) => `date_part(epoch_second, ${timestamp})`,

  // A sequence can have gaps.
  series: (count) =>
    `(SELECT row_number() OVER (ORDER BY seq8()) - 1 AS n FROM TABLE(generator(rowcount => ${count}))) AS r`,
  collect: (values, order) =>
    `array_agg(${object(values)})${order.length > 0 ? ` WITHIN GROUP (ORDER BY ${order.join(', ')})` : ''}`,
  mapList: (list, type, map) =>
    `transform(${list}, pdl_element -> ${object(map(({ name }) => member('pdl_element', name, type)))})`,
  explode: (table, list, type) => ({
    from: `${table} AS l,\nLATERAL flatten(input => l.${list}) AS r`,
    read: (name) => member('r.value', name, type),
  }),
};
