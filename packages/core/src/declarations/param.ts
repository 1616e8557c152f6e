import { quote } from '../base/names.js';
import { Checker, type Host } from '../checker/checker.js';
import { attempt, typeExpr } from '../checker/typer.js';
import type { Expr } from '../plan/expr/expr.js';
import { Mismatch, asTemporal } from '../plan/expr/literals.js';
import { describeValue } from '../plan/expr/operands.js';
import type { Param } from '../plan/plan.js';
import { unrelated } from '../plan/relation.js';
import type { ExprSyntax } from '../plan/syntax.js';
import { fits, formatColumnType, isTemporal } from '../plan/types.js';

export function declareParam(param: Omit<Param, 'default'>, value: ExprSyntax | undefined, host: Host): Param {
  const checker = new Checker(host);
  if (param.type.kind === 'opaque') {
    checker.fail('type-mismatch', {
      span: param.span,
      title: 'a parameter cannot be opaque, as only stored data has such values',
    });
  }
  if (!value) return param;
  const typeDefault = (): Expr => {
    if (!['number', 'string', 'bool', 'null'].includes(value.kind)) {
      throw new Mismatch(value.span, 'the default of a parameter must be a literal');
    }
    const typed = typeExpr(checker, value, { relation: unrelated([], value.span), kind: 'moment' });
    const literal = isTemporal(param.type) ? asTemporal(typed) : typed;
    if (fits(literal.type, param.type) && (param.nullable || !literal.nullable)) return literal;
    throw new Mismatch(value.span, `${describeValue(literal)}, but ${quote(param.name)} is ${formatColumnType(param)}`);
  };
  return { ...param, default: attempt(checker, value.span, typeDefault) };
}
