// What the checker knows of a step's rows, with no data. For `lines |> lookup orders` that is:
//
//   fields        order_id, line_no, amount, customer_id, shipping
//   denotation    one row per {order_id, line_no}
//   identities    L, "a row of lines", which is this relation's `row`; and O, "a row of orders"
//   dependencies  {order_id, line_no} -> L,  L -> amount,  order_id -> O,  O -> shipping,  ...
//   origins       amount is stored once per L, and shipping once per O
//
// O does not determine L, so one order can be on several rows, and `sum(shipping)` would count it twice.
import { charge } from '../base/budget.js';
import { sameSet } from '../base/sets.js';
import { excerpt, type Span } from '../base/source.js';
import { entity, type Denotation } from './denotation.js';
import { Dependencies, type Attr } from './dependencies.js';
import type { Expr } from './expr/expr.js';
import type { Period } from './expr/periods.js';
import type { JoinSite, TableColumn } from './join-site.js';
import type { Collection } from './plan.js';
import type { Doubt, Provenance } from './provenance.js';
import type { Site } from './syntax.js';
import type { Column, ListType } from './types.js';

/** What a message calls a field. */
export interface Label {
  readonly name: string;
  /** In SQL, the table or alias that it is read from. */
  readonly table?: string;
  readonly stored?: TableColumn;
  /** It is hidden, and tells the rows of a UNION ALL apart. */
  readonly isUnionTag?: boolean;
  /** It is hidden, and tells the equal elements of one list apart. */
  readonly isOccurrence?: boolean;
}

export interface Field extends Column, Provenance {
  /** Names in a plan are unique, and those in SQL need not be. So SQL's fields have made-up names, and this label. */
  readonly label?: Label;
  readonly attr: Attr;
  /** A metadata field is no part of the payload. An external one is in the grain but is not stored. */
  readonly role?: 'metadata' | 'external';
  /** Where it got its name. */
  readonly span: Span;
  readonly doc?: string;
  /** The time that this field rounds down. A part, such as `month(t)`, does so together with the larger parts. */
  readonly truncates?: { readonly attr: Attr; readonly period: Period; readonly isPart?: boolean };
  /** The start of a stream's window. */
  readonly isWindow?: boolean;
  /** The step that copied each row for every such window that holds it, while the rows are still those copies. */
  readonly copiedBy?: Span;
  readonly element?: Element;
}

/** What is known of a list's elements. */
export interface Element {
  readonly relation: Relation;
  /** For a list from `collect(*)`: the group that made it, and the grouping's attributes inside and outside. */
  readonly collected?: {
    readonly group: Attr;
    readonly shared: readonly { readonly inner: Attr; readonly outer: Attr }[];
  };
}

/** A kind of row that went into a relation: one of a stored collection, a group, or a pair that a join made. */
export interface Identity {
  /** A collection's name, or a step's text. */
  readonly of: string;
  readonly grain: readonly Label[];
  readonly span: Span;
  /** One marker for each left join that can pad this identity. Assuming them means "among the matched rows". */
  readonly matched: readonly Attr[];
  /** The first step that put one such row on several. */
  readonly multipliedBy?: Span;
  /** In SQL: these rows are combinations that no one table has a row for, since this join. */
  readonly pairedBy?: JoinSite;
  /** For the origin of a value that a union repeats: the identity of the stored row. See analysis/repeats.ts. */
  readonly storedRow?: Attr;
  /** These rows hold a whole population again for each time, so their values are balances. */
  readonly snapshot?: Snapshots;
  /** An origin with this identity is repeated only if the author did not mean it. */
  readonly doubt?: Doubt;
}

/** The attributes that tell the rows of a series of snapshots apart. */
export interface Snapshots {
  readonly time: Attr;
  /** What the time was called, for when no field shows it any more. */
  readonly timeLabel: string;
  readonly per: readonly Attr[];
  /** Whose balance a row is. Absent for a series that has one row at each time. */
  readonly entity?: readonly Attr[];
  /** Where the grain is declared. */
  readonly span: Span;
  /** They are the versions of a history, or totals of them. */
  readonly areVersions?: boolean;
  /** This step took the lists of those versions apart. */
  readonly exploded?: { readonly step: Site; readonly history: Relation };
}

export interface Reference {
  readonly from: readonly Attr[];
  readonly to: Collection;
  readonly toFields: readonly string[];
  readonly parent: boolean;
  readonly span: Span;
}

/** A capture that left rows unread. Rows that agree on `unit` were all read or all skipped. */
export interface PartialRead {
  readonly span: Span;
  readonly unit?: Attr;
  /** For a `delta`, whose unit is its time field. */
  readonly bounds?: readonly [Expr, Expr];
  /** For a `cdc`, or a step that keeps the rows which an earlier run has not stored: the collection compared against. */
  readonly before?: Collection;
  /** It is such a step, so it lets each row through in one run alone. */
  readonly isUnseen?: boolean;
  /** The target that another pipeline replaced with the part, and from which this flow reads it. */
  readonly through?: Collection;
}

