// Following each scan of a history through a query. What a condition or a field says about versions is core's analysis, the
// one that designs have. This file knows where in a query to ask, since SQL may choose a version later than it joins:
//
//   FROM lines l JOIN prices p USING (product_id)     -- every version, for now
//   QUALIFY row_number() OVER (PARTITION BY order_id, line_no ORDER BY since DESC) = 1
import {
  determines,
  fieldOf,
  fieldsRead,
  isHistory,
  findingsIn,
  isError,
  isKey,
  isOpen,
  keepsLatestVersion,
  pointsInTime,
  startBounds,
  testsPayload,
  varyingByVersion,
  withRelation,
} from '@pdl/core';
import type { Expr, HistoryUse, PlanNode, Relation, StartBounds } from '@pdl/core';
import { as, functionName, someBelow, type ColumnRef, type Node } from './ast.js';
import type { Context } from './context.js';
import type { Frame } from './frame.js';
import type { TableScan } from './scans.js';
import type { Determined } from './values.js';

/**
 * Whether these fields, and the conditions so far, ask only which entities there are: every version says the same of that.
 * Or which have changed in a range of time.
 */
export function asksForEntities(scan: TableScan, relation: Relation, fields: readonly string[]): boolean {
  return isRange(scan.bounds) || (!scan.isTestedByVersion && varyingByVersion(relation, scan, fields).length === 0);
}

function isRange(bounds: StartBounds | undefined): boolean {
  return bounds !== undefined && bounds.below && bounds.above;
}

/** Shows the rules a use of the scan, and gives the rows: tainted, if it is refused. `given` is as in `HistoryUse`. */
export function checkUse(
  context: Context,
  node: PlanNode,
  scan: TableScan,
  use: HistoryUse['use'],
  given: readonly string[],
): PlanNode {
  const { relation } = node;
  const { span, collection: table } = scan;
  const findings = findingsIn('history', { span, relation, history: scan, given, use, table });
  if (relation.tainted || findings.every(({ code }) => context.allows(code, span))) return node;
  context.reportFindings(findings);
  return findings.some(isError) ? withRelation(node, { ...relation, tainted: true }) : node;
}

/** What the conditions say about which version of the scan a row is. */
export function versionFacts({ denotation, isTimeline }: TableScan, conditions: readonly Expr[]): Determined[] {
  const { grain, time } = denotation;
  // A row that an outer join padded has no end either, and no entity key sets it apart from a timeline's last.
  const points =
    !isTimeline && keepsLatestVersion(conditions, denotation) ? [[]] : pointsInTime(conditions, denotation);
  return points.map((reads) => ({ from: [...grain.filter((name) => name !== time), ...reads], to: time! }));
}

/** The scan, once these conditions have been applied to it. */
export function afterConditions(scan: TableScan, conditions: readonly Expr[], relation: Relation): TableScan {
  const bounds = startBounds(conditions, scan.denotation, scan.bounds);
  const test = conditions.find((condition) => testsPayload(relation, scan, fieldsRead(condition)));
  return {
    ...scan,
    bounds,
    readsChanges: scan.readsChanges || (isRange(bounds) && !scan.isJoined),
    isTestedByVersion: scan.isTestedByVersion || test !== undefined,
    versionsRemovedBy: scan.versionsRemovedBy ?? (test && isOpen(relation, scan) ? test.span : undefined),
  };
}

/** Whether a window, an aggregate or DISTINCT ON reads the time, and so may yet choose a version. */
function mayChoose(frame: Frame, { denotation }: TableScan): boolean {
  const { expressions = [], qualify, distinct_on: on, order_by: order } = frame.select ?? {};
  const isTime = (node: Node): boolean => {
    const column = as<ColumnRef>(node, 'column');
    return column !== undefined && frame.ownColumn(column)?.field === denotation.time;
  };
  const chooses = (node: Node): boolean =>
    /^(window_function|max|arg_?max|max_by|array_agg)$/.test(functionName(node)) && someBelow(node, isTime);
  const clauses = [...expressions, ...(qualify ? [qualify.this] : [])];
  return (
    clauses.some((node) => someBelow(node, chooses)) || (!!on && !!order?.expressions.some((key) => isTime(key.this)))
  );
}

/**
 * After FROM and WHERE. A history is read rightly if the other tables single out its version; then it is settled. It
 * stays open if its versions are the rows of the result, if one may yet be chosen, or if they are a range of changes, which
 * may only serve to find keys. Anything else repeats rows once for each version.
 */
export function checkJoinedHistories(frame: Frame): void {
  if (frame.items.length < 2) return;
  frame.scans = frame.scans.flatMap((scan) => {
    const { relation } = frame.node;
    // A range of time has several versions of an entity too, and the join repeats rows for each.
    const versions = scan.isTimeline ? scan : { ...scan, readsChanges: false };
    // Once it is padded, another outer join could hide that it has one version for each entity.
    const isPadded = isHistory(scan) && !scan.isTimeline && !!fieldOf(relation, scan.denotation.time!).matched?.length;
    if (!isOpen(relation, versions)) return scan.isJoined || isPadded ? [] : scan;
    const home = frame.items.find((item) => item.scans.includes(scan.span))!;
    const others = frame.items.filter((item) => item !== home).flatMap((item) => item.grain);
    if (scan.denotation.grain.every((name) => determines(relation, others, name))) return scan.readsChanges ? scan : [];
    if (isKey(relation, home.grain)) return scan;
    if (isRange(scan.bounds) || mayChoose(frame, scan)) return { ...versions, isJoined: true };
    frame.node = checkUse(frame.context, frame.node, versions, { kind: 'join' }, others);
    return scan;
  });
}
