import { quote } from '../../base/names.js';
import { FLOAT, INT, MAX_PRECISION, STRING, TIMESTAMP, decimal, isTemporal, type Type } from '../types.js';
import type { AggregateFunction, Expr, ScalarFunction, WindowFunction } from './expr.js';
import { Mismatch, literal, stringValue } from './literals.js';
import { agree, expect, strict, type Kind, type Typing } from './operands.js';
import { TIME_UNITS, isWithinDay, parseTimeUnit, type TimeUnit } from './temporal.js';

export interface FunctionContract {
  readonly signature: string;
  readonly doc: string;
  readonly arity: readonly [min: number, max: number];
  readonly type: (args: readonly Expr[], name: string) => Typing;
}

type Rule = Pick<FunctionContract, 'arity' | 'type'>;

const TIME: Kind = 'a date or a timestamp';

/** Operands of the given kinds, of which the last `optional` may be left out. NULL in, NULL out. */
function takes(kinds: readonly Kind[], result: Type | ((args: readonly Expr[]) => Type), optional = 0): Rule {
  return {
    arity: [kinds.length - optional, kinds.length],
    type(given, name) {
      const args = given.map((arg, index) => expect(arg, kinds[index]!, name));
      return strict(typeof result === 'function' ? result(args) : result, args);
    },
  };
}

const first = (args: readonly Expr[]): Type => args[0]!.type;

const skipsNulls: Rule = {
  arity: [1, Infinity],
  type: (args, name) => ({ ...agree(args, name), nullable: args.every((arg) => arg.nullable) }),
};

function wholeNumber(expr: Expr, what: string): number {
  const value = expr.kind === 'literal' && expr.type.kind === 'int' ? Number(expr.value) : NaN;
  if (!(Math.abs(value) <= 1_000_000))
    throw new Mismatch(expr.span, `${what} must be a small whole number, written out`);
  return value;
}

function rounded([value, places]: readonly Expr[]): Type {
  const { type } = value!;
  const wanted = places ? wholeNumber(places, 'the number of places') : 0;
  if (places && Math.abs(wanted) > 18) throw new Mismatch(places.span, '`round` takes at most 18 places');
  if (type.kind !== 'decimal') return type;
  const scale = Math.min(Math.max(wanted, 0), type.scale);
  return decimal(type.precision - type.scale + 1 + scale, scale);
}

/** A rule whose first operand is a unit of time. */
function withUnit(kinds: readonly Kind[], result: (args: readonly Expr[], unit: TimeUnit) => Type): Rule {
  return {
    arity: [kinds.length + 1, kinds.length + 1],
    type([word, ...rest], name) {
      const unit = parseTimeUnit(stringValue(word!) ?? '');
      if (!unit) {
        const units = TIME_UNITS.map((known) => `'${known}'`).join(', ');
        throw new Mismatch(word!.span, `${quote(name)} takes a unit of time first`, `the units are ${units}`);
      }
      const typing = takes(kinds, (args) => result(args, unit)).type(rest, name);
      return { ...typing, args: [literal(unit, STRING, word!.span), ...typing.args] };
    },
  };
}

const addTime = withUnit(['an int', TIME], (args, unit) => (isWithinDay(unit) ? TIMESTAMP : args[1]!.type));

/** Engines order the operands of `date_add` in every way, and their types tell them apart. */
function orderForAdding(args: readonly Expr[]): Expr[] {
  const place = (arg: Expr): number =>
    parseTimeUnit(stringValue(arg) ?? '') ? 0 : isTemporal(arg.type) || arg.type.kind === 'string' ? 2 : 1;
  return args.toSorted((a, b) => place(a) - place(b));
}

