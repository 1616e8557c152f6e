import { allot, spend } from '../budget.js';
import type { Expr } from '../expr/expr.js';
import type { Period } from '../expr/periods.js';
import { sameSet } from '../names.js';
import type { Collection } from '../plan/plan.js';
import type { Span } from '../source.js';
import type { Column } from '../types.js';
import { entity, entityKey, type Denotation } from './denotation.js';
import { Dependencies, type Attr } from './dependencies.js';

/** Row identities that together carry one addend of a value. */
export type Term = readonly Attr[];

/** Where a value came from, as far as totalling it is concerned. */
export interface Provenance {
  readonly origins: readonly Term[];
  /** An average, ratio or distinct count. */
  readonly nonAdditive?: { readonly what: string; readonly span: Span };
  /** The total that this value is, if its groups can share a row. */
  readonly overlapping?: Span;
  readonly partialTotals?: readonly PartialTotal[];
}

/** An aggregate whose groups a capture may have cut through. */
export interface PartialTotal {
  readonly aggregate: Span;
  readonly cut: Cut;
  /** The groups are whole if the cut's bounds lie on the start of such a period. */
  readonly period?: Period;
}

export interface Field extends Column, Provenance {
  readonly attr: Attr;
  /** A metadata field is no part of the payload. An external one is in the grain but is not stored. */
  readonly role?: 'metadata' | 'external';
  /** Where it got its name. */
  readonly span: Span;
  readonly doc?: string;
  /** The time that this field rounds down. */
  readonly truncates?: { readonly attr: Attr; readonly period: Period };
  /** The start of a stream's window. */
  readonly isWindow?: boolean;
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

/** What a message says about a row identity. */
export interface Identity {
  /** A collection's name, or a step's text. */
  readonly of: string;
  readonly grain: readonly string[];
  readonly span: Span;
  /** One marker for each left join that can pad this identity. Assuming them means "among the matched rows". */
  readonly matched: readonly Attr[];
  readonly multipliedBy?: Span;
  /** For the origin that a union gave a repeated value: its twin, which determines the fields that came with the value. */
  readonly twin?: Attr;
}

export interface Reference {
  readonly from: readonly Attr[];
  readonly to: Collection;
  readonly toFields: readonly string[];
  readonly parent: boolean;
  readonly span: Span;
}

/** A capture that left rows unread. Rows that agree on `unit` were all read or all skipped. */
export interface Cut {
  readonly span: Span;
  readonly unit?: Attr;
  /** For a `delta`, whose unit is its time field. */
  readonly bounds?: readonly [Expr, Expr];
  /** For a `cdc`: the collection compared against. */
  readonly before?: Collection;
}

/** The cut of a partial flow that decided, through a join, which rows of another flow are kept. */
export interface Narrowing extends Cut {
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
  /** While `until` and `current` are as verified: among open or current versions, `entity` determines `row`. */
  readonly versions?: { readonly entity: readonly Attr[]; readonly row: Attr };
  /** The step that removed versions by their payload. */
  readonly thinnedBy?: Span;
  readonly deltaRead: boolean;
  /** The stream that no `delta` has bounded. */
  readonly unbounded?: Span;
  /** Not empty for a partial flow. */
  readonly cuts: readonly Cut[];
  /** The partial flows that this one was joined to. */
  readonly narrowings: readonly Narrowing[];
  readonly paddings: readonly Padding[];
  /** An error upstream makes all but the fields a guess, so later steps stay silent. */
  readonly tainted: boolean;
  /** A line of its body could not be read, so it may have more fields than these. */
  readonly incomplete?: boolean;
}

/** Hands out the attributes that a step adds to a relation. */
export class Attrs {
  constructor(public next: Attr = 0) {}

  fresh(): Attr {
    return this.next++;
  }
}

const LINEAR_SEARCH_LIMIT = 24;
/** Most steps ask for a field or two, which is not worth an index. */
const SEARCHES_BEFORE_INDEX = 8;
const fieldIndexes = new WeakMap<readonly Field[], Map<string, Field> | number>();

export function findField({ fields }: Pick<Relation, 'fields'>, name: string): Field | undefined {
  spend(2);
  if (fields.length > LINEAR_SEARCH_LIMIT) {
    const known = fieldIndexes.get(fields) ?? 0;
    if (typeof known !== 'number') return known.get(name);
    const isWorthIt = known === SEARCHES_BEFORE_INDEX;
    if (isWorthIt) allot(50 * fields.length);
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

/** The fields that show these attributes, if all of them survive. */
export function namesOf(relation: Relation, attrs: readonly Attr[]): string[] | undefined {
  spend((attrs.length * relation.fields.length) / 8);
  const names = attrs.map((attr) => relation.fields.find((field) => field.attr === attr)?.name);
  return names.every((name) => name !== undefined) ? names : undefined;
}

/** The fields that have a column. */
export function storedFields(relation: Pick<Relation, 'fields'>): Field[] {
  spend(relation.fields.length / 2);
  return relation.fields.filter((field) => field.role !== 'external');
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

/** Whether the relation holds several versions of an entity that nobody asked for. */
export function isOpen(relation: Relation): boolean {
  const { denotation } = relation;
  return denotation.class === 'IsMultiVersion' && !relation.deltaRead && !isKey(relation, entityKey(denotation));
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
    spend(keys.length * (4 + key.length));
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
    deltaRead: false,
    cuts: [],
    narrowings: [],
    paddings: [],
    tainted: false,
  };
}
