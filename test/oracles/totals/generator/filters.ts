import type { Random } from '../../../soundness/generator/random.js';
import type { Step } from './draft.js';
import { amountOf, choose, columnOf, keysFor, listOf, need, orderWithin, piped, withRole, type Flow } from './flow.js';

/** Two conditions. Some pairs keep their rows apart, and some only seem to. */
export function conditionsOn(flow: Flow, random: Random): [string, string] {
  const columns = withRole(flow, 'tag', 'size', 'time');
  const [{ name, role }, other] = [choose(columns, random), choose(columns, random)];
  const [low, high] = role === 'tag' ? ["'a'", "'b'"] : role === 'size' ? ['1', '2'] : ["'2024-01-01'", "'2024-01-02'"];
  return random.pick<[string, string]>([
    [`${name} = ${low}`, `${name} = ${high}`],
    [`${name} = ${low}`, `${name} != ${low}`],
    [`${name} < ${high}`, `${name} >= ${high}`],
    [`${name} <= ${high}`, `${name} >= ${high}`],
    [`${name} in (${low}, ${high})`, `${name} != ${low}`],
    [`${name} = ${low}`, other.role === 'tag' ? `${other.name} = 'b'` : `${other.name} is not null`],
  ]);
}

export const filter: Step = (flow, { random }) => {
  const condition = random.chance(0.25)
    ? `${choose(withRole(flow, 'key', 'position'), random).name} = 1`
    : random.pick(conditionsOn(flow, random));
  return piped(flow, `filter(${condition})`);
};

export const pick: Step = (flow, { random }) => {
  need(!flow.timeline);
  const keys = keysFor(flow, random, amountOf(flow, random));
  return piped(flow, `pick {${listOf(keys)}} ${orderWithin(flow, keys, random)}`);
};

/** Keeps one version or snapshot of each entity, or now and then only seems to. */
export function captured(flow: Flow, random: Random): Flow {
  need(flow.timeline);
  const { kind, time } = flow.timeline;
  const at = random.pick(['now', "'2024-01-02'"]);
  const captures = [
    `asof ${at}`,
    kind === 'history' ? `checkout ${at}` : "snapshot '2024-01-02'",
    `filter(${time} ${random.pick(['=', '=', '<='])} '2024-01-02')`,
    ...(columnOf(flow, 'valid_to') ? ['filter(valid_to is null)'] : []),
    ...(columnOf(flow, 'is_current') ? ['filter(is_current)'] : []),
  ];
  return piped(flow, random.pick(captures));
}

export const capture: Step = (flow, { random }) => captured(flow, random);
