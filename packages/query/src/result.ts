import { determines, entity, fieldOf, isKey, labelOf, renameDenotation, sameSet, survivingKeys } from '@pdl/core';
import { foldName, isNumeric, isOpen, joinSiteAt, repeatedIdentity, withRelation } from '@pdl/core';
import type { Column, Denotation, Field, JoinSite } from '@pdl/core';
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
  const key = keyColumns(table)?.map(({ name }) => name);
  const shown = table.columns.filter(({ name, isGuess }) => !isGuess || key?.includes(name));
  const columns = shown.map(({ name, field }) => ({
    name,
    type: fieldOf(relation, field).type,
    nullable: fieldOf(relation, field).nullable,
  }));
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

/** A number that is called as a key or a part of a date is no amount. */
const NO_AMOUNT =
  /(^|_)(id|key|no|nr|num|number|code|index|year|quarter|month|week|day|date|period|type|zip|\d)$|[a-z]I[dD]$/;

function isAmount({ node: { relation }, rankings }: Table, name: string, field: Field): boolean {
  const isInGrain = [...relation.identities.values()].some(({ grain }) =>
    grain.some((label) => label.name === field.label?.name),
  );
  const isCounter = field.weight !== undefined || rankings.has(field.name);
  return (
    isNumeric(field.type) &&
    !isCounter &&
    !field.overlapping &&
    !isInGrain &&
    !NO_AMOUNT.test(name) &&
    !NO_AMOUNT.test(foldName(name))
  );
}

/** Joins that repeat what the result lists, although no total takes it in. */
export function checkRepeats(table: Table, context: Context): void {
  const { node, columns } = table;
  const { relation } = node;
  const hasKey = isKey(
    relation,
    columns.map(({ field }) => field),
  );
  const joins = new Map<JoinSite, Field | undefined>();
  for (const { name, field: own, isGuess } of columns) {
    const field = fieldOf(relation, own);
    const join = isGuess ? undefined : joinSiteAt(repeatedIdentity(relation, field)?.multipliedBy);
    if (join?.kind === 'keyless' && join.isJoined && !hasKey && !field.overlapping) joins.set(join, undefined);
    if (join?.kind === 'many-to-many' && !joins.has(join) && isAmount(table, name, field)) joins.set(join, field);
  }
  for (const [join, amount] of joins) context.inspect('repeatedRows', { join, amount }, relation);
}

/** A result may hold every version of a history, so long as it shows which is which. */
export function checkResult(table: Table, context: Context): Table {
  const shown = table.columns.map(({ field }) => field);
  const node = table.scans.reduce((node, scan) => checkUse(context, node, scan, { kind: 'result' }, shown), table.node);
  checkRepeats({ ...table, node }, context);
  return { ...table, node };
}

/** A history that was read wrongly has been reported, and its versions are rows like any others to whoever reads on. */
export function settled(table: Table): Table {
  const { node, scans } = table;
  if (!node.relation.tainted) return table;
  const relation = { ...node.relation, tainted: false };
  return { ...table, node: withRelation(node, relation), scans: scans.filter((scan) => !isOpen(relation, scan)) };
}
