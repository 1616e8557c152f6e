import { VAT } from '../data.js';
import { tableOf } from '../model.js';
import type { Site, Step } from './draft.js';
import { amountOf, choose, keysFor, listOf, need, orderWithin, piped, withFocus, withRole } from './flow.js';
import type { Column, Flow } from './flow.js';
import { added, countOf, either, isCount, multiplied, scaled } from './terms.js';

/** An expression, what it means, and the flow with the steps that it needs first. */
export interface Formula {
  readonly flow: Flow;
  readonly text: string;
  readonly amount: Column;
}

type Maker = (flow: Flow, amount: Column, site: Site) => Formula;

const formula = (flow: Flow, text: string, amount: Column, terms = amount.terms!): Formula => ({
  flow,
  text,
  amount: { ...amount, terms, home: undefined },
});

const another = (flow: Flow, amount: Column, { random }: Site) =>
  choose(
    withRole(flow, 'amount').filter((it) => it !== amount && !it.isTotal),
    random,
  );

const timesConstant: Maker = (flow, amount, { random }) => {
  const [text, factor] = random.pick([
    ['* 3', 3],
    ['* 0.5', 0.5],
    ['/ 4', 0.25],
    ['* vat', VAT],
  ] as const);
  return formula(flow, `${amount.name} ${text}`, amount, scaled(amount.terms!, factor));
};

/** The factor is a field that holds a constant, or that the amount's own row decides. */
const timesSteadyField: Maker = (flow, amount, { random, id, model, draft }) => {
  draft.traits.push('steady factor');
  const times = (before: Flow, name: string) =>
    formula(before, `${amount.name} * ${name}`, amount, scaled(amount.terms!, 2));
  const enriched = (value: string) => times(piped(flow, `enrich {factor${id} = ${value}}`), `factor${id}`);
  return random.oneOf(
    () => enriched(random.pick(['2', '2.0', 'vat'])),
    () => {
      need(amount.home);
      const homes = [amount.home, ...tableOf(model, amount.home).parents];
      const { name } = choose(
        withRole(flow, 'tag').filter(({ home }) => homes.includes(home!)),
        random,
      );
      return enriched(`case when ${name} = 'a' then 2 else 1.5 end`);
    },
  );
};

const product: Maker = (flow, amount, site) => {
  const other = another(flow, amount, site);
  return formula(flow, `${amount.name} * ${other.name}`, amount, multiplied(amount.terms!, other.terms!));
};

const sum: Maker = (flow, amount, site) => {
  const other = another(flow, amount, site);
  const [text, factor] = site.random.chance(0.2)
    ? [`per_row(${other.name})`, Infinity]
    : [`coalesce(${other.name}, 0)`, 1];
  return formula(flow, `${amount.name} + ${text}`, amount, added(amount.terms!, scaled(other.terms!, factor)));
};

const conditional: Maker = (flow, amount, site) => {
  const when = `case when ${choose(withRole(flow, 'tag'), site.random).name} = 'a' then`;
  return site.random.oneOf(
    () => formula(flow, `${when} ${amount.name} else 0 end`, amount),
    () => {
      site.draft.traits.push('factor of 0 or 1');
      return formula(flow, `${amount.name} * ${when} 1 else 0 end`, amount);
    },
    () => {
      const other = another(flow, amount, site);
      return formula(
        flow,
        `${when} ${amount.name} else ${other.name} end`,
        amount,
        either(amount.terms!, other.terms!),
      );
    },
  );
};

const sharedEvenly: Maker = (flow, amount, { random, id, draft }) => {
  need(!isCount(amount.terms!));
  draft.traits.push('even share');
  const counted = piped(flow, `enrich-window {among${id} = count(*) over {${listOf(keysFor(flow, random, amount))}}}`);
  return formula(counted, `${amount.name} / among${id}`, amount);
};

const onFirstRow: Maker = (flow, amount, { random, id, draft }) => {
  draft.traits.push('first row only');
  const where = (before: Flow, name: string) =>
    formula(before, `case when ${name} = 1 then ${amount.name} else 0 end`, amount);
  if (random.chance(0.3)) return where(flow, choose(withRole(flow, 'position'), random).name);
  const keys = keysFor(flow, random, amount);
  const numbering = `row_number() over {${listOf(keys)}} order by ${orderWithin(flow, keys, random)}`;
  return where(piped(flow, `enrich-window {nth${id} = ${numbering}}`), `nth${id}`);
};

const MAKERS = [
  timesConstant,
  timesSteadyField,
  timesSteadyField,
  product,
  product,
  product,
  sum,
  conditional,
  sharedEvenly,
  sharedEvenly,
  onFirstRow,
];

export const formulaOn = (flow: Flow, site: Site): Formula =>
  site.random.pick(MAKERS)(flow, amountOf(flow, site.random), site);

export const enrich: Step = (input, site) => {
  const { flow, text, amount } = formulaOn(input, site);
  if (site.random.chance(0.8))
    return withFocus(flow, `enrich {value${site.id} = ${text}}`, { ...amount, name: `value${site.id}` });
  const columns = flow.columns.map((column) => (column.name === amount.name ? amount : column));
  return piped(flow, `set {${amount.name} = ${text}}`, { columns, focus: amount.name });
};

/** A 1 on each row, whose sum is a count. */
export const enrichOne: Step = (flow, { id, draft }) => {
  need(flow.counted && !flow.focus);
  draft.traits.push('sum of ones');
  return withFocus(flow, `enrich {one${id} = 1}`, { name: `one${id}`, role: 'amount', terms: countOf(flow.counted) });
};
