import { pairsIn } from '../analysis/pairs.js';
import { snapshotsSummedAcross } from '../analysis/snapshots.js';
import type { Wording } from '../base/message.js';
import { quote } from '../base/names.js';
import { excerpt } from '../base/source.js';
import type { JoinSite } from '../plan/join-site.js';
import { shownName } from '../plan/relation.js';
import { describeJoin, otherTotals, shortName, type OfJoin } from './joins.js';
import { defineRule, type Located } from './rule.js';
import type { Subjects } from './subjects.js';

interface ManyToMany extends Located, OfJoin {
  readonly join: JoinSite;
  readonly takes: 'rows' | 'product' | 'amount';
  /** The total, or the column that is listed. */
  readonly value: string;
}

function total({ total, groups }: Subjects['total']): ManyToMany | undefined {
  const paired = pairsIn(total, groups);
  if (!paired || paired.join.kind === 'keyless' || snapshotsSummedAcross(total, groups)) return undefined;
  return { span: total.span, value: excerpt(total.span, 40), ...paired };
}

function repeatedRows({ join, amount }: Subjects['repeatedRows']): ManyToMany | undefined {
  if (!amount || join.kind !== 'many-to-many' || join.isDeliberate) return undefined;
  const { file, start, end } = join;
  return { span: { file, start, end }, join, takes: 'amount', value: shortName(shownName(amount)) };
}

const FAULTS: Record<ManyToMany['takes'], string> = {
  rows: 'counts combinations, and not the rows of any one table',
  product: 'takes each of its factors more than once',
  amount: 'is on several rows of the result',
};

function inSql(finding: ManyToMany): Wording {
  const { join, takes, value } = finding;
  const remedy = takes === 'rows' ? 'count DISTINCT keys, or count' : 'join on a whole key, or aggregate';
  return {
    title: `${quote(value)} ${FAULTS[takes]}: ${describeJoin(join)}`,
    label: 'several rows of one table meet several of another',
    related: [...(takes === 'amount' ? [] : [{ span: join, label: 'the join' }]), ...otherTotals(finding)],
    help: `${remedy} before the join; put \`-- pdl-allow: many-to-many\` above if you mean every combination`,
  };
}

export const manyToMany = defineRule({
  code: 'many-to-many',
  severity: 'warning',
  layer: 'grain',
  summary: 'A join in SQL multiplies the rows of both its sides.',
  explanation:
    'Each row is a combination, such as a line with a payment of the same order. A count of them is no count of ' +
    'either, a product has both its factors several times, and a listed amount is there again for each partner.',
  examples: {
    language: 'sql',
    wrong: 'SELECT count(*) FROM lines JOIN payments USING (order_id) -- warning: many-to-many',
    right: 'SELECT count(*) FROM lines WHERE order_id IN (SELECT order_id FROM payments)',
  },
  checks: { total, repeatedRows },
  inSql,
});
