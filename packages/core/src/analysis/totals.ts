// The provenance of an aggregate's or a window function's result. See origins.ts for what an origin is.
//
// A total that is safe only thanks to its grouping keeps the origin that the groups share. With one row for each tag of a
// product, `groupby-entity {tag} {t = sum(amount)}` is right, but a line counts towards several tags. So `t` has the
// origins [group] and [line], and a later `sum(t)` is a fan trap.
import { unique } from '../base/sets.js';
import type { Attr } from '../plan/dependencies.js';
import { fieldsRead, isOperator, isTotal, partsOf, valueArgs } from '../plan/expr/expr.js';
import type { AggregateExpr, Expr, WindowExpr } from '../plan/expr/expr.js';
import type { Origin, Provenance, Relation } from '../plan/relation.js';
import type { Groups } from './groups.js';
import { asStoredRow, countsOnce, provenanceOf } from './origins.js';
import { partialReadsOf } from './partial.js';

export type Total = AggregateExpr | WindowExpr;

function provenanceOfValue({ args: [value] }: Total, relation: Relation): Provenance {
  return value ? provenanceOf(value, relation) : { origins: [] };
}

/** Whether the result can change when a row is there twice. */
function weighsRows(total: Total): boolean {
  return total.name !== 'min' && total.name !== 'max' && !(total.kind === 'aggregate' && total.distinct);
}

/** An origin of the total's value that one group can hold more than once. */
export function repeatedOrigin(total: Total, { relation, attrs }: Groups): Origin | undefined {
  const { origins } = provenanceOfValue(total, relation);
  return weighsRows(total) ? origins.find((origin) => !countsOnce(relation, origin, attrs)) : undefined;
}

/** A quotient of two totals in the expression, unless a product has weighted it again. */
export function ratioIn(expr: Expr): Provenance['nonAdditive'] {
  if (isOperator(expr, '/') && expr.args.every((arg) => partsOf(arg).some(isTotal)))
    return { what: 'a ratio', span: expr.span };
  const parts = isTotal(expr) ? [] : valueArgs(expr).filter((arg) => arg.kind !== 'literal');
  return isOperator(expr, '*') && parts.length > 1 ? undefined : parts.map(ratioIn).find(Boolean);
}

function nonAdditiveKind(total: Total): Provenance['nonAdditive'] {
  if (total.kind === 'window') return undefined;
  const what = total.distinct
    ? 'a distinct count'
    : total.name === 'avg'
      ? 'an average'
      : total.name === 'other' && 'a statistic';
  return what ? { what, span: total.span } : undefined;
}

/** `own` is the identity of the group. `escape` turns an origin that the groups share into what the result keeps of it. */
export function provenanceOfTotal(
  total: Total,
  groups: Groups,
  own: Attr,
  escape: (origin: Origin) => Origin = (origin) => origin,
): Provenance {
  const { relation } = groups;
  const [argument] = total.args;
  const value = provenanceOfValue(total, relation);
  const split = partialReadsOf(relation).flatMap((read) => {
    const fate = groups.survive(read);
    return fate === true ? [] : [{ aggregate: total.span, read, ...fate }];
  });
  const partialTotals = unique([...(value.partialTotals ?? []), ...split]);
  // What is repeated within a group has been reported, and must not be again.
  if (!argument || repeatedOrigin(total, groups)) return { origins: [[own]], partialTotals };

  if (total.name === 'min' || total.name === 'max') {
    if (value.origins.length > 0 && groups.determine(fieldsRead(argument))) {
      return { ...value, origins: value.origins.map((origin) => asStoredRow(relation, origin)), partialTotals };
    }
    // Whichever row wins, it holds the same stored value, and so may the winner of another group.
    const kept = value.origins.filter((origin) => groups.fix(origin)).map((origin) => asStoredRow(relation, origin));
    return { origins: [[own], ...kept], overlapping: kept.length > 0 ? value.overlapping : undefined, partialTotals };
  }
  const shared = weighsRows(total) ? value.origins.filter((origin) => !countsOnce(relation, origin)) : [];
  return {
    origins: [[own], ...shared.map(escape)],
    overlapping: shared.length > 0 ? total.span : undefined,
    nonAdditive: nonAdditiveKind(total),
    partialTotals,
  };
}
