import type { Expr } from './expr/expr.js';
import type { Output, PlanNode } from './plan.js';
import { isTemporal } from './types.js';

/** The step that read, computed or joined in a field, and the field's name in its result. */
export interface Maker {
  readonly node: PlanNode;
  readonly name: string;
  /** If it was computed: over the fields of the step's input. */
  readonly expr?: Expr;
}

const indexes = new WeakMap<readonly Output[], ReadonlyMap<string, Expr>>();

/** Without the fields that keep their name and value, which are most. */
function byName(outputs: readonly Output[]): ReadonlyMap<string, Expr> {
  if (!indexes.has(outputs)) {
    const made = outputs.filter(({ name, expr }) => expr.kind !== 'field' || expr.name !== name);
    indexes.set(outputs, new Map(made.map(({ name, expr }) => [name, expr])));
  }
  return indexes.get(outputs)!;
}

/** Follows a field back through the steps that only pass it on. */
export function makerOf(node: PlanNode, name: string): Maker {
  for (;;) {
    const { operation } = node;
    if (operation.kind === 'read' || operation.kind === 'set') return { node, name };
    if ('added' in operation && operation.added.some(({ to }) => to === name)) return { node, name };
    if (operation.kind === 'repeat' && operation.name === name) return { node, name };
    const expr = 'outputs' in operation ? byName(operation.outputs).get(name) : undefined;
    if (expr && expr.kind !== 'field') return { node, name, expr };
    name = expr?.name ?? name;
    node = operation.input;
  }
}

/** Whether the field is `now` or a time that the run is given: as it is, converted, or hashed. */
export function isTimeOfRun(rows: PlanNode, name: string): boolean {
  const seen = new Set<Expr>();
  const pending: { expr: Expr; over: PlanNode }[] = [];
  const follow = (from: PlanNode, field: string): void => {
    const { node, expr } = makerOf(from, field);
    if (expr && !seen.has(expr) && 'input' in node.operation) pending.push({ expr, over: node.operation.input });
    if (expr) seen.add(expr);
  };
  follow(rows, name);
  for (const { expr, over } of pending) {
    if (expr.kind === 'now' || (expr.kind === 'param' && isTemporal(expr.type))) return true;
    if (expr.kind === 'field') follow(over, expr.name);
    else if (expr.kind === 'cast' || (expr.kind === 'call' && expr.name === 'hash'))
      for (const arg of expr.args) pending.push({ expr: arg, over });
  }
  return false;
}
