import { INT, NULL, UNKNOWN, excerpt, isFarFuture, literal, numberLiteral, quote } from '@pdl/core';
import type { AggregateExpr, Expr, Type, WindowExpr } from '@pdl/core';
import { contentOf, functionName, kindOf, takeApart, unwrap, type Node, type Over, type Wrapper } from './ast.js';
import { notAnalysed } from './context.js';
import type { Lowering } from './expressions.js';
import { isOne, opaque, operation } from './values.js';

/** For each of our aggregates, those that a repeated row affects in the same way. */
const KINDS: readonly (readonly [AggregateExpr['name'], RegExp])[] = [
  ['sum', /^((try_|f|kahan_)?sum(_if|kahan)?|total|ratio_to_report)$/],
  ['count', /^(count(_?if|_big)?|approx_(count_)?distinct)$/],
  ['min', /^min$/],
  [
    'max',
    /^(max|any_value|arbitrary|first|last|logical_(and|or)|(bool|bit)_?(and|or)(_agg)?|every|arg_?(min|max)|(min|max)_by|grouping(_id)?)$/,
  ],
  // A repeated value shows plainly in a list.
  ['max', /^(list|group_concat|list_?agg|collect_(list|set)|\w+_agg)$/],
  ['avg', /^((try_)?avg|mean)$/],
  [
    'other',
    /^(median|mode|skewness|kurtosis|product|std(dev)?(_pop|_samp)?|stdevp?|var(iance|_pop|_samp|p)|corr|(covar|regr)_\w+|(approx_)?(percentile|quantile)\w*)$/,
  ],
];
const RANKS = ['row_number', 'rank', 'dense_rank'] as const;

/** Whether the aggregate keeps each value, repeats and all. */
export const makesList = ({ args: [value] }: Expr): boolean =>
  value?.kind === 'opaque' &&
  /^(list|collect_list|array_agg|jsonb?_agg)$/.test(value.name) &&
  !value.detail?.includes('"distinct":true');

/** A function that picks one of its operand's values has that one's type. */
const typeOfChoice = (name: string, [value]: readonly Expr[]): Type =>
  value && /^(any_value|arbitrary|(first|last|nth)(_value)?|arg_?m(in|ax)|m(in|ax)_by|lag|lead)$/.test(name)
    ? value.type
    : UNKNOWN;

const kindNamed = (name: string): AggregateExpr['name'] | undefined => KINDS.find(([, names]) => names.test(name))?.[0];

export function isAggregate(node: Node): boolean {
  return (
    ['aggregate_function', 'within_group', 'filter'].includes(kindOf(node)) ||
    kindNamed(functionName(node)) !== undefined
  );
}

interface Call {
  readonly this?: Node | null;
  readonly star?: boolean;
  readonly distinct?: boolean;
  readonly filter?: Node | null;
}

/** The aggregate as the one of ours that a repeated row affects in the same way. */
export function lowerAggregate(node: Node, lowering: Lowering): AggregateExpr {
  const { context } = lowering.frame;
  const wraps = ['within_group', 'filter'].includes(kindOf(node));
  const call = wraps ? unwrap(contentOf<Wrapper>(node).this) : node;
  const name = functionName(call);
  const { star = false, distinct = false, filter } = contentOf<Call>(call);
  const span = context.statement.callSpan(
    call,
    name.replace('count_if', (contentOf<{ name?: string }>(call).name ?? name).toLowerCase()),
    lowering.place,
  );
  const operands: Node[] = [];
  const text = takeApart(
    call,
    (operand) => operand === filter || (star && kindOf(operand) === 'star') || operands.push(operand),
  );
  const extra: Node[] = [];
  if (wraps) takeApart(node, (operand) => unwrap(operand) === call || extra.push(operand));
  const values = lowering.all([...operands, ...(kindOf(node) === 'within_group' ? extra : [])]);
  const conditions = lowering.all([...(filter ? [filter] : []), ...(kindOf(node) === 'filter' ? extra : [])]);

  const isCountIf = /^count_?if$/.test(name);
  if (isCountIf || name === 'sum_if') conditions.push(values.pop()!);
  const countsRows =
    isCountIf ||
    (/^count(_big)?$/.test(name) &&
      (star || operands.some((it) => kindOf(it) === 'star') || values.every(({ kind }) => kind === 'literal')));
  const aggregate = (ours: AggregateExpr['name'], args: Expr[], isDistinct = false): AggregateExpr => ({
    kind: 'aggregate',
    name: ours,
    distinct: isDistinct,
    args,
    type: ours === 'count' ? INT : ours === 'min' || ours === 'max' ? args[0]!.type : UNKNOWN,
    nullable: ours !== 'count',
    span,
  });
  if (/^grouping(_id)?$/.test(name)) return aggregate('max', [opaque('grouping', values, span)]);
  if (countsRows && conditions.length === 0) return aggregate('count', []);

  const ours = kindNamed(name) ?? 'other';
  const isPlain = values.length === 1 && (ours === 'sum' || name.startsWith(ours + '_big') || ours === name);
  let value = countsRows
    ? numberLiteral('1', span)
    : isPlain
      ? values[0]!
      : opaque(name, values, values[0]?.span ?? span, text, typeOfChoice(name, values));
  for (const condition of conditions)
    value = operation('case', [condition, value, literal(null, NULL, span)], value.span);
  if (ours === 'count' && (distinct || name.startsWith('approx'))) return aggregate('count', [value], true);
  if (ours === 'min' || ours === 'max') return aggregate(ours, [value]);
  if (!context.allows('fan-trap', span)) return aggregate(ours, [value], distinct);
  return aggregate(ours, [{ ...value, kind: 'call', name: 'per_row', args: [value] }], distinct);
}

