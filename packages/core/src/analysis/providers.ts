// An incremental flow works out only the keys that its providers reach, so it needs one for each thing that can change:
//
//   changed = orders |> delta(lo, hi) |> reach segments
//   customer_history |> checkout now |> semi-join changed |> ... |> upsert segments
//
// `changed` is the flow's driver, and `orders` its one provider. A new version in `customer_history` changes the result
// and reaches no key, so it is missed. A flow with no driver watches what its own captures read. This is a guess at
// intent: nothing is called safe on its word.
import { hasTime } from '../plan/denotation.js';
import { partsOf, type Expr } from '../plan/expr/expr.js';
import type { Collection, JoinOperation, PlanNode } from '../plan/plan.js';
import { isKey } from '../plan/relation.js';
import { analysis, collectionsRead, comparesRows, inputsOf, isUnion, nodesOf, spineOf } from '../plan/walk.js';
import { collectionsFeeding, collectionsGivingRows, nodesFeeding, type Writers } from '../plan/writers.js';
import { isCutAlong } from './groups.js';
import { isOpen } from './histories.js';
import { partialReadsOf } from './partial.js';
import { shiftsAcross } from './shifts.js';

const isRead = ({ operation }: PlanNode): boolean => operation.kind === 'read';
const readsPart = ({ step }: PlanNode): boolean => step === 'delta' || step === 'cdc';

/** The flow, and those that fill the staging tables which it reads. */
export function withStaging(flow: PlanNode, nodesIn = (it: PlanNode): PlanNode[] => nodesFeeding([it])): PlanNode[] {
  const flows = new Set([flow]);
  for (const found of flows)
    for (const { operation } of nodesIn(found))
      if (operation.kind === 'read' && operation.stages) flows.add(operation.stages);
  return [...flows];
}

/** The flow's spine, and that of each side of its unions. */
function branchesOf(flow: PlanNode): PlanNode[] {
  return nodesOf([flow], undefined, ({ operation }) => inputsOf(operation).slice(0, isUnion(operation) ? 2 : 1));
}

function partsOfDriver({ operation }: PlanNode): PlanNode[] {
  const unites = operation.kind === 'same' || isUnion(operation);
  return unites ? inputsOf(operation) : [];
}

/** The keys that a `reach` or a `complete` gives, alone or with others. */
const isDriver = analysis<boolean>(
  (node, of) => node.step === 'reach' || node.step === 'complete' || partsOfDriver(node).some(of),
);

/** What the provider starts from, and whatever goes into its `delta` or `cdc`. Its links are not among them. */
function watchedBy(provider: PlanNode): Collection[] {
  const chain = nodesOf([provider], undefined, ({ operation }) =>
    inputsOf(operation).slice(0, operation.kind === 'set' ? 2 : 1),
  );
  return collectionsRead(chain.filter((node) => isRead(node) || readsPart(node)));
}

export const hasDriver = analysis<boolean>((node, of) => isDriver(node) || inputsOf(node.operation).some(of));

/** Whether the moment is the same in every run. */
export const isFixed = (at: Expr): boolean =>
  partsOf(at).every(({ kind }) => !['now', 'param', 'highest'].includes(kind));

/** Each row is joined to what held at its own time, or to a version that it names. Later rows change neither. */
export function joinsByTime({ asof, pairs, right: { relation } }: JoinOperation): boolean {
  if (asof) return isFixed(asof);
  const key = pairs.map(({ right }) => right);
  return key.some((name) => name === relation.denotation.time) || (isOpen(relation) && isKey(relation, key));
}

/**
 * The nodes whose later rows can change a row that is already stored. The event that a `lookup` has found cannot, as it
 * never changes; what was joined to that event can.
 */
function contentOf(flow: PlanNode): PlanNode[] {
  const changing = new Set<PlanNode>();
  const settled = new Set<PlanNode>();
  const pending = [{ node: flow, among: changing }];
  for (const { node, among } of pending) {
    const { operation } = node;
    if (among.has(node) || seesAllChanges(node) || (operation.kind === 'state' && isFixed(operation.at))) continue;
    among.add(node);
    if (operation.kind === 'read' && operation.stages) pending.push({ node: operation.stages, among });
    if (isDriver(node) || operation.kind === 'read') continue;
    pending.push({ node: operation.input, among: comparesRows(operation) ? changing : among });
    if (!('right' in operation) || (operation.kind === 'join' && joinsByTime(operation))) continue;
    const isFound = node.step === 'lookup' && operation.right.relation.denotation.class === 'IsEvent';
    pending.push({ node: operation.right, among: isFound ? settled : changing });
  }
  return [...changing];
}

