import { sameSet, unique } from '../base/sets.js';
import type { Attr, Dependency } from '../plan/dependencies.js';
import { fieldsRead, isOperator, isPerRow, isTotal, partsOf, valueArgs, type Expr } from '../plan/expr/expr.js';
import {
  provenanceOfField,
  type Headcount,
  type NonAdditive,
  type Origin,
  type Provenance,
} from '../plan/provenance.js';
import { attrsOf, fieldOf, type Relation } from '../plan/relation.js';
import { losesPrecision } from './filters.js';
import { countsOnce, fixedBy, matchedMarkers, simplify } from './origins.js';

// The provenance of an expression, from that of its parts. origins.ts has the rule for sums and products. Over
// `lines |> lookup orders`, with `k = count(*) over {order_id}` and `vat = 1.2`, three kinds of value go beyond it:
//
//   case when line_no = 1 then shipping end   safe: an order has one such line
//   shipping / k                              safe: the k rows of an order share it out
//   shipping * vat                            a fan trap: `vat` holds no amount, so it is no reason to take shipping again

/** Past this many origins a product keeps its factors apart, which asks more of a total and never less. */
const MOST_PRODUCT_ORIGINS = 64;

function isNumber(expr: Expr, value: number): boolean {
  if (expr.kind === 'cast') return isNumber(expr.args[0]!, value);
  return expr.kind === 'literal' && typeof expr.value === 'string' && Number(expr.value) === value;
}

/** Zero, FALSE, NULL, or a flag's `'N'`. */
export const isUnset = (expr: Expr): boolean =>
  isNumber(expr, 0) || (expr.kind === 'literal' && /^(null|false|f|no?)$/i.test(String(expr.value)));

/** Among the rows on which `a = b` is TRUE, the fields of either side determine the other, if that is a field. */
function equated(relation: Relation, [a, b]: readonly Expr[]): Dependency[] {
  const fixes = (from: Expr, to: Expr): Dependency[] =>
    to.kind === 'field' && !partsOf(from).some(isTotal) && !losesPrecision(to.type, from.type)
      ? [{ from: attrsOf(relation, fieldsRead(from)), to: attrsOf(relation, [to.name]) }]
      : [];
  return [...fixes(a!, b!), ...fixes(b!, a!)];
}

function whereSet(expr: Expr, parts: readonly Provenance[], relation: Relation): readonly Dependency[] {
  const { args } = expr;
  if (isOperator(expr, '=')) {
    const flag = args.some((arg) => isNumber(arg, 1) || (arg.kind === 'literal' && !isUnset(arg)));
    return [...equated(relation, args), ...(flag ? parts.flatMap((part) => part.whereSet ?? []) : [])];
  }
  if (isOperator(expr, 'and') || isOperator(expr, '*') || expr.kind === 'cast')
    return parts.flatMap((part) => part.whereSet ?? []);
  if (expr.kind === 'call' && expr.name === 'coalesce' && args.slice(1).every(isUnset)) return parts[0]!.whereSet ?? [];
  if (!isOperator(expr, 'case')) return [];
  const [only, ...others] = valueArgs(expr).filter((value) => !isUnset(value));
  const place = only && others.length === 0 ? args.indexOf(only) : 0;
  return place % 2 === 1 ? (parts[place - 1]!.whereSet ?? []) : [];
}

/** A count of rows stays one through what only changes its type or guards a division. */
function headcountOf(expr: Expr, parts: readonly Provenance[]): Headcount | undefined {
  const [a, b] = expr.args as [Expr, Expr];
  const [first, second] = parts.map(({ headcount }) => headcount);
  if (expr.kind === 'cast') return first?.isInverse && expr.type.kind === 'int' ? undefined : first;
  if (expr.kind === 'call') return expr.name === 'nullif' ? first : undefined;
  if (isOperator(expr, '*')) return isNumber(b, 1) ? first : isNumber(a, 1) ? second : undefined;
  return isOperator(expr, '/') && isNumber(a, 1) && second ? { ...second, isInverse: !second.isInverse } : undefined;
}

