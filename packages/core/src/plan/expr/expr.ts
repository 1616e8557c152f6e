import { quote } from '../../base/names.js';
import { unique } from '../../base/sets.js';
import { excerpt, type Span } from '../../base/source.js';
import { BOOL, type Column, type Type } from '../types.js';

export const COMPARISONS = ['=', '!=', '<', '<=', '>', '>='] as const;

export type Comparison = (typeof COMPARISONS)[number];

/**
 * Operands are in written order. `in` has the value and then the list; `between` the value and both bounds; `case`
 * has condition and value in turn, and last the `else` value, which is always there.
 * `is not null`, `not in`, `not between` and `not like` are `not` of the plain form.
 */
export type Operator =
  | Comparison
  | ('+' | '-' | '*' | '/' | '%' | 'negate' | '||')
  | ('and' | 'or' | 'not' | 'is-null' | 'in' | 'between' | 'like' | 'case');

export type ScalarFunction =
  | ('coalesce' | 'nullif' | 'least' | 'greatest' | 'abs' | 'round' | 'floor' | 'ceil')
  | ('lower' | 'upper' | 'trim' | 'length' | 'substring' | 'replace' | 'hash')
  | ('date_trunc' | 'date_add' | 'date_diff' | 'year' | 'month' | 'day' | 'per_row');

/** `count` with no argument is `count(*)`. `collect` never has one. */
export type AggregateFunction = 'count' | 'sum' | 'avg' | 'min' | 'max' | 'collect';

export type WindowFunction =
  Exclude<AggregateFunction, 'collect'> | 'row_number' | 'rank' | 'dense_rank' | 'lag' | 'lead';

/** Any other aggregate of SQL, such as `median` or `product`. A repeated row may change it, and its results do not add up. */
export type OtherAggregate = 'other';

/** NULLs come last in either direction. */
export interface SortKey {
  readonly field: string;
  readonly descending: boolean;
}

interface Typed {
  readonly type: Type;
  readonly nullable: boolean;
  readonly args: readonly Expr[];
  readonly span: Span;
}

export interface AggregateExpr extends Typed {
  readonly kind: 'aggregate';
  readonly name: AggregateFunction | OtherAggregate;
  readonly distinct: boolean;
}

/** An ordered aggregate runs up to the row and its peers. Ties of `row_number`, `lag` and `lead` are already broken. */
export interface WindowExpr extends Typed {
  readonly kind: 'window';
  readonly name: WindowFunction | OtherAggregate;
  readonly partition: readonly string[];
  readonly order: readonly SortKey[];
}

/** A value of SQL that a design has no words for. The checker knows only what it reads; no back end is given one. */
export interface OpaqueExpr extends Typed {
  readonly kind: 'opaque';
  /** The function that it calls, in lower case, or else what it is: `cast`, `subquery`. */
  readonly name: string;
  /** All else that decides its value, apart from `args`. Absent if that is not known, as for a subquery. */
  readonly detail?: string;
  /** It is one value for its operands together, as a product is. `least(fee, cap)` is there once if the fee is. */
  readonly isJoint?: boolean;
}

/** A typed expression. Every operand is in `args`, so a walk needs no knowledge of the kinds. */
export type Expr =
  | AggregateExpr
  | WindowExpr
  | (Typed &
      (
        | {
            readonly kind: 'literal';
            /** A number keeps its digits, with a sign if negative. A date or timestamp is as `parseTemporal` gives it. */
            readonly value: string | boolean | null;
          }
        | { readonly kind: 'field'; readonly name: string }
        | { readonly kind: 'param'; readonly name: string }
        | { readonly kind: 'now' }
        /** `now` on a time field that is no date: its highest value among the rows being captured. */
        | { readonly kind: 'highest'; readonly name: string }
        | { readonly kind: 'operator'; readonly operator: Operator }
        /** To `type`. */
        | { readonly kind: 'cast' }
        /** The date functions have their unit first, as a string literal that holds a `TimeUnit`. */
        | { readonly kind: 'call'; readonly name: ScalarFunction }
      ))
  | OpaqueExpr;

export function isComparison(operator: Operator): operator is Comparison {
  return (COMPARISONS as readonly string[]).includes(operator);
}

