import { unique } from '../base/sets.js';
import type { SourceFile } from '../base/source.js';
import { nodesIn, statedAt } from './claim.js';
import { subjectsOf, type Obligation } from './obligation.js';
import type { Collection, Param, Pipeline, PlanNode } from './plan.js';
import { collectionsRead, inputsOf, nodesOf } from './walk.js';

/** What one file declares and imports, checked. A flow or pipeline with an error is absent. */
export interface Design {
  readonly file: SourceFile;
  /** These two include what an imported file imports in turn, since its flows may use them. */
  readonly params: readonly Param[];
  readonly collections: readonly Collection[];
  /** The file's own. */
  readonly bindings: readonly PlanNode[];
  /** The file's own, after those of the files that it imports. */
  readonly pipelines: readonly Pipeline[];
  /** Each `assert`, of the same files. */
  readonly claims: readonly Obligation[];
}

/** What a pipeline writes, and what its claims are about. */
export function flowsOfPipeline({ writes }: Pipeline): PlanNode[] {
  return writes.flatMap(({ flow, obligations }) => [flow, ...obligations.flatMap(subjectsOf)]);
}

/** The flows that the design states: in its bindings, its pipelines and its claims. */
export function flowsOf(design: Design): PlanNode[] {
  return [...design.bindings, ...design.pipelines.flatMap(flowsOfPipeline), ...design.claims.flatMap(subjectsOf)];
}

/** As `nodesOf`, with the flows that the claims along the way are about. */
export function nodesBehind(roots: readonly PlanNode[], skip?: (node: PlanNode) => boolean): PlanNode[] {
  return nodesOf(roots, skip, (node) => [...inputsOf(node.operation), ...statedAt(node).flatMap(nodesIn)]);
}

/** The stored collections that flows and their claims read. */
export function collectionsBehind(roots: readonly PlanNode[]): Collection[] {
  return nodesBehind(roots).flatMap(({ operation }) => (operation.kind === 'read' ? [operation.collection] : []));
}

/** The stored collections that an obligation's query reads. */
export function collectionsOf(obligation: Obligation): Collection[] {
  return unique(collectionsRead(subjectsOf(obligation)));
}

/** The collections that the design declares, reads or writes, and those that they refer to. */
export function collectionsUsed(design: Design): Collection[] {
  const used = new Set([
    ...design.collections.filter(({ span }) => span.file === design.file),
    ...collectionsBehind(flowsOf(design)),
    ...design.pipelines.flatMap(({ writes }) => writes.map(({ target }) => target)),
  ]);
  for (const { node } of used)
    for (const { test } of node.obligations) if (test.kind === 'reference') used.add(test.to);
  return unique([...design.collections.filter((collection) => used.has(collection)), ...used]);
}
