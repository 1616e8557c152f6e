import type { Wording } from '../base/message.js';
import { quote } from '../base/names.js';
import { excerpt, type Span } from '../base/source.js';
import { defineRule, type Located } from './rule.js';
import type { Subjects } from './subjects.js';

interface PaddedCount extends Located {
  readonly join: Span;
  /** A field that is NULL on the padded rows. */
  readonly padded?: string;
}

function total({ total, groups: { relation } }: Subjects['total']): PaddedCount | undefined {
  if (total.name !== 'count' || total.args.length > 0) return undefined;
  const padding = relation.paddings.find(
    ({ primaryRow }) => !relation.dependencies.determines([primaryRow], relation.row),
  );
  if (!padding) return undefined;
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
