import {
  closureOf,
  collectionsRead,
  conjunctsOf,
  determines,
  disjunctsOf,
  entityKey,
  fieldOf,
  fieldsRead,
  isKey,
  isOperator,
  listed,
  quote,
  renameDenotation,
  sameSet,
} from '@pdl/core';
import type { Expr, PlanNode, Relation, WindowExpr } from '@pdl/core';
import { as, functionName, someBelow, type ColumnRef, type Node } from './ast.js';
import type { Context } from './context.js';
import type { Frame } from './frame.js';
import { knowing, type Reading } from './table.js';
import { isFarFuture, type Determined } from './values.js';

export function isHistory({ denotation }: Reading): boolean {
  return denotation.class === 'IsMultiVersion';
}

export function isOpenHistory(reading: Reading, relation: Relation): boolean {
  const { denotation, isWindowed, isJoined } = reading;
  const others = relation.denotation.grain.filter((name) => name !== denotation.time);
  if (isJoined && isKey(relation, others)) return false;
  return isHistory(reading) && !isWindowed && !determines(relation, entityKey(denotation), denotation.time!);
}

/** The fields that differ between the versions of one entity. */
function varying({ denotation }: Reading, relation: Relation, fields: readonly string[]): string[] {
  const [stable, own] = [closureOf(relation, entityKey(denotation)), closureOf(relation, denotation.grain)];
  return fields.filter((name) => !stable.has(fieldOf(relation, name).attr) && own.has(fieldOf(relation, name).attr));
}

/** Whether these fields, and the conditions so far, ask only which entities there are. Every version says the same of that. */
export function asksForEntities(reading: Reading, relation: Relation, fields: readonly string[]): boolean {
  return !reading.isSifted && varying(reading, relation, fields).length === 0;
}

/** Reports a read of every version, and gives the rows, about which nothing more will be said. */
export function refuseHistory(
  context: Context,
  { collection, span }: Reading,
  node: PlanNode,
  title: string,
): PlanNode {
  if (context.allows('missing-checkout', span)) return node;
  const { denotation, grainSpan } = collection.node.relation;
  const { time, until, current } = denotation;
  const latest = current
    ? `\`WHERE ${current}\``
    : until
      ? `\`WHERE ${until} IS NULL\``
      : `the latest ${quote(time!)} of each ${listed(entityKey(denotation))}`;
  const interval = until
    ? `, or the one in force with \`x >= ${time} AND (x < ${until} OR ${until} IS NULL)\`; BETWEEN takes two versions at their border`
    : '';
  if (!node.relation.tainted) {
    context.report('missing-checkout', {
      span,
      title,
      label: `each ${listed(entityKey(denotation))} has a row for every ${time}`,
      related: [{ span: grainSpan, label: 'the grain of the history' }],
      help: `keep the current version with ${latest}${interval}`,
    });
  }
  return knowing(node, { ...node.relation, tainted: true });
}

const isField = (expr: Expr | undefined, name: string | undefined): boolean =>
  expr?.kind === 'field' && expr.name === name;

/** `low < high` or `low <= high`, whichever way it is written. */
function ordering(condition: Expr): { low: Expr; high: Expr; strict: boolean } | undefined {
  if (condition.kind !== 'operator' || !['<', '<=', '>', '>='].includes(condition.operator)) return undefined;
  const [low, high] = condition.operator.startsWith('<') ? condition.args : condition.args.toReversed();
  return { low: low!, high: high!, strict: condition.operator.length === 1 };
}

/** Whether the condition keeps only versions that have not ended. */
function keepsLast(condition: Expr, { until, current }: Reading['denotation']): boolean {
  return disjunctsOf(condition).every((part) => {
    const [a, b] = part.args;
    if (isField(part, current) || (isOperator(part, 'is-null') && isField(a, until))) return true;
    if (!isOperator(part, '=')) return false;
    const says = (field: Expr, value: Expr): boolean => {
      const isTrue =
        value.kind === 'literal'
          ? value.value === true
          : value.kind === 'call' && /^(1|true|t|y)$/i.test(String((value.args[0] as { value?: unknown }).value));
      const end = field.kind === 'call' && field.name === 'coalesce' ? field.args[0] : field;
      return (isField(field, current) && isTrue) || (isField(end, until) && isFarFuture(value));
    };
    return says(a!, b!) || says(b!, a!);
  });
}

/** The time that the condition puts before a version's end, which may be open. */
function beforeEnd(condition: Expr, denotation: Reading['denotation']): { at: Expr; strict: boolean } | undefined {
  const [bound, ...others] = disjunctsOf(condition).filter((part) => !keepsLast(part, denotation));
  const order = bound && others.length === 0 ? ordering(bound) : undefined;
  const end = order?.high.kind === 'call' && order.high.name === 'coalesce' ? order.high.args[0] : order?.high;
  return order && isField(end, denotation.until) ? { at: order.low, strict: order.strict } : undefined;
}

/**
 * What conditions say about a history's versions. Versions do not overlap, so one is open, one is current, and one holds
 * any point in time: provided that the interval is open at one end, as two versions share their border.
 */
