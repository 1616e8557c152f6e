import type { Random } from '../../../soundness/generator/random.js';
import { choose, need, shuffled } from '../../totals/generator/flow.js';
import { TABLES, type Table } from '../model.js';
import { again, type Site, type Step } from './draft.js';
import { grouped } from './groupings.js';
import { versionCondition } from './histories.js';
import { oneRowFor } from './picks.js';
import { attributes, favourite, filtered, focusOf, keysFor, named, weighted, whereOf, withRole } from './rows.js';
import type { Column, Rows } from './rows.js';
import { conditionOn, functionOf, literalFor } from './values.js';

export type Pair = readonly [left: Column, right: Column];

const KINDS = weighted(['JOIN', 9], ['LEFT JOIN', 8], ['RIGHT JOIN', 2], ['FULL JOIN', 2]);

/** A table that shares an id with the rows, or less often a day or a region. */
export function relatedTable(rows: Rows, random: Random): Table {
  const sharing = (columns: readonly Column[]) =>
    TABLES.filter(({ fields }) => fields.some(({ domain }) => columns.some((it) => it.domain === domain)));
  const all = sharing(random.chance(0.85) ? withRole(rows, 'id') : attributes(rows));
  const unread = all.filter(({ fields }) => !rows.columns.some(({ label }) => label === fields.at(-1)!.name));
  const [first, second] = shuffled(random.chance(0.85) ? unread : all, random);
  need(first);
  return first.grain.length === 0 && random.chance(0.7) ? (second ?? first) : first;
}

/** The columns to join on: the right side's key if the left has it, or one id, and now and then one pair more or less. */
export function pairsFor(left: Rows, right: Rows, random: Random): Pair[] {
  const partners = ({ domain }: Column) => attributes(left).filter((it) => it.domain === domain);
  const shared = shuffled(attributes(right), random).filter((it) => partners(it).length > 0);
  const ids = shared.filter(({ role }) => role === 'id');
  const key = shared.filter(({ name, role }) => right.key.includes(name) && (role !== 'time' || ids.length === 0));
  const usual = ids.filter(({ domain }) => domain.endsWith('_id'));
  const [one] = random.chance(0.7) ? [...usual, ...ids, ...shared] : [...ids, ...shared];
  need(one);
  const chosen = random.pick([key, key, key, key, key, [one], [one], [one, shared[0]], [...key, shared[0]]]);
  return [...new Set(chosen.length > 0 ? chosen : [one])].map((it) => [favourite(left, partners(it), random), it]);
}

export const equalities = (pairs: readonly Pair[]): string =>
  pairs.map(([a, b]) => `${b.sql} = ${a.sql}`).join(' AND ');

/** Most often plain equality. */
function matching(pairs: readonly Pair[], both: Rows, { random, draft, id }: Site): string {
  need(pairs[0]);
  const [[a, b], ...rest] = pairs;
  const isSameFunction = a.type === b.type && random.chance(0.5);
  const mapped = functionOf({ ...b, sql: '_' }, random).sql;
  const apply = ({ sql }: Column) => mapped.replace(/\b_\b/g, sql);
  const [trait, condition] = random.pick([
    ['function in a join', isSameFunction ? `${apply(b)} = ${apply(a)}` : `${apply(b)} = ${a.sql}`],
    ['function in a join', `${apply(b)} = ${a.sql}`],
    ['function in a join', `${b.sql} = ${functionOf(a, random).sql}`],
    ['null-safe join', `${b.sql} IS NOT DISTINCT FROM ${a.sql}`],
    ['OR in a join', `(${b.sql} = ${a.sql} OR ${b.sql} IS NULL)`],
    ['OR in a join', `(${b.sql} = ${a.sql} OR ${conditionOn(both, random)})`],
    ['OR in a join', `${b.sql} IN (${a.sql}, ${literalFor(b, random)})`],
    ['inequality join', `${b.sql} ${random.pick(['<=', '<', '<>', '>='])} ${a.sql}`],
  ]);
  if (random.chance(a.role === 'time' ? 0.6 : 0.85) || !draft.takes(`${id} match`)) {
    if (pairs.some(([x, y]) => x.type !== y.type)) draft.traits.push('implicit cast');
    return equalities(pairs);
  }
  draft.traits.push(trait);
  return rest.length > 0 ? `${condition} AND ${equalities(rest)}` : condition;
}

