import type { Groups } from '../analysis/groups.js';
import { joinRepeating, pairsIn } from '../analysis/pairs.js';
import type { Total } from '../analysis/totals.js';
import type { Wording } from '../base/message.js';
import { quote } from '../base/names.js';
import { excerpt, type Span } from '../base/source.js';
import type { JoinSite } from '../plan/join-site.js';
import type { Padding, Relation } from '../plan/relation.js';
import { defineRule, type Located } from './rule.js';
import type { Subjects } from './subjects.js';

interface PaddedCount extends Located {
  readonly join: Span;
  /** A field that is NULL on the padded rows. */
  readonly padded?: string;
}

function paddingCounted(total: Total, relation: Relation): Padding | undefined {
  if (total.name !== 'count' || total.args.length > 0) return undefined;
  return relation.paddings.find(({ primaryRow }) => !relation.dependencies.determines([primaryRow], relation.row));
}

/** The left join in SQL before a `count(*)`, unless the count is for each of the rows that it pads, and so is of matches. */
export function joinPaddingCount(total: Total, groups: Groups): JoinSite | undefined {
  const row = paddingCounted(total, groups.relation)?.primaryRow;
  return row === undefined || groups.fix([row]) ? undefined : joinRepeating(groups.relation, [row]);
}

function total({ total, groups }: Subjects['total']): PaddedCount | undefined {
  const { relation } = groups;
  const padding = paddingCounted(total, relation);
  // If the joined table has the key that it seems to have, the count is of the first table's rows.
  if (!padding || joinPaddingCount(total, groups)?.kind === 'keyless' || pairsIn(total, groups)) return undefined;
  // SQL shares a value out with such a window, and the padded row must have its share.
  if (total.kind === 'window' && joinRepeating(relation, [padding.primaryRow])) return undefined;
  return {
    span: total.span,
    join: padding.span,
    padded: relation.fields.find(({ attr }) => padding.padded.includes(attr))?.name,
  };
}

function describe({ join }: PaddedCount): Wording {
  return {
    title: 'a row with no match would count as one',
    label: `${quote(excerpt(join))} keeps it, padded with NULLs`,
    related: [{ span: join, label: 'rows are padded here' }],
  };
}

export const paddedCount = defineRule({
  code: 'padded-count',
  severity: 'warning',
  layer: 'grain',
  summary: 'A row that a left join padded is counted as a match.',
  explanation: 'After a left join, `count(*)` gives 1 for a row with no match.',
  examples: {
    wrong:
      'x = customers |> augment-low orders |> groupby-entity {customer_id} {n = count(*)} -- warning: padded-count',
    right: 'x = customers |> augment-low orders |> groupby-entity {customer_id} {n = count(order_id)}',
  },
  checks: { total },
  inDesign: (finding) => ({
    ...describe(finding),
    help: `count a field of the joined side${finding.padded ? `, as in count(${finding.padded})` : ''}`,
  }),
  inSql: (finding) => ({ ...describe(finding), help: 'count a column of the joined table' }),
});
