import { BOOL, DATE, FLOAT, INT, STRING, TIMESTAMP, UNKNOWN, decimal, isNumeric, isTemporal } from '@pdl/core';
import { literal, parseTemporal, type Expr, type Span, type Type } from '@pdl/core';
import { opaque } from './values.js';

export interface DataType {
  readonly data_type: string;
  readonly name?: string;
  readonly length?: number | null;
  readonly precision?: number | null;
  readonly scale?: number | null;
}

const TYPES: readonly (readonly [RegExp, Type])[] = [
  [/^(u?(tiny|small|medium|big|huge)?_?int(eger|\d+)?|long|(un)?signed)$/, INT],
  [/^(text|string|n?var_?char2?|n?char(acter)?( varying)?)\b/, STRING],
  [/^(float\d*|double|real)\b/, FLOAT],
  [/^bool(ean)?$/, BOOL],
  [/^date$/, DATE],
  [/^(timestamp|datetime)/, TIMESTAMP],
];

function typeNamed({ name, data_type, precision, scale }: DataType): Type {
  const word = (name ?? data_type).toLowerCase();
  if (/^(decimal|(big)?numeric|number)\b/.test(word)) return decimal(precision ?? 38, scale ?? (precision ? 0 : 9));
  return TYPES.find(([names]) => names.test(word))?.[1] ?? UNKNOWN;
}

/** The longest text of a number or a time. */
const WIDE_ENOUGH = 40;

/** Whether the text has room for all of the value. A name such as `NVARCHAR(10)` has its length in it. */
function holdsAll(value: Expr, to: DataType): boolean {
  const length = to.length ?? Number(/\((\d+)/.exec(to.name ?? '')?.[1] ?? Infinity);
  if (/^n?char$/i.test(to.name ?? to.data_type) && !to.length) return false;
  const needed = value.type.kind === 'int' ? 20 : isNumeric(value.type) || isTemporal(value.type) ? WIDE_ENOUGH : 255;
  return length >= needed;
}

/** A date that has a literal for its default is still a date. */
function typeOf(value: Expr): Type {
  const [first, ...rest] = value.kind === 'call' && value.name === 'coalesce' ? value.args : [];
  return first && isTemporal(first.type) && rest.every(({ kind }) => kind === 'literal') ? first.type : value.type;
}

export const asText = (value: Expr, span: Span): Expr =>
  value.type.kind === 'string' ? value : opaque('text', [value], span, '', STRING);

export const asDate = (value: Expr, span: Span): Expr =>
  typeOf(value).kind === 'date' ? value : opaque('date', [value], span, '', DATE);

/** A cast that changes no value is the value itself, so a join through one still has its key. */
export function lowerCast(value: Expr, to: DataType, isTried: boolean, span: Span): Expr {
  const [from, type] = [typeOf(value), typeNamed(to)];
  const word = (to.name ?? to.data_type).toLowerCase();
  if (value.kind === 'literal' && from.kind === 'string' && isTemporal(type)) {
    const time = parseTemporal(String(value.value))?.value;
    return time ? literal(type.kind === 'date' ? time.slice(0, 10) : time, type, value.span) : value;
  }
  if (type.kind === 'string' && holdsAll(value, to)) return asText(value, span);
  if (type.kind === 'date') return asDate(value, span);
  const keeps =
    from.kind === 'int'
      ? (isTried ? /^(big_?int|int64|long)$/ : /^(big_?int|int(eger|64|8)?|long)$/).test(word)
      : type.kind === 'timestamp'
        ? from.kind === 'date' || (from.kind === 'timestamp' && word === 'timestamp' && to.precision == null)
        : type.kind === 'bool' && from.kind === 'bool';
  if (keeps) return value;
  if (isNumeric(type) && !isTried) return { kind: 'cast', type, nullable: true, args: [value], span };
  return opaque(
    type.kind === 'timestamp' && to.precision == null ? 'timestamp' : 'cast',
    [value],
    span,
    JSON.stringify(to),
    type,
  );
}
