// A join to a partial flow cannot tell a row that is not there from one that was left unread:
//
//   customers |> augment (history |> delta(lo, hi) |> checkout now)        NULL for each customer who did not change
//   payments |> delta(lo, hi) |> lookup (orders |> delta(lo, hi))          no payment for an earlier order
//
// It can if the same captures have cut both sides along the join's key, as when both are semi-joined to the same
// changed customers, or are read between the same bounds and joined on their times.
import { sameSet } from '../base/sets.js';
import type { Span } from '../base/source.js';
import { canonicalText } from '../plan/expr/expr.js';
import type { Collection, JoinPair, Operation, PlanNode } from '../plan/plan.js';
import { attrsOf, fieldOf, type JoinedRead, type PartialRead, type Relation } from '../plan/relation.js';
import { analysis, inputsOf, isUnion, nodesGivingRows, spineOf } from '../plan/walk.js';
import { isCutAlong } from './groups.js';
import { isOfOneLoad, partialReadsOf } from './partial.js';

export interface PartialJoin {
  readonly span: Span;
  /** What becomes of a row whose match was left unread. */
  readonly fate: 'padded' | 'kept' | 'dropped';
  readonly read: PartialRead;
}

type Combining = Extract<Operation, { kind: 'join' | 'set' }>;

const boundsOf = ({ bounds }: PartialRead): string | undefined => bounds?.map(canonicalText).join();

/** Each capture behind a node, as a text that is the same wherever that capture is written. */
const capturesBehind = analysis<ReadonlySet<string>>((node, of) => {
  const { step, operation, relation } = node;
  const inherited = inputsOf(operation).map(of);
  if (step !== 'delta' && step !== 'cdc' && inherited.length === 1) return inherited[0]!;
  const read = step === 'delta' || step === 'cdc' ? relation.partialReads.slice(-1) : [];
  const own = read.map((it) => JSON.stringify([spineOf(node).at(-1)!.name, boundsOf(it), it.before?.name]));
  const staged = operation.kind === 'read' && relation.partialReads.length > 0 ? [node.name!] : [];
  return new Set([...inherited.flatMap((some) => [...some]), ...own, ...staged]);
});

/** Whether some rows come by way of no capture, as those of a union's whole side do. */
const hasUncutRows = analysis<boolean>(({ operation, relation }, of) => {
  const reads = partialReadsOf(relation).length;
  if (reads === 0 || operation.kind === 'read') return reads === 0;
  if (isUnion(operation)) return inputsOf(operation).some(of);
  return of(operation.input) && reads <= partialReadsOf(operation.input.relation).length;
});

/** Whether the field is the time that the read goes by, or that time rounded down. */
function isUnit(relation: Relation, name: string, { unit }: PartialRead): boolean {
  const { attr, truncates } = fieldOf(relation, name);
  return attr === unit || (truncates !== undefined && truncates.attr === unit);
}

/** Whether each row of the left that has a match in the whole of the right has it in the part. */
function areInStep(left: PlanNode, right: PlanNode, pairs: readonly JoinPair[]): boolean {
  const [ours, theirs] = [left.relation, right.relation];
  const isSameWindow = (read: PartialRead): boolean =>
    partialReadsOf(ours).some(
      (own) =>
        read.bounds &&
        boundsOf(own) === boundsOf(read) &&
        pairs.some((pair) => isUnit(ours, pair.left, own) && isUnit(theirs, pair.right, read)),
    );
  if (partialReadsOf(theirs).every(isSameWindow)) return true;
  if (partialReadsOf(ours).length === 0 || !sameSet([...capturesBehind(left)], [...capturesBehind(right)]))
    return false;
  // Rows that were semi-joined to a capture on one key have matches on another key that it did not read.
  const key = attrsOf(
    ours,
    pairs.map((pair) => pair.left),
  );
  const isOnThisKey = ({ keys }: JoinedRead): boolean =>
    keys.some((own) => key.every((attr) => ours.dependencies.determines(own, attr)));
  if (theirs.partialReads.length > 0 && ours.partialReads.length === 0 && !ours.joinedReads.some(isOnThisKey))
    return false;
  return isCutAlong(
    theirs,
    pairs.map((pair) => pair.right),
  );
}

function partialJoinAt({ operation, span }: PlanNode): PartialJoin | undefined {
  if (operation.kind !== 'join' && operation.kind !== 'set') return undefined;
  const { input, right } = operation;
  const isBothWays = operation.kind === 'set' && operation.operator === 'sym-diff';
  return probe(input, right, operation, span) ?? (isBothWays ? probe(right, input, operation, span) : undefined);
}

/** What comes of looking for the rows of `input` among those of `right`. */
function probe(input: PlanNode, right: PlanNode, operation: Combining, span: Span): PartialJoin | undefined {
  const read = partialReadsOf(right.relation).find(isOfOneLoad);
  const kind = operation.kind === 'join' ? operation.mode : operation.operator;
  const fate = kind === 'left' ? 'padded' : ['anti', 'diff', 'sym-diff'].includes(kind) ? 'kept' : 'dropped';
  // To keep the rows that match a partial flow is one more way to capture them.
  if (!read || kind === 'union' || (fate === 'dropped' && partialReadsOf(input.relation).length === 0))
    return undefined;
  if (fate !== 'dropped' && hasUncutRows(input)) return { span, fate, read };
  const byGrain = input.relation.denotation.grain.map((name) => ({ left: name, right: name }));
  const pairs = operation.kind === 'join' ? operation.pairs : byGrain;
  const isSound =
    areInStep(input, right, pairs) ||
    (fate === 'dropped' &&
      areInStep(
        right,
        input,
        pairs.map((it) => ({ left: it.right, right: it.left })),
      ));
  return isSound ? undefined : { span, fate, read };
}

/** Whether the flow makes up from the target for what the join did not find: by its rows, or by the same fields. */
function isMadeUpFor({ operation }: PlanNode, nodes: readonly PlanNode[], target: Collection): boolean {
  const isStored = ({ relation }: PlanNode): boolean => relation.readFrom?.collection === target;
  if (!('right' in operation)) return false;
  if (isStored(operation.input) && partialReadsOf(operation.input.relation).length === 0) return true;
  const lost = operation.kind === 'join' && operation.mode === 'left' ? operation.added.map(({ to }) => to) : [];
  return nodes.some(
    ({ operation: other }) =>
      other.kind === 'join' &&
      isStored(other.right) &&
      other.added.some(({ from }) => lost.some((it) => it.endsWith(from))),
  );
}

/** The first such join that has a say in what the target gets. */
export function partialJoinIn(flow: PlanNode, target: Collection): PartialJoin | undefined {
  const nodes = nodesGivingRows(flow);
  for (const node of nodes) {
    const found = partialJoinAt(node);
    if (found && !isMadeUpFor(node, nodes, target)) return found;
  }
  return undefined;
}
