import { joinRepeating, pairsIn } from '../analysis/pairs.js';
import { repeatIn } from '../analysis/totals.js';
import type { Wording } from '../base/message.js';
import { listed, quote, spellSet } from '../base/names.js';
import { excerpt, type Span } from '../base/source.js';
import type { JoinSite } from '../plan/join-site.js';
import type { Collection } from '../plan/plan.js';
import { fewNames, shortName, type OfJoin } from './joins.js';
import { joinPaddingCount } from './padded-count.js';
import { defineRule, type Located } from './rule.js';
import type { Subjects } from './subjects.js';

export interface UnknownGrain extends Located, OfJoin {
  readonly join: JoinSite;
  readonly table: string;
  readonly collection?: Collection;
  /** The key that the join takes the table to have. */
  readonly columns: readonly string[];
}

export function keysInDoubt(join: JoinSite | undefined, totals: readonly Span[] = []): UnknownGrain[] {
  return (join?.kind === 'keyless' ? [join, ...(join.others ?? [])] : []).map((site) => {
    const { file, start, end, table, collection, on: columns } = site;
    return { span: { file, start, end }, join: site, table, collection, columns, totals };
  });
}

function total({ total, groups }: Subjects['total']): UnknownGrain[] {
  const repeat = repeatIn(total, groups);
  const join = repeat?.isCertain
    ? joinRepeating(groups.relation, repeat.origin, groups.attrs)
    : (pairsIn(total, groups)?.join ?? joinPaddingCount(total, groups));
  return keysInDoubt(join, [total.span]);
}

function inSql({ table, columns, join, totals = [] }: UnknownGrain): Wording {
  const related = totals.map((span) => ({ span, label: `${quote(excerpt(span, 32))} depends on it` }));
  if (join.isList)
    return {
      title: 'nothing says that the list has each value once',
      label: 'if it has one twice, its row is taken twice',
      related,
      help: 'take DISTINCT elements first, or put `-- pdl-allow: unknown-grain` above if it has',
    };
  const name = quote(shortName(table));
  const key = columns.length > 0 && listed(fewNames(columns));
  const isWhole = !join.comparesMore && fewNames(columns).length === columns.length;
  return {
    title: key
      ? `nothing says that ${name} has one row per ${key}${join.comparesMore ? ' among those that match' : ''}`
      : `nothing says that only one row of ${name} matches`,
    label: 'if it has several, this join repeats rows',
    related,
    help: !join.isStored
      ? 'group it by the columns of the join first, or put `-- pdl-allow: unknown-grain` above if they are a key'
      : isWhole
        ? join.lacks.length > 0
          ? `declare ${quote(`key ${spellSet(columns)}`)} for it if that is so, or else group by its key too`
          : `declare ${quote(`grain ${spellSet(columns)}`)} for it if that is so, or else the grain that it has`
        : 'declare its grain, and its class if it is a history',
  };
}

export const unknownGrain = defineRule({
  code: 'unknown-grain',
  severity: 'warning',
  layer: 'grain',
  summary: 'A join in SQL relies on a key that nothing declares.',
  explanation:
    'The table has no declared key, so the join may or may not repeat rows. The check goes on as if it did not, and ' +
    '[lists the key](queries.md#tables-with-no-key) as assumed. Declare the key, and `pdl verify` tests it on the data.',
  examples: {
    language: 'sql',
    wrong: `
      SELECT r.region, sum(o.shipping) FROM orders o
      JOIN read_csv('regions.csv') r ON r.customer_id = o.customer_id -- warning: unknown-grain
      GROUP BY 1`,
    right: `
      SELECT c.name, sum(o.shipping) FROM orders o
      JOIN customers c ON c.customer_id = o.customer_id
      GROUP BY 1`,
  },
  checks: { total, repeatedRows: ({ join }) => keysInDoubt(join) },
  inSql,
});
