// A total by day over `delta(lo, hi)` is whole only if `lo` and `hi` are at midnight, which only the run can tell.
import { partialChoicesIn } from '../analysis/choices.js';
import { holdsJustThePart, partialTotalsIn } from '../analysis/partial.js';
import { listed, quote } from '../base/names.js';
import { excerpt } from '../base/source.js';
import { condition, type Expr } from '../plan/expr/expr.js';
import { formatPeriod, periodStart } from '../plan/expr/periods.js';
import type { Obligation } from '../plan/obligation.js';
import type { Collection, PlanNode } from '../plan/plan.js';
import type { PartialTotal } from '../plan/provenance.js';
import type { Site } from '../plan/syntax.js';

/** An upsert up to `now` may end inside a period: that period's total is all there is, and a later run overwrites it. */
function alignedBounds({ read, period }: PartialTotal, step: Site, subject: PlanNode): Obligation[] {
  const { span } = read;
  const bounds = read.bounds!.filter(
    (bound, index) => !(index === 1 && bound.kind === 'now' && step.name.endsWith('upsert')),
  );
  const isAligned = (bound: Expr): Expr => condition('=', [periodStart(bound, period!), bound], span);
  const predicate = bounds.map(isAligned).reduce((a, b) => condition('and', [a, b], span));
  const names = listed(bounds.map((bound) => quote(excerpt(bound.span))));
  const claim = `${names} ${bounds.length > 1 ? 'lie' : 'lies'} on the start of a whole ${formatPeriod(period!)}, so that no total is cut short`;
  return [{ test: { kind: 'aligned', predicate }, subject, layer: 'contract', claim, span }];
}

/** What a write needs of the bounds of its flow's reads, so that no period's total is stored in part. */
export function alignmentObligations(step: Site, flow: PlanNode, target: Collection): Obligation[] {
  if (holdsJustThePart(step.name, flow, target)) return [];
  const periodic = new Map(
    [...partialTotalsIn(flow.relation, target.node.relation), ...partialChoicesIn(flow).filter(({ byTime }) => !byTime)]
      .filter(({ period }) => period)
      .map((total) => [`${total.read.span.start} ${formatPeriod(total.period!)}`, total]),
  );
  return [...periodic.values()].flatMap((total) => alignedBounds(total, step, flow));
}