/** A partial read in another flow, which decides through a join which rows of this one are kept. */
export interface JoinedRead extends PartialRead {
  /** Rows that agree on one of these were all kept or all dropped. */
  readonly keys: readonly (readonly Attr[])[];
  /** A left join has dropped no row yet. It has, once a value from one of these may no longer be NULL. */
  readonly padded?: readonly Attr[];
  /** A semi-join on a stored collection's grain, whose attributes here are `key`, leaves its `unit` field behind. */
  readonly source?: { readonly collection: Collection; readonly key: readonly Attr[]; readonly unit: string };
}

/** A left join that multiplied the primary's rows, and padded those with no match. */
export interface Padding {
  readonly span: Span;
  readonly primaryRow: Attr;
  readonly padded: readonly Attr[];
}

/** Everything that the checker knows about a collection, with no data. */
export interface Relation {
  readonly fields: readonly Field[];
  readonly denotation: Denotation;
  /** The clause or step that fixed the grain. */
  readonly grainSpan: Span;
  readonly row: Attr;
  readonly dependencies: Dependencies;
  /** The first attribute not yet in use. */
  readonly nextAttr: Attr;
  readonly identities: ReadonlyMap<Attr, Identity>;
  /** Keys worth trying in a join and showing in a hover, newest first. Whether one holds is up to `dependencies`. */
  readonly establishedKeys: readonly (readonly Attr[])[];
  readonly declaredKeys: readonly (readonly Attr[])[];
  readonly references: readonly Reference[];
  /** The stored collection at the head of the flow, and the attributes that its fields have here. */
  readonly readFrom?: { readonly collection: Collection; readonly attrs: ReadonlyMap<string, Attr> };
  /** These rows are a target's that the run has yet to write, from these collections. So they are what earlier runs saw. */
  readonly remembers?: ReadonlySet<Collection>;
  /** While `until` and `current` are as verified: among open or current versions, `entity` determines `row`. */
  readonly versions?: { readonly entity: readonly Attr[]; readonly row: Attr };
  /** These two are those of a `History`, in analysis/histories.ts. */
  readonly versionsRemovedBy?: Span;
  readonly readsChanges: boolean;
  /** The stream that no `delta` has bounded. */
  readonly unbounded?: Span;
  /** Not empty for a partial flow. */
  readonly partialReads: readonly PartialRead[];
  /** The partial flows that this one was joined to. */
  readonly joinedReads: readonly JoinedRead[];
  readonly paddings: readonly Padding[];
  /** An error upstream makes all but the fields a guess, so later steps stay silent. */
  readonly tainted: boolean;
  /** A line of its body could not be read, so it may have more fields than these. */
  readonly incomplete?: boolean;
}

/** Hands out the attributes that a step adds to a relation. */
export class AttrSupply {
  constructor(public next: Attr = 0) {}

  fresh(): Attr {
    charge('field');
    return this.next++;
  }
}

const LINEAR_SEARCH_LIMIT = 24;
/** Most steps ask for a field or two, which is not worth an index. */
const SEARCHES_BEFORE_INDEX = 8;
const fieldIndexes = new WeakMap<readonly Field[], Map<string, Field> | number>();

export function findField({ fields }: Pick<Relation, 'fields'>, name: string): Field | undefined {
  charge('lookup');
  if (fields.length > LINEAR_SEARCH_LIMIT) {
    const known = fieldIndexes.get(fields) ?? 0;
    if (typeof known !== 'number') return known.get(name);
    const isWorthIt = known === SEARCHES_BEFORE_INDEX;
    if (isWorthIt) charge('entry', fields.length);
    fieldIndexes.set(fields, isWorthIt ? new Map(fields.map((field) => [field.name, field])) : known + 1);
  }
  return fields.find((field) => field.name === name);
}

/** A field that is known to exist. */
export function fieldOf(relation: Pick<Relation, 'fields'>, name: string): Field {
  return findField(relation, name)!;
}

export function attrsOf(relation: Pick<Relation, 'fields'>, names: readonly string[]): Attr[] {
  return names.map((name) => fieldOf(relation, name).attr);
}

export function labelOf({ name, label }: Pick<Field, 'name' | 'label'>): Label {
  return label ?? { name };
}

export function labelsOf(relation: Pick<Relation, 'fields'>, names: readonly string[]): Label[] {
  return names.map((name) => labelOf(findField(relation, name) ?? { name }));
}

/** `amount`, or `o.amount`. */
export function formatLabel({ name, table }: Label): string {
  return table ? `${table}.${name}` : name;
}

/** The field's name as its author knows it. */
export function shownName(field: Pick<Field, 'name' | 'label'>): string {
  return formatLabel(labelOf(field));
}

export function shownNames(relation: Pick<Relation, 'fields'>, names: readonly string[]): string[] {
  return labelsOf(relation, names).map(formatLabel);
}

/** The identity of the rows that the step at `span` makes. */
export function madeBy(span: Span, relation: Pick<Relation, 'fields'>, grain: readonly string[]): Identity {
  return { of: excerpt(span), grain: labelsOf(relation, grain), span, matched: [] };
}

