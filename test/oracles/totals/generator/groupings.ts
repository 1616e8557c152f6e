import { formulaOn, type Formula } from './amounts.js';
import type { Site, Step } from './draft.js';
import { amountOf, choose, columnOf, keysFor, listOf, need, orderWithin, piped, withFocus, withRole } from './flow.js';
import type { Column, Flow } from './flow.js';
import { countOf, dated, hasProduct, isCount } from './terms.js';

const FUNCTIONS = ['sum', 'sum', 'sum', 'sum', 'sum', 'sum', 'sum', 'sum', 'max', 'max', 'max', 'max', 'min', 'avg'];
const FINAL_FUNCTIONS = [...Array<string>(14).fill('sum'), 'max', 'avg'];

/** `count(*)` counts what the rows are, `count(x)` the rows that `x` is from, and `count(distinct k)` what `k` names. */
function countIn(flow: Flow, { random, model, draft }: Site, mayBeDistinct: boolean): Formula {
  const count = (text: string, table?: string): Formula => {
    need(table);
    return { flow, text, amount: { name: '', role: 'amount', terms: countOf(table), isTotal: true } };
  };
  if (random.chance(0.55)) return count('count(*)', flow.counted);
  if (!mayBeDistinct || random.chance(0.5)) {
    const { name, home } = choose(
      withRole(flow, 'tag', 'size').filter(({ home }) => home),
      random,
    );
    return count(`count(${name})`, home);
  }
  const { name, id } = choose(withRole(flow, 'key'), random);
  draft.traits.push('distinct count');
  return count(`count(distinct ${name})`, model.find((table) => table.id === id)?.name);
}

/** An aggregate of the focus, or of any amount, or a count. */
function aggregateOf(input: Flow, site: Site, place: 'group' | 'window' | 'final'): Formula {
  const { random, draft } = site;
  const name = random.pick(place === 'final' ? FINAL_FUNCTIONS : FUNCTIONS);
  const [counts, computes] = [random.chance(place === 'final' ? 0.12 : 0.3), random.chance(0.25)];
  if (counts && !input.focus) return countIn(input, site, place !== 'window');
  const plain = amountOf(input, random);
  const { flow, text, amount } =
    computes && place !== 'window' && draft.takes(`${site.id} formula`)
      ? formulaOn(input, site)
      : { flow: input, text: plain.name, amount: plain };
  const isExtreme = name === 'min' || name === 'max';
  need(!isExtreme || !hasProduct(amount.terms!));
  need(name !== 'avg' || !isCount(amount.terms!));
  // A mean of totals that overlap, or of balances over time, is a fair question.
  const isFinalMean = name === 'avg' && place === 'final';
  need(!isFinalMean || !amount.isTotal);
  if (name !== 'sum') draft.traits.push(isExtreme ? 'min or max' : 'mean');
  const total = { ...amount, home: undefined, isTotal: true };
  return { flow, text: `${name}(${text})`, amount: isFinalMean ? dated(total) : total };
}

/** One row for each value of the keys, with one aggregate. */
export function grouped(input: Flow, keys: readonly Column[], site: Site, place: 'group' | 'final' = 'group'): Flow {
  const { flow, text, amount } = aggregateOf(input, site, place);
  const name = place === 'final' ? 'total' : `part${site.id}`;
  const time = columnOf(flow, flow.timeline?.time);
  const others = keys.filter((key) => key.name !== time?.name);
  const staysSnapshot =
    flow.timeline?.kind === 'snapshot' && others.length < keys.length && others.length > 0 && site.random.chance(0.4);
  const head = staysSnapshot
    ? `groupby-snapshot {${listOf(others)}} {${time!.name}}`
    : keys.length > 0
      ? `groupby-entity {${listOf(keys)}}`
      : 'agg';
  return piped(flow, `${head} {${name} = ${text}}`, {
    columns: [
      ...keys.map((key) => ({ ...key, home: undefined })),
      { ...amount, name, once: keys.map((key) => key.name) },
    ],
    focus: name,
    counted: undefined,
    timeline: staysSnapshot ? flow.timeline : undefined,
  });
}

/** Half the time a window's start, or the time of a history or snapshot, is among the keys. */
export function groupingKeys(flow: Flow, { random }: Site): Column[] {
  const keys = keysFor(flow, random, amountOf(flow, random));
  const time = withRole(flow, 'time').findLast(({ name, isNullable }) => name !== 'ordered_at' && !isNullable);
  return random.chance(0.5) && time && !keys.includes(time) ? [...keys, time] : keys;
}

export const group: Step = (flow, site) => grouped(flow, groupingKeys(flow, site), site);

export const windowTotal: Step = (input, site) => {
  const { random, id, draft } = site;
  const keys = random.chance(0.15) ? [] : keysFor(input, random);
  const over = `over {${listOf(keys)}}`;
  const ordered = () => `${over} order by ${orderWithin(input, keys, random)}`;
  const name = `over${id}`;
  const kind = random.pick(['window total', 'window total', 'window total', 'running total', 'running total', 'lag']);
  draft.traits.push(kind);
  if (kind === 'lag') {
    const amount = amountOf(input, random);
    need(!isCount(amount.terms!));
    return withFocus(input, `enrich-window {${name} = lag(${amount.name}) ${ordered()}}`, {
      ...amount,
      name,
      home: undefined,
    });
  }
  const { flow, text, amount } = aggregateOf(input, site, 'window');
  const step = `enrich-window {${name} = ${text} ${kind === 'running total' ? ordered() : over}}`;
  return withFocus(flow, step, { ...amount, name, once: keys.map((key) => key.name) });
};

export const timeWindow: Step = (flow, { random, id, draft }) => {
  const time = choose(
    withRole(flow, 'time').filter(({ isNullable }) => !isNullable),
    random,
  );
  const hops = random.chance(0.7);
  if (hops) draft.traits.push('hopping window');
  const window = hops
    ? `hopping(${time.name}, 2 days, 1 day)`
    : `tumbling(${time.name}, 1 ${random.pick(['day', 'week'])})`;
  return piped(flow, `window start${id} = ${window}`, {
    columns: [...flow.columns, { name: `start${id}`, role: 'time' }],
  });
};