/** The origins of `value` times or divided by `factor`, if the factor is of a kind that decides them. */
function scaled(relation: Relation, value: Provenance, factor: Provenance, divides: boolean): Origin[] | undefined {
  const { headcount, weight } = factor;
  const joint = (origin: Origin): Origin[] => factor.origins.map((other) => unique([...origin, ...other]));
  if (headcount && divides !== (headcount.isInverse ?? false)) {
    return value.origins.flatMap((origin) => {
      const fixed = fixedBy(relation, origin);
      return headcount.partition.every((attr) => fixed.has(attr))
        ? [unique([...origin, headcount.row])]
        : [...joint(origin), unique([...origin, headcount.doubt])];
    });
  }
  if (weight === undefined) return undefined;
  if (value.weight !== undefined) {
    // Neither holds an amount, so nothing says whose rows the product counts.
    const isSteady = relation.dependencies.determines([], weight);
    const repeated = isSteady ? value.origins.filter((origin) => !countsOnce(relation, origin)) : [];
    return repeated.length > 0 ? repeated.map((origin) => unique([...origin, weight])) : undefined;
  }
  return value.origins.flatMap((origin) =>
    fixedBy(relation, origin).has(weight) ? [origin] : [...joint(origin), unique([...origin, weight])],
  );
}

function productOrigins(relation: Relation, expr: Expr, left: Provenance, right: Provenance): readonly Origin[] {
  if (left.origins.length * right.origins.length > MOST_PRODUCT_ORIGINS) return [...left.origins, ...right.origins];
  const divides = isOperator(expr, '/');
  return (
    scaled(relation, left, right, divides) ??
    (divides ? undefined : scaled(relation, right, left, false)) ??
    left.origins.flatMap((a) => right.origins.map((b) => unique([...a, ...b])))
  );
}

/** The origins of a value that its parts make together. A weight holds no amount, and so excuses no repeat. */
function jointOrigins(parts: readonly Provenance[]): readonly Origin[] {
  const amounts = parts.filter(({ weight }) => weight === undefined).map(({ origins }) => origins);
  const isMany = amounts.reduce((count, { length }) => count * length, 1) > MOST_PRODUCT_ORIGINS;
  if (amounts.length === 0 || isMany) return parts.flatMap(({ origins }) => origins);
  return amounts.reduce((left, right) => left.flatMap((a) => right.map((b) => unique([...a, ...b]))));
}

/** One sum divided by another of the same groups. A share of a coarser total adds up, and is none. */
function ratioOf(expr: Expr, [a, b]: readonly Provenance[]): NonAdditive | undefined {
  const isRatio = isOperator(expr, '/') && a!.isSum && b!.isSum && sameSet(a!.origins[0] ?? [], b!.origins[0] ?? []);
  return isRatio ? { what: 'a ratio', span: expr.span } : undefined;
}

const isChoice = (expr: Expr): boolean =>
  isOperator(expr, 'case') || (expr.kind === 'call' && ['coalesce', 'greatest', 'least'].includes(expr.name));

/**
 * The origins, as a `lag` among the parts leaves them. `coalesce(amount, lag(amount))` can take one amount on two rows.
 * What compares the two, as `amount - coalesce(lag(amount), amount)` does, is a change, and repeats nothing. So is
 * `-lag(amount)`, the change to nothing.
 */
function afterShifts(
  expr: Expr,
  parts: readonly Provenance[],
  origins: readonly Origin[],
): Pick<Provenance, 'origins' | 'shiftedBy'> {
  const shifts = unique(parts.filter(({ weight }) => weight === undefined).map(({ shiftedBy }) => shiftedBy));
  const shiftedBy = shifts.find((shift) => shift !== undefined);
  const isTakenBack = isOperator(expr, 'negate') || (isOperator(expr, '-') && isUnset(expr.args[0]!));
  if (shiftedBy === undefined || isTakenBack) return { origins };
  if (shifts.length === 1) return { origins, shiftedBy };
  if (isChoice(expr)) return { origins: [...origins, [shiftedBy]], shiftedBy };
  if (isOperator(expr, '+') || isOperator(expr, '*')) return { origins, shiftedBy };
  return { origins: origins.filter((origin) => !origin.every((attr) => shifts.includes(attr))) };
}

