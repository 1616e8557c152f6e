// A contract is all that there is of one operation: its documentation, and the check that gives its result.
// A check builds the plan and shows the rules their subjects. It finds no fault with the rows itself.
import type { Checker } from '../checker/checker.js';
import type { Outcome } from '../plan/node.js';
import type { PlanNode } from '../plan/plan.js';
import type { Arguments, Step } from '../plan/syntax.js';
import type { Admits } from '../rules/subjects.js';

/** What hover, completion and the reference page say of an operation. */
export interface Documented {
  readonly name: string;
  readonly family: 'capture' | 'join' | 'transform' | 'grouping' | 'declare' | 'apply';
  readonly signature: string;
  readonly summary: string;
  /** Why the result has the denotation that it has. */
  readonly rule: string;
  /** A flow or a pipeline over the model in docs/shop.pdl. */
  readonly example: string;
  /** The classes that it can read or, for an apply, write. Without this, all. */
  readonly admits?: Admits;
}

export interface Contract<K extends keyof Arguments = keyof Arguments> extends Documented {
  /** Returns nothing when an error leaves even the result's fields unknown. */
  check(step: Step<K>, input: PlanNode, checker: Checker): Outcome | undefined;
}

export const ADMITS_ALL: Admits = () => true;
