// A flow is checked before it is known what the design's pipelines store in the targets that it reads. So each step that
// depends on a target keeps a way to be checked again, once that is known. loads/check.ts does so.
import type { PlanNode } from '../plan/plan.js';
import { nodesOf } from '../plan/walk.js';
import type { Host } from './checker.js';

/** `now` gives an input as it is this time, and `heard` the host to report to in place of the first. */
type Again = (now: (input: PlanNode) => PlanNode, heard: (host: Host) => Host) => PlanNode | undefined;

const steps = new WeakMap<PlanNode, { readonly inputs: readonly PlanNode[]; readonly again: Again }>();

const dependsOnTarget = (node: PlanNode): boolean => node.step === 'target' || steps.has(node);

/** Returns the node. */
export function replayable(node: PlanNode, inputs: readonly PlanNode[], again: Again): PlanNode {
  if (inputs.some(dependsOnTarget)) steps.set(node, { inputs, again });
  return node;
}

/** Checks flows again, each shared step once, with other nodes in place of the reads of targets. */
export class Replay {
  readonly #results = new Map<PlanNode, PlanNode>();

  constructor(
    private readonly read: (target: PlanNode) => PlanNode,
    private readonly heard: (host: Host) => Host,
  ) {}

  of(flow: PlanNode): PlanNode {
    const now = (node: PlanNode): PlanNode => this.#results.get(node) ?? node;
    const isDone = (node: PlanNode): boolean => this.#results.has(node) || !dependsOnTarget(node);
    for (const node of nodesOf([flow], isDone, (it) => [...(steps.get(it)?.inputs ?? [])])) {
      const { inputs, again } = steps.get(node) ?? {};
      const isSame = inputs?.every((input) => now(input) === input);
      const result = !again ? this.read(node) : isSame ? node : again(now, this.heard);
      this.#results.set(node, result && !result.relation.tainted ? result : node);
    }
    return now(flow);
  }

  /** To be called when `read` has another answer for the target. */
  forget(target: PlanNode): void {
    if (this.#results.has(target)) this.#results.clear();
  }
}
