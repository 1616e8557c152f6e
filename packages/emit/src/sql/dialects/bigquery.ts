import { digitsOf, hasOrder, quote, type Column, type DecimalType, type Type } from '@pdl/core';
import { SqlError, type Dialect, type Named } from '../dialect.js';
import { atom } from '../text.js';
import { escaped, keepsElements, likePattern, nullForDefault, plainName } from './standard.js';
import { standard, standardLiteral, suffixOrder } from './standard.js';

const quoteText = (value: string): string => `'${escaped(value, /['\p{Cc}]/gu)}'`;

const FORBIDDEN = /[!"$()*,./;?@[\\\]^`{}~\p{Cc}]/gu;

/** Characters that BigQuery forbids in a column's name. A stored column is refused, and one inside a query renamed. */
const quoteName = (name: string): string => `\`${name.replace(FORBIDDEN, plainName)}\``;

const SIMPLE = { int: 'INT64', float: 'FLOAT64', bool: 'BOOL', date: 'DATE', timestamp: 'TIMESTAMP' };

const decimalName = ({ precision, scale }: DecimalType): string =>
  scale <= 9 && precision - scale <= 29 ? 'NUMERIC' : 'BIGNUMERIC';

function typeName(type: Type): string {
  if (type.kind === 'decimal') return decimalName(type);
  if (type.kind !== 'list') return type.kind in SIMPLE ? SIMPLE[type.kind as keyof typeof SIMPLE] : 'STRING';
  return `ARRAY<STRUCT<${type.columns.map(({ name, type }) => `${quoteName(name)} ${typeName(type)}`).join(', ')}>>`;
}

function refuseNullLists({ name, type, nullable }: Column): void {
  if (type.kind !== 'list') return;
  if (nullable)
    throw new SqlError(`BigQuery stores a NULL list as an empty one, so ${quote(name)} cannot be nullable in a table`);
  type.columns.forEach(refuseNullLists);
}

/** A cast gives a scale of 9 or 38 only, so rounding and the range check are written out where needed. */
function toExact(sql: string, from: Type, to: Type): string {
  if (to.kind !== 'decimal') return `CAST(${sql} AS INT64)`;
  const given = from.kind === 'string' ? undefined : digitsOf(from);
  const rounds = !given || given.scale > to.scale;
  const value = rounds ? `round(CAST(${sql} AS BIGNUMERIC), ${to.scale})` : sql;
  const digits = to.precision - to.scale;
  const mayOverflow = !given || given.precision - given.scale + Number(rounds) > digits;
  const failure = `error('a value is out of range for decimal(${to.precision}, ${to.scale})')`;
  const checked = mayOverflow ? `if(abs(${value}) >= BIGNUMERIC '1e${digits}', ${failure}, ${value})` : value;
  return `CAST(${checked} AS ${typeName(to)})`;
}

/** The shortest text of a float. A cast tries 15 digits and then 17, which is too long where 16 would do. */
function formatFloat(float: string): string {
  const printed = (digits: number): string => `format('%.${digits}g', ${atom(float)} + 0)`;
  const tries = [15, 16].map((n) => `WHEN safe_cast(${printed(n)} AS FLOAT64) = ${atom(float)} THEN ${printed(n)}`);
  const long = `regexp_replace(format('%.16e', ${float}), '[.]?0*e', 'e')`;
  return `CASE WHEN abs(${float}) >= 1e15 THEN ${long} ${tries.join(' ')} ELSE ${printed(17)} END`;
}

const FORMATS = {
  float: formatFloat,
  date: (date: string) => `CAST(${date} AS STRING)`,
  timestamp: (time: string) => `format_timestamp('%E4Y-%m-%d %H:%M:%E*S', ${time})`,
};

const fields = (values: readonly Named[]): string =>
  values.map(({ name, sql }) => `${sql} AS ${quoteName(name)}`).join(', ');

/** The same text for equal values: adding zero makes -0 the same as 0, and a cast makes an int a decimal. */
function asText(sql: string, type: Type): string {
  if (type.kind === 'float') return `to_json_string(${atom(sql)} + 0)`;
  return `to_json_string(${type.kind === 'decimal' ? `CAST(${sql} AS ${typeName(type)})` : sql})`;
}

export const bigquery: Dialect = {
  ...standard(() => bigquery),
  name: 'bigquery',
  title: 'BigQuery',
  now: 'current_timestamp()',
  lacks: [
    'materialized',
    'nulls-last',
    'empty-grouping',
    'unordered-ranking',
    'computed-defaults',
    'free-correlation',
    'infinity',
    'bool-aggregates',
    'exact-literals',
    'mixed-times',
    'columns-first',
    'bare-intersect',
    'delete-using',
    'opaque-text',
  ],
  transaction: 'no-lasting-tables',
  settings: ["SET @@time_zone = 'UTC'"],
  caveats: ['This dialect is tested on ZetaSQL, and not on BigQuery itself.'],
  smallInt: 'INT64',

  quoteName,
  typeName,
  refusesColumn(name) {
    const character = name.match(FORBIDDEN)?.[0];
    if (character) return `it does not allow ${JSON.stringify(character)}`;
    const prefix = /^(_PARTITION|_TABLE_|_FILE_|_ROW_TIMESTAMP|__ROOT__|_COLIDENTIFIER)/i.exec(name)?.[0];
    return prefix && `it keeps the names that start with ${prefix} for itself`;
  },
  columnType(column) {
    refuseNullLists(column);
    const { type, nullable } = column;
    // Only a column's type can state precision and scale. An array cannot be NOT NULL.
    const digits = type.kind === 'decimal' ? `(${type.precision}, ${type.scale})` : '';
    return `${typeName(type)}${digits}${nullable || type.kind === 'list' ? '' : ' NOT NULL'}`;
  },
  literal(value, type) {
    if (typeof value === 'string' && type.kind === 'decimal') return `${decimalName(type)} ${quoteText(value)}`;
    return standardLiteral(value, type, bigquery, quoteText);
  },
  variable(name, type, fallback = `error(${quoteText(`the parameter ${name} is NULL`)})`) {
    const given = `@${quoteName(plainName(name))}`;
    const value =
      type.kind === 'decimal' ? toExact(given, { kind: 'string' }, type) : `CAST(${given} AS ${typeName(type)})`;
    return `coalesce(${value}, ${fallback})`;
  },
  parameterHint: (name, value, isOptional) =>
    `bq query --parameter='${plainName(name)}:STRING:${value}'${nullForDefault(isOptional)}`,
  fail: (message) => `error(${message})`,
  createTemporary: (table, query) => [`CREATE TEMP TABLE ${table} AS\n${query}`],

  // An outer join, or a subquery that is to become one, needs a plain equality.
  sameKey: (left, right, type) =>
    [left, right].map((side) => (type.kind === 'list' ? side : asText(side, type))).join(' = '),
  comparable: (sql, type) => (!hasOrder(type) ? asText(sql, type) : sql),
  partitionKey: (sql, type) => (!hasOrder(type) || type.kind === 'float' ? asText(sql, type) : sql),
  outermost(name, values, mayBeNull) {
    const orAnother = (value: string, index: number): string =>
      `coalesce(${[value, ...values.toSpliced(index, 1)].join(', ')})`;
    return `${name}(${(mayBeNull ? values.map(orAnother) : values).join(', ')})`;
  },
  md5: (text) => `to_hex(md5(${text}))`,
  like: (text, pattern) => `${atom(text)} LIKE ${likePattern(pattern, '\\', bigquery)}`,
  matches: (text, pattern) => `regexp_contains(${text}, ${quoteText(pattern)})`,
  toExact,
  operandType: (_operator, _own, result) => result,
  remainder: (left, right) => `mod(${left}, ${right})`,
  formatDecimal: (sql, { scale }) => `format('%.${scale}f', ${sql})`,
  format: (sql, kind) => FORMATS[kind](sql),
  parseTimestamp: (text) => `CAST(${text} AS TIMESTAMP)`,
  // Nothing longer than a day can be added to a TIMESTAMP.
  addTime: (timestamp, count, unit) =>
    `timestamp(datetime_add(datetime(${timestamp}), INTERVAL ${atom(count)} ${unit.toUpperCase()}))`,
  truncateTime: (timestamp, unit) =>
    `timestamp_trunc(${timestamp}, ${unit === 'week' ? 'ISOWEEK' : unit.toUpperCase()})`,
  epoch: (timestamp) => `unix_seconds(${timestamp})`,

  series: (count) => `(SELECT n FROM UNNEST(generate_array(0, ${count - 1})) AS n) AS r`,
  collect: (values, order) => `coalesce(array_agg(STRUCT(${fields(values)})${suffixOrder(order)}), [])`,
  mapList(list, { columns }, map) {
    const read = ({ name }: Column): string => `element.${quoteName(name)}`;
    const values = map(read);
    if (keepsElements(values, columns, read)) return list;
    const elements = `UNNEST(${list}) AS element WITH OFFSET AS place`;
    return `if(${list} IS NULL, NULL, ARRAY(SELECT STRUCT(${fields(values)}) FROM ${elements} ORDER BY place))`;
  },
  explode: (table, list) => ({
    from: `${table} AS l\nCROSS JOIN UNNEST(l.${list}) AS r`,
    read: (name) => `r.${quoteName(name)}`,
  }),
};