export function versionFacts(
  reading: Reading,
  conditions: readonly Expr[],
  textOf: (expr: Expr) => string | undefined,
): Determined[] {
  const { denotation } = reading;
  const { time } = denotation;
  const entity = denotation.grain.filter((name) => name !== time);
  // A row that an outer join padded has no end either, and no entity key sets it apart from a timeline's last.
  if (!reading.isTimeline && conditions.some((condition) => keepsLast(condition, denotation)))
    return [{ from: entity, to: time! }];
  const starts = conditions.flatMap((condition) => ordering(condition) ?? []).filter(({ low }) => isField(low, time));
  return conditions.flatMap((condition) => {
    const end = beforeEnd(condition, denotation);
    const holds = end && starts.some(({ high, strict }) => textOf(high) === textOf(end.at) && (strict || end.strict));
    return holds ? [{ from: [...entity, ...fieldsRead(end.at)], to: time! }] : [];
  });
}

/** The reading, once these conditions have been applied to it. */
export function afterConditions(reading: Reading, conditions: readonly Expr[], relation: Relation): Reading {
  const { denotation } = reading;
  const isFixed = (expr: Expr): boolean => fieldsRead(expr).length === 0;
  const bounds = conditions.flatMap((condition) => {
    const [value, low, high] = condition.args;
    return isOperator(condition, 'between')
      ? [
          { low: low!, high: value! },
          { low: value!, high: high! },
        ]
      : (ordering(condition) ?? []);
  });
  // Versions that start after a fixed time are the changes since then.
  const isWindowed =
    reading.isWindowed || bounds.some(({ low, high }) => isField(high, denotation.time) && isFixed(low));
  const sifting = conditions
    .flatMap(conjunctsOf)
    .find((condition) => varying(reading, relation, fieldsRead(condition)).some((name) => name !== denotation.time));
  const thinning = denotation.until === undefined && isOpenHistory(reading, relation) ? sifting : undefined;
  return {
    ...reading,
    isWindowed,
    isSifted: reading.isSifted || sifting !== undefined,
    thinnedBy: reading.thinnedBy ?? thinning?.span,
  };
}

/** Whether a window, an aggregate or DISTINCT ON reads the time, and so may yet choose a version. */
function mayChoose(frame: Frame, { denotation }: Reading): boolean {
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
 * stays open if its versions are the rows of the result, or if one may yet be chosen. Anything else repeats rows once
 * for each version.
 */
export function checkJoinedHistories(frame: Frame): void {
  if (frame.items.length < 2) return;
  frame.readings = frame.readings.flatMap((reading) => {
    const { relation } = frame.node;
    if (!isOpenHistory(reading, relation)) return reading.isJoined ? [] : reading;
    const home = frame.items.find((item) => item.readings.includes(reading.span))!;
    const known = closureOf(
      relation,
      frame.items.filter((item) => item !== home).flatMap((item) => item.grain),
    );
    if (reading.denotation.grain.every((name) => known.has(fieldOf(relation, name).attr))) return [];
    if (isKey(relation, home.grain)) return reading;
    if (mayChoose(frame, reading)) return { ...reading, isJoined: true };
    const title = `each row would be matched to every version in ${quote(reading.collection.name)}`;
    frame.node = refuseHistory(frame.context, reading, frame.node, title);
    return reading;
  });
}

/** The readings, given that the field `end` is this `lead`. If that is the next time in its partition, it ends the row. */
export function endingAt(
  { readings, node }: Frame,
  end: string,
  { args, partition, order, span }: WindowExpr,
): readonly Reading[] {
  const { relation } = node;
  const time = order[0]?.field;
  if (time === undefined || order[0]!.descending || !isField(args[0], time) || partition.includes(time))
    return readings;
  const ended = readings.find(({ denotation, thinnedBy }) => {
    const isOwn =
      denotation.class === 'IsMultiVersion' && denotation.time === time && sameSet(partition, entityKey(denotation));
    return isOwn && isKey(relation, denotation.grain) && !thinnedBy && !denotation.until;
  });
  if (ended) return readings.map((it) => (it === ended ? { ...it, denotation: { ...it.denotation, until: end } } : it));
  const grain = [...partition, time];
  if (!isKey(relation, grain)) return readings;
  const denotation = { class: 'IsMultiVersion', grain, time, until: end } as const;
  return [
    ...readings,
    { collection: collectionsRead([node])[0]!, denotation, span, isWindowed: true, isTimeline: true },
  ];
}

/** A timeline that is joined back on its time starts at the other side's field as well. */
export function restarted(reading: Reading, conditions: readonly Expr[]): Reading[] {
  const { denotation, isTimeline } = reading;
  return (isTimeline ? conditions : []).flatMap((condition) => {
    const [own, other] = isField(condition.args[0], denotation.time) ? condition.args : condition.args.toReversed();
    if (!isOperator(condition, '=') || !isField(own, denotation.time) || other?.kind !== 'field') return [];
    if (denotation.grain.includes(other.name) || other.name === denotation.until) return [];
    const to = (name: string): string => (name === denotation.time ? other.name : name);
    return [{ ...reading, denotation: renameDenotation(denotation, to) }];
  });
}

/** The reading, whose end a select list may show only with a far date in the place of NULL. */
export function withShownEnd(reading: Reading, values: readonly Expr[], fields: readonly string[]): Reading {
  const { denotation } = reading;
  if (denotation.until === undefined || fields.includes(denotation.until)) return reading;
  const index = values.findIndex(
    (value) =>
      value.kind === 'call' &&
      value.name === 'coalesce' &&
      isField(value.args[0], denotation.until) &&
      isFarFuture(value.args[1]),
  );
  return index < 0 ? reading : { ...reading, denotation: { ...denotation, until: fields[index] } };
}
