import {
  UNKNOWN,
  attrsOf,
  clearUndoneFanOuts,
  collectionsRead,
  derived,
  entity,
  establishKey,
  fieldExpr,
  fieldOf,
  foldName,
  isKey,
  labelOf,
  plainRelation,
  reduce,
  renameDenotation,
  storedFields,
  structuralFields,
  withRelation,
} from '@pdl/core';
import type { Collection, Field, Finding, Label, NewName, PlanNode, Span } from '@pdl/core';
import type { Context } from './context.js';
import { scanOf, type TableScan } from './scans.js';

/** A column that SQL can name, and the plan's field behind it. */
export interface Column {
  readonly name: string;
  readonly field: string;
  /** The query uses this name, and the table may have such a column among those that nothing lists. */
  readonly isGuess?: boolean;
}

/** Stands for the columns that nothing lists, so that `DISTINCT *` is not taken to be on the listed ones alone. */
export const UNLISTED = '(unlisted columns)';

export const hasUnlisted = ({ columns }: Table): boolean => columns.some(({ name }) => name === UNLISTED);

/**
 * The rows of a query or of a table in one. The node has more fields than there are columns: its grain is never dropped,
 * which is how a result with no key of its own still has one row identity.
 */
export interface Table {
  readonly node: PlanNode;
  readonly columns: readonly Column[];
  readonly scans: readonly TableScan[];
  /** For each field that numbers rows: what would be wrong with keeping the first. */
  readonly rankings: ReadonlyMap<string, readonly Finding[]>;
  /** For one that a query names, and that is no CTE. */
  readonly stored?: { readonly table: string; readonly collection?: Collection };
  /** Nothing has declared or created it. */
  readonly isUnknown?: boolean;
  /** It is the DISTINCT rows of a table with no key, so fewer of its columns may well be one. */
  readonly isDistinctOnly?: boolean;
}

export function tableOf(collection: Collection, span = collection.span): Table {
  // What a query reads of a stream is a table.
  const { relation } = collection.node;
  const node = relation.unbounded
    ? withRelation(collection.node, { ...relation, unbounded: undefined })
    : collection.node;
  const columns = storedFields(node.relation).map(({ name }) => ({ name, field: name }));
  const scans = [scanOf(collection, span)];
  return withKeyAsGrain({ node, columns, scans, rankings: new Map() });
}

/** With no field to spare in its grain, nor any class: classes are kept in the scans. */
export function withMinimalGrain(node: PlanNode): PlanNode {
  const { relation } = node;
  return withRelation(node, {
    ...relation,
    denotation: entity(reduce(relation, relation.denotation.grain)),
    versions: undefined,
  });
}

/** The rows, once `key` has become a key of them. */
export function keyedBy(node: PlanNode, key: readonly string[]): PlanNode {
  return withMinimalGrain(withRelation(node, clearUndoneFanOuts(establishKey(node.relation, key))));
}

/** Whether only something that is not stored tells its rows apart. */
export function isKeyless({ node: { relation } }: Pick<Table, 'node'>): boolean {
  return relation.denotation.grain.some((name) => fieldOf(relation, name).role === 'external');
}

/** A table whose rows nothing stored told apart takes the key that it now has for its grain. */
export function withKeyAsGrain(table: Table): Table {
  const { relation } = table.node;
  const isTagged = relation.denotation.grain.some((name) => fieldOf(relation, name).label?.isUnionTag);
  const key = (isKeyless(table) || isTagged) && keyColumns(table)?.map(({ field }) => field);
  return key
    ? { ...table, node: withRelation(table.node, { ...table.node.relation, denotation: entity(key) }) }
    : table;
}

/** The table, once each of these sets of its fields is taken to be a key. */
export function withKeys(table: Table, keys: readonly (readonly string[])[]): Table {
  return withKeyAsGrain({ ...table, node: keys.reduce(keyedBy, table.node) });
}

