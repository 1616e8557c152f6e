// A proof is about one moment of a run. `proved` says that the claim holds at the commit, so a proof that a later write
// can undo is set aside, and the claim is checked on the data:
//
//   by_v = a |> declare-entity {v} checked          verified just before `p` runs
//   pipeline p = s |> anti-join by_v |> upsert a    which may then store a second row with one `v`
//   assert unique_v: {v} IsKeyOf by_v               is about the end of the run
import { unique } from '../base/sets.js';
import { collectionsBehind, nodesBehind, type Design } from '../plan/design.js';
import { subjectsOf, type Obligation } from '../plan/obligation.js';
import { inRunOrder } from '../plan/order.js';
import type { Collection, Pipeline, PlanNode } from '../plan/plan.js';
import { inputsOf, nodesOf } from '../plan/walk.js';

const unproved = (claim: Obligation): Obligation => ({ ...claim, proof: undefined, layer: 'data' });

const isProvedClaim = ({ proof, test }: Obligation): boolean => proof !== undefined && test.kind === 'claim';

export class LastingProofs {
  readonly #turns = new Map<Pipeline, number>();
  readonly #lastWrites = new Map<Collection, number>();

  /** `users` has the pipelines just before which each node's obligations are checked. */
  constructor(
    { pipelines }: Design,
    private readonly users: ReadonlyMap<PlanNode, readonly Pipeline[]>,
  ) {
    inRunOrder(unique(pipelines)).forEach((pipeline, turn) => {
      this.#turns.set(pipeline, turn);
      for (const { target } of pipeline.writes) this.#lastWrites.set(target, turn);
    });
  }

  /** A claim about the end of the run. Its proof may rest on any check of the flows that it is about. */
  atEnd(claim: Obligation): Obligation {
    if (!isProvedClaim(claim)) return claim;
    const isStale = (node: PlanNode): boolean => {
      const turns = this.users.get(node)?.map((pipeline) => this.#turns.get(pipeline)!);
      if (!turns) return false;
      const checked = node.obligations.filter(({ proof }) => !proof).flatMap(subjectsOf);
      return this.#isWrittenFrom(Math.max(...turns), collectionsBehind(checked));
    };
    return nodesBehind(subjectsOf(claim)).some(isStale) ? unproved(claim) : claim;
  }

  /** A claim on one of the pipeline's applies. Its `input` and `before` stay as they were, and its `output` may not. */
  after(pipeline: Pipeline, claim: Obligation): Obligation {
    if (!isProvedClaim(claim)) return claim;
    const isFixed = ({ step }: PlanNode): boolean => ['input', 'before', 'output'].includes(step);
    const outputs = nodesOf(subjectsOf(claim), undefined, (node) => (isFixed(node) ? [] : inputsOf(node.operation)));
    const targets = pipeline.writes.flatMap(({ span, target }) =>
      outputs.some((node) => node.step === 'output' && node.span === span) ? [target] : [],
    );
    return this.#isWrittenFrom(this.#turns.get(pipeline)! + 1, targets) ? unproved(claim) : claim;
  }

  #isWrittenFrom(turn: number, collections: readonly Collection[]): boolean {
    return collections.some((it) => (this.#lastWrites.get(it) ?? -1) >= turn);
  }
}
