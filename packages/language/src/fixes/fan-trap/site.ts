import { contains, fieldsRead, isPerRow, partsOf, provenanceOf } from '@pdl/core';
import type { AggregateExpr, Expr, Operation, PlanNode, Relation, Span } from '@pdl/core';
import { AstUtils } from 'langium';
import type * as ast from '../../generated/ast.js';
import { spanOf } from '../../syntax/parse.js';
import type { Trial } from '../../workspace/trial.js';

/** A step as it is written and as it was checked. */
export interface Link {
  readonly node: ast.Term;
  readonly span: Span;
  readonly input: PlanNode;
  readonly output: PlanNode;
}

export interface Total {
  readonly expr: AggregateExpr;
  /** The field that it helps to compute. */
  readonly output: string;
  readonly isTrapped: boolean;
}

/** A grouping, with the steps before it that treat each row alone, and so may change places. */
export interface Site {
  readonly checked: Trial;
  readonly grouping: Link & { readonly node: ast.GroupStep | ast.ComputeStep };
  readonly operation: Extract<Operation, { kind: 'group' }>;
  readonly totals: readonly Total[];
  readonly before: readonly Link[];
}

export const isAggregate = (expr: Expr): expr is AggregateExpr => expr.kind === 'aggregate';

/** Nothing for a step that is checked more than once, as under `each`: one rewriting would have to suit every use. */
function linkOf(node: ast.Term, { syntax, occurrences }: Trial): Link | undefined {
  const span = spanOf(syntax.file, node);
  const uses = occurrences.flatMap(({ span: at, subject }) =>
    subject.kind === 'step' && subject.input && subject.output && contains(at, span) && contains(span, at)
      ? [{ node, span, input: subject.input, output: subject.output }]
      : [],
  );
  return uses.length === 1 ? uses[0] : undefined;
}

function isRowByRow(node: ast.Term): boolean {
  if (node.$type === 'JoinStep') return node.other !== undefined;
  return node.$type === 'FilterStep' || (node.$type === 'ComputeStep' && node.keyword === 'enrich');
}

/** The grouping that the offset is in, if it stands in a plain sequence of steps. */
export function siteAt(checked: Trial, offset: number): Site | undefined {
  const node = AstUtils.streamAst(checked.declaration.flow).find(
    (part): part is ast.GroupStep | ast.ComputeStep =>
      (part.$type === 'GroupStep' || part.$type === 'ComputeStep') &&
      part.$cstNode!.offset <= offset &&
      offset < part.$cstNode!.end,
  );
  const link = node && linkOf(node, checked);
  const operation = link?.output.operation;
  if (!node || !link || operation?.kind !== 'group') return undefined;

  const { parts, operators } = node.$container as ast.Flow;
  // A step that is added beside a `<&&>` or the like could end up in front of the other branch too.
  const isSequential = (index: number): boolean => {
    const end = operators.indexOf('|>', index);
    const around = operators.slice(operators.slice(0, index).lastIndexOf('|>') + 1, end < 0 ? undefined : end);
    return around.every((operator) => operator === '>>');
  };
  const position = node.$containerIndex!;
  if (!isSequential(position)) return undefined;
  const before: Link[] = [];
  for (let index = position - 1; index >= 0 && isRowByRow(parts[index]!) && isSequential(index); index--) {
    const earlier = linkOf(parts[index]!, checked);
    if (!earlier) break;
    before.unshift(earlier);
  }
  const traps = checked.diagnostics.filter(({ code }) => code === 'fan-trap');
  const totals = operation.outputs.flatMap(({ name, expr: whole }) =>
    partsOf(whole, isAggregate)
      .filter(isAggregate)
      .map((expr) => ({ expr, output: name, isTrapped: traps.some(({ span }) => contains(expr.span, span)) })),
  );
  return { checked, grouping: { ...link, node }, operation, totals, before };
}

/** The fields that an `enrich` computes. */
export function computedBy({ input, output: { operation } }: Link): { name: string; expr: Expr }[] {
  const had = new Set(input.relation.fields.map(({ name }) => name));
  return operation.kind === 'project' ? operation.outputs.filter(({ name }) => !had.has(name)) : [];
}

/** The fields of its input that a step reads. */
export function readBy(link: Link): string[] {
  const { operation } = link.output;
  if (operation.kind === 'filter') return fieldsRead(operation.predicate);
  if (operation.kind !== 'join') return computedBy(link).flatMap(({ expr }) => fieldsRead(expr));
  return [...operation.pairs.map(({ left }) => left), ...(operation.asof ? fieldsRead(operation.asof) : [])];
}

/** Whether the value is meant once for every row, as a `1` is, so that its total depends on how many rows there are. */
export function isOncePerRow(value: Expr, relation: Relation, steps: readonly Link[]): boolean {
  if (partsOf(value).some(isPerRow) || provenanceOf(value, relation).origins.length === 0) return true;
  const read = fieldsRead(value);
  return steps.some((link) =>
    computedBy(link).some(({ name, expr }) => read.includes(name) && isOncePerRow(expr, link.input.relation, steps)),
  );
}
