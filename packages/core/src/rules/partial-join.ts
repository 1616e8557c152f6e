// analysis/partial-joins.ts has the search, and examples.
import { partialJoinIn, type PartialJoin } from '../analysis/partial-joins.js';
import { partialTotalsIn } from '../analysis/partial.js';
import { quote } from '../base/names.js';
import { excerpt } from '../base/source.js';
import { defineRule, type Located } from './rule.js';
import type { Writing } from './subjects.js';

interface Finding extends Located {
  readonly target: string;
  readonly join: PartialJoin;
}

function write({ step, flow, target }: Writing): Finding | undefined {
  const join = partialJoinIn(flow, target);
  // What is wrong with a total of that part is said by `partial-aggregate`.
  const isSaid = partialTotalsIn(flow.relation, target.node.relation).some(
    ({ read, period }) => read.span === join?.read.span && !period,
  );
  return join && !(isSaid && step.name === 'upsert') ? { span: step.span, target: target.name, join } : undefined;
}

const FATES: Record<PartialJoin['fate'], string> = {
  padded: 'would be stored with NULLs',
  kept: 'would be stored as having none',
  dropped: 'would never be stored',
};

export const partialJoin = defineRule({
  code: 'partial-join',
  severity: 'warning',
  layer: 'class',
  summary: 'A join takes a row that was left unread for one that is not there.',
  explanation:
    'The other side of a left join or an anti-join is partial, or both sides of an inner join are, and they were not ' +
    'cut by the same changes along the key of the join.',
  examples: {
    wrong: `
      target segments { customer_id: int, segment: string?, grain {customer_id} }
      changed = customer_history |> delta(lo, hi)
      pipeline p = customers |> augment (changed |> checkout now) take {segment} |> upsert segments -- warning: partial-join`,
    right: `
      target segments { customer_id: int, segment: string?, grain {customer_id} }
      pipeline p = customers |> augment (customer_history |> checkout now) take {segment} |> upsert segments`,
  },
  checks: { write },
  inDesign: ({ target, join: { span, fate, read } }) => ({
    title: `a row whose match is not in this run ${FATES[fate]} in ${quote(target)}`,
    label: `${quote(excerpt(read.span))} leaves matches out`,
    related: [
      { span, label: 'joined here' },
      { span: read.span, label: 'rows are left out here' },
    ],
    help: 'join the whole collection, and use its changed rows only to find the keys, with `semi-join`',
  }),
});
