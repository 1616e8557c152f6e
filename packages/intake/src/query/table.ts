import {
  UNKNOWN,
  allot,
  attrsOf,
  derived,
  entity,
  establishKey,
  fieldExpr,
  fieldOf,
  forgiveRepeats,
  isKey,
  plainRelation,
  reduce,
  renameDenotation,
  storedFields,
  structuralFields,
} from '@pdl/core';
import type { Collection, Denotation, Diagnostic, PlanNode, Relation, Span } from '@pdl/core';

/** A column that SQL can name, and the plan's field behind it. */
export interface Column {
  readonly name: string;
  readonly field: string;
}

/**
 * One read of a stored collection. A join in SQL has no primary side to take a class from, so each read keeps its own
 * denotation, in the fields that show it now.
 */
export interface Reading {
  readonly collection: Collection;
  readonly denotation: Denotation;
  /** Where the query names it. */
  readonly span: Span;
  /** A history that is read for a range of time, on purpose. */
  readonly isWindowed?: boolean;
  /** A history whose versions repeat the rows of other tables, until one is chosen for each. */
  readonly isJoined?: boolean;
  /** No stored history, but rows that `lead` has given intervals. It says only that these do not overlap. */
  readonly isTimeline?: boolean;
  /** A condition has read what differs between versions. */
  readonly isSifted?: boolean;
  /** The condition that removed versions by their payload. */
  readonly thinnedBy?: Span;
}

/**
 * The rows of a query or of a table in one. The node has more fields than there are columns: its grain is never dropped,
 * which is how a result with no key of its own still has one row identity.
 */
export interface Table {
  readonly node: PlanNode;
  readonly columns: readonly Column[];
  readonly readings: readonly Reading[];
  /** For each field that numbers rows: what would be wrong with keeping the first. */
  readonly rankings: ReadonlyMap<string, readonly Diagnostic[]>;
}

export function tableOf(collection: Collection, span = collection.span): Table {
  // What a query reads of a stream is a table.
  const { relation } = collection.node;
  const node = relation.unbounded ? knowing(collection.node, { ...relation, unbounded: undefined }) : collection.node;
  const columns = storedFields(node.relation).map(({ name }) => ({ name, field: name }));
  const readings = [{ collection, denotation: node.relation.denotation, span }];
  return regrained({ node, columns, readings, rankings: new Map() });
}

/** The same rows, of which something else is known. */
export function knowing(node: PlanNode, relation: Relation): PlanNode {
  return derived(node.step, node.span, { kind: 'same', input: node }, relation);
}

/** With no field to spare in its grain, nor any class: classes are the readings' business. */
export function settled(node: PlanNode): PlanNode {
  const { relation } = node;
  return knowing(node, {
    ...relation,
    denotation: entity(reduce(relation, relation.denotation.grain)),
    versions: undefined,
  });
}

/** The rows, once `key` has become a key of them. */
export function keyedBy(node: PlanNode, key: readonly string[]): PlanNode {
  return settled(knowing(node, forgiveRepeats(establishKey(node.relation, key))));
}

/** Whether only something that is not stored tells its rows apart. */
export function isKeyless({ node: { relation } }: Table): boolean {
  return relation.denotation.grain.some((name) => fieldOf(relation, name).role === 'external');
}

/** A table that had no key takes the one that it now has for its grain. */
function regrained(table: Table): Table {
  const key = isKeyless(table) && keyColumns(table)?.map(({ field }) => field);
  return key ? { ...table, node: knowing(table.node, { ...table.node.relation, denotation: entity(key) }) } : table;
}

/** The table, once each of these sets of its fields is taken to be a key. */
export function withKeys(table: Table, keys: readonly (readonly string[])[]): Table {
  return regrained({ ...table, node: keys.reduce(keyedBy, table.node) });
}

/** The table with only the fields that still matter, each under the name that `nameOf` gives it. */
export function renamed(table: Table, nameOf: (name: string, isColumn: boolean) => string, span: Span): Table {
  const { node, columns, readings, rankings } = table;
  const { relation } = node;
  allot(500 * (columns.length + readings.length));
  const shown = columns.map(({ name, field }) => ({ name, from: field, to: nameOf(name, true) }));
  const names = new Map(shown.toReversed().map(({ from, to }) => [from, to]));
  const hidden = [...relation.denotation.grain, ...readings.flatMap(({ denotation }) => structuralFields(denotation))];
  const carried = [...shown];
  for (const from of hidden) {
    if (names.has(from)) continue;
    names.set(from, nameOf(from, false));
    carried.push({ name: from, from, to: names.get(from)! });
  }
  const to = (name: string): string => names.get(name)!;
  const fields = carried.map(({ from, to: name }) => ({ ...fieldOf(relation, from), name }));
  const outputs = carried.map(({ from, to: name }) => ({ name, expr: fieldExpr(fieldOf(relation, from), span) }));
  const denotation = entity(relation.denotation.grain.map(to));
  return {
    node: derived(
      'alias',
      span,
      { kind: 'project', input: node, outputs },
      { ...relation, fields, denotation, versions: undefined },
    ),
    columns: shown.map(({ name, to: field }) => ({ name, field })),
    readings: readings.map((reading) => ({ ...reading, denotation: renameDenotation(reading.denotation, to) })),
    rankings: new Map([...rankings].flatMap(([field, faults]) => (names.has(field) ? [[to(field), faults]] : []))),
  };
}

/** The fewest of the columns that tell rows apart, if any do. Those that are plainly the grain are kept the longest. */
export function keyColumns({ node: { relation }, columns }: Table): Column[] | undefined {
  const declared = new Set([...relation.identities.values()].flatMap(({ grain }) => grain).map(bareName));
  const chosen = relation.establishedKeys.flat();
  const rank = ({ name, field }: Column): number =>
    chosen.includes(attrsOf(relation, [field])[0]!) ? 0 : declared.has(bareName(name)) ? 1 : 2;
  const ordered = columns.toSorted((a, b) => rank(a) - rank(b));
  const fields = [...new Set(ordered.map(({ field }) => field))];
  if (!isKey(relation, fields)) return undefined;
  const key = reduce(relation, fields);
  return columns.filter(
    (column) => key.includes(column.field) && columns.find(({ field }) => field === column.field) === column,
  );
}

/** A field's name without the table that it came through. */
function bareName(field: string): string {
  return field.replace(/^.*\./, '').toLowerCase();
}

/** Rows that the query itself spells out. */
export function constantRows(fields: readonly string[], grain: readonly string[], span: Span): PlanNode {
  const relation = plainRelation(
    fields.map((name) => ({ name, type: UNKNOWN, nullable: true })),
    entity(grain),
    span,
  );
  const collection: Collection = {
    role: 'source',
    name: 'VALUES',
    span,
    get node() {
      return node;
    },
  };
  const node = derived('values', span, { kind: 'read', collection }, relation);
  return node;
}
