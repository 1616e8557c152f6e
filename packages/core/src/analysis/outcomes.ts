// What a filter shows of a stored row: each condition as a text, and whether it came out TRUE or FALSE. paths.ts keeps these.
import { fingerprint, isComparison, isOperator, type Comparison, type Expr } from '../plan/expr/expr.js';
import { between, type Box, type Domain } from './domain.js';
import type { FieldTree } from './field-tree.js';

/** A longer formula is forgotten. */
export const LONGEST_TEXT = 400;

export const outcome = (holds: boolean): Domain => (holds ? between(1n, 1n) : between(0n, 0n));

/** Each comparison as one of `<` and `=`, and whether that is TRUE when it is. */
const AS_BASIC: Record<Comparison, readonly [basic: string, isSwapped: boolean, holds: boolean]> = {
  '<': ['<', false, true],
  '>': ['<', true, true],
  '>=': ['<', false, false],
  '<=': ['<', true, false],
  '=': ['=', false, true],
  '!=': ['=', false, false],
};

/** The conditions on the stored row that the predicate shows to be TRUE or FALSE, as `a < b` and `a >= b` do of one. */
export function outcomesOf(predicate: Expr, formulas: FieldTree<string>): Box {
  const text = (expr: Expr): string | undefined => fingerprint(expr, (name) => formulas.fields.get(name));
  const visit = (expr: Expr, holds: boolean): [string, Domain][] => {
    if (isOperator(expr, 'not')) return visit(expr.args[0]!, !holds);
    const parts = isOperator(expr, holds ? 'and' : 'or') ? expr.args.flatMap((arg) => visit(arg, holds)) : [];
    const whole = text(expr);
    if (whole === undefined || whole.length > LONGEST_TEXT) return parts;
    if (expr.kind !== 'operator' || !isComparison(expr.operator)) return [...parts, [whole, outcome(holds)]];
    const [basic, isSwapped, same] = AS_BASIC[expr.operator];
    const sides = expr.args.map(text);
    return [
      [
        JSON.stringify([basic, basic === '=' ? sides.sort() : isSwapped ? sides.reverse() : sides]),
        outcome(holds === same),
      ],
    ];
  };
  return new Map(visit(predicate, true));
}