/** The columns of both sides. The total tends to move to the side with more rows, as an author's would. */
export function joined(left: Rows, right: Rows, from: string, isLookup: boolean, random: Random): Rows {
  const movesOn = random.chance(isLookup ? 0.2 : 0.65);
  return {
    from,
    where: left.where,
    columns: [...left.columns, ...right.columns],
    key: isLookup ? left.key : [...right.key, ...(random.chance(0.3) ? left.key : [])],
    focus: (movesOn ? right.focus : left.focus) ?? left.focus ?? right.focus,
    latest: right.latest ?? left.latest,
    scans: [...left.scans, ...right.scans],
    hasDerived: left.hasDerived || right.hasDerived,
  };
}

/** The rows as one item of a FROM. */
function asItem(rows: Rows, { draft, random }: Site): Rows {
  const isPlain = rows.where.length === 0 && !/JOIN|,/.test(rows.from);
  return isPlain && rows.columns.every(({ sql }) => /^\w+\.\w+$/.test(sql)) ? rows : draft.close(rows, random);
}

export function joinOn(left: Rows, side: Rows, site: Site, pairsOf = pairsFor): Rows {
  const { random, draft, id } = site;
  const right = asItem(side, site);
  const pairs = pairsOf(left, right, random);
  const isLookup = right.key.length > 0 && right.key.every((name) => pairs.some(([, it]) => it.name === name));
  const [history] = right.scans.filter(({ table }) => table.timeline);
  const both = joined(left, right, '', isLookup || history !== undefined, random);
  const conditions = [matching(pairs, both, site)];
  const later: string[] = [];
  if (history && random.chance(0.9)) {
    const [time] = shuffled(withRole(left, 'time'), random);
    const condition = versionCondition(history, random, random.chance(0.7) ? time?.sql : undefined);
    (condition.includes('SELECT') || random.chance(0.2) ? later : conditions).push(condition);
    draft.traits.push(history.table.timeline!.kind);
  }
  const extra = conditionOn(random.chance(0.75) ? right : left, random);
  if (random.chance(0.15) && draft.takes(`${id} extra`)) conditions.push(extra);
  const picked = random.pick(KINDS);
  const kind = picked !== 'JOIN' && draft.takes(`${id} outer`) ? picked : 'JOIN';
  if (kind !== 'JOIN') draft.traits.push(kind.toLowerCase());
  const on = conditions.join(' AND ');
  const where = [...left.where, ...later];
  if (random.chance(0.08) && kind === 'JOIN')
    return { ...both, from: `${left.from} CROSS JOIN ${right.from}`, where: [...where, on] };
  const shared = pairs.map(([a, b]) => [a, b].map(({ sql }) => /^\w+\.(\w+)$/.exec(sql)?.[1]));
  const canUse = on === equalities(pairs) && !left.from.includes('JOIN') && shared.every(([a, b]) => a && a === b);
  const clause = random.chance(0.3) && canUse ? `USING (${shared.map(([name]) => name).join(', ')})` : `ON ${on}`;
  return { ...both, from: `${left.from} ${kind} ${right.from} ${clause}`, where };
}

export const joinTable: Step = (rows, site) => joinOn(rows, site.read(relatedTable(rows, site.random), 0), site);

export const joinQuery: Step = (rows, site) => joinOn(rows, site.read(relatedTable(rows, site.random), 3), site);

