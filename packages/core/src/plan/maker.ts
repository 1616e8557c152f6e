import type { Expr } from './expr/expr.js';
import type { Output, PlanNode } from './plan.js';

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
