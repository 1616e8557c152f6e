// The reads of stored collections in a query. A join in SQL has no primary side to take a class from, so each read keeps
// its own. In `orders o JOIN customer_history h ON ... WHERE h.is_current` there are two scans: an IsEvent on `o.ordered_at`,
// and an IsMultiVersion on `h.valid_from`. The rules ask about each, as they ask about a design's one class.
import { Groups, determines, fieldOf, groupedSnapshots, isOpen, namesOf } from '@pdl/core';
import type { Collection, Expr, History, Relation, Span, StartBounds } from '@pdl/core';

/** One read of a stored collection. Its denotation is in the fields that show it now. */
export interface TableScan extends History {
  readonly collection: Collection;
  /** Where the query names it. */
  readonly span: Span;
  /** With both bounds the query reads a range of changes, as `delta` does. */
  readonly bounds?: StartBounds;
  /** No stored history, but rows that `lead` has given intervals. It says only that these do not overlap. */
  readonly isTimeline?: boolean;
  /** A condition has read what differs between versions. */
  readonly isTestedByVersion?: boolean;
}

export function scanOf(collection: Collection, span: Span): TableScan {
  const { denotation, grainSpan } = collection.node.relation;
  return { collection, span, denotation, grainSpan, readsChanges: false };
}

/** Totals of a history for each version's start hold an entity again for each, as those of snapshots do. */
export function withVersionsMarked(
  groups: Relation,
  scans: readonly TableScan[],
  input: Groups,
  aggregates: readonly Expr[],
): Relation {
  const identity = groups.identities.get(groups.row)!;
  const [snapshot] = scans
    .filter((scan) => isOpen(input.relation, scan))
    .flatMap(({ denotation, grainSpan }) => {
      const history = { ...input.relation, denotation, grainSpan, readsChanges: false };
      return groupedSnapshots(aggregates, new Groups(history, namesOf(history, input.attrs)!)) ?? [];
    });
  if (!snapshot || identity.snapshot) return groups;
  return { ...groups, identities: new Map(groups.identities).set(groups.row, { ...identity, snapshot }) };
}

/** The scans that a grouping's rows still are: those that it leaves a row for each row of, and totals for each date. */
export function scansAfterGrouping(
  scans: readonly TableScan[],
  relation: Relation,
  keys: readonly string[],
  aggregates: readonly Expr[],
): TableScan[] {
  const balances = groupedSnapshots(aggregates, new Groups(relation, keys));
  return scans.flatMap((scan): TableScan | [] => {
    const { class: behavior, grain, time, per } = scan.denotation;
    if (grain.every((name) => determines(relation, keys, name))) return scan;
    const isTotalled =
      behavior === 'IsSnapshot' &&
      !per?.length &&
      keys.includes(time!) &&
      balances?.time === fieldOf(relation, time!).attr;
    return isTotalled ? { ...scan, denotation: { class: behavior, grain: keys, time } } : [];
  });
}
