// Rows that are chosen by comparing them with others, when a capture has left some of those others unread:
//
//   orders |> delta(lo, hi) |> pick {customer_id} shipping desc           the dearest order of this run, not of all
//   ... |> groupby-entity {customer_id} {n = count(*)} |> filter(n > 5)   the count is of this run
//
// A choice by time is the exception. The latest row of this run is the latest of all, and the earliest row of the first
// run that has one is the earliest of all. So it is right if the target holds one row for each partition, and keeps the
// right one.
import type { Span } from '../base/source.js';
import type { Attr } from '../plan/dependencies.js';
import { conjunctsOf, fieldsRead, isOperator, type Expr, type SortKey } from '../plan/expr/expr.js';
import { makerOf } from '../plan/maker.js';
import type { Operation, PlanNode } from '../plan/plan.js';
import type { PartialTotal } from '../plan/provenance.js';
import { fieldOf, findField, type Relation } from '../plan/relation.js';
import { analysis, comparesRows, isUnion } from '../plan/walk.js';
import { Groups } from './groups.js';
import { splitBy } from './totals.js';

export interface PartialChoice extends PartialTotal {
  /** The step that keeps or drops the rows. */
  readonly step: Span;
  /** While it is a choice by time, and no later step has compared the chosen rows. */
  readonly byTime?: { readonly keeps: 'latest' | 'earliest'; readonly partition: readonly Attr[] };
}

const MOST_CHOICES = 16;

function firstOfEach(step: Span, groups: Groups, [first]: readonly SortKey[]): PartialChoice[] {
  return splitBy(step, groups).map((total) => {
    const { bounds, unit } = total.read;
    const isByTime = first && bounds && fieldOf(groups.relation, first.field).attr === unit;
    const keeps = first?.descending ? 'latest' : 'earliest';
    return { ...total, step, byTime: isByTime ? { keeps, partition: groups.attrs } : undefined };
  });
}

function decidedBy(step: Span, relation: Relation, names: readonly string[]): PartialChoice[] {
  return names.flatMap((name) => findField(relation, name)?.partialTotals ?? []).map((total) => ({ ...total, step }));
}

/** `filter(n = 1)` on a ranking is a `pick`. */
function filtered(step: Span, input: PlanNode, test: Expr): PartialChoice[] {
  const [field, value] = test.args;
  if (isOperator(test, '=') && field!.kind === 'field' && value!.kind === 'literal' && value!.value === '1') {
    const { node, expr } = makerOf(input, field!.name);
    const isRanking = expr?.kind === 'window' && ['row_number', 'rank', 'dense_rank'].includes(expr.name);
    if (isRanking && node.operation.kind === 'project' && node.relation.row === input.relation.row) {
      const { relation } = node.operation.input;
      const ordering = expr.order.map((key) => key.field);
      return [
        ...firstOfEach(step, new Groups(relation, expr.partition), expr.order),
        ...decidedBy(step, relation, ordering),
      ];
    }
  }
  return decidedBy(step, input.relation, fieldsRead(test));
}

function madeBy({ span, relation }: PlanNode, operation: Operation): PartialChoice[] {
  switch (operation.kind) {
    case 'pick': {
      const { input, partition, order } = operation;
      return [
        ...firstOfEach(span, new Groups(input.relation, partition), order),
        ...decidedBy(span, input.relation, [...partition, ...order.map(({ field }) => field)]),
      ];
    }
    case 'filter':
      return conjunctsOf(operation.predicate).flatMap((test) => filtered(span, operation.input, test));
    case 'group':
      return decidedBy(span, operation.input.relation, operation.keys);
    case 'join': {
      const tested = operation.predicate ? fieldsRead(operation.predicate) : [];
      return decidedBy(span, relation, [...operation.pairs.map(({ left }) => left), ...tested]);
    }
    default:
      return [];
  }
}

const settled = (choice: PartialChoice): PartialChoice => ({ ...choice, byTime: undefined });

/** The choices behind a flow. Those of a flow that only says which keys to work out again are no fault. */
export const partialChoicesIn = analysis<readonly PartialChoice[]>((node, of) => {
  const { operation } = node;
  if (operation.kind === 'read') return [];
  const own = comparesRows(operation) ? of(operation.input).map(settled) : of(operation.input);
  // The attributes of another flow mean nothing here. A latest row that a join finds is right wherever it is found.
  const theirs = 'right' in operation && operation.kind !== 'changed' ? of(operation.right) : [];
  const joined = theirs.filter(({ byTime }) => byTime?.keeps !== 'latest').map(settled);
  const all = isUnion(operation) ? own.filter(({ byTime }) => byTime?.keeps !== 'latest').map(settled) : own;
  return [...all, ...joined, ...madeBy(node, operation)].slice(0, MOST_CHOICES);
});
