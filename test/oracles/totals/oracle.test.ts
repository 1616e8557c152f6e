import { expect, test } from 'vitest';
import { Random } from '../../soundness/generator/random.js';
import { isTrusted } from '../../soundness/interpreter/clauses.js';
import { Interpreter } from '../../soundness/interpreter/operations.js';
import { changesOf } from './changes.js';
import { compile } from './checker.js';
import { randomData, worldOf } from './data.js';
import { generate } from './generator/design.js';
import { Draft } from './generator/draft.js';
import { randomModel } from './model.js';
import { findFault } from './oracle.js';
import { Totals } from './totals.js';

// The oracle alone: nothing here depends on what the checker thinks of a total.

const MODELS = Array.from({ length: 50 }, (_, seed) => randomModel(new Random(seed)));
const MODEL = MODELS.find((model) => ['freight', 'line_no'].every((name) => JSON.stringify(model).includes(name)))!;

/** `meant` is written as `orders.shipping`, `lines.amount * products.price`, or `orders` for their number. */
function isFaulted(meant: string, flow: string, ...before: string[]): boolean {
  const causes = meant.split(' * ').map((cause) => ({ table: cause.split('.')[0], field: cause.split('.')[1] }));
  const sample = { ...new Draft(MODEL).finish(...before, `result = ${flow}`), terms: [{ causes, factor: 1 }] };
  return findFault(sample, Totals.of(compile(sample.text).design)!, 1, 8) !== undefined;
}

const WIDE = 'lines |> lookup orders on {order_id}';
const HOPS = 'orders |> window w = hopping(ordered_at, 2 days, 1 day)';
const SUM = 'agg {total = sum(x)}';
const side = (condition: string, name: string) =>
  `orders |> filter(${condition}) |> enrich {side = '${name}'} |> declare-entity {order_id, side}`;

/** Each case has two words for the gap in its flow: one that makes it wrong, and one that makes it right. */
const CASES: [name: string, meant: string, wrong: string, right: string, flow: string][] = [
  [
    'a join',
    'orders.shipping',
    'lookup-on',
    'semi-join-on',
    'orders |> _ lines on {order_id} |> agg {total = sum(shipping)}',
  ],
  ['a mean', 'orders.shipping', WIDE, 'orders', '_ |> agg {total = avg(shipping)}'],
  ['a max', 'orders.shipping', 'product_id', 'order_id', `${WIDE} |> groupby-entity {_} {x = max(shipping)} |> ${SUM}`],
  ['a dependency', 'lines.freight', 'sum', 'max', `lines |> groupby-entity {order_id} {x = _(freight)} |> ${SUM}`],
  ['a product', 'orders.shipping * orders.exchange', WIDE, 'orders', '_ |> agg {total = sum(shipping * exchange)}'],
  [
    'a price',
    'lines.quantity * products.price',
    'lookup-on payments on {order_id}',
    'id',
    'lines |> lookup products on {product_id} |> _ |> agg {total = sum(quantity * price)}',
  ],
  [
    'a share',
    'orders.shipping',
    'order_id, channel',
    'order_id',
    `${WIDE} |> enrich-window {n = count(*) over {_}} |> agg {total = sum(shipping / n)}`,
  ],
  [
    'a case',
    'orders.shipping',
    "channel = 'a'",
    'line_no = 1',
    `${WIDE} |> agg {total = sum(case when _ then shipping else 0 end)}`,
  ],
  [
    'a running total',
    'orders.shipping',
    'sum',
    'max',
    'orders |> enrich-window {x = sum(shipping) over {} order by order_id asc} |> agg {total = _(x)}',
  ],
  ['a count in windows', 'orders', 'sum', 'max', `${HOPS} |> groupby-entity {w} {n = count(*)} |> agg {total = _(n)}`],
  [
    'a distinct count',
    'orders',
    'product_id',
    'customer_id',
    `${WIDE} |> groupby-entity {_} {x = count(distinct order_id)} |> ${SUM}`,
  ],
  [
    'a union',
    'orders.shipping',
    '<=',
    '<',
    `${side('priority _ 2', 'a')} |> union (${side('priority >= 2', 'b')}) |> agg {total = sum(shipping)}`,
  ],
  ['a snapshot', 'balances.balance', 'id', 'asof now', 'balances |> _ |> agg {total = sum(balance)}'],
  [
    'a history',
    'terms.allowance',
    'id',
    'checkout now',
    `terms |> _ |> groupby-entity {valid_from} {x = sum(allowance)} |> ${SUM}`,
  ],
];

test.each(CASES)('the oracle tells wrong from right in %s', (_, meant, wrong, right, flow) => {
  expect([wrong, right].map((word) => isFaulted(meant, flow.replace(/\b_\b/, word)))).toEqual([true, false]);
});

test('the oracle follows an amount through a target', () => {
  const verdicts = ['shipping', 'amount'].map((field) =>
    isFaulted(
      `${field === 'amount' ? 'lines' : 'orders'}.${field}`,
      `wide |> ${SUM}`,
      'target wide { order_id: int, line_no: int, x: float?, grain {order_id, line_no} }',
      `pipeline write = ${WIDE} |> enrich {x = ${field}} |> replace wide`,
    ),
  );
  expect(verdicts).toEqual([true, false]);
});

test('the data meets every clause, before and after each change', () => {
  for (const [seed, whole] of MODELS.slice(0, 12).entries()) {
    const names = whole.flatMap(({ name, fields }) => [name, ...fields.map((field) => field.name)]);
    const { model, text } = new Draft(whole).finish(`-- ${names.join(' ')}`);
    const { design, codes } = compile(text);
    expect(codes).toEqual([]);
    const data = randomData(model, new Random(seed));
    const causes = model.flatMap(({ name: table, id, fields }) => [
      ...(id ? [{ table }] : []),
      ...fields.filter(({ role }) => role === 'amount').map(({ name }) => ({ table, field: name })),
    ]);
    const changes = causes.flatMap((cause) => changesOf(model, data, cause, 1000).slice(0, 2));
    for (const { apply, describe } of [{ apply: () => data, describe: () => 'no change' }, ...changes]) {
      const interpreter = new Interpreter(worldOf(model, apply(data)));
      expect(
        design.collections.every(({ node }) => isTrusted(node, interpreter)),
        describe(),
      ).toBe(true);
    }
  }
});

test('a seed always gives the same design', () => {
  const [a, b, other] = [7, 7, 8].map((seed) => generate(seed)!.text);
  expect(a).toEqual(b);
  expect(a).not.toEqual(other);
});
