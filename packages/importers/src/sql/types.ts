import { BOOL, DATE, decimal, FLOAT, INT, MAX_PRECISION, STRING, TIMESTAMP, type Type } from '@pdl/core';
import type { Column } from '../declarations/model.js';
import type { Dialect } from './dialects.js';

export interface ColumnType extends Pick<Column, 'type' | 'stored' | 'note'> {
  /** The type itself keeps NULL out, as a domain can. */
  readonly isRequired?: boolean;
}

const FAMILIES: readonly (readonly [RegExp, Type])[] = [
  [
    /^(u?(tiny|small|medium|byte)int|bigint|u?integer|int(2|4|8|16|32|64)?|uint(8|16|32)|long|short|byte|(small|big)?serial[248]?|year)$/,
    INT,
  ],
  [/^(float(4|8|32|64)?|real|double( precision)?|binary_(float|double)|decfloat)$/, FLOAT],
  [/^(bool|boolean)$/, BOOL],
  [/^date(32)?$/, DATE],
  [
    /^(timestamp(_?[nl]?tz|_[mn]?s)?( with(out| local)? time zone)?|(small)?datetime(2|64|offset)?|(long|second)date)$/,
    TIMESTAMP,
  ],
  [
    /^((national )?(n?(var)?char2?|character)( varying)?|bpchar|(tiny|medium|long|n|ci)?text|(fixed)?string|(n|db)?clob|(var)?graphic)$/,
    STRING,
  ],
  [/^(uuid|uniqueidentifier|enum(8|16)?|set|name|sysname)$/, STRING],
  [/^(small)?money$/, decimal(19, 4)],
  [/^(ubigint|uint64)$/, decimal(20, 0)],
  [/^u?hugeint$/, decimal(MAX_PRECISION, 0)],
];

const DECIMAL = /^(dec|fixed|number|(big)?(numeric|decimal))$/;
const ROOMY = decimal(MAX_PRECISION, 9);

function decimalOf(stored: string, sizes: readonly number[] | undefined, dialect: Dialect): ColumnType {
  if (!sizes) return { stored, type: ROOMY, note: `Guess: ${stored} does not say how many digits it has.` };
  const [precision = MAX_PRECISION, scale = 0] = sizes;
  // Snowflake stores every integer type so.
  if (dialect.name === 'snowflake' && scale === 0) return { stored, type: INT };
  const digits = Math.max(precision - Math.min(scale, 0), scale);
  if (digits <= MAX_PRECISION) return { stored, type: decimal(digits, Math.max(scale, 0)) };
  const type = decimal(MAX_PRECISION, Math.min(Math.max(scale, 0), 18));
  return { stored, type, note: `Guess: ${stored} holds more than the ${MAX_PRECISION} digits of a decimal.` };
}

/** SQLite takes any words for a type, and goes by what they contain. */
function affinityOf(name: string): Type | undefined {
  if (name.includes('int')) return INT;
  return /char|clob|text/.test(name) ? STRING : /real|floa|doub/.test(name) ? FLOAT : undefined;
}

/** The language's type for one of SQL. Arrays, structs, bytes, JSON and times of day have none. */
export function typeOf(stored: string, dialect: Dialect): ColumnType {
  if (dialect.name !== 'clickhouse' || stored === '') return plainTypeOf(stored, dialect);
  const [, wrappers = '', inner = ''] = /^((?:(?:LowCardinality|Nullable) ?\( ?)*)(.*)$/is.exec(stored)!;
  const bare = inner.slice(0, inner.length - wrappers.split('(').length + 1);
  const [, bits, scale] = /^Decimal(32|64|128)\((\d+)\)$/i.exec(bare) ?? [];
  const spelled = bits ? `decimal(${{ 32: 9, 64: 18 }[bits] ?? MAX_PRECISION}, ${scale})` : bare;
  return { ...plainTypeOf(spelled, dialect), stored, isRequired: !/nullable/i.test(wrappers) };
}

function plainTypeOf(stored: string, dialect: Dialect): ColumnType {
  if (stored === '') return { stored, type: STRING, note: 'Guess: no type is given.' };
  const spelled = stored
    .toLowerCase()
    .replace(/\[(\p{L}[\w ]*)\]/gu, '$1')
    .replace(/["`]/g, '')
    .replace('(*', `(${MAX_PRECISION}`)
    .replace(/^(pg_catalog|public|sys)\./, '');
  const name = spelled
    .replace(/\(.*\)|\b(unsigned|signed|zerofill)\b/gs, ' ')
    .replace(/\s+/g, ' ')
    .trim();
  const sizes = /\(\s*(\d+)\s*(?:,\s*(-?)\s*(\d+)\s*)?\)/.exec(spelled);
  const size = sizes ? [Number(sizes[1]), Number((sizes[2] ?? '') + (sizes[3] ?? 0))] : undefined;
  if (DECIMAL.test(name))
    return decimalOf(stored, size ?? (name.startsWith('big') ? undefined : dialect.decimal), dialect);
  if (name === 'bigint' && spelled.includes('unsigned')) return { stored, type: decimal(20, 0) };
  if (name === 'bit') return { stored, type: (size?.[0] ?? 1) === 1 && dialect.name !== 'postgres' ? BOOL : undefined };
  if (name === 'tinyint' && size?.[0] === 1)
    return { stored, type: BOOL, note: `Guess: ${stored} is how MySQL stores a bool.` };
  // There it counts the row's versions.
  if (name === 'timestamp' && dialect.name === 'sqlserver') return { stored: 'rowversion', type: undefined };
  if (dialect.name === 'oracle' && (name === 'date' || name === 'long'))
    return { stored, type: name === 'date' ? TIMESTAMP : STRING };
  const type = FAMILIES.find(([pattern]) => pattern.test(name))?.[1];
  return { stored, type: type ?? (dialect.name === 'sqlite' ? affinityOf(name) : undefined) };
}
