// The steps between a capture and an apply. Each throws `DeadEnd` if the flow does not suit it.
import { DeadEnd } from '../../../soundness/generator/random.js';
import { ACCOUNTS, BALANCES, CUSTOMERS, ORDERS, PAYMENTS, TIERS, changes, current, delta } from './captures.js';
import { asEntity, fieldsOf, set, piped, type Draft, type Flow } from './flow.js';

type Step = (draft: Draft, flow: Flow) => Flow;

function need(condition: unknown): void {
  if (!condition) throw new DeadEnd();
}

export const filter: Step = ({ random }, flow) => {
  const labels = Object.keys(flow.fields).filter((name) => flow.fields[name] === 'string');
  const onLabel = labels.length > 0 && random.chance(0.3);
  const test = onLabel ? `${random.pick(labels)} <> 'a'` : `${flow.measure} ${random.pick(['> 2', '< 5'])}`;
  return piped(flow, `filter(${test})`);
};

const scale: Step = (_, flow) => piped(flow, `set {${flow.measure} = ${flow.measure} + 1}`);

function aggregate(draft: Draft, flow: Flow, grouping: string, keys: readonly string[], rest: Partial<Flow>): Flow {
  const measure = draft.name('v');
  const value = draft.random.pick(['sum', 'sum', 'sum', 'count', 'max', 'min']);
  const fields = { ...fieldsOf(flow, keys), [measure]: keys.length > 0 ? 'int' : 'int?' };
  const groups = keys.length > 1 ? keys.filter((name) => flow.groups.includes(name)) : [];
  const step = `${grouping} {${measure} = ${value}(${value === 'count' ? '*' : flow.measure})}`;
  return piped(flow, step, { fields, grain: keys, measure, groups, class: 'IsEntity', time: undefined, ...rest });
}

export function totalsBy(draft: Draft, flow: Flow, keys: readonly string[]): Flow {
  return aggregate(draft, flow, keys.length > 0 ? `groupby-entity ${set(keys)}` : 'agg', keys, {});
}

const group: Step = (draft, flow) => {
  need(flow.class !== 'IsSnapshot' && flow.grain.length > 0);
  return totalsBy(draft, flow, draft.random.chance(0.1) ? [] : [draft.random.pick(flow.groups)]);
};

const groupByTime: Step = (draft, flow) => {
  const { random } = draft;
  need(flow.time && flow.fields[flow.time] === 'date');
  const byMonth = flow.class === 'IsEvent' && random.chance(0.4);
  const time = byMonth ? draft.name('m') : flow.time!;
  const dated = byMonth
    ? piped(flow, `enrich {${time} = date_trunc('month', ${flow.time})}`, {
        fields: { ...flow.fields, [time]: 'date' },
      })
    : flow;
  const entity = random.pick(flow.groups);
  if (random.chance(0.5)) return totalsBy(draft, dated, random.chance(0.5) ? [time] : [entity, time]);
  return aggregate(draft, dated, `groupby-event {${entity}} {${time}}`, [entity, time], { class: 'IsEvent', time });
};

/** An order with no ties. */
function ordering({ random }: Draft, flow: Flow, within: readonly string[]): string {
  const first = flow.time && random.chance(0.75) ? flow.time : flow.measure;
  const direction = random.pick(['asc', 'desc']);
  const fields = [...new Set([first, ...flow.grain])].filter((name) => !within.includes(name));
  need(fields.length > 0);
  return fields.map((name) => `${name} ${direction}`).join(', ');
}

const window: Step = (draft, flow) => {
  const { random } = draft;
  need(flow.class !== 'IsSnapshot');
  const name = draft.name('w');
  const within = random.some([...flow.groups, ...(flow.time ? [flow.time] : [])], random.chance(0.1) ? 0 : 1, 1);
  const call = random.pick(['row_number()', 'row_number()', 'rank()', 'lag(#)', 'sum(#)', 'max(#)', 'count(*)']);
  const isOrdered = !/sum|max|count/.test(call) || random.chance(0.4);
  const order = isOrdered ? ` order by ${ordering(draft, flow, within)}` : '';
  const step = `enrich-window {${name} = ${call.replace('#', flow.measure)} over ${set(within)}${order}}`;
  const result = piped(flow, step, { fields: { ...flow.fields, [name]: 'int?' } });
  if (call !== 'row_number()' || within.length === 0 || random.chance(0.4)) return result;
  if (random.chance(0.5)) return { ...asEntity(piped(result, `filter(${name} = 1)`), within), groups: [] };
  return piped(result, `declare-ordered ${set(within)} {${name}}`, {
    fields: { ...flow.fields, [name]: 'int' },
    grain: [...within, name],
    class: 'IsOrdered',
    time: name,
  });
};

