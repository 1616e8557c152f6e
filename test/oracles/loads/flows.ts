// What a flow is made of, read from its operations alone.
import { nodesOf, partsOf, readsTarget, type Collection, type Expr, type PlanNode, type Write } from '@pdl/core';

/** The node, its input, that one's input and so on, down to a collection. */
export function spineOf(node: PlanNode): PlanNode[] {
  return node.operation.kind === 'read' ? [node] : [node, ...spineOf(node.operation.input)];
}

export const isCdc = ({ operation }: PlanNode): boolean => operation.kind === 'changed';

export const isDelta = ({ step }: PlanNode): boolean => step === 'delta';

/** It keeps the rows that a target lacks. */
export function isUnseen({ operation }: PlanNode): boolean {
  const excludes =
    (operation.kind === 'join' && operation.mode === 'anti') ||
    (operation.kind === 'set' && operation.operator === 'diff');
  return excludes && readsTarget(operation.right);
}

export const isCapture = (node: PlanNode): boolean => isCdc(node) || isDelta(node) || isUnseen(node);

/** The nodes that a flow takes rows or values from. What a capture only compares with is left out. */
export function partsOfFlow(flow: PlanNode): PlanNode[] {
  return nodesOf([flow], undefined, (node) => {
    const { operation } = node;
    if (operation.kind === 'read') return [];
    return 'right' in operation && !isCapture(node) ? [operation.input, operation.right] : [operation.input];
  });
}

export function collectionsIn(nodes: readonly PlanNode[]): Collection[] {
  return nodes.flatMap(({ operation }) => (operation.kind === 'read' ? [operation.collection] : []));
}

function expressionsOf({ operation }: PlanNode): Expr[] {
  return 'outputs' in operation ? operation.outputs.flatMap(({ expr }) => partsOf(expr)) : [];
}

/** It gives its rows a parameter or the time of the run. */
export function isStamp(node: PlanNode): boolean {
  return expressionsOf(node).some(({ kind }) => kind === 'param' || kind === 'now');
}

/** A row of its result depends on other rows of its input. */
export function mixesRows(node: PlanNode): boolean {
  const { kind } = node.operation;
  return kind === 'group' || kind === 'pick' || expressionsOf(node).some((expr) => expr.kind === 'window');
}

const adds = (expr: Expr) => expr.kind === 'aggregate' && ['sum', 'count'].includes(expr.name);

export const isTotal = (node: PlanNode): boolean => expressionsOf(node).some(adds);

/** The target has a field that a sum or a count of the flow's rows made. */
export function storesTotal({ flow, target }: Write): boolean {
  const stored = target.node.relation.fields.map(({ name }) => name);
  const outputs = spineOf(flow).flatMap(({ operation }) => ('outputs' in operation ? operation.outputs : []));
  return outputs.some(({ name, expr }) => stored.includes(name) && partsOf(expr).some(adds));
}
