import {
  BOOL,
  FLOAT,
  STRING,
  conjunctsOf,
  disjunctsOf,
  isComparison,
  isOperator,
  isWild,
  valueArgs,
  notInDesigns,
} from '@pdl/core';
import type { Expr, Operator, Relation, Type } from '@pdl/core';
import { bounded } from '../../sql/expressions.js';
import { cast, comparands, convert, literal, type Operand } from './convert.js';
import { SCALARS, aggregate, windowFunction } from './functions.js';
import { allOf, atom, call, column, infix, method, not } from './python.js';

/** What an expression can refer to. */
export interface Scope {
  /** The rows that aggregates and window functions read. */
  readonly relation: Relation;
  /** The code of a parameter's value; with no name, of `now`. */
  readonly param: (name: string | undefined, type: Type) => string;
  /** The code of a field, if it is not simply its column. */
  readonly field?: (name: string) => string;
  /** The code of the highest value of a field among the rows being captured. */
  readonly highest?: (name: string) => string;
}

/** Writes the expressions of one scope as code that makes a `Column`. */
export class Expressions {
  constructor(readonly scope: Scope) {}

  /** The expression's value, in exactly `type`. */
  value(expr: Expr, type: Type = expr.type): string {
    return isWild(expr.type) ? literal(null, type) : convert(bounded(this.#write(expr), expr), expr.type, type);
  }

  operand(expr: Expr): Operand {
    return { code: this.value(expr), type: expr.type };
  }

  /** Operands that are about to be compared. */
  comparands(args: readonly Expr[]): string[] {
    return comparands(...args.map((arg) => this.operand(arg)));
  }

  /** The branches of a conditional, `coalesce` or the like. */
  choices(expr: Expr): string[] {
    return valueArgs(expr).map((value) => this.value(value, expr.type));
  }

  #write(expr: Expr): string {
    const { scope } = this;
    switch (expr.kind) {
      case 'literal':
        return literal(expr.value, expr.type);
      case 'field':
        return scope.field?.(expr.name) ?? column(expr.name);
      case 'param':
        return scope.param(expr.name, expr.type);
      case 'now':
        return scope.param(undefined, expr.type);
      case 'highest':
        return scope.highest!(expr.name);
      case 'cast':
        return this.value(expr.args[0]!, expr.type);
      case 'call':
        return SCALARS[expr.name](expr, this);
      case 'aggregate':
        return aggregate(expr, new Expressions({ ...scope, field: undefined }));
      case 'window':
        return windowFunction(expr, this);
      case 'operator':
        return this.#operator(expr.operator, expr);
      case 'opaque':
        return notInDesigns(expr);
    }
  }

  #operator(operator: Operator, expr: Expr): string {
    const { args, type } = expr;
    const [first, second] = args as [Expr, Expr];
    if (isComparison(operator)) return infix(operator === '=' ? '==' : operator, ...this.comparands(args));
    switch (operator) {
      case 'and':
        return allOf(conjunctsOf(expr).map((part) => this.value(part, BOOL)));
      case 'or':
        return infix('|', ...disjunctsOf(expr).map((part) => this.value(part, BOOL)));
      case 'not':
        if (isOperator(first, 'is-null')) return method(this.value(first.args[0]!), 'isNotNull');
        return not(this.value(first, BOOL));
      case 'is-null':
        return method(this.value(first), 'isNull');
      case 'in':
      case 'between': {
        const [value, ...rest] = this.comparands(args);
        return method(value!, operator === 'in' ? 'isin' : 'between', ...rest);
      }
      case 'like':
      case '||':
        return call(operator === 'like' ? 'pdl.like' : 'F.concat', ...args.map((arg) => this.value(arg, STRING)));
      case 'case': {
        const values = this.choices(expr);
        const otherwise = values.pop()!;
        const branches = values.map((value, index) => call('when', this.value(args[index * 2]!, BOOL), value));
        return `F.${branches.join('.')}.${call('otherwise', otherwise)}`;
      }
      case 'negate':
        return `-${atom(this.value(first, type))}`;
      default:
        return this.#arithmetic(operator, first, second, type);
    }
  }

  #arithmetic(operator: '+' | '-' | '*' | '/' | '%', left: Expr, right: Expr, type: Type): string {
    const [a, b] = [left, right].map((side) =>
      this.value(side, type.kind === 'float' ? FLOAT : isWild(side.type) ? type : side.type),
    ) as [string, string];
    const mayBeZero = (operator === '/' || operator === '%') && !(right.kind === 'literal' && Number(right.value));
    // Python refuses 200 nested parentheses, which a long sum would need.
    const isChain =
      type.kind !== 'decimal' && '+-'.includes(operator) && (isOperator(left, '+') || isOperator(left, '-'));
    const code = `${isChain ? a : atom(a)} ${operator} ${mayBeZero ? call('pdl.nonzero', b) : atom(b)}`;
    return type.kind === 'decimal' ? cast(code, type) : code;
  }
}
