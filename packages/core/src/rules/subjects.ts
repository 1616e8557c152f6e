// What the rules are shown. A front end describes what it has just lowered as one of these subjects, and each rule that has
// a check for that kind of subject looks at it. Those marked "both" come from designs and from SQL.
import type { Groups } from '../analysis/groups.js';
import type { History } from '../analysis/histories.js';
import type { KeySearch } from '../analysis/join-key.js';
import type { Total } from '../analysis/totals.js';
import type { Span } from '../base/source.js';
import type { ClassName, Denotation } from '../plan/denotation.js';
import type { Expr, SortKey, WindowExpr } from '../plan/expr/expr.js';
import type { JoinSite } from '../plan/join-site.js';
import type { Apply, Collection, JoinPair, Operation, PlanNode, SetOperator } from '../plan/plan.js';
import type { Field, Relation } from '../plan/relation.js';
import type { Site, Step } from '../plan/syntax.js';
import type { Writers } from '../plan/writers.js';

export interface Subjects {
  /** Both. An aggregate or a window function, and the rows that it sees at a time. */
  total: { readonly total: Total; readonly groups: Groups };
  /** Both. Any window function, before its result is known. */
  window: { readonly step: Site; readonly window: WindowExpr; readonly groups: Groups };
  /** Both. One output of a grouping. */
  groupOutput: {
    readonly expr: Expr;
    readonly input: PlanNode;
    readonly keys: readonly string[];
    readonly groups: Groups;
  };
  /** Both. Something that is right only on one version of each entity. */
  history: HistoryUse;
  /** Both. The first row of each partition is kept. */
  pick: Picking;
  /** Both. The version in force at some time is taken: a checkout, or an `asof` join. */
  state: { readonly span: Span; readonly relation: Relation; readonly history: History };
  /** Both. An inner join that is there to add fields. `key` are the fields that it matches on, as they were before it. */
  lookup: { readonly span: Span; readonly key: readonly Field[]; readonly keyword?: Span };
  /** Both. Fields that are said to be the grain. */
  key: DeclaredKey;
  /** SQL alone. A join can repeat rows that no total takes in. `amount` is a number that the result then lists again. */
  repeatedRows: { readonly join: JoinSite; readonly amount?: Field };

  capture: { readonly step: Site; readonly relation: Relation; readonly admits: Admits; readonly at?: Span };
  /** A capture or an apply in a pattern's body, where only a class is known of the rows. */
  bound: {
    readonly step: Site;
    readonly role: 'capture' | 'apply';
    readonly bound: ClassName;
    readonly admits: Admits;
  };
  /** A join with an `asof` clause. Only one that adds the fields of a single row may have it. */
  asof: { readonly step: Step<'join'>; readonly isLookup: boolean };
  /** The fields that a join matches. */
  joinFields: { readonly step: Step<'join'>; readonly primary: Relation; readonly pairs: readonly JoinPair[] };
  join: Joining;
  /** Two flows whose rows are matched by grain. `compared` are the fields whose values meet. */
  sides: {
    readonly step: Step<'collection'>;
    readonly operator: SetOperator | 'cdc';
    readonly input: PlanNode;
    readonly compared: readonly string[];
  };
  explode: { readonly span: Span; readonly relation: Relation; readonly list: Field };
  /** A grouping that has to see all the rows of a group. */
  group: { readonly step: Site; readonly relation: Relation; readonly keys: readonly string[] };
  /** Any step, once it has its result. */
  step: { readonly step: Step; readonly operation: Operation };
  /** An apply. With no `name`, it stands inside a flow and has no stored target. */
  apply: {
    readonly step: ApplySite;
    readonly flow: Relation;
    readonly target: Relation;
    readonly name?: string;
    readonly admits: Admits;
  };
  /** A flow on its way into a target, by an apply that suits it. */
  write: Writing;
  /** The same, once all the pipelines of the design are known. */
  load: Loading;
}

/** Whether an operation can read, or an apply write, rows of this class. */
export type Admits = (denotation: Denotation) => boolean;

export interface ApplySite extends Site {
  readonly name: Apply;
}

export interface Writing {
  readonly step: ApplySite;
  readonly flow: PlanNode;
  readonly target: Collection;
}

export interface Loading extends Writing {
  /** The writes of the same target that come before this one in a run. */
  readonly earlier: readonly Writing[];
  /** Whether the two surely write different keys. */
  readonly isApartFrom: (other: Writing) => boolean;
  /** Whether the pipeline finds the target as this run has written it. */
  readonly isWritten: (target: Collection) => boolean;
  /** Whether the write of another target takes rows from this one. */
  readonly isRead: boolean;
  readonly writers: Writers;
}

export interface HistoryUse {
  readonly span: Span;
  readonly relation: Relation;
  readonly history: History;
  /** The fields that have one value in each group, or for each row that is matched. They may single out the version. */
  readonly given: readonly string[];
  readonly use:
    | { readonly kind: 'group'; readonly word: string }
    /** Other rows are matched to the history's. A design gives the step and its primary, which the fixes need. */
    | {
        readonly kind: 'join';
        readonly step?: Step<'join'>;
        readonly primary?: Relation;
        readonly pairs?: readonly JoinPair[];
      }
    /** The history is the primary of a join that multiplies its rows. */
    | { readonly kind: 'multiply'; readonly other: string }
    | { readonly kind: 'hop' | 'subquery' | 'result' };
  /** In a design: the step in front of which a checkout would go. */
  readonly step?: Site;
  /** In SQL: the stored history. */
  readonly table?: Collection;
}

export interface Picking {
  readonly span: Span;
  readonly relation: Relation;
  /** The rows whose time the ordering starts with, if it starts with one. */
  readonly history?: History;
  readonly partition: readonly string[];
  readonly order: readonly SortKey[];
  /** Rows that tie are all kept, as with `rank() = 1`. */
  readonly keepsTies?: boolean;
  /** In a design: the whole step. */
  readonly step?: Span;
}

export interface DeclaredKey {
  readonly span: Span;
  readonly relation: Relation;
  readonly denotation: Denotation;
  /** In a design: the declare. */
  readonly step?: Site;
  /** In SQL: what declares the key, the columns that it names, and the result's own key if it has one. */
  readonly declaration?: {
    readonly label: string;
    readonly columns: readonly string[];
    readonly grain?: readonly string[];
  };
}

export interface Joining {
  readonly step: Step<'join'>;
  readonly primary: Relation;
  readonly search: KeySearch;
  /** The side whose row the key must determine. */
  readonly unique?: 'other' | 'primary';
  /** The key determines the other side's row. */
  readonly toOne: boolean;
}
