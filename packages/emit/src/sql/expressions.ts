import {
  BOOL,
  FLOAT,
  INT,
  LIMITS,
  NULL,
  STRING,
  TooLarge,
  charge,
  commonType,
  conjunctsOf,
  digitsOf,
  notInDesigns,
} from '@pdl/core';
import { isComparison, isOperator, isPerRow, isWild, valueArgs } from '@pdl/core';
import type { Expr, Operator, Relation, Type } from '@pdl/core';
import { cast, comparesOnlyAlike, convert, isLossy } from './convert.js';
import type { Dialect, SqlContext } from './dialect.js';
import { isShortNumber } from './dialects/standard.js';
import { SCALARS } from './functions.js';
import { extreme, ordered } from './order.js';
import { atom } from './text.js';
import { aggregate, windowFunction } from './totals.js';

/** What an expression can refer to. */
export interface Scope {
  /** The rows that aggregates and window functions read. */
  readonly relation: Relation;
  /** The SQL of a field, if it is not simply its column. */
  readonly field?: (name: string) => string;
  /** The name of the table that `highest` looks in. */
  readonly captured?: () => string;
}

/** Refuses code that is too long. Some functions repeat an operand, so nesting them grows the code exponentially. */
export function bounded(code: string, { span }: Expr): string {
  charge('glance', code.length);
  if (code.length <= LIMITS.expressionCode) return code;
  const title = `the code for this expression is longer than ${LIMITS.expressionCode / 2 ** 20} MB`;
  throw new TooLarge(title, 'give its inner parts names, with `enrich`', span);
}

/** Writes the expressions of one scope. */
export class Expressions {
  readonly dialect: Dialect;

  constructor(
    readonly context: SqlContext,
    readonly scope: Scope,
  ) {
    this.dialect = context.dialect;
  }

