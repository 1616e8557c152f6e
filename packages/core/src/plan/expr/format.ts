import { spell } from '../../base/names.js';
import { formatType } from '../types.js';
import { isOperator, type Expr, type Operator } from './expr.js';

const BINDING: Readonly<Partial<Record<Operator, number>>> = {
  or: 1,
  and: 2,
  not: 3,
  '||': 5,
  '+': 6,
  '-': 6,
  '*': 7,
  '/': 7,
  '%': 7,
  negate: 8,
  case: 9,
};

/** Comparisons and tests bind at 4. */
const bindingOf = (expr: Expr): number => (expr.kind === 'operator' ? (BINDING[expr.operator] ?? 4) : 9);

/** A row's expression as it would be written in a design. */
export function formatExpr(expr: Expr, field: (name: string) => string = spell): string {
  const plain = expr.args.map((arg) => formatExpr(arg, field));
  const operand = (index: number, least: number): string =>
    bindingOf(expr.args[index]!) < least ? `(${plain[index]})` : plain[index]!;
  switch (expr.kind) {
    case 'literal': {
      const isQuoted = typeof expr.value === 'string' && ['string', 'date', 'timestamp'].includes(expr.type.kind);
      return isQuoted ? `'${String(expr.value).replaceAll("'", "''")}'` : String(expr.value);
    }
    case 'field':
      return field(expr.name);
    case 'param':
      return spell(expr.name);
    case 'now':
    case 'highest':
      return 'now';
    case 'cast':
      return `cast(${plain[0]} as ${formatType(expr.type)})`;
    case 'operator':
      break;
    default:
      return `${expr.name}(${plain.join(', ')})`;
  }
  const { operator } = expr;
  const own = bindingOf(expr);
  switch (operator) {
    case 'not':
      return isOperator(expr.args[0]!, 'is-null') ? plain[0]!.replace(/null$/, 'not null') : `not ${operand(0, 5)}`;
    case 'negate':
      return `-(${plain[0]})`;
    case 'is-null':
      return `${operand(0, 5)} is null`;
    case 'in':
      return `${operand(0, 5)} in (${plain.slice(1).join(', ')})`;
    case 'between':
      return `${operand(0, 5)} between ${operand(1, 5)} and ${operand(2, 5)}`;
    case 'case':
      return `case ${plain.map((text, i) => `${i === plain.length - 1 ? 'else' : i % 2 ? 'then' : 'when'} ${text}`).join(' ')} end`;
    default:
      return `${operand(0, own === 4 ? 5 : own)} ${operator} ${operand(1, own + 1)}`;
  }
}
