import { fieldOf, storedFields, unique, type Relation, type SortKey, type Type } from '@pdl/core';
import type { Dialect } from './dialect.js';
import { columnsOf } from './names.js';
import { atom } from './text.js';

/** An operand of `<`, or a sort key. */
export function ordered(sql: string, type: Type, dialect: Dialect): string {
  return type.kind === 'string' || type.kind === 'opaque' ? dialect.byCodePoint(sql) : atom(sql);
}

/** The items of an `ORDER BY`, with NULLs last. Where `NULLS LAST` is missing, `x IS NULL` is sorted on first. */
export function sortTerms(
  relation: Relation,
  keys: readonly SortKey[],
  dialect: Dialect,
  hasNullsLast = !dialect.lacks.includes('nulls-last'),
): string[] {
  return keys.flatMap(({ field, descending }) => {
    const { type, nullable } = fieldOf(relation, field);
    const column = columnsOf(relation, [field], dialect)[0]!;
    const term = `${ordered(column, type, dialect)}${descending ? ' DESC' : ''}`;
    if (!nullable) return [term];
    return hasNullsLast ? [`${term} NULLS LAST`] : [`${column} IS NULL`, term];
  });
}

/** `ORDER BY`, or nothing for no keys. */
export function orderBy(relation: Relation, keys: readonly SortKey[], dialect: Dialect): string {
  return keys.length > 0 ? `ORDER BY ${sortTerms(relation, keys, dialect).join(', ')}` : '';
}

/** The sort order of a list from `collect(*)`: the grain, then all other fields if part of the grain has no column. */
export function collectOrder(relation: Relation): readonly string[] {
  const sortable = storedFields(relation).flatMap(({ name, type }) => (type.kind === 'list' ? [] : name));
  const { grain } = relation.denotation;
  const stored = grain.filter((name) => sortable.includes(name));
  return stored.length === grain.length ? grain : unique([...stored, ...sortable]);
}

export function ascending(fields: readonly string[]): SortKey[] {
  return fields.map((field) => ({ field, descending: false }));
}

/** `helpers` are further columns to partition by, already quoted. */
export function over(
  relation: Relation,
  partition: readonly string[],
  order: readonly SortKey[],
  dialect: Dialect,
  ...helpers: string[]
): string {
  const keys = columnsOf(relation, partition, dialect).map((column, index) =>
    dialect.partitionKey(column, fieldOf(relation, partition[index]!).type),
  );
  const columns = [...keys, ...helpers];
  const parts = [columns.length > 0 && `PARTITION BY ${columns.join(', ')}`, orderBy(relation, order, dialect)];
  return `OVER (${parts.filter(Boolean).join(' ')})`;
}

/** `over`, for a function that numbers rows or reads a neighbour. */
export function overInOrder(
  relation: Relation,
  partition: readonly string[],
  order: readonly SortKey[],
  dialect: Dialect,
): string {
  const window = over(relation, partition, order, dialect);
  if (order.length > 0 || !dialect.lacks.includes('unordered-ranking')) return window;
  return `${window.slice(0, -1)}${partition.length > 0 ? ' ' : ''}ORDER BY 1)`;
}

/** `min` or `max` of any single value, with `window` as its `OVER` clause. */
export function extreme(name: 'min' | 'max', sql: string, type: Type, dialect: Dialect, window = ''): string {
  const call =
    type.kind === 'bool' && !dialect.lacks.includes('bool-aggregates')
      ? { min: 'bool_and', max: 'bool_or' }[name]
      : name;
  if (type.kind !== 'string') return `${call}(${sql})${window}`;
  return dialect.plainText(`${call}(${dialect.byCodePoint(sql)})${window}`);
}
