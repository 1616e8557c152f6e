// Calls of scalar functions. A few are core's own operators under another name. The rest are opaque.
import {
  DATE,
  INT,
  isNumeric,
  STRING,
  UNKNOWN,
  quote,
  sameSet,
  type Expr,
  type Operator,
  type Span,
  type Type,
} from '@pdl/core';
import { as, contentOf, functionName, takeApart, type Node } from './ast.js';
import { asDate, asText, lowerCast, type DataType } from './casts.js';
import { notAnalysed } from './context.js';
import { determinedValue } from './determined-value.js';
import type { Lowering } from './expressions.js';
import type { Frame } from './frame.js';
import { lowerTime } from './times.js';
import { alongside, compared, nullAt, opaque, operation } from './values.js';

const OPERATORS: Readonly<Record<string, Operator>> = {
  and: 'and',
  or: 'or',
  add: '+',
  sub: '-',
  mul: '*',
  div: '/',
  safe_add: '+',
  try_add: '+',
  safe_subtract: '-',
  try_subtract: '-',
  safe_multiply: '*',
  try_multiply: '*',
  safe_divide: '/',
  try_divide: '/',
  div0: '/',
  div0null: '/',
};
const FIRST_NOT_NULL = /^(coalesce|if_?null|nvl|isnull)$/;
const VOLATILE = /^(rand\w*|uuid\w*|newid|gen_random_uuid|generate_uuid|next_?val\w*|seq\d|clock_timestamp)$/;
/** Each row gets another number. */
const SERIAL = /^(seq[48]|monotonically_increasing_id)$/;
const TOTALS_A_LIST = /^((list|array)_(sum|avg|aggr(egate)?|reduce|median)|aggregate|reduce)$/;

const RESULTS: readonly (readonly [RegExp, Type])[] = [
  [/^(year|quarter|month|week|day|dayofweek|hour|minute|length|len|datepart|(date|timestamp|datetime)_?diff)$/, INT],
  [/^current_date$/, DATE],
  [/^(concat(_ws)?|lower|upper|[lr]?trim|substr(ing)?|left|right|replace|md5|split_part)$/, STRING],
];

function firstNotNull(args: readonly Expr[], frame: Frame, span: Span): Expr {
  const names = args.slice(0, 2).map((arg) => (arg.kind === 'field' ? arg.name : undefined));
  const merged = frame.merged.findLast(({ pair }) => sameSet(names, pair));
  if (merged) {
    const either = frame.field(merged.field, span);
    return args.length === 2 ? either : firstNotNull([either, ...args.slice(2)], frame, span);
  }
  const nullable = args.every((arg) => arg.nullable);
  return { kind: 'call', name: 'coalesce', args: alongside(args), type: args[0]!.type, nullable, span };
}

/** `decode(x, search, result, ..., default)`. It lets NULL match NULL, so its tests are no plain `=`. */
function decode([value, ...rest]: readonly Expr[], span: Span): Expr {
  const branches = rest.map((part, index) => {
    if (index % 2 === 1 || index === rest.length - 1) return part;
    const isPlain = part.kind === 'literal' && part.value !== null;
    return isPlain ? operation('=', compared([value!, part]), span) : opaque('same', [value!, part], span);
  });
  return operation('case', rest.length % 2 === 0 ? [...branches, nullAt(span)] : branches, span);
}

/** In a condition, the row decides the value without being what it is made of. */
function volatile(call: Expr & { kind: 'opaque' }, frame: Frame): Expr {
  const { span, args, detail } = call;
  const row = frame.node.relation.denotation.grain.map((field) => frame.field(field, span));
  const value = { ...call, args: [...args, ...row], detail: `${detail} ${span.start}` };
  return operation('case', [value, nullAt(span), nullAt(span)], span);
}

function serial(name: string, frame: Frame, span: Span): Expr {
  const field = frame.context.fresh(`${name}()`, span);
  const { grain } = frame.node.relation.denotation;
  frame.node = determinedValue(frame.node, field, grain, { identifies: true, like: { type: INT } });
  frame.subqueries.add(field.text);
  return frame.field(field.text, span);
}

export function lowerCall(node: Node, lowering: Lowering, span: Span): Expr {
  const time = lowerTime(node, lowering, span);
  if (time) return time;
  const name = functionName(node);
  const operands: Node[] = [];
  const text = takeApart(node, (operand) => operands.push(operand));
  const converted = name === 'convert' && operands.length === 2 ? as<DataType>(operands[0], 'data_type') : undefined;
  if (converted) return lowerCast(lowering.lower(operands[1]!), converted, false, span);
  const args = lowering.all(operands);
  const [a, b, c] = args;
  if (TOTALS_A_LIST.test(name))
    throw notAnalysed(span, `${quote(name)} totals a list, in which a value may be repeated`);
  if (SERIAL.test(name)) return serial(name, lowering.frame, span);
  if (a && !b && /^(to_)?date$/.test(name)) return asDate(a, span);
  if (a && !b && /^(to_varchar|to_char|string)$/.test(name)) return asText(a, span);
  if (a && b) {
    if (
      name === 'add' &&
      a.type.kind === 'string' &&
      b.type.kind === 'string' &&
      lowering.frame.context.dialect === 'sqlserver'
    )
      return opaque('concat', args, span, text, STRING);
    if (Object.hasOwn(OPERATORS, name) && !c) return operation(OPERATORS[name]!, args, span);
    if (/^(if_func|iff?|iif)$/.test(name)) return operation('case', [a, b, c ?? nullAt(span)], span);
    if (name === 'nvl2') return operation('case', [opaque('is set', [a], span), b, c ?? nullAt(span)], span);
    if (name === 'decode' && c) return decode(args, span);
    if (/^null_?if$/.test(name))
      return b.kind === 'literal'
        ? { kind: 'call', name: 'nullif', args: alongside(args), type: a.type, nullable: true, span }
        : operation('case', [opaque('same', args, span), nullAt(span), a], span);
    if (FIRST_NOT_NULL.test(name)) return firstNotNull(args, lowering.frame, span);
    if (name === 'concat_ws' && a.kind === 'literal')
      return opaque(
        'concat',
        args.slice(1).flatMap((part, index) => (index > 0 ? [a, part] : part)),
        span,
        text,
        STRING,
      );
  }
  if (a && name === 'coalesce') return a;
  const isWhole = name === 'extract' && /^(year|quarter|month|week|day)$/i.test(String(contentOf(node).field));
  const kept =
    a && isNumeric(a.type) && /^(abs|round|floor|ceil(ing)?|trunc|mod(_func)?|least|greatest)$/.test(name)
      ? a.type
      : UNKNOWN;
  const call = opaque(
    name,
    args,
    span,
    text,
    isWhole ? INT : (RESULTS.find(([names]) => names.test(name))?.[1] ?? kept),
  );
  return VOLATILE.test(name) ? volatile(call, lowering.frame) : call;
}