/** The provenance of an expression over `relation`. `given` holds that of its aggregates and window functions. */
export function provenanceOf(
  expr: Expr,
  relation: Relation,
  row: Attr = relation.row,
  given?: ReadonlyMap<Expr, Provenance>,
): Provenance {
  const known = expr.kind === 'field' ? fieldOf(relation, expr.name) : given?.get(expr);
  if (known) return { ...provenanceOfField(known), origins: known.isRate ? [] : known.origins };

  const all = expr.args.map((arg) => provenanceOf(arg, relation, row, given));
  const partialTotals = unique(all.flatMap((part) => part.partialTotals ?? []));
  if (isPerRow(expr)) return { origins: [[row]], partialTotals };

  const written = valueArgs(expr);
  const values = all.filter((_, index) => written.includes(expr.args[index]!));
  const parts = values.filter(({ origins }) => origins.length > 0);
  const isProduct = parts.length === 2 && (isOperator(expr, '*') || isOperator(expr, '/'));
  const isJoint = expr.kind === 'opaque' && expr.isJoint === true && parts.length > 1;
  const combined = isProduct
    ? productOrigins(relation, expr, parts[0]!, parts[1]!)
    : isJoint
      ? jointOrigins(parts)
      : parts.flatMap((it) => it.origins);
  const { origins, shiftedBy } = afterShifts(expr, parts, combined);
  const learnt = whereSet(expr, all, relation);
  const isSetOnce = (origin: Origin): boolean =>
    relation.dependencies.with(learnt).determines([...origin, ...matchedMarkers(relation, origin)], relation.row);
  const isOnInput = learnt.length > 0 && row === relation.row && expr.type.kind !== 'bool';
  const keepsValue = expr.kind === 'cast' || (expr.kind === 'call' && ['nullif', 'coalesce'].includes(expr.name));
  const takenOnce = isOnInput ? origins.filter((it) => !countsOnce(relation, it) && isSetOnce(it)) : [];
  const sharedOut = isProduct && parts.some(({ headcount }) => headcount) ? parts.filter((it) => !it.headcount) : [];
  const wholes = simplify([
    ...takenOnce,
    ...sharedOut.flatMap((it) => it.origins),
    ...parts.flatMap((it) => it.wholes ?? []),
  ]);
  // A mean times the number that it is the mean of is a total again. Times a constant, or divided, it is not.
  const isOfAmounts = isProduct && parts.every(({ weight }) => weight === undefined);
  const kept = !isOfAmounts && !isJoint ? parts : isJoint || isOperator(expr, '/') ? parts.slice(0, 1) : [];
  return {
    origins: simplify(origins.map((it) => (takenOnce.includes(it) ? [...it, row] : it))),
    wholes: wholes.length > 0 ? wholes.slice(0, MOST_PRODUCT_ORIGINS) : undefined,
    nonAdditive: (isOfAmounts ? ratioOf(expr, parts) : undefined) ?? kept.find((part) => part.nonAdditive)?.nonAdditive,
    overlapping: parts.find((part) => part.overlapping)?.overlapping,
    partialTotals,
    isRate: parts.length === 0 && values.some(({ isRate }) => isRate),
    isSum: keepsValue && parts.length === 1 && parts[0]!.isSum,
    weight: parts.every(({ weight }) => weight !== undefined) ? parts[0]?.weight : undefined,
    whereSet: learnt.length > 0 ? learnt.slice(0, MOST_PRODUCT_ORIGINS) : undefined,
    headcount: headcountOf(expr, all),
    shiftedBy,
  };
}