/** The table under an alias: with only the fields that still matter, each under a name that the statement has not used. */
export function aliased(table: Table, alias: string, context: Context, span: Span): Table {
  const { node, columns, scans, rankings, stored, isDistinctOnly } = table;
  const relation = clearUndoneFanOuts(node.relation);
  const storedAs = (column: string, field: string): Label['stored'] =>
    stored ? { ...stored, column } : fieldOf(relation, field).label?.stored;
  const shown = columns.map(({ name, field }) => ({
    from: field,
    to: context.fresh({ name, table: alias, stored: storedAs(name, field) }, span),
  }));
  const names = new Map(shown.toReversed().map(({ from, to }) => [from, to.text]));
  const hidden = [...relation.denotation.grain, ...scans.flatMap(({ denotation }) => structuralFields(denotation))];
  const carried = [...shown];
  for (const from of hidden) {
    if (names.has(from)) continue;
    const to = context.fresh({ ...labelOf(fieldOf(relation, from)), stored: storedAs(from, from) }, span);
    names.set(from, to.text);
    carried.push({ from, to });
  }
  const to = (name: string): string => names.get(name)!;
  const fields = carried.map(({ from, to: { text: name, label } }) => ({ ...fieldOf(relation, from), name, label }));
  const outputs = carried.map(({ from, to: { text: name } }) => ({
    name,
    expr: fieldExpr(fieldOf(relation, from), span),
  }));
  const denotation = entity(relation.denotation.grain.map(to));
  return {
    node: derived(
      'alias',
      span,
      { kind: 'project', input: node, outputs },
      { ...relation, fields, denotation, versions: undefined },
    ),
    columns: columns.map((column, index) => ({ ...column, field: shown[index]!.to.text })),
    isDistinctOnly,
    scans: scans.map((scan) => ({ ...scan, denotation: renameDenotation(scan.denotation, to) })),
    rankings: new Map([...rankings].flatMap(([field, faults]) => (names.has(field) ? [[to(field), faults]] : []))),
  };
}

/** The fewest of the columns that tell rows apart, if any do. Those that are plainly the grain are kept the longest. */
export function keyColumns({ node: { relation }, columns }: Table): Column[] | undefined {
  const declared = new Set(
    [...relation.identities.values()].flatMap(({ grain }) => grain.map(({ name }) => foldName(name))),
  );
  const chosen = relation.establishedKeys.flat();
  const rank = ({ name, field }: Column): number =>
    chosen.includes(attrsOf(relation, [field])[0]!) ? 0 : declared.has(foldName(name)) ? 1 : 2;
  const ordered = columns.toSorted((a, b) => rank(a) - rank(b));
  const fields = [...new Set(ordered.map(({ field }) => field))];
  if (!isKey(relation, fields)) return undefined;
  const key = reduce(relation, fields);
  return columns.filter(
    (column) => key.includes(column.field) && columns.find(({ field }) => field === column.field) === column,
  );
}

const MADE_BY_QUERY = 'VALUES';

/** Whether it reads no stored table, as a series or a list of literals does not. */
export const isGenerated = (node: PlanNode): boolean =>
  collectionsRead([node]).every(({ name }) => name === MADE_BY_QUERY);

export type NewColumn = NewName & Partial<Pick<Field, 'type' | 'role' | 'nullable'>>;

/** Rows that the query itself makes. */
export function constantRows(fields: readonly NewColumn[], grain: readonly string[], span: Span): PlanNode {
  const relation = plainRelation(
    fields.map(({ text: name, label, type = UNKNOWN, role, nullable = true }) => ({
      name,
      label,
      type,
      role,
      nullable,
    })),
    entity(grain),
    span,
  );
  const collection: Collection = {
    role: 'source',
    name: MADE_BY_QUERY,
    span,
    get node() {
      return node;
    },
  };
  const node = derived('values', span, { kind: 'read', collection }, relation);
  return node;
}
