import { charge, checkStep, diagnosticOf, findingsIn, foldName, isError, lineOf, lineText, quote } from '@pdl/core';
import type {
  Assignment,
  Code,
  Diagnostic,
  Expr,
  Field,
  Finding,
  Host,
  Label,
  NewName,
  PlanNode,
  Relation,
  Span,
  Step,
  Subjects,
} from '@pdl/core';
import { asAmount, withFlagsAsConditions } from './amounts.js';
import type { Identifier } from './ast.js';
import { rulesOf, type DialectRules, type QueryDialect } from './dialects.js';
import { withInverses } from './one-to-one.js';
import type { Statement } from './parser.js';
import type { Table } from './table.js';

/** Ends the analysis of a query. Its diagnostic is absent if the cause has been reported already. */
export class GiveUp extends Error {
  constructor(readonly diagnostic?: Diagnostic) {
    super(diagnostic?.title);
  }
}

export function notAnalysed(
  span: Span,
  reason: string,
  help = 'nothing is known of this query, or of those that use it',
): GiveUp {
  return new GiveUp({ code: 'not-analysed', span, title: `not analysed: ${reason}`, help });
}

/** What a name in a query stands for. */
export type QueryOccurrence = { readonly span: Span } & (
  | { readonly kind: 'table'; readonly name: string; readonly table: Table }
  | { readonly kind: 'column'; readonly name: string; readonly field: Field; readonly relation: Relation }
);

/** Whether a name in SQL is that name. */
function isNamed({ name, quoted }: Identifier, wanted: string, { folds }: DialectRules): boolean {
  if (!quoted || !folds) return foldName(name) === foldName(wanted);
  return name === wanted || name === (folds === 'lower' ? wanted.toLowerCase() : wanted.toUpperCase());
}

/** A comment allows a code on its own line and on the next. Above a statement, it allows all versions throughout. */
export function isAllowed(code: Code, span: Span, head = span): boolean {
  const above = (place: Span): string => {
    const text = lineOf(place) > 1 ? lineText(place.file, lineOf(place) - 1) : '';
    return /^\s*--/.test(text) ? text : '';
  };
  const heading = code === 'missing-checkout' ? above(head) : '';
  return [lineText(span.file, lineOf(span)), above(span), heading].some(
    (text) =>
      text.includes('pdl-allow:') &&
      /^(?:[^'-]|-(?!-)|'[^']*')*--\s*pdl-allow:(.*)/
        .exec(text)?.[1]!
        .split(/[\s,:;]+/)
        .includes(code),
  );
}

/** What the lowering of one statement shares. */
export class Context {
  #fieldCount = 0;
  /** The warnings that a comment has silenced. */
  readonly allowed: Diagnostic[] = [];

  constructor(
    readonly statement: Statement,
    readonly dialect: QueryDialect,
    readonly diagnostics: Diagnostic[],
    readonly occurrences: QueryOccurrence[],
    /** The aggregates that earlier statements have defined. */
    readonly aggregates: ReadonlySet<string> = new Set(),
  ) {}

  get rules(): DialectRules {
    return rulesOf(this.dialect);
  }

  is(identifier: Identifier, wanted: string): boolean {
    return isNamed(identifier, wanted, this.rules);
  }

  /** A name for a new field. It is unique in the statement, and is never shown or read: messages use the label. */
  fresh(label: Label | string, span: Span): NewName {
    charge('field');
    return { text: `#${++this.#fieldCount}`, span, label: typeof label === 'string' ? { name: label } : label };
  }

  allows(code: Code, span: Span): boolean {
    return isAllowed(code, span, this.statement.head);
  }

  report(diagnostic: Diagnostic): void {
    const isSilenced = !isError(diagnostic) && this.allows(diagnostic.code, diagnostic.span);
    (isSilenced ? this.allowed : this.diagnostics).push(diagnostic);
  }

  reportFindings(findings: readonly Finding[]): void {
    for (const finding of findings) this.report(diagnosticOf(finding, 'sql'));
  }

  /** Shows the subject to the rules, unless an error has left its rows in doubt. */
  inspect<K extends keyof Subjects>(kind: K, subject: Subjects[K], { tainted }: Relation): void {
    if (!tainted) this.reportFindings(findingsIn(kind, subject));
  }

  /** Runs one of the language's own steps. */
  step(step: Omit<Step, 'keyword'> & Record<string, unknown>, input: PlanNode, report?: Host['report']): PlanNode {
    const host: Host = {
      language: 'sql',
      report: report ?? ((found) => this.report(found)),
      note: () => undefined,
      paramNames: () => [],
    };
    const output = checkStep({ ...step, keyword: step.span }, input, host);
    if (!output) throw notAnalysed(step.span, `${quote(step.name)} could not be applied here`);
    return output;
  }

  /** Adds fields, and gives their names. */
  enrich(
    input: PlanNode,
    values: readonly (readonly [label: string, value: Expr])[],
    name = 'enrich',
  ): [PlanNode, string[]] {
    if (values.length === 0) return [input, []];
    const assignments = values.map(([label, value]) =>
      assign(this.fresh(label, value.span), asAmount(withFlagsAsConditions(value), input.relation)),
    );
    const names = assignments.map(({ name }) => name.text);
    const node = this.step({ name, span: values[0]![1].span, sets: [], assignments }, input);
    return [withInverses(node, new Map(values.map(([, value], index) => [names[index]!, value]))), names];
  }
}

export function assign(name: NewName, expr: Expr): Assignment {
  return { name, value: { kind: 'typed', expr, args: [], span: expr.span } };
}
