// Totals of each load's new rows can be added to a stored total, so long as the parts add up to the whole:
//
//   total * 2 + coalesce(old_total, 0)    does
//   total + 1 + coalesce(old_total, 0)    does not: each load adds the 1 again
import { fieldsRead, isOperator, isTotal, partsOf, valueArgs, type Expr } from '../plan/expr/expr.js';
import { makerOf } from '../plan/maker.js';
import type { Collection, PlanNode } from '../plan/plan.js';
import { fieldOf } from '../plan/relation.js';
import { inputsOf } from '../plan/walk.js';
import { takesBothSides } from './amounts.js';

const isPartial = (node: PlanNode, name: string): boolean => !!fieldOf(node.relation, name).partialTotals?.length;

/** The operands that the value is a weighted sum of, if it is one. */
function addendsOf(expr: Expr, holdsPart: (expr: Expr) => boolean): readonly Expr[] | undefined {
  if (expr.kind === 'literal') return Number(expr.value) === 0 ? [] : undefined;
  if (isOperator(expr, '*') || isOperator(expr, '/')) {
    const parts = expr.args.filter(holdsPart);
    return parts.length === 1 && (isOperator(expr, '*') || parts[0] === expr.args[0]) ? parts : undefined;
  }
  if (isOperator(expr, 'case')) {
    const values = valueArgs(expr);
    const tests = expr.args.filter((arg) => !values.includes(arg) && !isOperator(arg, 'is-null'));
    return tests.some(holdsPart) ? undefined : values;
  }
  const isSum = isOperator(expr, '+') || isOperator(expr, '-') || (isTotal(expr) && expr.name === 'sum');
  return isSum || expr.kind === 'cast' || (expr.kind === 'call' && expr.name === 'coalesce') ? expr.args : undefined;
}

/** Whether the field is nothing but a sum of stored values of the target, and of multiples of this load's totals. */
export function accumulates(flow: PlanNode, field: string, target: Collection): boolean {
  const totals = fieldOf(flow.relation, field).partialTotals?.map(({ aggregate }) => aggregate) ?? [];
  const pending = [{ rows: flow, name: field }];
  const seen = new Map<PlanNode, Set<string>>();
  const adds = (expr: Expr, input: PlanNode): boolean => {
    if (expr.kind === 'field') {
      pending.push({ rows: input, name: expr.name });
      return true;
    }
    const readsPart = (it: Expr): boolean => fieldsRead(it).some((name) => isPartial(input, name));
    const isPart = (it: Expr): boolean => isTotal(it) && totals.includes(it.span);
    if (isPart(expr) && !readsPart(expr)) return true;
    const addends = addendsOf(expr, (it) => readsPart(it) || partsOf(it).some(isPart));
    return addends?.every((addend) => adds(addend, input)) ?? false;
  };
  for (const { rows, name: shown } of pending) {
    const { node, name, expr } = makerOf(rows, shown);
    const visited = seen.get(node) ?? seen.set(node, new Set()).get(node)!;
    if (visited.has(name)) continue;
    visited.add(name);
    const { operation } = node;
    if (operation.kind === 'set')
      pending.push(
        ...inputsOf(operation)
          .slice(0, takesBothSides(operation) ? 2 : 1)
          .map((side) => ({ rows: side, name })),
      );
    else if (operation.kind === 'join')
      pending.push({ rows: operation.right, name: operation.added.find(({ to }) => to === name)!.from });
    else if (operation.kind === 'read') {
      if (operation.collection !== target && !isPartial(node, name)) return false;
    } else if (!expr || !adds(expr, operation.input)) return false;
  }
  return true;
}
