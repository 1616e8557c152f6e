import { snapshotsSummedAcross } from '../analysis/snapshots.js';
import { nonAdditiveAmong, repeatIn } from '../analysis/totals.js';
import { provenanceOf } from '../analysis/values.js';
import type { Wording } from '../base/message.js';
import { quote } from '../base/names.js';
import { excerpt, type Span } from '../base/source.js';
import type { NonAdditive } from '../plan/provenance.js';
import { perRowFix } from './fixes.js';
import { defineRule, type Located } from './rule.js';
import type { Subjects } from './subjects.js';

interface WrongTotal extends Located {
  readonly value: Span;
  readonly computed: NonAdditive;
  readonly isMean: boolean;
}

function total({ total, groups }: Subjects['total']): WrongTotal | undefined {
  const isMean = total.name === 'avg';
  if (total.name !== 'sum' && !isMean) return undefined;
  const value = total.args[0]!;
  const computed = nonAdditiveAmong(groups.relation, provenanceOf(value, groups.relation), groups.attrs);
  // A mean of counts is what it says, and a group of one row has nothing to mix.
  if (!computed || (isMean && !['an average', 'a ratio'].includes(computed.what)) || groups.fix([groups.relation.row]))
    return undefined;
  // One mistake gets one warning.
  const isReported = snapshotsSummedAcross(total, groups) ?? repeatIn(total, groups);
  return isReported ? undefined : { span: total.span, value: value.span, computed, isMean };
}

function describe({ value, computed, isMean }: WrongTotal): Wording {
  return {
    title: `${quote(excerpt(value))} is ${computed.what}, and ${isMean ? 'a mean of those weighs a small group as much as a large one' : 'those do not add up'}`,
    related: [{ span: computed.span, label: 'computed here' }],
  };
}

export const nonAdditive = defineRule({
  code: 'non-additive',
  severity: 'warning',
  layer: 'grain',
  summary: 'Averages, ratios or distinct counts are added up.',
  explanation:
    'A sum of averages, ratios or distinct counts is none of those, and a mean of means is not the mean. Distinct ' +
    'counts do add up over groups that share no value, as those of orders for each customer.',
  examples: {
    wrong: 'x = lines |> groupby-entity {order_id} {m = avg(amount)} |> agg {s = sum(m)} -- warning: non-additive',
    right: 'x = lines |> agg {m = avg(amount)}',
  },
  checks: { total },
  inDesign: (finding) => ({
    ...describe(finding),
    help: `compute it again from the rows underneath, or write per_row(...) if you mean the plain ${finding.isMean ? 'mean' : 'sum'}`,
    fixes: [perRowFix(`${finding.isMean ? 'Average it' : 'Add it up'} anyway, with \`per_row\``, finding.value)],
  }),
  inSql: (finding) => ({ ...describe(finding), help: 'compute it again from the rows underneath' }),
});
