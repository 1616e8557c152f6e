// Steps that are sound as written, and that show their author to have meant something else.
import type { Checker } from '../checker.js';
import { rowsOf } from '../claims/claim.js';
import { replace } from '../diagnostics/diagnostic.js';
import { partsOf, type Expr } from '../expr/expr.js';
import { quote } from '../names.js';
import { makerOf } from '../plan/maker.js';
import type { JoinPair, Operation, PlanNode } from '../plan/plan.js';
import { inputsOf, nodesOf } from '../plan/walk.js';
import { excerpt, textOf } from '../source.js';
import { fieldOf, type Relation } from '../theory/relation.js';
import { headOf, type Step } from './step.js';

/** The field that a `coalesce` stands ready for, itself or as a total, though it is never NULL. */
function needlessDefault(expr: Expr): string | undefined {
  const first = expr.kind === 'call' && expr.name === 'coalesce' ? expr.args[0] : undefined;
  const value = first?.kind === 'aggregate' && first.name !== 'count' ? first.args[0] : first;
  return value?.kind === 'field' && !first!.nullable ? value.name : undefined;
}

function passesThrough(flow: PlanNode, node: PlanNode): boolean {
  return nodesOf([flow], undefined, ({ operation }) => inputsOf(operation).slice(0, 1)).includes(node);
}

/** A group with no rows has no total, and a `lookup` of the totals drops the very rows that a default is for. */
function warnOfLostDefault(checker: Checker, input: PlanNode, expr: Expr): void {
  for (const part of partsOf(expr)) {
    const field = needlessDefault(part);
    if (field === undefined) continue;
    const { node, name } = makerOf(input, field);
    const { operation, step, span } = node;
    if (step !== 'lookup' || operation.kind !== 'join') continue;
    const total = makerOf(operation.right, operation.added.find(({ to }) => to === name)!.from);
    const grouping = total.node.operation;
    // Each of the rows that were grouped has its group.
    if (grouping.kind !== 'group' || passesThrough(operation.input, rowsOf(grouping.input))) continue;
    const keyword = { ...span, end: span.start + step.length };
    const isHere = span.file === part.span.file && textOf(keyword) === step;
    return checker.report('chasm-trap', {
      span: part.span,
      title: `the rows that have no ${quote(field)} are gone before they get this default`,
      related: [{ span, label: `${quote(excerpt(span))} drops a row with no match` }],
      help: 'keep them with `augment`, or leave `coalesce` out if you mean to drop them',
      fixes: isHere ? [{ title: 'Change `lookup` to `augment`', edits: [replace(keyword, 'augment')] }] : [],
    });
  }
}

/** A hub and its satellite both have a load date, and a match by name takes it for a part of the key. */
function warnOfMatchedMetadata(
  checker: Checker,
  step: Step<'join'>,
  primary: Relation,
  pairs: readonly JoinPair[],
): void {
  const history = step.other.node.relation;
  const pair = pairs.find(({ right }) => right === history.denotation.time);
  if (
    step.on ||
    step.asof ||
    !pair ||
    history.denotation.class !== 'IsMultiVersion' ||
    fieldOf(primary, pair.left).role !== 'metadata'
  )
    return;
  checker.report('stale-version', {
    span: headOf(step),
    title: `each row would get the version that starts at its own ${quote(pair.left)}, or none`,
    label: 'that field is metadata, and is matched by its name alone',
    related: [{ span: fieldOf(primary, pair.left).span, label: 'this field' }],
    help: 'read the history with `checkout now` for the current state, or write the key with `on` if you mean it',
  });
}

export function warnOfSlips(checker: Checker, step: Step, operation: Operation): void {
  if ('outputs' in operation)
    for (const { expr } of operation.outputs)
      if (expr.kind !== 'field') warnOfLostDefault(checker, operation.input, expr);
  if (operation.kind === 'join' && operation.added.length > 0 && 'asofPlace' in step)
    warnOfMatchedMetadata(checker, step, operation.input.relation, operation.pairs);
}
