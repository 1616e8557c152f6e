import { FLOAT, commonType, digitsOf, fieldOf, isWild } from '@pdl/core';
import type { JoinPair, ListType, Relation, Type } from '@pdl/core';
import { isLossy, isSameType } from '../../sql/convert.js';
import { stored } from '../../sql/names.js';
import { atom, call, column, infix, kind, method, str } from './python.js';

/** An opaque value keeps the type that it was read in. */
export const cast = (code: string, type: Type): string =>
  type.kind === 'opaque' ? code : method(code, 'cast', kind(type));

export function literal(value: string | boolean | null, type: Type): string {
  if (value === null && type.kind === 'opaque') return 'lit(None)';
  if (value === null) return call('lit', 'None', kind(type));
  if (typeof value === 'boolean') return value ? 'lit(True)' : 'lit(False)';
  if (type.kind === 'int') return `lit(${BigInt(value)})`;
  return type.kind === 'string' ? `lit(${str(value)})` : `lit(${str(value)}, ${kind(type)})`;
}

/** Whether Spark has one type for both. */
const isAlike = (a: Type, b: Type): boolean => kind(a) === kind(b);

function convertList(code: string, from: ListType, to: ListType): string {
  const fields = to.columns.map(({ name, type }) => {
    const given = from.columns.find((it) => it.name === name)!;
    return method(convert(`element.getField(${str(name)})`, given.type, type), 'alias', str(name));
  });
  return call('F.transform', code, `lambda element: ${call('F.struct', ...fields)}`);
}

/** A value of one type as one of another, by the rules of docs/backends.md. */
export function convert(code: string, from: Type, to: Type): string {
  if (isWild(from)) return literal(null, to);
  if (isAlike(from, to)) return code;
  if (from.kind === 'list' && to.kind === 'list') return convertList(code, from, to);
  if (to.kind === 'string') return from.kind === 'float' ? call('pdl.float_text', code) : cast(code, to);
  if (from.kind === 'string') return call('pdl.parse', code, kind(to));
  if (to.kind === 'bool') return infix('!=', code, '0');
  if (from.kind === 'bool') return cast(method(code, 'cast', '"int"'), to);
  // Spark cuts a fraction off on the way to an int, but rounds it, as it prints, on the way to a decimal.
  if (to.kind === 'int') return cast(call('F.round', code), to);
  return cast(from.kind === 'float' ? call('pdl.finite', code) : code, to);
}

export interface Operand {
  readonly code: string;
  readonly type: Type;
}

/** Operands that are about to be compared. Spark compares exact numbers with each other as they are. */
export function comparands(...operands: readonly Operand[]): string[] {
  const common = operands.map(({ type }) => type).reduce((a, b) => commonType(a, b) ?? a);
  const isExact = common.kind === 'int' || common.kind === 'decimal';
  return operands.map(({ code, type }) => (isExact && !isWild(type) ? code : convert(code, type, common)));
}

export function nullSafeEqual(a: Operand, b: Operand): string {
  const [first, second] = comparands(a, b);
  return method(first!, 'eqNullSafe', second!);
}

function operand(relation: Relation, name: string, side: 'left' | 'right'): Operand {
  return { code: column(stored(relation, [name])[0]!, side), type: fieldOf(relation, name).type };
}

/** Conditions that the two sides of a join agree on these fields, with NULL equal to NULL. */
export function agreeing(left: Relation, right: Relation, names: readonly string[]): string[] {
  const sides = (name: string): [Operand, Operand] => [operand(left, name, 'left'), operand(right, name, 'right')];
  const plain = names.filter((name) => isAlike(sides(name)[0].type, sides(name)[1].type));
  const others = names.filter((name) => !plain.includes(name)).map((name) => nullSafeEqual(...sides(name)));
  return plain.length > 0 ? [call('pdl.same', ...plain.map(str)), ...others] : others;
}

/** A join's key: NULL never matches, and a float matches only the exact number that it converts to. */
export function matching(left: Relation, right: Relation, pairs: readonly JoinPair[]): string[] {
  return pairs.flatMap((pair) => {
    const [a, b] = [operand(left, pair.left, 'left'), operand(right, pair.right, 'right')];
    const equal = infix('==', ...comparands(a, b));
    const [float, exact] = a.type.kind === 'float' ? [a, b] : [b, a];
    if (!isSameType(float.type, FLOAT) || isWild(exact.type) || !isLossy(exact.type, FLOAT)) return [equal];
    const { precision, scale } = digitsOf(exact.type);
    const fits =
      exact.type.kind === 'int'
        ? `(${float.code} >= -(2.0**63)) & (${float.code} < 2.0**63)`
        : `F.abs(${float.code}) + 5e-${scale + 1} < 1e${precision - scale}`;
    return [equal, `${atom(exact.code)} == ${call('F.when', fits, convert(float.code, FLOAT, exact.type))}`];
  });
}
