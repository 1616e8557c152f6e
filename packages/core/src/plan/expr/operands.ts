import { quote } from '../../base/names.js';
import { excerpt } from '../../base/source.js';
import { NULL, commonType, describeType, hasOrder, isNumeric, isTemporal, isWild, type Type } from '../types.js';
import type { Expr } from './expr.js';
import { Mismatch, asTemporal, reconcile } from './literals.js';

/** The outcome of a typing rule: the result, and the operands as the rule read them. */
export interface Typing {
  readonly type: Type;
  readonly nullable: boolean;
  readonly args: readonly Expr[];
}

const KINDS = {
  'a number': isNumeric,
  'an int': (type: Type) => type.kind === 'int',
  'a string': (type: Type) => type.kind === 'string',
  'a bool': (type: Type) => type.kind === 'bool',
  'a date or a timestamp': isTemporal,
  'a single value': hasOrder,
};

export type Kind = keyof typeof KINDS;

/** "`amount` is a string". */
export function describeValue(expr: Expr): string {
  return `${quote(excerpt(expr.span))} is ${describeType(expr.type)}`;
}

export const ABOUT_OPAQUE =
  'an opaque value can be carried, stored, tested for NULL and matched with another; to use what is in it, read a view that has that as a column';

export function expect(given: Expr, kind: Kind, user: string): Expr {
  const value = kind === 'a date or a timestamp' ? asTemporal(given) : given;
  if (isWild(value.type) || KINDS[kind](value.type)) return value;
  if (value.type.kind === 'opaque')
    throw new Mismatch(value.span, `${describeValue(value)}, so ${quote(user)} cannot read it`, ABOUT_OPAQUE);
  throw new Mismatch(value.span, `${describeValue(value)}, but ${quote(user)} needs ${kind}`);
}

/** A result that is NULL when any operand is. */
export function strict(type: Type, args: readonly Expr[]): Typing {
  return { type, nullable: args.some((arg) => arg.nullable), args };
}

/** What only chooses among values or matches them, and so takes opaque ones. */
const TAKES_OPAQUE: ReadonlySet<string> = new Set(['=', '!=', 'in', 'case', 'coalesce', 'nullif', 'lag', 'lead']);

/** Values that must have a type in common. */
export function agree(values: readonly Expr[], user: string): Typing {
  const args = reconcile(values).map((value) =>
    value.type.kind === 'opaque' && TAKES_OPAQUE.has(user) ? value : expect(value, 'a single value', user),
  );
  let type = NULL;
  for (const arg of args) {
    const common = commonType(type, arg.type);
    if (!common) {
      const first = args.find((other) => !isWild(other.type))!;
      throw new Mismatch(
        arg.span,
        `${describeValue(first)}, but ${describeValue(arg)}`,
        [first, arg].some(({ type }) => type.kind === 'opaque')
          ? ABOUT_OPAQUE
          : `${quote(user)} needs values of one type; convert with cast(x as TYPE)`,
      );
    }
    type = common;
  }
  return strict(type, args);
}
