import type { Random } from '../../../soundness/generator/random.js';
import { tableOf, type Model, type Table } from '../model.js';
import type { Site, Step } from './draft.js';
import { captured } from './filters.js';
import { choose, columnOf, need, read, piped, withRole, withFocus, type Column, type Flow } from './flow.js';
import { grouped } from './groupings.js';
import { added, multiplied } from './terms.js';

/** A key of the flow, and the table whose rows it names. */
function linkOf(flow: Flow, model: Model, random: Random): { key: Column; parent: Table } {
  const parents = model.filter(({ name }) => model.some((child) => child.parents.includes(name)));
  const key = choose(
    flow.columns.filter(({ id }) => parents.some((it) => it.id === id)),
    random,
  );
  return { key, parent: parents.find(({ id }) => id === key.id)! };
}

const childOf = (parent: Table, model: Model, random: Random): Table =>
  choose(
    model.filter(({ parents, isList }) => !isList && parents.includes(parent.name)),
    random,
  );

/** A history or a snapshot is more often read at one time than whole. */
export function opened(table: Table, random: Random): Flow {
  return table.timeline && random.chance(0.5) ? captured(read(table), random) : read(table);
}

const argument = ({ text }: Flow) => (text.includes(' ') ? `(${text})` : text);

const on = ({ name, id }: Column) => `on {${name === id ? name : `${name} = ${id}`}}`;

/** The other side's focus is left for the caller to combine, if both sides have one. */
function join(flow: Flow, word: string, other: Flow, key: Column, { id }: Site, asof = ''): Flow {
  const brought = other.columns.filter(({ name }) => name !== key.id);
  const prefix = brought.some(({ name }) => columnOf(flow, name)) ? `j${id}_` : '';
  const columns = brought.map((column): Column => ({
    ...column,
    name: prefix + column.name,
    isNullable: column.isNullable || word.startsWith('augment'),
    home: prefix ? undefined : column.home,
    once: column.once?.map((name) => (name === key.id ? key.name : prefix + name)),
  }));
  return piped(flow, `${word} ${argument(other)} ${on(key)}${asof}${prefix && ` prefix ${prefix}`}`, {
    columns: [...flow.columns, ...columns],
    focus: other.focus ? prefix + other.focus : flow.focus,
  });
}

const wordFor = (key: Column, random: Random) => (random.chance(0.25) || key.isNullable ? 'augment' : 'lookup');

export const lookUp: Step = (flow, site) => {
  const { key, parent } = linkOf(flow, site.model, site.random);
  need(!flow.columns.some(({ home }) => home === parent.name));
  return join(flow, wordFor(key, site.random), read(parent), key, site);
};

export const goDown: Step = (flow, site) => {
  const { model, random } = site;
  const { key, parent } = linkOf(flow, model, random);
  const child = childOf(parent, model, random);
  const word = wordFor(key, random);
  const isOwnKey = flow.counted === parent.name && key.name === key.id;
  const joined = join(
    flow,
    `${word}-${isOwnKey && random.chance(0.5) ? 'low' : 'on'}`,
    opened(child, random),
    key,
    site,
  );
  return { ...joined, timeline: undefined, counted: isOwnKey && word === 'lookup' ? child.name : undefined };
};

export const lookUpVersion: Step = (flow, site) => {
  const { model, random } = site;
  const key = choose(
    flow.columns.filter(({ id }) => id === 'customer_id'),
    random,
  );
  const history = read(tableOf(model, 'terms'));
  const word = wordFor(key, random);
  if (random.chance(0.5)) return join(flow, word, piped(history, 'checkout now'), key, site);
  return join(flow, word, history, key, site, ` asof ${choose(withRole(flow, 'time'), random).name}`);
};

/** Joins the totals of another flow. If this flow has a computed amount too, the two are added or multiplied. */
export const lookUpTotals: Step = (flow, site) => {
  const { model, random, id, extend } = site;
  const { key, parent } = linkOf(flow, model, random);
  const rows = extend(opened(childOf(parent, model, random), random), 2);
  const by = columnOf(rows, key.id);
  need(by && !by.isNullable);
  const joined = join(flow, wordFor(key, random), grouped(rows, [by], site), key, site);
  if (!flow.focus) return joined;
  const [ours, theirs] = [columnOf(flow, flow.focus)!, columnOf(joined, joined.focus)!];
  const [operator, combine] = random.pick([
    ['+', added],
    ['*', multiplied],
  ] as const);
  const both: Column = { ...ours, name: `both${id}`, terms: combine(ours.terms!, theirs.terms!), isTotal: true };
  return withFocus(joined, `enrich {${both.name} = ${ours.name} ${operator} ${theirs.name}}`, both);
};

export const semiJoin: Step = (flow, { model, random }) => {
  const { key, parent } = linkOf(flow, model, random);
  const child = childOf(parent, model, random);
  need(!child.timeline);
  return piped(flow, `semi-join-on ${child.name} ${on(key)}`);
};

/** Puts the one row of the settings beside every row. */
export const joinSettings: Step = (flow, { model }) => {
  need(!columnOf(flow, 'markup'));
  const { columns } = read(tableOf(model, 'settings'));
  return piped(flow, 'theta-join settings where (true)', { columns: [...flow.columns, ...columns] });
};

export const explode: Step = (flow, { model, random }) => {
  const list = columnOf(flow, 'parcels');
  need(list && !columnOf(flow, 'parcel_id'));
  const isOfOrders = flow.counted === 'orders';
  return piped(flow, `explode parcels${isOfOrders && random.chance(0.5) ? '' : ' local'}`, {
    columns: [...flow.columns.filter((it) => it !== list), ...read(tableOf(model, 'parcels')).columns],
    counted: isOfOrders ? 'parcels' : undefined,
    timeline: undefined,
  });
};
