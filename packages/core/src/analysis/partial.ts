// Partial flows: those of which a `delta` or a `cdc` has left rows unread. What matters is which rows go together.
//
//   orders |> delta(lo, hi)       rows with one `ordered_at` are all read or all skipped: that is the read's `unit`
//   lines |> semi-join changed    lines with one `order_id` are all kept or all dropped: a `JoinedRead` with that key
//
// A group is whole if its fields determine a unit or such a key. So after the semi-join a total for each order is whole,
// and one for each product is not.
import { sameSet } from '../base/sets.js';
import type { Span } from '../base/source.js';
import { deletesOthers } from '../plan/applies.js';
import type { Attr } from '../plan/dependencies.js';
import { partsOf } from '../plan/expr/expr.js';
import type { Collection, PlanNode } from '../plan/plan.js';
import type { PartialTotal } from '../plan/provenance.js';
import { findField, type Field, type JoinedRead, type PartialRead, type Relation } from '../plan/relation.js';
import { inputsOf, isUnion, nodesOf, spineOf, wholeCollection } from '../plan/walk.js';

const MOST_READS = 16;

/** The captures that have cost the relation rows: its own, and those of flows that it was joined to. */
export function partialReadsOf({ partialReads, joinedReads }: Relation): readonly (PartialRead | JoinedRead)[] {
  return [...partialReads, ...joinedReads.filter(({ padded }) => !padded)];
}

/** A window whose start is written out, or goes by the clock alone, is the same report whichever load makes it. */
export function isOfOneLoad({ bounds }: PartialRead): boolean {
  return !bounds || partsOf(bounds[0]).some(({ kind }) => kind === 'param');
}

/** The read, once nothing shows any more which rows it kept together. */
export function withoutUnit({ span, before, through }: PartialRead): PartialRead {
  return { span, before, through };
}

/** The partial reads of a flow that is partial through either of two others. */
export function mergePartialReads(a: readonly PartialRead[], b: readonly PartialRead[]): readonly PartialRead[] {
  const partialReads = [...a, ...b];
  if (partialReads.length <= MOST_READS) return partialReads;
  return [...new Map(partialReads.map((read) => [read.span, withoutUnit(read)])).values()];
}

export function mergeJoinedReads(a: readonly JoinedRead[], b: readonly JoinedRead[]): readonly JoinedRead[] {
  const all = [...a, ...b];
  if (all.length <= MOST_READS) return all;
  return [...new Map(all.map((it) => [`${it.span.file.path} ${it.span.start} ${!it.padded}`, it])).values()];
}

type Equalities = readonly (readonly [ours: Attr, theirs: Attr])[];

/** Our attributes for the grain of the stored collection that `other` reads, if all of it is matched. */
function storedKey({ readFrom }: Relation, equal: Equalities): Attr[] | undefined {
  const key = readFrom?.collection.node.relation.denotation.grain.map(
    (name) => equal.find(([, theirs]) => theirs === readFrom.attrs.get(name))?.[0],
  );
  return key?.every((attr) => attr !== undefined) ? key : undefined;
}

/** The primary's joined reads, once it keeps the rows whose `key` the other side has. */
export function readsAfterSemiJoin(
  primary: Relation,
  key: readonly Attr[],
  other: Relation,
  otherKey: readonly Attr[] = [],
): readonly JoinedRead[] {
  const { readFrom } = other;
  const matched = storedKey(
    other,
    otherKey.map((attr, index) => [key[index]!, attr]),
  );
  const added = partialReadsOf(other).map(({ span, before, through, bounds, unit }): JoinedRead => {
    const [name] = [...(readFrom?.attrs ?? [])].find(([, attr]) => attr === unit) ?? [];
    const source =
      readFrom && matched && name ? { collection: readFrom.collection, key: matched, unit: name } : undefined;
    return { span, before, through, bounds, keys: [key], source };
  });
  return mergeJoinedReads(primary.joinedReads, added);
}

/** The primary's joined reads, once it drops the rows whose `key` the other side has. If that remembers them, new ones are left. */
export function readsAfterAntiJoin(
  primary: Relation,
  key: readonly Attr[],
  other: Relation,
  span: Span,
): readonly JoinedRead[] {
  const { joinedReads, readFrom } = primary;
  const before = other.readFrom?.collection;
  if (!readFrom || readFrom.collection === before || !other.remembers?.has(readFrom.collection)) return joinedReads;
  return mergeJoinedReads(joinedReads, [{ span, before, keys: [key], isUnseen: true }]);
}

/** The primary, knowing the unit of each read that a semi-join left out and that this join to the same collection adds. */
export function withUnitsRejoined(primary: Relation, other: Relation, equal: Equalities): Relation {
  const joinedReads = primary.joinedReads.map((read) => {
    const { source } = read;
    const isSame =
      source &&
      source.collection === other.readFrom?.collection &&
      storedKey(other, equal)?.join() === source.key.join();
    return isSame ? { ...read, unit: other.readFrom!.attrs.get(source.unit), source: undefined } : read;
  });
  return { ...primary, joinedReads };
}