/** The usual fixes of a fan-out: the other side is first totalled, or cut down to one row, for each key. */
export const joinReduced: Step = (rows, site) => {
  const { random, draft } = site;
  const side = site.read(relatedTable(rows, random), 1);
  const on = pairsFor(rows, { ...side, key: [] }, random).map(([, it]) => it);
  const spare = choose(attributes(side), random);
  const keys = [...new Set(random.chance(0.2) ? [...on, spare] : on)];
  const distinct = () => {
    draft.traits.push('distinct');
    return draft.close({ ...side, columns: keys, focus: undefined }, random, { head: 'DISTINCT ', keeps: keys });
  };
  const total = () => grouped(side, keys, site);
  const reduced = random.oneOf(total, total, total, distinct, () => oneRowFor(side, keys, site));
  return joinOn(rows, { ...reduced, key: on.map(({ name }) => name) }, site);
};

/** Joins a CTE to itself, or to its own totals. */
export const joinSelf: Step = (input, site) => {
  const { random, draft } = site;
  const rows = draft.close(input, random);
  const twin = again(rows);
  const keys = random.chance(0.3) && twin.key.length > 0 ? named(twin, twin.key) : keysFor(twin, random);
  const side = random.chance(0.6) ? grouped(twin, keys, site) : { ...twin, key: [] };
  draft.traits.push('self join');
  return joinOn(rows, side, site, (left, right) =>
    keys.map((key): Pair => {
      need(named(right, [key.name])[0]);
      return [left.columns[twin.columns.indexOf(key)], named(right, [key.name])[0]];
    }),
  );
};

/** With one row of totals, with the one row of a key, or with all rows. */
export const crossJoin: Step = (rows, site) => {
  const { random, draft } = site;
  const table = site.read(random.pick(TABLES), 1);
  const side = random.oneOf(
    () => grouped(table, [], site),
    () => named(table, table.key).reduce((it, key) => filtered(it, `${key.sql} = ${literalFor(key, random)}`), table),
    () => draft.close(table, random, { tail: ` LIMIT ${random.pick([1, 1, 2])}` }),
    () => table,
  );
  const right = asItem(side, site);
  draft.traits.push('cross join');
  return joined(rows, right, `${rows.from} CROSS JOIN ${right.from}`, side !== table, random);
};

export const asofJoin: Step = (rows, site) => {
  const { random, draft } = site;
  const right = site.read(
    choose(
      TABLES.filter(({ name, timeline }) => timeline || name === 'rates'),
      random,
    ),
    0,
  );
  const [since, at] = [right, rows].map((it) => choose(withRole(it, 'time'), random));
  const ids = withRole(right, 'id').flatMap((key): Pair[] => {
    const partners = rows.columns.filter(({ domain }) => domain === key.domain);
    return [[choose(partners, random), key]];
  });
  const on = [...(ids.length > 0 ? [equalities(ids)] : []), `${at.sql} >= ${since.sql}`].join(' AND ');
  draft.traits.push('asof join');
  const kind = random.pick(['ASOF JOIN', 'ASOF LEFT JOIN']);
  return joined(rows, right, `${rows.from} ${kind} ${right.from} ON ${on}`, true, random);
};

/** The first few matches of each row, or their total. */
export const lateralJoin: Step = (rows, site) => {
  const { random, draft, id } = site;
  const side = site.read(relatedTable(rows, random), 0);
  const matches = filtered(side, equalities(pairsFor(rows, side, random)));
  const [amount, order] = [focusOf(side)!, choose(attributes(side), random)];
  const isTotal = random.chance(0.4);
  const outputs = isTotal ? [{ ...amount, sql: `sum(${amount.sql})`, isTotal }] : [order, amount];
  const limit = random.pick([' LIMIT 1', ' LIMIT 1', ' LIMIT 2', '']);
  const items = outputs.map(({ sql, label }) => `${sql} AS ${label}`).join(', ');
  const tail = isTotal ? '' : ` ORDER BY ${order.sql} DESC${limit}`;
  const query = `LATERAL (SELECT ${items} FROM ${side.from}${whereOf(matches)}${tail}) x${id}`;
  const columns = outputs.map((it) => ({ ...it, sql: `x${id}.${it.label}` }));
  const from = `${rows.from} ${random.pick([`CROSS JOIN ${query}`, `LEFT JOIN ${query} ON true`])}`;
  draft.traits.push('lateral join');
  return joined(rows, { ...side, columns, key: [], scans: [], hasDerived: true }, from, true, random);
};
