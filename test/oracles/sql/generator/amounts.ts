import { choose, need } from '../../totals/generator/flow.js';
import type { Step } from './draft.js';
import { orderFor, partitionBy, rankWithin } from './picks.js';
import { adding, focusOf, keysFor, made, named, withRole, type Column, type Rows } from './rows.js';
import { conditionOn } from './values.js';

function amountIn(rows: Rows): Column {
  const amount = focusOf(rows);
  need(amount?.terms?.length);
  return amount;
}

/** One amount from two. No stored amount is in both, so that each can be measured apart. */
export const combine: Step = (rows, { random, draft, id }) => {
  const a = amountIn(rows);
  const isApart = ({ terms }: Column) => terms!.length > 0 && !terms!.flat().some((it) => a.terms!.flat().includes(it));
  const b = choose(withRole(rows, 'amount').filter(isApart), random);
  const result = (trait: string, sql: string, terms: Column['terms']): Rows => {
    draft.traits.push(trait);
    return adding(rows, made(`x${id}`, sql, 'amount', { ...a, terms, isTotal: a.isTotal || b.isTotal }));
  };
  const [x, y] = [a.sql, b.sql];
  if (random.chance(0.25)) {
    const sql = random.pick([`(${x} + ${y})`, `(${x} - ${y})`, `(coalesce(${x}, 0) + coalesce(${y}, 0))`]);
    return result('addition', sql, [...a.terms!, ...b.terms!]);
  }
  // A total's parts would each meet the other factor, which then looks repeated.
  need([a, b].every(({ terms, isTotal }) => terms!.length === 1 && !isTotal));
  const terms = [[...a.terms![0], ...b.terms![0]]];
  return random.chance(0.8)
    ? result('product', `${x} * ${y}`, terms)
    : result('either amount', `greatest(${x}, ${y})`, terms);
};

/** An amount under a condition, a cast or a function that leaves its size alone. */
export const reshape: Step = (rows, { random, draft, id }) => {
  const amount = amountIn(rows);
  const [x, condition] = [amount.sql, conditionOn(rows, random)];
  const [trait, sql] = random.pick([
    ['case', `CASE WHEN ${condition} THEN ${x} END`],
    ['case', `CASE WHEN ${condition} THEN ${x} ELSE 0 END`],
    ['case', `CASE WHEN ${condition} THEN 0 ELSE ${x} END`],
    ['case', `CASE WHEN ${condition} THEN ${x} ELSE -(${x}) END`],
    ['case', `if(${condition}, ${x}, 0)`],
    ['case', `${x} * CASE WHEN ${condition} THEN 1 ELSE 0 END`],
    ['function of an amount', `CAST(${x} AS DOUBLE)`],
    [
      'function of an amount',
      random.pick([`coalesce(${x}, 0)`, `abs(${x})`, `round(${x}, 2)`, `nullif(${x}, 0)`, `${x} * 1.0`]),
    ],
  ]);
  draft.traits.push(trait);
  return adding(rows, made(`x${id}`, sql, 'amount', amount));
};

/** Two fixes of a repeated amount: keep it on one of its rows, or share it out among them. */
export const spread: Step = (rows, { random, draft, id }) => {
  const amount = amountIn(rows);
  const once = named(rows, amount.once);
  const keys = random.chance(0.6) && once.length > 0 ? once : keysFor(rows, random);
  const isShare = random.chance(0.45);
  const window = isShare ? `count(*) OVER (${partitionBy(keys)})` : rankWithin(rows, keys, random);
  const closed = draft.close(adding(rows, made(`n${id}`, window, 'marker')), random);
  const [x, n] = [focusOf(closed)!.sql, named(closed, [`n${id}`])[0].sql];
  const first = `CASE WHEN ${n} ${random.pick(['= 1', '= 1', '= 1', '<= 2'])} THEN ${x}${random.pick(['', ' ELSE 0'])} END`;
  draft.traits.push(isShare ? 'share' : 'first row only');
  return adding(closed, made(`x${id}`, isShare ? `${x} / ${n}` : first, 'amount', { ...amount, once: rows.key }));
};

export const windowTotal: Step = (rows, { random, draft, id }) => {
  const amount = amountIn(rows);
  const keys = random.chance(0.15) ? [] : keysFor(rows, random);
  const [x, all] = [amount.sql, partitionBy(keys)];
  const ordered = `${all} ORDER BY ${orderFor(rows, keys, random)}`.trim();
  const [trait, sql] = random.pick([
    ['window total', `sum(${x}) OVER (${all})`],
    ['window total', `sum(${x}) OVER (${all})`],
    ['window value', `max(${x}) OVER (${all})`],
    ['running total', `sum(${x}) OVER (${ordered}${random.pick(['', ' ROWS 1 PRECEDING'])})`],
    ['window value', `${random.pick(['lag', 'lead', 'first_value', 'last_value', 'max'])}(${x}) OVER (${ordered})`],
  ]);
  const once = keys.map(({ name }) => name);
  draft.traits.push(trait);
  return draft.close(adding(rows, made(`x${id}`, sql, 'amount', { ...amount, isTotal: true, once })), random);
};
