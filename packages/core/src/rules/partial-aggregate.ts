import { partialTotalsIn } from '../analysis/partial.js';
import { quote } from '../base/names.js';
import { excerpt, type Span } from '../base/source.js';
import { deletesOthers, isCommit } from '../plan/applies.js';
import { defineRule, type Located } from './rule.js';
import type { Writing } from './subjects.js';

interface PartialAggregate extends Located {
  readonly field: string;
  readonly target: string;
  readonly aggregate: Span;
  /** The capture that left rows unread. */
  readonly leftOut: Span;
}

function write({ step, flow, target }: Writing): PartialAggregate | undefined {
  if (deletesOthers(step.name)) return undefined;
  const { relation } = target.node;
  // The latest time in a window is the right start for the version that it makes.
  const start = isCommit(step.name) ? relation.denotation.time : undefined;
  // Whether a total for a period is whole depends on the bounds, which the run verifies.
  const total = partialTotalsIn(flow.relation, relation).find(({ period, field }) => !period && field !== start);
  return (
    total && {
      span: step.span,
      field: total.field,
      target: target.name,
      aggregate: total.aggregate,
      leftOut: total.read.span,
    }
  );
}

export const partialAggregate = defineRule({
  code: 'partial-aggregate',
  severity: 'warning',
  layer: 'class',
  summary: "One window's total is stored as the whole total.",
  explanation: "The total covers this run's rows alone, and would be stored as the whole.",
  examples: {
    wrong: `
      total = groupby-entity {customer_id} {total = sum(shipping)}
      pipeline p = orders |> delta(lo, hi) |> total |> upsert spending -- warning: partial-aggregate`,
    right: `
      total = groupby-entity {customer_id} {total = sum(shipping)}
      pipeline p = orders |> semi-join (orders |> delta(lo, hi) |> reach spending) |> total |> upsert spending`,
  },
  checks: { write },
  inDesign: ({ field, target, aggregate, leftOut }) => ({
    title: `${quote(field)} covers one run's rows, and would be stored in ${quote(target)} as the whole`,
    label: `a group can have rows that ${quote(excerpt(leftOut))} left out`,
    related: [
      { span: leftOut, label: 'rows are left out here' },
      { span: aggregate, label: 'computed over the rest' },
    ],
    help: 'use the changed rows only to find the groups, with `semi-join`, and total each over all its rows; or group by time',
  }),
});