/** What the providers of the flow's driver watch. Nothing, if one of them reads all its rows, and may well reach every key. */
function watchedByDriver(content: readonly PlanNode[]): Collection[] | undefined {
  const providers = nodesOf(content.filter(isDriver), undefined, partsOfDriver).filter(
    (node) => partsOfDriver(node).length === 0,
  );
  const areAllPartial = providers.length > 0 && providers.every(({ relation }) => partialReadsOf(relation).length > 0);
  return areAllPartial ? providers.flatMap(watchedBy) : undefined;
}

/**
 * What the flow's captures read. Changed rows that are joined to the whole of their own collection do not watch it,
 * unless they are all the rows with their join key: a new payment changes the total that older payments were given.
 */
function watchedByCaptures(flow: PlanNode, content: readonly PlanNode[], feeding: readonly PlanNode[]): Collection[] {
  const captured = feeding.filter(({ relation }) => partialReadsOf(relation).length > 0);
  const rejoined = withStaging(flow, branchesOf)
    .flatMap(branchesOf)
    .flatMap(({ operation }) => {
      if (operation.kind !== 'join' || !content.includes(operation.right)) return [];
      const { input, right, pairs } = operation;
      const key = pairs.map(({ left }) => left);
      if (partialReadsOf(right.relation).length > 0 || isCutAlong(input.relation, key)) return [];
      const own = collectionsFeeding(withStaging(input));
      return collectionsRead([right]).filter((it) => own.includes(it));
    });
  const watched = captured.flatMap((node) => (seesAllChanges(node) || isRead(node) ? collectionsFeeding([node]) : []));
  return watched.filter((it) => !rejoined.includes(it));
}

/** What is ranked, picked or totalled across keys before the changed keys are chosen. A change there alters the other keys too. */
function comparedAcrossKeys(flow: PlanNode): Collection[] {
  return branchesOf(flow).flatMap(({ operation }) => {
    if (operation.kind !== 'join' || (operation.mode !== 'semi' && operation.mode !== 'inner')) return [];
    const { input, right, pairs } = operation;
    if (partialReadsOf(input.relation).length > 0 || partialReadsOf(right.relation).length === 0) return [];
    const key = pairs.map(({ left }) => left);
    return collectionsFeeding(spineOf(input).filter((node) => shiftsAcross(node, key)));
  });
}

/** Whether the step is a capture, and no earlier one has hidden rows from it. */
function seesAllChanges(node: PlanNode): boolean {
  const { span, operation, relation } = node;
  const takesUnseen = relation.joinedReads.some((read) => read.isUnseen && read.span === span);
  return (
    (readsPart(node) || takesUnseen) && 'input' in operation && partialReadsOf(operation.input.relation).length === 0
  );
}

/** What a `cdc` among the nodes says can change: the collections that give it rows, and the sources behind those. */
function comparedIn(nodes: readonly PlanNode[], writers: Writers): Collection[] {
  const inputs = nodes.flatMap(({ operation }) => (operation.kind === 'changed' ? [operation.input] : []));
  const sources = [...writers.upstreamOf(inputs)].filter(({ role }) => role === 'source');
  return [...inputs.flatMap(collectionsGivingRows), ...sources];
}

/** The collections that the flow reads, that have a time or go into a `cdc`, and whose changes nothing brings to the target. */
export function unwatchedCollections(flow: PlanNode, target: Collection, writers: Writers): Collection[] {
  if (partialReadsOf(flow.relation).length === 0) return [];
  const content = contentOf(flow);
  const flows = withStaging(flow);
  const feeding = nodesFeeding(flows);
  const sources = hasDriver(flow) ? watchedByDriver(content) : watchedByCaptures(flow, content, feeding);
  if (!sources) return [];
  const across = comparedAcrossKeys(flow);
  const watched = new Set([target, ...sources.filter((it) => !across.includes(it))]);
  const read = new Set([target, ...collectionsRead(nodesOf(flows, isDriver).filter(isRead))]);
  // A provider that the flow does not read may be what a target is loaded from.
  const hasStandIn = [...watched].some((collection) => !read.has(collection));
  const compared = comparedIn(feeding, writers);
  const loaded = content.flatMap(({ operation }) =>
    operation.kind === 'read' && operation.changes ? [operation.collection] : [],
  );
  const changes = (it: Collection): boolean =>
    hasTime(it.node.relation.denotation.class) || loaded.includes(it) || compared.includes(it);
  // No capture stands in for a target whose rows are compared across keys, not even one of its own source.
  const isMissed = (it: Collection): boolean =>
    across.includes(it)
      ? [it, ...writers.upstreamOf([it.node])].some(changes)
      : changes(it) && !(hasStandIn && it.role === 'target');
  return collectionsRead(content.filter(isRead)).filter((it) => !watched.has(it) && isMissed(it));
}