  /** The expression's value, in exactly `type`. */
  value(expr: Expr, type: Type = expr.type): string {
    if (isWild(expr.type)) return this.dialect.literal(null, type);
    if (expr.kind === 'literal' && holdsLiteral(type, expr.type)) return this.dialect.literal(expr.value, type);
    const sql = bounded(this.#write(expr), expr);
    return type === expr.type ? sql : convert(sql, expr.type, type, this.dialect);
  }

  /** Conditions that are all TRUE when the predicate is. */
  conditions(predicate: Expr): string[] {
    return conjunctsOf(predicate).map((part) => this.#beside(part, 'or'));
  }

  /** A condition that is TRUE when the predicate is FALSE or NULL. */
  untrue(predicate: Expr): string {
    const sql = this.value(predicate, BOOL);
    return this.dialect.lacks.includes('is-true') ? `NOT coalesce(${sql}, FALSE)` : `${atom(sql)} IS NOT TRUE`;
  }

  /** An operand that needs no cast as a literal, because the other operand fixes the type. */
  loose(expr: Expr): string {
    const { kind } = expr.type;
    const isExact = kind === 'int' || (kind === 'decimal' && !this.dialect.lacks.includes('exact-literals'));
    const digits = isExact && expr.kind === 'literal' ? String(expr.value) : '';
    return isShortNumber(digits) ? digits : this.value(expr);
  }

  /** Operands that are about to be compared. */
  comparands(args: readonly Expr[], inOrder = false): string[] {
    const type = args.reduce<Type>((common, arg) => commonType(common, arg.type)!, NULL);
    return args.map((arg) => {
      const sql = comparesOnlyAlike(type, this.dialect) || isWild(arg.type) ? this.value(arg, type) : this.loose(arg);
      return inOrder ? ordered(sql, type, this.dialect) : atom(sql);
    });
  }

  /** The branches of a CASE, `coalesce` or the like. Once one has the result's type, int literals need no cast. */
  choices(expr: Expr): string[] {
    const values = valueArgs(expr);
    const typed = values.find(({ kind }) => kind !== 'literal') ?? values[0];
    const mayBeBare = (value: Expr): boolean => expr.type.kind === 'int' && value !== typed && !isWild(value.type);
    return values.map((value) => (mayBeBare(value) ? this.loose(value) : this.value(value, expr.type)));
  }

  /** A stored column may be narrower than an int, and arithmetic on it must not be. */
  wide(expr: Expr, type: Type): string {
    const isWide = expr.kind === 'literal' || expr.kind === 'cast' || isWild(expr.type);
    if (isWide || (type.kind === 'int' && expr.kind === 'operator' && !isOperator(expr, 'case')))
      return this.value(expr, type);
    return cast(this.value(expr), type, this.dialect);
  }

  #beside(expr: Expr, looser: Operator): string {
    const sql = this.value(expr, BOOL);
    return isOperator(expr, looser) || isPerRow(expr) || expr.kind === 'cast' ? atom(sql) : sql;
  }

  #write(expr: Expr): string {
    const { context, dialect, scope } = this;
    switch (expr.kind) {
      case 'literal':
        return dialect.literal(expr.value, expr.type);
      case 'field':
        return scope.field?.(expr.name) ?? dialect.quoteName(expr.name);
      case 'param':
        return context.param(expr.name, expr.type);
      case 'now':
        return context.now;
      case 'highest':
        return `(SELECT ${extreme('max', dialect.quoteName(expr.name), expr.type, dialect)} FROM ${scope.captured!()})`;
      case 'cast': {
        const [given] = expr.args as [Expr];
        const isWidened = given.type.kind === 'int' && expr.type.kind === 'int';
        return isWidened ? cast(this.loose(given), expr.type, dialect) : this.value(given, expr.type);
      }
      case 'call':
        return SCALARS[expr.name](expr, this);
      case 'aggregate':
        return aggregate(expr, new Expressions(context, { relation: scope.relation }));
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
    if (isComparison(operator)) {
      return this.comparands(args, operator !== '=' && operator !== '!=').join(` ${operator.replace('!=', '<>')} `);
    }
    switch (operator) {
      case 'and':
        return args.map((arg) => this.#beside(arg, 'or')).join(' AND ');
      case 'or':
        return args.map((arg) => this.#beside(arg, 'and')).join(' OR ');
      case 'not':
        if (isOperator(first, 'is-null')) return `${atom(this.value(first.args[0]!))} IS NOT NULL`;
        return `NOT ${atom(this.value(first, BOOL))}`;
      case 'is-null':
        return `${atom(this.value(first))} IS NULL`;
      case 'in': {
        const [value, ...list] = this.comparands(args);
        return `${value} IN (${list.join(', ')})`;
      }
      case 'between': {
        const [value, low, high] = this.comparands(args, true);
        return `${value} BETWEEN ${atom(low!)} AND ${atom(high!)}`;
      }
      case 'like':
        return this.dialect.like(this.value(first, STRING), this.value(second, STRING));
      case '||':
        return args.map((arg) => atom(this.value(arg, STRING))).join(' || ');
      case 'case': {
        const values = this.choices(expr);
        const otherwise = values.pop();
        const branches = values.map((value, index) => `WHEN ${this.value(args[index * 2]!, BOOL)} THEN ${value}`);
        return `CASE ${branches.join(' ')} ELSE ${otherwise} END`;
      }
      case 'negate':
        return `-${atom(type.kind === 'int' ? this.wide(first, type) : this.value(first))}`;
      default:
        return this.#arithmetic(operator, first, second, type);
    }
  }

  #arithmetic(operator: '+' | '-' | '*' | '/' | '%', left: Expr, right: Expr, type: Type): string {
    const combine = (a: string, b: string): string => {
      const mayBeZero = (operator === '/' || operator === '%') && !(right.kind === 'literal' && Number(right.value));
      const divisor = mayBeZero ? `nullif(${b}, 0)` : atom(b);
      return operator === '%' ? this.dialect.remainder(atom(a), divisor) : `${atom(a)} ${operator} ${divisor}`;
    };
    if (type.kind === 'float') return combine(this.value(left, FLOAT), this.value(right, FLOAT));
    const other = isWild(right.type) ? this.value(right, type) : this.loose(right);
    if (type.kind !== 'decimal') return combine(this.wide(left, type), other);
    const widened = this.wide(left, this.dialect.operandType(operator, digitsOf(left.type), type));
    const factor = isWild(right.type) ? this.value(right, INT) : other;
    const sql = combine(widened, operator === '%' ? this.value(right, type) : operator === '*' ? factor : other);
    return cast(sql, type, this.dialect);
  }
}

/** Whether a literal's text can be read as another type without a change of value. */
function holdsLiteral(type: Type, own: Type): boolean {
  if (own.kind === 'date') return type.kind === 'timestamp';
  if (own.kind !== 'int' && own.kind !== 'decimal') return false;
  return type.kind === 'float' || (type.kind === 'decimal' && !isLossy(own, type));
}
