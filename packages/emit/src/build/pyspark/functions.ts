import {
  FLOAT,
  INT,
  MAX_PRECISION,
  STRING,
  TIMESTAMP,
  decimal,
  digitsOf,
  isWild,
  storedFields,
  notInDesigns,
} from '@pdl/core';
import type { AggregateExpr, Expr, Relation, ScalarFunction, SortKey, WindowExpr } from '@pdl/core';
import { collectOrder } from '../../sql/order.js';
import { stored } from '../../sql/names.js';
import { cast, literal } from './convert.js';
import type { Expressions } from './expressions.js';
import { call, infix, method, str, strings } from './python.js';

type Writer = (expr: Expr, code: Expressions) => string;

const constant = (expr: Expr | undefined): string => (expr?.kind === 'literal' ? String(expr.value) : '');
const unitOf = ({ args }: Expr): string => str(constant(args[0]));

const ofTexts =
  (name: string): Writer =>
  ({ args }, code) =>
    call(name, ...args.map((arg) => code.value(arg, STRING)));

/** Spark's `least` and `greatest` need two values. */
const among =
  (name: string): Writer =>
  (expr, code) => {
    const values = code.choices(expr);
    return values.length === 1 ? values[0]! : call(name, ...values);
  };

const whole =
  (name: string): Writer =>
  ({ args, type }, code) => {
    const value = code.value(args[0]!);
    if (type.kind === 'int') return value;
    return type.kind === 'float' ? call('pdl.whole', name, value) : cast(call(name, value), type);
  };

const part =
  (name: string): Writer =>
  ({ args }, code) =>
    cast(call(name, code.value(args[0]!, TIMESTAMP)), INT);

const hash: Writer = ({ args }, code) => {
  const texts = args.map((arg) => {
    const text = code.value(arg, STRING);
    return arg.type.kind === 'decimal' && arg.type.scale > 0 ? call('pdl.without_zeros', text) : text;
  });
  return call('pdl.hash_of', ...texts);
};

export const SCALARS: Readonly<Record<ScalarFunction, Writer>> = {
  coalesce: among('F.coalesce'),
  least: among('F.least'),
  greatest: among('F.greatest'),
  nullif: ({ args, type }, code) =>
    method(
      call('F.when', infix('==', ...code.comparands(args)), literal(null, type)),
      'otherwise',
      code.value(args[0]!),
    ),
  abs: ({ args }, code) => call('F.abs', code.value(args[0]!)),
  round: ({ args, type }, code) => cast(call('F.round', code.value(args[0]!), `${Number(constant(args[1]))}`), type),
  floor: whole('F.floor'),
  ceil: whole('F.ceil'),
  lower: ofTexts('F.lower'),
  upper: ofTexts('F.upper'),
  trim: ofTexts('F.trim'),
  replace: ofTexts('F.replace'),
  length: (expr, code) => cast(ofTexts('F.length')(expr, code), INT),
  substring: ({ args }, code) =>
    call('pdl.substring', ...args.map((arg, index) => code.value(arg, index ? INT : STRING))),
  hash,
  date_trunc: (expr, code) => cast(call('F.date_trunc', unitOf(expr), code.value(expr.args[1]!, TIMESTAMP)), expr.type),
  date_add(expr, code) {
    const [, count, time] = expr.args as [Expr, Expr, Expr];
    return cast(call('pdl.date_add', unitOf(expr), code.value(count, INT), code.value(time, TIMESTAMP)), expr.type);
  },
  date_diff: (expr, code) =>
    call('pdl.date_diff', unitOf(expr), ...expr.args.slice(1).map((arg) => code.value(arg, TIMESTAMP))),
  year: part('F.year'),
  month: part('F.month'),
  day: part('F.dayofmonth'),
  per_row: ({ args }, code) => code.value(args[0]!),
};

function total(
  name: Exclude<AggregateExpr['name'], 'collect'>,
  expr: Expr,
  code: Expressions,
  window?: string,
): string {
  if (name === 'other') return notInDesigns(expr);
  const apply = (name: string, value: string): string =>
    window ? method(call(`F.${name}`, value), 'over', window) : call(`F.${name}`, value);
  const [given] = expr.args;
  if (!given) return apply('count', 'lit(1)');
  if (name !== 'sum' && name !== 'avg') return apply(name, code.value(given));
  // Spark's sum has only ten more digits than its input, and a sum of ints can overflow midway.
  const isFloat = given.type.kind === 'float' || isWild(given.type);
  const sum = apply('sum', code.value(given, isFloat ? FLOAT : decimal(MAX_PRECISION, digitsOf(given.type).scale)));
  if (name === 'sum') return expr.type.kind === 'int' ? cast(sum, INT) : sum;
  return infix('/', cast(sum, FLOAT), call('pdl.nonzero', apply('count', code.value(given))));
}

function collect(relation: Relation): string {
  const fields = storedFields(relation);
  const order = collectOrder(relation);
  return call('pdl.collect', strings(fields.map(({ name }) => name)), `order=${strings(order)}`);
}

export function aggregate(expr: AggregateExpr, code: Expressions): string {
  if (expr.name === 'collect') return collect(code.scope.relation);
  return expr.distinct ? call('F.count_distinct', code.value(expr.args[0]!)) : total(expr.name, expr, code);
}

export function sortKeys(relation: Relation, order: readonly SortKey[]): string[] {
  return order.map(
    ({ field, descending }) => `pdl.${descending ? 'desc' : 'asc'}(${str(stored(relation, [field])[0]!)})`,
  );
}

export function windowFunction(expr: WindowExpr, code: Expressions): string {
  const { name, args, type } = expr;
  const { relation } = code.scope;
  const order = sortKeys(relation, expr.order);
  const over = (keys: readonly string[]): string =>
    call('pdl.over', strings(stored(relation, expr.partition)), ...keys);
  // Spark requires an ORDER BY for these functions, even where the order does not matter.
  const ordered = over(order.length > 0 ? order : ['lit(1)']);
  switch (name) {
    case 'row_number':
    case 'rank':
    case 'dense_rank':
      return cast(method(`F.${name}()`, 'over', ordered), INT);
    case 'lag':
    case 'lead': {
      const [value, distance] = [code.value(args[0]!, type), `${Number(constant(args[1]) || 1)}`];
      if (args[2]) return call('pdl.neighbour', `F.${name}`, value, distance, code.value(args[2], type), ordered);
      return method(call(`F.${name}`, value, distance), 'over', ordered);
    }
    default:
      return total(name, expr, code, over(order));
  }
}
