// What is known of a history, for designs and SQL alike. A history has a row for each version of an entity:
//
//   customer_id  valid_from  valid_to  segment
//   1            January     March     new
//   1            March       NULL      gold
//
// It is _open_ while an entity can have several rows. Joining it to orders would then count each order twice. It stops
// being open when the entity determines the version, whichever step brought that about: a checkout, a pick, or one of the
// conditions in version-filters.ts. The question is put to the dependencies, so the step itself is never looked at.
import type { Span } from '../base/source.js';
import { entityKey, type Denotation } from '../plan/denotation.js';
import { closureOf, determines, establishKey, fieldOf, isKey, type Relation } from '../plan/relation.js';

/**
 * Rows of some class, in the fields of a relation. A design's flow has one class, so its `Relation` is its own `History`.
 * A join in SQL has no primary side to take a class from, so there each `TableScan` is one.
 */
export interface History {
  readonly denotation: Denotation;
  readonly grainSpan: Span;
  /** It is read for the versions that start in a range of time, as `delta` does. Those are changes, and all are meant. */
  readonly readsChanges: boolean;
  /** The step or condition that removed some versions by their payload. */
  readonly versionsRemovedBy?: Span;
  /** In SQL: its versions have been joined to other rows, and one may yet be chosen for each of those. */
  readonly isJoined?: boolean;
}

export function isHistory({ denotation }: History): boolean {
  return denotation.class === 'IsMultiVersion';
}

/** Whether the rows can hold several versions of one entity that nobody asked for. */
export function isOpen(relation: Relation, history: History = relation): boolean {
  const { denotation, readsChanges, isJoined } = history;
  if (!isHistory(history) || readsChanges) return false;
  const joinedRow = isJoined && relation.denotation.grain.filter((name) => name !== denotation.time);
  return !(joinedRow && isKey(relation, joinedRow)) && !determines(relation, entityKey(denotation), denotation.time!);
}

/** The versions that a partition by these fields holds, if it can hold several of one entity. */
export function versionsIn(
  relation: Relation,
  partition: readonly string[],
): 'of one entity' | 'of all entities' | undefined {
  if (!isOpen(relation) || determines(relation, partition, relation.denotation.time!)) return undefined;
  const isOne = entityKey(relation.denotation).every((name) => determines(relation, partition, name));
  return isOne ? 'of one entity' : 'of all entities';
}

/** Whether a checkout would make the fields a key. */
export function isKeyAfterCheckout(relation: Relation, names: readonly string[]): boolean {
  return isOpen(relation) && isKey(establishKey(relation, entityKey(relation.denotation)), names);
}

/** Whether `asof` can choose among rows of this class. */
export function hasStates({ class: behavior }: Denotation): boolean {
  return behavior === 'IsMultiVersion' || behavior === 'IsSnapshot';
}

/** Whether the fields single out one entity (or snapshot row), so that one row is in force at any time. */
export function findsOneState(history: Relation, key: readonly string[]): boolean {
  const { class: behavior, grain, time, per = [] } = history.denotation;
  const timeline = behavior === 'IsSnapshot' ? per : grain.filter((name) => name !== time);
  const known = closureOf(history, key);
  return isKey(history, [...key, time!]) && timeline.every((name) => known.has(fieldOf(history, name).attr));
}

/** Those of the fields that belong to the history and can differ between the versions of one entity. */
export function varyingByVersion(relation: Relation, { denotation }: History, names: readonly string[]): string[] {
  const [stable, own] = [closureOf(relation, entityKey(denotation)), closureOf(relation, denotation.grain)];
  return names.filter((name) => !stable.has(fieldOf(relation, name).attr) && own.has(fieldOf(relation, name).attr));
}

/**
 * Whether keeping rows by these fields can drop an entity's latest version and leave an older one, as `segment = 'new'`
 * does above. A test of the time alone cannot, unless it is a match against an `other` history that has lost versions.
 */
export function testsPayload(relation: Relation, history: History, reads: readonly string[], other?: History): boolean {
  const isPayload = (name: string): boolean =>
    name !== history.denotation.time || other?.versionsRemovedBy !== undefined;
  return varyingByVersion(relation, history, reads).some(isPayload);
}

/** Whether an older row can stand in for one that is removed: in an open history, or in several snapshots. */
export function hasOlderRows(relation: Relation, history: History = relation): boolean {
  const { class: behavior, per = [], time } = history.denotation;
  return behavior === 'IsSnapshot' ? !determines(relation, per, time!) : isOpen(relation, history);
}

/** A flow's `versionsRemovedBy`, after a step that keeps rows by the fields in `reads`. */
export function versionsRemovedAfter(
  relation: Relation,
  reads: readonly string[],
  step: Span,
  other?: History,
): Span | undefined {
  return (
    relation.versionsRemovedBy ??
    (hasOlderRows(relation) && testsPayload(relation, relation, reads, other) ? step : undefined)
  );
}

/** The same after a filter. A snapshot can also lose all its rows to a test of whose they are. */
export function versionsFilteredBy(relation: Relation, reads: readonly string[], step: Span): Span | undefined {
  const { class: behavior, per = [], time } = relation.denotation;
  const canEmpty =
    behavior === 'IsSnapshot' &&
    hasOlderRows(relation) &&
    reads.some((name) => !determines(relation, [...per, time!], name));
  return versionsRemovedAfter(relation, reads, step) ?? (canEmpty ? step : undefined);
}

/** The step that removed versions, unless each one that is left says when it ended. */
export function gapIn({ denotation, versionsRemovedBy }: History): Span | undefined {
  return denotation.until === undefined ? versionsRemovedBy : undefined;
}
