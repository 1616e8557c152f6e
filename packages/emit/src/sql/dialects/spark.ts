import { quote, type Column } from '@pdl/core';
import { SqlError, type Dialect, type Named } from '../dialect.js';
import { atom } from '../text.js';
import { escaped, keepsElements, likePattern, nullForDefault, plainName } from './standard.js';
import { standard, standardLiteral, standardType } from './standard.js';

/** Quotes and `$` are escaped: Spark reads `''` as two strings, and substitutes `${...}` before it parses. */
const quoteText = (value: string): string => `'${escaped(value, /['\p{Cc}]|\$(?=\{)/gu)}'`;

function quoteName(name: string): string {
  if (name.includes('${')) throw new SqlError(`Spark would mistake part of the name ${quote(name)} for a variable`);
  return `\`${name.replaceAll('`', '``')}\``;
}

const struct = (values: readonly Named[]): string =>
  `named_struct(${values.map(({ name, sql }) => `${quoteText(name)}, ${sql}`).join(', ')})`;

const COLUMN_MAPPING = " TBLPROPERTIES ('delta.columnMapping.mode' = 'name')";

const needsMapping = ({ name, type }: Column): boolean =>
  /[ ,;{}()\n\t=]/.test(name) || (type.kind === 'list' && type.columns.some(needsMapping));

export const spark: Dialect = {
  ...standard(() => spark),
  name: 'spark',
  title: 'Spark SQL',
  hasSemiJoin: true,
  now: 'current_timestamp()',
  storedNow: {
    statement: 'DECLARE OR REPLACE VARIABLE pdl_now TIMESTAMP DEFAULT current_timestamp()',
    sql: 'system.session.pdl_now',
  },
  lacks: [
    'materialized',
    'ordered-aggregates',
    'empty-grouping',
    'unordered-ranking',
    'computed-defaults',
    'free-correlation',
    'infinity',
    'float-text',
    'opaque-text',
  ],
  transaction: 'none',
  settings: ["SET TIME ZONE 'UTC'", 'SET ansi_mode = true'],
  caveats: [
    'It needs Delta tables and ANSI mode, the default from Spark 4.',
    'This dialect is checked against a grammar of Spark SQL, and has not been executed.',
  ],

  quoteName,
  typeName(type) {
    if (type.kind === 'list')
      return `ARRAY<STRUCT<${type.columns.map(({ name, type }) => `${quoteName(name)}: ${spark.typeName(type)}`).join(', ')}>>`;
    return type.kind === 'float' ? 'DOUBLE' : standardType(type, 'STRING');
  },
  tableOptions: (columns) => ` USING DELTA${columns.some(needsMapping) ? COLUMN_MAPPING : ''}`,
  literal: (value, type) => standardLiteral(value, type, spark, quoteText),
  variable: (name, type, fallback = `raise_error(${quoteText(`the variable ${name} is NULL`)})`) =>
    `coalesce(CAST(system.session.${quoteName(plainName(name))} AS ${spark.typeName(type)}), ${fallback})`,
  parameterHint: (name, value, isOptional) =>
    `DECLARE OR REPLACE VARIABLE ${quoteName(plainName(name))} STRING DEFAULT ${quoteText(value)};${nullForDefault(isOptional)}`,
  fail: (message) => `CAST(raise_error(${message}) AS INT)`,
  // A temporary view is computed anew at each use, even if it is cached, so it would see the pipeline's own writes.
  createTemporary: (table, query) => [`CREATE OR REPLACE TABLE ${table} USING DELTA${COLUMN_MAPPING} AS\n${query}`],

  // With a comma, `trim` takes its arguments the other way round.
  trim: (text, value, where) => `trim(${where === 'end' ? 'TRAILING' : 'BOTH'} '${value}' FROM ${text})`,
  like: (text, pattern) => `${atom(text)} LIKE ${likePattern(pattern, '\\', spark)}`,
  // In Java, `$` also matches before a final line break.
  matches: (text, pattern) => `${atom(text)} RLIKE ${quoteText(pattern.replace(/\$$/, '\\z'))}`,
  // These give a BIGINT.
  wholeFloat: (name, float) =>
    `CASE WHEN abs(${float}) < 1e16 THEN CAST(${name}(${float}) AS DOUBLE) ELSE ${float} END`,
  // A cast to BIGINT cuts the fraction off.
  toExact: (sql, from, to) =>
    `CAST(${from.kind === 'decimal' && to.kind === 'int' ? `round(${sql})` : sql} AS ${spark.typeName(to)})`,
  // Spark widens operands itself, and drops decimal places when the result would exceed 38 digits.
  operandType: (_, own) => own,
  format: (sql) => `CAST(${sql} AS STRING)`,
  parseTimestamp: (text) => `CAST(${text} AS TIMESTAMP)`,
  addTime: (timestamp, count, unit) => `timestampadd(${unit.toUpperCase()}, ${count}, ${timestamp})`,
  epoch: (timestamp) => `unix_seconds(${timestamp})`,

  series: (count) => `range(${count}) AS r(n)`,
  collect(values, order) {
    if (order.length === 0) return `collect_list(${struct(values)})`;
    const keyed = [
      ...order.map((sql, index) => ({ name: `key${index + 1}`, sql })),
      { name: 'item', sql: struct(values) },
    ];
    return `transform(sort_array(collect_list(${struct(keyed)})), keyed -> keyed.item)`;
  },
  mapList(list, { columns }, map) {
    const read = ({ name }: Column): string => `element.${quoteName(name)}`;
    const values = map(read);
    return keepsElements(values, columns, read) ? list : `transform(${list}, element -> ${struct(values)})`;
  },
  explode: (table, list) => ({
    from: `${table} AS l\nLATERAL VIEW explode(l.${list}) r AS element`,
    read: (name) => `r.element.${quoteName(name)}`,
  }),
};
