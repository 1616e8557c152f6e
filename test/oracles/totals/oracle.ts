// Judges a total by what it does, with no notion of grain or origin: change one stored amount, and the total may move
// by that much and no more.
import { Random } from '../../soundness/generator/random.js';
import { changesOf, type Cause, type Change } from './changes.js';
import { randomData, worldOf, type Data } from './data.js';
import type { Model } from './model.js';
import type { Totals } from './totals.js';

/** A part of what the author means to add up: one cause or the product of two, times `factor` at most. */
export interface Term {
  readonly causes: readonly Cause[];
  /** It is infinite for what stands in `per_row`, which may count any number of times. */
  readonly factor: number;
}

export interface Sample {
  readonly model: Model;
  readonly text: string;
  /** No term's causes are all in another, so each can be measured apart. */
  readonly terms: readonly Term[];
}

export interface Fault {
  readonly data: Data;
  readonly changes: readonly Change[];
  /** The values of the grouping fields. */
  readonly group: string;
  readonly moved: number;
  readonly allowed: number;
}

/** Far more than any amount, so that the one that is changed wins each `max`, or with a minus each `min`. */
const STEP = 1000;
const TOLERANCE = 1e-6;
/** For each term on one set of data. Of a product's many pairs few meet at all, so more of those are tried. */
const MOST_CHANGES = 4;
const MOST_PAIRS = 12;

type Measure = (...changes: Change[]) => Map<string, number>;

const applied = (data: Data, changes: readonly Change[]) => changes.reduce((it, { apply }) => apply(it), data);

/**
 * How far each total moves. For two changes it is the mixed difference: what both do together, less what each does
 * alone. A group that a twin has brought in has nothing to be compared with.
 */
function movements(measure: Measure, [first, second]: readonly Change[]): [group: string, moved: number][] {
  const [neither, one] = [measure(), measure(first)];
  const [other, both] = second ? [measure(second), measure(first, second)] : [];
  return Array.from(neither, ([group, before]) => {
    const alone = (one.get(group) ?? before) - before;
    return [group, both && other ? both.get(group)! - other.get(group)! - alone : alone];
  });
}

function faultOn({ model, text, terms }: Sample, totals: Totals, data: Data, random: Random): Fault | undefined {
  const known = new Map<Change | undefined, Map<string, number>>();
  const measure: Measure = (...changes) => {
    const found = (changes.length < 2 && known.get(changes[0])) || totals.on(worldOf(model, applied(data, changes)));
    if (changes.length < 2) known.set(changes[0], found);
    return found;
  };
  if ([...measure().values()].every((total) => total === 0)) return undefined;
  const isFelt = (change: Change) => movements(measure, [change]).some(([, moved]) => moved !== 0);
  for (const { causes, factor } of terms.filter((term) => Number.isFinite(term.factor))) {
    const step = text.includes('min(') && random.chance(0.7) ? -STEP : STEP;
    const [ones, others] = causes.map((cause) =>
      random.some(changesOf(model, data, cause, step), MOST_CHANGES, MOST_CHANGES),
    );
    const pairs = others && ones.filter(isFelt).flatMap((one) => others.filter(isFelt).map((other) => [one, other]));
    for (const changes of pairs ? random.some(pairs, MOST_PAIRS, MOST_PAIRS) : ones.map((one) => [one])) {
      const allowed = changes.reduce((product, { size }) => product * size, factor);
      const excess = movements(measure, changes).find(([, moved]) => moved / allowed > 1 + TOLERANCE);
      if (!excess) continue;
      const isValid = [data, applied(data, changes)].every((it) => totals.finishOn(worldOf(model, it)));
      if (isValid) return { data, changes, group: excess[0], moved: excess[1], allowed };
    }
  }
  return undefined;
}

/** Tries so many sets of data, which follow from the seed, until a total moves too far. */
export function findFault(sample: Sample, totals: Totals, seed: number, dataSets: number): Fault | undefined {
  const random = new Random(~seed);
  for (let tried = 0; tried < dataSets; tried++) {
    const fault = faultOn(sample, totals, randomData(sample.model, random), random);
    if (fault) return fault;
  }
  return undefined;
}
