import { DeadEnd, Random } from '../../../soundness/generator/random.js';
import { randomModel, tableOf } from '../model.js';
import type { Sample } from '../oracle.js';
import { enrich, enrichOne } from './amounts.js';
import { Draft, type Step } from './draft.js';
import { capture, filter, pick } from './filters.js';
import { columnOf, type Flow } from './flow.js';
import { group, grouped, groupingKeys, timeWindow, windowTotal } from './groupings.js';
import { explode, goDown, joinSettings, lookUp, lookUpTotals, lookUpVersion, opened, semiJoin } from './joins.js';
import { store, write } from './stores.js';
import { unionOfRows, unionOfTotals } from './unions.js';

export interface Generated extends Sample {
  /** Words for the notable steps in it. */
  readonly traits: readonly string[];
  /** The ids of its steps. */
  readonly steps: readonly string[];
}

const weighted = <T>(...items: [T, number][]): T[] => items.flatMap(([item, weight]) => Array<T>(weight).fill(item));

const SOURCES = weighted(['lines', 7], ['orders', 5], ['payments', 1], ['customers', 1], ['balances', 2], ['terms', 1]);
/** Most faults need a repeated row, so a flow tends to start with a join. */
const JOINS = weighted<Step>(
  [lookUp, 10],
  [goDown, 5],
  [lookUpTotals, 3],
  [lookUpVersion, 2],
  [explode, 4],
  [timeWindow, 3],
);
const STEPS = [
  ...JOINS,
  ...weighted<Step>([group, 14], [enrich, 10], [windowTotal, 6], [store, 5], [filter, 4], [pick, 3], [capture, 8]),
  ...weighted<Step>([unionOfRows, 2], [unionOfTotals, 3], [semiJoin, 1], [joinSettings, 1], [enrichOne, 1]),
];
const MOST_STEPS = 5;
const MOST_ATTEMPTS = 30;

/** The last step. A design that has a target writes its result to one too. */
const finalTotal: Step = (input, site) => {
  const { random, draft } = site;
  const flow = grouped(input, random.chance(0.25) ? groupingKeys(input, site) : [], site, 'final');
  const result = draft.bind('result', flow);
  if (!draft.traits.includes('target')) return result;
  if (flow.columns.length > 1) write(draft, 'report', 'result', draft.shapeOf(result));
  else
    draft.lines.push('target report { total: float?, grain {} }', 'pipeline write_report = result |> replace report');
  return result;
};

/**
 * The seed's design, less the steps whose ids are `omitted`. Each step has a seed of its own, so the others mostly stay
 * as they were. Nothing comes of the few seeds that lead to no total.
 */
export function generate(seed: number, omitted: readonly string[] = []): Generated | undefined {
  const random = new Random(seed);
  const draft = new Draft(randomModel(random), omitted);

  function take(flow: Flow, steps: readonly Step[], id: string, stepSeed: number): Flow | undefined {
    for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
      const own = new Random(stepSeed + attempt);
      const extend = (side: Flow, most: number) =>
        chain(side, `${id}_`, id.includes('_') ? 0 : own.between(0, most), own);
      try {
        return draft.attempt(() => own.pick(steps)(flow, { model: draft.model, random: own, id, extend, draft }));
      } catch (error) {
        if (!(error instanceof DeadEnd)) throw error;
      }
    }
    return undefined;
  }

  function chain(start: Flow, prefix: string, length: number, seeds: Random): Flow {
    let flow = start;
    for (let at = 1; at <= length; at++) {
      const [id, stepSeed, joins] = [`${prefix}${at}`, seeds.between(0, 2 ** 30), seeds.chance(0.6)];
      if (!draft.takes(id)) continue;
      flow = take(flow, at === 1 && joins ? JOINS : STEPS, id, stepSeed) ?? flow;
    }
    return flow;
  }

  const source = opened(tableOf(draft.model, random.pick(SOURCES)), random);
  const rows = chain(source, '', random.between(1, MOST_STEPS), random);
  const result = take(rows, [finalTotal], '0', random.between(0, 2 ** 30));
  if (!result) return undefined;
  const traits = [...new Set(draft.traits)].sort();
  return { ...draft.finish(), terms: columnOf(result, 'total')!.terms!, traits, steps: draft.taken };
}
