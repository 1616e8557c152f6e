import { need, shuffled } from '../../totals/generator/flow.js';
import type { Random } from '../../../soundness/generator/random.js';
import type { Site, Step } from './draft.js';
import {
  adding,
  attributes,
  filtered,
  keysFor,
  listOf,
  made,
  named,
  withRole,
  type Column,
  type Rows,
} from './rows.js';

/** By a time or any one column, which can tie, or by that and the rows' key. */
export function orderFor(rows: Rows, partition: readonly Column[], random: Random): string {
  const rest = shuffled(attributes(rows), random).filter((it) => !partition.includes(it));
  const times = withRole({ columns: rest }, 'time', 'position');
  const [first] = random.chance(0.7) ? [...times, ...rest] : rest;
  need(first);
  const breakers = random.chance(0.75) ? rest.filter((it) => it !== first && rows.key.includes(it.name)) : [];
  return [`${first.sql}${random.pick([' DESC', ' DESC', ''])}`, ...breakers.map(({ sql }) => sql)].join(', ');
}

export const partitionBy = (keys: readonly Column[]): string => (keys.length > 0 ? `PARTITION BY ${listOf(keys)}` : '');

export function rankWithin(rows: Rows, keys: readonly Column[], random: Random): string {
  const name = random.pick(['row_number', 'row_number', 'row_number', 'row_number', 'rank', 'dense_rank']);
  return `${name}() OVER (${`${partitionBy(keys)} ORDER BY ${orderFor(rows, keys, random)}`.trim()})`;
}

const RANK_TESTS = ['= 1', '= 1', '= 1', '= 1', '= 1', '<= 1', '< 2', '= 2', '<= 2', '> 1', 'IN (1, 2)'];

/** Each way to ask for the first row of each key. Some leave more. */
export function oneRowFor(input: Rows, keys: readonly Column[], { random, draft, id }: Site): Rows {
  const rows = { ...input, key: keys.map(({ name }) => name) };
  const [rank, test] = [rankWithin(input, keys, random), random.pick(RANK_TESTS)];
  const thenWhere = (trait: string, sql: string, condition: (column: string) => string): Rows => {
    draft.traits.push(trait);
    const closed = draft.close(adding(rows, made(`n${id}`, sql, 'marker')), random);
    return filtered(closed, condition(named(closed, [`n${id}`])[0].sql));
  };
  const closed = (trait: string, head: string, tail: string): Rows => {
    draft.traits.push(trait);
    return draft.close(rows, random, { head, tail });
  };
  const [time] = shuffled(withRole(input, 'time', 'position'), random);
  const over = `OVER (${partitionBy(keys)})`;
  return random.oneOf(
    () => thenWhere('rank', rank, (n) => `${n} ${test}`),
    () => thenWhere('rank', rank, (n) => (random.chance(0.8) ? `${n} ${test}` : `(${n} = 1 OR ${n} IS NULL)`)),
    () =>
      thenWhere('latest flag', `${rank} ${test}`, (n) =>
        random.pick([n, n, `${n} = true`, `${n} IS TRUE`, `NOT ${n}`, `${n} = false`, `${n} IS NOT NULL`]),
      ),
    () =>
      thenWhere('latest flag', `CASE WHEN ${rank} ${test} THEN 1 ELSE ${random.pick([0, 0, 0, 'NULL', 1])} END`, (n) =>
        random.pick([`${n} = 1`, `${n} = 1`, `${n} > 0`, `${n} = 0`]),
      ),
    () => closed('qualify', '', ` QUALIFY ${rank} ${test}`),
    () => closed('qualify', '', ` QUALIFY ${rank} ${test}`),
    () => closed('qualify', '', ` QUALIFY ${time ? `${time.sql} = max(${time.sql}) ${over}` : `count(*) ${over} = 1`}`),
    () =>
      closed(
        'distinct on',
        `DISTINCT ON (${listOf(keys)}) `,
        ` ORDER BY ${listOf(keys)}, ${orderFor(input, keys, random)}`,
      ),
  );
}

export const pick: Step = (rows, site) => oneRowFor(rows, keysFor(rows, site.random), site);

/** A rank that later steps can filter, join and group by. */
export const number: Step = (rows, { random, draft, id }) => {
  const keys = random.chance(0.25) ? [] : keysFor(rows, random);
  const column = made(`n${id}`, rankWithin(rows, keys, random), 'position', { domain: 'line_no' });
  draft.traits.push('rank');
  return draft.close({ ...adding(rows, column), key: [...keys, column].map(({ name }) => name) }, random);
};