export const SCALAR_FUNCTIONS: Readonly<Record<ScalarFunction, FunctionContract>> = {
  coalesce: { signature: 'coalesce(x, ...)', doc: 'The first value that is not NULL.', ...skipsNulls },
  nullif: {
    signature: 'nullif(x, y)',
    doc: 'NULL if the two are equal, else `x`.',
    arity: [2, 2],
    type(given, name) {
      const { args } = agree(given, name);
      return { type: first(args), nullable: true, args };
    },
  },
  least: { signature: 'least(x, ...)', doc: 'The lowest value that is not NULL.', ...skipsNulls },
  greatest: { signature: 'greatest(x, ...)', doc: 'The highest value that is not NULL.', ...skipsNulls },
  abs: { signature: 'abs(x)', doc: 'The number without its sign.', ...takes(['a number'], first) },
  round: {
    signature: 'round(x, places?)',
    doc: 'Rounds to a written number of places, 0 by default. Halves go away from zero.',
    ...takes(['a number', 'an int'], rounded, 1),
  },
  floor: { signature: 'floor(x)', doc: 'Rounds down to a whole number.', ...takes(['a number'], rounded) },
  ceil: { signature: 'ceil(x)', doc: 'Rounds up to a whole number.', ...takes(['a number'], rounded) },
  lower: { signature: 'lower(s)', doc: 'The text in lower case.', ...takes(['a string'], STRING) },
  upper: { signature: 'upper(s)', doc: 'The text in upper case.', ...takes(['a string'], STRING) },
  trim: { signature: 'trim(s)', doc: 'The text without spaces at either end.', ...takes(['a string'], STRING) },
  length: { signature: 'length(s)', doc: 'The number of code points.', ...takes(['a string'], INT) },
  substring: {
    signature: 'substring(s, start, length?)',
    doc: 'The part of the text from `start`, counting from 1.',
    ...takes(['a string', 'an int', 'an int'], STRING, 1),
  },
  replace: {
    signature: 'replace(s, from, to)',
    doc: 'The text with every `from` replaced.',
    ...takes(['a string', 'a string', 'a string'], STRING),
  },
  hash: {
    signature: 'hash(x, ...)',
    doc: 'The MD5 of the values, as 32 hexadecimal digits. Never NULL.',
    arity: [1, Infinity],
    type: (args, name) => ({ type: STRING, nullable: false, args: args.map((x) => expect(x, 'a single value', name)) }),
  },
  date_trunc: {
    signature: 'date_trunc(unit, t)',
    doc: 'The start of the unit that holds `t`, with the type of `t`. Weeks start on Monday.',
    ...withUnit([TIME], first),
  },
  date_add: {
    signature: 'date_add(unit, n, t)',
    doc: '`t` moved by `n` units; a day past the end of a month becomes its last. The operands may come in any order.',
    arity: addTime.arity,
    type: (args, name) => addTime.type(orderForAdding(args), name),
  },
  date_diff: {
    signature: 'date_diff(unit, from, to)',
    doc: 'How many starts of the unit lie after `from`, up to `to`. Negative if `to` is the earlier.',
    ...withUnit([TIME, TIME], () => INT),
  },
  year: { signature: 'year(t)', doc: 'The year.', ...takes([TIME], INT) },
  month: { signature: 'month(t)', doc: 'The month, from 1 to 12.', ...takes([TIME], INT) },
  day: { signature: 'day(t)', doc: 'The day of the month.', ...takes([TIME], INT) },
  per_row: {
    signature: 'per_row(x)',
    doc: '`x`, meant once for every row, as a unit price is on each line. A total of it is no fan trap.',
    arity: [1, 1],
    type: (args) => strict(first(args), args),
  },
};

const total = ([value]: readonly Expr[]): Type =>
  value!.type.kind === 'decimal' ? decimal(MAX_PRECISION, value!.type.scale) : value!.type;

const counts: Rule = { arity: [0, 0], type: (args) => ({ type: INT, nullable: false, args }) };

/** `collect(*)` is absent: its type is its input's, which only the step knows. */
export const AGGREGATE_FUNCTIONS: Readonly<Record<Exclude<AggregateFunction, 'collect'>, FunctionContract>> = {
  count: {
    signature: 'count(x)',
    doc: 'The number of values that are not NULL. `count(*)` counts rows, and `count(distinct x)` different values.',
    ...counts,
    arity: [1, 1],
  },
  sum: { signature: 'sum(x)', doc: 'The total of the values that are not NULL.', ...takes(['a number'], total) },
  avg: { signature: 'avg(x)', doc: 'The mean of the values that are not NULL.', ...takes(['a number'], FLOAT) },
  min: { signature: 'min(x)', doc: 'The lowest value.', ...takes(['a single value'], first) },
  max: { signature: 'max(x)', doc: 'The highest value.', ...takes(['a single value'], first) },
};

const neighbour: Rule = {
  arity: [1, 3],
  type([value, distance, fallback], name) {
    if (distance && wholeNumber(distance, 'the distance') < 1) {
      throw new Mismatch(distance.span, 'the distance must be at least 1');
    }
    const { type, nullable, args } = agree(fallback ? [value!, fallback] : [value!], name);
    const read = [args[0], distance, args[1]].filter((arg) => arg !== undefined);
    return { type, nullable: nullable || !fallback, args: read };
  },
};

/** The functions that exist only with `over`. */
export const RANKING_FUNCTIONS: Readonly<Record<Exclude<WindowFunction, AggregateFunction>, FunctionContract>> = {
  row_number: { signature: 'row_number()', doc: 'The position, from 1. Ties go to the lowest grain.', ...counts },
  rank: { signature: 'rank()', doc: 'The position, equal for ties, with gaps after them.', ...counts },
  dense_rank: { signature: 'dense_rank()', doc: 'The position, equal for ties, with no gaps.', ...counts },
  lag: { signature: 'lag(x, distance?, default?)', doc: '`x` on an earlier row of the partition.', ...neighbour },
  lead: { signature: 'lead(x, distance?, default?)', doc: '`x` on a later row of the partition.', ...neighbour },
};

export const FUNCTIONS: ReadonlyMap<string, FunctionContract> = new Map(
  Object.entries({ ...SCALAR_FUNCTIONS, ...AGGREGATE_FUNCTIONS, ...RANKING_FUNCTIONS }),
);
