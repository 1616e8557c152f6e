import { quote } from '../../base/names.js';
import {
  BOOL,
  FLOAT,
  INT,
  MAX_PRECISION,
  STRING,
  commonType,
  decimal,
  digitsOf,
  formatType,
  isNumeric,
  isTemporal,
  isWild,
} from '../types.js';
import type { Type } from '../types.js';
import type { Expr, Operator } from './expr.js';
import { Mismatch, asTemporal } from './literals.js';
import { ABOUT_OPAQUE, agree, describeValue, expect, strict, type Kind, type Typing } from './operands.js';

export function typeOperator(operator: Operator, args: readonly Expr[]): Typing {
  const all = (kind: Kind): Expr[] => args.map((arg) => expect(arg, kind, operator === 'negate' ? '-' : operator));
  switch (operator) {
    case 'and':
    case 'or':
    case 'not':
      return strict(BOOL, all('a bool'));
    case 'is-null':
      return { type: BOOL, nullable: false, args };
    case 'like':
      return strict(BOOL, all('a string'));
    case '||':
      return strict(STRING, all('a string'));
    case 'negate':
      return strict(args[0]!.type, all('a number'));
    case '+':
    case '-':
    case '*':
    case '/':
    case '%': {
      const time = args.find((arg) => isTemporal(arg.type));
      if (time) {
        const title = `${describeValue(time)}, but ${quote(operator)} needs a number`;
        throw new Mismatch(time.span, title, "use date_add('day', n, t) or date_diff('day', from, to)");
      }
      const [left, right] = all('a number') as [Expr, Expr];
      return typeArithmetic(operator, left, right);
    }
    case 'case':
      return typeCase(args);
    default:
      return { ...agree(args, operator), type: BOOL };
  }
}

function typeArithmetic(operator: '+' | '-' | '*' | '/' | '%', left: Expr, right: Expr): Typing {
  const common = commonType(left.type, right.type)!;
  const result = strict(common.kind === 'null' ? INT : common, [left, right]);
  if (operator === '/' || operator === '%') {
    if (operator === '%' && common.kind === 'float') {
      throw new Mismatch(left.span, '`%` needs exact numbers, not a float', 'convert with cast(x as int)');
    }
    const nonZero = right.kind === 'literal' && Number(right.value) !== 0;
    return { ...result, type: operator === '/' ? FLOAT : result.type, nullable: result.nullable || !nonZero };
  }
  if (common.kind !== 'decimal') return result;
  if (operator !== '*') return { ...result, type: decimal(common.precision + 1, common.scale) };
  const [a, b] = [digitsOf(left.type), digitsOf(right.type)];
  const scale = a.scale + b.scale;
  return { ...result, type: scale > MAX_PRECISION ? FLOAT : decimal(a.precision + b.precision, scale) };
}

function typeCase(args: readonly Expr[]): Typing {
  const isCondition = (index: number): boolean => index % 2 === 0 && index < args.length - 1;
  const values = agree(
    args.filter((_, index) => !isCondition(index)),
    'case',
  );
  const read = (arg: Expr, index: number): Expr =>
    isCondition(index) ? expect(arg, 'a bool', 'when') : values.args[index >> 1]!;
  return { ...values, args: args.map(read) };
}

export function typeCast(given: Expr, to: Type): Typing {
  const value = isTemporal(to) ? asTemporal(given) : given;
  if (!castable(value.type, to)) {
    const help = value.type.kind === 'opaque' ? ABOUT_OPAQUE : undefined;
    throw new Mismatch(value.span, `${describeValue(value)}, which cannot be cast to ${formatType(to)}`, help);
  }
  return strict(to, [value]);
}

function castable(from: Type, to: Type): boolean {
  if (from.kind === 'list' || to.kind === 'list') return false;
  if (isWild(from) || isWild(to) || from.kind === to.kind) return true;
  const kinds = [from.kind, to.kind];
  if (kinds.includes('opaque')) return false;
  if (kinds.includes('string')) return true;
  if (kinds.includes('bool')) return kinds.includes('int');
  return isNumeric(from) === isNumeric(to);
}
