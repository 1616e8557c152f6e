// The conditions that keep one version of each entity. They rest on what the `overlap` check verifies: versions do not
// overlap, so one at most has no end and one at most holds any point in time; and one at most is current.
//
//   valid_to is null                                           the version with no end
//   valid_to = '9999-12-31'                                    the same, as no version starts that late
//   is_current                                                 the current one
//   valid_from <= x and (x < valid_to or valid_to is null)     the one in force at x
//
// These do not:
//
//   x between valid_from and valid_to     two versions share their border
//   is_current or valid_to is null        they are two versions once the next one is stored ahead of its start
//   valid_from >= '1900-01-01'            every version starts after that
import type { Denotation } from '../plan/denotation.js';
import { canonicalText, disjunctsOf, fieldsRead, isField, isOperator, type Expr } from '../plan/expr/expr.js';
import { FAR_FUTURE } from '../plan/expr/temporal.js';

/** A date that stands for no end. */
export function isFarFuture(value: Expr | undefined): boolean {
  const text = value?.kind === 'literal' ? String(value.value) : '';
  return /^\d{4}-/.test(text) && text >= FAR_FUTURE;
}

interface Ordering {
  readonly low: Expr;
  readonly high: Expr;
  readonly strict: boolean;
}

/** The condition as `low < high` or `low <= high`, whichever way it is written. BETWEEN is two of them. */
export function orderingsIn(condition: Expr): Ordering[] {
  if (condition.kind !== 'operator') return [];
  const [a, b, c] = condition.args as [Expr, Expr, Expr];
  switch (condition.operator) {
    case '<':
    case '<=':
      return [{ low: a, high: b, strict: condition.operator === '<' }];
    case '>':
    case '>=':
      return [{ low: b, high: a, strict: condition.operator === '>' }];
    case 'between':
      return [
        { low: b, high: a, strict: false },
        { low: a, high: c, strict: false },
      ];
    default:
      return [];
  }
}

/** `valid_to`, or `coalesce(valid_to, ...)`. */
function isEnd(value: Expr, { until }: Denotation): boolean {
  return isField(value.kind === 'call' && value.name === 'coalesce' ? value.args[0] : value, until);
}

/** Whether the condition equates something that passes `isOne` with something that passes `isOther`. */
function equates(condition: Expr, isOne: (side: Expr) => boolean, isOther: (side: Expr) => boolean): boolean {
  const [a, b] = condition.args as [Expr, Expr];
  const isEquality = isOperator(condition, '=') || (isOperator(condition, 'in') && condition.args.length === 2);
  return isEquality && ((isOne(a) && isOther(b)) || (isOne(b) && isOther(a)));
}

function keepsCurrent(condition: Expr, { current }: Denotation): boolean {
  const isTrue = (value: Expr): boolean => value.kind === 'literal' && value.value === true;
  return isField(condition, current) || equates(condition, (side) => isField(side, current), isTrue);
}

function keepsUnended(condition: Expr, denotation: Denotation): boolean {
  if (isOperator(condition, 'is-null')) return isField(condition.args[0], denotation.until);
  return equates(condition, (side) => isEnd(side, denotation), isFarFuture);
}

/** Whether one of the conditions keeps only the current version, or only the one with no end. */
export function keepsLatestVersion(conditions: readonly Expr[], denotation: Denotation): boolean {
  return conditions.some((condition) =>
    [keepsCurrent, keepsUnended].some((keeps) => disjunctsOf(condition).every((part) => keeps(part, denotation))),
  );
}

/** For each point in time at which the conditions keep the version in force: the fields that it is computed from. */
export function pointsInTime(conditions: readonly Expr[], denotation: Denotation): string[][] {
  const starts = conditions.flatMap(orderingsIn).filter(({ low }) => isField(low, denotation.time));
  return conditions.flatMap((condition) => {
    const [bound, ...others] = disjunctsOf(condition).filter((part) => !keepsUnended(part, denotation));
    const end =
      bound && others.length === 0 ? orderingsIn(bound).find(({ high }) => isEnd(high, denotation)) : undefined;
    const at = end && canonicalText(end.low);
    const isInside = at && starts.some(({ high, strict }) => canonicalText(high) === at && (strict || end.strict));
    return isInside ? [fieldsRead(end.low)] : [];
  });
}

/** On which sides conditions hold the start of a version to a time that is the same for all rows. */
export interface StartBounds {
  readonly below: boolean;
  readonly above: boolean;
}

export function startBounds(conditions: readonly Expr[], { time }: Denotation, before?: StartBounds): StartBounds {
  const orderings = conditions.flatMap(orderingsIn);
  const isBound = (value: Expr): boolean => fieldsRead(value).length === 0 && !isFarFuture(value);
  return {
    below: before?.below === true || orderings.some(({ low, high }) => isField(high, time) && isBound(low)),
    above: before?.above === true || orderings.some(({ low, high }) => isField(low, time) && isBound(high)),
  };
}
