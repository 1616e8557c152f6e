import type { Span } from '../base/source.js';
import type { Expr, SortKey } from './expr/expr.js';
import type { Obligation } from './obligation.js';
import type { Relation } from './relation.js';
import type { Column } from './types.js';

export interface Param extends Column {
  /** A literal. */
  readonly default?: Expr;
  readonly span: Span;
  readonly doc?: string;
}

/** A source or a target: rows that are stored. */
export interface Collection {
  readonly role: 'source' | 'target';
  readonly name: string;
  readonly span: Span;
  readonly doc?: string;
  /** The parts of `table "schema.name"`. Without it, the table is named as the collection is. */
  readonly table?: readonly string[];
  /** As written, so relative to the file that declares it. */
  readonly file?: string;
  /** An unbounded source. A run reads what has arrived so far. */
  readonly stream?: boolean;
  /** Reads what is stored. Its obligations are the clauses of the body. */
  readonly node: PlanNode;
}

/** One field of a result, computed from the fields of the input. */
export interface Output {
  readonly name: string;
  readonly expr: Expr;
}

/** A field of one side, and its name in the result. */
export interface Carried {
  readonly from: string;
  readonly to: string;
}

export const unchanged = (names: readonly string[]): Carried[] => names.map((name) => ({ from: name, to: name }));

/** NULL never matches. A float matches one exact number at most, the one that it converts to: keys rely on this. */
export interface JoinPair {
  readonly left: string;
  readonly right: string;
}

export interface JoinOperation {
  readonly kind: 'join';
  readonly input: PlanNode;
  readonly right: PlanNode;
  readonly mode: 'inner' | 'left' | 'semi' | 'anti';
  readonly pairs: readonly JoinPair[];
  /** The right side's fields that follow the input's in the result. */
  readonly added: readonly Carried[];
  /** Over the result's fields. */
  readonly predicate?: Expr;
  /** Over the input's fields: each row is joined to `state` of the right side at this time. */
  readonly asof?: Expr;
}

export type SetOperator = 'union' | 'intersect' | 'diff' | 'sym-diff';

/**
 * What a node does to rows. The language's many steps come down to these few, and they are all that a back end has to
 * know. A result's columns are the `storedFields` of its node's relation, in that order.
 */
export type Operation =
  | {
      readonly kind: 'read';
      readonly collection: Collection;
      /** Only while pipelines are checked together: the flow that has filled the target with all its rows. */
      readonly copies?: PlanNode;
      /** The same for a staging table, which a partial flow has filled. */
      readonly stages?: PlanNode;
      /** The same for a target that is loaded from a log or a history, and so changes whatever its own class. */
      readonly changes?: boolean;
    }
  /** The same rows: `id`, `full`, a declare, a binding's name. */
  | { readonly kind: 'same'; readonly input: PlanNode }
  /** Rows where the predicate is TRUE. */
  | { readonly kind: 'filter'; readonly input: PlanNode; readonly predicate: Expr }
  /** Rows whose grain `right` lacks, or that differ from it in `compared`. NULL equals NULL throughout. */
  | {
      readonly kind: 'changed';
      readonly input: PlanNode;
      readonly right: PlanNode;
      readonly compared: readonly string[];
    }
  /**
   * The rows in force at a time. IsMultiVersion: each entity's latest version with `time <= at`, unless its
   * `until <= at`. IsSnapshot: in each `per` group, the rows of the latest `time <= at`.
   */
  | { readonly kind: 'state'; readonly input: PlanNode; readonly at: Expr }
  /** The first row of each partition. Ties are already broken in `order`, which is empty if there are none to break. */
  | {
      readonly kind: 'pick';
      readonly input: PlanNode;
      readonly partition: readonly string[];
      readonly order: readonly SortKey[];
    }
  | JoinOperation
  /** Matched by grain, NULL with NULL. The input's row wins. Both sides have the same fields, in any order. */
  | { readonly kind: 'set'; readonly input: PlanNode; readonly right: PlanNode; readonly operator: SetOperator }
  /** Each row `count` times, followed by an int field `name` that runs from 0 to `count - 1`. */
  | { readonly kind: 'repeat'; readonly input: PlanNode; readonly name: string; readonly count: number }
  /** Row by row. The expressions may hold window functions. */
  | { readonly kind: 'project'; readonly input: PlanNode; readonly outputs: readonly Output[] }
  /**
   * The `keys`, then the `outputs`, which outside their aggregates read only fields that the keys determine. With
   * `whole` there is one row even for an empty input; without it, none. `collect(*)` is in order of the input's grain.
   */
  | {
      readonly kind: 'group';
      readonly input: PlanNode;
      readonly keys: readonly string[];
      readonly outputs: readonly Output[];
      readonly whole: boolean;
    }
  /** For each element of the list: the `kept` fields of its row, then its own `added` ones. */
  | {
      readonly kind: 'explode';
      readonly input: PlanNode;
      readonly list: string;
      readonly kept: readonly string[];
      readonly added: readonly Carried[];
    };

/** One step of a design, checked. Nodes are immutable and shared, so a plan is a graph and not a tree. */
export interface PlanNode {
  /** The step's keyword, or `source`, `target` or `binding`. */
  readonly step: string;
  /** A source's, target's or binding's name. */
  readonly name?: string;
  readonly span: Span;
  /** It is the result of a step as the author wrote it, and no part of how one is carried out. */
  readonly written?: boolean;
  readonly operation: Operation;
  readonly relation: Relation;
  /** What only data can tell. */
  readonly obligations: readonly Obligation[];
}

export type Apply = 'append' | 'upsert' | 'replace' | 'merge-delete' | 'commit-append' | 'commit-upsert';

/** The flow's fields go to the target's of the same name, converted to its types. */
export interface Write {
  readonly apply: Apply;
  readonly flow: PlanNode;
  readonly target: Collection;
  readonly span: Span;
  readonly obligations: readonly Obligation[];
}

export interface Pipeline {
  readonly name: string;
  readonly span: Span;
  readonly doc?: string;
  /** All of them read the state from before the pipeline. */
  readonly writes: readonly Write[];
}