/** A window function, whose partition and ordering are still expressions: they follow its own operands in `args`. */
export interface OpenWindow extends WindowExpr {
  readonly arity: number;
  readonly partitionSize: number;
  readonly descending: readonly boolean[];
}

function specOf(over: Over, lowering: Lowering, depth = 0): Over {
  const { window_name: name } = over;
  if (!name) return over;
  const { context, select } = lowering.frame;
  const named = select?.windows?.find((window) => context.is(name, window.name.name));
  if (!named || depth > 20)
    throw notAnalysed(context.statement.nameSpan(name), `there is no window ${quote(name.name)}`);
  const base = specOf(named.spec, lowering, depth + 1);
  return {
    partition_by: base.partition_by,
    order_by: over.order_by.length > 0 ? over.order_by : base.order_by,
    frame: over.frame ?? base.frame,
  };
}

export function lowerWindow(node: Node, lowering: Lowering): OpenWindow {
  const content = contentOf<Wrapper & { over: Over }>(node);
  const call = ['ignore_nulls', 'respect_nulls'].includes(kindOf(content.this))
    ? contentOf<Wrapper>(content.this).this
    : content.this;
  const { partition_by: partition, order_by: order, frame } = specOf(content.over, lowering);
  const name = functionName(call);
  const keys = lowering.all([...partition, ...order.map((key) => key.this)]);
  const place = {
    partition: [],
    order: [],
    partitionSize: partition.length,
    descending: order.map(({ desc }) => desc ?? false),
  };
  const window = (ours: WindowExpr['name'], args: readonly Expr[], span = lowering.spanOf(node)): OpenWindow => ({
    kind: 'window',
    name: ours,
    ...place,
    arity: args.length,
    args: [...args, ...keys],
    type: RANKS.some((rank) => rank === ours) ? INT : ['min', 'max', 'lag'].includes(ours) ? args[0]!.type : UNKNOWN,
    nullable: !RANKS.some((rank) => rank === ours),
    span,
  });

  const spansAll =
    frame?.start === 'UnboundedPreceding' &&
    frame.end === 'UnboundedFollowing' &&
    (frame.exclude ?? 'NoOthers') === 'NoOthers';
  const rank = RANKS.find((known) => known === name);
  if (rank)
    return window(rank, [], lowering.frame.context.statement.callSpan(undefined, rank, lowering.spanOf(content.over)));
  if (!isAggregate(call)) {
    const operands: Node[] = [];
    const text = takeApart(call, (operand) => operands.push(operand));
    const args = lowering.all(operands);
    if (
      name === 'lead' &&
      args.length > 0 &&
      (args.length === 1 || isOne(args[1])) &&
      (args.length < 3 || isFarFuture(args[2]))
    )
      return { ...window('lead', [args[0]!]), type: args[0]!.type };
    const value = opaque(name, args, lowering.spanOf(node), text, typeOfChoice(name, args));
    const skipsNulls = kindOf(content.this) === 'ignore_nulls' || contentOf(call).ignore_nulls === true;
    // These are one value for the partition, as an unordered `max` is.
    const isPerPartition =
      (name === 'first_value' && !frame && !skipsNulls) || (/^(first|last)_value$/.test(name) && spansAll);
    return isPerPartition
      ? { ...window('max', [opaque(name, [value, ...keys], value.span, text, value.type)]), descending: [] }
      : window('lag', [value]);
  }
  const aggregate = lowerAggregate(call, lowering);
  if (frame && !spansAll && order.length === 0)
    throw notAnalysed(aggregate.span, `${quote(excerpt(aggregate.span))} has a frame but no order`);
  const lowered =
    aggregate.distinct && aggregate.name === 'count'
      ? window('max', [opaque(name, aggregate.args, aggregate.span, 'distinct')], aggregate.span)
      : window(aggregate.name as WindowExpr['name'], aggregate.args, aggregate.span);
  return spansAll ? { ...lowered, descending: [] } : lowered;
}
