import { provenanceOf } from '../analysis/origins.js';
import { snapshotsSummedAcross } from '../analysis/snapshots.js';
import type { Wording } from '../base/message.js';
import { quote } from '../base/names.js';
import { excerpt, type Span } from '../base/source.js';
import type { Provenance } from '../plan/relation.js';
import { perRowFix } from './fixes.js';
import { defineRule, type Located } from './rule.js';
import type { Subjects } from './subjects.js';

interface NonAdditive extends Located {
  readonly value: Span;
  readonly computed: NonNullable<Provenance['nonAdditive']>;
}

function total({ total, groups }: Subjects['total']): NonAdditive | undefined {
  if (total.name !== 'sum') return undefined;
  const value = total.args[0]!;
  const { nonAdditive: computed } = provenanceOf(value, groups.relation);
  // One mistake gets one warning, and that is `snapshot-sum` where both apply.
  return computed && !snapshotsSummedAcross(total, groups)
    ? { span: total.span, value: value.span, computed }
    : undefined;
}

function describe({ value, computed }: NonAdditive): Wording {
  return {
    title: `${quote(excerpt(value))} is ${computed.what}, and those do not add up`,
    related: [{ span: computed.span, label: 'computed here' }],
  };
}

export const nonAdditive = defineRule({
  code: 'non-additive',
  severity: 'warning',
  layer: 'grain',
  summary: 'Averages, ratios or distinct counts are added up.',
  explanation: 'A sum of averages, ratios or distinct counts is none of those.',
  examples: {
    wrong: 'x = lines |> groupby-entity {order_id} {m = avg(amount)} |> agg {s = sum(m)} -- warning: non-additive',
    right: 'x = lines |> agg {m = avg(amount)}',
  },
  checks: { total },
  inDesign: (finding) => ({
    ...describe(finding),
    help: 'compute it again from the rows underneath, or write per_row(...) if you mean the plain sum',
    fixes: [perRowFix('Add it up anyway, with `per_row`', finding.value)],
  }),
  inSql: (finding) => ({ ...describe(finding), help: 'compute it again from the rows underneath' }),
});
