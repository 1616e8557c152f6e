import { INT, MAX_PRECISION, STRING, TIMESTAMP, decimal, digitsOf } from '@pdl/core';
import type { Expr, ScalarFunction, TimeUnit } from '@pdl/core';
import { cast, isSameType, roundFloat } from './convert.js';
import type { Expressions } from './expressions.js';
import { atom } from './text.js';

type Writer = (call: Expr, sql: Expressions) => string;

/** Beyond the length of any text, and within the 32 bits that `substr` takes. */
const FAR = 1_000_000_000;

const SECONDS = { week: 604_800, day: 86_400, hour: 3600, minute: 60, second: 1 };
const PER_YEAR = { quarter: 4, month: 12 };

function constant(expr: Expr | undefined): number {
  return expr?.kind === 'literal' && expr.value !== null ? Number(expr.value) : NaN;
}

function unitOf({ args: [unit] }: Expr): TimeUnit {
  return (unit?.kind === 'literal' && unit.value) as TimeUnit;
}

const texts = ({ args }: Expr, sql: Expressions): string => args.map((arg) => sql.value(arg, STRING)).join(', ');

const outermost =
  (name: 'least' | 'greatest'): Writer =>
  (call, sql) => {
    const { dialect } = sql;
    const values = sql.choices(call);
    const mayBeNull = call.args.some(({ nullable }) => nullable);
    if (call.type.kind !== 'string') return dialect.outermost(name, values, mayBeNull);
    return dialect.plainText(
      dialect.outermost(
        name,
        values.map((value) => dialect.byCodePoint(value)),
        mayBeNull,
      ),
    );
  };

const whole =
  (name: 'floor' | 'ceil'): Writer =>
  ({ args, type }, sql) => {
    const value = sql.value(args[0]!);
    if (type.kind === 'int') return value;
    return type.kind === 'float' ? sql.dialect.wholeFloat(name, value) : cast(`${name}(${value})`, type, sql.dialect);
  };

const part =
  (unit: TimeUnit): Writer =>
  ({ args }, sql) =>
    cast(`extract(${unit} FROM ${sql.value(args[0]!, TIMESTAMP)})`, INT, sql.dialect);

const round: Writer = ({ args, type }, sql) => {
  const [given, wanted] = args as [Expr, Expr?];
  const [value, places] = [sql.value(given), wanted ? constant(wanted) : 0];
  if (type.kind === 'float') return roundFloat(value, places, sql.dialect);
  if (type.kind === 'int' && places >= 0) return value;
  const roomy = places < 0 ? cast(value, decimal(MAX_PRECISION, digitsOf(given.type).scale), sql.dialect) : value;
  return cast(`round(${roomy}, ${places})`, type, sql.dialect);
};

/**
 * `substr` as in standard SQL, where a start below 1 lies before the text. Engines differ there, and on a negative
 * length.
 */
const substring: Writer = ({ args }, sql) => {
  const [text, start, length] = args as [Expr, Expr, Expr?];
  const within = (expr: Expr, low: number): boolean => constant(expr) >= low && constant(expr) <= FAR;
  const clamp = (value: string, low: number): string =>
    `CAST(CASE WHEN ${value} < ${low} THEN ${low} WHEN ${value} > ${FAR} THEN ${FAR} ELSE ${value} END AS ${sql.dialect.smallInt})`;
  const int = (expr: Expr): string => atom(sql.value(expr, INT));
  const operands = [sql.value(text, STRING), within(start, 1) ? sql.loose(start) : clamp(int(start), 1)];
  if (length && within(start, 1)) operands.push(within(length, 0) ? sql.loose(length) : clamp(int(length), 0));
  else if (length) operands.push(clamp(`${atom(sql.wide(length, INT))} + (least(${int(start)}, 1) - 1)`, 0));
  return `substr(${operands.join(', ')})`;
};

/** Users store these hashes, so the text that is hashed can never change. docs/backends.md states it. */
const hash: Writer = ({ args }, sql) => {
  const { dialect } = sql;
  const cells = args.map((arg) => {
    let text = sql.value(arg, STRING);
    if (arg.type.kind === 'string') text = `replace(${text}, '"', '""')`;
    if (arg.type.kind === 'decimal' && arg.type.scale > 0)
      text = dialect.trim(dialect.trim(text, '0', 'end'), '.', 'end');
    return `coalesce('"' || ${atom(text)} || '"', '')`;
  });
  return dialect.md5(cells.join(" || ',' || "));
};

const dateDiff: Writer = (call, sql) => {
  const unit = unitOf(call);
  const [from, to] = call.args.slice(1).map((arg) => sql.value(arg, TIMESTAMP));
  const gap = (what: string): string => `extract(${what} FROM ${to}) - extract(${what} FROM ${from})`;
  const start = (time: string): string => sql.dialect.epoch(sql.dialect.truncateTime(time, unit));
  const count =
    unit === 'year'
      ? gap(unit)
      : unit === 'quarter' || unit === 'month'
        ? `(${gap('year')}) * ${PER_YEAR[unit]} + ${gap(unit)}`
        : `(${start(to!)} - ${start(from!)}) / ${SECONDS[unit]}`;
  return cast(count, INT, sql.dialect);
};

export const SCALARS: Readonly<Record<ScalarFunction, Writer>> = {
  coalesce: (call, sql) => `coalesce(${sql.choices(call).join(', ')})`,
  nullif({ args, type }, sql) {
    const [value, other] = args as [Expr, Expr];
    if (isSameType(type, other.type)) return `nullif(${sql.value(value)}, ${sql.loose(other)})`;
    return `CASE WHEN ${sql.comparands(args).join(' = ')} THEN NULL ELSE ${sql.value(value)} END`;
  },
  least: outermost('least'),
  greatest: outermost('greatest'),
  abs: ({ args, type }, sql) => `abs(${type.kind === 'int' ? sql.wide(args[0]!, type) : sql.value(args[0]!)})`,
  round,
  floor: whole('floor'),
  ceil: whole('ceil'),
  lower: (call, sql) => `lower(${texts(call, sql)})`,
  upper: (call, sql) => sql.dialect.upper(texts(call, sql)),
  trim: (call, sql) => sql.dialect.trim(texts(call, sql), ' ', 'both'),
  length: (call, sql) => cast(`length(${texts(call, sql)})`, INT, sql.dialect),
  substring,
  replace: (call, sql) => `replace(${texts(call, sql)})`,
  hash,
  date_trunc: (call, sql) =>
    cast(sql.dialect.truncateTime(sql.value(call.args[1]!, TIMESTAMP), unitOf(call)), call.type, sql.dialect),
  date_add(call, sql) {
    const [, count, time] = call.args as [Expr, Expr, Expr];
    const moved = sql.dialect.addTime(sql.value(time, TIMESTAMP), sql.value(count, INT), unitOf(call));
    return cast(moved, call.type, sql.dialect);
  },
  date_diff: dateDiff,
  year: part('year'),
  month: part('month'),
  day: part('day'),
  per_row: ({ args }, sql) => sql.value(args[0]!),
};
