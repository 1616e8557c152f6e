import { wordsOf } from './names.js';
import type { CandidateKey } from './keys.js';
import type { ColumnStats, TableStats } from './subject.js';

export interface ForeignKey {
  readonly from: string;
  /** The position of the other profile. */
  readonly to: number;
  readonly toColumn: string;
}

export interface KeyedTable {
  readonly measures: TableStats;
  readonly grain?: CandidateKey;
}

/** `customer_id` names the `customer_id` of any table, and the `id` of `customers` or `raw_customer`. */
function names(column: ColumnStats, key: ColumnStats, table: string): boolean {
  const [own, other] = [wordsOf(column.name), wordsOf(key.name)];
  if (other !== 'id') return own === other && other.includes('_');
  const noun = /^(.+)_id$/.exec(own)?.[1];
  const forms = noun ? [noun, `${noun}s`, `${noun}es`, noun.replace(/y$/, 'ies')] : [];
  return forms.some((form) => `_${wordsOf(table)}`.endsWith(`_${form}`));
}

/** A column whose name points at one other table's grain, and whose every value is there. */
export async function findForeignKeys(
  { measures, grain }: KeyedTable,
  all: readonly KeyedTable[],
): Promise<ForeignKey[]> {
  const links: ForeignKey[] = [];
  for (const column of measures.columns) {
    const found: ForeignKey[] = [];
    if (column.distinct === 0 || column.type.kind === 'opaque' || (grain?.length === 1 && grain[0] === column))
      continue;
    for (const [to, { measures: other, grain: [key, more] = [] }] of all.entries()) {
      if (!key || more || key.type.kind !== column.type.kind || !names(column, key, other.subject.name)) continue;
      const value = `a.${measures.sql(column)}`;
      const orphans = `SELECT 1 FROM ${measures.subject.from} AS a WHERE ${value} IS NOT NULL
        AND NOT EXISTS (SELECT 1 FROM ${other.subject.from} AS b WHERE b.${other.sql(key)} = ${value})`;
      if (!(await measures.finds(orphans))) found.push({ from: column.name, to, toColumn: key.name });
    }
    if (found.length === 1) links.push(...found);
  }
  return links;
}
