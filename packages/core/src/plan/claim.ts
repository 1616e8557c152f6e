import { charge } from '../base/budget.js';
import { spell } from '../base/names.js';
import type { Expr } from './expr/expr.js';
import type { PlanNode } from './plan.js';

/** A first-order statement about rows. It holds or it does not; only inside a `test` is there a NULL. */
export type Formula =
  | { readonly kind: 'forall' | 'exists'; readonly variable: string; readonly over: PlanNode; readonly body: Formula }
  | { readonly kind: 'and' | 'or'; readonly parts: readonly Formula[] }
  | { readonly kind: 'not'; readonly body: Formula }
  /** The condition is TRUE. Its fields are named by `qualify`. */
  | { readonly kind: 'test'; readonly condition: Expr }
  /** The values are equal, or both NULL. */
  | { readonly kind: 'same'; readonly left: Expr; readonly right: Expr };

/** The set of values that some fields take together, with NULL equal to NULL. */
export interface Side {
  readonly node: PlanNode;
  readonly fields: readonly string[];
}

export interface Inclusion {
  readonly kind: 'equal' | 'subset' | 'proper-subset';
  readonly left: Side;
  readonly right: Side;
  /** A mapping, whose `left` fields stand for the left side's and whose `right` fields for the right side's. */
  readonly via?: { readonly node: PlanNode; readonly left: readonly string[]; readonly right: readonly string[] };
}

export type Claim =
  | Inclusion
  | { readonly kind: 'count'; readonly left: PlanNode; readonly right: PlanNode }
  /** Each value of `whole` is in exactly one part, and the parts have no other. */
  | { readonly kind: 'partition'; readonly whole: Side; readonly parts: readonly Side[] }
  | { readonly kind: 'key'; readonly of: Side }
  | { readonly kind: 'formula'; readonly formula: Formula };

/** Why a claim holds with no data. A rule's name is one of `PROOF_RULES`. */
export interface Proof {
  readonly rule: keyof typeof PROOF_RULES;
  readonly reason: string;
}

export const PROOF_RULES = {
  'key-closure': 'The dependencies make the fields a key.',
  inclusion: "Step by step, each operation's contract keeps one side's values among the other's.",
  'row-count': 'Every step between the two keeps each row, once.',
  'case-split': 'The parts are cut from the whole by conditions of which each row meets exactly one.',
  'value-range': 'The checks, filters and preconditions on the way leave the fields no other values.',
  stated: 'The same claim is a precondition or postcondition of these rows.',
  'common-rows': 'Both sides are rows of one collection.',
  commit: 'A commit drops each version that repeats the one before it.',
} as const;

export function qualify(variable: string, field: string): string {
  charge('visit');
  return `${spell(variable)}.${field}`;
}

function mapFormula(formula: Formula, to: (node: PlanNode) => PlanNode): Formula {
  if ('over' in formula) return { ...formula, over: to(formula.over), body: mapFormula(formula.body, to) };
  if ('parts' in formula) return { ...formula, parts: formula.parts.map((part) => mapFormula(part, to)) };
  return formula.kind === 'not' ? { ...formula, body: mapFormula(formula.body, to) } : formula;
}

/** The same claim about other rows. */
export function mapClaim(claim: Claim, to: (node: PlanNode) => PlanNode): Claim {
  const side = <T extends { node: PlanNode }>(old: T): T => ({ ...old, node: to(old.node) });
  switch (claim.kind) {
    case 'count':
      return { ...claim, left: to(claim.left), right: to(claim.right) };
    case 'partition':
      return { ...claim, whole: side(claim.whole), parts: claim.parts.map(side) };
    case 'key':
      return { ...claim, of: side(claim.of) };
    case 'formula':
      return { ...claim, formula: mapFormula(claim.formula, to) };
    default:
      return { ...claim, left: side(claim.left), right: side(claim.right), via: claim.via && side(claim.via) };
  }
}

export function nodesIn(claim: Claim): PlanNode[] {
  const nodes = new Set<PlanNode>();
  mapClaim(claim, (node) => (nodes.add(node), node));
  return [...nodes];
}

/** The node that a chain of names, declares and claims stands for. */
export function rowsOf(node: PlanNode): PlanNode {
  while (node.operation.kind === 'same') node = node.operation.input;
  return node;
}

/** The claims that a node states of its rows. They are verified, so what comes after may rely on them. */
export function statedAt(node: PlanNode): Claim[] {
  if (node.operation.kind !== 'same') return [];
  return node.obligations.flatMap(({ test }) => (test.kind === 'claim' ? [test.claim] : []));
}
