import type { Checker } from '../checker.js';
import type { ExprSyntax, FieldSet, SortKeySyntax } from '../expr/syntax.js';
import type { Obligation } from '../plan/obligation.js';
import type { Operation, PlanNode } from '../plan/plan.js';
import type { Name, Span } from '../source.js';
import type { Denotation } from '../theory/denotation.js';
import type { Relation } from '../theory/relation.js';

/** A collection argument. `span` leaves out the parentheses around a flow. */
export interface Operand {
  readonly node: PlanNode;
  readonly span: Span;
  readonly parenthesized: boolean;
}

export interface Assignment {
  readonly name: Name;
  readonly value: ExprSyntax;
}

/** `left = right`; for one bare name, that name twice. */
export interface NamePair {
  readonly left: Name;
  readonly right: Name;
}

export interface JoinArguments {
  readonly other: Operand;
  readonly on?: FieldSet | { readonly kind: 'pairs'; readonly pairs: readonly NamePair[]; readonly span: Span };
  /** `span` runs from the end of what comes before the clause. */
  readonly asof?: { readonly at: ExprSyntax; readonly span: Span };
  /** Where an `asof` clause would go. */
  readonly asofPlace: Span;
  readonly prefix?: string;
  readonly take?: FieldSet;
  readonly where?: ExprSyntax;
}

export interface Duration {
  readonly count: number;
  readonly unit: string;
  readonly span: Span;
}

/** The argument lists that steps have. */
export interface Arguments {
  none: object;
  collection: { readonly other: Operand };
  range: { readonly lo: ExprSyntax; readonly hi: ExprSyntax };
  value: { readonly value: ExprSyntax };
  pick: { readonly partition: FieldSet; readonly order: readonly SortKeySyntax[] };
  join: JoinArguments;
  fields: { readonly fields: FieldSet };
  rename: { readonly pairs: readonly NamePair[] };
  compute: {
    readonly sets: readonly FieldSet[];
    readonly assignments: readonly Assignment[];
    readonly checked?: boolean;
  };
  explode: { readonly list: Name; readonly local: boolean };
  window: { readonly field: Name; readonly time: Name; readonly size: Duration; readonly slide?: Duration };
  navigate: { readonly other: Operand; readonly links: readonly Operand[] };
  declare: { readonly sets: readonly FieldSet[]; readonly checked: boolean };
}

export interface Site {
  /** The operation's keyword. */
  readonly name: string;
  readonly keyword: Span;
  readonly span: Span;
}

/** A step as written, with its collection arguments already checked. */
export type Step<K extends keyof Arguments = keyof Arguments> = Site & Arguments[K];

/** An obligation whose subject, unless it names one, is the step's result. */
export type Duty = Omit<Obligation, 'subject'> & Partial<Pick<Obligation, 'subject'>>;

export interface Outcome {
  readonly operation: Operation;
  readonly relation: Relation;
  readonly duties?: readonly Duty[];
}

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
  readonly admits?: (denotation: Denotation) => boolean;
}

export interface Contract<K extends keyof Arguments = keyof Arguments> extends Documented {
  /** Returns nothing when an error leaves even the result's fields unknown. */
  check(step: Step<K>, input: PlanNode, checker: Checker): Outcome | undefined;
}

/** What to underline for a fault of the whole step: all of it, or its keyword if it runs over several lines. */
export function headOf({ span, keyword }: Site): Span {
  return /[\r\n]/.test(span.file.text.slice(span.start, span.end)) ? keyword : span;
}

export function sameRows(input: PlanNode, relation: Relation = input.relation): Outcome {
  return { operation: { kind: 'same', input }, relation };
}

export function makeNode(
  site: Pick<PlanNode, 'step' | 'name' | 'span' | 'written'>,
  { operation, relation, duties = [] }: Outcome,
): PlanNode {
  const obligations: Obligation[] = [];
  const node = { ...site, operation, relation, obligations };
  for (const duty of duties) obligations.push({ ...duty, subject: duty.subject ?? node });
  return node;
}
