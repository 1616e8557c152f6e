// Making the nodes of a plan.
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

export function makeNode(
  site: Pick<PlanNode, 'step' | 'name' | 'span' | 'written'>,
  { operation, relation, pending = [] }: Outcome,
): PlanNode {
  const obligations: Obligation[] = [];
  const node = { ...site, operation, relation, obligations };
  for (const obligation of pending) obligations.push({ ...obligation, subject: obligation.subject ?? node });
  return node;
}
