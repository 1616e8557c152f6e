import { isComparison, type Expr } from '../plan/expr/expr.js';

/** The fields that cannot be NULL on a row where the condition is TRUE, or with `outcome` false, where it is FALSE. */
export function notNullWhen(condition: Expr, outcome = true): string[] {
  if (condition.kind !== 'operator') return spreadsNull(condition);
  const { operator, args } = condition;
  switch (operator) {
    case 'not':
      return notNullWhen(args[0]!, !outcome);
    case 'is-null':
      return outcome ? [] : spreadsNull(args[0]!);
    case 'and':
    case 'or': {
      const [left = [], right = []] = args.map((arg) => notNullWhen(arg, outcome));
      return (operator === 'and') === outcome ? [...left, ...right] : left.filter((name) => right.includes(name));
    }
    case 'between':
      return (outcome ? args : args.slice(0, 1)).flatMap(spreadsNull);
    case 'in':
      return spreadsNull(args[0]!);
    default:
      return spreadsNull(condition);
  }
}

/** The fields that cannot be NULL on a row where the condition is anything but TRUE. */
export function notNullUnless(condition: Expr): string[] {
  if (condition.kind === 'operator' && condition.operator === 'or') return condition.args.flatMap(notNullUnless);
  return condition.nullable ? [] : notNullWhen(condition, false);
}

/** The fields whose being NULL makes the expression NULL. */
function spreadsNull(expr: Expr): string[] {
  if (expr.kind === 'field') return [expr.name];
  const strict =
    expr.kind === 'cast' ||
    (expr.kind === 'operator' && (isComparison(expr.operator) || STRICT_OPERATORS.has(expr.operator)));
  return strict ? expr.args.flatMap(spreadsNull) : [];
}

const STRICT_OPERATORS: ReadonlySet<string> = new Set(['+', '-', '*', '/', '%', 'negate', '||', 'like']);
