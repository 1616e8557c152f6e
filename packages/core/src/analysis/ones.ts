// Fields that are there to be counted. After `enrich {n = 1}`, `sum(n)` is `count(*)`, and so is `sum(n * 0.5)` but for
// a factor. A field of zeros, as one side of a union has for the other's count, counts nothing.
import { isOperator, type Expr } from '../plan/expr/expr.js';
import { unchanged, type PlanNode } from '../plan/plan.js';
import { isNumeric } from '../plan/types.js';
import { analysis, isUnion } from '../plan/walk.js';
import { carry, derive, EMPTY_TREE, merge, type FieldTree } from './field-tree.js';

/** Whether the value is the same number on every row, and not zero. */
export function isOnes(expr: Expr, known: FieldTree<true>): boolean {
  if (expr.kind === 'field') return known.fields.has(expr.name);
  if (expr.kind === 'literal') return isNumeric(expr.type) && Number(expr.value) !== 0;
  const isExtreme = (expr.kind === 'aggregate' || expr.kind === 'window') && ['min', 'max'].includes(expr.name);
  const keeps = isExtreme || expr.kind === 'cast' || isOperator(expr, '*') || isOperator(expr, '/');
  return keeps && expr.args.every((arg) => isOnes(arg, known));
}

export const onesAt: (node: PlanNode) => FieldTree<true> = analysis<FieldTree<true>>(({ operation }, of) => {
  if (operation.kind === 'read') return operation.copies ? onesAt(operation.copies) : EMPTY_TREE;
  const known = of(operation.input);
  if (operation.kind === 'join') return merge(known, carry(of(operation.right), operation.added));
  if (operation.kind === 'set' && isUnion(operation)) return merge(known, of(operation.right));
  if (operation.kind !== 'project' && operation.kind !== 'group') return known;
  const outputs = derive(known, operation.outputs, (expr) => isOnes(expr, known) || undefined);
  return operation.kind === 'group' ? merge(carry(known, unchanged(operation.keys)), outputs) : outputs;
});
