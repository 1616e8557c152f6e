import { DeadEnd, Random } from '../../../soundness/generator/random.js';
import { shuffled } from '../../totals/generator/flow.js';
import { tableNamed, type Table } from '../model.js';
import type { Sample, Term } from '../oracle.js';
import { combine, reshape, spread, windowTotal } from './amounts.js';
import { Draft, labelled, selectOf, type Site, type Step } from './draft.js';
import { distinct, group, groupBy, totalOf } from './groupings.js';
import { versionCondition } from './histories.js';
import { asofJoin, crossJoin, joinQuery, joinReduced, joinSelf, joinTable, lateralJoin } from './joins.js';
import { number, pick } from './picks.js';
import { attributes, filtered, focusOf, keysFor, named, scan, weighted, withRole, type Rows } from './rows.js';
import { joinSeries, unnest } from './series.js';
import { unionOfParts, unionOfTables } from './sets.js';
import { scalarSubquery, semiJoin } from './subqueries.js';
import { combineKeys, conditionOn, mapKey } from './values.js';

export interface Generated extends Sample {
  readonly seed: number;
  /** Words for the notable steps in it. */
  readonly traits: readonly string[];
  /** The ids of its steps, and of those that were left out. */
  readonly steps: readonly string[];
  readonly omitted: readonly string[];
}

const filter: Step = (rows, { random }) => filtered(rows, conditionOn(rows, random));
const nest: Step = (rows, { random, draft }) => draft.close(rows, random);

const SOURCES = weighted(
  ['orders', 8],
  ['lines', 7],
  ['customers', 5],
  ['payments', 2],
  ['products', 2],
  ['terms', 2],
  ['stock', 1],
  ['visits', 1],
);
/** Most faults need a repeated row, so a query tends to start with a join. */
const JOINS = weighted<Step>(
  [joinTable, 24],
  [joinReduced, 7],
  [joinQuery, 5],
  [joinSelf, 2],
  [joinSeries, 2],
  [unnest, 2],
  [crossJoin, 1],
  [asofJoin, 1],
  [lateralJoin, 1],
);
const OTHERS = [
  ...weighted<Step>(
    [group, 9],
    [pick, 6],
    [filter, 6],
    [distinct, 4],
    [mapKey, 5],
    [combineKeys, 3],
    [number, 2],
    [nest, 2],
  ),
  ...weighted<Step>([combine, 9], [reshape, 3], [spread, 4], [windowTotal, 3]),
  ...weighted<Step>([unionOfParts, 3], [unionOfTables, 2], [semiJoin, 2], [scalarSubquery, 2]),
];
const MOST_STEPS = 5;
const MOST_ATTEMPTS = 30;

interface Ending {
  readonly text: string;
  readonly terms: readonly Term[];
}

/** A total, most often for each group. */
function withTotal(rows: Rows, site: Site): Ending {
  const { random, draft } = site;
  const keys = random.chance(0.45) && draft.takes('groups') ? keysFor(rows, random) : [];
  const total = { ...totalOf(rows, keys, site, true), label: 'total' };
  const tail = groupBy(keys, site);
  const short = random.pick([tail, tail, ' GROUP BY ALL', ` GROUP BY ${keys.map((_, at) => at + 1).join(', ')}`]);
  const isPlain = keys.length > 0 && !/ROLLUP|CUBE|SETS|HAVING/.test(tail);
  return { text: selectOf(rows, labelled([...keys, total]), { tail: isPlain ? short : tail }), terms: total.terms! };
}

/** The rows as they are, with enough columns for the checker to find keys among them. */
function withRows(rows: Rows, { random, draft }: Site): Ending {
  const ids = shuffled(withRole(rows, 'id'), random).slice(0, random.between(0, 4));
  const any = shuffled(attributes(rows), random).slice(0, random.between(1, 2));
  const all = [...new Set([...named(rows, [...rows.key, rows.latest]), ...ids, ...any])].filter(
    ({ role }) => role !== 'amount',
  );
  const columns = all.filter(({ name }, at) => at === 0 || draft.takes(`column ${name}`));
  const amount = focusOf(rows);
  const total = amount?.isTotal && draft.takes('total') ? [{ ...amount, label: 'total' }] : [];
  if (columns.length === 0) throw new DeadEnd();
  const head = random.chance(0.1) && draft.takes('distinct') ? 'DISTINCT ' : '';
  return { text: selectOf(rows, labelled([...columns, ...total]), { head }), terms: total[0]?.terms ?? [] };
}

function write(seed: number, draft: Draft): Ending {
  function attempt<T>(id: string, stepSeed: number, make: (site: Site) => T): T | undefined {
    for (let at = 0; at < MOST_ATTEMPTS; at++) {
      const random = new Random(stepSeed + at);
      const read = (table: Table, most: number) =>
        chain(table, id, id.length > 1 ? 0 : random.between(0, most), new Random(random.between(0, 2 ** 30)), most > 0);
      try {
        return draft.attempt(() => make({ random, draft, id, read }));
      } catch (error) {
        if (!(error instanceof DeadEnd)) throw error;
      }
    }
    return undefined;
  }

  function chain(table: Table, prefix: string, length: number, seeds: Random, choosesVersion: boolean): Rows {
    let rows = scan(table, prefix, seeds);
    if (table.timeline && choosesVersion && seeds.chance(0.75)) {
      rows = filtered(rows, versionCondition(rows.scans[0], seeds));
      draft.traits.push(table.timeline.kind);
    }
    for (let at = 1; at <= length; at++) {
      const [id, stepSeed] = [`${prefix}${at}`, seeds.between(0, 2 ** 30)];
      const steps = seeds.chance(prefix ? 0.25 : at === 1 ? 0.65 : 0.4) ? JOINS : OTHERS;
      if (draft.takes(id)) rows = attempt(id, stepSeed, (site) => site.random.pick(steps)(rows, site)) ?? rows;
    }
    return rows;
  }

  const random = new Random(seed);
  const rows = chain(tableNamed(random.pick(SOURCES)), '', random.between(1, MOST_STEPS), random, true);
  const ending = random.chance(0.7) ? withTotal : withRows;
  const last = attempt('0', random.between(0, 2 ** 30), (site) => ending(rows, site)) ?? {
    text: selectOf(rows, labelled(rows.columns)),
    terms: [],
  };
  return { ...last, text: draft.finish(last.text) };
}

/** The seed's query, less the steps whose ids are `omitted`. Each step has a seed of its own, so the others mostly stay. */
export function generate(seed: number, omitted: readonly string[] = []): Generated {
  const draft = new Draft(omitted, false);
  const { text, terms } = write(seed, draft);
  const summed = write(seed, new Draft(omitted, true)).text;
  return { seed, text, summed, terms, traits: [...new Set(draft.traits)].sort(), steps: draft.taken, omitted };
}
