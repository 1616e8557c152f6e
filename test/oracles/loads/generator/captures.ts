// How a flow starts: with a source, read whole or in part.
import { asEntity, piped, type Draft, type Flow } from './flow.js';

export const CUSTOMERS: Flow = {
  text: 'customers',
  fields: { customer_id: 'int', region: 'string', credit: 'int' },
  grain: ['customer_id'],
  class: 'IsEntity',
  measure: 'credit',
  groups: ['region'],
};

export const ACCOUNTS: Flow = {
  text: 'accounts',
  fields: { customer_id: 'int', account_no: 'int', kind: 'string', funds: 'int' },
  grain: ['customer_id', 'account_no'],
  class: 'IsEntity',
  measure: 'funds',
  groups: ['customer_id', 'kind'],
};

export const ORDERS: Flow = {
  text: 'orders',
  fields: { order_id: 'int', customer_id: 'int', ordered_on: 'date', amount: 'int' },
  grain: ['order_id'],
  class: 'IsEvent',
  time: 'ordered_on',
  measure: 'amount',
  groups: ['customer_id'],
};

export const PAYMENTS: Flow = {
  text: 'payments',
  fields: { payment_id: 'int', order_id: 'int', paid_on: 'date', paid: 'int' },
  grain: ['payment_id'],
  class: 'IsEvent',
  time: 'paid_on',
  measure: 'paid',
  groups: ['order_id'],
};

export const READINGS: Flow = {
  text: 'readings',
  fields: { depth: 'decimal(6, 3)', read_on: 'date', heat: 'int' },
  grain: ['depth'],
  class: 'IsEvent',
  time: 'read_on',
  measure: 'heat',
  groups: [],
};

export const TIERS: Flow = {
  text: 'tiers',
  fields: { customer_id: 'int', valid_from: 'date', tier: 'string', quota: 'int' },
  grain: ['customer_id', 'valid_from'],
  class: 'IsMultiVersion',
  time: 'valid_from',
  measure: 'quota',
  groups: ['tier'],
};

export const BALANCES: Flow = {
  text: 'balances',
  fields: { customer_id: 'int', as_of: 'date', branch: 'string', balance: 'int' },
  grain: ['customer_id', 'as_of'],
  class: 'IsSnapshot',
  time: 'as_of',
  measure: 'balance',
  groups: ['branch'],
};

export const delta = (flow: Flow): Flow => piped(flow, 'delta(lo, hi)');

export const changes = (draft: Draft, flow: Flow): Flow => piped(flow, `cdc(${draft.memory(flow)})`);

const unseen = (draft: Draft, flow: Flow) =>
  piped(flow, `anti-join ${draft.memory(flow)} on {${flow.grain.join(', ')}}`);

/** All the rows that share a field with one of the driver's. */
function touchedBy(draft: Draft, flow: Flow, driver: Flow, fields = flow.groups): Flow {
  const field = draft.random.pick(fields);
  return piped(flow, `semi-join-on (${driver.text}) on {${field}}`);
}

export function events(draft: Draft, flow: Flow): Flow {
  return draft.random.oneOf(
    () => flow,
    () => delta(flow),
    () => delta(flow),
    () => delta(flow),
    () => touchedBy(draft, flow, delta(flow), [...flow.groups, flow.time!]),
    () => (draft.random.chance(0.5) ? unseen(draft, flow) : flow),
  );
}

export function entities(draft: Draft, flow: Flow): Flow {
  return draft.random.oneOf(
    () => flow,
    () => flow,
    () => changes(draft, flow),
    () => touchedBy(draft, flow, changes(draft, flow)),
    () => (draft.random.chance(0.4) ? unseen(draft, flow) : changes(draft, flow)),
  );
}

/** Each customer's current row of a history or a snapshot. */
export function current(draft: Draft, flow: Flow): Flow {
  const { random } = draft;
  const isHistory = flow.class === 'IsMultiVersion';
  const read = random.oneOf(
    () => flow,
    () => delta(flow),
    () => (isHistory ? touchedBy(draft, flow, delta(flow), ['customer_id', 'tier']) : flow),
  );
  const step = isHistory ? random.pick(['checkout now', 'checkout now', 'filter(valid_to is null)']) : 'asof now';
  return asEntity(piped(read, step), ['customer_id']);
}

export function start(draft: Draft): Flow {
  const { random } = draft;
  return random.oneOf(
    () => events(draft, ORDERS),
    () => events(draft, ORDERS),
    () => events(draft, random.pick([ORDERS, PAYMENTS])),
    () => entities(draft, CUSTOMERS),
    () => entities(draft, ACCOUNTS),
    () => current(draft, random.pick([TIERS, TIERS, BALANCES])),
    () => random.pick([CUSTOMERS, BALANCES, delta(BALANCES)]),
  );
}
