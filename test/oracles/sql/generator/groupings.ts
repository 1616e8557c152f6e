import { choose, need, shuffled } from '../../totals/generator/flow.js';
import type { Site, Step } from './draft.js';
import {
  attributes,
  focusOf,
  keysFor,
  listOf,
  made,
  named,
  withRole,
  type Column,
  type Rows,
  type Scan,
} from './rows.js';
import { conditionOn } from './values.js';

const amountOf = ({ table }: Scan): string => table.fields.find(({ role }) => role === 'amount')!.name;

/** A count is measured as a sum of its table's amounts, which are all 1 but for the row in question. */
function count(rows: Rows, { random, draft }: Site): Pick<Column, 'sql' | 'terms'> {
  const own = choose(
    rows.scans.map((it) => ({ ...it, name: it.alias })),
    random,
  );
  const one = `${own.alias}.${amountOf(own)}`;
  // The versions of an entity share one amount, so they cannot be counted in this way.
  need(rows.scans.every(({ table }) => !table.timeline));
  const isAlone = rows.scans.length === 1 && !rows.hasDerived;
  const either = (trait: string, sql: string, summed: string, scans = [own]) => {
    draft.traits.push(trait);
    return { sql: draft.isSummed ? summed : sql, terms: [scans.map(amountOf)] };
  };
  const ofRows = () => (isAlone ? either('count', 'count(*)', `sum(${one})`) : { sql: 'count(*)', terms: [] });
  const ofColumn = () => {
    const counted = `${own.alias}.${own.table.fields[0].name}`;
    return either('count', `count(${counted})`, `sum(${one})`);
  };
  // It may count the rows of any one table.
  const ofCondition = () => {
    const amounts = rows.scans.map(amountOf);
    need(!rows.hasDerived && new Set(amounts).size === amounts.length);
    const condition = conditionOn(rows, random);
    const sql = random.pick([
      `sum(CASE WHEN ${condition} THEN 1 ELSE 0 END)`,
      `count(CASE WHEN ${condition} THEN 1 END)`,
      `count(*) FILTER (WHERE ${condition})`,
      `count_if(${condition})`,
    ]);
    const all = rows.scans.map((it) => `coalesce(${it.alias}.${amountOf(it)}, 0)`).join(' + ');
    return either('conditional count', sql, `sum(${all}) FILTER (WHERE ${condition})`, [...rows.scans]);
  };
  const ofValues = () => ({ sql: `count(DISTINCT ${choose(attributes(rows), random).sql})`, terms: [] });
  return random.oneOf(ofRows, ofRows, ofColumn, ofColumn, ofCondition, ofCondition, ofValues);
}

/** An aggregate of the amount in focus, or a count. Only the last one of a query is a mean or has DISTINCT. */
export function totalOf(rows: Rows, keys: readonly Column[], site: Site, isLast = false): Column {
  const { random, draft, id } = site;
  const amount = focusOf(rows);
  const once = keys.map(({ name }) => name);
  const total = (rest: Partial<Column>, sql: string) =>
    made(`total${id}`, sql, 'amount', { ...rest, once, isTotal: true });
  if (random.chance(0.2) && rows.scans.length > 0) {
    const counted = count(rows, site);
    return total(counted, counted.sql);
  }
  if (!amount) return total({ terms: [] }, 'count(*)');
  const x = amount.sql;
  const isPerKey = amount.once?.length && amount.once.every((name) => once.includes(name));
  const sums = [`sum(${x})`, `sum(${x})`, `sum(${x})`, `coalesce(sum(${x}), 0)`];
  const filter = () => `sum(${x}) FILTER (WHERE ${conditionOn(rows, random)})`;
  const single = () => {
    draft.traits.push('max');
    return `${random.pick(['max', 'max', 'min', 'any_value'])}(${x})`;
  };
  const chance = random.between(1, 100);
  if (!isLast && chance <= (isPerKey ? 55 : 12)) return total(amount, single());
  if (isLast && chance <= 10) {
    draft.traits.push('mean');
    // A mean of one value is that value, however often it is repeated.
    return total(isPerKey ? { terms: [] } : amount, `${draft.isSummed ? 'sum' : 'avg'}(${x})`);
  }
  if (isLast && chance <= 14) {
    draft.traits.push('sum distinct');
    return total(amount, `sum(${draft.isSummed ? '' : 'DISTINCT '}${x})`);
  }
  return total(amount, chance > 94 ? filter() : random.pick(sums));
}

export function groupBy(keys: readonly Column[], { random, draft, id }: Site): string {
  if (keys.length === 0) return '';
  const list = listOf(keys);
  const sets = [`ROLLUP (${list})`, `CUBE (${list})`, `GROUPING SETS ((${list}), (${keys[0].sql}))`];
  const [isSets, set] = [random.chance(0.05), random.pick(sets)];
  const having = random.chance(0.06) ? ` HAVING count(*) ${random.pick(['> 1', '= 1'])}` : '';
  const hasSets = isSets && draft.takes(`${id} sets`);
  if (hasSets) draft.traits.push('grouping sets');
  return ` GROUP BY ${hasSets ? set : list}${having && draft.takes(`${id} having`) ? having : ''}`;
}

export function grouped(rows: Rows, keys: readonly Column[], site: Site): Rows {
  const { random, draft, id } = site;
  const total = totalOf(rows, keys, site);
  const others = shuffled(attributes(rows), random).filter((it) => !keys.includes(it));
  const name = random.pick(['max', 'max', 'any_value']);
  const carried = others
    .slice(0, random.pick([0, 1, 1]))
    .map((it) => ({ ...it, sql: `${name}(${it.sql})`, label: `k${id}` }));
  const result = { ...rows, columns: [...keys, ...carried, total], key: total.once!, focus: total.name };
  draft.traits.push('group');
  return draft.close(result, random, { tail: groupBy(keys, site) });
}

export const group: Step = (rows, site) => grouped(rows, keysFor(rows, site.random), site);

/** DISTINCT on the amount and some keys, or a grouping that does the same. */
export const distinct: Step = (rows, { random, draft }) => {
  const keys = keysFor(rows, random);
  const extra = random.chance(0.3) ? shuffled(withRole(rows, 'id', 'tag'), random).slice(0, 1) : [];
  const columns = [...new Set([...keys, ...extra, ...named(rows, [rows.focus])])];
  const clauses = random.chance(0.75) ? { head: 'DISTINCT ' } : { tail: ` GROUP BY ${listOf(columns)}` };
  draft.traits.push('distinct');
  return draft.close({ ...rows, columns, key: keys.map(({ name }) => name) }, random, { ...clauses, keeps: columns });
};
