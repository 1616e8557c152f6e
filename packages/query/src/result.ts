import { determines, entity, fieldOf, isKey, labelOf, renameDenotation, sameSet, survivingKeys } from '@pdl/core';
import type { Column, Denotation } from '@pdl/core';
import type { Context } from './context.js';
import { checkUse } from './histories.js';
import { keyColumns, type Table } from './table.js';

/** What is known of a query's rows, in the names of its columns. */
export interface Shape {
  readonly columns: readonly Column[];
  /** Absent if no set of the columns is known to be unique. */
  readonly denotation?: Denotation;
  readonly keys: readonly (readonly string[])[];
}

/** The column that shows a field: the field itself, or one that a join has made equal to it. */
function columnFor({ node: { relation }, columns }: Table, name: string): string | undefined {
  const isEqual = (field: string): boolean =>
    determines(relation, [field], name) && determines(relation, [name], field);
  const bare = labelOf(fieldOf(relation, name)).name;
  return (
    columns.find(({ field }) => field === name) ??
    columns.find((column) => column.name === bare && isEqual(column.field))
  )?.name;
}

export function shapeOf(table: Table): Shape {
  const { relation } = table.node;
  const columns = table.columns.map(({ name, field }) => ({
    name,
    type: fieldOf(relation, field).type,
    nullable: fieldOf(relation, field).nullable,
  }));
  const key = keyColumns(table)?.map(({ name }) => name);
  if (!key) return { columns, keys: [] };
  // The rows are still those of a stored collection if its grain is theirs, and is shown.
  const classed = table.scans
    .filter(({ isTimeline }) => !isTimeline)
    .toSorted((a, b) => (a.collection.name < b.collection.name ? -1 : 1))
    .filter(
      ({ denotation: { grain, time } }) =>
        time !== undefined && isKey(relation, grain) && [...grain, time].every((name) => columnFor(table, name)),
    )
    .map(({ denotation }) =>
      renameDenotation({ ...denotation, until: undefined, current: undefined }, (name) => columnFor(table, name)!),
    )
    .find(({ grain }) => sameSet(grain, key));
  const others = survivingKeys(relation, [...relation.establishedKeys, ...relation.declaredKeys]).map((fields) =>
    fields.map((name) => columnFor(table, name)),
  );
  const keys = [key];
  for (const other of others) {
    if (other.every((name) => name !== undefined) && !keys.some((known) => known.every((name) => other.includes(name))))
      keys.push(other);
  }
  return { columns, denotation: classed ?? entity(key), keys };
}

/** Whether the query's rows are certain to be unique in these columns, which are matched in any letter case. */
export function guaranteesKey({ node, columns }: Table, key: readonly string[]): boolean {
  const fields = key.map((wanted) => columns.find(({ name }) => name.toLowerCase() === wanted.toLowerCase())?.field);
  return fields.every((field) => field !== undefined) && isKey(node.relation, fields);
}

/** A result may hold every version of a history, so long as it shows which is which. */
export function checkResult(table: Table, context: Context): Table {
  const shown = table.columns.map(({ field }) => field);
  return {
    ...table,
    node: table.scans.reduce((node, scan) => checkUse(context, node, scan, { kind: 'result' }, shown), table.node),
  };
}
