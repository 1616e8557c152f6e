import {
  BOOL,
  INT,
  UNKNOWN,
  asTemporal,
  fieldsRead,
  isNumeric,
  isOperator,
  isTemporal,
  literal,
  parseTemporal,
  partsOf,
} from '@pdl/core';
import type { Expr, Operator, Span, Type } from '@pdl/core';

// The engine checks a query's types. Here an expression only has to say what it reads, and how its value adds up.

/** Some function of the operands. The same name, detail and operands give the same value. */
export function opaque(name: string, args: readonly Expr[], span: Span, detail = ''): Expr {
  return { kind: 'opaque', name, detail, args, type: UNKNOWN, nullable: true, span };
}

/** The name of an opaque value's function. */
export function opaqueName(value: Expr | undefined): string | undefined {
  return value?.kind === 'opaque' ? value.name : undefined;
}

const ARITHMETIC: readonly Operator[] = ['+', '-', '*', '/', 'negate', 'case'];

export function operation(operator: Operator, args: readonly Expr[], span: Span): Expr {
  return {
    kind: 'operator',
    operator,
    args,
    type: ARITHMETIC.includes(operator) ? UNKNOWN : BOOL,
    nullable: operator !== 'is-null',
    span,
  };
}

export function negatedIf(negated: boolean | undefined, test: Expr): Expr {
  return negated ? operation('not', [test], test.span) : test;
}

/** Values that are compared. A literal that the column's type cannot hold is one value all the same, but an unknown one. */
export function compared(values: readonly Expr[]): Expr[] {
  const { type } = values.find(({ kind }) => kind === 'field') ?? { type: UNKNOWN };
  return values.map((value) => {
    if (value.kind !== 'literal' || type.kind === 'unknown' || value.type.kind === type.kind) return value;
    if (isNumeric(type) && isNumeric(value.type)) return value;
    const text = String(value.value);
    if (type.kind === 'bool' && /^(1|true|t|y)$/i.test(text)) return literal(true, BOOL, value.span);
    return isTemporal(type) && value.type.kind === 'string' && parseTemporal(text)
      ? asTemporal(value)
      : opaque('literal', [], value.span, text);
  });
}

export function isOne(value: Expr | undefined, number = '1'): boolean {
  return value?.kind === 'literal' && value.type.kind === INT.kind && value.value === number;
}

/** Under a collation, values that differ can be equal. */
function isCollated(value: Expr): boolean {
  return partsOf(value).some((part) => /^collat(e|ion)$/.test(opaqueName(part) ?? ''));
}

/** The field that a value gives away: the value itself, or one that a whole number was added to or taken from. */
function recoverable(value: Expr): string | undefined {
  if (value.kind === 'field') return value.name;
  const isShift = isOperator(value, '+') || isOperator(value, '-');
  const [field, other] = value.args.filter(({ kind, type }) => kind !== 'literal' || type.kind !== 'int');
  return isShift && !other && field?.kind === 'field' && ['int', 'date'].includes(field.type.kind)
    ? field.name
    : undefined;
}

/** The fields `from` determine the field `to`. */
export interface Determined {
  readonly from: readonly string[];
  readonly to: string;
}

/** What it says of two values that they are equal: the field in each is determined by what the other reads. */
export function equated(a: Expr, b: Expr): Determined[] {
  if (isCollated(a) || isCollated(b)) return [];
  return [
    [a, b],
    [b, a],
  ].flatMap(([own, other]) => {
    const to = recoverable(own!);
    return to === undefined ? [] : [{ from: fieldsRead(other!), to }];
  });
}

/** Equal for two literals that may be one value once they share a column, as 1 and 1.0 are. */
export function literalKey(value: Expr | undefined): string | undefined {
  if (value?.kind !== 'literal' || value.value === null) return undefined;
  const number = Number(value.value);
  return String(Number.isNaN(number) ? value.value : number);
}

export const has = (expr: Expr, kind: Expr['kind']): boolean => partsOf(expr).some((part) => part.kind === kind);

/** A date that has a literal for its default is still a date. */
export function typeOf(value: Expr): Type {
  const [first, ...rest] = value.kind === 'call' && value.name === 'coalesce' ? value.args : [];
  return first?.type.kind === 'date' && rest.every(({ kind }) => kind === 'literal') ? first.type : value.type;
}
