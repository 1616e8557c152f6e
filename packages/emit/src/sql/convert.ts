// Casts that give the same value, or an error, on every engine. Plain CAST does not: engines round floats differently,
// accept different spellings of text, and treat time zone offsets differently. docs/backends.md states the rules.
//
//   1.005 (float) to decimal(3, 2)            1.01: rounded through its text, not from its binary value
//   '2024-01-01 00:30:00+01' to timestamp     2023-12-31 23:30:00, whatever the session's zone
//   '1 000' to int                            an error: text must match the type's pattern before it is cast
import {
  FLOAT,
  FLOAT_DIGITS,
  STRING,
  TIMESTAMP,
  decimal,
  digitsOf,
  formatType,
  isExact,
  isTemporal,
  isWild,
} from '@pdl/core';
import type { ListType, Type } from '@pdl/core';
import { SqlError, type Dialect } from './dialect.js';
import { atom } from './text.js';

/** Engines print a float alike up to this many digits before the point. A larger float has no fraction. */
const PRINTED_ALIKE = 16;

const NUMBER = '[+-]?([0-9]+[.]?[0-9]*|[.][0-9]+)';
const ZONE = '(Z|[+-](0[0-9]|1[0-5])(:?[0-5][0-9])?)?';
const CLOCK = `([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9]([.][0-9]{1,6}0*)?${ZONE})?`;
const TIME = `[0-9]{4}-[0-9]{2}-[0-9]{2}([T ]${CLOCK})?`;

/** The text that each type is read from. Engines accept more, and disagree on what. */
const SPELLINGS: Partial<Record<Type['kind'], string>> = {
  int: '[+-]?[0-9]+',
  decimal: NUMBER,
  float: `${NUMBER}([eE][+-]?[0-9]+)?`,
  bool: '([Tt][Rr][Uu][Ee]|[Ff][Aa][Ll][Ss][Ee])',
  date: TIME,
  timestamp: TIME,
};

export function cast(sql: string, type: Type, dialect: Dialect): string {
  return `CAST(${sql} AS ${dialect.typeName(type)})`;
}

export function isSameType(a: Type, b: Type): boolean {
  return a.kind !== 'list' && formatType(a) === formatType(b);
}

/** Whether the engine needs both sides of a comparison converted to their common type. */
export function comparesOnlyAlike(common: Type, dialect: Dialect): boolean {
  return common.kind === 'float' || (common.kind === 'timestamp' && dialect.lacks.includes('mixed-times'));
}

/** Whether the conversion can map two different numbers to one. */
export function isLossy(from: Type, to: Type): boolean {
  if (isSameType(from, to)) return false;
  if (to.kind === 'float') return digitsOf(from).precision > FLOAT_DIGITS;
  return to.kind === 'decimal' && (from.kind === 'float' || digitsOf(from).scale > to.scale);
}

/** A value of one type as one of another, with the same result or an error on every engine. */
export function convert(sql: string, from: Type, to: Type, dialect: Dialect): string {
  if (isSameType(from, to)) return sql;
  if (isWild(from)) return dialect.literal(null, to);
  if (from.kind === 'list' && to.kind === 'list') return convertList(sql, from, to, dialect);
  if (to.kind === 'string') return format(sql, from, dialect);
  if (from.kind === 'string') return parse(sql, to, dialect);
  if (to.kind === 'bool') return `${atom(sql)} <> 0`;
  if (from.kind === 'bool') return cast(`CAST(${sql} AS ${dialect.smallInt})`, to, dialect);
  if (from.kind !== 'float') return isExact(to) ? dialect.toExact(sql, from, to) : cast(sql, to, dialect);
  if (to.kind !== 'decimal') return cast(dialect.roundFloat(sql), to, dialect);
  if (dialect.lacks.includes('float-text')) return cast(sql, to, dialect);
  // A float is rounded as it prints: 1.005 gives 1.01, though in binary it is a little less.
  const text = to.precision - to.scale > PRINTED_ALIKE ? dialect.format(sql, 'float') : cast(sql, STRING, dialect);
  // DuckDB misreads text with an exponent below the scale: '5e-9' would become 0.01.
  return dialect.toExact(`CASE WHEN abs(${sql}) < 5e-${to.scale + 1} THEN '0' ELSE ${text} END`, STRING, to);
}

export function roundFloat(float: string, places: number, dialect: Dialect): string {
  if (places === 0) return dialect.roundFloat(float);
  if (places < 0) return `${atom(dialect.roundFloat(`${atom(float)} / 1e${-places}`))} * 1e${-places}`;
  const rounded = cast(convert(float, FLOAT, decimal(PRINTED_ALIKE + places, places), dialect), STRING, dialect);
  return `CASE WHEN abs(${float}) < 1e${PRINTED_ALIKE} THEN ${cast(rounded, FLOAT, dialect)} ELSE ${float} END`;
}

function convertList(sql: string, from: ListType, to: ListType, dialect: Dialect): string {
  return dialect.mapList(sql, from, (read) =>
    to.columns.map(({ name, type }) => {
      const given = from.columns.find((column) => column.name === name)!;
      return { name, sql: convert(read(given), given.type, type, dialect) };
    }),
  );
}

function format(sql: string, type: Type, dialect: Dialect): string {
  const { kind } = type;
  if (kind === 'float' && dialect.lacks.includes('float-text')) {
    throw new SqlError(
      `${dialect.title} does not write a float's digits as other engines do, so a float cannot be hashed or cast to text there; cast it to a decimal first`,
    );
  }
  if (kind === 'float' || kind === 'date' || kind === 'timestamp') return dialect.format(sql, kind);
  return type.kind === 'decimal' ? dialect.formatDecimal(sql, type) : cast(sql, STRING, dialect);
}

/** Casts text. Text that does not match the type's pattern gets a prefix that makes the cast fail and says why. */
function parse(sql: string, type: Type, dialect: Dialect): string {
  const text = dialect.trim(sql, ' ', 'both');
  const fits = dialect.matches(text, `^${SPELLINGS[type.kind]}$`);
  const checked = (value: string): string =>
    `CASE WHEN ${fits} THEN ${value} ELSE 'not a valid ${type.kind}: ' || ${atom(sql)} END`;
  if (isExact(type)) return dialect.toExact(checked(text), STRING, type);
  if (!isTemporal(type)) return cast(checked(text), type, dialect);
  // A plain cast ignores an offset, and one to a zoned type assumes the session's. So each text is given its own.
  const rest = `CASE WHEN ${dialect.matches(text, ':.*[Z+-]')} THEN '' ELSE substr('0000-00-00 00:00:00Z', least(length(${text}), 19) + 1) END`;
  return convert(dialect.parseTimestamp(checked(`${text} || ${rest}`)), TIMESTAMP, type, dialect);
}
