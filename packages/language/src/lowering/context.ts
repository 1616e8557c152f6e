import type {
  ApplyStep,
  Body,
  Budget,
  ClassName,
  Collection,
  Diagnostic,
  Documented,
  ExprSyntax,
  FieldSet,
  Host,
  Meaning,
  Placed,
  WrittenApply,
} from '@pdl/core';
import type { Name, Obligation, Operand, Param, Pipeline, PlanNode, SourceFile, Span, Write } from '@pdl/core';
import type { Declaration, Import, Parameter, PatternDeclaration } from '../generated/ast.js';
import type { Syntax } from '../syntax/parse.js';

/** Names in different spaces never clash, so a pipeline can be named after its target. */
export type Namespace = 'collection' | 'type' | 'param' | 'pipeline' | 'claim';

export interface Rows {
  readonly kind: 'rows';
  readonly node: PlanNode;
  /** Where they are written, for rows that are handed to a step from somewhere else. */
  readonly at?: Omit<Operand, 'node'>;
}

/** What a claim on an apply can speak of. `writes` are those of the whole pipeline. */
export interface Effect {
  readonly output?: PlanNode;
  readonly before?: PlanNode;
  readonly writes: readonly Write[];
}

/** Rows that have reached an apply. It is checked once its pipeline has settled the target. */
export interface PendingApply {
  readonly kind: 'load';
  readonly step: ApplyStep;
  readonly flow: PlanNode;
  readonly target?: Collection;
  readonly host: Host;
  readonly claims: readonly ((effect: Effect) => readonly Obligation[] | undefined)[];
}

/** While a pattern is checked against its bounds: anything of which no more than a class is known. */
export interface Bound {
  readonly kind: 'bound';
  readonly class?: ClassName;
}

/** A list is a tuple. */
export interface Tuple {
  readonly kind: 'tuple';
  readonly members: readonly Data[];
  /** Its parts at every depth. Members are shared, so this can be far more than it takes to hold them. */
  readonly size: number;
}

/** What moves along a flow. */
export type Data = Rows | PendingApply | Bound | Tuple;

/** One application of steps to rows. */
export interface Run {
  /** The file that findings go to. */
  readonly scope: Scope;
  /** Inside a reusable step or a pattern: where the outermost one is used. */
  readonly use?: Span;
  /** The part of `use` that the rows at hand come from. */
  readonly focus?: Span;
  readonly depth: number;
  /** Counts the steps of one declaration, with reusable ones and patterns written out. */
  readonly count: { steps: number };
  /** After `>>>`: every precondition must be proved. */
  readonly proving?: boolean;
  /** A pattern's body is being checked against its bounds. */
  readonly abstract?: boolean;
}

/** One step or several, not yet given any rows. `apply` returns nothing after an error that has been reported. */
export interface Stage {
  readonly span: Span;
  /** The families of its steps, leaving out `id`. */
  readonly families: ReadonlySet<Documented['family']>;
  /** It is one apply, with no target. */
  readonly isBareApply?: boolean;
  apply(input: Data, run: Run): Data | undefined;
}

export type FlowValue = Data | { readonly kind: 'stage'; readonly stage: Stage };

/** What a parameter of a pattern stands for. */
export type Argument =
  | FlowValue
  | { readonly kind: 'fields'; readonly set: FieldSet }
  | { readonly kind: 'value'; readonly value: ExprSyntax };

export interface Pattern {
  readonly kind: 'pattern';
  readonly declaration: PatternDeclaration;
  readonly scope: Scope;
}

/** What a declaration stands for. */
export type Value =
  | FlowValue
  | Pattern
  | { readonly kind: 'stored'; readonly collection: Collection; readonly body: Body }
  | { readonly kind: 'type'; readonly body: Body }
  | { readonly kind: 'param'; readonly param: Param }
  | { readonly kind: 'pipeline'; readonly pipeline: Pipeline; readonly applies: readonly WrittenApply[] }
  | { readonly kind: 'claim'; readonly obligation: Obligation };

export interface Definition {
  readonly name: Name;
  readonly namespace: Namespace;
  readonly declaration: Exclude<Declaration, Import>;
  readonly scope: Scope;
  readonly doc?: string;
  /** Set once it has been evaluated. Its `value` is absent after an error. */
  result?: { readonly value?: Value };
}

/** What a stretch of text stands for. Every editor feature reads these, and infers nothing of its own. */
export type Subject =
  | Meaning
  | { readonly kind: 'definition'; readonly definition: Definition }
  | { readonly kind: 'parameter'; readonly parameter: Parameter; readonly name: Name }
  | { readonly kind: 'claim'; readonly obligation: Obligation }
  /** The rows that `input`, `output`, `before` or a pattern's call stand for. */
  | { readonly kind: 'rows'; readonly node: PlanNode }
  /** `operation` is absent for a reusable step, and for one that could not be read. */
  | {
      readonly kind: 'step';
      readonly operation?: Documented;
      readonly input?: PlanNode;
      /** Its collection argument. */
      readonly other?: PlanNode;
      readonly output?: PlanNode;
    };

export interface Occurrence {
  readonly span: Span;
  readonly subject: Subject;
}

/** Where a piece of text stands: in a file, or in a pattern or claim that adds names of its own. */
export interface Scope extends Host {
  readonly file: SourceFile;
  readonly syntax: Syntax;
  /** The file's, which pays for its declarations. */
  readonly budget: Budget;
  note(span: Span, subject: Subject): void;
  place(diagnostic: Diagnostic): Placed;
  /** Keeps a warning that a comment has silenced, for the ledger. */
  allow(warning: Diagnostic): void;
  /** `use` is noted as a use of it. */
  argument(name: string, use?: Span): Argument | undefined;
  param(name: string): Param | undefined;
  find(namespace: Namespace, name: string): Definition | undefined;
  /** With a pattern, the others of its name. */
  findAll(namespace: Namespace, name: string): readonly Definition[];
  /** The value of a declared name in use. One that is unknown is reported, with `alsoKnown` among the suggestions. */
  resolve(namespace: Namespace, name: Name, alsoKnown?: Iterable<string>): Value | undefined;
}

/** Thrown from deep in the lowering of a step or a claim, which then has this one diagnostic and no result. */
export class Refusal extends Error {
  constructor(readonly diagnostic: Diagnostic) {
    super(diagnostic.title);
  }
}

export function unlessRefused<T>(host: Host, lower: () => T): T | undefined {
  try {
    return lower();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    host.report(error.diagnostic);
    return undefined;
  }
}
