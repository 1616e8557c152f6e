import { need } from '../../totals/generator/flow.js';
import type { Step } from './draft.js';
import { equalities, pairsFor, relatedTable } from './joins.js';
import { adding, filtered, focusOf, made, whereOf } from './rows.js';

/** Keeps the rows that have a match, or those that have none. */
export const semiJoin: Step = (rows, site) => {
  const { random, draft } = site;
  const side = site.read(relatedTable(rows, random), 1);
  const pairs = pairsFor(rows, side, random);
  const [[own, other]] = pairs;
  const not = random.pick(['', '', '', 'NOT ']);
  draft.traits.push('semi join');
  if (random.chance(0.15) && side.where.length === 0 && !side.from.includes('JOIN'))
    return { ...rows, from: `${rows.from} ${not ? 'ANTI' : 'SEMI'} JOIN ${side.from} ON ${equalities(pairs)}` };
  return filtered(
    rows,
    random.chance(0.5) || own.type !== other.type
      ? `${not}EXISTS (SELECT 1 FROM ${side.from}${whereOf(filtered(side, equalities(pairs)))})`
      : `${own.sql} ${not}IN (SELECT ${other.sql} FROM ${side.from}${whereOf(side)})`,
  );
};

/** An amount from a subquery, which is most often correlated. */
export const scalarSubquery: Step = (rows, site) => {
  const { random, draft, id } = site;
  const side = site.read(relatedTable(rows, random), 1);
  const pairs = pairsFor(rows, side, random);
  const amount = focusOf(side);
  need(amount && !amount.sql.includes('SELECT'));
  const matches = random.chance(0.85) ? filtered(side, equalities(pairs)) : side;
  const [value, limit] = random.pick([
    [`sum(${amount.sql})`, ''],
    [`sum(${amount.sql})`, ''],
    [`max(${amount.sql})`, ''],
    [amount.sql, ' LIMIT 1'],
  ]);
  const sql = `(SELECT ${value} FROM ${side.from}${whereOf(matches)}${limit})`;
  const once = pairs.map(([own]) => own.name);
  draft.traits.push('scalar subquery');
  return draft.close(adding(rows, made(`x${id}`, sql, 'amount', { ...amount, isTotal: true, once })), random);
};
