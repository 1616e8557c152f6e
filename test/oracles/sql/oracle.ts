// Judges a query by its rows on DuckDB, with no notion of grain or origin. A key must be unique. For a total, every
// amount is set to 1 and then one of them to a billion: no total may then be more than that billion.
import type { Amounts, DataSet } from './database.js';
import { tableWith } from './model.js';

/**
 * One thing that the author adds up, as the stored amounts that it is made from. One of them must be counted once, and
 * the others may be looked up for it: `quantity * price` repeats a price, and is right as long as it repeats no quantity.
 */
export type Term = readonly string[];

export interface Sample {
  readonly text: string;
  /** The same query with a plain sum for each mean, count or `sum(DISTINCT)`, as only that shows how often it has a row. */
  readonly summed: string;
  /** What the result's column `total` is made of. It is empty if there is no such total. */
  readonly terms: readonly Term[];
}

export type Fault = { readonly dataSet: DataSet } & (
  | { readonly kind: 'false key'; readonly key: readonly string[]; readonly values: string }
  | { readonly kind: 'counted twice'; readonly amount: string; readonly owner: number; readonly times: number }
  | { readonly kind: 'equal amounts counted once'; readonly amount: string }
);

const STEP = 2 ** 30;
/** The amounts that are 1 add far less than this share of the step. */
const TOLERANCE = 1e-3;
const DIGIT = { lowest: 14, bits: 3 };

async function firstOf<T>(dataSets: readonly DataSet[], find: (it: DataSet) => Promise<T>): Promise<T | undefined> {
  for (let at = 0; at < dataSets.length; at += 2) {
    const found = (await Promise.all(dataSets.slice(at, at + 2).map(find))).find(Boolean);
    if (found) return found;
  }
  return undefined;
}

/** Two NULLs count as equal, as they do in a design's keys. */
export function findFalseKey(
  text: string,
  keys: readonly (readonly string[])[],
  dataSets: readonly DataSet[],
): Promise<Fault | undefined> {
  return firstOf(keys.length > 0 ? dataSets : [], async (dataSet): Promise<Fault | undefined> => {
    const rows = await dataSet.rows(text);
    for (const key of keys) {
      const missing = rows.length > 0 && key.find((name) => !(name in rows[0]));
      if (missing) throw new Error(`the key's column ${missing} is not in the result of ${text}`);
      const all = rows.map((row) => JSON.stringify(key.map((name) => row[name])));
      const values = all.find((it, at) => all.indexOf(it) < at);
      if (values) return { kind: 'false key', dataSet, key, values };
    }
    return undefined;
  });
}

type Measure = (dataSet: DataSet, changed: Amounts) => Promise<number[]>;

/**
 * To change each row in turn would take too long. So each is first given an octal digit of its own: a total then spells
 * out how often it has each row, and only those whose digit is above 1 are tried. A fraction can spoil a digit, which
 * costs a try and no more.
 */
async function findRepeat(
  measure: Measure,
  dataSet: DataSet,
  amount: string,
  sign: number,
): Promise<Fault | undefined> {
  const spelled = await measure(dataSet, { [amount]: `(1::BIGINT << (${DIGIT.lowest} + ${DIGIT.bits} * owner))` });
  const digitOf = (total: number, owner: number): number =>
    Math.floor(Math.round(total / 2 ** DIGIT.lowest) / 2 ** (DIGIT.bits * owner)) % 2 ** DIGIT.bits;
  const suspects = dataSet.ownersOf(tableWith(amount)).filter((it) => spelled.some((total) => digitOf(total, it) > 1));
  for (const owner of suspects.toReversed().slice(0, 3)) {
    const totals = await measure(dataSet, { [amount]: `if(owner = ${owner}, ${sign * STEP}, 1)::BIGINT` });
    const times = Math.max(...totals) / STEP;
    if (times > 1 + TOLERANCE) return { kind: 'counted twice', dataSet, amount, owner, times };
  }
  return undefined;
}

/** `sum(DISTINCT x)` leaps when equal amounts are made to differ by a little. */
async function findMerge(measure: Measure, dataSet: DataSet, amount: string): Promise<Fault | undefined> {
  const equal = Math.max(0, ...(await measure(dataSet, { [amount]: `${STEP}::BIGINT` })));
  const apart = Math.max(0, ...(await measure(dataSet, { [amount]: `(${STEP} + owner)` })));
  return apart > equal + STEP / 2 ? { kind: 'equal amounts counted once', dataSet, amount } : undefined;
}

/** Whether some group has values that differ. A mean of one value is that value, however often it is repeated. */
async function hasSpread(variance: Measure, dataSet: DataSet, term: Term): Promise<boolean> {
  const spreads = await variance(dataSet, Object.fromEntries(term.map((amount) => [amount, '(1 + owner)::BIGINT'])));
  return spreads.some((spread) => spread > TOLERANCE);
}

export async function findWrongTotal(
  { text, summed, terms }: Sample,
  dataSets: readonly DataSet[],
): Promise<Fault | undefined> {
  const ones = Object.fromEntries(terms.flat().map((amount) => [amount, '1::BIGINT']));
  const measuring =
    (query: string): Measure =>
    (dataSet, changed) =>
      dataSet.totals(query, { ...ones, ...changed });
  // The amount that is changed must win a `min` as it does a `max`.
  const sign = /\bmin\(/.test(summed) ? -1 : 1;
  for (const term of terms) {
    // A mean of balances over time is what it says.
    if (text.includes('avg(') && term.some((amount) => tableWith(amount).timeline?.kind === 'snapshot')) continue;
    let fault: Fault | undefined;
    for (const amount of term) {
      fault = await firstOf(dataSets, (dataSet) => findRepeat(measuring(summed), dataSet, amount, sign));
      if (!fault) break;
    }
    // DISTINCT takes the repeat out, which is right only if it can take out nothing else.
    if (fault && text.includes('sum(DISTINCT'))
      fault = await firstOf(dataSets, (dataSet) => findMerge(measuring(text), dataSet, term[0]));
    if (
      fault &&
      text.includes('avg(') &&
      !(await hasSpread(measuring(text.replaceAll('avg(', 'var_pop(')), fault.dataSet, term))
    )
      continue;
    if (fault) return fault;
  }
  return undefined;
}

/** Whether any rows get as far as the result. If none do, that no fault was found says nothing. */
export async function hasRows(text: string, dataSets: readonly DataSet[]): Promise<boolean> {
  const isFilled = ({ total = 1 }: Record<string, unknown>) => Number(total) !== 0;
  return (await firstOf(dataSets, async (dataSet) => (await dataSet.rows(text)).some(isFilled))) ?? false;
}
