// Values that are worked out from several rows, so that one more row changes them though no stored field changes:
//
//   orders |> groupby-entity {customer_id} {n = count(*)}       a customer's next order shifts `n`
//   orders |> pick {customer_id} ordered_at desc                and every field of the latest order
//
// Rows are taken to come in the order of their time. So the earliest row stays as it is, and so do the rows of one time.
import type { Span } from '../base/source.js';
import { hasTime } from '../plan/denotation.js';
import { fieldsRead, partsOf, type AggregateExpr, type SortKey, type WindowExpr } from '../plan/expr/expr.js';
import { isTimeOfRun, makerOf } from '../plan/maker.js';
import type { Operation, PlanNode } from '../plan/plan.js';
import { determines, fieldOf, findField, type Relation } from '../plan/relation.js';
import { isTemporal } from '../plan/types.js';

export interface Shift {
  readonly field: string;
  /** What works it out. */
  readonly span: Span;
}

/** The order in which the rows that a window takes values from come first. For `lead` that is the reverse of its own. */
function orderSeenBy({ name, order }: WindowExpr): readonly SortKey[] {
  return name === 'lead' ? order.map((key) => ({ ...key, descending: !key.descending })) : order;
}

/** Whether later rows fall into other partitions, or after the rows that are there. */
function goesByTime(input: Relation, partition: readonly string[], [first]: readonly SortKey[]): boolean {
  const names = first && !first.descending ? [...partition, first.field] : partition;
  return names.map((name) => fieldOf(input, name)).some(({ type, truncates }) => isTemporal(type) && !truncates);
}

function isSettled(total: AggregateExpr | WindowExpr, input: Relation, keys: readonly string[]): boolean {
  const [partition, order] = total.kind === 'window' ? [total.partition, orderSeenBy(total)] : [keys, []];
  if (goesByTime(input, partition, order) || (total.name === 'min' && isTemporal(total.type))) return true;
  const isExtreme = total.name === 'min' || total.name === 'max';
  return isExtreme && fieldsRead(total).every((name) => determines(input, partition, name));
}

/** If this very step makes the field shift, so that a value which it had may be left with no row. */
export function shiftIn({ operation, span }: PlanNode, field: string): Shift | undefined {
  if (operation.kind === 'pick') {
    const { input, partition, order } = operation;
    const isSteady = goesByTime(input.relation, partition, order) || determines(input.relation, partition, field);
    return isSteady ? undefined : { field, span };
  }
  if (!('outputs' in operation)) return undefined;
  const keys = operation.kind === 'group' ? operation.keys : [];
  const total = operation.outputs
    .flatMap(({ name, expr }) => (name === field ? partsOf(expr) : []))
    .filter((part) => part.kind === 'aggregate' || part.kind === 'window')
    // Row numbers have no gaps, so more rows leave none of them out.
    .find((part) => part.name !== 'row_number' && !isSettled(part, operation.input.relation, keys));
  return total && { field, span: total.span };
}

/** Whether the row that a `pick` took can change, and so give way to one that has not. Events and versions stay as they are. */
function canGiveWay({ input: { relation }, partition, order }: Operation & { kind: 'pick' }): boolean {
  const { class: behavior, grain } = relation.denotation;
  if (hasTime(behavior) && !relation.versionsRemovedBy) return false;
  return [...partition, ...order.map(({ field }) => field)].some((name) => !grain.includes(name));
}

/** Whether the step has a window or a `pick` by which a later row changes rows that do not agree with it on the key. */
export function shiftsAcross({ operation }: PlanNode, key: readonly string[]): boolean {
  if (operation.kind !== 'project' && operation.kind !== 'pick') return false;
  const { relation } = operation.input;
  const isWithinKey = ({ partition }: Pick<WindowExpr, 'partition'>): boolean =>
    key.every((name) => findField(relation, name) && determines(relation, partition, name));
  if (operation.kind === 'pick') return canGiveWay(operation) && !isWithinKey(operation);
  return operation.outputs
    .flatMap(({ expr }) => partsOf(expr))
    .some((part) => part.kind === 'window' && !isSettled(part, relation, []) && !isWithinKey(part));
}

/** A window's value among these fields that a later row can shift. None can if it goes by the rows' time, or within it. */
export function shiftingWindowIn(flow: PlanNode, names: readonly string[]): Shift | undefined {
  if (names.some((name) => isTimeOfRun(flow, name))) return undefined;
  for (const field of names) {
    const { node, expr } = makerOf(flow, field);
    if (expr?.kind !== 'window' || !('input' in node.operation)) continue;
    const { input } = node.operation;
    // What a capture does to a rank is for `partial-aggregate` to say.
    if (input.relation.partialReads.some(({ bounds }) => bounds)) continue;
    const first = orderSeenBy(expr)
      .slice(0, 1)
      .flatMap((key) => (key.descending ? [] : [key.field]));
    const isTime = (name: string): boolean =>
      name === input.relation.denotation.time && !fieldOf(input.relation, name).truncates;
    if (![...expr.partition, ...first].some(isTime)) return { field, span: expr.span };
  }
  return undefined;
}
