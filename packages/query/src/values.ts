import { BOOL, DATE, INT, NULL, UNKNOWN, asTemporal, commonType, isNumeric, isTemporal } from '@pdl/core';
import { literal, parseTemporal, partsOf, valueArgs } from '@pdl/core';
import type { Expr, OpaqueExpr, Operator, Span, Type } from '@pdl/core';

// The engine checks a query's types. Here an expression only has to say what it reads and how its value adds up, and it
// has a type only where that is plain.

/** Some function of the operands. The same name, detail and operands give the same value. */
export function opaque(name: string, args: readonly Expr[], span: Span, detail = '', type = UNKNOWN): OpaqueExpr {
  return { kind: 'opaque', name, detail, args, type, nullable: true, span };
}

/** The name of an opaque value's function. */
export function opaqueName(value: Expr | undefined): string | undefined {
  return value?.kind === 'opaque' ? value.name : undefined;
}

function typeOfArithmetic(operator: Operator, args: readonly Expr[]): Type {
  const kinds = args.map(({ type }) => type.kind).join();
  if (/^int(,int)?$/.test(kinds) && operator !== '/') return INT;
  const isShift =
    (kinds === 'date,int' && operator === '-') || (/^(date,int|int,date)$/.test(kinds) && operator === '+');
  return isShift ? DATE : UNKNOWN;
}

export const typeOfAny = (values: readonly Expr[]): Type =>
  values.reduce((type, value) => commonType(type, value.type) ?? UNKNOWN, NULL);

const ARITHMETIC: readonly Operator[] = ['+', '-', '*', '/', 'negate'];

export function operation(operator: Operator, args: readonly Expr[], span: Span): Expr {
  const test: Expr = { kind: 'operator', operator, args, type: BOOL, nullable: operator !== 'is-null', span };
  if (operator === 'case') return { ...test, type: known(typeOfAny(valueArgs(test))) };
  return ARITHMETIC.includes(operator) ? { ...test, type: typeOfArithmetic(operator, args) } : test;
}

const known = (type: Type): Type => (type.kind === 'null' ? UNKNOWN : type);

export const nullAt = (span: Span): Expr => literal(null, NULL, span);

export function negatedIf(negated: boolean | undefined, test: Expr): Expr {
  return negated ? operation('not', [test], test.span) : test;
}

/** Under a collation, values that differ can be equal. */
function isCollated(value: Expr): boolean {
  return partsOf(value).some((part) => /^collat(e|ion)$/.test(opaqueName(part) ?? ''));
}

/** A literal that the column's type cannot hold is one value all the same, but an unknown one. */
function comparedLiteral(value: Expr & { kind: 'literal' }, type: Type): Expr {
  if (type.kind === 'unknown' || value.type.kind === type.kind) return value;
  if (isNumeric(type) && isNumeric(value.type)) return value;
  const text = String(value.value);
  if (type.kind === 'bool' && /^(1|true|t|y)$/i.test(text)) return literal(true, BOOL, value.span);
  if (type.kind === 'bool' && /^(0|false|f|n)$/i.test(text)) return literal(false, BOOL, value.span);
  return isTemporal(type) && value.type.kind === 'string' && parseTemporal(text)
    ? asTemporal(value)
    : opaque('literal', [], value.span, text);
}

/** Values that share a column, as those of a `coalesce` do. */
export function alongside(values: readonly Expr[]): Expr[] {
  const { type } = values.find(({ kind }) => kind === 'field') ?? { type: UNKNOWN };
  return values.map((value) => (value.kind === 'literal' ? comparedLiteral(value, type) : value));
}

const isNumber = (value: Expr): boolean =>
  isNumeric(value.type) ||
  (value.kind === 'operator' && ARITHMETIC.includes(value.operator) && value.args.every(isNumber));

/** Values that are compared. Text that meets a number or a time is converted first, so `'1'` and `'01'` both match 1. */
export function compared(values: readonly Expr[]): Expr[] {
  if (values.some(isCollated)) return values.map((value) => opaque('collated', [value], value.span));
  const other = values.find((value) => isNumber(value) || isTemporal(value.type));
  return alongside(
    values.map((value) =>
      other && value.type.kind === 'string' && value.kind !== 'literal'
        ? opaque('converted', [value], value.span, other.type.kind, other.type)
        : value,
    ),
  );
}

export function isOne(value: Expr | undefined, number = '1'): boolean {
  return value?.kind === 'literal' && value.type.kind === INT.kind && value.value === number;
}

/** The fields `from` determine the field `to`. */
export interface Determined {
  readonly from: readonly string[];
  readonly to: string;
}

/**
 * Equal for two literals that may be one value once they share a column: 1, 1.0 and TRUE; a date and its midnight; and
 * `'a'` and `'A '`, which some collations do not tell apart. NULL is a value of its own.
 */
export function literalKey(value: Expr | undefined): string | undefined {
  const isTyped = value?.kind === 'cast' || /^(cast|text)$/.test(opaqueName(value) ?? '');
  const [operand] = isTyped ? value!.args : [value];
  if (operand?.kind !== 'literal') return undefined;
  if (operand.value === null) return 'NULL';
  if (isTyped && opaqueName(value) !== 'text' && operand.type.kind !== 'int') return undefined;
  if (value!.type.kind === 'bool' && isTyped) return undefined;
  const text = String(operand.value).trimEnd().toLowerCase();
  const number = Number({ true: 1, false: 0 }[text] ?? text);
  return parseTemporal(text)?.value.replace(' 00:00:00', '') ?? String(Number.isNaN(number) ? text : number);
}

export const has = (expr: Expr, kind: Expr['kind']): boolean => partsOf(expr).some((part) => part.kind === kind);
