// Moves a claim's check back to a source, where it can run before anything is computed or written.
// `forall r in (lines |> enrich {net = amount - 1}): r.net > 0` holds exactly when each line has `amount - 1 > 0`.
import { spell } from '../base/names.js';
import { qualify, rowsOf, type Claim, type Formula } from '../plan/claim.js';
import { condition, fieldsRead, mapExpr, partsOf, renameFields, type Expr } from '../plan/expr/expr.js';
import { formatExpr } from '../plan/expr/format.js';
import { literal } from '../plan/expr/literals.js';
import type { Operation, PlanNode } from '../plan/plan.js';
import { storedFields } from '../plan/relation.js';
import { BOOL } from '../plan/types.js';

/** Substituting can double an expression at each step. Past this size the query goes through the steps instead. */
const LARGEST = 300;

/** A condition on a source's own rows that holds exactly when the claim does. */
export interface Collapsed {
  readonly formula: Formula;
  /** The condition, as it would be written in a design. */
  readonly text: string;
}

/** Rewrites `forall r in result: P` backwards through the steps that work row by row, if that reaches a source. */
export function collapse(claim: Claim): Collapsed | undefined {
  const formula = claim.kind === 'formula' ? claim.formula : undefined;
  if (formula?.kind !== 'forall' || formula.body.kind !== 'test') return undefined;
  const { variable } = formula;
  const names = new Map(storedFields(formula.over.relation).map(({ name }) => [qualify(variable, name), name]));
  // The filters on the way, the earliest first, and last the claim's own condition.
  let chain = [renameFields(formula.body.condition, (name) => names.get(name)!)];
  let node: PlanNode = rowsOf(formula.over);
  if (node.name !== undefined) return undefined;

  while ('input' in node.operation) {
    const operation: Operation = node.operation;
    node = rowsOf(node.operation.input);
    if (operation.kind === 'filter') chain = [operation.predicate, ...chain];
    else if (operation.kind === 'project') {
      const read = new Set(chain.flatMap((expr) => fieldsRead(expr)));
      const exprs = new Map(
        operation.outputs.filter(({ name }) => read.has(name)).map(({ name, expr }) => [name, expr]),
      );
      chain = chain.map((expr) => mapExpr(expr, (part) => (part.kind === 'field' ? exprs.get(part.name)! : part)));
    } else return undefined;
    const parts = chain.flatMap((expr) => partsOf(expr));
    if (parts.length > LARGEST || parts.some(({ kind }) => kind === 'window' || kind === 'highest')) return undefined;
  }
  if (node.step !== 'source') return undefined;

  // A `case`, so that no engine tries the condition on a row that a filter keeps from it.
  const { span } = formula.body.condition;
  const guarded = chain.reduceRight((rest, filter) =>
    condition('case', [filter, rest, literal(true, BOOL, span)], span),
  );
  const written = (expr: Expr): string => formatExpr(expr, (name) => `${spell(variable)}.${spell(name)}`);
  const filters = chain
    .slice(0, -1)
    .reduce<Expr | undefined>((all, next) => (all ? condition('and', [all, next], span) : next), undefined);
  return {
    formula: {
      ...formula,
      over: node,
      body: { kind: 'test', condition: renameFields(guarded, (name) => qualify(variable, name)) },
    },
    text: `forall ${spell(variable)} in ${spell(node.name!)}: ${filters ? `${written(filters)} implies ` : ''}${written(chain.at(-1)!)}`,
  };
}
