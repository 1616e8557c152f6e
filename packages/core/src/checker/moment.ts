import { fieldExpr, type Expr } from '../plan/expr/expr.js';
import { faulty } from '../plan/expr/literals.js';
import { agree } from '../plan/expr/operands.js';
import { fieldOf, type Relation } from '../plan/relation.js';
import type { ExprSyntax } from '../plan/syntax.js';
import { isTemporal } from '../plan/types.js';
import type { Checker } from './checker.js';
import { attempt, typeExpr, type ExprContext } from './typer.js';

/** Types a point on the time axis of `history`. It reads no field unless `place` says whose. */
export function typeMoment(
  checker: Checker,
  syntax: ExprSyntax,
  history: Relation,
  user: string,
  place: ExprContext = { relation: history, kind: 'moment' },
): Expr {
  const { span } = syntax;
  const time = fieldOf(history, history.denotation.time!);
  if (!checker.canRead(history, [time.name], span)) return faulty(span);
  if (syntax.kind === 'now' && !isTemporal(time.type)) {
    return { kind: 'highest', name: time.name, type: time.type, nullable: true, args: [], span };
  }
  const value = typeExpr(checker, syntax, place);
  return attempt(checker, span, () => agree([fieldExpr(time, time.span), value], user).args[1]!);
}