export function isOperator(expr: Expr, operator: Operator): boolean {
  return expr.kind === 'operator' && expr.operator === operator;
}

export function isPerRow(expr: Expr): boolean {
  return expr.kind === 'call' && expr.name === 'per_row';
}

/** An aggregate or a window function. */
export function isTotal(expr: Expr): expr is AggregateExpr | WindowExpr {
  return expr.kind === 'aggregate' || expr.kind === 'window';
}

export function isField(expr: Expr | undefined, name: string | undefined): boolean {
  return expr?.kind === 'field' && expr.name === name;
}

export function fieldExpr({ name, type, nullable }: Column, span: Span): Expr {
  return { kind: 'field', name, type, nullable, args: [], span };
}

export function condition(operator: Operator, args: readonly Expr[], span: Span): Expr {
  const nullable = operator !== 'is-null' && args.some((arg) => arg.nullable);
  return { kind: 'operator', operator, args, type: BOOL, nullable, span };
}

/** The expression and all that it holds, outermost first. `stopAt` leaves out what is below a part. */
export function partsOf(expr: Expr, stopAt?: (part: Expr) => boolean, parts: Expr[] = []): Expr[] {
  parts.push(expr);
  if (!stopAt?.(expr)) for (const arg of expr.args) partsOf(arg, stopAt, parts);
  return parts;
}

export function fieldsRead(expr: Expr, stopAt?: (part: Expr) => boolean): string[] {
  return unique(partsOf(expr, stopAt).flatMap((part) => (part.kind === 'field' ? [part.name] : [])));
}

/** The operands that the result is made of: all but the conditions of a `case`. */
export function valueArgs(expr: Expr): readonly Expr[] {
  const { args } = expr;
  return isOperator(expr, 'case') ? args.filter((_, i) => i % 2 === 1 || i === args.length - 1) : args;
}

/** The fields that the value is made of, which those that a `case` only tests are not. */
export function fieldsAdded(value: Expr): string[] {
  if (value.kind === 'field') return [value.name];
  return isPerRow(value) ? [] : valueArgs(value).flatMap(fieldsAdded);
}

export function conjunctsOf(expr: Expr): Expr[] {
  return isOperator(expr, 'and') ? expr.args.flatMap(conjunctsOf) : [expr];
}

export function disjunctsOf(expr: Expr): Expr[] {
  return isOperator(expr, 'or') ? expr.args.flatMap(disjunctsOf) : [expr];
}

/** Rewrites bottom-up. */
export function mapExpr(expr: Expr, rewrite: (part: Expr) => Expr): Expr {
  return rewrite(expr.args.length === 0 ? expr : { ...expr, args: expr.args.map((arg) => mapExpr(arg, rewrite)) });
}

export function renameFields(expr: Expr, to: (name: string) => string): Expr {
  return mapExpr(expr, (part) => (part.kind === 'field' ? { ...part, name: to(part.name) } : part));
}

/**
 * Text that is equal for two expressions only if they compute the same value. It is undefined for one that
 * depends on other rows, or reads a field that `field` has no text for.
 */
export function fingerprint(expr: Expr, field: (name: string) => string | undefined): string | undefined {
  if (expr.kind === 'field') return field(expr.name);
  if (expr.kind === 'aggregate' || expr.kind === 'window' || expr.kind === 'highest') return undefined;
  if (expr.kind === 'opaque' && expr.detail === undefined) return undefined;
  const args = expr.args.map((arg) => fingerprint(arg, field));
  if (args.includes(undefined)) return undefined;
  const detail =
    'name' in expr ? expr.name : 'operator' in expr ? expr.operator : 'value' in expr ? expr.value : expr.type;
  return `${expr.kind}:${JSON.stringify(expr.kind === 'opaque' ? [detail, expr.detail] : detail)}(${args.join()})`;
}

/** Equal for two expressions over one relation that compute the same value, whichever way round an equality is written. */
export function canonicalText(expr: Expr): string | undefined {
  if (!isOperator(expr, '=')) return fingerprint(expr, JSON.stringify);
  return `=(${expr.args.map(canonicalText).sort().join()})`;
}

/** For a back end, which is given designs alone. */
export function notInDesigns({ span }: Expr): never {
  throw new Error(`${quote(excerpt(span))} is from a checked query, which is never run`);
}
