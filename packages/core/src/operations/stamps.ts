// A stamp is new on every run, so a comparison that takes it in finds every row changed.
import type { Checker } from '../checker.js';
import type { Expr } from '../expr/expr.js';
import { quote } from '../names.js';
import { makerOf } from '../plan/maker.js';
import type { PlanNode, Write } from '../plan/plan.js';
import { nodesOf } from '../plan/walk.js';
import { fieldOf, findField, payloadOf } from '../theory/relation.js';
import { isTemporal } from '../types.js';
import type { Site } from './step.js';

/** `now` or a time that the run is given: as it is, converted, or hashed. */
function isStamp(rows: PlanNode, name: string): boolean {
  const seen = new Set<Expr>();
  const pending: { expr: Expr; over: PlanNode }[] = [];
  const follow = (from: PlanNode, field: string): void => {
    const { node, expr } = makerOf(from, field);
    if (expr && !seen.has(expr) && 'input' in node.operation) pending.push({ expr, over: node.operation.input });
    if (expr) seen.add(expr);
  };
  follow(rows, name);
  for (const { expr, over } of pending) {
    if (expr.kind === 'now' || (expr.kind === 'param' && isTemporal(expr.type))) return true;
    if (expr.kind === 'field') follow(over, expr.name);
    else if (expr.kind === 'cast' || (expr.kind === 'call' && expr.name === 'hash'))
      for (const arg of expr.args) pending.push({ expr: arg, over });
  }
  return false;
}

export function warnOfStamp(
  checker: Checker,
  step: Site,
  rows: PlanNode,
  compared: readonly string[],
  stored: PlanNode,
): void {
  const stamp = compared.find((name) => isStamp(rows, name));
  if (stamp === undefined) return;
  checker.report('always-changed', {
    span: step.span,
    title: `${quote(step.name)} would find every row changed on every run`,
    label: `it compares ${quote(stamp)}, which comes from the time of the run`,
    related: [{ span: fieldOf(stored.relation, stamp).span, label: 'this field is payload' }],
    help: 'declare that field as `metadata`',
  });
}

function dropsKnownRows({ operation }: PlanNode): boolean {
  if (operation.kind === 'set') return operation.operator === 'diff';
  return operation.kind === 'changed' || (operation.kind === 'join' && operation.mode === 'anti');
}

/** Versions that are dated by the run restate every entity, unless the flow has itself kept only those that changed. */
export function checkCommittedStamps(
  checker: Checker,
  step: Site,
  { flow, target }: Pick<Write, 'flow' | 'target'>,
): void {
  const { relation } = target.node;
  if (!isStamp(flow, relation.denotation.time!) || nodesOf([flow]).some(dropsKnownRows)) return;
  const compared = payloadOf(relation).filter((name) => findField(flow.relation, name));
  warnOfStamp(checker, step, flow, compared, target.node);
}
