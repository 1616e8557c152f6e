// analysis/growth.ts has the search, and an example.
import { growthsIn } from '../analysis/growth.js';
import { partialReadsOf } from '../analysis/partial.js';
import { quote } from '../base/names.js';
import type { Span } from '../base/source.js';
import { defineRule, type Located } from './rule.js';
import type { Loading } from './subjects.js';

interface AddedAgain extends Located {
  readonly field: string;
  readonly target: string;
  readonly sum: Span;
}

function load({ step, flow, target }: Loading): AddedAgain | undefined {
  const reads = partialReadsOf(flow.relation);
  // `append` overwrites nothing, and an `anti-join` with what is remembered lets each row through once.
  if (step.name.endsWith('append') || reads.some(({ isUnseen }) => isUnseen)) return undefined;
  // A `cdc` lets a row through at each change. That is right for counting the changes, and adds an amount each time.
  const isOfChanges = reads.some(({ before }) => before);
  const growth = growthsIn(flow, target).find((it) => !it.isGuarded && (it.takesAmounts || !isOfChanges));
  return growth && { span: step.span, field: growth.field, target: target.name, sum: growth.span };
}

export const addedAgain = defineRule({
  code: 'added-again',
  severity: 'warning',
  layer: 'class',
  summary: 'A load that is run again would add to a stored value again.',
  explanation:
    'A field is worked out from its own stored value, and nothing keeps out the rows that an earlier run has taken. ' +
    'An `anti-join` with a target that remembers them would, or a filter on a stored value. A `cdc` lets a changed row in again.',
  examples: {
    wrong: `
      sums = orders |> groupby-entity {customer_id} {total = sum(shipping)} |> augment spending prefix old_
      pipeline p = sums |> set {total = total + coalesce(old_total, 0)} |> upsert spending -- warning: added-again`,
    right: 'pipeline p = orders |> groupby-entity {customer_id} {total = sum(shipping)} |> upsert spending',
  },
  checks: { load },
  inDesign: ({ field, target, sum }) => ({
    title: `${quote(field)} in ${quote(target)} would be added to again by rows that it already counts`,
    label: 'it is made from its own stored value',
    related: [{ span: sum, label: 'added to here' }],
    help: 'work it out from all the rows, or keep out those that were counted with an `anti-join` to a target of their keys',
  }),
});
