// The ends that a flow gives to `commit-upsert`: which field holds them, and which of them are the last word.
//
// A flow that reads only up to some time cannot see what follows a later end. With `delta(January, February)`:
//
//   source                       stored after both windows       January's window again
//   gold  January  February      gold  January  (open)           gold  January  February
//   gold  February (open)
//
// The entity has not ended in February, so the stored end stays.
import { entityKey } from './denotation.js';
import { call, combined, converted, copies, derived, freeName, operate, plainRelation, projected } from './derive.js';
import { fieldExpr, type Expr } from './expr/expr.js';
import { literal } from './expr/literals.js';
import { FAR_FUTURE } from './expr/temporal.js';
import { makerOf } from './maker.js';
import type { JoinPair, Output, PlanNode, Write } from './plan.js';
import { fieldOf, findField, payloadOf, type Field, type Relation } from './relation.js';
import { BOOL, DATE, comparable, isTemporal } from './types.js';

/** A flow on its way into a history. */
export type Commit = Pick<Write, 'apply' | 'flow' | 'span'> & { readonly history: Relation };

export function commitOf({ apply, flow, span, target }: Write): Commit {
  return { apply, flow, span, history: target.node.relation };
}

/** Whether the field ends the versions of some other history than the flow's: one that was joined in, or dated anew. */
function endsOtherVersions(flow: PlanNode, name: string): boolean {
  const { node, name: stored } = makerOf(flow, name);
  if (node.operation.kind !== 'read') return node.operation.kind === 'join';
  const start = makerOf(flow, flow.relation.denotation.time!);
  const { time, until } = node.relation.denotation;
  return stored === until && (start.node !== node || start.name !== time);
}

/**
 * The field in which the flow says when its versions end, if the target can keep that: the `until` of the flow's class, or
 * else a field with the name of the target's.
 */
export function givenEnd({ apply, flow, history }: Commit): Field | undefined {
  const { until, current, time } = history.denotation;
  if (apply !== 'commit-upsert' || (until ?? current) === undefined) return undefined;
  const own = flow.relation.denotation.until;
  const field = findField(flow.relation, own ?? until ?? '');
  if (!field || field.role === 'external' || !comparable(field.type, fieldOf(history, time!).type)) return undefined;
  return own !== undefined || !endsOtherVersions(flow, field.name) ? field : undefined;
}

/** Where a batch holds its own ends. */
export function endName(history: Relation): string {
  return history.denotation.until ?? freeName('ends', history);
}

/** What a batch has beside the target's other fields, if its flow gives ends: the end, and whether it may be current. */
export function endOutputs(commit: Commit): Output[] {
  const { flow, history, span } = commit;
  const given = givenEnd(commit);
  if (!given) return [];
  const { until, current } = history.denotation;
  const type = fieldOf(history, until ?? history.denotation.time!).type;
  let end = converted(fieldExpr(given, span), type);
  if (isTemporal(type)) {
    const isOpen = operate('>=', end, literal(FAR_FUTURE, DATE, span));
    end = operate('case', isOpen, literal(null, type, span), end);
  }
  // A current version may have an end that is still to come.
  const flag = findField(flow.relation, flow.relation.denotation.current ?? '');
  const isFlagged = flag ? [call('coalesce', [fieldExpr(flag, span), literal(false, BOOL, span)])] : [];
  const isLive = isFlagged.reduce((a, b) => operate('or', a, b), operate('is-null', end));
  return [{ name: endName(history), expr: end }, ...(current === undefined ? [] : [{ name: current, expr: isLive }])];
}

function entityPairs({ denotation }: Relation): JoinPair[] {
  return entityKey(denotation).map((name) => ({ left: name, right: name }));
}

/** The stored versions of the entities that the batch has (`semi`) or lacks (`anti`). */
export function storedOf(input: PlanNode, right: PlanNode, mode: 'semi' | 'anti'): PlanNode {
  const operation = { kind: 'join', input, right, mode, pairs: entityPairs(input.relation), added: [] } as const;
  return derived(mode === 'semi' ? 'touched' : 'untouched', input.span, operation, input.relation);
}

/** Whether the rows are the state at one moment, in which every end is still to come. */
function isState({ operation }: PlanNode): boolean {
  while (operation.kind !== 'state' && operation.kind !== 'read') operation = operation.input.operation;
  return operation.kind === 'state';
}

/** TRUE where an end lies beyond the time that the flow has read, so that a version it has not seen may start there. */
export function isUnseen(flow: PlanNode, end: Expr): Expr | undefined {
  if (isState(flow)) return operate('not', operate('is-null', end));
  const { relation } = flow;
  const { attr } = fieldOf(relation, relation.denotation.time!);
  const hi = relation.partialReads.find(({ bounds, unit }) => bounds && unit === attr)?.bounds?.[1];
  return hi && hi.kind !== 'highest' ? operate('>=', end, hi) : undefined;
}

/**
 * The batch, in which a version with an unseen end takes the later one of the stored version that it repeats: a dropped
 * repeat may have followed it.
 */
export function withStoredEnds({ flow, target, span }: Write, batch: PlanNode): PlanNode {
  const history = target.node.relation;
  const { time, until, current } = history.denotation;
  const ends = endName(history);
  const own = (node: PlanNode, name: string): Expr => fieldExpr(fieldOf(node.relation, name), span);
  const unseen = isUnseen(flow, own(batch, ends));
  if (!unseen) return batch;

  const compared = payloadOf(history);
  const taken = [...compared, ...[until, current].filter((name) => name !== undefined)];
  const added = taken.map((from, index) => ({ from, to: freeName(`stored_${index + 1}`, batch.relation) }));
  const columns = added.map(({ from, to }) => ({ ...fieldOf(history, from), name: to, role: undefined }));
  const input = derived('unseen', span, { kind: 'filter', input: batch, predicate: unseen }, batch.relation);
  const right = storedOf(target.node, batch, 'semi');
  const inForce = derived(
    'in_force',
    span,
    { kind: 'join', input, right, mode: 'inner', pairs: entityPairs(history), added, asof: own(batch, time!) },
    plainRelation([...batch.relation.fields, ...columns], batch.relation.denotation, span),
  );
  const stored = (name: string): Expr => {
    const carried = added.find(({ from }) => from === name);
    return carried ? own(inForce, carried.to) : literal(null, own(batch, name).type, span);
  };
  const predicate = operate('or', operate('is-null', stored(ends)), operate('>', stored(ends), own(inForce, ends)));
  const longer = derived('longer', span, { kind: 'filter', input: inForce, predicate }, inForce.relation);
  const outputs = copies(batch).map(({ name, expr }) => ({
    name,
    expr: name === ends || taken.includes(name) ? stored(name) : expr,
  }));
  const covering = projected('covering', longer, outputs);
  const differing = derived(
    'differing',
    span,
    { kind: 'changed', input: covering, right: batch, compared },
    covering.relation,
  );
  return combined('union', combined('diff', covering, differing), batch);
}
