import type { Checker } from '../checker.js';
import { replace } from '../diagnostics/diagnostic.js';
import { condition, type Expr } from '../expr/expr.js';
import { formatPeriod, periodStart } from '../expr/periods.js';
import { listed, quote, sameSet } from '../names.js';
import type { Obligation } from '../plan/obligation.js';
import type { Collection, PlanNode } from '../plan/plan.js';
import { excerpt } from '../source.js';
import { cutsOf } from '../theory/partial.js';
import { findField, type PartialTotal } from '../theory/relation.js';
import type { Site } from './step.js';

/** The step that keeps just the rows which the target lacks, unless a later one can bring the others back. */
function exclusionOf(flow: PlanNode, target: Collection): PlanNode | undefined {
  const { grain } = target.node.relation.denotation;
  for (let node = flow; node.operation.kind !== 'read'; node = node.operation.input) {
    const { operation } = node;
    if (operation.kind === 'group' || (operation.kind === 'set' && operation.operator !== 'diff')) return undefined;
    if (operation.kind !== 'set' && !(operation.kind === 'join' && operation.mode === 'anti')) continue;
    const keys =
      'pairs' in operation ? operation.pairs.flatMap(({ left, right }) => (left === right ? [left] : [])) : grain;
    if (isAllOf(operation.right, target) && sameSet(keys, grain)) return node;
  }
  return undefined;
}

function isAllOf(rows: PlanNode, target: Collection): boolean {
  while (rows.operation.kind === 'same' || rows.operation.kind === 'project') rows = rows.operation.input;
  return rows === target.node;
}

/** What goes wrong when a flow that left rows unread is written as if it were whole. */
export function checkPartialWrite(checker: Checker, step: Site, flow: PlanNode, target: Collection): Obligation[] {
  const cuts = cutsOf(flow.relation);
  const name = quote(target.name);
  const cut = step.name === 'merge-delete' ? cuts[0] : cuts.find(({ before }) => before === target);
  const deletes = step.name === 'merge-delete' || step.name === 'replace';
  const deleting = deletes && (cut ?? exclusionOf(flow, target))?.span;
  if (deleting) {
    checker.fail('partial-delete', {
      span: step.span,
      title: `${quote(step.name)} would delete the rows of ${name} that were only left unread`,
      label: `${quote(excerpt(deleting))} keeps just a part of the rows`,
      related: [{ span: deleting, label: 'rows are left out here' }],
      help: 'write the part with `upsert`, or read the whole source',
      fixes: [{ title: 'Replace with `upsert`', edits: [replace(step.keyword, 'upsert')] }],
    });
  }
  if (deletes) return [];

  const totals = target.node.relation.fields.flatMap(({ name }) =>
    (findField(flow.relation, name)?.partialTotals ?? []).map((total) => ({ ...total, name })),
  );
  // The latest time in a window is the right start for the version that it makes.
  const start = step.name.startsWith('commit-') ? target.node.relation.denotation.time : undefined;
  const cutShort = totals.find(({ period, name }) => !period && name !== start);
  if (cutShort) {
    checker.report('partial-aggregate', {
      span: step.span,
      title: `${quote(cutShort.name)} covers one run's rows, and would be stored in ${name} as the whole`,
      label: `a group can have rows that ${quote(excerpt(cutShort.cut.span))} left out`,
      related: [
        { span: cutShort.cut.span, label: 'rows are left out here' },
        { span: cutShort.aggregate, label: 'computed over the rest' },
      ],
      help: 'use the changed rows only to find the groups, with `semi-join`, and total each over all its rows; or group by time',
    });
  }

  const periodic = new Map(
    totals
      .filter(({ period }) => period)
      .map((total) => [`${total.cut.span.start} ${formatPeriod(total.period!)}`, total]),
  );
  return [...periodic.values()].flatMap((total) => alignment(total, step, flow));
}

/** An upsert up to `now` may end inside a period: that period's total is all there is, and a later run overwrites it. */
function alignment({ cut, period }: PartialTotal, step: Site, subject: PlanNode): Obligation[] {
  const { span } = cut;
  const bounds = cut.bounds!.filter(
    (bound, index) => !(index === 1 && bound.kind === 'now' && step.name.endsWith('upsert')),
  );
  const isAligned = (bound: Expr): Expr => condition('=', [periodStart(bound, period!), bound], span);
  const predicate = bounds.map(isAligned).reduce((a, b) => condition('and', [a, b], span));
  const names = listed(bounds.map((bound) => quote(excerpt(bound.span))));
  const claim = `${names} ${bounds.length > 1 ? 'lie' : 'lies'} on the start of a whole ${formatPeriod(period!)}, so that no total is cut short`;
  return [{ test: { kind: 'aligned', predicate }, subject, layer: 'contract', claim, span }];
}
