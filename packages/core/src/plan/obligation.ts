import type { Span } from '../base/source.js';
import { nodesIn, type Claim, type Formula, type Proof } from './claim.js';
import type { Expr } from './expr/expr.js';
import type { Collection, PlanNode } from './plan.js';

/** What must be true of an obligation's `subject`. NULL equals NULL unless a kind says otherwise. */
export type Test =
  /** No two rows agree on the fields. With no fields: there is at most one row. */
  | { readonly kind: 'unique' | 'disjoint'; readonly fields: readonly string[] }
  | { readonly kind: 'not-null'; readonly field: string }
  /** Each row with no NULL in `fields` has a match. */
  | {
      readonly kind: 'reference';
      readonly fields: readonly string[];
      readonly to: Collection;
      readonly toFields: readonly string[];
    }
  | { readonly kind: 'dependency'; readonly from: readonly string[]; readonly to: readonly string[] }
  /** The predicate is TRUE on each row; NULL is not TRUE. */
  | { readonly kind: 'check'; readonly predicate: Expr }
  /** With `until`: no version ends before it starts, or outlasts the next one's start. With `current`: at most one is. */
  | {
      readonly kind: 'overlap';
      readonly entity: readonly string[];
      readonly time: string;
      readonly until?: string;
      readonly current?: string;
    }
  /** No version has the payload of the one before it, unless that had ended earlier. This one only warns. */
  | {
      readonly kind: 'repeat';
      readonly entity: readonly string[];
      readonly time: string;
      readonly until?: string;
      readonly payload: readonly string[];
    }
  /** Rows that match `other` on the grain match it on `fields` too. */
  | {
      readonly kind: 'agreement';
      readonly other: PlanNode;
      readonly grain: readonly string[];
      readonly fields: readonly string[];
    }
  /** The predicate, which reads no field, is TRUE. */
  | { readonly kind: 'aligned'; readonly predicate: Expr }
  /** `query` is the claim as a formula. If `onSources` is there, it has been rewritten to that condition on a source. */
  | { readonly kind: 'claim'; readonly claim: Claim; readonly query: Formula; readonly onSources?: string }
  /** No query can tell. */
  | { readonly kind: 'assumed' };

export type Layer = 'grain' | 'class' | 'contract' | 'data';

/** Something that a design relies on, beyond what the type of each step says. */
export interface Obligation {
  readonly test: Test;
  readonly subject: PlanNode;
  readonly layer: Layer;
  /** In words, as a statement that should hold. */
  readonly claim: string;
  /** A claim's own. */
  readonly name?: string;
  /** With one, no data is needed after all. */
  readonly proof?: Proof;
  readonly span: Span;
}

/** The kind that reports and query names show. */
export function kindOf({ kind }: Test): string {
  return kind === 'aligned' ? 'check' : kind === 'assumed' ? 'unique' : kind;
}

/** The nodes that an obligation is about. */
export function subjectsOf({ subject, test }: Obligation): PlanNode[] {
  if (test.kind === 'claim') return nodesIn(test.claim);
  if (test.kind === 'aligned') return [];
  return [subject, ...(test.kind === 'reference' ? [test.to.node] : test.kind === 'agreement' ? [test.other] : [])];
}
