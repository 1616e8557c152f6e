import { allot, spend } from '../budget.js';
import { fingerprint, isOperator, isPerRow, valueArgs, type Expr } from '../expr/expr.js';
import type { Carried, Output } from '../plan/plan.js';

/** A field of a stored collection, either as it is or as part of a total over several rows. */
export type Draw = string;

/** The draws that are multiplied in one addend of a value, sorted. */
export type Amount = readonly Draw[];

/** Something known of each field. A field of a list's elements is under `nested(list, field)`. */
export type ByField<T> = ReadonlyMap<string, T>;

/** No name holds a line break, so these marks cannot be mistaken for part of one. */
const INSIDE = '\n';
const TOTALLED = '\r';

/** Past this many draws in a value its factors are kept apart. */
const MOST_DRAWS = 64;

export const nested = (list: string, field: string): string => list + INSIDE + field;

export const storedFieldOf = (draw: Draw): Draw => (draw.endsWith(TOTALLED) ? draw.slice(0, -1) : draw);

export const totalled = (draw: Draw): Draw => storedFieldOf(draw) + TOTALLED;

/** Whether the value is made of several rows' values. An ordered window's result counts as its own row's. */
export function spansRows(expr: Expr): boolean {
  return expr.kind === 'aggregate' || (expr.kind === 'window' && expr.order.length === 0);
}

/** What is known of these fields, and of their elements' fields, under their new names. */
export function carry<T>(known: ByField<T>, fields: readonly Carried[]): [string, T][] {
  const inner = [...known].filter(([key]) => key.includes(INSIDE));
  spend(2 * known.size + (20 + inner.length) * fields.length);
  allot(200 + 50 * (fields.length + inner.length));
  return fields.flatMap(({ from, to }): [string, T][] => [
    ...(known.has(from) ? [[to, known.get(from)!] as [string, T]] : []),
    ...inner
      .filter(([key]) => key.startsWith(from + INSIDE))
      .map(([key, value]): [string, T] => [to + key.slice(from.length), value]),
  ]);
}

/** What is known of each output: as it was for a copy, nested for `collect(*)`, and else what `compute` says. */
export function derive<T>(
  known: ByField<T>,
  outputs: readonly Output[],
  compute: (expr: Expr) => T | undefined,
): ByField<T> {
  const copies = outputs.flatMap(({ name, expr }) => (expr.kind === 'field' ? [{ from: expr.name, to: name }] : []));
  const derived = new Map(carry(known, copies));
  for (const { name, expr } of outputs.filter(({ expr }) => expr.kind !== 'field')) {
    const value = compute(expr);
    if (value !== undefined) derived.set(name, value);
    if (!isCollect(expr)) continue;
    for (const [field, inner] of known) {
      allot(100 + 2 * field.length);
      derived.set(nested(name, field), inner);
    }
  }
  return derived;
}

export function isCollect(expr: Expr): boolean {
  return expr.kind === 'aggregate' && expr.name === 'collect';
}

export function distinctAmounts(amounts: readonly Amount[]): Amount[] {
  const distinct = (all: readonly Amount[]): Amount[] => [...new Map(all.map((it) => [it.join(INSIDE), it])).values()];
  spend(20 + 20 * amounts.length);
  const kept = distinct(amounts);
  return kept.flat().length <= MOST_DRAWS ? kept : distinct(kept.flat().map((draw) => [draw]));
}

/**
 * `quantity * price` and `quantity * cost` are different amounts. `amount` and `amount * rate`, for one rate, are not.
 * A field that is made of literals and parameters alone is not `known`.
 */
export function amountsOf(
  expr: Expr,
  known: ByField<readonly Amount[]>,
  isConstant: (field: string) => boolean,
): readonly Amount[] {
  if (expr.kind === 'field') return known.get(expr.name) ?? [];
  if (isPerRow(expr)) return [];
  const parts = isCollect(expr) ? [...known.values()] : valueArgs(expr).map((arg) => amountsOf(arg, known, isConstant));
  if (spansRows(expr)) return distinctAmounts(parts.flat().map((amount) => amount.map(totalled)));
  const isProduct =
    (isOperator(expr, '*') || isOperator(expr, '/')) &&
    expr.args.every((arg) => variesByRow(arg, (name) => known.has(name)));
  if (!isProduct || parts.flat().length === 0) return distinctAmounts(parts.flat());
  const [left = [], right = []] = parts.map((part, index) =>
    part.length > 0 ? part : [[fingerprint(expr.args[index]!, (name) => name) ?? '']],
  );
  // A factor that is constant here may vary on the other side of a union, so the product counts with and without it.
  const scaled = expr.args.flatMap((factor, index) =>
    variesByRow(factor, (name) => known.has(name) && !isConstant(name)) ? [] : parts[1 - index]!,
  );
  return distinctAmounts([...left.flatMap((a) => right.map((b) => [...a, ...b].sort())), ...scaled]);
}

/** As for origins, a `case` is made of its values alone. */
export function variesByRow(expr: Expr, varies: (field: string) => boolean): boolean {
  if (expr.kind === 'field') return varies(expr.name);
  if (expr.kind === 'aggregate' || expr.kind === 'window' || isPerRow(expr)) return true;
  return valueArgs(expr).some((arg) => variesByRow(arg, varies));
}
