// Making the nodes of a plan.
import { charge } from '../base/budget.js';
import type { Obligation } from './obligation.js';
import type { Operation, PlanNode } from './plan.js';
import type { Relation } from './relation.js';

/** An obligation whose subject, unless it names one, is the step's result. */
export type PendingObligation = Omit<Obligation, 'subject'> & Partial<Pick<Obligation, 'subject'>>;

/** What a step makes of its input. */
export interface Outcome {
  readonly operation: Operation;
  readonly relation: Relation;
  readonly pending?: readonly PendingObligation[];
}

export function sameRows(input: PlanNode, relation: Relation = input.relation): Outcome {
  return { operation: { kind: 'same', input }, relation };
}

/** Counts the lists that a step has made anew. The fields in them were counted when they got their attributes. */
function chargeFor(operation: Operation, relation: Relation): void {
  const before = 'input' in operation ? operation.input.relation : undefined;
  let items = 'outputs' in operation ? operation.outputs.length : 0;
  for (const list of ['fields', 'establishedKeys', 'references'] as const)
    if (relation[list] !== before?.[list]) items += relation[list].length;
  if (relation.dependencies !== before?.dependencies) items += relation.dependencies.all.length;
  charge('node');
  charge('reference', items);
  if (relation.identities !== before?.identities) charge('entry', relation.identities.size);
}

export function makeNode(
  site: Pick<PlanNode, 'step' | 'name' | 'span' | 'written'>,
  { operation, relation, pending = [] }: Outcome,
): PlanNode {
  chargeFor(operation, relation);
  const obligations: Obligation[] = [];
  const node = { ...site, operation, relation, obligations };
  for (const obligation of pending) obligations.push({ ...obligation, subject: obligation.subject ?? node });
  return node;
}
