// A flow that works out only the rows which its providers reach needs a provider for each thing that can change.
import type { Checker } from '../checker.js';
import { partsOf, type Expr } from '../expr/expr.js';
import { listed, quote, spell } from '../names.js';
import type { Collection, JoinOperation, Operation, PlanNode, Write } from '../plan/plan.js';
import { analysis, collectionsRead, computesWindow, inputsOf, nodesOf } from '../plan/walk.js';
import { hasTime } from '../theory/denotation.js';
import { cutsOf } from '../theory/partial.js';
import type { Site } from './step.js';

const isRead = ({ operation }: PlanNode): boolean => operation.kind === 'read';
const isWindow = ({ step }: PlanNode): boolean => step === 'delta' || step === 'cdc';

function partsOfDriver({ operation }: PlanNode): PlanNode[] {
  const unites = operation.kind === 'same' || (operation.kind === 'set' && operation.operator === 'union');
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
  return collectionsRead(chain.filter((node) => isRead(node) || isWindow(node)));
}

const hasDriver = analysis<boolean>((node, of) => isDriver(node) || inputsOf(node.operation).some(of));

const isFixed = (at: Expr): boolean => partsOf(at).every(({ kind }) => !['now', 'param', 'highest'].includes(kind));

/** Each row is joined to what held at its own time, which later rows do not change. */
function joinsByTime({ asof, pairs, right }: JoinOperation): boolean {
  return asof ? isFixed(asof) : pairs.some((pair) => pair.right === right.relation.denotation.time);
}

/** Whether one more row of the input can change a row that the result already has. */
function comparesRows(operation: Operation): boolean {
  return operation.kind === 'group' || operation.kind === 'pick' || computesWindow(operation);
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
    if (among.has(node) || isWindow(node) || (operation.kind === 'state' && isFixed(operation.at))) continue;
    among.add(node);
    if (isDriver(node) || operation.kind === 'read') continue;
    pending.push({ node: operation.input, among: comparesRows(operation) ? changing : among });
    if (!('right' in operation) || (operation.kind === 'join' && joinsByTime(operation))) continue;
    const isFound = node.step === 'lookup' && operation.right.relation.denotation.class === 'IsEvent';
    pending.push({ node: operation.right, among: isFound ? settled : changing });
  }
  return [...changing];
}

export function checkProviders(checker: Checker, step: Site, { flow, target }: Pick<Write, 'flow' | 'target'>): void {
  if (cutsOf(flow.relation).length === 0 || !hasDriver(flow)) return;
  const content = contentOf(flow);
  const providers = nodesOf(content.filter(isDriver), undefined, partsOfDriver).filter(
    (node) => partsOfDriver(node).length === 0,
  );
  // One that reads all its rows may well reach every key.
  if (providers.length === 0 || providers.some(({ relation }) => cutsOf(relation).length === 0)) return;
  const watched = new Set([target, ...providers.flatMap(watchedBy)]);
  const read = new Set([target, ...collectionsRead(nodesOf([flow], isDriver).filter(isRead))]);
  // A provider that the flow does not read may be what a target is loaded from.
  const hasStandIn = [...watched].some((collection) => !read.has(collection));
  const missed = collectionsRead(content.filter(isRead)).filter(
    (it) => hasTime(it.node.relation.denotation.class) && !watched.has(it) && !(hasStandIn && it.role === 'target'),
  );
  if (!missed[0]) return;
  checker.report('missed-change', {
    span: step.span,
    title: `a change in ${listed(
      missed.map(({ name }) => quote(name)),
      'or',
    )} would not reach ${quote(target.name)}`,
    label: 'only the rows that a provider reaches are worked out again',
    related: missed.map(({ span }) => ({ span, label: 'the flow reads this, and no provider does' })),
    help: `add a provider such as ${quote(`${spell(missed[0].name)} |> delta(lo, hi)`)}`,
  });
}