/** An identity that a message describes as it does this one, and that is tied to no attribute. */
export function detached({ of, grain, span, multipliedBy, doubt }: Identity): Identity {
  return { of, grain, span, matched: [], multipliedBy, doubt: doubt && { ...doubt, refusesSum: false } };
}

/** The fields that show these attributes, if all of them survive. */
export function namesOf(relation: Relation, attrs: readonly Attr[]): string[] | undefined {
  charge('glance', attrs.length * relation.fields.length);
  const names = attrs.map((attr) => relation.fields.find((field) => field.attr === attr)?.name);
  return names.every((name) => name !== undefined) ? names : undefined;
}

/** The fields that have a column. */
export function storedFields(relation: Pick<Relation, 'fields'>): Field[] {
  charge('comparison', relation.fields.length);
  return relation.fields.filter((field) => field.role !== 'external');
}

/** The type of a list of such rows. `name` is that of their declared type, if they have one. */
export function listOf(relation: Relation, name?: string): ListType {
  charge('entry', relation.fields.length);
  const columns = storedFields(relation).map(({ name, type, nullable }) => ({ name, type, nullable }));
  return { kind: 'list', name, columns, denotation: relation.denotation };
}

/** What `cdc` and the commits compare. */
export function payloadOf(relation: Relation): string[] {
  const { grain, until, current } = relation.denotation;
  const structural = new Set([...grain, until, current]);
  const isPayload = ({ name, role }: Field): boolean => role === undefined && !structural.has(name);
  return relation.fields.filter(isPayload).map((field) => field.name);
}

export function closureOf(relation: Relation, names: readonly string[]): ReadonlySet<Attr> {
  return relation.dependencies.closure(attrsOf(relation, names));
}

export function determines(relation: Relation, names: readonly string[], name: string): boolean {
  return closureOf(relation, names).has(fieldOf(relation, name).attr);
}

export function isKey(relation: Relation, names: readonly string[]): boolean {
  return closureOf(relation, names).has(relation.row);
}

/** The fields of the grain in which two rows that agree on `names` can differ. */
export function undetermined(relation: Relation, names: readonly string[]): string[] {
  const known = closureOf(relation, names);
  return relation.denotation.grain.filter((name) => !known.has(fieldOf(relation, name).attr));
}

export function withoutConstants(relation: Relation, names: readonly string[]): string[] {
  const constants = relation.dependencies.closure([]);
  return names.filter((name) => !constants.has(fieldOf(relation, name).attr));
}

/** Tries the fields from last to first, and drops each that the others determine. */
export function reduce(relation: Relation, names: readonly string[], mayDrop = names): string[] {
  let kept = [...names];
  for (const name of mayDrop.toReversed()) {
    const others = kept.filter((other) => other !== name);
    if (determines(relation, others, name)) kept = others;
  }
  return kept;
}

/** A field that the grain could do without. The time field and constants are exempt: they stamp a batch. */
export function needlessField(relation: Relation, { grain, time }: Denotation): string | undefined {
  return withoutConstants(relation, grain).findLast(
    (name) =>
      name !== time &&
      isKey(
        relation,
        grain.filter((other) => other !== name),
      ),
  );
}

/** The relation, once a step has made `names` one of its keys. */
export function establishKey(relation: Relation, names: readonly string[]): Relation {
  const key = attrsOf(relation, names);
  return {
    ...relation,
    dependencies: relation.dependencies.with({ from: key, to: [relation.row] }),
    establishedKeys: [key, ...relation.establishedKeys],
  };
}

/** Those of `keys` that hold and whose fields survive. */
export function survivingKeys(relation: Relation, keys: readonly (readonly Attr[])[]): string[][] {
  return keys
    .map((key) => namesOf(relation, key))
    .filter((key) => key !== undefined)
    .filter((key) => isKey(relation, key));
}

/** The grain, then each other known key that is not merely an earlier one with more fields. */
export function keysOf(relation: Relation): (readonly string[])[] {
  const { grain } = relation.denotation;
  const others = [grain, ...survivingKeys(relation, [...relation.establishedKeys, ...relation.declaredKeys])]
    .map((key) => withoutConstants(relation, key))
    .sort((a, b) => a.length - b.length);
  const keys = [grain];
  for (const key of others) {
    if (!keys.some((known) => sameSet(known, key) || known.every((name) => key.includes(name)))) keys.push(key);
  }
  return keys;
}

/** Fields about which nothing is known yet. */
export function unrelated(fields: readonly Field[], span: Span): Relation {
  return {
    fields,
    denotation: entity([]),
    grainSpan: span,
    row: 0,
    dependencies: new Dependencies([]),
    nextAttr: fields.length + 1,
    identities: new Map(),
    establishedKeys: [],
    declaredKeys: [],
    references: [],
    readsChanges: false,
    partialReads: [],
    joinedReads: [],
    paddings: [],
    tainted: false,
  };
}
