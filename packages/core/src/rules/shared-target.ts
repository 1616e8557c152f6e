import { holdsJustThePart, partialReadsOf } from '../analysis/partial.js';
import type { Wording } from '../base/message.js';
import { quote } from '../base/names.js';
import type { Span } from '../base/source.js';
import { deletesOthers } from '../plan/applies.js';
import { canonicalText } from '../plan/expr/expr.js';
import type { PlanNode } from '../plan/plan.js';
import { findField, storedFields } from '../plan/relation.js';
import { nodesOf, spineOf } from '../plan/walk.js';
import { collectionsFeeding } from '../plan/writers.js';
import { defineRule, type Located } from './rule.js';
import type { Loading, Writing } from './subjects.js';

interface SharedTarget extends Located {
  /** This write deletes the other's rows; or the other deletes this one's for good; or their totals share a key. */
  readonly kind: 'deletes' | 'deleted' | 'totals';
  readonly apply: string;
  readonly target: string;
  readonly other: Span;
}

const isTotals = ({ flow, target }: Writing): boolean =>
  storedFields(target.node.relation).some(({ name }) => findField(flow.relation, name)?.isSum);

/** What a step does, however it is laid out. Its other side is told by its steps and the collections that it reads. */
function actionOf({ step, operation: it }: PlanNode): string {
  const conditions = ['predicate' in it && it.predicate, 'at' in it && it.at, 'asof' in it && it.asof];
  return JSON.stringify([
    step,
    conditions.map((expr) => expr && canonicalText(expr)),
    'pairs' in it && it.pairs.map(({ left, right }) => [left, right]),
    it.kind === 'pick' && [it.partition, it.order.map(({ field, descending }) => [field, descending])],
    it.kind === 'explode' && it.list,
    'right' in it && nodesOf([it.right]).map(({ step, name }) => [step, name]),
  ]);
}

/** The steps that drop rows for good. A capture only leaves them to another run. */
function narrowingsOf(flow: PlanNode): string[] {
  const count = ({ relation }: PlanNode): number => partialReadsOf(relation).length;
  return spineOf(flow).flatMap((node) => {
    const { operation } = node;
    const keepsAll =
      ['read', 'same', 'project', 'group'].includes(operation.kind) ||
      ('mode' in operation && operation.mode === 'left');
    const isCapture = 'input' in operation && count(node) > count(operation.input);
    return keepsAll || isCapture ? [] : [actionOf(node)];
  });
}

/** Whether a flow starts from the same collection as the other, and drops no rows that the other keeps. */
function covers(flow: PlanNode, other: PlanNode): boolean {
  const theirs = narrowingsOf(other);
  return (
    flow.relation.readFrom !== undefined &&
    flow.relation.readFrom.collection === other.relation.readFrom?.collection &&
    narrowingsOf(flow).every((text) => theirs.includes(text))
  );
}

function clash(write: Loading, earlier: Writing): SharedTarget['kind'] | undefined {
  const { step, flow, target } = write;
  // It has seen what the other wrote, so it may mean to change that.
  if (collectionsFeeding([flow]).includes(target)) return undefined;
  if (covers(flow, earlier.flow)) return undefined;
  if (deletesOthers(step.name)) return 'deletes';
  // The next run's delete takes the rows of this one, and only a flow that compares with the target brings them back.
  const isOfOneLoad = partialReadsOf(flow.relation).some(({ before }) => before !== target);
  if (isOfOneLoad && holdsJustThePart(earlier.step.name, earlier.flow, target)) return 'deleted';
  return isTotals(write) && isTotals(earlier) && !write.isApartFrom(earlier) ? 'totals' : undefined;
}

function load(loading: Loading): SharedTarget | undefined {
  const { step, target } = loading;
  for (const earlier of loading.earlier.toReversed()) {
    const kind = clash(loading, earlier);
    if (kind) return { kind, span: step.span, apply: step.name, target: target.name, other: earlier.step.span };
  }
  return undefined;
}

function inDesign({ kind, apply, target, other }: SharedTarget): Wording {
  const titles = {
    deletes: `${quote(apply)} would delete the rows that another pipeline has just written to ${quote(target)}`,
    deleted: `the rows that this adds to ${quote(target)} would be deleted by another pipeline in the next run`,
    totals: `where two pipelines have a total for the same key, ${quote(target)} would keep only one`,
  };
  return {
    title: titles[kind],
    related: [{ span: other, label: 'the other one, which runs first' }],
    help:
      kind === 'totals'
        ? 'bring the rows together with `union` before the grouping, or put a field in the grain that tells the two apart'
        : 'bring the rows together with `union`, and write them once',
  };
}

export const sharedTarget = defineRule({
  code: 'shared-target',
  severity: 'warning',
  layer: 'class',
  summary: 'One writer of a target undoes the work of another.',
  explanation:
    "It deletes the other's rows, or both write totals and nothing shows that their keys differ. A pipeline that " +
    'reads the target is taken to mean what it does to it, and one that has all the rows of the other loses none.',
  examples: {
    wrong: `
      pipeline a = customers |> filter(customer_id < 100) |> upsert customer_copy
      pipeline b = customers |> filter(customer_id >= 100) |> merge-delete customer_copy -- warning: shared-target`,
    right: `
      pipeline a = customers |> filter(customer_id < 100) |> upsert customer_copy
      pipeline b = customers |> filter(customer_id >= 100) |> upsert customer_copy`,
  },
  checks: { load },
  inDesign,
});
