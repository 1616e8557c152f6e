// Each dialect's date arithmetic, as two opaque functions that one-to-one.ts understands:
//
//   date_add(unit, amount, time)   `d + interval '1 day' * n`, `dateadd(day, n, d)`, `date_add(d, interval n day)`
//   date_trunc(unit, time)         `date_trunc('month', d)`, `timestamp_trunc(d, month)`
import { STRING, TIMESTAMP, UNKNOWN, isTemporal, isWithinDay, literal, numberLiteral, parseTimeUnit } from '@pdl/core';
import type { Expr, Span, TimeUnit } from '@pdl/core';
import {
  as,
  contentOf,
  functionName,
  kindOf,
  unwrap,
  type Binary,
  type ColumnRef,
  type Identifier,
  type Node,
} from './ast.js';
import type { Lowering } from './expressions.js';
import { opaque, operation } from './values.js';

const SHORT_UNITS: Readonly<Record<string, TimeUnit>> = {
  ...{ yy: 'year', yyyy: 'year', qq: 'quarter', mm: 'month', mon: 'month', wk: 'week', ww: 'week', isoweek: 'week' },
  ...{ dd: 'day', d: 'day', hh: 'hour', mi: 'minute', ss: 'second' },
};

const unitNamed = (word = ''): TimeUnit | undefined =>
  parseTimeUnit(word) ?? (Object.hasOwn(SHORT_UNITS, word.toLowerCase()) ? SHORT_UNITS[word.toLowerCase()] : undefined);

/** `day`, or `'day'`. */
function unitIn(node: Node | undefined): TimeUnit | undefined {
  const column = as<ColumnRef>(node, 'column');
  const word = as<{ this: string }>(node, 'var')?.this ?? as<{ value: string }>(node, 'literal')?.value;
  return column ? (column.table ? undefined : parseTimeUnit(column.name.name)) : unitNamed(word);
}

/** So many of a unit. The amount is the product of the `factors`, of which a string is a number that was written in one. */
export interface Step {
  readonly unit: TimeUnit;
  readonly factors: readonly (Node | string)[];
}

const textIn = (node: Node | undefined): string | undefined =>
  as<{ value: string }>(node && unwrap(node), 'literal')?.value;

export function stepOfText(text = ''): Step | undefined {
  const [, amount, word] = /^\s*\+?(-?\d{1,9})\s*([a-z]+)\s*$/i.exec(text) ?? [];
  const unit = unitNamed(word);
  return unit && { unit, factors: [amount!] };
}

/** An interval of one unit. */
export function stepOf(wrapped: Node | undefined): Step | undefined {
  const node = wrapped ? unwrap(wrapped) : { none: {} };
  const content = contentOf<Partial<Binary> & { this?: Node; unit?: { unit?: string }; args?: Node[] }>(node);
  const stepped = (unit: TimeUnit | undefined, amount: Node | undefined): Step | undefined =>
    unit && amount && { unit, factors: [/^-?\d{1,9}$/.exec(textIn(amount) ?? '')?.[0] ?? amount] };
  switch (kindOf(node)) {
    case 'interval':
      return content.unit ? stepped(unitNamed(content.unit.unit), content.this) : stepOfText(textIn(content.this));
    case 'mul': {
      const [left, right] = [stepOf(content.left), stepOf(content.right)];
      const step = left ?? right;
      return step && { ...step, factors: [...step.factors, left ? content.right! : content.left!] };
    }
    case 'cast': {
      if (contentOf<{ to: { data_type: string } }>(node).to.data_type !== 'interval') return undefined;
      const glued = as<Binary>(unwrap(content.this!), 'concat');
      return glued ? stepped(unitNamed(textIn(glued.right)?.trim()), glued.left) : stepOfText(textIn(content.this));
    }
    default: {
      const [only, more] = content.args ?? [];
      const named =
        functionName(node) === 'make_interval' &&
        !more &&
        as<{ name: Identifier; value: Node }>(only, 'named_argument');
      if (named) return stepped(unitNamed(named.name.name), named.value);
      return stepped(unitNamed(/^to_(\w+s)$/.exec(functionName(node))?.[1]), only);
    }
  }
}

interface Shift {
  readonly time: Node;
  readonly step: Step;
  readonly isBack?: boolean;
}

function shiftOf(node: Node): Shift | undefined {
  const name = functionName(node);
  const content = contentOf<Partial<Binary> & { args?: Node[]; this?: Node; expression?: Node }>(node);
  const { left, right, args = [content.this, content.expression].filter((arg) => arg != null) } = content;
  if (name === 'add' || name === 'sub') {
    const [forwards, backwards] = [stepOf(right), name === 'add' ? stepOf(left) : undefined];
    const step = forwards ?? backwards;
    return step && { time: forwards ? left! : right!, step, isBack: name === 'sub' };
  }
  const [first, second, third] = args;
  if (!first || !second) return undefined;
  if (name === 'add_months') return { time: first, step: { unit: 'month', factors: [second] } };
  // SQLite's `date(day, '+1 day')`.
  const modifier = /^date(time)?$/.test(name) && !third ? stepOfText(textIn(second)) : undefined;
  if (modifier) return name === 'date' && isWithinDay(modifier.unit) ? undefined : { time: first, step: modifier };
  const isBack = /sub$/.test(name);
  if (!/^(date|datetime|timestamp)_?(add|sub)$/.test(name)) return undefined;
  const unit = unitIn(first);
  // DuckDB's `date_sub` with a unit in front is a difference.
  if (third) return unit && !isBack ? { time: third, step: { unit, factors: [second] } } : undefined;
  const isDays = /^date_?(add|sub)$/.test(name) && kindOf(unwrap(second)) !== 'interval';
  const step = stepOf(second) ?? (isDays ? { unit: 'day' as const, factors: [second] } : undefined);
  return step && { time: first, step, isBack };
}

const unitAt = (unit: TimeUnit, span: Span): Expr => literal(unit, STRING, span);

/** The unit of a `date_add` or a `date_trunc`. */
export const unitOf = ({ args: [unit] }: Expr): TimeUnit => (unit as Expr & { kind: 'literal' }).value as TimeUnit;

/** The node as one of the two functions, if it is one. */
export function lowerTime(node: Node, lowering: Lowering, span: Span): Expr | undefined {
  const shift = shiftOf(node);
  if (shift) {
    const amount = shift.step.factors
      .map((factor) => (typeof factor === 'string' ? numberLiteral(factor, span) : lowering.lower(factor)))
      .reduce((a, b) => operation('*', [a, b], span));
    const time = lowering.lower(shift.time);
    const args = [unitAt(shift.step.unit, span), shift.isBack ? operation('negate', [amount], span) : amount, time];
    return opaque('date_add', args, span, '', isTemporal(time.type) ? TIMESTAMP : UNKNOWN);
  }
  const { args: [first, second, ...more] = [] } = contentOf<{ args?: Node[] }>(node);
  if (!/^(date|datetime|timestamp)_?trunc$/.test(functionName(node)) || !second || more.length > 0) return undefined;
  // BigQuery has the unit last, and its time may be a column called `month`.
  const isLast = kindOf(second) === 'var' || !unitIn(first);
  const [unit, time] = isLast ? [unitIn(second), first!] : [unitIn(first), second];
  return unit && opaque('date_trunc', [unitAt(unit, span), lowering.lower(time)], span, '', TIMESTAMP);
}
