// Interval arithmetic: from what fields may hold to what an expression may be. With `quantity` in [1, ∞) and `price` in
// [0, ∞), `quantity * price` is in [0, ∞), and so is its sum. An expression that is not understood may be anything.
import { valueArgs, type Expr } from '../plan/expr/expr.js';
import { digitsOf, isExact, isWild, type Type } from '../plan/types.js';
import { ANYTHING, ANY_VALUE, between, domainOfLiteral, floatPosition, intersect, unite } from './domain.js';
import type { Domain } from './domain.js';

type Bound = bigint | number;

const MICROS_PER_DAY = 86_400_000_000n;

const withNull = (domain: Domain, isNull: boolean): Domain => ({ ...domain, null: isNull });
const atLeast = (low: bigint): Domain => between(low, Infinity);

/** The image of a domain under a function that keeps the order. `up` says which way an inexact bound must go. */
function mapped(domain: Domain, to: (bound: bigint, up: boolean) => bigint): Domain {
  const move = (bound: Bound, up: boolean): Bound => (typeof bound === 'bigint' ? to(bound, up) : bound);
  return withNull(
    unite(...domain.intervals.map(([low, high]) => between(move(low, false), move(high, true)))),
    domain.null,
  );
}

/** The values that a domain's may become in another type. */
export function convertDomain(domain: Domain, from: Type, to: Type): Domain {
  if (isExact(from) && isExact(to)) {
    const shift = digitsOf(to).scale - digitsOf(from).scale;
    const factor = 10n ** BigInt(Math.abs(shift));
    if (shift >= 0) return mapped(domain, (bound) => bound * factor);
    return mapped(
      domain,
      (bound, up) => bound / factor + (bound % factor === 0n || bound > 0n !== up ? 0n : up ? 1n : -1n),
    );
  }
  if (from.kind === to.kind || isWild(from)) return domain;
  if (from.kind === 'date' && to.kind === 'timestamp') return mapped(domain, (bound) => bound * MICROS_PER_DAY);
  if (isExact(from) && to.kind === 'float')
    return mapped(domain, (bound) => floatPosition(Number(`${bound}e-${digitsOf(from).scale}`)));
  return withNull(ANY_VALUE, domain.null);
}

export function boundsOf({ intervals }: Domain): [low: Bound, high: Bound] {
  return [intervals[0]?.[0] ?? -Infinity, intervals.at(-1)?.[1] ?? Infinity];
}

const add = (a: Bound, b: Bound): Bound =>
  typeof a === 'bigint' && typeof b === 'bigint' ? a + b : Number(a) + Number(b);

function multiply(a: Bound, b: Bound): Bound {
  if (typeof a === 'bigint' && typeof b === 'bigint') return a * b;
  return a === 0n || b === 0n ? 0n : Number(a) * Number(b);
}

function arithmetic(operator: '+' | '-' | '*', left: Domain, right: Domain): Domain {
  const [[a, b], [c, d]] = [boundsOf(left), boundsOf(right)];
  if (operator !== '*') return operator === '+' ? between(add(a, c), add(b, d)) : between(add(a, -d), add(b, -c));
  const corners = [multiply(a, c), multiply(a, d), multiply(b, c), multiply(b, d)];
  return between(
    corners.reduce((x, y) => (y < x ? y : x)),
    corners.reduce((x, y) => (y > x ? y : x)),
  );
}

/**
 * The values that an expression may have, given those of the fields. `mayBeEmpty` is for an aggregate over a group
 * that may have no rows.
 */
export function rangeOf(expr: Expr, field: (name: string) => Domain, mayBeEmpty = false): Domain {
  const { type, args } = expr;
  const own = (arg: Expr): Domain => rangeOf(arg, field, mayBeEmpty);
  const here = (arg: Expr): Domain => convertDomain(own(arg), arg.type, type);
  const possible = expr.nullable ? ANYTHING : ANY_VALUE;
  const name = expr.kind === 'operator' ? expr.operator : 'name' in expr ? expr.name : expr.kind;
  if (expr.kind === 'field') return mayBeEmpty ? withNull(field(name), true) : intersect(field(name), possible);
  if (expr.kind === 'literal') return domainOfLiteral(expr, type) ?? possible;
  if (expr.kind === 'param' || expr.kind === 'highest') return possible;

  switch (name) {
    case 'cast':
    case 'per_row':
    case 'min':
    case 'max':
      return mayBeEmpty ? withNull(here(args[0]!), true) : here(args[0]!);
    case 'case':
      return intersect(unite(...valueArgs(expr).map(here)), possible);
    case 'coalesce':
    case 'least':
    case 'greatest': {
      const values = args.map(here);
      return withNull(
        unite(...values),
        values.every((value) => value.null),
      );
    }
    case '+':
    case '-':
    case '*': {
      const [left, right] = args.map(name === '*' ? own : here) as [Domain, Domain];
      return withNull(isExact(type) ? arithmetic(name, left, right) : ANY_VALUE, left.null || right.null);
    }
    case 'sum': {
      const values = here(args[0]!);
      const [low, high] = boundsOf(values);
      return withNull(between(low >= 0 ? low : -Infinity, high <= 0 ? high : Infinity), values.null || mayBeEmpty);
    }
    case 'count':
      return atLeast(mayBeEmpty || args.some((arg) => own(arg).null) ? 0n : 1n);
    case 'row_number':
    case 'rank':
    case 'dense_rank':
      return atLeast(1n);
    case 'abs':
    case 'length':
      return withNull(atLeast(0n), own(args[0]!).null);
    default:
      return possible;
  }
}
