import { charge } from '../base/budget.js';
import { partsOf } from './expr/expr.js';
import type { Collection, Operation, PlanNode } from './plan.js';

export function inputsOf(operation: Operation): PlanNode[] {
  if (operation.kind === 'read') return [];
  return 'right' in operation ? [operation.input, operation.right] : [operation.input];
}

export function isUnion(operation: Operation): boolean {
  return operation.kind === 'set' && operation.operator === 'union';
}

export function computesWindow(operation: Operation): boolean {
  if (operation.kind !== 'project') return false;
  return operation.outputs.some(
    ({ expr }) => expr.kind !== 'field' && partsOf(expr).some(({ kind }) => kind === 'window'),
  );
}

/** Whether one more row of the input can change a row that the result already has. */
export function comparesRows(operation: Operation): boolean {
  return operation.kind === 'group' || operation.kind === 'pick' || computesWindow(operation);
}

/** The node, its input, that one's input and so on, down to the read of a collection. */
export function spineOf(node: PlanNode): PlanNode[] {
  const spine = [node];
  for (let { operation } = node; operation.kind !== 'read'; { operation } = operation.input)
    spine.push(operation.input);
  charge('lookup', spine.length);
  return spine;
}

/** The nodes that `roots` are computed from, each once and after its inputs. It uses no stack, as flows can be long. */
export function nodesOf(
  roots: readonly PlanNode[],
  skip?: (node: PlanNode) => boolean,
  edgesOf = (node: PlanNode): PlanNode[] => inputsOf(node.operation),
): PlanNode[] {
  const ordered: PlanNode[] = [];
  const seen = new Set<PlanNode>();
  const pending = roots.toReversed().map((node) => ({ node, expanded: false }));
  for (let top = pending.pop(); top; top = pending.pop()) {
    charge('lookup');
    const { node, expanded } = top;
    if (expanded) ordered.push(node);
    if (seen.has(node) || skip?.(node)) continue;
    seen.add(node);
    pending.push({ node, expanded: true });
    for (const input of edgesOf(node).reverse()) pending.push({ node: input, expanded: false });
  }
  return ordered;
}

/** The nodes behind a flow, without those that only say which of its rows to take: by a `cdc` or a semi-join. */
export function nodesGivingRows(flow: PlanNode): PlanNode[] {
  return nodesOf([flow], undefined, ({ operation }) => {
    const picksRows = operation.kind === 'changed' || (operation.kind === 'join' && operation.mode === 'semi');
    return inputsOf(operation).slice(0, picksRows ? 1 : 2);
  });
}

export function collectionsRead(roots: readonly PlanNode[]): Collection[] {
  return nodesOf(roots).flatMap(({ operation }) => (operation.kind === 'read' ? [operation.collection] : []));
}

/** An analysis that is worked out from a node's inputs upwards, once for each node and only when asked for. */
export function analysis<T>(compute: (node: PlanNode, of: (input: PlanNode) => T) => T): (node: PlanNode) => T {
  const results = new WeakMap<PlanNode, T>();
  const known = (node: PlanNode): T => results.get(node) as T;
  return (root) => {
    for (const node of nodesOf([root], (node) => results.has(node))) {
      charge('object');
      results.set(node, compute(node, known));
    }
    return known(root);
  };
}

/** The stored collection of which the node has every row, once. */
export function wholeCollection({ operation }: PlanNode): Collection | undefined {
  while (operation.kind === 'same' || operation.kind === 'project') operation = operation.input.operation;
  return operation.kind === 'read' ? operation.collection : undefined;
}

const ids = new WeakMap<PlanNode, number>();
let nextId = 0;

/** A number for the node, to put in the key of a map. */
export function idOf(node: PlanNode): number {
  if (!ids.has(node)) ids.set(node, nextId++);
  return ids.get(node)!;
}