/**
 * The joined reads of a join's result. `probe` is the key of a join that finds one row at most; any other join has the
 * other side's partial reads as its own.
 */
export function readsAfterJoin(
  primary: Relation,
  other: Relation,
  probe: readonly Attr[] | undefined,
  outer: boolean,
): readonly JoinedRead[] {
  const padded = outer ? [...other.identities.keys(), ...other.fields.map(({ attr }) => attr)] : undefined;
  const theirs: JoinedRead[] = [
    ...(probe ? other.partialReads.map((read) => ({ ...read, keys: [] })) : []),
    ...other.joinedReads,
  ];
  const added = theirs.map((it) => ({
    ...it,
    keys: probe ? [probe, ...it.keys] : it.keys,
    padded: it.padded ?? padded,
  }));
  return mergeJoinedReads(primary.joinedReads, added);
}

/** To drop the rows that a left join padded is to make it an inner join. */
export function withoutPadding(joinedReads: readonly JoinedRead[], notNull: readonly Field[]): readonly JoinedRead[] {
  return joinedReads.map((read) => {
    const isPadded = (attr: Attr): boolean => read.padded?.includes(attr) ?? false;
    const isInner = notNull.some(
      ({ attr, nullable, origins }) => nullable && (isPadded(attr) || origins.every((origin) => origin.some(isPadded))),
    );
    return isInner ? { ...read, padded: undefined } : read;
  });
}

/** The read under other attributes. If all its keys are lost, nothing shows any more that it splits a group. */
export function renumberJoinedRead(read: JoinedRead, to: (attr: Attr) => Attr | undefined): JoinedRead {
  const all = (attrs: readonly Attr[]): Attr[] => attrs.flatMap((attr) => to(attr) ?? []);
  const { unit, keys, padded, source } = read;
  const kept = keys.filter((key) => all(key).length === key.length).map(all);
  return {
    ...read,
    unit: unit === undefined ? undefined : to(unit),
    keys: kept.length > 0 ? kept : [[]],
    padded: padded && all(padded),
    source: source && all(source.key).length === source.key.length ? { ...source, key: all(source.key) } : undefined,
  };
}

/** The step that keeps just the rows which the target lacks, unless a later one can bring the others back. */
export function exclusionOf(flow: PlanNode, target: Collection): PlanNode | undefined {
  const { grain } = target.node.relation.denotation;
  for (let node = flow; node.operation.kind !== 'read'; node = node.operation.input) {
    const { operation } = node;
    if (operation.kind === 'group' || (operation.kind === 'set' && operation.operator !== 'diff')) return undefined;
    if (operation.kind !== 'set' && !(operation.kind === 'join' && operation.mode === 'anti')) continue;
    const keys =
      'pairs' in operation ? operation.pairs.flatMap(({ left, right }) => (left === right ? [left] : [])) : grain;
    if (wholeCollection(operation.right) === target && sameSet(keys, grain)) return node;
  }
  return undefined;
}

/** The stored collection all of whose keys the step drops. */
function droppedBy({ operation, relation }: PlanNode): Collection | undefined {
  if (operation.kind === 'set') return operation.operator === 'diff' ? wholeCollection(operation.right) : undefined;
  if (operation.kind !== 'join' || operation.mode !== 'anti' || operation.predicate) return undefined;
  const isByKey = operation.pairs.every(
    ({ left, right }) => left === right && relation.denotation.grain.includes(left),
  );
  return isByKey ? wholeCollection(operation.right) : undefined;
}

/** Whether the flow is a `union` with the target's own rows, which still has those that a capture has left out. */
function keepsRest(flow: PlanNode, target: Collection): boolean {
  const count = ({ relation }: PlanNode): number => partialReadsOf(relation).length;
  const narrows = (node: PlanNode): boolean => 'input' in node.operation && count(node) > count(node.operation.input);
  const last = spineOf(flow).find((node) => isUnion(node.operation) || narrows(node));
  if (!last || !isUnion(last.operation)) return false;
  const branches = nodesOf([last], undefined, ({ operation }) =>
    isUnion(operation) || operation.kind === 'same' ? inputsOf(operation) : [],
  );
  const captured = branches.flatMap((branch) => (count(branch) > 0 && branch.relation.readFrom?.collection) || []);
  const dropsUnread = (node: PlanNode): boolean => captured.some((source) => source === droppedBy(node));
  return branches.some(
    (branch) =>
      count(branch) === 0 && branch.relation.readFrom?.collection === target && !spineOf(branch).some(dropsUnread),
  );
}

/** Whether the write leaves the target with the flow's part and nothing else, if the flow is partial. */
export function holdsJustThePart(apply: string, flow: PlanNode, target: Collection): boolean {
  return deletesOthers(apply) && !keepsRest(flow, target);
}

/** The target's fields that the flow has totalled over a partial read. */
export function partialTotalsIn(flow: Relation, target: Relation): (PartialTotal & { readonly field: string })[] {
  return target.fields.flatMap(({ name }) =>
    (findField(flow, name)?.partialTotals ?? []).map((total) => ({ ...total, field: name })),
  );
}
