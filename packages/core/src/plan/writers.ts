// Who writes each target, and so where its rows come from.
import { groupBy } from '../base/sets.js';
import type { Collection, Operation, Pipeline, PlanNode, Write } from './plan.js';
import { inputsOf, nodesOf } from './walk.js';

/** The nodes that give the flows their rows and values. What a `cdc` only compares with is left out. */
export function nodesFeeding(flows: readonly PlanNode[]): PlanNode[] {
  return nodesOf(flows, undefined, ({ operation }) =>
    operation.kind === 'changed' ? [operation.input] : inputsOf(operation),
  );
}

export function collectionsFeeding(flows: readonly PlanNode[]): Collection[] {
  return nodesFeeding(flows).flatMap(({ operation }) => (operation.kind === 'read' ? [operation.collection] : []));
}

/** Without those that only say which rows to leave out. */
export function collectionsGivingRows(flow: PlanNode): Collection[] {
  const leavesOut = (operation: Operation): boolean =>
    operation.kind === 'changed' ||
    (operation.kind === 'join' && operation.mode === 'anti') ||
    (operation.kind === 'set' && operation.operator === 'diff');
  return nodesOf([flow], undefined, ({ operation }) =>
    inputsOf(operation).slice(0, leavesOut(operation) ? 1 : 2),
  ).flatMap(({ operation }) => (operation.kind === 'read' ? [operation.collection] : []));
}

export class Writers {
  readonly #writes: ReadonlyMap<Collection, readonly Write[]>;

  constructor(pipelines: readonly Pipeline[]) {
    this.#writes = groupBy(
      pipelines.flatMap(({ writes }) => writes),
      ({ target }) => [target],
    );
  }

  /** In the order of the pipelines. */
  of(target: Collection): readonly Write[] {
    return this.#writes.get(target) ?? [];
  }

  /** The collections that feed the flows, those that feed them in turn, and so on. */
  upstreamOf(flows: readonly PlanNode[]): ReadonlySet<Collection> {
    const found = new Set(collectionsFeeding(flows));
    for (const collection of found)
      for (const other of collectionsFeeding(this.of(collection).map(({ flow }) => flow))) found.add(other);
    return found;
  }

  /** Whether the target is loaded from some of the data that the flow has, and the flow is not made from the target. */
  isCopyOf(target: Collection, flow: PlanNode): boolean {
    const theirs = this.upstreamOf([flow]);
    const ours = this.upstreamOf(this.of(target).map((write) => write.flow));
    return !theirs.has(target) && [...ours].some((collection) => theirs.has(collection));
  }
}
