// Searches a table's data for candidate keys: minimal sets of columns with no NULLs and no duplicates.
//
// Trying all subsets is too slow, and finds keys that hold by accident, such as an amount. So the search has three
// rounds: columns named like identifiers, then those and the times, then all plausible columns. Each round tries sets
// of one to four columns. For `order_id, line_no, amount`, the first round rejects each identifier alone and finds
// {order_id, line_no}.
import { isTemporal } from '@pdl/core';
import { namesIdentifier, namesMeasure } from './names.js';
import type { ColumnStats, TableStats } from './subject.js';

export type CandidateKey = readonly ColumnStats[];

const MAX_KEY_COLUMNS = 4;
/** How many sets of each size are tried. Those of the leftmost columns come first. */
const MAX_SETS_TRIED = 150;
const MAX_KEYS = 4;

/** Measures are often unique by accident, and a constant tells no rows apart. */
function canIdentify(column: ColumnStats): boolean {
  const { type, nulls, distinct } = column;
  const isFraction = type.kind === 'float' || (type.kind === 'decimal' && type.scale > 0);
  return (
    type.kind !== 'opaque' &&
    nulls === 0 &&
    distinct > 1 &&
    (namesIdentifier(column) || !(isFraction || namesMeasure(column)))
  );
}

function* subsets(items: CandidateKey, size: number): Generator<CandidateKey> {
  if (size === 0) return yield [];
  for (let last = size - 1; last < items.length; last++)
    for (const rest of subsets(items.slice(0, last), size - 1)) yield [...rest, items[last]!];
}

/** The smallest unique sets of these columns. */
async function smallest(measures: TableStats, columns: CandidateKey): Promise<CandidateKey[]> {
  const keys: CandidateKey[] = [];
  if (columns.length === 0 || !(await measures.isUnique(columns))) return keys;
  for (let size = 1; size <= MAX_KEY_COLUMNS && keys.length === 0; size++) {
    let budget = size === 1 ? Infinity : MAX_SETS_TRIED;
    for (const set of subsets(columns, size)) {
      if (budget-- === 0 || keys.length >= MAX_KEYS) break;
      if (await measures.isUnique(set)) keys.push(set);
    }
  }
  return keys;
}

/** The candidate keys, the likeliest grain first. */
export async function findKeys(measures: TableStats): Promise<CandidateKey[]> {
  const all = measures.columns.filter(canIdentify);
  const identifiers = all.filter((it) => namesIdentifier(it) || (it === measures.columns[0] && !isTemporal(it.type)));
  const withTimes = all.filter((it) => identifiers.includes(it) || isTemporal(it.type));
  for (const columns of [identifiers, withTimes, all]) {
    const keys = await smallest(measures, columns);
    const rivals = all.filter((it) => it.distinct === measures.rows && !columns.includes(it)).map((it) => [it]);
    if (keys.length > 0) return [...keys, ...rivals].slice(0, MAX_KEYS);
  }
  return [];
}
