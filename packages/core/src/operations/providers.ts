// A flow that works out only the rows which its providers reach needs a provider for each thing that can change.
import type { Checker } from '../checker.js';
import { listed, quote, spell } from '../names.js';
import type { Collection, PlanNode, Write } from '../plan/plan.js';
import { analysis, collectionsRead, inputsOf, nodesOf } from '../plan/walk.js';
import { hasTime } from '../theory/denotation.js';
import { cutsOf } from '../theory/partial.js';
import type { Site } from './step.js';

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
  const chain = nodesOf([provider], undefined, ({ operation }) => inputsOf(operation).slice(0, 1));
  return collectionsRead([chain[0]!, ...chain.filter(isWindow)]);
}

const hasDriver = analysis<boolean>((node, of) => isDriver(node) || inputsOf(node.operation).some(of));

/**
 * The nodes whose later rows can change a row that is already stored. Those of an `asof` join cannot, nor can the event
 * that a `lookup` has found, as it never changes; what was joined to that event can.
 */
function contentOf(flow: PlanNode): PlanNode[] {
  const changing = new Set<PlanNode>();
  const settled = new Set<PlanNode>();
  const pending = [{ node: flow, among: changing }];
  for (const { node, among } of pending) {
    const { operation } = node;
    if (among.has(node) || isWindow(node)) continue;
    among.add(node);
    if (isDriver(node) || operation.kind === 'read') continue;
    pending.push({ node: operation.input, among: operation.kind === 'group' ? changing : among });
    if (!('right' in operation) || (operation.kind === 'join' && operation.asof)) continue;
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
  const missed = content.flatMap(({ operation, relation }) =>
    operation.kind === 'read' && hasTime(relation.denotation.class) && !watched.has(operation.collection)
      ? [operation.collection]
      : [],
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
