// Origins: for each value, the kind of row that has it once. A total is safe if each origin, together with the grouping,
// determines the row that is being added. Over `lines |> lookup orders`, whose rows are lines:
//
//   amount             [line]           determines the row            safe
//   shipping           [order]          does not                      a fan trap, unless grouped by line_no
//   amount + shipping  [line], [order]  each addend counts by itself  a fan trap
//   amount * shipping  [line, order]    together they do              safe
import { unique } from '../base/sets.js';
import type { Span } from '../base/source.js';
import type { Attr } from '../plan/dependencies.js';
import { isOperator, isPerRow, valueArgs, type Expr } from '../plan/expr/expr.js';
import { fieldOf, type Field, type Identity, type Origin, type Provenance, type Relation } from '../plan/relation.js';

/** Past this many origins a product keeps its factors apart, which asks more of a total and never less. */
const MOST_PRODUCT_ORIGINS = 64;

/** Without duplicates, and without an origin that holds another: whatever the smaller determines, the larger does. */
export function simplify(origins: readonly Origin[]): Origin[] {
  const kept: Origin[] = [];
  for (const origin of origins.toSorted((a, b) => a.length - b.length)) {
    if (!kept.some((small) => small.every((attr) => origin.includes(attr)))) kept.push(origin);
  }
  return kept;
}

/** The provenance of an expression over `relation`. `given` holds that of its aggregates and window functions. */
export function provenanceOf(
  expr: Expr,
  relation: Relation,
  row: Attr = relation.row,
  given?: ReadonlyMap<Expr, Provenance>,
): Provenance {
  const known = expr.kind === 'field' ? fieldOf(relation, expr.name) : given?.get(expr);
  if (known) {
    const { origins, nonAdditive, overlapping, partialTotals } = known;
    return { origins, nonAdditive, overlapping, partialTotals };
  }
  const all = expr.args.map((arg) => provenanceOf(arg, relation, row, given));
  const partialTotals = unique(all.flatMap((part) => part.partialTotals ?? []));
  if (isPerRow(expr)) return { origins: [[row]], partialTotals };

  const values = valueArgs(expr);
  const parts = all.filter((part, index) => part.origins.length > 0 && values.includes(expr.args[index]!));
  const [left = [], right = []] = parts.map((part) => part.origins);
  const isProduct = parts.length === 2 && (isOperator(expr, '*') || isOperator(expr, '/'));
  const origins =
    isProduct && left.length * right.length <= MOST_PRODUCT_ORIGINS
      ? left.flatMap((a) => right.map((b) => unique([...a, ...b])))
      : parts.flatMap((part) => part.origins);
  return {
    origins: simplify(origins),
    // A mean times its weight is a total again.
    nonAdditive: isProduct ? undefined : parts.find((part) => part.nonAdditive)?.nonAdditive,
    overlapping: parts.find((part) => part.overlapping)?.overlapping,
    partialTotals,
  };
}

/** The markers to assume for an origin: rows that a left join padded are no repeats. */
export function matchedMarkers(relation: Relation, origin: Origin): Attr[] {
  return origin.flatMap((attr) => relation.identities.get(attr)?.matched ?? []);
}

/** Whether the origin's value is on one row at most, among rows that agree on `grouping`. */
export function countsOnce(relation: Relation, origin: Origin, grouping: readonly Attr[] = []): boolean {
  if (origin.includes(relation.row)) return true;
  return relation.dependencies.determines([...origin, ...matchedMarkers(relation, origin), ...grouping], relation.row);
}

/** The origin of a `min` or `max` whose group holds one value of that origin: the stored row, if a union hid it. */
export function asStoredRow(relation: Relation, origin: Origin): Origin {
  return origin.map((attr) => relation.identities.get(attr)?.storedRow ?? attr);
}

/** The identities, each of which now knows the first step that repeated its rows. */
export function multiplied(identities: Iterable<[Attr, Identity]>, step: Span | undefined): [Attr, Identity][] {
  return Array.from(identities, ([attr, identity]) => [
    attr,
    step && !identity.multipliedBy ? { ...identity, multipliedBy: step } : identity,
  ]);
}

/** After a step that removes repeats: no earlier step is to blame for an identity that is on one row again. */
export function clearUndoneFanOuts(relation: Relation): Relation {
  const identities = Array.from(relation.identities, ([attr, identity]): [Attr, Identity] => [
    attr,
    identity.multipliedBy && countsOnce(relation, [attr]) ? { ...identity, multipliedBy: undefined } : identity,
  ]);
  return { ...relation, identities: new Map(identities) };
}

/** The identity whose value the field repeats, if it repeats one. */
export function repeatedIdentity(relation: Relation, field: Field): Identity | undefined {
  const origin = field.origins.find((candidate) => !countsOnce(relation, candidate));
  return origin && relation.identities.get(origin[0]!);
}
