// Something known of each field of a relation, and of each field of its lists' elements.
import { charge } from '../base/budget.js';
import type { Expr } from '../plan/expr/expr.js';
import type { Carried, Output } from '../plan/plan.js';
import type { Column } from '../plan/types.js';

export interface FieldTree<T> {
  readonly fields: ReadonlyMap<string, T>;
  /** For each list field, what is known of its elements. */
  readonly lists: ReadonlyMap<string, FieldTree<T>>;
}

export const EMPTY_TREE: FieldTree<never> = { fields: new Map<string, never>(), lists: new Map() };

/** `valueOf` gets the path to a field: `['parcels', 'weight']`. */
export function treeOf<T>(
  columns: readonly Column[],
  valueOf: (path: readonly string[]) => T,
  within: readonly string[] = [],
): FieldTree<T> {
  charge('field', columns.length * (1 + within.length));
  return {
    fields: new Map(columns.map(({ name }) => [name, valueOf([...within, name])])),
    lists: new Map(
      columns.flatMap(({ name, type }) =>
        type.kind === 'list' ? [[name, treeOf(type.columns, valueOf, [...within, name])]] : [],
      ),
    ),
  };
}

export function valuesIn<T>({ fields, lists }: FieldTree<T>): T[] {
  charge('lookup', fields.size + lists.size);
  return [...fields.values(), ...[...lists.values()].flatMap(valuesIn)];
}

export function elementsOf<T>({ lists }: FieldTree<T>, list: string): FieldTree<T> {
  return lists.get(list) ?? EMPTY_TREE;
}

/** What is known of these fields, under their new names. */
export function carry<T>({ fields, lists }: FieldTree<T>, carried: readonly Carried[]): FieldTree<T> {
  charge('entry', carried.length);
  const moved = <V>(known: ReadonlyMap<string, V>): Map<string, V> =>
    new Map(carried.flatMap(({ from, to }) => (known.has(from) ? [[to, known.get(from)!]] : [])));
  return { fields: moved(fields), lists: lists.size > 0 ? moved(lists) : lists };
}

/** The fields of both. Where both have one, `combine` says what is known of it. */
export function merge<T>(
  a: FieldTree<T>,
  b: FieldTree<T>,
  combine: (a: T, b: T) => T = (_, later) => later,
): FieldTree<T> {
  charge('entry', a.fields.size + b.fields.size);
  const both = <V>(
    ours: ReadonlyMap<string, V>,
    theirs: ReadonlyMap<string, V>,
    to: (a: V, b: V) => V,
  ): Map<string, V> => {
    const all = new Map(ours);
    for (const [name, value] of theirs) all.set(name, ours.has(name) ? to(ours.get(name)!, value) : value);
    return all;
  };
  return { fields: both(a.fields, b.fields, combine), lists: both(a.lists, b.lists, (x, y) => merge(x, y, combine)) };
}

export function isCollect(expr: Expr): boolean {
  return expr.kind === 'aggregate' && expr.name === 'collect';
}

/** What is known of each output: as it was for a copy, and else what `compute` says. `collect(*)` keeps all as a list. */
export function derive<T>(
  known: FieldTree<T>,
  outputs: readonly Output[],
  compute: (expr: Expr) => T | undefined,
): FieldTree<T> {
  const copied = carry(
    known,
    outputs.flatMap(({ name, expr }) => (expr.kind === 'field' ? [{ from: expr.name, to: name }] : [])),
  );
  const [fields, lists] = [new Map(copied.fields), new Map(copied.lists)];
  for (const { name, expr } of outputs.filter(({ expr }) => expr.kind !== 'field')) {
    const value = compute(expr);
    if (value !== undefined) fields.set(name, value);
    if (isCollect(expr)) lists.set(name, known);
  }
  return { fields, lists };
}
