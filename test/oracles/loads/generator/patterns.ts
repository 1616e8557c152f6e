// Uses of the standard patterns.
import { ACCOUNTS, BALANCES, CUSTOMERS, ORDERS, PAYMENTS, TIERS, changes, delta, entities } from './captures.js';
import { asEntity, piped, type Draft, type Flow } from './flow.js';
import { filter, totalsBy, withSteps } from './steps.js';

const PROFILE_LOG: Flow = {
  text: 'profiles',
  fields: { customer_id: 'int', changed_on: 'date', plan: 'string' },
  grain: ['customer_id', 'changed_on'],
  class: 'IsEvent',
  time: 'changed_on',
  measure: 'customer_id',
  groups: ['plan'],
};

/** The state and the history of a landing, as its last two arguments. */
function landingTargets(draft: Draft, state: Flow, time: string): string {
  const kind = draft.random.pick(['IsEvent', 'IsMultiVersion', 'IsMultiVersion'] as const);
  const history = { ...state, fields: { ...state.fields, [time]: 'date' }, grain: [...state.grain, time], time };
  const until = kind === 'IsMultiVersion' && draft.random.chance(0.6) ? 'replaced_on' : undefined;
  return `${draft.target(state).text}, ${draft.target({ ...history, class: kind }, undefined, until).text}`;
}

function stateOf(log: Flow): Flow {
  const fields = Object.fromEntries(Object.entries(log.fields).filter(([name]) => name !== log.time));
  return { ...log, fields, grain: ['customer_id'], class: 'IsEntity', time: undefined };
}

function landLog(draft: Draft, log: Flow): void {
  const staged = draft.random.chance(0.7) ? delta(log) : log;
  draft.pipeline(`staging_to_landing(${staged.text}, ${landingTargets(draft, stateOf(log), log.time!)})`);
}

function ingestion(draft: Draft): void {
  const { random } = draft;
  if (random.chance(0.35)) {
    const staging = draft.target(PROFILE_LOG);
    draft.pipeline(`ingestion(profiles, ${staging.text}, lo, hi)`);
    if (random.chance(0.6)) landLog(draft, staging);
    else if (random.chance(0.5)) {
      const state = draft.target(stateOf(PROFILE_LOG)).text;
      draft.pipeline(`latest_state(${random.pick([staging, delta(staging)]).text}, ${state}) |> upsert ${state}`);
    }
    return;
  }
  const source = random.pick([ORDERS, ORDERS, delta(ORDERS), PAYMENTS, BALANCES, CUSTOMERS]);
  const extract = random.chance(0.3) ? filter(draft, source) : source;
  const window = extract.time && random.chance(0.6) ? ', lo, hi' : '';
  draft.pipeline(`ingestion(${extract.text}, ${draft.target(extract).text}${window})`);
}

function landing(draft: Draft): void {
  const { random } = draft;
  if (random.chance(0.4)) {
    const daily = 'orders |> groupby-event {customer_id} {ordered_on} {amount = sum(amount)}';
    const fields = { customer_id: 'int', ordered_on: 'date', amount: 'int' };
    return landLog(draft, random.pick([{ ...ORDERS, text: daily, fields }, TIERS]));
  }
  const staged = asEntity(withSteps(draft, entities(draft, random.pick([CUSTOMERS, ACCOUNTS])), 1));
  if (staged.grain.length === 0) return draft.pipeline(`ingestion(${staged.text}, ${draft.target(staged).text})`);
  draft.pipeline(`staging_to_landing(${staged.text}, ${landingTargets(draft, staged, 'since')}, lo)`);
}

/** Something to add to a base, and the provider of its changes. */
interface Content {
  readonly flow: Flow;
  readonly taken: readonly string[];
  readonly provider: () => readonly [role: 'direct' | 'semi_direct' | 'indirect', flow: Flow];
}

function contentsFor(draft: Draft, key: string): Content[] {
  const { random } = draft;
  // A chain of links starts only from a key.
  const ofCustomer = (flow: Flow) =>
    key === 'customer_id'
      ? (['direct', flow] as const)
      : (['indirect', piped(flow, 'groupby-entity {customer_id} {n = count(*)}')] as const);
  const totals = (flow: Flow, by: string, provider: Content['provider']): Content => {
    const summed = totalsBy(draft, flow.time && random.chance(0.15) ? delta(flow) : flow, [by]);
    return { flow: summed, taken: [summed.measure], provider };
  };
  const tiers = piped(random.chance(0.15) ? delta(TIERS) : TIERS, 'checkout now');
  const paid = piped(PAYMENTS, 'lookup orders take {customer_id}', { fields: { customer_id: 'int' } });
  return [
    { flow: tiers, taken: ['tier'], provider: () => ofCustomer(delta(TIERS)) },
    { flow: piped(BALANCES, 'asof now'), taken: ['balance'], provider: () => ofCustomer(delta(BALANCES)) },
    totals(ACCOUNTS, 'customer_id', () => ofCustomer(changes(draft, ACCOUNTS))),
    key === 'customer_id'
      ? totals(ORDERS, key, () => ['direct', delta(ORDERS)])
      : { flow: CUSTOMERS, taken: ['region'], provider: () => ['indirect', changes(draft, CUSTOMERS)] },
    totals(paid, key === 'customer_id' ? key : 'order_id', () => [
      key === 'customer_id' ? 'semi_direct' : 'direct',
      delta(PAYMENTS),
    ]),
  ];
}

function augmentation(draft: Draft): void {
  const { random } = draft;
  const base = random.pick([ORDERS, ORDERS, CUSTOMERS]);
  const contents = random.some(contentsFor(draft, base.grain[0]), 0, 2);
  const own = () => ['direct', base.time ? delta(base) : changes(draft, base)] as const;
  const watched = contents.filter(() => random.chance(0.85));
  const providers = [
    ...(watched.length === 0 || random.chance(0.9) ? [own()] : []),
    ...watched.map((it) => it.provider()),
  ];
  const added = contents.flatMap(({ flow, taken }) => taken.map((name) => [name, `${flow.fields[name]}?`]));
  const fields = { ...base.fields, ...Object.fromEntries(added) };
  const rank = `enrich-window {place = rank() over {${base.groups[0]}} order by ${base.measure} desc}`;
  const prepare = random.chance(0.25) ? random.pick([rank, `filter(${base.measure} > 2)`]) : undefined;
  const into = draft.target({ ...asEntity(base), fields: prepare === rank ? { ...fields, place: 'int' } : fields });
  const list = (role: string, flows: readonly Flow[]) =>
    flows.length > 0 ? [`${role}: [${flows.map(({ text }) => text).join(', ')}]`] : [];
  const args = [
    `base: ${random.chance(0.2) ? filter(draft, base).text : base.text}`,
    `into: ${into.text}`,
    ...['direct', 'semi_direct', 'indirect'].flatMap((role) =>
      list(
        role,
        providers.filter(([it]) => it === role).map(([, flow]) => flow),
      ),
    ),
    ...list('links', providers.some(([role]) => role !== 'direct') ? [ORDERS] : []),
    ...list(
      'content',
      contents.map(({ flow }) => flow),
    ),
    ...(prepare ? [`prepare: ${prepare}`] : []),
  ];
  draft.pipeline(`augmentation(${args.join(', ')})`);
}

export function usePattern(draft: Draft): void {
  draft.random.pick([ingestion, landing, augmentation, augmentation])(draft);
}