function firstOf(draft: Draft, flow: Flow, key: string): Flow {
  need(flow.class !== 'IsSnapshot');
  const picked = piped(flow, `pick {${key}} ${ordering(draft, flow, [key])}`);
  return { ...asEntity(picked, [key]), groups: flow.groups.filter((name) => name !== key) };
}

const pick: Step = (draft, flow) => firstOf(draft, flow, draft.random.pick(flow.groups));

/** A flow with one row for each value of the key, read whole or in part. */
function partner(draft: Draft, key: string): Flow {
  const { random } = draft;
  const anyOf = (flow: Flow) => (random.chance(0.35) ? delta(flow) : flow);
  if (key === 'order_id') return random.chance(0.5) ? anyOf(ORDERS) : totalsBy(draft, anyOf(PAYMENTS), [key]);
  const copies = draft.targets.filter(({ text, fields }) => text.startsWith('dim') && 'region' in fields);
  return random.oneOf(
    () => CUSTOMERS,
    () => copies[0] ?? CUSTOMERS,
    () => (random.chance(0.5) ? changes(draft, CUSTOMERS) : totalsBy(draft, ACCOUNTS, [key])),
    () => current(draft, random.pick([TIERS, TIERS, BALANCES])),
    () => (random.chance(0.7) ? totalsBy(draft, anyOf(ORDERS), [key]) : firstOf(draft, anyOf(ORDERS), key)),
  );
}

function joined(flow: Flow, how: string, other: Flow, match: string): Flow {
  const taken = [...other.groups, other.measure].filter((name) => !(name in flow.fields));
  need(taken.length > 0);
  const types = taken.map((name) => [name, other.fields[name] + (how === 'augment' ? '?' : '')]);
  const operand = other.text.includes(' ') ? `(${other.text})` : other.text;
  return piped(flow, `${how} ${operand} ${match} take ${set(taken)}`, {
    fields: { ...flow.fields, ...Object.fromEntries(types) },
    groups: [...flow.groups, ...other.groups.filter((name) => how === 'lookup' && taken.includes(name))],
  });
}

const join: Step = (draft, flow) => {
  const { random } = draft;
  const key = random.pick(['customer_id', 'customer_id', 'order_id'].filter((name) => flow.fields[name] === 'int'));
  const how = random.pick(['lookup', 'lookup', 'lookup', 'augment', 'augment', 'semi-join', 'anti-join']);
  const keepsOnly = how.endsWith('-join');
  if (!keepsOnly && key === 'customer_id' && flow.class === 'IsEvent' && random.chance(0.25))
    return joined(flow, how, TIERS, `on {${key}} asof ${flow.time}`);
  const other = partner(draft, key);
  return keepsOnly ? piped(flow, `${how} (${other.text}) on {${key}}`) : joined(flow, how, other, `on {${key}}`);
};

/** From customers down to their orders. */
const descend: Step = ({ random }, flow) => {
  need(flow.grain.join() === 'customer_id' && !Object.keys(flow.fields).some((name) => /order|amount/.test(name)));
  need(!flow.text.includes('orders'));
  return piped(flow, `lookup-low (${random.pick([ORDERS, delta(ORDERS)]).text}) on {customer_id}`, {
    ...ORDERS,
    fields: { ...flow.fields, ...ORDERS.fields },
    groups: [...flow.groups, 'customer_id'],
  });
};

/** A set step between some of the flow's rows and some of the same flow's, which may now be read whole. */
const combine: Step = (draft, flow) => {
  const { random } = draft;
  need(/^\w+( \|> (delta|cdc|filter)\([^|]*\))?$/.test(flow.text));
  const other = filter(draft, random.chance(0.5) ? flow : { ...flow, text: flow.text.split(' ')[0] });
  const operator = random.pick(['union', 'union', 'union', 'diff', 'intersect', 'sym-diff']);
  return piped(random.chance(0.7) ? filter(draft, flow) : flow, `${operator} (${other.text})`);
};

const STEPS = [filter, filter, scale, group, group, group, groupByTime, groupByTime, window, window, pick, pick].concat(
  join,
  join,
  join,
  join,
  descend,
  combine,
);

/** The flow after up to `most` random steps. */
export function withSteps(draft: Draft, flow: Flow, most: number): Flow {
  let result = flow;
  for (let left = draft.random.between(0, most), tries = 0; left > 0 && tries < 10; tries++) {
    try {
      result = draft.random.pick(STEPS)(draft, result);
      left--;
    } catch (error) {
      if (!(error instanceof DeadEnd)) throw error;
    }
  }
  return result;
}
