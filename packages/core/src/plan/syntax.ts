// Steps and expressions as a front end hands them over: written, and not yet checked.
import { excerpt, type Name, type Span } from '../base/source.js';
import type { Expr, Operator } from './expr/expr.js';
import type { Param, PlanNode } from './plan.js';
import type { Label } from './relation.js';
import type { Type } from './types.js';

/** `{a, b}`, one bare name, or the input's own entity key or grain. */
export type FieldSet = { readonly span: Span } & (
  { readonly kind: 'names'; readonly names: readonly Name[] } | { readonly kind: 'ek' | 'grain' }
);

export interface SortKeySyntax {
  readonly field: Name;
  readonly descending: boolean;
}

export interface CallSyntax {
  readonly kind: 'call';
  readonly name: Name;
  /** The argument list is `*`. */
  readonly star: boolean;
  readonly distinct: boolean;
  readonly over?: { readonly partition: FieldSet; readonly order: readonly SortKeySyntax[] };
}

/** An expression as written, before names are resolved and types are known. `args` is laid out as in `Expr`. */
export type ExprSyntax = { readonly span: Span; readonly args: readonly ExprSyntax[] } & (
  | { readonly kind: 'number' | 'string'; readonly text: string }
  | { readonly kind: 'bool'; readonly value: boolean }
  | { readonly kind: 'null' | 'now' }
  /** `param` is the parameter of that name where it is written. `row` is the `r` of `r.amount`, in a claim. */
  | { readonly kind: 'name'; readonly name: Name; readonly param?: Param; readonly row?: Name }
  | { readonly kind: 'operator'; readonly operator: Operator }
  | { readonly kind: 'cast'; readonly type: Type }
  /** Typed already, by a reader of another language. */
  | { readonly kind: 'typed'; readonly expr: Expr }
  | CallSyntax
);

/** A collection argument. `span` leaves out the parentheses around a flow. */
export interface Operand {
  readonly node: PlanNode;
  readonly span: Span;
  readonly parenthesized: boolean;
}

/** The name of a field that a step makes. */
export interface NewName extends Name {
  readonly label?: Label;
}

export interface Assignment {
  readonly name: NewName;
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

/** Where a step is written. */
export interface Site {
  /** The operation's keyword. */
  readonly name: string;
  readonly keyword: Span;
  readonly span: Span;
}

/** A step as written, with its collection arguments already checked. */
export type Step<K extends keyof Arguments = keyof Arguments> = Site & Arguments[K];

/** What to underline for a fault of the whole step: all of it, or its keyword if it runs over several lines. */
export function headOf({ span, keyword }: Site): Span {
  return /[\r\n]/.test(span.file.text.slice(span.start, span.end)) ? keyword : span;
}

/** What a message calls the other side of a join. */
export function otherName({ other }: Step<'join'>): string {
  return other.node.name ?? excerpt(other.span, 32);
}
