import { snapshotsSummedAcross } from '../analysis/snapshots.js';
import { provenanceOf } from '../analysis/values.js';
import type { Wording } from '../base/message.js';
import { quote } from '../base/names.js';
import { excerpt, type Span } from '../base/source.js';
import type { Attr } from '../plan/dependencies.js';
import type { Expr } from '../plan/expr/expr.js';
import { shownName, type Relation } from '../plan/relation.js';
import { perRowFix } from './fixes.js';
import { defineRule, type Located } from './rule.js';
import type { Subjects } from './subjects.js';

interface SnapshotSum extends Located {
  readonly value: Span;
  readonly time: string;
  readonly grainSpan: Span;
  readonly areVersions?: boolean;
}

/** `case when as_of = '2024-06-30' then balance end` takes one snapshot, as a filter would. */
function isOfOneTime(value: Expr, relation: Relation, time: Attr): boolean {
  const { whereSet } = provenanceOf(value, relation);
  return whereSet !== undefined && relation.dependencies.with(whereSet).determines([], time);
}

function total({ total, groups }: Subjects['total']): SnapshotSum | undefined {
  const snapshots = snapshotsSummedAcross(total, groups);
  if (!snapshots || isOfOneTime(total.args[0]!, groups.relation, snapshots.time)) return undefined;
  const field = groups.relation.fields.find(({ attr }) => attr === snapshots.time);
  const time = field ? shownName(field) : snapshots.timeLabel;
  return {
    span: total.span,
    value: total.args[0]!.span,
    time,
    grainSpan: snapshots.span,
    areVersions: snapshots.areVersions,
  };
}

function describe({ value, time, grainSpan, areVersions }: SnapshotSum): Wording {
  const [rows, again] = areVersions ? ['versions', 'a changed entity'] : ['snapshots', 'the whole population'];
  return {
    title: `${quote(excerpt(value))} would be added up across ${rows}`,
    label: `each ${time} holds ${again} again`,
    related: [{ span: grainSpan, label: `the grain of the ${rows}` }],
  };
}

export const snapshotSum = defineRule({
  code: 'snapshot-sum',
  severity: 'warning',
  layer: 'class',
  summary: 'Balances are added up across snapshots.',
  explanation:
    'Each snapshot has every row again, so a sum across them counts each many times. Balances are still ' +
    'balances after a join, a union, or a total for each date. So are the totals of a history for each version.',
  examples: {
    wrong: 'x = balances |> groupby-entity {branch} {b = sum(balance)} -- warning: snapshot-sum',
    right: 'x = balances |> asof now |> groupby-entity {branch} {b = sum(balance)}',
  },
  checks: { total },
  inDesign: (finding) => ({
    ...describe(finding),
    help: `group by ${quote(finding.time)} too, take one snapshot with \`asof\`, or write per_row(...) if it is a flow and no balance`,
    fixes: [perRowFix('Add it up anyway, with `per_row`', finding.value)],
  }),
  inSql: (finding) => ({ ...describe(finding), help: 'group by the snapshot date too, or keep one date in WHERE' }),
});
