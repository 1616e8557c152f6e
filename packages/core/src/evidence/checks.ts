import { areRowsOfOne } from '../claims/inclusion.js';
import { by } from '../claims/prove.js';
import { isCommit } from '../plan/applies.js';
import type { Proof } from '../plan/claim.js';
import { flowsOf, flowsOfPipeline, nodesBehind, type Design } from '../plan/design.js';
import { kindOf, subjectsOf, type Obligation } from '../plan/obligation.js';
import type { Collection, Pipeline, PlanNode } from '../plan/plan.js';
import { analysis, inputsOf, nodesOf } from '../plan/walk.js';
import { LastingProofs } from './lasting.js';

/** An obligation with its name, and its place in a run. */
export interface Check extends Obligation {
  /** Unique in the design, and stable while the clause stays as it is: `orders.unique.order_id`. */
  readonly id: string;
  /** The source, target, binding or pipeline that it belongs to. An `assert` is its own. */
  readonly owner: string;
  /** The collection whose clause it is, if it is one. */
  readonly collection?: Collection;
  /** `boundary` reads sources alone, so it can run before anything is written. `assumed` has no query. */
  readonly status: 'proved' | 'boundary' | 'runtime' | 'assumed';
  /**
   * For a `runtime` check on a flow: the pipelines that rely on it, just before each of which it must hold.
   * With none, it is about the state at the end of the run.
   */
  readonly before: readonly Pipeline[];
}

export const readsTarget = analysis<boolean>(({ operation }, of) =>
  operation.kind === 'read' ? operation.collection.role === 'target' : inputsOf(operation).some(of),
);

function detailOf({ test, name }: Obligation): readonly string[] {
  if (name !== undefined) return [name];
  if (test.kind === 'not-null') return [test.field];
  if (test.kind === 'dependency') return test.from;
  return test.kind === 'unique' || test.kind === 'reference' ? test.fields : [];
}

export function statusOf(obligation: Obligation): Check['status'] {
  if (obligation.proof) return 'proved';
  if (obligation.test.kind === 'assumed') return 'assumed';
  return subjectsOf(obligation).some(readsTarget) ? 'runtime' : 'boundary';
}

/** Gives each stem as it is the first time, and numbered after that. */
export function idMaker(): (...parts: readonly string[]) => string {
  const taken = new Map<string, number>();
  return (...parts) => {
    const stem = parts.filter(Boolean).join('.');
    const count = (taken.get(stem) ?? 0) + 1;
    taken.set(stem, count);
    return count === 1 ? stem : `${stem}#${count}`;
  };
}

/** The histories on their way into a commit, which drops their repeated versions. */
function committedNodes(design: Design): Set<PlanNode> {
  const commits = design.pipelines.flatMap(({ writes }) => writes).filter(({ apply }) => isCommit(apply));
  return new Set(
    nodesOf(
      commits.map(({ flow }) => flow),
      ({ relation }) => relation.denotation.class !== 'IsMultiVersion',
    ),
  );
}

function discharge({ test, subject }: Obligation, isCommitted: boolean): Proof | undefined {
  if (test.kind !== 'agreement') return test.kind === 'repeat' && isCommitted ? by('commit') : undefined;
  const fields = [...test.grain, ...test.fields];
  return areRowsOfOne({ node: subject, fields }, { node: test.other, fields }, test.grain.length)
    ? by('common-rows')
    : undefined;
}

/** Each step of the design, in order, with the binding, pipeline or claim that it is written in. */
export function ownedNodes(design: Design): Map<PlanNode, string> {
  const owners = new Map<PlanNode, string>();
  const own = (roots: readonly PlanNode[], owner: string): void => {
    for (const node of nodesBehind(roots, (node) => owners.has(node) || node.operation.kind === 'read'))
      owners.set(node, owner);
  };
  for (const node of nodesBehind(flowsOf(design))) if (node.step === 'binding') own([node], node.name!);
  for (const pipeline of design.pipelines) own(flowsOfPipeline(pipeline), pipeline.name);
  for (const claim of design.claims) own(subjectsOf(claim), claim.name!);
  return owners;
}

/** Every obligation of the design: each body's clauses, then each step's needs, then the claims. */
export function obligationsOf(design: Design): Check[] {
  const checks: Check[] = [];
  const idOf = idMaker();
  const add = (
    obligation: Obligation,
    owner: string,
    before: readonly Pipeline[] = [],
    collection?: Collection,
  ): void => {
    const detail = detailOf(obligation).join('+');
    const id = idOf(owner, kindOf(obligation.test), detail === owner && obligation.name ? '' : detail);
    const status = statusOf(obligation);
    checks.push({ ...obligation, id, owner, collection, status, before: status === 'runtime' ? before : [] });
  };

  for (const collection of design.collections) {
    for (const obligation of collection.node.obligations) add(obligation, collection.name, [], collection);
  }
  const users = new Map<PlanNode, Pipeline[]>();
  for (const pipeline of design.pipelines) {
    for (const node of nodesBehind(flowsOfPipeline(pipeline))) {
      if (node.operation.kind !== 'read' && node.obligations.length > 0)
        users.set(node, [...(users.get(node) ?? []), pipeline]);
    }
  }
  const committed = committedNodes(design);
  const lasting = new LastingProofs(design, users);
  for (const [node, owner] of ownedNodes(design)) {
    for (const obligation of node.obligations) {
      const proof = obligation.proof ?? discharge(obligation, committed.has(node));
      add(users.has(node) ? { ...obligation, proof } : lasting.atEnd({ ...obligation, proof }), owner, users.get(node));
    }
  }
  for (const pipeline of design.pipelines) {
    for (const obligation of pipeline.writes.flatMap(({ obligations }) => obligations))
      add(lasting.after(pipeline, obligation), pipeline.name, [pipeline]);
  }
  for (const claim of design.claims) add(lasting.atEnd(claim), claim.name!);
  return checks;
}

/** The obligations that only data can settle. */
export function checksOf(design: Design): Check[] {
  return obligationsOf(design).filter(({ status }) => status !== 'proved');
}
