import { allot, checkStep, foldName, isError, lineOf, lineText, quote, spend } from '@pdl/core';
import type {
  Code,
  Diagnostic,
  Expr,
  ExprSyntax,
  Field,
  Finding,
  Host,
  PlanNode,
  Relation,
  Span,
  Step,
} from '@pdl/core';
import type { Identifier } from './ast.js';
import type { QueryDialect, Statement } from './parser.js';
import type { Table } from './table.js';
import { ZERO_WIDTH, inSqlTerms } from './wording.js';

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
export type QuerySight = { readonly span: Span } & (
  | { readonly kind: 'table'; readonly name: string; readonly table: Table }
  | { readonly kind: 'column'; readonly name: string; readonly field: Field; readonly relation: Relation }
);

/** Whether a name in SQL is that name. Only PostgreSQL and Snowflake mind the case, and only in quotes. */
function isNamed({ name, quoted }: Identifier, wanted: string, dialect: QueryDialect): boolean {
  if (!quoted || (dialect !== 'postgres' && dialect !== 'snowflake')) return foldName(name) === foldName(wanted);
  return name === wanted || name === (dialect === 'postgres' ? wanted.toLowerCase() : wanted.toUpperCase());
}

/** What the lowering of one statement shares. */
export class Context {
  /** For each name that is taken, how many have been made from it. */
  readonly #taken = new Map<string, number>();

  constructor(
    readonly statement: Statement,
    readonly dialect: QueryDialect,
    readonly diagnostics: Diagnostic[],
    readonly sights: QuerySight[],
  ) {}

  is(identifier: Identifier, wanted: string): boolean {
    spend(4);
    return isNamed(identifier, wanted, this.dialect);
  }

  /** A field's name, as near to the wanted one as can be. */
  fresh(wanted: string): string {
    let name = wanted + ZERO_WIDTH.repeat(this.#taken.get(foldName(wanted)) ?? 0);
    for (; this.#taken.has(foldName(name)); name += ZERO_WIDTH) spend(name.length / 4);
    allot(300 + 4 * name.length);
    this.#taken.set(foldName(name), 1).set(foldName(wanted), name.length - wanted.length + 1);
    return name;
  }

  /** A comment allows a code on its own line and on the next. Above a statement, it allows all versions throughout. */
  allows(code: Code, span: Span): boolean {
    const above = (place: Span): string => {
      const text = lineOf(place) > 1 ? lineText(place.file, lineOf(place) - 1) : '';
      return /^\s*--/.test(text) ? text : '';
    };
    const heading = code === 'missing-checkout' ? above(this.statement.head) : '';
    return [lineText(span.file, lineOf(span)), above(span), heading].some(
      (text) =>
        text.includes('pdl-allow:') &&
        /^(?:[^'-]|-(?!-)|'[^']*')*--\s*pdl-allow:(.*)/
          .exec(text)?.[1]!
          .split(/[\s,:;]+/)
          .includes(code),
    );
  }

  report(code: Code, finding: Finding): void {
    const diagnostic = inSqlTerms({ ...finding, code });
    if (isError(diagnostic) || !this.allows(code, diagnostic.span)) this.diagnostics.push(diagnostic);
  }

  /** Runs one of the language's own steps. */
  step(step: Omit<Step, 'keyword'> & Record<string, unknown>, input: PlanNode, report?: Host['report']): PlanNode {
    const host: Host = {
      report: report ?? ((found) => this.report(found.code, found)),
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
    values: readonly (readonly [wanted: string, value: Expr])[],
    name = 'enrich',
  ): [PlanNode, string[]] {
    if (values.length === 0) return [input, []];
    const assignments = values.map(([wanted, value]) => assign(this.fresh(wanted), value));
    return [
      this.step({ name, span: values[0]![1].span, sets: [], assignments }, input),
      assignments.map(({ name }) => name.text),
    ];
  }
}

export function assign(text: string, expr: Expr): { name: { text: string; span: Span }; value: ExprSyntax } {
  return { name: { text, span: expr.span }, value: { kind: 'typed', expr, args: [], span: expr.span } };
}
