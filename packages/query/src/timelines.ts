// Intervals that a query makes for itself. `lead(since) OVER (PARTITION BY product_id ORDER BY since) AS until` gives each
// row the next one's start, so the intervals do not overlap and `since <= x AND (x < until OR until IS NULL)` keeps one.
// A stored history with no end gets that field for its `until`. Any other rows become a _timeline_: a scan that serves
// such conditions, and is never itself reported as a history.
import {
  collectionsRead,
  entityKey,
  isFarFuture,
  isField,
  isKey,
  isOperator,
  renameDenotation,
  sameSet,
} from '@pdl/core';
import type { Expr, WindowExpr } from '@pdl/core';
import type { Frame } from './frame.js';
import { scanOf, type TableScan } from './scans.js';

/** The scans, given that the field `end` is this `lead`. If that is the next time in its partition, it ends the row. */
export function endingAt(
  { scans, node }: Frame,
  end: string,
  { args, partition, order, span }: WindowExpr,
): readonly TableScan[] {
  const { relation } = node;
  const time = order[0]?.field;
  if (time === undefined || order[0]!.descending || !isField(args[0], time) || partition.includes(time)) return scans;
  const ended = scans.find(({ denotation, versionsRemovedBy }) => {
    const isOwn =
      denotation.class === 'IsMultiVersion' && denotation.time === time && sameSet(partition, entityKey(denotation));
    return isOwn && isKey(relation, denotation.grain) && !versionsRemovedBy && !denotation.until;
  });
  if (ended) return scans.map((it) => (it === ended ? { ...it, denotation: { ...it.denotation, until: end } } : it));
  const grain = [...partition, time];
  if (!isKey(relation, grain)) return scans;
  const denotation = { class: 'IsMultiVersion', grain, time, until: end } as const;
  return [...scans, { ...scanOf(collectionsRead([node])[0]!, span), denotation, readsChanges: true, isTimeline: true }];
}

/** A timeline that is joined back on its time starts at the other side's field as well. */
export function timelinesJoinedBack(scan: TableScan, conditions: readonly Expr[]): TableScan[] {
  const { denotation, isTimeline } = scan;
  return (isTimeline ? conditions : []).flatMap((condition) => {
    const [own, other] = isField(condition.args[0], denotation.time) ? condition.args : condition.args.toReversed();
    if (!isOperator(condition, '=') || !isField(own, denotation.time) || other?.kind !== 'field') return [];
    if (denotation.grain.includes(other.name) || other.name === denotation.until) return [];
    const to = (name: string): string => (name === denotation.time ? other.name : name);
    return [{ ...scan, denotation: renameDenotation(denotation, to) }];
  });
}

/** The scan, whose end a select list may show only with a far date in the place of NULL. */
export function withShownEnd(scan: TableScan, values: readonly Expr[], fields: readonly string[]): TableScan {
  const { denotation } = scan;
  if (denotation.until === undefined || fields.includes(denotation.until)) return scan;
  const index = values.findIndex(
    (value) =>
      value.kind === 'call' &&
      value.name === 'coalesce' &&
      isField(value.args[0], denotation.until) &&
      isFarFuture(value.args[1]),
  );
  return index < 0 ? scan : { ...scan, denotation: { ...denotation, until: fields[index] } };
}
